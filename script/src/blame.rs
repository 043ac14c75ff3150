//! Blame in words.
//!
//! The machine gives the false constraints from the root down to the failed checks. The steps
//! into domains, ranges and data on the way say which value was checked, and the forks say which
//! alternatives were tried.

mod finding;
mod input;
mod naming;
mod predicate;

pub use naming::{key, one_line};

use crate::{Source, Violation};
use calculus::term::{ContractKind, Junction, Program, SiteId};
use calculus::{Diagnostic, Party, Severity, Sources, Span};
use input::Places;
use naming::count;
use runtime::{End, Fault, Step};
use std::rc::Rc;

/// The most alternatives that a report describes, and the most for each bad part.
const MOST_ALTERNATIVES: usize = 12;

/// Which program a run was of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Version {
    Original,
    /// Here a check may have moved to another value than the one that its contract is on.
    Simplified,
}

/// A run that blamed `party` under `label`.
pub struct Blame<'a> {
    pub run: &'a runtime::Run,
    pub fault: Option<&'a Fault>,
    pub label: &'a str,
    pub party: Party,
}

/// A report on blame.
pub struct Told {
    pub diagnostic: Diagnostic,
    /// The files that it quotes, the input among them if it does.
    pub sources: Rc<Sources>,
    /// Its main place in the program.
    pub place: Option<Span>,
    pub violations: Vec<Violation>,
}

/// Explains a run on `input`.
pub fn tell(program: &Program, version: Version, blame: &Blame, input: &Source) -> Told {
    let Blame { run, fault, label, party } = *blame;
    let subject = match label.ends_with(|c: char| c.is_ascii_digit()) && label.contains(':') {
        true => format!("the value at {label}"),
        false => format!("`{label}`"),
    };
    let (headline, who) = match party {
        Party::Subject => (format!("{subject} broke its contract"), "the value under contract"),
        Party::Context => {
            (format!("{subject} was used against its contract"), "the code that uses the value")
        }
        Party::Contract => (
            format!("the contract on {subject} misused a value"),
            "a predicate that broke the contract of a value lent to it",
        ),
    };
    let diagnostic = Diagnostic::new(Severity::Blame, headline);
    let places = Places::find(&program.sources, input, fault);
    let mut report = Report {
        program,
        diagnostic,
        subject,
        places,
        lead: None,
        violations: Vec::new(),
        alternatives: 0,
    };
    if party == Party::Contract {
        report.subject = "the lent value".into();
    } else if version == Version::Simplified {
        report.subject = "the checked value".into();
    }
    match fault {
        Some(fault) => report.fault(fault, &[], Line::default()),
        None => report.say(
            Line::default(),
            "the cause is left out: the run that looks for it met a limit.".into(),
        ),
    }
    if let Some(site) = run.site {
        report.site(site);
    }
    if report.diagnostic.labels.is_empty() {
        report.mark(run.place, "the run got here");
    }
    if version == Version::Simplified && fault.is_some() {
        report.say(Line::default(), "the simplifier may have moved this check.".into());
    }
    let Report { mut diagnostic, places, lead, mut violations, .. } = report;
    if let Some(lead) = lead {
        diagnostic.message = format!("{lead} ({})", diagnostic.message);
    }
    let first_label = diagnostic.labels.first().map(|(span, _)| *span);
    let place = fault.and_then(|fault| first_failed(&program.sources, fault)).or(first_label);
    if violations.iter().all(|violation| violation.place.is_none()) {
        violations.clear();
    }
    diagnostic.labels.extend(places.labels);
    diagnostic.notes.push(format!("At fault: the {party} of `{label}`, {who}."));
    Told { diagnostic, sources: places.sources, place, violations }
}

/// The part of a contract at which the first check of a fault stopped, if the user wrote it.
fn first_failed(sources: &Sources, fault: &Fault) -> Option<Span> {
    match &fault.end {
        End::Check(failure) => {
            let spans = [failure.part.span(), failure.contract.span()];
            spans.into_iter().find(|span| sources.is_users(*span))
        }
        End::Alternatives(_, sides) => first_failed(sources, sides.first()?),
        _ => None,
    }
}

/// Where a sentence stands in the nested lists of alternatives.
#[derive(Clone, Copy, Default)]
struct Line {
    depth: usize,
    /// Whether it opens an item, as opposed to continuing one.
    is_item: bool,
}

impl Line {
    fn item(self) -> Line {
        Line { depth: self.depth + 1, is_item: true }
    }

    fn continued(self) -> Line {
        Line { is_item: false, ..self }
    }
}

struct Report<'a> {
    program: &'a Program,
    diagnostic: Diagnostic,
    /// What to call the value under contract.
    subject: String,
    places: Places,
    /// The first error that a predicate raised in its own words.
    lead: Option<String>,
    violations: Vec<Violation>,
    /// How many alternatives have been met.
    alternatives: usize,
}

impl Report<'_> {
    fn fault(&mut self, fault: &Fault, outer: &[Step], line: Line) {
        let steps = &[outer, &fault.way].concat()[..];
        match &fault.end {
            _ if let Some(finding) = &fault.finding => self.finding(finding, steps, line),
            End::Arity { contract, got, place } => {
                let ContractKind::Arrow(arrow) = contract.kind() else { return };
                let callee = self.function(steps.split_last().map_or(steps, |(_, outer)| outer));
                let takes = count(arrow.domain.len(), "argument");
                self.mark(Some(contract.span()), &format!("this takes {takes}"));
                self.mark(*place, &format!("this call passes {}", count(*got, "argument")));
                self.say(line, format!("{callee} takes {takes}, but got {got}."));
            }
            End::Alternatives(junction, faults) => {
                self.say(
                    line,
                    match junction {
                        Junction::And => "the call fits no overload of the `&`:".into(),
                        _ => format!("{} meets no side of the `|`:", self.value(steps, None)),
                    },
                );
                self.alternatives(*junction, faults, steps, line.item());
            }
            _ => {}
        }
        if fault.skips_alternatives {
            self.say(
                line.continued(),
                "other alternatives lie this deep, and are left out.".into(),
            );
        }
    }

    /// Lists a run of one connective as one list.
    fn alternatives(&mut self, junction: Junction, faults: &[Fault], steps: &[Step], line: Line) {
        for fault in faults {
            match &fault.end {
                End::Alternatives(inner, faults)
                    if *inner == junction && fault.way.is_empty() && fault.finding.is_none() =>
                {
                    self.alternatives(junction, faults, steps, line);
                }
                _ if self.has_room(line) => self.fault(fault, steps, line),
                _ => {}
            }
        }
    }

    /// Shows the assertion itself, unless a part of it is already marked.
    fn site(&mut self, site: SiteId) {
        let site = &self.program.tables[site];
        if !self.program.sources.is_users(site.span) {
            if let Some(contract) = &site.contract {
                let contract = self.contract(contract);
                self.say(Line::default(), format!("the standard library declares {contract}."));
            }
        } else if !self.diagnostic.labels.iter().any(|(span, _)| site.span.contains(*span)) {
            self.mark(Some(site.span), "the contract is asserted here");
        }
    }

    /// Counts one more alternative to describe; past the last, says once that there are more.
    fn has_room(&mut self, line: Line) -> bool {
        self.alternatives += 1;
        if self.alternatives == MOST_ALTERNATIVES + 1 {
            self.say(line, "and more, which are left out.".into());
        }
        self.alternatives <= MOST_ALTERNATIVES
    }

    /// Underlines a place that the user wrote, once.
    fn mark(&mut self, span: Option<Span>, text: &str) {
        let labels = &mut self.diagnostic.labels;
        let is_new = |span: &Span| labels.iter().all(|(marked, _)| marked != span);
        if let Some(span) = span.filter(is_new).filter(|s| self.program.sources.is_users(*s)) {
            labels.push((span, text.into()));
        }
    }

    fn say(&mut self, line: Line, sentence: String) {
        self.write(line, capitalised(sentence));
    }

    fn write(&mut self, line: Line, text: String) {
        let (bullet, indent) = if line.is_item { ("- ", line.depth - 1) } else { ("", line.depth) };
        self.diagnostic.notes.push(format!("{}{bullet}{text}", "  ".repeat(indent)));
    }
}

fn capitalised(mut sentence: String) -> String {
    if let Some(first) = sentence.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    sentence
}
