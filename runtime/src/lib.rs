//! The engine that runs lcon programs: a bytecode compiler, a register machine, the blame
//! monitor and the regular-type cache.

mod config;
mod report;

pub use config::{Cache, Config, Policy};
pub use report::{Cause, Failure, Run};

use calculus::term::Program;
use calculus::value::JsonError;

/// Compiles and runs a program, with `input` as the JSON text of its input.
///
/// Compiling recurses over terms, so call this under [`calculus::with_deep_stack`].
pub fn run(_program: &Program, _input: Option<&str>, _config: &Config) -> Result<Run, JsonError> {
    let outcome = calculus::Outcome::Limit("the machine has no instructions yet".into());
    Ok(Run {
        outcome,
        counts: Default::default(),
        profile: vec![],
        place: None,
        site: None,
        cause: None,
    })
}
