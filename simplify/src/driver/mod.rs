//! One pass over a program: cuts it into regions, and carries contracts and facts between them.
//!
//! Code is visited in the order in which it runs, and a function before its callers. Whatever
//! crosses a binder goes through here: the contracts of a declaration to its uses, and those at
//! the two ends of a function to its declaration.

mod call;
mod data;
mod decl;
mod draft;
mod entry;
mod expr;
mod function;
mod predicate;
mod split;
mod tidy;
mod usage;
mod value;

use crate::logic::Ty;
use crate::region::{Solution, Solver, Term};
use crate::world::World;
use crate::{Firing, Level, Rule, Simplified};
use calculus::term::*;
use calculus::{Audience, Effect, FileId, Interrupt, Span};
use draft::Draft;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::rc::Rc;
pub use tidy::tidy;
use value::Value;

/// The most arguments in one region. Its cost is the square of their number.
const WIDEST_ROW: usize = 64;

/// What is known at a point of the program.
#[derive(Clone, Default)]
struct Scope {
    types: im::GenericHashMap<Var, Ty, FxBuildHasher, im::shared_ptr::RcK>,
    /// A sure failure that comes before this point.
    dead: Option<Assertion>,
}

struct Driver<'p> {
    world: &'p World<'p>,
    solver: Solver<'p>,
    usage: usage::Usage,
    /// The program being built.
    out: Program,
    scope: Scope,
    unrolled: FxHashMap<Var, split::Unrolled>,
    /// The worst that a predicate can do to the program, those of its clients included.
    predicates: Effect,
    /// The first contract that was found to fail whenever it is reached.
    sure_failure: Option<Assertion>,
    firings: Vec<Firing>,
    notes: Vec<String>,
}

/// Rewrites the program of `world` once.
pub fn rewrite<'p>(world: &'p World<'p>) -> Simplified {
    let Program { sources, tables, exports, .. } = world.program;
    let (sources, tables, exports) = (sources.clone(), tables.clone(), exports.clone());
    let mut driver = Driver {
        world,
        solver: Solver::new(world),
        usage: usage::Usage::of(world),
        out: Program { sources, tables, exports, items: Vec::new(), result: None },
        scope: Scope::default(),
        unrolled: FxHashMap::default(),
        predicates: world.logic.effects().of_predicates(),
        sure_failure: None,
        firings: Vec::new(),
        notes: Vec::new(),
    };
    driver.items();
    driver.out.result = world.program.result.as_ref().map(|result| driver.expr(result));
    driver.report_at_boundary();
    let Driver { mut out, unrolled, firings, mut notes, .. } = driver;
    notes.extend(world.logic.note());
    if let Some(needs) = world.needs.filter(|_| world.allows(Rule::Prove)) {
        predicate::drop_needless(&mut out.tables, needs, world.options.audience);
    }
    split::declare_workers(&mut out, unrolled, world.logic.effects().clients());
    Simplified { program: out, firings, notes }
}

impl<'p> Driver<'p> {
    fn items(&mut self) {
        for Item { module, decl } in &self.world.program.items {
            let mut decls = Vec::new();
            match self.world.options.audience {
                Audience::Module if *module != FileId::MAIN => decls.push(decl.clone()),
                _ => self.decl(decl, &mut decls),
            }
            self.out.items.extend(decls.into_iter().map(|decl| Item { module: *module, decl }));
        }
    }

    /// At [`Level::Success`], a sure failure stops the program before it starts.
    fn report_at_boundary(&mut self) {
        let wanted = self.world.allows(Rule::LiftBranch);
        let Some(failure) = self.sure_failure.take().filter(|_| wanted) else { return };
        let span = self.out.tables[failure.site].span;
        let failing = ExprKind::Literal(Literal::Null).at(span).asserted(failure);
        let after = match self.world.options.explain {
            true => format!("let _ = {}; …", calculus::print_expr(&self.out, &failing, usize::MAX)),
            false => String::new(),
        };
        self.firings.push(Firing { rule: Rule::LiftBranch, span, before: String::new(), after });
        let module = FileId::MAIN;
        let var = self.out.tables.add_var(VarInfo { name: "_".into(), span, module: Some(module) });
        self.out.items.insert(0, Item { module, decl: Decl::Let(var, failing) });
    }

    /// Simplifies one region, and records how.
    fn solve(&mut self, draft: &mut Draft<'p>, term: Term, span: Span) -> Rc<Solution> {
        Interrupt::check();
        let solution = self.solver.solve(draft.problem(term));
        if !self.out.sources.is_users(span) {
            return solution;
        }
        if !solution.saturated {
            let place = self.out.sources.place(span);
            self.notes
                .push(format!("{place}: the budget ran out, so some checks here may be needless"));
        }
        let names = (self.world.options.explain && !solution.fired.is_empty())
            .then(|| draft.names(&self.out));
        let mut seen = FxHashSet::default();
        for fired in &solution.fired {
            let [before, after] = match (&names, &fired.terms) {
                (Some(names), Some(terms)) => terms.each_ref().map(|term| names.show(term)),
                _ => Default::default(),
            };
            let firing = Firing { rule: fired.rule, span, before, after };
            self.firings.extend(seen.insert(firing.clone()).then_some(firing));
        }
        solution
    }

    fn type_of(&self, var: Var) -> Ty {
        self.scope.types.get(&var).cloned().unwrap_or_else(Ty::any)
    }

    fn assume(&mut self, var: Var, ty: Ty) {
        if self.world.options.level != Level::Baseline && !ty.is_any() {
            self.scope.types.insert(var, ty);
        }
    }

    /// Puts `checks` on a value, and learns from those that must hold.
    fn attach(&mut self, value: &mut Value<'p>, checks: impl IntoIterator<Item = Assertion>) {
        for check in checks {
            if check.must_hold() {
                value.ty = self.world.passing(&value.ty, &check.contract);
                if let ExprKind::Var(var) = value.core.kind {
                    self.assume(var, value.ty.clone());
                }
                if check.contract.is(Builtin::Never) && self.world.allows(Rule::Blame) {
                    self.scope.dead.get_or_insert_with(|| check.clone());
                }
            }
            value.checks.push(check);
        }
    }

    /// Runs `work` on code that may not run, and forgets what it learnt.
    fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Scope) {
        let outer = self.scope.clone();
        let result = work(self);
        (result, std::mem::replace(&mut self.scope, outer))
    }
}
