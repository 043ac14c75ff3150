//! Environments.

use super::closed::Closed;
use super::{Value, Variable};
use crate::term::{Class, Expr, Param, ParamId, Var};
use std::rc::Rc;

/// What a name stands for.
#[derive(Clone)]
pub(super) enum Binding<'p> {
    Value(Value<'p>),
    /// The name of an argument in a dependent contract. Indy lends these to predicates.
    Argument(Value<'p>),
    /// A computed argument of a contract, which is evaluated at each use.
    Computed(&'p Expr, Env<'p>),
    /// A `fun` declaration, by its address in the machine: so recursion needs no cycle.
    Function(usize),
    Blame(Variable),
    Contract(Closed<'p>, Class),
}

/// The local names in scope, innermost first. Top-level names are in the machine.
#[derive(Clone, Default)]
pub(super) struct Env<'p>(pub Option<Rc<Scope<'p>>>);

pub(super) struct Scope<'p> {
    name: Param,
    pub binding: Binding<'p>,
    pub outer: Env<'p>,
}

impl<'p> Env<'p> {
    pub fn with(self, name: Param, binding: Binding<'p>) -> Env<'p> {
        Env(Some(Rc::new(Scope { name, binding, outer: self })))
    }

    pub fn with_value(self, var: Var, value: Value<'p>) -> Env<'p> {
        self.with(Param::Value(var), Binding::Value(value))
    }

    pub fn get(&self, name: Param) -> Option<&Binding<'p>> {
        self.scopes().find(|scope| scope.name == name).map(|scope| &scope.binding)
    }

    /// The classes of the contract parameters in scope.
    pub fn classes(&self) -> Vec<(ParamId, Class)> {
        let class = |scope: &Scope| match (scope.name, &scope.binding) {
            (Param::Contract(id), Binding::Contract(_, class)) => Some((id, *class)),
            _ => None,
        };
        self.scopes().filter_map(class).collect()
    }

    fn scopes(&self) -> impl Iterator<Item = &Scope<'p>> {
        std::iter::successors(self.0.as_deref(), |scope| scope.outer.0.as_deref())
    }
}
