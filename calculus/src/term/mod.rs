//! Core terms: a whole program with its imports linked and every name resolved.
//!
//! The simplifier maps core terms to core terms, so the forms that it introduces (blame
//! variables, `meets`, `||`) are part of the language.

mod computed;
mod contract;
mod data;
mod expr;
mod flatness;
mod library;
mod literal;
mod sort;
mod substitute;
mod tables;
mod walk;

pub use computed::Computed;
pub use contract::{Arg, Arrow, Atom, Builtin, Contract, ContractKind, Field, Junction};
pub use data::Data;
pub use expr::{
    Arm, Assertion, Decl, Expr, ExprKind, Function, Group, Lambda, Link, Member, Origin, Pattern,
    Target,
};
pub use literal::Literal;
pub(crate) use sort::Class;
pub use sort::Sort;
pub use substitute::Substitution;
pub use tables::{
    Constructor, CtorId, Def, DefBody, DefId, Param, ParamId, PredId, Predicate, Site, SiteId,
    Tables, Var, VarInfo, Variant,
};
pub use walk::{Use, free_vars};

pub use crate::value::Prim;
use crate::{FileId, Sources};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// A name as the user spelled it.
pub type Name = Rc<str>;

/// A linked program.
#[derive(Clone, Debug)]
pub struct Program {
    /// The files that it came from.
    pub sources: Rc<Sources>,
    /// What the identifiers in its terms stand for.
    pub tables: Tables,
    /// The top-level declarations of all modules, in the order in which they run.
    pub items: Vec<Item>,
    /// The final expression of the main module.
    pub result: Option<Expr>,
    /// The variables that their modules export.
    pub exports: FxHashSet<Var>,
}

/// A top-level declaration.
#[derive(Clone, Debug)]
pub struct Item {
    /// The module that holds it.
    pub module: FileId,
    /// The declaration.
    pub decl: Decl,
}

impl Program {
    /// Whether clients of the main module can reach `var`.
    pub fn is_public(&self, var: Var) -> bool {
        self.exports.contains(&var) && self.tables[var].module == Some(FileId::MAIN)
    }

    /// Whether the main module exports anything.
    pub fn has_exports(&self) -> bool {
        let mut defs = self.tables.defs().map(|id| &self.tables[id]);
        self.exports.iter().any(|var| self.is_public(*var))
            || defs.any(|def| def.exported && def.span.file == FileId::MAIN)
    }

    /// Visits every expression, outer ones first. Predicates are not entered.
    pub fn for_each_expr<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        for item in &self.items {
            item.decl.for_each_child(&mut |expr| expr.for_each_expr(visit));
        }
        self.result.iter().for_each(|expr| expr.for_each_expr(visit));
    }

    /// Visits every declaration, at any depth. Predicates are not entered.
    pub fn for_each_decl<'a>(&'a self, visit: &mut impl FnMut(&'a Decl)) {
        self.items.iter().for_each(|item| visit(&item.decl));
        self.for_each_expr(&mut |expr| {
            if let ExprKind::Block(decls, _) = &expr.kind {
                decls.iter().for_each(&mut *visit);
            }
        });
    }

    /// Visits every assertion, those on `fun` declarations too. Predicates are not entered.
    pub fn for_each_assertion<'a>(&'a self, visit: &mut impl FnMut(&'a Assertion)) {
        self.for_each_decl(&mut |decl| {
            decl.functions().flat_map(|f| &f.guards).for_each(&mut *visit)
        });
        self.for_each_expr(&mut |expr| {
            if let ExprKind::Assert(_, assertion) = &expr.kind {
                visit(assertion);
            }
        });
    }

    /// Visits the variables that something mentions, once for each mention.
    pub fn for_each_use(&self, visit: &mut impl FnMut(Var, Use)) {
        self.items.iter().for_each(|item| item.decl.for_each_use(&self.tables, visit));
        self.result.iter().for_each(|expr| expr.for_each_use(visit));
    }
}
