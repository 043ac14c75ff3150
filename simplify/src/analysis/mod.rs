//! An abstract interpreter that finds which checks cannot fail.
//!
//! It follows Stulova, Morales and Hermenegildo, "Reducing the Overhead of Assertion Run-time
//! Checks via Static Analysis", and assumes the checks that stay. In
//!
//! ```text
//! fun fib(n) @ Natural -> Natural = if n < 2 then n else fib(n - 1) + fib(n - 2);
//! fib(input)
//! ```
//!
//! the body runs only on what has passed `Natural`. The `else` branch has `n >= 2`, so both
//! recursive calls pass too, and so does each result. Only the check on `input` is left.
//!
//! Dropping a check that cannot fail changes no value, so the facts stay true as checks go.
//!
//! `solver` and `call` find the fixed point; `eval`, `branch` and `learn` run one body, and
//! `monitor`, `deep` and `predicate` its contracts; `escape` stands for unknown code, and
//! `summary` for imported code; `facts` is the result, and `needs` what that leaves to be checked.

mod branch;
mod call;
mod deep;
mod domain;
mod escape;
mod eval;
mod facts;
mod flow;
mod frame;
mod learn;
mod monitor;
mod needs;
mod number;
mod pattern;
mod placeholder;
mod position;
mod predicate;
pub mod primitive;
mod shallow;
mod solver;
mod summary;
mod value;
mod widen;

pub use facts::{Facts, Signature};
pub use needs::Needs;
pub use number::extremes;
pub use placeholder::instance;
pub use position::{Position, PositionId, Role, public_assertions};
pub use primitive::only_literal;
pub use shallow::Shallow;
pub use solver::{Call, Caller, address};

use crate::logic::Logic;
use calculus::term::Program;

/// What holds on every run of `program`: on any input, under any monitor, and for all its clients.
pub fn analyse<'p>(program: &'p Program, logic: &'p Logic, shallow: &'p Shallow) -> Facts {
    let domain = domain::Domain::new(program, logic, shallow);
    Facts::gather(solver::Solver::solve(program, domain))
}
