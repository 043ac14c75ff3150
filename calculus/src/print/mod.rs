//! Core terms back to text.

use crate::term::{Contract, Expr, Program};

/// The main module as source text that loads to the same term, within `width` where it can.
pub fn print_program(_program: &Program, _width: usize) -> String {
    String::new()
}

/// An expression of `program`, for people to read.
pub fn print_expr(_program: &Program, _expr: &Expr, _width: usize) -> String {
    String::new()
}

/// A contract of `program` on one line, for people to read.
pub fn print_contract(_program: &Program, _contract: &Contract) -> String {
    String::new()
}
