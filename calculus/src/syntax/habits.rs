//! Hints for what people bring from other languages, and from papers and word processors.

use super::expected::Phrase;
use super::lexer::Token::{self, *};
use super::mistake::Mistake;

pub const COMMENT: &str = "A comment starts with `#`; `//` is integer division.";
const LAMBDA: &str = "A function is written `fun (x) => x + 1`.";
const DECLARE: &str = "A function is declared as `fun name(x) = x + 1;`.";
const LET: &str = "A name is declared as `let x = 1;`, and never changes.";
const IF: &str = "A conditional is `if a then b else c`, and always has its `else`.";
const MATCH: &str = "A match is written `match xs { [] => 0, [x, ..rest] => x }`.";
const IMPORT: &str = "A module is imported as `import \"std/list\" as list;`.";
const LOGIC: &str = "The logical operators are `&&`, `||` and `!`.";
const POWER: &str = "For powers, use `pow` from `std/math`.";
const LIST: &str = "The contract of a list is written `List(Number)`.";
const QUESTION: &str = "A `?` follows the key of an optional field, as in `{port?: Number}`. To allow \
    `null`, write `Number | Null`. A conditional is `if a then b else c`.";
const NUMBER: &str = "Numbers are spelled as in JSON: `7`, `0.5`, `1.0`, `1e6`.";

/// The likeliest cause of a mistake, if one is known.
pub fn hint(mistake: &Mistake) -> Option<String> {
    let found = mistake.after.first();
    let stray = found.filter(|(token, _)| *token == Stray);
    let character = stray.and_then(|stray| mistake.spelling(stray).chars().next());
    match character {
        _ if is_comment(mistake) => Some(COMMENT.into()),
        Some(character) => for_character(character),
        None => (for_foreign_word(mistake).or_else(|| for_tokens(mistake)).map(String::from))
            .or_else(|| for_keyword(mistake)),
    }
}

fn is_comment(mistake: &Mistake) -> bool {
    let mut line = mistake.before.iter().rev().take(20).take_while(|t| !mistake.is_lines_after(t));
    match mistake.after {
        [(SlashSlash, _), ..] | [(Slash, _), (Star, _), ..] => true,
        [(Star, _), ..] => matches!(mistake.before, [.., (Slash, _)]),
        [(Lower | Upper | Stray, _), ..] => line.any(|(token, _)| *token == SlashSlash),
        _ => false,
    }
}

fn for_character(character: char) -> Option<String> {
    let retype = |what, plain| Some(format!("This is {what}; type `{plain}` in its place."));
    let ligature = |plain| retype("a ligature, as pasted from a PDF", plain);
    let hint = match character {
        '\\' => LAMBDA,

        '^' => POWER,
        '\'' | '`' => "Strings take double quotes: \"text\".",
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' => {
            return retype("a curly quote", "\"");
        }
        'ﬀ' => return ligature("ff"),
        'ﬁ' => return ligature("fi"),
        'ﬂ' => return ligature("fl"),
        'ﬃ' => return ligature("ffi"),
        'ﬄ' => return ligature("ffl"),
        'ﬅ' | 'ﬆ' => return ligature("st"),
        '−' | '–' | '—' | '‐' | '‑' => return retype("a typographic dash", "-"),
        '…' => return retype("an ellipsis", ".."),
        '⇒' => return retype("a mathematical sign", "=>"),
        '≤' => return retype("a mathematical sign", "<="),
        '≥' => return retype("a mathematical sign", ">="),
        '≠' => return retype("a mathematical sign", "!="),
        '×' | '∗' | '·' => return retype("a mathematical sign", "*"),
        '∧' | '∨' | '¬' => LOGIC,
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
            "This character is invisible; delete it."
        }
        '\u{fffd}' => "This marks a character that was lost when the file was converted.",
        '\0' => "This seems to be a binary file, or text in an encoding other than UTF-8.",
        _ if character.is_alphanumeric() => {
            "A name takes ASCII letters, digits and `_`. Any other field name goes in quotes."
        }
        _ => return None,
    };
    Some(hint.into())
}

/// A keyword of another language, which here was read as a name.
fn for_foreign_word(mistake: &Mistake) -> Option<&'static str> {
    let around = [mistake.after.first(), mistake.before.last()];
    around.into_iter().flatten().find_map(|word| {
        Some(match mistake.spelling(word) {
            "in" if mistake.expected.has(Semicolon) => {
                "There is no `let … in`: end the declaration with `;`, as in `let x = 1; x + 1`."
            }
            "and" | "or" | "not" => LOGIC,
            "def" | "fn" | "func" | "function" | "define" => DECLARE,
            "rec" => "A recursive function is declared as `fun name(x) = …;`.",
            "lambda" => LAMBDA,
            "var" | "val" | "const" | "mut" => LET,
            "return" => "There is no `return`: the body of a function is its result.",
            "elif" | "elsif" | "elseif" => "Write `else if`.",
            "case" | "switch" | "with" => MATCH,
            "when" | "where" if mistake.expected.has(FatArrow) => {
                "A guard is written `[x] if x > 0 => x`."
            }
            "for" | "while" => "There are no loops: use recursion, or `std/list`.",
            "use" | "require" => IMPORT,
            _ => return None,
        })
    })
}

fn for_tokens(mistake: &Mistake) -> Option<&'static str> {
    let expects = |token| mistake.expected.has(token);
    let expects_any = |phrase| mistake.expected.has_any(phrase);
    let last = mistake.before.last().map(|(token, _)| *token);
    let found = mistake.after.first().map(|(token, _)| *token);
    let touching = mistake.before.last().zip(mistake.after.first());
    let touching = touching.is_some_and(|((_, last), (_, found))| last.end == found.start);
    Some(match (last, found) {
        (_, Some(Question)) => QUESTION,
        _ if mistake.lacks_semicolon() => "Every declaration ends with `;`.",
        (Some(Import), _) => IMPORT,
        (Some(Upper), Some(Less | OpenBracket))
            if matches!(mistake.after, [_, (Upper | OpenBrace | CloseBracket, _), ..]) =>
        {
            LIST
        }

        _ if expects(As) => IMPORT,
        (Some(Number), Some(Number | Lower | Upper)) if touching => NUMBER,
        (_, Some(Dot)) if matches!(mistake.after, [_, (Number, _), ..]) => NUMBER,
        (Some(Dot), _) if matches!(mistake.before, [.., (Number, _), _]) => NUMBER,
        (Some(Dot), Some(Upper)) => "A capitalised field name goes in quotes: `input.\"Name\"`.",
        (_, Some(Upper)) if expects_any(Phrase::FieldName) => {
            "A capitalised field name goes in quotes: `{\"Name\": 1}`."
        }
        (Some(DotDot), Some(Dot)) => "The rest takes two dots: `[x, ..rest]`, `{..old, x: 1}`.",
        (Some(Comma), Some(DotDot)) if expects_any(Phrase::FieldName) => {
            "An update starts with its record: `{..old, x: 1}`. A record pattern takes no `..`, since it fits any record that has its fields."
        }
        (Some(Comma), Some(found))
            if !matches!(found, Comma | CloseParen | CloseBracket | CloseBrace | Semicolon)
                && [CloseBracket, CloseBrace]
                    .into_iter()
                    .any(|it| mistake.expected.is_only(it)) =>
        {
            "The rest comes last: `[x, ..rest]`, `{x: C, ..Never}`. Lists join with `append` in `std/list`."
        }
        (Some(CloseBracket), _)
            if expects_any(Phrase::Contract)
                && matches!(mistake.before, [.., (At, _), (OpenBracket, _), _, _]) =>
        {
            "After `@`, one key in brackets is a label. The contract of a list of one item goes in parentheses: `@ ([\"a\"])`."
        }
        (_, Some(At)) if expects(Equal) && matches!(last, Some(CloseBracket | CloseBrace)) => {
            "A `let` with a pattern takes its contract after the value: `let [a, b] = e @ C;`."
        }
        (Some(Star), Some(Star)) => POWER,
        (Some(Plus), Some(Plus)) => "Strings join with `+`, and lists with `append` in `std/list`.",
        (Some(EqualEqual | BangEqual), Some(Equal)) => "Compare with `==` and `!=`.",
        (_, Some(Semicolon)) if expects_any(Phrase::End) => {
            "A program is declarations and then one expression, which takes no `;`."
        }
        (_, Some(Arrow)) if expects(FatArrow) => "Write `=>` here; `->` is for contracts.",
        (_, Some(FatArrow)) if expects(Equal) => {
            "A declaration takes `=` before its body, and a function contract takes `->`."
        }
        (_, Some(Arrow | FatArrow)) if expects_any(Phrase::Operator) => LAMBDA,
        (_, Some(Colon | Arrow)) if !expects_any(Phrase::Operator) => {
            "A contract follows `@`, as in `fun half(x) @ Number -> Number = x / 2;`."
        }
        (_, Some(OpenBrace)) if expects(Equal) => DECLARE,
        (Some(Lower), Some(OpenParen | Lower)) if expects(Equal) => DECLARE,
        _ if matches!(mistake.before, [.., (Fun, _), (Lower, _)]) => {
            "Parameters go in parentheses: `fun (x) => x + 1`, or `fun name(x) = x + 1;`."
        }
        (_, Some(Equal)) if expects_any(Phrase::End) => LET,
        (_, Some(Equal)) if expects_any(Phrase::Operator) => "Compare with `==`.",
        (_, Some(OpenBracket)) if expects_any(Phrase::Operator) => {
            "There is no indexing with `[…]`: use `match`, `std/list` or `std/record`."
        }
        (_, Some(Amp | Bar)) if expects_any(Phrase::Operator) => LOGIC,
        (_, Some(found)) if is_comparison(found) && expects_any(Phrase::Operator) => {
            "Comparisons do not chain, and come before `@`: write `a < b && b < c`, or add \
             parentheses."
        }
        _ if expects(Then) || expects(Else) => IF,
        (_, Some(Import | Export | Type | Opaque | Contract | Assume))
            if matches!(mistake.after, [_, (Upper | Text | Fun | Let | Type, _), ..]) =>
        {
            "This declaration belongs at the top level, before the final expression."
        }
        _ if expects_any(Phrase::End) && mistake.starts_declaration() => {
            "Declarations come before the final expression."
        }
        (_, Some(If | Fun | Let)) if expects_any(Phrase::Expression) => {
            "As an operand, this goes in parentheses."
        }
        (_, Some(Lower)) if expects_any(Phrase::Contract) => {
            "The names of contracts are capitalised. A predicate `p` is used as `flat(p)`."
        }

        _ => return None,
    })
}

fn is_comparison(token: Token) -> bool {
    matches!(token, EqualEqual | BangEqual | Less | LessEqual | Greater | GreaterEqual | Is)
}

fn for_keyword(mistake: &Mistake) -> Option<String> {
    let found = mistake.after.first().filter(|(token, _)| token.is_keyword())?;
    let hint = format!("`{}` is a keyword, so it cannot be a name.", mistake.spelling(found));
    mistake.expected.has_any(Phrase::Name).then_some(hint)
}
