//! Reports that point at the cause: bad data in the input, tags, hints, predicates and calls.

use crate::sandbox::Sandbox;
use lcon::{Cache, Level, Outcome, Policy, Run, Script, Settings, Source};

fn run_with(program: &str, input: &Source, settings: Settings) -> Run {
    Script::compile(&Source::new("main.lcon", program), settings).unwrap().run(input).unwrap()
}

fn run(program: &str, input: &str) -> Run {
    run_with(program, &Source::new("in.json", input), Settings::default())
}

/// The report of a run, which is the same at every level.
fn told(program: &str, file: &str, input: &str) -> String {
    let input = Source::new(file, input);
    let exact = run_with(program, &input, Settings::default());
    for level in Level::ALL {
        let other =
            run_with(program, &input, Settings { level: Some(level), ..Settings::default() });
        // Past `baseline` a level may report another of the program's violations.
        if other.outcome == exact.outcome {
            assert_eq!(other.report(false), exact.report(false), "at {level}");
            assert_eq!(other.violations(), exact.violations(), "at {level}");
        }
    }
    exact.report(false)
}

/// Each violation as its path, its place and its contract.
fn listed(run: &Run) -> Vec<String> {
    let place = |it: &lcon::Violation| it.place.as_deref().unwrap_or("-").replace("in.json:", "");
    run.violations().iter().map(|it| format!("{} {} {}", it.path, place(it), it.contract)).collect()
}

macro_rules! reports {
    ($($name:ident: $program:expr, $file:literal = $input:expr;)*) => {$(
        #[test]
        fn $name() {
            insta::assert_snapshot!(stringify!($name), told($program, $file, &$input), $program);
        }
    )*};
}

const CONFIG: &str = r#"contract Server = {host: String, port: Between(1, 65535), tls?: Boolean, ..Never};
let config @ {level: "info" | "warn", workers: Integer, servers: List(Server)} = input;
config.workers"#;

const JOB: &str =
    "contract Job = {name: String} & flat(fun (j) => j.delay >= 0 && j.timeout > j.delay);
input @[jobs] List(Job)";

const TAG_FIRST: &str = r#"contract E = Number | {op: "add", args: List(E)} | {op: "mul", args: List(E)} | {op: "neg", args: List(E)};
(input @ E).op"#;

const TAG_LAST: &str = r#"contract E = Number | {args: List(E), op: "add"} | {args: List(E), op: "mul"} | {args: List(E), op: "neg"};
(input @ E).op"#;

fn nested(depth: usize) -> String {
    format!(r#"{}"x"{}"#, r#"{"op": "neg", "args": ["#.repeat(depth), "]}".repeat(depth))
}

reports! {
every_bad_part: CONFIG, "in.json" = r#"{
  "level": "wran",
  "workers": 2.0,
  "servers": [
    {"host": "a", "prot": 80},
    {"host": "b", "port": "443", "tls": "yes"}
  ]
}"#;
in_yaml: CONFIG, "in.yaml" = "level: warn\nworkers: 2\nservers:\n  - host: 1.5\n    port: 0\n  - port: 1\n";
in_toml: CONFIG, "in.toml" = "level = 'warn'\nworkers = '2'\n\n[[servers]]\nhots = 'a'\nport = 1\n";
in_a_long_line: "input @[xs] List(Natural)", "in.json" = format!("[{0}-1, {0}-2]", "1, ".repeat(500));
a_number_passed_on:
    "fun listen(port) @ Positive -> Any = port;\nfun start(s) = listen(s.port);\nstart(input.second)",
    "in.json" = "{\n  \"first\": {\"port\": 0},\n  \"second\": {\"port\": 0}\n}";
the_tag_picks: TAG_LAST, "in.json" = nested(2);
a_bad_tag: TAG_FIRST, "in.json" = r#"{"op": "add", "args": [{"op": "mull", "args": []}, {"opp": "neg", "args": []}]}"#;
no_tag: "input @[source] {file: String} | {url: String}", "in.json" = r#"{"ulr": "x"}"#;
either_list: "input @[ids] List(Natural) | List(String)", "in.json" = "[\n  1,\n  -2\n]";
    a_conjunct: JOB, "in.json" = r#"[{"name": "a", "timeout": 3, "delay": 10}]"#;
a_conjunct_in_a_function:
    "fun sorted(xs) = match xs { [a, b, ..more] => a <= b && sorted([b, ..more]), _ => true };\n\
     input @[times] flat(sorted)",
    "in.json" = "[1, 2, 7, 5, 9]";
an_own_error:
    "contract Port = flat(fun (p) => p >= 1024 || error(\"ports below 1024 need root\"));\n\
     input @[server] {port: Port}",
    "in.json" = r#"{"port": 80}"#;
the_call_of_a_result:
    "fun left(stock, sold) @ (Natural, Natural) -> Natural = stock - sold;\n[left(5, 1), left(2, input)]",
    "in.json" = "3";
a_field_that_is_read: "input.port", "in.json" = r#"{"prot": 80}"#;
    pending_calls: "fun mean(sum, n) = sum // n;\nfun down(n) = if n == 0 then [mean(1, n)] else [down(n - 1)];\ndown(input)",
    "in.json" = "1000";
many_pending_calls:
    "fun a(n) = if n == 0 then error(\"no more\") else [b(n)];\nfun b(n) = [a(n - 1)];\na(input)",
    "in.json" = "1000";
}

#[test]
fn a_leaf_far_down_a_tagged_union_is_named() {
    for (program, depth) in [(TAG_FIRST, 1000), (TAG_LAST, 1000), (TAG_LAST, 3000)] {
        let run = run(program, &nested(depth));
        let [leaf] = run.violations() else { panic!("{}", run.report(false)) };
        assert_eq!((&leaf.path, &*leaf.value), (&".args[0]".repeat(depth), r#""x""#));
        assert_eq!(leaf.place, Some(format!("in.json:1:{}", 23 * depth + 1)));
        assert!(!run.report(false).contains("left out") && run.report(false).len() < 4000);
    }
    for policy in [Policy::Off, Policy::Direct, Policy::Lru] {
        let mut settings = Settings::default();
        settings.machine.cache = Cache { policy, size: 2, depth: 1 };
        let run = run_with(TAG_FIRST, &Source::new("in.json", nested(1000)), settings);
        assert_eq!(run.violations()[0].value, r#""x""#);
    }
}

#[test]
fn bad_parts_are_found_under_each_form_of_contract() {
    for (contract, input, expected) in [
        ("Natural", "-1", &[" 1:1 Natural"][..]),
        ("{..Even}", r#"{"a": 1, "b": 2, "c d": 3}"#, &[".a 1:7 Even", r#"."c d" 1:25 Even"#]),
        ("{a?: Even, b?: Even}", r#"{"b": null}"#, &[".b 1:7 Even"]),
        ("[Even, Odd, ..Null]", "[1, 1, null, []]", &["[0] 1:2 Even", "[3] 1:14 Null"]),
        ("[Even, Odd]", "[1]", &["[0] 1:2 Even", " 1:1 [Even, Odd]"]),
        ("{a: Even} & {a: Even, b: Odd}", r#"{"a": 1, "b": 2}"#, &[".a 1:7 Even", ".b 1:15 Odd"]),
        ("Null | {a: 1 | 2}", r#"{"a": 3}"#, &[".a 1:7 1 | 2"]),
        (r#"["a", Even] | ["b", Odd]"#, r#"["b", 2]"#, &["[1] 1:7 Odd"]),
        (
            "{m: {k: 1}, x: Even} | {m: {k: 2}, x: Null}",
            r#"{"m": {"k": 1}, "x": 1}"#,
            &[".x 1:22 Even"],
        ),
        ("{v: 1, k: 1} | {v: 1, k: 2} | {v: 2, k: 3}", r#"{"v": 1, "k": 3}"#, &[".v 1:7 2"]),
        (
            "{v: 1, k: 1, s: {a: Any}} | {v: 2, k: 2, s: {b: Any}}",
            r#"{"v": 1, "k": 2, "s": {"b": 0}}"#,
            &[".v 1:7 2"],
        ),
        ("{n: Even, a: Any} | {n: Even, b: Any}", r#"{"n": 1, "a": 0, "b": 0}"#, &[".n 1:7 Even"]),
        (
            "{n: Even, a: 1} | {n: Even, b: 1}",
            r#"{"n": 1}"#,
            &[".n 1:7 Even", " 1:1 {n: Even, a: 1} | {n: Even, b: 1}"],
        ),
        (
            "{k: Negative, x: [Null]} | {k: Positive, x: [Odd]}",
            r#"{"k": 1, "x": [2]}"#,
            &[".x[0] 1:16 Odd"],
        ),
        ("{a: Even} | {b: Odd, c: Any}", r#"{"b": 2, "c": 0}"#, &[".b 1:7 Odd"]),
        (
            "{xs: List({n: Even, f?: 1 -> 1}), m: Odd}",
            r#"{"xs": [{"n": 1}, {"n": 3}], "m": 2}"#,
            &[".xs[0].n 1:15 Even", ".xs[1].n 1:25 Even", ".m 1:35 Odd"],
        ),
        (
            "List({k: 1, f?: 1 -> 1} | {k: 2, n: Even, f?: 1 -> 1})",
            r#"[{"k": 1}, {"k": 2, "n": 1}, {"k": 3}]"#,
            &["[1].n 1:26 Even", "[2].k 1:36 1 | 2"],
        ),
        (
            "{a: Even, b: Any} & flat(fun (r) => r.a < r.b) & flat(fun (r) => r.c)",
            r#"{"a": 1, "b": 0}"#,
            &[".a 1:7 Even", " 1:1 flat(fun (r) => r.a < r.b)"],
        ),
    ] {
        assert_eq!(listed(&run(&format!("input @ ({contract})"), input)), expected, "{contract}");
    }
}

#[test]
fn data_is_followed_through_the_program_and_an_equal_value_is_not_taken_for_it() {
    let input = r#"{"a": -1, "b": -1, "n": null, "m": null, "s": "x", "t": "x", "xs": [0.0, 0.0], "e": [], "z": "", "y": "", "r": {"k": 1}}"#;
    let head = r#"import "std/list" as list; import "std/record" as record; import "std/string" as string;
                  type Box = Box(Positive); fun f(x) @ Positive -> Any = x;"#;
    for (code, expected) in [
        ("f(input.b)", &[".b"][..]),
        ("let x = input.a; let y = input.b; f(x)", &[".a"]),
        ("f(input.m)", &[".m"]),
        ("f(input.t)", &[".t"]),
        ("f(input.e)", &[".e"]),
        ("f(input.y)", &[".y"]),
        ("f(input.r)", &[".r"]),
        ("f(list.last(input.xs))", &[".xs[1]"]),
        ("list.rest(input.xs) @ List(Positive)", &[".xs[1]"]),
        ("list.map(record.keys(input.r), f)", &[".r.k"]),
        ("{p: input.b, q: input.t} @ {..Positive}", &[".b", ".t"]),
        ("{..input, a: 1} @ {a: Positive, b: Positive}", &[".b"]),
        ("Box(input.b) @ Box", &[".b"]),
        ("fun id(x) @ Any -> Positive = x; id(input.b)", &[".b"]),
        ("f(input.b @ Any -> Any)", &[".b"]),
        ("input.b @ flat(fun (s) => string.length(s) > 0)", &[".b"]),
        ("{b: input.b} @ {..Never}", &[".b"]),
        ("{c: input.b, d: input.t} @ {..Never}", &[]),
        ("f(-1)", &[]),
        ("f(input.a + 0)", &[]),
        ("f(null)", &[]),
        (r#"f("x")"#, &[]),
    ] {
        let run = run(&format!("{head}\n{code}"), input);
        assert!(matches!(run.outcome, Outcome::Blame { .. }), "{code}");
        let placed = run.violations().iter().filter(|it| it.place.is_some());
        assert_eq!(Vec::from_iter(placed.map(|it| &it.path)), expected, "{code}");
        assert_eq!(run.report(false).contains("in.json"), !expected.is_empty(), "{code}");
    }
}

#[test]
fn an_item_that_is_left_out_is_underlined_at_its_dash() {
    let input = Source::new("in.yaml", "-\n- # to do -\n  # later\n- 1\n- # last");
    let run = run_with("input @ List(1)", &input, Settings::default());
    assert_eq!(listed(&run), ["[0] in.yaml:1:1 1", "[1] in.yaml:2:1 1", "[3] in.yaml:5:1 1"]);
}

#[test]
fn a_bad_key_is_underlined_and_not_its_value() {
    let program = r#"import "std/record" as record; record.keys(input) @ List("a")"#;
    assert_eq!(listed(&run(program, r#"{"a": 1, "b": "b"}"#)), [r#".b 1:10 "a""#]);
}

#[test]
fn a_hint_is_given_only_if_it_would_help() {
    for (contract, input, hint) in [
        ("Integer", "2.0", Some("it is a float, and 2 would pass")),
        ("Integer", r#""2""#, Some("it is a string, and 2 would pass")),
        ("Float", "2", Some("it is an integer, and 2.0 would pass")),
        ("Boolean | Null", r#""true""#, Some("and true would pass")),
        ("String", "1.5", Some("it would pass in quotes")),
        ("{port?: Any, ..Never}", r#"{"Port": 1}"#, Some("Did you mean `port`?")),
        (r#""red" | "green" | Null"#, r#""gren""#, Some(r#"Did you mean "green"?"#)),
        (r#""3.9" | "3.10""#, "3.10", Some(r#"Did you mean "3.10"?"#)),
        (r#""3.9" | "3.1""#, "3.10", Some(r#"Did you mean "3.1"?"#)),
        (r#""3.1" | "3.10""#, "3.10", Some("it would pass in quotes")),
        (r#""0644" | "0755""#, "755", Some(r#"Did you mean "0755"?"#)),
        (r#""2021" | "2024""#, "2021", Some("it would pass in quotes")),
        ("{a: Integer} & {a: Natural}", r#"{"a": 1.0}"#, Some("and 1 would pass")),
        ("{a: Integer} & {a: Positive}", r#"{"a": -1.0}"#, None),
        ("{a: Positive} & {a: Integer}", r#"{"a": -1.0}"#, None),
        ("Integer", "2.5", None),
        ("Natural", r#""-2""#, None),
        ("Integer & Between(5, 9)", "2.0", None),
        ("Positive | String", "-1", None),
        ("{port: Any, ..Never}", r#"{"port": 1, "prot": 1}"#, None),
        ("{port: Any, sort: Any}", r#"{"sort": 1}"#, None),
        (r#""red" | "green""#, r#""blue""#, None),
    ] {
        let told = run(&format!("input @ ({contract})"), input).report(false);
        let has_any = told.contains("you mean") || told.contains("would pass");
        assert!(hint.map_or(!has_any, |hint| told.contains(hint)), "{told}");
    }
}

#[test]
fn the_failed_condition_is_found_in_each_form_of_predicate() {
    for (predicate, expected) in [
        ("let d = r.a - r.b; d < 0 && d == 5", "`d == 5` is false: `d` is -1."),
        ("r.a > 5 || r.b > 5", "is false: `r.a` is 1 and `r.b` is 2."),
        ("!(r.a < r.b)", "is false: `r.a` is 1 and `r.b` is 2."),
        ("r.a is Odd && r.b is Odd", "`r.b is Odd` is false: `r.b` is 2."),
        ("if r.a == 1 then r.b > 7 else true", "`r.b > 7` is false"),
        ("if r.a < r.b then false else true", "`r.a < r.b` is true"),
        ("if r.a > r.b then true else false", "`r.a > r.b` is false"),
        ("match r.a { 0 => true, _ => false }", "comes to `false`: `r.a` is 1."),
        ("fun big(n) = n > r.b; big(3) && big(r.a) && true", "`n > r.b` is false: `n` is 1"),
        ("r.a && r.a - 1", "`r.a - 1` is 0, which counts as false."),
        ("guarded(r.a)", "`n > 4` is false: `n` is 1."),
        ("list.contains([3], r.b)", "`list.contains([3], r.b)` is false: `r.b` is 2."),
    ] {
        let head = r#"import "std/list" as list; fun guarded(n) @ Integer -> Boolean = n > 4;"#;
        let program = format!("{head} input @ flat(fun (r) => {predicate})");
        let told = run(&program, r#"{"a": 1, "b": 2}"#).report(false);
        assert!(told.contains(expected), "{told}");
    }
}

#[test]
fn the_call_of_a_result_survives_loops_and_collections() {
    let spin =
        "fun spin(n, xs) @ (Natural, Any) -> Integer = if n == 0 then -1 else spin(n - 1, [n]);";
    for (code, expected) in [
        ("fun f(s) @ Any -> Natural = spin(30000, []); f(\"a\")", r#"`f("a")`"#),
        ("fun f(n) @ Any -> Natural = if n == 0 then -1 else f(n - 1); f(30000)", "`f(0)`"),
        (
            "fun f(n) @ Any -> Between(0, 9999) = if n == 0 then 0 else 1 + f(n - 1); f(30000)",
            "`f(10000)`",
        ),
        ("fun f(n) @ Any -> {a: {b: Odd, g: 1 -> 1}} = {a: {b: n, g: f}}; f(2)", "`f(2)`"),
        ("fun f(n) @ Any -> Any -> Odd = fun (m) => n + m; f(1)(3)", "had the argument 3"),
    ] {
        for level in [None, Some(Level::None)] {
            let settings = Settings { level, ..Settings::default() };
            let told = run_with(&format!("{spin} {code}"), &Source::none(), settings).report(false);
            assert!(told.contains(expected), "{told}");
        }
    }
}

#[test]
fn json_lists_violations_up_to_the_limit() {
    let lines: String = (0..5000).map(|n| format!("{{\"qty\": -{}}},\n", n + 1)).collect();
    let files = Sandbox::new("import \"lib/m.lcon\" as m; m.total(input)")
        .with("lib/m.lcon", "export fun total(o) @ {lines: List({qty: Natural})} -> Any = 0;")
        .with("in.json", format!("{{\"lines\": [\n{lines}null]}}"));
    let ran = files.lcon("run main.lcon --input in.json --json");
    let json = ran.json();
    assert_eq!(
        (ran.status, &json["label"], &json["party"]),
        (1, &"m.total".into(), &"context".into())
    );
    assert_eq!((&json["checks"], &json["place"]), (&1.into(), &"lib/m.lcon:1:42".into()));
    assert_eq!(json["violations"].as_array().unwrap().len(), 50);
    let second = serde_json::json!({
        "path": ".lines[1].qty", "place": "in.json:3:9", "contract": "Natural", "value": "-2",
        "message": "`.lines[1].qty` is -2, which fails `Natural`.",
    });
    assert_eq!(json["violations"][1], second);
    assert!(json["report"].as_str().unwrap().contains("more than 50 faults"));
    let without = Sandbox::new("input @ Natural").lcon("run main.lcon --json").json();
    assert!(
        without.get("violations").is_none() && !without["report"].to_string().contains("input:")
    );
}

#[test]
fn blame_in_a_later_part_changes_no_verdict() {
    let program =
        "fun half(n) @ Even -> Any = n // 2; input @[xs] List(flat(fun (n) => half(n) > 1))";
    let run = run(program, "[2, 3, 0]");
    assert!(matches!(&run.outcome, Outcome::Blame { label, .. } if label == "xs"));
    assert_eq!(Vec::from_iter(run.violations().iter().map(|it| &it.path)), ["[0]", "[2]"]);
    assert!(run.report(false).contains("may be left out"));
}

#[test]
fn far_lines_keep_their_numbers_in_colour_too() {
    let input = format!("[-1,{}-2,\n-3]", "\n".repeat(99_998));
    let run = run("input @ List(Natural)", &input);
    let (plain, mut coloured) = (run.report(false), run.report(true));
    for part in
        ["\n 1 │ [-1,", "\n        ╭─[ in.json:99999:1 ]", "\n  99999 │ -2,", "\n 100000 │ -3]"]
    {
        assert!(plain.contains(part), "{plain}");
    }
    while let Some(start) = coloured.find('\x1b') {
        coloured.replace_range(start..=start + coloured[start..].find('m').unwrap(), "");
    }
    assert!(coloured.lines().map(str::trim_end).eq(plain.lines()), "{coloured}");
}

#[test]
fn the_work_in_a_wide_union_with_its_tag_last_is_linear() {
    let sides: String = (0..20).map(|n| format!(" | {{arg: E, op: {n}}}")).collect();
    let program = format!("contract E = Number{sides}; input @ E");
    for (leaf, level) in [("1", None), ("null", None), ("null", Some(Level::None))] {
        let mut settings = Settings { level, ..Settings::default() };
        settings.machine.count = true;
        let input = format!("{}{leaf}{}", r#"{"op": 19, "arg": "#.repeat(300), "}".repeat(300));
        let run = run_with(&program, &Source::new("in.json", input), settings);
        assert!(run.counts.nodes <= 2 * 20 * 300, "{:?}", run.counts);
        let paths = Vec::from_iter(run.violations().iter().map(|it| it.path.clone()));
        assert_eq!(paths, Vec::from_iter((leaf != "1").then(|| ".arg".repeat(300))));
    }
}

#[test]
fn a_traced_recursion_gives_up_old_arguments_before_memory_runs_out() {
    let program = r#"import "std/list" as list;
        fun go(n, xs) @ (Any, Any) -> Natural = if n == 0 then -1 else 1 + go(n - 1, list.range(0, 100));
        go(5000, [])"#;
    let mut settings = Settings::default();
    settings.machine.max_memory = 2 << 20;
    let told = run_with(program, &Source::none(), settings).report(false);
    assert!(told.contains("The call was `go(0, [0, 1, 2"), "{told}");
}

#[test]
fn a_traced_loop_does_not_keep_its_old_arguments() {
    let program = r#"import "std/list" as list;
        fun go(n, xs) @ (n: Any, Any) -> Between(0, n) = if n == 0 then 1 else go(n - 1, list.range(0, 100));
        go(5000, [])"#;
    for level in [None, Some(Level::None)] {
        let mut settings = Settings { level, ..Settings::default() };
        settings.machine.max_memory = 2 << 20;
        let told = run_with(program, &Source::none(), settings).report(false);
        assert!(told.contains("The call was `go(0, [0, 1, 2"), "{told}");
    }
}

#[test]
fn a_report_without_its_cause_says_so() {
    let program = "contract T = {a: T} | {b: T}; input @ T";
    let told =
        run(program, &format!("{}1{}", r#"{"b": 0, "a": "#.repeat(9), "}".repeat(9))).report(false);
    assert!(told.contains("The cause is left out"), "{told}");
    // A traced run compiles no call in place, so it needs more depth.
    let program = "fun c(x) = [x @[c] Even]; fun b(x) = [c(x)]; fun a(x) = [b(x)]; [a(input)]";
    let mut settings = Settings::default();
    settings.machine.max_depth = 1;
    let told = run_with(program, &Source::new("in.json", "1"), settings).report(false);
    assert!(told.starts_with("blame: `c`") && told.contains("The cause is left out"), "{told}");
}

#[test]
fn parts_that_never_end_leave_the_first_fault_its_cause() {
    let program =
        "fun settles(n) = if n > 0 then settles(n) else n == 0;\ninput @[xs] List(flat(settles))";
    let mut settings = Settings::default();
    settings.machine.fuel = Some(100);
    let input = Source::new("in.json", "[-1, 1, -2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -3]");
    insta::assert_snapshot!(
        "an_undecided_part",
        run_with(program, &input, settings).report(false),
        program
    );
}
