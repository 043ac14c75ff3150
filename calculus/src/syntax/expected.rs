//! The parser's error type.
//!
//! A parser makes and merges errors at every token, even in a good program, so they are bit sets.

use super::combinators::Tokens;
use super::lexer::Token;
use chumsky::DefaultExpected;
use chumsky::error::{Error, LabelError};
use chumsky::span::SimpleSpan;
use chumsky::util::MaybeRef;

/// A name for all the tokens that can start something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phrase {
    Declaration,
    Expression,
    Contract,
    Pattern,
    Name,
    Capitalised,
    FieldName,
    Label,
    Number,
    Path,
    Operator,
    End,
}

const PHRASES: [(Phrase, &str); 12] = [
    (Phrase::Declaration, "a declaration"),
    (Phrase::Expression, "an expression"),
    (Phrase::Contract, "a contract"),
    (Phrase::Pattern, "a pattern"),
    (Phrase::Name, "a name"),
    (Phrase::Capitalised, "a capitalised name"),
    (Phrase::FieldName, "a field name"),
    (Phrase::Label, "a label"),
    (Phrase::Number, "a number"),
    (Phrase::Path, "a path in quotes"),
    (Phrase::Operator, "an operator"),
    (Phrase::End, "the end of the file"),
];

/// What could have come at one place.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expected {
    /// The offset of the token that came instead, or of the space before it.
    pub at: u32,
    phrases: u32,
    tokens: u64,
}

impl Expected {
    pub fn has(self, token: Token) -> bool {
        self.tokens >> token as u8 & 1 == 1
    }

    pub fn is_only(self, token: Token) -> bool {
        self.tokens == 1 << token as u8 && self.phrases == 0
    }

    pub fn has_any(self, phrase: Phrase) -> bool {
        self.phrases >> phrase as u8 & 1 == 1
    }

    /// All of it, as a list that ends in "or".
    pub fn in_words(self) -> String {
        let tokens = Token::FIXED.iter().filter(|(token, _)| self.has(*token));
        let phrases = PHRASES.iter().filter(|(phrase, _)| self.has_any(*phrase));
        let words: Vec<String> = (tokens.map(|(_, spelling)| format!("`{spelling}`")))
            .chain(phrases.map(|(_, words)| words.to_string()))
            .collect();
        match words.split_last() {
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
            None => "something else".into(),
        }
    }

    fn nothing(span: SimpleSpan) -> Expected {
        Expected { at: span.start as u32, phrases: 0, tokens: 0 }
    }

    fn or_any(self, phrase: Phrase) -> Expected {
        Expected { phrases: self.phrases | 1 << phrase as u8, ..self }
    }
}

impl<'s> Error<'s, Tokens<'s>> for Expected {
    fn merge(self, other: Expected) -> Expected {
        Expected {
            at: self.at.max(other.at),
            phrases: self.phrases | other.phrases,
            tokens: self.tokens | other.tokens,
        }
    }
}

impl<'s> LabelError<'s, Tokens<'s>, DefaultExpected<'s, Token>> for Expected {
    fn expected_found<E: IntoIterator<Item = DefaultExpected<'s, Token>>>(
        expected: E,
        _: Option<MaybeRef<'s, Token>>,
        span: SimpleSpan,
    ) -> Expected {
        expected.into_iter().fold(Expected::nothing(span), |all, one| match one {
            DefaultExpected::Token(token) => {
                Expected { tokens: all.tokens | 1 << *token as u8, ..all }
            }
            DefaultExpected::EndOfInput => all.or_any(Phrase::End),
            _ => all,
        })
    }
}

impl<'s> LabelError<'s, Tokens<'s>, Phrase> for Expected {
    fn expected_found<E: IntoIterator<Item = Phrase>>(
        expected: E,
        _: Option<MaybeRef<'s, Token>>,
        span: SimpleSpan,
    ) -> Expected {
        expected.into_iter().fold(Expected::nothing(span), Expected::or_any)
    }

    fn label_with(&mut self, phrase: Phrase) {
        *self = Expected { at: self.at, ..Expected::default() }.or_any(phrase);
    }
}
