//! The shapes that text takes when it does not fit on a line.

use crate::value::{is_plain_key, quote};
use pretty::RcDoc;
use std::borrow::Cow;

pub type Doc = RcDoc<'static>;

/// Indentation stops growing here, so that the text stays linear in the size of the term.
const DEEPEST_INDENT: usize = 60;

pub fn text(text: impl Into<Cow<'static, str>>) -> Doc {
    Doc::text(text)
}

/// A field name or a label, in quotes if it needs them.
pub fn key(key: &str) -> Doc {
    text(if is_plain_key(key) { key.to_string() } else { quote(key) })
}

pub fn field(name: &str, value: Doc) -> Doc {
    key(name).append(": ").append(value)
}

pub fn indent(doc: Doc) -> Doc {
    Doc::nesting(move |so_far| doc.clone().nest(if so_far < DEEPEST_INDENT { 2 } else { 0 }))
}

/// `body` after `head`: on the same line if all of it fits, else indented below.
pub fn hang(head: Doc, body: Doc) -> Doc {
    head.append(indent(Doc::line().append(body)).group())
}

/// `first`, then each of `rest` on an indented line of its own, unless all fit on one.
pub fn chain(first: Doc, rest: Vec<Doc>) -> Doc {
    if rest.is_empty() {
        return first;
    }
    first.append(indent(Doc::concat(rest.into_iter().map(|doc| Doc::line().append(doc))))).group()
}

/// `inner` between brackets, which get their own lines if it does not fit.
pub fn enclose(open: &'static str, inner: Doc, close: &'static str) -> Doc {
    text(open).append(indent(Doc::line_().append(inner))).append(Doc::line_()).append(close).group()
}

/// Items between brackets: all on one line, or one on each.
pub fn commas(open: &'static str, items: Vec<Doc>, close: &'static str) -> Doc {
    if items.is_empty() {
        return text(open).append(close);
    }
    enclose(open, Doc::intersperse(items, text(",").append(Doc::line())), close)
}

/// Short items between brackets, as many to a line as fit.
pub fn filled(open: &'static str, items: Vec<Doc>, close: &'static str) -> Doc {
    enclose(open, Doc::intersperse(items, text(",").append(Doc::softline())), close)
}

/// A constructor or a contract with its arguments, if it has any.
pub fn applied(name: Doc, args: Vec<Doc>) -> Doc {
    if args.is_empty() { name } else { name.append(commas("(", args, ")")) }
}

pub fn parens(doc: Doc) -> Doc {
    text("(").append(doc).append(")")
}

pub fn render(doc: &Doc, width: usize) -> String {
    doc.pretty(width).to_string()
}

/// The kinds of top-level item. One-line items of a kind stand together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    Import,
    Contract,
    Code,
    Result,
}

/// Top-level items, with a blank line around each long one and between topics.
pub fn page(paragraphs: &[(Topic, Doc)], width: usize) -> String {
    let mut page = String::new();
    let mut previous = None;
    for (topic, doc) in paragraphs {
        let lines = render(doc, width);
        let joins = (!lines.contains('\n')).then_some(*topic);
        if !page.is_empty() && (joins.is_none() || joins != previous) {
            page.push('\n');
        }
        page += &lines;
        page.push('\n');
        previous = joins;
    }
    page
}
