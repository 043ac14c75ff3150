//! Syntax trees to one linked core program.

mod contract;
mod decl;
mod expr;
mod growth;
mod import;
mod library;
mod linker;
mod restrictions;
mod scope;
mod summary;

pub use import::STD;
pub use library::{PRELUDE, undeclared_contracts};
pub use linker::{Linked, Linker};
pub use scope::Space;
pub use summary::Summary;

use crate::term::{Constructor, CtorId, Expr, Item, Name, Program, Tables, Var};
use crate::{Diagnostic, FileId, Sources, Span, with_deep_stack};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Supplies the files that a program imports.
pub trait Loader {
    /// A name that is the same for every path to one file.
    fn identify(&mut self, path: &Path) -> PathBuf {
        path.components().collect()
    }

    /// The text of a file, or why it cannot be had.
    fn read(&mut self, path: &Path) -> Result<String, String>;
}

/// A [`Loader`] for programs that import the standard library at most.
#[derive(Clone, Copy, Debug)]
pub struct NoFiles;

impl Loader for NoFiles {
    fn read(&mut self, _: &Path) -> Result<String, String> {
        Err("only the standard library can be imported here".into())
    }
}

/// Why a program is refused.
#[derive(Clone, Debug)]
pub struct Invalid {
    /// The files read so far.
    pub sources: Sources,
    /// The fault.
    pub diagnostic: Diagnostic,
}

impl std::fmt::Display for Invalid {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.diagnostic.summary(&self.sources))
    }
}

impl std::error::Error for Invalid {}

/// Parses, resolves and links the module `text`, which is at `path`, and all that it imports.
pub fn load(path: &Path, text: &str, loader: &mut dyn Loader) -> Result<Program, Box<Invalid>> {
    let mut resolver = Resolver::new(loader, None);
    match resolver.program(path, text) {
        Ok(result) => Ok(resolver.finish(result)),
        Err(diagnostic) => Err(Box::new(Invalid { sources: resolver.sources, diagnostic })),
    }
}

/// Loads a program that imports the standard library at most.
pub fn load_text(text: &str) -> Result<Program, Box<Invalid>> {
    load(Path::new("main.lcon"), text, &mut NoFiles)
}

type Resolved<T> = Result<T, Diagnostic>;

struct Resolver<'l> {
    loader: &'l mut dyn Loader,
    sources: Sources,
    tables: Tables,
    items: Vec<Item>,
    exports: FxHashSet<Var>,
    ctors: FxHashMap<Constructor, CtorId>,
    /// The label at the root of each blame variable.
    roots: FxHashMap<Var, Name>,
    modules: import::Modules,
    predicates: contract::Predicates,
    restrictions: restrictions::Restrictions,
    /// The names in scope, in the module that is being read.
    scope: scope::Scope,
    /// None if the first fault ends the work.
    lenience: Option<linker::Lenience<'l>>,
}

impl<'l> Resolver<'l> {
    fn new(loader: &'l mut dyn Loader, lenience: Option<linker::Lenience<'l>>) -> Self {
        let mut tables = Tables::default();
        tables.local("input", Span::default());
        Resolver {
            loader,
            sources: Sources::default(),
            tables,
            items: Vec::new(),
            exports: FxHashSet::default(),
            ctors: FxHashMap::default(),
            roots: FxHashMap::default(),
            modules: import::Modules::default(),
            predicates: contract::Predicates::default(),
            restrictions: restrictions::Restrictions::default(),
            scope: scope::Scope::default(),
            lenience,
        }
    }

    /// Reads the main module and all that it imports, and gives its final expression.
    fn program(&mut self, path: &Path, text: &str) -> Resolved<Option<Expr>> {
        with_deep_stack(|| {
            let result = self.main_module(path, text)?;
            if self.lenience.as_ref().is_none_or(linker::Lenience::is_unused) {
                self.restrictions.enforce(&mut self.tables)?;
            }
            Ok(result)
        })
    }

    fn finish(self, result: Option<Expr>) -> Program {
        let Resolver { sources, tables, items, exports, .. } = self;
        Program { sources: Rc::new(sources), tables, items, result, exports }
    }

    fn file(&self) -> FileId {
        self.scope.file
    }

    /// Runs `work`, and then forgets the names that it bound.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scope.mark();
        let result = work(self);
        self.scope.rewind(mark);
        result
    }
}

/// `3 fields`, `1 field`.
fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}
