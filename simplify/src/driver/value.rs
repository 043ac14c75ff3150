//! A simplified expression, held open so that the code around it can take its checks.

use crate::logic::Ty;
use crate::world::{Constant, World};
use calculus::term::*;
use rustc_hash::FxHashSet;

/// `decls; core @ checks`.
pub struct Value<'p> {
    pub decls: Vec<Decl>,
    pub core: Expr,
    pub checks: Vec<Assertion>,
    pub constant: Option<Constant<'p>>,
    /// What is known of the core. The checks must be judged by this, or one would prove itself.
    pub unchecked: Ty,
    /// What is known after the checks.
    pub ty: Ty,
}

impl<'p> Value<'p> {
    pub fn new(core: Expr, ty: Ty) -> Value<'p> {
        Value {
            decls: Vec::new(),
            core,
            checks: Vec::new(),
            constant: None,
            unchecked: ty.clone(),
            ty,
        }
    }

    pub fn unknown(core: Expr) -> Value<'p> {
        Value::new(core, Ty::any())
    }

    /// Opens an expression of which nothing is known.
    pub fn open(expr: Expr) -> Value<'p> {
        let (decls, mut core) = match expr.kind {
            ExprKind::Block(decls, tail) => (decls, *tail),
            kind => (Vec::new(), kind.at(expr.span)),
        };
        let mut checks = Vec::new();
        while let ExprKind::Assert(inner, check) = core.kind {
            checks.push(*check);
            core = *inner;
        }
        checks.reverse();
        Value { decls, checks, ..Value::unknown(core) }
    }

    pub fn close(self) -> Expr {
        self.checks.into_iter().fold(self.core, Expr::asserted).after(self.decls)
    }

    /// The same value with nothing left open.
    pub fn sealed(self) -> Value<'p> {
        let (ty, constant) = (self.ty.clone(), self.constant);
        Value { constant, ..Value::new(self.close(), ty) }
    }

    /// The same value after `decls`.
    pub fn after(mut self, mut decls: Vec<Decl>) -> Value<'p> {
        decls.append(&mut self.decls);
        Value { decls, ..self }
    }

    /// Takes the checks back, to be simplified with later ones.
    pub fn take_checks(&mut self) -> Vec<Assertion> {
        self.ty = self.unchecked.clone();
        std::mem::take(&mut self.checks)
    }

    /// Takes the longest run of outermost checks that pass `test`.
    pub fn take_outer(&mut self, test: impl Fn(&Assertion) -> bool) -> Vec<Assertion> {
        let count = self.checks.iter().rev().take_while(|check| test(check)).count();
        self.checks.split_off(self.checks.len() - count)
    }

    /// Takes the outermost checks that only wrap the value.
    pub fn take_monitors(&mut self, world: &World) -> Vec<Assertion> {
        self.take_outer(|check| world.is_monitor(&check.contract))
    }

    /// Takes up to `limit` outermost checks that mention neither `bound` nor what `decls` bind.
    pub fn take_movable(&mut self, bound: &[Var], limit: usize) -> Vec<Assertion> {
        if self.checks.is_empty() {
            return Vec::new();
        }
        let inner: FxHashSet<_> =
            self.decls.iter().flat_map(Decl::binders).chain(bound.iter().copied()).collect();
        let mut movable = self.take_outer(|check| {
            let mut is_free = check.targets.len() == 1;
            check.for_each_use(&mut |var, _| is_free &= !inner.contains(&var));
            is_free
        });
        self.checks.extend(movable.drain(..movable.len().saturating_sub(limit)));
        movable
    }

    /// Whether evaluating the core can do nothing but give a value, so that it may wait.
    pub fn is_inert(&self) -> bool {
        self.decls.is_empty()
            && matches!(
                self.core.kind,
                ExprKind::Var(_) | ExprKind::Literal(_) | ExprKind::Lambda(_)
            )
    }
}
