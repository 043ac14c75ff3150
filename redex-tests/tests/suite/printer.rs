//! The printer: what it writes, and that it reads back as the same term.

use crate::outline::outline;
use calculus::term::{Decl, ExprKind, Program};
use calculus::{load_text, print_contract, print_program, with_deep_stack};
use lcon::Source;
use lcon_redex_tests::examples;

fn load(text: &str) -> Program {
    load_text(text).unwrap_or_else(|why| panic!("{text}\n{:?}", why.diagnostic))
}

/// The text of `program`, which must load to the same term.
fn printed(program: &Program, width: usize) -> String {
    let text = print_program(program, width);
    assert_eq!(outline(&load(&text)), outline(program), "printed as\n{text}");
    text
}

fn prints_as(source: &str, expected: &str) {
    assert_eq!(printed(&load(source), 100).trim_end(), expected);
}

/// `source` with variables and contracts renamed, as if the simplifier had moved them.
fn respelled(source: &str, renamings: &[(&str, &str)]) -> String {
    let mut program = load(source);
    let tables = &mut program.tables;
    for (from, to) in renamings {
        for var in tables.vars() {
            if *tables[var].name == **from {
                tables[var].name = (*to).into();
            }
        }
        for def in tables.defs() {
            if *tables[def].name == **from {
                tables[def].name = (*to).into();
            }
        }
    }
    printed(&program, 100).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn tidy_text_is_left_as_it_is() {
    for text in [
        "1 - (2 - 3) - 4 * (5 + 6) // 7",
        "(1 < 2) == (3 is Number) || !!true && (false || null)",
        "[-1, -9223372036854775808, -0.0, 1e300, 1e-7, 2.0, 1 - -1, -(-1), -(-input), -input.a]",
        r#"{type: 1, "Two words": 2, "": 3, "é\n": 4}."Two words".fun"#,
        "(1).e5 + (-1)(2) + (fun () => 1)()",
        "1 @[l] {a?: [], ..(1 -> 2)} | [Odd, ..(Null | 1)] | {..Any}",
        "let x @[x] [\"a\"] | Null = {..input, a: 1};",
        "match 1 { {a, b: [c]} if a > c => 1, {} if (fun () => 1) => 2 }",
        "fun f(p) =\n  let [a, {b}] = p;\n  let c = a;\n  b;",
        "contract A(n) = flat(n);\ntype T = B(1 -> 2);\n\n1 is A(-input.a(1) * (2 + 3)) && 1 is Outline(T)",
        "(if 1 then 2 else 3) + (1 @[l] Number) + (match 1 { -1 => 1, [a, ..b] => b, _ => 2 })",
        "(fun (blame, meets) => blame meets -1 && meets meets Any)(1, 2)",
        "type T = Leaf | Node(T);\n\n(Leaf)(Node(Leaf)(1))",
        "let f @ (Any -> Any) -> () -> (Any, Any) -> Any = 1;",
        "let x @[other] Number @ (Even | Odd) & (Any -> Any) & (Null & Null) = 1;",
        "contract In(lo, A) = A & flat(fun (x) => x > lo);\n\n1 @[\"a b\"] (n: Any) -> In(n, In(-1, 2))",
        "blame d -> r = [!l];\nblame a | b = !d;\n\n1 @<a, !r, [m]> Even || Odd @[!l] Any @<b> -1",
        "import \"std/list\" as l;\n\nassume l.NonEmpty => List(Any);\n\nl.length([..[]])",
        "export opaque type B(A) = Nil | Cell(A, B(A));\n\nexport fun f() = Nil;\nexport let x = 1;",
    ] {
        prints_as(text, text);
    }
}

#[test]
fn labels_outlive_the_layout() {
    prints_as("\n  1 @ Number", "1 @[\"2:5\"] Number");
    prints_as("let x @[x] Number = 1;", "let x @ Number = 1;");
    prints_as("let x = 1 @[x] Number;", "let x = 1 @[x] Number;");
}

#[test]
fn a_final_block_does_not_run_on_import() {
    prints_as("(let x = 1; x)", "(\n  let x = 1;\n  x\n)");
}

#[test]
fn only_binders_that_capture_are_renamed() {
    let source = "let x = 1; let a = x; let b = 2; let x_1 = 3; [a, b]";
    assert_eq!(
        respelled(source, &[("a", "x"), ("b", "x")]),
        "let x = 1; let x = x; let x_2 = 2; let x_1 = 3; [x, x_2]"
    );
    assert_eq!(
        respelled("let x = 1; let a @ Any = 2; [x, a]", &[("a", "x")]),
        "let x = 1; let x_1 @[a] Any = 2; [x, x_1]"
    );
    assert_eq!(respelled("fun (a, b) => a", &[("a", "if"), ("b", "_")]), "fun (v_1, _) => v_1");
}

#[test]
fn an_export_keeps_its_name() {
    assert_eq!(
        respelled("let a = 1; export let x = 2; a", &[("a", "x")]),
        "let x_1 = 1; export let x = 2; x_1"
    );
}

#[test]
fn groups_that_come_to_touch_do_not_clash() {
    let mut program =
        load("fun f() @ () -> Even = 1; let gap = 0; fun f() = 2; contract Even = Odd;");
    program.items.remove(1);
    let text = printed(&program, 100);
    assert!(text.contains("builtin.Even") && text.contains("fun f_1() = 2"), "{text}");
}

#[test]
fn hidden_names_stay_within_reach() {
    assert_eq!(
        respelled(
            "fun (a, b, c) => error(input)",
            &[("a", "input"), ("b", "error"), ("c", "builtin")]
        ),
        "fun (input, error, builtin_1) => builtin.error(builtin.input)"
    );
    assert_eq!(
        respelled("import \"std/math\" as m; fun (a) => m.pi", &[("a", "m")]),
        "import \"std/math\" as m; fun (m_1) => m.pi"
    );
    assert_eq!(
        respelled("contract A = 1; let x = 0; contract B = 2; x is A", &[("B", "A")]),
        "contract A = 1; let x = 0; contract A_1 = 2; x is A"
    );
}

#[test]
fn long_lines_are_broken() {
    let source = "
        type Shape = Circle({radius: Positive}) | Rectangle(Positive, Positive) | Group(List(Shape));
        fun plus(x, y) @ ((Number, Number) -> Number) & ((String, String) -> String) = x + y;
        fun area(shape) @ Shape -> NonNegative = match shape {
          Circle(c) => let r = c.radius; 3.14159 * r * r,
          Rectangle(width, height) => if width > 1000000 then error(\"too wide\")
            else if height > 1000000 then error(\"too tall\") else width * height,
          Group(shapes) => plus(plus(area(shapes.first), area(shapes.second)), area(shapes.third))
        };
        let primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71];
        area(input) @[result] flat(fun (a) => a > 0 && a < 1000000000 && a != 123456789 && a != 42)";
    let text = printed(&load(source), 60);
    assert!(text.lines().all(|line| line.len() <= 60 && !line.ends_with(' ')), "{text}");
    insta::assert_snapshot!(text);
}

#[test]
fn deep_nesting_gives_text_of_linear_size() {
    let size = |depth: usize| {
        let source = "[0, fun (x) => ".repeat(depth) + "1" + &"]".repeat(depth);
        with_deep_stack(|| printed(&load(&source), 80).len())
    };
    assert!(size(2000) < 11 * size(200));
}

#[test]
fn a_quoted_contract_takes_one_line() {
    let program = load("let x @ flat(fun (x) => let y = x; y) -> Number = 1;");
    let Decl::Let(_, value) = &program.items[0].decl else { panic!("a let") };
    let ExprKind::Assert(_, assertion) = &value.kind else { panic!("an assertion") };
    let text = print_contract(&program, &assertion.contract);
    assert_eq!(text, "flat(fun (x) => let y = x; y) -> Number");
}

#[test]
fn every_case_reads_back_at_any_width() {
    let all = ["named", "model.jsonl", "random.jsonl"].into_iter().flat_map(examples);
    for (example, width) in all.filter(|it| it.expected.is_some()).zip([1, 40, 100].iter().cycle())
    {
        let program = example.source.load().unwrap();
        let again = Source::new(example.source.path(), print_program(&program, *width));
        assert_eq!(outline(&again.load().unwrap()), outline(&program), "{}", example.name);
    }
}
