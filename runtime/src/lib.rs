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
mod finding;
mod heap;
mod inquest;
mod machine;
mod monitor;
mod report;
mod stop;
mod value;

pub use config::{Cache, Config, Policy};
pub use finding::{
    Access, Call, Conjunct, Finding, Hint, Omission, Problem, Raised, Refusal, Violation,
};
pub use report::{Caller, Callers, Cause, End, Explained, Failure, Fault, Run, Step};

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
    execute(program, input, config, &[]).map(|explained| explained.run)
}

/// As [`run`], with the whole reason for blame if [`Config::trace`] is set.
pub fn explain(
    program: &Program,
    input: Option<&str>,
    config: &Config,
) -> Result<Explained, JsonError> {
    let mut explained = execute(program, input, config, &[])?;
    if let Some(fault) = &mut explained.fault
        && let unplaced @ [_, ..] = &inquest::unplaced(fault)[..]
        && let Explained { run, fault: Some(mut marked), .. } =
            execute(program, input, config, unplaced)?
        && run.outcome == explained.run.outcome
    {
        inquest::adopt_places(fault, &mut marked);
    }
    Ok(explained)
}

/// One run, with a mark on each part of the input that is one of `marked`.
fn execute(
    program: &Program,
    input: Option<&str>,
    config: &Config,
    marked: &[Value],
) -> Result<Explained, JsonError> {
    let mut heap = Heap::new(&program.tables, config.max_memory);
    let input = match input.map_or(Ok(Value::NULL), |text| read_json(&mut heap, text)) {
        Err(error) if error.is_out_of_memory() => {
            return Ok(Run::unstarted(Limit::Memory.outcome(config)).into());
        }
        input => input?,
    };
    let input = inquest::mark(&mut heap, input, marked);
    heap.seal();
    Ok(Machine::new(program, config, heap, input).run())
}
