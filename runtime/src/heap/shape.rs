//! Shapes: the keys that flat records share.
//!
//! A shape's fields are its keys. A wide one has one more, a hash table of their positions.

use super::Heap;
use crate::value::{Kind, Tag, Value};
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::Hasher;

/// The most keys that are searched one by one.
pub(super) const NARROW: usize = 32;

/// The first `aux` of a shape that is not interned.
const FIRST_FRESH: u32 = 1 << 16;

/// Data can have any number of keys, so only so many of its shapes are interned, so many that
/// differ in their last key alone, and keys of such a length.
const REMEMBERED: usize = 1 << 13;
const SUCCESSORS: u32 = 16;
const LONGEST_KEY: usize = 64;

/// Where the keys of a shape come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Code,
    Data,
}

/// An interned shape: another, and one more key.
#[derive(Default)]
struct Interned {
    parent: u32,
    key: Box<[u8]>,
    width: u32,
    successors: u32,
}

/// Gives shapes their `aux`, by which instructions know where a field is. No `aux` is ever given to
/// two lists of keys. An *interned* one is given to its list every time, from run to run.
pub(crate) struct Shapes {
    /// By their `aux`, less one. The first has no keys.
    interned: Vec<Interned>,
    /// By their parent and the hash of their last key.
    successors: FxHashMap<(u32, u32), u32>,
    next_fresh: u32,
}

impl Default for Shapes {
    fn default() -> Shapes {
        let (interned, successors) = (vec![Interned::default()], FxHashMap::default());
        Shapes { interned, successors, next_fresh: FIRST_FRESH }
    }
}

impl Shapes {
    const EMPTY: u32 = 1;

    /// A new `aux`; or else 0, which no instruction relies on.
    fn fresh(&mut self) -> u32 {
        if self.next_fresh == Tag::AUX_LIMIT {
            return 0;
        }
        self.next_fresh += 1;
        self.next_fresh - 1
    }

    fn get(&self, aux: u32) -> Option<&Interned> {
        self.interned.get((aux as usize).checked_sub(1)?)
    }

    /// The interned shape with one key more than `parent`, if there is one or room for it.
    fn successor(&mut self, parent: u32, key: &[u8], origin: Origin) -> Option<u32> {
        let Interned { width, successors, .. } = *self.get(parent)?;
        if let Some(&aux) = self.successors.get(&(parent, hash(key))) {
            return (*self.get(aux)?.key == *key).then_some(aux);
        }
        let (count, aux) = (self.interned.len(), self.interned.len() as u32 + 1);
        let is_modest = count < REMEMBERED && successors < SUCCESSORS && key.len() <= LONGEST_KEY;
        (aux < FIRST_FRESH && (is_modest || origin == Origin::Code)).then(|| {
            self.interned[parent as usize - 1].successors += u32::from(origin == Origin::Data);
            self.interned.push(Interned {
                parent,
                key: key.into(),
                width: width + 1,
                successors: 0,
            });
            self.successors.insert((parent, hash(key)), aux);
            aux
        })
    }

    /// How many fields the records of a tag have, if its shape is interned.
    pub fn width(&self, tag: Tag) -> Option<usize> {
        Some(self.get(tag.aux()).filter(|_| tag.kind() == Kind::RECORD)?.width as usize)
    }

    /// The fields of the object of such a record, in the order of their keys.
    pub fn sorted(&self, tag: Tag) -> Vec<usize> {
        let shapes = std::iter::successors(self.get(tag.aux()), |it| self.get(it.parent));
        let mut keys: Vec<_> = shapes.filter(|it| it.width > 0).collect();
        keys.sort_by_key(|it| &it.key);
        keys.into_iter().map(|it| it.width as usize).collect()
    }

    /// Which field of its object a record of such a tag has under a key.
    pub fn position(&self, tag: Tag, key: &[u8]) -> Option<usize> {
        let mut shapes = std::iter::successors(self.get(tag.aux()), |it| self.get(it.parent));
        shapes.find(|it| it.width > 0 && *it.key == *key).map(|it| it.width as usize)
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
    pub fn make_shape(&mut self, keys: &[Value], origin: Origin) -> Value {
        let first = (keys.len() <= NARROW).then_some(Shapes::EMPTY);
        let aux = keys.iter().fold(first, |aux, key| self.successor(aux?, *key, origin));
        let tag = Tag::new(Kind::SHAPE, aux.unwrap_or_else(|| self.shapes.fresh()));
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

    fn successor(&mut self, parent: u32, key: Value, origin: Origin) -> Option<u32> {
        let address = self.address(key);
        self.shapes.successor(parent, &bytemuck::cast_slice(&self.words)[address], origin)
    }

    /// A shape with one more key, which leaves it narrow.
    pub(super) fn shape_with(&mut self, shape: Value, key: Value) -> Value {
        let aux = self.successor(shape.aux(), key, Origin::Data);
        let tag = Tag::new(Kind::SHAPE, aux.unwrap_or_else(|| self.shapes.fresh()));
        let end = self.len(shape);
        self.splice(tag, shape, end..end, &[key])
    }

    /// A narrow shape without one of its keys.
    pub(super) fn shape_without(&mut self, shape: Value, at: usize) -> Value {
        let tag = Tag::new(Kind::SHAPE, self.shapes.fresh());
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
