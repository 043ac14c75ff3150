//! The Markdown that hovers, hints and completions share.

use crate::checker::Check;
use calculus::value::abridge;
use calculus::{FileId, Sources, Span};
use lsp_types::{MarkupContent, MarkupKind};
use search::Checked;
use search::messages::{MOST_PLACES, refuted};
use simplify::{Detail, Duty, Finding, Obligation, Status};

pub fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

pub fn code(text: &str) -> String {
    format!("```lcon\n{}\n```", abridge(text, 2000))
}

pub fn on_one_line(text: &str) -> String {
    text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
}

/// A place, as seen from the module that is checked.
pub fn place(sources: &Sources, span: Span) -> String {
    let (line, _) = sources.line_column(span);
    match sources[span.file].path.file_name() {
        _ if span.file == FileId::MAIN => format!("line {line}"),
        Some(name) if sources.is_users(span) => format!("{}:{line}", name.display()),
        _ => sources.place(span),
    }
}

/// The checks that remain of an assertion, by who has to meet them.
pub fn obligations<'a>(checked: &'a Checked, of: &Finding) -> impl Iterator<Item = &'a Obligation> {
    let span = of.span;
    checked.review.obligations.iter().filter(move |it| it.finding.span == span)
}

/// What becomes of an assertion, and why.
pub fn verdict(check: &Check, checked: &Checked, finding: &Finding) -> String {
    let Finding { label, span, status, details } = finding;
    let list = |details: &[Detail]| {
        let item = |Detail { span, contract, reason }: &Detail| {
            format!(
                "\n- `{}`, {}: {reason}",
                abridge(contract, 200),
                place(&check.texts.sources, *span)
            )
        };
        let more = details.len().checked_sub(MOST_PLACES).filter(|more| *more > 0);
        let more = more.map(|more| format!("\n- {more} more"));
        details.iter().take(MOST_PLACES).map(item).chain(more).collect::<String>()
    };
    let mut text = match status {
        Status::Verified => {
            format!("`{label}` is **verified**: nothing is left to check, or no run reaches it.")
        }
        Status::Violated => {
            format!("`{label}` is **violated** whenever it is reached:{}", list(details))
        }
        Status::Remains => format!("`{label}` **remains**."),
    };
    for Obligation { duty, finding, .. } in obligations(checked, finding) {
        let heading = match duty {
            Duty::Client => "Clients must meet",
            Duty::Input => "`input` must meet",
            Duty::Nobody => "Checked to choose an alternative",
            _ => "Not proven of this code",
        };
        text += &format!("\n\n{heading}:{}", list(&finding.details));
    }
    for counterexample in checked.counterexamples.iter().filter(|it| it.span == *span) {
        text += &format!("\n\nCounterexample: {}.", refuted(counterexample).message);
    }
    text
}
