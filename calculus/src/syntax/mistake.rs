//! A failed parse, in words.

use super::expected::{Expected, Phrase};
use super::habits;
use super::lexer::{Lexeme, Token, unquote};
use crate::value::abridge;
use crate::{Diagnostic, FileId, Span};

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(format!("this is nested more than {} deep", crate::room::deepest()))
        .at(span, "here")
        .note("Name some of its parts with `let`.")
}

/// The furthest place that the parser reached, and what surrounds it.
pub struct Mistake<'s> {
    file: FileId,
    text: &'s str,
    pub expected: Expected,
    /// The tokens that were read.
    pub before: &'s [Lexeme],
    /// The token that no rule takes, and those after it.
    pub after: &'s [Lexeme],
}

impl<'s> Mistake<'s> {
    pub fn new(file: FileId, text: &'s str, tokens: &'s [Lexeme], expected: Expected) -> Self {
        let read = tokens.partition_point(|(_, span)| span.start < expected.at as usize);
        let (before, after) = tokens.split_at(read);
        Mistake { file, text, expected, before, after }
    }

    pub fn diagnostic(&self) -> Diagnostic {
        let mut diagnostic = match self.after.first() {
            Some(found @ (Token::Stray, _)) => self.stray(found),
            Some(found @ (Token::BadText, _)) => self.bad_text(found),
            _ => self.unexpected(),
        };
        diagnostic.notes.extend(habits::hint(self));
        diagnostic
    }

    pub fn spelling(&self, (_, span): &Lexeme) -> &'s str {
        &self.text[span.into_range()]
    }

    /// Whether a line ends between a token that was read and the mistake.
    pub fn is_lines_after(&self, (_, span): &Lexeme) -> bool {
        self.after.first().is_some_and(|(_, found)| self.text[span.end..found.start].contains('\n'))
    }

    fn span(&self, (_, span): &Lexeme) -> Span {
        Span::new(self.file, span.into_range())
    }

    fn unexpected(&self) -> Diagnostic {
        let found = match self.after.first() {
            Some((Token::Text, _)) => "a string".into(),
            Some(found) => format!("`{}`", abridge(self.spelling(found), 40)),
            None => "the end of the file".into(),
        };
        let message = format!("expected {}, but found {found}", self.expected.in_words());
        let mut diagnostic = Diagnostic::error(message);
        let last = self.before.last().map(|last| self.span(last));
        let found = self.after.first().map(|found| (self.span(found), "unexpected".into()));
        if self.lacks_semicolon() {
            diagnostic.labels.extend(last.map(|last| (last, "add `;` after this".into())));
        } else if found.is_none() {
            diagnostic.labels.extend(last.map(|last| (last, "the file ends after this".into())));
        }
        diagnostic.labels.extend(found);
        let open = self.unclosed().map(|open| self.span(open)).filter(|open| Some(*open) != last);
        diagnostic.labels.extend(open.map(|open| (open, "this is still open".into())));
        diagnostic
    }

    /// Whether a declaration could end here, and something new seems to start.
    pub fn lacks_semicolon(&self) -> bool {
        self.expected.has(Token::Semicolon)
            && match self.after.first() {
                None => true,
                Some((token, _)) if token.is_keyword() && self.starts_declaration() => true,
                Some(_) => self.before.last().is_some_and(|last| self.is_lines_after(last)),
            }
    }

    pub fn starts_declaration(&self) -> bool {
        use Token::*;
        matches!(
            self.after,
            [(Let | Export | Import | Type | Opaque | Contract | Assume, _), ..]
                | [(Fun, _), (Lower, _), (OpenParen, _), ..]
        )
    }

    /// The innermost open bracket, if closing it is what seems to be forgotten.
    fn unclosed(&self) -> Option<&'s Lexeme> {
        use Token::*;
        let closers = [CloseParen, CloseBracket, CloseBrace];
        let is_end = |(token, _): &Lexeme| *token == Semicolon || closers.contains(token);
        let could_close = closers.iter().any(|closer| self.expected.has(*closer));
        if !could_close || self.expected.has_any(Phrase::End) {
            return None;
        }
        if !self.after.first().is_none_or(is_end) && !self.starts_declaration() {
            return None;
        }
        let mut closed = 0;
        self.before.iter().rfind(|(token, _)| {
            closed += i64::from(closers.contains(token));
            closed -= i64::from(matches!(token, OpenParen | OpenBracket | OpenBrace));
            closed < 0
        })
    }

    fn stray(&self, found: &Lexeme) -> Diagnostic {
        let character = self.spelling(found).chars().next().unwrap_or_default();
        let code = format!("U+{:04X}", u32::from(character));
        let name = match character {
            '"' => {
                let error = Diagnostic::error("this string does not end on its line");
                return error.at(self.span(found), "it starts here");
            }
            '!'..='~' => format!("`{character}`"),
            _ if character.escape_debug().len() > 1 => code,
            _ => format!("`{character}` ({code})"),
        };
        Diagnostic::error(format!("unexpected character {name}")).at(self.span(found), "here")
    }

    fn bad_text(&self, found: &Lexeme) -> Diagnostic {
        let quoted = self.spelling(found);
        let fault = unquote(quoted).err().unwrap_or(0);
        let (at, character) =
            quoted.char_indices().rfind(|(at, _)| *at <= fault).unwrap_or_default();
        let (start, what) = match character.is_control() {
            true => (at, "a tab or another control character"),
            false => (quoted[..at].rfind('\\').unwrap_or(at), "a bad escape"),
        };
        let range = found.1.start + start..found.1.start + at + character.len_utf8();
        Diagnostic::error(format!("this string has {what}"))
            .at(Span::new(self.file, range), "here")
            .note(r#"Strings are spelled as in JSON: \" \\ \/ \b \f \n \r \t \u00e9."#)
    }
}
