//! The forms that the values of a [`Ty`] can have.

use super::Ty;
use super::scalar::{Floats, Ints, Texts};
use calculus::term::{Arg, CtorId, DefId, Name};

/// The form of a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Any,
    /// Any part of `input`.
    Json,
    Null,
    Bool(bool),
    Int(Ints),
    Float(Floats),
    Text(Texts),
    Function,
    Nil,
    Cons(Ty, Ty),
    /// A list of any length.
    List(Ty),
    Record(Fields),
    Data(CtorId, Vec<Ty>),
    /// Data of any constructor.
    AnyData,
    /// A `type`, or a recursive `contract`.
    Named(DefId, Vec<Actual>),
}

/// An argument of a [`Shape::Named`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Actual {
    /// For a declaration whose meaning grows with its arguments.
    Ty(Ty),
    /// For one that takes values, or hands its parameters to predicates.
    Exact(Arg),
}

/// What is known of the fields of a record.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fields {
    /// In the order of their keys.
    pub known: Vec<(Name, Field)>,
    /// The value under any other key; empty if there is no other key.
    pub rest: Ty,
}

/// What is under one key.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub ty: Ty,
    /// Whether the key may be missing.
    pub optional: bool,
}

impl Shape {
    /// Every kind of value, with `part` in its lists and records.
    pub fn kinds(part: &Ty) -> Vec<Shape> {
        vec![
            Shape::Null,
            Shape::Bool(false),
            Shape::Bool(true),
            Shape::Int(Ints::ALL),
            Shape::Float(Floats::ALL),
            Shape::Text(Texts::ALL),
            Shape::Nil,
            Shape::Cons(part.clone(), Shape::List(part.clone()).into()),
            Shape::Record(Fields { known: Vec::new(), rest: part.clone() }),
            Shape::Function,
            Shape::AnyData,
        ]
    }

    /// Whether this stands for a union of other shapes.
    pub fn is_folded(&self) -> bool {
        matches!(self, Shape::Any | Shape::Json | Shape::List(_) | Shape::Named(..))
    }

    pub fn is_list(&self) -> bool {
        matches!(self, Shape::Nil | Shape::Cons(..) | Shape::List(_))
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Shape::Int(_) | Shape::Float(_))
    }

    pub fn is_record(&self) -> bool {
        matches!(self, Shape::Record(_))
    }

    /// Whether this is one number, or some listed strings.
    pub fn is_few(&self) -> bool {
        match self {
            Shape::Int(ints) => ints.low == ints.high,
            Shape::Float(floats) => floats.low == floats.high,
            Shape::Text(texts) => texts.only,
            _ => false,
        }
    }

    /// Whether this is a record with so many known keys that no more are worth learning.
    pub fn is_wide(&self) -> bool {
        matches!(self, Shape::Record(fields) if fields.known.len() > 64)
    }

    /// Whether it plainly has no value.
    pub fn is_empty(&self) -> bool {
        match self {
            Shape::Text(texts) => texts.is_empty(),
            Shape::Cons(head, tail) => head.is_never() || tail.is_never(),
            Shape::Record(fields) => {
                fields.known.iter().any(|(_, field)| !field.optional && field.ty.is_never())
            }
            Shape::Data(_, fields) => fields.iter().any(Ty::is_never),
            _ => false,
        }
    }

    pub fn exact_args(&self) -> impl Iterator<Item = &Arg> {
        let actuals = if let Shape::Named(_, actuals) = self { actuals.as_slice() } else { &[] };
        actuals.iter().filter_map(|actual| match actual {
            Actual::Exact(arg) => Some(arg),
            Actual::Ty(_) => None,
        })
    }

    /// Visits the types directly inside.
    pub fn for_each_part<'a>(&'a self, mut visit: impl FnMut(&'a Ty)) {
        match self {
            Shape::Cons(head, tail) => [head, tail].into_iter().for_each(visit),
            Shape::List(item) => visit(item),
            Shape::Record(Fields { known, rest }) => {
                known.iter().map(|(_, field)| &field.ty).chain([rest]).for_each(visit);
            }
            Shape::Data(_, fields) => fields.iter().for_each(visit),
            Shape::Named(_, actuals) => actuals.iter().filter_map(Actual::ty).for_each(visit),
            _ => {}
        }
    }

    /// This shape with other types directly inside.
    pub fn map(&self, mut change: impl FnMut(&Ty) -> Ty) -> Shape {
        match self {
            Shape::Cons(head, tail) => Shape::Cons(change(head), change(tail)),
            Shape::List(item) => Shape::List(change(item)),
            Shape::Record(Fields { known, rest }) => {
                let known = known
                    .iter()
                    .map(|(key, field)| (key.clone(), Field { ty: change(&field.ty), ..*field }));
                Shape::Record(Fields { known: known.collect(), rest: change(rest) })
            }
            Shape::Data(ctor, fields) => Shape::Data(*ctor, fields.iter().map(change).collect()),
            Shape::Named(def, actuals) => {
                let change = |a: &Actual| a.ty().map(&mut change).map_or(a.clone(), Actual::Ty);
                Shape::Named(*def, actuals.iter().map(change).collect())
            }
            _ => self.clone(),
        }
    }
}

impl Actual {
    pub fn ty(&self) -> Option<&Ty> {
        match self {
            Actual::Ty(ty) => Some(ty),
            Actual::Exact(_) => None,
        }
    }
}

impl Fields {
    /// Fields that are all there, beside others of type `rest`.
    pub fn new(known: impl IntoIterator<Item = (Name, Ty)>, rest: Ty) -> Fields {
        let required = |(key, ty)| (key, Field { ty, optional: false });
        let mut known: Vec<_> = known.into_iter().map(required).collect();
        known.sort_by(|(a, _), (b, _)| a.cmp(b));
        Fields { known, rest }
    }

    pub fn get(&self, key: &Name) -> Field {
        match self.known.binary_search_by(|(known, _)| known.cmp(key)) {
            Ok(at) => self.known[at].1.clone(),
            Err(_) => Field { ty: self.rest.clone(), optional: true },
        }
    }

    /// The same with `field` under `key`.
    pub fn with(mut self, key: &Name, field: Field) -> Fields {
        match self.known.binary_search_by(|(known, _)| known.cmp(key)) {
            Ok(at) => self.known[at].1 = field,
            Err(at) => self.known.insert(at, (key.clone(), field)),
        }
        self
    }

    /// Each key that either knows, with what both have under it.
    pub fn beside<'a>(&'a self, other: &'a Fields) -> impl Iterator<Item = (Name, Field, Field)> {
        let mut keys: Vec<_> = self.known.iter().chain(&other.known).map(|(key, _)| key).collect();
        keys.sort();
        keys.dedup();
        keys.into_iter().map(|key| (key.clone(), self.get(key), other.get(key)))
    }
}
