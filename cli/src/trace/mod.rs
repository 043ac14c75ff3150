//! The part of a run that is worth showing, as plain data of bounded size.
//!
//! `lcon step`, the REPL and the page all show one.

mod json;
mod program;
mod record;
mod text;
mod words;

pub use program::stepped;
pub use text::text;

use calculus::step::{Form, Rule, Run, Step, Truths, Variable};
use calculus::{Monitor, Span};

/// What to run, and how much of it to show.
#[derive(Clone, Copy)]
pub struct View {
    /// Whether plain computation is shown step by step.
    pub all: bool,
    /// How many steps are shown before the cut.
    pub limit: usize,
    pub monitor: Monitor,
    pub fuel: Option<u64>,
}

impl View {
    pub const LIMIT: usize = 200;
    /// The calls of a run that is given no fuel.
    pub const FUEL: u64 = 250_000;
}

pub struct Trace {
    pub entries: Vec<Entry>,
    /// How many steps the whole run took.
    pub steps: u64,
    pub run: Run,
    /// The outcome in a sentence.
    pub verdict: String,
}

pub enum Entry {
    Step(Box<Shown>),
    /// A stretch of plain computation: how long it is, and its first step.
    Folded(u64, Box<Shown>),
    /// So many steps past the limit.
    Cut(u64),
}

/// One step, with what it did to the constraints.
pub struct Shown {
    /// Its place in the whole run, from 1.
    pub number: u64,
    pub rule: Rule,
    pub step: Step,
    /// `path:line:column`.
    pub place: Option<String>,
    /// The roots that it made, with their labels.
    pub roots: Vec<(Variable, String)>,
    pub added: Vec<(Variable, Form)>,
    /// The variables whose truths are new, leaves before roots.
    pub changed: Vec<(Variable, Truths)>,
    /// What became of a failure.
    pub note: Option<String>,
}

impl Entry {
    /// Where the step, or the first of them, is written.
    pub fn span(&self) -> Option<Span> {
        match self {
            Entry::Step(shown) | Entry::Folded(_, shown) => shown.step.span,
            Entry::Cut(_) => None,
        }
    }
}
