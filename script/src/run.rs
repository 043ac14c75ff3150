//! A finished run and its report.

use crate::Source;
use crate::blame::{self, Version};
use calculus::term::Program;
use calculus::value::abridge;
use calculus::{Counts, Diagnostic, Outcome, Severity, Sources, Span};
use runtime::{Caller, Callers, Explained, Hint};
use std::rc::Rc;

/// How a run of a [`Script`](crate::Script) ended.
#[derive(Clone, Debug)]
pub struct Run {
    /// The value, the blame, the error or the limit.
    pub outcome: Outcome,
    /// The work that contracts caused; zero unless [`Config::count`](crate::Config) is set.
    pub counts: Counts,
    failure: Option<Diagnostic>,
    place: Option<Span>,
    violations: Vec<Violation>,
    /// The files that the failure quotes.
    sources: Rc<Sources>,
}

/// A bad part of a value that came from the input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The way to it from `input`, such as `.lines[1].qty`. For a part that the program made, the
    /// way from the checked value.
    pub path: String,
    /// Where it is in the input file, as `path:line:column`; none if the program made it.
    pub place: Option<String>,
    /// The innermost contract that it fails, in print.
    pub contract: String,
    /// The part in print, cut if it is long.
    pub value: String,
    /// What the report says about it.
    pub message: String,
}

/// The most bytes of an error message that a report shows.
const LONGEST_MESSAGE: usize = 2000;

/// The most bytes of a pending call that a report quotes.
const LONGEST_CALL: usize = 60;

impl Run {
    pub(crate) fn new(
        program: &Program,
        version: Version,
        explained: Explained,
        input: &Source,
    ) -> Run {
        let Explained { run, fault, callers, hint, .. } = explained;
        let (mut sources, mut violations) = (program.sources.clone(), Vec::new());
        let mut place = run.place.filter(|place| sources.is_users(*place));
        let placed = |severity, message: &str, label: &str| {
            let mut diagnostic = Diagnostic::new(severity, abridge(message, LONGEST_MESSAGE));
            diagnostic.labels.extend(place.map(|place| (place, label.into())));
            diagnostic
        };
        let failure = match &run.outcome {
            Outcome::Value(_) => None,
            Outcome::Blame { label, party } => {
                let blame = blame::Blame { run: &run, fault: fault.as_ref(), label, party: *party };
                let told = blame::tell(program, version, &blame, input);
                (place, violations, sources) = (told.place, told.violations, told.sources);
                Some(told.diagnostic)
            }
            Outcome::Error(message) => Some(Diagnostic {
                notes: near_key(hint).into_iter().chain(pending(&callers, &sources)).collect(),
                ..placed(Severity::Error, message, "here")
            }),
            Outcome::Limit(message) => Some(placed(Severity::Limit, message, "the run got here")),
        };
        Run { outcome: run.outcome, counts: run.counts, failure, place, violations, sources }
    }

    /// Adds a line to the report, if the run failed.
    pub fn note(self, note: String) -> Run {
        Run { failure: self.failure.map(|failure| failure.note(note)), ..self }
    }

    /// Why the run failed, for people to read, with the source quoted. Empty after a value.
    pub fn report(&self, colour: bool) -> String {
        self.failure.iter().map(|failure| failure.render(&self.sources, colour)).collect()
    }

    /// The main place that the report cites, as `path:line:column`.
    pub fn place(&self) -> Option<String> {
        Some(self.sources.place(self.place?))
    }

    /// The bad parts that the report lists, if the blame is on data from the input.
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }
}

fn near_key(hint: Option<Hint>) -> Option<String> {
    let Hint::Spelling(key) = hint? else { return None };
    Some(format!("It has a field {}. Is one of the two misspelled?", blame::key(&key)))
}

/// The lines on the calls that were pending at an error.
fn pending(Callers { inner, omitted, outer, .. }: &Callers, sources: &Sources) -> Vec<String> {
    let line = |&Caller { place, times, .. }: &Caller| {
        let call = abridge(&blame::one_line(sources.text(place)), LONGEST_CALL);
        let times = if times > 1 { format!(", {times} times") } else { String::new() };
        format!("- {}: `{call}`{times}", sources.place(place))
    };
    let title = (!inner.is_empty()).then(|| "Pending calls, the innermost first:".into());
    let gap = (*omitted > 0).then(|| format!("- … {omitted} more"));
    title
        .into_iter()
        .chain(inner.iter().map(line))
        .chain(gap)
        .chain(outer.iter().map(line))
        .collect()
}
