//! Flat contracts: tested from left to right, stopping once the answer is known.

use super::closed::Closed;
use super::env::{Binding, Env};
use super::machine::{Frame, Machine, Next, Stuck, Term};
use super::{Rule, Value};
use crate::term::{Arg, Contract, ContractKind, DefBody, Junction, PredId, SiteId};
use crate::value::View;
use crate::{Monitor, Span};
use std::collections::VecDeque;

/// A question with a boolean answer.
#[derive(Clone)]
pub(super) enum Goal<'p> {
    Meets(Value<'p>, Closed<'p>),
    All(VecDeque<Goal<'p>>),
    Any(VecDeque<Goal<'p>>),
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

impl Goal<'_> {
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

    /// What is left to ask after a look at the outermost layer of a value.
    fn look(
        &mut self,
        value: &Value<'p>,
        contract: &'p Contract,
        env: &Env<'p>,
        purpose: Purpose,
    ) -> Result<Goal<'p>, Stuck> {
        let meets = |value: &Value<'p>, contract, env: &Env<'p>| {
            Goal::Meets(value.clone(), Closed::Written(contract, env.clone()))
        };
        let parts = match (contract.kind(), value.view()) {
            (ContractKind::Builtin(builtin), view) => return Ok(Goal::known(builtin.holds(&view))),
            (ContractKind::Literal(literal), view) => {
                return Ok(Goal::known(literal.view::<()>().equals_scalar(&view)));
            }
            (ContractKind::List(_), View::Nil) => return Ok(Goal::known(true)),
            (ContractKind::List(item), View::Cons(head, tail)) => {
                Goal::All([meets(&head, item, env), meets(&tail, contract, env)].into())
            }
            (ContractKind::Record(fields), View::Record(_)) => {
                let goals = fields.iter().map(|(key, contract)| {
                    value.field(key).map_or(Goal::known(false), |field| meets(field, contract, env))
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
                    Goal::All(fields.map(|(part, field)| meets(part, field, &env)).collect())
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
            let binding = match (self.argument(arg, env)?, borrower) {
                (Binding::Argument(named), Some(site)) => Binding::Value(self.lend(&named, site)),
                (Binding::Argument(named), None) => Binding::Value(named),
                (binding, _) => binding,
            };
            inner = inner.with(*param, binding);
        }
        self.stack.push_back(Frame::Catch(span));
        self.stack.push_back(Frame::Predicate(seen, span));
        let lent = self.constraints.list().len() > constraints;
        Ok((if lent { Rule::Lend } else { Rule::Test }, Term::Eval(&predicate.expr, inner)))
    }
}
