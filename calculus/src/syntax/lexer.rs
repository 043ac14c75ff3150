//! Text to tokens.

use chumsky::span::SimpleSpan;
use logos::Logos;

macro_rules! tokens {
    ($($token:ident $spelling:literal $($also:literal)?,)*) => {
        /// A kind of token. Its text stays in the source.
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
        #[logos(skip(r"\s+|#[^\n]*", allow_greedy = true))]
        pub enum Token {
            $(#[token($spelling)] $(#[token($also)])? $token,)*
            #[regex("[a-z_][A-Za-z0-9_]*")]
            Lower,
            #[regex("[A-Z][A-Za-z0-9_]*|⊤|⊥")]
            Upper,
            #[regex(r"(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")]
            Number,
            /// A string literal that is valid JSON.
            #[regex(r#""([^"\\\n]|\\[^\n])*""#)]
            Text,
            /// Any other string literal.
            BadText,
            /// A character that starts no token.
            Stray,
        }

        impl Token {
            /// The keywords and the punctuation, with their spellings.
            pub const FIXED: &[(Token, &str)] = &[$((Token::$token, $spelling)),*];
        }
    };
}

tokens! {
    As "as", Assume "assume", Contract "contract", Else "else", Export "export", False "false",
    Flat "flat", Fun "fun" "λ", If "if", Import "import", Is "is", Let "let", Match "match",
    Null "null", Opaque "opaque", Then "then", True "true", Type "type",
    // These two are also ordinary names.
    Blame "blame", Meets "meets",
    Plus "+", Minus "-", Star "*", Slash "/", SlashSlash "//", Percent "%", Bang "!",
    EqualEqual "==", BangEqual "!=", Less "<", LessEqual "<=", Greater ">", GreaterEqual ">=",
    Amp "&" "∩", AmpAmp "&&", Bar "|" "∪", BarBar "||", Arrow "->" "→", FatArrow "=>",
    Equal "=", At "@", Dot ".", DotDot "..", Comma ",", Colon ":", Question "?", Semicolon ";",
    OpenParen "(", CloseParen ")", OpenBracket "[", CloseBracket "]", OpenBrace "{", CloseBrace "}",
}

/// A token and its bytes.
pub type Lexeme = (Token, SimpleSpan);

impl Token {
    /// Whether this word can be no variable.
    pub fn is_keyword(self) -> bool {
        (self as u8) < Token::Blame as u8
    }

    /// Whether this word can be a variable.
    pub fn is_name(self) -> bool {
        matches!(self, Token::Lower | Token::Blame | Token::Meets)
    }
}

pub fn is_keyword(word: &str) -> bool {
    Token::FIXED.iter().any(|(token, spelling)| token.is_keyword() && *spelling == word)
}

pub fn tokens(text: &str) -> Vec<Lexeme> {
    let checked = |(token, range): (Result<Token, ()>, std::ops::Range<usize>)| match token {
        Ok(Token::Text) if unquote(&text[range.clone()]).is_err() => (Token::BadText, range.into()),
        Ok(token) => (token, range.into()),
        Err(()) => {
            let width = text[range.start..].chars().next().map_or(0, char::len_utf8);
            (Token::Stray, (range.start..range.start + width).into())
        }
    };
    Token::lexer(text).spanned().map(checked).collect()
}

/// What a string literal stands for; or the offset in it of its first fault.
pub fn unquote(quoted: &str) -> Result<crate::term::Name, usize> {
    jiter::Jiter::new(quoted.as_bytes()).next_str().map(From::from).map_err(|error| error.index)
}
