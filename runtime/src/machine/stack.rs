//! The stack of frames, and the merging of pending checks.
//!
//! A call whose result is only checked and then returned would be a tail call but for its
//! contract. In a run of such frames one value passes through all the checks, so a frame between
//! two that hold the same checks adds nothing. Such frames are dropped when the stack is full,
//! which costs a call nothing until then.

use super::kept::Kept;
use crate::code::{Code, Link, PendingId, Read, Reg, Registers};
use crate::heap::Heap;
use crate::native::{Site, SiteId};
use crate::stop::Limit;
use crate::value::Value;

/// The first limit of the stack in words, and the one up to which it grows without merging.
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

/// The frames of a run. All the words are values, though those above the top are stale.
pub(super) struct Stack {
    pub words: Vec<Value>,
    pub at: Position,
    /// The last base at which a frame may start. Neither the code nor the engine bears on it, so
    /// they do not on the moments at which checks merge.
    pub limit: usize,
    /// How far above its own base native code puts the frames that it has compiled in place.
    pub reach: usize,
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
    pub fn new() -> Stack {
        Stack { words: Vec::new(), at: Position { next: 0, base: 0, room: 0 }, limit: 0, reach: 0 }
    }

    /// Drops all frames, to go on at an instruction that lies in no routine.
    pub fn restart(&mut self, next: usize, code: &Code, max_depth: usize) {
        // The call of the main program is not the user's.
        let room = isize::try_from(max_depth).unwrap_or(isize::MAX).saturating_add(1);
        (self.at, self.limit) = (Position { next, base: 0, room }, LEAST);
        self.words.clear();
        self.words.resize(self.size(code), Value::NULL);
        self.words.shrink_to(self.words.len() + ROOMY);
    }

    /// How many words it takes for every frame to fit.
    pub fn size(&self, code: &Code) -> usize {
        self.limit + self.reach + code.widest
    }

    pub fn get(&self, reg: Reg) -> Value {
        self.words[self.at.base + reg.index()]
    }

    /// The position of the running frame, then those of its callers, none of which may be native.
    pub fn frames(&self) -> impl Iterator<Item = Position> {
        std::iter::successors(Some(self.at), |frame| {
            let Link { next, window } = (frame.base > 0).then(|| self.words[frame.base].into())?;
            Some(Position { next, base: frame.base - window.index(), room: frame.room + 1 })
        })
    }

    /// The limit that the stack should grow to so that the running frame fits; none if it does.
    pub fn wanted(&self) -> Option<usize> {
        (self.at.base > self.limit).then_some(self.at.base + self.at.base / 2)
    }

    /// Takes or gives back the words for a limit.
    pub fn resize(&mut self, limit: usize, code: &Code) -> Result<(), Limit> {
        let size = limit + self.reach + code.widest;
        let more = size.saturating_sub(self.words.len());
        self.words.try_reserve_exact(more).map_err(|_| Limit::Memory)?;
        self.words.resize(size, Value::NULL);
        self.words.shrink_to_fit();
        self.limit = limit;
        Ok(())
    }

    /// The limit that the stack should shrink to, if much of it is unused.
    pub fn surplus(&self) -> Option<usize> {
        Some((2 * self.at.base).max(ROOMY)).filter(|limit| self.limit > 2 * limit)
    }

    /// Writes the links of the frames at a site of native code whose own frame is at `base`.
    pub fn link(&mut self, base: usize, links: &[(usize, Link)]) {
        links.iter().for_each(|(offset, link)| self.words[base + offset] = (*link).into());
    }

    /// The link of the frame at `base`. If native code made the call, the frames that it has
    /// compiled in place get their links too.
    #[inline(always)]
    fn link_of(&mut self, base: usize, sites: &[Site]) -> Link {
        let Some(site) = SiteId::of(self.words[base]) else { return self.words[base].into() };
        let site = &sites[site.index()];
        let ((offset, link), outer) = site.links.split_last().expect("a call has a link");
        self.link(base - offset, outer);
        *link
    }

    /// Makes the frames above one at `bottom` the interpreter's, and counts them.
    pub fn thaw(&mut self, bottom: Position, sites: &[Site]) {
        let (mut base, mut room) = (self.at.base, bottom.room);
        while base > bottom.base {
            let link = self.link_of(base, sites);
            self.words[base] = link.into();
            (base, room) = (base - link.window.index(), room - 1);
        }
        self.at.room = room;
    }

    /// Wipes what is dead, and gives the frames: the roots of a collection.
    pub fn live(&mut self, code: &Code, heap: &Heap, sites: &[Site]) -> &mut [Value] {
        let wipe = |frame: &mut [Value], live: Registers| {
            for (reg, word) in frame.iter_mut().enumerate().skip(Reg::CALLEE.index()) {
                *word = if live.has(reg) { *word } else { Value::NULL };
            }
        };
        let Position { next, mut base, .. } = self.at;
        // The frame may have just begun, and not fit yet.
        let top = (base + code.notes[next].frame as usize).min(self.words.len());
        self.words[top..].fill(Value::NULL);
        if let Some(liveness) = code.liveness(next) {
            wipe(&mut self.words[base..top], liveness.before(next));
        }
        // Recursion repeats one call.
        let (mut last, mut kept) = ((Code::LEAVE, None), Kept::new(code, heap));
        while base > 0 {
            let Link { next, window } = self.link_of(base, sites);
            if next != last.0 {
                last = (next, code.liveness(next - 1).map(|it| it.during(next - 1)));
            }
            base -= window.index();
            last.1
                .into_iter()
                .for_each(|live| wipe(&mut self.words[base..][..window.index()], live));
            kept.wipe(&mut self.words[base..], code.notes[next - 1].pending);
        }
        &mut self.words[..top]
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
