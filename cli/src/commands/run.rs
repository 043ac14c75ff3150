//! `lcon run`.

use crate::flags::{
    CacheFlags, ChecksFlag, FileFlag, FuelFlag, InputFlag, JsonFlag, LevelFlag, LimitFlags,
    MonitorFlag, WithoutFlag,
};
use crate::output::{err, err_colour, out, out_json, outcome_json};
use crate::status::Status;
use crate::summary;
use lcon::{Config, Invalid, Outcome, Run, Script, Settings};
use serde_json::Value;
use std::time::Instant;

#[derive(clap::Args)]
#[command(after_help = "\
Without --level, the program runs at `full`, and a failure is reported exactly as the original
program would report it.

Examples:
  lcon run orders.lcon --input orders.json
  lcon run orders.lcon --input - --json < orders.json
  lcon run orders.lcon --input orders.json --profile
  lcon run loop.lcon --level none --fuel 1000000")]
pub struct Args {
    #[command(flatten)]
    file: FileFlag,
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
    cache: CacheFlags,
    #[command(flatten)]
    fuel: FuelFlag,
    #[command(flatten)]
    limits: LimitFlags,
    /// Print totals on standard error
    #[arg(long)]
    stats: bool,
    /// Print checks and nodes per source contract on standard error
    #[arg(long)]
    profile: bool,
    /// List the rules that fired on standard error
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    json: JsonFlag,
}

pub fn main(args: Args) -> Result<Status, Invalid> {
    let input = args.input.read(&args.file)?;
    let source = args.file.read()?;
    let start = Instant::now();
    let script = Script::compile(&source, args.settings())?;
    let compiling = start.elapsed();
    if args.explain {
        err(&summary::firings(script.simplified()));
    }
    let start = Instant::now();
    let mut run = script.run(&input)?;
    let running = start.elapsed();
    let failed = !matches!(run.outcome, Outcome::Value(_));
    if failed && args.input.input.is_none() && script.reads_input() {
        run = run.note("No `--input` was given, so `input` is null.".into());
    }
    match &run.outcome {
        _ if args.json.json => out_json(&as_json(&run))?,
        Outcome::Value(value) => out(value).and_then(|()| out("\n"))?,
        _ => err(&run.report(err_colour())),
    }
    if args.stats {
        err(&summary::stats(&[
            ("checks", run.counts.checks.to_string()),
            ("nodes", run.counts.nodes.to_string()),
            ("rules fired", script.simplified().firings.len().to_string()),
            ("compile time", summary::millis(compiling)),
            ("run time", summary::millis(running)),
        ]));
    }
    if args.profile {
        err(&summary::profile(&script.profile(&input)?, args.level.level.unwrap_or_default()));
    }
    Ok(Status::from(&run.outcome))
}

impl Args {
    fn settings(&self) -> Settings {
        Settings {
            level: self.level.level,
            checks: self.checks.checks,
            without: self.without.rules(),
            explain: self.explain,
            machine: Config {
                monitor: self.monitor.monitor,
                cache: self.cache.cache(),
                fuel: self.fuel.fuel,
                max_depth: self.limits.max_depth,
                max_memory: self.limits.max_memory,
                count: self.stats || self.json.json,
                ..Config::default()
            },
        }
    }
}

fn as_json(run: &Run) -> Value {
    let mut json = outcome_json(&run.outcome);
    json["checks"] = run.counts.checks.into();
    json["nodes"] = run.counts.nodes.into();
    if let Some(place) = run.place() {
        json["place"] = place.into();
    }
    if let Outcome::Blame { .. } = run.outcome {
        json["report"] = run.report(false).into();
    }
    json
}
