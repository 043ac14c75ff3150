//! The regular-type cache, after Stulova, Morales and Hermenegildo, "Practical run-time checking
//! via unobtrusive property caching".
//!
//! It remembers that a list cell, a record or constructed data met, or failed, an *instance*: a
//! state of a tree automaton, together with the values that the state's predicates capture. Values
//! never change, so an entry is true for as long as its value lives. Any entry may be forgotten.

mod stamps;
mod table;

use crate::config::{self, Policy};
use crate::heap::{Heap, Moves};
use crate::value::Value;
use rustc_hash::FxHashMap;
use stamps::Stamps;
pub(crate) use stamps::{RECENT, Step};
use table::Table;

/// Names an instance. A state that captures nothing is its own key; these count from 1.
pub(crate) type Key = u64;

/// The first key of an instance that captures values. No such key is given out twice.
const FIRST_OPEN: Key = 1 << 32;

/// The most fields in all the objects of a value that is not large.
const FEW_FIELDS: usize = 16;

/// The key which says that a value came out of a deep contract at a root with this context.
///
/// No other key is as large. Both numbers bear on the low bits, by which stamps find their steps.
pub(crate) fn rooted(state: u32, context: u32) -> Key {
    1 << 61 | u64::from(state) << 32 | u64::from(context.wrapping_add(state))
}

/// Whether a value has so many parts, however far down, that a walk may cost more than an entry.
#[inline(never)]
pub(crate) fn is_large(heap: &Heap, value: Value) -> bool {
    fn left_of(heap: &Heap, room: usize, value: Value) -> Option<usize> {
        if !value.has_parts() {
            return Some(room);
        }
        let room = room.checked_sub(heap.len(value))?;
        heap.fields(value).try_fold(room, |room, part| left_of(heap, room, part))
    }
    left_of(heap, FEW_FIELDS, value).is_none()
}

enum Entries {
    Stamps(Box<Stamps>),
    Table(Table),
}

/// The cache of one machine, which is [reset](Cache::reset) between its runs.
pub(crate) struct Cache {
    entries: Entries,
    /// How many levels of a value are entered.
    depth: usize,
    /// The keys of instances, by their state and captured values.
    instances: FxHashMap<Box<[Value]>, Key>,
    next_key: Key,
    scratch: Vec<Value>,
}

/// How many entries a side table may have before it is emptied. This grows with the heap, which
/// pays for checking its values again, but stays a small share of the limit on memory.
fn bound(heap: &Heap) -> usize {
    (heap.size() / 4).min(heap.max_words() / 128).max(1 << 12)
}

impl Cache {
    pub fn new(config: config::Cache) -> Cache {
        let (entries, depth) = match config.policy {
            Policy::Auto | Policy::Off => (Entries::Stamps(Box::new(Stamps::new())), usize::MAX),
            Policy::Direct => (Entries::Table(Table::direct(config.size)), config.depth),
            Policy::Lru => (Entries::Table(Table::lru(config.size)), config.depth),
        };
        let instances = FxHashMap::default();
        Cache { entries, depth, instances, next_key: FIRST_OPEN, scratch: Vec::new() }
    }

    /// Forgets the values of a run. Stamps die with them, and what a stamp means stays true.
    pub fn reset(&mut self, config: config::Cache) {
        if self.next_key != FIRST_OPEN || matches!(config.policy, Policy::Direct | Policy::Lru) {
            *self = Cache::new(config);
        }
    }

    /// The latest steps between stamps, by the low bits of their keys. Native code reads them.
    pub fn recent(&self) -> &[Step] {
        match &self.entries {
            Entries::Stamps(stamps) => &stamps.recent,
            Entries::Table(_) => &[],
        }
    }

    /// The key for a state and what it captures, which is compared by identity.
    #[inline(never)]
    pub fn instance(&mut self, heap: &Heap, state: u32, captured: &[Value]) -> Key {
        self.scratch.clear();
        self.scratch.push(Value::int(state.into()));
        self.scratch.extend(captured);
        if let Some(key) = self.instances.get(&self.scratch[..]) {
            return *key;
        }
        if self.instances.len() >= bound(heap) {
            self.instances.clear();
        }
        self.next_key += 1;
        self.instances.insert(self.scratch[..].into(), self.next_key);
        self.next_key
    }

    /// Whether a value is known to meet an instance.
    #[inline(always)]
    pub fn recall(&mut self, heap: &Heap, value: Value, key: Key) -> bool {
        value.is_tagged()
            && match &mut self.entries {
                Entries::Stamps(stamps) => stamps.has(heap.stamp(value), key),
                Entries::Table(table) => table.has((value, key)),
            }
    }

    /// Notes that a value met an instance, `depth` levels below the checked value.
    #[inline(always)]
    pub fn remember(&mut self, heap: &mut Heap, value: Value, key: Key, depth: usize) {
        if !value.has_parts() {
            return;
        }
        match &mut self.entries {
            Entries::Stamps(stamps) => {
                let stamp = stamps.with(heap.stamp(value), key, heap);
                heap.set_stamp(value, stamp);
            }
            Entries::Table(table) if depth < self.depth => table.add((value, key)),
            Entries::Table(_) => {}
        }
    }

    /// The same for the cells of a list before `end`; each lies one level below the last.
    #[inline(never)]
    pub fn remember_list(&mut self, heap: &mut Heap, cells: [Value; 2], key: Key, depth: usize) {
        let [mut cell, end] = cells.map(|list| heap.unveil(list));
        match &mut self.entries {
            Entries::Stamps(stamps) => {
                while cell != end {
                    let stamp = stamps.with(heap.stamp(cell), key, heap);
                    heap.set_stamp(cell, stamp);
                    cell = heap.field(cell, 1);
                }
            }
            Entries::Table(table) => {
                self.scratch.clear();
                while cell != end && depth + self.scratch.len() < self.depth {
                    self.scratch.push(cell);
                    cell = heap.field(cell, 1);
                }
                // The first cell is the likeliest to be asked about, so it goes in last.
                self.scratch.iter().rev().for_each(|cell| table.add((*cell, key)));
            }
        }
    }

    /// The fields of a record, but for some that are known to meet what an instance asks of the
    /// fields that it does not list. A large record shares most of its objects with the one that it
    /// was made from, so this costs what has changed since that one was checked.
    pub fn unseen(&self, heap: &Heap, record: Value, key: Option<Key>) -> Vec<(Value, Value)> {
        match (&self.entries, key) {
            (Entries::Stamps(stamps), Some(key)) => {
                heap.entries_except(record, |object| stamps.has(heap.stamp(object), key))
            }
            _ => heap.entries(record),
        }
    }

    /// Notes for [`Cache::unseen`] that a record met an instance.
    #[inline(never)]
    pub fn remember_fields(&mut self, heap: &mut Heap, record: Value, key: Key) {
        let Entries::Stamps(stamps) = &mut self.entries else { return };
        heap.for_each_change(heap.unveil(record), |heap, object| {
            let is_new = !stamps.has(heap.stamp(object), key);
            let stamp = stamps.with(heap.stamp(object), key, heap);
            heap.set_stamp(object, stamp);
            is_new
        });
    }

    /// How many entries [`Cache::follow`] has to visit.
    pub fn weight(&self) -> usize {
        match &self.entries {
            Entries::Stamps(_) => self.instances.capacity(),
            Entries::Table(table) => self.instances.capacity() + table.len(),
        }
    }

    /// Drops what is known about dead values, and finds the moved ones again.
    pub fn follow(&mut self, moves: &Moves) {
        let stays = |value: &Value| moves.follow(*value) == Some(*value);
        let moved: Vec<_> = self.instances.extract_if(|of, _| !of.iter().all(stays)).collect();
        self.instances.extend(moved.into_iter().filter_map(|(of, key)| {
            Some((of.iter().map(|value| moves.follow(*value)).collect::<Option<_>>()?, key))
        }));
        if let Entries::Table(table) = &mut self.entries {
            table.follow(moves);
        }
    }
}
