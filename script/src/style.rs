//! `--pretty` and `--raw`: a printed value, laid out again.

use jiter::Jiter;
use std::fmt::{self, Display};

/// How the text of an [`Outcome::Value`](crate::Outcome) is shown. The default leaves it as it is.
///
/// ```
/// let mut style = lcon_script::Style::default();
/// (style.pretty, style.raw) = (true, true);
/// assert_eq!(style.show(r#"{"a": [], "b": "c"}"#).to_string(), "{\n  \"a\": [],\n  \"b\": \"c\"\n}");
/// assert_eq!(style.show(r#""a\tb""#).to_string(), "a\tb");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Style {
    /// Each item and each field is on a line of its own, indented by two spaces a level.
    pub pretty: bool,
    /// A value that is a string has no quotes and no escapes.
    pub raw: bool,
}

/// The levels that are indented. What is deeper stays on one line, or the spaces would grow with
/// the square of the depth.
const DEEPEST: usize = 100;

impl Style {
    /// A printed value in this style.
    pub fn show(self, printed: &str) -> impl Display {
        fmt::from_fn(move |out| match printed.as_bytes() {
            [b'"', ..] if self.raw => {
                out.write_str(Jiter::new(printed.as_bytes()).next_str().unwrap_or(printed))
            }
            _ if self.pretty => indent(printed, out),
            _ => out.write_str(printed),
        })
    }
}

fn indent(printed: &str, out: &mut fmt::Formatter) -> fmt::Result {
    // The brackets that are open: those with their parts on lines, and those inside them without.
    let (mut broken, mut flat, mut rest) = (0_usize, 0_usize, printed);
    let new_line = |out: &mut fmt::Formatter, depth: usize| write!(out, "\n{:1$}", "", 2 * depth);
    while let Some((before, mark, after)) = next_mark(rest) {
        out.write_str(before)?;
        rest = after;
        match mark {
            "[" | "{" | "(" if flat > 0 || broken == DEEPEST || is_small(mark, after) => flat += 1,
            "]" | "}" | ")" if flat > 0 => flat -= 1,
            "," if flat > 0 => {}
            "]" | "}" | ")" => {
                broken = broken.saturating_sub(1);
                new_line(out, broken)?;
            }
            _ => {
                (broken, rest) = (broken + usize::from(mark != ","), after.trim_start());
                out.write_str(mark)?;
                new_line(out, broken)?;
                continue;
            }
        }
        out.write_str(mark)?;
    }
    out.write_str(rest)
}

/// Whether a bracket holds nothing, or the fields of a constructor, none of which has a bracket.
fn is_small(open: &str, mut inside: &str) -> bool {
    loop {
        match next_mark(inside) {
            Some((_, ",", after)) if open == "(" => inside = after,
            Some((_, ")", _) | ("", "]" | "}", _)) => return true,
            _ => return false,
        }
    }
}

/// Splits a text at its first bracket or comma that is in no string.
fn next_mark(text: &str) -> Option<(&str, &str, &str)> {
    let (mut bytes, mut in_string) = (text.bytes().enumerate(), false);
    loop {
        match bytes.next()? {
            (_, b'\\') => _ = bytes.next(),
            (_, b'"') => in_string = !in_string,
            (at, b'[' | b']' | b'{' | b'}' | b'(' | b')' | b',') if !in_string => {
                return Some((&text[..at], &text[at..=at], &text[at + 1..]));
            }
            _ => {}
        }
    }
}
