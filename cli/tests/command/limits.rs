//! Extreme input: past a limit comes a refusal, and below it an answer.

use crate::sandbox::Sandbox;
use lcon::{Outcome, Script, Settings, Source};

fn assert_ends(program: &str, flags: &str, status: i32, text: &str) {
    let ran = Sandbox::new(program).lcon(&format!("run main.lcon {flags}"));
    let told = format!("{}{}", ran.out, ran.err);
    let fits = ran.status == status && told.contains(text) && told.len() < 2000;
    assert!(fits, "{program:.60} gave {}: {told:.600}", ran.status);
}

fn nest(open: &str, inside: &str, close: &str, depth: usize) -> String {
    format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
}

/// Every way to nest, each as a program whose value is `1`.
fn nestings(depth: usize) -> [String; 12] {
    [
        nest("(", "1", ")", depth),
        nest("-", "1", "", depth / 2 * 2),
        nest("", "1", " * 1", depth),
        nest("", "1", " @ Number", depth),
        nest("if input then 0 else ", "1", "", depth),
        nest("if ", "1", " then 1 else 0", depth),
        nest("let x = ", "1", "; x", depth),
        format!("let f = {}; 1", nest("fun () => ", "1", "", depth)),
        format!("let xs = {}; 1", nest("[", "", "]", depth)),
        format!("1 @ {}", nest("Number -> ", "Number", "", depth)),
        format!("1 @ {}", nest("", "Number", " | String", depth)),
        format!("match 0 {{ {} => 0, x => 1 }}", nest("[", "", "]", depth)),
    ]
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for program in nestings(100_000) {
        assert_ends(&program, "", 2, "nested more than");
    }
}

#[test]
fn nesting_below_the_limit_runs() {
    for program in nestings(3_000) {
        assert_ends(&program, "", 0, "1");
    }
}

#[test]
fn the_library_needs_little_of_its_callers_stack() {
    let run = || {
        let source = Source::new("main.lcon", nest("", "input", " * 1", 9_000));
        let script = Script::compile(&source, Settings::default()).unwrap();
        script.run(&Source::new("in.json", "7")).unwrap().outcome
    };
    let thread = std::thread::Builder::new().stack_size(128 << 10).spawn(run).unwrap();
    assert_eq!(thread.join().unwrap(), Outcome::Value("7".into()));
}

#[test]
fn a_fault_under_many_constructors_is_found_at_once() {
    assert_ends(&format!("type T = A(Any); {}", nest("A(", "+", ")", 200)), "", 2, "found `+`");
}

#[test]
fn a_huge_source_is_refused() {
    assert_ends(&" ".repeat(17 << 20), "", 2, "larger than the limit of 16 MiB");
}

#[test]
fn json_has_the_same_limit_on_nesting() {
    let run = |depth| {
        let files = Sandbox::new("input == input").with("in.json", nest("[", "", "]", depth));
        files.lcon("run main.lcon --input in.json")
    };
    assert_eq!(run(calculus::MAX_DEPTH).out, "true\n");
    let refused = run(calculus::MAX_DEPTH + 1);
    assert!(refused.status == 2 && refused.err.contains("nested more than"), "{refused:?}");
}

#[test]
fn long_programs_run() {
    assert_ends(&format!("let x = 0;\n{}x", "let x = x + 1;\n".repeat(20_000)), "", 0, "20000");
    assert_ends(&format!("[{}] is List(Odd)", "1, ".repeat(200_000)), "", 0, "true");
}

#[test]
fn endless_growth_is_a_limit() {
    assert_ends("fun f(x) = 1 + f(x); f(0)", "--max-depth 100000", 4, "deep");
    for program in [
        "fun f(x) = 1 + f(x); f(0)",
        "fun f(xs) = f([1, ..xs]); f([])",
        "fun f(s) = f(s + s); f(\"a\")",
        // Here an error would only fail the check.
        "fun f(s) = f(s + s); \"a\" @ flat(f)",
        // Small in memory, and exponential in print.
        "fun f(x, n) = if n == 0 then x else f([x, x], n - 1); f(0, 100)",
    ] {
        assert_ends(program, "--max-memory 16M", 4, "memory");
    }
}

#[test]
fn a_value_a_million_deep_is_built_checked_compared_printed_and_freed() {
    let program = "import \"std/string\" as string;
        type Nat = Z | S(Nat);
        fun nat(n) = if n == 0 then Z else S(nat(n - 1));
        let n = nat(1000000) @ Nat;
        [n == nat(1000000), string.length(string.show(n))]";
    assert_ends(program, "", 0, "[true, 3000001]");
}

#[test]
fn an_intersection_of_forty_unions_gets_an_answer() {
    let unions = ["((Number -> Number) | (String -> String))"; 40].join(" & ");
    let files = Sandbox::new(format!("let f = (fun (x) => x) @ {unions}; f(1)"));
    for flags in ["", "--level none"] {
        let ran = files.lcon(&format!("run main.lcon --max-memory 64M {flags}"));
        assert!(ran.out == "1\n" || matches!(ran.status, 2 | 4), "{ran:?}");
    }
}

#[test]
fn a_full_stack_is_reported_at_the_call_that_found_no_room() {
    let files = Sandbox::new("fun f(n) = 1 + f(n + 1); fun g(n) = 2 * f(n); g(0)");
    for flags in ["--max-depth 100", "--max-depth 100 --level none", "--max-memory 1M"] {
        let ran = files.lcon(&format!("run main.lcon --json {flags}"));
        assert_eq!(ran.json()["place"], "main.lcon:1:16", "{flags}");
    }
}

#[test]
fn more_memory_than_a_heap_can_hold_is_refused() {
    assert_ends("1", "--max-memory 8G", 0, "1");
    assert_ends("1", "--max-memory 16G", 2, "the most is 8G");
}
