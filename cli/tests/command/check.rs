//! `lcon check`.

use crate::sandbox::Sandbox;
use serde_json::json;

const DEC: &str = "fun dec(x) @ Positive -> Number = x - 1;\n";

#[test]
fn the_status_is_one_only_for_a_violation() {
    for (call, status, totals) in [
        ("dec(1)", 0, "1 verified, 0 violated, 0 remaining\n"),
        ("dec(input)", 0, "0 verified, 0 violated, 1 remaining\n"),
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
    });
    assert_eq!(ran.json(), expected);
}

#[test]
fn signatures_are_printed_on_request() {
    let sandbox = Sandbox::new("fun twice(n) = 2 * n; twice(input @ Integer)");
    assert!(sandbox.lcon("check main.lcon --signatures").out.contains("twice @ Integer -> Even\n"));
    assert!(!sandbox.lcon("check main.lcon").out.contains("twice @"));
}

#[test]
fn nothing_is_run() {
    let ran =
        Sandbox::new("fun spin(x) = spin(x); [1 @ flat(spin), spin(0)]").lcon("check main.lcon");
    assert!(ran.status == 0 && ran.out.contains("may loop or blame"), "{ran:?}");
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
        ("let f @ Null | ((Any, Any, Any) -> Any) = fun (x, y) => x; 1", arity, "blame"),
        ("export fun add(x, y) @ Number -> Number = x + y;", "is 2, not 1", ":1:1:"),
        ("input @ Function", "comes from `input`, and JSON holds no function", "`Any`"),
        ("input @ Number -> Number", "comes from `input`, and JSON holds no function", "`Any`"),
        ("type T = A; input @ T", "no JSON value meets `T`", "`Any`"),
        ("import \"std/list\" as l; l.first([])", "argument 1 is `[]`", "std/list:"),
        ("import \"std/list\" as l; input @ l.NonEmpty", "`NonEmpty` remains", "!="),
        ("if false then 1 @ String else 2", "`String` remains: no run reaches it", "is checked"),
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
