//! The result of `lcon check`, for programs to read.

use crate::output::counterexample_json;
use calculus::{Diagnostic, Sources, Span};
use search::Checked;
use serde_json::{Value, json};
use simplify::Finding;

pub fn json(Checked { review, counterexamples, .. }: &Checked, sources: &Sources) -> Value {
    let report = &review.report;
    let place = |span: &Span| sources.place(*span);
    let entry = |Finding { label, span, status, details }: &Finding| {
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
        "contracts": report.findings.iter().map(entry).collect::<Value>(),
        "warnings": warnings.collect::<Value>(),
        "signatures": signatures.collect::<Value>(),
        "notes": report.notes,
        "imports": review.imports.iter().map(entry).collect::<Value>(),
        "safe": review.is_safe(),
        "counterexamples": counterexamples.iter().map(counterexample_json).collect::<Value>(),
    })
}
