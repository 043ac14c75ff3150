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
