//! The verdicts, warnings and signatures of `check`.

use crate::analysis::{module_with, report_with};
use calculus::{Outcome, Party, load_text, step, with_deep_stack};
use simplify::Status::{self, Remains, Verified, Violated};

const DEC: &str = "fun dec(x) @ Positive -> Number = x - 1;";
const PLUS: &str =
    "fun plus(x, y) @ ((Number, Number) -> Number) & ((String, String) -> String) = x + y;";

#[track_caller]
fn statuses(text: &str) -> Vec<Status> {
    report_with("", text).findings.iter().map(|finding| finding.status).collect()
}

fn warnings(text: &str) -> Vec<String> {
    report_with("", text).warnings.into_iter().map(|warning| warning.message).collect()
}

#[test]
fn a_function_contract_is_judged_by_its_calls() {
    for (declared, expr, status) in [
        (DEC, "dec(1)", Verified),
        (DEC, "dec(input)", Remains),
        (DEC, "dec(0)", Violated),
        (DEC, "dec(1, 2)", Violated),
        (DEC, "[dec(1), dec(0)]", Violated),
        (DEC, "if input then dec(0) else 1", Violated),
        (DEC, "if input then dec(0) else dec(1)", Remains),
        (DEC, "", Remains),
        (PLUS, r#"[plus(1, 2), plus("a", "b")]"#, Verified),
        (PLUS, "plus(1, input)", Remains),
        ("let r = {f: (fun (x) => x) @ Positive -> Any, g: fun (x) => x};", "r.g(-1)", Verified),
        ("fun f(x) @ Any -> Any = x;", "1 is flat(fun (y) => f(1, 2))", Violated),
        ("fun f() @ (() -> Number) | (() -> Any) = 1;", "if input then f(0) else f()", Remains),
        (PLUS, r#"plus(1, "a")"#, Violated),
        ("fun f(x) @ Number -> String = x;", "", Violated),
        ("export fun f() @ () -> Number = 1;", "", Verified),
        ("fun f(x) @ Any -> String = 6 // x;", "input is flat(f)", Remains),
        ("fun f(x) @ Any -> String = 6 // x; fun g(x) = f(x);", "input is flat(g)", Remains),
        ("export fun f() @ () -> String = 1;", "", Violated),
        (
            "fun f(x) @ (Natural -> Number) | (Natural -> Any) = x;",
            "if input then f(-1) else f(1)",
            Remains,
        ),
        ("fun f(a, b) @ (Any, Any) -> Any = a;", "1 is flat(f)", Violated),
        ("fun f(x) @ (Number -> String) & (String -> String) = x;", "f(1)", Violated),
        ("fun f(g) @ (Positive -> Any) -> Any = g(0);", "f(fun (x) => x)", Violated),
        ("fun f(x) @ (Any -> String) | (Any -> Number) = x;", "f(input)", Remains),
    ] {
        assert_eq!(statuses(&format!("{declared} {expr}")), [status], "{declared} {expr}");
    }
}

#[test]
fn a_flat_contract_is_judged_by_its_values() {
    let odd = "fun odd(n) = if n == 0 then false else !odd(n - 1);";
    for (text, status) in [
        ("1 @ Number".into(), Verified),
        ("input @ Number".into(), Remains),
        ("input @ Function".into(), Violated),
        ("if input then 1 @ String else 2".into(), Violated),
        ("if false then 1 @ String else 2".into(), Verified),
        (format!("{odd} 3 @ flat(odd)"), Verified),
        (format!("{odd} 4 @ flat(odd)"), Violated),
        (format!("{odd} input @ flat(odd)"), Remains),
    ] {
        assert_eq!(statuses(&text), [status], "{text}");
    }
}

#[test]
fn an_imported_contract_is_listed_if_it_is_violated() {
    let labels = |call| {
        let report = report_with("", &format!(r#"import "std/list" as list; list.{call}"#));
        report
            .findings
            .into_iter()
            .map(|finding| (finding.label, finding.status))
            .collect::<Vec<_>>()
    };
    assert_eq!(labels("length(input)"), []);
    assert_eq!(labels("first([])"), [("list.first".into(), Violated)]);
}

#[test]
fn what_remains_is_the_unproven_part() {
    let report = report_with("", "fun f(x) @ Integer & Positive -> Number = x; f(input @ Integer)");
    let left: Vec<_> =
        report.findings[0].details.iter().map(|d| (&*d.contract, &*d.reason)).collect();
    assert_eq!(left, [("Positive", "the value is only known to be `Integer`")]);
}

#[test]
fn what_remains_of_a_dependent_contract_has_the_names_of_the_source() {
    let text = "fun f(a) @ (a: Any) -> flat(fun (r) => r > a) = input.r; f(input.a + 1)";
    let report = report_with("", text);
    let left: Vec<_> = report.findings[0].details.iter().map(|it| &*it.contract).collect();
    assert_eq!(left, ["flat(fun (r) => r > a)"]);
}

#[test]
fn clients_answer_only_for_the_contracts_written_on_an_export() {
    let is_safe = |text| simplify::review(&module_with("", text)).is_safe();
    assert!(is_safe("export let g @ Number -> Any = fun (x) => x;"));
    assert!(!is_safe(
        "export let g @ Any -> Any = (fun (n) => (fun (x) => x) @ Number -> Any)(0);"
    ));
}

#[test]
fn each_lint_fires() {
    let overload = "this overload can never be chosen";
    for (text, message) in [
        ("fun f(x) @ (Never -> Any) & (Any -> Any) = x;", overload),
        ("fun f(x) @ (Number -> Any) & ((Any, Any) -> Any) = x;", overload),
        ("fun f(x) @ (Number -> Number) & (Natural -> Number) = x;", overload),
        ("fun f(x) @ List(Even & Odd) -> Any = x;", "nothing satisfies `Even & Odd`"),
        (
            "contract C = flat(fun (x) => x < 0 && x > 0);",
            "nothing satisfies `flat(fun (x) => x < 0 && x > 0)`",
        ),
        (
            "fun f(x) @ (Any, Any) -> Any = x; f(1, 2)",
            "this contract and its function take different numbers of arguments",
        ),
        ("type T = More(T);", "nothing satisfies the type `T`"),
        ("1 @ Number -> Number", "a function contract on a value that is no function"),
        (
            "(fun (x) => x) @ Function & (Number -> Any)",
            "this intersection can never blame the caller",
        ),
        (
            &format!("{DEC} if input then dec(0) else dec(1)"),
            "this call violates `dec` whenever it is made",
        ),
    ] {
        assert_eq!(warnings(text), [message], "{text}");
    }
}

#[test]
fn sound_contracts_get_no_warning() {
    for text in [
        &format!("{PLUS} plus(1, 2)"),
        "fun f(x) @ (Number -> Number) & (Natural -> Natural) = x;",
        "fun f(x) @ Any -> Never = error(x);",
        "null @ Null | (Number -> Number)",
        "(fun (x) => x) @ Function @ Number -> Any",
        "contract Both(A, B) = A & B; contract Either(A) = A | Null; type Box(A) = Box(A & Number);",
    ] {
        assert_eq!(warnings(text), [""; 0], "{text}");
    }
}

#[test]
fn signatures_use_the_names_of_the_program() {
    let report = report_with(
        "",
        "type Tree(A) = Leaf | Node(Tree(A), A, Tree(A));
         contract Point = {x: Number, y: Number};
         fun full(n) = if n == 0 then Leaf else Node(full(n - 1), n, full(n - 1));
         fun size(t) = match t { Leaf => 0, Node(l, _, r) => size(l) + 1 + size(r) };
         fun far(p, all) = if p.x > 9 then [p, ..all] else null;
         [size(full(input.n @ Natural)), far(input.p @ Point, [])]",
    );
    let lines: Vec<_> =
        report.signatures.iter().map(|s| format!("{} @ {}", s.name, s.contract)).collect();
    assert_eq!(lines[0], "full @ Natural -> Tree(Positive & Integer)");
    assert_eq!(lines[1], "size @ Tree(Positive & Integer) -> Natural");
    assert!(
        lines[2].starts_with("far @ (Point, List(Never)) -> List({x: Positive"),
        "{}",
        lines[2]
    );
}

/// A verified contract is never blamed, and a flat one that is violated is never passed.
#[test]
fn no_generated_program_refutes_a_verdict() {
    let (mut blamed, mut passed) = (0, 0);
    for case in (0..500).map(|seed| lcon::diff::generate(seed).case()) {
        let (text, input) = (case.main.text(), step::read_json(&case.input).unwrap());
        let Ok(program) = load_text(text) else { continue };
        let run = with_deep_stack(|| step::run(&program, input, case.monitor, Some(2_000)));
        let findings = report_with("", text).findings;
        match run.outcome {
            Outcome::Blame { label, party: Party::Subject | Party::Context } => {
                let named: Vec<_> =
                    findings.iter().filter(|finding| finding.label == label).collect();
                assert!(
                    named.is_empty() || named.iter().any(|f| f.status != Verified),
                    "{label} in {text}"
                );
                blamed += named.len();
            }
            Outcome::Value(_) => {
                let checked = run.checks.keys().map(|site| &program.tables[*site]);
                for site in
                    checked.filter(|site| site.contract.iter().all(|c| program.tables.is_flat(c)))
                {
                    let finding = findings.iter().find(|finding| finding.span == site.span);
                    assert!(
                        finding.is_none_or(|f| f.status != Violated),
                        "{} in {text}",
                        site.label
                    );
                    passed += 1;
                }
            }
            _ => {}
        }
    }
    assert!(blamed > 50 && passed > 50, "only {blamed} were blamed and {passed} passed");
}
