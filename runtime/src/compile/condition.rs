//! Finding the condition on which a predicate failed.
//!
//! A function that gave something false is compiled once more, into a routine that takes the same
//! path through its `&&`, `if`, `match` and `let`, and gives the first [`Condition`] that is false,
//! with the values of its operands. If that is a call, an inquest can go on with the callee.

use super::emit::{Jump, enter};
use super::expr::Dest;
use super::scope::{Locals, Place, Scope};
use super::{Compiler, Source};
use crate::code::{Condition, Form, Op, Reg, RoutineId};
use crate::monitor::Reason;
use crate::value::Value;
use calculus::Span;
use calculus::term::{Expr, ExprKind, Lambda, Literal, Prim};
use std::cmp::Ordering;
use std::rc::Rc;

impl Compiler<'_> {
    /// The routine that tells why a function gave something false, and that takes the same
    /// closure. None unless the user wrote the function.
    pub fn doubt(&mut self, function: RoutineId) -> Option<RoutineId> {
        let Source::Function(lambda, outer) = self.plans[function.index()].source.clone() else {
            return None;
        };
        let (arity, known) = (lambda.params.len(), self.code.clues.doubts.get(&function).copied());
        if known.is_some() || !self.program.sources.is_users(lambda.body.span) {
            return known;
        }
        let doubt = self.plan(Source::Doubt(lambda, outer), arity, false);
        self.code.clues.doubts.insert(function, doubt);
        Some(doubt)
    }

    pub(super) fn doubt_routine(&mut self, lambda: &Lambda, outer: Rc<Scope>) {
        self.frame.locals = Locals::inside(outer);
        for (at, param) in lambda.params.iter().enumerate() {
            self.define(*param, Reg::ARGUMENTS.plus(at).into());
        }
        self.spend_fuel();
        self.find_false(&lambda.body, true);
        self.give(Value::NULL, Dest::Return);
    }

    /// Returns the condition that makes an expression false, or else falls through. The last one
    /// need not be evaluated, so following a loop takes no longer than running it.
    fn find_false(&mut self, expr: &Expr, is_last: bool) {
        self.block(|this, end| match &expr.kind {
            ExprKind::And(first, second) => {
                this.find_false(first, false);
                this.find_false(second, is_last);
            }
            ExprKind::If(test, yes, no) if is_false(no) => {
                this.find_false(test, false);
                this.find_false(yes, is_last);
            }
            ExprKind::If(test, yes, no) => {
                this.block(|this, otherwise| {
                    this.branch(test, Jump::unless(otherwise));
                    match is_false(yes) {
                        true => this.condition(test.span, Form::True, &operands(test, true)),
                        false => this.find_false(yes, is_last),
                    }
                    this.jump(end);
                });
                this.find_false(no, is_last);
            }
            ExprKind::Block(decls, tail) => {
                decls.iter().for_each(|decl| this.local(decl));
                this.find_false(tail, is_last);
            }
            ExprKind::Match(subject, arms) => {
                let src = this.operand(subject);
                for arm in arms {
                    this.block(|this, next| {
                        this.pattern(&arm.pattern, src, next);
                        match is_false(&arm.body) {
                            true => this.condition(arm.body.span, Form::False, &[subject]),
                            false => this.find_false(&arm.body, is_last),
                        }
                        this.jump(end);
                    });
                }
            }
            // The contract has passed before, and changes no truth.
            ExprKind::Assert(inner, _) => this.find_false(inner, is_last),
            kind => {
                if !is_last {
                    this.branch(expr, Jump::when(end));
                }
                let (form, operands) = match kind {
                    ExprKind::Call(callee, args) => {
                        (Form::Call, [&**callee].into_iter().chain(args).collect())
                    }
                    ExprKind::Prim(prim, _) if compares(*prim) => {
                        (Form::Comparison, operands(expr, false))
                    }
                    _ => (Form::False, operands(expr, false)),
                };
                this.condition(expr.span, form, &operands);
            }
        });
    }

    fn condition(&mut self, span: Span, form: Form, operands: &[&Expr]) {
        let condition =
            Condition { span, form, operands: operands.iter().map(|it| it.span).collect() };
        let number = Value::int(enter(&mut self.code.clues.conditions, condition).into());
        let values: Vec<_> = operands.iter().map(|operand| self.bind(operand).place).collect();
        let src = self.gather(Reason::Answer, [Place::Immediate(number)].into_iter().chain(values));
        self.emit(Op::Return { src });
    }
}

fn is_false(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Literal(Literal::Bool(false)))
}

fn compares(prim: Prim) -> bool {
    matches!(prim, Prim::Eq | Prim::Ne) || prim.accepts(Ordering::Equal).is_some()
}

/// The expressions whose values gave a test its `truth`. It has evaluated each of them.
fn operands(test: &Expr, truth: bool) -> Vec<&Expr> {
    match &test.kind {
        ExprKind::Prim(Prim::Not, args) => operands(&args[0], !truth),
        ExprKind::Prim(prim, args) if compares(*prim) => args.iter().collect(),
        ExprKind::Call(_, args) => args.iter().collect(),
        ExprKind::Is(subject, _) | ExprKind::Meets(subject, ..) => vec![subject],
        ExprKind::And(a, b) if truth => [operands(a, true), operands(b, true)].concat(),
        ExprKind::Or(a, b) if !truth => [operands(a, false), operands(b, false)].concat(),
        // Either side may have decided these.
        ExprKind::And(..) | ExprKind::Or(..) => Vec::new(),
        _ => vec![test],
    }
}
