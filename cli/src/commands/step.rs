//! `lcon step`.

mod text;
mod trace;
mod words;

pub use text::text;
pub use trace::{Entry, Trace, View};

use crate::flags::{
    ChecksFlag, FileFlag, FuelFlag, InputFlag, JsonFlag, LevelFlag, MonitorFlag, WithoutFlag,
};
use crate::output::{out, out_colour, out_json};
use crate::status::Status;
use calculus::term::Program;
use calculus::{Audience, prepare, print_program};
use lcon::{Checks, Invalid, Level, Rule, Source};
use simplify::{Options, simplify};

/// The width of a simplified program whose lines are quoted.
const WIDTH: usize = 80;

#[derive(clap::Args)]
#[command(after_help = "\
The level is `none` unless given. Without --fuel, the run stops after 250000 calls. The exit status
is that of `lcon run`.

Examples:
  lcon step dec.lcon
  lcon step dec.lcon --all --limit 1000
  lcon step dec.lcon --level baseline --json")]
pub struct Args {
    #[command(flatten)]
    file: FileFlag,
    #[command(flatten)]
    input: InputFlag,
    /// Show plain computation too, not only the contract steps
    #[arg(long)]
    all: bool,
    /// Show N steps, and after them only those that lead to blame
    #[arg(long, value_name = "N", default_value_t = View::LIMIT)]
    limit: usize,
    #[command(flatten)]
    level: LevelFlag,
    #[command(flatten)]
    monitor: MonitorFlag,
    #[command(flatten)]
    checks: ChecksFlag,
    #[command(flatten)]
    without: WithoutFlag,
    #[command(flatten)]
    fuel: FuelFlag,
    #[command(flatten)]
    json: JsonFlag,
}

pub fn main(args: Args) -> Result<Status, Invalid> {
    let input = args.input.read(&args.file)?;
    let level = args.level.level.unwrap_or(Level::None);
    let program = stepped(&args.file.read()?, level, args.checks.checks, args.without.rules())?;
    let (monitor, fuel) = (args.monitor.monitor, args.fuel.fuel);
    let view = View { all: args.all, limit: args.limit, monitor, fuel };
    let trace = Trace::of(&program, &input, view)?;
    match args.json.json {
        true => out_json(&trace.json())?,
        false => out(&text(&trace, &program.sources, out_colour()))?,
    }
    Ok(Status::from(&trace.run.outcome))
}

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
