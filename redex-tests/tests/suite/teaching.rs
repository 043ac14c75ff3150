//! The reference semantics: its rules, its residual forms, its bounds, and `holds`.

use calculus::step::{self, Rule, Stepper, Value};
use calculus::term::{Decl, ExprKind, Program};
use calculus::{Monitor, Outcome, load_text};
use std::collections::BTreeSet;

fn load(text: &str) -> Program {
    load_text(text).unwrap_or_else(|why| panic!("{text}: {}", why.diagnostic.message))
}

fn run(text: &str, monitor: Monitor, fuel: Option<u64>) -> step::Run {
    step::run(&load(text), Value::Null, monitor, fuel)
}

/// Each case is a program, its outcome under `monitor`, and its checks.
fn check(monitor: Monitor, cases: &[(&str, &str, u64)]) {
    for (text, outcome, checks) in cases {
        let run = run(text, monitor, None);
        assert_eq!((&*run.outcome.to_string(), run.counts.checks), (*outcome, *checks), "{text}");
    }
}

#[test]
fn each_rule_rewrites_as_documented() {
    let cases = [
        ("(fun (x) => x)(1)", "beta: (fun (x) => x)(1) ⟶ x"),
        ("1 + 2", "op: 1 + 2 ⟶ 3"),
        ("if 0 then 1 else 2", "if: if 0 then … else … ⟶ 2"),
        ("[1 + 1]", "build: [1 + 1] ⟶ [2]"),
        ("{a: 1}.a", r#"field: {"a": 1}.a ⟶ 1"#),
        ("match 1 { 0 => 2, n => n }", "match: match 1 { … } ⟶ n"),
        ("let x = 1; x", "let: let x = 1; … ⟶ …"),
        ("fun f() = 1; fun g() = 2;", "fun: fun f, g; … ⟶ …"),
        ("[1] is List(Odd)", "test: [1] is List(Odd) ⟶ 1 is Odd && [] is List(Odd)"),
        ("1 // 0", r#"raise: 1 // 0 ⟶ error("division by zero")"#),
        ("1 @[l] Odd", "assert: 1 @[l] Odd ⟶ 1 @ι1 Odd"),
        ("blame a | b = [l]; 1", "fresh: blame a | b = [l]; … ⟶ …"),
        ("1 @ Odd -> Odd", "wrap: 1 @ι1 Odd -> Odd ⟶ 1 @ι1 Odd -> Odd"),
        ("1 @ Odd | Even", "union: 1 @ι1 Odd | Even ⟶ (1 @ι2 Odd) @ι3 Even"),
        ("1 @ Odd & Any", "intersection: 1 @ι1 Odd & Any ⟶ (1 @ι2 Odd) @ι3 Any"),
        (
            "1 @ (1 | (2 -> 2)) & (3 -> 3)",
            "distribute: 1 @ι1 (1 | (2 -> 2)) & (3 -> 3) ⟶ 1 @ι1 (1 & (3 -> 3)) | ((2 -> 2) & (3 -> 3))",
        ),
        (
            "1 @ flat(fun (x) => x)",
            "flat: 1 @ι1 flat(fun (x) => x) ⟶ 1 @ι1 eval((fun (x) => x)(1))",
        ),
        ("[] @ List(1 -> 2)", "outline: [] @ι1 List(1 -> 2) ⟶ [] @ι1 eval(true)"),
        ("{f: 0} @ {f: 1 -> 2}", r#"parts: {"f": 0} ⟶ {"f": 0} with .f @ι1 1 -> 2"#),
        ("0 @ [1 -> 2] & Odd", "conjunction: 0 @ι1 [1 -> 2] & Odd ⟶ 0 @ι1 eval(false)"),
        ("1 meets Odd", "meets: 1 meets Odd ⟶ true"),
        (
            "fun p(x) = 1; [1 @ 2 -> 2] @ List(flat(p))",
            "lend: (1 @ι1) is flat(p) ⟶ p(1 @ι3 2 -> 2)",
        ),
        (r#"1 is flat(fun (x) => error("no"))"#, r#"catch: error("no") ⟶ false"#),
        ("1 @ Odd", "unit: 1 @ι1 eval(true) ⟶ 1"),
        ("fun f(x) @ 1 -> 2 = 2; f(1)", "d-function: (f @ι1 1 -> 2)(1) ⟶ f(1 @ι2 1) @ι3 2"),
        (
            "fun f(x) @ (1 -> 1) & (2 -> 2) = x; f(1)",
            "d-intersection: (f @ι1 (1 -> 1) & (2 -> 2))(1) ⟶ (f @ι2 1 -> 1 @ι3 2 -> 2)(1)",
        ),
        ("fun f(x) @ 1 -> 2 = 2; f()", "d-arity: (f @ι1 1 -> 2)() ⟶ f()"),
        ("1 @[l] Even", "blame: blame state ⟶ blame l (subject)"),
    ];
    let mut covered = BTreeSet::from([Rule::Focus]);
    for (text, expected) in cases {
        let program = load(text);
        let mut run = Stepper::new(&program, Value::Null, Monitor::Indy, None);
        let rule = run.find(|rule| expected.starts_with(&format!("{rule}:"))).expect(expected);
        let step = run.describe();
        assert_eq!(format!("{rule}: {} ⟶ {}", step.redex, step.reduct), expected);
        assert!(step.span.is_some(), "{expected}");
        covered.insert(rule);
    }
    assert_eq!(covered, Rule::ALL.iter().copied().collect());
}

#[test]
fn a_false_truth_can_turn_true_again() {
    let text = "blame a | b = [l]; blame d -> r = a; [1 @<r> Even, 1 @<d> Even]";
    let program = load(text);
    let mut run = Stepper::new(&program, Value::Null, Monitor::Lax, None);
    run.find(|rule| *rule == Rule::Unit);
    let (first, a) = (run.clone(), run.constraints().variables().nth(1).unwrap());
    run.finish();
    let truths = [first, run].map(|run| run.constraints().truths(a));
    assert_eq!(truths.map(|a| (a.subject, a.context)), [(false, true), (true, false)]);
}

#[test]
fn residual_forms() {
    check(
        Monitor::Lax,
        &[
            ("0 @[!l] Positive", "blame l (context)", 1),
            ("blame a & b = [l]; 0 @<!a> Positive", "value 0", 1),
            ("blame a & b = [l]; 0 @<!a, !b> Positive", "blame l (context)", 1),
            ("blame a | b = [l]; 0 @<a, b, [m]> Positive", "blame l (subject)", 1),
            ("fun f(x) = blame a | b = [l]; x @<a> Odd @<b> Even; [f(1), f(2)]", "value [1, 2]", 4),
            ("1 @ Odd || Even", "value 1", 1),
            ("1 @ Odd | Even", "value 1", 2),
            ("[1 meets (Even & Positive), 1 meets (Any & Odd)]", "value [false, true]", 2),
            ("contract P = Odd & Positive; 1 meets P", "value true", 2),
            ("[1, 3] meets List(Odd & Positive)", "value true", 1),
            (
                "fun f(x) @[in] Odd -> Any @[out] Positive -> Any = x; f(0)",
                "blame out (context)",
                1,
            ),
        ],
    );
}

#[test]
fn names_of_a_recursive_contract_are_not_captured() {
    let rising = "contract Rising(n) = (x: flat(fun (x) => x > n)) -> Rising(x);
        fun next(x) = next; let f @ Rising(0) = next;";
    check(
        Monitor::Lax,
        &[
            (&format!("{rising} f(1)(2)(3)"), "value <function>", 3),
            (&format!("{rising} f(1)(3)(2)"), "blame f (context)", 3),
        ],
    );
}

#[test]
fn indy_blames_only_a_predicate_that_misuses_what_it_was_lent() {
    let id = "fun id(x) @ Positive -> Even = x; contract At(f) = flat(fun (r) => f(0));";
    let cases = [
        ("id @[p] flat(fun (f) => f(0))", "blame p (contract)", 2),
        ("id @[p] flat(fun (f) => f(1))", "blame id (subject)", 3),
        ("1 @[p] flat(fun (x) => id(0))", "blame id (context)", 2),
        ("id is flat(fun (f) => f(0))", "blame id (context)", 1),
        ("[id] @[p] List(flat(fun (f) => f(0)))", "blame p (contract)", 2),
        ("fun use(f) @ (f: Any) -> At(f) = 1; use(id)", "blame use (contract)", 2),
        ("id @[p] flat(fun (f) => f @[q] flat(fun (g) => g(0)))", "blame q (contract)", 3),
    ];
    for (text, outcome, checks) in cases {
        check(Monitor::Indy, &[(&format!("{id} {text}"), outcome, checks)]);
    }
}

#[test]
fn nodes_count_for_checks_but_not_for_is() {
    let nodes = |text| {
        let text = format!("type T = Leaf | Node(T, T); {text}");
        run(&text, Monitor::Lax, None).counts.nodes
    };
    assert_eq!(nodes("[{a: 1}, {a: 2}] @ List({a: Number})"), 4);
    assert_eq!(nodes("Node(Leaf, Leaf) meets T"), 3);
    assert_eq!(nodes("[1, 2, 3] meets List(Odd)"), 2);
    assert_eq!(nodes("[1] @ flat(fun (xs) => xs is List(Odd))"), 0);
}

#[test]
fn fuel_counts_calls_of_functions_and_predicates() {
    let text = "fun f(x) @ flat(fun (x) => x) -> Any = x; f(1)";
    assert_eq!(run(text, Monitor::Lax, Some(2)).outcome, Outcome::Value("1".into()));
    assert_eq!(run(text, Monitor::Lax, Some(1)).outcome, Outcome::out_of_fuel(1));
    assert_eq!(run(text, Monitor::Lax, Some(0)).outcome, Outcome::out_of_fuel(0));
}

/// The test's own small stack is the bound: nothing here may recurse natively, not even `drop`.
#[test]
fn deep_values_need_no_native_stack() {
    let repeat =
        "type N = Z | S(N); fun repeat(n, x, f) = if n == 0 then x else repeat(n - 1, f(x), f);";
    let cases = [
        ("repeat(50000, [], fun (xs) => [1, ..xs]) is List(Odd)", "value true", 0),
        ("let n @ N = repeat(50000, Z, fun (n) => S(n)); n == n", "value true", 1),
        ("repeat(50000, fun () => 0, fun (f) => fun () => 1 + f())()", "value 50000", 0),
        ("repeat(50000, fun () => 1, fun (f) => f @ () -> Odd)()", "value 1", 50000),
        ("repeat(50000, 0, fun (f) => 1 @ flat(f) -> Any)", "value 1", 0),
    ];
    for (text, outcome, checks) in cases {
        check(Monitor::Lax, &[(&format!("{repeat} {text}"), outcome, checks)]);
    }
}

#[test]
fn a_run_with_fuel_is_bounded_between_calls_too() {
    let twice = "type T = Leaf | Node(T, T); fun twice(n, x, f) = if n == 0 then x else twice(n - 1, f(x, x), f);
        let tree = twice(60, Leaf, fun (a, b) => Node(a, b));";
    for text in [
        "tree",
        "tree == tree",
        "error(tree)",
        r#"1 is flat(twice(60, "ab", fun (a, b) => a + b))"#,
    ] {
        let outcome = run(&format!("{twice} {text}"), Monitor::Lax, Some(1000)).outcome;
        assert!(matches!(outcome, Outcome::Limit(_)), "{text}: {outcome}");
    }
}

#[test]
fn holds_answers_only_when_it_is_sure() {
    let functions = r#"let limit = input; fun small(n) = n < ten(); fun ten() = 10;
        fun spin(n) = spin(n); fun grow(s) = grow(s + s); fun deep(n) = 1 + deep(n);"#;
    let cases = [
        ("[{a: 1}] is List({a: Odd})", Some(true)),
        ("3 is flat(small)", Some(true)),
        ("30 is flat(small)", Some(false)),
        (r#""a" is flat(small)"#, Some(false)),
        ("3 is flat(fun (n) => n @ Odd)", Some(true)),
        ("4 is flat(fun (n) => n @ Odd)", None),
        ("3 is flat(fun (n) => n < limit)", None),
        ("3 is flat(fun (n) => n < input)", None),
        ("3 is flat(spin)", None),
        ("3 is flat(deep)", None),
        (r#""a" is flat(grow)"#, None),
        ("3 is flat(fun (n) => (small @ Even -> Any) is flat(fun (f) => f(n)))", None),
    ];
    for (text, expected) in cases {
        let program = load(&format!("{functions} {text}"));
        let globals = |var| {
            let mut functions =
                program.items.iter().map(|item| &item.decl).flat_map(Decl::functions);
            let lambda = functions.find(|function| function.var == var)?.lambda.clone();
            Some(ExprKind::Lambda(lambda).at(Default::default()))
        };
        let Some(ExprKind::Is(value, contract)) = program.result.as_ref().map(|e| &e.kind) else {
            panic!("{text} is no `is`")
        };
        assert_eq!(step::holds(&program.tables, &globals, value, contract), expected, "{text}");
    }
}
