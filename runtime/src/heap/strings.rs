//! The primitives that take strings apart and put them together, with no copy in between.
//!
//! Each declines unless there is ample room, so that the shared definition decides what is too large.

use super::Heap;
use super::text::{Piece, count_chars, starts_char};
use crate::value::{Kind, Value};
use std::ops::Range;

/// More bytes than any byte of an operand can come to take.
const AMPLE: usize = 256;

impl Heap<'_> {
    fn has_ample_room(&self, bytes: usize) -> bool {
        bytes < calculus::value::Store::room(self) / AMPLE
    }

    fn part_of(&self, whole: &Piece, bytes: Range<usize>) -> Piece {
        let address = whole.address.start + bytes.start..whole.address.start + bytes.end;
        let chars = if whole.is_ascii() {
            bytes.len()
        } else {
            count_chars(&self.memory()[address.clone()])
        };
        Piece { address, chars }
    }

    /// What lies around the places where a string has another that is not empty, or else its
    /// characters.
    fn pieces(&self, text: Value, by: Value) -> Option<Vec<Piece>> {
        let (whole, bytes, by) = (self.piece(text), self.bytes(text), self.bytes(by));
        if !self.has_ample_room(bytes.len()) {
            return None;
        }
        let (mut pieces, mut start) = (Vec::with_capacity(bytes.len().min(32)), 0);
        let mut cut = |end: usize| {
            pieces.push(self.part_of(&whole, start..end));
            start = end + by.len();
        };
        match by {
            [] if bytes.is_empty() => return Some(Vec::new()),
            [] => (1..bytes.len()).filter(|at| starts_char(bytes[*at])).for_each(&mut cut),
            [byte] => memchr::memchr_iter(*byte, bytes).for_each(&mut cut),
            _ => memchr::memmem::find_iter(bytes, by).for_each(&mut cut),
        }
        cut(bytes.len());
        Some(pieces)
    }

    pub(super) fn split(&mut self, text: Value, by: Value) -> Option<Value> {
        let pieces = self.pieces(text, by)?;
        Some(pieces.into_iter().rfold(Value::NIL, |rest, piece| {
            let item = self.assemble(&[piece]);
            self.cons(item, rest)
        }))
    }

    pub(super) fn replace(&mut self, text: Value, old: Value, new: Value) -> Option<Value> {
        let pieces = self.pieces(text, old).filter(|_| self.chars(old) > 0)?;
        self.intersperse(pieces.into_iter().map(Some), new).map(|all| self.assemble(&all))
    }

    pub(super) fn join(&mut self, texts: Value, between: Value) -> Option<Value> {
        let pieces = self.each_item(texts).map(|it| it.is(Kind::TEXT).then(|| self.piece(it)));
        self.intersperse(pieces, between).map(|all| self.assemble(&all))
    }

    fn intersperse(
        &self,
        pieces: impl Iterator<Item = Option<Piece>>,
        between: Value,
    ) -> Option<Vec<Piece>> {
        let (between, mut all) = (self.piece(between), Vec::with_capacity(16));
        for piece in pieces {
            all.extend([piece?, between.clone()]);
        }
        all.pop();
        self.has_ample_room(all.iter().map(Piece::len).sum::<usize>() + between.len())
            .then_some(all)
    }

    /// A change of case, in a short string that is all ASCII.
    pub(super) fn recase(&mut self, text: Value, change: fn(&mut [u8])) -> Option<Value> {
        let piece =
            Some(self.piece(text)).filter(|it| it.is_ascii() && it.len() <= super::SHORT)?;
        let copy = self.assemble(&[piece]);
        let address = self.address(copy);
        change(&mut self.memory_mut()[address]);
        Some(copy)
    }

    pub(super) fn show_int(&mut self, n: i64) -> Option<Value> {
        let mut digits = itoa::Buffer::new();
        self.has_ample_room(1).then(|| self.make_text(digits.format(n)))
    }
}
