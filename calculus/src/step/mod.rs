//! The reference semantics.

use crate::term::{Contract, Expr, Tables, Var};

/// Whether the constant `value` meets the flat `contract`, under every monitor.
///
/// `globals` gives the code of the names that predicates may use. The answer is none if the
/// check needs any other name, blames, or runs out of its fixed budget of steps and memory.
pub fn holds(
    _tables: &Tables,
    _globals: &dyn Fn(Var) -> Option<Expr>,
    _value: &Expr,
    _contract: &Contract,
) -> Option<bool> {
    None
}
