//! Blame in words.
//!
//! The machine gives the false constraints from the root down to the failed checks. The steps
//! into domains, ranges and data on the way say which value was checked, and the forks say which
//! alternatives were tried.

use calculus::term::{Arg, Atom, Builtin, Contract, ContractKind, Junction, Program, SiteId};
use calculus::value::{abridge, quote};
use calculus::{Diagnostic, Party, Severity, Span, print_contract};
use runtime::{End, Failure, Fault, Step};
use std::iter::{once, repeat};

/// The most bytes of a contract that a sentence quotes.
const LONGEST_CONTRACT: usize = 100;
/// The most failed checks that a report describes.
const MOST_FAILURES: usize = 12;
/// The most calls between a contract and a value that a sentence spells out.
const MOST_STEPS: usize = 3;

/// Which program a run was of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Version {
    Original,
    /// Here a check may have moved to another value than the one that its contract is on.
    Simplified,
}

/// Explains a run that blamed `party` under `label`.
pub fn report(
    program: &Program,
    version: Version,
    run: &runtime::Run,
    fault: Option<&Fault>,
    label: &str,
    party: Party,
) -> Diagnostic {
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
    let mut report = Report { program, diagnostic, subject, failures: 0 };
    if party == Party::Contract {
        report.subject = "the lent value".into();
    } else if version == Version::Simplified {
        report.subject = "the checked value".into();
    }
    if let Some(fault) = fault {
        report.fault(fault, &[], Line::default());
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
    report.diagnostic.note(format!("At fault: the {party} of `{label}`, {who}."))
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
}

struct Report<'a> {
    program: &'a Program,
    diagnostic: Diagnostic,
    /// What to call the value under contract.
    subject: String,
    failures: usize,
}

impl Report<'_> {
    fn fault(&mut self, fault: &Fault, outer: &[Step], line: Line) {
        let steps = &[outer, &fault.way].concat()[..];
        match &fault.end {
            End::Check(failure) => self.check(failure, steps, line),
            End::Arity { contract, got, place } => {
                let ContractKind::Arrow(arrow) = contract.kind() else { return };
                let callee = self.function(steps.split_last().map_or(steps, |(_, outer)| outer));
                let takes = arguments(arrow.domain.len());
                self.mark(Some(contract.span()), &format!("this takes {takes}"));
                self.mark(*place, &format!("this call passes {}", arguments(*got)));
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
    }

    /// Lists a run of one connective as one list.
    fn alternatives(&mut self, junction: Junction, faults: &[Fault], steps: &[Step], line: Line) {
        for fault in faults {
            match &fault.end {
                End::Alternatives(inner, faults) if *inner == junction && fault.way.is_empty() => {
                    self.alternatives(junction, faults, steps, line);
                }
                _ if self.has_room(line) => self.fault(fault, steps, line),
                _ => {}
            }
        }
    }

    fn check(&mut self, failure: &Failure, steps: &[Step], line: Line) {
        let name = self.value(steps, failure.argument);
        let value = abridge(&failure.value, 40);
        self.mark_part(failure);
        let (outer, path) = split_path(steps, false);
        let inside = if path.is_empty() { String::new() } else { format!(" at `{path}`") };
        self.mark(
            failure.place,
            &match outer.last() {
                Some(Step::Argument) => format!("this call passes {value}{inside}"),
                Some(_) => format!("this returns {value}{inside}"),
                None if path.is_empty() => format!("this is {value}"),
                None => format!("this has {value}{inside}"),
            },
        );
        let contract = self.contract(&failure.contract);
        self.say(line, format!("{name} must meet {contract}, but is {}.", failure.value));
        if !is_plain(failure) {
            self.detail(failure, "", Line { is_item: false, ..line });
        }
    }

    /// Says what is wrong inside a value, which itself lies at the path `outer`.
    fn detail(&mut self, failure: &Failure, outer: &str, line: Line) {
        let path = format!("{outer}{}", failure.path);
        let it = match failure.path.is_empty() {
            true => "it".into(),
            false => format!("`{path}` is {}, which", failure.part_value),
        };
        let mut part = self.contract(&failure.part);
        for ((name, value), word) in failure.captured.iter().zip(once("where").chain(repeat("and")))
        {
            part += &format!(" {word} `{name}` is {}", abridge(value, 40));
        }
        if !failure.alternatives.iter().all(is_plain) {
            self.say(line, format!("{it} meets no side of {part}:"));
            for side in &failure.alternatives {
                if self.has_room(line.item()) {
                    self.detail(side, &path, line.item());
                }
            }
            return;
        }
        let sentence = match (&failure.error, &failure.missing) {
            (Some(error), _) => {
                format!("{it} made {part} raise an error: {}.", abridge(error, 200))
            }
            (_, Some(key)) => format!("{it} lacks the field {} of {part}.", quote(key)),
            _ => match failure.part.kind() {
                ContractKind::Items(items, rest) => {
                    let (bound, plural) = (
                        if rest.is_some() { "at least" } else { "exactly" },
                        if items.len() == 1 { "" } else { "s" },
                    );
                    let hint = if items.len() == 1 && rest.is_none() {
                        " `List(…)` takes any number."
                    } else {
                        ""
                    };
                    format!(
                        "{it} fails {part}, a list of {bound} {} item{plural}.{hint}",
                        items.len()
                    )
                }
                ContractKind::Builtin(Builtin::Never) if !failure.path.is_empty() => {
                    format!("{it} fails {part}: the contract allows nothing there.")
                }
                _ => format!("{it} fails {part}."),
            },
        };
        self.say(line, sentence);
    }

    fn mark_part(&mut self, failure: &Failure) {
        let text = format!("{} does not meet this", abridge(&failure.part_value, 40));
        let is_users = |contract: &&Contract| self.program.sources.is_users(contract.span());
        let part = [&failure.part, &failure.contract].into_iter().find(is_users);
        self.mark(part.map(Contract::span), &text);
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

    /// What to call the value that lies `steps` inside the contract.
    fn value(&self, steps: &[Step], argument: Option<usize>) -> String {
        match (steps.split_last(), argument) {
            (Some((Step::Result, outer)), _) => format!("the result of {}", self.function(outer)),
            (Some((Step::Argument, outer)), Some(index)) => {
                format!("argument {} of {}", index + 1, self.function(outer))
            }
            (Some((Step::Argument, outer)), None) => {
                format!("an argument of {}", self.function(outer))
            }
            _ => self.function(steps),
        }
    }

    /// The same, for a value that was called or that lies in data.
    fn function(&self, steps: &[Step]) -> String {
        let is_far = |steps: &[Step]| {
            let calls = steps.iter().filter(|step| !matches!(step, Step::Part(_)));
            calls.count() > MOST_STEPS || steps.iter().any(|step| matches!(step, Step::Gap { .. }))
        };
        match steps.split_last() {
            None => self.subject.clone(),
            Some((Step::Part(_), _)) => match split_path(steps, true) {
                (whole, path) if is_far(whole) => {
                    format!("`{path}` of a value that came from {}", self.subject)
                }
                (whole, path) => format!("`{path}` of {}", self.value(whole, None)),
            },
            _ if is_far(steps) => format!("a function that came from {}", self.subject),
            Some((Step::Argument, outer)) => {
                format!("the function passed to {}", self.function(outer))
            }
            Some((_, outer)) => format!("the function returned by {}", self.function(outer)),
        }
    }

    fn contract(&self, contract: &Contract) -> String {
        format!("`{}`", abridge(&self.spelling(contract), LONGEST_CONTRACT))
    }

    fn spelling(&self, contract: &Contract) -> String {
        let Program { tables, sources, .. } = self.program;
        let named = self.program.with_library_names(contract);
        match named.kind() {
            _ if !named.mentions(|_| true) => print_contract(self.program, &named),
            ContractKind::Named(def, args) if named != *contract => {
                let args = args.iter().map(|arg| match arg {
                    Arg::Contract(contract) => self.spelling(contract),
                    Arg::Value(Atom::Var(var)) => tables[*var].name.to_string(),
                    Arg::Value(Atom::Literal(literal)) => literal.to_string(),
                    Arg::Computed(computed) => sources.text(computed.expr().span).into(),
                });
                format!("{}({})", tables[*def].name, args.collect::<Vec<_>>().join(", "))
            }
            // The machine renames what a contract captures, so only the source has those names.
            _ => sources.text(contract.span()).lines().map(str::trim).collect::<Vec<_>>().join(" "),
        }
    }

    /// Counts one more failure to describe; past the last, says once that there are more.
    fn has_room(&mut self, line: Line) -> bool {
        self.failures += 1;
        if self.failures == MOST_FAILURES + 1 {
            self.say(line, "and more.".into());
        }
        self.failures <= MOST_FAILURES
    }

    /// Underlines a place that the user wrote, once.
    fn mark(&mut self, span: Option<Span>, text: &str) {
        let labels = &mut self.diagnostic.labels;
        let is_new = |span: &Span| labels.iter().all(|(marked, _)| marked != span);
        if let Some(span) = span.filter(is_new).filter(|s| self.program.sources.is_users(*s)) {
            labels.push((span, text.into()));
        }
    }

    fn say(&mut self, line: Line, mut sentence: String) {
        if let Some(first) = sentence.get_mut(..1) {
            first.make_ascii_uppercase();
        }
        let (bullet, indent) = if line.is_item { ("- ", line.depth - 1) } else { ("", line.depth) };
        self.diagnostic.notes.push(format!("{}{bullet}{sentence}", "  ".repeat(indent)));
    }
}

/// Splits off the path into data that some steps end in. With `chains`, it goes on through the
/// results of calls, as in `.next(…).head`.
fn split_path(steps: &[Step], chains: bool) -> (&[Step], String) {
    let is_part = |step: &Step| matches!(step, Step::Part(_));
    let run =
        steps.iter().rev().take_while(|step| is_part(step) || chains && **step == Step::Result);
    let start = steps.len() - run.count();
    let (outer, path) =
        steps.split_at(start + steps[start..].iter().take_while(|step| !is_part(step)).count());
    let path = path.iter().map(|step| if let Step::Part(part) = step { part } else { "(…)" });
    (outer, path.collect())
}

/// Whether there is no more to say than that the whole value fails the whole contract.
fn is_plain(failure: &Failure) -> bool {
    failure.path.is_empty()
        && failure.part == failure.contract
        && !matches!(failure.part.kind(), ContractKind::Items(..))
        && failure.error.is_none()
        && failure.missing.is_none()
        && failure.captured.is_empty()
        && failure.alternatives.iter().all(is_plain)
}

fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}
