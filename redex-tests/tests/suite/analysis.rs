//! What the static analysis proves, and what it must not.
//!
//! In each program, the assertions labelled `yes` must be verified, and those labelled `no` not.

use crate::logic::tested;
use calculus::term::Program;
use calculus::{
    Audience, Checks, Loader, Monitor, Outcome, load, load_text, prepare, step, with_deep_stack,
};
use proptest::prelude::*;
use proptest::sample::select;
use simplify::{Options, Report, Status, check, simplify};
use std::path::Path;

/// Answers every import with one text.
struct Library<'a>(&'a str);

impl Loader for Library<'_> {
    fn read(&mut self, _: &Path) -> Result<String, String> {
        Ok(self.0.into())
    }
}

pub fn module_with(library: &str, text: &str) -> Program {
    with_deep_stack(|| {
        let mut program = load(Path::new("main.lcon"), text, &mut Library(library))
            .unwrap_or_else(|bad| panic!("{}", bad.diagnostic.render(&bad.sources, false)));
        prepare(&mut program, Checks::All, Audience::Module);
        program
    })
}

pub fn report_with(library: &str, text: &str) -> Report {
    let program = module_with(library, text);
    with_deep_stack(|| check(&program))
}

#[track_caller]
fn proves_with(library: &str, text: &str) {
    let report = report_with(library, text);
    let judged: Vec<_> =
        report.findings.iter().filter(|f| ["yes", "no"].contains(&&*f.label)).collect();
    assert_eq!(judged.len(), text.matches("@[yes]").count() + text.matches("@[no]").count());
    for finding in judged {
        let place = &text[finding.span.start as usize..finding.span.end as usize];
        let is_reached = finding.details.iter().all(|detail| !detail.reason.contains("no run"));
        let is_right =
            is_reached && (finding.status == Status::Verified) == (finding.label == "yes");
        assert!(is_right, "{place} {}: {:#?}\nin {text}", finding.status, finding.details);
    }
}

#[track_caller]
pub fn proves(text: &str) {
    proves_with("", text);
}

/// Each of some independent expressions, after the same declarations.
#[track_caller]
pub fn proves_each(declarations: &str, exprs: &[&str]) {
    for expr in exprs {
        proves(&format!("{declarations} {expr}"));
    }
}

#[test]
fn arithmetic_keeps_ranges_and_parity() {
    proves_each(
        "let n @ Natural = input.n; let i @ Integer = input.i;
         let p @ Positive = input.p; let x @ Number = input.x;",
        &[
            "(n + 1) @[yes] Positive & Integer",
            "(n - 1) @[no] Natural",
            "(2 * i + 1) @[yes] Odd",
            "(i % 7) @[yes] Natural & flat(fun (r) => r < 7)",
            "(i % -7) @[no] Natural",
            "(n // 2) @[yes] Natural",
            "(n / 2) @[no] Integer",
            "(x * x) @[yes] NonNegative",
            "(p + n) @[yes] Positive",
            "(p * p) @[no] Positive",
            "(1 / p) @[yes] NonNegative",
            "(p / 2) @[no] Positive",
            "(-p) @[yes] Negative",
            r#"("a" + input.s) @[yes] String"#,
        ],
    );
}

#[test]
fn tests_teach() {
    proves_each(
        "type Maybe = None | Some(Natural);
         let i @ Integer = input.i; let j @ Integer = input.j; let x = input.x;",
        &[
            "if i > 0 then i @[yes] Positive else i @[no] Negative",
            "if x == 0 then x @[yes] NonNegative @[no] Integer else 0",
            "if x is Null || x is String then 0 else x @[no] Number",
            "if !(x is Natural) || x == 0 then 0 else (x - 1) @[yes] Natural",
            "let ok = x is Even; if ok then x @[yes] Integer else 0",
            "if i % 2 == 1 then i @[yes] Odd else i @[yes] Even",
            "if i > j then (i - j) @[yes] Positive else (i - j) @[no] Negative",
            "if x.a is Number then x @[yes] {a: Number} else 0",
            "match x @ List(Even) { [] => 0, [a, ..rest] => [a, ..rest] @[yes] List(Integer) }",
            "match i @ Natural { 0 => 0, n => n @[yes] Positive }",
            "match (if x then None else Some(1)) { None => 0, Some(n) => n @[yes] Odd }",
            "let y = if x is Number then x else error(x); x @[yes] Number",
            "let y = if input.c then x @ Number else 0; x @[no] Number",
        ],
    );
}

#[test]
fn only_a_check_that_must_hold_teaches() {
    proves("fun f(x) @ Number -> Any = x @[yes] Number; f(input)");
    proves("fun f(x) @ (Number -> Any) & (String -> Any) = x @[no] Number; f(input)");
    proves("let f @ Function & (Number -> Any) = fun (x) => x @[no] Number; f(input)");
    proves("let f @ (Any -> Number) | (Any -> String) = fun (x) => x; f(input) @[no] Number");
    proves("export fun f(g) @ (Any -> Natural) -> Any = g(0) @[yes] Number;");
    proves("export fun f(g) @ (Any -> Natural) -> Any = g.h(0) @[no] Number;");
}

#[test]
fn the_same_call_gives_the_same_result() {
    proves_each(
        r#"import "std/string" as string; fun get(r) = r.x; fun other(r) = r.y;
         fun via(k) = k(k); let a = input.a; let b = input.b;"#,
        &[
            "via(fun (_) => if get(a) is Odd then get(a) @[yes] Integer else 0)",
            "if get(a) is Odd then get(b) @[no] Integer else 0",
            "if get(a) is Odd then other(a) @[no] Integer else 0",
            "if get(a) is Odd then 0 else get(a) @[no] Even",
            r#"string.split(a, ",") @[yes] [String, ..String]"#,
            "string.characters(a) @[no] [String, ..String]",
        ],
    );
}

#[test]
fn call_patterns_are_kept_apart() {
    proves(r#"fun id(x) = x; [id(1) @[yes] Number, id("a") @[yes] String, id(input) @[no] Null]"#);
    proves(
        "fun map(xs, f) = match xs { [] => [], [x, ..rest] => [f(x), ..map(rest, f)] };
         let rows @ List(List(Natural)) = input;
         map(rows, fun (row) => map(row, fun (x) => x + 1)) @[yes] List(List(Positive))",
    );
    proves(
        "fun adder(n) = fun (x) => x + n;
         [adder(1)(0) @[yes] Positive, adder(-1)(0) @[yes] Negative]",
    );
    let calls: Vec<_> = (0..100).map(|n| format!("id({n})")).collect();
    proves(&format!("fun id(x) = x; [{}, id(input)] @[no] List(Natural)", calls.join(", ")));
    proves(&format!("fun id(x) = x; [{}] @[yes] List(Natural)", calls.join(", ")));
}

#[test]
fn the_branches_of_an_overload_are_kept_apart() {
    proves(
        "fun double(x) @ (Number -> Number) & (String -> String) = x + x;
         fun again(x) @[yes] (Any -> Number | String) = double(x);
         fun both(x) @ (Number -> Any) & (String -> Any) = x;
         if input is Number then both(double(input)) @[yes] Number else again(input)",
    );
}

#[test]
fn loops_widen_to_what_is_declared() {
    proves_each(
        "type Tree(A) = Leaf | Node(Tree(A), A, Tree(A));
         contract Chain = Null | {head: Natural, tail: Chain};
         contract Digit = Natural & flat(fun (n) => n <= 9);
         fun loop(x, step) = if input then x else loop(step(x), step);",
        &[
            "loop(0, fun (n) => n + 2) @[yes] Natural & Even @[no] Digit",
            "loop(0, fun (n) => if n < 9 then n + 1 else 0) @[yes] Digit",
            "loop(9, fun (n) => n - 1) @[no] Natural",
            "loop([], fun (xs) => [[1], ..xs]) @[yes] List(List(Odd))",
            "loop(Leaf, fun (t) => Node(t, 1, t)) @[yes] Tree(Positive)",
            "loop(Leaf, fun (t) => Node(t, t, t)) @[yes] Tree(Tree(Any))",
            "loop(Leaf, fun (t) => Node(t, 1, 2)) @[no] Tree(Any)",
            "loop(null, fun (c) => {head: 1, tail: c}) @[yes] Chain",
            "loop([], fun (xs) => [xs]) @[yes] List(List(List(Any)))",
            "loop(fun (x) => x, fun (f) => fun (x) => f(x) + 1)(0) @[yes] Natural",
        ],
    );
}

#[test]
fn what_escapes_is_called_with_anything() {
    let inner = "fun inner(x) = x @[no] Number;";
    proves(&format!("{inner} export let all = {{f: [inner]}}; inner(1)"));
    proves(&format!("{inner} export fun lend(k) = k(inner); inner(1)"));
    proves(&format!("{inner} export fun get() = fun (y) => inner(y); inner(1)"));
    proves(&format!("{inner} [inner(1), input is flat(fun (y) => inner(y))]"));
    proves(&format!("{inner} export contract C = List(flat(inner)); inner(1)"));
    proves("fun inner(x) = x @[yes] Number; export fun outer(y) @ Number -> Any = inner(y);");
}

#[test]
fn the_functions_in_one_record_are_told_apart() {
    proves(
        r#"let both = {inc: fun (n) => (n @[yes] Natural) + 1, shout: fun (s) => s @[yes] String};
         [both.inc(1) @[yes] Positive, {..both, extra: 0}.shout("a")]"#,
    );
    proves("let o = {f: fun (x) => x @[no] Natural, g: fun (x) => x}; {..o, g: o.f}.g(input)");
}

#[test]
fn optional_fields_updates_and_guards_are_followed() {
    proves_each(
        "let r @ {port: Natural, host?: String} = input;",
        &[
            "match r { {host} => host @[yes] String, _ => r.port @[yes] Natural }",
            "r @[no] {host: String}",
            r#"{..r, host: "a"} @[yes] {port: Natural, host: String}"#,
            "{..r, port: -1} @[no] {port: Natural}",
            "match r { {port} if port > 0 => port @[yes] Positive, {port} => port @[no] Positive }",
        ],
    );
}

#[test]
fn objects_and_streams_are_proven() {
    let stream = "contract Stream = {head: Natural, rest: () -> Stream};
        fun from(n) = {head: n, rest: fun () => from(n + STEP)};
        fun nth(s, k) = if k == 0 then s.head else nth(s.rest(), k - 1);
        nth(from(0) @[LABEL] Stream, input)";
    proves(&stream.replace("STEP", "1").replace("LABEL", "yes"));
    proves(&stream.replace("STEP", "-1").replace("LABEL", "no"));
    let counter = "contract Counter = {get: () -> Natural, add: Natural -> Counter};
        fun counter(n) = {get: fun () => n, add: fun (k) => counter(n + k)};";
    proves(&format!("{counter} (counter(0) @[yes] Counter).add(1).add(2).get()"));
    proves(&format!("{counter} (counter(0) @[no] Counter).add(1).add(input).get()"));
}

#[test]
fn a_lax_predicate_calls_without_the_monitor() {
    let f = "fun f(x) @ Number -> Any = x @[no] Number; let one = f(1);";
    proves(&format!("{f} f is flat(fun (g) => g(input))"));
    proves(&format!("{f} input is flat(fun (y) => f is flat(fun (g) => g(y)))"));
    proves(&format!(
        "{f} fun via(h, y) = h is flat(fun (g) => g(y)); input is flat(fun (y) => via(f, y))"
    ));
    proves("fun f(x) @ Number -> Any = x @[yes] Number; input is flat(fun (y) => f(y))");
    proves(&format!(
        "{f} fun g(h, y) @ (h: Any -> Any, flat(fun (y) => h is flat(fun (k) => k(y)))) -> Any = 0; g(f, input)"
    ));
    proves(
        "fun g(h) @ (h: Any -> Any) -> flat(fun (r) => h(input)) = h(1); g(fun (x) => x @[no] Number)",
    );
    proves(
        "fun g(h, k) @ (flat(fun (h) => h(input)), Any) -> Any = k(1); g(fun (x) => 1, fun (x) => x @[yes] Number)",
    );
}

#[test]
fn a_fact_about_a_name_stays_in_its_call() {
    let above = "contract Above(n) = flat(fun (x) => x > n);";
    proves(&format!("{above} fun f(n, x) = x @ Above(n) @[yes] Above(n); f(input.n, input.x)"));
    proves(&format!(
        "{above} fun f(n, x, first) =
           if first then f(n + 1, x @ Above(n), false) else x @[no] Above(n);
         f(input.n, input.x, true)"
    ));
}

#[test]
fn types_survive_the_standard_library() {
    let many: String =
        (0..40).map(|n| format!(r#"let w{n} = list.reverse([{{k{n}: ""}}]);"#)).collect();
    proves_each(
        &format!(
            r#"import "std/list" as list; import "std/record" as record; {many}
            let xs @ List(Natural) = input.xs; let names @ List(String) = input.names;"#
        ),
        &[
            "list.reverse(list.append(xs, [1])) @[yes] List(Natural)",
            "list.append(xs, names) @[no] List(Natural)",
            "list.sort(list.filter(xs, fun (x) => x @[yes] Natural)) @[yes] List(Natural)",
            "list.map(xs, fun (x) => x + 1) @[yes] List(Positive)",
            "list.map(xs, fun (x) => x - 1) @[no] List(Natural)",
            "list.fold(xs, 0, fun (sum, x) => sum + x) @[yes] Natural",
            "list.fold(xs, 0, fun (sum, x) => sum - x) @[no] Natural",
            "list.flatten([xs, xs]) @[yes] List(Natural)",
            "list.flat_map(xs, fun (x) => names) @[yes] List(String)",
            "list.sort_by(names, fun (name) => name) @[yes] List(String)",
            "list.sum(list.range(1, input.n)) @[yes] Natural",
            "list.first([fun (x) => x @[no] Number])(input.x)",
            "list.fold(names, {}, fun (r, k) => record.put(r, k, 1)) @[yes] record.Dictionary(Odd)",
        ],
    );
}

#[test]
fn a_whole_program_checks_its_list_once() {
    let trips: String = (0..40)
        .map(|n| format!(r#"let other{n} = list.reverse(["{n}"]); let xs = trip{n}(xs);"#))
        .collect();
    let trip = "@ List(Natural) -> List(Natural) =
        list.sort(list.map(list.filter(list.reverse(list.append(xs, [1])), fun (x) => x < 9), double));";
    let declared: String = (0..40).map(|n| format!("fun trip{n}(xs) {trip}")).collect();
    let text = format!(
        r#"import "std/list" as list; fun double(x) @ Natural -> Even = 2 * x;
        {declared} let xs @ List(Natural) = input; {trips} xs"#
    );
    let full = simplify(load_text(&text).unwrap(), &Options::default()).program;
    let run = step::run(&full, step::read_json("[3, 0]").unwrap(), Monitor::Lax, None);
    assert_eq!((run.outcome, run.counts.checks), (Outcome::Value("[0, 2, 4, 8, 16]".into()), 1));
}

#[test]
fn a_function_that_is_not_parametric_is_followed_by_call() {
    let library = "export fun add(a, b) = a + b;
        export fun compose(f, g) = fun (x) => f(g(x));
        export fun twice(f, x) = f(f(x));
        export fun probe(f) = f is flat(fun (g) => g(null));";
    for expr in [
        "m.add(1, 2) @[yes] Natural",
        "m.compose(fun (x) => x @[yes] Positive, fun (x) => x + 1)(0) @[yes] Odd",
        r#"m.twice(fun (x) => let y = x @[no] Number; if input then 1 else "a", 1)"#,
        "let f = fun (x) => x @[no] Number; [f(1), m.probe(f)]",
    ] {
        proves_with(library, &format!(r#"import "m.lcon" as m; {expr}"#));
    }
}

#[test]
fn an_opaque_type_is_sealed_unless_a_bad_value_leaks() {
    let module = "export opaque type Set = Leaf | Node(Set, Integer, Set);
        export fun one(k) @ Integer -> Any = Node(Leaf, k, Leaf);
        export fun key(s) = match s { Node(_, k, _) => k @[LABEL] Integer };";
    let leaks = |export: &str| {
        let label = if export.contains("bad") { "no" } else { "yes" };
        let text = format!("{module} {export}").replace("LABEL", label);
        proves(&text);
        report_with("", &text).warnings.iter().any(|warning| warning.message.contains("`bad`"))
    };
    assert!(!leaks("export fun checked(k) @ Any -> Set = Node(Leaf, k, Leaf);"));
    assert!(!leaks("export fun private(k) = match Node(Leaf, k, Leaf) { Node(l, _, _) => l };"));
    assert!(leaks("export fun bad(k) = [Node(Leaf, k, Leaf)];"));
    assert!(leaks(r#"export let bad = {a: Node(Leaf, "", Leaf)};"#));
    assert!(leaks("export fun bad(f) = let ignored = f(Node(Leaf, null, Leaf)); 0;"));
    assert!(leaks("export fun bad(k) = let n = Node(Leaf, k, Leaf); fun () => n;"));
    assert!(leaks("export fun bad(s) = Node(s, 1, Leaf);"));
    assert!(leaks("export fun bad(k) = Node(Leaf, k, Leaf); export fun worse(s) = Node(s, s, s);"));
    assert!(!leaks("export fun same(s) = s; export contract Is = flat(fun (s) => key(s) > 0);"));
    proves(
        "export opaque type Box = Box(Odd); export fun open(b) = match b { Box(n) => n @[yes] Odd };",
    );
    let forged = "export contract Forged = flat(fun (k) => key(Node(Leaf, k, Leaf)));";
    proves(&format!("{module} {forged}").replace("LABEL", "no"));
}

/// Arithmetic and tests on the numbers `a` and `b`.
fn arithmetic() -> impl Strategy<Value = String> {
    let leaves = vec!["a", "a", "b", "b", "0", "1", "2", "-3", "0.5", "1e-300", "9007199254740993"];
    select(leaves).prop_map(String::from).prop_recursive(3, 10, 4, |inner| {
        let operators = select(vec!["+", "-", "*", "/", "//", "%"]);
        let orders = select(vec!["<", "<=", ">", ">=", "==", "!="]);
        let four = (inner.clone(), inner.clone(), inner.clone(), inner.clone());
        prop_oneof![
            3 => (inner.clone(), operators, inner).prop_map(|(x, by, y)| format!("({x} {by} {y})")),
            1 => (four, orders).prop_map(|((x, y, p, q), by)| format!("(if {x} {by} {y} then {p} else {q})")),
        ]
    })
}

/// A `meets` that the analysis settles is replaced by its answer, so a wrong range shows in the value.
#[test]
fn inferred_ranges_hold_when_the_program_runs() {
    let names =
        ["Natural", "Integer", "Float", "Positive", "Negative", "NonNegative", "Even", "Odd", "0"];
    let numbers =
        ["0", "1", "2", "-1", "-4", "7", "0.0", "0.5", "-2.0", "1e-300", "9007199254740992.0"];
    let probes = names.map(|name| format!("x meets {name}")).join(", ");
    let cases = (arithmetic(), select(names.to_vec()), select(names.to_vec()));
    let settled = tested(300, cases, |(step, first, second)| {
        let text = format!(
            "let b @ {second} = input.b;
             fun loop(a, n) = if n == 0 then a else loop({step}, n - 1);
             let x = loop(input.a @ {first}, input.n);
             [{probes}]"
        );
        let program = load_text(&text).unwrap();
        let full = simplify(program.clone(), &Options::default()).program;
        let mut is_settled = false;
        for (a, b, n) in
            numbers.iter().flat_map(|a| numbers.iter().flat_map(move |b| [(a, b, 1), (a, b, 3)]))
        {
            let input = format!(r#"{{"a": {a}, "b": {b}, "n": {n}}}"#);
            let run =
                |program| step::run(program, step::read_json(&input).unwrap(), Monitor::Lax, None);
            let before = run(&program);
            if let Outcome::Value(_) = before.outcome {
                let after = run(&full);
                prop_assert_eq!(after.outcome, before.outcome, "on {}", input);
                is_settled |= after.counts.checks < before.counts.checks;
            }
        }
        Ok(is_settled)
    });
    assert!(settled > 100, "only {settled} programs had a test settled");
}

#[test]
fn a_long_chain_stays_within_the_budget() {
    let mut text = String::from("fun f0(x) = x;");
    for n in 1..2_000 {
        text += &format!("fun f{n}(x) @ Natural -> Natural = f{0}(f{0}(x) + 1);", n - 1);
    }
    let report = report_with("", &format!("{text} f1999(0)"));
    assert_eq!((report.notes.len(), report.findings.len()), (0, 1_999));
    assert!(report.findings.iter().all(|finding| finding.status == Status::Verified));
}

#[test]
fn large_flows_count_against_the_budget() {
    let level = |n| format!("contract C{n} = {{a: C{0}, b: () -> C{0}}} | [C{0}];", n - 1);
    let levels: String = (1..=40).map(level).collect();
    let text =
        format!("contract C0 = {{m: Odd -> Any}}; {levels} export fun f(x) @ C40 -> C40 = x;");
    let notes = report_with("", &text).notes;
    assert!(notes.iter().any(|note| note.contains("budget")), "{notes:?}");
}

#[test]
fn wide_records_and_many_predicates_stay_within_the_budget() {
    let fields =
        |value: &str| (0..400).map(|n| format!("k{n}: {value}")).collect::<Vec<_>>().join(", ");
    let text = format!("fun f(r) @ {{{}}} -> Any = r; f({{{}}})", fields("Natural"), fields("1"));
    let report = report_with("", &text);
    assert_eq!((report.notes.len(), report.findings[0].status), (0, Status::Verified));

    let declared = |n| format!("contract C{n} = flat(fun (x) => x * x > {n});");
    let assumed = |n| format!("assume C{n} => C{};", n - 1);
    let all: String = (0..60).map(declared).chain((1..60).map(assumed)).collect();
    proves(&format!("{all} input @ C59 @[yes] C0"));
    proves(&format!("{all} input @ C0 @[no] C59"));
}

#[test]
fn lengths_beyond_the_budget_are_any_lengths() {
    let each = |count, text: &dyn Fn(usize) -> String| (0..count).map(text).collect::<String>();
    let sized = |name: &str, n| format!("input.{name} @ list.Length({n}, {n})");
    let text = format!(
        r#"import "std/list" as list; fun is_n(n) = input.n == n;
         let base = {} error("none"); {} let _ = {{{}}} @ {{{}}}; 1"#,
        each(44, &|k| format!("if is_n({}) then {} else ", 3 * k + 1, sized("x", 3 * k + 1))),
        each(70, &|i| format!(
            "let u{i} = if input.m == {i} then {} else base;",
            sized(&format!("y{i}"), 500 + 3 * i)
        )),
        each(70, &|i| format!("f{i}: [0, ..u{i}], ")),
        each(70, &|i| format!("f{i}: list.Length(3, 9999), ")),
    );
    let run = with_deep_stack(|| {
        let full = simplify(load_text(&text).unwrap(), &Options::default()).program;
        let input = step::read_json(r#"{"n": 4, "m": -1, "x": [1, 2, 3, 4]}"#).unwrap();
        step::run(&full, input, Monitor::Lax, None)
    });
    assert_eq!(run.outcome, Outcome::Value("1".into()));
}
