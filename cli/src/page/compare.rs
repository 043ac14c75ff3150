//! The data for comparing levels and monitors. These runs are on the bytecode machine.

use super::Subject;
use crate::flags::MONITORS;
use crate::output::outcome_json;
use crate::summary::users_firings;
use calculus::term::Program;
use calculus::value::abridge;
use calculus::{Audience, Span, prepare, print_program};
use lcon::{Config, Invalid, Level, Monitor, Outcome, Script, Settings};
use serde_json::{Value, json};
use simplify::{Options, Simplified, simplify};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The calls of a run that is given no fuel.
const FUEL: u64 = 5_000_000;
/// The width of a program in its column.
const WIDTH: usize = 68;
const LONGEST_PROGRAM: usize = 30_000;
/// The most bytes of a term, a label or an outcome.
const LONGEST_TERM: usize = 300;
const MOST_FIRINGS: usize = 100;
const MOST_CONTRACTS: usize = 12;

pub fn data(subject: &Subject) -> Result<Value, Invalid> {
    let mut original = subject.source.load()?;
    prepare(&mut original, subject.checks, Audience::Module);
    let is_shown = |level: &Level| *level != Level::Success || subject.level == Level::Success;
    let (mut levels, mut chart) = (Vec::new(), Chart::default());
    for level in Level::ALL.into_iter().filter(is_shown) {
        let without = subject.without.clone();
        let options = Options { level, audience: Audience::Module, without, explain: true };
        let simplified = simplify(original.clone(), &options);
        let run = execute(subject, &simplified.program, subject.monitor)?;
        chart.add(levels.len(), &simplified.program, &run);
        levels.push(column(level, &simplified, &run));
    }
    Ok(json!({"levels": levels, "chart": chart.json(), "monitors": monitors(subject, &original)?}))
}

/// What `lcon run` says of a run that fails; it has the path to the bad part of a value.
pub fn report(subject: &Subject, outcome: &Outcome) -> Result<String, Invalid> {
    if !matches!(outcome, Outcome::Blame { .. } | Outcome::Error(_)) {
        return Ok(String::new());
    }
    let settings = Settings {
        level: Some(subject.level),
        checks: subject.checks,
        without: subject.without.clone(),
        machine: config(subject, subject.monitor),
        ..Settings::default()
    };
    let run = Script::compile(&subject.source, settings)?.run(&subject.input)?;
    Ok(abridge(&run.report(false), LONGEST_PROGRAM))
}

fn config(subject: &Subject, monitor: Monitor) -> Config {
    Config { monitor, fuel: subject.fuel.or(Some(FUEL)), count: true, ..Config::default() }
}

/// A run that counts every check that the program spells out.
fn execute(
    subject: &Subject,
    program: &Program,
    monitor: Monitor,
) -> Result<runtime::Run, Invalid> {
    let run = runtime::run(program, Some(subject.input.json()?), &config(subject, monitor));
    run.map_err(|why| Invalid::new(why.to_string()))
}

fn ending(outcome: &Outcome) -> Value {
    let kind = &outcome_json(outcome)["outcome"];
    json!({"kind": kind, "text": abridge(&outcome.to_string(), LONGEST_TERM)})
}

/// The outcome under each monitor, if they disagree.
fn monitors(subject: &Subject, program: &Program) -> Result<Value, Invalid> {
    let outcomes =
        MONITORS.iter().map(|(_, monitor)| Ok(execute(subject, program, *monitor)?.outcome));
    let outcomes = outcomes.collect::<Result<Vec<_>, Invalid>>()?;
    let disagree = outcomes.iter().any(|outcome| *outcome != outcomes[0]);
    let verdicts = MONITORS.iter().zip(&outcomes).filter(|_| disagree);
    Ok(verdicts.map(|((name, _), end)| json!({"name": name, "ending": ending(end)})).collect())
}

fn column(level: Level, simplified: &Simplified, run: &runtime::Run) -> Value {
    let firings = users_firings(simplified).take(MOST_FIRINGS).map(|firing| {
        json!({
            "rule": firing.rule.name(),
            "place": simplified.program.sources.place(firing.span),
            "before": abridge(&firing.before, LONGEST_TERM),
            "after": abridge(&firing.after, LONGEST_TERM),
        })
    });
    let notes = simplified.notes.iter().take(3).map(|note| abridge(note, LONGEST_TERM));
    json!({
        "name": level.name(),
        "program": abridge(&print_program(&simplified.program, WIDTH), LONGEST_PROGRAM),
        "ending": ending(&run.outcome),
        "checks": run.counts.checks,
        "fired": users_firings(simplified).count(),
        "firings": firings.collect::<Value>(),
        "notes": notes.collect::<Value>(),
    })
}

/// The checks of each contract of the source, at each level.
#[derive(Default)]
struct Chart(BTreeMap<Span, Row>);

struct Row {
    label: String,
    place: String,
    checks: [u64; Level::ALL.len()],
}

impl Chart {
    fn add(&mut self, column: usize, program: &Program, run: &runtime::Run) {
        for (site, counts) in run.profile.iter().filter(|(_, counts)| counts.checks > 0) {
            let span = program.tables[*site].span;
            let row = self.0.entry(span).or_insert_with(|| Row {
                label: abridge(&program.tables.label(*site, &program.sources), LONGEST_TERM),
                place: program.sources.place(span),
                checks: Default::default(),
            });
            row.checks[column] += counts.checks;
        }
    }

    fn json(&self) -> Value {
        let mut rows: Vec<_> = self.0.values().collect();
        rows.sort_by_key(|row| Reverse(row.checks));
        let shown = rows.iter().take(MOST_CONTRACTS);
        let shown =
            shown.map(|row| json!({"label": row.label, "place": row.place, "checks": row.checks}));
        json!({"rows": shown.collect::<Value>(), "more": rows.len().saturating_sub(MOST_CONTRACTS)})
    }
}
