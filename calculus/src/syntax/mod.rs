//! Text to syntax trees. Names are still strings here.
//!
//! The lexer never fails: what it cannot read becomes a token that no rule takes, so the first
//! fault in the text is the one reported. The parser only records what it expected at the furthest
//! token; `mistake` puts that into words and `habits` adds a hint.

pub mod ast;
mod combinators;
mod expected;
mod habits;
pub mod lexer;
mod mistake;
mod parser;

pub use habits::COMMENT;
pub use lexer::is_keyword;
pub use mistake::too_deep;

use crate::{Diagnostic, FileId};
use chumsky::prelude::*;
use combinators::State;
use mistake::Mistake;

pub fn parse(file: FileId, text: &str) -> Result<ast::Module, Diagnostic> {
    let tokens = lexer::tokens(text);
    let end = SimpleSpan::from(text.len()..text.len());
    let mut state = State::new(file, text);
    let parsed = parser::module().parse_with_state(tokens.split_token_span(end), &mut state);
    parsed.into_result().map_err(|errors| match state.too_deep {
        Some(span) => too_deep(span),
        None => Mistake::new(file, text, &tokens, errors[0]).diagnostic(),
    })
}
