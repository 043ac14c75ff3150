//! The runs that `lcon diff` lays at the door of the code itself.

use crate::sandbox::Sandbox;
use serde_json::Value;

/// Each as `call or input: label party`.
fn found(source: &str) -> Vec<String> {
    let report = Sandbox::new(source).lcon("diff main.lcon --level baseline --json").json();
    let line = |it: &Value| {
        let word = |key| it[key].as_str().unwrap_or_default();
        format!("{}{}: {} {}", word("call"), word("input"), word("label"), word("party"))
    };
    report["counterexamples"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn a_fault_of_the_code_is_found_and_shrunk() {
    for (source, expected) in [
        ("export fun f(n) @ Natural -> Positive = n * n;", "f(0): f subject"),
        ("export fun f(n) @ Positive -> Any = if n > 9 then 0 else f(n - 1);", "f(1): f context"),
        ("export fun f(n) @ Integer -> Natural = if n == 417 then -1 else 0;", "f(417): f subject"),
        (
            "export fun f(xs) @ List(Natural) -> 0 = match xs { [_, _, _] => 1, _ => 0 };",
            "f([0, 0, 0]): f subject",
        ),
        ("export fun f(r) @ Any -> Natural = r.size @ Any;", "f({size: -1}): f subject"),
        ("export let o @ {get: () -> Even} = {get: fun () => 1};", "part()"),
        ("export fun f(k) @ (Positive -> Any) -> Any = k(0);", "=> 0): f subject"),
        ("export fun f(k) @ (Any -> Boolean) -> true = k(0) == k(1);", "if arg"),
        (
            "import \"std/set\" as s; export fun f(t) @ s.Set(Natural) -> Below(1) = s.size(t);
             contract Below(n) = flat(fun (x) => x < n);",
            "f(s.from_list([0])): f subject",
        ),
        (
            "import \"std/list\" as l; export fun f(xs) @ l.Length(7, 9) -> String = 0;",
            "f([0, 0, 0, 0, 0, 0, 0]): f subject",
        ),
        ("let n @ Natural = input.n; (n - 1) @[less] Natural", "{\"n\":0}: less subject"),
        ("fun f(n) @ Natural -> Any = if n == 3 then f(-1) else n; f(input)", "3: f context"),
    ] {
        let found = found(source);
        assert!(matches!(&found[..], [only] if only.contains(expected)), "{source}: {found:?}");
    }
}

#[test]
fn a_bad_client_or_input_is_no_fault_of_the_code() {
    for source in [
        "export fun f(n) @ flat(fun (n) => n * n == 2209) -> Any = n;",
        "export fun f(k) @ (Any -> flat(fun (n) => n * n == 2209)) -> Any = k(0);",
        "export fun f(a) @ (a: Number) -> flat(fun (b) => b == a * 977 + 50) -> Any = fun (b) => b;",
        "export fun f(k) @ ((Any -> Number) | (Any -> String)) -> Any = [k(0), k(1)];",
        "export fun f(n) @ Any -> Any = n + 1;",
        "input.n @ flat(fun (n) => n * n == 2209)",
        "fun f(a, b) @ (a: Number, flat(fun (b) => b > a)) -> Any = b; f(input.a, input.b)",
    ] {
        assert_eq!(found(source), [""; 0], "{source}");
    }
}

#[test]
fn the_report_sets_such_faults_apart() {
    let ran = Sandbox::new("export fun f(n) @ Natural -> Positive = n;").lcon("diff main.lcon");
    let told =
        "not its client or its input, on:\n  f(0): blame f (subject)\n\nNo promise was broken.\n";
    assert!(ran.status == 0 && ran.out.ends_with(told), "{ran:?}");
}

#[test]
fn a_run_whose_checks_grow_with_its_calls_is_cut_short() {
    for source in [
        "export fun grow(xs) @ List(Natural) -> Any = grow([0, ..xs]);",
        "export fun wrap(f) @ (Any -> Natural) -> Any = let _ = f(0); wrap(f);",
    ] {
        let report = Sandbox::new(source).lcon("diff main.lcon --level full --json").json();
        let originals = report["trials"].as_array().unwrap().iter().map(|it| &it["original"]);
        let work = |it: &Value| it["checks"].as_u64().unwrap() + it["nodes"].as_u64().unwrap();
        assert!((250_000..1_100_000).contains(&originals.map(work).max().unwrap()), "{source}");
    }
}
