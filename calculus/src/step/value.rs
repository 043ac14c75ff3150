//! Values, and the store through which the shared primitives see them.

use super::budget::OBJECT;
use super::closed::Obligation;
use super::env::Env;
use crate::term::{CtorId, Lambda, Name, Tables, Var};
use crate::value::{Num, Store, View};
use std::rc::Rc;

/// A value of the reference semantics. Its functions borrow their code from the program.
#[derive(Clone, Default)]
pub enum Value<'p> {
    /// `null`.
    #[default]
    Null,
    /// A boolean.
    Bool(bool),
    /// A number.
    Number(Num),
    /// A string.
    Text(Name),
    /// The empty list.
    Nil,
    /// A list cell, a record or constructed data.
    Compound(Rc<Compound<'p>>),
    /// A function.
    Closure(Rc<Closure<'p>>),
    /// `V @ι Q`: a value under a delayed contract.
    Monitored(Rc<Monitored<'p>>),
}

/// A value with parts.
pub struct Compound<'p> {
    pub(super) shape: Shape,
    pub(super) parts: Vec<Value<'p>>,
    size: u64,
}

#[derive(Clone)]
pub(super) enum Shape {
    Cons,
    Record(Rc<[Name]>),
    Data(CtorId),
}

/// Code and its environment.
pub struct Closure<'p> {
    pub(super) name: Option<Var>,
    pub(super) lambda: &'p Lambda,
    pub(super) env: Env<'p>,
}

/// A value and its outermost monitor.
pub struct Monitored<'p> {
    pub(super) inner: Value<'p>,
    pub(super) monitor: Obligation<'p>,
    /// What lies under all the monitors.
    pub(super) bare: Value<'p>,
}

impl<'p> Value<'p> {
    /// The value without its monitors: the paper's `∇V`.
    pub(super) fn bare(&self) -> &Value<'p> {
        match self {
            Value::Monitored(monitored) => &monitored.bare,
            value => value,
        }
    }

    /// Its parts, seen through monitors.
    pub(super) fn parts(&self) -> &[Value<'p>] {
        match self.bare() {
            Value::Compound(compound) => &compound.parts,
            _ => &[],
        }
    }

    /// Its keys, if this is a record.
    pub(super) fn keys(&self) -> &[Name] {
        if let Value::Compound(compound) = self.bare()
            && let Shape::Record(keys) = &compound.shape
        {
            return keys;
        }
        &[]
    }

    /// A field, if this is a record that has it.
    pub(super) fn field(&self, key: &str) -> Option<&Value<'p>> {
        self.keys().iter().position(|name| **name == *key).map(|at| &self.parts()[at])
    }

    /// Its cells and bytes of text, shared parts counted at each use.
    pub(super) fn size(&self) -> u64 {
        match self.bare() {
            Value::Text(text) => text.len() as u64 + 1,
            Value::Compound(compound) => compound.size,
            _ => 1,
        }
    }

    pub(super) fn view(&self) -> View<'_, Value<'p>> {
        match self {
            Value::Null => View::Null,
            Value::Bool(truth) => View::Bool(*truth),
            Value::Number(number) => View::Number(*number),
            Value::Text(text) => View::Text(text),
            Value::Nil => View::Nil,
            Value::Closure(_) => View::Function,
            Value::Monitored(monitored) => monitored.bare.view(),
            Value::Compound(compound) => match (&compound.shape, &compound.parts) {
                (Shape::Cons, parts) => View::Cons(parts[0].clone(), parts[1].clone()),
                (Shape::Record(_), parts) => View::Record(parts.len()),
                (Shape::Data(ctor), parts) => View::Data(*ctor, parts.len()),
            },
        }
    }

    pub(super) fn is_true(&self) -> bool {
        self.view().is_true()
    }
}

/// Makes values, and counts the bytes that they take.
#[derive(Clone, Copy)]
pub(super) struct Heap<'p> {
    tables: Option<&'p Tables>,
    pub bytes: u64,
    limit: u64,
}

impl<'p> Heap<'p> {
    /// `tables` names the constructors; JSON needs none.
    pub fn new(tables: Option<&'p Tables>, limit: u64) -> Heap<'p> {
        Heap { tables, bytes: 0, limit }
    }

    pub fn compound(&mut self, shape: Shape, parts: Vec<Value<'p>>) -> Value<'p> {
        self.bytes += OBJECT + (parts.len() * size_of::<Value>()) as u64;
        let size = parts.iter().map(Value::size).fold(1, u64::saturating_add);
        Value::Compound(Rc::new(Compound { shape, parts, size }))
    }

    /// Data like `whole`, with other items or fields.
    pub fn like(&mut self, whole: &Value<'p>, parts: Vec<Value<'p>>) -> Value<'p> {
        match whole {
            Value::Compound(it) if !matches!(it.shape, Shape::Cons) => {
                self.compound(it.shape.clone(), parts)
            }
            _ => self.prepend(&parts, Value::Nil),
        }
    }

    /// `[items, ..rest]`.
    pub fn prepend(&mut self, items: &[Value<'p>], rest: Value<'p>) -> Value<'p> {
        items.iter().rfold(rest, |tail, head| self.compound(Shape::Cons, vec![head.clone(), tail]))
    }

    pub fn closure(&mut self, name: Option<Var>, lambda: &'p Lambda, env: Env<'p>) -> Value<'p> {
        self.bytes += OBJECT;
        Value::Closure(Rc::new(Closure { name, lambda, env }))
    }

    pub fn wrap(&mut self, inner: Value<'p>, monitor: Obligation<'p>) -> Value<'p> {
        self.bytes += OBJECT;
        Value::Monitored(Rc::new(Monitored { bare: inner.bare().clone(), inner, monitor }))
    }
}

impl<'p> Store for Heap<'p> {
    type Value = Value<'p>;
    type Shape = Rc<[Name]>;

    fn view<'a>(&'a self, value: &'a Value<'p>) -> View<'a, Value<'p>> {
        value.view()
    }

    fn part(&self, value: &Value<'p>, index: usize) -> Value<'p> {
        value.parts()[index].clone()
    }

    fn key(&self, record: &Value<'p>, index: usize) -> Value<'p> {
        Value::Text(record.keys()[index].clone())
    }

    fn find(&self, record: &Value<'p>, key: &str) -> Option<usize> {
        record.keys().iter().position(|name| **name == *key)
    }

    fn ctor_name(&self, ctor: CtorId) -> &str {
        self.tables.map_or("", |tables| &tables[ctor].name)
    }

    fn identity(&self, value: &Value<'p>) -> Option<usize> {
        let Value::Compound(compound) = value.bare() else { return None };
        Some(Rc::as_ptr(compound).addr())
    }

    fn room(&self) -> usize {
        usize::try_from(self.limit.saturating_sub(self.bytes)).unwrap_or(usize::MAX)
    }

    fn null(&mut self) -> Value<'p> {
        Value::Null
    }

    fn boolean(&mut self, truth: bool) -> Value<'p> {
        Value::Bool(truth)
    }

    fn number(&mut self, number: Num) -> Value<'p> {
        Value::Number(number)
    }

    fn text(&mut self, text: &str) -> Value<'p> {
        self.bytes += text.len() as u64;
        Value::Text(text.into())
    }

    fn list(&mut self, items: &[Value<'p>]) -> Value<'p> {
        self.prepend(items, Value::Nil)
    }

    fn name(&mut self, text: &str) -> Value<'p> {
        self.text(text)
    }

    fn shape(&mut self, keys: &[Value<'p>]) -> Rc<[Name]> {
        let name =
            |key: &Value| if let Value::Text(name) = key { Some(name.clone()) } else { None };
        keys.iter().filter_map(name).collect()
    }

    fn record(&mut self, keys: &Rc<[Name]>, fields: &[Value<'p>]) -> Value<'p> {
        self.compound(Shape::Record(keys.clone()), fields.to_vec())
    }
}
