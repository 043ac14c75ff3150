//! Operations on values, beyond the cases that the interpreter loop handles itself.
//!
//! Each takes a short cut where the layout offers one, and else asks the shared definition.

use super::Heap;
use crate::stop::Fallible;
use crate::value::{Kind, Value};
use calculus::term::{Builtin, Prim};
use calculus::value::{Error, Num, Store, View, show_whole};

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
        if let (Prim::Add, &[a, b]) = (prim, args)
            && let [a, b] = [a, b].map(|it| self.unveil(it))
            && a.is(Kind::TEXT)
            && b.is(Kind::TEXT)
        {
            return Ok(self.concatenate(a, b)?);
        }
        self.short_cut(prim, args).map_or_else(|| Ok(prim.run(self, args)?), Ok)
    }

    #[inline(always)]
    fn short_cut(&mut self, prim: Prim, args: &[Value]) -> Option<Value> {
        let arg = |at: usize| args.get(at).map_or(Value::NULL, |arg| self.unveil(*arg));
        let (a, b, c) = (arg(0), arg(1), arg(2));
        Some(match (prim, a.kind(), b.kind()) {
            (Prim::Length, Kind::TEXT, _) => Value::natural(self.chars(a)),
            (Prim::Slice, Kind::TEXT, _) if b.both_ints(c) => self.slice(a, b.as_int(), c.as_int()),
            (Prim::Find, Kind::TEXT, Kind::TEXT) if c.is_int() => {
                self.find_text(a, b, c.as_int().max(0) as usize).map_or(Value::NULL, Value::natural)
            }
            (Prim::Split, Kind::TEXT, Kind::TEXT) => self.split(a, b)?,
            (Prim::Replace, Kind::TEXT, Kind::TEXT) if c.is(Kind::TEXT) => self.replace(a, b, c)?,
            (Prim::Join, Kind::CONS, Kind::TEXT) => self.join(a, b)?,
            (Prim::Upper, Kind::TEXT, _) => self.recase(a, <[u8]>::make_ascii_uppercase)?,
            (Prim::Lower, Kind::TEXT, _) => self.recase(a, <[u8]>::make_ascii_lowercase)?,
            (Prim::Show, ..) if a.is_int() => self.show_int(a.as_int())?,
            (Prim::Lookup, Kind::RECORD, Kind::TEXT) => self.get_by(a, b).unwrap_or(args[2]),
            (Prim::Put, Kind::RECORD, Kind::TEXT) => self.put(a, b, args[2]),
            (Prim::Remove, Kind::RECORD, Kind::TEXT) => self.remove(a, b),
            (Prim::Count, Kind::CONS | Kind::NIL, _) => Value::natural(self.each_item(a).count()),
            (Prim::Nth, Kind::DATA, _) if b.is_int() => self.nth(a, b.as_natural())?,
            (Prim::Compare, ..) => Value::int(self.order_of_keys(a, b)? as i64),
            _ => return None,
        })
    }

    /// As [`Heap::apply`], for a primitive that is known where this is compiled.
    #[inline(always)]
    pub fn try_apply(&mut self, prim: Prim, args: &[Value]) -> Option<Value> {
        self.short_cut(prim, args).or_else(|| self.apply(prim, args).ok())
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
