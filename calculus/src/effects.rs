//! What evaluating a term can do besides giving a value.

use crate::term::{Contract, Expr, Program};

/// What an evaluation can do, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// It ends, and blames no one. A check may still fail, and an expression raise an error.
    Quiet,
    /// It may loop or blame, but runs only known code and changes no lasting blame variable.
    Pure,
    /// It may call a value that it was given, which may be under any monitor.
    Wild,
}

/// The effects of a program's predicates and functions.
#[derive(Clone, Debug)]
pub struct Effects {}

impl Effects {
    /// Works them out.
    pub fn of(_program: &Program) -> Effects {
        Effects {}
    }

    /// What any of the checks in a contract can do.
    pub fn of_contract(&self, _contract: &Contract) -> Effect {
        Effect::Wild
    }

    /// What evaluating an expression can do.
    pub fn of_expr(&self, _expr: &Expr) -> Effect {
        Effect::Wild
    }

    /// Whether a second check of one value, after one that passed, can make no difference.
    pub fn is_repeatable(&self, _contract: &Contract) -> bool {
        false
    }
}
