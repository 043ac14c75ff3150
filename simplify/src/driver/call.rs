//! The region of a call, and the code for what it becomes.

use super::expr::Branch;
use super::usage::Reach;
use super::{Draft, Driver, Value, WIDEST_ROW};
use crate::Rule;
use crate::region::{Decision, Op, Slot, Step, Term};
use calculus::Span;
use calculus::term::*;
use std::rc::Rc;

/// A call whose parts are simplified.
struct Call<'p> {
    callee: Value<'p>,
    args: Vec<Value<'p>>,
    span: Span,
}

/// Whether some contract that a call under `contract` checks mentions an argument.
fn is_dependent(tables: &Tables, contract: &Contract) -> bool {
    match tables.unalias(contract).kind() {
        ContractKind::Arrow(arrow) => arrow.is_dependent(),
        ContractKind::Junction(_, a, b) => is_dependent(tables, a) || is_dependent(tables, b),
        _ => false,
    }
}

impl<'p> Driver<'p> {
    pub(super) fn call(&mut self, callee: &'p Expr, args: &'p [Expr], span: Span) -> Value<'p> {
        let call = match &callee.kind {
            ExprKind::Lambda(lambda)
                if lambda.params.len() == args.len() && args.len() <= WIDEST_ROW =>
            {
                self.applied_lambda(lambda, args, span)
            }
            _ => {
                let callee = self.value_for(callee, Reach::Calls(args.len()));
                Call { callee, args: args.iter().map(|arg| self.value(arg)).collect(), span }
            }
        };
        self.apply(call, args, false)
    }

    /// `(fun (x) => N)(M @ Q)` is read as `(fun (y) => let x = y @ Q; N)(M)`, so `Q` can unroll.
    fn applied_lambda(&mut self, lambda: &'p Lambda, args: &'p [Expr], span: Span) -> Call<'p> {
        let mut args: Vec<_> = args.iter().map(|arg| self.value(arg)).collect();
        let ((params, body), _) = self.apart(|driver| {
            let (mut params, mut decls) = (lambda.params.clone(), Vec::new());
            for (param, arg) in params.iter_mut().zip(&mut args) {
                let unrolls = driver.can_unroll(*param) && arg.decls.is_empty();
                let checks = if unrolls { arg.take_monitors(driver.world) } else { Vec::new() };
                if checks.is_empty() {
                    driver.assume(*param, arg.ty.clone());
                    continue;
                }
                let plain = driver.out.tables.add_var(driver.out.tables[*param].clone());
                let value =
                    Value { checks, ..Value::new(ExprKind::Var(plain).at(span), arg.ty.clone()) };
                driver.bind(std::mem::replace(param, plain), value, &mut decls);
            }
            (params, driver.value(&lambda.body).after(decls))
        });
        let (body, checks) = self.expose_ends(&params, body, None, span);
        let core = ExprKind::Lambda(Rc::new(Lambda { params, body })).at(span);
        Call { callee: Value { checks, ..Value::unknown(core) }, args, span }
    }

    /// `sources` are the arguments as written; a call that `is_copy` has none, and does not fork.
    fn apply(&mut self, mut call: Call<'p>, sources: &'p [Expr], is_copy: bool) -> Value<'p> {
        let mut decls = std::mem::take(&mut call.callee.decls);
        let monitors = call.callee.take_monitors(self.world);
        let unrolled = match call.callee.core.kind {
            ExprKind::Var(var) if call.callee.checks.is_empty() => self.unrolled.get(&var),
            _ => None,
        };
        let is_recursive = unrolled.is_some_and(|it| it.is_open);
        let (worker, guards) = unrolled.map(|it| (it.worker, it.guards.clone())).unzip();
        if monitors.is_empty() && worker.is_none() || call.args.len() > WIDEST_ROW {
            call.callee.checks.extend(monitors);
            return Value::unknown(call.close()).after(decls);
        }

        let mut draft = Draft::new(self.world);
        (draft.dead, draft.wishes.no_forks) = (self.scope.dead.is_some(), is_copy);
        draft.wishes.no_splits = is_recursive;
        let head = draft.blank(call.callee.core.atom());
        let name = guards.as_ref().map_or(Op::Row, |guards| Op::Name(draft.steps(head, guards)));
        let callee = name.of([]).then(draft.steps(head, &monitors));
        let dependent = monitors.iter().chain(guards.iter().flatten()).any(|monitor| {
            self.world.is_small(&monitor.contract)
                && is_dependent(self.world.tables(), &monitor.contract)
        });
        let (arguments, names) = self.arguments(&mut draft, &mut call, sources, dependent);
        draft.blank(None);
        let solution = self.solve(&mut draft, Op::Call.of([callee, arguments]), call.span);

        let (op, parts, after) = solution.term.unchain();
        let ((name, _, monitors), (_, _, before)) = (parts[0].unchain(), parts[1].unchain());
        if let (Op::Row, Some(worker)) = (name, worker) {
            call.callee.core.kind = ExprKind::Var(worker);
        }
        let tables = &mut self.out.tables;
        let [monitors, checks, after] =
            [monitors, before.clone(), after].map(|s| draft.assertions(tables, &s));
        decls.append(&mut draft.decls);
        self.note_failure(&checks);
        let tree =
            if let Op::Dispatch(step, decision) = op { Some((step, decision)) } else { None };
        let mentions =
            |var| checks.iter().chain(&after).any(|c| c.contract.mentions(|other| other == var));
        let must_name = tree.is_some() || names.iter().flatten().any(|var| mentions(*var));
        let checks = before.iter().map(|step| step.slot).zip(checks).collect();
        self.check_arguments(
            &mut call,
            checks,
            must_name.then_some(&names),
            tree.is_some(),
            &mut decls,
        );
        call.callee.checks.extend(monitors);

        let mut result = match tree {
            Some((step, decision)) => self.dispatch(&mut draft, &call, step, decision),
            None => Value::unknown(call.close()),
        };
        self.attach(&mut result, after);
        result.after(decls)
    }

    /// Adds the slots of the arguments, with those of their checks that come after the last
    /// evaluation. If the call is `dependent`, each argument that has no name is promised one.
    fn arguments(
        &mut self,
        draft: &mut Draft<'p>,
        call: &mut Call<'p>,
        sources: &'p [Expr],
        dependent: bool,
    ) -> (Term, Vec<Option<Var>>) {
        let last = call.args.iter().rposition(|arg| !arg.is_inert()).unwrap_or(0);
        let (mut term, mut names) = (Term::row(), Vec::new());
        for (at, mut arg) in std::mem::take(&mut call.args).into_iter().enumerate() {
            if at < last || !arg.decls.is_empty() || draft.dead {
                arg = arg.sealed();
            }
            if let Some(source) = sources.get(at).filter(|_| arg.constant.is_none()) {
                arg.constant = self.world.constant(source);
            }
            let checks = arg.take_checks();
            let atom = arg.core.atom();
            let fresh = (dependent && atom.is_none()).then(|| self.temporary(&arg.core));
            let slot = draft.slot(&arg, atom.or(fresh.map(Atom::Var)).filter(|_| dependent));
            term = term.then(draft.steps(slot, &checks));
            names.push(fresh);
            call.args.push(arg);
        }
        (term, names)
    }

    fn temporary(&mut self, expr: &Expr) -> Var {
        let name = match &expr.peel().0.kind {
            ExprKind::Var(var) => self.out.tables[*var].name.clone(),
            _ => "arg".into(),
        };
        self.out.tables.local(&name, expr.span)
    }

    /// Evaluates `value` now, under the name `var` or a fresh one.
    fn name(&mut self, value: &mut Value<'p>, var: Option<Var>, decls: &mut Vec<Decl>) {
        let var = var.unwrap_or_else(|| self.temporary(&value.core));
        let core = ExprKind::Var(var).at(value.core.span);
        let named = Value { constant: value.constant, ..Value::new(core, value.ty.clone()) };
        self.assume(var, value.ty.clone());
        decls.push(Decl::Let(var, std::mem::replace(value, named).close()));
    }

    /// Puts `checks` on the arguments, so that they run in order and after every evaluation.
    ///
    /// That is `f(x @ A, y @ B)` where it can be. Otherwise, or if `names` are wanted, the
    /// arguments get names first. A call that `is_copied` is left with nothing but names.
    fn check_arguments(
        &mut self,
        call: &mut Call<'p>,
        checks: Vec<(Slot, Assertion)>,
        names: Option<&Vec<Option<Var>>>,
        is_copied: bool,
        decls: &mut Vec<Decl>,
    ) {
        let in_order =
            checks.windows(2).rposition(|pair| pair[0].0 > pair[1].0).map_or(0, |at| at + 1);
        let apart = if is_copied { checks.len() } else { in_order };
        let last =
            call.args.iter().rposition(|arg| !arg.is_inert()).map_or(Slot::HEAD, |at| Slot(at + 1));
        let is_early = |(slot, check): &(Slot, Assertion)| {
            *slot < last && !self.world.is_monitor(&check.contract)
        };
        if names.is_some() || apart > 0 || checks.iter().any(is_early) {
            let wanted =
                std::iter::once(None).chain((0..).map(|at| names.and_then(|names| names[at])));
            for (value, var) in std::iter::once(&mut call.callee).chain(&mut call.args).zip(wanted)
            {
                let can_wait = value.is_inert() && (names.is_none() || value.core.atom().is_some());
                if !can_wait || !value.checks.is_empty() {
                    self.name(value, var, decls);
                }
            }
        }
        let mut checks = checks.into_iter().enumerate().peekable();
        while let Some((at, (slot, check))) = checks.next() {
            let arg = &mut call.args[slot.0 - 1];
            self.attach(arg, [check]);
            if at < apart
                && checks.peek().is_none_or(|(next, (other, _))| *next == apart || *other != slot)
            {
                self.name(arg, None, decls);
            }
        }
    }

    /// The code of a decision tree, with a copy of `call` at each leaf.
    fn dispatch(
        &mut self,
        draft: &mut Draft<'p>,
        call: &Call<'p>,
        step: &Step,
        decision: &Decision,
    ) -> Value<'p> {
        let whole = draft.assertion(&mut self.out.tables, step);
        let part = |target, contract: &Contract| Assertion {
            site: whole.site,
            targets: vec![target],
            contract: contract.clone(),
        };
        match decision {
            Decision::Test { slot, contract, yes, no } => {
                let operand = &call.args[slot.0 - 1].core;
                let branches = [(true, yes), (false, no)].map(|(outcome, decision)| {
                    let (value, end) = self.apart(|driver| {
                        if let ExprKind::Var(var) = operand.kind {
                            let ty =
                                driver.world.logic.refine(&driver.type_of(var), contract, outcome);
                            driver.assume(var, ty);
                        }
                        driver.dispatch(draft, call, step, decision)
                    });
                    Branch { value, binders: Vec::new(), end }
                });
                let test = ExprKind::Meets(Box::new(operand.clone()), contract.clone(), whole.site);
                self.choice(test.at(operand.span), branches, call.span)
            }
            Decision::Call(leaf) => {
                let mut args: Vec<_> = call.args.iter().map(|arg| self.copy(arg)).collect();
                for (slot, test) in &leaf.tests {
                    self.attach(&mut args[slot.0 - 1], [part(whole.targets[0].invert(), test)]);
                }
                let call = Call { callee: self.copy(&call.callee), args, span: call.span };
                let (span, range) = (call.span, part(whole.targets[0], &leaf.range));
                let mut result = self.apply(call, &[], true);
                self.assert(&mut result, &[], &[range], span);
                result
            }
        }
    }

    /// Another use of a value that is a name or a literal, perhaps under monitors.
    fn copy(&self, value: &Value<'p>) -> Value<'p> {
        let ty = if let ExprKind::Var(var) = value.core.kind {
            self.type_of(var)
        } else {
            value.ty.clone()
        };
        Value {
            checks: value.checks.clone(),
            constant: value.constant,
            ..Value::new(value.core.clone(), ty)
        }
    }
}

impl Call<'_> {
    fn close(self) -> Expr {
        let args = self.args.into_iter().map(Value::close).collect();
        ExprKind::Call(Box::new(self.callee.close()), args).at(self.span)
    }
}

impl Driver<'_> {
    /// Whether the monitors on the declaration of `var` may go to its uses.
    pub(super) fn can_unroll(&self, var: Var) -> bool {
        self.usage.is_called(var) && self.world.allows(Rule::Unroll)
    }
}
