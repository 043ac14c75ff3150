//! Computed arguments of contracts, as in `Between(0, board.width - 1)`.

use super::{Expr, ExprKind, Literal, Name, Prim, Substitution, Var};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// Arithmetic over literals, names, fields and calls. It binds nothing and holds no contract, so
/// it can be put anywhere. It compares and hashes by structure, not by place.
#[derive(Clone, Debug)]
pub struct Computed(Rc<Expr>);

/// A node without its children. A row of these, outer ones first, spells one expression.
#[derive(PartialEq, Eq, Hash)]
enum Symbol<'e> {
    Literal(&'e Literal),
    Var(Var),
    Prim(Prim),
    Field(&'e Name),
    Call(usize),
    Other,
}

impl Computed {
    /// An expression as an argument, if it has only the permitted forms.
    pub fn new(expr: Expr) -> Option<Computed> {
        Some(Computed(Rc::new(expr))).filter(|it| !it.symbols().contains(&Symbol::Other))
    }

    /// The expression.
    pub fn expr(&self) -> &Expr {
        &self.0
    }

    pub(super) fn under(&self, substitution: &Substitution) -> Computed {
        let mut expr = self.expr().clone();
        substitution.expr(&mut expr);
        Computed(Rc::new(expr))
    }

    fn symbols(&self) -> Vec<Symbol<'_>> {
        let mut symbols = Vec::new();
        self.0.for_each_expr(&mut |expr| {
            symbols.push(match &expr.kind {
                ExprKind::Literal(literal) => Symbol::Literal(literal),
                ExprKind::Var(var) => Symbol::Var(*var),
                ExprKind::Prim(prim, _) => Symbol::Prim(*prim),
                ExprKind::Field(_, key) => Symbol::Field(key),
                ExprKind::Call(_, args) => Symbol::Call(args.len()),
                _ => Symbol::Other,
            });
        });
        symbols
    }
}

impl PartialEq for Computed {
    fn eq(&self, other: &Computed) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self.symbols() == other.symbols()
    }
}

impl Eq for Computed {}

impl Hash for Computed {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.symbols().hash(state);
    }
}
