//! Strings.
//!
//! A *short* string is its bytes, and its `aux` is its length in characters. A *long* string is
//! a [`Span`] of a buffer, which other strings may share. Length alone decides which one it is.
//!
//! | A buffer holds | For |
//! |---|---|
//! | the range of its bytes that is filled | a string that ends where the filling does grows in place, and the same at the front |
//! | its capacity, and whether it has marks | |
//! | UTF-8 | |
//! | *marks*, unless all is ASCII: where every 32nd character starts | finding a character in constant time |
//!
//! Filled bytes never change. Characters are numbered from the byte at which the filling began,
//! so their numbers stay within the capacity too.

use super::{Header, Heap};
use crate::stop::Limit;
use crate::value::{Kind, Tag, Value};
use calculus::value::Store;
use std::cmp::Ordering;
use std::ops::Range;

/// The most bytes of a short string.
pub(crate) const SHORT: usize = 256;
const LONG: Tag = Tag::new(Kind::TEXT, SHORT as u32 + 1);

/// The distance between marks, in characters.
const STRIDE: usize = 32;

/// The numbers at the start of a buffer, each of 32 bits.
const LOW: usize = 0;
const HIGH: usize = 1;
const CAPACITY: usize = 2;
const HAS_MARKS: usize = 3;
const PREFACE: usize = 16;

/// The fields of a long string.
#[derive(Clone)]
struct Span {
    buffer: Value,
    bytes: Range<usize>,
    chars: Range<usize>,
}

/// The characters of a string, where they lie in the heap until the next collection.
#[derive(Clone)]
pub(super) struct Piece {
    pub address: Range<usize>,
    pub chars: usize,
}

impl Piece {
    pub fn len(&self) -> usize {
        self.address.len()
    }

    pub fn is_ascii(&self) -> bool {
        self.len() == self.chars
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Front,
    Back,
}

pub(super) fn starts_char(byte: u8) -> bool {
    byte as i8 >= -0x40
}

pub(super) fn count_chars(bytes: &[u8]) -> usize {
    if bytes.is_ascii() { bytes.len() } else { bytes.iter().filter(|b| starts_char(**b)).count() }
}

/// Where the character after the first `count` starts, or else the end.
fn advance(bytes: &[u8], mut count: usize) -> usize {
    const ONES: u64 = u64::MAX / 0xff;
    let mut at = 0;
    for word in bytes.as_chunks().0.iter().map(|chunk| u64::from_le_bytes(*chunk)) {
        let starts = (((!word >> 7 | word >> 6) & ONES).wrapping_mul(ONES) >> 56) as usize;
        let Some(left) = count.checked_sub(starts) else { break };
        (at, count) = (at + 8, left);
    }
    (at..bytes.len()).filter(|at| starts_char(bytes[*at])).nth(count).unwrap_or(bytes.len())
}

impl Heap<'_> {
    /// The UTF-8 of a string under no monitor.
    #[inline]
    pub fn bytes(&self, text: Value) -> &[u8] {
        &self.memory()[self.address(text)]
    }

    /// Where that lies in the heap.
    #[inline]
    pub(super) fn address(&self, text: Value) -> Range<usize> {
        self.piece(text).address
    }

    /// How many characters a string has.
    #[inline]
    pub(super) fn chars(&self, text: Value) -> usize {
        self.piece(text).chars
    }

    /// Compares two strings. Short ones have no stamps, and are padded with zeros.
    #[inline(always)]
    pub fn same_text(&self, a: Value, b: Value) -> bool {
        a.tag() == b.tag() && {
            let header = self.header(a);
            header.0 == self.header(b).0
                && match header.words() {
                    1 => self.field(a, 0) == self.field(b, 0),
                    _ => self.same_bytes(a, b),
                }
        }
    }

    /// Whether a string has the given bytes.
    #[inline(always)]
    pub(super) fn spells(&self, text: Value, bytes: &[u8]) -> bool {
        if text.tag() == LONG {
            return self.bytes(text) == bytes;
        }
        self.len(text) == bytes.len()
            && self.memory()[(text.index() + 1) * 8..].iter().zip(bytes).all(|(a, b)| a == b)
    }

    /// Orders two strings by their bytes, and so by their code points.
    #[inline]
    pub(super) fn text_order(&self, a: Value, b: Value) -> Ordering {
        let first_word = |text: Value| {
            let has_one = text.tag() != LONG && text.aux() != 0;
            has_one.then(|| u64::from_be(self.words[text.index() + 1]))
        };
        match first_word(a).zip(first_word(b)) {
            Some((x, y)) if x != y => x.cmp(&y),
            Some(_) if self.len(a).max(self.len(b)) <= 8 => self.len(a).cmp(&self.len(b)),
            _ => self.bytes(a).cmp(self.bytes(b)),
        }
    }

    #[inline(never)]
    fn same_bytes(&self, a: Value, b: Value) -> bool {
        self.bytes(a) == self.bytes(b)
    }

    pub(super) fn make_text(&mut self, text: &str) -> Value {
        let (len, chars) = (text.len(), count_chars(text.as_bytes()));
        self.write_text(len, chars, [0, 0], |memory, to| {
            memory[to..][..len].copy_from_slice(text.as_bytes());
        })
    }

    /// `a + b`. Adding to one end of a string again and again takes time for what is added.
    #[inline]
    pub fn concatenate(&mut self, a: Value, b: Value) -> Result<Value, Limit> {
        let (left, right) = (self.piece(a), self.piece(b));
        match left.len() + right.len() {
            ..=SHORT => Ok(self.assemble(&[left, right])),
            _ => self.lengthen([a, b], &left, &right),
        }
    }

    #[inline(never)]
    fn lengthen(
        &mut self,
        [a, b]: [Value; 2],
        left: &Piece,
        right: &Piece,
    ) -> Result<Value, Limit> {
        let len = left.len() + right.len();
        let (longer, added, end) = match left.len() >= right.len() {
            true => (a, right, End::Back),
            false => (b, left, End::Front),
        };
        if added.len() == 0 {
            return Ok(longer);
        }
        let mut spare = [0, 0];
        if longer.tag() == LONG {
            let span = self.span(longer);
            if let Some(grown) =
                self.grow(&span, added, end).or_else(|| self.regrow(&span, added, end))
            {
                return Ok(grown);
            }
            spare = [End::Front, End::Back].map(|end| self.spare(&span, end).min(len / 4));
            // A string that grows by more than this pays for its copies anyway.
            if added.len() < len / 4 {
                spare[end as usize] = len / 4;
            }
        }
        if len > self.room() {
            return Err(Limit::Memory);
        }
        self.reserve((len + spare[0] + spare[1]) / 7 + 16)?;
        Ok(self.write_text(len, left.chars + right.chars, spare, |memory, to| {
            memory.copy_within(left.address.clone(), to);
            memory.copy_within(right.address.clone(), to + left.len());
        }))
    }

    /// Makes a string of some pieces.
    #[inline(always)]
    pub(super) fn assemble(&mut self, pieces: &[Piece]) -> Value {
        let (len, chars) =
            pieces.iter().fold((0, 0), |(len, chars), it| (len + it.len(), chars + it.chars));
        if len > SHORT {
            return self.assemble_long(pieces, len, chars);
        }
        // Whole words are copied, so there is one to spare at the end.
        let (index, words) = (self.words.len(), len.div_ceil(8));
        match words {
            ..=2 => self.words.extend_from_slice(&[0; 4]),
            _ => self.words.resize(index + words + 2, 0),
        }
        self.words[index] = Header::bytes(len).0;
        let (memory, mut to) = (self.memory_mut(), (index + 1) * 8);
        for piece in pieces {
            for at in (0..piece.len()).step_by(8) {
                let from = piece.address.start + at;
                memory.copy_within(from..from + 8, to + at);
            }
            to += piece.len();
        }
        memory[to..to + 8].fill(0);
        self.words.truncate(index + 1 + words);
        Tag::new(Kind::TEXT, chars as u32).at(index)
    }

    #[inline(never)]
    fn assemble_long(&mut self, pieces: &[Piece], len: usize, chars: usize) -> Value {
        self.write_text(len, chars, [0, 0], |memory, mut to| {
            for piece in pieces {
                memory.copy_within(piece.address.clone(), to);
                to += piece.len();
            }
        })
    }

    /// The characters of a string between two places, which may lie outside it.
    #[inline(always)]
    pub(super) fn slice(&mut self, text: Value, from: i64, to: i64) -> Value {
        let whole = self.piece(text);
        let end = to.clamp(0, whole.chars as i64);
        let range = from.clamp(0, end) as usize..end as usize;
        let (start, len) = (whole.address.start + range.start, range.len());
        match self.memory()[start..].first_chunk() {
            // Texts are mostly read by the character.
            Some(bytes) if whole.is_ascii() && (1..=8).contains(&len) => {
                let word = (u64::from_le_bytes(*bytes) & u64::MAX >> (64 - 8 * len)).to_le();
                self.words.extend_from_slice(&[Header::bytes(len).0, word]);
                Tag::new(Kind::TEXT, len as u32).at(self.words.len() - 2)
            }
            _ => self.cut(text, range),
        }
    }

    #[inline(never)]
    fn cut(&mut self, text: Value, range: Range<usize>) -> Value {
        let whole = self.piece(text);
        let (start, end) = match whole.is_ascii() {
            true => (range.start, range.end),
            false => (self.offset(text, range.start), self.offset(text, range.end)),
        };
        if end - start > SHORT {
            let Span { buffer, bytes, chars } = self.span(text);
            // A small part must not keep a large buffer alive.
            if end - start >= self.number_at(buffer, CAPACITY) / 2 || self.is_immortal(buffer) {
                let bytes = bytes.start + start..bytes.start + end;
                let chars = chars.start + range.start..chars.start + range.end;
                return self.make_span(Span { buffer, bytes, chars });
            }
        }
        let from = whole.address.start;
        self.assemble(&[Piece { address: from + start..from + end, chars: range.len() }])
    }

    /// The first place of `part` in a string, from the character `from` on.
    pub(super) fn find_text(&self, text: Value, part: Value, from: usize) -> Option<usize> {
        let start = (from <= self.chars(text)).then(|| self.offset(text, from))?;
        let rest = &self.bytes(text)[start..];
        Some(from + count_chars(&rest[..memchr::memmem::find(rest, self.bytes(part))?]))
    }

    /// At which byte of a string a character starts.
    fn offset(&self, text: Value, char: usize) -> usize {
        let piece = self.piece(text);
        if piece.is_ascii() {
            return char;
        } else if char == piece.chars {
            return piece.len();
        }
        let (mut start, mut count) = (0, char);
        if text.tag() == LONG {
            let Span { buffer, bytes, chars } = self.span(text);
            let number = chars.start + char;
            if number % STRIDE < char {
                let mark = self.number_at(buffer, self.first_mark(buffer) + number / STRIDE);
                (start, count) = (mark - bytes.start, number % STRIDE);
            }
        }
        start + advance(&self.memory()[piece.address][start..], count)
    }

    /// Makes a string that `write` fills in, given an address. A long one gets so many `spare`
    /// bytes at its front and at its back.
    #[inline(always)]
    fn write_text(
        &mut self,
        len: usize,
        chars: usize,
        spare: [usize; 2],
        write: impl FnOnce(&mut [u8], usize),
    ) -> Value {
        if len > SHORT {
            let span = self.make_buffer(len, chars, spare);
            write(self.memory_mut(), address(span.buffer, span.bytes.start));
            self.mark(&span);
            return self.make_span(span);
        }
        let text = self.make_raw(Tag::new(Kind::TEXT, chars as u32), len);
        write(self.memory_mut(), (text.index() + 1) * 8);
        text
    }

    /// Makes a buffer, and gives the part of it that is to be filled.
    fn make_buffer(&mut self, len: usize, chars: usize, [front, back]: [usize; 2]) -> Span {
        let (capacity, has_marks) = ((front + len + back).next_multiple_of(8), chars != len);
        let marks = if has_marks { capacity.div_ceil(STRIDE) } else { 0 };
        let buffer = self.make_raw(Tag::new(Kind::RAW, 0), PREFACE + capacity + 4 * marks);
        for (at, n) in [front, front + len, capacity, has_marks.into()].into_iter().enumerate() {
            self.set_number(buffer, at, n);
        }
        Span { buffer, bytes: front..front + len, chars: front..front + chars }
    }

    /// How many bytes a string can grow by in place.
    fn spare(&self, Span { buffer, bytes, .. }: &Span, end: End) -> usize {
        let number = |at| self.number_at(*buffer, at);
        match end {
            End::Front if bytes.start == number(LOW) => bytes.start,
            End::Back if bytes.end == number(HIGH) => number(CAPACITY) - bytes.end,
            _ => 0,
        }
    }

    /// A long string with a piece added in place, if its buffer can take that.
    fn grow(&mut self, span: &Span, piece: &Piece, end: End) -> Option<Value> {
        let Span { buffer, bytes, chars } = span.clone();
        let suits = piece.is_ascii() || self.number_at(buffer, HAS_MARKS) != 0;
        if !suits || piece.len() > self.spare(span, end) {
            return None;
        }
        let split = |old: Range<usize>, more: usize| match end {
            End::Front => (old.start - more..old.start, old.start - more..old.end),
            End::Back => (old.end..old.end + more, old.start..old.end + more),
        };
        let (new_bytes, bytes) = split(bytes, piece.len());
        let (new_chars, chars) = split(chars, piece.chars);
        self.memory_mut().copy_within(piece.address.clone(), address(buffer, new_bytes.start));
        match end {
            End::Front => self.set_number(buffer, LOW, bytes.start),
            End::Back => self.set_number(buffer, HIGH, bytes.end),
        }
        self.mark(&Span { buffer, bytes: new_bytes, chars: new_chars });
        Some(self.make_span(Span { buffer, bytes, chars }))
    }

    /// The same if the piece is there already, because it has been added before.
    fn regrow(&mut self, span: &Span, piece: &Piece, end: End) -> Option<Value> {
        let Span { buffer, mut bytes, mut chars } = span.clone();
        let start = match end {
            End::Front => bytes.start.checked_sub(piece.len())?,
            End::Back => bytes.end,
        };
        let filled = self.number_at(buffer, LOW)..self.number_at(buffer, HIGH);
        let memory = self.memory();
        let is_there = filled.start <= start
            && start + piece.len() <= filled.end
            && memory[address(buffer, start)..].starts_with(&memory[piece.address.clone()]);
        match end {
            _ if !is_there => return None,
            End::Front => (bytes.start, chars.start) = (start, chars.start - piece.chars),
            End::Back => (bytes.end, chars.end) = (start + piece.len(), chars.end + piece.chars),
        }
        Some(self.make_span(Span { buffer, bytes, chars }))
    }

    /// Sets the marks for a part of a buffer that was just filled.
    fn mark(&mut self, Span { buffer, bytes, chars }: &Span) {
        if self.number_at(*buffer, HAS_MARKS) == 0 {
            return;
        }
        let (mut byte, mut char, first) = (bytes.start, chars.start, self.first_mark(*buffer));
        for next in (char.next_multiple_of(STRIDE)..chars.end).step_by(STRIDE) {
            let rest = &self.memory()[address(*buffer, byte)..address(*buffer, bytes.end)];
            (byte, char) = (byte + advance(rest, next - char), next);
            self.set_number(*buffer, first + char / STRIDE, byte);
        }
    }

    fn first_mark(&self, buffer: Value) -> usize {
        (PREFACE + self.number_at(buffer, CAPACITY)) / 4
    }

    #[inline(always)]
    pub(super) fn piece(&self, text: Value) -> Piece {
        if text.tag() == LONG {
            let Span { buffer, bytes, chars } = self.span(text);
            let address = address(buffer, bytes.start)..address(buffer, bytes.end);
            return Piece { address, chars: chars.len() };
        }
        let start = (text.index() + 1) * 8;
        Piece { address: start..start + self.len(text), chars: text.aux() as usize }
    }

    #[inline(always)]
    fn span(&self, text: Value) -> Span {
        let fields = &self.words[text.index() + 1..][..5];
        let range = |at: usize| Value(fields[at]).as_natural()..Value(fields[at + 1]).as_natural();
        Span { buffer: Value(fields[0]), bytes: range(1), chars: range(3) }
    }

    fn make_span(&mut self, Span { buffer, bytes, chars }: Span) -> Value {
        let [a, b, c, d] = [bytes.start, bytes.end, chars.start, chars.end].map(Value::natural);
        self.make_of(LONG, &[buffer, a, b, c, d])
    }
}

/// Where a byte of a buffer lies in the heap.
fn address(buffer: Value, byte: usize) -> usize {
    (buffer.index() + 1) * 8 + PREFACE + byte
}
