//! Core terms back to text.
//!
//! `vocabulary` says what has a name, `scope` picks the names and `page` sets the items apart. The
//! other modules follow the grammar, and leave the breaking of lines to [`crate::layout`].

mod contract;
mod decl;
mod expr;
mod names;
mod page;
mod scope;
mod vocabulary;

use crate::layout::{Doc, render};
use crate::term::{Contract, CtorId, Expr, Program};
use crate::{FileId, with_deep_stack};
use page::{Topic, page};
use rustc_hash::{FxHashMap, FxHashSet};
use scope::Scope;
use vocabulary::Detour;

pub use vocabulary::Vocabulary;

/// A width that no line reaches.
const ENDLESS: usize = usize::MAX / 4;

/// The main module as source text that loads to the same term, within `width` where it can.
///
/// No name is ever made up. Unless the program [`is_printable`], the text has a `?` before each
/// name that is out of reach, and so is no program.
pub fn print_program(program: &Program, width: usize) -> String {
    with_deep_stack(|| page(&source(program, width).0, width))
}

/// Whether the main module has a name for all that it mentions, at the place of each mention.
///
/// A program that was loaded is printable. A pass that moves terms asks this of its result.
pub fn is_printable(program: &Program) -> bool {
    with_deep_stack(|| source(program, ENDLESS).1)
}

/// The items of the main module, and whether they are complete. The module is gone over until
/// no import is missing and no name is captured.
fn source(program: &Program, width: usize) -> (Vec<(Topic, Doc)>, bool) {
    let (vocabulary, mut unused) = (Vocabulary::of(program), vocabulary::detours(program));
    let (mut scope, mut detours) = (Scope::default(), Vec::new());
    loop {
        let fresh = Printer::new(program, Purpose::Source, width);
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
    with_deep_stack(|| {
        render(&Printer::new(program, Purpose::Message, width).expr(expr).doc, width)
    })
}

/// A contract of `program` on one line, for people to read.
pub fn print_contract(program: &Program, contract: &Contract) -> String {
    let mut printer = Printer::new(program, Purpose::Message, ENDLESS);
    with_deep_stack(|| render(&printer.contract(contract).doc, ENDLESS))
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
    width: usize,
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
    fn new(program: &'p Program, purpose: Purpose, width: usize) -> Printer<'p> {
        Printer {
            program,
            purpose,
            width,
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
    fn scoped<T>(&mut self, print: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scope.mark();
        let printed = print(self);
        self.scope.leave(mark);
        printed
    }
}
