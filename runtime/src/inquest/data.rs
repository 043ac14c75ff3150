//! The walk into records, lists and constructed data.

use super::path::{Segment, has_constructor};
use super::side::variant_meant;
use super::survey::{Spot, Survey, Task, Walk};
use crate::finding::Problem;
use crate::value::{Kind, Value};
use calculus::term::{Builtin, Contract, Field, Name, Variant};
use rustc_hash::FxHashSet;

impl Survey<'_, '_, '_> {
    /// The spot of a part if it is suspect. It is given with the object that holds it.
    fn suspect_part(
        &mut self,
        whole: &Spot,
        segment: Segment,
        (holder, value): (Value, Value),
        contract: &Contract,
    ) -> Option<Spot> {
        let held = [holder, value].map(|value| self.inquest.hold(value));
        if self.is_suspect(contract, held[1]) {
            return Some(self.part(whole, segment, held, contract));
        }
        self.inquest.machine.tracer_mut().release(held[0]);
        None
    }

    /// Whether a walk has enough to do. Each task under a flat contract gives a violation.
    fn is_full(&self, spot: &Spot, walk: &Walk) -> bool {
        let room = if self.inquest.is_spent() { 1 } else { walk.room };
        walk.next.len() >= room && self.inquest.tables.is_flat(&spot.contract)
    }

    pub(super) fn record(
        &mut self,
        spot: &Spot,
        fields: &[Field],
        rest: Option<&Contract>,
        walk: &mut Walk,
    ) {
        let tables = self.inquest.tables;
        for Field { key, contract, optional } in fields {
            let segment = Segment::Key(key.clone());
            match segment.follow(self.inquest.heap(), self.value(spot)) {
                _ if self.is_full(spot, walk) => return,
                Some(part) => {
                    walk.next
                        .extend(self.suspect_part(spot, segment, part, contract).map(Task::Enter));
                }
                None if *optional => {}
                None => {
                    let hint = self.key_like(self.value(spot), key, fields);
                    walk.next.push(Task::Report(spot.clone(), Problem::Missing(key.clone()), hint));
                }
            }
        }
        let Some(rest) = rest.filter(|rest| !tables.unalias(rest).is(Builtin::Any)) else { return };
        let is_closed = tables.unalias(rest).is(Builtin::Never);
        let listed: FxHashSet<&str> = fields.iter().map(|field| &*field.key).collect();
        let others: Vec<_> = self
            .keys(self.value(spot))
            .filter(|key| !listed.contains(key))
            .map(Name::from)
            .collect();
        for key in others {
            let segment = Segment::Key(key.clone());
            let part = segment.follow(self.inquest.heap(), self.value(spot));
            match part.and_then(|part| self.suspect_part(spot, segment, part, rest)) {
                Some(part) if is_closed => {
                    let hint = self.field_like(self.value(spot), &key, fields);
                    walk.next.push(Task::Report(self.open(part), Problem::Surplus, hint));
                }
                part => walk.next.extend(part.map(Task::Enter)),
            }
            if self.is_full(spot, walk) {
                return;
            }
        }
    }

    pub(super) fn list(
        &mut self,
        spot: &Spot,
        items: &[Contract],
        rest: Option<&Contract>,
        walk: &mut Walk,
    ) {
        let left = self.inquest.hold(self.value(spot));
        for at in 0.. {
            let cell = self.inquest.get(left);
            match (cell.is(Kind::CONS), items.get(at).or(rest)) {
                _ if self.is_full(spot, walk) => return,
                (true, Some(contract)) => {
                    let (head, tail) = self.inquest.heap().uncons(cell);
                    self.inquest.machine.tracer_mut()[left] = tail;
                    let part = self.suspect_part(spot, Segment::Item(at), (cell, head), contract);
                    walk.next.extend(part.map(Task::Enter));
                }
                (false, _) if at >= items.len() => return,
                _ => return walk.next.push(Task::Report(spot.clone(), Problem::Unmet, None)),
            }
        }
    }

    pub(super) fn variant(&mut self, spot: &Spot, mut variants: Vec<Variant>, walk: &mut Walk) {
        variants.retain(|(ctor, _)| has_constructor(self.value(spot), *ctor));
        let Some((ctor, fields)) = variant_meant(self.inquest, self.value(spot), &variants) else {
            return;
        };
        for (at, contract) in fields.iter().enumerate() {
            let segment = Segment::Field(*ctor, at);
            let part = segment.follow(self.inquest.heap(), self.value(spot));
            let part = part.filter(|_| !self.is_full(spot, walk));
            let part = part.and_then(|part| self.suspect_part(spot, segment, part, contract));
            walk.next.extend(part.map(Task::Enter));
        }
    }
}
