//! The result of `lcon check`, for people to read.

use calculus::value::abridge;
use calculus::{Diagnostic, FileId, Severity, Sources};
use search::Checked;
use search::messages::{MOST_PLACES, explained, outside_library, refuted};
use simplify::{Duty, Finding, Status as Verdict};

/// After so many messages, the rest take a line each and quote no source.
const MOST_QUOTED: usize = 100;

/// Whether the code is safe; what others must meet; the code's own contracts, the worst last; totals.
pub fn text(checked: &Checked, sources: &Sources, signatures: bool, colour: bool) -> String {
    let report = &checked.review.report;
    let mut text = headline(checked);
    text += &duties(checked, sources, Duty::Client, "Clients must meet");
    text += &duties(checked, sources, Duty::Input, "`input` must meet");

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
        Some(first) => ("unsafe", format!("{} blames this code", first.stimulus.in_words(80))),
        None if is_violated => ("unsafe", "a contract fails whenever it is reached".into()),
        None => ("not proven", "some checks remain, but no failing run was found".into()),
    };
    format!("{verdict}: {why}\n")
}

/// The checks that are left to another party, a line each.
fn duties(checked: &Checked, sources: &Sources, duty: Duty, heading: &str) -> String {
    let mut text = String::new();
    for Finding { label, details, .. } in checked.left_to(duty) {
        for detail in details {
            let (place, contract) = (sources.place(detail.span), &detail.contract);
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

fn all_verified(findings: &[&Finding]) -> Diagnostic {
    let labels: Vec<_> = findings.iter().map(|finding| format!("`{}`", finding.label)).collect();
    let verb = if labels.len() == 1 { "is" } else { "are" };
    let message = Diagnostic::new(Severity::Note, format!("{} {verb} verified", labels.join(", ")));
    findings.iter().fold(message, |message, finding| message.at(finding.span, "verified"))
}
