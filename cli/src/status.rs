//! The exit statuses.

use calculus::Outcome;
use std::process::ExitCode;

/// How a command ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// A value, or nothing to object to.
    Success = 0,
    /// Blame, a violated contract, a broken promise or a difference.
    Failed = 1,
    /// A bad program, input file or usage.
    Invalid = 2,
    /// A run-time error.
    Error = 3,
    /// Out of fuel, depth or memory.
    Limit = 4,
}

impl From<&Outcome> for Status {
    fn from(outcome: &Outcome) -> Status {
        match outcome {
            Outcome::Value(_) => Status::Success,
            Outcome::Blame { .. } => Status::Failed,
            Outcome::Error(_) => Status::Error,
            Outcome::Limit(_) => Status::Limit,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(status as u8)
    }
}
