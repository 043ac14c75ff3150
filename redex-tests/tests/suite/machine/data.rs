//! Record and list shapes, computed arguments, updates and patterns; and what the cache saves.

use super::{agreed, blame, lean, run, value};
use calculus::{Outcome, Party, load_text};
use runtime::{Cause, Config};

#[test]
fn shapes_test_their_parts_from_the_left() {
    let loud = "fun loud(x) @ Never -> Any = x;";
    for (source, outcome) in [
        ("[[1] is [Even, flat(loud)], [2] is [Even, flat(loud)]]", value("[false, false]")),
        ("[1, 2] is [flat(loud)]", blame("loud", Party::Context)),
        ("{b: 1, a: 1} is {a: Even, ..flat(loud)}", value("false")),
        ("[{} is {a?: flat(loud)}, 1 is {a?: Any}, [] is {..Any}]", value("[true, false, false]")),
        (
            "[[1, 2, 3] @ [Odd, ..Integer], [1] @ [Odd, ..Any], [] @ []]",
            value("[[1, 2, 3], [1], []]"),
        ),
        (
            "{a: 1, b: {c: 2}} @ {a?: Odd, ..{..Even}} @ {a: Any, b: Any, ..Never}",
            value(r#"{"a": 1, "b": {"c": 2}}"#),
        ),
    ] {
        assert_eq!(agreed(&format!("{loud} {source}")), outcome, "{source}");
    }
}

#[test]
fn a_computed_argument_is_evaluated_at_each_use() {
    let start =
        "contract Twice(n) = flat(fun (x) => x > 0 && x < n + n); contract Past(m) = Twice(m + 1);
        fun size(x) @ Natural -> Any = x;";
    for (source, outcome) in [
        (
            "[0 is Past(size(-1)), 3 is Past((1)), 4 is Past(2 - 1), 1 is Past(1 // 0)]",
            value("[false, true, false, false]"),
        ),
        ("1 is Past(size(-1))", blame("size", Party::Context)),
        ("fun f(g) @ (g: Odd -> Any) -> Twice(g(1) * 2) = 3; f(fun (x) => x)", value("3")),
        ("fun f(g) @ (g: Odd -> Any) -> Past(g(2)) = 3; f(fun (x) => x)", value("3")),
        (
            "contract Up(n) = (x: Past(n)) -> Up(x * 2); fun f(x) = f; (f @[up] Up(1))(3)(13)(54)",
            blame("up", Party::Context),
        ),
    ] {
        assert_eq!(agreed(&format!("{start} {source}")), outcome, "{source}");
    }
}

#[test]
fn contracts_of_the_wrong_sort_or_without_bound_are_refused() {
    let doubling: String =
        (0..20).map(|n| format!("contract C{}(n) = C{n}(n + n);", n + 1)).collect();
    for (source, message) in [
        ("contract C(n) = () -> C(n + 1);", "grows its argument"),
        (&format!("contract C0(n) = flat(n); {doubling}"), "too large"),
        (
            "contract B(A) = {a?: [A]}; contract T(A) = flat(fun (x) => x is B(A)); 1 @ T(1 -> 2)",
            "flat contracts only",
        ),
        ("type A = A(B); type B = B(A) | F(1 -> 2); assume A => Any;", "flat contracts only"),
        ("type T = A(1) | A(1 -> 2);", "lists twice"),
        ("fun f() @ {a: 1 -> 2} = 1;", "takes a function contract"),
        ("1 is Outline({a: 1})", "name of a `type`"),
        ("match 1 { {a, a} => a }", "given twice"),
    ] {
        let refusal = load_text(source).unwrap_err().diagnostic.message;
        assert!(refusal.contains(message), "{source}: {refusal}");
    }
}

#[test]
fn updates_and_patterns() {
    for (source, printed) in [
        (
            "fun set(r) = {..r, b: 0, a: 9}; [set({a: 1, b: 2}), set({a: 1, b: 2}), set({c: 1})]",
            r#"[{"a": 9, "b": 0}, {"a": 9, "b": 0}, {"c": 1, "b": 0, "a": 9}]"#,
        ),
        (
            "fun f(r, n) = if n == 0 then r else f({..r, a: r.b, b: r.a + n}, n - 1); f({a: 0, b: 0}, 3)",
            r#"{"a": 2, "b": 4}"#,
        ),
        (
            "fun f(x) = match x { [] if x == [] => 1, [a] if a > 0 => 2, {} => 3, _ => 4 }; [f([]), f([1]), f([0]), f({})]",
            "[1, 2, 4, 3]",
        ),
        (
            "type P = P(Any, Any); let P(x, {y: [x]}) = P(1, {y: [2]}); fun f(p) = let P(a, b) = p; let c = a; c + b; f(P(x, 1))",
            "3",
        ),
    ] {
        assert_eq!(agreed(source), value(printed), "{source}");
    }
    let errs = |source, message: &str| matches!(agreed(source), Outcome::Error(it) if it.contains(message));
    assert!(errs(r#"{..1, a: error("first")}"#, "first") && errs("{..[], a: 1}", "needs a record"));
}

#[test]
fn a_trace_leads_into_the_rest_of_a_shape() {
    let path = |source| match run(source, &Config { trace: true, ..lean() }).cause {
        Some(Cause::Check(failure)) => (failure.path, failure.captured),
        other => panic!("{other:?}"),
    };
    assert_eq!(path("{a: 1, b: [1, 2, 3]} @ {a: 1, ..[Odd, ..Even]}").0, ".b[2]");
    let above = "contract In(lo, hi) = flat(fun (x) => x > lo && x < hi); 1 @ In(1 + 1, 1 // 0)";
    assert_eq!(path(above).1, [("lo".into(), "2".into())]);
}

/// Whether a program gives `true` within so many calls.
fn takes_at_most(calls: u64, source: &str) -> bool {
    run(source, &Config { fuel: Some(calls), ..lean() }).outcome == value("true")
}

#[test]
fn a_predicate_is_not_run_again_on_a_list_that_passed() {
    let start = "fun all(xs, p) = match xs { [] => true, [x, ..more] => p(x) && all(more, p) };
        fun upto(n) = if n == 0 then [] else [fun () => n, ..upto(n - 1)];
        let union @ (Any -> Odd) | (Any -> Even) = fun (x) => x;";
    for predicate in ["all(xs, fun (f) => f is Function)", "all(xs, fun (f) => f() <= n)"] {
        let source = format!(
            "{start} fun go(xs, n, left) @ (Any, n: Any, Any) -> Any =
               left == 0 || go(xs @ flat(fun (xs) => {predicate}), n, left - 1);
             go(upto(500), 500, 500)"
        );
        assert!(takes_at_most(5000, &source), "{predicate}");
    }
}

#[test]
fn a_predicate_that_rules_out_a_side_is_run_again() {
    // Each run leaves the subject of `a` false for a moment. By the second, so is that of `b`.
    let source = "blame a | b = [l]; blame m & n = a;
        let xs = [fun () => blame d -> r = m; let _ = 1 @<r> Even; 1 @<d> Even];
        contract Calls = flat(fun (xs) => match xs { [f] => f() });
        [xs is Calls, 1 @<b> Even, xs is Calls]";
    assert_eq!(agreed(source), blame("l", Party::Subject));
}

#[test]
fn a_growing_dictionary_is_checked_where_it_has_changed() {
    let start = r#"import "std/record" as record; import "std/string" as string;
        fun small(n) = n < 2000;
        fun fill(d, n) @ ({..flat(small)}, Any) -> Any =
          if n == 0 then d else fill(record.put(d, string.show(n), n), n - 1);
        let d = fill({}, 1000);"#;
    assert!(takes_at_most(10_000, &format!("{start} record.size(d) == 1000")));

    let start = start.replace("1000", "60");
    for change in
        [r#"record.put(d, "7", 2000)"#, r#"record.put(record.remove(d, "60"), "60", 2000)"#]
    {
        assert_eq!(agreed(&format!("{start} fill({change}, 0)")), blame("fill", Party::Context));
        let mended = format!(
            r#"{start} let bad = {change}; bad is {{..flat(small)}} || fill(record.remove(record.remove(bad, "7"), "60"), 0)."8""#
        );
        assert_eq!(agreed(&mended), value("true"));
    }
}
