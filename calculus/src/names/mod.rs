//! The names of one module, for editors: where each is declared and where it is used.
//!
//! An [`Index`] needs no other file, and no text is too broken to have one. It follows the scopes
//! of the resolver, and a test holds it to that.
//!
//! ```
//! use lcon_calculus::names::{Index, Target};
//!
//! let index = Index::of("fun twice(x) = x + (x");
//! let Target::Symbol(x) = index.mention_at(20).unwrap().target else { panic!() };
//! assert_eq!(index[x].span.range(), 10..11);
//! ```
//!
//! Call it under [`with_deep_stack`](crate::with_deep_stack).

mod contract;
mod decl;
mod expr;
mod shape;
mod walker;

pub use shape::{Key, ShapeId, keys};

use crate::Span;
use crate::resolve::{PRELUDE, STD, undeclared_contracts};
use crate::syntax::lexer::{self, Token};
use crate::term::Name;
use std::collections::BTreeMap;

/// The names of a module. Its spans are all in [`FileId::MAIN`](crate::FileId::MAIN).
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Index {
    /// Every name that is written, but for labels and the keys that records are given, in order.
    pub mentions: Vec<Mention>,
    /// The assertions, each from its `@` to the end of its contract.
    pub assertions: Vec<Span>,
    /// What clients can name.
    pub exports: BTreeMap<(Name, Space), SymbolId>,
    /// The parts of the text that have syntax errors, and may have been misread.
    pub doubtful: Vec<Span>,
    /// What the name at the offset given to [`Index::probing`] could be replaced with.
    pub visible: Vec<SymbolId>,
    symbols: Vec<Symbol>,
    shapes: Vec<shape::Shape>,
}

/// Names a [`Symbol`] of an [`Index`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SymbolId(usize);

/// Something that is declared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Symbol {
    /// Its name.
    pub name: Name,
    /// What it is.
    pub kind: Kind,
    /// The name, where it is first declared.
    pub span: Span,
    /// The declaration. A local one starts at its name.
    pub extent: Span,
    /// The declaration without its code, as in `fun f(x) @ Number -> Number`.
    pub head: String,
    /// The lines of comment straight above it, without their `#`.
    pub comment: Option<String>,
    /// The assertions on the declaration.
    pub guards: Vec<Span>,
    /// The declaration that it is in.
    pub parent: Option<SymbolId>,
    /// Whether it is declared by an item of the module.
    pub is_top: bool,
    /// The same for symbols that stand side by side, as the parameters of one function do.
    pub row: Row,
    shape: ShapeId,
}

/// Tells the rows of [`Symbol`]s apart. The top level is one row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Row(usize);

/// What a [`Symbol`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Bound by `let` or by a pattern.
    Value,
    /// A `fun`.
    Function,
    /// A lower-case parameter.
    Parameter,
    /// An import, with its path and where that is written.
    Module(Name, Span),
    /// A `contract`.
    Contract,
    /// A `type`.
    Type,
    /// An upper-case parameter.
    ContractParameter,
    /// A constructor.
    Constructor {
        /// How many fields it has.
        arity: usize,
        /// Whether an `opaque` type lists it.
        is_hidden: bool,
    },
    /// A blame variable.
    Blame,
}

/// Where a name is looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Space {
    /// Among variables and modules.
    Value,
    /// Among contracts and types.
    Contract,
    /// Among the constructors with so many fields.
    Constructor(usize),
    /// Among blame variables.
    Blame,
}

/// One place where a name is written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mention {
    /// The name.
    pub name: Name,
    /// The place.
    pub span: Span,
    /// Where it is looked up.
    pub space: Space,
    /// What it stands for.
    pub target: Target,
    /// Whether it is declared here.
    pub declares: bool,
    /// Whether it is a key too, as in `{qty}`.
    pub is_pun: bool,
}

/// What a [`Mention`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// Something of this module.
    Symbol(SymbolId),
    /// An export of this import.
    Member(SymbolId),
    /// A field of a record of this shape.
    Field(ShapeId),
    /// What is built in, or nothing.
    Free,
}

/// An [`Index`] that can find those of its imports.
pub trait Module: Clone {
    /// Its names.
    fn index(&self) -> &Index;

    /// The module that it gets by importing `path`.
    fn import(&self, path: &str) -> Option<Self>;

    /// The module that one of its symbols stands for.
    fn imported(&self, alias: SymbolId) -> Option<Self> {
        let Kind::Module(path, _) = &self.index()[alias].kind else { return None };
        self.import(path)
    }

    /// What one of its mentions stands for, and in which module.
    fn declaration(&self, mention: &Mention) -> Option<(Self, SymbolId)> {
        let module = match mention.target {
            Target::Symbol(symbol) => return Some((self.clone(), symbol)),
            Target::Member(alias) => self.imported(alias)?,
            Target::Free if mention.space == Space::Contract => self.import(PRELUDE.0)?,
            Target::Free | Target::Field(_) => return None,
        };
        let symbol = *module.index().exports.get(&(mention.name.clone(), mention.space))?;
        Some((module, symbol))
    }
}

impl Index {
    /// The names in `text`.
    pub fn of(text: &str) -> Index {
        walker::index(text, None)
    }

    /// As [`Index::of`], and also fills in [`Index::visible`].
    pub fn probing(text: &str, offset: usize) -> Index {
        walker::index(text, Some(offset))
    }

    /// The mention at an offset, or else the one that ends there.
    pub fn mention_at(&self, offset: usize) -> Option<&Mention> {
        let after = self.mentions.partition_point(|it| it.span.range().start <= offset);
        self.mentions[..after].last().filter(|it| offset <= it.span.range().end)
    }

    /// All that is declared.
    pub fn symbols(&self) -> impl Iterator<Item = (SymbolId, &Symbol)> {
        (0..).map(SymbolId).zip(&self.symbols).filter(|(_, symbol)| !symbol.name.is_empty())
    }
}

impl std::ops::Index<SymbolId> for Index {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.0]
    }
}

impl Kind {
    /// Where a symbol of this kind is found.
    pub fn space(&self) -> Space {
        match self {
            Kind::Value | Kind::Function | Kind::Parameter | Kind::Module(..) => Space::Value,
            Kind::Contract | Kind::Type | Kind::ContractParameter => Space::Contract,
            Kind::Constructor { arity, .. } => Space::Constructor(*arity),
            Kind::Blame => Space::Blame,
        }
    }
}

impl Space {
    /// Whether a word can be declared here.
    pub fn admits(self, word: &str) -> bool {
        let [(token, span)] = lexer::tokens(word)[..] else { return false };
        let fits = match self {
            Space::Value | Space::Blame => token.is_name(),
            Space::Contract | Space::Constructor(_) => token == Token::Upper && word.is_ascii(),
        };
        fits && span.into_range() == (0..word.len())
    }

    /// The names that need no declaration here.
    pub fn built_in(self) -> Vec<String> {
        match self {
            Space::Value => vec!["input".into(), "error".into()],
            Space::Contract => undeclared_contracts(),
            Space::Constructor(_) | Space::Blame => Vec::new(),
        }
    }
}

/// The words that can name no variable.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    Token::FIXED.iter().filter(|(token, _)| token.is_keyword()).map(|(_, word)| *word)
}

/// The paths by which the modules of the standard library are imported.
pub fn library_paths() -> impl Iterator<Item = &'static str> {
    STD.into_iter().map(|(path, _)| path)
}

/// The usual path and the text of a module of the standard library, or of its prelude.
pub fn library_module(path: &str) -> Option<(&'static str, &'static str)> {
    let wanted = path.strip_suffix(".lcon").unwrap_or(path);
    STD.into_iter().chain([PRELUDE]).find(|(path, _)| *path == wanted)
}
