//! Function contracts inside data: exact blame, bounded space, and the way to the method.

use super::merging::{assert_lean_runs_agree, seeded};
use super::{MIB, agreed, blame, lean, run, value};
use calculus::{Monitor, Party, load_text};
use proptest::prelude::*;
use proptest::sample::select;
use runtime::{Config, Step};

const STREAM: &str = "type Stream(A) = Next(A, () -> Stream(A));
    fun nth(s, k) @ (Stream(Natural), Natural) -> Natural =
      match s { Next(x, more) => if k == 0 then x else nth(more(), k - 1) };";

#[test]
fn parts_are_asserted_in_order_and_the_data_is_new() {
    for (source, outcome) in [
        ("let r @ {f?: 1 -> 2, g: 1 -> 2} = {g: fun (x) => x}; r.g(1)", blame("r", Party::Subject)),
        ("let r @ {f?: 1 -> 2, g: 1 -> 2} = {f: 0, g: 0}; r.f(0)", blame("r", Party::Context)),
        ("let r @ {n: 1, ..(1 -> 2)} = {f: 0, n: 1}; [r.n, r.f(0)]", blame("r", Party::Context)),
        ("let [_, _, f] = [1, 0, 0] @[l] [1, ..(1 -> 2)]; f()", blame("l", Party::Context)),
        ("[0, 1, 2] @ [1 -> 2, ..Natural]", value("[0, 1, 2]")),
        ("[0, 1] @[l] [1 -> 2]", blame("l", Party::Subject)),
        (
            "type T = A(1) | A(2) | B(1 -> 2) | C; [A(2), B(0), C] @ List(T)",
            value("[A(2), B(0), C]"),
        ),
        (
            "type T = B(Odd, 1 -> 2); [B(1, 0) is Outline(T), B(2, 0) is Outline(T)]",
            value("[true, false]"),
        ),
        // The flat operands come first, and the first failure leaves the value without monitors.
        ("let r @ ({f: 1 -> 2} & Null) | Any = {f: fun (x) => x}; r.f(0)", value("0")),
        // The record sheds its own monitor, so calling it is a plain error inside the predicate.
        ("({f: 0} @ 1 -> 2 @ {f: 1 -> 2}) is flat(fun (r) => r(0))", value("false")),
    ] {
        assert_eq!(agreed(source), outcome, "{source}");
    }
}

#[test]
fn streams_and_objects_take_constant_space() {
    let cell = "contract Cell = {get: () -> Natural, add: Cell -> Cell};
        fun cell(n) = {get: fun () => n, add: fun (other) => cell(n + other.get())};
        fun same(c) @ Cell -> Cell = c;";
    let again = "fun again(f, x, n) = if n == 0 then x else again(f, f(x), n - 1);";
    let programs = [
        format!(
            "{STREAM} fun from(n) @ Natural -> Stream(Natural) = Next(n, fun () => from(n + 1));
             nth(from(0), 30000)"
        ),
        format!("{cell} {again} let c = again(same, cell(15000), 30000); c.add(c).get()"),
        format!(
            "{cell} {again} fun other(c) @ {{get: () -> Integer}} -> {{add: Any -> Cell}} = same(c);
             let c = again(other, cell(15000), 30000); c.add(c).get()"
        ),
        format!(
            r#"contract Op = {{kind: "n", run: Number -> Number}} | {{kind: "s", run: String -> String}};
            fun same(o) @ Op -> Op = o; {again}
            again(same, {{kind: "n", run: fun (x) => x}}, 30000).run(30000)"#
        ),
        "contract S = Null | {head: Natural, tail: () -> S};
         fun from(n) @ Natural -> S = if n > 30000 then null else {head: n, tail: fun () => from(n + 1)};
         fun last(s, x) = match s { null => x, {head, tail} => last(tail(), head) };
         last(from(0), 0)"
            .into(),
        format!(
            "contract S = () -> Null | S; fun s() = s; {again}
             let _ = again(fun (s) => s(), s @ S, 30000); 30000"
        ),
    ];
    for source in programs {
        for (monitor, trace) in
            [(Monitor::Lax, false), (Monitor::Indy, false), (Monitor::Picky, true)]
        {
            let config = Config { monitor, trace, max_memory: MIB / 2, ..lean() };

            assert_eq!(run(&source, &config).outcome, value("30000"), "{config:?}\n{source}");
        }
    }
}

#[test]
fn a_stream_of_messages_takes_constant_space() {
    let source = r#"contract Stream(A) = ("head" -> A) & ("tail" -> Stream(A));
        fun from(n) = fun (m) => if m == "head" then n else from(n + 1);
        fun nth(s, k) = if k == 0 then s("head") else nth(s("tail"), k - 1);
        nth(from(0) @ Stream(Natural), 50000)"#;
    assert_eq!(run(source, &Config { max_memory: MIB / 2, ..lean() }).outcome, value("50000"));
}

#[test]
fn a_list_of_functions_is_built_once_in_a_recursion() {
    let source = "contract Steps = List({step: Natural -> Natural});
        fun steps(n) @ Any -> Steps = if n == 0 then [] else [{step: fun (x) => x + 1}, ..steps(n - 1)];
        fun run(fs, x) @ (Steps, Any) -> Any = match fs { [] => x, [f, ..more] => run(more, f.step(x)) };
        run(steps(1000), 0)";

    let run = run(source, &lean());
    assert_eq!(run.outcome, value("1000"));
    assert!(run.counts.checks < 7000, "{:?}", run.counts);
}

#[test]
fn a_trace_tells_the_way_to_the_method() {
    let way = |source: &str| {
        let config = Config { trace: true, ..lean() };
        let explained = runtime::explain(&load_text(source).unwrap(), None, &config).unwrap();
        let spell = |step: &Step| match step {
            Step::Argument => "(arg)".into(),
            Step::Result => "()".into(),
            Step::Part(part) => part.clone(),
            _ => "…".into(),
        };
        explained.fault.unwrap().way.iter().map(spell).collect::<String>()
    };
    assert_eq!(way("let o @ {a: {f: Odd -> Any}} = {a: {f: 0}}; o.a.f(2)"), ".a.f(arg)");
    assert_eq!(way("let [_, f] = [0, fun () => 1] @ List(() -> Even); f()"), "[1]()");
    assert_eq!(way(r#"({"A b": 0} @ {..(1 -> 2)})."A b"()"#), r#"."A b"(arg)"#);
    assert_eq!(way("({f: fun () => 1} @ {f: () -> Even} & Any | Null).f()"), ".f()");
    // Of two merged monitors, each party keeps its own way.
    let merged = "contract O = {f: Odd -> Odd}; let a @ {old: O} = {old: {f: fun (x) => 2}};
        let b @ {new: O} = {new: a.old};";
    assert_eq!(way(&format!("{merged} b.new.f(1)")), ".old.f()");
    assert_eq!(way(&format!("{merged} b.new.f(2)")), ".new.f(arg)");

    let late = format!(
        "{STREAM} fun from(n) = Next(n, fun () => from(n - 1));
        match (from(100) @ Stream(Natural)) {{ Next(_, more) => nth(more(), 500) }}"
    );
    let ends = ".Next[1]()".repeat(4);
    assert_eq!(way(&late), format!("{ends}…{ends}"));
}

/// Contracts for the objects that `make` gives. `probe` calls a method.
const CONTRACTS: &[&str] = &[
    "O",
    "{get: () -> Natural}",
    "{get: () -> Even, next: () -> {get: () -> Positive}}",
    "{add: O -> O}",
    "{add: {get: () -> Positive} -> Any, n: Integer}",
    "{each: (Natural -> Positive) -> Any}",
    "{each: ((Odd -> Any) -> Any) & ((Any -> Even) -> Positive)}",
    "{get: (() -> Even) | (() -> Positive)}",
    "{fs: List(Natural -> Positive)}",
    "{fs: [Any -> Even, ..(Positive -> Any)]}",
    "{fs: List((Any -> Even) | (Any -> Positive))}",
    "{n: Even, get: () -> Positive} | {n: Odd, each: (Any -> Odd) -> Any}",
    "{get: () -> Even} | {next: () -> {n: Even, get: () -> Any}}",
    "Null | {next: () -> Null | O}",
    "{n: flat(loud), get: () -> Natural} | {n: Negative} | {fs: [{n: 1, f: 1 -> 1}, ..Any]}",
    "O & {n: Natural} & {get: () -> flat(fun (n) => n != 3)}",
    "{n: Any, fs: Any, ..(Function & ((() -> Any) & (Any -> Any)))}",
    "{send: (\"get\" -> Natural) & (\"self\" -> O) & (String -> Any)}",
    "{send: (\"self\" -> {get: () -> Odd}) & (String -> {add: Null -> Any} | Integer)}",
    "{get?: () -> flat(loud), missing?: 1 -> 2}",
    "{next: () -> flat(probe)}",
    "{add: (o: O) -> flat(fun (r) => probe(o))}",
    "flat(probe)",
];

const USES: &[&str] = &[
    "o.get()",
    "o.get(1)",
    "o.next().get()",
    "o.next().next().get()",
    "o.add(o).get()",
    "o.add(make(-1)).n",
    "o.add(o.next()).next().get()",
    "o.each(fun (x) => x)",
    "o.each(fun (x) => x - 1)",
    "match o.fs { [f, g] => [f(0), g(1)] }",
    "match o.fs { [f, g] => [g(0), f(-1)] }",
    "o.send(\"get\")",
    "o.send(\"self\").add(o).get()",
    "o.send(\"self\").get(2)",
];

const OBJECTS: &str = r#"
    contract O = {get: () -> Natural, next: () -> O, add: O -> O};
    fun probe(o) = o.get() != 5;
    fun loud(n) @ flat(fun (n) => n != 4) -> Any = n != 1;
    fun make(n) = {
      n, get: fun () => n, next: fun () => make(n - 1), add: fun (o) => make(n + o.get()),
      each: fun (f) => f(n), fs: [fun (x) => x + n, fun (x) => n],
      send: fun (m) => if m == "get" then n else make(n + 1),
    };"#;

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn merged_objects_blame_as_the_pile_does(
        [a, b] in [select(CONTRACTS), select(CONTRACTS)],
        n in 0..7,
        wraps in prop::collection::vec(0..4usize, 1..6),
        uses in prop::collection::vec((0..6usize, select(USES)), 1..4),
    ) {
        let mut source = format!(
            "{OBJECTS} fun w0(o) = o @[w0] {a}; fun w1(o) = o @[w1] {b}; fun w2(o) = o @[w2] {a};
             fun w3(o) @ ({a}) -> Any = o; let o0 = make({n});\n"
        );
        for (at, wrap) in wraps.iter().enumerate() {
            source += &format!("let o{} = w{wrap}(o{at});\n", at + 1);
        }
        let used = |(back, how): &(usize, &str)| {
            format!("let o = o{}; {how}", wraps.len().saturating_sub(back / 3))
        };
        source += &format!("[{}]", uses.iter().map(used).collect::<Vec<_>>().join(", "));
        assert_lean_runs_agree(&source);
    }
}
