//! When a contract is checked: at once, at each call, or some of each.

use super::{Contract, ContractKind, DefBody, Junction, Param, ParamId, Tables};

/// When a contract is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// At once.
    Flat,
    /// At each call: a function contract, or an intersection of those.
    Delayed,
    /// A union of delayed contracts: mixed, but asserting it checks nothing.
    Choice,
    /// Any other `&` or `|`.
    Mixed,
}

impl Tables {
    /// The sort of a contract that has no free parameter.
    pub fn sort(&self, contract: &Contract) -> Sort {
        self.sort_given(contract, &[])
    }

    /// Whether a contract is checked at once.
    pub fn is_flat(&self, contract: &Contract) -> bool {
        self.sort(contract) == Sort::Flat
    }

    /// The sort of a contract, given those of its parameters. Unlisted ones count as flat.
    pub(crate) fn sort_given(&self, contract: &Contract, params: &[(ParamId, Sort)]) -> Sort {
        use Sort::*;
        match contract.kind() {
            ContractKind::Arrow(_) => Delayed,
            ContractKind::Param(id) => {
                params.iter().find(|(param, _)| param == id).map_or(Flat, |(_, sort)| *sort)
            }
            ContractKind::Junction(Junction::OrElse, ..) => Flat,
            ContractKind::Junction(junction, a, b) => {
                match (junction, self.sort_given(a, params), self.sort_given(b, params)) {
                    (_, Flat, Flat) => Flat,
                    (Junction::And, Delayed, Delayed) => Delayed,
                    (Junction::Or, Delayed | Choice, Delayed | Choice) => Choice,
                    _ => Mixed,
                }
            }
            ContractKind::Named(id, args) => {
                let DefBody::Alias(body) = &self[*id].body else { return Flat };
                let exposed = &self.exposed[id];
                let given: Vec<_> = (self[*id].params.iter().zip(args).zip(exposed))
                    .filter_map(|((param, arg), exposed)| match (param, arg.contract()) {
                        (Param::Contract(param), Some(arg)) if *exposed => {
                            Some((*param, self.sort_given(arg, params)))
                        }
                        _ => None,
                    })
                    .collect();
                let key = (*id, given.iter().map(|(_, sort)| *sort).collect());
                let known = self.sorts.borrow().get(&key).copied();
                known.unwrap_or_else(|| {
                    let sort = self.sort_given(body, &given);
                    self.sorts.borrow_mut().insert(key, sort);
                    sort
                })
            }
            _ => Flat,
        }
    }

    /// A contract as monitoring takes it apart: with no alias outermost and, if it is a mixed
    /// intersection, rewritten until it is a union or has a flat side.
    pub fn normal(&self, contract: &Contract) -> Contract {
        let contract = self.unalias(contract);
        let ContractKind::Junction(Junction::And, a, b) = contract.kind() else { return contract };
        let span = contract.span();
        let mixed_is_left = match (self.sort(a), self.sort(b)) {
            (Sort::Flat, _) | (_, Sort::Flat) | (Sort::Delayed, Sort::Delayed) => return contract,
            (left, _) => left != Sort::Delayed,
        };
        let beside = |part: &Contract| match mixed_is_left {
            true => Junction::And.of(part.clone(), b.clone(), span),
            false => Junction::And.of(a.clone(), part.clone(), span),
        };
        match self.normal(if mixed_is_left { a } else { b }).kind() {
            ContractKind::Junction(Junction::And, p, q) => {
                let (flat, other) = if self.is_flat(p) { (p, q) } else { (q, p) };
                Junction::And.of(flat.clone(), beside(other), span)
            }
            ContractKind::Junction(_, p, q) => Junction::Or.of(beside(p), beside(q), span),
            _ => contract.clone(),
        }
    }

    /// The operands of a run of one connective, aliases seen through.
    pub fn operands(&self, junction: Junction, contract: &Contract) -> Vec<Contract> {
        let (mut found, mut todo) = (Vec::new(), vec![contract.clone()]);
        while let Some(next) = todo.pop() {
            match self.unalias(&next).kind() {
                // Aliases can double at each level, so a long run stays partly folded.
                ContractKind::Junction(j, a, b) if *j == junction && found.len() < 256 => {
                    todo.extend([b.clone(), a.clone()]);
                }
                _ => found.push(next),
            }
        }
        found
    }
}
