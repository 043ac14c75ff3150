//! A finished run and its report.

use crate::blame::{self, Version};
use calculus::term::Program;
use calculus::value::abridge;
use calculus::{Counts, Diagnostic, Outcome, Severity, Sources};
use runtime::Explained;
use std::rc::Rc;

/// How a run of a [`Script`](crate::Script) ended.
#[derive(Clone, Debug)]
pub struct Run {
    /// The value, the blame, the error or the limit.
    pub outcome: Outcome,
    /// The work that contracts caused; zero unless [`Config::count`](crate::Config) is set.
    pub counts: Counts,
    failure: Option<Diagnostic>,
    sources: Rc<Sources>,
}

/// The most bytes of an error message that a report shows.
const LONGEST_MESSAGE: usize = 2000;

impl Run {
    pub(crate) fn new(program: &Program, version: Version, explained: Explained) -> Run {
        let Explained { run, fault, .. } = explained;
        let placed = |severity, message: &str, label: &str| {
            let mut diagnostic = Diagnostic::new(severity, abridge(message, LONGEST_MESSAGE));
            let place = run.place.filter(|place| program.sources.is_users(*place));
            diagnostic.labels.extend(place.map(|place| (place, label.into())));
            diagnostic
        };
        let failure = match &run.outcome {
            Outcome::Value(_) => None,
            Outcome::Blame { label, party } => {
                Some(blame::report(program, version, &run, fault.as_ref(), label, *party))
            }
            Outcome::Error(message) => Some(placed(Severity::Error, message, "here")),
            Outcome::Limit(message) => Some(placed(Severity::Limit, message, "the run got here")),
        };
        Run { outcome: run.outcome, counts: run.counts, failure, sources: program.sources.clone() }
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
        let (span, _) = self.failure.as_ref()?.labels.first()?;
        Some(self.sources.place(*span))
    }
}
