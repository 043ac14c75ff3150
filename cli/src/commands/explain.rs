//! `lcon explain`.

use super::step::{Trace, View, stepped};
use crate::flags::{
    ChecksFlag, FileFlag, FuelFlag, InputFlag, JsonFlag, LevelFlag, MonitorFlag, WithoutFlag,
};
use crate::output::{out_json, outcome_json, write_file};
use crate::page::{self, Subject};
use crate::status::Status;
use calculus::term::Decl;
use lcon::{Invalid, Level};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "\
--level picks the program that is stepped through, and is `none` unless given. The exit status is 0
once the page is written, however the run ends.

Examples:
  lcon explain dec.lcon -o dec.html
  lcon explain orders.lcon --input orders.json --monitor indy -o orders.html")]
pub struct Args {
    #[command(flatten)]
    file: FileFlag,
    /// Write the page to this file, or with `-` to standard output
    #[arg(short, long, value_name = "PAGE", value_hint = clap::ValueHint::FilePath)]
    output: PathBuf,
    #[command(flatten)]
    input: InputFlag,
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
    if args.json.json && args.output == Path::new("-") {
        return Err(Invalid::new("the page and --json cannot both go to standard output"));
    }
    let (input, source) = (args.input.read(&args.file)?, args.file.read()?);
    let (level, checks) = (args.level.level.unwrap_or(Level::None), args.checks.checks);
    let stepped = stepped(&source, level, checks, args.without.rules())?;
    let modules = stepped.items.iter().filter_map(|item| match item.decl {
        Decl::Import { module, .. } => Some(stepped.sources[module].path.as_path()),
        _ => None,
    });
    spare(&args.output, modules.chain([source.path(), input.path()]))?;

    let (monitor, fuel) = (args.monitor.monitor, args.fuel.fuel);
    let trace =
        Trace::of(&stepped, &input, View { all: false, limit: View::LIMIT, monitor, fuel })?;
    let without = args.without.rules();
    let subject = Subject { source, input, level, checks, without, monitor, fuel };
    write_file(&args.output, &page::render(&subject, &stepped.sources, &trace)?)?;
    if args.json.json {
        let mut json = outcome_json(&trace.run.outcome);
        json["checks"] = trace.run.counts.checks.into();
        json["nodes"] = trace.run.counts.nodes.into();
        json["page"] = args.output.to_string_lossy().into();
        out_json(&json)?;
    }
    Ok(Status::Success)
}

/// Refuses to write the page over a file that it is about.
fn spare<'a>(output: &Path, mut read: impl Iterator<Item = &'a Path>) -> Result<(), Invalid> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    match target.is_file() && read.any(|path| path.canonicalize().is_ok_and(|path| path == target))
    {
        true => {
            Err(Invalid::new(format!("cannot write {}: the run reads that file", output.display())))
        }
        false => Ok(()),
    }
}
