//! Blame in plain sentences.

use calculus::step::{Constraints, Form, Truths, Variable};
use calculus::term::Link;
use calculus::value::abridge;
use calculus::{Outcome, Party};
use std::fmt;

/// The most bytes of a label, a value or a message in a sentence.
pub const BRIEF: usize = 200;

/// Why a constraint is false.
pub enum Failure {
    /// This value fails this contract.
    Check((String, String)),
    Arity,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Failure::Check((value, contract)) => write!(f, "`{value}` fails `{contract}`"),
            Failure::Arity => f.write_str("a call has the wrong number of arguments"),
        }
    }
}

/// The place in the list of a constraint, then those of the constraints above it.
pub fn upward(constraints: &Constraints, from: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(from), |at| constraints.parent(constraints.list()[*at].variable))
}

/// Each variable from the newest constraint up, with the constraint that it is a part of.
fn path(constraints: &Constraints) -> impl Iterator<Item = (Variable, Form)> {
    let list = constraints.list();
    let chain = list.len().checked_sub(1).into_iter().flat_map(|last| upward(constraints, last));
    chain.filter_map(|at| {
        let variable = list[at].variable;
        Some((variable, list[constraints.parent(variable)?].form))
    })
}

/// How far the newest failure travelled, given the truths that it changed.
pub fn fate(
    constraints: &Constraints,
    failure: &Failure,
    changed: &[(Variable, Truths)],
) -> String {
    let has_changed = |variable| changed.iter().any(|(changed, _)| *changed == variable);
    let stop = path(constraints).take_while(|(variable, _)| has_changed(*variable)).last();
    let fate = match stop {
        _ if constraints.blame().is_some() => "and the failure reaches the root".into(),
        None => "but that side has failed before".into(),
        Some((variable, form)) => absorbed(constraints, variable, form),
    };
    let sentence = format!("{failure}, {fate}.");
    sentence.strip_prefix("a ").map_or(sentence.clone(), |rest| format!("A {rest}"))
}

/// Why a change of `variable` goes no higher than the constraint that it is a part of.
fn absorbed(constraints: &Constraints, variable: Variable, form: Form) -> String {
    let other = form.parts().find(|part| *part != variable).unwrap_or(variable);
    let (own, beside) = (constraints.truths(variable), constraints.truths(other));
    let why = match form {
        Form::Link(_, Link::Or, _) if !own.subject && beside.subject => {
            format!("the value may still meet the other side, {other}")
        }
        Form::Link(_, Link::And, _) if !own.context && beside.context => {
            format!("the context may still rely on the other side, {other}")
        }
        Form::Link(domain, Link::Call, _) if domain == other && !beside.subject => {
            "an argument failed first, so nothing is promised of the result".into()
        }
        _ => return format!("but nothing changes above `{form}`"),
    };
    format!("but `{form}` absorbs it: {why}")
}

/// How a run ended, and after blame, why.
pub fn verdict(outcome: &Outcome, constraints: &Constraints, failure: Option<&Failure>) -> String {
    let (label, party) = match outcome {
        Outcome::Value(value) => {
            return format!("Nobody is blamed: the value is `{}`.", abridge(value, BRIEF));
        }
        Outcome::Error(message) => {
            let message = abridge(message, BRIEF).replace(char::is_control, " ");
            return format!("Nobody is blamed, but an error ends the run: {message}.");
        }
        Outcome::Limit(message) => return format!("There is no verdict: {message}."),
        Outcome::Blame { label, party } => (abridge(label, BRIEF), party),
    };
    let who = match party {
        Party::Subject => format!("The subject of `{label}`, the value under contract, is blamed"),
        Party::Context => format!("The context of `{label}`, the code that uses it, is blamed"),
        Party::Contract => {
            format!("The contract `{label}` is blamed, since its predicate misused a value")
        }
    };
    let why = match (failure, position(constraints)) {
        (Some(Failure::Check((value, contract))), Some(position)) => {
            format!("`{value}`, {position}, fails `{contract}`")
        }
        (Some(failure), _) => failure.to_string(),
        (None, _) => return format!("{who}."),
    };
    let rest =
        if ran_out_of_alternatives(constraints) { ", and no alternative is left" } else { "" };
    format!("{who}: {why}{rest}.")
}

/// Where the newest check stands in its contract, such as "passed to a callback".
fn position(constraints: &Constraints) -> Option<String> {
    const ARGUMENT: &str = "an argument";
    const RESULT: &str = "the result";
    const DEEPEST: usize = 4;
    let mut path: Vec<_> = path(constraints).collect();
    if let Some(lent) = path.iter().position(|(_, form)| matches!(form, Form::Lend(..)))
        && constraints.blame().is_some_and(|(_, party)| party == Party::Contract)
    {
        path.truncate(lent);
    }
    // Under an inversion, a simplified program checks a value on behalf of another place.
    if path.iter().any(|(_, form)| matches!(form, Form::Inversion(_))) {
        return None;
    }
    let parts = path.iter().filter_map(|(variable, form)| match form {
        Form::Link(domain, Link::Call, _) if domain == variable => Some(ARGUMENT),
        Form::Link(_, Link::Call, _) => Some(RESULT),
        _ => None,
    });
    let parts: Vec<_> = parts.take(DEEPEST + 1).collect();
    match parts[..] {
        [ARGUMENT] => Some("passed as an argument".into()),
        [ARGUMENT, ARGUMENT] => Some("passed to a callback".into()),
        [RESULT, ARGUMENT] => Some("returned by a callback".into()),
        [ARGUMENT, RESULT] => Some("passed to a returned function".into()),
        _ => (1..=DEEPEST).contains(&parts.len()).then(|| parts.join(" of ")),
    }
}

/// Whether the newest failure passed a choice whose other side had failed already.
fn ran_out_of_alternatives(constraints: &Constraints) -> bool {
    path(constraints).any(|(_, form)| {
        let mut sides = form.parts().map(|part| constraints.truths(part));
        match form {
            Form::Link(_, Link::Or, _) => sides.all(|side| !side.subject),
            Form::Link(_, Link::And, _) => sides.all(|side| !side.context),
            _ => false,
        }
    })
}
