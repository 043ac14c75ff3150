//! Text to syntax trees. Names are still strings here.

pub mod ast;
mod lexer;
mod parser;

pub use lexer::{is_keyword, too_deep};
pub use parser::parse;
