//! The verdicts, as plain data.

use calculus::term::Var;
use calculus::{Diagnostic, Span};
use std::fmt;

/// What becomes of an assertion at the `full` level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Nothing is left to check, or no run reaches it.
    Verified,
    /// It fails whenever it is reached.
    Violated,
    /// Some of it is still checked.
    Remains,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Status::Verified => "verified",
            Status::Violated => "violated",
            Status::Remains => "remains",
        })
    }
}

/// A check that fails or remains.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Detail {
    /// Where it is made.
    pub span: Span,
    /// The part of the contract that it checks.
    pub contract: String,
    /// Why it fails or remains, in words.
    pub reason: String,
}

/// The verdict on one assertion.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// The label that blame would report.
    pub label: String,
    /// The assertion.
    pub span: Span,
    /// The verdict.
    pub status: Status,
    /// The checks that fail, if it is violated; else those that remain.
    pub details: Vec<Detail>,
}

/// What the analysis infers of a top-level function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// Its name.
    pub name: String,
    /// Where that is declared.
    pub span: Span,
    /// A contract around all of its calls.
    pub contract: String,
}

/// All that [`check`](super::check) finds.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    /// Each assertion of the main module, then the imported ones that it violates.
    pub findings: Vec<Finding>,
    /// Contracts that probably do not mean what they say, and opaque types that leak.
    pub warnings: Vec<Diagnostic>,
    /// The functions of the main module that some run may call.
    pub signatures: Vec<Signature>,
    /// Where a budget ran out, in words.
    pub notes: Vec<String>,
}

/// Who has to meet a check that is left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Duty {
    /// The program itself, so it is not proven safe.
    Code,
    /// A client of the exports.
    Client,
    /// `input`.
    Input,
    /// No one: the check only finds out which alternative applies.
    Nobody,
}

/// Those checks of one assertion that the same party has to meet.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obligation {
    /// The party.
    pub duty: Duty,
    /// The assertion, with just those checks.
    pub finding: Finding,
}

/// All that [`review`](super::review) finds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Review {
    /// What [`check`](super::check) finds.
    pub report: Report,
    /// The assertions of imported modules that the program violates or leaves to be checked.
    pub imports: Vec<Finding>,
    /// What is left of all the assertions that remain, those of imports too, in the order of the source.
    pub obligations: Vec<Obligation>,
    /// The functions that nothing uses, and that were judged as if they were exported.
    pub unused: Vec<Var>,
}

impl Review {
    /// Whether each check that is left can only blame a client of the exports, or reject `input`.
    pub fn is_safe(&self) -> bool {
        self.obligations.iter().all(|obligation| obligation.duty != Duty::Code)
            && self.report.findings.iter().all(|finding| finding.status != Status::Violated)
    }
}
