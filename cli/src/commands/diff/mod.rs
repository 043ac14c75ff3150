//! `lcon diff`.

mod random;
mod table;

use crate::flags::{
    CacheFlags, FuelFlag, JsonFlag, LevelFlag, LimitFlags, MonitorFlag, WithoutFlag,
};
use crate::output::{out, out_json};
use crate::status::Status;
use clap::ValueHint;
use lcon::diff::{Plan, Trial, compare_levels, compare_programs};
use lcon::{Config, Invalid, Source};
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lcon diff orders.lcon --input monday.json --input tuesday.json
  lcon diff set.lcon                  inputs and calls are made from the contracts
  lcon diff slow.lcon fast.lcon
  lcon diff --random 1000 --seed 7")]
pub struct Args {
    /// The original program, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath, required_unless_present = "random")]
    file: Option<PathBuf>,
    /// A program to compare it with, in place of its own levels
    #[arg(value_hint = ValueHint::FilePath, conflicts_with = "without")]
    other: Option<PathBuf>,
    /// JSON for `input`; may be repeated [default: generated from the contracts]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    input: Vec<PathBuf>,
    /// Test lcon itself on N generated programs
    #[arg(long, value_name = "N", conflicts_with_all = [
        "file", "input", "fuel", "cache", "cache_size", "cache_depth", "max_depth", "max_memory",
        "monitor", "level",
    ])]
    random: Option<u64>,
    /// The seed of all that is generated
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Where shrunk failures of `--random` are written
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(default_value = "lcon-failures", conflicts_with = "file")]
    output: PathBuf,
    #[command(flatten)]
    level: LevelFlag,
    #[command(flatten)]
    monitor: MonitorFlag,
    #[command(flatten)]
    cache: CacheFlags,
    #[command(flatten)]
    fuel: FuelFlag,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    without: WithoutFlag,
    #[command(flatten)]
    json: JsonFlag,
}

pub fn main(args: Args) -> Result<Status, Invalid> {
    let Some(file) = &args.file else { return random::main(&args) };
    let trials = trials(file, &args)?;
    let kept = trials.iter().all(|trial| trial.breach().is_none());
    if args.json.json {
        let trials: Vec<_> = trials.iter().map(table::trial_json).collect();
        out_json(&json!({"kept": kept, "trials": trials}))?;
    } else {
        out(&table::report(&trials, args.input.is_empty(), args.other.is_some()))?;
    }
    Ok(if kept { Status::Success } else { Status::Failed })
}

fn trials(file: &PathBuf, args: &Args) -> Result<Vec<Trial>, Invalid> {
    let paths = [file].into_iter().chain(&args.other).chain(&args.input);
    if paths.filter(|path| *path == Path::new("-")).count() > 1 {
        return Err(Invalid::new("only one file can come from standard input"));
    }
    let plan = Plan {
        level: args.level.level,
        without: args.without.rules(),
        machine: Config {
            monitor: args.monitor.monitor,
            cache: args.cache.cache(),
            fuel: args.fuel.fuel,
            max_depth: args.limits.max_depth,
            max_memory: args.limits.max_memory,
            ..Config::default()
        },
        seed: args.seed,
    };
    let source = Source::read(file)?;
    let inputs = args.input.iter().map(Source::read).collect::<Result<Vec<_>, _>>()?;
    match &args.other {
        None => compare_levels(&source, &inputs, &plan),
        Some(other) => compare_programs(&source, &Source::read(other)?, &inputs, &plan),
    }
}
