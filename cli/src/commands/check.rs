//! `lcon check`.

use crate::flags::{FileFlag, JsonFlag};
use crate::output::{out, out_colour, out_json};
use crate::status::Status;
use calculus::term::Program;
use calculus::{Audience, Checks, Diagnostic, Severity, Sources, Span, prepare};
use lcon::Invalid;
use serde_json::{Value, json};
use simplify::{Finding, Report, Review, Status as Verdict, review};

/// After so many messages, the rest take a line each and quote no source.
const MOST_QUOTED: usize = 100;

/// How many places one message underlines.
const MOST_PLACES: usize = 12;

const THE_CONTRACT: &str = "the contract";

#[derive(clap::Args)]
#[command(after_help = "\
Nothing is run. The verdicts hold for any input, and for any client of the file's exports. The
status is 1 if a contract is violated.

Examples:
  lcon check orders.lcon
  lcon check lib/set.lcon --signatures
  lcon check orders.lcon --json")]
pub struct Args {
    #[command(flatten)]
    file: FileFlag,
    /// Also print the contract inferred for each top-level function
    #[arg(long)]
    signatures: bool,
    #[command(flatten)]
    json: JsonFlag,
}

pub fn main(args: Args) -> Result<Status, Invalid> {
    let mut program = args.file.load()?;
    let review = judge(&mut program);
    let report = &review.report;
    match args.json.json {
        true => out_json(&as_json(&review, &program.sources))?,
        false => out(&as_text(report, &program.sources, args.signatures, out_colour()))?,
    }
    Ok(if count(report, Verdict::Violated) > 0 { Status::Failed } else { Status::Success })
}

/// What `lcon check --signatures` prints.
pub fn report(mut program: Program, colour: bool) -> String {
    as_text(&judge(&mut program).report, &program.sources, true, colour)
}

fn judge(program: &mut Program) -> Review {
    prepare(program, Checks::All, Audience::Module);
    review(program)
}

fn having(report: &Report, verdict: Verdict) -> impl Iterator<Item = &Finding> {
    report.findings.iter().filter(move |finding| finding.status == verdict)
}

fn count(report: &Report, verdict: Verdict) -> usize {
    having(report, verdict).count()
}

/// The worst comes last, nearest to the totals.
fn as_text(report: &Report, sources: &Sources, signatures: bool, colour: bool) -> String {
    let verified: Vec<_> = having(report, Verdict::Verified).collect();
    let messages: Vec<_> = (verified.chunks(MOST_PLACES).map(all_verified))
        .chain(having(report, Verdict::Remains).map(explained))
        .chain(report.warnings.iter().cloned())
        .chain(having(report, Verdict::Violated).map(explained))
        .map(|message| outside_library(message, sources))
        .collect();
    let (brief, quoted) = messages.split_at(messages.len().saturating_sub(MOST_QUOTED));
    let mut text: String = brief.iter().map(|message| message.summary(sources) + "\n").collect();
    text.extend(quoted.iter().map(|message| message.render(sources, colour)));
    text.extend(report.notes.iter().map(|note| format!("note: {note}\n")));
    for signature in report.signatures.iter().filter(|_| signatures) {
        text += &format!("{} @ {}\n", signature.name, signature.contract);
    }
    let [verified, violated, open] = [Verdict::Verified, Verdict::Violated, Verdict::Remains]
        .map(|verdict| count(report, verdict));
    text += &format!("{verified} verified, {violated} violated, {open} remaining");
    match report.warnings.len() {
        0 => text + "\n",
        1 => text + "; 1 warning\n",
        many => text + &format!("; {many} warnings\n"),
    }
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

fn as_json(review: &Review, sources: &Sources) -> Value {
    let place = |span: &Span| sources.place(*span);
    let report = &review.report;
    let finding = |Finding { label, span, status, details }: &Finding| {
        let details = details.iter().map(|detail| {
            json!({"place": place(&detail.span), "contract": detail.contract, "reason": detail.reason})
        });
        let details: Value = details.collect();
        json!({"label": label, "status": status.to_string(), "place": place(span), "details": details})
    };
    let warnings = report.warnings.iter().map(|Diagnostic { message, labels, notes, .. }| {
        let (span, reason) = labels.first().cloned().unwrap_or_default();
        json!({"message": message, "place": place(&span), "reason": reason, "notes": notes})
    });
    let signatures = report.signatures.iter().map(|signature| {
        json!({"name": signature.name, "contract": signature.contract, "place": place(&signature.span)})
    });
    json!({
        "safe": review.is_safe(),
        "contracts": report.findings.iter().map(finding).collect::<Value>(),
        "imports": review.imports.iter().map(finding).collect::<Value>(),
        "warnings": warnings.collect::<Value>(),
        "signatures": signatures.collect::<Value>(),
        "notes": report.notes,
    })
}
