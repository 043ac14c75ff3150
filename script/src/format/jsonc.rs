//! JSON with comments and trailing commas.

use super::Refusal;
use jsonc_parser::errors::ParseErrorKind;
use jsonc_parser::tokens::Token;
use jsonc_parser::{Scanner, ScannerOptions};
use std::ops::Range;

/// The text with a space for each byte of its comments and trailing commas. Whatever else is
/// wrong with it is left for the reader of JSON to name.
pub fn blank(text: &str) -> Result<String, Refusal> {
    let mut scanner = Scanner::new(text, &ScannerOptions::default());
    let mut json = Vec::from(text);
    let mut blank = |at: Range<usize>| json[at].fill(b' ');
    let (mut after_value, mut comma) = (false, None);
    loop {
        let token = scanner.scan();
        let at = scanner.token_start()..scanner.token_end();
        match token {
            Ok(Some(Token::CommentLine(_) | Token::CommentBlock(_))) => blank(at),
            Ok(Some(Token::Comma)) => (after_value, comma) = (false, after_value.then_some(at)),
            Ok(Some(Token::OpenBrace | Token::OpenBracket | Token::Colon)) => {
                (after_value, comma) = (false, None);
            }
            Ok(Some(Token::CloseBrace | Token::CloseBracket)) => {
                comma.take().into_iter().for_each(&mut blank);
                after_value = true;
            }
            Ok(Some(_)) => (after_value, comma) = (true, None),
            Err(error) if matches!(error.kind(), ParseErrorKind::UnterminatedCommentBlock) => {
                return Err(Refusal::new(at.start..at.start + 2, "this comment has no `*/`"));
            }
            Ok(None) | Err(_) => {
                return Ok(String::from_utf8(json).expect("tokens are whole characters"));
            }
        }
    }
}
