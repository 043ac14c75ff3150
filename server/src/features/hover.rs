//! A declaration, its comment, its inferred signature and what is left to check.

use super::prose;
use crate::checker::Check;
use crate::project::Module;
use crate::requests::{Answer, Context};
use calculus::names::{self, Kind, Mention, Module as _, Symbol, Target};
use calculus::{FileId, Span};
use lsp_types::{Contents, Hover, TextDocumentPositionParams};
use simplify::Finding;

pub fn hover(context: &Context, at: TextDocumentPositionParams) -> Answer<Option<Hover>> {
    let (module, offset) = context.place(&at)?;
    let (mut parts, mut span) = (Vec::new(), None);
    if let Some(mention) = module.index.mention_at(offset) {
        parts = match module.declaration(mention) {
            Some((home, symbol)) => declaration(context, &module, &home, &home.index[symbol])?,
            None => field(&module, mention),
        };
        span = (!parts.is_empty()).then_some(mention.span);
    }
    if module.index.assertions.iter().any(|span| span.range().contains(&offset))
        && let Some(check) = context.check(&module)?
        && let Some(checked) = check.checked()
    {
        let is_around =
            |it: &&Finding| it.span.file == FileId::MAIN && it.span.range().contains(&offset);
        let around = checked.review.report.findings.iter().filter(is_around);
        if let Some(finding) = around.max_by_key(|finding| finding.span.start) {
            parts.extend(span.is_none().then(|| prose::code(module.text.under(finding.span))));
            parts.push(prose::verdict(check, checked, finding));
            span = span.or(Some(finding.span));
        }
    }
    Ok(span.map(|span| Hover {
        contents: Contents::MarkupContent(prose::markdown(parts.join("\n\n"))),
        range: Some(module.text.range(span)),
    }))
}

fn declaration(
    context: &Context,
    from: &Module,
    home: &Module,
    symbol: &Symbol,
) -> Answer<Vec<String>> {
    let mut parts = vec![prose::code(&symbol.head)];
    parts.extend(symbol.comment.clone());
    if symbol.guards.is_empty() && symbol.kind != Kind::Function {
        return Ok(parts);
    }
    if let Some(check) = context.check(home)?
        && let Some(checked) = check.checked()
    {
        let report = &checked.review.report;
        let signature = report.signatures.iter().find(|it| it.span == symbol.span);
        parts.extend(signature.map(|it| format!("Inferred: `{}`", it.contract)));
        let own = report.findings.iter().filter(|it| symbol.guards.contains(&it.span));
        parts.extend(own.map(|finding| prose::verdict(check, checked, finding)));
    }
    if !from.is(home)
        && let Some(check) = context.check(from)?
        && let Some(checked) = check.checked()
    {
        let is_guard = |it: &&Finding| {
            let span = Span { file: FileId::MAIN, ..it.span };
            symbol.guards.contains(&span) && is_file(check, it.span.file, home)
        };
        let here = checked.review.imports.iter().filter(is_guard);
        parts.extend(
            here.map(|it| format!("As this file uses it, {}", prose::verdict(check, checked, it))),
        );
    }
    Ok(parts)
}

fn is_file(check: &Check, file: FileId, module: &Module) -> bool {
    let file = &check.texts.sources[file];
    match file.is_std {
        true => module.is_std && module.path.with_extension("").ends_with(&file.path),
        false => {
            check.texts.readings.get(&file.path).is_some_and(|it| it.identity == module.identity)
        }
    }
}

/// What the record contracts that lead to a field say of it.
fn field(module: &Module, mention: &Mention) -> Vec<String> {
    let Target::Field(record) = mention.target else { return Vec::new() };
    let keys = names::keys(module, record).into_iter().filter(|(_, key)| key.name == mention.name);
    let declared = keys.filter_map(|(_, key)| Some(prose::code(&key.declaration?)));
    let mut parts: Vec<_> = declared.collect();
    parts.sort();
    parts.dedup();
    parts
}
