//! What an inquest finds in a value that was blamed.

use crate::inquest::Anchor;
use crate::report::field_step;
use calculus::Span;
use calculus::term::{Contract, Name};
use std::fmt;

/// All that is wrong with one value under one assertion.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The contract.
    pub contract: Contract,
    /// The value in print, cut if it is long.
    pub value: String,
    /// Whether the value is all that the assertion is on. If so, any steps into data that the way
    /// of the fault ends in lie inside the value.
    pub is_whole: bool,
    /// Which argument of a call the value was, from 0, if it was one.
    pub argument: Option<usize>,
    /// The call that gave the value, if it is a result and the call was kept.
    pub call: Option<Call>,
    /// As [`Failure::place`](crate::Failure::place).
    pub place: Option<Span>,
    /// The bad parts, in the order of the contract: at least one, and at most [`Finding::MOST`].
    pub violations: Vec<Violation>,
    /// Why there may be others.
    pub omission: Option<Omission>,
}

impl Finding {
    /// The most violations that are listed.
    pub const MOST: usize = 50;
}

/// Why a [`Finding`] is not complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Omission {
    /// There are more than [`Finding::MOST`] violations.
    TooMany,
    /// The check of some part was blamed itself, or met a limit.
    Undecided,
}

/// A call of a function under contract.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Call {
    /// The innermost place that the user wrote and that was running when it began.
    pub place: Option<Span>,
    /// The arguments in print, cut if they are long.
    pub arguments: Vec<String>,
}

/// A bad part of a value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The way to it, spelled as in [`Failure::path`](crate::Failure::path).
    pub path: String,
    /// The part in print, cut if it is long.
    pub value: String,
    /// The innermost part of the contract that it fails.
    pub contract: Contract,
    /// The innermost contract on it that the user wrote: that one, or an alias of the library.
    pub written: Option<Contract>,
    /// The name by which the walk came to that contract, if it is an alias.
    pub alias: Option<Contract>,
    /// How it fails.
    pub problem: Problem,
    /// What may have been meant.
    pub hint: Option<Hint>,
    /// The way to it from `input`, if it is a part of that.
    pub input: Option<Vec<Access>>,
    /// Whether it is the key of the field at the end of that way, and not its value.
    pub is_key: bool,
    pub(crate) anchor: Option<Anchor>,
}

impl Violation {
    pub(crate) fn visit(&mut self, visit: &mut dyn FnMut(&mut Violation)) {
        visit(self);
        if let Problem::Alternatives(sides) = &mut self.problem {
            sides.iter_mut().for_each(|side| side.visit(visit));
        }
    }
}

/// A step into the input. It displays as in a path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// To a field.
    Key(String),
    /// To an item, counted from 0.
    Index(usize),
}

impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Access::Key(key) => f.write_str(&field_step(key)),
            Access::Index(index) => write!(f, "[{index}]"),
        }
    }
}

/// How a part fails its contract.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Problem {
    /// There is no more to say.
    Unmet,
    /// It is a record that lacks this field.
    Missing(Name),
    /// It is a field that its record may not have.
    Surplus,
    /// It fails a predicate.
    Refused(Box<Refusal>),
    /// It meets no side of a union, and nothing tells which was meant. Each likely side has its
    /// first violation here, with the path from this part.
    Alternatives(Vec<Violation>),
    /// There is more to say, which was not found out.
    Unexplained,
}

/// Why a predicate failed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Refusal {
    /// The values that it captures, in print, but for functions.
    pub captured: Vec<(Name, String)>,
    /// The error that it raised, if it raised one.
    pub raised: Option<Raised>,
    /// Otherwise the condition that decided it, if the user wrote that.
    pub conjunct: Option<Conjunct>,
}

/// An error in a predicate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Raised {
    /// Its message.
    pub message: String,
    /// The innermost place that the user wrote and that was running.
    pub place: Option<Span>,
    /// Whether it comes from a call of `error` that the user wrote.
    pub is_own: bool,
}

/// The condition on which a predicate failed, in it or in a function that it calls.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conjunct {
    /// Where it is.
    pub place: Span,
    /// Its truth, which is true only if an `if` then gives `false`.
    pub truth: bool,
    /// Whether it is one comparison.
    pub compares: bool,
    /// The expressions that decided it with their values in print, but for functions.
    pub operands: Vec<(Span, String)>,
}

/// What may have been meant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// For a missing field, a key of the record that is spelled nearly so. For a surplus field or
    /// a string, such a key or string of the contract.
    Spelling(String),
    /// The same value in a form that meets the contract, in print: `2` for `2.0` or `"2"`.
    Form(String),
}
