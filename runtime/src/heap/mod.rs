//! The heap: one vector of words, in which an object is a header and its fields.
//!
//! Objects lie in order of age: the input, which never moves, then the survivors of earlier
//! collections, then the nursery. Allocation only appends. It never collects, so an operation
//! may hold values while it allocates; the machine asks [`Heap::is_full`] between instructions.

mod collect;
mod compare;
mod list;
mod operate;
mod record;
mod shape;
mod store;
mod strings;
mod text;
mod trie;

pub(crate) use collect::{Effort, Moves};
pub(crate) use list::ITEMS;
pub(crate) use shape::{Origin, Shapes};
pub(crate) use text::SHORT;

use crate::value::{Kind, Tag, Value};
use calculus::term::Tables;
use std::ops::Range;

/// The word before an object's fields.
///
/// Bit 0 says that the object holds bytes. Its length, in bytes or else in fields, fills the rest
/// of the low half. The high half is the cache's stamp.
#[derive(Clone, Copy)]
pub(crate) struct Header(pub u64);

impl Header {
    const RAW: u64 = 1;

    #[inline(always)]
    pub fn fields(len: usize) -> Header {
        Header((len as u64) << 1)
    }

    pub fn bytes(len: usize) -> Header {
        Header((len as u64) << 1 | Header::RAW)
    }

    #[inline(always)]
    fn len(self) -> usize {
        (self.0 as u32 >> 1) as usize
    }

    #[inline(always)]
    fn is_raw(self) -> bool {
        self.0 & Header::RAW != 0
    }

    /// How many words follow.
    #[inline(always)]
    fn words(self) -> usize {
        if self.is_raw() { self.len().div_ceil(8) } else { self.len() }
    }

    #[inline(always)]
    fn stamp(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// The longest string. A header can describe it with its spare bytes and its marks.
const LONGEST_TEXT: usize = 1 << 30;

/// The values of one run.
pub(crate) struct Heap<'p> {
    tables: &'p Tables,
    words: Vec<u64>,
    /// The length at which a collection is due.
    due: usize,
    /// How many bytes a run may take.
    max_memory: usize,
    generations: collect::Generations,
    pub shapes: Shapes,
    /// Whether any float has needed an object.
    pub has_boxed_floats: bool,
}

impl<'p> Heap<'p> {
    pub fn new(tables: &'p Tables, max_memory: usize) -> Heap<'p> {
        let mut heap = Heap {
            tables,
            // The empty object at index 0 belongs to all the values that have none.
            words: vec![Header::fields(0).0],
            due: 0,
            // Indices have 32 bits, and garbage takes room too.
            max_memory: (max_memory as u64).min(crate::Config::MEMORY_CAP) as usize,
            generations: Default::default(),
            shapes: Default::default(),
            has_boxed_floats: false,
        };
        heap.seal();
        heap
    }

    /// How many words are in use.
    pub fn size(&self) -> usize {
        self.words.len()
    }

    /// The words, and the length past which a collection is due: all that it takes to allocate.
    pub fn nursery(&mut self) -> (&mut Vec<u64>, usize) {
        (&mut self.words, self.due)
    }

    /// Whether a collection is due.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.words.len() > self.due
    }

    /// How many words a run may take in all.
    pub fn max_words(&self) -> usize {
        self.max_memory / 8
    }

    /// Makes an object.
    #[inline(always)]
    pub fn make(&mut self, tag: Tag, mut fields: impl ExactSizeIterator<Item = Value>) -> Value {
        let (index, len) = (self.words.len(), fields.len());
        let header = Header::fields(len).0;
        let mut next = || fields.next().map_or(0, |field| field.0);
        match len {
            1 => self.words.extend_from_slice(&[header, next()]),
            2 => self.words.extend_from_slice(&[header, next(), next()]),
            3 => self.words.extend_from_slice(&[header, next(), next(), next()]),
            4 => self.words.extend_from_slice(&[header, next(), next(), next(), next()]),
            _ => {
                self.words.push(header);
                self.words.extend(fields.map(|field| field.0));
            }
        }
        tag.at(index)
    }

    /// Makes an object of the given fields.
    pub fn make_of(&mut self, tag: Tag, fields: &[Value]) -> Value {
        self.make(tag, fields.iter().copied())
    }

    /// Makes a list cell. The tail is a list under no monitor.
    #[inline(always)]
    pub fn cons(&mut self, head: Value, tail: Value) -> Value {
        let index = self.words.len();
        self.words.extend_from_slice(&[Header::fields(2).0, head.0, tail.0]);
        Tag::new(Kind::CONS, 0).at(index)
    }

    /// Copies an object, with one field replaced.
    #[inline]
    pub fn copy_with(&mut self, object: Value, at: usize, field: Value) -> Value {
        self.copy_with_all(object, [(at, field)].into_iter())
    }

    /// Copies an object, with the fields at some positions replaced.
    #[inline(always)]
    pub fn copy_with_all(
        &mut self,
        object: Value,
        changes: impl Iterator<Item = (usize, Value)>,
    ) -> Value {
        let (index, len) = (self.words.len(), self.len(object));
        self.words.push(Header::fields(len).0);
        self.words.extend_from_within(object.index() + 1..=object.index() + len);
        changes.for_each(|(at, field)| self.words[index + 1 + at] = field.0);
        object.tag().at(index)
    }

    /// Copies an object, with `fields` in the place of a range of its own.
    fn splice(&mut self, tag: Tag, object: Value, range: Range<usize>, fields: &[Value]) -> Value {
        let (index, first, len) = (self.words.len(), object.index() + 1, self.len(object));
        self.words.push(Header::fields(len - range.len() + fields.len()).0);
        self.words.extend_from_within(first..first + range.start);
        self.words.extend(fields.iter().map(|field| field.0));
        self.words.extend_from_within(first + range.end..first + len);
        tag.at(index)
    }

    /// Makes an object of so many zero bytes.
    fn make_raw(&mut self, tag: Tag, len: usize) -> Value {
        let index = self.words.len();
        self.words.push(Header::bytes(len).0);
        self.words.resize(index + 1 + len.div_ceil(8), 0);
        tag.at(index)
    }

    fn make_word(&mut self, kind: Kind, bits: u64) -> Value {
        self.words.extend_from_slice(&[Header::bytes(8).0, bits]);
        Tag::new(kind, 0).at(self.words.len() - 2)
    }

    #[inline(always)]
    fn header(&self, object: Value) -> Header {
        Header(self.words[object.index()])
    }

    /// How many fields, or bytes, an object has.
    #[inline(always)]
    pub fn len(&self, object: Value) -> usize {
        self.header(object).len()
    }

    #[inline(always)]
    pub fn field(&self, object: Value, at: usize) -> Value {
        Value(self.words[object.index() + 1 + at])
    }

    #[inline(always)]
    pub fn fields(&self, object: Value) -> impl ExactSizeIterator<Item = Value> + Clone {
        self.words[object.index() + 1..][..self.len(object)].iter().map(|word| Value(*word))
    }

    /// The head and the tail of a list cell.
    #[inline(always)]
    pub fn uncons(&self, cell: Value) -> (Value, Value) {
        let tail = self.field(cell, 1);
        (self.field(cell, 0), tail)
    }

    /// Visits the fields of an object with their positions.
    #[inline(always)]
    pub fn unpack(&self, object: Value, mut visit: impl FnMut(usize, Value)) {
        match self.words[object.index() + 1..][..self.len(object)] {
            [a, b] => [a, b].into_iter().enumerate().for_each(|(at, word)| visit(at, Value(word))),
            [a, b, c] => {
                [a, b, c].into_iter().enumerate().for_each(|(at, word)| visit(at, Value(word)))
            }
            ref words => words.iter().enumerate().for_each(|(at, word)| visit(at, Value(*word))),
        }
    }

    /// Changes a field. The language cannot; the monitor, recursive groups and arrays do.
    pub fn set_field(&mut self, object: Value, at: usize, field: Value) {
        let address = object.index() + 1 + at;
        self.words[address] = field.0;
        self.generations.note_write(address, field);
    }

    /// All the words, as bytes.
    #[inline]
    fn memory(&self) -> &[u8] {
        bytemuck::cast_slice(&self.words)
    }

    #[inline]
    fn memory_mut(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.words)
    }

    /// Reads an object of bytes as numbers of 32 bits.
    #[inline]
    fn number_at(&self, raw: Value, at: usize) -> usize {
        bytemuck::cast_slice::<_, u32>(&self.words)[2 * (raw.index() + 1) + at] as usize
    }

    #[inline]
    fn set_number(&mut self, raw: Value, at: usize, n: usize) {
        bytemuck::cast_slice_mut(&mut self.words)[2 * (raw.index() + 1) + at] = n as u32;
    }

    /// What the cache noted on a value; 0 if nothing.
    #[inline(always)]
    pub fn stamp(&self, value: Value) -> u32 {
        self.header(value).stamp()
    }

    #[inline(always)]
    pub fn set_stamp(&mut self, object: Value, stamp: u32) {
        let header = &mut self.words[object.index()];
        *header = u64::from(stamp) << 32 | u64::from(*header as u32);
    }

    /// A value without its monitors.
    #[inline(always)]
    pub fn bare(&self, mut value: Value) -> Value {
        while value.is_monitored() {
            value = self.field(value, 0);
        }
        value
    }

    /// A value without its monitors, unless it is a function.
    #[inline(always)]
    pub fn unveil(&self, value: Value) -> Value {
        if value.is(Kind::VEIL) { self.lift_veil(value) } else { value }
    }

    #[cold]
    #[inline(never)]
    fn lift_veil(&self, veil: Value) -> Value {
        self.bare(veil)
    }
}
