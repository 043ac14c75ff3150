//! The heap as a [`Store`], so that primitives, printing and JSON are those of every engine.

use super::{Heap, LONGEST_TEXT, Origin};
use crate::value::{Kind, Value};
use calculus::term::CtorId;
use calculus::value::{Num, Store, View};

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
            Kind::RECORD => View::Record(self.width(value)),
            Kind::DATA => View::Data(CtorId::from_index(value.aux() as usize), self.len(value)),
            Kind::TEXT => View::Text(str::from_utf8(self.bytes(value)).unwrap_or_default()),
            _ => self.as_number(value).map_or(View::Function, View::Number),
        }
    }

    fn part(&self, value: &Value, index: usize) -> Value {
        match self.unveil(*value) {
            record if record.is(Kind::RECORD) => self.entry_at(record, index).1,
            data => self.field(data, index),
        }
    }

    fn key(&self, record: &Value, index: usize) -> Value {
        self.entry_at(self.unveil(*record), index).0
    }

    fn find(&self, record: &Value, key: &str) -> Option<usize> {
        let entries = self.entries(self.unveil(*record));
        entries.iter().position(|(name, _)| self.bytes(*name) == key.as_bytes())
    }

    fn lookup(&self, record: &Value, key: &str) -> Option<Value> {
        self.get(self.unveil(*record), key.as_bytes())
    }

    fn entries(&self, record: &Value) -> Vec<(Value, Value)> {
        Heap::entries(self, self.unveil(*record))
    }

    fn identity(&self, value: &Value) -> Option<usize> {
        let value = self.unveil(*value);
        let has_parts = matches!(value.kind(), Kind::CONS | Kind::RECORD | Kind::DATA);
        (has_parts && value.index() != 0).then_some(value.index())
    }

    fn utf8<'a>(&'a self, value: &'a Value) -> Option<&'a [u8]> {
        Some(self.unveil(*value)).filter(|text| text.is(Kind::TEXT)).map(|text| self.bytes(text))
    }

    fn can_take(&self, bytes: usize) -> bool {
        self.size() + bytes / 8 <= self.max_words()
    }

    fn ctor_name(&self, ctor: CtorId) -> &str {
        &self.tables[ctor].name
    }

    /// The other half is for garbage, and for the copy that an operation makes first.
    fn room(&self) -> usize {
        (self.spare_words() * 8 / 2).min(LONGEST_TEXT)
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
            Num::Float(x) => Value::try_float(x).unwrap_or_else(|| {
                self.has_boxed_floats = true;
                self.make_word(Kind::BIG_FLOAT, x.to_bits())
            }),
        }
    }

    fn text(&mut self, text: &str) -> Value {
        self.make_text(text)
    }

    fn list(&mut self, items: &[Value]) -> Value {
        items.iter().rev().fold(Value::NIL, |tail, head| self.cons(*head, tail))
    }

    fn name(&mut self, text: &str) -> Value {
        self.text(text)
    }

    fn shape(&mut self, keys: &[Value]) -> Value {
        self.make_shape(keys, Origin::Data)
    }

    fn record(&mut self, shape: &Value, fields: &[Value]) -> Value {
        self.make_record(*shape, fields.iter().copied())
    }
}
