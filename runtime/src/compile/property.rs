//! What the compiler asks about a contract: its form, and when a check of it may be left out.

use super::Compiler;
use calculus::term::{Builtin, Contract, ContractKind, DefBody, Sort};
use calculus::{Effect, Monitor};

/// How many connectives may come out of aliases in a contract that is compiled in place.
const UNFOLDING: usize = 256;

impl Compiler<'_> {
    /// Whether unfolding the aliases among a contract's connectives gives little.
    pub(super) fn is_small(&self, contract: &Contract) -> bool {
        let (mut todo, mut unfolded) = (vec![(contract.clone(), false)], 0);
        while let Some((next, in_alias)) = todo.pop().filter(|_| unfolded <= UNFOLDING) {
            if let ContractKind::Junction(_, a, b) = self.tables.unalias(&next).kind() {
                let in_alias = in_alias || self.is_alias(&next);
                unfolded += usize::from(in_alias);
                todo.extend([(a.clone(), in_alias), (b.clone(), in_alias)]);
            }
        }
        unfolded <= UNFOLDING
    }

    pub(super) fn is_alias(&self, contract: &Contract) -> bool {
        matches!(contract.kind(), ContractKind::Named(id, _)
            if matches!(self.tables[*id].body, DefBody::Alias(_)))
    }

    /// The operands of a small contract's connectives, from left to right and with no alias.
    pub(super) fn leaves(&self, contract: &Contract) -> Vec<Contract> {
        let (mut leaves, mut todo) = (Vec::new(), vec![contract.clone()]);
        while let Some(next) = todo.pop() {
            let next = self.tables.unalias(&next);
            match next.kind() {
                ContractKind::Junction(_, a, b) => todo.extend([b.clone(), a.clone()]),
                _ => leaves.push(next),
            }
        }
        leaves
    }

    pub(super) fn is_any(&self, contract: &Contract) -> bool {
        self.tables.unalias(contract).is(Builtin::Any)
    }

    /// Whether a contract can be checked in place, with no blame variable.
    pub(super) fn is_formula(&self, contract: &Contract) -> bool {
        self.tables.sort(contract) == Sort::Flat && self.is_small(contract)
    }

    /// Whether each operand of the connectives is flat, or a function contract of formulas.
    pub(super) fn is_first_order(&self, contract: &Contract) -> bool {
        let is_flat_inside = |leaf: &Contract| match leaf.kind() {
            ContractKind::Arrow(_) => leaf.parts().into_iter().all(|part| self.is_formula(part)),
            _ => self.tables.is_flat(leaf),
        };
        self.is_small(contract) && self.leaves(contract).iter().all(is_flat_inside)
    }

    /// Whether a check may be left out when its outcome does not matter.
    pub(super) fn is_optional(&self, contract: &Contract) -> bool {
        self.config.lean
            && !self.config.trace
            && self.effects().of_contract(contract) == Effect::Quiet
    }

    /// Whether a check may be left out after it has passed on the same value.
    pub(super) fn is_repeatable(&self, contract: &Contract) -> bool {
        self.effects().is_repeatable(contract)
    }

    /// The same, whatever monitors the value has gained in between, for a flat contract. A lax
    /// predicate sees none of the value's own, but does see those that a deep contract puts inside.
    pub(super) fn is_blind(&self, contract: &Contract) -> bool {
        self.config.monitor == Monitor::Lax
            && self.is_repeatable(contract)
            && !self.goes_deep.get_or_init(|| self.tables.may_go_deep())
    }

    /// Whether a contract calls no value that it is given, so that every check of it can be
    /// left out the second time, even after a failure.
    pub(super) fn is_steady(&self, contract: &Contract) -> bool {
        self.effects().of_contract(contract) < Effect::Wild
    }
}
