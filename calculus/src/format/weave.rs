//! Puts the comments and blank lines of the source into a layout of its tokens.

use super::tokens::{Gap, Line, Tokens, closes, kept};
use crate::layout::STEP;
use crate::syntax::lexer::Token;
use std::ops::Range;

/// `layout`, with the spellings and the gaps of `source`; or else the place of the first token of
/// `source` that it does not have.
pub fn weave(layout: &str, source: &Tokens) -> Result<String, Range<usize>> {
    // Every line, the first too, then follows a line break.
    let layout = format!("\n{layout}");
    let tokens = kept(&layout).into_iter().map(|it| (Some((it.token, it.is_apart)), it.place));
    let (mut page, mut end) = (Page::default(), 0);
    for (n, (kind, place)) in tokens.chain([(None, layout.len()..layout.len())]).enumerate() {
        if kind != source.kind(n) {
            return Err(source.place(n));
        }
        page.gap(&layout[end..place.start], source.gap(n), kind.map(|(token, _)| token));
        page.text += source.spelling(n);
        end = place.end;
    }
    Ok(page.text.trim_start().into())
}

#[derive(Default)]
struct Page {
    text: String,
    /// The indentation of the layout's current line.
    indent: usize,
}

impl Page {
    /// Writes what comes before the token `next`, or before the end. The layout has `laid` there.
    fn gap(&mut self, laid: &str, gap: Option<&Gap>, next: Option<Token>) {
        let space = laid.trim_start_matches([',', ';']);
        let separator = &laid[..laid.len() - space.len()];
        let new_line = space.strip_prefix('\n');
        if let Some(line) = new_line {
            self.indent = line.len() - line.trim_start().len();
        }
        let Some(gap) = gap.filter(|gap| new_line.is_some() || gap.has_comment()) else {
            self.text += laid;
            return;
        };
        self.text += separator;
        self.text.extend(gap.trailing.into_iter().flat_map(|comment| [" ", comment]));

        let closes = next.is_some_and(closes);
        let mut lines = &gap.lines[..];
        // A blank line stays between two items or after a comment, but not just inside a bracket.
        if separator.is_empty() && next.is_some() {
            lines = lines.strip_prefix(&[Line::Blank]).unwrap_or(lines);
        }
        if closes || next.is_none() {
            lines = lines.strip_suffix(&[Line::Blank]).unwrap_or(lines);
        }
        // Where the layout has no break, the comment makes one, and the line goes on further in.
        let inner = self.indent + if new_line.is_none() || closes { STEP } else { 0 };
        for line in lines {
            match line {
                Line::Blank => self.line(0, ""),
                Line::Comment(comment) => self.line(inner, comment),
            }
        }
        self.line(if closes { self.indent } else { inner }, space.trim_start());
    }

    fn line(&mut self, indent: usize, start: &str) {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n(' ', indent));
        self.text += start;
    }
}
