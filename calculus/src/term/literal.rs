//! Constants.

use super::Name;
use crate::value::{Num, View, quote};
use std::fmt;
use std::hash::{Hash, Hasher};

/// A constant. Two are equal when they are spelled alike, so `2` is not `2.0`.
#[derive(Clone, Debug)]
pub enum Literal {
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// An integer or a float.
    Number(Num),
    /// A string.
    Text(Name),
}

impl Literal {
    /// This constant as a value of any store.
    pub fn view<V>(&self) -> View<'_, V> {
        match self {
            Literal::Null => View::Null,
            Literal::Bool(b) => View::Bool(*b),
            Literal::Number(n) => View::Number(*n),
            Literal::Text(text) => View::Text(text),
        }
    }

    fn key(&self) -> (u8, u64, &str) {
        match self {
            Literal::Null => (0, 0, ""),
            Literal::Bool(b) => (1, u64::from(*b), ""),
            Literal::Number(Num::Int(n)) => (2, *n as u64, ""),
            Literal::Number(Num::Float(x)) => (3, x.to_bits(), ""),
            Literal::Text(text) => (4, 0, text),
        }
    }
}

impl PartialEq for Literal {
    fn eq(&self, other: &Literal) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Literal {}

impl Hash for Literal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Literal::Null => f.write_str("null"),
            Literal::Bool(b) => write!(f, "{b}"),
            Literal::Number(n) => write!(f, "{n}"),
            Literal::Text(text) => f.write_str(&quote(text)),
        }
    }
}
