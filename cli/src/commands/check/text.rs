//! The result of `lcon check`, for people to read.

use super::Checked;
use calculus::value::abridge;
use calculus::{Diagnostic, FileId, Severity, Sources};
use search::{Counterexample, Stimulus};
use simplify::{Duty, Finding, Status as Verdict};

/// After so many messages, the rest take a line each and quote no source.
const MOST_QUOTED: usize = 100;

/// How many places one message underlines.
const MOST_PLACES: usize = 12;

const THE_CONTRACT: &str = "the contract";

/// Whether the code is safe; what others must meet; the code's own contracts, the worst last; totals.
pub fn text(checked: &Checked, signatures: bool, colour: bool) -> String {
    let (report, sources) = (&checked.review.report, &*checked.sources);
    let mut text = headline(checked);
    text += &duties(checked, Duty::Client, "Clients must meet");
    text += &duties(checked, Duty::Input, "`input` must meet");

    let verified: Vec<_> = checked.having(Verdict::Verified).collect();
    let messages: Vec<_> = (verified.chunks(MOST_PLACES).map(all_verified))
        .chain(checked.left_to(Duty::Code).map(explained))
        .chain(report.warnings.iter().cloned())
        .chain(checked.having(Verdict::Violated).map(explained))
        .chain(checked.counterexamples.iter().map(refuted))
        .map(|message| outside_library(message, sources))
        .collect();
    let (brief, quoted) = messages.split_at(messages.len().saturating_sub(MOST_QUOTED));
    text.extend(brief.iter().map(|message| message.summary(sources) + "\n"));
    text.extend(quoted.iter().map(|message| message.render(sources, colour)));
    text.extend(report.notes.iter().map(|note| format!("note: {note}\n")));
    for signature in report.signatures.iter().filter(|_| signatures) {
        text += &format!("{} @ {}\n", signature.name, signature.contract);
    }
    text + &totals(checked)
}

fn headline(checked: &Checked) -> String {
    let is_violated = checked.having(Verdict::Violated).next().is_some();
    let (verdict, why) = match checked.counterexamples.first() {
        _ if checked.review.is_safe() => ("safe", "no run can blame this code".into()),
        Some(first) => ("unsafe", format!("{} blames this code", cause(&first.stimulus, 80))),
        None if is_violated => ("unsafe", "a contract fails whenever it is reached".into()),
        None => ("not proven", "some checks remain, but no failing run was found".into()),
    };
    format!("{verdict}: {why}\n")
}

fn cause(stimulus: &Stimulus, longest: usize) -> String {
    match stimulus {
        Stimulus::Call(call) => format!("the call `{}`", abridge(call, longest)),
        Stimulus::Input(input) => format!("the input `{}`", abridge(input, longest)),
    }
}

/// The checks that are left to another party, a line each.
fn duties(checked: &Checked, duty: Duty, heading: &str) -> String {
    let mut text = String::new();
    for Finding { label, details, .. } in checked.left_to(duty) {
        for detail in details {
            let (place, contract) = (checked.sources.place(detail.span), &detail.contract);
            text += &format!("  {place}: `{}` in `{label}`\n", abridge(contract, 200));
        }
    }
    if text.is_empty() { text } else { format!("{heading}:\n{text}") }
}

/// These speak of the code's own part: what only others can break is verified here.
fn totals(checked: &Checked) -> String {
    let is_own = |finding: &&Finding| finding.span.file == FileId::MAIN;
    let (open, own_open) =
        (checked.left_to(Duty::Code).count(), checked.left_to(Duty::Code).filter(is_own).count());
    let unbroken = checked.having(Verdict::Verified).chain(checked.having(Verdict::Remains));
    let (verified, violated) =
        (unbroken.count().saturating_sub(own_open), checked.having(Verdict::Violated).count());
    let warnings = checked.review.report.warnings.len();
    let asides = [
        (open - own_open, "of those in imports"),
        (checked.left_to(Duty::Client).count(), "left to clients"),
        (checked.left_to(Duty::Input).count(), "left to `input`"),
        (warnings, if warnings == 1 { "warning" } else { "warnings" }),
    ];
    let asides = asides.iter().filter(|(count, _)| *count > 0);
    let asides: String = asides.map(|(count, what)| format!("; {count} {what}")).collect();
    format!("{verified} verified, {violated} violated, {open} remaining{asides}\n")
}

fn refuted(Counterexample { label, party, span, stimulus, .. }: &Counterexample) -> Diagnostic {
    let message = format!("{} blames the {party} of `{label}`", cause(stimulus, 2000));
    Diagnostic::new(Severity::Blame, message).at(*span, THE_CONTRACT)
}

/// Underlines only what the user wrote. What lies in the standard library is said in words.
fn outside_library(mut message: Diagnostic, sources: &Sources) -> Diagnostic {
    for (span, text) in message.labels.extract_if(.., |(span, _)| !sources.is_users(*span)) {
        if text != THE_CONTRACT {
            message.notes.push(format!("In {}: {text}.", sources.place(span)));
        }
    }
    message
}

fn all_verified(findings: &[&Finding]) -> Diagnostic {
    let labels: Vec<_> = findings.iter().map(|finding| format!("`{}`", finding.label)).collect();
    let verb = if labels.len() == 1 { "is" } else { "are" };
    let message = Diagnostic::new(Severity::Note, format!("{} {verb} verified", labels.join(", ")));
    findings.iter().fold(message, |message, finding| message.at(finding.span, "verified"))
}

fn explained(finding: &Finding) -> Diagnostic {
    let Finding { label, span, status, details } = finding;
    let is_violated = *status == Verdict::Violated;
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
