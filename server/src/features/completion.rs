//! The names that fit at the cursor.
//!
//! The word there is replaced by a small letter and then by a capital, and the index is asked what
//! each would stand for. So the grammar decides whether a value, a contract or a field is wanted.

use super::prose;
use crate::project::Module;
use crate::requests::{Answer, Context};
use calculus::names::{self, Index, Key, Kind, Module as _, Space, Symbol, Target};
use calculus::value::{abridge, is_plain_key, quote};
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionItemTextEdit, Documentation, Range,
    TextDocumentPositionParams, TextEdit,
};
use rustc_hash::FxHashSet;
use std::mem::discriminant;

pub fn complete(context: &Context, at: TextDocumentPositionParams) -> Answer<Vec<CompletionItem>> {
    let (module, offset) = context.place(&at)?;
    let (text, line) = (module.text.as_str(), module.text.line_before(offset));
    let (start, mut items) = match quiet_from(line).map(|at| line.split_at(at)) {
        Some((before, rest)) if rest.starts_with('"') && before.trim_end().ends_with("import") => {
            (offset + 1 - rest.len(), paths(&module, &rest[1..]))
        }
        Some(_) => return Ok(Vec::new()),
        None => {
            let is_word = |it: char| it.is_ascii_alphanumeric() || it == '_';
            let before = text[..offset].trim_end_matches(is_word);
            if text[before.len()..offset].starts_with(|it: char| it.is_ascii_digit()) {
                return Ok(Vec::new());
            }
            (before.len(), words(&module, before, text[offset..].trim_start_matches(is_word)))
        }
    };
    let mut seen = FxHashSet::default();
    items.retain(|item| seen.insert(item.label.clone()));
    let range = Range { start: module.text.position(start), end: module.text.position(offset) };
    for item in &mut items {
        let edit = TextEdit { range, new_text: item.label.clone() };
        item.text_edit = Some(CompletionItemTextEdit::TextEdit(edit));
    }
    Ok(items)
}

/// Where the comment or the string starts in which a line ends.
fn quiet_from(line: &str) -> Option<usize> {
    let (mut string, mut characters) = (None, line.char_indices());
    while let Some((at, character)) = characters.next() {
        match (character, string) {
            ('#', None) => return Some(at),
            ('"', _) => string = string.xor(Some(at)),
            ('\\', Some(_)) => _ = characters.next(),
            _ => {}
        }
    }
    string
}

fn item(label: impl Into<String>, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem { label: label.into(), kind: Some(kind), ..CompletionItem::default() }
}

/// The standard library, and what is in the directory that has been typed so far.
fn paths(module: &Module, typed: &str) -> Vec<CompletionItem> {
    let library = names::library_paths().map(|path| item(path, CompletionItemKind::Module));
    let directory = &typed[..typed.rfind('/').map_or(0, |slash| slash + 1)];
    let entries = module.path.with_file_name(directory).read_dir().into_iter().flatten().flatten();
    let near = entries.filter_map(|entry| {
        let (path, name) = (entry.path(), entry.file_name().into_string().ok()?);
        match path.is_dir() {
            _ if name.starts_with('.') || path == module.path => None,
            true => Some(item(format!("{directory}{name}/"), CompletionItemKind::Folder)),
            false => name
                .ends_with(".lcon")
                .then(|| item(directory.to_owned() + &name, CompletionItemKind::File)),
        }
    });
    library.chain(near).collect()
}

fn words(module: &Module, before: &str, after: &str) -> Vec<CompletionItem> {
    let lead = before.trim_end();
    let (is_selected, mut items) = (lead.ends_with('.') && !lead.ends_with(".."), Vec::new());
    for letter in ["x", "X"] {
        let probed = [before, letter, after].concat();
        let module = module.with_index(Index::probing(&probed, before.len()));
        let mention = module.index.mention_at(before.len());
        let Some(mention) =
            mention.filter(|it| !it.declares && it.span.range().start == before.len())
        else {
            continue;
        };
        match mention.target {
            Target::Member(alias) => {
                items.extend(
                    module.imported(alias).iter().flat_map(|it| members(it, mention.space)),
                );
            }
            Target::Field(record) => items.extend(fields(&module, record)),
            _ if is_selected && !lead.trim_end_matches('.').ends_with("builtin") => {}
            _ => {
                let visible = module.index.visible.iter();
                items.extend(visible.map(|id| declared(&module.index[*id])));
                let built_in = mention.space.built_in().into_iter();
                items.extend(built_in.map(|name| item(name, CompletionItemKind::Constant)));
            }
        }
    }
    let keywords = names::keywords().filter(|_| !is_selected);
    items.into_iter().chain(keywords.map(|word| item(word, CompletionItemKind::Keyword))).collect()
}

fn members(module: &Module, wanted: Space) -> Vec<CompletionItem> {
    let symbols = module.index.exports.values().map(|id| &module.index[*id]).filter(|symbol| {
        discriminant(&symbol.kind.space()) == discriminant(&wanted)
            && !matches!(symbol.kind, Kind::Constructor { is_hidden: true, .. })
    });
    symbols.map(declared).collect()
}

/// The fields that a record is known to have, or else all that the module and its imports know.
fn fields(module: &Module, record: names::ShapeId) -> Vec<CompletionItem> {
    let field = |key: &Key| {
        let label = if is_plain_key(&key.name) { key.name.to_string() } else { quote(&key.name) };
        let detail = key.declaration.as_ref().map(|it| abridge(it, 200));
        (!key.name.is_empty())
            .then(|| CompletionItem { detail, ..item(label, CompletionItemKind::Field) })
    };
    let known = names::keys(module, record);
    if !known.is_empty() {
        return known.iter().filter_map(|(_, key)| field(key)).collect();
    }
    let near: Vec<_> = [module.clone()].into_iter().chain(module.imports()).collect();
    near.iter().filter(|it| !it.is_std).flat_map(|it| it.index.keys()).filter_map(field).collect()
}

fn declared(symbol: &Symbol) -> CompletionItem {
    let kind = match symbol.kind {
        Kind::Function => CompletionItemKind::Function,
        Kind::Module(..) => CompletionItemKind::Module,
        Kind::Contract => CompletionItemKind::Interface,
        Kind::Type => CompletionItemKind::Enum,
        Kind::ContractParameter => CompletionItemKind::TypeParameter,
        Kind::Constructor { .. } => CompletionItemKind::Constructor,
        _ => CompletionItemKind::Variable,
    };
    CompletionItem {
        detail: Some(abridge(&prose::on_one_line(&symbol.head), 200)),
        documentation: symbol
            .comment
            .clone()
            .map(|it| Documentation::MarkupContent(prose::markdown(it))),
        ..item(&*symbol.name, kind)
    }
}
