//! A generational copying collector, after Cheney, "A nonrecursive list compacting algorithm".
//!
//! A collection copies the live objects above some index to a buffer, and the buffer back to that
//! index. A minor one starts at the nursery and a major one at the end of the input. Values are
//! immutable, so an older object points to a younger one only where [`Heap::set_field`] wrote.

use super::{Header, Heap};
use crate::stop::Limit;
use crate::value::Value;

/// The least size of the nursery in words; it fits in a second-level cache.
const NURSERY: usize = 1 << 15;

/// Where the generations start.
#[derive(Default)]
pub(super) struct Generations {
    old: usize,
    young: usize,
    /// The start of the nursery at which a major collection is due.
    major_due: usize,
    /// The addresses of old fields that point to young objects.
    written: Vec<usize>,
    buffer: Vec<u64>,
}

impl Generations {
    pub(super) fn note_write(&mut self, address: usize, field: Value) {
        if address < self.young && field.lies_from(self.young) {
            self.written.push(address);
        }
    }
}

/// A collection under way.
pub(crate) struct Moves<'h> {
    words: &'h mut [u64],
    /// The index from which objects move.
    start: usize,
    copies: &'h mut Vec<u64>,
}

impl Moves<'_> {
    /// Keeps a value alive, and tells where it will be.
    #[inline(always)]
    fn keep(&mut self, value: Value) -> Value {
        if !value.lies_from(self.start) {
            return value;
        }
        let header = Header(self.words[value.index()]);
        if header.0 & Header::MOVED != 0 {
            return value.tag().at(header.high() as usize);
        }
        let index = self.start + self.copies.len();
        match self.words[value.index()..=value.index() + header.words()] {
            [a, b, c] => self.copies.extend_from_slice(&[a, b, c]),
            [a, b, c, d] => self.copies.extend_from_slice(&[a, b, c, d]),
            ref object => self.copies.extend_from_slice(object),
        }
        self.words[value.index()] = (index as u64) << 32 | Header::MOVED;
        value.tag().at(index)
    }

    /// Keeps alive all that the copies point to.
    fn scan(&mut self) {
        let mut at = 0;
        while let Some(&word) = self.copies.get(at) {
            let header = Header(word);
            let fields = at + 1..at + 1 + header.words();
            at = fields.end;
            if !header.is_raw() {
                for field in fields {
                    self.copies[field] = self.keep(Value(self.copies[field])).0;
                }
            }
        }
    }

    /// Where a value will be; none if it is dead.
    pub fn follow(&self, value: Value) -> Option<Value> {
        if !value.lies_from(self.start) {
            return Some(value);
        }
        let header = Header(self.words[value.index()]);
        (header.0 & Header::MOVED != 0).then(|| value.tag().at(header.high() as usize))
    }
}

impl Heap<'_> {
    /// Makes all objects so far immortal.
    pub fn seal(&mut self) {
        let end = self.words.len();
        (self.generations.old, self.generations.young) = (end, end);
        self.generations.major_due = end + 8 * NURSERY;
        self.due = end + NURSERY;
    }

    pub(super) fn is_immortal(&self, value: Value) -> bool {
        !value.lies_from(self.generations.old)
    }

    /// Frees what `roots` do not reach, and lets `weak` see what became of other values.
    ///
    /// `beside` is how many words the run takes outside the heap.
    pub fn collect(
        &mut self,
        roots: &mut [&mut [Value]],
        beside: usize,
        mut weak: impl FnMut(&Moves),
    ) -> Result<(), Limit> {
        self.evacuate(self.generations.young, roots, &mut weak);
        let room = (self.max_memory / 8).saturating_sub(beside);
        if self.words.len() > self.generations.major_due.min(room + room / 8) {
            let old = self.generations.old;
            self.evacuate(old, roots, &mut weak);
            self.generations.buffer = Vec::new();
            let live = self.words.len() - old;
            self.generations.major_due = self.words.len() + (live + beside).max(8 * NURSERY);
            if self.words.len() > room {
                return Err(Limit::Memory);
            }
        }
        // Each collection reads all the roots, so the nursery grows with them.
        self.due = self.words.len() + NURSERY.max(beside);
        Ok(())
    }

    fn evacuate(&mut self, start: usize, roots: &mut [&mut [Value]], weak: &mut dyn FnMut(&Moves)) {
        let Generations { young, written, buffer, .. } = &mut self.generations;
        let mut moves = Moves { words: &mut self.words, start, copies: buffer };
        for root in roots.iter_mut().flat_map(|roots| roots.iter_mut()) {
            *root = moves.keep(*root);
        }
        written.sort_unstable();
        written.dedup();
        for address in written.drain(..) {
            moves.words[address] = moves.keep(Value(moves.words[address])).0;
        }
        moves.scan();
        weak(&moves);
        self.words.truncate(start);
        self.words.append(buffer);
        *young = self.words.len();
    }
}
