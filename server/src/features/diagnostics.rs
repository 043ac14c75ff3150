//! Faults, violations, warnings and counterexamples, each at a place in the module itself.

use crate::checker::{Check, Texts};
use crate::text::Text;
use crate::workspace::Workspace;
use calculus::{Diagnostic, FileId, Severity, Sources, Span};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, Message};
use search::messages::{explained, outside_library, refuted};
use simplify::{Finding, Report, Status};

pub fn of_check(Check { texts, result }: &Check) -> Vec<Diagnostic> {
    match result.as_ref().map(|verdicts| &verdicts.checked) {
        Ok(checked) => {
            let refutations = checked.counterexamples.iter().map(refuted);
            of_report(&checked.review.report).into_iter().chain(refutations).collect()
        }
        Err(faults) => faults.iter().map(|fault| with_short_paths(fault, &texts.sources)).collect(),
    }
}

/// As the client takes them. `text` is that of the module.
pub fn placed(
    workspace: &Workspace,
    text: &Text,
    texts: &Texts,
    messages: Vec<Diagnostic>,
) -> Vec<lsp_types::Diagnostic> {
    let (Texts { readings, sources, entries }, files) = (texts, workspace.files());
    let related = |(span, label): &(Span, String)| {
        let reading = readings.get(&sources[span.file].path)?;
        let (uri, text) = (workspace.uri(&files, &reading.identity), reading.text.as_ref().ok()?);
        let location = Location { uri, range: text.range(*span) };
        Some(DiagnosticRelatedInformation { location, message: label.clone() })
    };
    let mut all = Vec::new();
    for message in messages {
        let first = message.labels.first().map(|(span, _)| *span);
        let Diagnostic { severity, mut message, mut labels, notes } =
            outside_library(message, sources);
        let own = labels.iter().position(|(span, _)| span.file == FileId::MAIN);
        let span = match (own.map(|at| labels.remove(at)), first) {
            (Some((span, label)), _) => {
                // A label of a word or two only points, as the underline does.
                message.extend((label.split(' ').count() > 2).then(|| format!("\n{label}")));
                span
            }
            // What lies in another file is shown at the import that leads there.
            (None, Some(far)) => {
                message = format!("{}: {message}", super::prose::place(sources, far));
                entries.get(&far.file).copied().unwrap_or_default()
            }
            (None, None) => Span::default(),
        };
        message.extend(notes.iter().map(|note| format!("\n{note}")));
        let related: Vec<_> = labels.iter().filter_map(related).collect();
        all.push(lsp_types::Diagnostic {
            range: text.range(span),
            severity: Some(match severity {
                Severity::Error | Severity::Blame | Severity::Limit => DiagnosticSeverity::Error,
                Severity::Warning => DiagnosticSeverity::Warning,
                Severity::Note => DiagnosticSeverity::Information,
            }),
            source: Some("lcon".into()),
            message: Message::String(message),
            related_information: (!related.is_empty()).then_some(related),
            ..Default::default()
        });
    }
    all.sort_by_key(|diagnostic| diagnostic.range);
    all.dedup();
    all
}

/// Spells paths as the command would if it were run in the module's directory.
fn with_short_paths(fault: &Diagnostic, sources: &Sources) -> Diagnostic {
    let directory = fault.labels.first().and_then(|_| sources[FileId::MAIN].path.parent());
    let prefix = directory.map(|directory| format!(" {}", directory.join("").display()));
    let message = prefix.map(|prefix| fault.message.replace(&prefix, " "));
    Diagnostic { message: message.unwrap_or(fault.message.clone()), ..fault.clone() }
}

pub fn of_report(report: &Report) -> Vec<Diagnostic> {
    let mut messages = Vec::new();
    for finding in report.findings.iter().filter(|it| it.status == Status::Violated) {
        // Each call that breaks a contract is underlined by itself.
        let apart = finding.details.iter().map(|detail| {
            let (label, details) = (finding.label.clone(), vec![detail.clone()]);
            explained(&Finding { label, details, ..*finding })
        });
        messages.extend(apart.chain(finding.details.is_empty().then(|| explained(finding))));
    }
    messages.extend(report.warnings.iter().cloned());

    messages.extend(report.notes.iter().map(|note| Diagnostic::new(Severity::Note, note)));
    messages
}
