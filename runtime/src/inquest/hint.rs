//! What may have been meant: a near spelling, or the same value in another form.

use super::side::{admits, sides_of};
use super::survey::{Spot, Survey};
use crate::finding::Hint;
use crate::value::Value;
use calculus::nearest;
use calculus::term::{ContractKind, Field, Literal};
use calculus::value::{Num, Store, View};

impl Survey<'_, '_, '_> {
    /// The keys of a record under no monitor.
    pub(super) fn keys(&self, record: Value) -> impl Iterator<Item = &str> {
        let heap = self.inquest.heap();
        let text = |(key, _)| str::from_utf8(heap.bytes(key)).unwrap_or_default();
        heap.entries(record).into_iter().map(text)
    }

    /// A key of a record that is not `listed`, and is like the one that is missing.
    pub(super) fn key_like(&self, record: Value, missing: &str, listed: &[Field]) -> Option<Hint> {
        let others = self.keys(record).filter(|key| listed.iter().all(|it| *it.key != **key));
        nearest(missing, others).map(|key| Hint::Spelling(key.into()))
    }

    /// A listed field that a record lacks, and that is like its surplus one.
    pub(super) fn field_like(
        &self,
        record: Value,
        surplus: &str,
        listed: &[Field],
    ) -> Option<Hint> {
        let is_absent = |key: &&str| self.inquest.heap().get(record, key.as_bytes()).is_none();
        let absent = listed.iter().map(|field| &*field.key).filter(is_absent);
        nearest(surplus, absent).map(|key| Hint::Spelling(key.into()))
    }

    /// A hint for a value that plainly fails its contract.
    pub(super) fn hint(&mut self, spot: &Spot) -> Option<Hint> {
        let (tables, value) = (self.inquest.tables, self.value(spot));
        let sides: Vec<_> =
            sides_of(tables, &spot.contract).iter().map(|it| tables.unalias(it)).collect();
        let is_wrong_kind = !sides.iter().any(|side| admits(self.inquest, side, value));
        let strings = || {
            sides.iter().filter_map(|side| match side.kind() {
                ContractKind::Literal(Literal::Text(string)) => Some(&**string),
                _ => None,
            })
        };
        if let View::Number(number) = self.inquest.heap().view(&value)
            && let Some(string) = spelling_of(number, strings())
        {
            return Some(Hint::Spelling(string.into()));
        }
        for form in other_forms(self.inquest.heap().view(&value), is_wrong_kind) {
            let other = self.inquest.machine.heap_mut().literal(&form);
            let other = self.inquest.hold(other);
            let whole = if tables.is_flat(&spot.asked) { &spot.asked } else { &spot.contract };
            if tables.is_flat(whole) && self.holds(whole, other) == Some(true) {
                return Some(Hint::Form(form.to_string()));
            }
        }
        let value = self.value(spot);
        let View::Text(text) = self.inquest.heap().view(&value) else { return None };
        nearest(text, strings()).map(|string| Hint::Spelling(string.into()))
    }
}

/// The one string that spells a number, unless quotes around its print are sure to give it. A file
/// may have `3.10` for the float 3.1.
fn spelling_of<'s>(number: Num, strings: impl Iterator<Item = &'s str>) -> Option<&'s str> {
    let mut equal = strings.filter(|string| string.parse() == Ok(number.to_float()));
    let only = equal.next().filter(|_| equal.next().is_none())?;
    (matches!(number, Num::Float(_)) || only != number.to_string()).then_some(only)
}

/// The other ways to write what a value says. Any value can be put in quotes, so that is offered
/// only if its own kind is wrong.
fn other_forms(value: View<Value>, is_wrong_kind: bool) -> Vec<Literal> {
    let twin = |number: Num| {
        let twin = match number {
            Num::Int(_) => Some(Num::Float(number.to_float())),
            Num::Float(_) => number.floor().map(Num::Int),
        };
        twin.filter(|twin| twin.compare(number).is_eq()).map(Literal::Number)
    };
    let quoted =
        |literal: Literal| is_wrong_kind.then(|| Literal::Text(literal.to_string().into()));
    let forms = match value {
        View::Number(number) => [twin(number), quoted(Literal::Number(number))],
        View::Bool(truth) => [quoted(Literal::Bool(truth)), None],
        View::Text(text) => match (text.parse(), Num::parse(text)) {
            (Ok(truth), _) => [Some(Literal::Bool(truth)), None],
            (_, Some(number)) => [Some(Literal::Number(number)), twin(number)],
            _ => [(text == "null").then_some(Literal::Null), None],
        },
        _ => [None, None],
    };
    forms.into_iter().flatten().collect()
}
