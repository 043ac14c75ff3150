//! Core terms back to text.
//!
//! `layout` has the shapes of lines, `vocabulary` says what has a name and `scope` picks the names.
//! The other modules follow the grammar.

mod contract;
mod decl;
mod expr;
mod layout;
mod names;
mod scope;
mod vocabulary;

use crate::term::{Contract, CtorId, Expr, Program};
use crate::{FileId, with_deep_stack};
use layout::{Doc, Topic, render};
use rustc_hash::{FxHashMap, FxHashSet};
use scope::Scope;
use vocabulary::Detour;

pub use vocabulary::Vocabulary;

/// The main module as source text that loads to the same term, within `width` where it can.
///
/// No name is ever made up. Unless the program [`is_printable`], the text has a `?` before each
/// name that is out of reach, and so is no program.
pub fn print_program(program: &Program, width: usize) -> String {
    with_deep_stack(|| layout::page(&source(program).0, width))
}

/// Whether the main module has a name for all that it mentions, at the place of each mention.
///
/// A program that was loaded is printable. A pass that moves terms asks this of its result.
pub fn is_printable(program: &Program) -> bool {
    with_deep_stack(|| source(program).1)
}

/// The items of the main module, and whether they are complete. The module is gone over until
/// no import is missing and no name is captured.
fn source(program: &Program) -> (Vec<(Topic, Doc)>, bool) {
    let (vocabulary, mut unused) = (Vocabulary::of(program), vocabulary::detours(program));
    let (mut scope, mut detours) = (Scope::default(), Vec::new());
    loop {
        let fresh = Printer::new(program, Purpose::Source);
        let mut printer =
            Printer { scope, vocabulary: Some(&vocabulary), detours: &detours, ..fresh };
        let paragraphs = printer.module();
        let Printer { scope: used, unimported, is_complete, .. } = printer;
        let known = detours.len();
        detours.extend(unused.extract_if(.., |detour| unimported.contains(&detour.module)));
        scope = match used.without_captures() {
            _ if detours.len() > known => Scope::default(),
            Some(scope) => scope,
            None => return (paragraphs, is_complete),
        };
    }
}

/// An expression of `program`, for people to read.
pub fn print_expr(program: &Program, expr: &Expr, width: usize) -> String {
    with_deep_stack(|| render(&Printer::new(program, Purpose::Message).expr(expr), width))
}

/// A contract of `program` on one line, for people to read.
pub fn print_contract(program: &Program, contract: &Contract) -> String {
    const ENDLESS: usize = usize::MAX / 4;
    with_deep_stack(|| render(&Printer::new(program, Purpose::Message).contract(contract), ENDLESS))
}

/// What the text is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// To be loaded again.
    Source,
    /// To be quoted: it may stand on one line, and its free names are printed bare.
    Message,
}

struct Printer<'p> {
    program: &'p Program,
    purpose: Purpose,
    scope: Scope,
    /// The constructors that the main module has declared so far.
    own_ctors: FxHashSet<CtorId>,
    /// For each constructor, a module imported so far that exports it.
    imported_ctors: FxHashMap<CtorId, FileId>,
    /// What has a name, if the text is to be loaded.
    vocabulary: Option<&'p Vocabulary<'p>>,
    /// The imports to add to those of the main module.
    detours: &'p [Detour],
    /// The modules that were mentioned where none was imported.
    unimported: FxHashSet<FileId>,
    /// Whether every mention so far could be written.
    is_complete: bool,
}

impl<'p> Printer<'p> {
    fn new(program: &'p Program, purpose: Purpose) -> Printer<'p> {
        Printer {
            program,
            purpose,
            scope: Scope::default(),
            own_ctors: FxHashSet::default(),
            imported_ctors: FxHashMap::default(),
            vocabulary: None,
            detours: &[],
            unimported: FxHashSet::default(),
            is_complete: true,
        }
    }

    /// Prints something whose binders go out of scope after it.
    fn scoped(&mut self, print: impl FnOnce(&mut Self) -> Doc) -> Doc {
        let mark = self.scope.mark();
        let doc = print(self);
        self.scope.leave(mark);
        doc
    }
}
