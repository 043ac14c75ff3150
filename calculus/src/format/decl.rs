//! Declarations, and the module that they make up.

use super::{Formatter, LINE_WIDTH};
use crate::layout::{self, Doc, chain, commas, hang};
use crate::syntax::ast::{Assert, Decl, Def, DefBody, Function, Ident, Item, Module};

impl Formatter<'_> {
    /// The items and the final expression, each of which starts a line.
    pub(super) fn module(&mut self, module: &Module) -> Vec<Doc> {
        let mut items: Vec<Doc> = module.items.iter().map(|item| self.item(item)).collect();
        items.extend(module.result.iter().map(|result| self.expr(result).doc));
        items
    }

    fn item(&mut self, item: &Item) -> Doc {
        match item {
            Item::Import { .. } => self.words(4, " ").append(";"),
            Item::Assume(stronger, weaker) => {
                let head = self.word().append(" ").append(self.contract(stronger).doc);
                let implied =
                    self.part(|it| it.word().append(" ").append(it.contract(weaker).doc).into());
                hang(head, implied.doc).append(";")
            }
            Item::Decl { export: true, decl } => self.word().append(" ").append(self.decl(decl)),
            Item::Decl { export: false, decl } => self.decl(decl),
        }
    }

    pub(super) fn decl(&mut self, decl: &Decl) -> Doc {
        let doc = match decl {
            Decl::Let { asserts, value, .. } => {
                let name = self.words(2, " ");
                layout::definition(self.head(name, asserts), self.body(value))
            }
            Decl::Unpack { pattern, value, .. } => {
                let pattern = self.word().append(" ").append(self.pattern(pattern).doc);
                layout::definition(self.head(pattern, &[]), self.body(value))
            }
            Decl::Fun(Function { params, asserts, body, .. }) => {
                let name = self.words(2, " ").append(self.params(params));
                layout::body(self.head(name, asserts), self.body(body), LINE_WIDTH)
            }
            Decl::Def(def) => self.def(def),
            Decl::Blame { parent, .. } => {
                self.words(5, " ").append(" ").append(self.target(parent))
            }
        };
        doc.append(";")
    }

    /// What is `declared`, its contracts and the `=`.
    fn head(&mut self, declared: Doc, asserts: &[Assert]) -> Doc {
        let asserts = asserts.iter().map(|assert| self.assert(assert)).collect();
        chain(declared, asserts).append(" ").append(self.word())
    }

    pub(super) fn params(&mut self, params: &[Ident]) -> Doc {
        commas("(", self.bracketed(|it| it.each(params, |it, _| it.word().into())), ")")
    }

    fn def(&mut self, Def { params, body, .. }: &Def) -> Doc {
        let is_opaque = matches!(body, DefBody::Variants { opaque: true, .. });
        let name = self.words(if is_opaque { 3 } else { 2 }, " ");
        let name = name.append(self.arguments(params, |it, _| it.word().into()));
        let head = self.head(name, &[]);
        match body {
            DefBody::Alias(contract) => {
                layout::definition(head, self.part(|it| it.contract(contract)))
            }
            DefBody::Variants { variants, .. } => {
                let variants = variants.iter().enumerate().map(|(n, (_, fields))| {
                    let start = self.next;
                    if n > 0 {
                        self.skip();
                    }
                    let variant = self.word().append(self.arguments(fields, Self::contract));
                    self.breaking_since(start, variant)
                });
                head.append(layout::variants(variants.collect()))
            }
        }
    }
}
