//! Faults, violations, warnings and counterexamples, each at a place in the module itself.

use crate::checker::Check;
use crate::text::Text;
use crate::workspace::Workspace;
use calculus::{Diagnostic, FileId, Severity, Span};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, Message};
use search::Checked;
use search::messages::{explained, outside_library, refuted};
use simplify::{Finding, Status};

pub fn of(workspace: &Workspace, text: &Text, check: &Check) -> Vec<lsp_types::Diagnostic> {
    let messages = match &check.result {
        Ok(verdicts) => messages(&verdicts.checked),
        Err(faults) => faults.iter().map(|fault| with_short_paths(fault, check)).collect(),
    };
    let files = workspace.files();
    let related = |(span, label): &(Span, String)| {
        let reading = check.readings.get(&check.sources[span.file].path)?;
        let (uri, text) = (workspace.uri(&files, &reading.identity), reading.text.as_ref().ok()?);
        let location = Location { uri, range: text.range(*span) };
        Some(DiagnosticRelatedInformation { location, message: label.clone() })
    };
    let mut all = Vec::new();
    for message in messages {
        let first = message.labels.first().map(|(span, _)| *span);
        let Diagnostic { severity, mut message, mut labels, notes } =
            outside_library(message, &check.sources);
        let own = labels.iter().position(|(span, _)| span.file == FileId::MAIN);
        let span = match (own.map(|at| labels.remove(at)), first) {
            (Some((span, label)), _) => {
                // A label of a word or two only points, as the underline does.
                message.extend((label.split(' ').count() > 2).then(|| format!("\n{label}")));
                span
            }
            // What lies in another file is shown at the import that leads there.
            (None, Some(far)) => {
                message = format!("{}: {message}", super::prose::place(check, far));
                check.entries.get(&far.file).copied().unwrap_or_default()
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
fn with_short_paths(fault: &Diagnostic, check: &Check) -> Diagnostic {
    let directory = fault.labels.first().and_then(|_| check.sources[FileId::MAIN].path.parent());
    let prefix = directory.map(|directory| format!(" {}", directory.join("").display()));
    let message = prefix.map(|prefix| fault.message.replace(&prefix, " "));
    Diagnostic { message: message.unwrap_or(fault.message.clone()), ..fault.clone() }
}

fn messages(checked: &Checked) -> Vec<Diagnostic> {
    let (report, mut messages) = (&checked.review.report, Vec::new());
    for finding in checked.having(Status::Violated) {
        // Each call that breaks a contract is underlined by itself.
        let apart = finding.details.iter().map(|detail| {
            let (label, details) = (finding.label.clone(), vec![detail.clone()]);
            explained(&Finding { label, details, ..*finding })
        });
        messages.extend(apart.chain(finding.details.is_empty().then(|| explained(finding))));
    }
    messages.extend(report.warnings.iter().cloned());
    messages.extend(checked.counterexamples.iter().map(refuted));
    messages.extend(report.notes.iter().map(|note| Diagnostic::new(Severity::Note, note)));
    messages
}
