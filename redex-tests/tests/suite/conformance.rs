//! Every case under `cases/`, on every engine and at every level.

use calculus::{step, with_deep_stack};
use lcon::diff::{Case, Ending, Promise, Verdict};
use lcon::{Cache, Config, Counts, Engine, Level, Monitor, Outcome, Policy, Script, Settings};
use lcon_redex_tests::{Example, examples};

const SETS: [(&str, usize); 7] = [
    ("named", 66),
    ("data", 32),
    ("data.jsonl", 300),
    ("model.jsonl", 400),
    ("random.jsonl", 300),
    ("regressions", 37),
    ("released.jsonl", 19),
];

/// Fails with all that `check` finds wrong with the valid cases.
fn for_all(check: impl Fn(&Example) -> Result<(), String>) {
    let mut faults = Vec::new();
    for (set, at_least) in SETS {
        let examples = examples(set);
        assert!(examples.len() >= at_least, "{set} has only {} cases", examples.len());
        with_deep_stack(|| {
            for example in &examples {
                let fault = example.expected.as_ref().and_then(|_| check(example).err());
                faults.extend(fault.map(|fault| format!("{}: {fault}", example.name)));
            }
        });
    }
    assert!(faults.is_empty(), "{} cases fail:\n{}", faults.len(), faults.join("\n"));
}

/// Holds a run to a promise. Cases give neither the messages of errors nor counts of nodes.
fn judge(level: Level, example: &Example, outcome: Outcome, counts: Counts) -> Result<(), String> {
    let outcome = match outcome {
        Outcome::Error(_) => Outcome::Error(String::new()),
        other => other,
    };
    let ending = Ending { outcome, counts: Counts { nodes: 0, ..counts } };
    let expected = Ending {
        outcome: example.expected.clone().ok_or("the case is invalid")?,
        counts: Counts { checks: example.checks.unwrap_or(counts.checks), nodes: 0 },
    };
    match Promise::Of(level).judge(&expected, &ending, true) {
        Verdict::Kept => Ok(()),
        _ => Err(format!("expected {expected:?}, got {ending:?}")),
    }
}

/// Runs the cases as `lcon run` would.
fn run_at(level: Option<Level>) {
    run_on(Engine::Auto, level);
}

fn run_on(engine: Engine, level: Option<Level>) {
    for_all(|example| {
        let policy = if level == Some(Level::None) { Policy::Off } else { Policy::Auto };
        let cache = Cache { policy, ..Cache::default() };
        let machine = Config { monitor: example.monitor, cache, count: true, ..Config::default() };
        let script =
            Script::compile(&example.source, Settings { level, machine, ..Settings::default() });
        let run = script
            .and_then(|it| it.with_engine(engine).run(&example.input))
            .map_err(|why| why.to_string())?;
        judge(level.unwrap_or(Level::Baseline), example, run.outcome, run.counts)
    });
}

#[test]
fn invalid_programs_are_refused() {
    let invalid: Vec<_> = ["named", "data"]
        .into_iter()
        .flat_map(examples)
        .filter(|it| it.expected.is_none())
        .collect();
    assert!(!invalid.is_empty());
    for example in invalid {
        assert!(example.source.load().is_err(), "{} loads", example.name);
    }
}

#[test]
fn small_step() {
    for_all(|example| {
        let program = example.source.load().map_err(|why| why.to_string())?;
        let input = step::read_json(example.input.text()).map_err(|why| why.to_string())?;
        let run = step::run(&program, input, example.monitor, None);
        judge(Level::None, example, run.outcome, run.counts)
    });
}

#[test]
fn none() {
    run_at(Some(Level::None));
}

#[test]
fn baseline() {
    run_at(Some(Level::Baseline));
}

#[test]
fn subset() {
    run_at(Some(Level::Subset));
}

#[test]
fn full() {
    run_at(Some(Level::Full));
}

#[test]
fn native() {
    run_on(Engine::Native, Some(Level::None));
}

#[test]
fn exact_blame() {
    run_at(None);
}

/// Printed programs, libraries simplified alone, `success`, and a cache of one entry.
#[test]
fn every_variant() {
    for_all(|example| {
        // A case that is written to show one thing is worth running under every monitor.
        let is_written = example.source.text().starts_with("# case");
        let monitors = [Monitor::Lax, Monitor::Picky, Monitor::Indy].into_iter();
        monitors.filter(|monitor| is_written || *monitor == example.monitor).try_for_each(
            |monitor| {
                let case = Case {
                    main: example.source.clone(),
                    libraries: example.libraries(),
                    input: example.input.text().into(),
                    variations: Vec::new(),
                    monitor,
                    cache: Cache { policy: Policy::Direct, size: 1, ..Cache::default() },
                };
                let examined =
                    case.examine(&case.variants(), &[]).map_err(|why| why.to_string())?;
                let fault =
                    |(variant, breach)| Err(format!("{variant} under {monitor:?}: {breach}"));
                examined.breach().map_or(Ok(()), fault)
            },
        )
    });
}
