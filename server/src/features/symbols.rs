//! The outline of a module.

use super::prose;
use crate::project::Module;
use crate::requests::{Answer, Context};
use calculus::names::{Kind, Symbol, SymbolId};
use lsp_types::{
    BaseSymbolInformation, DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Location,
    SymbolInformation, SymbolKind,
};
use rustc_hash::FxHashMap;

/// The items, with their constructors and their local functions.
pub fn outline(context: &Context, params: DocumentSymbolParams) -> Answer<DocumentSymbolResponse> {
    let module = context.module(&params.text_document)?;
    let shown = module.index.symbols().filter(|(_, it)| it.is_top || it.kind == Kind::Function);
    let shown: Vec<_> = shown.map(|(id, symbol)| (id, symbol, item_of(&module, symbol))).collect();
    let abilities = &context.abilities["textDocument"]["documentSymbol"];
    if abilities["hierarchicalDocumentSymbolSupport"] != true {
        let flat = shown.iter().map(|(_, symbol, item)| flat(&module, symbol, *item));
        return Ok(flat.collect::<Vec<_>>().into());
    }
    let mut children: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (_, symbol, item) in &shown {
        children.entry(*item).or_default().push(nested(&module, symbol, None));
    }
    let items = shown.iter().filter(|(.., item)| item.is_none());
    let items = items.map(|(id, symbol, _)| nested(&module, symbol, children.remove(&Some(*id))));
    Ok(items.collect::<Vec<_>>().into())
}

/// The outermost declaration around a symbol.
fn item_of(module: &Module, symbol: &Symbol) -> Option<SymbolId> {
    let around = std::iter::successors(symbol.parent, |id| module.index[*id].parent);
    around.last().filter(|id| !module.index[*id].name.is_empty())
}

fn kind(symbol: &Symbol) -> SymbolKind {
    match symbol.kind {
        Kind::Function => SymbolKind::Function,
        Kind::Module(..) => SymbolKind::Module,
        Kind::Contract => SymbolKind::Interface,
        Kind::Type => SymbolKind::Enum,
        Kind::Constructor { .. } => SymbolKind::EnumMember,
        _ => SymbolKind::Variable,
    }
}

#[expect(deprecated, reason = "the type has no default for the field")]
fn nested(
    module: &Module,
    symbol: &Symbol,
    children: Option<Vec<DocumentSymbol>>,
) -> DocumentSymbol {
    let guards: Vec<_> = symbol.guards.iter().map(|guard| module.text.under(*guard)).collect();
    DocumentSymbol {
        name: symbol.name.to_string(),
        detail: (!guards.is_empty()).then(|| prose::on_one_line(&guards.join(" "))),
        kind: kind(symbol),
        range: module.text.range(symbol.extent),
        selection_range: module.text.range(symbol.span),
        children,
        tags: None,
        deprecated: None,
    }
}

#[expect(deprecated, reason = "the type has no default for the field")]
fn flat(module: &Module, symbol: &Symbol, item: Option<SymbolId>) -> SymbolInformation {
    let (name, kind) = (symbol.name.to_string(), kind(symbol));
    let container_name = item.map(|item| module.index[item].name.to_string());
    SymbolInformation {
        base_symbol_information: BaseSymbolInformation { name, kind, container_name, tags: None },
        location: Location { uri: module.uri(), range: module.text.range(symbol.extent) },
        deprecated: None,
    }
}
