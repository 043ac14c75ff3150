//! The stack of frames, and the merging of pending checks.
//!
//! A call whose result is only checked and then returned would be a tail call but for its
//! contract. In a run of such frames one value passes through all the checks, so a frame between
//! two that hold the same checks adds nothing. Such frames are dropped when the stack is full,
//! which costs a call nothing until then.

use super::kept::Kept;
use crate::code::{Code, PendingId, Read, Reg};
use crate::heap::Heap;
use crate::stop::Limit;
use crate::value::Value;

/// The least size of the stack in words, and the size up to which it grows without merging.
const LEAST: usize = 1 << 8;
const ROOMY: usize = 1 << 12;

/// With how many different values one check is recognised again.
const VARIANTS: usize = 8;

/// Where a run is.
#[derive(Clone, Copy)]
pub(super) struct Position {
    /// The next instruction.
    pub next: usize,
    /// The start of the running frame.
    pub base: usize,
    /// How many more calls may be pending.
    pub room: isize,
}

/// The way back to a caller. As a value it is an integer, which the collector leaves alone.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// The instruction after the call.
    pub next: usize,
    /// Where the callee's frame starts in the caller's.
    pub window: Reg,
}

impl From<Link> for Value {
    #[inline(always)]
    fn from(Link { next, window }: Link) -> Value {
        Value((next as u64) << 32 | u64::from(window.0 << 1 | 1))
    }
}

impl From<Value> for Link {
    #[inline(always)]
    fn from(value: Value) -> Link {
        Link { next: value.index(), window: Reg(value.0 as u32 >> 1) }
    }
}

/// The frames of a run. All the words are values, though those above the top are stale.
pub(super) struct Stack {
    pub words: Vec<Value>,
    pub at: Position,
}

/// A frame that waits for a call to return.
#[derive(Clone, Copy)]
struct Waiting {
    base: usize,
    /// The base of its callee, where the link back to it is.
    end: usize,
    is_needed: bool,
}

/// Frames that hold the same check on the same values.
#[derive(Clone, Copy)]
struct Twins {
    /// Their positions among the waiting frames.
    innermost: usize,
    outermost: usize,
}

impl Stack {
    pub fn new(max_depth: usize) -> Stack {
        // The call of the main program is not the user's.
        let room = isize::try_from(max_depth).unwrap_or(isize::MAX).saturating_add(1);
        Stack { words: vec![Value::NULL; LEAST], at: Position { next: 0, base: 0, room } }
    }

    pub fn get(&self, reg: Reg) -> Value {
        self.words[self.at.base + reg.index()]
    }

    /// The position of the running frame, then those of its callers.
    pub fn frames(&self) -> impl Iterator<Item = Position> {
        std::iter::successors(Some(self.at), |frame| {
            let Link { next, window } = (frame.base > 0).then(|| self.words[frame.base].into())?;
            Some(Position { next, base: frame.base - window.index(), room: frame.room + 1 })
        })
    }

    /// The size that the stack should grow to so that a frame fits; none if one does.
    pub fn wanted(&self, code: &Code) -> Option<usize> {
        let top = self.at.base + code.widest;
        (top > self.words.len()).then_some(top + top / 2)
    }

    pub fn grow(&mut self, size: usize) -> Result<(), Limit> {
        let more = size.saturating_sub(self.words.len());
        self.words.try_reserve_exact(more).map_err(|_| Limit::Memory)?;
        self.words.resize(self.words.len() + more, Value::NULL);
        Ok(())
    }

    /// Wipes what is known to be dead, and gives the frames: the roots of a collection.
    pub fn live(&mut self, code: &Code) -> &mut [Value] {
        let size = (2 * (self.at.base + code.widest)).max(ROOMY);
        if self.words.len() > 2 * size {
            self.words.truncate(size);
            self.words.shrink_to_fit();
        }
        // The frame may have just begun, and not fit yet; or it may be at its last instruction.
        let around = code.notes[self.at.next.saturating_sub(1)..].iter().take(2);
        let frame = around.map(|note| note.frame).max().unwrap_or(0);
        let top = (self.at.base + frame as usize).min(self.words.len());
        self.words[top..].fill(Value::NULL);
        if !code.pending.is_empty() {
            self.wipe_waiting(code);
        }
        &mut self.words[..top]
    }

    /// A tail call would have freed its caller's values, and a pending check must not keep them.
    fn wipe_waiting(&mut self, code: &Code) {
        let (mut end, mut kept) = (self.at.base, Kept::new(code));
        while end > 0 {
            let Link { next, window } = self.words[end].into();
            end -= window.index();
            let keeps = kept.next(code.notes[next - 1].pending);
            let Some(PendingId(id)) = code.notes[next - 1].pending else { continue };
            let reads = &code.pending[id as usize].reads;
            let needs_closure = matches!(reads.last(), Some(Read::Captured(_)));
            for reg in (Reg::CALLEE.0 + u32::from(needs_closure)..window.0).map(Reg) {
                if reads.binary_search(&Read::Reg(reg)).is_err() && !keeps.contains(&reg) {
                    self.words[end + reg.index()] = Value::NULL;
                }
            }
        }
    }

    /// Whether it is worth looking for frames to drop before the stack grows.
    pub fn may_merge(&self, code: &Code) -> bool {
        (self.at.base > ROOMY || self.at.room < 0) && code.pending.iter().any(|it| it.merges)
    }

    /// Drops the frames that only repeat checks.
    pub fn merge(&mut self, code: &Code, heap: &Heap) {
        let waiting = self.pending_frames(code, heap);
        let mut dropped = waiting.iter().rev().filter(|frame| !frame.is_needed).peekable();
        let Some(mut kept) = dropped.peek().map(|frame| frame.base + 1) else { return };
        let top = self.at.base + code.notes[self.at.next].frame as usize;
        // A frame goes with its callee's link, so the callee takes over the frame's own.
        while let Some(frame) = dropped.next() {
            let until = dropped.peek().map_or(top.min(self.words.len()), |next| next.base + 1);
            if until > frame.end + 1 {
                self.words.copy_within(frame.end + 1..until, kept);
                kept += until - (frame.end + 1);
            }
            self.at.base -= frame.end - frame.base;
            self.at.room += 1;
        }
    }

    fn read(&self, heap: &Heap, base: usize, read: Read) -> Value {
        match read {
            Read::Reg(reg) => self.words[base + reg.index()],
            Read::Captured(at) => heap.field(self.words[base + Reg::CALLEE.index()], at as usize),
        }
    }

    /// The frames that wait only to check a result, innermost first.
    fn pending_frames(&self, code: &Code, heap: &Heap) -> Vec<Waiting> {
        let mut waiting: Vec<Waiting> = Vec::new();
        let mut seen: Vec<Vec<Twins>> = vec![Vec::new(); code.pending.len()];
        // Where the current run of such frames starts among them.
        let (mut run, mut end) = (0, self.at.base);
        for Position { next, base, .. } in self.frames().skip(1) {
            let frame = Waiting { base, end: std::mem::replace(&mut end, base), is_needed: true };
            let merges = |id: &PendingId| code.pending[id.0 as usize].merges;
            let Some(PendingId(id)) = code.notes[next - 1].pending.filter(merges) else {
                run = waiting.len();
                continue;
            };
            let (reads, seen, at) =
                (&code.pending[id as usize].reads, &mut seen[id as usize], waiting.len());
            let is_same = |twins: &&mut Twins| {
                let other = waiting[twins.innermost].base;
                let agrees =
                    |read: &Read| self.read(heap, base, *read) == self.read(heap, other, *read);
                twins.innermost >= run && reads.iter().all(agrees)
            };
            match seen.iter_mut().rev().find(is_same) {
                Some(twins) => {
                    let middle = std::mem::replace(&mut twins.outermost, at);
                    waiting[middle].is_needed = middle == twins.innermost;
                }
                None => {
                    seen.drain(..seen.len().saturating_sub(VARIANTS - 1));
                    seen.push(Twins { innermost: at, outermost: at });
                }
            }
            waiting.push(frame);
        }
        waiting
    }
}
