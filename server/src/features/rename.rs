//! Renaming that leaves every name with the meaning that it had, or is refused.

use super::navigation::Declared;
use crate::project::{Module, closure};
use crate::requests::{Answer, Context, Refusal};
use calculus::Span;
use calculus::names::{Index, Kind, Mention, Space, Symbol, Target};
use lsp_types::{Range, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit};
use std::collections::HashMap;

pub fn prepare(context: &Context, at: TextDocumentPositionParams) -> Answer<Option<Range>> {
    let (module, offset) = context.place(&at)?;
    let Some(mention) = module.index.mention_at(offset) else { return Ok(None) };
    subject(&module, offset).map(|_| Some(module.text.range(mention.span)))
}

fn subject<'a>(module: &Module<'a>, offset: usize) -> Answer<Declared<'a>> {
    let why = match (Declared::at(module, offset), module.index.mention_at(offset)) {
        (Some(declared), _) if !declared.home.is_std => return Ok(declared),
        (_, None) => "there is no name here".into(),
        (Some(_), Some(it)) => format!("`{}` belongs to the standard library", it.name),
        (_, Some(Mention { target: Target::Field(_), name, .. })) => {
            format!("`{name}` is a field, and any record may have it")
        }
        (_, Some(it)) => format!("`{}` has no declaration", it.name),
    };
    Err(Refusal::because(why))
}

pub fn rename(context: &Context, params: RenameParams) -> Answer<WorkspaceEdit> {
    let (module, offset) = context.place(&params.text_document_position_params)?;
    let (declared, new) = (subject(&module, offset)?, &*params.new_name);
    let symbol = &declared.home.index[declared.symbol];
    let refuse =
        |why| Refusal::because(format!("cannot rename `{}` to `{new}`: {why}", symbol.name));
    let mut changes = HashMap::new();
    if *symbol.name != *new {
        free(&declared.home, symbol, new).map_err(refuse)?;
        unshared(context, &declared.home, symbol, new).map_err(refuse)?;
        // An import with a syntax error may have been meant for this file.
        let file = declared.home.path.file_name().unwrap_or_default().to_string_lossy();
        for module in declared.audience(context) {
            if module.is(&declared.home) || module.imports().iter().any(|it| it.is(&declared.home))
            {
                let edits = edits(&module, &declared, new).map_err(refuse)?;
                changes.extend((!edits.is_empty()).then(|| (module.uri(), edits)));
            } else {
                undoubted(&module, |text| text.contains(&*file)).map_err(refuse)?;
            }
        }
    }
    Ok(WorkspaceEdit { changes: Some(changes), ..WorkspaceEdit::default() })
}

fn place(module: &Module, span: Span) -> String {
    let name = module.path.file_name().unwrap_or_default().display();
    format!("{name}:{}", module.text.range(span).start.line + 1)
}

/// Refuses a word that is no name of this kind, or that a neighbour has.
fn free(home: &Module, symbol: &Symbol, new: &str) -> Result<(), String> {
    let space = symbol.kind.space();
    if !space.admits(new) {
        return Err(match space {
            Space::Value | Space::Blame => "it takes a lower-case name that is no keyword".into(),
            _ => "it takes a capitalised name".into(),
        });
    }
    let clashes =
        |it: &Symbol| *it.name == *new && it.row == symbol.row && it.kind.space() == space;
    match home.index.symbols().find(|(_, other)| clashes(other)) {
        Some((_, other)) => Err(format!("that is declared at {}", place(home, other.span))),
        None => Ok(()),
    }
}

/// Modules that list the same name with as many fields have the same constructor, unless they hide
/// it. So within any one program, no other module may list the old name or the new.
fn unshared(context: &Context, home: &Module, symbol: &Symbol, new: &str) -> Result<(), String> {
    if !matches!(symbol.kind, Kind::Constructor { is_hidden: false, .. }) {
        return Ok(());
    }
    let programs = context.project.all().into_iter().map(|main| closure([main]));
    let related = programs.filter(|all| all.iter().any(|module| module.is(home))).flatten();
    for module in closure(related).iter().filter(|module| !module.is(home)) {
        let is_same =
            |it: &Symbol| it.kind == symbol.kind && (it.name == symbol.name || *it.name == *new);
        if let Some((_, other)) = module.index.symbols().find(|(_, other)| is_same(other)) {
            let place = place(module, other.span);
            return Err(format!(
                "{place} lists `{}` too, and the two would be one value",
                other.name
            ));
        }
    }
    Ok(())
}

/// Refuses a module that has a syntax error in an item whose text `matters`.
fn undoubted(module: &Module, matters: impl Fn(&str) -> bool) -> Result<(), String> {
    match module.index.doubtful.iter().find(|span| matters(module.text.under(**span))) {
        Some(span) => Err(format!("the item at {} has a syntax error", place(module, *span))),
        None => Ok(()),
    }
}

/// The edits of one module, once they have been tried.
fn edits(module: &Module, declared: &Declared, new: &str) -> Result<Vec<TextEdit>, String> {
    let (text, old) = (&module.text, &*declared.home.index[declared.symbol].name);
    undoubted(module, |text| {
        let mut words = text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_');
        words.any(|word| word == old || word == new)
    })?;
    let (mut edits, mut edited, mut done) = (Vec::new(), String::new(), 0);
    for Mention { span, is_pun, .. } in declared.mentions(module) {
        let new_text = if *is_pun { format!("{old}: {new}") } else { new.into() };
        edited.extend([&text.as_str()[done..span.range().start], &new_text]);
        done = span.range().end;
        edits.push(TextEdit { range: text.range(*span), new_text });
    }
    let after = Index::of(&(edited + &text.as_str()[done..]));
    let mut meanings = after.mentions.iter().map(|mention| mention.target);
    match module.index.mentions.iter().find(|it| meanings.next() != Some(it.target)) {
        Some(it) => {
            Err(format!("`{}` at {} would change its meaning", it.name, place(module, it.span)))
        }
        None if after.doubtful.len() > module.index.doubtful.len() => {
            Err("it would not parse".into())
        }
        None => Ok(edits),
    }
}
