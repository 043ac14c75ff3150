//! What values do, said once for every engine.
//!
//! An engine keeps values its own way and shows them through [`Store`]. Equality, printing,
//! the primitives and JSON input are all written against that trait.

mod compare;
mod error;
mod hash;
mod json;
mod json_error;
mod num;
pub(crate) mod pattern;
mod prim;
mod show;
mod text;

pub use compare::equal;
pub use error::{Error, Stop};
pub use json::{check_json, read_json};
pub use json_error::JsonError;
pub use num::Num;
pub use prim::Prim;
pub use show::{abridge, brief, is_plain_key, quote, show, show_whole};

use crate::term::{CtorId, Literal};

/// The outermost layer of a value, seen through any monitors.
#[derive(Clone, Debug)]
pub enum View<'a, V> {
    /// `null`.
    Null,
    /// A boolean.
    Bool(bool),
    /// A number.
    Number(Num),
    /// A string.
    Text(&'a str),
    /// The empty list.
    Nil,
    /// A list's head and tail.
    Cons(V, V),
    /// A record with so many fields.
    Record(usize),
    /// Constructed data with so many fields.
    Data(CtorId, usize),
    /// A function.
    Function,
}

impl<V> View<'_, V> {
    /// `false`, `null`, zero and `""` are false.
    pub fn is_true(&self) -> bool {
        match self {
            View::Null | View::Bool(false) | View::Text("") => false,
            View::Number(n) => n.to_float() != 0.0,
            _ => true,
        }
    }

    /// `==`, where at least one side has no parts.
    pub fn equals_scalar<W>(&self, other: &View<W>) -> bool {
        match (self, other) {
            (View::Null, View::Null) | (View::Nil, View::Nil) => true,
            (View::Bool(a), View::Bool(b)) => a == b,
            (View::Number(a), View::Number(b)) => a.compare(*b).is_eq(),
            (View::Text(a), View::Text(b)) => a == b,
            _ => false,
        }
    }
}

/// An engine's way of keeping values.
pub trait Store {
    /// A value.
    type Value: Clone;
    /// The keys of a record, which many records can share.
    type Shape: Clone;

    /// Looks at a value.
    fn view<'a>(&'a self, value: &'a Self::Value) -> View<'a, Self::Value>;
    /// A field of a record or of constructed data, by position.
    fn part(&self, value: &Self::Value, index: usize) -> Self::Value;
    /// A key of a record, by position.
    fn key(&self, record: &Self::Value, index: usize) -> Self::Value;
    /// The position of a key in a record.
    fn find(&self, record: &Self::Value, key: &str) -> Option<usize>;
    /// The name of a constructor.
    fn ctor_name(&self, ctor: CtorId) -> &str;

    /// Makes `null`.
    fn null(&mut self) -> Self::Value;
    /// Makes a boolean.
    fn boolean(&mut self, truth: bool) -> Self::Value;
    /// Makes a number.
    fn number(&mut self, number: Num) -> Self::Value;
    /// Makes a string.
    fn text(&mut self, text: &str) -> Self::Value;
    /// Makes a list.
    fn list(&mut self, items: &[Self::Value]) -> Self::Value;
    /// Makes a string that may be a key in a shape.
    fn name(&mut self, text: &str) -> Self::Value;
    /// Makes a shape of distinct keys, each from [`Store::name`] or [`Store::key`].
    fn shape(&mut self, keys: &[Self::Value]) -> Self::Shape;
    /// Makes a record.
    fn record(&mut self, shape: &Self::Shape, fields: &[Self::Value]) -> Self::Value;

    /// How many bytes one operation may still take.
    fn room(&self) -> usize {
        1 << 26
    }

    /// Whether the input may take so many more bytes than it does.
    fn can_take(&self, _bytes: usize) -> bool {
        true
    }

    /// A number that a list cell, a record or constructed data has for itself while nothing is
    /// made. Without it, a value that shares its parts is walked along every path.
    fn identity(&self, _value: &Self::Value) -> Option<usize> {
        None
    }

    /// The bytes of a string; none if the value is no string. This takes constant time even in a
    /// store that has to validate them to [`view`](Store::view) them.
    fn utf8<'a>(&'a self, value: &'a Self::Value) -> Option<&'a [u8]> {
        let View::Text(text) = self.view(value) else { return None };
        Some(text.as_bytes())
    }

    /// The field of a record under a key.
    fn lookup(&self, record: &Self::Value, key: &str) -> Option<Self::Value> {
        self.find(record, key).map(|at| self.part(record, at))
    }

    /// The keys and the fields of a record, in order.
    fn entries(&self, record: &Self::Value) -> Vec<(Self::Value, Self::Value)> {
        let View::Record(len) = self.view(record) else { return Vec::new() };
        (0..len).map(|at| (self.key(record, at), self.part(record, at))).collect()
    }

    /// Makes the value of a constant.
    fn literal(&mut self, literal: &Literal) -> Self::Value {
        match literal {
            Literal::Null => self.null(),
            Literal::Bool(truth) => self.boolean(*truth),
            Literal::Number(number) => self.number(*number),
            Literal::Text(text) => self.text(text),
        }
    }

    /// The items of a list; none if the value is no list.
    fn items(&self, list: &Self::Value) -> Option<Vec<Self::Value>> {
        let (mut items, mut rest) = (Vec::new(), list.clone());
        loop {
            rest = match self.view(&rest) {
                View::Nil => return Some(items),
                View::Cons(head, tail) => {
                    items.push(head);
                    tail
                }
                _ => return None,
            };
        }
    }
}
