//! `lcon run`.

mod lines;

use crate::flags::{
    CacheFlags, ChecksFlag, EngineFlag, FileFlag, FuelFlag, InputFlag, JsonFlag, LevelFlag,
    LimitFlags, MonitorFlag, StyleFlags, WithoutFlag,
};
use crate::output::{ending_json, err, err_colour, is_heard, out_json};
use crate::status::Status;
use crate::summary;
use lcon::{Config, Cost, Counts, Invalid, Outcome, Run, Script, Settings, Style, Violation};
use serde_json::{Value, json};
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
#[command(after_help = "\
Without --level, the program runs at `full`, and a failure is reported exactly as the original
program would report it.

Examples:
  lcon run orders.lcon --input orders.json
  lcon run config.lcon --input config.yaml --pretty
  lcon run order.lcon --lines --input orders.jsonl
  lcon run orders.lcon --input - --json < orders.json
  lcon run orders.lcon --input orders.json --profile
  lcon run loop.lcon --level none --fuel 1000000")]
pub struct Args {
    #[command(flatten)]
    file: FileFlag,
    #[command(flatten)]
    input: InputFlag,
    /// Run once for each line of the input, which is JSON Lines [default input: standard input]
    #[arg(long)]
    lines: bool,
    #[command(flatten)]
    style: StyleFlags,
    #[command(flatten)]
    level: LevelFlag,
    #[command(flatten)]
    monitor: MonitorFlag,
    #[command(flatten)]
    checks: ChecksFlag,
    #[command(flatten)]
    without: WithoutFlag,
    #[command(flatten)]
    engine: EngineFlag,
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
    if args.lines {
        return lines::main(&args);
    }
    let input = args.input.read(&args.file)?;
    let (script, compiling) = args.compile()?;
    let start = Instant::now();
    let mut run = script.run(&input)?;
    let running = start.elapsed();
    let failed = !matches!(run.outcome, Outcome::Value(_));
    if failed && args.input.input.is_none() && script.reads_input() {
        run = run.note("No `--input` was given, so `input` is null.".into());
    }
    match &run.outcome {
        _ if args.json.json => out_json(&as_json(&run, args.style()))?,
        Outcome::Value(value) => out_line(args.style().show(value))?,
        _ => err(&run.report(err_colour())),
    }
    if args.stats {
        err(&stats(&script, run.counts, [compiling, running]));
    }
    if args.profile {
        err(&args.profile(&script.profile(&input)?));
    }
    Ok(Status::from(&run.outcome))
}

/// Prints a line without holding all of it, since indentation can make a value far longer.
fn out_line(line: impl Display) -> Result<(), Invalid> {
    let mut stdout = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    is_heard(writeln!(stdout, "{line}").and_then(|()| stdout.flush())).map(|_| ())
}

fn stats(script: &Script, counts: Counts, [compiling, running]: [Duration; 2]) -> String {
    summary::stats(&[
        ("checks", counts.checks.to_string()),
        ("nodes", counts.nodes.to_string()),
        ("rules fired", script.simplified().firings.len().to_string()),
        ("compile time", summary::millis(compiling)),
        ("run time", summary::millis(running)),
    ])
}

impl Args {
    /// Compiles the program and obeys `--explain`. Also gives the time that compiling took.
    fn compile(&self) -> Result<(Script, Duration), Invalid> {
        let source = self.file.read()?;
        let start = Instant::now();
        let script = Script::compile(&source, self.settings())?.with_engine(self.engine.engine);
        let compiling = start.elapsed();
        if self.explain {
            err(&summary::firings(script.simplified()));
        }
        Ok((script, compiling))
    }

    fn style(&self) -> Style {
        self.style.over(Style::default())
    }

    fn profile(&self, costs: &[Cost]) -> String {
        summary::profile(costs, self.level.level.unwrap_or_default())
    }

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

fn as_json(run: &Run, style: Style) -> Value {
    let mut json = ending_json(&run.outcome, run.counts);
    if let Outcome::Value(value) = &run.outcome
        && style != Style::default()
    {
        json["value"] = style.show(value).to_string().into();
    }
    if let Some(place) = run.place() {
        json["place"] = place.into();
    }
    if let Outcome::Blame { .. } = run.outcome {
        json["report"] = run.report(false).into();
    }
    if !run.violations().is_empty() {
        json["violations"] = run.violations().iter().map(violation_json).collect();
    }
    json
}

fn violation_json(Violation { path, place, contract, value, message, .. }: &Violation) -> Value {
    json!({"path": path, "place": place, "contract": contract, "value": value, "message": message})
}
