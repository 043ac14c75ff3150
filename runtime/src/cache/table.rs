//! The policies `direct` and `lru`: a table of fixed size, keyed by address.

use super::Key;
use crate::heap::Moves;
use crate::value::Value;
use lru::LruCache;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A value and an instance that it met.
type Entry = (Value, Key);

/// The most entries that a table has, whatever size is asked for.
const LARGEST: usize = 1 << 22;

pub(super) enum Table {
    Direct(Vec<Option<Entry>>),
    Lru(LruCache<Entry, (), FxBuildHasher>, usize),
}

fn slot(slots: &mut [Option<Entry>], entry: Entry) -> Option<&mut Option<Entry>> {
    slots.get_mut((FxBuildHasher.hash_one(entry) as usize).checked_rem(slots.len())?)
}

impl Table {
    pub fn direct(size: usize) -> Table {
        Table::Direct(vec![None; size.min(LARGEST)])
    }

    pub fn lru(size: usize) -> Table {
        Table::Lru(LruCache::unbounded_with_hasher(FxBuildHasher), size.min(LARGEST))
    }

    pub fn len(&self) -> usize {
        match self {
            Table::Direct(slots) => slots.len(),
            Table::Lru(entries, _) => entries.len(),
        }
    }

    #[inline(never)]
    pub fn has(&mut self, entry: Entry) -> bool {
        match self {
            Table::Direct(slots) => slot(slots, entry).is_some_and(|slot| *slot == Some(entry)),
            Table::Lru(entries, _) => entries.promote(&entry),
        }
    }

    #[inline(never)]
    pub fn add(&mut self, entry: Entry) {
        match self {
            Table::Direct(slots) => slot(slots, entry).into_iter().for_each(|s| *s = Some(entry)),
            Table::Lru(entries, size) => {
                entries.put(entry, ());
                if entries.len() > *size {
                    entries.pop_lru();
                }
            }
        }
    }

    /// Drops the entries of dead values, whose addresses will be reused, and re-keys the rest.
    pub fn follow(&mut self, moves: &Moves) {
        let entries: Vec<Entry> = match self {
            Table::Direct(slots) => slots.iter_mut().filter_map(Option::take).collect(),
            Table::Lru(entries, _) => {
                std::iter::from_fn(|| entries.pop_lru()).map(|(entry, ())| entry).collect()
            }
        };
        for (value, key) in entries {
            moves.follow(value).into_iter().for_each(|value| self.add((value, key)));
        }
    }
}
