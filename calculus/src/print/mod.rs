//! Core terms back to text.
//!
//! `layout` has the shapes of lines and `scope` picks the names. The other modules follow the
//! grammar.

mod contract;
mod decl;
mod expr;
mod layout;
mod names;
mod scope;

use crate::term::{Contract, CtorId, Expr, Program};
use crate::{FileId, with_deep_stack};
use layout::{Doc, render};
use rustc_hash::{FxHashMap, FxHashSet};
use scope::Scope;

/// The main module as source text that loads to the same term, within `width` where it can.
pub fn print_program(program: &Program, width: usize) -> String {
    with_deep_stack(|| {
        let mut printer = Printer::new(program, Purpose::Source);
        let mut paragraphs = printer.module();
        while let Some(scope) = printer.scope.without_captures() {
            printer = Printer { scope, ..Printer::new(program, Purpose::Source) };
            paragraphs = printer.module();
        }
        layout::page(&paragraphs, width)
    })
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
}

impl<'p> Printer<'p> {
    fn new(program: &'p Program, purpose: Purpose) -> Printer<'p> {
        Printer {
            program,
            purpose,
            scope: Scope::default(),
            own_ctors: FxHashSet::default(),
            imported_ctors: FxHashMap::default(),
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
