//! Data contracts: record shapes, list shapes, `List` and types.

use super::{Builtin, Contract, ContractKind, DefBody, Field, Junction, Tables, Variant};
use crate::Span;

/// What a data contract asks of a value, however it is spelled.
#[derive(Clone, Debug)]
pub enum Data {
    /// A record: the listed fields, and what any other must meet.
    Record(Vec<Field>, Option<Contract>),
    /// A list: its first items, and what any further one must meet. Without that, it has no more.
    List(Vec<Contract>, Option<Contract>),
    /// Constructed data. A constructor that is listed twice has only flat fields.
    Variants(Vec<Variant>),
}

impl Data {
    /// Its parts, in the order in which they are tested.
    pub fn parts(&self) -> Vec<&Contract> {
        match self {
            Data::Record(fields, rest) => {
                fields.iter().map(|it| &it.contract).chain(rest).collect()
            }
            Data::List(items, rest) => items.iter().chain(rest).collect(),
            Data::Variants(variants) => variants.iter().flat_map(|(_, fields)| fields).collect(),
        }
    }

    /// The same with each part replaced, in that order.
    pub fn map(&self, mut map: impl FnMut(&Contract) -> Contract) -> Data {
        match self {
            Data::Record(fields, rest) => Data::Record(
                fields.iter().map(|field| field.with(map(&field.contract))).collect(),
                rest.as_ref().map(map),
            ),
            Data::List(items, rest) => {
                Data::List(items.iter().map(&mut map).collect(), rest.as_ref().map(map))
            }
            Data::Variants(variants) => {
                let mapped =
                    |(ctor, fields): &Variant| (*ctor, fields.iter().map(&mut map).collect());
                Data::Variants(variants.iter().map(mapped).collect())
            }
        }
    }
}

impl Contract {
    /// The record shape `{fields, ..rest}`.
    pub fn record(fields: Vec<Field>, rest: Option<Contract>, span: Span) -> Contract {
        if rest.is_some() || fields.iter().any(|field| field.optional) {
            return ContractKind::Fields(fields, rest).at(span);
        }
        ContractKind::Record(fields.into_iter().map(|it| (it.key, it.contract)).collect()).at(span)
    }

    /// The list shape `[items, ..rest]`.
    pub fn list(items: Vec<Contract>, rest: Option<Contract>, span: Span) -> Contract {
        match rest {
            Some(item) if items.is_empty() => ContractKind::List(item).at(span),
            rest => ContractKind::Items(items, rest).at(span),
        }
    }
}

impl Tables {
    /// What a contract asks, if it is a data contract or an alias of one.
    pub fn data(&self, contract: &Contract) -> Option<Data> {
        Some(match self.unalias(contract).kind() {
            ContractKind::Record(fields) => {
                let fields = fields.iter().cloned();
                let required =
                    fields.map(|(key, contract)| Field { key, contract, optional: false });
                Data::Record(required.collect(), None)
            }
            ContractKind::Fields(fields, rest) => Data::Record(fields.clone(), rest.clone()),
            ContractKind::List(item) => Data::List(Vec::new(), Some(item.clone())),
            ContractKind::Items(items, rest) => Data::List(items.clone(), rest.clone()),
            ContractKind::Named(id, args) => match self.unfold(*id, args) {
                DefBody::Variants { variants, .. } => Data::Variants(variants),
                DefBody::Alias(_) => return None,
            },
            ContractKind::Outline(whole) => self.data(whole)?.map(|part| self.flat_or_any(part)),
            _ => return None,
        })
    }

    /// The flat contract that asserting a data contract evaluates first: it has `Any` for each
    /// part that is not flat. A flat contract is its own outline, and any other has `Any`.
    pub fn outline(&self, contract: &Contract) -> Contract {
        if self.is_flat(contract) {
            return contract.clone();
        }
        let data = self.unalias(contract);
        match data.kind() {
            ContractKind::Named(..) => ContractKind::Outline(data).at(contract.span()),
            ContractKind::Arrow(_) | ContractKind::Junction(..) => self.flat_or_any(contract),
            _ => data.map_parts(|part| self.flat_or_any(part)),
        }
    }

    fn flat_or_any(&self, part: &Contract) -> Contract {
        if self.is_flat(part) { part.clone() } else { Contract::builtin(Builtin::Any, part.span()) }
    }

    /// Whether any contract that was written can put monitors inside data, where every predicate
    /// sees them. If not, a lax predicate cannot tell what contracts its value has passed.
    pub fn may_go_deep(&self) -> bool {
        let sites = self.sites().flat_map(|id| &self[id].contract);
        let mut todo: Vec<_> =
            sites.chain(self.defs().flat_map(|id| self[id].body.contracts())).collect();
        while let Some(contract) = todo.pop() {
            let is_data = match contract.kind() {
                ContractKind::Arrow(_) | ContractKind::Junction(..) => false,
                // A parameter may end up inside data.
                ContractKind::Named(..)
                    if !contract.parts().into_iter().all(|it| self.is_flat(it)) =>
                {
                    return true;
                }
                _ => true,
            };
            if is_data && self.is_deep(contract) {
                return true;
            }
            todo.extend(contract.parts());
        }
        false
    }

    /// The operands of a deep `&` from left to right, with each that is itself a deep `&` opened.
    ///
    /// Aliases can double their number at each level, so take only as many as you can afford.
    pub fn conjuncts(&self, contract: &Contract) -> impl Iterator<Item = Contract> + use<'_> {
        let mut todo = vec![contract.clone()];
        std::iter::from_fn(move || {
            loop {
                let next = todo.pop()?;
                match self.unalias(&next).kind() {
                    ContractKind::Junction(Junction::And, a, b) if self.is_deep(&next) => {
                        todo.extend([b.clone(), a.clone()]);
                    }
                    _ => return Some(next),
                }
            }
        })
    }
}
