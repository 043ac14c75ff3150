//! `lcon step`, `lcon explain`, `lcon repl` and the lessons.

mod explain;
mod repl;
mod step;

use crate::sandbox::Sandbox;

/// The text of a file in `examples/lessons`.
fn lesson(name: &str) -> String {
    let path = format!("{}/../examples/lessons/{name}.lcon", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn the_exercises_end_as_the_tutorial_says() {
    type Edits = &'static [(&'static str, &'static str)];
    let cases: &[(&str, Edits, &str)] = &[
        ("1-flat", &[("= 120", "= 100")], "value"),
        ("1-flat", &[("= 120", "= 99.5")], "value"),
        ("1-flat", &[("= 120", r#"= "free""#)], "subject"),
        ("2-parties", &[("dec(0)", "dec(5)")], "value"),
        ("2-parties", &[("dec(0)", "dec(1)")], "subject"),
        ("2-parties", &[("dec(0)", "dec(1)"), ("-> Positive", "-> NonNegative")], "value"),
        ("3-flip", &[("f(0)", "f(1)")], "value"),
        ("3-flip", &[("f(0)", "f(1)"), ("x + 1", r#""one""#)], "context"),
        ("4-intersection", &[(r#"double("ab")"#, "double(true)")], "context"),
        ("4-intersection", &[("x + x", r#""twice""#), (r#"double("ab")"#, "double(1)")], "subject"),
        ("5-union", &[("answer(1), ", "")], "value"),
        ("5-union", &[(", answer(0)", "")], "value"),
        ("5-union", &[("answer(1), answer(0)", "answer(0), answer(1)")], "subject"),
        ("6-dependent", &[("f(0)", "f(1)")], "value"),
        ("7-simplify", &[("(41)", "(input)")], "context"),
        ("8-data", &[("fill(stack.empty, 100)", "stack.Push(-1, stack.empty)")], "invalid"),
    ];
    for (name, edits, expected) in cases {
        let text = edits.iter().fold(lesson(name), |text, (old, new)| text.replace(old, new));
        assert_ne!(text, lesson(name));
        let sandbox = Sandbox::new(text).with("stack.lcon", lesson("stack"));
        let json = sandbox.lcon("run main.lcon --monitor indy --json").json();
        assert_eq!(json.get("party").unwrap_or(&json["outcome"]), expected, "{name} {edits:?}");
    }
}

#[test]
fn a_check_on_the_input_stays_at_every_level() {
    let sandbox = Sandbox::new(lesson("7-simplify").replace("(41)", "(input)"));
    for level in ["baseline", "subset", "full"] {
        let printed = sandbox.lcon(&format!("simplify main.lcon --level {level}")).out;
        assert!(printed.contains("NonNegative"), "at {level}: {printed}");
    }
}
