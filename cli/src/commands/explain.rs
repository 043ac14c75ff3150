//! `lcon explain`.

use crate::flags::{
    ChecksFlag, FileFlag, FuelFlag, InputFlag, JsonFlag, LevelFlag, MonitorFlag, WithoutFlag,
};
use crate::output::{ending_json, out_json, write_file};
use crate::page::{self, Subject};
use crate::status::Status;
use crate::trace::{Trace, View, stepped};
use calculus::step::Run;
use calculus::term::Decl;
use lcon::{Invalid, Level};
use std::env;
use std::path::{Component, Path, PathBuf};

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
    let program = source.load()?;
    input.check()?;
    let modules = program.items.iter().filter_map(|item| match item.decl {
        Decl::Import { module, .. } => Some(program.sources[module].path.as_path()),
        _ => None,
    });
    spare(&args.output, modules.chain([source.path(), input.path()]))?;

    let ((folder, path), (_, input_path)) = (split(source.path()), split(input.path()));
    let subject = Subject {
        source: source.with_path(path),
        input: input.with_path(input_path),
        level: args.level.level.unwrap_or(Level::None),
        checks: args.checks.checks,
        without: args.without.rules(),
        monitor: args.monitor.monitor,
        fuel: args.fuel.fuel,
    };
    let (page, run) = match folder {
        Some(folder) => within(&folder, || explain(&subject))?,
        None => explain(&subject)?,
    };
    write_file(&args.output, &page)?;
    if args.json.json {
        let mut json = ending_json(&run.outcome, run.counts);
        json["page"] = args.output.to_string_lossy().into();
        out_json(&json)?;
    }
    Ok(Status::Success)
}

/// The page, and the run that it shows.
fn explain(subject: &Subject) -> Result<(String, Run), Invalid> {
    let Subject { ref source, ref input, level, checks, ref without, monitor, fuel } = *subject;
    let program = stepped(source, level, checks, without.clone())?;
    let trace = Trace::of(&program, input, View { all: false, limit: View::LIMIT, monitor, fuel })?;
    Ok((page::render(subject, &program.sources, &trace)?, trace.run))
}

/// The folder that the page must not name, if there is one, and the rest of a path. A page is for
/// others to read, so it has only paths that lead down from the working directory.
fn split(path: &Path) -> (Option<PathBuf>, PathBuf) {
    let leads_down = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) if !path.components().all(leads_down) => {
            (Some(folder.into()), name.into())
        }
        _ => (None, path.into()),
    }
}

/// Does `work` with `folder` as the working directory, so that imports are found and cited from there.
fn within<T>(folder: &Path, work: impl FnOnce() -> Result<T, Invalid>) -> Result<T, Invalid> {
    let enter = |folder: &Path| {
        let refuse = |why| Invalid::new(format!("cannot enter {}: {why}", folder.display()));
        env::set_current_dir(folder).map_err(refuse)
    };
    let home = env::current_dir().ok();
    enter(folder)?;
    let result = work();
    home.iter().try_for_each(|home| enter(home)).and(result)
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
