//! How a run is monitored, and how it can end.

use std::fmt;

/// What a predicate gets to see.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Monitor {
    /// Values without their monitors, and arguments as they were passed.
    #[default]
    Lax,
    /// Values with their monitors, and arguments under their domain contracts.
    Picky,
    /// As `Picky`, but a predicate that misuses such a value is the one blamed.
    Indy,
}

/// Who is at fault.
///
/// In `fun dec(x) @ Positive -> Positive = x - 1`, the call `dec(0)` blames the context and
/// `dec(1)` the subject. The two swap in each domain: a function that passes a bad argument to
/// its own callback is the subject at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Party {
    /// The value under contract.
    Subject,
    /// The code that uses that value.
    Context,
    /// A predicate of the contract itself; only under [`Monitor::Indy`].
    Contract,
}

impl fmt::Display for Party {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Party::Subject => "subject",
            Party::Context => "context",
            Party::Contract => "contract",
        })
    }
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// With a value, here in print.
    Value(String),
    /// With a violated contract.
    Blame {
        /// The label of the assertion.
        label: String,
        /// Who is at fault.
        party: Party,
    },
    /// With a run-time error.
    Error(String),
    /// For want of fuel, depth or memory.
    Limit(String),
}

impl Outcome {
    /// The outcome of a run that made all the calls it was allowed.
    pub fn out_of_fuel(fuel: u64) -> Outcome {
        Outcome::Limit(format!("out of fuel after {fuel} calls"))
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Outcome::Value(text) => write!(f, "value {text}"),
            Outcome::Blame { label, party } => write!(f, "blame {label} ({party})"),
            Outcome::Error(message) => write!(f, "error: {message}"),
            Outcome::Limit(message) => write!(f, "limit: {message}"),
        }
    }
}

/// The work that contracts caused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Evaluations of flat contracts, `Any` and `Never` aside.
    pub checks: u64,
    /// List cells, constructed values and records that checks looked at.
    pub nodes: u64,
}
