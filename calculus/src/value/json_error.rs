//! Why a text is refused as JSON.

use super::{abridge, quote};
use crate::room::deepest;
use crate::{Diagnostic, FileId, Invalid, Sources, Span};
use jiter::{Jiter, JiterError, JiterErrorType, JsonErrorType};
use std::fmt;
use std::ops::Range;
use std::path::Path;

/// Why a text is not acceptable as input. It displays with its line and column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JsonError(Box<Fault>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Fault {
    message: String,
    hint: Option<&'static str>,
    range: Range<usize>,
    line: usize,
    column: usize,
}

impl JsonError {
    /// This error as a diagnostic on `text`, the text that was read, which is at `path`.
    pub fn in_file(self, path: &Path, text: &str) -> Box<Invalid> {
        let mut sources = Sources::default();
        let diagnostic = self.diagnostic(sources.add(path.into(), text.into(), false));
        Box::new(Invalid { sources, diagnostic })
    }

    /// This error as a diagnostic on `file`, which holds the text that was read.
    pub fn diagnostic(self, file: FileId) -> Diagnostic {
        let Fault { message, hint, range, .. } = *self.0;
        let mut diagnostic = Diagnostic::error(message).at(Span::new(file, range), "here");
        diagnostic.notes.extend(hint.map(String::from));
        diagnostic
    }

    /// Whether the value is too large for its store. The text may well be valid.
    pub fn is_out_of_memory(&self) -> bool {
        *self == JsonError::out_of_memory()
    }

    /// Whether the text ends before its value does, or goes on to another value.
    pub fn is_not_one_value(&self) -> bool {
        self.0.hint == Some(SEVERAL) || self.0.message.contains(ENDS)
    }

    pub(super) fn out_of_memory() -> JsonError {
        JsonError::new("", 0..0, "the value does not fit in memory", None)
    }

    fn new(text: &str, range: Range<usize>, what: &str, hint: Option<&'static str>) -> JsonError {
        let before = &text[..range.start];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|c| *c != '\n').count() + 1;
        let message = format!("bad JSON: {what}");
        JsonError(Box::new(Fault { message, hint, range, line, column }))
    }

    pub(super) fn malformed(text: &str, error: &JiterError) -> JsonError {
        use JsonErrorType::*;
        let end = text.trim_end().len();
        if end == 0 {
            return JsonError::new(text, 0..0, "the input is empty", None);
        }
        let (start, found) =
            text[..end].char_indices().rev().find(|(at, _)| *at <= error.index).unwrap_or_default();
        let range = start..start + found.len_utf8();
        let JiterErrorType::JsonError(kind) = &error.error_type else {
            return JsonError::new(text, range, "expected a value", None);
        };
        if matches!(kind, LoneLeadingSurrogateInHexEscape | UnexpectedEndOfHexEscape)
            && let Some(escape) = lone_surrogate(text, error.index)
        {
            let what =
                format!("{} is half of a surrogate pair, and stands alone", &text[escape.clone()]);
            return JsonError::new(text, escape, &what, Some(SURROGATES));
        }
        let (what, hint) = match kind {
            EofWhileParsingList => (format!("{ENDS} inside an array"), None),
            EofWhileParsingObject => (format!("{ENDS} inside an object"), None),
            EofWhileParsingString => (format!("{ENDS} inside a string"), None),
            EofWhileParsingValue => (format!("{ENDS} where a value should be"), None),
            ControlCharacterWhileParsingString => (
                "a string holds a line break or another control character".into(),
                Some(r"Close the string, or write the character as \n, \t or \u0000."),
            ),
            InvalidEscape => (kind.to_string(), Some(r"Write a backslash as \\.")),
            ExpectedSomeIdent => ("expected a value".into(), Some(WORDS)),
            TrailingCharacters if starts_another(text, start) => {
                ("more text follows the value".into(), Some(SEVERAL))
            }
            TrailingCharacters => ("more text follows the value".into(), habit(found)),
            _ => (kind.to_string(), habit(found)),
        };
        JsonError::new(text, range, &what, hint)
    }

    pub(super) fn too_deep(text: &str, at: usize) -> JsonError {
        JsonError::new(text, at..at + 1, &format!("nested more than {} deep", deepest()), None)
    }

    pub(super) fn too_large(text: &str, range: Range<usize>) -> JsonError {
        let digits = &text[range.clone()];
        let (short, least, most) = (abridge(digits, 60), i64::MIN, i64::MAX);
        let (what, hint) = match digits.contains(['.', 'e', 'E']) {
            true => (format!("the number {short} does not fit in 64 bits"), None),
            false => (
                format!(
                    "the integer {short} is outside the signed 64-bit range, {least} to {most}"
                ),
                Some("Put it in quotes to keep it exact, or add `.0` to round it."),
            ),
        };
        JsonError::new(text, range, &what, hint)
    }

    /// The next string from `after` is a second `key` in one object.
    pub(super) fn repeated(text: &str, after: usize, key: &str) -> JsonError {
        let (start, key) = (after + text[after..].find('"').unwrap_or(0), quote(key));
        let len = if text[start..].starts_with(&key) { key.len() } else { 1 };
        let what = format!("duplicate key {} in one object", abridge(&key, 60));
        JsonError::new(text, start..start + len, &what, None)
    }
}

const ENDS: &str = "the text ends";

const SEVERAL: &str = "The input is one value. To run on each line of JSON Lines, say `--lines`; \
                       to put the values in an array, use `jq -s`.";

/// Whether a second value starts at `at`, as opposed to a stray character.
fn starts_another(text: &str, at: usize) -> bool {
    let (before, rest) = text.split_at(at);
    rest.starts_with(['{', '['])
        || before.ends_with(char::is_whitespace) && Jiter::new(rest.as_bytes()).next_skip().is_ok()
}

const SURROGATES: &str = "A character beyond U+FFFF is \\ud800 to \\udbff, then \\udc00 to \\udfff. \
                          The string may have been cut between the two.";

/// The first escape shortly before `end` that is a surrogate without its partner.
fn lone_surrogate(text: &str, end: usize) -> Option<Range<usize>> {
    const LEN: usize = r"\u0000".len();
    let is_in = |at: usize, units: Range<u16>| {
        let digits = text.get(at..at + LEN).and_then(|escape| escape.strip_prefix(r"\u"));
        let slashes = text.as_bytes().iter().take(at).rev().take_while(|byte| **byte == b'\\');
        digits.and_then(|it| u16::from_str_radix(it, 16).ok()).is_some_and(|it| units.contains(&it))
            && slashes.count() % 2 == 0
    };
    let (leads, trails) = (|at| is_in(at, 0xd800..0xdc00), |at| is_in(at, 0xdc00..0xe000));
    let is_alone = |&at: &usize| {
        leads(at) && !trails(at + LEN) || trails(at) && !at.checked_sub(LEN).is_some_and(leads)
    };
    (end.saturating_sub(2 * LEN + 1)..end).find(is_alone).map(|at| at..at + LEN)
}

const WORDS: &str = "Strings and keys take double quotes. The only bare words are `true`, `false` \
                     and `null`; there is no NaN or Infinity.";

fn habit(found: char) -> Option<&'static str> {
    Some(match found {
        '`' => "This looks like a Markdown code fence; remove it.",
        '<' => "This looks like HTML or XML.",
        '/' | '#' => "JSON has no comments.",
        '\'' => "JSON takes double quotes, not single ones.",
        '“' | '”' | '„' | '‘' | '’' => {
            "This is a curly quote; JSON takes straight double quotes."
        }
        '−' | '–' | '—' => "This is a typographic dash; JSON takes `-`.",
        c if c.is_whitespace() && !c.is_ascii() => {
            "This is a special space; JSON takes plain ones."
        }
        c if c.is_alphabetic() => WORDS,
        _ => return None,
    })
}

impl fmt::Display for JsonError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} at line {}, column {}", self.0.message, self.0.line, self.0.column)
    }
}

impl std::error::Error for JsonError {}
