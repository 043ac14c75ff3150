//! The engine that runs lcon programs: a bytecode compiler, a register machine, the blame
//! monitor and the regular-type cache.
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
mod heap;
mod machine;
mod monitor;
mod report;
mod stop;
mod value;

pub use config::{Cache, Config, Policy};
pub use report::{Cause, End, Explained, Failure, Fault, Run, Step};

use calculus::term::Program;
use calculus::value::{JsonError, read_json};
use heap::Heap;
use machine::Machine;
use stop::Limit;
use value::Value;

/// Compiles and runs a program, with `input` as the JSON text of its input.
///
/// Compiling recurses over terms, so call this under [`calculus::with_deep_stack`].
pub fn run(program: &Program, input: Option<&str>, config: &Config) -> Result<Run, JsonError> {
    explain(program, input, config).map(|explained| explained.run)
}

/// As [`run`], with the whole reason for blame if [`Config::trace`] is set.
pub fn explain(
    program: &Program,
    input: Option<&str>,
    config: &Config,
) -> Result<Explained, JsonError> {
    let mut heap = Heap::new(&program.tables, config.max_memory);
    let input = match input.map_or(Ok(Value::NULL), |text| read_json(&mut heap, text)) {
        Err(error) if error.is_out_of_memory() => {
            return Ok(Run::unstarted(Limit::Memory.outcome(config)).into());
        }
        input => input?,
    };
    heap.seal();
    Ok(Machine::new(program, config, heap, input).run())
}
