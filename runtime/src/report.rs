//! What a run tells: its outcome, its cost, and why it failed.

use crate::finding::{Finding, Hint, Violation};
use calculus::term::{Contract, Junction, Name, SiteId};
use calculus::value::{abridge, is_plain_key, quote};
use calculus::{Counts, Outcome, Span};

/// The result of a run.
#[derive(Clone, Debug)]
pub struct Run {
    /// How it ended.
    pub outcome: Outcome,
    /// The work that contracts caused; zero unless [`Config::count`](crate::Config) is set.
    pub counts: Counts,
    /// The same for each site that caused any, in the order of the sites.
    pub profile: Vec<(SiteId, Counts)>,
    /// The innermost place that the user wrote and that was running at an error or a limit.
    pub place: Option<Span>,
    /// The assertion that was blamed.
    pub site: Option<SiteId>,
    /// Why it was blamed, if [`Config::trace`](crate::Config) is set.
    pub cause: Option<Cause>,
}

impl Run {
    /// A run that ended before its first instruction.
    pub(crate) fn unstarted(outcome: Outcome) -> Run {
        let (counts, profile) = Default::default();
        Run { outcome, counts, profile, place: None, site: None, cause: None }
    }
}

/// Why a blame variable has a false truth: the false constraints from it down to the checks.
///
/// The middle of a very long chain is left out.
#[derive(Clone, Debug)]
pub enum Cause {
    /// A flat contract failed.
    Check(Box<Failure>),
    /// A function was called with the wrong number of arguments. This lies under a `Domain`.
    Arity {
        /// The function contract.
        contract: Contract,
        /// How many arguments the call had.
        got: usize,
        /// The call.
        place: Option<Span>,
    },
    /// The fault lies in the arguments of a call, where the parties are swapped.
    Domain(Box<Cause>),
    /// The fault lies in the result of a call.
    Range(Box<Cause>),
    /// The subject met no side of a `|`, or the context no side of a `&`. In written order.
    Alternatives(Junction, Vec<Cause>),
}

/// A run, and all that is known of why it was blamed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explained {
    /// The run.
    pub run: Run,
    /// Why it was blamed, if [`Config::trace`](crate::Config) is set.
    pub fault: Option<Fault>,
    /// The calls that were pending at an error.
    pub callers: Callers,
    /// What may have been meant, if the error of a traced run is a missing field.
    pub hint: Option<Hint>,
}

/// The pending calls that the user wrote, innermost first. A tail call is not pending.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Callers {
    /// The first ones.
    pub inner: Vec<Caller>,
    /// How many calls are left out after those.
    pub omitted: usize,
    /// The last ones.
    pub outer: Vec<Caller>,
}

/// A call that is pending once, or several times in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Caller {
    /// Where it is.
    pub place: Span,
    /// How many times.
    pub times: usize,
}

/// A [`Cause`] that also tells the way through data, such as to a method of an object.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fault {
    /// The way from the contract to the part of it that failed.
    pub way: Vec<Step>,
    /// What happened there.
    pub end: End,
    /// All that is wrong with the value, if the end is about one value under one assertion. The
    /// faults inside the end then have none.
    pub finding: Option<Box<Finding>>,
    /// Whether the way passes alternatives that lie too deep to be told, through the last of each.
    pub skips_alternatives: bool,
}

impl Fault {
    /// The violations of all its findings, each before those of its own alternatives.
    pub(crate) fn visit_violations(&mut self, visit: &mut dyn FnMut(&mut Violation)) {
        match (&mut self.finding, &mut self.end) {
            (Some(finding), _) => finding.violations.iter_mut().for_each(|it| it.visit(visit)),
            (None, End::Alternatives(_, sides)) => {
                sides.iter_mut().for_each(|side| side.visit_violations(visit))
            }
            (None, _) => {}
        }
    }
}

/// A step from a contract to one of its parts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// To the arguments of a call, where the parties are swapped.
    Argument,
    /// To the result of a call.
    Result,
    /// To a field or an item, spelled as in [`Failure::path`].
    Part(String),
    /// The middle of a very long way.
    Gap {
        /// Whether it swaps the parties.
        swaps: bool,
    },
}

/// What happened at the end of a [`Fault`]'s way.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum End {
    /// A flat contract failed, or the outline of a deep one.
    Check(Box<Failure>),
    /// A function was called with the wrong number of arguments. The way ends in those.
    Arity {
        /// The function contract.
        contract: Contract,
        /// How many arguments the call had.
        got: usize,
        /// The call.
        place: Option<Span>,
    },
    /// The subject met no side of a `|`, or the context no side of a `&`. In written order.
    Alternatives(Junction, Vec<Fault>),
}

impl From<Run> for Explained {
    fn from(run: Run) -> Explained {
        Explained { run, fault: None, callers: Callers::default(), hint: None }
    }
}

impl From<&Fault> for Cause {
    fn from(Fault { way, end, .. }: &Fault) -> Cause {
        let end = match end {
            End::Check(failure) => Cause::Check(failure.clone()),
            End::Arity { contract, got, place } => {
                Cause::Arity { contract: contract.clone(), got: *got, place: *place }
            }
            End::Alternatives(junction, sides) => {
                Cause::Alternatives(*junction, sides.iter().map(Cause::from).collect())
            }
        };
        way.iter().rfold(end, |cause, step| match step {
            Step::Argument | Step::Gap { swaps: true } => Cause::Domain(Box::new(cause)),
            Step::Result => Cause::Range(Box::new(cause)),
            Step::Part(_) | Step::Gap { swaps: false } => cause,
        })
    }
}

/// A value that did not meet a flat contract.
#[derive(Clone, Debug)]
pub struct Failure {
    /// The contract.
    pub contract: Contract,
    /// The value in print, cut if it is long.
    pub value: String,
    /// Which argument of a call the value was, from 0, if it was one.
    pub argument: Option<usize>,
    /// The way from the value to its bad part, such as `.lines[3].qty`; empty for the whole.
    /// A field of constructed data is spelled as in `.Node[0]`. A long path is cut in the middle.
    pub path: String,
    /// The innermost part of the contract that the bad part failed.
    pub part: Contract,
    /// The bad part in print, cut if it is long.
    pub part_value: String,
    /// If the part is a union: why the bad part failed each side, in written order and with
    /// paths from the bad part. Unions that lie deep inside these are not told apart, and a side
    /// whose fault takes long to find is given as a whole.
    pub alternatives: Vec<Failure>,
    /// If the part is a record shape: the field that the bad part lacks, if it lacks one.
    pub missing: Option<Name>,
    /// If the part is a predicate: the values that it captures, in print, but for functions.
    pub captured: Vec<(Name, String)>,
    /// The error that the failing predicate raised, if it raised one.
    pub error: Option<String>,
    /// The innermost place that the user wrote: the call whose argument or result was checked,
    /// or else the asserted expression.
    pub place: Option<Span>,
}

/// The step of a [`Failure::path`] into a field of a record.
pub(crate) fn field_step(key: &str) -> String {
    if is_plain_key(key) { format!(".{key}") } else { format!(".{}", quote(key)) }
}

/// The same for a key of the data, which may be long.
pub(crate) fn cut_field_step(key: &str) -> String {
    field_step(&abridge(key, 60))
}
