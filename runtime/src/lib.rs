//! The engine that runs lcon programs: a bytecode compiler, a register machine, a native
//! back end, the blame monitor and the regular-type cache.
//!
//! ```
//! use calculus::{Outcome, load_text};
//! use lcon_runtime::{Config, run};
//!
//! let program = load_text("fun inc(n) @ Natural -> Positive = n + 1; inc(input.n)").unwrap();
//! let config = Config { count: true, ..Config::default() };
//! let run = run(&program, Some(r#"{"n": 41}"#), &config).unwrap();
//! assert_eq!((run.outcome, run.counts.checks), (Outcome::Value("42".into()), 2));
//! ```

mod cache;
mod code;
mod compile;
mod config;
mod finding;
mod heap;
mod inquest;
mod machine;
mod monitor;
mod native;
mod profile;
mod report;
mod runner;
mod stop;
mod value;

pub use config::{Cache, Config, Engine, Policy};
pub use finding::{
    Access, Call, Conjunct, Finding, Hint, Omission, Problem, Raised, Refusal, Violation,
};
pub use report::{Caller, Callers, Cause, End, Explained, Failure, Fault, Run, Step};
pub use runner::Runner;

use calculus::term::Program;
use calculus::value::JsonError;

/// Compiles and runs a program, with `input` as the JSON text of its input.
///
/// Compiling recurses over terms, so call this under [`calculus::with_deep_stack`].
pub fn run(program: &Program, input: Option<&str>, config: &Config) -> Result<Run, JsonError> {
    Runner::new(program, config.clone(), Engine::Auto)
        .run_marked(input, &[])
        .map(|explained| explained.run)
}

/// As [`run`], with the whole reason for blame if [`Config::trace`] is set.
pub fn explain(
    program: &Program,
    input: Option<&str>,
    config: &Config,
) -> Result<Explained, JsonError> {
    Runner::new(program, config.clone(), Engine::Auto).run(input)
}
