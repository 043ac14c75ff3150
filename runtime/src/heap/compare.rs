//! Equality and order, as far as a look at a few objects tells them.

use super::Heap;
use crate::value::{Kind, Value};
use calculus::value::equal;
use std::cmp::Ordering;

/// How many objects of a value are compared here, before the shared definition takes over.
const PLAIN: usize = 32;

impl Heap<'_> {
    /// `==`.
    #[inline(never)]
    pub fn equal(&self, a: Value, b: Value) -> bool {
        self.plainly_equal(a, b, &mut { PLAIN }).unwrap_or_else(|| equal(self, &a, &b))
    }

    /// `==`, if the words tell it within a `budget` of objects.
    fn plainly_equal(&self, a: Value, b: Value, budget: &mut usize) -> Option<bool> {
        if a.both_ints(b) {
            return Some(a == b);
        }
        let (a, b) = (self.unveil(a), self.unveil(b));
        let parts = match (a.kind(), b.kind()) {
            (Kind::TEXT, Kind::TEXT) => return Some(self.same_text(a, b)),
            (Kind::CONS, Kind::CONS) => 0..2,
            (Kind::DATA, _) if a.tag() == b.tag() => 0..self.len(a),
            (Kind::RECORD, Kind::RECORD) => 1..self.common_width(a, b)? + 1,
            (Kind::NULL | Kind::BOOL | Kind::NIL, _) => return Some(a == b),
            _ => {
                let numbers = self.as_number(a).zip(self.as_number(b));
                return Some(numbers.is_some_and(|(a, b)| a.compare(b).is_eq()));
            }
        };
        *budget = budget.checked_sub(1)?;
        for at in parts {
            let (x, y) = (self.field(a, at), self.field(b, at));
            if !(if x.both_ints(y) { x == y } else { self.plainly_equal(x, y, budget)? }) {
                return Some(false);
            }
        }
        Some(true)
    }

    /// The order of two numbers or of two strings.
    #[inline(never)]
    pub fn order(&self, a: Value, b: Value) -> Option<Ordering> {
        let (a, b) = (self.unveil(a), self.unveil(b));
        match a.is(Kind::TEXT) && b.is(Kind::TEXT) {
            true => Some(self.text_order(a, b)),
            false => Some(self.as_number(a)?.compare(self.as_number(b)?)),
        }
    }

    /// The order of two keys, if both are small and of one form.
    #[inline(always)]
    pub(super) fn order_of_keys(&self, a: Value, b: Value) -> Option<Ordering> {
        self.plain_order(a, b, &mut { PLAIN })
    }

    #[inline(always)]
    fn plain_order(&self, a: Value, b: Value, budget: &mut usize) -> Option<Ordering> {
        match a.both_ints(b) {
            true => Some(a.signed().cmp(&b.signed())),
            _ if a.is(Kind::TEXT) && b.is(Kind::TEXT) => Some(self.text_order(a, b)),
            _ => self.order_of_parts(a, b, budget),
        }
    }

    fn order_of_parts(&self, a: Value, b: Value, budget: &mut usize) -> Option<Ordering> {
        let parts = match (a.kind(), b.kind()) {
            (Kind::CONS, Kind::CONS) => 0..2,
            (Kind::DATA, _) if a.tag() == b.tag() => 0..self.len(a),
            (Kind::RECORD, Kind::RECORD) => 1..self.common_width(a, b)? + 1,
            (Kind::NULL | Kind::BOOL | Kind::NIL, _) if a == b => return Some(Ordering::Equal),
            _ => return self.order(a, b),
        };
        *budget = budget.checked_sub(1)?;
        // Of the fields in which records differ, that with the least key decides.
        let key = |at: usize| self.field(self.field(a, 0), at - 1);
        let (mut verdict, mut decisive) = (Ordering::Equal, None);
        for at in parts {
            match self.plain_order(self.field(a, at), self.field(b, at), budget)? {
                Ordering::Equal => {}
                order if !a.is(Kind::RECORD) => return Some(order),
                _ if decisive.is_some_and(|other| self.text_order(key(other), key(at)).is_lt()) => {
                }
                order => (verdict, decisive) = (order, Some(at)),
            }
        }
        Some(verdict)
    }
}
