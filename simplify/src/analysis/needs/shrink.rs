//! Spells what is left to check as a contract again.

use super::{Check, Needs};
use crate::analysis::position::{Position, PositionId, Role};
use calculus::term::{Builtin, Contract, ContractKind, Data, Junction};

/// What is left at a position, in names that `can_spell` accepts.
pub fn left_at(needs: &Needs, can_spell: &dyn Fn(&Contract) -> bool, id: PositionId) -> Contract {
    Shrinking { needs, can_spell, open: Vec::new() }.freely(id)
}

struct Shrinking<'a> {
    needs: &'a Needs<'a>,
    can_spell: &'a dyn Fn(&Contract) -> bool,
    open: Vec<PositionId>,
}

impl Shrinking<'_> {
    /// What is left at a position where a contract of any sort can stand.
    fn freely(&mut self, id: PositionId) -> Contract {
        let (needs, position) = (self.needs, self.needs.facts.position(id));
        match &position.role {
            _ if needs.idle[id] => Contract::builtin(Builtin::Any, position.contract.span()),
            Role::Data { outline, .. } if needs.as_flat(id, true).is_some() => {
                Some(self.alike(*outline))
                    .filter(self.can_spell)
                    .unwrap_or(position.contract.clone())
            }
            _ => self.alike(id),
        }
    }

    /// What is left at a position, in a contract of the same sort.
    fn alike(&mut self, id: PositionId) -> Contract {
        let (tables, Position { contract, .. }) =
            (self.needs.logic.tables(), self.needs.facts.position(id));
        // Spelling out the contracts that an object mentions would multiply them.
        let is_nested = self.open.iter().any(|open| self.needs.facts.position(*open).is_merged);
        let is_name =
            matches!(contract.kind(), ContractKind::Named(..)) && !tables.is_flat(contract);
        if self.open.contains(&id) || is_nested && is_name {
            return contract.clone();
        }
        self.open.push(id);
        let left = self.spelled_out(id);
        self.open.pop();
        let is_better = |left: &Contract| {
            *left != tables.unalias(contract)
                && (tables.sort(left), tables.is_deep(left))
                    == (tables.sort(contract), tables.is_deep(contract))
                && (self.can_spell)(left)
        };
        left.filter(is_better).unwrap_or(contract.clone())
    }

    fn spelled_out(&mut self, id: PositionId) -> Option<Contract> {
        let (tables, Position { contract, role, .. }) =
            (self.needs.logic.tables(), self.needs.facts.position(id));
        let (whole, span) = (tables.unalias(contract), contract.span());
        let all =
            |parts: Vec<Contract>| parts.into_iter().reduce(|a, b| Junction::And.of(a, b, span));
        match role {
            Role::Flat => {
                let Check { whole, open, is_finer } = self.needs.checks[id].clone()?;
                let finer = all(open).unwrap_or(Contract::builtin(Builtin::Any, span));
                Some(if is_finer && (self.can_spell)(&finer) { finer } else { whole })
            }
            Role::Arrow(parts) => {
                let mut parts = parts.iter();
                Some(
                    whole
                        .map_parts(|part| parts.next().map_or(part.clone(), |id| self.freely(*id))),
                )
            }
            Role::Junction(junction, [a, b]) => {
                Some(junction.of(self.alike(*a), self.alike(*b), span))
            }
            // Every `&` must keep a deep side, or its operands would fuse into one check or an overload.
            Role::All(operands) => {
                let mut left: Vec<_> =
                    operands.iter().map(|operand| self.alike(*operand)).collect();
                left.retain(|operand| !operand.is(Builtin::Any));
                let first = left.iter().position(|operand| tables.is_deep(operand))?;
                let (before, after) = left.split_at(first);
                let joined = all(after.to_vec())?;
                Some(
                    before.iter().rev().fold(joined, |rest, operand| {
                        Junction::And.of(operand.clone(), rest, span)
                    }),
                )
            }
            Role::Data { parts, .. } => {
                let mut parts = parts.iter();
                let left = tables.data(&whole)?.map(|part| match parts.next().copied().flatten() {
                    Some(id) if self.needs.idle[id] => Contract::builtin(Builtin::Any, span),
                    Some(id) => self.alike(id),
                    None => part.clone(),
                });
                match left {
                    Data::Record(fields, rest) => Some(Contract::record(fields, rest, span)),
                    Data::List(items, rest) => Some(Contract::list(items, rest, span)),
                    Data::Variants(_) => None,
                }
            }
            Role::Unknown => None,
        }
    }
}
