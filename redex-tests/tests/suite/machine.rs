//! The machine against the reference semantics, and against its promises of space and work.

mod collecting;
mod data;
mod deep;
mod merging;
mod tracing;

use calculus::{Monitor, Outcome, Party, load_text, step, with_deep_stack};
use runtime::{Cache, Config, Policy, Run};

const MIB: usize = 1 << 20;

fn run(source: &str, config: &Config) -> Run {
    with_deep_stack(|| runtime::run(&load_text(source).unwrap(), None, config).unwrap())
}

fn counting() -> Config {
    Config { count: true, ..Config::default() }
}

fn lean() -> Config {
    Config { lean: true, ..counting() }
}

fn cached(policy: Policy, size: usize, depth: usize) -> Config {
    Config { cache: Cache { policy, size, depth }, ..counting() }
}

fn uncached() -> Config {
    cached(Policy::Off, 0, 0)
}

fn value(text: &str) -> Outcome {
    Outcome::Value(text.into())
}

fn blame(label: &str, party: Party) -> Outcome {
    Outcome::Blame { label: label.into(), party }
}

/// Holds every way of running a program to the reference, and gives the outcome under `lax`.
#[track_caller]
fn agreed(source: &str) -> Outcome {
    let outcomes = [Monitor::Lax, Monitor::Picky, Monitor::Indy].map(|monitor| {
        let program = load_text(source).unwrap();
        let reference = step::run(&program, step::Value::Null, monitor, None);
        let exact = run(source, &Config { monitor, ..uncached() });
        assert_eq!((&exact.outcome, exact.counts), (&reference.outcome, reference.counts));
        for config in [
            Config::default(),
            lean(),
            Config { trace: true, ..counting() },
            Config { trace: true, ..lean() },
            cached(Policy::Direct, 1, 2),
            cached(Policy::Lru, 3, usize::MAX),
        ] {
            let other = run(source, &Config { monitor, ..config.clone() });
            assert_eq!(other.outcome, reference.outcome, "{monitor:?} {config:?}");
            assert!(other.counts.checks <= reference.counts.checks, "{monitor:?} {config:?}");
            assert_eq!(other.cause.is_some(), config.trace && other.site.is_some());
        }
        reference.outcome
    });
    outcomes[0].clone()
}

#[test]
fn numbers_cross_the_edges_of_their_representations() {
    let outcome = agreed(
        "let big = 4611686018427387903;
         fun neg(n) = -n;
         [big + 1, big + 1 - 1 == big, neg(big) - 2, big * 2, (big + 1) // 2, big + 1 > big,
          -7 // 2, 7 // neg(2), -7 % 3, 7 % neg(3), 1e200 * 1e-200, 0.5 - 0.5, -0.0, 1e-300 / 4,
          1 < 1.5, 2 == 2.0, big + 1 is Even, 1e300 is Positive, 0.0 is Positive]",
    );
    assert!(
        matches!(outcome, Outcome::Value(text) if text.starts_with("[4611686018427387904, true"))
    );
}

#[test]
fn errors_repeat_the_operation_as_it_was_written() {
    for bad in [
        "1 < s",
        "s >= 2",
        "if s > n then 1 else 2",
        "!(n <= s)",
        "s - 1",
        "1 + s",
        "n * s",
        "s * n",
        "n // 0",
        "[..n]",
    ] {
        let outcome = agreed(&format!("let s = \"a\"; let n = 1; {bad}"));
        assert!(matches!(outcome, Outcome::Error(_)), "{bad}");
    }
}

#[test]
fn every_operation_but_a_call_sees_through_monitors() {
    let outcome = agreed(
        r#"type T = A | B(Any);
           fun v(x) = x @ Any -> Any @ (Any, Any) -> Any;
           [v(1) + v(2), v("a") + "b", v({k: 1}).k, [0, ..v([1])], v(null) == null, !v(0),
            match v(B(1)) { A => 0, B(x) => x }, match v(A) { B(_) => 0, A => 1 },
            match v([]) { [_] => 0, [..r] => r }, v([1]) is List(Number), v(2) is Function,
            v(B(1)) is T, v(1) < 2, v(true) is Boolean, match v(3) { 3 => 1 }]"#,
    );
    let expected =
        r#"[3, "ab", 1, [0, 1], true, true, 1, 1, [], true, false, true, true, true, 1]"#;
    assert_eq!(outcome, value(expected));
}

#[test]
fn tail_calls_move_their_arguments_all_at_once() {
    let outcome = agreed(
        "fun list(a, b, c, d) = [a, b, c, d];
         fun turn(n, a, b, c) = if n == 0 then list(c, a, a, b) else turn(n - 1, b, c, a + b);
         fun apply(f, x) = let y = x + 1; f(y, x, y @ Positive, (fun () => x)());
         fun keep(x, y) = list(y @ flat(fun (v) => v > x), x, y, [x, y]);
         [turn(4, 1, 2, 3), apply(list, 1), keep(1, 2)]",
    );
    assert_eq!(outcome, value("[[8, 5, 5, 6], [2, 1, 2, 1], [2, 1, 2, [1, 2]]]"));
}

#[test]
fn loading_a_callee_spoils_no_argument() {
    let source = "fun call(f, x) = fun () => [f(let y = x + 1; y)]; call(fun (n) => n, 1)()";
    assert_eq!(agreed(source), value("[2]"));
}

#[test]
fn a_short_function_is_as_if_called() {
    let outcome = agreed(
        "fun less(a, b) = a - b;
         fun above(a, b) = less(a, b) + 5 @ flat(fun (v) => v > a);
         fun even(n) = n == 0 || odd(less(n, 1));
         fun odd(n) = n != 0 && even(n - 1);
         fun go(n, x) = if n == 0 then x else go(less(n, 1), above(x, 1));
         [less(less(9, 1), less(3, 2)), go(2, 1) is flat(odd), even(5)]",
    );
    assert_eq!(outcome, value("[7, true, false]"));
}

#[test]
fn local_groups_recur_through_their_contracts() {
    let group = |call| {
        format!(
            "fun make(limit) =
               fun small(n) @ Natural -> Boolean = n < limit;
               fun down(n) @ flat(small) -> Any = if n == 0 then plain else up(n - 1);
               fun up(n) @ (Even -> Any) | (Integer -> Any) = down(n);
               fun plain(n) = down(n);
               plain;
             {call}"
        )
    };
    assert_eq!(agreed(&group("make(5)(1)(0)")), value("<function>"));
    assert_eq!(agreed(&group("make(5)(7)")), blame("down", Party::Context));
    assert_eq!(agreed(&group("make(5)(2)")), blame("up", Party::Context));
    assert_eq!(agreed(&group("make(5)(-1)")), blame("small", Party::Context));
}

#[test]
fn a_dependent_name_is_not_captured_by_its_own_contract() {
    let rising = |calls| {
        format!(
            "contract Above(n) = flat(fun (x) => x > n);
             contract Rising(n) = (x: Above(n)) -> Function & Rising(x) | Above(n);
             contract Steps(n) = (x: Above(n)) -> Steps(x);
             fun eat(x) = eat;
             (eat @[a] Rising(0) @[b] Steps(0)){calls}"
        )
    };
    assert_eq!(agreed(&rising("(1)(2)(3)")), value("<function>"));
    assert_eq!(agreed(&rising("(1)(3)(2)")), blame("b", Party::Context));
}

#[test]
fn an_error_unwinds_to_the_innermost_predicate() {
    let outcome = agreed(
        "fun sink(n) = if n == 0 then error(\"deep\") else 1 + sink(n - 1);
         contract Bad = flat(sink);
         [300 is Bad, 3 is flat(fun (n) => !(n is Bad)), 1 is flat(2), 1 is flat(fun () => 1)]",
    );
    assert_eq!(outcome, value("[false, true, false, false]"));
}

#[test]
fn a_wrong_number_of_arguments_goes_through_every_monitor() {
    let excused =
        "fun f(x) @ (Any -> Any) & ((Any, Any) -> Any) = x; let g = f @ Function & (() -> Any);";
    assert_eq!(agreed(&format!("{excused} g(1)")), value("1"));
    assert!(matches!(agreed(&format!("{excused} g(1, 2)")), Outcome::Error(_)));
    assert_eq!(agreed(&format!("{excused} g()")), blame("f", Party::Context));
}

/// `contract C0 = first;`, then `levels` aliases that each mention the last one twice.
fn doubling(first: &str, sign: &str, levels: usize) -> String {
    let level = |n| format!("contract C{n} = C{0} {sign} C{0};\n", n - 1);
    format!("contract C0 = {first};\n{}", (1..=levels).map(level).collect::<String>())
}

#[test]
fn large_aliases_are_checked_in_full() {
    for (first, sign, using) in [
        ("Positive", "|", "[1 @[c] C9, 1 meets C9, 0 is C9, 0 @[c] C9]"),
        ("Any -> Positive", "&", "let f @[c] C9 = fun (x) => x; [f(1), f(0)]"),
        ("Any -> Positive", "|", "let f @[c] C9 = fun (x) => x; [f(1), f(0)]"),
    ] {
        assert_eq!(agreed(&(doubling(first, sign, 9) + using)), blame("c", Party::Subject));
    }
}

#[test]
fn aliases_are_unfolded_only_where_they_run() {
    let source = doubling("Positive", "&", 60) + "if input then 1 @ C60 else 2";
    assert_eq!(run(&source, &counting()).outcome, value("2"));
}

/// Makes garbage enough for several collections.
const CHURN: &str =
    "fun churn(n, x) = if n == 0 then x else churn(n - 1, [n, 0.5 * n, \"a\" + \"b\"]);";

#[test]
fn values_and_constraints_survive_collections() {
    let outcome = agreed(&format!(
        "{CHURN}
         let f @ (Any -> Number) | (Any -> String) = fun (x) => x;
         fun build(n) = if n == 0 then [] else [{{n: n, big: 1e300 * n}}, ..build(n - 1)];
         let kept = build(3000);
         let first = [churn(5000, 0), f(1), churn(5000, 0)];
         if kept == build(3000) then f(\"a\") else 0"
    ));
    assert_eq!(outcome, blame("f", Party::Subject));
}

#[test]
fn a_cache_entry_dies_with_its_value_and_its_captures() {
    let source = "contract Not(s) = flat(fun (x) => [x] != s);
         fun check(s, xs) @ (s: Any, List(Not(s))) -> Any = 0;
         let xs = [0, 0];
         fun go(n) = go(n - 1 + check([n], xs) + check([1], [n + 2, -1]));
         go(30000)";
    for policy in [Policy::Auto, Policy::Direct, Policy::Lru] {
        let run = run(source, &cached(policy, 4096, usize::MAX));
        assert_eq!((run.outcome, run.counts.checks), (blame("check", Party::Context), 60_001));
    }
}

#[test]
fn a_growing_list_is_checked_once_whatever_else_it_meets() {
    let source = "contract Above(n) = flat(fun (x) => x > n);
         fun add(lo, xs) @ (lo: Any, List(Above(lo)) & List(Integer) & List(Positive)) -> Any =
           [1, ..xs];
         fun go(n, xs) = if n == 0 then 0 else go(n - 1, add(0, xs));
         go(1001, [])";
    assert_eq!(run(source, &uncached()).counts.nodes, 3 * 500_500);
    assert_eq!(run(source, &counting()).counts.nodes, 3000);
    assert_eq!(run(source, &cached(Policy::Lru, 8, 1)).counts.nodes, 3000);
    assert_eq!(run(source, &cached(Policy::Lru, 8, 0)).counts.nodes, 3 * 500_500);
}

#[test]
fn a_check_that_shares_an_instruction_with_a_sum_does_all_that_the_two_would() {
    let edges = ["4611686018427387903", "-4611686018427387904", "9223372036854775807"];
    for operand in ["0", "1", "-1", "0.5", "\"a\""].into_iter().chain(edges) {
        for contract in ["Number", "Integer", "Natural", "Positive"] {
            for sum in ["+ 1", "- -536870912", "+ 1 @ Positive", "- 1 @ Natural", "- 1 @ Integer"] {
                agreed(&format!("fun f(x) = (x @ {contract}) {sum}; [f({operand}), f]"));
            }
        }
    }
}

#[test]
fn a_value_a_million_deep_is_built_checked_compared_and_printed() {
    let source = "type Nat = Z | S(Nat);
         fun nat(n) = if n == 0 then Z else S(nat(n - 1));
         let deep @ Nat = nat(1000000);
         [deep == nat(1000000), deep]";
    let run = run(source, &counting());
    assert_eq!(run.counts.nodes, 1_000_001);
    assert!(matches!(run.outcome, Outcome::Value(text) if text.len() == 3_000_009));
}

/// Runs in a space that a word for each call would overflow.
fn confined(source: &str, config: Config) -> Outcome {
    run(source, &Config { max_memory: MIB, max_depth: 5_000, ..config }).outcome
}

#[test]
fn finished_calls_free_their_constraints() {
    for contract in [
        "(Number -> Number) & (String -> String)",
        "(Number -> Positive) | (Number -> String)",
        "(Number -> Number) & ((Any -> Any) -> Any -> Any)",
    ] {
        let source = format!(
            "fun step(x) @ {contract} = x + 1;
             fun go(n, x) = if n == 0 then x else go(n - 1, step(x));
             go(200000, 0)"
        );
        assert_eq!(confined(&source, counting()), value("200000"), "{contract}");
        assert_eq!(confined(&source, Config { trace: true, ..lean() }), value("200000"));
    }
}

#[test]
fn a_pending_check_keeps_only_what_it_reads() {
    let source = "fun fresh(n, xs) = if n == 0 then xs else fresh(n - 1, [n, ..xs]);
         fun go(n, xs) @ (n: Any, Any) -> flat(fun (r) => r > n) =
           if n == 0 then 5000 else go(n - 1, fresh(200, []));
         go(2000, [])";
    assert_eq!(confined(source, counting()), value("5000"));
}

#[test]
fn pending_checks_merge() {
    for (ping, pong) in [
        ("Natural -> flat(fun (n) => n < 9)", "Natural -> Positive"),
        ("(Natural -> Natural) & (String -> String)", "Any -> Number | String"),
        ("(Natural -> Natural) | (Any -> String)", "Any -> Any -> Any"),
    ] {
        let source = format!(
            "fun ping(n) @ {ping} = if n == 0 then 7 else pong(n - 1) @ Odd;
             fun pong(n) @ {pong} = ping(n);
             ping(200000)"
        );
        assert_eq!(confined(&source, lean()), value("7"), "{ping}");
        assert!(matches!(confined(&source, counting()), Outcome::Limit(_)));
    }
}

#[test]
fn merged_checks_blame_as_the_unmerged_do() {
    let source = "fun up(n, top) @ (Any, top: Any) -> flat(fun (r) => r < top) = down(n, top);
         fun down(n, top) = if n == 0 then 5 else (up(n - 1, if n == 2000 then 9 else top) @[d] Odd);
         up(4000, 3)";
    assert_eq!(agreed(source), blame("up", Party::Subject));
}

#[test]
fn monitors_do_not_pile_up() {
    for contract in [
        "Integer -> Integer",
        "(Integer -> Integer) & (String -> String)",
        "(Integer -> Integer) | (Integer -> String)",
        "Null | (Integer -> Integer)",
        "Integer -> Integer -> Any",
    ] {
        let source = |times| {
            format!(
                "fun pass(f) @ ({contract}) -> ({contract}) = f;
                 fun often(n, f) = if n == 0 then f else often(n - 1, pass(f @[again] {contract}));
                 let f = often({times}, fun (x) => if x == 0 then null else x);"
            )
        };
        assert_eq!(confined(&(source(100_000) + "f(1)"), lean()), value("1"), "{contract}");
        for call in ["f(1)", "f(0)", "f(0.5)", "f(1)(0.5)", "f(1, 2)"] {
            agreed(&(source(4) + call));
        }
    }
}

#[test]
fn one_contract_under_many_labels_is_one_monitor() {
    let wrapped = "let f = (fun (x) => x - 1) @[a] Odd -> Positive @[b] Odd -> Positive @[c] Odd -> Positive;";
    assert_eq!(run(&format!("{wrapped} f(3)"), &lean()).counts.checks, 2);
    assert_eq!(agreed(&format!("{wrapped} f(1)")), blame("a", Party::Subject));
    assert_eq!(agreed(&format!("{wrapped} f(2)")), blame("c", Party::Context));
}

#[test]
fn checks_of_fresh_monitors_merge() {
    let source = "fun force(thunk) @ (() -> Odd) -> Any = thunk();
         fun go(n) = if n == 0 then 1 else force(fun () => go(n - 1));
         go(200000)";
    assert_eq!(confined(source, lean()), value("1"));
}

#[test]
fn a_list_that_fails_late_is_not_walked_again() {
    let source =
        "fun go(n, xs) = if n == 0 then 0 else go(n - 1, [n, ..xs] @ List(Integer) | List(Number));
         go(1000, [0.5])";
    assert_eq!(agreed(source), value("0"));
    assert_eq!(run(source, &counting()).counts.nodes, 2 * 1001);
}

#[test]
fn a_younger_union_forgives_nothing() {
    let source = "fun wrap(f) = f @[u] (Any -> Number) | (Any -> String);
         let old = wrap(fun (x) => x);
         let young = wrap(wrap(wrap(old)));
         [old(1), young(\"a\")]";
    assert_eq!(agreed(source), blame("u", Party::Subject));
}

#[test]
fn running_out_is_a_limit_that_no_predicate_catches() {
    let config = Config { max_memory: 8 * MIB, max_depth: 100_000, ..Config::default() };
    for (runaway, message) in [
        ("fun f(x) = 1 + f(x);", "nested more than 100000 deep"),
        ("fun f(x) = f([x]);", "out of memory"),
        ("fun f(x) = f(x + x);", "out of memory"),
    ] {
        let outcome = run(&format!("{runaway} \"a\" is flat(f)"), &config).outcome;
        assert!(matches!(&outcome, Outcome::Limit(why) if why.contains(message)), "{outcome}");
    }
}

#[test]
fn fuel_and_depth_are_exact() {
    let source = "fun f(n) = if n == 0 then 0 else 1 + f(n - 1); f(9) + 0";
    let fuelled = |fuel| run(source, &Config { fuel: Some(fuel), ..Config::default() }).outcome;
    assert_eq!([fuelled(10), fuelled(9)], [value("9"), Outcome::out_of_fuel(9)]);
    let deep = |max_depth| run(source, &Config { max_depth, ..Config::default() }).outcome;
    assert!(matches!([deep(10), deep(9)], [Outcome::Value(_), Outcome::Limit(_)]));
}

#[test]
fn an_intersection_of_many_unions_is_refused() {
    let union = |n| format!("((Any -> {n}) | (Any -> String))");
    let contract = (0..40).map(union).collect::<Vec<_>>().join(" & ");
    let source = format!("(fun (x) => x) @ {contract}");
    let outcome = with_deep_stack(|| {
        load_text(&source)
            .map(|program| runtime::run(&program, None, &lean()).unwrap().outcome)
            .ok()
    });
    assert!(matches!(outcome, None | Some(Outcome::Limit(_))));
}

#[test]
fn counts_are_kept_for_each_site() {
    let source = "fun f(xs) @ List(Number) -> Number = 1 @ Positive & Odd; [f([1, 2]), f([3])]";
    let profile = run(source, &counting()).profile;
    let mut counts: Vec<_> = profile.iter().map(|(_, c)| (c.checks, c.nodes)).collect();
    counts.sort_unstable();
    assert_eq!(counts, [(4, 0), (4, 3)]);
    assert_eq!(run(source, &Config::default()).profile, []);
}
