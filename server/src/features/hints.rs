//! The verdict after each contract.

use super::prose;
use crate::requests::{Answer, Context};
use calculus::FileId;
use lsp_types::{InlayHint, InlayHintParams, Label, Tooltip};
use search::Checked;
use simplify::{Duty, Finding};

pub fn hints(context: &Context, params: InlayHintParams) -> Answer<Vec<InlayHint>> {
    let module = context.module(&params.text_document)?;
    let check = context.check(&module)?;
    let Some((check, checked)) = check.and_then(|it| Some((it, it.checked()?))) else {
        return Ok(Vec::new());
    };
    let wanted = module.text.offset(params.range.start)..=module.text.offset(params.range.end);
    let is_wanted =
        |it: &&Finding| it.span.file == FileId::MAIN && wanted.contains(&it.span.range().end);
    let hint = |finding: &Finding| InlayHint {
        position: module.text.range(finding.span).end,
        label: Label::String(label(checked, finding)),
        tooltip: Some(Tooltip::MarkupContent(prose::markdown(prose::verdict(
            check, checked, finding,
        )))),
        padding_left: Some(true),
        padding_right: None,
        kind: None,
        text_edits: None,
        data: None,
    };
    Ok(checked.review.report.findings.iter().filter(is_wanted).map(hint).collect())
}

/// The status, and whom the checks are left to if the code itself cannot fail them.
fn label(checked: &Checked, finding: &Finding) -> String {
    let has = |duty| prose::obligations(checked, finding).any(|it| it.duty == duty);
    let party = match (has(Duty::Code), has(Duty::Client), has(Duty::Input)) {
        (false, true, true) => " for clients and input",
        (false, true, false) => " for clients",
        (false, false, true) => " for input",
        _ => "",
    };
    format!("{}{party}", finding.status)
}
