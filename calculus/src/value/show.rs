//! Values as text.

use super::{Stop, Store, View};
use std::fmt::Write;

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

/// Prints a value, but stops soon after `limit` bytes.
fn write<S: Store>(store: &S, value: &S::Value, limit: usize) -> String {
    enum Todo<V> {
        Value(V),
        Items(V),
        Parts(V, usize),
        Text(&'static str),
    }
    let mut out = String::new();
    let mut todo = vec![Todo::Value(value.clone())];
    while let Some(next) = todo.pop().filter(|_| out.len() <= limit) {
        match next {
            Todo::Text(text) => out += text,
            Todo::Value(value) => match store.view(&value) {
                View::Null => out += "null",
                View::Bool(truth) => _ = write!(out, "{truth}"),
                View::Number(number) => _ = write!(out, "{number}"),
                View::Text(text) => out += &quote(cut(text, limit.saturating_add(4))),
                View::Function => out += "<function>",
                View::Nil => out += "[]",
                View::Cons(head, tail) => {
                    out += "[";
                    todo.extend([Todo::Text("]"), Todo::Items(tail), Todo::Value(head)]);
                }
                View::Record(_) => {
                    out += "{";
                    todo.extend([Todo::Text("}"), Todo::Parts(value.clone(), 0)]);
                }
                View::Data(ctor, 0) => out += store.ctor_name(ctor),
                View::Data(ctor, _) => {
                    _ = write!(out, "{}(", store.ctor_name(ctor));
                    todo.extend([Todo::Text(")"), Todo::Parts(value.clone(), 0)]);
                }
            },
            Todo::Items(list) => {
                if let View::Cons(head, tail) = store.view(&list) {
                    out += ", ";
                    todo.extend([Todo::Items(tail), Todo::Value(head)]);
                }
            }
            Todo::Parts(whole, at) => {
                let view = store.view(&whole);
                if matches!(view, View::Record(len) | View::Data(_, len) if at < len) {
                    out += if at == 0 { "" } else { ", " };
                    todo.push(Todo::Parts(whole.clone(), at + 1));
                    todo.push(Todo::Value(store.part(&whole, at)));
                    if let View::Record(_) = view {
                        todo.extend([Todo::Text(": "), Todo::Value(store.key(&whole, at))]);
                    }
                }
            }
        }
    }
    out
}

fn cut(text: &str, limit: usize) -> &str {
    let end = (0..=limit.min(text.len())).rev().find(|&end| text.is_char_boundary(end));
    &text[..end.unwrap_or(0)]
}
