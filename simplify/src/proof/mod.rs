//! Proves, path by path, the checks that types alone leave open.
//!
//! The method is symbolic execution with contracts, after Nguyễn, Tobin-Hochstadt and Van Horn,
//! "Soft Contract Verification". In
//!
//! ```text
//! fun sum(n) @ (n: Integer) -> flat(fun (r) => r >= n) = if n <= 0 then 0 else n + sum(n - 1);
//! ```
//!
//! the range check has the *goal* that `sum(n) >= n`. The prover supposes that it fails, and opens
//! the call. One path has `0 < n` and `n <= 0`; the other has `n > 0`, `n + r < n` and, from the
//! inner call, `r >= n - 1`. Neither can be taken, so the check goes.
//!
//! The language is pure, so a value is a [term](term) and equal terms are equal values. A fact
//! holds for good once it holds, and a call is left closed until a proof needs to look inside.
//! Every conclusion is about calls that some run makes, so the types from the
//! [analysis](crate::analysis) hold throughout.
//!
//! | Module | Job |
//! |---|---|
//! | `goals`, `walk`, `lost`, `task` | bring each goal to every context in which it is checked |
//! | `code`, `eval`, `pattern`, `primitive`, `contract`, `flat` | run one body on terms |
//! | `state`, `types`, `arithmetic`, `linear` | keep the facts of a path, and find contradictions |
//! | `bearing`, `search`, `open` | choose a run, and look inside it |
//! | `guess`, `invariant`, `induction`, `carry` | find what holds through recursion, and that it ends |

mod arithmetic;
mod bearing;
mod carry;
mod code;
mod contract;
mod eval;
mod flat;
mod goals;
mod guess;
mod induction;
mod invariant;
mod linear;
mod lost;
mod open;
mod pattern;
mod primitive;
mod search;
mod state;
mod task;
mod term;
mod types;
mod walk;

use crate::analysis::{Facts, Needs, PositionId};
use crate::logic::Logic;
use calculus::term::Program;
use calculus::{Audience, Interrupt};
use rustc_hash::FxHashSet;

/// The steps for any program, and for each of its expressions.
const BUDGET: (usize, usize) = (100_000, 10);

/// The steps for one top-level function, and for one goal in one context.
const PER_FUNCTION: usize = 40_000;
const PER_GOAL: usize = 12_000;

/// A module is simplified or checked ahead of its runs, so it gets this many times as much.
const AHEAD_OF_TIME: usize = 8;

/// The steps for testing guesses at one call of a function that is walked.
const PER_CALL: usize = 1_500;

/// The conjuncts that cannot fail, by their position and their place in [`Needs::open`].
pub type Proven = FxHashSet<(PositionId, usize)>;

struct Prover<'p> {
    program: &'p Program,
    logic: &'p Logic,
    facts: &'p Facts,
    needs: &'p Needs<'p>,
    terms: term::Terms,
    code: code::Code<'p>,
    goals: goals::Goals,
    walk: walk::Walk,
    inductions: induction::Inductions,
    lemmas: carry::Lemmas,
    types: types::Cache,
    mode: eval::Mode,
    /// Numbers the states, the searches and the inductions.
    serial: usize,
    /// The factor on the budgets.
    effort: usize,
    steps: usize,
    /// The count of steps at which the work in hand is cut short.
    limit: usize,
}

impl Prover<'_> {
    fn is_exhausted(&self) -> bool {
        self.steps > self.limit || self.logic.is_exhausted()
    }

    fn next_serial(&mut self) -> usize {
        self.serial += 1;
        self.serial
    }

    /// Gives `work` no more than so many of the steps that are left.
    fn rationed<T>(&mut self, share: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        Interrupt::check();
        let limit = self.limit;
        self.limit = limit.min(self.steps + share);
        let result = work(self);
        self.limit = limit;
        result
    }
}

/// Finds which of the checks that `needs` leaves open pass on every run.
/// Also says whether the budget ran out.
pub fn prove(
    program: &Program,
    logic: &Logic,
    needs: &Needs,
    audience: Audience,
) -> (Proven, bool) {
    let goals = goals::Goals::of(needs);
    if goals.is_empty() {
        return (Proven::default(), false);
    }
    let effort = if audience == Audience::Module { AHEAD_OF_TIME } else { 1 };
    let mut prover = Prover {
        program,
        logic,
        facts: needs.facts,
        needs,
        terms: Default::default(),
        code: code::Code::of(program),
        goals,
        walk: Default::default(),
        inductions: Default::default(),
        lemmas: Default::default(),
        types: Default::default(),
        mode: Default::default(),
        serial: 0,
        effort,
        steps: 0,
        limit: effort * BUDGET.0 + BUDGET.1 * logic.program_size(),
    };
    prover.walk_program();
    (prover.goals.proven(), prover.is_exhausted())
}
