//! `lcon diff --random`.

use super::Args;
use super::table::{columns, count, trial_json, trial_table};
use crate::output::{out, out_json, write_file};
use crate::status::Status;
use calculus::with_deep_stack;
use indicatif::{ProgressBar, ProgressStyle};
use lcon::diff::{Case, Fault, Tally, Trial, generate, nth_seed};
use lcon::{Invalid, Rule};
use rayon::prelude::*;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// How many kinds of failure are shrunk.
const MOST_FAULTS: usize = 12;
/// How many programs a thread takes at a time.
const BATCH: u64 = 16;

/// A kind of failure, with a small program that shows it.
struct Finding {
    title: String,
    programs: u64,
    seed: u64,
    case: Case,
    trial: Option<Trial>,
    folder: PathBuf,
}

pub fn main(args: &Args) -> Result<Status, Invalid> {
    let without = args.without.rules();
    // A panic is caught, and reported with the program that caused it.
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let tally = survey(args.random.unwrap_or(0), args.seed, &without);
    let shrunk = |fault| with_deep_stack(|| finding(fault, args.seed, &without, &args.output));
    let findings: Vec<Finding> = tally.faults.par_iter().take(MOST_FAULTS).map(shrunk).collect();
    std::panic::set_hook(hook);

    match args.json.json {
        true => out_json(&tally_json(&tally, args.seed, &findings))?,
        false => out(&report(&tally, args.seed, &findings))?,
    }
    findings.iter().try_for_each(save)?;
    Ok(if findings.is_empty() { Status::Success } else { Status::Failed })
}

fn survey(programs: u64, seed: u64, without: &[Rule]) -> Tally {
    // The bar is drawn only if standard error is a terminal.
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} programs, {eta} left");
    let bar = ProgressBar::new(programs).with_style(style.unwrap_or(ProgressStyle::default_bar()));
    let one = |index| {
        let sketch = generate(nth_seed(seed, index));
        bar.inc(1);
        Tally::of(index, sketch.case().examine(&sketch.variants(), without))
    };
    let batches = (0..programs.div_ceil(BATCH)).into_par_iter().map(|batch| {
        let indices = (batch * BATCH..programs).take(BATCH as usize);
        with_deep_stack(|| indices.map(one).fold(Tally::default(), Tally::merge))
    });
    let tally = batches.reduce(Tally::default, Tally::merge);
    bar.finish_and_clear();
    tally
}

fn finding(fault: &Fault, seed: u64, without: &[Rule], output: &Path) -> Finding {
    let seed = nth_seed(seed, fault.index);
    let sketch = generate(seed);
    let (title, case, trial) = match fault.breach {
        Some((variant, breach)) => {
            let trial = |case: &Case| case.examine(&[variant], without).ok()?.trials.pop();
            let case =
                sketch.shrink(|case| trial(case).is_some_and(|it| it.breach() == fault.breach));
            (format!("{variant}: {breach}"), case.clone(), trial(&case))
        }
        None => {
            let why = |case: &Case| case.examine(&[], without).err().map(|why| why.to_string());
            let first = why(&sketch.case());
            let case = sketch.shrink(|case| why(case) == first);
            (format!("the original cannot be run: {}", first.unwrap_or_default()), case, None)
        }
    };
    let folder = output.join(seed.to_string());
    Finding { title, programs: fault.programs, seed, case, trial, folder }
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

fn save(Finding { title, case, folder, .. }: &Finding) -> Result<(), Invalid> {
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

fn report(tally: &Tally, seed: u64, findings: &[Finding]) -> String {
    let [values, blames, errors, endless] =
        [tally.values, tally.blames, tally.errors, tally.endless].map(|part| share(part, tally));
    let mut text = format!(
        "{} from seed {seed}, on {}.\nOn their first inputs {values} give a value, {blames} blame, {errors} raise an error, \
         {endless} never end.\n\n",
        count(tally.programs, "program"),
        count(tally.inputs, "input"),
    );
    let mut rows = vec![vec!["rule".to_string(), "programs".into()]];
    rows.extend(fired(tally).map(|(rule, programs)| vec![rule.to_string(), programs.to_string()]));
    text += &(columns(&rows) + "\n");
    text.extend(findings.iter().map(describe));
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

fn describe(Finding { title, programs, seed, case, trial, folder }: &Finding) -> String {
    let mut text =
        format!("{title} ({}; the first has seed {seed})\n", count(*programs, "program"));
    for module in case.libraries.iter().chain([&case.main]) {
        text += &format!("  # {}\n", folder.join(module.path()).display());
        text.extend(
            module.text().lines().map(|line| format!("  {line}").trim_end().to_owned() + "\n"),
        );
    }
    text += &format!("  # input {}, {}\n", case.input, flags(case));
    text + &trial.as_ref().map(trial_table).unwrap_or_default() + "\n"
}

fn tally_json(tally: &Tally, seed: u64, findings: &[Finding]) -> Value {
    let failures = findings.iter().map(|Finding { title, programs, seed, case, trial, folder }| {
        json!({
            "failure": title,
            "programs": programs,
            "seed": seed,
            "file": folder.join(case.main.path()).display().to_string(),
            "trial": trial.as_ref().map(trial_json),
        })
    });
    json!({
        "kept": findings.is_empty(),
        "programs": tally.programs,
    "inputs": tally.inputs,
        "excused": tally.excused, "seed": seed,
    "outcomes": {
            "value": tally.values,
            "blame": tally.blames,
            "error": tally.errors,
            "limit": tally.endless,
        },
        "rules": fired(tally).map(|(rule, programs)| (rule.name(), programs)).collect::<Value>(),
        "failures": failures.collect::<Value>(),
    })
}
