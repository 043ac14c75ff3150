//! Making room: on the heap by collecting, and on the stack by merging and growing.

use super::Machine;
use super::state::State;
use crate::heap::Effort;
use crate::stop::{Fallible, Limit};

impl Machine<'_> {
    pub(super) fn collect(&mut self, effort: Effort) -> Fallible<()> {
        if let Some(limit) = self.stack.surplus() {
            self.drop_native_frames();
            self.stack.resize(limit, &self.compiler.code)?;
        }
        let State { heap, statics, cache, tracer, .. } = &mut self.state;
        let live = self.stack.live(&self.compiler.code, heap, self.tiers.sites());
        let beside = live.len() + statics.len() + tracer.held.len() - 1
            + self.compiler.code.widest
            + cache.weight();
        let mut roots = [live, statics, &mut tracer.held];
        Ok(heap.collect(effort, &mut roots, beside, |moves| cache.follow(moves))?)
    }

    pub(super) fn collect_if_full(&mut self) -> Fallible<()> {
        if self.state.heap.is_full() { self.collect(Effort::Usual) } else { Ok(()) }
    }

    fn has_room(&self) -> bool {
        self.stack.at.room >= 0 && self.stack.wanted().is_none()
    }

    pub(super) fn fit_new_frame(&mut self) -> Fallible<()> {
        if self.has_room() { Ok(()) } else { self.make_room() }
    }

    /// Makes room for a new frame. If there is none, the run ends at the call that wanted it.
    pub(super) fn make_room(&mut self) -> Fallible<()> {
        // Native frames are not counted, so there may be room after all.
        self.drop_native_frames();
        if self.has_room() {
            return Ok(());
        }
        self.merge_or_grow().inspect_err(|_| {
            let caller = self.stack.frames().nth(1);
            self.stack.at = caller.unwrap_or(self.stack.at);
        })
    }

    /// Drops needless frames, and grows the stack unless that frees enough.
    fn merge_or_grow(&mut self) -> Fallible<()> {
        let (code, stack) = (&self.compiler.code, &mut self.stack);
        if stack.may_merge(code) {
            let (wanted, base) = (stack.wanted(), stack.at.base);
            stack.merge(code, &self.state.heap);
            // Each merge reads the whole stack, so the next one has to be far off.
            if stack.at.base > base - base / 4 {
                self.grow(wanted.ok_or(Limit::Depth)?)?;
            }
        }
        if self.stack.at.room < 0 {
            return Err(Limit::Depth.into());
        }
        self.stack.wanted().map_or(Ok(()), |limit| self.grow(limit))
    }

    /// Makes room for the frames of new code.
    pub(super) fn fit_code(&mut self) -> Fallible<()> {
        match self.stack.size(&self.compiler.code) > self.stack.words.len() {
            true => self.grow(self.stack.limit.max(self.stack.at.base)),
            false => Ok(()),
        }
    }

    /// Raises the limit of the stack, as far as memory allows. This may move values.
    fn grow(&mut self, limit: usize) -> Fallible<()> {
        self.drop_native_frames();
        let widest = self.compiler.code.widest;
        if limit + widest > self.state.heap.spare_words() {
            self.collect(Effort::Utmost)?;
        }
        let needed = self.stack.at.base + widest;
        match (limit + widest).min(self.state.heap.spare_words()) {
            size if size < (needed + needed / 16).min(limit + widest) => Err(Limit::Memory.into()),
            size => Ok(self.stack.resize(size - widest, &self.compiler.code)?),
        }
    }
}
