//! The rules of the calculus without contracts. Each but `beta` sees through monitors.

use super::closed::Closed;
use super::env::{Binding, Env};
use super::flat::{Goal, Purpose};
use super::machine::{Frame, Machine, Next, Stuck, Term};
use super::value::Shape;
use super::{Rule, Value};
use crate::Span;
use crate::term::{Arm, Decl, Expr, ExprKind, Item, Param, Pattern, Prim, Var};
use crate::value::{Error, Store, View};

/// The declarations that are still to run, and the expression after them.
#[derive(Clone, Copy)]
pub(super) enum Rest<'p> {
    Program(&'p [Item], Option<&'p Expr>),
    Block(&'p [Decl], &'p Expr),
}

impl<'p> Rest<'p> {
    /// The first declaration and the rest; else the final expression, if there is one.
    pub fn split(self) -> Result<(&'p Decl, Rest<'p>), Option<&'p Expr>> {
        match self {
            Rest::Program([item, items @ ..], tail) => Ok((&item.decl, Rest::Program(items, tail))),
            Rest::Block([decl, decls @ ..], tail) => Ok((decl, Rest::Block(decls, tail))),
            Rest::Program([], tail) => Err(tail),
            Rest::Block([], tail) => Err(Some(tail)),
        }
    }
}

/// A `match` on a value, with the arms that are still to be tried.
#[derive(Clone)]
pub(super) struct Choice<'p> {
    pub subject: Value<'p>,
    arms: &'p [Arm],
    env: Env<'p>,
    pub span: Span,
}

/// The operands that are evaluated, from left to right, before an expression reduces.
fn operand(expr: &Expr, index: usize) -> Option<&Expr> {
    use ExprKind as K;
    match &expr.kind {
        K::Literal(_) | K::Var(_) | K::Lambda(_) | K::Block(..) => None,
        K::Call(callee, args) => index.checked_sub(1).map_or(Some(callee), |at| args.get(at)),
        K::Prim(_, args) | K::Construct(_, args) => args.get(index),
        K::List(items, rest) if index == items.len() => rest.as_deref(),
        K::List(items, _) => items.get(index),
        K::Record(fields) => fields.get(index).map(|(_, field)| field),
        K::Update(base, fields) => {
            index.checked_sub(1).map_or(Some(base), |at| fields.get(at).map(|(_, field)| field))
        }
        K::And(first, _)
        | K::Or(first, _)
        | K::If(first, ..)
        | K::Field(first, _)
        | K::Match(first, _)
        | K::Assert(first, _)
        | K::Is(first, _)
        | K::Meets(first, ..) => (index == 0).then_some(first),
    }
}

impl<'p> Machine<'p> {
    pub(super) fn eval(&mut self, expr: &'p Expr, env: Env<'p>) -> Next<'p> {
        let focus = match &expr.kind {
            ExprKind::Literal(literal) => Term::Value(self.heap.literal(literal)),
            ExprKind::Lambda(lambda) => Term::Value(self.heap.closure(None, lambda, env)),
            ExprKind::Var(var) => Term::Value(match self.binding(*var, &env)? {
                Binding::Value(value) | Binding::Argument(value) => value,
                Binding::Function(address) => self.functions[address].clone(),
                Binding::Computed(expr, env) => return Ok((Rule::Focus, Term::Eval(expr, env))),
                _ => return Err(Stuck::Malformed("a blame variable is used as a value")),
            }),
            ExprKind::Block(decls, tail) => Term::Declare(Rest::Block(decls, tail), env),
            _ => self.next_operand(expr, Vec::new(), env),
        };
        Ok((Rule::Focus, focus))
    }

    /// Moves the focus to an expression's next operand or, after the last, to the expression.
    pub(super) fn next_operand(
        &mut self,
        expr: &'p Expr,
        mut done: Vec<Value<'p>>,
        env: Env<'p>,
    ) -> Term<'p> {
        match (operand(expr, done.len()), &expr.kind) {
            (Some(next), _) => {
                self.stack.push_back(Frame::Operand(expr, done, env.clone()));
                Term::Eval(next, env)
            }
            (None, ExprKind::Call(..)) => Term::Apply(done.remove(0), done, expr.span),
            (None, ExprKind::Assert(_, assertion)) => Term::Label(done.remove(0), assertion, env),
            (None, ExprKind::Is(_, contract)) => {
                Term::Test(Goal::Meets(done.remove(0), Closed::Written(contract, env)), Purpose::Is)
            }
            (None, _) => Term::Reduce(expr, done, env),
        }
    }

    pub(super) fn reduce(
        &mut self,
        expr: &'p Expr,
        values: Vec<Value<'p>>,
        env: Env<'p>,
    ) -> Next<'p> {
        let (rule, value) = match &expr.kind {
            ExprKind::Prim(prim, _) => {
                self.afford(effort(*prim, &values))?;
                (Rule::Op, prim.run(&mut self.heap, &values)?)
            }
            ExprKind::If(_, then, otherwise) => {
                let branch = if values[0].is_true() { then } else { otherwise };
                return Ok((Rule::If, Term::Eval(branch, env)));
            }
            ExprKind::And(..) if !values[0].is_true() => (Rule::If, Value::Bool(false)),
            ExprKind::Or(..) if values[0].is_true() => (Rule::If, Value::Bool(true)),
            ExprKind::And(_, right) | ExprKind::Or(_, right) => {
                self.stack.push_back(Frame::Truth);
                return Ok((Rule::If, Term::Eval(right, env)));
            }
            ExprKind::List(items, _) => {
                let rest = values.get(items.len()).map_or(Value::Nil, |rest| rest.bare().clone());
                if !is_list(&rest) {
                    return Err(Error::not_a_list(&self.heap, &rest).into());
                }
                (Rule::Build, self.heap.prepend(&values[..items.len()], rest))
            }
            ExprKind::Record(fields) => {
                let keys = fields.iter().map(|(key, _)| key.clone()).collect();
                (Rule::Build, self.heap.compound(Shape::Record(keys), values))
            }
            ExprKind::Update(_, fields) => {
                let mut record = values[0].bare().clone();
                if !matches!(record.view(), View::Record(_)) {
                    return Err(Error::not_a_record(&self.heap, &record).into());
                }
                for ((key, _), value) in fields.iter().zip(&values[1..]) {
                    let operands = [record, Value::Text(key.clone()), value.clone()];
                    record = Prim::Put.run(&mut self.heap, &operands)?;
                }
                (Rule::Build, record)
            }
            ExprKind::Construct(ctor, _) => {
                (Rule::Build, self.heap.compound(Shape::Data(*ctor), values))
            }
            ExprKind::Field(_, key) => match values[0].field(key) {
                Some(field) => (Rule::Field, field.clone()),
                None => return Err(Error::no_field(&self.heap, &values[0], key).into()),
            },
            ExprKind::Match(_, arms) => {
                return self.select(Choice {
                    subject: values[0].clone(),
                    arms,
                    env,
                    span: expr.span,
                });
            }
            ExprKind::Meets(_, contract, site) => {
                let (contract, purpose) = (Closed::Written(contract, env), Purpose::Leaves(*site));
                return Ok((Rule::Meets, self.meets(&values[0], &contract, purpose)?.1));
            }
            _ => return Err(Stuck::Malformed("no rule reduces this expression")),
        };
        Ok((rule, Term::Value(value)))
    }

    /// `match`: goes to the first arm whose pattern fits, by way of its guard if it has one.
    pub(super) fn select(&mut self, mut choice: Choice<'p>) -> Next<'p> {
        while let [arm, later @ ..] = choice.arms {
            choice.arms = later;
            let (pattern, guard) = arm.test();
            let Some(env) = fit(pattern, &choice.subject, choice.env.clone()) else { continue };
            if guard.is_some() {
                self.stack.push_back(Frame::Arm(&arm.body, env.clone(), Box::new(choice)));
            }
            return Ok((Rule::Match, Term::Eval(guard.unwrap_or(&arm.body), env)));
        }
        Err(Error::no_match(&self.heap, &choice.subject).into())
    }

    /// `beta`: `(fun (x) => M)(V)` is `M` with `V` for `x`.
    pub(super) fn apply(&mut self, callee: Value<'p>, args: Vec<Value<'p>>, at: Span) -> Next<'p> {
        let closure = match &callee {
            Value::Closure(closure) => closure,
            Value::Monitored(monitored) => return self.call_monitored(monitored, args, at),
            _ => return Err(Error::not_a_function(&self.heap, &callee).into()),
        };
        let params = &closure.lambda.params;
        if params.len() != args.len() {
            return Err(Error::arity(params.len(), args.len()).into());
        }
        self.spend_fuel()?;
        let bind = |env: Env<'p>, (param, arg): (&Var, _)| env.with_value(*param, arg);
        let env = params.iter().zip(args).fold(closure.env.clone(), bind);
        Ok((Rule::Beta, Term::Eval(&closure.lambda.body, env)))
    }

    pub(super) fn declare(&mut self, rest: Rest<'p>, env: Env<'p>) -> Next<'p> {
        let (decl, rest) = match rest.split() {
            Ok(split) => split,
            Err(Some(tail)) => return Ok((Rule::Focus, Term::Eval(tail, env))),
            Err(None) => return Ok((Rule::Focus, Term::Value(Value::Null))),
        };
        Ok(match decl {
            Decl::Let(var, value) => {
                self.stack.push_back(Frame::Let(Some(*var), rest, env.clone()));
                (Rule::Focus, Term::Eval(value, env))
            }
            Decl::Group(_) if decl.functions().next().is_some() => {
                (Rule::Fun, self.define(decl, rest, env))
            }
            Decl::Blame { left, link, right, parent } => {
                let parent = self.target(*parent, &env)?;
                let (a, b) = self.constraints.split(parent, *link);
                let env = self.bind(rest, env, *left, Binding::Blame(a));
                (Rule::Fresh, Term::Declare(rest, self.bind(rest, env, *right, Binding::Blame(b))))
            }
            Decl::Group(_) | Decl::Assume(..) | Decl::Import { .. } => {
                (Rule::Focus, Term::Declare(rest, env))
            }
        })
    }

    /// `fun`: gives each function an address, then puts each under its contracts.
    fn define(&mut self, group: &'p Decl, rest: Rest<'p>, mut env: Env<'p>) -> Term<'p> {
        let functions: Vec<_> = (self.functions.len()..).zip(group.functions()).collect();
        for (address, function) in &functions {
            env = self.bind(rest, env, function.var, Binding::Function(*address));
        }
        for (_, function) in &functions {
            let closure = self.heap.closure(Some(function.var), &function.lambda, env.clone());
            self.functions.push_back(closure);
        }
        self.stack.push_back(Frame::Let(None, rest, env.clone()));
        for (address, function) in functions.into_iter().rev() {
            for guard in function.guards.iter().rev() {
                self.stack.push_back(Frame::Guard(address, guard, env.clone()));
            }
        }
        Term::Value(Value::Null)
    }

    /// Declares a name for `rest`: in the machine at the top level, else in the environment.
    pub(super) fn bind(&mut self, rest: Rest, env: Env<'p>, var: Var, to: Binding<'p>) -> Env<'p> {
        match rest {
            Rest::Block(..) => env.with(Param::Value(var), to),
            Rest::Program(..) => {
                self.globals.insert(var, to);
                env
            }
        }
    }
}

fn is_list(value: &Value) -> bool {
    matches!(value.view(), View::Nil | View::Cons(..))
}

/// `env` with the variables of a pattern, if the value fits it.
fn fit<'p>(pattern: &Pattern, value: &Value<'p>, mut env: Env<'p>) -> Option<Env<'p>> {
    match (pattern, value.view()) {
        (Pattern::Bind(var), _) => Some(env.with_value(*var, value.clone())),
        (Pattern::Literal(literal), view) => {
            literal.view::<()>().equals_scalar(&view).then_some(env)
        }
        (Pattern::Construct(ctor, parts), View::Data(found, _)) if *ctor == found => {
            parts.iter().zip(value.parts()).try_fold(env, |env, (p, part)| fit(p, part, env))
        }
        (Pattern::Record(fields), View::Record(_)) => {
            fields.iter().try_fold(env, |env, (key, p)| fit(p, value.field(key)?, env))
        }
        (Pattern::List(items, rest), View::Nil | View::Cons(..)) => {
            let mut list = value.bare();
            for item in items {
                let [head, tail] = list.parts() else { return None };
                env = fit(item, head, env)?;
                list = tail;
            }
            match rest {
                Some(rest) => fit(rest, list, env),
                None => list.parts().is_empty().then_some(env),
            }
        }
        _ => None,
    }
}

/// The size of what a primitive may have to walk over.
fn effort(prim: Prim, args: &[Value]) -> u64 {
    match (prim, args) {
        (Prim::Eq | Prim::Ne, [a, b]) => a.size().min(b.size()),
        (Prim::Show | Prim::Error | Prim::Join, [value, ..]) => value.size(),
        _ => args.iter().filter(|arg| matches!(arg.bare(), Value::Text(_))).map(Value::size).sum(),
    }
}
