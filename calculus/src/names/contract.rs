//! The names in contracts and assertions.

use super::shape::{Key, Shape};
use super::walker::Walker;
use super::{Kind, ShapeId, Space};
use crate::Span;
use crate::syntax::ast::{Assert, Contract, ContractKind, Field, Target};

impl Walker<'_> {
    pub fn assert(&mut self, assert: &Assert) -> ShapeId {
        self.index.assertions.push(assert.span());
        assert.targets.iter().for_each(|target| self.target(target));
        self.contract(&assert.contract)
    }

    pub fn target(&mut self, target: &Target) {
        if !target.is_label {
            self.unqualified(&target.name, Space::Blame);
        }
    }

    pub fn contracts<'c>(&mut self, all: impl IntoIterator<Item = &'c Contract>) -> Vec<ShapeId> {
        all.into_iter().map(|contract| self.contract(contract)).collect()
    }

    pub fn contract(&mut self, contract: &Contract) -> ShapeId {
        let shape = match &*contract.kind {
            ContractKind::Literal(_) | ContractKind::TooDeep => return ShapeId::UNKNOWN,
            ContractKind::Flat(expr) | ContractKind::Value(expr) => {
                self.expr(expr);
                return ShapeId::UNKNOWN;
            }
            ContractKind::Named(path, args) => {
                let (named, name) = (self.path(path, Space::Contract), &path.name.name);
                let is_list = &**name == "List" && self.find(name, Space::Contract).is_none();
                match self.contracts(args)[..] {
                    [item] if is_list => Shape::List(item),
                    _ => return named,
                }
            }
            ContractKind::Record(fields, rest) => {
                self.contracts(rest);
                let key = |Field { key, contract, .. }: &Field| Key {
                    name: key.name.clone(),
                    span: key.span,
                    declaration: Some(self.text(Span { end: contract.span.end, ..key.span })),
                    shape: self.contract(contract),
                };
                Shape::Record(fields.iter().map(key).collect())
            }
            ContractKind::List(items, rest) => {
                let items = self.contracts(items.iter().chain(rest));
                Shape::List(self.among(items))
            }
            ContractKind::Group(items) => {
                Shape::Among(self.contracts(items.iter().map(|it| &it.1)))
            }
            ContractKind::Junction(_, a, b) => Shape::Among(self.contracts([a, b])),
            ContractKind::Arrow(domain, range) => self.scoped(|walker| walker.arrow(domain, range)),
        };
        self.index.add_shape(shape)
    }

    fn arrow(&mut self, domain: &Contract, range: &Contract) -> Shape {
        let (place, mut params) = (self.new_row(), Vec::new());
        for (name, contract) in domain.as_domain() {
            let shape = self.contract(contract);
            if let Some(name) = name {
                let id = self.binder(name, Kind::Parameter, place, shape);
                self.symbol(id).head = format!("{} @ {}", name.name, self.text(contract.span));
            }
            params.push(shape);
        }
        Shape::Arrow(params, self.contract(range))
    }
}
