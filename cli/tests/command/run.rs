//! `lcon run`: its outcomes, its flags and exact blame.

use crate::sandbox::Sandbox;
use serde_json::json;

const DEC: &str = "fun dec(x) @ Positive -> Number = x - 1;\ndec(input)";

#[test]
fn each_outcome_has_its_status_and_its_stream() {
    for (program, status, outcome) in [
        ("[1, 2]", 0, "value"),
        ("0 @ Positive", 1, "blame"),
        ("1 +", 2, "invalid"),
        ("1 // 0", 3, "error"),
        ("fun f() = f(); f()", 4, "limit"),
    ] {
        let files = Sandbox::new(program);
        let text = files.lcon("run main.lcon --fuel 100");
        assert_eq!(text.status, status, "{text:?}");
        assert_eq!((text.out.is_empty(), text.err.is_empty()), (status != 0, status == 0));
        assert!(!text.err.contains('\x1b'), "colour off a terminal: {text:?}");

        let ran = files.lcon("run --fuel 100 --json main.lcon");
        let json = ran.json();
        assert_eq!((ran.status, &json["outcome"], &*ran.err), (status, &json!(outcome), ""));
        assert_eq!(json["checks"].is_u64() && json["nodes"].is_u64(), status != 2);
        assert_eq!(json["message"].is_string(), status >= 2);
    }
}

#[test]
fn json_has_the_value_in_print_or_the_party() {
    let files = Sandbox::new(DEC);
    let run = |input| files.piped("run main.lcon --input - --json --level none", input).json();
    assert_eq!(run("3"), json!({"outcome": "value", "value": "2", "checks": 2, "nodes": 0}));
    let blame = run("0");
    assert_eq!([&blame["label"], &blame["party"]], ["dec", "context"]);
    assert_eq!(blame["checks"], 1);
}

#[test]
fn misuse_is_invalid() {
    let files = Sandbox::new("1");
    for (line, cause) in [
        ("run", "<FILE>"),
        ("run main.lcon --level high", "high"),
        ("run main.lcon --fuel many", "many"),
        ("run main.lcon --cache-size 0", "--cache-size"),
        ("run main.lcon --max-memory 5X", "K, M or G"),
        ("run main.lcon --without nothing", "unfold/union"),
        ("run main.lcon --loud", "--loud"),
        ("run absent.lcon", "absent.lcon: there is no such file"),
        ("run .", "directory"),
        ("run main.lcon --input absent.json", "absent.json"),
        ("run - --input -", "both"),
    ] {
        let text = files.lcon(line);
        assert!(text.status == 2 && text.err.contains(cause), "{line}: {text:?}");
        let ran = files.lcon(&format!("{line} --json"));
        assert_eq!((ran.status, &ran.json()["outcome"]), (2, &json!("invalid")), "{line}");
        assert!(ran.json()["message"].as_str().unwrap().contains(cause), "{line}: {ran:?}");
    }
}

#[test]
fn the_program_can_come_from_standard_input() {
    let files = Sandbox::new("export let two = 2;");
    assert_eq!(
        files.piped("run -", "import \"main.lcon\" as m; [m.two, input]").out,
        "[2, null]\n"
    );
}

#[test]
fn checks_choose_the_contracts_in_force() {
    let files = Sandbox::new("import \"m.lcon\" as m; m.f(input)")
        .with("m.lcon", "export fun f(x) @ Number -> Any = x @[inner] Even;");
    let label = |checks, input| {
        let line = format!("run main.lcon --input - --json --checks {checks}");
        files.piped(&line, input).json()["label"].as_str().map(String::from)
    };
    assert_eq!(label("all", "1").as_deref(), Some("m.inner"));
    assert_eq!(label("exports", "1"), None);
    assert_eq!(label("exports", "null").as_deref(), Some("m.f"));
    assert_eq!(label("off", "null"), None);
}

/// A weak check that a stronger, later one makes needless.
const TWO_VIOLATIONS: &str = "
    fun f(x) = let a = x @[weak] Number; let b = a @[strong] Positive; b;
    f(input)";

#[test]
fn without_a_level_a_failure_is_that_of_the_original() {
    let files = Sandbox::new(TWO_VIOLATIONS);
    let run = |flags, input| files.piped(&format!("run main.lcon --input - --json {flags}"), input);
    for input in ["null", "0"] {
        assert_eq!(run("", input), run("--level none", input));
    }
    assert_eq!(run("", "null").json()["label"], "weak");
}

#[test]
fn fuel_binds_the_original_too() {
    let files = Sandbox::new(
        "fun spin() = spin();
         fun f(x) = let a = x @[weak] Number; let b = spin(); a @[strong] Positive;
         f(input)",
    );
    assert_eq!(files.piped("run main.lcon --input - --fuel 1000", "0").status, 4);
}

#[test]
fn an_error_is_reported_where_it_happened() {
    let files = Sandbox::new("fun mean(xs) =\n  xs.sum / xs.count;\nmean({sum: 0, count: 0})");
    insta::assert_snapshot!(files.lcon("run main.lcon").err);
}

#[test]
fn stats_and_the_profile_go_to_standard_error() {
    let files = Sandbox::new(
        "fun sum(xs) @ List(Number) -> Any = match xs { [] => 0, [x, ..rest] => x + sum(rest) };\n\
         sum(input) @[result] Number",
    );
    let ran = files.piped("run main.lcon --input - --level none --cache off --stats", "[1, 2, 3]");
    assert_eq!(ran.out, "6\n");
    assert!(ran.err.starts_with("checks: 5\nnodes: 6\nrules fired: 0\n"), "{ran:?}");

    let ran = files.piped("run main.lcon --input - --cache off --profile --json", "[1, 2, 3]");
    let rows: Vec<Vec<_>> = ran.err.lines().map(|row| row.split_whitespace().collect()).collect();
    let before: Vec<_> = rows[1..3].iter().map(|row| [row[0], row[1], row[2], row[4]]).collect();
    assert_eq!(
        before,
        [["sum", "main.lcon:1:13", "4", "6"], ["result", "main.lcon:2:12", "1", "0"]]
    );
    assert_eq!(rows[3][..3], ["total", "5", &ran.json()["checks"].to_string()]);
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    let files = Sandbox::new("");
    for command in ["", "run", "simplify", "check", "diff", "step", "explain", "completions"] {
        let ran = files.lcon(&format!("{command} --help"));
        assert!(ran.status == 0 && ran.out.contains("Examples:"), "{command}: {ran:?}");
    }
    for shell in ["bash", "zsh", "fish"] {
        assert!(files.lcon(&format!("completions {shell}")).out.contains("cache-depth"));
    }
}

#[test]
fn a_failure_for_want_of_input_says_so() {
    let is_noted = |program, flags| {
        let files = Sandbox::new(program).with("in.json", "null");
        files.lcon(&format!("run main.lcon {flags}")).err.contains("No `--input` was given")
    };
    assert!(is_noted("input @ Number", "") && is_noted("fun f() = input.a; f()", ""));
    assert!(!is_noted("input.a", "--input in.json") && !is_noted("1 @ Even", ""));
}

#[test]
fn a_profile_at_none_gives_each_figure_once() {
    let told = Sandbox::new("1 @[one] Odd").lcon("run main.lcon --level none --profile").err;
    let words: Vec<_> = told.split_whitespace().collect();
    assert_eq!(words.join(" "), "contract place checks nodes one main.lcon:1:3 1 0 total 1 0");
}

#[test]
fn predicates_that_are_spelled_alike_keep_their_own_meanings() {
    let run = |main: &str| {
        let sandbox = Sandbox::new(main)
            .with("yes.lcon", "export fun ok(x) = true;")
            .with("no.lcon", "export fun ok(x) = false; export type T = Leaf;");
        sandbox.lcon("run main.lcon").status
    };
    let hidden = "import \"yes.lcon\" as ok; let a = 1 @ flat(ok.ok);
        fun f(ok) = 1 @ flat(ok.ok); f({ok: fun (x) => true})";
    assert_eq!(run(hidden), 0);
    let assertion = "1 @ flat(fun (x) => a.ok(x) && b.ok(x) || c.ok(x))";
    let rebound = format!(
        "import \"yes.lcon\" as a; import \"yes.lcon\" as b; import \"no.lcon\" as c;
        let first = {assertion}; import \"no.lcon\" as b; {assertion}"
    );
    assert_eq!(run(&rebound), 1);
    let assertion = "Leaf @ flat(fun (x) => x == builtin.Leaf)";
    let constructors = format!(
        "opaque type U = Leaf; let first = {assertion}; import \"no.lcon\" as builtin; {assertion}"
    );
    assert_eq!(run(&constructors), 1);
}
