//! Flat contracts: tested from left to right, stopping once the answer is known.

use super::closed::Closed;
use super::env::{Binding, Env};
use super::machine::{Frame, Machine, Next, Stuck, Term};
use super::{Rule, Value, deep};
use crate::term::{
    Arg, Class, Contract, ContractKind, DefBody, Junction, Param, PredId, SiteId, free_vars,
};
use crate::value::View;
use crate::{Monitor, Span};
use std::collections::VecDeque;

/// A question with a boolean answer.
#[derive(Clone)]
pub(super) enum Goal<'p> {
    Meets(Value<'p>, Closed<'p>),
    /// Whether a list meets what is left of a list shape.
    Items(Value<'p>, Shape<'p>),
    All(VecDeque<Goal<'p>>),
    Any(VecDeque<Goal<'p>>),
}

/// `[items, ..rest]`.
#[derive(Clone)]
pub(super) struct Shape<'p> {
    items: &'p [Contract],
    rest: Option<&'p Contract>,
    env: Env<'p>,
}

/// Why a question is asked, which decides what it counts.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// For `is`, which counts nothing.
    Is,
    /// For this assertion or `meets`: each leaf of the outer junctions is one check.
    Leaves(SiteId),
    /// As a part of one check, which counts the nodes that it looks at.
    Check(SiteId),
}

impl<'p> Goal<'p> {
    fn items(list: &Value<'p>, shape: Shape<'p>) -> Self {
        match list.view() {
            View::Nil => Goal::known(shape.items.is_empty()),
            _ => Goal::Items(list.clone(), shape),
        }
    }

    fn known(truth: bool) -> Self {
        if truth { Goal::All(VecDeque::new()) } else { Goal::Any(VecDeque::new()) }
    }

    /// Whether an earlier answer makes these remaining goals needless.
    pub fn is_settled_by(&self, answer: bool) -> bool {
        answer == matches!(self, Goal::Any(_))
    }
}

impl<'p> Machine<'p> {
    pub(super) fn test(&mut self, mut goal: Goal<'p>, purpose: Purpose) -> Next<'p> {
        let (first, is_last) = match &mut goal {
            Goal::Meets(value, contract) => return self.meets(value, contract, purpose),
            Goal::Items(list, shape) => {
                let goal = self.cell(list, shape.clone(), purpose);
                return Ok((Rule::Focus, Term::Test(goal, purpose)));
            }
            Goal::All(goals) | Goal::Any(goals) => (goals.pop_front(), goals.is_empty()),
        };
        let Some(first) = first else {
            return Ok((Rule::Focus, Term::Value(Value::Bool(matches!(goal, Goal::All(_))))));
        };
        if !is_last {
            self.stack.push_back(Frame::Goals(goal, purpose));
        }
        Ok((Rule::Focus, Term::Test(first, purpose)))
    }

    /// `test`: takes one layer off a flat contract.
    pub(super) fn meets(
        &mut self,
        value: &Value<'p>,
        contract: &Closed<'p>,
        mut why: Purpose,
    ) -> Next<'p> {
        let opened = self.open(contract.clone())?;
        if let (Purpose::Leaves(site), None) = (why, opened.junction()) {
            if !opened.is_trivial() {
                *self.checks.entry(site).or_default() += 1;
            }
            why = Purpose::Check(site);
        }
        let goal = match (opened.junction(), &opened) {
            (Some((junction, sides)), _) => {
                let goals = sides.map(|side| Goal::Meets(value.clone(), side)).into();
                if junction == Junction::And { Goal::All(goals) } else { Goal::Any(goals) }
            }
            (None, Closed::Written(contract, env)) => match contract.kind() {
                ContractKind::Flat(id, args) => {
                    return self.predicate(value, (*id, args), env, contract.span(), why);
                }
                _ => self.look(value, contract, env, why)?,
            },
            (None, Closed::Joined(..)) => Goal::known(false),
        };
        let focus = match goal {
            Goal::All(goals) if goals.is_empty() => Term::Value(Value::Bool(true)),
            Goal::Any(goals) if goals.is_empty() => Term::Value(Value::Bool(false)),
            goal => Term::Test(goal, why),
        };
        Ok((Rule::Test, focus))
    }

    /// Whether a part of some data meets its contract. One that is not flat is left out, so the test
    /// of a deep data contract is that of its outline.
    fn part(&self, value: &Value<'p>, contract: &'p Contract, env: &Env<'p>) -> Option<Goal<'p>> {
        let part = Closed::Written(contract, env.clone());
        (self.class(&part) == Class::Flat).then(|| Goal::Meets(value.clone(), part))
    }

    /// What is left to ask after a look at the first cell of a list.
    fn cell(&mut self, list: &Value<'p>, mut shape: Shape<'p>, purpose: Purpose) -> Goal<'p> {
        let (head, tail, item) = match (list.view(), shape.items.split_off_first().or(shape.rest)) {
            (View::Cons(head, tail), Some(item)) => (head, tail, item),
            _ => return Goal::known(false),
        };
        self.nodes += u64::from(!matches!(purpose, Purpose::Is));
        let head = self.part(&head, item, &shape.env);
        Goal::All(head.into_iter().chain([Goal::items(&tail, shape)]).collect())
    }

    /// What is left to ask after a look at the outermost layer of a value.
    fn look(
        &mut self,
        value: &Value<'p>,
        contract: &'p Contract,
        env: &Env<'p>,
        purpose: Purpose,
    ) -> Result<Goal<'p>, Stuck> {
        let parts = match (contract.kind(), value.view()) {
            (ContractKind::Builtin(builtin), view) => return Ok(Goal::known(builtin.holds(&view))),
            (ContractKind::Literal(literal), view) => {
                return Ok(Goal::known(literal.view::<()>().equals_scalar(&view)));
            }
            (ContractKind::List(_), View::Nil) => return Ok(Goal::known(true)),
            (ContractKind::List(item), View::Cons(head, tail)) => {
                let tail = Goal::Meets(tail, Closed::Written(contract, env.clone()));
                Goal::All(self.part(&head, item, env).into_iter().chain([tail]).collect())
            }
            (ContractKind::Items(items, rest), View::Nil | View::Cons(..)) => {
                return Ok(Goal::items(
                    value,
                    Shape { items, rest: rest.as_ref(), env: env.clone() },
                ));
            }
            (ContractKind::Outline(whole), _) => return self.look(value, whole, env, purpose),
            (ContractKind::Record(_) | ContractKind::Fields(..), View::Record(_)) => {
                let goals =
                    deep::fields(contract, value).into_iter().filter_map(|field| match field {
                        Some((at, part)) => self.part(&value.parts()[at], part, env),
                        None => Some(Goal::known(false)),
                    });
                Goal::All(goals.collect())
            }
            (ContractKind::Named(id, args), View::Data(ctor, _)) => {
                let def = &self.tables[*id];
                let DefBody::Variants { variants, .. } = &def.body else {
                    return Err(Stuck::Malformed("a contract's name is left folded"));
                };
                let env = self.pass(&def.params, args, env)?;
                let goals = variants.iter().filter(|(own, _)| *own == ctor).map(|(_, fields)| {
                    let fields = value.parts().iter().zip(fields);
                    Goal::All(
                        fields.filter_map(|(part, field)| self.part(part, field, &env)).collect(),
                    )
                });
                Goal::Any(goals.collect())
            }
            _ => return Ok(Goal::known(false)),
        };
        self.nodes += u64::from(!matches!(purpose, Purpose::Is));
        Ok(parts)
    }

    /// `V is flat(p)` is the truth of `p(V)`. The monitor decides what `p` sees of `V`.
    fn predicate(
        &mut self,
        value: &Value<'p>,
        (id, args): (PredId, &'p [Arg]),
        env: &Env<'p>,
        span: Span,
        purpose: Purpose,
    ) -> Next<'p> {
        let constraints = self.constraints.list().len();
        let borrower = match (self.monitor, purpose) {
            (Monitor::Indy, Purpose::Check(site)) => Some(site),
            _ => None,
        };
        let seen = match (self.monitor, borrower) {
            (Monitor::Lax, _) => value.bare().clone(),
            (_, Some(site)) => self.lend(value, site),
            (_, None) => value.clone(),
        };
        let (predicate, mut inner) = (&self.tables[id], Env::default());
        for (param, arg) in predicate.params.iter().zip(args) {
            let given = self.argument(arg, env)?;
            inner = inner.with(*param, self.captured(given, borrower)?);
        }
        self.stack.push_back(Frame::Catch(span));
        self.stack.push_back(Frame::Predicate(seen, span));
        let lent = self.constraints.list().len() > constraints;
        Ok((if lent { Rule::Lend } else { Rule::Test }, Term::Eval(&predicate.expr, inner)))
    }

    /// What a predicate gets for something that it captures. Indy lends it the named arguments.
    fn captured(
        &mut self,
        given: Binding<'p>,
        borrower: Option<SiteId>,
    ) -> Result<Binding<'p>, Stuck> {
        Ok(match (given, borrower) {
            (Binding::Argument(named), Some(site)) => Binding::Value(self.lend(&named, site)),
            (Binding::Argument(named), None) => Binding::Value(named),
            (Binding::Computed(expr, env), _) => {
                let mut inner = Env::default();
                for var in free_vars(&[], expr) {
                    let given = self.binding(var, &env)?;
                    inner = inner.with(Param::Value(var), self.captured(given, borrower)?);
                }
                Binding::Computed(expr, inner)
            }
            (given, _) => given,
        })
    }
}
