//! `lcon diff`.

mod random;
mod table;

use crate::flags::{
    CacheFlags, FormatFlag, FuelFlag, JsonFlag, LevelFlag, LimitFlags, MonitorFlag, WithoutFlag,
    one_of, up_to,
};
use crate::output::{counterexample_json, out, out_json};
use crate::status::Status;
use clap::{ArgGroup, ValueHint};
use lcon::diff::{
    Origin, Plan, Series, Trial, compare_levels, compare_levels_trusting_clients, compare_programs,
};
use lcon::{Config, Invalid, Source};
use search::counterexamples;
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(group = ArgGroup::new("series").conflicts_with_all([
    "file", "input", "fuel", "cache", "cache_size", "cache_depth", "max_depth", "max_memory",
    "monitor", "level", "input_format", "lines",
]))]
#[command(after_help = "Examples:
  lcon diff orders.lcon --input monday.json --input tuesday.json
  lcon diff set.lcon                  inputs and calls are made from the contracts
  lcon diff slow.lcon fast.lcon
  lcon diff --random 1000 --seed 7")]
pub struct Args {
    /// The original program, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath, required_unless_present_any = ["series", "serve"])]
    file: Option<PathBuf>,
    /// A program to compare it with, in place of its own levels
    #[arg(value_hint = ValueHint::FilePath, conflicts_with = "without")]
    other: Option<PathBuf>,
    /// The data for `input`; may be repeated [default: generated from the contracts]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    input: Vec<PathBuf>,
    #[command(flatten)]
    format: FormatFlag,
    /// Each line of the input, which is JSON Lines, is one input
    #[arg(long, requires = "input")]
    lines: bool,
    /// Test lcon itself on N generated programs
    #[arg(long, value_name = "N", group = "series")]
    random: Option<u64>,
    /// Draw those from one source only
    #[arg(long, value_name = "SOURCE", requires = "random", value_parser = one_of(origins()))]
    from: Option<Origin>,
    /// Test lcon itself on every program of up to SIZE parts
    #[arg(long, value_name = "SIZE", group = "series", conflicts_with_all = ["seed", "from"])]
    #[arg(value_parser = up_to(Series::LARGEST as u64))]
    every: Option<usize>,
    /// Be a worker process of `--random` or `--every`
    #[arg(long, hide = true, exclusive = true)]
    serve: bool,
    /// Try modules with the shallow checks of `lcon simplify --trust-clients`
    #[arg(long, conflicts_with = "other")]
    trust_clients: bool,
    /// The seed of all that is generated
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Where shrunk failures of `--random` and `--every` are written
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

fn origins() -> Vec<(&'static str, Origin)> {
    Origin::ALL.iter().map(|origin| (origin.name(), *origin)).collect()
}

pub fn main(args: Args) -> Result<Status, Invalid> {
    if args.serve {
        return lcon::diff::serve().map(|()| Status::Success).map_err(random::refusal);
    }
    let Some(file) = &args.file else { return random::main(&args) };
    let paths = [file].into_iter().chain(&args.other).chain(&args.input);
    if paths.filter(|path| *path == Path::new("-")).count() > 1 {
        return Err(Invalid::new("only one file can come from standard input"));
    }
    let source = Source::read(file)?;
    let trials = trials(&source, &args)?;
    let kept = trials.iter().all(|trial| trial.breach().is_none());
    let (is_generated, is_pair) = (args.input.is_empty(), args.other.is_some());
    let faults =
        if is_generated && !is_pair { counterexamples(&source.load()?) } else { Vec::new() };
    if args.json.json {
        let trials: Vec<_> = trials.iter().map(table::trial_json).collect();
        let faults: Vec<_> = faults.iter().map(counterexample_json).collect();
        out_json(&json!({"kept": kept, "trials": trials, "counterexamples": faults}))?;
    } else {
        out(&table::report(&trials, &faults, is_generated, is_pair))?;
    }
    Ok(if kept { Status::Success } else { Status::Failed })
}

/// The inputs that are given. A line is named by its file and its number.
fn inputs(args: &Args) -> Result<Vec<Source>, Invalid> {
    if args.input.is_empty() {
        return args.format.without_input().map(|_| Vec::new());
    }
    if !args.lines {
        return args.input.iter().map(|path| args.format.read(path)).collect();
    }
    let mut inputs = Vec::new();
    for path in &args.input {
        for line in args.format.lines(path)? {
            let input = line?.input?;
            input.check()?;
            let name = format!("{}:{}", input.path().display(), input.first_line());
            inputs.push(Source::new(name, input.text()));
        }
    }
    if inputs.is_empty() { Err(Invalid::new("the input has no lines")) } else { Ok(inputs) }
}

fn trials(source: &Source, args: &Args) -> Result<Vec<Trial>, Invalid> {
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
    let inputs = inputs(args)?;
    match &args.other {
        None if args.trust_clients => compare_levels_trusting_clients(source, &inputs, &plan),
        None => compare_levels(source, &inputs, &plan),
        Some(other) => compare_programs(source, &Source::read(other)?, &inputs, &plan),
    }
}
