//! Operations on values, beyond the cases that the interpreter loop handles itself.
//!
//! Each takes a short cut where the layout offers one, and else asks the shared definition.

use super::Heap;
use crate::stop::Fallible;
use crate::value::{Kind, Value};
use calculus::term::{Builtin, Prim};
use calculus::value::{Error, Num, Store, View, equal, show_whole};
use std::cmp::Ordering;

/// How many objects of a value are compared by their words, before the general walk takes over.
const PLAIN: usize = 32;

impl Heap<'_> {
    #[cold]
    #[inline(never)]
    pub fn is_true(&self, value: Value) -> bool {
        match value.kind() {
            Kind::TEXT => self.chars(value) != 0,
            _ => self.view(&value).is_true(),
        }
    }

    /// Whether a value meets a built-in contract.
    #[cold]
    #[inline(never)]
    pub fn holds(&self, builtin: Builtin, value: Value) -> bool {
        match value.kind() {
            // No built-in reads the characters.
            Kind::TEXT => builtin.holds(&View::<Value>::Text("")),
            _ => builtin.holds(&self.view(&value)),
        }
    }

    /// `==`.
    #[inline(never)]
    pub fn equal(&self, a: Value, b: Value) -> bool {
        self.plainly_equal(a, b, &mut { PLAIN }).unwrap_or_else(|| equal(self, &a, &b))
    }

    /// `==`, if the words tell it within a `budget` of objects.
    fn plainly_equal(&self, a: Value, b: Value, budget: &mut usize) -> Option<bool> {
        if a.both_ints(b) || a.is_float() && b.is_float() {
            return Some(a == b);
        }
        let (a, b) = (self.unveil(a), self.unveil(b));
        let parts = match (a.kind(), b.kind()) {
            (Kind::TEXT, Kind::TEXT) => return Some(self.same_text(a, b)),
            (Kind::CONS, Kind::CONS) => 0..2,
            (Kind::DATA, _) if a.tag() == b.tag() => 0..self.len(a),
            (Kind::RECORD, _) if a.tag() == b.tag() && a.aux() != 0 => 1..self.len(a),
            (Kind::RECORD, Kind::RECORD) => 1..self.common_width(a, b)? + 1,
            (Kind::NULL | Kind::BOOL | Kind::NIL, _) => return Some(a == b),
            _ => {
                let numbers = self.as_number(a).zip(self.as_number(b));
                return Some(numbers.is_some_and(|(a, b)| a.compare(b).is_eq()));
            }
        };
        *budget = budget.checked_sub(1)?;
        for at in parts {
            if !self.plainly_equal(self.field(a, at), self.field(b, at), budget)? {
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
            true => Some(self.bytes(a).cmp(self.bytes(b))),
            false => Some(self.as_number(a)?.compare(self.as_number(b)?)),
        }
    }

    /// Applies one of `+ - * / // %`.
    #[cold]
    #[inline(never)]
    pub fn arithmetic(&mut self, prim: Prim, a: Value, b: Value) -> Fallible<Value> {
        let float = match (self.as_number(a), self.as_number(b)) {
            (Some(Num::Int(_)), Some(Num::Int(_))) if prim != Prim::Div => None,
            (Some(a), Some(b)) => match (prim, a.to_float(), b.to_float()) {
                (Prim::Add, x, y) => Some(x + y),
                (Prim::Sub, x, y) => Some(x - y),
                (Prim::Mul, x, y) => Some(x * y),
                (Prim::Div, x, y) => Some(x / y),
                _ => None,
            },
            _ => None,
        };
        match float {
            Some(x) if x.is_finite() => Ok(self.number(Num::Float(x))),
            _ => self.apply(prim, &[a, b]),
        }
    }

    /// Applies any primitive.
    #[inline(never)]
    pub fn apply(&mut self, prim: Prim, args: &[Value]) -> Fallible<Value> {
        let arg = |at: usize| args.get(at).map_or(Value::NULL, |arg| self.unveil(*arg));
        let (a, b, c) = (arg(0), arg(1), arg(2));
        Ok(match (prim, a.kind(), b.kind()) {
            (Prim::Add, Kind::TEXT, Kind::TEXT) => self.concatenate(a, b)?,
            (Prim::Length, Kind::TEXT, _) => Value::natural(self.chars(a)),
            (Prim::Slice, Kind::TEXT, _) if b.both_ints(c) => {
                let place = |n: Value| n.as_int().clamp(0, self.chars(a) as i64) as usize;
                self.slice(a, place(b).min(place(c))..place(c))
            }
            (Prim::Find, Kind::TEXT, Kind::TEXT) if c.is_int() => {
                self.find_text(a, b, c.as_int().max(0) as usize).map_or(Value::NULL, Value::natural)
            }
            (Prim::Lookup, Kind::RECORD, Kind::TEXT) => {
                self.get(a, self.bytes(b)).unwrap_or(args[2])
            }
            (Prim::Put, Kind::RECORD, Kind::TEXT) => self.put(a, b, args[2]),
            (Prim::Remove, Kind::RECORD, Kind::TEXT) => self.remove(a, b),
            (Prim::Count, Kind::CONS, _) => Value::natural(self.each_item(a).count()),
            (Prim::Nth, Kind::DATA, _) if b.is_int() => match self.nth(a, b.as_natural()) {
                Some(item) => item,
                None => prim.run(self, args)?,
            },
            (Prim::Compare, ..) => match self.order(a, b) {
                Some(order) => Value::int(order as i64),
                None => prim.run(self, args)?,
            },
            _ => prim.run(self, args)?,
        })
    }

    /// A value that is to be the tail of a list, without its monitors.
    #[cold]
    #[inline(never)]
    pub fn as_list(&self, value: Value) -> Fallible<Value> {
        let list = Some(self.unveil(value)).filter(|list| list.is_list());
        list.ok_or_else(|| Error::not_a_list(self, &value).into())
    }

    pub fn print(&self, value: Value) -> Fallible<String> {
        Ok(show_whole(self, &value)?)
    }
}
