//! The parser's types, and the small rules that the grammar is built from.

use super::ast::{Ident, Literal, Path};
use super::expected::{Expected, Phrase};
use super::lexer::{Lexeme, Token, unquote};
use crate::{FileId, Span};
use chumsky::input::{Checkpoint, Cursor, MapExtra, MappedInput};
use chumsky::inspector::Inspector;
use chumsky::prelude::*;

pub type Tokens<'s> = MappedInput<'s, Token, SimpleSpan, &'s [Lexeme]>;
pub type Extra<'s> = extra::Full<Expected, State<'s>, ()>;
pub type Rule<'s, T> = Boxed<'s, 's, Tokens<'s>, T, Extra<'s>>;
pub type Matched<'s, 'm> = MapExtra<'s, 'm, Tokens<'s>, Extra<'s>>;

pub struct State<'s> {
    file: FileId,
    text: &'s str,
    /// How many [`nested`] rules are open.
    depth: u32,
    /// Where one too many was opened.
    pub too_deep: Option<Span>,
}

impl State<'_> {
    pub fn new(file: FileId, text: &str) -> State<'_> {
        State { file, text, depth: 0, too_deep: None }
    }
}

impl<'s> Inspector<'s, Tokens<'s>> for State<'s> {
    type Checkpoint = u32;

    fn on_token(&mut self, _: &Token) {}

    fn on_save(&self, _: &Cursor<'s, '_, Tokens<'s>>) -> u32 {
        self.depth
    }

    fn on_rewind(&mut self, checkpoint: &Checkpoint<'s, '_, Tokens<'s>, u32>) {
        self.depth = *checkpoint.inspector();
    }
}

pub fn span(matched: &mut Matched) -> Span {
    let range = matched.span().into_range();
    Span::new(matched.state().file, range)
}

fn text<'s>(matched: &mut Matched<'s, '_>) -> &'s str {
    let range = matched.span().into_range();
    &matched.state().text[range]
}

/// A rule that contains itself, at most [`crate::MAX_DEPTH`] times over.
pub fn nested<'s, T: 's>(define: impl FnOnce(Rule<'s, T>) -> Rule<'s, T>) -> Rule<'s, T> {
    let enter = any().or_not().rewind().try_map_with(|_, matched: &mut Matched| {
        matched.state().depth += 1;
        if matched.state().depth as usize <= crate::room::deepest() {
            return Ok(());
        }
        let here = span(matched);
        matched.state().too_deep.get_or_insert(Span { end: here.start + 1, ..here });
        Err(Expected::default())
    });
    let leave = empty().try_map_with(|(), matched: &mut Matched| {
        matched.state().depth -= 1;
        Ok(())
    });
    recursive(|rule| enter.ignore_then(define(rule.boxed())).then_ignore(leave)).boxed()
}

pub fn fixed<'s>(token: Token) -> impl Parser<'s, Tokens<'s>, (), Extra<'s>> + Copy {
    just(token).ignored()
}

/// A token that may continue an expression. Errors name these as one, to stay short.
pub fn operator<'s>(token: Token) -> impl Parser<'s, Tokens<'s>, (), Extra<'s>> + Copy {
    fixed(token).labelled(Phrase::Operator)
}

/// Succeeds, consuming nothing, where `rule` would; a failure is left out of error messages.
pub fn ahead<'s, T: 's>(rule: Rule<'s, T>) -> Rule<'s, ()> {
    rule.not().not().boxed()
}

fn ident<'s>(phrase: Phrase, accepts: fn(Token) -> bool) -> Rule<'s, Ident> {
    let named = |token, matched: &mut Matched| {
        let name = match text(matched) {
            quoted if token == Token::Text => unquote(quoted).unwrap_or_default(),
            "⊤" => "Any".into(),
            "⊥" => "Never".into(),
            word => word.into(),
        };
        Ident { name, span: span(matched) }
    };
    select! { token if accepts(token) => token }.map_with(named).labelled(phrase).boxed()
}

pub fn lower<'s>() -> Rule<'s, Ident> {
    ident(Phrase::Name, Token::is_name)
}

pub fn upper<'s>() -> Rule<'s, Ident> {
    ident(Phrase::Capitalised, |token| token == Token::Upper)
}

pub fn quoted<'s>(phrase: Phrase) -> Rule<'s, Ident> {
    ident(phrase, |token| token == Token::Text)
}

/// A name, a keyword or a string.
pub fn key<'s>(phrase: Phrase) -> Rule<'s, Ident> {
    ident(phrase, |token| token.is_name() || token.is_keyword() || token == Token::Text)
}

pub fn path<'s>() -> Rule<'s, Path> {
    let module = lower().then_ignore(fixed(Token::Dot)).boxed();
    let qualified = ahead(module.clone().then(upper()).boxed()).ignore_then(module);
    qualified.or_not().then(upper()).map(|(module, name)| Path { module, name }).boxed()
}

pub fn unsigned_literal<'s>() -> Rule<'s, Literal> {
    select! {
        Token::Number = matched => Literal::Number(text(matched).into()),
        Token::Text = matched => Literal::Text(unquote(text(matched)).unwrap_or_default()),
        Token::True => Literal::Bool(true),
        Token::False => Literal::Bool(false),
        Token::Null => Literal::Null,
    }
    .boxed()
}

pub fn literal<'s>() -> Rule<'s, Literal> {
    let negative = select! {
        Token::Number = matched => Literal::Number(format!("-{}", text(matched)).into()),
    };
    let negative = fixed(Token::Minus).ignore_then(negative.labelled(Phrase::Number));
    negative.or(unsigned_literal()).boxed()
}

pub fn commas<'s, T: 's>(item: Rule<'s, T>) -> Rule<'s, Vec<T>> {
    item.separated_by(fixed(Token::Comma)).allow_trailing().collect().boxed()
}

pub fn in_parens<'s, T: 's>(rule: Rule<'s, T>) -> Rule<'s, T> {
    rule.delimited_by(fixed(Token::OpenParen), fixed(Token::CloseParen)).boxed()
}

pub fn in_braces<'s, T: 's>(rule: Rule<'s, T>) -> Rule<'s, T> {
    rule.delimited_by(fixed(Token::OpenBrace), fixed(Token::CloseBrace)).boxed()
}

pub fn in_brackets<'s, T: 's>(rule: Rule<'s, T>) -> Rule<'s, T> {
    rule.delimited_by(fixed(Token::OpenBracket), fixed(Token::CloseBracket)).boxed()
}

pub fn tuple<'s, T: 's>(item: Rule<'s, T>) -> Rule<'s, Vec<T>> {
    in_parens(commas(item))
}

/// A tuple, or nothing. An opening parenthesis commits to the tuple: were a faulty one read again
/// as a call, nested faults would take exponential time.
pub fn arguments<'s, T: 's>(item: Rule<'s, T>) -> Rule<'s, Vec<T>> {
    let none = fixed(Token::OpenParen).not().map(|()| Vec::new());
    none.or(tuple(item)).boxed()
}

/// `key: item`, or a name that stands for itself on both sides; any number of them.
pub fn fields<'s, T: 's>(item: Rule<'s, T>, named: fn(Ident) -> T) -> Rule<'s, Vec<(Ident, T)>> {
    let whole = key(Phrase::FieldName).then_ignore(fixed(Token::Colon)).then(item);
    let short = lower().labelled(Phrase::FieldName).map(move |name| (name.clone(), named(name)));
    commas(whole.or(short).boxed())
}

/// `..item`, which a comma may follow, or nothing.
pub fn rest<'s, T: 's>(item: Rule<'s, T>) -> Rule<'s, Option<T>> {
    let comma = fixed(Token::Comma).or_not();
    fixed(Token::DotDot).ignore_then(item).then_ignore(comma).or_not().boxed()
}

pub fn list<'s, T: 's>(item: Rule<'s, T>) -> Rule<'s, (Vec<T>, Option<T>)> {
    in_brackets(commas(item.clone()).then(rest(item)).boxed())
}
