//! The part of a flat contract that is still to be checked.

use super::run::regroup;
use super::{Logic, Shape, Ty};
use calculus::term::{Builtin, Contract, ContractKind, Data, DefBody, DefId, Field, Junction};
use calculus::{Audience, FileId};
use rustc_hash::FxHashSet;

/// How the operands of `&` and `|` are evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    /// All of them, as an assertion does.
    Eager,
    /// Until the answer is known, as `is` does.
    Lazy,
    /// The same, in a part of data.
    Inside,
}

/// Whether a contract uses no declared name and no predicate, so that any module can spell it.
fn is_plain(contract: &Contract) -> bool {
    !matches!(
        contract.kind(),
        ContractKind::Named(..) | ContractKind::Flat(..) | ContractKind::Param(_)
    ) && contract.parts().into_iter().all(is_plain)
}

/// By how many nodes what is left of an alias may exceed its body.
const MOST_GROWTH: usize = 16;

fn size(contract: &Contract) -> usize {
    1 + contract.parts().into_iter().map(size).sum::<usize>()
}

impl Logic {
    /// A contract that behaves as `flat` does on the values of `ty`, and counts no more checks.
    pub fn residual(&self, ty: &Ty, flat: &Contract) -> Contract {
        self.shrink(ty, flat, Order::Eager).unwrap_or_else(|| flat.clone())
    }

    /// None if nothing changes.
    fn shrink(&self, ty: &Ty, flat: &Contract, order: Order) -> Option<Contract> {
        let decided = match order {
            Order::Eager => self.decide(ty, flat),
            Order::Lazy | Order::Inside => self.judge(ty, flat).decided(),
        };
        if let Some(outcome) = decided {
            let name = if outcome { Builtin::Any } else { Builtin::Never };
            return (!flat.is(name)).then(|| Contract::builtin(name, flat.span()));
        }
        match self.halved(flat).kind() {
            ContractKind::Junction(junction, a, b) => {
                let order = if (*junction, order) == (Junction::OrElse, Order::Eager) {
                    Order::Lazy
                } else {
                    order
                };
                Some(regroup(&self.shrink_junction(ty, *junction, [a, b], order)?.at(flat.span())))
            }
            ContractKind::List(item) => {
                let item = self.shrink(&self.items(ty), item, Order::Inside)?;
                Some(ContractKind::List(item).at(flat.span()))
            }
            ContractKind::Record(_) | ContractKind::Fields(..) => {
                let Data::Record(fields, rest) = self.tables.data(flat)? else { return None };
                let others = || {
                    let anything = |it: &Field| Field {
                        optional: true,
                        ..it.with(Contract::builtin(Builtin::Any, flat.span()))
                    };
                    Contract::record(
                        fields.iter().map(anything).collect(),
                        rest.clone(),
                        flat.span(),
                    )
                };
                let records = self.meet(ty, &Ty::kinds(Shape::is_record));
                let rest = rest
                    .clone()
                    .filter(|_| self.judge(&records, &others()).decided() != Some(true));
                let left = self.shrink_fields(ty, &fields, rest.is_some());
                Some(Contract::record(left, rest, flat.span())).filter(|left| left != flat)
            }
            // Unrolling would find no end, and what it left could be unrolled again.
            ContractKind::Named(def, _) if order == Order::Inside && self.is_recursive(*def) => {
                None
            }
            ContractKind::Named(def, args) => {
                let DefBody::Alias(body) = self.tables.unfold(*def, args) else { return None };
                let key = (ty.clone(), flat.clone(), order);
                let left = self.memo.residuals.get_or(
                    key,
                    || None,
                    || self.budget.spend(1, || self.shrink(ty, &body, order))?,
                )?;
                // A name counts as one check in `meets`, and hides what is private to its module.
                let is_one =
                    order == Order::Inside || !matches!(left.kind(), ContractKind::Junction(..));
                let is_ours = self.audience == Audience::Program
                    || self.tables[*def].span.file == FileId::MAIN;
                // Aliases can double at each level.
                let is_small = size(&left) <= size(&body) + MOST_GROWTH;
                (is_one && is_small && (is_ours || is_plain(&left))).then_some(left)
            }
            _ => None,
        }
    }

    /// Whether a declaration mentions itself, however indirectly.
    pub fn is_recursive(&self, def: DefId) -> bool {
        self.memo.recursive.get(def, || {
            let (mut seen, mut todo) = (FxHashSet::default(), self.tables[def].body.contracts());
            while let Some(part) = todo.pop() {
                todo.extend(part.parts());
                if let ContractKind::Named(named, _) = part.kind()
                    && seen.insert(*named)
                {
                    todo.extend(self.tables[*named].body.contracts());
                }
            }
            seen.contains(&def)
        })
    }

    fn shrink_junction(
        &self,
        ty: &Ty,
        junction: Junction,
        [a, b]: [&Contract; 2],
        order: Order,
    ) -> Option<ContractKind> {
        let is_and = junction == Junction::And;
        // The right side only matters after one outcome of the left, unless running it can tell.
        let matters = match !self.is_enumeration(a)
            && !self.has_many_shapes(a)
            && (order != Order::Eager || self.is_quiet(b))
        {
            true => self.refine(ty, a, is_and),
            false => ty.clone(),
        };
        let (left, right) = (self.shrink(ty, a, order), self.shrink(&matters, b, order));
        if left.is_none() && right.is_none() {
            return None;
        }
        let (a, b) = (left.unwrap_or_else(|| a.clone()), right.unwrap_or_else(|| b.clone()));
        let unit = if is_and { Builtin::Any } else { Builtin::Never };
        // Out of `||`, a junction would be evaluated eagerly.
        let stands_alone = |operand: &Contract| {
            junction != Junction::OrElse
                || !matches!(
                    self.tables.unalias(operand).kind(),
                    ContractKind::Junction(Junction::And | Junction::Or, ..)
                )
        };
        Some(match () {
            _ if a.is(unit) && stands_alone(&b) => b.kind().clone(),
            _ if b.is(unit) && stands_alone(&a) => a.kind().clone(),
            _ => ContractKind::Junction(junction, a, b),
        })
    }

    /// A field that is left out of a shape which `has_rest` would count among the others.
    fn shrink_fields(&self, ty: &Ty, wanted: &[Field], has_rest: bool) -> Vec<Field> {
        let heads = self.heads(ty);
        let shrink = |it @ Field { key, contract, .. }: &Field| {
            let (mut values, mut optional) = (Ty::never(), false);
            for case in heads.cases() {
                if let Shape::Record(fields) = &case.shape {
                    let field = fields.get(key);
                    values = self.join(&values, &field.ty);
                    optional |= field.optional;
                }
            }
            let left = self.shrink(&values, contract, Order::Inside).unwrap_or(contract.clone());
            (has_rest || optional && !it.optional || !left.is(Builtin::Any)).then(|| it.with(left))
        };
        wanted.iter().filter_map(shrink).collect()
    }
}
