//! Expressions: the regions of assertions, operands, tests and branches.

use super::usage::Reach;
use super::{Draft, Driver, Scope, Value};
use crate::Level;
use crate::logic::Ty;
use crate::region::{Op, Slot, Term};
use calculus::Span;
use calculus::term::*;

/// The most checks that leave the branches of one `if` or `match`.
const PUSHED: usize = 4;

/// A simplified branch, what its pattern binds, and what is known at its end.
pub struct Branch<'p> {
    pub value: Value<'p>,
    pub binders: Vec<Var>,
    pub end: Scope,
}

/// Whether two expressions are one call of a name on names, with no checks.
fn is_same_call(a: &Expr, b: &Expr) -> bool {
    let atoms = |expr: &Expr| match &expr.kind {
        ExprKind::Call(callee, args) => args.iter().chain([&**callee]).map(Expr::atom).collect(),
        _ => None::<Vec<Atom>>,
    };
    atoms(a).is_some_and(|call| Some(call) == atoms(b))
}

impl<'p> Driver<'p> {
    pub(super) fn expr(&mut self, expr: &'p Expr) -> Expr {
        self.value(expr).close()
    }

    fn exprs(&mut self, exprs: &'p [Expr]) -> Vec<Expr> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn fields(&mut self, fields: &'p [(Name, Expr)]) -> Vec<(Name, Expr)> {
        fields.iter().map(|(key, field)| (key.clone(), self.expr(field))).collect()
    }

    pub(super) fn value(&mut self, expr: &'p Expr) -> Value<'p> {
        self.value_for(expr, Reach::Anyone)
    }

    /// Simplifies an expression; if it is a function, `reach` says who gets it.
    pub(super) fn value_for(&mut self, expr: &'p Expr, reach: Reach) -> Value<'p> {
        let (core, written) = expr.peel();
        let mut value = match &core.kind {
            ExprKind::Lambda(lambda) => {
                let (lambda, layers) = self.function(lambda, &written, reach, core.span);
                let core = ExprKind::Lambda(lambda).at(core.span);
                Value { checks: layers, ..Value::new(core, self.world.logic.function()) }
            }
            _ => self.core(core),
        };
        if !written.is_empty() {
            self.look_at(&mut value, core);
            let span = self.out.tables[written[0].site].span;
            self.assert(&mut value, &written, &[], span);
        }
        value
    }

    /// Adds what the source and static analysis say of `source`, which `value` came from.
    pub(super) fn look_at(&self, value: &mut Value<'p>, source: &'p Expr) {
        let world = self.world;
        value.constant = world.constant(source);
        let analysed = world.needs.map(|needs| needs.facts.value(world.logic, source));
        // These hold after the checks, so the checks cannot be judged again.
        for known in
            value.constant.map(|constant| world.type_of(constant)).into_iter().chain(analysed)
        {
            value.ty = world.logic.meet(&value.ty, &known);
            if value.checks.is_empty() {
                value.unchecked = value.ty.clone();
            }
        }
    }

    /// The region of the checks on a value: its own, then those `written`, then `more`.
    pub(super) fn assert(
        &mut self,
        value: &mut Value<'p>,
        written: &[&'p Assertion],
        more: &[Assertion],
        span: Span,
    ) {
        let mut draft = Draft::new(self.world);
        draft.dead = self.scope.dead.is_some();
        // The failure that makes this point dead may be one of the value's own checks.
        let own = if draft.dead { Vec::new() } else { value.take_checks() };
        let slot = draft.slot(value, None);
        let mut steps = draft.steps(slot, &own);
        steps.extend(written.iter().map(|assertion| draft.written(slot, assertion)));
        steps.extend(draft.steps(slot, more));
        let solution = self.solve(&mut draft, Term::row().then(steps), span);
        let checks = draft.assertions(&mut self.out.tables, &solution.term.unchain().2);
        value.decls.append(&mut draft.decls);
        self.note_failure(&checks);
        self.attach(value, checks);
        self.build(value, span);
    }

    pub(super) fn note_failure(&mut self, checks: &[Assertion]) {
        let is_found = |check: &&Assertion| {
            let written = self.out.tables[check.site].contract.as_ref();
            check.contract.is(Builtin::Never)
                && check.targets.iter().all(|target| target.is_root())
                && written.is_some_and(|written| !written.is(Builtin::Never))
        };
        if self.sure_failure.is_none() {
            self.sure_failure = checks.iter().find(is_found).cloned();
        }
    }

    fn core(&mut self, expr: &'p Expr) -> Value<'p> {
        let span = expr.span;
        let kind = match &expr.kind {
            ExprKind::Literal(literal) if self.world.options.level != Level::Baseline => {
                return Value::new(expr.clone(), self.world.logic.literal(literal));
            }
            ExprKind::Literal(_) => return Value::unknown(expr.clone()),
            ExprKind::Var(var) => return Value::new(expr.clone(), self.type_of(*var)),
            ExprKind::Lambda(_) | ExprKind::Assert(..) => return self.value(expr),
            ExprKind::Call(callee, args) => return self.call(callee, args, span),
            ExprKind::If(test, yes, no) => return self.conditional(test, [yes, no], span),
            ExprKind::Match(subject, arms) => return self.matching(subject, arms, span),
            ExprKind::Block(written, tail) => {
                let mut decls = Vec::new();
                written.iter().for_each(|decl| self.decl(decl, &mut decls));
                return self.value(tail).after(decls);
            }
            // These two give back an operand, monitors and all.
            ExprKind::Prim(prim @ (Prim::Put | Prim::Lookup), args) => {
                ExprKind::Prim(*prim, self.exprs(args))
            }
            ExprKind::Prim(prim, args) => {
                ExprKind::Prim(*prim, args.iter().map(|arg| *self.operand(arg)).collect())
            }
            ExprKind::And(a, b) => ExprKind::And(self.operand(a), self.apart(|d| d.operand(b)).0),
            ExprKind::Or(a, b) => ExprKind::Or(self.operand(a), self.apart(|d| d.operand(b)).0),
            ExprKind::Field(record, key) => return self.select(record, key, span),
            ExprKind::Update(record, fields) => {
                ExprKind::Update(Box::new(self.expr(record)), self.fields(fields))
            }
            ExprKind::List(items, rest) => ExprKind::List(
                self.exprs(items),
                rest.as_ref().map(|rest| Box::new(self.expr(rest))),
            ),
            ExprKind::Record(fields) => ExprKind::Record(self.fields(fields)),
            ExprKind::Construct(ctor, args) => ExprKind::Construct(*ctor, self.exprs(args)),
            ExprKind::Is(value, contract) => {
                ExprKind::Is(Box::new(self.expr(value)), contract.clone())
            }
            ExprKind::Meets(value, contract, site) => self.test(value, contract, *site),
        };
        Value::unknown(kind.at(span))
    }

    /// An expression whose monitors nothing can see.
    fn operand(&mut self, expr: &'p Expr) -> Box<Expr> {
        Box::new(self.without_monitors(expr).close())
    }

    pub(super) fn without_monitors(&mut self, expr: &'p Expr) -> Value<'p> {
        let mut value = self.value(expr);
        if value.checks.iter().any(|check| !self.world.is_flat(&check.contract)) {
            let mut draft = Draft::new(self.world);
            let slot = draft.blank(value.core.atom());
            let term = Op::Operate.of([Term::row().then(draft.steps(slot, &value.checks))]);
            let solution = self.solve(&mut draft, term, expr.span);
            let steps = solution.term.unchain().1[0].unchain().2;
            value.checks = draft.assertions(&mut self.out.tables, &steps);
            value.decls.append(&mut draft.decls);
        }
        value
    }

    fn test(&mut self, operand: &'p Expr, contract: &Contract, site: SiteId) -> ExprKind {
        let mut value = self.value(operand);
        if self.world.needs.is_some() && operand.atom().is_some() {
            self.look_at(&mut value, operand);
            let mut draft = Draft::new(self.world);
            draft.slot(&value, None);
            let term = Op::Meets(contract.clone()).of([Term::row()]);
            if let Op::Truth(truth) = self.solve(&mut draft, term, operand.span).term.unchain().0 {
                return ExprKind::Literal(Literal::Bool(*truth));
            }
        }
        ExprKind::Meets(Box::new(value.close()), contract.clone(), site)
    }

    fn branch(&mut self, body: &'p Expr, binders: Vec<Var>) -> Branch<'p> {
        let (value, end) = self.apart(|driver| driver.value(body));
        Branch { value, binders, end }
    }

    fn conditional(&mut self, source: &'p Expr, [yes, no]: [&'p Expr; 2], span: Span) -> Value<'p> {
        let test = self.operand(source);
        if let (ExprKind::Meets(..), ExprKind::Literal(Literal::Bool(truth))) =
            (&source.kind, &test.kind)
        {
            return self.value(if *truth { yes } else { no });
        }
        let branches = [yes, no].map(|body| self.branch(body, Vec::new()));
        self.choice(*test, branches, span)
    }

    /// `if test then … else …`.
    pub(super) fn choice(
        &mut self,
        test: Expr,
        branches: [Branch<'p>; 2],
        span: Span,
    ) -> Value<'p> {
        let is_idle = match &test.kind {
            ExprKind::Meets(operand, contract, _) => {
                self.world.needs.is_some()
                    && operand.atom().is_some()
                    && self.world.is_quiet(contract)
            }
            _ => false,
        };
        self.join(branches.into(), span, |bodies| match <[Expr; 2]>::try_from(bodies) {
            // The leaves of a decision tree differ only in their checks, and those may be proven.
            Ok([yes, no]) if is_idle && is_same_call(&yes, &no) => yes.kind,
            Ok([yes, no]) => ExprKind::If(Box::new(test), Box::new(yes), Box::new(no)),
            Err(_) => unreachable!("two branches give two bodies"),
        })
    }

    fn matching(&mut self, subject: &'p Expr, arms: &'p [Arm], span: Span) -> Value<'p> {
        let subject = Box::new(self.expr(subject));
        let mut guards = Vec::new();
        let branches = arms.iter().map(|arm| {
            guards.push(arm.test().1.map(|guard| self.apart(|driver| driver.expr(guard)).0));
            let mut binders = Vec::new();
            arm.pattern.for_each_binder(&mut |var| binders.push(var));
            self.branch(&arm.body, binders)
        });
        let branches = branches.collect();
        self.join(branches, span, |bodies| {
            let parts = arms.iter().zip(guards).zip(bodies);
            let arms =
                parts.map(|((arm, guard), body)| Arm::new(arm.test().0.clone(), guard, body));
            ExprKind::Match(subject, arms.collect())
        })
    }

    /// The value of a choice among `branches`, which `build` makes of their code.
    fn join(
        &mut self,
        mut branches: Vec<Branch<'p>>,
        span: Span,
        build: impl FnOnce(Vec<Expr>) -> ExprKind,
    ) -> Value<'p> {
        let live = || branches.iter().filter(|branch| branch.end.dead.is_none());
        let ty = match live().any(|branch| branch.value.ty.is_any()) || live().next().is_none() {
            true => Ty::any(),
            false => self.world.logic.join_all(live().map(|branch| branch.value.ty.clone())),
        };
        let dead =
            branches.first().filter(|_| live().next().is_none()).and_then(|b| b.end.dead.clone());
        let (decls, shared) = self.push_out(&mut branches, span);
        let core =
            build(branches.into_iter().map(|branch| branch.value.close()).collect()).at(span);
        let unchecked = if shared.is_empty() { ty.clone() } else { Ty::any() };
        self.scope.dead = self.scope.dead.take().or(dead);
        Value { decls, core, checks: shared, constant: None, unchecked, ty }
    }

    /// The region of the ends of some branches. Gives the checks that move out of them.
    fn push_out(&mut self, branches: &mut [Branch<'p>], span: Span) -> (Vec<Decl>, Vec<Assertion>) {
        if branches.is_empty() || branches.iter().any(|branch| branch.value.checks.is_empty()) {
            return Default::default();
        }
        let mut draft = Draft::new(self.world);
        draft.blank(None);
        let ends = branches.iter_mut().map(|Branch { value, binders, .. }| {
            Term::row().then(draft.steps(Slot::HEAD, &value.take_movable(binders, PUSHED)))
        });
        let term = Term::Apply(Op::Branch, ends.collect());
        let solution = self.solve(&mut draft, term, span);
        let (_, ends, shared) = solution.term.unchain();
        for (branch, end) in branches.iter_mut().zip(ends) {
            branch.value.checks.extend(draft.assertions(&mut self.out.tables, &end.unchain().2));
        }
        let shared = draft.assertions(&mut self.out.tables, &shared);
        (draft.decls, shared)
    }
}
