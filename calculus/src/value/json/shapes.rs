//! A trie of the key sequences seen so far, so that like records share one shape.

use super::USUAL;
use crate::value::Store;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

pub struct Shapes<S: Store> {
    prefixes: Vec<Prefix<S::Shape>>,
    /// The last key of each prefix, one after another.
    keys: String,
    /// The children of each prefix that do not fit in it.
    crowded: FxHashMap<usize, FxHashMap<Box<str>, usize>>,
    /// Scratch space for a new shape: the prefixes that lead to it, and their keys in the store.
    path: Vec<usize>,
    names: Vec<S::Value>,
}

/// The root of the trie, which is no child.
pub const EMPTY: usize = 0;

struct Prefix<Shape> {
    parent: usize,
    key: Range<usize>,
    /// The first children, and then [`EMPTY`].
    children: [usize; 2],
    shape: Option<Shape>,
}

impl<S: Store> Shapes<S> {
    pub fn new() -> Self {
        let mut prefixes = Vec::with_capacity(USUAL);
        prefixes.push(Prefix { parent: EMPTY, key: 0..0, children: [EMPTY; 2], shape: None });
        Shapes {
            prefixes,
            keys: String::with_capacity(8 * USUAL),
            crowded: FxHashMap::default(),
            path: Vec::with_capacity(USUAL),
            names: Vec::with_capacity(USUAL),
        }
    }

    /// The number that the next new prefix gets.
    pub fn count(&self) -> usize {
        self.prefixes.len()
    }

    fn key(&self, prefix: usize) -> &str {
        &self.keys[self.prefixes[prefix].key.clone()]
    }

    /// The prefix that has one more key than `parent`.
    pub fn extend(&mut self, parent: usize, key: &str) -> usize {
        let (children, new) = (self.prefixes[parent].children, self.count());
        match children.iter().position(|child| *child == EMPTY || self.key(*child) == key) {
            Some(slot) if children[slot] != EMPTY => return children[slot],
            Some(free) => self.prefixes[parent].children[free] = new,
            None => {
                let others = self.crowded.entry(parent).or_default();
                if let Some(known) = others.get(key) {
                    return *known;
                }
                others.insert(key.into(), new);
            }
        }
        let start = self.keys.len();
        self.keys += key;
        let key = start..self.keys.len();
        self.prefixes.push(Prefix { parent, key, children: [EMPTY; 2], shape: None });
        new
    }

    /// The shape with the keys of `prefix`; or the first key that repeats one, and its position.
    pub fn shape(&mut self, store: &mut S, prefix: usize) -> Result<&S::Shape, (usize, &str)> {
        let shape = match self.prefixes[prefix].shape.take() {
            Some(known) => known,
            None => {
                self.walk_to(prefix);
                if let Some(position) = self.first_repeat() {
                    return Err((position, self.key(self.path[position])));
                }
                let keys = self.path.iter().map(|it| &self.keys[self.prefixes[*it].key.clone()]);
                self.names.clear();
                self.names.extend(keys.map(|key| store.name(key)));
                store.shape(&self.names)
            }
        };
        Ok(self.prefixes[prefix].shape.insert(shape))
    }

    fn walk_to(&mut self, mut prefix: usize) {
        self.path.clear();
        while prefix != EMPTY {
            self.path.push(prefix);
            prefix = self.prefixes[prefix].parent;
        }
        self.path.reverse();
    }

    fn first_repeat(&self) -> Option<usize> {
        let key = |position: usize| self.key(self.path[position]);
        if self.path.len() <= USUAL {
            return (1..self.path.len()).find(|at| (0..*at).any(|before| key(before) == key(*at)));
        }
        let mut seen = FxHashSet::default();
        (0..self.path.len()).find(|at| !seen.insert(key(*at)))
    }
}
