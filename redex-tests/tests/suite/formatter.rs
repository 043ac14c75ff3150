//! The formatter: its style, and that it keeps the comments and the meaning.

use crate::outline::outline;
use crate::properties::{for_programs, load};
use calculus::term::Program;
use calculus::{LINE_WIDTH, MAX_DEPTH, print_program};
use lcon::diff::{Case, nth_seed};
use lcon_redex_tests::examples;

fn format(text: &str) -> Result<String, String> {
    calculus::format("main.lcon".as_ref(), text).map_err(|why| why.to_string())
}

fn formats_as(source: &str, expected: &str) {
    let expected = format!("{expected}\n");
    assert_eq!(format(source), Ok(expected.clone()));
    assert_eq!(format(&expected), Ok(expected));
}

/// The tokens and the comments of a text, found without the lexer.
fn pieces(text: &str) -> Vec<&str> {
    const PAIRS: [&str; 10] = ["//", "==", "!=", "<=", ">=", "&&", "||", "->", "=>", ".."];
    let (mut rest, mut pieces) = (text.trim_start(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let bytes = rest.as_bytes();
        let until = |ends: &dyn Fn(usize) -> bool| (1..bytes.len()).find(|at| ends(*at));
        let is_word = |at: usize| bytes[at].is_ascii_alphanumeric() || bytes[at] == b'_';
        let is_escaped =
            |at| bytes[..at].iter().rev().take_while(|it| **it == b'\\').count() % 2 == 1;
        let length = match first {
            '#' => rest.find('\n'),
            '"' => until(&|at| bytes[at] == b'"' && !is_escaped(at)).map(|at| at + 1),
            '0'..='9' => until(&|at| match bytes[at] {
                b'.' => !bytes.get(at + 1).is_some_and(u8::is_ascii_digit),
                b'+' | b'-' => !bytes[at - 1].eq_ignore_ascii_case(&b'e'),
                _ => !is_word(at),
            }),
            _ if is_word(0) => until(&|at| !is_word(at)),
            _ if PAIRS.iter().any(|pair| rest.starts_with(pair)) => Some(2),
            _ => Some(first.len_utf8()),
        };
        let (piece, after) = rest.split_at(length.unwrap_or(rest.len()));
        pieces.push(piece.trim_end());
        rest = after.trim_start();
    }
    pieces
}

/// The tokens of `text` with new gaps, of which all, many or a few have comments.
fn scattered(text: &str) -> String {
    let seed = text.bytes().fold(0, |seed, byte| nth_seed(seed, byte.into()));
    let many = [1, 4, 40][(seed % 3) as usize];
    let tokens = pieces(text).into_iter().filter(|piece| !piece.starts_with('#'));
    let gap = |n| match (nth_seed(seed, n) % many, nth_seed(!seed, n) % 6) {
        (0, 0 | 1) => format!("# {n}\n"),
        (0, 2) => format!("\n  #{n} \"é, ; \n"),
        (0, 3) => format!("\n\n# {n}\n\n\n"),
        (0, 4) => format!(" # {n} # a\n\t# b\n\n#\n"),
        (0, _) => format!("\n# {n}\n# again\n"),
        (_, 0) => "\n".into(),
        (_, 1) => "\n\n".into(),
        _ => " ".into(),
    };
    tokens.chain([""]).zip(0..).map(|(token, n)| gap(n) + token).collect()
}

/// The comments in their places: among all the tokens but those that a comment may change sides with.
fn landmarks(text: &str) -> Vec<&str> {
    let passed = ", ; + - * / // % == != < <= > >= & && | || -> @ → ∩ ∪";
    pieces(text).into_iter().filter(|piece| !passed.split(' ').any(|it| it == *piece)).collect()
}

/// The core term, but for the labels that are a line and a column.
fn term(program: &Program) -> Vec<String> {
    let is_place = |word: &&str| {
        let place = word.trim_matches('"').split_once(':');
        place.is_some_and(|(a, b)| a.parse::<u32>().is_ok() && b.parse::<u32>().is_ok())
    };
    outline(program).split(' ').filter(|word| !is_place(word)).map(String::from).collect()
}

/// What goes wrong when `text` is given comments and formatted.
fn fault(text: &str, load: impl Fn(&str) -> Option<Program>) -> Option<String> {
    let (source, expected) = (scattered(text), load(text).map(|program| term(&program)));
    let once = match format(&source) {
        Ok(once) => once,
        Err(why) => {
            let parses = expected.is_some() || why.contains("the formatter would change");
            return parses.then(|| format!("{why}\n{source}"));
        }
    };
    let fault = match () {
        _ if landmarks(&once) != landmarks(&source) => "a comment is lost or has moved",
        _ if load(&once).map(|program| term(&program)) != expected => "the term has changed",
        _ if format(&once).as_ref() != Ok(&once) => "a second run changes it",
        _ if once.lines().any(|line| line.ends_with(' ')) => "a line ends in a space",
        _ => return None,
    };
    Some(format!("{fault}:\n{source}\n----\n{once}"))
}

/// `PROPTEST_CASES` says how many.
#[test]
fn generated_programs_keep_their_comments_and_their_terms() {
    for_programs(16, |case: &Case| {
        let load = |text: &str| load(case, text);
        case.libraries.iter().chain([&case.main]).find_map(|module| fault(module.text(), load))
    });
}

#[test]
fn written_programs_keep_their_comments_and_their_terms() {
    for example in ["named", "data", "regressions"].into_iter().flat_map(examples) {
        let load = |text: &str| lcon::Source::new(example.source.path(), text).load().ok();

        assert_eq!(fault(example.source.text(), load), None);
    }
}

#[test]
fn a_printed_program_is_formatted() {
    for_programs(17, |case| {
        let printed = print_program(&load(case, case.main.text())?, LINE_WIDTH);
        let formatted = format(&printed).unwrap_or_else(|why| why);
        (formatted != printed).then(|| format!("{printed}\n----\n{formatted}"))
    });
}

#[test]
fn tokens_stay_as_they_are_spelled() {
    for text in [
        r##"[1.50, 1E+3, -0, -(0), --1, 99999999999999999999, "\u00e9\/ # ,", {"a": 1, a, a: a}]"##,
        "(λ (x) => x) @ (⊤ → ⊥) ∩ A ∪ B",
        "((1)) + (2 * 3) - (f)(Leaf(), Leaf, (x))",
        "[1.e5, 1.5.a, 0.e1, m.Leaf, x.if.\"b c\"]",
        "contract C() = (A, (B, x: C) -> D) -> {a?: A, ..B};\ntype T(A) = A(A, ()) | B;",
        "blame d -> r = [!l];\nblame a | b = !d;\n1 @<a, !r, [m]> Even || Odd @[!l] C(n + 1, (n), -1)",
        "[x @ [\"a\",], x @ [true,] | A, x @[l] [\"a\"], x @ [1], x @ [\"a\", ..B]]",
        "import \"nowhere.lcon\" as m;\nassume A => B;\nexport opaque type T = A;",
    ] {
        formats_as(text, text);
    }
}

#[test]
fn space_and_optional_signs_are_decided_anew() {
    formats_as("f (\n1 ,\u{a0}[ a ..b ] , { ..r , } , ) . c", "f(1, [a, ..b], {..r}).c");
    formats_as("type T=|A|B;1 .e5", "type T = A | B;\n1.e5");
    formats_as(
        "\n\nlet a = 1;let b = 2;\n\n\n\nlet c =\n\n3;\n\n",
        "let a = 1;\nlet b = 2;\n\nlet c = 3;",
    );
    formats_as("#!/bin/lcon\r\n# a  \r\n\r\n1\r\n", "#!/bin/lcon\n# a\n\n1");
    formats_as("\n# alone", "# alone");
    assert_eq!(format(" \n\n"), Ok(String::new()));
}

#[test]
fn the_style() {
    let source = include_str!("formatter/untidy.lcon");
    let formatted = format(source).unwrap();
    assert_eq!(landmarks(&formatted), landmarks(source));
    assert_eq!(format(&formatted).as_ref(), Ok(&formatted));
    insta::assert_snapshot!(formatted);
}

#[test]
fn deep_nesting_gives_text_of_linear_size_or_is_refused() {
    for (open, close) in [("[0, ", "]"), ("f(g, fun (x) => ", ")"), ("f(", ", fun () => [1])")] {
        let size =
            |depth| format(&(open.repeat(depth) + "1" + &close.repeat(depth))).unwrap().len();
        assert!(size(2000) < 12 * size(200));
    }
    for deep in ["(".repeat(MAX_DEPTH + 1), "1 + ".repeat(MAX_DEPTH + 1) + "1"] {
        assert!(format(&deep).unwrap_err().contains("nested more than"));
    }
}
