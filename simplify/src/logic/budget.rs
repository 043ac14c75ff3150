//! The bound on all work in the lattice.
//!
//! Each operation that can recur or unfold asks first. If it is refused, it gives the answer that
//! claims least: a larger type, no inclusion, any verdict.

use calculus::Interrupt;
use std::cell::Cell;

/// The work for any program, and for each of its expressions. A unit is about one pair of types.
const IN_ALL: (usize, usize) = (1_000_000, 400);

/// The work for one question, so that a hopeless one leaves something for the others.
const PER_QUESTION: usize = 100_000;

/// How deep operations may nest.
const DEEPEST: usize = 2_000;

#[derive(Debug)]
pub struct Budget {
    in_all: Cell<usize>,
    for_question: Cell<usize>,
    depth: Cell<usize>,
    refusals: Cell<usize>,
}

impl Budget {
    /// For a program of so many expressions.
    pub fn new(size: usize) -> Budget {
        let (for_question, depth, refusals) = Default::default();
        Budget { in_all: Cell::new(IN_ALL.0 + IN_ALL.1 * size), for_question, depth, refusals }
    }

    /// Does `work` at this price; none if that is more than is left.
    pub fn spend<T>(&self, price: usize, work: impl FnOnce() -> T) -> Option<T> {
        let depth = self.depth.get();
        if depth == 0 {
            Interrupt::check();
            self.for_question.set(PER_QUESTION);
        }
        if depth >= DEEPEST || self.for_question.get() == 0 || self.is_exhausted() {
            self.refusals.update(|count| count + 1);
            return None;
        }
        for account in [&self.in_all, &self.for_question] {
            account.update(|left| left.saturating_sub(price));
        }
        self.depth.set(depth + 1);
        let result = work();
        self.depth.set(depth);
        Some(result)
    }

    /// Whether all further work is refused.
    pub fn is_exhausted(&self) -> bool {
        self.in_all.get() == 0
    }

    /// How often work has been refused.
    pub fn refusals(&self) -> usize {
        self.refusals.get()
    }
}
