//! The tokens that formatting keeps, and what stands in the gaps between them.
//!
//! Commas, semicolons and the `|` before a first constructor are left to the layout, and are no
//! tokens here. So a comment before one of them comes to stand after it. A comment after an
//! operator belongs to the gap before the operator, which is where the layout breaks.

use crate::syntax::lexer::{self, Token};
use std::collections::BTreeMap;
use std::ops::Range;

pub struct Tokens<'s> {
    text: &'s str,
    kept: Vec<Kept>,
    /// The gaps that hold more than space, by the index of the token after them.
    gaps: BTreeMap<usize, Gap<'s>>,
    /// The indices of the gaps with a comment, in order.
    commented: Vec<usize>,
}

pub struct Kept {
    pub token: Token,
    pub place: Range<usize>,
    /// Whether a comma or a semicolon comes before it that the program needs.
    pub is_apart: bool,
}

#[derive(Default)]
pub struct Gap<'s> {
    /// A comment on the line of the token before.
    pub trailing: Option<&'s str>,
    /// The lines that follow. No two blank ones are neighbours.
    pub lines: Vec<Line<'s>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Line<'s> {
    Blank,
    Comment(&'s str),
}

impl<'s> Gap<'s> {
    /// Reads a text that has no literal in it, so that each `#` is in a comment.
    fn of(text: &'s str, follows_token: bool) -> Gap<'s> {
        let mut gap = Gap::default();
        for (n, line) in text.split_inclusive('\n').enumerate() {
            let is_whole = n > 0 || !follows_token;
            match line.find('#').map(|at| line[at..].trim_end()) {
                Some(comment) if is_whole => gap.lines.push(Line::Comment(comment)),
                Some(comment) => gap.trailing = Some(comment),
                None if is_whole && line.ends_with('\n') && line.trim().is_empty() => {
                    gap.lines.push(Line::Blank);
                }
                None => {}
            }
        }
        gap.lines.dedup_by(|a, b| (*a, *b) == (Line::Blank, Line::Blank));
        gap
    }

    pub fn has_comment(&self) -> bool {
        self.trailing.is_some() || self.lines.iter().any(|line| *line != Line::Blank)
    }
}

/// The tokens that formatting keeps.
pub fn kept(text: &str) -> Vec<Kept> {
    use Token::*;
    let mut previous = None;
    let keep = |(token, span): lexer::Lexeme| {
        let is_apart = match (previous.replace(token), token) {
            (_, Comma | Semicolon) | (Some(Equal), Bar) => return None,
            (Some(Comma), _) => token != DotDot && !closes(token),
            (before, _) => before == Some(Semicolon),
        };
        Some(Kept { token, place: span.into_range(), is_apart })
    };
    lexer::tokens(text).into_iter().filter_map(keep).collect()
}

pub fn closes(token: Token) -> bool {
    matches!(token, Token::CloseParen | Token::CloseBracket | Token::CloseBrace)
}

fn is_operator(token: Token) -> bool {
    use Token::*;
    matches!(token, Plus | Minus | Star | Slash | SlashSlash | Percent)
        || matches!(token, EqualEqual | BangEqual | Less | LessEqual | Greater | GreaterEqual)
        || matches!(token, Amp | AmpAmp | Bar | BarBar | Arrow | At)
}

impl<'s> Tokens<'s> {
    pub fn of(text: &'s str) -> Tokens<'s> {
        let (kept, mut gaps) = (kept(text), BTreeMap::new());
        let operands = kept.iter().enumerate().filter(|(_, it)| !is_operator(it.token));
        let ends = operands.map(|(n, it)| (n, it.place.clone()));
        let (mut first, mut start) = (0, 0);
        for (n, place) in ends.chain([(kept.len(), text.len()..text.len())]) {
            let gap = Gap::of(&text[start..place.start], first > 0);
            if gap.trailing.is_some() || !gap.lines.is_empty() {
                gaps.insert(first, gap);
            }
            (first, start) = (n + 1, place.end);
        }
        let commented = gaps.iter().filter(|(_, gap)| gap.has_comment()).map(|(n, _)| *n).collect();
        Tokens { text, kept, gaps, commented }
    }

    /// What a token is, and whether it is apart from the one before.
    pub fn kind(&self, index: usize) -> Option<(Token, bool)> {
        self.kept.get(index).map(|it| (it.token, it.is_apart))
    }

    /// The bytes of a token; past the last, the end of the text.
    pub fn place(&self, index: usize) -> Range<usize> {
        self.kept.get(index).map_or(self.text.len()..self.text.len(), |it| it.place.clone())
    }

    pub fn spelling(&self, index: usize) -> &'s str {
        &self.text[self.place(index)]
    }

    /// The gap before a token, unless it is only space.
    pub fn gap(&self, index: usize) -> Option<&Gap<'s>> {
        self.gaps.get(&index)
    }

    /// Whether any of these tokens has a comment before it.
    pub fn has_comment(&self, indices: Range<usize>) -> bool {
        let next = self.commented.partition_point(|n| *n < indices.start);
        self.commented.get(next).is_some_and(|n| *n < indices.end)
    }
}
