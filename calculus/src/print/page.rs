//! The blank lines between the items of a printed module.

use crate::layout::{Doc, render};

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
