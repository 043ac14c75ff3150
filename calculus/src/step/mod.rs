//! The reference semantics: a small-step machine with named rules.
//!
//! It follows the dynamics of λCon in Keil and Thiemann, *Static Contract Simplification*. A
//! configuration there is a constraint list and a term. Here the term is kept in three pieces, as
//! in a CEK machine: the part in focus, its environment, and the frames of its evaluation context.
//!
//! A run of `(fun (x) => x) @[id] Positive -> Number` on `0` takes these contract steps:
//!
//! | Rule | Term after it | New constraint |
//! |---|---|---|
//! | `assert` | `(f @ι1 Positive -> Number)(0)` | none; `ι1` is a root of `id` |
//! | `d-function` | `f(0 @ι2 Positive) @ι3 Number` | `ι1 ◂ ι2 -> ι3` |
//! | `flat` | `f(0 @ι2 eval(false)) @ι3 Number` | |
//! | `unit` | `f(0) @ι3 Number` | `ι2 ◂ false` |
//!
//! Now `ι2.subject` is false, so `ι1.context` is, and rule `blame` stops the run.
//!
//! Read `machine` for the configuration, `compute` for the plain calculus, `monitor` for the
//! contract rules, `deep` for those inside data, `flat` for first-order checks and `constraint`
//! for blame. Every other engine is tested against these, so they put plainness before speed: no
//! constraint is ever dropped, and a run that outgrows its budget ends as [`Outcome::Limit`].

mod budget;
mod closed;
mod compute;
mod constraint;
mod deep;
mod describe;
mod env;
mod flat;
mod machine;
mod monitor;
mod release;
mod rule;
mod stepper;
mod value;

pub use constraint::{Constraint, Constraints, Form, Truths, Variable};
pub use rule::Rule;
pub use stepper::{Step, Stepper};
pub use value::Value;

use crate::term::{Contract, Expr, Program, SiteId, Tables, Var};
use crate::value::{JsonError, View};
use crate::{Counts, Monitor, Outcome};
use budget::Budget;
use closed::Closed;
use env::Env;
use machine::{End, Frame, Machine, Term};
use std::cell::OnceCell;
use std::collections::BTreeMap;

/// How a run ended, and what its contracts cost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// How it ended.
    pub outcome: Outcome,
    /// The checks and nodes of the whole run.
    pub counts: Counts,
    /// The checks of each assertion that made any.
    pub checks: BTreeMap<SiteId, u64>,
}

/// Runs a program to its end. `fuel` bounds the calls of its functions, predicates included.
pub fn run<'p>(program: &'p Program, input: Value<'p>, monitor: Monitor, fuel: Option<u64>) -> Run {
    let mut machine = Machine::start(program, input, monitor, fuel);
    while machine.step().is_some() {}
    machine.report(&program.sources)
}

/// Reads JSON text as the input of a run.
pub fn read_json<'p>(text: &str) -> Result<Value<'p>, JsonError> {
    crate::value::read_json(&mut value::Heap::new(None, u64::MAX), text)
}

/// Whether the constant `value` meets the flat `contract`, under every monitor.
///
/// `globals` gives the code of the names that predicates may use. The answer is none if the
/// check needs any other name, blames, or runs out of its fixed budget of steps and memory.
pub fn holds(
    tables: &Tables,
    globals: &dyn Fn(Var) -> Option<Expr>,
    value: &Expr,
    contract: &Contract,
) -> Option<bool> {
    /// How many names one check may ask for.
    const NAMES: usize = 64;
    let asked: [OnceCell<(Var, Option<Expr>)>; NAMES] = std::array::from_fn(|_| OnceCell::new());
    let library = |var| {
        let mut known = asked.iter().map(|slot| slot.get_or_init(|| (var, globals(var))));
        known.find(|(name, _)| *name == var)?.1.as_ref()
    };
    let answer = |monitor| {
        let focus = Term::Eval(value, Env::default());
        let mut machine = Machine::new(tables, focus, monitor, Budget::SMALL);
        machine.library = Some(&library);
        machine.stack.push_back(Frame::Is(Closed::Written(contract, Env::default())));
        while machine.step().is_some() {}
        let Term::Done(End::Value(answer)) = &machine.focus else { return None };
        let asserted = machine.constraints.variables().len() > 0;
        Some((matches!(answer.view(), View::Bool(true)), asserted))
    };
    // The monitors differ only if a predicate asserts something; indy stops where picky does.
    let (lax, asserted) = answer(Monitor::Lax)?;
    (!asserted || answer(Monitor::Picky)?.0 == lax).then_some(lax)
}
