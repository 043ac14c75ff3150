//! Where a name is declared, and where it is used.

use crate::project::Module;
use crate::requests::{Answer, Context};
use calculus::Span;
use calculus::names::{self, Kind, Mention, Module as _, SymbolId, Target};
use lsp_types::{DocumentHighlight, Location, ReferenceParams, TextDocumentPositionParams};
use std::collections::BTreeSet;

/// A symbol, and the module that declares it.
pub struct Declared<'a> {
    pub home: Module<'a>,
    pub symbol: SymbolId,
}

impl<'a> Declared<'a> {
    pub fn at(module: &Module<'a>, offset: usize) -> Option<Declared<'a>> {
        let (home, symbol) = module.declaration(module.index.mention_at(offset)?)?;
        Some(Declared { home, symbol })
    }

    pub fn is_exported(&self) -> bool {
        self.home.index.exports.values().any(|export| *export == self.symbol)
    }

    /// The modules that could name it, its own first.
    pub fn audience(&self, context: &Context<'a>) -> Vec<Module<'a>> {
        let others = if self.is_exported() { context.project.all() } else { Vec::new() };
        [self.home.clone()]
            .into_iter()
            .chain(others.into_iter().filter(|it| !it.is(&self.home)))
            .collect()
    }

    pub fn mentions<'m>(&self, module: &'m Module) -> Vec<&'m Mention> {
        let name = &self.home.index[self.symbol].name;
        let means_it = |mention: &&Mention| {
            let declared = (mention.name == *name).then(|| module.declaration(mention)).flatten();
            declared.is_some_and(|(home, symbol)| home.is(&self.home) && symbol == self.symbol)
        };
        module.index.mentions.iter().filter(means_it).collect()
    }
}

pub fn definition(context: &Context, at: TextDocumentPositionParams) -> Answer<Vec<Location>> {
    let (module, offset) = context.place(&at)?;
    let import = module.index.symbols().find(|(_, symbol)| {
        matches!(symbol.kind, Kind::Module(..)) && symbol.extent.range().contains(&offset)
    });
    let places = match (import, module.index.mention_at(offset)) {
        (Some((alias, _)), _) => {
            Vec::from_iter(module.imported(alias).map(|it| (it, Span::default())))
        }
        (_, Some(Mention { target: Target::Field(record), name, .. })) => {
            let keys =
                names::keys(&module, *record).into_iter().filter(|(_, key)| key.name == *name);
            // A contract says more than the records that meet it.
            let (declared, built): (Vec<_>, _) =
                keys.partition(|(_, key)| key.declaration.is_some());
            let keys = if declared.is_empty() { built } else { declared };
            keys.into_iter().map(|(home, key)| (home, key.span)).collect()
        }
        _ => Vec::from_iter(Declared::at(&module, offset).map(|Declared { home, symbol }| {
            let span = home.index[symbol].span;
            (home, span)
        })),
    };
    let mut found: Vec<_> = places.iter().filter_map(|(home, span)| home.location(*span)).collect();
    found.sort_by(|a, b| (&a.uri.0, a.range).cmp(&(&b.uri.0, b.range)));
    found.dedup();
    Ok(found)
}

pub fn references(context: &Context, params: ReferenceParams) -> Answer<Vec<Location>> {
    let (module, offset) = context.place(&params.text_document_position_params)?;
    let Some(declared) = Declared::at(&module, offset) else { return Ok(Vec::new()) };
    let mut found = Vec::new();
    for module in declared.audience(context) {
        let mentions = declared.mentions(&module).into_iter();
        let wanted = mentions.filter(|it| params.context.include_declaration || !it.declares);
        found.extend(wanted.filter_map(|mention| module.location(mention.span)));
    }
    let mut seen = BTreeSet::new();
    found.retain(|it| seen.insert((it.uri.0.clone(), it.range)));
    Ok(found)
}

pub fn highlights(
    context: &Context,
    at: TextDocumentPositionParams,
) -> Answer<Vec<DocumentHighlight>> {
    let (module, offset) = context.place(&at)?;
    let mentions = Declared::at(&module, offset).map(|it| it.mentions(&module)).unwrap_or_default();
    let highlight =
        |it: &Mention| DocumentHighlight { range: module.text.range(it.span), kind: None };
    Ok(mentions.into_iter().map(highlight).collect())
}
