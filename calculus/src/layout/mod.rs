//! Where lines break: the one style of the printer and the formatter.
//!
//! Both walk a tree and hand its parts to the functions of `construct`, which are made of the
//! shapes here. So a printed program is a formatted one. The documents are those of Wadler,
//! "A prettier printer": a group stands on one line if it fits, and else breaks at each of its own
//! `line`s.

mod construct;

pub use construct::*;

use pretty::RcDoc;
use std::borrow::Cow;

pub type Doc = RcDoc<'static>;

/// Indentation grows by this much.
pub const STEP: usize = 2;

/// Indentation stops growing here, so that the text stays linear in the size of the term.
const DEEPEST_INDENT: usize = 60;

pub fn text(text: impl Into<Cow<'static, str>>) -> Doc {
    Doc::text(text)
}

pub fn render(doc: &Doc, width: usize) -> String {
    doc.pretty(width).to_string()
}

/// Writes nothing, and keeps each group around it from standing on one line.
pub fn breaker() -> Doc {
    Doc::nil().flat_alt(Doc::fail())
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

fn indent(doc: Doc) -> Doc {
    let step = |so_far| if so_far < DEEPEST_INDENT { STEP as isize } else { 0 };
    Doc::nesting(move |so_far| doc.clone().nest(step(so_far)))
}

/// `inner` between brackets, which get their own lines if it does not fit.
fn enclose(open: &'static str, inner: Doc, close: &'static str) -> Doc {
    text(open).append(indent(Doc::line_().append(inner))).append(Doc::line_()).append(close).group()
}

/// A text that is written only if the group around it breaks.
fn if_broken(sign: &'static str) -> Doc {
    text(sign).flat_alt(Doc::nil())
}

/// Whether `doc` can stand on one line of `room` columns. It reads no further than that.
fn fits(doc: &Doc, room: usize) -> bool {
    Doc::fail().flat_alt(doc.clone()).group().render(room, &mut std::io::sink()).is_ok()
}
