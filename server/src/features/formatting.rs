//! What `lcon fmt` would write, as one edit of the lines that change.

use crate::requests::{Answer, Context};
use lsp_types::{DocumentFormattingParams, Range, TextEdit};

/// None if the text does not parse, which the diagnostics already say.
pub fn format(
    context: &Context,
    params: DocumentFormattingParams,
) -> Answer<Option<Vec<TextEdit>>> {
    let module = context.module(&params.text_document)?;
    let old = module.text.as_str();
    let Ok(new) = calculus::format(&module.path, old) else { return Ok(None) };
    if new == old {
        return Ok(Some(Vec::new()));
    }
    let start = shared(lines(old).zip(lines(&new)));
    let end = shared(lines(&old[start..]).rev().zip(lines(&new[start..]).rev()));
    let buffer = context.project.workspace.buffer(&module.path);
    let line_end = if buffer.is_some_and(|it| it.raw.contains("\r\n")) { "\r\n" } else { "\n" };
    let new_text = new[start..new.len() - end].replace('\n', line_end);
    let range =
        Range { start: module.text.position(start), end: module.text.position(old.len() - end) };
    Ok(Some(vec![TextEdit { range, new_text }]))
}

fn lines(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split_inclusive('\n')
}

/// The length of the lines that two texts have in common before they differ.
fn shared<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)>) -> usize {
    pairs.take_while(|(a, b)| a == b).map(|(line, _)| line.len()).sum()
}
