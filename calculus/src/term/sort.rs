//! When a contract is checked: at once, at each call, or some of each.

use super::{Arg, Contract, ContractKind, DefBody, Junction, Param, ParamId, Tables};

/// When a contract is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// At once.
    Flat,
    /// At each call: a function contract, or an intersection of those.
    Delayed,
    /// A union of delayed contracts: mixed, but asserting it checks nothing.
    Choice,
    /// Any other `&` or `|`, and any contract that [is deep](Tables::is_deep).
    Mixed,
}

/// A [`Sort`] that tells deep contracts apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Class {
    Flat,
    Delayed,
    Choice,
    Mixed,
    Deep,
}

impl Class {
    pub fn of_param(id: ParamId, params: &[(ParamId, Class)]) -> Class {
        params.iter().find(|(param, _)| *param == id).map_or(Class::Flat, |(_, class)| *class)
    }

    /// The class of a junction, given those of its operands.
    pub fn joined(junction: Junction, a: Class, b: Class) -> Class {
        use Class::*;
        match (junction, a, b) {
            (Junction::OrElse, ..) | (_, Flat, Flat) => Flat,
            (_, Deep, _) | (_, _, Deep) => Deep,
            (Junction::And, Delayed, Delayed) => Delayed,
            (Junction::Or, Delayed | Choice, Delayed | Choice) => Choice,
            _ => Mixed,
        }
    }
}

impl Tables {
    /// The sort of a contract that has no free parameter.
    pub fn sort(&self, contract: &Contract) -> Sort {
        match self.class(contract, &[]) {
            Class::Flat => Sort::Flat,
            Class::Delayed => Sort::Delayed,
            Class::Choice => Sort::Choice,
            Class::Mixed | Class::Deep => Sort::Mixed,
        }
    }

    /// Whether this is a data contract with a part that is not flat, or a `&` or `|` with such an
    /// operand.
    pub fn is_deep(&self, contract: &Contract) -> bool {
        self.class(contract, &[]) == Class::Deep
    }

    /// The class of a contract, given those of its parameters. Unlisted ones count as flat.
    pub(crate) fn class(&self, contract: &Contract, params: &[(ParamId, Class)]) -> Class {
        match contract.kind() {
            _ if self.is_flat_given(contract, params) => Class::Flat,
            ContractKind::Arrow(_) => Class::Delayed,
            ContractKind::Param(id) => Class::of_param(*id, params),
            ContractKind::Junction(junction, a, b) => {
                Class::joined(*junction, self.class(a, params), self.class(b, params))
            }
            ContractKind::Named(id, args) => {
                let DefBody::Alias(body) = &self[*id].body else { return Class::Deep };
                let given = |((param, arg), exposed): ((&Param, &Arg), &bool)| match (param, arg) {
                    (Param::Contract(param), Arg::Contract(arg)) => Some(match exposed {
                        true => (*param, self.class(arg, params)),
                        // Inside data or under `->`, only whether it is flat can matter.
                        false if self.is_flat_given(arg, params) => (*param, Class::Flat),
                        false => (*param, Class::Deep),
                    }),
                    _ => None,
                };
                let passed = self[*id].params.iter().zip(args).zip(&self.exposed[id]);
                let given: Vec<_> = passed.filter_map(given).collect();
                let key = (*id, given.iter().map(|(_, class)| *class).collect());
                let known = self.classes.borrow().get(&key).copied();
                known.unwrap_or_else(|| {
                    let class = self.class(body, &given);
                    self.classes.borrow_mut().insert(key, class);
                    class
                })
            }
            _ => Class::Deep,
        }
    }

    /// A contract as monitoring takes it apart: with no alias outermost and, if it is a mixed
    /// intersection that is not deep, rewritten until it is a union or has a flat side.
    pub fn normal(&self, contract: &Contract) -> Contract {
        let contract = self.unalias(contract);
        let ContractKind::Junction(Junction::And, a, b) = contract.kind() else { return contract };
        let span = contract.span();
        let mixed_is_left = match (self.sort(a), self.sort(b)) {
            (Sort::Flat, _) | (_, Sort::Flat) | (Sort::Delayed, Sort::Delayed) => return contract,
            _ if self.is_deep(&contract) => return contract,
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
