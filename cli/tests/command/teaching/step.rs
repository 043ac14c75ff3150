use super::lesson;
use crate::sandbox::Sandbox;
use serde_json::{Value, json};

/// Blames the context of `f` at its five thousandth call.
pub const LATE_BLAME: &str = "fun f(x) @ (Positive -> Any) & (String -> Any) = x;
    fun down(n) = down(f(n) - 1); down(5000)";

fn rules(json: &Value) -> Vec<&str> {
    json["steps"].as_array().unwrap().iter().filter_map(|step| step["rule"].as_str()).collect()
}

#[test]
fn json_has_each_rule_with_its_constraints() {
    let ran = Sandbox::new("fun f(x) @ Positive -> Any = x;\nf(0)").lcon("step main.lcon --json");
    let json = ran.json();
    assert_eq!((ran.status, &json["party"], &json["checks"]), (1, &json!("context"), &json!(1)));
    assert_eq!(rules(&json), ["assert", "wrap", "d-function", "flat", "unit", "blame"]);
    let (call, unit) = (&json["steps"][3], &json["steps"][5]);
    assert_eq!(call["place"], "main.lcon:2:1");
    assert_eq!(call["added"], json!([{"variable": "ι1", "form": "->", "parts": ["ι2", "ι3"]}]));
    assert_eq!(
        unit["changed"],
        json!([
            {"variable": "ι2", "subject": false, "context": true},
            {"variable": "ι1", "subject": true, "context": false},
        ])
    );
}

#[test]
fn plain_computation_is_folded_unless_asked_for() {
    let sandbox = Sandbox::new("(fun (x) => x + 1)(1) @ Even");
    let folded = sandbox.lcon("step main.lcon --json").json();
    assert_eq!((&folded["steps"][0]["folded"], rules(&folded).len()), (&json!(2), 3));
    let all = sandbox.lcon("step main.lcon --json --all").json();
    assert_eq!(rules(&all), ["beta", "op", "assert", "flat", "unit"]);
}

#[test]
fn a_long_run_is_cut_but_shows_the_steps_that_lead_to_blame() {
    let ran = Sandbox::new(LATE_BLAME).lcon("step main.lcon --limit 4");
    assert!(ran.out.lines().count() < 70, "{}", ran.out);
    for part in ["steps cut", "`0` fails `String`", "`0` fails `Positive`", "blame f (context)"] {
        assert!(ran.out.contains(part), "no {part} in {}", ran.out);
    }
}

#[test]
fn an_endless_run_stops_by_itself() {
    let ran = Sandbox::new("fun spin() = spin(); spin()").lcon("step main.lcon --all");
    assert_eq!(ran.status, 4);
    assert!(
        ran.out.contains("There is no verdict: out of fuel after 250000 calls."),
        "{}",
        ran.out
    );
    assert!(ran.out.lines().count() < 500);
}

#[test]
fn simplified_programs_step_to_the_outcome_of_the_original() {
    for name in ["2-parties", "3-flip", "4-intersection", "5-union", "7-simplify", "8-data"] {
        let sandbox = Sandbox::new(lesson(name)).with("stack.lcon", lesson("stack"));
        let outcome = |level| {
            let json = sandbox.lcon(&format!("step main.lcon --json --level {level}")).json();
            (json["outcome"].clone(), json["value"].clone())
        };
        for level in ["baseline", "subset", "full"] {
            assert_eq!(outcome(level), outcome("none"), "{name} at {level}");
        }
    }
}

#[test]
fn huge_values_and_lines_are_cut() {
    let program = format!("let s = \"{}\"; [s, s] @ List(Number)", "é".repeat(50_000));
    let ran = Sandbox::new(program).lcon("step main.lcon --all");
    assert_eq!(ran.status, 1);
    assert!(ran.out.lines().all(|line| line.chars().count() < 200), "{}", ran.out);
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let ran =
        Sandbox::new("input").with("in.json", "[1,\n}").lcon("step main.lcon --input in.json");
    assert_eq!((ran.status, ran.out.as_str()), (2, ""));
    assert!(ran.err.contains("in.json:2"), "{}", ran.err);
}

#[test]
fn a_failure_is_followed_all_the_way_to_its_root() {
    let program = "contract S = Positive -> S; fun next(x) = next;
        fun go(f, n) = go(f(n), n - 1); go(next @ S, 30)";
    let json = Sandbox::new(program).lcon("step main.lcon --json").json();
    let unit = json["steps"].as_array().unwrap().iter().rfind(|step| step["rule"] == "unit");
    let changed = unit.unwrap()["changed"].as_array().unwrap();
    assert_eq!((changed.len(), &changed[31]["variable"]), (32, &json!("ι1")));
}
