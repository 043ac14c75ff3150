//! Random piles of monitors and of pending checks, which a lean run merges.

use calculus::{Monitor, Outcome, load_text, step};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use runtime::Config;

/// Function contracts that most calls below meet. `probe` calls the value that it checks.
const CONTRACTS: &[&str] = &[
    "Any -> Any",
    "Integer -> Any",
    "Natural -> Natural | Function",
    "Any -> Integer | Function",
    "Any -> flat(fun (r) => r != 3)",
    "flat(fun (x) => x != 2) -> Any",
    "(x: Any) -> flat(fun (r) => r != x + 4)",
    "(Even -> Even) & (Odd -> Any)",
    "(Any -> Even) | (Any -> Odd)",
    "(Any -> Positive) | (Natural -> Even)",
    "Any -> Natural -> Positive",
    "Any -> (Any -> Even) | (Any -> Positive)",
    "(Natural -> Positive) -> Any",
    "((Any -> Odd) -> Any) & (Function -> Positive)",
    "Any -> flat(probe)",
    "(f: Positive -> Any) -> flat(fun (r) => probe(f))",
    "Function & (Natural -> Natural)",
    "Null | (Any -> Positive)",
];

/// How many of them may stand on a `fun` declaration.
const GUARDS: usize = CONTRACTS.len() - 2;

const VALUES: &[&str] =
    &["0", "1", "2", "3", "4", "-1", "\"a\"", "(fun (y) => y)", "(fun (y) => y + 1)"];

const FUNCTIONS: &[&str] =
    &["x", "if x is Function then x(1) + x(0) else x + 1", "fun (y) => y", "fun (y) => x", "4"];

const PROBE: &str = "fun probe(v) = !(v is Function) || v(0) != 5;";

pub fn assert_lean_runs_agree(source: &str) {
    let program = load_text(source).unwrap();
    for monitor in [Monitor::Lax, Monitor::Picky, Monitor::Indy] {
        let reference = step::run(&program, step::Value::Null, monitor, None);
        // Frames are merged only when there is no more room for them.
        for (trace, max_depth) in [(false, 12), (false, 20), (true, 16), (false, usize::MAX)] {
            let config = Config { lean: true, count: true, ..Config::default() };
            let config = Config { monitor, trace, max_depth, max_memory: 1 << 16, ..config };
            let run = runtime::run(&program, None, &config).unwrap();
            if max_depth == usize::MAX || !matches!(run.outcome, Outcome::Limit(_)) {
                assert_eq!(run.outcome, reference.outcome, "{config:?}\n{source}");
                assert!(run.counts.checks <= reference.counts.checks, "{config:?}\n{source}");
            }
        }
    }
}

pub fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn merged_monitors_blame_as_the_pile_does(
        [a, b] in [select(CONTRACTS), select(CONTRACTS)],
        body in select(FUNCTIONS),
        wraps in prop::collection::vec(0..3usize, 1..10),
        calls in prop::collection::vec((0..10usize, select(VALUES), select(VALUES)), 1..4),
    ) {
        let mut source = format!(
            "{PROBE} fun w0(f) = f @[w0] {a}; fun w1(f) = f @[w1] {b}; fun w2(f) = f @[w2] {a};
             fun use(r, y) = if r is Function then r(y) else r;
             let f0 = fun (x) => {body};\n"
        );
        for (n, wrap) in wraps.iter().enumerate() {
            source += &format!("let f{} = w{wrap}(f{n});\n", n + 1);
        }
        let call = |(back, x, y): &(usize, &str, &str)| {
            format!("use(f{}({x}), {y})", wraps.len().saturating_sub(back / 3))
        };
        source += &format!("[{}]", calls.iter().map(call).collect::<Vec<_>>().join(", "));
        assert_lean_runs_agree(&source);
    }

    #[test]
    fn merged_frames_blame_as_the_stack_does(
        contracts in prop::collection::vec(select(&CONTRACTS[..GUARDS]), 3),
        path in prop::collection::vec(0..3usize, 8..30),
        [last, argument] in [select(VALUES), select(VALUES)],
    ) {
        // The argument tells which function comes next.
        let mut source = format!("{PROBE} fun next(n) = match n {{");
        for (n, step) in path.iter().enumerate() {
            source += &format!("{} => t{step}({}), ", n + 10, n + 11);
        }
        source += &format!("_ => {last} }};\n");
        for (n, contract) in contracts.iter().enumerate() {
            source += &format!("fun t{n}(n) @ {contract} = next(n);\n");
        }
        source += &format!("let r = next(10); if r is Function then r({argument}) else r");
        assert_lean_runs_agree(&source);
    }
}
