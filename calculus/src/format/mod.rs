//! Source text in the one style, with its comments.
//!
//! ```text
//! text -+-> syntax tree ----> layout without comments --+-> formatted text
//!       \-> tokens, and the comments in their gaps ----/
//! ```
//!
//! `decl`, `expr` and `contract` follow the syntax tree and take its tokens one by one, so literals
//! and parentheses stay as they were written. They hand the parts to [`crate::layout`], and add
//! only that a construct with a comment in it breaks. `weave` then puts each comment back into its
//! gap, and refuses a layout whose tokens are not those of the source.
//!
//! The layout depends on nothing but the tokens and the gaps that have comments. Formatting keeps
//! both, and so a second run changes nothing.

mod contract;
mod decl;
mod expr;
mod tokens;
mod weave;

use crate::layout::{self, Doc, Form, Part, breaker, text};
use crate::syntax::lexer::Token;
use crate::{Diagnostic, Invalid, Sources, Span, syntax, with_deep_stack};
use std::path::Path;
use tokens::Tokens;

/// The columns that formatted code keeps within, where it can.
pub const LINE_WIDTH: usize = 100;

/// The module `text` as `lcon fmt` writes it, or its syntax error, which cites `path`.
///
/// No import is read and no name is looked up.
///
/// ```
/// let tidy = lcon_calculus::format("a.lcon".as_ref(), "let x=[1,2,];# two\nx").unwrap();
/// assert_eq!(tidy, "let x = [1, 2]; # two\nx\n");
/// ```
pub fn format(path: &Path, text: &str) -> Result<String, Box<Invalid>> {
    let mut sources = Sources::default();
    let file = sources.add(path.into(), text.into(), false);
    let formatted = with_deep_stack(|| {
        let (module, tokens) = (syntax::parse(file, text)?, Tokens::of(text));
        let mut formatter = Formatter { tokens: &tokens, next: 0, too_deep: None };
        let items = formatter.module(&module);
        if let Some(span) = formatter.too_deep {
            return Err(syntax::too_deep(span));
        }
        let lines = items.iter().map(|item| layout::render(item, LINE_WIDTH) + "\n");
        weave::weave(&lines.collect::<String>(), &tokens).map_err(|place| {
            Diagnostic::error("the formatter would change this program, which is a bug in lcon")
                .at(Span::new(file, place), "it loses its way here")
        })
    });
    formatted.map_err(|diagnostic| Box::new(Invalid { sources, diagnostic }))
}

struct Formatter<'t> {
    tokens: &'t Tokens<'t>,
    /// The index of the first token that is not yet taken.
    next: usize,
    /// A tree that the parser has cut off.
    too_deep: Option<Span>,
}

impl Formatter<'_> {
    /// Whether `token` comes next, and goes on with what has been taken.
    fn is_at(&self, token: Token) -> bool {
        self.tokens.kind(self.next) == Some((token, false))
    }

    /// Whether the next token starts before an offset.
    fn is_before(&self, offset: u32) -> bool {
        self.tokens.place(self.next).start < offset as usize
    }

    /// Takes a token, as it is spelled.
    fn word(&mut self) -> Doc {
        self.words(1, "")
    }

    fn words(&mut self, count: usize, between: &str) -> Doc {
        let words = (self.next..self.next + count).map(|n| self.tokens.spelling(n));
        let doc = text(words.collect::<Vec<_>>().join(between));
        self.next += count;
        doc
    }

    /// Takes the tokens up to the end of `span`, and writes them without spaces.
    fn words_of(&mut self, span: Span) -> Doc {
        let within = |n: &usize| self.tokens.place(*n).start < span.end as usize;
        self.words((self.next..).take_while(within).count(), "")
    }

    /// Takes a token that the layout writes by itself.
    fn skip(&mut self) {
        self.next += 1;
    }

    fn cut_off(&mut self, span: Span) -> Part {
        self.too_deep.get_or_insert(span);
        self.words_of(span).into()
    }

    /// `doc`, which breaks the groups around it if there is a comment before any token that has
    /// been taken since the one at `first`, or before that one.
    fn breaking_since(&self, first: usize, doc: Doc) -> Doc {
        if self.tokens.has_comment(first..self.next) { breaker().append(doc) } else { doc }
    }

    /// A part that may have a line break before it, and gets one if it has a comment.
    fn part(&mut self, take: impl FnOnce(&mut Self) -> Part) -> Part {
        let (first, starts_line) = (self.next, self.is_at_comment());
        let Part { doc, form, .. } = take(self);
        Part { doc: self.breaking_since(first, doc), form, starts_line }
    }

    fn is_at_comment(&self) -> bool {
        self.tokens.has_comment(self.next..self.next + 1)
    }

    /// Takes two brackets and the parts between them.
    fn bracketed(&mut self, take: impl FnOnce(&mut Self) -> Vec<Part>) -> Vec<Part> {
        self.skip();
        let mut parts = take(self);
        if let Some(last) = parts.last_mut().filter(|_| self.is_at_comment()) {
            last.doc = last.doc.clone().append(breaker());
            // It cannot share its last line with the bracket.
            if !matches!(last.form, Form::Word | Form::Rest) {
                last.form = Form::Lines;
            }
        }
        self.skip();
        parts
    }

    fn each<T>(&mut self, items: &[T], take: impl Fn(&mut Self, &T) -> Part) -> Vec<Part> {
        items.iter().map(|item| self.part(|it| take(it, item))).collect()
    }

    /// Takes one part in parentheses.
    fn parens(&mut self, take: impl FnOnce(&mut Self) -> Part) -> Doc {
        self.skip();
        let mut inner = self.part(take);
        if self.is_at_comment() {
            inner = Form::Lines.of(inner.doc.append(breaker()));
        }
        self.skip();
        layout::parens(inner)
    }

    /// Takes the arguments after a name, if there are any.
    fn arguments<T>(&mut self, args: &[T], take: impl Fn(&mut Self, &T) -> Part) -> Doc {
        match self.is_at(Token::OpenParen) {
            true => layout::arguments(self.bracketed(|it| it.each(args, take)), LINE_WIDTH),
            false => Doc::nil(),
        }
    }

    /// Takes `..rest`, if it is there.
    fn rest<T>(&mut self, rest: Option<&T>, take: impl Fn(&mut Self, &T) -> Part) -> Option<Part> {
        rest.map(|rest| {
            self.part(|it| {
                it.skip();
                layout::rest(take(it, rest).doc)
            })
        })
    }

    fn list<T>(
        &mut self,
        items: &[T],
        rest: Option<&T>,
        take: impl Fn(&mut Self, &T) -> Part + Copy,
    ) -> Part {
        layout::list(self.bracketed(|it| {
            let mut parts = it.each(items, take);
            parts.extend(it.rest(rest, take));
            parts
        }))
    }

    /// Takes `key: value`, `key?: value` or a key that stands for itself.
    fn field(&mut self, value: impl FnOnce(&mut Self) -> Part) -> Part {
        let mut key = self.word();
        if self.is_at(Token::Question) {
            key = key.append(self.word());
        }
        if !self.is_at(Token::Colon) {
            return key.into();
        }
        self.skip();
        layout::field(key, self.part(value))
    }
}
