//! Native code against the interpreter.

use super::{MIB, value, with_imports, within};
use calculus::{Outcome, load_text, with_deep_stack};
use lcon_runtime::{Cache, Config, Engine, Policy, Runner};

const HAS_NATIVE_CODE: bool = cfg!(all(unix, target_arch = "x86_64"));

/// Does something with a runner for a program.
fn with_runner<T>(
    source: &str,
    config: &Config,
    engine: Engine,
    work: impl FnOnce(&mut Runner) -> T,
) -> T {
    with_deep_stack(|| {
        let program = load_text(&with_imports(source)).unwrap_or_else(|why| panic!("{why}"));
        work(&mut Runner::new(&program, config.clone(), engine))
    })
}

/// The interpreter's outcome on each input in turn. Every engine must show just the same.
#[track_caller]
fn on_all(source: &str, inputs: &[&str], config: &Config) -> Vec<Outcome> {
    let runs = |engine| {
        with_runner(source, config, engine, |runner| {
            let runs = inputs.iter().map(|input| runner.run(Some(input)).unwrap().run);
            Vec::from_iter(runs.map(|run| (run.outcome, run.profile, run.place)))
        })
    };
    let expected = runs(Engine::Bytecode);
    for engine in [Engine::Auto, Engine::Native, Engine::Switching] {
        assert_eq!(runs(engine), expected, "{engine:?} under {config:?}\n{source}");
    }
    expected.into_iter().map(|(outcome, ..)| outcome).collect()
}

fn lean() -> Config {
    Config { lean: true, ..Config::default() }
}

/// The same for one input, with and without counting, and on a heap that is collected often.
#[track_caller]
fn everywhere(source: &str, input: &str) -> Outcome {
    let direct = Cache { policy: Policy::Direct, size: 2, ..Cache::default() };
    let counted = Config { count: true, cache: direct, ..within(MIB / 4) };
    let outcomes = [lean(), Config { count: true, ..lean() }, within(MIB / 4), counted]
        .map(|config| on_all(source, &[input], &config).remove(0));
    assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{outcomes:?}");
    outcomes[0].clone()
}

const INTEGERS: &[&str] = &[
    "0",
    "1",
    "-1",
    "7",
    "-7",
    "-8",
    "9007199254740993",
    "4611686018427387903",
    "-4611686018427387904",
    "4611686018427387904",
    "-9223372036854775808",
];
const FLOATS: &[&str] =
    &["0.0", "-0.0", "2.5", "-7.0", "9007199254740992.0", "1e-40", "1e100", "1.7e308"];
const OTHERS: &[&str] = &[
    r#""""#,
    r#""a""#,
    r#""a\u0000""#,
    r#""é""#,
    r#""abcdefgh""#,
    r#""abcdefghi""#,
    "null",
    "true",
    "[]",
    "[1]",
    r#"{"y": 1, "x": 2}"#,
    r#"{"y": 2, "x": 1}"#,
    r#"{"y": 2.0, "x": 1}"#,
];

/// Each class of operands comes on its own first, so that the code bets on it and then loses.
#[test]
fn operators_agree_on_the_edges() {
    let classes = [INTEGERS, FLOATS, OTHERS, &[INTEGERS, FLOATS, OTHERS].concat()];
    let pairs = |all: &&[&str]| {
        Vec::from_iter(all.iter().flat_map(|a| all.iter().map(move |b| format!("[{a}, {b}]"))))
    };
    let inputs: Vec<_> = classes.iter().flat_map(pairs).collect();
    let inputs: Vec<_> = inputs.iter().map(String::as_str).collect();
    let bodies = [
        "a + b",
        "a - b",
        "a * b",
        "a / b",
        "a // b",
        "a % b",
        "[a < b, a <= b]",
        "a == b",
        "[-a, a + 1, a - 1]",
        "[a * 3, a // 7, a % 7, a // 8, a % 8]",
        "1 / (a * b) + a * b",
        "[a == 0, a == \"abcdefgh\", a == \"é\", !a]",
        "[a is Natural, a is Positive, a is Odd, a is Float, a is Negative]",
        "a >= \"a\"",
        "if a > 0 && b >= 1 && a < 9 then [a - b, a * b, b // a, b % a, a == 9] else null",
        "map.keys(map.put(map.put(map.empty, a, 1), b, 2))",
    ];
    for body in bodies {
        let outcomes =
            on_all(&format!("fun f(a, b) = {body}; let [a, b] = input; f(a, b)"), &inputs, &lean());
        assert!(outcomes.iter().any(|outcome| matches!(outcome, Outcome::Value(_))), "{body}");
    }
}

#[test]
fn a_loop_goes_on_when_its_values_change_their_kind() {
    let source = r#"
        fun step(x, n) = if n == 30 then x / 4 else if n == 60 then {sum: x} else if n > 60 then {..x, n} else x + n;
        fun go(n, x) = if n == 90 then x else go(n + 1, step(x, n));
        go(0, 1)"#;
    assert_eq!(everywhere(source, "null"), value(r#"{"sum": 1414.0, "n": 89}"#));
}

#[test]
fn objects_that_were_never_made_reach_the_interpreter() {
    let source = "
        fun pair(a, b) = if a % 3 == 0 then {a, b: [b, a]} else {a: a + 1, b: [a, b]};
        fun go(n, total, kept) =
          let p = pair(n, total);
          let [x, y] = p.b;
          if n == 200 then [p, p.b, list.length(kept)]
          else go(n + 1, if n < 150 then (x + y) % 1000 else 0.5, if n % 50 == 49 then [p, ..kept] else kept);
        go(0, 0, [])";
    assert_eq!(
        everywhere(source, "null"),
        value(r#"[{"a": 201, "b": [200, 0.5]}, [200, 0.5], 4]"#)
    );
}

#[test]
fn a_predicate_catches_an_error_in_code_that_was_compiled_in_place() {
    let source = "
        fun inverse(n, a, b, c, d, e) = if a > 0 then inverse(n, a - 1, c, d, e, b) else (b + c + d + e) // (n % 5);
        list.count(list.range(0, 100), fun (n) => n is flat(fun (n) => [inverse(n, 3, 1, 2, 3, 4)] != []))";
    assert_eq!(everywhere(source, "null"), value(80));
}

#[test]
fn a_check_that_passes_on_an_overflow_is_not_remembered() {
    let source = "
        contract T = Null | {next: T, x: flat(fun (x) => x * x > 0.0)};
        fun make(i, vs) = if i == 9000 then vs else make(i + 1, [{next: null, x: if i == 0 then 1e300 else 1.5}, ..vs]);
        fun go(vs, n) = match vs { [v, ..rest] => go(rest, if v is flat(fun (v) => v is T) then n + 1 else n), _ => n };
        go(make(0, []), 0)";
    assert_eq!(on_all(source, &["null"], &lean()), [value(8999)]);
}

#[test]
fn the_first_veil_voids_code_that_knows_of_none() {
    let source = "
        fun size(xs) = match xs { [] => 0, [_, ..more] => 1 + size(more) };
        fun go(n, total) =
          if n == 0 then total else go(n - 1, total + size(if n > 9 then [1, 2] else [1, 2, 3] @ (Any -> Any)));
        go(50, 0)";
    assert_eq!(everywhere(source, "null"), value(109));
}

#[test]
fn depth_and_fuel_run_out_at_the_same_call() {
    let source = "fun down(n) = if n == 0 then 0 else 1 + down(n - 1); down(100) + down(input)";
    for limit in [300, 30_000, 700_000] {
        let inputs = [limit - 1, limit].map(|n| n.to_string());
        let inputs = [inputs[0].as_str(), &inputs[1]];
        let by_depth = Config { max_depth: limit, ..lean() };
        for config in [by_depth, Config { fuel: Some(limit as u64 + 101), ..lean() }] {
            let outcomes = on_all(source, &inputs, &config);
            assert!(matches!(outcomes[..], [Outcome::Value(_), Outcome::Limit(_)]), "{outcomes:?}");
        }
    }
}

#[test]
fn pending_checks_merge_at_the_same_moments() {
    let source = "
        contract Small = flat(fun (r) => r < 10);
        fun f(n) @ Any -> Small = if n == 0 then input else g(n - 1);
        fun g(n) @ Any -> Small = if n == 0 then input else f(n - 1);
        f(30000)";
    assert_eq!(
        on_all(source, &["1"], &Config { count: true, max_depth: 5000, ..lean() }),
        [value(1)]
    );
    for fuel in (30_000..32_000).step_by(400) {
        on_all(source, &["1"], &Config { fuel: Some(fuel), ..lean() });
    }
}

#[test]
fn a_boxed_float_stays_the_same_value_to_checks_that_merge() {
    let source = "
        fun f(n, x) @ (Any, x: Any) -> flat(fun (r) => r < x) =
          if n == 0 || x < 0.0 then input else f(n - 1, if n % 1000 == 999 then x * 1.0 else x);
        f(30000, 1e100)";
    assert_eq!(on_all(source, &["1"], &Config { max_depth: 5000, ..lean() }), [value(1)]);
}

#[test]
fn a_list_that_is_made_again_is_another_value_to_checks_that_merge() {
    let source = "
        fun f(n, xs) @ (Any, xs: Any) -> flat(fun (r) => r != xs) =
          match xs { [h, ..t] => if n == 0 then input else f(n - 1, [h, ..t]) };
        f(30000, [1, 2])";
    let outcomes = on_all(source, &["1"], &Config { max_depth: 20_000, ..lean() });
    assert!(matches!(outcomes[..], [Outcome::Limit(_)]), "{outcomes:?}");
}

#[test]
fn no_frame_keeps_a_value_that_it_will_not_read() {
    let source = "
        fun shrink(xs) = match xs { [] => 0, [_, ..more] => 1 + shrink(list.reverse(more)) };
        shrink(list.range(0, 700))";
    assert_eq!(on_all(source, &["null"], &within(MIB / 4)), [value(700)]);
}

#[test]
fn only_what_is_hot_is_compiled_and_only_once() {
    let source = "fun count(n) = if n == 0 then 0 else count(n - 1); count(input)";
    let compiled = with_runner(source, &lean(), Engine::Auto, |runner| {
        ["100", "100000", "100000"].map(|input| {
            assert_eq!(runner.run(Some(input)).unwrap().run.outcome, value(0));
            runner.native_functions()
        })
    });
    assert_eq!(compiled, [0, 1, 1].map(|n| n * usize::from(HAS_NATIVE_CODE)));
}

#[test]
fn a_loop_is_compiled_while_it_runs() {
    let input = format!("[{}-1]", "1, ".repeat(10_000));
    with_runner("input is List(Natural)", &lean(), Engine::Auto, |runner| {
        assert_eq!(runner.run(Some(&input)).unwrap().run.outcome, value(false));
        assert_eq!(runner.native_functions(), usize::from(HAS_NATIVE_CODE));
    });
}

#[test]
fn a_run_sees_nothing_of_the_shapes_of_another() {
    let inputs = [r#"{"a": 1, "b": 2}"#, r#"{"b": 1, "a": 2}"#, r#"{"c": 0, "b": 3}"#].repeat(3);
    assert_eq!(
        on_all("input.b", &inputs, &lean()),
        [[2, 1, 3]; 3].as_flattened().iter().map(value).collect::<Vec<_>>()
    );
}

#[cfg(target_os = "linux")]
#[test]
fn no_memory_is_writable_and_executable() {
    with_runner("1 + input", &lean(), Engine::Native, |runner| {
        assert_eq!(runner.run(Some("1")).unwrap().run.outcome, value(2));
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        assert_eq!(maps.lines().find(|map| map.contains(" rwx")), None);
    });
}
