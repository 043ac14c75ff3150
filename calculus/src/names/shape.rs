//! Which fields a value is likely to have, by the contracts and the records that lead to it.
//!
//! This is a guess for completion. It takes both sides of a union and all branches of the code.

use super::{Index, Mention, Module};
use crate::Span;
use crate::term::Name;

/// How many shapes one question may look at.
const BUDGET: usize = 10_000;

/// Names what an [`Index`] knows of a value or a contract.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ShapeId(usize);

impl ShapeId {
    pub(super) const UNKNOWN: ShapeId = ShapeId(0);
}

/// A field, as a record or a record contract gives it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Key {
    /// Its name.
    pub name: Name,
    /// Where that is written.
    pub span: Span,
    /// The name with its contract; none in a record.
    pub declaration: Option<String>,
    pub(super) shape: ShapeId,
}

#[derive(Debug)]
pub enum Shape {
    /// Any of these.
    Among(Vec<ShapeId>),
    Named(Mention),
    Record(Vec<Key>),
    List(ShapeId),
    /// A function or a constructor.
    Arrow(Vec<ShapeId>, ShapeId),
    Part(ShapeId, Part),
}

#[derive(Debug)]
pub enum Part {
    Field(Name),
    Item,
    Argument(usize),
    Result,
}

impl Index {
    pub(super) fn add_shape(&mut self, shape: Shape) -> ShapeId {
        self.shapes.push(shape);
        ShapeId(self.shapes.len() - 1)
    }

    /// The keys of all the records and record contracts in the module.
    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        self.shapes.iter().flat_map(Shape::keys)
    }
}

impl Shape {
    fn keys(&self) -> &[Key] {
        if let Shape::Record(keys) = self { keys } else { &[] }
    }

    fn part(&self, part: &Part) -> Option<ShapeId> {
        match (self, part) {
            (Shape::Record(keys), Part::Field(name)) => {
                keys.iter().find(|key| key.name == *name).map(|key| key.shape)
            }
            (Shape::List(inner), Part::Item) | (Shape::Arrow(_, inner), Part::Result) => {
                Some(*inner)
            }
            (Shape::Arrow(params, _), Part::Argument(at)) => params.get(*at).copied(),
            _ => None,
        }
    }
}

/// The fields of a shape of `module`, each with the module that writes it.
pub fn keys<M: Module>(module: &M, shape: ShapeId) -> Vec<(M, Key)> {
    let mut found = Vec::new();
    for (module, id) in (Search { open: Vec::new(), left: BUDGET }).forms(module, shape) {
        let keys = module.index().shapes[id.0].keys().iter();
        found.extend(keys.map(|key| (module.clone(), key.clone())));
    }
    found
}

struct Search {
    /// The shapes that are being looked into.
    open: Vec<*const Shape>,
    left: usize,
}

impl Search {
    /// The records, lists and functions that a shape comes down to.
    fn forms<M: Module>(&mut self, module: &M, id: ShapeId) -> Vec<(M, ShapeId)> {
        let shape = &module.index().shapes[id.0];
        if self.left == 0 || self.open.contains(&std::ptr::from_ref(shape)) {
            return Vec::new();
        }
        self.left -= 1;
        self.open.push(shape);
        let forms = match shape {
            Shape::Among(shapes) => shapes.iter().flat_map(|id| self.forms(module, *id)).collect(),
            Shape::Named(mention) => match module.declaration(mention) {
                Some((module, symbol)) => self.forms(&module, module.index()[symbol].shape),
                None => Vec::new(),
            },
            Shape::Part(whole, part) => {
                let wholes = self.forms(module, *whole);
                let parts = wholes.iter().filter_map(|(module, whole)| {
                    Some((module, module.index().shapes[whole.0].part(part)?))
                });
                parts.flat_map(|(module, part)| self.forms(module, part)).collect()
            }
            Shape::Record(_) | Shape::List(_) | Shape::Arrow(..) => vec![(module.clone(), id)],
        };
        self.open.pop();
        forms
    }
}
