//! A generational collector that compacts in place.
//!
//! A collection marks the live words above some index, and slides them down to it. An object's
//! new index is the number of marks before it, so no second space is needed. A minor collection
//! starts at the nursery and a major one at the end of the input. Values are immutable, so an
//! older object points to a younger one only where [`Heap::set_field`] wrote.

use super::{Header, Heap};
use crate::stop::Limit;
use crate::value::Value;

/// The usual size of the nursery in words; it fits in a second-level cache.
const NURSERY: usize = 1 << 15;

/// How far the nursery grows while much of it survives, which gives objects longer to die.
const LARGEST_NURSERY: usize = 1 << 21;

/// How many words one element of the marks stands for.
const BLOCK: usize = u64::BITS as usize;

/// How much a collection frees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// The nursery, and the rest if that is due.
    Usual,
    /// All that it can, because the run would otherwise be refused memory.
    Utmost,
}

/// Where the generations start.
#[derive(Default)]
pub(super) struct Generations {
    old: usize,
    young: usize,
    /// The size of the heap when it last held no garbage.
    live: usize,
    /// The size after a minor collection at which a major one is due.
    major_due: usize,
    /// The size of the nursery, unless the roots ask for more.
    nursery: usize,
    /// The addresses of old fields that point to young objects.
    written: Vec<usize>,
    moves: Moves,
}

impl Generations {
    pub(super) fn note_write(&mut self, address: usize, field: Value) {
        if address < self.young && field.lies_from(self.young) {
            self.written.push(address);
        }
    }
}

/// Which objects survive a collection, and where they go.
#[derive(Default)]
pub(crate) struct Moves {
    /// The index from which objects move.
    start: usize,
    /// A bit for each word from there on.
    marks: Vec<u64>,
    /// For each block of marks, the new index of its first live word.
    bases: Vec<u32>,
    /// The objects that have been reached, but not looked at.
    reached: Vec<u32>,
}

impl Moves {
    fn begin(&mut self, start: usize, end: usize) {
        self.start = start;
        self.marks.clear();
        self.marks.resize((end - start) / BLOCK + 1, 0);
    }

    #[inline(always)]
    fn is_marked(&self, index: usize) -> bool {
        let at = index - self.start;
        self.marks[at / BLOCK] >> (at % BLOCK) & 1 == 1
    }

    #[inline(always)]
    fn mark_words(&mut self, index: usize, len: usize) {
        let (mut at, end) = (index - self.start, index - self.start + len);
        while end - at > BLOCK - at % BLOCK {
            self.marks[at / BLOCK] |= u64::MAX << (at % BLOCK);
            at += BLOCK - at % BLOCK;
        }
        self.marks[at / BLOCK] |= u64::MAX >> (BLOCK - (end - at)) << (at % BLOCK);
    }

    #[inline(always)]
    fn is_new(&self, value: Value) -> bool {
        value.lies_from(self.start) && !self.is_marked(value.index())
    }

    /// Marks an object and all that it reaches. The first field is followed first, so that the items
    /// of a list do not pile up.
    #[inline(never)]
    fn mark(&mut self, words: &[u64], mut index: usize) {
        loop {
            let (header, mut next) = (Header(words[index]), 0);
            self.mark_words(index, 1 + header.words());
            let fields = if header.is_raw() { &[] } else { &words[index + 1..][..header.len()] };
            for field in fields.iter().rev().map(|field| Value(*field)) {
                if self.is_new(field) {
                    if next != 0 {
                        self.reached.push(next as u32);
                    }
                    next = field.index();
                }
            }
            while next == 0 {
                let Some(waiting) = self.reached.pop() else { return };
                next = if self.is_marked(waiting as usize) { 0 } else { waiting as usize };
            }
            index = next;
        }
    }

    #[inline(always)]
    fn mark_root(&mut self, words: &[u64], root: Value) {
        if self.is_new(root) {
            self.mark(words, root.index());
        }
    }

    fn count(&mut self) {
        let mut next = self.start as u32;
        self.bases.clear();
        self.bases.extend(self.marks.iter().map(|block| {
            next += block.count_ones();
            next - block.count_ones()
        }));
    }

    /// Where a live value will be.
    #[inline(always)]
    fn moved(&self, value: Value) -> Value {
        if !value.lies_from(self.start) {
            return value;
        }
        let at = value.index() - self.start;
        let before = self.marks[at / BLOCK] & ((1 << (at % BLOCK)) - 1);
        value.tag().at((self.bases[at / BLOCK] + before.count_ones()) as usize)
    }

    /// Where a value will be; none if it is dead.
    pub fn follow(&self, value: Value) -> Option<Value> {
        (!value.lies_from(self.start) || self.is_marked(value.index())).then(|| self.moved(value))
    }

    /// The first word from `index` on that is live, or else the first that is dead.
    #[inline(always)]
    fn next(&self, index: usize, is_live: bool) -> Option<usize> {
        let (at, flip) = (index - self.start, if is_live { 0 } else { u64::MAX });
        let (mut block, mut marks) =
            (at / BLOCK, (self.marks[at / BLOCK] ^ flip) & u64::MAX << (at % BLOCK));
        while marks == 0 {
            block += 1;
            marks = self.marks.get(block)? ^ flip;
        }
        Some(self.start + block * BLOCK + marks.trailing_zeros() as usize)
    }

    /// Moves the live objects down, and gives the end of the last. Those that lie side by side
    /// move by the same distance, and mostly point to each other.
    #[inline(never)]
    fn slide(&self, words: &mut [u64]) -> usize {
        let (mut from, mut to) = (self.start, self.start);
        while let Some(first) = self.next(from, true) {
            let end = self.next(first, false).expect("the marks end in a dead word");
            let (len, distance) = (end - first, ((first - to) as u64) << 32);
            from = first;
            while from < end {
                let header = Header(words[from]);
                let size = 1 + header.words();
                if header.is_raw() {
                    words.copy_within(from..from + size, to);
                } else {
                    words[to] = header.0;
                    for at in 1..size {
                        let field = Value(words[from + at]);
                        words[to + at] =
                            match field.is_tagged() && field.index().wrapping_sub(first) < len {
                                true => field.0 - distance,
                                false => self.moved(field).0,
                            };
                    }
                }
                (from, to) = (from + size, to + size);
            }
        }
        to
    }
}

impl Heap<'_> {
    /// Makes all objects so far immortal.
    pub fn seal(&mut self) {
        let end = self.words.len();
        let major_due = end + 8 * self.least_nursery();
        self.generations =
            Generations { old: end, young: end, live: end, major_due, ..Generations::default() };
        self.due = end + self.least_nursery();
    }

    /// Frees all but the first so many words, which must not point to any of the others.
    pub fn truncate(&mut self, size: usize) {
        self.words.truncate(size);
        self.words.shrink_to(size + 4 * NURSERY);
        self.seal();
    }

    /// How many words the run may take outside the heap, as far as is known without collecting.
    pub fn spare_words(&self) -> usize {
        self.max_words().saturating_sub(self.generations.live)
    }

    fn least_nursery(&self) -> usize {
        NURSERY.min(self.max_words() / 64)
    }

    pub fn is_immortal(&self, value: Value) -> bool {
        !value.lies_from(self.generations.old)
    }

    /// Frees what `roots` do not reach, and lets `weak` see what became of other values.
    ///
    /// `beside` is how many words the run takes outside the heap.
    pub fn collect(
        &mut self,
        effort: Effort,
        roots: &mut [&mut [Value]],
        beside: usize,
        mut weak: impl FnMut(&Moves),
    ) -> Result<(), Limit> {
        let (young, filled) = (self.generations.young, self.words.len());
        self.compact(young, roots, &mut weak);
        self.resize_nursery(filled - young, self.words.len() - young);
        // The slack keeps a run that is close to the limit from collecting all the time.
        let (room, slack) = (self.max_words().saturating_sub(beside), self.max_words() / 16);
        let is_due = self.words.len() > self.generations.major_due.min(room + slack);
        if is_due || effort == Effort::Utmost {
            let old = self.generations.old;
            self.compact(old, roots, &mut weak);
            let live = self.words.len();
            self.generations.live = live;
            let least = (8 * self.least_nursery()).max(self.generations.nursery);
            self.generations.major_due = live + (live - old + beside).max(least);
            if live > room {
                return Err(Limit::Memory);
            }
        }
        if effort == Effort::Utmost {
            self.words.shrink_to_fit();
        }
        // Each collection reads all the roots, so the nursery grows with them.
        let nursery = self.generations.nursery.max((4 * beside).min(slack / 2));
        self.due = self.words.len() + nursery;
        self.reserve(2 * nursery)
    }

    /// Doubles the nursery if a 32nd of its words survived, and halves it if hardly any did.
    fn resize_nursery(&mut self, words: usize, survivors: usize) {
        let nursery = self.generations.nursery;
        let wanted = match 256 * survivors / words.max(1) {
            0 => nursery / 2,
            1..8 => nursery,
            _ => nursery * 2,
        };
        let most = LARGEST_NURSERY.min(self.max_words() / 64);
        self.generations.nursery = wanted.min(most).max(self.least_nursery());
    }

    /// Gets room from the system for so many more words, if it has that much.
    pub(super) fn reserve(&mut self, more: usize) -> Result<(), Limit> {
        if self.words.capacity() - self.words.len() >= more {
            return Ok(());
        }
        self.words.try_reserve_exact(more + self.words.len() / 4).map_err(|_| Limit::Memory)
    }

    fn compact(&mut self, start: usize, roots: &mut [&mut [Value]], weak: &mut dyn FnMut(&Moves)) {
        let (words, Generations { young, written, moves, .. }) =
            (&mut self.words, &mut self.generations);
        written.sort_unstable();
        written.dedup();
        moves.begin(start, words.len());
        written.iter().for_each(|address| moves.mark_root(words, Value(words[*address])));
        for roots in &*roots {
            roots.iter().for_each(|root| moves.mark_root(words, *root));
        }
        moves.count();
        written.drain(..).for_each(|address| words[address] = moves.moved(Value(words[address])).0);
        for roots in roots {
            roots.iter_mut().for_each(|root| *root = moves.moved(*root));
        }
        weak(moves);
        *young = moves.slide(words);
        words.truncate(*young);
    }
}
