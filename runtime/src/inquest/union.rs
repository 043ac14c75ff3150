//! The walk into a union: through the side that was meant, or else through each likely one.

use super::path::Segment;
use super::side::{Narrowed, Side, admits, narrow, sides_of, tag_contracts};
use super::survey::{Aim, Spot, Survey, Task, Walk};
use crate::finding::Problem;
use crate::value::Kind;
use calculus::term::{Contract, Field, Junction, Sort};
use std::rc::Rc;

/// The most sides that are listed.
const LISTED: usize = 32;

impl Survey<'_, '_, '_> {
    pub(super) fn union(&mut self, spot: Spot, walk: &mut Walk) {
        let (tables, union) = (self.inquest.tables, &spot.contract);
        let all = self.sides.entry((union.clone(), union.span())).or_insert_with(|| {
            sides_of(tables, union).into_iter().map(|side| Side::new(tables, side)).collect()
        });
        let all = Rc::clone(all);
        if self.aim == Aim::First && walk.is_outermost() {
            return self.list_sides(spot, all.iter().map(|side| &side.contract), walk);
        }
        let value = self.value(&spot);
        let sides: Vec<_> =
            all.iter().filter(|side| admits(self.inquest, &side.contract, value)).collect();
        if !tables.is_flat(union) && !self.fails_at_once(&spot, &sides, walk) {
            return;
        }
        let value = self.value(&spot);
        let has_shape = matches!(value.kind(), Kind::RECORD | Kind::CONS | Kind::NIL | Kind::DATA);
        if sides.is_empty() || !has_shape && !sides.iter().any(|side| side.has_predicate()) {
            return walk.next.push(Task::Report(spot, Problem::Unmet, None));
        }
        let Narrowed { mut sides, bad_tag } = narrow(self.inquest, sides, value);
        if sides.len() > 1 && bad_tag.is_none() {
            sides = self.picked_by_tests(&spot, sides);
        }
        match (&sides[..], bad_tag) {
            ([side], _) => walk.next.push(Task::Enter(spot.under(&side.contract))),
            (_, Some(path)) => {
                self.bad_tag(&spot, &sides, path, walk);
                self.common_fields(&spot, &sides, walk);
            }
            (_, None) => self.several(spot, &sides, walk),
        }
    }

    /// Whether a union that is not flat is known to fail. If one side alone may hold, and only a
    /// walk can tell, that walk is made a task.
    fn fails_at_once(&mut self, spot: &Spot, sides: &[&Side], walk: &mut Walk) -> bool {
        let (tables, value) = (self.inquest.tables, self.value(spot));
        let may_hold = |side: &&&Side| side.may_hold(self.inquest, value);
        let open: Vec<_> = sides.iter().filter(may_hold).map(|side| &side.contract).collect();
        if !open.iter().all(|side| self.is_suspect(side, spot.value)) {
            return false;
        }
        let mixed: Vec<_> = open.into_iter().filter(|it| tables.sort(it) == Sort::Mixed).collect();
        match mixed[..] {
            [] => return true,
            [side] => walk.next.push(Task::Enter(spot.under(side))),
            _ if walk.unions == 0 => self.is_undecided = true,
            _ => return mixed.iter().all(|side| self.first_of(spot.under(side), walk).is_some()),
        }
        false
    }

    /// A field can be a tag by any test, such as a pattern or a constructor. This keeps the sides
    /// that pass on the fields with no parts on which sides differ, if any side does.
    fn picked_by_tests<'s>(&mut self, spot: &Spot, sides: Vec<&'s Side>) -> Vec<&'s Side> {
        let mut picked = Vec::new();
        for side in &sides {
            let is_tag = |field: &&Field| {
                let heap = self.inquest.heap();
                let differs = |it: &Field| it.key == field.key && it.contract != field.contract;
                let part = Segment::Key(field.key.clone()).follow(heap, self.value(spot));
                part.is_some_and(|(_, part)| !heap.unveil(part).has_parts())
                    && self.inquest.tables.is_flat(&field.contract)
                    && sides.iter().any(|other| other.fields.iter().any(differs))
            };
            let tags: Vec<_> = side.fields.iter().filter(is_tag).cloned().collect();
            let (has_tags, shape) =
                (!tags.is_empty(), Contract::record(tags, None, side.contract.span()));
            if has_tags && self.holds(&shape, spot.value) == Some(true) {
                picked.push(*side);
            }
        }
        if picked.is_empty() { sides } else { picked }
    }

    /// Reports on sides that cannot be told apart: what is bad for all, and then what is for each.
    fn several(&mut self, spot: Spot, sides: &[&Side], walk: &mut Walk) {
        let common = self.common_fields(&spot, sides, walk);
        if common.is_empty() {
            return self.list_sides(spot, sides.iter().map(|side| &side.contract), walk);
        }
        let own_fields = |side: &&Side| {
            let is_own =
                |it: &&Field| !common.contains(it) && self.inquest.tables.is_flat(&it.contract);
            Contract::record(
                side.fields.iter().filter(is_own).cloned().collect(),
                None,
                side.contract.span(),
            )
        };
        let own: Vec<_> = sides.iter().map(own_fields).collect();
        if walk.room > 1 && own.iter().all(|side| self.is_suspect(side, spot.value)) {
            self.list_sides(spot, own.iter(), walk);
        }
    }

    fn list_sides<'c>(
        &mut self,
        spot: Spot,
        sides: impl Iterator<Item = &'c Contract>,
        walk: &mut Walk,
    ) {
        let problem = match walk.unions {
            0 => Problem::Unexplained,
            _ => Problem::Alternatives(
                sides
                    .take(LISTED)
                    .filter_map(|side| self.first_of(spot.under(side), walk))
                    .collect(),
            ),
        };
        walk.next.push(Task::Report(spot, problem, None));
    }

    /// Reports a tag that is missing, or that is none of the constants of the sides.
    fn bad_tag(&mut self, union: &Spot, sides: &[&Side], path: &[Segment], walk: &mut Walk) {
        let span = union.contract.span();
        let all = tag_contracts(sides, path).into_iter().cloned();
        let Some(tags) = all.reduce(|a, b| Junction::Or.of(a, b, span)) else { return };
        let mut spot = union.clone();
        for segment in path {
            let value = self.value(&spot);
            let Some((holder, part)) = segment.follow(self.inquest.heap(), value) else {
                let spot = if *segment == path[0] { spot } else { spot.under(&union.contract) };
                return walk.next.push(match segment {
                    Segment::Key(key) if value.is(Kind::RECORD) => {
                        let hint = self.key_like(value, key, &sides[0].fields);
                        Task::Report(spot, Problem::Missing(key.clone()), hint)
                    }
                    _ => Task::Report(union.clone(), Problem::Unmet, None),
                });
            };
            let held = [holder, part].map(|value| self.inquest.hold(value));
            spot = self.part(&spot, segment.clone(), held, &tags);
        }
        walk.next.push(Task::Enter(spot));
    }

    /// Enters the fields on which all the sides agree, and gives them, if they are bad.
    fn common_fields(&mut self, spot: &Spot, sides: &[&Side], walk: &mut Walk) -> Vec<Field> {
        let is_common = |field: &&Field| {
            self.inquest.tables.is_flat(&field.contract)
                && sides.iter().all(|side| side.fields.contains(field))
        };
        let common: Vec<_> = sides[0].fields.iter().filter(is_common).cloned().collect();
        let shape = Contract::record(common.clone(), None, spot.contract.span());
        if common.is_empty() || !self.is_suspect(&shape, spot.value) {
            return Vec::new();
        }
        walk.next.push(Task::Enter(spot.under(&shape)));
        common
    }
}
