//! Text to syntax trees. Names are still strings here.
//!
//! The lexer never fails: what it cannot read becomes a token that no rule takes, so the first
//! fault in the text is the one reported. The parser only records what it expected at the furthest
//! token; `mistake` puts that into words and `habits` adds a hint. For editors, `recover` goes on
//! after a fault.

pub mod ast;
mod combinators;
mod expected;
mod habits;
pub mod lexer;
mod mistake;
mod parser;
mod recover;

pub use habits::COMMENT;
pub use lexer::is_keyword;
pub use mistake::too_deep;
pub use recover::{Recovered, recover};

use crate::{Diagnostic, FileId, Span};
use chumsky::prelude::*;
use combinators::{Rule, State};
use expected::Expected;
use lexer::Lexeme;
use mistake::Mistake;

pub fn parse(file: FileId, text: &str) -> Result<ast::Module, Diagnostic> {
    let tokens = lexer::tokens(text);
    read(parser::module(), file, text, &tokens).map_err(|stop| stop.diagnostic(file, text, &tokens))
}

/// Why the parser gave up.
#[derive(Clone, Copy)]
enum Stop {
    Unexpected(Expected),
    TooDeep(Span),
}

impl Stop {
    fn offset(self) -> usize {
        match self {
            Stop::Unexpected(expected) => expected.at as usize,
            Stop::TooDeep(span) => span.start as usize,
        }
    }

    fn diagnostic(self, file: FileId, text: &str, tokens: &[Lexeme]) -> Diagnostic {
        match self {
            Stop::Unexpected(expected) => Mistake::new(file, text, tokens, expected).diagnostic(),
            Stop::TooDeep(span) => too_deep(span),
        }
    }
}

fn read<'s>(
    rule: Rule<'s, ast::Module>,
    file: FileId,
    text: &'s str,
    tokens: &'s [Lexeme],
) -> Result<ast::Module, Stop> {
    let end = SimpleSpan::from(text.len()..text.len());
    let mut state = State::new(file, text);
    let parsed = rule.parse_with_state(tokens.split_token_span(end), &mut state).into_result();
    parsed.map_err(|errors| state.too_deep.map_or(Stop::Unexpected(errors[0]), Stop::TooDeep))
}
