//! The scopes that an index is made with.

use super::shape::{Part, Shape};
use super::{Index, Kind, Mention, Row, ShapeId, Space, Symbol, SymbolId, Target};
use crate::syntax::ast::{Ident, Path};
use crate::syntax::recover;
use crate::term::Name;
use crate::value::abridge;
use crate::{FileId, Span, resolve};
use std::collections::BTreeMap;

/// The most characters that are quoted of a declaration.
const LONGEST: usize = 2000;

pub fn index(text: &str, probe: Option<usize>) -> Index {
    let recovered = recover(FileId::MAIN, text);
    let mut walker = Walker { text, probe, ..Walker::default() };
    walker.index.add_shape(Shape::Among(Vec::new()));
    walker.module(&recovered.module);
    walker.index.mentions.retain(|mention| !mention.span.range().is_empty());
    walker.index.mentions.sort_by_key(|mention| mention.span);
    Index { doubtful: recovered.doubtful, ..walker.index }
}

#[derive(Default)]
pub struct Walker<'s> {
    text: &'s str,
    probe: Option<usize>,
    pub index: Index,
    values: resolve::Space<SymbolId>,
    contracts: resolve::Space<SymbolId>,
    blames: resolve::Space<SymbolId>,
    pub ctors: BTreeMap<(Name, usize), SymbolId>,
    /// The declaration that is being read.
    parent: Option<SymbolId>,
    rows: usize,
}

/// Where a name is declared.
#[derive(Clone, Copy)]
pub enum Place {
    Local(Row),
    /// In the item with this extent.
    Top {
        extent: Span,
        export: bool,
    },
}

impl Walker<'_> {
    /// The text under a span, cut to what an editor can show.
    pub fn text(&self, span: Span) -> String {
        abridge(self.text.get(span.range()).unwrap_or_default(), LONGEST)
    }

    pub fn symbol(&mut self, id: SymbolId) -> &mut Symbol {
        &mut self.index.symbols[id.0]
    }

    pub fn new_row(&mut self) -> Place {
        self.rows += 1;
        Place::Local(Row(self.rows))
    }

    pub fn among(&mut self, shapes: impl IntoIterator<Item = ShapeId>) -> ShapeId {
        self.index.add_shape(Shape::Among(shapes.into_iter().collect()))
    }

    pub fn part(&mut self, whole: ShapeId, part: Part) -> ShapeId {
        self.index.add_shape(Shape::Part(whole, part))
    }

    /// Runs `work`, and then forgets the names that it bound.
    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let marks = [&self.values, &self.contracts, &self.blames].map(resolve::Space::mark);
        let result = work(self);
        let spaces = [&mut self.values, &mut self.contracts, &mut self.blames];
        spaces.into_iter().zip(marks).for_each(|(space, mark)| space.rewind(mark));
        result
    }

    /// As [`Walker::scoped`], for the inside of a declaration.
    pub fn inside<T>(&mut self, symbol: SymbolId, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.parent.replace(symbol);
        let result = self.scoped(work);
        self.parent = outer;
        result
    }

    /// A new symbol, which is not in scope yet.
    pub fn declare(&mut self, ident: &Ident, kind: Kind, place: Place) -> SymbolId {
        let (id, Ident { name, span }) = (SymbolId(self.index.symbols.len()), ident.clone());
        let (extent, row, is_top) = match place {
            Place::Local(row) => (span, row, false),
            Place::Top { extent, .. } => (extent, Row::default(), true),
        };
        self.mention(ident, kind.space(), Target::Symbol(id)).declares = true;
        let (head, guards, parent, shape) =
            (name.to_string(), Vec::new(), self.parent, ShapeId::UNKNOWN);
        let comment = comment(&self.text[..extent.range().start], &kind);
        let symbol =
            Symbol { name, kind, span, extent, head, comment, guards, parent, is_top, row, shape };
        self.index.symbols.push(symbol);
        id
    }

    pub fn bind(&mut self, id: SymbolId, place: Place) {
        let Symbol { name, kind, .. } = &self.index.symbols[id.0];
        match kind.space() {
            Space::Value => self.values.bind(name, id),
            Space::Contract => self.contracts.bind(name, id),
            Space::Blame => return self.blames.bind(name, id),
            Space::Constructor(arity) => _ = self.ctors.insert((name.clone(), arity), id),
        }
        if matches!(place, Place::Top { export: true, .. }) && !name.is_empty() {
            self.index.exports.insert((name.clone(), kind.space()), id);
        }
    }

    /// A new symbol, in scope from now on.
    pub fn binder(&mut self, ident: &Ident, kind: Kind, place: Place, shape: ShapeId) -> SymbolId {
        let id = self.declare(ident, kind, place);
        self.symbol(id).shape = shape;
        self.bind(id, place);
        id
    }

    pub fn mention(&mut self, ident: &Ident, space: Space, target: Target) -> &mut Mention {
        let Ident { name, span } = ident.clone();
        let mention = Mention { name, span, space, target, declares: false, is_pun: false };
        self.index.mentions.push_mut(mention)
    }

    /// Notes that the name that was mentioned last is also this key, if it is.
    pub fn pun(&mut self, key: &Ident) {
        if let Some(last) = self.index.mentions.last_mut() {
            last.is_pun |= last.span == key.span;
        }
    }

    pub fn named(&mut self, ident: &Ident, space: Space, target: Target) -> ShapeId {
        let mention = self.mention(ident, space, target).clone();
        self.index.add_shape(Shape::Named(mention))
    }

    /// The use of a name by itself.
    pub fn unqualified(&mut self, ident: &Ident, space: Space) -> ShapeId {
        if self.probe.is_some_and(|offset| ident.span.range().contains(&offset)) {
            self.index.visible = self.visible(space);
        }
        let target = self.find(&ident.name, space).map_or(Target::Free, Target::Symbol);
        self.named(ident, space, target)
    }

    pub fn find(&self, name: &Name, space: Space) -> Option<SymbolId> {
        match space {
            Space::Value => self.values.get(name),
            Space::Contract => self.contracts.get(name),
            Space::Blame => self.blames.get(name),
            Space::Constructor(arity) => self.ctors.get(&(name.clone(), arity)).copied(),
        }
    }

    pub fn is_module(&self, symbol: &SymbolId) -> bool {
        matches!(self.index[*symbol].kind, Kind::Module(..))
    }

    /// No record has a capitalised field, so here a variable hides no module.
    fn module_named(&self, name: &str) -> Option<SymbolId> {
        self.values.meanings(name).find(|symbol| self.is_module(symbol))
    }

    pub fn path(&mut self, Path { module, name }: &Path, space: Space) -> ShapeId {
        let Some(module) = module else { return self.unqualified(name, space) };
        let alias = self.module_named(&module.name);
        self.mention(module, Space::Value, alias.map_or(Target::Free, Target::Symbol));
        self.named(name, space, alias.map_or(Target::Free, Target::Member))
    }

    fn visible(&self, space: Space) -> Vec<SymbolId> {
        let all = |space: &resolve::Space<SymbolId>| -> Vec<_> {
            space.names().filter_map(|name| space.get(name)).collect()
        };
        let modules = self.values.names().filter_map(|name| self.module_named(name));
        let mut visible = match space {
            Space::Value => all(&self.values),
            Space::Blame => all(&self.blames),
            Space::Contract => all(&self.contracts).into_iter().chain(modules).collect(),
            Space::Constructor(_) => self.ctors.values().copied().chain(modules).collect(),
        };
        visible.retain(|symbol| !self.index[*symbol].name.is_empty());
        visible
    }
}

/// The comment above a declaration that starts its line. `before` is all the text before it.
fn comment(before: &str, kind: &Kind) -> Option<String> {
    let lead = ["let", "fun", "|"].into_iter().fold(before, |before, word| {
        let before = before.trim_end_matches([' ', '\t']);
        before.strip_suffix(word).unwrap_or(before)
    });
    let above = lead.trim_end_matches([' ', '\t']).strip_suffix('\n')?;
    if matches!(kind, Kind::Parameter | Kind::ContractParameter) {
        return None;
    }
    let above = if above.starts_with("#!") { above.split_once('\n')?.1 } else { above };
    let lines = above.rsplit('\n').map_while(|line| line.trim().strip_prefix('#'));
    let mut lines: Vec<_> = lines.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    lines.reverse();
    Some(lines.join("\n")).filter(|comment| !comment.is_empty())
}
