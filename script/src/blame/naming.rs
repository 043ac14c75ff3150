//! What a report calls a value, and how it spells a contract.

use super::Report;
use calculus::print_contract;
use calculus::term::{Arg, Atom, Contract, ContractKind, Program};
use calculus::value::{abridge, is_plain_key, quote};
use runtime::{Finding, Step};

/// The most bytes of a contract that a sentence quotes.
const LONGEST_CONTRACT: usize = 100;
/// The most calls between a contract and a value that a sentence spells out.
const MOST_STEPS: usize = 3;

impl Report<'_> {
    /// What to call the value that lies `steps` inside the contract.
    pub(super) fn value(&self, steps: &[Step], argument: Option<usize>) -> String {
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
    pub(super) fn function(&self, steps: &[Step]) -> String {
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

    pub(super) fn contract(&self, contract: &Contract) -> String {
        format!("`{}`", abridge(&self.spelling(contract), LONGEST_CONTRACT))
    }

    pub(super) fn spelling(&self, contract: &Contract) -> String {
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
            _ => one_line(sources.text(contract.span())),
        }
    }
}

/// The steps that lead to the value of a finding, given those that lead to the check that failed.
pub(super) fn steps_to(finding: &Finding, steps: &[Step]) -> Vec<Step> {
    if !finding.is_whole {
        return steps.to_vec();
    }
    let is_inside = |step: &&Step| matches!(step, Step::Part(_) | Step::Gap { .. });
    let (outer, inside) =
        steps.split_at(steps.len() - steps.iter().rev().take_while(is_inside).count());
    // A gap may stand for the last calls too.
    let gap = inside.iter().find(|step| matches!(step, Step::Gap { .. })).cloned();
    let last =
        finding.argument.map(|_| Step::Argument).or(finding.call.as_ref().map(|_| Step::Result));
    outer.iter().cloned().chain(gap.zip(last).into_iter().flat_map(<[Step; 2]>::from)).collect()
}

/// Splits off the path into data that some steps end in. With `chains`, it goes on through the
/// results of calls, as in `.next(…).head`.
pub(super) fn split_path(steps: &[Step], chains: bool) -> (&[Step], String) {
    let is_part = |step: &Step| matches!(step, Step::Part(_));
    let run =
        steps.iter().rev().take_while(|step| is_part(step) || chains && **step == Step::Result);
    let start = steps.len() - run.count();
    let (outer, path) =
        steps.split_at(start + steps[start..].iter().take_while(|step| !is_part(step)).count());
    let path = path.iter().map(|step| if let Step::Part(part) = step { part } else { "(…)" });
    (outer, path.collect())
}

/// A key as a program spells it.
pub fn key(key: &str) -> String {
    format!("`{}`", if is_plain_key(key) { key.into() } else { quote(key) })
}

/// Source text on one line.
pub fn one_line(text: &str) -> String {
    text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
}

/// So many things, as in "1 argument" and "2 arguments".
pub(super) fn count(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// Items as in "a, b and c".
pub(super) fn enumerate(items: &[String]) -> String {
    match items {
        [earlier @ .., last] if !earlier.is_empty() => format!("{} and {last}", earlier.join(", ")),
        _ => items.concat(),
    }
}
