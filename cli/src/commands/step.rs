//! `lcon step`.

use crate::flags::{
    ChecksFlag, FileFlag, FuelFlag, InputFlag, JsonFlag, LevelFlag, MonitorFlag, WithoutFlag,
};
use crate::output::{out, out_colour, out_json};
use crate::status::Status;
use crate::trace::{Trace, View, stepped, text};
use lcon::{Invalid, Level};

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
