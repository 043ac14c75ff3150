//! Deep contracts: the outline is checked, and each other part goes to a position of its own.

use super::domain::Domain;
use super::flow::{Flow, Place};
use super::frame::Frame;
use super::position::PositionId;
use super::solver::{CellId, Solver};
use super::summary::SummaryId;
use super::value::Value;
use crate::logic::{Shape, Ty};
use calculus::term::{Data, Field, Name};
use rustc_hash::{FxHashMap, FxHashSet};

/// Some of the values inside a value.
pub struct Component {
    pub place: Place,
    /// Which of the contract's parts they must meet, if any.
    pub part: Option<usize>,
    pub value: Value,
}

/// The new data that deep contracts make.
#[derive(Default)]
pub struct Copies {
    /// What the outermost assertion has begun to copy. Data may be recursive, and share its parts.
    pub under_way: FxHashSet<(PositionId, Value)>,
    /// For each position, all that may hide in its copies.
    cells: FxHashMap<(PositionId, Option<SummaryId>), CellId>,
}

impl Domain<'_> {
    /// All that lies right inside those values which are of the kind of `data`.
    pub fn components(&self, data: &Data, value: &Value) -> Vec<Component> {
        let (logic, heads) = (self.logic, self.logic.heads(&value.ty));
        let gather = |ty: &Ty, part: &dyn Fn(&Shape) -> Option<Ty>| {
            logic.join_all(logic.heads(ty).cases().iter().filter_map(|case| part(&case.shape)))
        };
        let mut found = Vec::new();
        match data {
            Data::Record(listed, rest) => {
                found = self.fields(&heads, listed, rest.as_ref().map(|_| listed.len()))
            }
            Data::List(items, rest) => {
                let mut left = value.ty.clone();
                for at in 0..items.len() {
                    let cell = |shape: &Shape| {
                        if let Shape::Cons(head, tail) = shape {
                            Some((head.clone(), tail.clone()))
                        } else {
                            None
                        }
                    };
                    found.push((
                        Place::Item,
                        Some(at),
                        gather(&left, &|shape| Some(cell(shape)?.0)),
                    ));
                    left = gather(&left, &|shape| Some(cell(shape)?.1));
                }
                found.push((Place::Item, rest.as_ref().map(|_| items.len()), logic.items(&left)));
            }
            Data::Variants(variants) => {
                let places = variants
                    .iter()
                    .flat_map(|(ctor, fields)| (0..fields.len()).map(move |at| (*ctor, at)));
                for (part, (ctor, at)) in places.enumerate() {
                    let ty = gather(&heads, &|shape| match shape {
                        Shape::Data(built, fields) if *built == ctor => Some(fields[at].clone()),
                        Shape::AnyData => Some(Ty::any()),
                        _ => None,
                    });
                    found.push((Place::Field(ctor, at), Some(part), ty));
                }
            }
        }
        let present = found.into_iter().filter(|(.., ty)| !ty.is_never());
        present
            .map(|(place, part, ty)| Component {
                value: self.value(ty, &value.flow.part(&place)),
                place,
                part,
            })
            .collect()
    }

    fn fields(
        &self,
        heads: &Ty,
        listed: &[Field],
        rest: Option<usize>,
    ) -> Vec<(Place, Option<usize>, Ty)> {
        let records = heads.cases().iter().filter_map(|case| {
            if let Shape::Record(fields) = &case.shape { Some(fields) } else { None }
        });
        let known = records.clone().flat_map(|fields| fields.known.iter().map(|(key, _)| key));
        let mut keys: Vec<Name> = listed.iter().map(|it| &it.key).chain(known).cloned().collect();
        keys.sort();
        keys.dedup();
        let under = |key: &Name| {
            let part = listed.iter().position(|it| it.key == *key).or(rest);
            (
                Place::Key(key.clone()),
                part,
                self.logic.join_all(records.clone().map(|it| it.get(key).ty)),
            )
        };
        let others = self.logic.join_all(records.clone().map(|it| it.rest.clone()));
        keys.iter()
            .map(under)
            .chain([(Place::Besides(keys.as_slice().into()), rest, others)])
            .collect()
    }
}

impl Solver<'_> {
    /// A value at a deep data contract. `parts` has a position for each part that is not flat.
    pub fn arrive_at_data(
        &mut self,
        frame: &Frame,
        id: PositionId,
        outline: PositionId,
        parts: &[Option<PositionId>],
        value: Value,
    ) -> Option<Value> {
        let value = self.arrive(frame, outline, value)?;
        let [failing, passing] = self.by_outcome_at(outline, &value);
        let copy =
            if passing.ty.is_never() { passing.flow } else { self.copy(frame, id, parts, passing) };
        Some(Value { ty: value.ty, flow: copy.union(&failing.flow) })
    }

    /// The values that have failed the check at a position, and those that have passed it.
    fn by_outcome_at(&self, id: PositionId, value: &Value) -> [Value; 2] {
        let position = &self.positions[id];
        [false, true].map(|outcome| match position.teaches {
            true if outcome => value.clone(),
            true => Value::never(),
            false => {
                let ty = self.logic.refine(&value.ty, &position.contract, outcome);
                self.domain.value(ty, &value.flow).reached().unwrap_or_else(Value::never)
            }
        })
    }

    fn copy(
        &mut self,
        frame: &Frame,
        id: PositionId,
        parts: &[Option<PositionId>],
        value: Value,
    ) -> Flow {
        let key = (id, self.instances[frame.instance].origin.scope);
        let cell = self.copies.cells.get(&key).copied().unwrap_or_else(|| self.cell());
        self.copies.cells.insert(key, cell);
        let is_outermost = self.copies.under_way.is_empty();
        if !self.copies.under_way.insert((id, value.clone())) {
            return self.read(frame, cell).map(|copies| copies.flow).unwrap_or_default();
        }
        let data = self.logic.tables().data(&self.positions[id].contract);
        let mut flows = vec![value.flow.marks()];
        for Component { place, part, value } in
            data.iter().flat_map(|data| self.domain.components(data, &value)).collect::<Vec<_>>()
        {
            let checked = match part.and_then(|at| parts[at]) {
                Some(position) => self.arrive(frame, position, value),
                None => Some(value),
            };
            flows.extend(checked.map(|value| value.flow.inside(&place)));
        }
        if is_outermost {
            self.copies.under_way.clear();
        }
        let flow: Flow = flows.into_iter().collect();
        self.grow(cell, &Value { ty: Ty::any(), flow: flow.clone() });
        flow
    }

    /// A value at a deep `&`, whose flat operands come first.
    pub fn arrive_at_all(
        &mut self,
        frame: &Frame,
        operands: &[PositionId],
        mut value: Value,
    ) -> Option<Value> {
        let mut stopped = Value::never();
        for operand in operands {
            let Some(checked) = self.arrive(frame, *operand, value) else {
                return stopped.reached();
            };
            value = checked;
            if self.positions[*operand].is_flat() {
                let [failing, passing] = self.by_outcome_at(*operand, &value);
                stopped = self.domain.join(&stopped, &failing);
                let Some(passing) = passing.reached() else { return stopped.reached() };
                value = passing;
            }
        }
        Some(self.domain.join(&stopped, &value))
    }
}
