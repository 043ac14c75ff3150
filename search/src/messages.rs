//! Verdicts and counterexamples as diagnostics.

use crate::{Counterexample, Stimulus};
use calculus::value::abridge;
use calculus::{Diagnostic, Severity, Sources};
use simplify::{Finding, Status};

/// How many places one message underlines.
pub const MOST_PLACES: usize = 12;

const THE_CONTRACT: &str = "the contract";

impl Stimulus {
    /// It, as the subject of a sentence, with its text cut to a length.
    pub fn in_words(&self, longest: usize) -> String {
        match self {
            Stimulus::Call(call) => format!("the call `{}`", abridge(call, longest)),
            Stimulus::Input(input) => format!("the input `{}`", abridge(input, longest)),
        }
    }
}

/// Says whom a run blames.
pub fn refuted(Counterexample { label, party, span, stimulus }: &Counterexample) -> Diagnostic {
    let message = format!("{} blames the {party} of `{label}`", stimulus.in_words(2000));
    Diagnostic::new(Severity::Blame, message).at(*span, THE_CONTRACT)
}

/// Says why an assertion is violated, or remains.
pub fn explained(finding: &Finding) -> Diagnostic {
    let Finding { label, span, status, details } = finding;
    let is_violated = *status == Status::Violated;
    let mut message = match is_violated {
        true => Diagnostic::new(
            Severity::Blame,
            format!("`{label}` is violated whenever it is reached"),
        ),
        false => Diagnostic::new(Severity::Note, format!("`{label}` remains")),
    };
    for detail in details.iter().take(MOST_PLACES) {
        let check =
            if is_violated { String::new() } else { format!("`{}` remains: ", detail.contract) };
        message = message.at(detail.span, check + &detail.reason);
    }
    if !details.iter().any(|detail| span.contains(detail.span)) {
        message = message.at(*span, THE_CONTRACT);
    }
    match details.len().saturating_sub(MOST_PLACES) {
        0 => message,
        more => message.note(format!("{more} more are listed by --json.")),
    }
}

/// Underlines only what the user wrote. What lies in the standard library is said in words.
pub fn outside_library(mut message: Diagnostic, sources: &Sources) -> Diagnostic {
    for (span, text) in message.labels.extract_if(.., |(span, _)| !sources.is_users(*span)) {
        if text != THE_CONTRACT {
            message.notes.push(format!("In {}: {text}.", sources.place(span)));
        }
    }
    message
}
