//! `lcon diff --random` and `--every`.

use super::Args;
use super::table::{columns, trial_json, trial_table};
use crate::output::{out, out_json, write_file};
use crate::status::Status;
use crate::summary::count;
use indicatif::{ProgressBar, ProgressStyle};
use lcon::diff::{Case, Crew, Fault, Finding, Origin, Series, Tally};
use lcon::{Invalid, Rule};
use serde_json::{Value, json};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::Command;
use std::{env, io, thread};

/// How many kinds of failure are shrunk.
const MOST_FAULTS: usize = 12;

/// A kind of failure, with a small program that shows it.
struct Failure {
    finding: Finding,
    programs: u64,
    /// What makes the first of them again.
    seed: Option<(u64, Origin)>,
    folder: PathBuf,
}

pub fn main(args: &Args) -> Result<Status, Invalid> {
    let (programs, seed, origin) = (args.random.unwrap_or(0), args.seed, args.from);
    let series = args.every.map_or(Series::Random { programs, seed, origin }, Series::Every);
    let (lcon, without) = (env::current_exe().map_err(refusal)?, args.without.rules());
    let worker = || {
        let mut command = Command::new(&lcon);
        command.args(["diff", "--serve"]);
        command
    };
    let crew = Crew::new(&worker, workers(), &without).trusting_clients(args.trust_clients);
    let tally = survey(&crew, series).map_err(refusal)?;

    // A panic is caught, and reported with the program that caused it.
    std::panic::set_hook(Box::new(|_| {}));
    let shrunk = |fault: &Fault| {
        let seed = series.seed(fault.index);
        let folder = args.output.join(seed.map_or(fault.index, |(seed, _)| seed).to_string());
        let finding = crew.shrink(series, fault).map_err(refusal)?;
        Ok(Failure { finding, programs: fault.programs, seed, folder })
    };
    let failures: Result<Vec<_>, Invalid> =
        tally.faults.iter().take(MOST_FAULTS).map(shrunk).collect();
    drop(std::panic::take_hook());

    let failures = failures?;
    match args.json.json {
        true => out_json(&tally_json(&tally, seed, &failures))?,
        false => out(&report(&tally, args, &failures))?,
    }
    failures.iter().try_for_each(save)?;
    Ok(if failures.is_empty() { Status::Success } else { Status::Failed })
}

pub fn refusal(error: io::Error) -> Invalid {
    Invalid::new(format!("cannot run a worker process: {error}"))
}

fn workers() -> usize {
    let asked = env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    asked.filter(|count| *count > 0).unwrap_or_else(cores)
}

fn survey(crew: &Crew, series: Series) -> io::Result<Tally> {
    // The bar is drawn only if standard error is a terminal.
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} programs, {eta} left");
    let bar =
        ProgressBar::new(series.count()).with_style(style.unwrap_or(ProgressStyle::default_bar()));
    let tally = crew.survey(series, |_| {
        bar.inc(1);
        ControlFlow::Continue(())
    });
    bar.finish_and_clear();
    tally
}

/// The flags that run a case as it was tested.
fn flags(case: &Case) -> String {
    let name = |setting: &dyn std::fmt::Debug| format!("{setting:?}").to_lowercase();
    let mut flags = format!("--monitor {}", name(&case.monitor));
    if case.cache != lcon::Cache::default() {
        flags += &format!(" --cache {} --cache-size {}", name(&case.cache.policy), case.cache.size);
        if case.cache.depth != usize::MAX {
            flags += &format!(" --cache-depth {}", case.cache.depth);
        }
    }
    flags
}

fn save(Failure { finding, folder, .. }: &Failure) -> Result<(), Invalid> {
    let Finding { title, case, .. } = finding;
    let refuse = |error| Invalid::new(format!("cannot make {}: {error}", folder.display()));
    std::fs::create_dir_all(folder).map_err(refuse)?;
    let header = format!("# {title}\n# lcon diff main.lcon --input input.json {}\n", flags(case));
    write_file(&folder.join(case.main.path()), &(header + case.main.text()))?;
    write_file(&folder.join("input.json"), &format!("{}\n", case.input))?;
    case.libraries.iter().try_for_each(|it| write_file(&folder.join(it.path()), it.text()))
}

fn share(part: u64, tally: &Tally) -> String {
    format!("{:.1}%", 100.0 * part as f64 / tally.programs.max(1) as f64)
}

fn fired(tally: &Tally) -> impl Iterator<Item = (Rule, u64)> {
    Rule::ALL.iter().map(|rule| (*rule, tally.fired.get(rule).copied().unwrap_or(0)))
}

fn report(tally: &Tally, args: &Args, failures: &[Failure]) -> String {
    let series = match args.every {
        Some(size) => format!("of up to {}", count(size as u64, "part")),
        None => format!("from seed {}", args.seed),
    };
    let [values, blames, errors, endless] =
        [tally.values, tally.blames, tally.errors, tally.endless].map(|part| share(part, tally));
    let mut text = format!(
        "{} {series}, on {}.\nOn their first inputs {values} give a value, {blames} blame, {errors} raise an error, \
         {endless} never end.\n\n",
        count(tally.programs, "program"),
        count(tally.inputs, "input"),
    );
    let mut rows = vec![vec!["rule".to_string(), "programs".into()]];
    rows.extend(fired(tally).map(|(rule, programs)| vec![rule.to_string(), programs.to_string()]));
    text += &(columns(&rows) + "\n");
    text.extend(failures.iter().map(describe));
    if tally.excused > 0 {
        text += &format!(
            "Set aside: {} whose predicates, under lax, can get around a library's shallow checks.\n",
            count(tally.excused, "program")
        );
    }
    text + &match tally.faults.iter().map(|fault| fault.programs).sum() {
        0 => "No promise was broken.\n".into(),
        broken => format!("A promise was broken by {}.\n", count(broken, "program")),
    }
}

fn describe(Failure { finding, programs, seed, folder }: &Failure) -> String {
    let Finding { title, case, trial, .. } = finding;
    let again = |(seed, origin): (u64, Origin)| {
        format!("; the first has --seed {seed} --from {}", origin.name())
    };
    let (programs, again) = (count(*programs, "program"), seed.map(again).unwrap_or_default());
    let mut text = format!("{title} ({programs}{again})\n");
    for module in case.libraries.iter().chain([&case.main]) {
        text += &format!("  # {}\n", folder.join(module.path()).display());
        text.extend(
            module.text().lines().map(|line| format!("  {line}").trim_end().to_owned() + "\n"),
        );
    }
    text += &format!("  # input {}, {}\n", case.input, flags(case));
    text + &trial.as_ref().map(trial_table).unwrap_or_default() + "\n"
}

fn tally_json(tally: &Tally, seed: u64, failures: &[Failure]) -> Value {
    let listed = failures.iter().map(|Failure { finding, programs, seed, folder }| {
        let Finding { title, case, trial, .. } = finding;
        json!({
            "failure": title,
            "programs": programs,
            "seed": seed.map(|(seed, _)| seed),
            "from": seed.map(|(_, origin)| origin.name()),
            "file": folder.join(case.main.path()).display().to_string(),
            "trial": trial.as_ref().map(trial_json),
        })
    });
    json!({
        "kept": failures.is_empty(),
        "programs": tally.programs,
        "inputs": tally.inputs,
        "excused": tally.excused,
        "seed": seed,
        "outcomes": {
            "value": tally.values,
            "blame": tally.blames,
            "error": tally.errors,
            "limit": tally.endless,
        },
        "rules": fired(tally).map(|(rule, programs)| (rule.name(), programs)).collect::<Value>(),
        "failures": listed.collect::<Value>(),
    })
}
