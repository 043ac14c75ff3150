//! The ways in which an operation can fail to give a value.

use crate::config::Config;
use crate::monitor::Verdict;
use calculus::Outcome;
use calculus::value::{self, Error};

/// Why evaluation does not go on.
#[derive(Debug)]
pub(crate) enum Stop {
    /// A run-time error, which an enclosing predicate turns into a failed check.
    Error(String),
    Blame(Verdict),
    Limit(Limit),
}

/// A resource that ran out.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Limit {
    Fuel,
    Depth,
    Memory,
    /// The contracts unfold into too many routines.
    Routines,
    /// The program is too large for the fields of its instructions.
    Code,
}

impl Limit {
    pub fn outcome(self, config: &Config) -> Outcome {
        Outcome::Limit(match self {
            Limit::Fuel => return Outcome::out_of_fuel(config.fuel.unwrap_or(u64::MAX)),
            Limit::Depth => format!("calls are nested more than {} deep", config.max_depth),
            Limit::Memory => match config.max_memory {
                bytes @ ..0x10_0000 => format!("out of memory: the limit is {bytes} bytes"),
                bytes => format!("out of memory: the limit is {} MiB", bytes >> 20),
            },
            Limit::Routines => "the contracts unfold into too many different checks".into(),
            Limit::Code => "the program is too large to compile".into(),
        })
    }
}

/// The result of an operation. The failure is boxed so that this fits in two registers.
pub(crate) type Fallible<T> = Result<T, Box<Stop>>;

impl From<Error> for Box<Stop> {
    #[cold]
    fn from(error: Error) -> Box<Stop> {
        Box::new(Stop::Error(error.0))
    }
}

impl From<value::Stop> for Box<Stop> {
    #[cold]
    fn from(stop: value::Stop) -> Box<Stop> {
        match stop {
            value::Stop::Error(error) => error.into(),
            value::Stop::OutOfMemory => Limit::Memory.into(),
        }
    }
}

impl From<Limit> for Box<Stop> {
    #[cold]
    fn from(limit: Limit) -> Box<Stop> {
        Box::new(Stop::Limit(limit))
    }
}
