//! Records.
//!
//! A *flat* record is its shape and then its fields, and has the `aux` of that shape. Literals and
//! the input are flat, and a small record stays so, because a change copies it.
//!
//! A change to a large record makes a [`Table`]: a flat record and a trie of what differs from
//! it. Its `aux` is 0. Reading, setting and removing a field then take logarithmic time.
//!
//! All that is here takes records and keys under no monitor.

use super::Heap;
use super::shape::{NARROW, Origin, hash};
use super::trie::{self, Entry};
use crate::value::{Kind, Tag, Value};

/// The most fields of a record that is copied to replace one of them.
const COPIED: usize = 128;

/// The value of an entry that hides a field of the base.
const REMOVED: Value = Value::plain(Kind::ENTRY, 0);

/// The fields of a record that is not flat.
#[derive(Clone, Copy)]
struct Table {
    /// A flat record. The rank of each of its fields is its position.
    base: Value,
    changes: Value,
    width: usize,
    /// The rank of the next new field.
    next: usize,
}

impl Heap<'_> {
    /// Makes a flat record.
    #[inline(always)]
    pub fn make_record(
        &mut self,
        shape: Value,
        fields: impl ExactSizeIterator<Item = Value>,
    ) -> Value {
        let index = self.words.len();
        self.words.extend_from_slice(&[super::Header::fields(fields.len() + 1).0, shape.0]);
        self.words.extend(fields.map(|field| field.0));
        Tag::new(Kind::RECORD, shape.aux()).at(index)
    }

    /// How many fields a record has.
    #[inline]
    pub fn width(&self, record: Value) -> usize {
        self.table(record).width
    }

    /// Which field of its object a flat record has under a key. Records with one tag agree on
    /// this, unless their `aux` is 0.
    pub fn position(&self, flat: Value, key: &[u8]) -> Option<usize> {
        Some(1 + self.position_in(self.field(flat, 0), key)?)
    }

    /// The field under a key.
    pub fn get(&self, record: Value, key: &[u8]) -> Option<Value> {
        match self.is_flat(record) {
            true => Some(self.field(record, self.position(record, key)?)),
            false => Some(self.find_in(self.table(record), key, hash(key))?.value),
        }
    }

    /// As [`Heap::get`], for a key that is a string of the heap.
    #[inline]
    pub(super) fn get_by(&self, record: Value, key: Value) -> Option<Value> {
        match self.is_flat(record) {
            true => Some(self.field(record, 1 + self.position_of(self.field(record, 0), key)?)),
            false => self.get(record, self.bytes(key)),
        }
    }

    /// A record with a field set. A field keeps its place, and a new one comes last.
    pub fn put(&mut self, record: Value, key: Value, value: Value) -> Value {
        let mut table = self.table(record);
        if table.base == record && table.width <= COPIED {
            match self.position_of(self.field(record, 0), key) {
                Some(at) => return self.copy_with(record, 1 + at, value),
                None if table.width < NARROW => {
                    let (shape, end) = (self.shape_with(self.field(record, 0), key), table.width);
                    return self.reshape(record, shape, end + 1..end + 1, &[value]);
                }
                None => {}
            }
        }
        let hash = hash(self.bytes(key));
        let entry = self.find_in(table, self.bytes(key), hash).unwrap_or_else(|| {
            (table.width, table.next) = (table.width + 1, table.next + 1);
            Entry { key, hash, value, rank: table.next - 1 }
        });
        let changes = self.trie_put(table.changes, Entry { value, ..entry });
        self.make_table(Table { changes, ..table })
    }

    /// A record without a field.
    pub fn remove(&mut self, record: Value, key: Value) -> Value {
        let (table, hash) = (self.table(record), hash(self.bytes(key)));
        let Some(entry) = self.find_in(table, self.bytes(key), hash) else { return record };
        if table.base == record && table.width <= NARROW {
            let shape = self.shape_without(self.field(record, 0), entry.rank);
            return self.reshape(record, shape, entry.rank + 1..entry.rank + 2, &[]);
        }
        let changes = match self.position(table.base, self.bytes(key)) {
            Some(_) => self.trie_put(table.changes, Entry { value: REMOVED, ..entry }),
            None => self.trie_remove(table.changes, key, hash),
        };
        let less = self.make_table(Table { changes, width: table.width - 1, ..table });
        if table.width > self.width(table.base) / 4 {
            return less;
        }
        // So little is left of the base that it is not worth keeping, or walking.
        let (keys, fields): (Vec<_>, Vec<_>) = self.entries(less).into_iter().unzip();
        let shape = self.make_shape(&keys, Origin::Data);
        self.make_record(shape, fields.into_iter())
    }

    /// The keys and the fields, in order.
    pub fn entries(&self, record: Value) -> Vec<(Value, Value)> {
        let Table { base, changes, .. } = self.table(record);
        let keys = self.fields(self.field(base, 0));
        let mut entries: Vec<_> = keys.zip(self.fields(base).skip(1)).collect();
        if base != record {
            let (mut changes, width) = (self.trie_entries(changes), entries.len());
            changes.sort_unstable_by_key(|entry| entry.rank);
            for Entry { key, value, rank, .. } in changes {
                if rank < width {
                    entries[rank].1 = value;
                    continue;
                } else if let Some(at) = self.position(base, self.bytes(key)) {
                    entries[at - 1].1 = REMOVED;
                }
                entries.push((key, value));
            }
            entries.retain(|(_, value)| *value != REMOVED);
        }
        entries
    }

    /// As [`Heap::entries`], but may leave out those in the objects of a table that `are_known`.
    pub fn entries_except(
        &self,
        record: Value,
        are_known: impl Fn(Value) -> bool,
    ) -> Vec<(Value, Value)> {
        let table @ Table { base, changes, .. } = self.table(record);
        if base == record || self.width(base) > NARROW && !are_known(base) {
            return self.entries(record);
        }
        let mut entries = self.trie_entries_except(changes, &are_known);
        if !are_known(base) {
            let keys = (0..self.width(base)).map(|at| self.bytes(self.entry_at(base, at).0));
            let unchanged = keys.filter(|key| self.trie_get(changes, key, hash(key)).is_none());
            entries.extend(unchanged.filter_map(|key| self.find_in(table, key, hash(key))));
        }
        entries.retain(|entry| entry.value != REMOVED);
        entries.sort_unstable_by_key(|entry| entry.rank);
        entries.into_iter().map(|entry| (entry.key, entry.value)).collect()
    }

    /// Visits the objects of a table's trie from the top, as far as `visit` asks to go on.
    pub fn for_each_change(
        &mut self,
        record: Value,
        mut visit: impl FnMut(&mut Self, Value) -> bool,
    ) {
        let mut todo =
            Vec::from_iter(Some(self.table(record).changes).filter(|it| *it != trie::EMPTY));
        while let Some(node) = todo.pop() {
            if visit(self, node) && node.is(Kind::BRANCH) {
                todo.extend(self.fields(node));
            }
        }
    }

    /// How many fields two records have, if both are flat and have the same keys in one order.
    #[inline]
    pub(super) fn common_width(&self, a: Value, b: Value) -> Option<usize> {
        let (width, keys) = (self.len(a) - 1, |record| self.fields(self.field(record, 0)));
        let is_alike = a.tag() == b.tag() && a.aux() != 0
            || self.is_flat(a)
                && self.is_flat(b)
                && self.len(b) == 1 + width
                && keys(a).zip(keys(b)).take(width).all(|(x, y)| self.same_text(x, y));
        is_alike.then_some(width)
    }

    /// The key and the field at a position. In a table, this goes through all the entries.
    pub(super) fn entry_at(&self, record: Value, at: usize) -> (Value, Value) {
        match self.is_flat(record) {
            true => (self.field(self.field(record, 0), at), self.field(record, 1 + at)),
            false => self.entries(record)[at],
        }
    }

    #[inline]
    fn is_flat(&self, record: Value) -> bool {
        self.field(record, 0).is(Kind::SHAPE)
    }

    /// Any record as a table.
    #[inline]
    fn table(&self, record: Value) -> Table {
        if self.is_flat(record) {
            let width = self.len(record) - 1;
            return Table { base: record, changes: trie::EMPTY, width, next: width };
        }
        let [base, changes, width, next] = std::array::from_fn(|at| self.field(record, at));
        Table { base, changes, width: width.as_natural(), next: next.as_natural() }
    }

    fn make_table(&mut self, Table { base, changes, width, next }: Table) -> Value {
        let fields = [base, changes, Value::natural(width), Value::natural(next)];
        self.make_of(Tag::new(Kind::RECORD, 0), &fields)
    }

    fn find_in(&self, Table { base, changes, .. }: Table, key: &[u8], hash: u32) -> Option<Entry> {
        let original = || {
            let rank = self.position(base, key)? - 1;
            let (key, value) = self.entry_at(base, rank);
            Some(Entry { key, hash, value, rank })
        };
        self.trie_get(changes, key, hash).or_else(original).filter(|entry| entry.value != REMOVED)
    }

    /// Copies a flat record to another shape, with some fields of its object replaced.
    fn reshape(
        &mut self,
        record: Value,
        shape: Value,
        range: std::ops::Range<usize>,
        fields: &[Value],
    ) -> Value {
        let copy = self.splice(Tag::new(Kind::RECORD, shape.aux()), record, range, fields);
        self.set_field(copy, 0, shape);
        copy
    }
}
