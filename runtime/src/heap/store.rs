//! The heap as a [`Store`], so that primitives, printing and JSON are those of every engine.

use super::{Heap, LONGEST_TEXT};
use crate::value::{Kind, Tag, Value};
use calculus::term::CtorId;
use calculus::value::{Num, Store, View};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// The number of keys from which a shape of the input is searched through an index.
const MANY_KEYS: usize = 32;

/// What is known about shapes outside the heap.
#[derive(Default)]
pub(super) struct Shapes {
    /// The last `aux` that a shape was given.
    last: u32,
    /// The positions of the keys of large immortal shapes, by heap index.
    indices: RefCell<FxHashMap<usize, KeyIndex>>,
}

type KeyIndex = FxHashMap<Box<[u8]>, usize>;

impl Heap<'_> {
    /// A value under no monitor as a number, if it is one.
    #[inline(always)]
    pub fn as_number(&self, value: Value) -> Option<Num> {
        match value.kind() {
            _ if value.is_int() => Some(Num::Int(value.as_int())),
            _ if value.is_float() => Some(Num::Float(value.as_float())),
            Kind::BIG_INT => Some(Num::Int(self.field(value, 0).signed())),
            Kind::BIG_FLOAT => Some(Num::Float(f64::from_bits(self.field(value, 0).0))),
            _ => None,
        }
    }

    /// The position of a key in a record under no monitor.
    pub fn position(&self, record: Value, key: &[u8]) -> Option<usize> {
        let shape = self.field(record, 0);
        if self.len(shape) < MANY_KEYS || !self.is_immortal(shape) {
            return self.fields(shape).position(|name| self.spells(name, key));
        }
        let index = || self.fields(shape).map(|name| self.bytes(name).into()).zip(0..).collect();
        let mut indices = self.shapes.indices.borrow_mut();
        indices.entry(shape.index()).or_insert_with(index).get(key).copied()
    }

    #[inline]
    fn spells(&self, text: Value, bytes: &[u8]) -> bool {
        self.len(text) == bytes.len() && self.bytes(text).iter().eq(bytes)
    }
}

impl Store for Heap<'_> {
    type Value = Value;
    type Shape = Value;

    #[inline]
    fn view<'a>(&'a self, value: &'a Value) -> View<'a, Value> {
        let value = self.unveil(*value);
        match value.kind() {
            Kind::NULL => View::Null,
            Kind::BOOL => View::Bool(value == Value::TRUE),
            Kind::NIL => View::Nil,
            Kind::CONS => View::Cons(self.field(value, 0), self.field(value, 1)),
            Kind::RECORD => View::Record(self.len(value) - 1),
            Kind::DATA => View::Data(CtorId::from_index(value.aux() as usize), self.len(value)),
            Kind::TEXT => View::Text(str::from_utf8(self.bytes(value)).unwrap_or_default()),
            _ => self.as_number(value).map_or(View::Function, View::Number),
        }
    }

    fn part(&self, value: &Value, index: usize) -> Value {
        let value = self.unveil(*value);
        self.field(value, index + usize::from(value.is(Kind::RECORD)))
    }

    fn key(&self, record: &Value, index: usize) -> Value {
        self.field(self.field(self.unveil(*record), 0), index)
    }

    fn find(&self, record: &Value, key: &str) -> Option<usize> {
        self.position(self.unveil(*record), key.as_bytes())
    }

    fn ctor_name(&self, ctor: CtorId) -> &str {
        &self.tables[ctor].name
    }

    /// The other half is for garbage, and for the copy that an operation makes first.
    fn room(&self) -> usize {
        (self.spare_words() * 8 / 2).min(LONGEST_TEXT / 2)
    }

    fn null(&mut self) -> Value {
        Value::NULL
    }

    fn boolean(&mut self, truth: bool) -> Value {
        Value::boolean(truth)
    }

    #[inline]
    fn number(&mut self, number: Num) -> Value {
        match number {
            Num::Int(n) => {
                Value::try_int(n).unwrap_or_else(|| self.make_word(Kind::BIG_INT, n as u64))
            }
            Num::Float(x) if x.to_bits() == 0 => Heap::ZERO,
            Num::Float(x) => {
                Value::try_float(x).unwrap_or_else(|| self.make_word(Kind::BIG_FLOAT, x.to_bits()))
            }
        }
    }

    fn text(&mut self, text: &str) -> Value {
        let value = self.make_raw(Tag::new(Kind::TEXT, text.is_ascii().into()), text.len());
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.words[value.index() + 1..]);
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        value
    }

    fn list(&mut self, items: &[Value]) -> Value {
        items.iter().rev().fold(Value::NIL, |tail, head| self.cons(*head, tail))
    }

    fn name(&mut self, text: &str) -> Value {
        self.text(text)
    }

    fn shape(&mut self, keys: &[Value]) -> Value {
        self.shapes.last = (self.shapes.last + 1).min(Tag::AUX_LIMIT);
        self.make_of(Tag::new(Kind::SHAPE, self.shapes.last % Tag::AUX_LIMIT), keys)
    }

    fn record(&mut self, shape: &Value, fields: &[Value]) -> Value {
        self.make_record(*shape, fields.iter().copied())
    }
}
