//! Program text with marks around its parts, so that it can be shrunk and mutated unparsed.

use std::ops::Range;

/// What a marked part is, and so what may take its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Expr,
    Contract,
    /// It may be left out.
    Optional,
}

/// The control characters that open each part, and whether it needs parentheses.
const OPENERS: [(char, Part, bool); 5] = [
    ('\x01', Part::Expr, true),
    ('\x02', Part::Expr, false),
    ('\x03', Part::Contract, true),
    ('\x04', Part::Contract, false),
    ('\x05', Part::Optional, false),
];
const CLOSER: char = '\x06';

fn opened_by(mark: char) -> Option<(Part, bool)> {
    OPENERS.iter().find(|(opener, ..)| *opener == mark).map(|(_, part, loose)| (*part, *loose))
}

/// Marks an expression that needs parentheses.
macro_rules! expr {
    ($($format:tt)*) => { format!("\x01{}\x06", format_args!($($format)*)) };
}

/// Marks an expression that needs none.
macro_rules! atom {
    ($($format:tt)*) => { format!("\x02{}\x06", format_args!($($format)*)) };
}

/// Marks a contract that needs parentheses.
macro_rules! contract {
    ($($format:tt)*) => { format!("\x03{}\x06", format_args!($($format)*)) };
}

/// Marks a contract that needs none.
macro_rules! catom {
    ($($format:tt)*) => { format!("\x04{}\x06", format_args!($($format)*)) };
}

/// Marks text that may be left out.
macro_rules! optional {
    ($($format:tt)*) => { format!("\x05{}\x06", format_args!($($format)*)) };
}

pub(crate) use {atom, catom, contract, expr, optional};

/// Marks a part where it stands, with no parentheses.
pub fn mark(part: Part, text: &str) -> String {
    match part {
        Part::Expr => atom!("{text}"),
        Part::Contract => catom!("{text}"),
        Part::Optional => optional!("{text}"),
    }
}

/// Marks a part so that it can stand wherever one of its kind can.
pub fn enclosed(part: Part, text: &str) -> String {
    match part {
        _ if text.chars().all(is_in_word) => mark(part, text),
        Part::Expr => expr!("{text}"),
        Part::Contract => contract!("{text}"),
        Part::Optional => mark(part, text),
    }
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// Whether `name` occurs as a whole word, other than as a field or an export of a module.
pub fn mentions(text: &str, name: &str) -> bool {
    text.match_indices(name).any(|(at, _)| {
        let (before, after) = (&text[..at], &text[at + name.len()..]);
        let is_selected = before.ends_with('.') && !before.ends_with("..");
        !is_selected && !before.ends_with(is_in_word) && !after.starts_with(is_in_word)
    })
}

/// The source text that marked text stands for.
pub fn plain(marked: &str) -> String {
    let (mut text, mut open) = (String::with_capacity(marked.len()), Vec::new());
    for c in marked.chars() {
        match opened_by(c) {
            Some((_, loose)) => {
                open.push(loose);
                text.extend(loose.then_some('('));
            }
            None if c == CLOSER => text.extend((open.pop() == Some(true)).then_some(')')),
            None => text.push(c),
        }
    }
    text
}

/// Where each part lies, marks included, in the order in which they start.
pub fn parts(marked: &str) -> Vec<(Part, Range<usize>)> {
    let (mut found, mut open) = (Vec::new(), Vec::new());
    for (at, c) in marked.char_indices() {
        if let Some((part, _)) = opened_by(c) {
            open.push(found.len());
            found.push((part, at..at));
        } else if let Some(index) = open.pop_if(|_| c == CLOSER) {
            found[index].1.end = at + 1;
        }
    }
    found
}

/// The parts that lie in no other.
pub fn outermost(marked: &str) -> Vec<(Part, Range<usize>)> {
    let mut found = parts(marked);
    found.dedup_by(|(_, inner), (_, outer)| inner.end <= outer.end);
    found
}
