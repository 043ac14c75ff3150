//! Contracts and assertions.

use super::Formatter;
use crate::layout::{self, Doc, Part, commas};
use crate::syntax::ast::{Assert, Contract, ContractKind, Literal, Target};
use crate::syntax::lexer::Token;
use crate::term::Junction;

impl Formatter<'_> {
    pub(super) fn contract(&mut self, contract: &Contract) -> Part {
        match &*contract.kind {
            ContractKind::Named(path, args) => {
                self.words_of(path.name.span).append(self.arguments(args, Self::contract)).into()
            }
            ContractKind::Value(value) => self.expr(value),
            ContractKind::Literal(_) => self.words_of(contract.span).into(),
            ContractKind::Flat(test) => self.word().append(self.parens(|it| it.expr(test))).into(),
            ContractKind::Record(fields, rest) => layout::record(self.bracketed(|it| {
                let mut parts =
                    it.each(fields, |it, field| it.field(|it| it.contract(&field.contract)));
                parts.extend(it.rest(rest.as_ref(), Self::contract));
                parts
            })),
            ContractKind::List(items, None) if self.would_be_label(items) => {
                self.words(2, "").append(",").append(self.word()).into()
            }
            ContractKind::List(items, rest) => self.list(items, rest.as_ref(), Self::contract),
            ContractKind::Group(params) => Part::from(match &params[..] {
                [(None, only)] => self.parens(|it| it.contract(only)),
                _ => {
                    let param = |it: &mut Self, (name, contract): &(Option<_>, _)| match name {
                        Some(_) => it.field(|it| it.contract(contract)),
                        None => it.contract(contract),
                    };
                    commas("(", self.bracketed(|it| it.each(params, param)), ")")
                }
            }),
            ContractKind::Arrow(domain, range) => {
                let domain = self.contract(domain).doc;
                let range = self.part(|it| {
                    it.skip();
                    it.contract(range)
                });
                layout::arrow(domain, range).into()
            }
            ContractKind::Junction(junction, ..) => self.junction(*junction, contract),
            ContractKind::TooDeep => self.cut_off(contract.span),
        }
    }

    /// Whether the list that starts here is a label but for its comma, as in `@ ["a",]`.
    fn would_be_label(&self, items: &[Contract]) -> bool {
        let is_key = |item: &Contract| matches!(&*item.kind, ContractKind::Literal(it) if !matches!(it, Literal::Number(_)));
        matches!(self.tokens.kind(self.next - 1), Some((Token::At, _)))
            && matches!(items, [only] if is_key(only))
    }

    fn junction(&mut self, junction: Junction, contract: &Contract) -> Part {
        let (mut first, mut rest) = (contract, Vec::new());
        while let ContractKind::Junction(same, left, right) = &*first.kind
            && *same == junction
        {
            rest.push(right);
            first = left;
        }
        let first = self.contract(first);
        let step = |right| {
            let (start, sign, right) = (self.next, self.word(), self.contract(right));
            (self.breaking_since(start, sign), right)
        };
        layout::junction(first, rest.into_iter().rev().map(step).collect())
    }

    /// `@ C`, `@[label] C` or `@<a, b> C`.
    pub(super) fn assert(&mut self, assert: &Assert) -> Doc {
        let (start, at) = (self.next, self.word());
        let targets = match (self.is_at(Token::Less), &assert.targets[..]) {
            (false, []) => Doc::nil(),
            (false, [label, ..]) => self.target(label),
            (true, targets) => {
                let open = self.word();
                let targets: Vec<Doc> = targets.iter().map(|target| self.target(target)).collect();
                open.append(Doc::intersperse(targets, ", ")).append(self.word())
            }
        };
        let doc = at.append(targets).append(" ").append(self.contract(&assert.contract).doc);
        self.breaking_since(start, doc)
    }

    pub(super) fn target(&mut self, target: &Target) -> Doc {
        let name = self.words_of(target.name.span);
        if target.is_label { name.append(self.word()) } else { name }
    }
}
