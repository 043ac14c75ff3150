//! The program that a trace is a run of.

use calculus::term::Program;
use calculus::{Audience, prepare, print_program};
use lcon::{Checks, Invalid, Level, Rule, Source};
use simplify::{Options, simplify};

/// The width of a simplified program whose lines are quoted.
const WIDTH: usize = 80;

/// The program to step through. Above `none` it is printed and loaded again, so that its places
/// are in the text that runs.
pub fn stepped(
    source: &Source,
    level: Level,
    checks: Checks,
    without: Vec<Rule>,
) -> Result<Program, Invalid> {
    let mut program = source.load()?;
    if level != Level::None {
        prepare(&mut program, checks, Audience::Module);
        let options = Options { level, audience: Audience::Module, without, explain: false };
        let printed = print_program(&simplify(program, &options).program, WIDTH);
        program = Source::new(source.path(), printed).load()?;
    }
    prepare(&mut program, checks, Audience::Program);
    Ok(program)
}
