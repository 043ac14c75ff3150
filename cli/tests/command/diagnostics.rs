//! What a bad program or a bad input is told.

use lcon::Source;
use std::fmt::Write;

fn refusal(program: &str) -> String {
    match Source::new("main.lcon", program).load() {
        Ok(_) => panic!("accepted: {program}"),
        Err(invalid) => invalid.render(false),
    }
}

/// Each text with what it is told.
fn transcript(texts: &[&str], tell: impl Fn(&str) -> String) -> String {
    texts.iter().fold(String::new(), |mut all, text| {
        writeln!(all, "---- {text:?}\n{}", tell(text)).unwrap();
        all
    })
}

#[test]
fn syntax_errors_say_what_was_expected() {
    let programs = [
        "1 +",
        "fun f(x) = (x + 1;\nf(1)",
        "[1, 2)",
        "{a 1}",
        "match x { 1 2 }",
        "1 @",
        "type T = ;",
        "export 1",
        "let type = 1; 2",
        "\"open\n1",
        r#""a\qb""#,
        "\"a\tb\"",
        r#""\ud800""#,
        "1 $ 2",
        "1 + ) $",
    ];
    insta::assert_snapshot!(transcript(&programs, refusal));
}

#[test]
fn carets_count_characters() {
    let programs = ["let a = \"é∩\"; a + nope", "\tlet a = 1;\n\ta + nope", "\"\u{2028}\" +\nnope"];
    insta::assert_snapshot!(transcript(&programs, refusal));
}

#[test]
fn the_habits_of_other_languages_get_a_hint() {
    let habits = [
        ("let x = 1 in x", "no `let … in`"),
        ("let f = \\x -> x; f", "`fun (x) => x + 1`"),
        ("let f = x => x; f", "`fun (x) => x + 1`"),
        ("fun x => x", "Parameters go in parentheses"),
        ("fun (x) -> x", "Write `=>`"),
        ("// one\n1", "starts with `#`"),
        ("let x = 1; // one\nx", "starts with `#`"),
        ("1 // that's all", "starts with `#`"),
        ("/* one */ 1", "starts with `#`"),
        ("1 @ Number?", "`Number | Null`"),
        ("{} @ {a: Number?}", "`{port?: Number}`"),
        ("{a: 1, ..input}", "starts with its record"),
        ("match input { {a, ..more} => a }", "takes no `..`"),
        ("[\"a\"] @ [\"a\"]", "is a label"),
        ("let [a] @ [Odd] = [1]; a", "after the value"),
        ("match 1 { x when x > 0 => x }", "A guard is written"),
        ("[1] @ List<Number>", "`List(Number)`"),
        ("[1] @ Number[]", "`List(Number)`"),
        ("let x = 1; x + 1 // total", "starts with `#`"),
        ("1 // Total", "starts with `#`"),
        ("let f = fun (n) => f(n); f(1)", "A `let` does not see itself"),
        ("input.Name", "`input.\"Name\"`"),
        ("let x = 1\nlet y = 2;\nx", "add `;` after this"),
        ("let x = 1\nx", "add `;` after this"),
        ("fun f(x) = x fun g(x) = x; 1", "add `;` after this"),
        ("type T = A | B\nA", "add `;` after this"),
        ("1 + 1;", "takes no `;`"),
        ("def f(x): x", "`fun name(x) = x + 1;`"),
        ("fun f(x) { x }", "`fun name(x) = x + 1;`"),
        ("fun f(x) = return x; 1", "no `return`"),
        ("fun f(x: Number) = x; 1", "follows `@`"),
        ("fun f(x) @ Number => Number = x; 1", "takes `->`"),
        ("const x = 1; x", "`let x = 1;`"),
        ("x = 1; x", "`let x = 1;`"),
        ("if 1 = 1 then 2 else 3", "Compare with `==`"),
        ("1 === 1", "Compare with `==`"),
        ("if true then 1", "always has its `else`"),
        ("true and false", "`&&`"),
        ("1 < 2 < 3", "do not chain"),
        ("1 + if true then 1 else 2", "in parentheses"),
        ("input[0]", "no indexing"),
        ("input.a.Name", "goes in quotes"),
        ("{Name: 1}", "goes in quotes"),
        ("2 ** 3", "`pow`"),
        ("1.", "as in JSON"),
        (".5", "as in JSON"),
        ("007", "as in JSON"),
        ("[1, ...input]", "two dots"),
        ("[..input, ..input]", "rest comes last"),
        ("input @ {..Never, a: Any}", "rest comes last"),
        ("1 @ number", "capitalised"),
        ("import list;", "import \"std/list\" as list;"),
        ("fun f(x) = type T = A; x; 1", "top level"),
        ("'a'", "double quotes"),
        ("“a”", "curly quote"),
        ("1 @ ﬂat(fun (x) => x)", "ligature"),
        ("let deﬁned = 1; 2", "type `fi`"),
        ("2 − 1", "typographic dash"),
        ("1 +\u{200b} 1", "invisible"),
    ];
    for (program, hint) in habits {
        let told = refusal(program);
        assert!(told.contains(hint), "{program:?} lacks the hint {hint:?}:\n{told}");
    }
}

#[test]
fn scope_errors() {
    let programs = [
        "let total = 1; totl",
        "1 @ Numbr",
        "type T = Node(Any); Node(1, 2)",
        "{a: 1, a: 2}",
        "9223372036854775808",
        "import \"std/lists\" as l; 1",
        "import \"missing.lcon\" as m; 1",
    ];
    insta::assert_snapshot!(transcript(&programs, refusal));
}

#[test]
fn json_errors_have_a_place_and_a_cause() {
    let inputs = [
        "",
        "{\"a\": 1,\n \"b\": [1, 2,]}",
        "{\"a\": {\"a\": 1}, \"b\": 2,\n \"a\": 3}",
        "[9223372036854775807, 9223372036854775808]",
        "-9223372036854775809",
        "[1e999]",
        "{\"é\": NaN}",
        "{'a': 1}",
        "{“a”: 1}",
        "[1, // one\n 2]",
        "{\"a\": 1}\n{\"a\": 2}",
        "{\"a\": [1, 2",
        "\"C:\\data\"",
    ];
    let tell = |text: &str| Source::new("in.json", text).check().unwrap_err().render(false);
    insta::assert_snapshot!(transcript(&inputs, tell));
}

#[test]
fn a_very_long_line_is_quoted_only_in_part() {
    let input = format!("[{}x]", "1, ".repeat(1000));
    let told = Source::new("in.json", input).check().unwrap_err().render(false);
    assert!(
        told.contains("in.json:1:3002") && told.contains("1, x]") && told.len() < 400,
        "{told}"
    );
}

#[test]
fn odd_spellings_are_accepted() {
    let programs = [
        "",
        "# only a comment",
        "let blame = 1; let meets = 2; blame + meets",
        "{type: 1, if: 2, \"A b\": 3,}.type",
        "(λ (x) => x) @ (⊤ → ⊥) ∩ (Number → Number ∪ String)",
        "let xs = []; [1..xs]",
        "if true then 1else 2",
        "1\u{a0}+\u{202f}1",
        "-9223372036854775808",
    ];
    for program in programs {
        if let Err(invalid) = Source::new("main.lcon", program).load() {
            panic!("{}", invalid.render(false));
        }
    }
}
