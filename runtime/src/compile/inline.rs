//! Compiling the body of a known function in place of a call.
//!
//! A trace tells calls and returns apart, so a traced run inlines nothing.

use super::call::writes_last;
use super::expr::Dest;
use super::scope::{Binding, Locals, Scope};
use super::{Compiler, Source};
use crate::code::{Reg, RoutineId};
use calculus::Span;
use calculus::term::{Decl, Expr, ExprKind, Lambda};
use std::rc::Rc;

/// The most nodes that an inlined body has, and the most bodies inside one another.
const SHORT_BODY: usize = 24;
const NESTING: usize = 4;

/// A function that captures nothing.
pub(super) struct Known {
    routine: RoutineId,
    lambda: Rc<Lambda>,
    outer: Rc<Scope>,
}

impl Compiler<'_> {
    fn known(&self, callee: Binding, arity: usize) -> Option<Known> {
        let routine = callee.routine.filter(|_| !self.config.trace)?;
        let Source::Function(lambda, outer) = &self.plans[routine.index()].source else {
            return None;
        };
        (self.code.routines[routine.index()].closed && self.arity(routine) == arity)
            .then(|| Known { routine, lambda: lambda.clone(), outer: outer.clone() })
    }

    /// The function that is called, if it is short, makes no function and is no loop.
    pub(super) fn short_callee(&self, callee: &Expr, arity: usize) -> Option<Known> {
        let ExprKind::Var(var) = callee.kind else { return None };
        let known = self.known(self.lookup(var), arity).filter(|_| self.may_copy())?;
        let (mut todo, mut nodes) = (vec![&known.lambda.body], 0);
        while let Some(expr) = todo.pop() {
            nodes += 1;
            match &expr.kind {
                _ if nodes + todo.len() > SHORT_BODY => return None,
                ExprKind::Lambda(_) => return None,
                ExprKind::Var(other) if *other == var => return None,
                ExprKind::Block(decls, _) if decls.iter().any(|d| matches!(d, Decl::Group(_))) => {
                    return None;
                }
                _ => expr.for_each_child(&mut |child| todo.push(child)),
            }
        }
        let inside = &self.frame.bodies;
        (inside.len() < NESTING && !inside.contains(&known.routine)).then_some(known)
    }

    /// Evaluates the arguments of a call at `span`, and lets `work` compile the body.
    pub(super) fn inline(
        &mut self,
        known: &Known,
        args: &[Expr],
        span: Span,
        work: impl FnOnce(&mut Self, &Expr),
    ) {
        let args: Vec<_> = args.iter().map(|arg| self.bind(arg)).collect();
        self.at(span);
        let caller = std::mem::replace(&mut self.frame.caller, self.frame.note.span);
        self.enter_body(known, &args, work);
        self.frame.caller = caller;
    }

    /// As [`Compiler::inline`], for the value.
    pub(super) fn inline_call(&mut self, known: &Known, args: &[Expr], span: Span, dest: Dest) {
        self.inline(known, args, span, |this, body| match dest {
            // The register may be an argument too, which a call would have copied.
            Dest::Reg(dst) if !writes_last(body) => {
                let src = this.operand(body);
                this.copy(dst, src);
            }
            _ => this.expr(body, dest),
        });
    }

    fn enter_body(&mut self, known: &Known, args: &[Binding], work: impl FnOnce(&mut Self, &Expr)) {
        let Lambda { params, body } = &*known.lambda;
        let callers =
            std::mem::replace(&mut self.frame.locals, Locals::inside(known.outer.clone()));
        params.iter().zip(args).for_each(|(param, arg)| self.define(*param, *arg));
        self.frame.bodies.push(known.routine);
        self.at(body.span);
        self.spend_fuel();
        work(self, body);
        self.frame.bodies.pop();
        self.frame.locals = callers;
    }

    /// Compiles the routine of a function.
    pub(super) fn function(&mut self, routine: RoutineId, lambda: Rc<Lambda>, outer: Rc<Scope>) {
        let args: Vec<_> =
            (0..lambda.params.len()).map(|at| Reg::ARGUMENTS.plus(at).into()).collect();
        let known = Known { routine, lambda, outer };
        self.enter_body(&known, &args, |this, body| this.expr(body, Dest::Return));
    }

    /// Calls the function under a wrapper. A known one is compiled into its first wrapper,
    /// whatever its size, so that its guard costs no call.
    pub(super) fn call_guarded(&mut self, callee: Binding, args: &[Reg], dest: Dest) {
        let known = self.known(callee, args.len());
        let is_first = |known: &Known| {
            !std::mem::replace(&mut self.plans[known.routine.index()].is_wrapped, true)
        };
        let Some(known) = known.filter(is_first) else { return self.call_with(callee, args, dest) };
        let args: Vec<_> = args.iter().map(|arg| (*arg).into()).collect();
        self.enter_body(&known, &args, |this, body| this.expr(body, dest));
    }
}
