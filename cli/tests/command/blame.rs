//! Blame reports.

use crate::sandbox::Sandbox;
use lcon::{Level, Monitor, Outcome, Script, Settings, Source};

fn report(program: &str, input: &str, level: Option<Level>, monitor: Monitor) -> String {
    let mut settings = Settings { level, ..Settings::default() };
    settings.machine.monitor = monitor;
    let script = Script::compile(&Source::new("main.lcon", program), settings).unwrap();
    let run = script.run(&Source::new("in.json", input)).unwrap();
    assert!(matches!(run.outcome, Outcome::Blame { .. }), "{level:?}: {}", run.outcome);
    run.report(false)
}

/// Holds the report to its snapshot, at every level: each program has only one violation.
fn check(name: &str, program: &str, input: &str, monitor: Monitor) {
    let exact = report(program, input, None, monitor);
    insta::assert_snapshot!(name, exact, program);
    for level in Level::ALL {
        assert_eq!(report(program, input, Some(level), monitor), exact, "at {level}");
    }
}

macro_rules! reports {
    ($($name:ident: $program:literal $(on $input:literal)?;)*) => {$(
        #[test]
        fn $name() {
            check(stringify!($name), $program, [$($input,)? "null"][0], Monitor::Lax);
        }
    )*};
}

reports! {
    flat: "(1 - 2) @ Positive";
    method: "contract P = {x: () -> Float, near: P -> Any};\nfun p(x) @ Any -> P = {x: fun () => x, near: fun (o) => o.x()};\np(1.0).near({x: fun () => input, near: p})";
    outline: "fun f(o) @ {a: {n: Odd, g: 1 -> 2}} -> Any = o;\nf({a: {n: 2, g: 1}})";
    closed_record: "input @ {host: Any, port?: Any, ..Never}" on r#"{"host": 1, "prot": 2}"#;
    list_shape: "input @ [Number]" on "[1, 2]";
    argument: "fun dec(x) @ Positive -> Number = x - 1;\ndec(0)";
    result: "fun dec(x) @ Positive -> Positive = x - 1;\ndec(1)";
    arity: "fun add(x, y) @ (Number, Number) -> Number = x + y;\nadd(1)";
    callback_argument:
        "fun apply(f) @ (Positive -> Number) -> Number =\n  f(0);\napply(fun (x) => x)";
    callback_result:
        "fun apply(f) @ (Positive -> Number) -> Number =\n  f(1);\napply(fun (x) => \"no\")";
    curried: "fun add(x) @ Number -> Even -> Number = fun (y) => x + y;\nadd(1)(3)";
    path_into_data:
        "contract Line = {sku: String, qty: Natural};\nlet order @ {lines: List(Line)} = input;\n1"
        on r#"{"lines": [{"sku": "a", "qty": 1}, {"sku": "b", "qty": -2}]}"#;
    missing_field: "input @ {user: {name: String, age: Natural}}" on r#"{"user": {"name": "x"}}"#;
    tree: "type Tree = Leaf | Node(Tree, Even, Tree);\nNode(Leaf, 2, Node(Leaf, 3, Leaf)) @ Tree";
    overloads:
        "fun plus(x, y) @ ((Number, Number) -> Number) & ((String, String) -> String) = x + y;\n\
         plus(1, \"a\")";
    union_of_functions:
        "let f @ (Number -> Even) | (Number -> Odd) = fun (x) => x;\n[f(1),\n f(2)]";
    union_of_records:
        "contract Shape = {kind: \"dot\"} | {kind: \"box\", side: Positive} | Null;\n\
         input @[shapes] List(Shape)"
        on r#"[null, {"kind": "box", "side": 0}]"#;
    dependent:
        "contract Above(n) = flat(fun (x) => x > n);\n\
         fun next(z) @ (z: Number) -> Above(z) = z;\nnext(3)";
    predicate_error: "let n @ flat(fun (x) => x.size > 0) = 5;\nn";
    standard_library: "import \"std/list\" as list;\nlist.map(5, fun (x) => x)";
    huge_value: "import \"std/list\" as list;\n[..list.range(1, 5000)] @[few] List(flat(fun (x) => x < 4000))";
}

#[test]
fn a_predicate_at_fault() {
    let program = "let f @ Positive -> Number = fun (x) => x;\n\
                   f @[probe] flat(fun (g) => g(0) == 0)";
    check("a_predicate_at_fault", program, "null", Monitor::Indy);
}

#[test]
fn a_long_run_at_a_chosen_level_is_explained_by_the_simplified_program() {
    let program = "fun spin(n) = if n == 0 then 0 else spin(n - 1);
                   fun half(x) @ Even -> Any = x // 2;
                   let late = spin(10000001); half(input)";
    let told = report(program, "3", Some(Level::Full), Monitor::Lax);
    assert!(told.to_lowercase().contains("the checked value"), "{told}");
    assert!(told.contains("`Even`, but is 3") && told.contains("context of `half`"), "{told}");
}

#[test]
fn a_report_quotes_each_file_concerned() {
    let files = Sandbox::new("import \"lib/m.lcon\" as m;\nm.half(3)")
        .with("lib/m.lcon", "export fun half(x) @ Even -> Integer = x // 2;");
    insta::assert_snapshot!(files.lcon("run main.lcon").err);
}

#[test]
fn the_library_is_quoted_by_its_aliases_and_a_dictionary_names_its_key() {
    let imports = r#"import "std/list" as l; import "std/record" as r; import "std/string" as s;"#;
    for (code, expected) in [
        ("{a: 1, b: -2} @ r.Dictionary(Natural)", "`.b` is -2, which fails `Natural`"),
        ("{b: -2} @ r.Dictionary(Natural)", "must meet `Dictionary(Natural)`"),
        ("({b: -2} @ Any -> Any) @ r.Dictionary(Natural)", "`.b` is -2"),
        (
            r#"[{x: {"a b": [1, -2]}}] @ List(r.Dictionary(r.Dictionary(List(Natural))))"#,
            r#"`[0].x."a b"[1]` is -2"#,
        ),
        ("fun f(d) @ r.Dictionary(Even) -> Any = 0; f({a: 2, b: 3})", "`.b` is 3"),
        (
            "fun f(n, d) @ (n: Any, r.Dictionary(flat(fun (x) => x > n))) -> Any = 0; f(1, {a: 0})",
            "`.a` is 0, which fails `flat(fun (x) => x > n)` where `n` is 1",
        ),
        ("5 @ r.Dictionary(Even) | Null", "must meet `Dictionary(Even) | Null`"),
        ("l.nth([1], 3)", "fails `Index(xs)` where `xs` is [1]"),
        (r#"r.get({a: 1}, "b")"#, "must meet `Key(r)`"),
        ("l.first([])", "must meet `NonEmpty`"),
        (r#""" @ s.NonEmpty"#, "must meet `NonEmpty`"),
        ("{x: []} @ {x: l.NonEmpty}", "`.x` is [], which fails `NonEmpty`"),
    ] {
        for level in [None, Some(Level::None), Some(Level::Full)] {
            let told = report(&format!("{imports}\n{code}"), "null", level, Monitor::Lax);
            let is_private = ["builtin", "!=", "present"].iter().any(|word| told.contains(word));
            assert!(told.contains(expected) && !is_private, "{told}");
        }
    }
}
