//! Text to tokens.

use crate::{Diagnostic, FileId, MAX_DEPTH, Span};
use chumsky::span::SimpleSpan;
use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"\s+|#[^\n]*")]
pub enum Token<'s> {
    #[regex("[a-z_][A-Za-z0-9_]*")]
    Lower(&'s str),
    #[regex("[A-Z][A-Za-z0-9_]*")]
    #[token("⊤", |_| "Any")]
    #[token("⊥", |_| "Never")]
    Upper(&'s str),
    #[regex(r"(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")]
    Number(&'s str),
    /// A string literal with its quotes, known to be valid JSON.
    #[regex(r#""([^"\\\n]|\\[^\n])*""#)]
    Text(&'s str),
    /// A keyword or a piece of punctuation.
    #[regex(r"[-+*/%<>=!&|@.,:;(){}\[\]]|->|=>|==|!=|<=|>=|&&|\|\||//|\.\.")]
    #[token("λ", |_| "fun")]
    #[token("→", |_| "->")]
    #[token("∩", |_| "&")]
    #[token("∪", |_| "|")]
    Fixed(&'s str),
}

pub fn is_keyword(word: &str) -> bool {
    const KEYWORDS: [&str; 18] = [
        "as", "assume", "contract", "else", "export", "false", "flat", "fun", "if", "import", "is",
        "let", "match", "null", "opaque", "then", "true", "type",
    ];
    KEYWORDS.contains(&word)
}

impl<'s> Token<'s> {
    pub fn text(self) -> &'s str {
        let (Token::Lower(text)
        | Token::Upper(text)
        | Token::Number(text)
        | Token::Text(text)
        | Token::Fixed(text)) = self;
        text
    }
}

pub fn tokens(file: FileId, text: &str) -> Result<Vec<(Token<'_>, SimpleSpan)>, Diagnostic> {
    let mut found = Vec::new();
    let mut depth = 0usize;
    for (token, range) in Token::lexer(text).spanned() {
        let span = Span::new(file, range.clone());
        let token = match token {
            Err(()) => return Err(stray(file, text, range.start)),
            Ok(Token::Lower(word)) if is_keyword(word) => Token::Fixed(word),
            Ok(token) => token,
        };
        match token {
            Token::Fixed("(" | "[" | "{") => depth += 1,
            Token::Fixed(")" | "]" | "}") => depth = depth.saturating_sub(1),
            Token::Text(quoted) if serde_json::from_str::<String>(quoted).is_err() => {
                return Err(Diagnostic::error(
                    "this string has a bad escape or a control character",
                )
                .at(span, "in this string")
                .note(r#"Strings are spelled as in JSON: \" \\ \/ \b \f \n \r \t \u00e9."#));
            }
            _ => {}
        }
        if depth > MAX_DEPTH {
            return Err(too_deep(span));
        }
        found.push((token, range.into()));
    }
    Ok(found)
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(format!("this is nested more than {MAX_DEPTH} deep")).at(span, "here")
}

fn stray(file: FileId, text: &str, at: usize) -> Diagnostic {
    let found = text[at..].chars().next().unwrap_or(' ');
    let span = Span::new(file, at..at + found.len_utf8());
    let error = Diagnostic::error(format!("unexpected character {found:?}")).at(span, "here");
    match found {
        '"' => Diagnostic::error("this string does not end on its line").at(span, "it starts here"),
        '\'' | '“' | '”' | '‘' | '’' => {
            error.note("Strings take straight double quotes: \"text\".")
        }
        _ => error,
    }
}
