//! Operations on values, beyond the cases that the interpreter loop handles itself.
//!
//! Each takes a short cut where the layout offers one, and else asks the shared definition.

use super::Heap;
use crate::stop::{Fallible, Limit};
use crate::value::{Kind, Tag, Value};
use calculus::term::{Builtin, Prim};
use calculus::value::{Error, Num, Store, View, equal, show_whole};
use std::cmp::Ordering;
use std::ops::Range;

impl Heap<'_> {
    #[cold]
    #[inline(never)]
    pub fn is_true(&self, value: Value) -> bool {
        match value.kind() {
            Kind::TEXT => self.len(value) != 0,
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

    /// Compares two strings by words; they have no stamps, and are padded with zeros.
    #[inline(always)]
    pub fn same_text(&self, a: Value, b: Value) -> bool {
        let words = |text: Value| &self.words[text.index() + 1..][..self.header(a).words()];
        self.header(a).0 == self.header(b).0 && words(a).iter().eq(words(b))
    }

    /// `==`.
    #[cold]
    #[inline(never)]
    pub fn equal(&self, a: Value, b: Value) -> bool {
        let (a, b) = (self.unveil(a), self.unveil(b));
        match (a.kind(), b.kind()) {
            (Kind::TEXT, Kind::TEXT) => self.same_text(a, b),
            (Kind::TEXT, _) | (_, Kind::TEXT) => false,
            (Kind::DATA, Kind::DATA) if a.tag() != b.tag() => false,
            _ => equal(self, &a, &b),
        }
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
        let is_ascii = a.tag() == Tag::new(Kind::TEXT, 1);
        Ok(match (prim, a.kind(), b.kind()) {
            (Prim::Add, Kind::TEXT, Kind::TEXT) => self.concatenate(a, b)?,
            (Prim::Length, ..) if is_ascii => Value::natural(self.len(a)),
            (Prim::Slice, ..) if is_ascii && b.both_ints(c) => {
                let place = |n: Value| n.as_int().clamp(0, self.len(a) as i64) as usize;
                let range = place(b).min(place(c))..place(c);
                let slice = self.make_raw(a.tag(), range.len());
                self.copy_bytes(a, range, slice, 0);
                slice
            }
            (Prim::Lookup, Kind::RECORD, Kind::TEXT) => {
                self.position(a, self.bytes(b)).map_or(args[2], |at| self.field(a, at + 1))
            }
            (Prim::Put, Kind::RECORD, Kind::TEXT) => match self.position(a, self.bytes(b)) {
                Some(at) => self.copy_with(a, at + 1, args[2]),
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

    fn concatenate(&mut self, a: Value, b: Value) -> Result<Value, Limit> {
        let (left, right) = (self.len(a), self.len(b));
        if left + right > self.room() {
            return Err(Limit::Memory);
        }
        self.reserve((left + right) / 8 + 2)?;
        let text = self.make_raw(Tag::new(Kind::TEXT, a.aux() & b.aux()), left + right);
        self.copy_bytes(a, 0..left, text, 0);
        self.copy_bytes(b, 0..right, text, left);
        Ok(text)
    }

    fn copy_bytes(&mut self, from: Value, range: Range<usize>, to: Value, at: usize) {
        let start = |text: Value| (text.index() + 1) * 8;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.words);
        bytes.copy_within(start(from) + range.start..start(from) + range.end, start(to) + at);
    }
}
