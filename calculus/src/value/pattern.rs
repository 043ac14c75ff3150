//! Regular expressions, on finite automata: a search takes time in proportion to its text.

use super::text::{PIECE, afford};
use super::{Error, Stop, abridge, quote};
use regex_automata::meta::{BuildError, Regex};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

/// How many compiled patterns are kept, and how many bytes they may take, before all are dropped.
const KEPT: usize = 256;
const KEPT_BYTES: usize = 16 << 20;

/// The bytes that one pattern may take for the states that it meets while it searches.
const STATES: usize = 1 << 18;

#[derive(Default)]
struct Compiled {
    patterns: FxHashMap<Box<str>, Rc<Regex>>,
    bytes: usize,
}

thread_local! {
    static COMPILED: RefCell<Compiled> = RefCell::default();
}

/// One match.
pub(super) struct Found {
    /// Its place, in characters.
    pub place: Range<usize>,
    /// The text of the whole, and then of each group that took part.
    pub groups: Vec<Option<String>>,
}

pub(crate) fn compile(pattern: &str) -> Result<Rc<Regex>, Error> {
    COMPILED.with_borrow_mut(|compiled| {
        if let Some(regex) = compiled.patterns.get(pattern) {
            return Ok(regex.clone());
        }
        let config = Regex::config().hybrid_cache_capacity(STATES);
        let regex = Regex::builder().configure(config).build(pattern);
        let regex = Rc::new(regex.map_err(|error| refusal(pattern, &error))?);
        if compiled.patterns.len() == KEPT || compiled.bytes > KEPT_BYTES {
            *compiled = Compiled::default();
        }
        compiled.bytes += pattern.len() + regex.memory_usage();
        compiled.patterns.insert(pattern.into(), regex.clone());
        Ok(regex)
    })
}

fn refusal(pattern: &str, error: &BuildError) -> Error {
    let at = |span: &regex_syntax::ast::Span| pattern[..span.start.offset].chars().count() + 1;
    let why = match error.syntax_error() {
        Some(regex_syntax::Error::Parse(it)) => {
            format!("{}, at character {}", it.kind(), at(it.span()))
        }
        Some(regex_syntax::Error::Translate(it)) => {
            format!("{}, at character {}", it.kind(), at(it.span()))
        }
        _ => "it is too large".into(),
    };
    Error(format!("{} is not a regular expression: {why}", abridge(&quote(pattern), 80)))
}

pub(super) fn matches(text: &[u8], pattern: &str) -> Result<bool, Stop> {
    Ok(compile(pattern)?.is_match(text))
}

/// The first match, or `all` that do not overlap.
pub(super) fn search(
    text: &[u8],
    pattern: &str,
    all: bool,
    room: usize,
) -> Result<Vec<Found>, Stop> {
    let (regex, mut found) = (compile(pattern)?, Vec::new());
    let (mut byte, mut char, mut taken) = (0, 0, 0);
    let read = |range: Range<usize>| String::from_utf8_lossy(&text[range]);
    let mut place = |next: usize| {
        (byte, char) = (next, char + read(byte..next).chars().count());
        char
    };
    for captures in regex.captures_iter(text).take(if all { usize::MAX } else { 1 }) {
        let Some(whole) = captures.get_match() else { continue };
        let size = |group: Option<regex_automata::Span>| PIECE + group.map_or(0, |it| 2 * it.len());
        taken += PIECE + captures.iter().map(size).sum::<usize>();
        if taken > room {
            return Err(Stop::OutOfMemory);
        }
        let groups = captures.iter().map(|group| Some(read(group?.range()).into())).collect();
        found.push(Found { place: place(whole.start())..place(whole.end()), groups });
    }
    Ok(found)
}

/// A text with `new` for each match. In `new`, `$1` and `${name}` stand for groups.
pub(super) fn rewrite(text: &str, pattern: &str, new: &str, room: usize) -> Result<String, Stop> {
    let (regex, references) = (compile(pattern)?, new.matches('$').count());
    let (mut out, mut done) = (String::new(), 0);
    for captures in regex.captures_iter(text) {
        let Some(whole) = captures.get_match() else { continue };
        out += &text[done..whole.start()];
        afford(
            (out.len() + new.len()).saturating_add(references.saturating_mul(whole.len())),
            room,
        )?;
        captures.interpolate_string_into(text, new, &mut out);
        done = whole.end();
    }
    afford(out.len() + text.len() - done, room)?;
    Ok(out + &text[done..])
}
