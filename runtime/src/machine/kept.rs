//! Which waiting frames of a trace keep the arguments of their call.
//!
//! A loop under a contract leaves a run of frames that only check one result, and that must not
//! hold on to old arguments. Of those with one check, the innermost fails first. So only the first
//! few of each check in a run keep theirs. In a recursion each call may be the one that fails, so all
//! keep theirs, until the heap is large: then only the innermost do.

use crate::code::{Code, Pending, PendingId, Read};
use crate::heap::Heap;
use crate::value::Value;

const FEW: usize = 16;

/// The words from which a heap is large, and how many frames then keep their arguments.
const LARGE: usize = 1 << 23;
const INNERMOST: usize = 64;

/// A walk over the waiting frames, from the innermost.
pub(super) struct Kept<'c> {
    code: &'c Code,
    /// The number of the current run.
    run: usize,
    /// For each check, the last run that had it, and how often.
    seen: Vec<(usize, usize)>,
    /// How many more frames may keep anything.
    room: usize,
}

impl<'c> Kept<'c> {
    pub fn new(code: &'c Code, heap: &Heap) -> Kept<'c> {
        let is_large = heap.size() > LARGE.min(heap.max_words() / 4);
        Kept { code, run: 0, seen: Vec::new(), room: if is_large { INNERMOST } else { usize::MAX } }
    }

    /// Wipes what the next frame has only for a report, given its pending checks, unless it keeps that.
    #[inline(always)]
    pub fn wipe(&mut self, frame: &mut [Value], pending: Option<PendingId>) {
        let Some(PendingId(id)) = pending else { return self.run += 1 };
        let Pending { keeps, reads, .. } = &self.code.pending[id as usize];
        if keeps.is_empty() {
            return;
        }
        self.seen.resize(self.code.pending.len(), (0, 0));
        let (run, times) = &mut self.seen[id as usize];
        *times = if std::mem::replace(run, self.run) == self.run { *times + 1 } else { 1 };
        if *times <= FEW && self.room > 0 {
            return self.room -= 1;
        }
        let spare = keeps.iter().filter(|reg| !reads.contains(&Read::Reg(**reg)));
        spare.for_each(|reg| frame[reg.index()] = Value::NULL);
    }
}
