//! A persistent hash trie of fields, after Bagwell, "Ideal Hash Trees".
//!
//! A branch has a child for each bit of its `aux`, chosen by four bits of the hash. A child is a
//! branch or an entry. Entries with one and the same hash lie side by side in the last level.

use super::Heap;
use crate::value::{Kind, Tag, Value};

/// The trie without entries.
pub(super) const EMPTY: Value = Value::plain(Kind::BRANCH, 0);

const HASH_BITS: u32 = 32;
const STEP: u32 = 4;

/// A field of a record.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub key: Value,
    pub hash: u32,
    pub value: Value,
    /// Fields are in the order of their ranks.
    pub rank: usize,
}

/// Where a branch has the child for a key, or would have it.
struct Seat {
    /// The bit of the branch's `aux` for it; none in the last level.
    bit: u32,
    at: usize,
    child: Option<Value>,
}

impl Heap<'_> {
    #[inline(always)]
    pub(super) fn trie_get(&self, mut node: Value, key: &[u8], hash: u32) -> Option<Entry> {
        let mut shift = 0;
        while node.is(Kind::BRANCH) {
            node = self.seat(node, key, hash, shift).child?;
            shift += STEP;
        }
        Some(self.entry(node)).filter(|entry| entry.hash == hash && self.bytes(entry.key) == key)
    }

    /// A trie with an entry added, or in the place of that with its key.
    pub(super) fn trie_put(&mut self, trie: Value, entry: Entry) -> Value {
        let Entry { key, hash, value, rank } = entry;
        let fields = [key, Value::int(hash.into()), value, Value::natural(rank)];
        let leaf = self.make_of(Tag::new(Kind::ENTRY, 0), &fields);
        self.insert(trie, leaf, 0)
    }

    /// A trie without the entry for a key that it has.
    pub(super) fn trie_remove(&mut self, trie: Value, key: Value, hash: u32) -> Value {
        self.delete(trie, key, hash, 0)
    }

    /// All the entries, in no order.
    pub(super) fn trie_entries(&self, trie: Value) -> Vec<Entry> {
        self.trie_entries_except(trie, |_| false)
    }

    /// The same, but for those at or below an object that `is_left_out`.
    pub(super) fn trie_entries_except(
        &self,
        trie: Value,
        is_left_out: impl Fn(Value) -> bool,
    ) -> Vec<Entry> {
        let (mut entries, mut todo) = (Vec::new(), vec![trie]);
        while let Some(node) = todo.pop() {
            match node.kind() {
                _ if is_left_out(node) => {}
                Kind::BRANCH => todo.extend(self.fields(node)),
                _ => entries.push(self.entry(node)),
            }
        }
        entries
    }

    #[inline(always)]
    fn entry(&self, leaf: Value) -> Entry {
        let [key, hash, value, rank] = std::array::from_fn(|at| self.field(leaf, at));
        Entry { key, hash: hash.as_int() as u32, value, rank: rank.as_natural() }
    }

    #[inline(always)]
    fn seat(&self, branch: Value, key: &[u8], hash: u32, shift: u32) -> Seat {
        if shift == HASH_BITS {
            let at = self.among_twins(branch, key);
            return Seat {
                bit: 0,
                at: at.unwrap_or(0),
                child: at.map(|at| self.field(branch, at)),
            };
        }
        let bit = 1 << (hash >> shift & ((1 << STEP) - 1));
        let at = (branch.aux() & (bit - 1)).count_ones() as usize;
        Seat { bit, at, child: (branch.aux() & bit != 0).then(|| self.field(branch, at)) }
    }

    /// Where a key is in the last level.
    #[cold]
    fn among_twins(&self, branch: Value, key: &[u8]) -> Option<usize> {
        self.fields(branch).position(|leaf| self.bytes(self.entry(leaf).key) == key)
    }

    fn insert(&mut self, branch: Value, leaf: Value, shift: u32) -> Value {
        let Entry { key, hash, .. } = self.entry(leaf);
        let Seat { bit, at, child } = self.seat(branch, self.bytes(key), hash, shift);
        let child = match child {
            None => {
                let tag = Tag::new(Kind::BRANCH, branch.aux() | bit);
                return self.splice(tag, branch, at..at, &[leaf]);
            }
            Some(child) if child.is(Kind::BRANCH) => self.insert(child, leaf, shift + STEP),
            Some(other) if self.same_text(self.entry(other).key, key) => leaf,
            Some(other) => {
                let below = self.insert(EMPTY, other, shift + STEP);
                self.insert(below, leaf, shift + STEP)
            }
        };
        self.copy_with(branch, at, child)
    }

    fn delete(&mut self, branch: Value, key: Value, hash: u32, shift: u32) -> Value {
        let Seat { bit, at, child } = self.seat(branch, self.bytes(key), hash, shift);
        let rest = match child {
            Some(child) if child.is(Kind::BRANCH) => self.delete(child, key, hash, shift + STEP),
            _ => EMPTY,
        };
        match self.len(rest) {
            0 => self.splice(Tag::new(Kind::BRANCH, branch.aux() & !bit), branch, at..at + 1, &[]),
            _ => self.copy_with(branch, at, rest),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_with_one_hash_are_kept_apart() {
        let tables = Default::default();
        let mut heap = Heap::new(&tables, 1 << 20);
        let keys = ["a", "b", "c", "b"].map(|key| heap.make_text(key));
        let mut trie = EMPTY;
        for (rank, key) in keys.into_iter().enumerate() {
            trie = heap.trie_put(trie, Entry { key, hash: 7, value: Value::NULL, rank });
        }
        let less = heap.trie_remove(trie, keys[0], 7);
        let ranks = |trie| [b"a", b"b", b"c", b"d"].map(|k| Some(heap.trie_get(trie, k, 7)?.rank));
        assert_eq!(ranks(trie), [Some(0), Some(3), Some(2), None]);
        assert_eq!(ranks(less), [None, Some(3), Some(2), None]);
        let none = keys[1..3].iter().fold(less, |trie, key| heap.trie_remove(trie, *key, 7));
        assert_eq!(heap.len(none), 0);
    }
}
