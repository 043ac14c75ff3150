//! Abstract evaluation of expressions. `None` is the result of code that cannot give a value.

use super::flow::{Flow, Place, Source};
use super::frame::{Frame, Outcomes, Subject};
use super::primitive;
use super::solver::{CallSite, Caller, Code, Note, Solver, address};
use super::value::{Slot, Value};
use crate::logic::{Fields, Shape, Ty};
use calculus::term::*;
use calculus::value::Num;

/// How many items of a list literal keep a type of their own.
const LONGEST_TUPLE: usize = 8;

impl<'p> Solver<'p> {
    pub fn eval(&mut self, frame: &mut Frame<'p>, expr: &'p Expr) -> Option<Value> {
        self.steps += 1;
        self.depth += 1;
        let value = if self.is_exhausted() { None } else { self.eval_kind(frame, expr) };
        self.depth -= 1;
        value
    }

    fn eval_kind(&mut self, frame: &mut Frame<'p>, expr: &'p Expr) -> Option<Value> {
        match &expr.kind {
            ExprKind::Literal(literal) => Some(Ty::literal(literal).into()),
            ExprKind::Var(var) => self.variable(frame, *var),
            ExprKind::Lambda(lambda) => {
                let function = self.function(frame, lambda);
                self.capture(frame, lambda);
                Some(function)
            }
            ExprKind::Call(callee, args) => {
                let subject = self.result_of(frame, callee, args);
                let (callee, args) = (self.eval(frame, callee)?, self.eval_all(frame, args)?);
                let site = CallSite { caller: Caller::Code(address(expr)), span: expr.span };
                let mut result = self.call_value(frame, site, &callee, &args)?;
                if let Some(learnt) = subject.and_then(|subject| frame.learnt(subject)) {
                    result = self
                        .domain
                        .value(self.logic.meet(&result.ty, learnt), &result.flow)
                        .reached()?;
                }
                self.note(frame, Note::Operand(address(expr), result.ty.clone()));
                Some(result)
            }
            ExprKind::Prim(prim, args) if !expr.is_test() => self.primitive(frame, *prim, args),
            ExprKind::Prim(..)
            | ExprKind::And(..)
            | ExprKind::Or(..)
            | ExprKind::Is(..)
            | ExprKind::Meets(..) => {
                let outcomes = self.test(frame, expr);
                self.truth(frame, outcomes)
            }
            ExprKind::If(test, then, otherwise) => self.conditional(frame, test, [otherwise, then]),
            ExprKind::Match(subject, arms) => self.matching(frame, subject, arms),
            ExprKind::List(items, rest) => self.list(frame, items, rest.as_deref()),
            ExprKind::Record(fields) => {
                let values = self.eval_all(frame, fields.iter().map(|(_, field)| field))?;
                let known = fields
                    .iter()
                    .zip(&values)
                    .map(|((key, _), value)| (key.clone(), value.ty.clone()));
                self.domain.compound(
                    Shape::Record(Fields::new(known, Ty::never())).into(),
                    under_keys(fields, &values),
                )
            }
            ExprKind::Update(record, fields) => {
                let parts = fields.iter().map(|(_, field)| field);
                let values = self.eval_all(frame, [&**record].into_iter().chain(parts))?;
                self.inspect(frame, &values[0].ty);
                let record = self.logic.meet(&values[0].ty, &Ty::kinds(Shape::is_record));
                let ty = fields.iter().zip(&values[1..]).fold(record, |ty, ((key, _), value)| {
                    primitive::update(self.logic, &ty, key, &value.ty)
                });
                let kept = values[0].flow.contents();
                self.domain.compound(ty, kept.union(&under_keys(fields, &values[1..])))
            }
            ExprKind::Field(record, key) => {
                let record = self.eval(frame, record)?;
                self.inspect(frame, &record.ty);
                self.domain
                    .value(
                        primitive::field(self.logic, &record.ty, key),
                        &record.flow.part(&Place::Key(key.clone())),
                    )
                    .reached()
            }
            ExprKind::Construct(ctor, fields) => {
                let fields = self.eval_all(frame, fields)?;
                self.domain.construct(*ctor, &fields)
            }
            ExprKind::Block(decls, tail) => {
                decls.iter().try_for_each(|decl| self.declare(frame, decl))?;
                self.eval(frame, tail)
            }
            ExprKind::Assert(subject, assertion) => {
                let value = self.eval(frame, subject)?;
                self.note(frame, Note::Operand(address(&**subject), value.ty.clone()));
                let checked = self.assert(frame, assertion, value.clone())?;
                self.narrow(frame, subject, &value.ty, checked.ty.clone())?;
                Some(checked)
            }
        }
    }

    fn eval_all(
        &mut self,
        frame: &mut Frame<'p>,
        exprs: impl IntoIterator<Item = &'p Expr>,
    ) -> Option<Vec<Value>> {
        exprs.into_iter().map(|expr| self.eval(frame, expr)).collect()
    }

    pub fn variable(&mut self, frame: &Frame, var: Var) -> Option<Value> {
        let value = match frame.bound.get(&var) {
            Some(value) => value.clone(),
            None if var == Var::INPUT => Ty::from(Shape::Json).into(),
            None => {
                let cell = self.global(var);
                self.read(frame, cell)?
            }
        };
        Some(match frame.learnt(Subject::Var(var)) {
            Some(ty) => self.domain.value(ty.clone(), &value.flow),
            None => value,
        })
    }

    /// The boolean that a test gives.
    fn truth(&mut self, frame: &mut Frame<'p>, [no, yes]: Outcomes) -> Option<Value> {
        let ty = Ty::boolean(yes.is_some(), no.is_some());
        self.apply(frame, &self.either(no, yes)?)?;
        Some(ty.into())
    }

    fn primitive(&mut self, frame: &mut Frame<'p>, prim: Prim, args: &'p [Expr]) -> Option<Value> {
        let (logic, values) = (self.logic, self.eval_all(frame, args)?);
        let types: Vec<_> = values.iter().map(|value| value.ty.clone()).collect();
        let mut ty = primitive::result(logic, prim, &types);
        if let Some(flow) = primitive::flow(prim, &values) {
            self.inspect(frame, &types[0]);
            let built = self.domain.compound(ty, flow)?;
            return Some(self.domain.value(built.ty, &built.flow));
        }
        if !matches!(prim, Prim::Show | Prim::Error) {
            types.iter().for_each(|ty| self.inspect(frame, ty));
        }
        if let Some(operand) = primitive::operand(logic, prim, &types) {
            let mut unsure =
                args.iter().zip(&types).filter(|(_, ty)| !logic.includes(&operand, ty));
            unsure.try_for_each(|(arg, _)| self.learn(frame, arg, &operand))?;
        }
        if let (Prim::Sub, [a, b]) = (prim, args)
            && let (ExprKind::Var(a), ExprKind::Var(b)) = (&a.kind, &b.kind)
            && let Some(known) = frame.learnt(Subject::Difference(*a, *b))
        {
            ty = logic.meet(&ty, known);
        }
        if prim == Prim::Mul && is_same_place(&args[0], &args[1]) {
            ty = logic.meet(&ty, &Ty::above(Num::Int(0), false));
        }
        Value::from(ty).reached()
    }

    fn list(
        &mut self,
        frame: &mut Frame<'p>,
        items: &'p [Expr],
        rest: Option<&'p Expr>,
    ) -> Option<Value> {
        let (logic, values) = (self.logic, self.eval_all(frame, items.iter().chain(rest))?);
        let mut ty = match rest {
            Some(_) => logic.meet(&values[items.len()].ty, &Shape::List(Ty::any()).into()),
            None => Shape::Nil.into(),
        };
        let (first, later) = values[..items.len()].split_at(if items.len() > LONGEST_TUPLE {
            1
        } else {
            items.len()
        });
        if !later.is_empty() {
            let mut item = Slot::from(Value::from(logic.items(&ty)));
            later
                .iter()
                .for_each(|value| _ = self.domain.absorb(&mut item, &value.ty.clone().into()));
            ty = Shape::List(item.value.ty).into();
        }
        let cons = |tail, head: &Value| Shape::Cons(head.ty.clone(), tail).into();
        let flows = (0..).zip(&values).map(|(at, value)| match at < items.len() {
            true => value.flow.inside(&Place::Item),
            false => value.flow.contents(),
        });
        self.domain.compound(first.iter().rev().fold(ty, cons), flows.collect())
    }

    pub fn declare(&mut self, frame: &mut Frame<'p>, decl: &'p Decl) -> Option<()> {
        match decl {
            Decl::Let(var, expr) => {
                let value = match expr.is_test() {
                    true => {
                        let outcomes = self.test(frame, expr);
                        frame.tests.insert(*var, outcomes.clone());
                        self.truth(frame, outcomes)?
                    }
                    false => self.eval(frame, expr)?,
                };
                if matches!(expr.peel().0.kind, ExprKind::Var(_) | ExprKind::Field(..)) {
                    frame.aliases.insert(*var, expr);
                }
                self.bind(frame, *var, value);
            }
            Decl::Group(_) => {
                for function in decl.functions() {
                    let guarded = self.guarded(frame, function)?;
                    self.bind(frame, function.var, guarded);
                }
                // Only now are all the names bound that the functions and their guards capture.
                for function in decl.functions() {
                    self.capture(frame, &function.lambda);
                    if !self.program.tables.is_global(function.var) {
                        self.guarded(frame, function)?;
                    }
                }
            }
            Decl::Blame { left, right, .. } => {
                frame.bound.extend([*left, *right].map(|var| (var, Ty::from(Shape::Null).into())));
            }
            Decl::Assume(..) | Decl::Import { .. } => {}
        }
        Some(())
    }

    fn guarded(&mut self, frame: &Frame<'p>, function: &'p Function) -> Option<Value> {
        let bare = self.function(frame, &function.lambda);
        function.guards.iter().try_fold(bare, |value, guard| self.assert(frame, guard, value))
    }

    fn bind(&mut self, frame: &mut Frame<'p>, var: Var, value: Value) {
        if self.program.tables.is_global(var) {
            let cell = self.global(var);
            self.grow(cell, &value);
        }
        frame.bound.insert(var, value);
    }

    /// The function that `lambda` makes here. It captures nothing until [`Solver::capture`].
    fn function(&mut self, frame: &Frame<'p>, lambda: &'p Lambda) -> Value {
        let code = Code::Lambda(self.lambda(lambda));
        Value::new(self.logic.function(), Source::Closure(self.closure(frame, code)))
    }

    fn capture(&mut self, frame: &Frame<'p>, lambda: &'p Lambda) {
        let id = self.lambda(lambda);
        let closure = self.closure(frame, Code::Lambda(id));
        for (at, var) in self.lambdas[id].captures.clone().iter().enumerate() {
            if let Some(value) = self.variable(frame, *var) {
                self.grow(self.closures[closure.0].captured[at], &value);
            }
        }
    }
}

fn under_keys(fields: &[(Name, Expr)], values: &[Value]) -> Flow {
    let inside =
        |((key, _), value): (&(Name, _), &Value)| value.flow.inside(&Place::Key(key.clone()));
    fields.iter().zip(values).map(inside).collect()
}

/// Whether two expressions name one field of one variable.
fn is_same_place(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (ExprKind::Var(a), ExprKind::Var(b)) => a == b,
        (ExprKind::Field(a, key), ExprKind::Field(b, other)) => key == other && is_same_place(a, b),
        _ => false,
    }
}
