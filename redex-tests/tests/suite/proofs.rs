//! What the prover shows, and what it must not. Most rows are twins: a claim that holds, and one
//! that is false by a hair.

use crate::analysis::{module_with, proves, proves_each, report_with};
use simplify::{Status, review};

/// In `text`, `$` stands for `right` where the checks marked `@?` hold, and `wrong` where not.
#[track_caller]
fn twins(text: &str, right: &str, wrong: &str) {
    proves(&text.replace('$', right).replace("@?", "@[yes]"));
    proves(&text.replace('$', wrong).replace("@?", "@[no]"));
}

/// The same, for whether a whole module is safe.
#[track_caller]
fn safe_twins(text: &str, right: &str, wrong: &str) {
    let is_safe = |part| review(&module_with("", &text.replace('$', part))).is_safe();
    assert_eq!([right, wrong].map(is_safe), [true, false], "{text}");
}

const LIST: &str = r#"import "std/list" as list;"#;

#[test]
fn linear_relations_between_integers() {
    let ints = "let a @ Integer = input.a; let b @ Integer = input.b; let c @ Integer = input.c;";
    for (test, right, wrong) in [
        ("if a < b && b < c then (c - a - $) @? Natural else 0", "2", "3"),
        ("if 2 * a <= b && b <= 2 * c + $ then (c - a) @? Natural else 0", "1", "2"),
        ("if a <= b then (b - (a + b) // 2 - $) @? Natural else 0", "0", "1"),
        ("if b > 0 then (b - a % b - $) @? Natural else 0", "1", "2"),
    ] {
        twins(&format!("{ints} {test}"), right, wrong);
    }
}

#[test]
fn floats_have_an_order_but_no_exact_sums() {
    proves_each(
        "let x @ Number = input.x; let y @ Number = input.y; let z @ Number = input.z;",
        &[
            "if x < y && y <= z then z @[yes] flat(fun (v) => v > x) else 0",
            "if x < y then y @[no] flat(fun (v) => v >= x + 1) else 0",
            "(x + 1) @[no] flat(fun (v) => v > x)",
            "(x + y - y) @[no] flat(fun (v) => v == x)",
        ],
    );
}

#[test]
fn summaries_are_found_through_recursion() {
    twins(
        "fun triple(n) = if n <= 0 then 0 else 3 + triple(n - 1);
         export fun f(n) @ Integer -> Any = triple(n) @? flat(fun (r) => r $ n);",
        ">=",
        ">",
    );
    twins(
        &format!(
            "{LIST} fun negate(xs) = match xs {{ [] => $, [x, ..rest] => [-x, ..negate(rest)] }};
             export fun f(xs) @ List(Number) -> Any =
               negate(xs) @? flat(fun (ys) => list.length(ys) == list.length(xs));"
        ),
        "[]",
        "[0]",
    );
}

#[test]
fn an_index_stays_below_the_length() {
    twins(
        &format!(
            "{LIST} fun walk(xs, i) =
               if i $ list.length(xs) then 0
               else (i @? flat(fun (k) => k < list.length(xs))) + walk(xs, i + 1);
             export fun f(xs) @ List(Any) -> Any = walk(xs, 0);"
        ),
        "==",
        ">",
    );
}

#[test]
fn a_path_remembers_its_tests() {
    twins(
        "export fun f(a, b) = if a is Number && b is Number then 0
           else if $ is Number then b @? flat(fun (x) => !(x is Number)) else 0;",
        "a",
        "b",
    );
    twins("export fun f(g, x, y) = if g(x) is Number then g($) @? Number else 0;", "x", "y");
}

#[test]
fn a_passed_predicate_is_kept_through_calls_data_and_updates() {
    let declared = "fun ordered(r) = r.low <= r.high; fun id(x) = x;
        let r @ {low: Integer, high: Integer} & flat(ordered) = input;";
    for (test, right, wrong) in [
        ("id({inner: $}).inner @? flat(ordered)", "r", "input.other"),
        ("{..r, $: 0} @? flat(ordered)", "note", "low"),
        ("{..r, high: r.high $ 1} @? flat(ordered)", "+", "-"),
    ] {
        twins(&format!("{declared} {test}"), right, wrong);
    }
}

#[test]
fn a_recursive_predicate_is_followed_into_new_data() {
    twins(
        "fun rising(xs) = match xs { [a, b, ..rest] => a < b && rising([b, ..rest]), _ => true };
         export fun push(xs) @ List(Integer) & flat(rising) -> Any =
           (match xs { [] => [0], [x, .._] => [x - $, ..xs] }) @? flat(rising);",
        "1",
        "0",
    );
}

#[test]
fn a_test_of_a_list_is_carried_through_a_recursion() {
    let rising =
        "fun rising(xs) = match xs { [a, b, ..rest] => a < b && rising([b, ..rest]), _ => true };
        export fun f(xs) @ List(Integer) & flat(rising) -> Any = front(xs) @? flat(rising);";
    twins(
        &format!(
            "fun front(xs) = match xs {{ [] => [], [_] => $, [x, ..rest] => [x, ..front(rest)] }}; {rising}"
        ),
        "[]",
        "[0]",
    );
    safe_twins(
        &format!(
            "{LIST} contract Below(n) = List(Integer) & flat(fun (xs) => list.all(xs, fun (x) => x < n));
             fun odd(xs) = match xs {{
               [] => [],
               [x, ..rest] => if x % 2 == 1 then [$, ..odd(rest)] else odd(rest),
             }};
             export fun f(n, xs) @ (n: Integer, Below(n)) -> Below(n) = odd(xs);"
        ),
        "x",
        "x + 1",
    );
    twins(
        &format!(
            "{LIST} fun pairs(n) = if n <= 0 then [] else [[n, $], ..pairs(n - 1)];
             fun same(pair) = match pair {{ [a, b] => a == b }};
             export fun f(n) @ Integer -> Any = pairs(n) @? flat(fun (ps) => list.all(ps, same));"
        ),
        "n",
        "1",
    );
}

#[test]
fn nested_recursion_rests_on_its_contract() {
    safe_twins(
        "export fun f(n) @ (n: Integer) -> Integer & flat(fun (r) => n > $ || r == 8) =
           if n > 10 then n - 3 else f(f(n + 4));",
        "11",
        "12",
    );
}

#[test]
fn a_predicate_that_may_loop_is_kept() {
    twins(
        "fun down(n) = if n <= 0 then true else down(n - $);
         export fun f(n) @ Natural -> Any = n @? flat(down);",
        "1",
        "0",
    );
}

#[test]
fn contracts_inside_predicates_are_proven() {
    twins(
        "fun half(n) = (n @? Natural) // 2;
         input @ flat(fun (x) => x is Integer && x >= $ && half(x) < 9)",
        "0",
        "-1",
    );
}

#[test]
fn a_recursive_function_meets_its_dependent_contract() {
    safe_twins(
        "export fun add(a, b) @ (a: Natural, b: Natural) -> flat(fun (r) => r == a + b) =
           if a == 0 then b else add(a - 1, b + $);",
        "1",
        "2",
    );
}

#[test]
fn a_goal_must_hold_in_every_context() {
    twins(
        "fun gap(a, b) = (b - a) @? Natural;
         let n @ Integer = input; [gap(n, n + 1), gap(n, n), gap(n, n + $)]",
        "2",
        "-1",
    );
    twins(
        "fun gap(a, b) = (b - a) @? Natural; fun apply(f, n) = f(n, n + $);
         let n @ Integer = input; [gap(n, n), apply(gap, n)]",
        "1",
        "-1",
    );
}

#[test]
fn a_hard_goal_stays_and_ends() {
    let report = report_with(
        "",
        "fun steps(n) = if n == 1 then 0 else 1 + steps(if n % 2 == 0 then n // 2 else 3 * n + 1);
         (input @ Positive & Integer) @ flat(fun (n) => steps(n) >= 0)",
    );
    let statuses: Vec<_> = report.findings.iter().map(|finding| finding.status).collect();
    assert_eq!(statuses, [Status::Remains; 2]);
}
