//! The name spaces of one module, and what is said of a name that is in none.

use crate::syntax::ast::Ident;
use crate::term::{CtorId, DefId, Name, ParamId, Var};
use crate::{Diagnostic, FileId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// What a lower-case name stands for.
#[derive(Clone, Copy)]
pub enum Lower {
    Var(Var),
    Module(FileId),
}

/// What the name of a contract stands for.
#[derive(Clone, Copy)]
pub enum Upper {
    Def(DefId),
    Param(ParamId),
}

/// Names that shadow one another, and that go out of scope in reverse order.
pub struct Space<T> {
    bound: FxHashMap<Name, Vec<T>>,
    order: Vec<Name>,
}

impl<T> Default for Space<T> {
    fn default() -> Self {
        Space { bound: FxHashMap::default(), order: Vec::new() }
    }
}

impl<T: Copy> Space<T> {
    pub fn bind(&mut self, name: &Name, meaning: T) {
        self.bound.entry(name.clone()).or_default().push(meaning);
        self.order.push(name.clone());
    }

    /// All that a name has stood for, the innermost first.
    pub fn meanings(&self, name: &str) -> impl Iterator<Item = T> {
        self.bound.get(name).into_iter().flatten().rev().copied()
    }

    pub fn get(&self, name: &str) -> Option<T> {
        self.meanings(name).next()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.order.iter().map(|name| &**name)
    }

    pub fn mark(&self) -> usize {
        self.order.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        for name in self.order.drain(mark..) {
            self.bound.get_mut(&name).and_then(Vec::pop);
        }
    }
}

/// Constructors, by name and then by arity.
pub type Ctors = BTreeMap<Name, BTreeMap<usize, CtorId>>;

/// What a module offers its clients.
#[derive(Default)]
pub struct Exports {
    pub values: BTreeMap<Name, Var>,
    pub contracts: BTreeMap<Name, DefId>,
    /// Hidden ones too, so that a client can be told why it may not use them.
    pub ctors: Ctors,
}

#[derive(Default)]
pub struct Scope {
    pub file: FileId,
    pub values: Space<Lower>,
    pub blames: Space<Var>,
    pub contracts: Space<Upper>,
    pub ctors: Ctors,
    /// The names and arities that the module's `opaque` types list.
    pub hidden: FxHashSet<(Name, usize)>,
    pub exports: Exports,
    /// The names of the `let`s whose values are being read.
    pub unfinished: Vec<Name>,
}

pub struct Mark([usize; 3]);

impl Scope {
    pub fn mark(&self) -> Mark {
        Mark([self.values.mark(), self.blames.mark(), self.contracts.mark()])
    }

    pub fn rewind(&mut self, Mark([values, blames, contracts]): Mark) {
        self.values.rewind(values);
        self.blames.rewind(blames);
        self.contracts.rewind(contracts);
    }
}

/// The error for a name that stands for nothing, with the nearest of `known` if one is near.
pub fn unknown<'a>(
    message: String,
    ident: &Ident,
    known: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    let error = Diagnostic::error(message).at(ident.span, "not found");
    match crate::nearest(&ident.name, known) {
        Some(other) => error.note(format!("Did you mean `{other}`?")),
        None => error,
    }
}

/// Refuses the second of two equal names.
pub fn distinct<'a>(
    what: &str,
    names: impl IntoIterator<Item = &'a Ident>,
) -> Result<(), Diagnostic> {
    let mut seen = FxHashMap::default();
    for Ident { name, span } in names {
        if let Some(first) = seen.insert(name, *span) {
            let error = Diagnostic::error(format!("the {what} `{name}` is given twice"));
            return Err(error.at(*span, "again here").at(first, "first here"));
        }
    }
    Ok(())
}
