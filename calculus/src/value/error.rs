//! Run-time errors, worded once for every engine.

use super::{Store, View, brief, quote};

/// A run-time error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub String);

/// Why an operation gives no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// A run-time error, which inside a predicate makes the check fail.
    Error(Error),
    /// The result would take more than [`Store::room`]. This is a limit, and ends the run.
    OutOfMemory,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Error(error)
    }
}

impl Error {
    pub(super) fn operands<S: Store>(
        store: &S,
        what: &str,
        needs: &str,
        got: &[S::Value],
    ) -> Error {
        let got: Vec<_> = got.iter().map(|value| brief(store, value)).collect();
        Error(format!("`{what}` needs {needs}, but got {}", got.join(" and ")))
    }

    /// Something that is no function was called.
    pub fn not_a_function<S: Store>(store: &S, callee: &S::Value) -> Error {
        Error(format!("{} is not a function, but was called", brief(store, callee)))
    }

    /// A function got the wrong number of arguments.
    pub fn arity(takes: usize, got: usize) -> Error {
        let plural = if takes == 1 { "" } else { "s" };
        Error(format!("this function takes {takes} argument{plural}, but got {got}"))
    }

    /// A field was read that is not there.
    pub fn no_field<S: Store>(store: &S, value: &S::Value, key: &str) -> Error {
        let why = match store.view(value) {
            View::Record(_) => "has",
            _ => "is not a record, so it has",
        };
        Error(format!("{} {why} no field {}", brief(store, value), quote(key)))
    }

    /// No arm of a `match` fits.
    pub fn no_match<S: Store>(store: &S, value: &S::Value) -> Error {
        Error(format!("no arm matches {}", brief(store, value)))
    }

    /// The record of an update is none.
    pub fn not_a_record<S: Store>(store: &S, base: &S::Value) -> Error {
        Error::operands(store, "..", "a record", std::slice::from_ref(base))
    }

    /// A `..rest` is no list.
    pub fn not_a_list<S: Store>(store: &S, rest: &S::Value) -> Error {
        Error::operands(store, "..", "a list", std::slice::from_ref(rest))
    }
}
