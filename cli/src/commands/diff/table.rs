//! Trials as tables and as JSON.

use crate::output::ending_json;
use crate::summary::count;
use calculus::value::abridge;
use lcon::Outcome;
use lcon::diff::{Ending, Row, Trial, Verdict};
use search::{Counterexample, Stimulus};
use serde_json::{Value, json};

/// How many failing trials on generated inputs are shown in full.
const SHOWN: usize = 3;

/// Cells in columns. A column of numbers is set to the right.
pub fn columns(rows: &[Vec<String>]) -> String {
    let column = |at: usize| rows.iter().filter_map(move |row| row.get(at));
    let layout: Vec<(usize, bool)> = (0..rows.first().map_or(0, Vec::len))
        .map(|at| {
            let width = column(at).map(|cell| cell.chars().count()).max().unwrap_or(0);
            (width, column(at).skip(1).all(|cell| cell.chars().all(|c| c.is_ascii_digit())))
        })
        .collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&layout).map(|(cell, (width, numeric))| match numeric {
            true => format!("{cell:>width$}"),
            false => format!("{cell:<width$}"),
        });
        format!("  {}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

fn verdict(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Kept => "kept".into(),
        Verdict::Undecided => "undecided".into(),
        Verdict::Broken(breach) => format!("BROKEN: {breach}"),
    }
}

fn is_broken(row: &Row) -> bool {
    matches!(row.verdict, Verdict::Broken(_))
}

/// The table of one trial. The outcomes that a broken promise turns on are given at length.
pub fn trial_table(trial: &Trial) -> String {
    let room = if trial.breach().is_some() { 200 } else { 50 };
    let cells = |name: String, ending: Result<&Ending, &String>, verdict: String| match ending {
        Ok(Ending { outcome, counts }) => {
            let outcome = abridge(&outcome.to_string().replace('\n', " "), room).to_string();
            vec![name, outcome, counts.checks.to_string(), counts.nodes.to_string(), verdict]
        }
        Err(why) => vec![name, why.clone(), String::new(), String::new(), verdict],
    };
    let mut rows = vec![["", "outcome", "checks", "nodes", "promise"].map(String::from).to_vec()];
    rows.push(cells("original".into(), Ok(&trial.original), String::new()));
    for row in &trial.rows {
        rows.push(cells(row.variant.to_string(), row.ending.as_ref(), verdict(&row.verdict)));
    }
    columns(&rows)
}

fn totals<'a>(
    name: String,
    endings: impl Iterator<Item = &'a Ending>,
    promise: String,
) -> Vec<String> {
    let mut sums = [0; 5];
    for Ending { outcome, counts } in endings {
        sums[match outcome {
            Outcome::Value(_) => 0,
            Outcome::Blame { .. } => 1,
            Outcome::Error(_) => 2,
            Outcome::Limit(_) => 3,
        }] += 1;
        sums[4] += counts.checks;
    }
    [name].into_iter().chain(sums.map(|sum| sum.to_string())).chain([promise]).collect()
}

/// The totals of trials that have the same variants.
fn summary(trials: &[Trial]) -> String {
    let heads = ["", "values", "blames", "errors", "limits", "checks", "promise"];
    let mut rows = vec![heads.map(String::from).to_vec()];
    rows.push(totals("original".into(), trials.iter().map(|trial| &trial.original), String::new()));
    for (at, first) in trials[0].rows.iter().enumerate() {
        let runs = || trials.iter().map(|trial| &trial.rows[at]);
        let promise = match runs().filter(|row| is_broken(row)).count() {
            0 if runs().all(|row| row.verdict == Verdict::Undecided) => "undecided".into(),
            0 => "kept".into(),
            broken => format!("BROKEN on {broken}"),
        };
        rows.push(totals(first.variant.to_string(), runs().flat_map(|row| &row.ending), promise));
    }
    columns(&rows)
}

fn own_faults(faults: &[Counterexample]) -> String {
    let line = |Counterexample { label, party, stimulus, .. }: &Counterexample| {
        let outcome = Outcome::Blame { label: label.clone(), party: *party };
        match stimulus {
            Stimulus::Call(call) => format!("  {}: {outcome}\n", abridge(call, 2000)),
            Stimulus::Input(input) => format!("  input {}: {outcome}\n", abridge(input, 2000)),
        }
    };
    match faults {
        [] => String::new(),
        _ => format!(
            "The code itself is at fault, not its client or its input, on:\n{}\n",
            String::from_iter(faults.iter().map(line))
        ),
    }
}

/// All that `lcon diff FILE` prints: a table for each given input, or totals of generated ones.
pub fn report(
    trials: &[Trial],
    faults: &[Counterexample],
    generated: bool,
    two_programs: bool,
) -> String {
    let full =
        |trial: &Trial| format!("On {}:\n{}\n", abridge(&trial.input, 2000), trial_table(trial));
    let mut broken: Vec<&Trial> = trials.iter().filter(|trial| trial.breach().is_some()).collect();
    let mut text = String::new();
    if generated && trials.len() > 1 {
        for group in trials.chunk_by(|a, b| a.is_call == b.is_call) {
            let what = if group[0].is_call { "generated call" } else { "generated input" };
            text += &format!("On {}:\n{}\n", count(group.len() as u64, what), summary(group));
        }
        broken.sort_by_key(|trial| trial.input.len());
        text.extend(broken.iter().take(SHOWN).map(|trial| full(trial)));
    } else {
        text.extend(trials.iter().map(full));
    }
    text += &own_faults(faults);
    let is_open = |trial: &&Trial| trial.rows.iter().any(|row| row.verdict == Verdict::Undecided);
    let share = |some: usize| match trials.len() {
        1 => String::new(),
        all => format!(" on {some} of {all} inputs"),
    };
    text += &match (broken.len(), two_programs) {
        (0, true) => "No difference was found.".into(),
        (0, false) => "No promise was broken.".into(),
        (broken, true) => format!("The programs differ{}.", share(broken)),
        (broken, false) => format!("A promise was broken{}.", share(broken)),
    };
    if let open @ 1.. = trials.iter().filter(is_open).count() {
        text += &format!(" A run hit a limit{}, which decides nothing.", share(open));
    }
    text + "\n"
}

pub fn trial_json(trial: &Trial) -> Value {
    let runs = trial.rows.iter().map(|row| {
        let mut run = match &row.ending {
            Ok(Ending { outcome, counts }) => ending_json(outcome, *counts),
            Err(why) => json!({"outcome": "invalid", "message": why}),
        };
        run["variant"] = row.variant.to_string().into();
        match row.verdict {
            Verdict::Broken(breach) => {
                run["promise"] = "broken".into();
                run["breach"] = breach.to_string().into();
            }
            _ => run["promise"] = verdict(&row.verdict).into(),
        }
        run
    });
    let (key, runs) = (if trial.is_call { "call" } else { "input" }, runs.collect::<Vec<_>>());
    let original = ending_json(&trial.original.outcome, trial.original.counts);
    json!({key: trial.input, "original": original, "runs": runs})
}
