//! Finds the checks on a function's parameters that may as well run when it is entered.

use crate::Rule;
use crate::world::World;
use calculus::Effect;
use calculus::term::*;
use rustc_hash::FxHashSet;

/// The most checks that leave a function by its parameters.
const LIFTED: usize = 4;

pub struct Check {
    pub param: usize,
    pub assertion: Assertion,
    /// Whether it runs on every call that returns, as opposed to in a branch.
    pub is_sure: bool,
}

/// Takes such checks out of `body`. `predicates` is the worst that a predicate can do.
pub fn take(world: &World, params: &[Var], body: &mut Expr, predicates: Effect) -> Vec<Check> {
    let enters_branches = world.allows(Rule::LiftBranch);
    let mut search = Search {
        world,
        params,
        bound: params.iter().copied().collect(),
        found: Vec::new(),
        // A failure may come before an error. But inside a predicate an error is no failure of
        // the run, so a check may not overtake one if a predicate could be running this code.
        passes_errors: enters_branches || predicates == Effect::Quiet,
        enters_branches,
        is_sure: true,
        is_open: world.allows(Rule::Lift),
    };
    search.expr(body);
    search.found
}

struct Search<'a, 'p> {
    world: &'a World<'p>,
    params: &'a [Var],
    /// The variables of the function that are in scope here.
    bound: FxHashSet<Var>,
    found: Vec<Check>,
    passes_errors: bool,
    enters_branches: bool,
    is_sure: bool,
    /// Whether a check that is found here can still be taken.
    is_open: bool,
}

impl Search<'_, '_> {
    fn expr(&mut self, expr: &mut Expr) {
        if !self.is_open {
            return;
        }
        expr.for_each_binder(&mut |var| _ = self.bound.insert(var));
        let may_raise = match &mut expr.kind {
            ExprKind::Assert(..) => return self.assertion(expr),
            ExprKind::Lambda(_) => return self.branches(|search| search.children(expr)),
            ExprKind::Block(decls, tail) => {
                for decl in decls {
                    match decl {
                        Decl::Let(_, value) => self.expr(value),
                        _ => {
                            self.branches(|search| decl.for_each_child_mut(&mut |e| search.expr(e)))
                        }
                    }
                }
                return self.expr(tail);
            }
            // The branches of a decision tree are alternatives that their contract allows.
            ExprKind::If(test, ..) if matches!(test.kind, ExprKind::Meets(..)) => true,
            ExprKind::If(..) | ExprKind::Match(..) | ExprKind::And(..) | ExprKind::Or(..) => {
                let mut is_first = true;
                expr.for_each_child_mut(&mut |child| match std::mem::take(&mut is_first) {
                    true => self.expr(child),
                    false => self.branches(|search| search.expr(child)),
                });
                true
            }
            ExprKind::Call(..)
            | ExprKind::Prim(..)
            | ExprKind::Field(..)
            | ExprKind::Update(..)
            | ExprKind::List(_, Some(_)) => {
                self.children(expr);
                true
            }
            _ => return self.children(expr),
        };
        self.is_open &= self.passes_errors || !may_raise;
    }

    fn children(&mut self, expr: &mut Expr) {
        expr.for_each_child_mut(&mut |child| self.expr(child));
    }

    /// Code that may not run.
    fn branches(&mut self, work: impl FnOnce(&mut Self)) {
        if self.enters_branches {
            let outer = std::mem::replace(&mut self.is_sure, false);
            work(self);
            self.is_sure = outer;
        }
    }

    fn assertion(&mut self, expr: &mut Expr) {
        self.children(expr);
        let (world, ExprKind::Var(var)) = (self.world, &expr.peel().0.kind) else { return };
        let Some(param) = self.params.iter().position(|param| param == var) else { return };
        let ExprKind::Assert(inner, assertion) = &mut expr.kind else { return };
        let contract = &assertion.contract;
        if self.is_open
            && matches!(assertion.targets[..], [target] if target.is_root())
            && world.is_flat(contract)
            && world.is_quiet(contract)
            && !contract.mentions(|var| self.bound.contains(&var))
        {
            self.found.push(Check {
                param,
                assertion: (**assertion).clone(),
                is_sure: self.is_sure,
            });
            self.is_open = self.found.len() < LIFTED;
            *expr = (**inner).clone();
        }
    }
}
