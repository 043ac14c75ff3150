//! The machine's layouts and limits, against the reference semantics.

mod collections;
mod engines;
mod inlining;
mod memory;
mod records;
mod sharing;
mod strings;

use calculus::{Monitor, Outcome, load_text, step, with_deep_stack};
use lcon_runtime::Config;

const MIB: usize = 1 << 20;

/// A program that imports each standard module that it mentions.
fn with_imports(source: &str) -> String {
    let used = ["list", "string", "record", "map", "set", "array"]
        .into_iter()
        .filter(|name| source.contains(&format!("{name}.")));
    used.map(|name| format!("import \"std/{name}\" as {name};\n")).collect::<String>() + source
}

fn run(source: &str, input: &str, config: &Config) -> Outcome {
    with_deep_stack(|| {
        let program = load_text(&with_imports(source)).unwrap();
        lcon_runtime::run(&program, Some(input), config).unwrap().outcome
    })
}

fn within(max_memory: usize) -> Config {
    Config { max_memory, ..Config::default() }
}

fn value(text: impl ToString) -> Outcome {
    Outcome::Value(text.to_string())
}

/// The outcome of the reference, which the machine must have too, even if it collects often.
#[track_caller]
fn agreed(source: &str, input: &str) -> Outcome {
    let expected = with_deep_stack(|| {
        let program = load_text(&with_imports(source)).unwrap();
        step::run(&program, step::read_json(input).unwrap(), Monitor::Lax, None).outcome
    });
    for config in [Config::default(), Config { lean: true, ..within(MIB) }] {
        assert_eq!(run(source, input, &config), expected);
    }
    expected
}

/// Numbers below a bound, the same in every run.
fn dice(mut seed: u64) -> impl FnMut(usize) -> usize {
    move |bound| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) as usize % bound
    }
}
