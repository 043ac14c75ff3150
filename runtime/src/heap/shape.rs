//! Shapes: the keys that flat records share.
//!
//! A shape's fields are its keys. A wide one has one more, a hash table of their positions.

use super::Heap;
use crate::value::{Kind, Tag, Value};
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::Hasher;

/// The most keys that are searched one by one.
pub(super) const NARROW: usize = 32;

/// How many shapes' successors are remembered, how many of each, and for keys of what length.
const REMEMBERED: usize = 1 << 10;
const SUCCESSORS: usize = 4;
const LONGEST_KEY: usize = 64;

/// A key, and the `aux` of a shape that ends in it.
type Successor = (Box<[u8]>, u32);

/// Gives shapes their `aux`, by which instructions know where a field is.
#[derive(Default)]
pub(super) struct Shapes {
    last: u32,
    /// The shapes that have one key more than another, so that like records get one `aux`.
    successors: FxHashMap<u32, Vec<Successor>>,
}

impl Shapes {
    /// A new `aux` below `limit`; or else 0, which no instruction relies on.
    fn fresh(&mut self, limit: u32) -> u32 {
        if self.last + 1 >= limit {
            return 0;
        }
        self.last += 1;
        self.last
    }

    /// The same for a shape that the run computes. Those leave some numbers for its constants.
    fn computed(&mut self) -> u32 {
        self.fresh(Tag::AUX_LIMIT / 2)
    }

    fn successor(&mut self, parent: u32, key: &[u8]) -> u32 {
        let known = self.successors.get(&parent).map_or(&[][..], |known| known);
        if let Some((_, aux)) = known.iter().find(|(other, _)| **other == *key) {
            return *aux;
        }
        let has_room = known.len() < SUCCESSORS && self.successors.len() < REMEMBERED;
        let aux = self.computed();
        if has_room && parent != 0 && key.len() <= LONGEST_KEY {
            self.successors.entry(parent).or_default().push((key.into(), aux));
        }
        aux
    }
}

pub(super) fn hash(key: &[u8]) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(key);
    hasher.finish() as u32
}

/// The slots of a hash table, in the order in which a key tries them.
fn probes(key: &[u8], slots: usize) -> impl Iterator<Item = usize> + use<> {
    let first = ((u64::from(hash(key)) * slots as u64) >> 32) as usize;
    (first..slots).chain(0..first)
}

impl Heap<'_> {
    /// Makes a shape of distinct keys.
    pub(super) fn make_shape(&mut self, keys: &[Value]) -> Value {
        let tag = Tag::new(Kind::SHAPE, self.shapes.fresh(Tag::AUX_LIMIT));
        if keys.len() <= NARROW {
            return self.make_of(tag, keys);
        }
        let slots = 2 * keys.len();
        let index = self.make_raw(Tag::new(Kind::RAW, 0), 4 * slots);
        for (at, key) in keys.iter().enumerate() {
            let free = probes(self.bytes(*key), slots).find(|it| self.number_at(index, *it) == 0);
            self.set_number(index, free.expect("half of the slots stay free"), at + 1);
        }
        self.make_of(tag, &[keys, &[index]].concat())
    }

    /// A shape with one more key, which leaves it narrow.
    pub(super) fn shape_with(&mut self, shape: Value, key: Value) -> Value {
        let mut shapes = std::mem::take(&mut self.shapes);
        let tag = Tag::new(Kind::SHAPE, shapes.successor(shape.aux(), self.bytes(key)));
        self.shapes = shapes;
        let end = self.len(shape);
        self.splice(tag, shape, end..end, &[key])
    }

    /// A narrow shape without one of its keys.
    pub(super) fn shape_without(&mut self, shape: Value, at: usize) -> Value {
        let tag = Tag::new(Kind::SHAPE, self.shapes.computed());
        self.splice(tag, shape, at..at + 1, &[])
    }

    /// The position of a key in a shape.
    #[inline]
    pub(super) fn position_in(&self, shape: Value, key: &[u8]) -> Option<usize> {
        match self.len(shape) {
            ..=NARROW => self.fields(shape).position(|name| self.spells(name, key)),
            _ => self.position_by_index(shape, key),
        }
    }

    /// The same for a string of the heap, which is compared by words.
    #[inline]
    pub(super) fn position_of(&self, shape: Value, key: Value) -> Option<usize> {
        match self.len(shape) {
            ..=NARROW => self.fields(shape).position(|name| self.same_text(name, key)),
            _ => self.position_by_index(shape, self.bytes(key)),
        }
    }

    #[inline(never)]
    fn position_by_index(&self, shape: Value, key: &[u8]) -> Option<usize> {
        let width = self.len(shape) - 1;
        let (index, spells) = (self.field(shape, width), |name| self.bytes(name) == key);
        let taken = |slot| self.number_at(index, slot).checked_sub(1);
        probes(key, 2 * width).map_while(taken).find(|at| spells(self.field(shape, *at)))
    }
}
