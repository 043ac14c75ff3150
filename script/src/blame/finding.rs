//! The bad parts of one value, in words.

use super::naming::{count, enumerate, key, split_path, steps_to};
use super::{Line, Report, capitalised};
use calculus::Span;
use calculus::term::{Builtin, Contract, ContractKind, Data};
use calculus::value::{abridge, quote};
use runtime::{Call, Finding, Hint, Omission, Problem, Step, Violation};

/// The most bytes of a value that a label quotes.
pub(super) const LONGEST_VALUE: usize = 40;

/// The most bytes of a contract that is spelled out although it has a name.
const LONGEST_NAMED: usize = 48;

/// The most faults that are listed of a value that has no part in the input.
const MOST_MADE: usize = 5;

/// The most arguments of a call that are shown.
const MOST_ARGUMENTS: usize = 12;

impl Report<'_> {
    /// Tells of a finding, whose failed check lies `steps` inside the contract.
    pub(super) fn finding(&mut self, finding: &Finding, steps: &[Step], line: Line) {
        let steps = &steps_to(finding, steps)[..];
        let (name, contract) =
            (self.value(steps, finding.argument), self.contract(&finding.contract));
        self.say(line, format!("{name} must meet {contract}, but is {}.", finding.value));
        let (line, all) = (line.continued(), &finding.violations[..]);
        let is_data = all.iter().any(|violation| violation.input.is_some());
        let listed = if is_data { all } else { &all[..all.len().min(MOST_MADE)] };
        let (found, shown) = (all.len(), listed.len());
        let more = if finding.omission == Some(Omission::TooMany) { "more than " } else { "" };
        match found {
            1 => {}
            _ if more.is_empty() && shown == found => {
                self.say(line, format!("it has {found} faults:"))
            }
            _ => self.say(line, format!("it has {more}{found} faults. The first {shown} are:")),
        }
        let alternatives = self.alternatives;
        for violation in listed {
            self.alternatives = 0;
            self.violation(finding, violation, if found > 1 { line.item() } else { line });
        }
        self.alternatives = alternatives;
        if finding.omission == Some(Omission::Undecided) {
            let why = "the check of some other part was itself blamed, or met a limit";
            self.say(line, format!("more faults may be left out: {why}."));
        }
        self.mark_value(finding, steps);
        if let Some(call) = &finding.call {
            self.call(call, steps, line);
        } else if steps.last() == Some(&Step::Result) && finding.is_whole {
            self.say(line, "the call that gave it was not kept, and is left out.".into());
        }
    }

    fn mark_value(&mut self, finding: &Finding, steps: &[Step]) {
        let (value, (outer, path)) =
            (abridge(&finding.value, LONGEST_VALUE), split_path(steps, false));
        let inside = if path.is_empty() { String::new() } else { format!(" at `{path}`") };
        let text = match outer.last() {
            Some(Step::Argument) => format!("this call passes {value}{inside}"),
            Some(_) => format!("this returns {value}{inside}"),
            None if path.is_empty() => format!("this is {value}"),
            None => format!("this has {value}{inside}"),
        };
        self.mark(finding.place, &text);
    }

    /// Shows the call that gave a bad result.
    fn call(&mut self, call: &Call, steps: &[Step], line: Line) {
        let mut shown: Vec<_> = call.arguments.iter().take(MOST_ARGUMENTS).cloned().collect();
        shown.extend((call.arguments.len() > MOST_ARGUMENTS).then(|| "…".into()));
        let brief: Vec<_> = shown.iter().map(|it| abridge(it, LONGEST_VALUE)).collect();
        let (label, arguments) = match shown.len() {
            0 => ("in this call".into(), "no arguments".into()),
            n => (
                format!("in this call, with {}", enumerate(&brief)),
                format!("the argument{} {}", if n == 1 { "" } else { "s" }, enumerate(&shown)),
            ),
        };
        self.mark(call.place, &label);
        let name = self.subject.strip_prefix('`').and_then(|name| name.strip_suffix('`'));
        let sentence = match name.filter(|_| steps == [Step::Result]) {
            Some(name) => format!("the call was `{name}({})`.", shown.join(", ")),
            None => format!("the call had {arguments}."),
        };
        self.say(line, sentence);
    }

    /// Tells of one bad part: in a sentence, in the input, and as data.
    fn violation(&mut self, finding: &Finding, violation: &Violation, line: Line) {
        let place = self.underline(violation).map(|span| self.places.sources.place(span));
        let sentence = capitalised(self.sentence(violation, ""));
        match &place {
            Some(place) if line.is_item => self.write(line, format!("{place}: {sentence}")),
            _ if !line.is_item && says_nothing_new(finding, violation) => {}
            _ => self.write(line, sentence.clone()),
        }
        let details = self.diagnostic.notes.len();
        self.details(&finding.contract, violation, "", line.continued());
        let details = self.diagnostic.notes[details..].iter().map(|note| note.trim_start());
        self.violations.push(crate::Violation {
            path: match &violation.input {
                Some(way) => way.iter().map(ToString::to_string).collect(),
                None => violation.path.clone(),
            },
            place,
            contract: self.spelling(self.failed(violation)),
            value: violation.value.clone(),
            message: [&*sentence].into_iter().chain(details).collect::<Vec<_>>().join(" "),
        });
    }

    /// Marks the part of the contract `whole`, and says what does not fit in the first sentence.
    fn details(&mut self, whole: &Contract, violation: &Violation, outer: &str, line: Line) {
        let text = match &violation.problem {
            Problem::Missing(key) => format!("the field {} is required here", quote(key)),
            Problem::Surplus => "this allows no other field".into(),
            _ => format!("{} does not meet this", abridge(&violation.value, LONGEST_VALUE)),
        };
        let parts = [Some(&violation.contract), violation.written.as_ref(), Some(whole)];
        let mut spans = parts.into_iter().flatten().map(Contract::span);
        let part = spans.find(|span| self.program.sources.is_users(*span));
        match &violation.problem {
            Problem::Missing(key) => {
                let field = self
                    .field(&violation.contract, key)
                    .filter(|it| part.is_some_and(|part| part.contains(*it)));
                self.mark(field.or(part), &text);
            }
            Problem::Refused(refusal) => self.refusal(refusal, part, &text, line),
            Problem::Alternatives(sides) => {
                self.mark(part, &text);
                let path = format!("{outer}{}", violation.path);
                for side in sides {
                    if self.has_room(line.item()) {
                        self.say(line.item(), self.sentence(side, &path));
                        self.details(whole, side, &path, line.item().continued());
                    }
                }
            }
            _ => self.mark(part, &text),
        }
    }

    /// Where a record shape says what a field must meet.
    fn field(&self, shape: &Contract, key: &str) -> Option<Span> {
        let Data::Record(fields, _) = self.program.tables.data(shape)? else { return None };
        fields.iter().find(|field| *field.key == *key).map(|field| field.contract.span())
    }

    /// The contract that a violation is said to fail. An alias is not opened if it is long, or
    /// the library's.
    pub(super) fn failed<'v>(&self, violation: &'v Violation) -> &'v Contract {
        let Violation { contract, written, alias, .. } = violation;
        let is_users = self.program.sources.is_users(contract.span());
        let name = match contract.kind() {
            ContractKind::Flat(..) if !is_users => &None,
            // Its length has to be told.
            ContractKind::Items(..) => &None,
            _ if !is_users => written,
            _ if self.spelling(contract).len() > LONGEST_NAMED => alias,
            _ => &None,
        };
        name.as_ref().unwrap_or(contract)
    }

    /// What is wrong with a part of a value, which itself lies at the path `outer`.
    fn sentence(&self, violation: &Violation, outer: &str) -> String {
        let Violation { path, value, problem, .. } = violation;
        let it = match path.is_empty() {
            true => "it".into(),
            false => format!("`{outer}{path}` is {value}, which"),
        };
        let failed = self.failed(violation);
        let part = self.contract(failed);
        let sentence = match (problem, failed.kind()) {
            (Problem::Missing(key), _) => format!("{it} lacks the field {} of {part}.", quote(key)),
            (Problem::Surplus, _) => {
                format!("`{outer}{path}` is a field that the contract does not allow.")
            }
            (Problem::Refused(refusal), _) => format!("{it} {}", self.verdict(failed, refusal)),
            (Problem::Alternatives(_), _) => format!("{it} meets no side of {part}:"),
            (Problem::Unexplained, _) => {
                format!("{it} fails {part}. The cause is left out: it takes too long to find.")
            }
            (_, ContractKind::Items(items, rest)) => {
                let bound = if rest.is_some() { "at least" } else { "exactly" };
                let is_single = items.len() == 1 && rest.is_none();
                let hint = if is_single { " `List(…)` takes any number." } else { "" };
                format!(
                    "{it} fails {part}, a list of {bound} {}.{hint}",
                    count(items.len(), "item")
                )
            }
            (_, ContractKind::Builtin(Builtin::Never)) if !path.is_empty() => {
                format!("{it} fails {part}: the contract allows nothing there.")
            }
            _ => format!("{it} fails {part}."),
        };
        [sentence].into_iter().chain(hint(violation)).collect::<Vec<_>>().join(" ")
    }
}

fn hint(Violation { hint, problem, value, input, .. }: &Violation) -> Option<String> {
    Some(match (hint.as_ref()?, problem) {
        (Hint::Spelling(found), Problem::Missing(wanted)) => {
            format!("It has {}: did you mean {}?", key(found), key(wanted))
        }
        (Hint::Spelling(wanted), Problem::Surplus) => format!("Did you mean {}?", key(wanted)),
        (Hint::Spelling(wanted), _) => format!("Did you mean {}?", quote(wanted)),
        (Hint::Form(form), _) => {
            let why = match (value.starts_with('"'), form.starts_with('"')) {
                (true, _) => "it is a string",
                // Only in a file can quotes have been forgotten.
                (_, true) if input.is_none() => return None,
                (_, true) => {
                    return Some("Only its form is wrong: it would pass in quotes.".into());
                }
                _ if value.contains(['.', 'e']) => "it is a float",
                _ => "it is an integer",
            };
            format!("Only its form is wrong: {why}, and {form} would pass.")
        }
        _ => return None,
    })
}

/// Whether the sentence would only say again that the whole value fails the whole contract.
fn says_nothing_new(finding: &Finding, violation: &Violation) -> bool {
    let Violation { path, contract, written, problem, .. } = violation;
    let is_plain = match problem {
        Problem::Unmet => !matches!(contract.kind(), ContractKind::Items(..)),
        Problem::Refused(refusal) => refusal.captured.is_empty() && refusal.raised.is_none(),
        _ => false,
    };
    let span = written.as_ref().unwrap_or(contract).span();
    is_plain && path.is_empty() && hint(violation).is_none() && span == finding.contract.span()
}
