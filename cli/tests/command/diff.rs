//! `lcon diff`.

use crate::sandbox::Sandbox;
use serde_json::{Value, json};

const HALF: &str = "fun half(n) @ Even -> Integer = n // 2;\nhalf(input)\n";

/// The trials of a run that must find nothing wrong.
fn trials(sandbox: &Sandbox, flags: &str) -> Vec<Value> {
    let ran = sandbox.lcon(&format!("diff main.lcon --json {flags}"));
    assert_eq!((ran.status, &ran.json()["kept"]), (0, &json!(true)), "{ran:?}");
    ran.json()["trials"].as_array().unwrap().clone()
}

fn ending_in<'a>(trials: &'a [Value], outcome: &str) -> Vec<&'a Value> {
    trials.iter().filter(|trial| trial["original"]["outcome"] == outcome).collect()
}

#[test]
fn each_input_gets_a_table_of_levels() {
    let sandbox = Sandbox::new(HALF).with("even.json", "4").with("odd.json", "3");
    let ran = sandbox.lcon("diff main.lcon --input even.json --input odd.json");
    assert_eq!(ran.status, 0);
    let (even, odd) = ran.out.split_once("On odd.json:").unwrap();
    assert_eq!(even.matches("value 2").count(), 9, "{even}");
    assert_eq!(odd.matches("blame half (context)").count(), 9, "{odd}");
    assert_eq!(ran.out.matches(" kept").count(), 16);
    assert!(odd.ends_with("No promise was broken.\n"));
}

#[test]
fn a_false_assumption_breaks_a_promise() {
    let sandbox = Sandbox::new(
        "contract Big = flat(fun (x) => x * x > 9); assume Big => Positive; input @ Big @[l] Positive",
    );
    let ran = sandbox.with("in.json", "-5").lcon("diff main.lcon --input in.json");
    assert_eq!(ran.status, 1);
    assert!(ran.out.contains("BROKEN: a violation is lost"), "{}", ran.out);
}

#[test]
fn inputs_are_made_from_the_contract_on_input() {
    let sandbox = Sandbox::new(
        r#"contract Between(lo, hi) = Integer & flat(fun (x) => lo <= x && x <= hi);
           contract Line = {sku: String & flat(fun (s) => s != ""), qty: Between(500, 999)};
           contract Node = Null | {next: Node};
           let order @ {lines: List(Line), "Paid by": "card" | "cash"} & {more: Node} = input;
           order.lines"#,
    );
    let trials = trials(&sandbox, "");
    let (good, bad) = (ending_in(&trials, "value"), ending_in(&trials, "blame"));
    assert!(good.len() >= 20 && bad.len() >= 8, "{} and {}", good.len(), bad.len());
    assert!(good.iter().any(|trial| trial["input"].as_str().unwrap().contains("qty")));
}

#[test]
fn inputs_are_made_from_the_uses_of_its_fields() {
    let sandbox = Sandbox::new(
        "fun shout(s) @ String -> String = s + \"!\"; let o = input.options;
         [shout(input.name), (o.size @ Negative) + o.plain]",
    );
    let trials = trials(&sandbox, "--level full");
    assert!(ending_in(&trials, "value").len() >= 20 && !ending_in(&trials, "blame").is_empty());
}

#[test]
fn exports_are_called_with_good_and_bad_arguments() {
    let sandbox = Sandbox::new(
        "type Shape = Dot | Pair(Shape, Shape);
         export opaque type Stack = Nil | Cell(Natural, Stack);
         export let empty = Nil;
         export fun push(n, stack) @ (Natural, Stack) -> Stack = Cell(n, stack);
         export fun twice(f) @ (Even -> Even) -> Even -> Even = fun (x) => f(f(x));
         export fun same(shape) @ Shape -> Shape = shape;
         export fun bare(x) = x;",
    );
    let trials = trials(&sandbox, "");
    let calls =
        |outcome| ending_in(&trials, outcome).into_iter().map(|it| it["call"].as_str().unwrap());
    for part in ["push(", ", push(", "twice(fun (", "same(Pair(", "bare("] {
        assert!(calls("value").any(|call| call.contains(part)), "no good call has {part}");
    }
    for part in ["push(", "twice(fun (", "same("] {
        assert!(calls("blame").any(|call| call.starts_with(part)), "no bad call has {part}");
    }
}

#[test]
fn two_programs_are_compared() {
    let sandbox = Sandbox::new(HALF)
        .with("same.lcon", "(input @[!half] Even) // 2")
        .with("lax.lcon", "input // 2");
    let same = sandbox.lcon("diff main.lcon same.lcon");
    assert_eq!(same.status, 0, "{same:?}");
    assert!(same.out.ends_with("No difference was found.\n"));
    let lax = sandbox.lcon("diff main.lcon lax.lcon");
    assert_eq!(lax.status, 1);
    assert!(lax.out.contains("a violation is lost") && lax.out.contains("The programs differ on"));
}

#[test]
fn another_program_may_be_held_to_the_promise_of_a_level() {
    let sandbox = Sandbox::new("1 @[a] String @[b] Null").with("other.lcon", "1 @[b] Null");
    assert_eq!(sandbox.lcon("diff main.lcon other.lcon").status, 1);
    assert_eq!(sandbox.lcon("diff main.lcon other.lcon --level subset").status, 0);
}

#[test]
fn two_modules_are_compared_through_their_exports() {
    let module = |body| format!("export fun f(x) @ Natural -> Natural = {body};");
    let sandbox = Sandbox::new(module("x + x"))
        .with("lib/same.lcon", module("2 * x"))
        .with("square.lcon", module("x * x"))
        .with("empty.lcon", "");
    for (other, status) in [("lib/same", 0), ("square", 1), ("empty", 1)] {
        assert_eq!(sandbox.lcon(&format!("diff main.lcon {other}.lcon")).status, status, "{other}");
    }
}

#[test]
fn a_limit_decides_nothing() {
    let ran = Sandbox::new("fun spin() = spin(); spin()").lcon("diff main.lcon --fuel 10");
    assert_eq!(ran.status, 0);
    assert!(ran.out.contains("undecided") && !ran.out.contains("kept"), "{}", ran.out);
}

#[test]
fn bad_requests_are_refused() {
    let sandbox = Sandbox::new(HALF).with("bad.json", "{").with("bad.lcon", "1 +");
    for line in [
        "diff",
        "diff bad.lcon",
        "diff main.lcon bad.lcon",
        "diff main.lcon --input bad.json",
        "diff - --input -",
        "diff main.lcon --random 1",
    ] {
        assert_eq!(sandbox.lcon(line).status, 2, "{line}");
    }
}

#[test]
fn random_programs_depend_on_the_seed_alone() {
    let sandbox = Sandbox::new("");
    let run = |seed, threads| {
        let mut command = sandbox.command();
        command.args(["diff", "--random", "40", "--json", "--seed", seed]);
        let output = command.env("RAYON_NUM_THREADS", threads).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
        serde_json::from_slice::<Value>(&output.stdout).unwrap()
    };
    let report = run("1", "1");
    assert_eq!(report, run("1", "3"));
    assert_ne!(report["rules"], run("2", "2")["rules"]);
    assert_eq!(report["programs"], 40);
    assert!(report["rules"]["unroll"].as_u64() > Some(0));
    assert!(!sandbox.path("lcon-failures").exists());
}

#[test]
fn a_dictionary_gets_entries() {
    let sandbox = Sandbox::new("import \"std/record\" as r; input @ r.Dictionary(\"x\")");
    let trials = trials(&sandbox, "--level full");
    assert!(ending_in(&trials, "value").iter().any(|it| it["input"] == r#"{"a":"x","b":"x"}"#));
}

#[test]
fn the_only_run_of_a_program_has_fuel_too() {
    let files = Sandbox::new("fun f(x) = f(x); f(1)").with("one.lcon", "1");
    let told = files.lcon("diff one.lcon main.lcon").out;
    assert!(told.contains("out of fuel after 200000000 calls"), "{told}");
    assert!(told.ends_with(" A run hit a limit, which decides nothing.\n"), "{told}");
}
