//! `lcon check`.

use crate::sandbox::Sandbox;
use serde_json::json;

const DEC: &str = "fun dec(x) @ Positive -> Number = x - 1;\n";

#[test]
fn the_status_is_one_only_for_a_violation() {
    for (call, status, totals) in [
        ("dec(1)", 0, "1 verified, 0 violated, 0 remaining\n"),
        ("dec(input)", 0, "1 verified, 0 violated, 0 remaining; 1 left to `input`\n"),
        (
            "dec((input @ Natural) * 2)",
            0,
            "1 verified, 0 violated, 1 remaining; 1 left to `input`\n",
        ),
        ("dec(0)", 1, "0 verified, 1 violated, 0 remaining\n"),
        ("dec(1) @ Any -> Any", 0, "; 1 warning\n"),
    ] {
        let ran = Sandbox::new(format!("{DEC}{call}")).lcon("check main.lcon");
        assert!(ran.status == status && ran.out.ends_with(totals) && ran.err.is_empty(), "{ran:?}");
    }
}

#[test]
fn json_has_an_entry_for_each_assertion() {
    let ran = Sandbox::new(format!("{DEC}dec(input) @ Number")).lcon("check main.lcon --json");
    let detail = json!({"place": "main.lcon:2:5", "contract": "Positive", "reason": "the value comes from `input`"});
    let expected = json!({
        "contracts": [
            {"label": "dec", "status": "remains", "place": "main.lcon:1:12", "details": [detail]},
            {"label": "2:12", "status": "verified", "place": "main.lcon:2:12", "details": []},
        ],
        "warnings": [],
        "signatures": [{"name": "dec", "contract": "Positive -> Number", "place": "main.lcon:1:5"}],
        "notes": [],
        "imports": [],
        "safe": true,
        "counterexamples": [],
    });
    assert_eq!(ran.json(), expected);
}

#[test]
fn the_first_line_says_whether_the_code_is_safe() {
    for (program, first, last) in [
        (
            "export fun dec(x) @ Positive -> Number = x - 1;",
            "safe: ",
            "0 remaining; 1 left to clients",
        ),
        (
            "export fun answer() @ () -> Number = 42;",
            "safe: ",
            "1 verified, 0 violated, 0 remaining",
        ),
        (
            "fun dec(x) @ Natural -> Natural = x - 1;",
            "unsafe: the call `dec(0)`",
            "left to clients",
        ),
        ("export fun f(x) @ Number -> String = error(\"no\") @ Null;", "safe: ", "left to clients"),
        (
            "if input == 17 then 0 @ Positive else 1",
            "unsafe: the input `17`",
            "1 violated, 0 remaining",
        ),
        (
            "export fun f(n) @ Integer -> 0 = if n * n == 1522756 then 1 else 0;",
            "not proven: ",
            "1 remaining; 1 left to clients",
        ),
        (
            "import \"std/string\" as s; export fun size(v) = if v is Number then v else s.length(v);",
            "unsafe: the call `size(",
            "1 remaining; 1 of those in imports",
        ),
    ] {
        let told = Sandbox::new(program).lcon("check main.lcon").out;
        assert!(told.starts_with(first) && told.trim_end().ends_with(last), "{program}\n{told}");
    }
}

#[test]
fn json_has_the_imports_that_may_break_and_the_runs_that_break_them() {
    let program = "import \"std/list\" as l; export fun top(xs) @ List(Any) -> Any = l.first(xs);";
    let ran = Sandbox::new(program).lcon("check main.lcon --json");
    let (json, label) = (ran.json(), "list.first");
    assert_eq!((ran.status, &json["safe"]), (0, &json!(false)));
    assert_eq!(json["imports"][0]["label"], label);
    assert_eq!(
        json["counterexamples"],
        json!([{"label": label, "party": "context", "call": "top([])"}])
    );
}

#[test]
fn signatures_are_printed_on_request() {
    let sandbox = Sandbox::new("fun twice(n) = 2 * n; twice(input @ Integer)");
    assert!(sandbox.lcon("check main.lcon --signatures").out.contains("twice @ Integer -> Even\n"));
    assert!(!sandbox.lcon("check main.lcon").out.contains("twice @"));
}

#[test]
fn a_program_that_never_ends_is_checked_too() {
    let ran =
        Sandbox::new("fun spin(x) = spin(x); [1 @ flat(spin), spin(0)]").lcon("check main.lcon");
    assert!(ran.status == 0 && ran.out.starts_with("not proven"), "{ran:?}");
}

#[test]
fn an_invalid_program_is_refused() {
    let ran = Sandbox::new("1 @ Numbr").lcon("check main.lcon --json");
    assert_eq!((ran.status, &ran.json()["outcome"]), (2, &json!("invalid")));
}

#[test]
fn messages_are_in_the_users_terms() {
    let arity = "the function's number of parameters is 2, not 3";
    for (program, said, unsaid) in [
        ("fun f(x, y) @ (Any, Any, Any) -> Any = x; f(1, 2, 3)", arity, "violated whenever"),
        ("let f @ Null | ((Any, Any, Any) -> Any) = fun (x, y) => x; 1", arity, "blame:"),
        ("export fun add(x, y) @ Number -> Number = x + y;", "is 2, not 1", ":1:1:"),
        ("input @ Function", "comes from `input`, and JSON holds no function", "`Any`"),
        ("input @ Number -> Number", "comes from `input`, and JSON holds no function", "`Any`"),
        ("type T = A; input @ T", "no JSON value meets `T`", "`Any`"),
        ("import \"std/list\" as l; l.first([])", "argument 1 is `[]`", "std/list:"),
        ("import \"std/list\" as l; input @ l.NonEmpty", "`NonEmpty` in", "!="),
        ("if false then 1 @ String else 2", "is verified", "remains"),
        (
            "fun f(x) @ Natural -> Natural = x; if input then f(-1) else f(1)",
            "it fails on this path",
            "no run reaches it",
        ),
        ("1 @[a] Odd", "note: `a` is verified", "verified:"),
        ("1 @[a] Odd @[b] Number", "note: `a`, `b` are verified", "verified:"),
    ] {
        let told = Sandbox::new(program).lcon("check main.lcon").out;
        assert!(told.contains(said) && !told.contains(unsaid), "{program}\n{told}");
    }
}
