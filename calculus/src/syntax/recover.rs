//! Going on after a syntax error.
//!
//! A faulty item is cut off where the next one seems to start, and mended with tokens of no
//! width, so that its names can still be used and followed: `fun f(x) = g(x.` is read as
//! `fun f(x) = g(x.▯);`. A further fault in it is reported only if it cannot well be an echo of that
//! mending. The grammar knows nothing of this.

use super::ast::{Decl, Expr, Function, Ident, Item, Module};
use super::expected::{Expected, Phrase};
use super::lexer::{self, Lexeme, Token};
use super::{Stop, parser, read};
use crate::{Diagnostic, FileId, Interrupt, Span};

/// After so many faults, the rest of a file is given up.
const MOST_FAULTS: usize = 50;

/// How often an item is changed in its middle before the rest of it is cut off, and in all.
const REPAIRS: (usize, usize) = (8, 48);

/// How many tokens may be read again to mend the items of one file.
const BUDGET: usize = 100_000;

/// As much of a module as can be made out.
#[derive(Debug, Default)]
pub struct Recovered {
    pub module: Module,
    /// The first is the one that [`super::parse`] gives.
    pub faults: Vec<Diagnostic>,
    /// The parts of the text that may have been misread.
    pub doubtful: Vec<Span>,
}

pub fn recover(file: FileId, text: &str) -> Recovered {
    let tokens = lexer::tokens(text);
    let (mut rest, found) = (&tokens[..], Recovered::default());
    let mut reader = Reader { file, text, tokens: &tokens, budget: BUDGET, reported: None, found };
    loop {
        Interrupt::check();
        let stop = match read(parser::module(), file, text, rest) {
            Ok(module) => break reader.append(module),
            Err(stop) => stop,
        };
        let good = read(parser::opening(), file, text, rest).unwrap_or_default();
        let good_end = good.extents.last().map_or(0, |last| last.end as usize);
        rest = &rest[rest.partition_point(|(_, span)| span.start < good_end)..];
        reader.append(good);

        reader.report(stop);
        let Some((_, first)) = rest.first() else { break };
        let is_last = reader.found.doubtful.len() >= MOST_FAULTS;
        let (faulty, after) = rest.split_at(if is_last { rest.len() } else { length(text, rest) });
        let end = after.first().map_or(text.len(), |(_, next)| next.start);
        reader.found.doubtful.push(Span::new(file, first.start..end.max(stop.offset())));
        reader.mend(faulty.to_vec());
        rest = after;
    }
    reader.found
}

/// How many tokens the faulty item at the start has, by its semicolons and its indentation.
fn length(text: &str, tokens: &[Lexeme]) -> usize {
    use Token::*;
    let column = |at: usize| text[..at].bytes().rev().take_while(|byte| *byte != b'\n').count();
    let margin = column(tokens[0].1.start);
    let mut open = 1_usize;
    for at in 1..tokens.len() {
        let ((last, before), (_, span)) = (tokens[at - 1], tokens[at]);
        let starts_line = text[before.end..span.start].contains('\n');
        let is_level = starts_line && column(span.start) <= margin;
        let (is_item, is_local) = match tokens[at..] {
            _ if matches!(last, Export | Opaque) && !is_level => (false, false),
            [(Let, _), (Colon | Question, _), ..] => (false, false),
            [(Let, _), ..] | [(Fun, _), (Lower, _), ..] => (true, last != Dot),
            [(Blame, _), (Lower, _), ..] => (true, true),
            [(Fun, _), (OpenParen, _), ..] => (false, false),
            [(Fun | Export | Import | Type | Opaque | Contract | Assume, _), ..] => (true, false),
            _ => (false, false),
        };
        open = open.saturating_sub(usize::from(last == Semicolon));
        let ends = match (last == Semicolon, is_item) {
            (_, true) if is_level => true,
            (true, true) => !is_local || open == 0 && !starts_line,
            (true, false) => open == 0 && is_level,
            (false, _) => false,
        };
        if ends {
            return at;
        }
        open += usize::from(is_local);
    }
    tokens.len()
}

/// The tokens that could come next, those first that bring an item nearest to its end.
fn fillers(expected: Expected) -> impl Iterator<Item = Token> {
    use Token::*;
    let ends = [Semicolon, CloseParen, CloseBracket, CloseBrace, Else, Then, FatArrow, Equal];
    let holes = [
        (Phrase::Expression, Lower),
        (Phrase::Contract, Upper),
        (Phrase::Pattern, Lower),
        (Phrase::Name, Lower),
        (Phrase::FieldName, Lower),
        (Phrase::Label, Lower),
        (Phrase::Capitalised, Upper),
        (Phrase::Number, Number),
        (Phrase::Path, Text),
    ];
    let others = [OpenBrace, OpenParen, Colon, As, Type, Greater, Comma];
    let fits = move |token: &Token| expected.has(*token);
    let holes = holes.into_iter().filter(move |(phrase, _)| expected.has_any(*phrase));
    (ends.into_iter().filter(fits))
        .chain(holes.map(|it| it.1))
        .chain(others.into_iter().filter(fits))
}

struct Reader<'s> {
    file: FileId,
    text: &'s str,
    tokens: &'s [Lexeme],
    budget: usize,
    /// The offset of the last fault.
    reported: Option<usize>,
    found: Recovered,
}

impl Reader<'_> {
    /// An unfinished item takes those after it for its own, and may have met their faults already.
    fn report(&mut self, stop: Stop) {
        if self.reported < Some(stop.offset()) {
            self.found.faults.push(stop.diagnostic(self.file, self.text, self.tokens));
            self.reported = Some(stop.offset());
        }
    }

    fn append(&mut self, Module { items, extents, result }: Module) {
        self.found.module.items.extend(items);
        self.found.module.extents.extend(extents);
        self.found.module.result = result;
    }

    /// An expression among the items becomes a function with no name, which splits no group.
    fn adopt(&mut self, body: Expr) {
        let name = Ident { name: "".into(), span: Span { end: body.span.start, ..body.span } };
        self.found.module.extents.push(body.span);
        let decl = Decl::Fun(Function { name, params: Vec::new(), asserts: Vec::new(), body });
        self.found.module.items.push(Item::Decl { export: false, decl });
    }

    /// The items, or where they stop and what could come there; none if there is no use in trying.
    fn attempt(&mut self, tokens: &[Lexeme]) -> Option<Result<Module, (usize, Expected)>> {
        Interrupt::check();
        self.budget = self.budget.checked_sub(tokens.len() + 100)?;
        match read(parser::module(), self.file, self.text, tokens) {
            Ok(module) => Some(Ok(module)),
            Err(Stop::Unexpected(expected)) => {
                let is_next = |(_, span): &Lexeme| {
                    span.start >= expected.at as usize && span.start < span.end
                };
                Some(Err((tokens.iter().position(is_next).unwrap_or(tokens.len()), expected)))
            }
            Err(Stop::TooDeep(_)) => None,
        }
    }

    fn mend(&mut self, mut tokens: Vec<Lexeme>) {
        // The offset of the last fault, while each repair is likely to be what was meant.
        let mut trusted = Some(0);
        for round in 0..REPAIRS.1 {
            let (at, expected) = match self.attempt(&tokens) {
                None => return,
                Some(Err(stop)) => stop,
                Some(Ok(mut module)) => {
                    let stray = module.result.take();
                    self.append(module);
                    return stray.into_iter().for_each(|stray| self.adopt(stray));
                }
            };
            let here = tokens.get(at).map(|(_, span)| span.start);
            if round > 0 {
                let between = trusted.zip(here).and_then(|(last, here)| self.text.get(last..here));
                match between.is_some_and(|between| between.contains(['\n', ';'])) {
                    true => self.report(Stop::Unexpected(expected)),
                    false => trusted = None,
                }
            }
            if round >= REPAIRS.0 {
                tokens.truncate(at);
            }
            let Some(mended) = self.repair(&tokens, at, expected) else { return };
            let is_likely = match mended[at..] {
                _ if mended.len() < tokens.len() => false,
                // A `;` can end nearly anything.
                [(Token::Semicolon, _), (next, _), ..] => next == Token::Let,
                _ => true,
            };
            (tokens, trusted) = (mended, trusted.and(here).filter(|_| is_likely));
        }
    }

    /// Puts in a filler at a fault, or takes out the token there: whichever gets the parser furthest.
    fn repair(&mut self, tokens: &[Lexeme], at: usize, expected: Expected) -> Option<Vec<Lexeme>> {
        let (before, after) = tokens.split_at(at);
        let mut filled = before.last().into_iter().flat_map(|(_, last)| {
            let gap = (last.end..last.end).into();
            fillers(expected).map(move |token| [before, &[(token, gap)], after].concat())
        });
        let Some((_, rest)) = after.split_first() else { return filled.next() };
        filled.chain([[before, rest].concat()]).min_by_key(|mended| match self.attempt(mended) {
            Some(Ok(_)) => 0,
            Some(Err((stop, _))) => 1 + mended.len() - stop,
            None => usize::MAX,
        })
    }
}
