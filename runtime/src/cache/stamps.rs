//! The policy `auto`: each object's header names the set of instances that it has met.
//!
//! A stamp moves and dies with its value, and nothing that is still in use is evicted for lack
//! of a slot. Sets are interned, so a program needs few, however many values it has.

use super::{Key, bound};
use crate::heap::Heap;
use rustc_hash::FxHashMap;

/// The instances that a value has met, latest first, then zeros. The oldest gives way.
type Set = [Key; 8];

/// A stamp and a key, and the stamp of the two together.
#[derive(Clone, Copy, Default)]
pub(crate) struct Step {
    pub from: u32,
    pub to: u32,
    pub key: Key,
}

/// How many of the latest steps are at hand.
pub(crate) const RECENT: usize = 64;

pub(super) struct Stamps {
    /// The stamp of the first set. Emptying the table raises it, so older stamps name nothing.
    first: u32,
    sets: Vec<Set>,
    stamps: FxHashMap<Set, u32>,
    /// The steps that were taken last, by the low bits of their key.
    pub recent: [Step; RECENT],
}

impl Stamps {
    pub fn new() -> Stamps {
        let recent = [Step::default(); RECENT];
        Stamps { first: 1, sets: Vec::new(), stamps: FxHashMap::default(), recent }
    }

    #[inline(always)]
    fn set(&self, stamp: u32) -> Option<&Set> {
        self.sets.get(stamp.wrapping_sub(self.first) as usize)
    }

    #[inline(always)]
    pub fn has(&self, stamp: u32, key: Key) -> bool {
        self.set(stamp).is_some_and(|set| set[0] == key || set[1] != 0 && set.contains(&key))
    }

    /// The stamp for the instances of `stamp` and one more.
    #[inline(always)]
    pub fn with(&mut self, stamp: u32, key: Key, heap: &Heap) -> u32 {
        match self.recent[key as usize % self.recent.len()] {
            Step { from, to, key: by } if from == stamp && by == key => to,
            _ => self.intern(stamp, key, bound(heap)),
        }
    }

    #[inline(never)]
    fn intern(&mut self, stamp: u32, key: Key, bound: usize) -> u32 {
        let mut set = self.set(stamp).copied().unwrap_or_default();
        if !set.contains(&key) {
            set.rotate_right(1);
            set[0] = key;
        }
        let next = self.first + self.sets.len() as u32;
        let found = match self.stamps.get(&set) {
            Some(found) => *found,
            // No stamp may ever change its meaning, so when they run out, no new set is made.
            None if next == u32::MAX => return stamp,
            None => {
                if self.sets.len() >= bound {
                    *self = Stamps { first: next, ..Stamps::new() };
                }
                self.sets.push(set);
                self.stamps.insert(set, next);
                next
            }
        };
        self.recent[key as usize % self.recent.len()] = Step { from: stamp, to: found, key };
        found
    }
}
