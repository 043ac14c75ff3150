//! Which waiting frames of a trace keep the arguments of their call.
//!
//! A loop under a contract leaves a run of frames that only check one result, and that must not
//! hold on to old arguments. Of those with one check, the innermost fails first. So only the first
//! few of each check in a run keep theirs.

use crate::code::{Code, PendingId, Reg};

const FEW: usize = 16;

/// A walk over the waiting frames, from the innermost.
pub(super) struct Kept<'c> {
    code: &'c Code,
    /// The number of the current run.
    run: usize,
    /// For each check, the last run that had it, and how often.
    seen: Vec<(usize, usize)>,
}

impl<'c> Kept<'c> {
    pub fn new(code: &'c Code) -> Kept<'c> {
        Kept { code, run: 0, seen: Vec::new() }
    }

    /// The registers that the next frame keeps for a report, given its pending checks.
    pub fn next(&mut self, pending: Option<PendingId>) -> &'c [Reg] {
        let Some(PendingId(id)) = pending else {
            self.run += 1;
            return &[];
        };
        let keeps = &self.code.pending[id as usize].keeps;
        if keeps.is_empty() {
            return keeps;
        }
        self.seen.resize(self.code.pending.len(), (0, 0));
        let (run, times) = &mut self.seen[id as usize];
        *times = if std::mem::replace(run, self.run) == self.run { *times + 1 } else { 1 };
        if *times <= FEW { keeps } else { &[] }
    }
}
