//! Moves, evaluates, merges and drops contracts, and leaves the rest of a program alone.

mod analysis;
mod check;
mod logic;
mod options;
mod rule;

pub use check::*;
pub use logic::{Relation, Subcontracts};
pub use options::{Level, Options};
pub use rule::{Firing, Rule};

use calculus::term::Program;

/// A simplified program, and how it came about.
#[derive(Clone, Debug)]
pub struct Simplified {
    /// The result.
    pub program: Program,
    /// The rules that fired. Their terms are spelled out only if [`Options::explain`] is set.
    pub firings: Vec<Firing>,
    /// Where a budget ran out, in words.
    pub notes: Vec<String>,
}

/// Simplifies a program's contracts.
pub fn simplify(program: Program, _options: &Options) -> Simplified {
    Simplified { program, firings: Vec::new(), notes: Vec::new() }
}
