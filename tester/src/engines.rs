//! Native code, held against the interpreter.

use crate::promise::Ending;
use calculus::term::Program;
use runtime::{Engine, Run, Runner};
use script::{Config, Outcome};

/// All that a run shows.
fn face(run: &Run) -> impl PartialEq + std::fmt::Debug {
    (run.outcome.clone(), run.profile.clone(), run.place, run.site)
}

fn is_out_of_memory(run: &Run) -> bool {
    matches!(&run.outcome, Outcome::Limit(why) if why.starts_with("out of memory"))
}

/// Runs a program on each input in turn, with the code that the runs before have left, and gives the
/// first ending. An `Err` tells of a run that differs from the interpreter's.
///
/// Native code takes more liberties where nothing is counted. So a run that counts no checks has no
/// fuel either, if the interpreter has shown that it ends.
pub fn agree(
    program: &Program,
    inputs: &[&str],
    config: &Config,
    engine: Engine,
) -> Result<Ending, String> {
    let run = |runner: &mut Runner, input| match runner.run(Some(input)) {
        Ok(explained) => Ok(explained.run),
        Err(error) => Err(error.to_string()),
    };
    let mut interpreter = Runner::new(program, config.clone(), Engine::Bytecode);
    let runs = inputs.iter().map(|input| Ok((*input, run(&mut interpreter, input)?)));
    let runs: Vec<_> = runs.collect::<Result<_, String>>()?;
    let fuel = config.fuel.filter(|_| config.count);
    let mut native = Runner::new(program, Config { fuel, ..config.clone() }, engine);
    for (input, expected) in &runs {
        if fuel.is_none() && matches!(expected.outcome, Outcome::Limit(_)) {
            continue;
        }
        let found = run(&mut native, input)?;
        if face(&found) != face(expected) && (config.count || !is_out_of_memory(&found)) {
            let (found, expected) = (face(&found), face(expected));
            return Err(format!(
                "on {input}, native code gives {found:?} and the interpreter {expected:?}"
            ));
        }
    }
    runs.first().map(|(_, run)| Ending::of(run)).ok_or_else(|| "there is no input".into())
}
