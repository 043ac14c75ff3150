//! Which registers of a routine will be read again.
//!
//! The collector wipes the others and native code does not keep them, so both engines hold on to
//! the same values, and neither to the arguments of a call that is nearly over.

use super::{Code, Read, Reg, Routine};

/// The most words that the sets of one routine may take.
const LARGEST: usize = 1 << 21;

const WORD: usize = u64::BITS as usize;

/// A set of registers.
#[derive(Clone, Copy)]
pub(crate) struct Registers<'a>(&'a [u64]);

impl Registers<'_> {
    #[inline(always)]
    pub fn has(self, reg: usize) -> bool {
        self.0.get(reg / WORD).is_some_and(|word| word >> (reg % WORD) & 1 == 1)
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(at, &word)| {
            let rest = |word: &u64| Some(word & (word - 1)).filter(|rest| *rest != 0);
            std::iter::successors(Some(word).filter(|word| *word != 0), rest)
                .map(move |word| at * WORD + word.trailing_zeros() as usize)
        })
    }
}

/// For each instruction of a routine, two sets of registers.
pub(crate) struct Liveness {
    entry: usize,
    /// The words in a set.
    stride: usize,
    sets: Vec<u64>,
}

impl Liveness {
    pub(super) fn of(code: &Code, routine: &Routine) -> Option<Liveness> {
        let all = routine.instructions();
        let stride = (code.notes[all.start].frame as usize).div_ceil(WORD);
        let size = Some(2 * all.len() * stride).filter(|size| *size <= LARGEST)?;
        let mut liveness = Liveness { entry: all.start, stride, sets: vec![0; size] };
        let mut set = vec![0; stride];
        while all.clone().rev().fold(false, |grew, at| liveness.revise(code, at, &mut set) | grew) {
        }
        Some(liveness)
    }

    /// What is live when an instruction is about to run.
    #[inline(always)]
    pub fn before(&self, at: usize) -> Registers<'_> {
        Registers(&self.sets[self.place(at)..][..self.stride])
    }

    /// What the frame needs of its own while the call at an instruction is pending.
    #[inline(always)]
    pub fn during(&self, at: usize) -> Registers<'_> {
        Registers(&self.sets[self.place(at) + self.stride..][..self.stride])
    }

    #[inline(always)]
    fn place(&self, at: usize) -> usize {
        2 * (at - self.entry) * self.stride
    }

    /// Works out the sets of an instruction from those after it, and tells whether they changed.
    fn revise(&mut self, code: &Code, at: usize, set: &mut [u64]) -> bool {
        let (op, note, place) = (code.ops[at], &code.notes[at], self.place(at));
        let add = |set: &mut [u64], reg: usize| set[reg / WORD] |= 1 << (reg % WORD);
        let remove = |set: &mut [u64], reg: usize| set[reg / WORD] &= !(1 << (reg % WORD));
        set.fill(0);
        if op.falls_through() && self.place(at + 1) < self.sets.len() {
            set.copy_from_slice(self.before(at + 1).0);
            op.writes(code).for_each(|reg| remove(set, reg));
        }
        for next in op.target().into_iter().chain(note.handler.map(|label| label.0 as usize)) {
            set.iter_mut().zip(self.before(next).0).for_each(|(word, more)| *word |= more);
        }
        if let Some(window) = op.window() {
            (window.index()..note.frame as usize).for_each(|reg| remove(set, reg));
            // The stack compares these when it merges pending checks.
            for read in note.pending.iter().flat_map(|id| &code.pending[id.0 as usize].reads) {
                add(set, if let Read::Reg(reg) = read { *reg } else { Reg::CALLEE }.index());
            }
            self.sets[place + self.stride..][..self.stride].copy_from_slice(set);
        }
        op.for_each_read(code, |reg| add(set, reg));
        let grew = self.before(at).0 != set;
        self.sets[place..][..self.stride].copy_from_slice(set);
        grew
    }
}
