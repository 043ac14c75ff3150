//! Contracts at run time: as written, with an environment for their names.

use super::Variable;
use super::env::{Binding, Env};
use super::machine::{Machine, Stuck};
use crate::Span;
use crate::term::{
    Arg, Atom, Builtin, Class, Contract, ContractKind, DefBody, Junction, Param, SiteId,
};
use crate::value::Store;
use std::rc::Rc;

/// A contract with a meaning for each of its names.
#[derive(Clone)]
pub(super) enum Closed<'p> {
    Written(&'p Contract, Env<'p>),
    /// What rule `distribute` made of the contract at this place.
    Joined(Junction, Rc<[Closed<'p>; 2]>, Span),
}

/// `@ι C`: a contract, and the variable that answers for it.
#[derive(Clone)]
pub(super) struct Obligation<'p> {
    pub variable: Variable,
    pub contract: Closed<'p>,
    /// The assertion that this is a part of.
    pub site: SiteId,
}

impl<'p> Obligation<'p> {
    /// A part of the same assertion.
    pub fn part(&self, variable: Variable, contract: Closed<'p>) -> Obligation<'p> {
        Obligation { variable, contract, site: self.site }
    }
}

impl<'p> Closed<'p> {
    pub fn span(&self) -> Span {
        match self {
            Closed::Written(contract, _) => contract.span(),
            Closed::Joined(.., span) => *span,
        }
    }

    /// Whether this is `Any` or `Never`, which count no check.
    pub fn is_trivial(&self) -> bool {
        matches!(self, Closed::Written(c, _) if c.is(Builtin::Any) || c.is(Builtin::Never))
    }

    /// The connective and its operands, if this is spelled as a junction.
    pub fn junction(&self) -> Option<(Junction, [Closed<'p>; 2])> {
        match self {
            Closed::Joined(junction, sides, _) => Some((*junction, (**sides).clone())),
            Closed::Written(contract, env) => match contract.kind() {
                ContractKind::Junction(junction, a, b) => {
                    Some((*junction, [a, b].map(|side| Closed::Written(side, env.clone()))))
                }
                _ => None,
            },
        }
    }
}

impl<'p> Machine<'p> {
    pub(super) fn class(&self, contract: &Closed<'p>) -> Class {
        match contract {
            Closed::Written(contract, env) => self.tables.class(contract, &env.classes()),
            Closed::Joined(junction, sides, _) => {
                Class::joined(*junction, self.class(&sides[0]), self.class(&sides[1]))
            }
        }
    }

    /// A contract with no parameter and no `contract` name outermost.
    pub(super) fn open(&mut self, mut contract: Closed<'p>) -> Result<Closed<'p>, Stuck> {
        while let Closed::Written(written, env) = &contract {
            contract = match written.kind() {
                ContractKind::Param(id) => match env.get(Param::Contract(*id)) {
                    Some(Binding::Contract(given, _)) => given.clone(),
                    _ => return Err(Stuck::Malformed("a contract parameter has no argument")),
                },
                ContractKind::Named(id, args) => match &self.tables[*id].body {
                    DefBody::Alias(body) => {
                        Closed::Written(body, self.pass(&self.tables[*id].params, args, env)?)
                    }
                    DefBody::Variants { .. } => break,
                },
                _ => break,
            };
        }
        Ok(contract)
    }

    /// The environment inside a declared contract or a predicate.
    pub(super) fn pass(
        &mut self,
        params: &[Param],
        args: &'p [Arg],
        env: &Env<'p>,
    ) -> Result<Env<'p>, Stuck> {
        params.iter().zip(args).try_fold(Env::default(), |inner, (param, arg)| {
            Ok(inner.with(*param, self.argument(arg, env)?))
        })
    }

    pub(super) fn argument(&mut self, arg: &'p Arg, env: &Env<'p>) -> Result<Binding<'p>, Stuck> {
        Ok(match arg {
            Arg::Value(Atom::Literal(literal)) => Binding::Value(self.heap.literal(literal)),
            Arg::Value(Atom::Var(var)) => self.binding(*var, env)?,
            Arg::Computed(computed) => Binding::Computed(computed.expr(), env.clone()),
            Arg::Contract(contract) => {
                // A parameter is passed on as it is, or recursive types would pile up scopes.
                if let ContractKind::Param(id) = contract.kind()
                    && let Some(given) = env.get(Param::Contract(*id))
                {
                    return Ok(given.clone());
                }
                let closed = Closed::Written(contract, env.clone());
                let class = self.class(&closed);
                Binding::Contract(closed, class)
            }
        })
    }
}
