//! Values as text.

use super::{Stop, Store, View};
use rustc_hash::FxHashMap;
use std::fmt::Write;
use std::ops::Range;

/// A string as a JSON literal.
pub fn quote(text: &str) -> String {
    serde_json::to_string(text).unwrap_or_default()
}

/// Whether a field name can be written without quotes.
pub fn is_plain_key(key: &str) -> bool {
    key.starts_with(|c: char| c.is_ascii_lowercase() || c == '_')
        && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// A value in print, cut to fit in a message.
pub fn brief<S: Store>(store: &S, value: &S::Value) -> String {
    show(store, value, 80)
}

/// A value in print, unless that takes more room than the store has.
///
/// A value with shared parts can be far longer in print than it is in memory.
pub fn show_whole<S: Store>(store: &S, value: &S::Value) -> Result<String, Stop> {
    let limit = store.room() / 2;
    Some(write(store, value, limit)).filter(|text| text.len() <= limit).ok_or(Stop::OutOfMemory)
}

/// A value in print. Past `limit` bytes it is cut, and ends in `…`.
pub fn show<S: Store>(store: &S, value: &S::Value, limit: usize) -> String {
    let text = write(store, value, limit);
    if text.len() > limit { abridge(&text, limit) } else { text }
}

/// A text that, past `limit` bytes, is cut and ends in `…`.
pub fn abridge(text: &str, limit: usize) -> String {
    if text.len() > limit { format!("{}…", cut(text, limit)) } else { text.into() }
}

/// The length in print from which a value is remembered, in case it is shared.
const LONG: usize = 1 << 10;

enum Todo<V> {
    Value(V),
    /// What is left of a list, or of the entries or fields of a value, after the first.
    Items(V),
    Entries(std::vec::IntoIter<(V, V)>),
    Fields(V, usize),
    /// The end of a value with parts, which starts at a place in the text.
    Close(V, usize, char),
}

/// Prints a value, but stops soon after `limit` bytes. A long part that is shared is printed
/// once, and then copied.
fn write<S: Store>(store: &S, value: &S::Value, limit: usize) -> String {
    let (mut out, mut printed) = (String::new(), FxHashMap::<_, Range<usize>>::default());
    let mut todo = vec![Todo::Value(value.clone())];
    while let Some(next) = todo.pop().filter(|_| out.len() <= limit) {
        match next {
            Todo::Value(value) => match store.identity(&value).and_then(|id| printed.get(&id)) {
                Some(range) => {
                    let wanted = (limit - out.len()).saturating_add(4);
                    let len = cut(&out[range.clone()], wanted).len();
                    out.extend_from_within(range.start..range.start + len);
                }
                None => open(store, value, limit, &mut out, &mut todo),
            },
            Todo::Items(list) => {
                if let View::Cons(head, tail) = store.view(&list) {
                    out += ", ";
                    todo.extend([Todo::Items(tail), Todo::Value(head)]);
                }
            }
            Todo::Entries(mut rest) => {
                if let Some((key, field)) = rest.next() {
                    out += ", ";
                    open(store, key, limit, &mut out, &mut todo);
                    out += ": ";
                    todo.extend([Todo::Entries(rest), Todo::Value(field)]);
                }
            }
            Todo::Fields(data, at) => {
                if matches!(store.view(&data), View::Data(_, len) if at < len) {
                    out += ", ";
                    let field = store.part(&data, at);
                    todo.extend([Todo::Fields(data, at + 1), Todo::Value(field)]);
                }
            }
            Todo::Close(value, start, bracket) => {
                out.push(bracket);
                let id = store.identity(&value).filter(|_| out.len() - start >= LONG);
                printed.extend(id.map(|id| (id, start..out.len())));
            }
        }
    }
    out
}

/// Prints a value as far as its first part.
fn open<S: Store>(
    store: &S,
    value: S::Value,
    limit: usize,
    out: &mut String,
    todo: &mut Vec<Todo<S::Value>>,
) {
    let start = out.len();
    let close = |bracket| Todo::Close(value.clone(), start, bracket);
    match store.view(&value) {
        View::Null => *out += "null",
        View::Bool(truth) => _ = write!(out, "{truth}"),
        View::Number(number) => _ = write!(out, "{number}"),
        View::Text(text) => push_quoted(out, cut(text, limit.saturating_add(4))),
        View::Function => *out += "<function>",
        View::Nil => *out += "[]",
        View::Cons(head, tail) => {
            *out += "[";
            todo.extend([close(']'), Todo::Items(tail), Todo::Value(head)]);
        }
        View::Record(_) => {
            *out += "{";
            todo.push(close('}'));
            let mut entries = store.entries(&value).into_iter();
            if let Some((key, field)) = entries.next() {
                open(store, key, limit, out, todo);
                *out += ": ";
                todo.extend([Todo::Entries(entries), Todo::Value(field)]);
            }
        }
        View::Data(ctor, 0) => *out += store.ctor_name(ctor),
        View::Data(ctor, _) => {
            _ = write!(out, "{}(", store.ctor_name(ctor));
            let first = store.part(&value, 0);
            todo.extend([close(')'), Todo::Fields(value.clone(), 1), Todo::Value(first)]);
        }
    }
}

fn push_quoted(out: &mut String, text: &str) {
    match text.bytes().any(|byte| byte < b' ' || byte == b'"' || byte == b'\\') {
        true => *out += &quote(text),
        false => out.extend(["\"", text, "\""]),
    }
}

fn cut(text: &str, limit: usize) -> &str {
    &text[..text.floor_char_boundary(limit)]
}
