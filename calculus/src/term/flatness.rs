//! Whether a contract has a function contract in it, however far down.
//!
//! Declarations are recursive, so each gets a summary, and the summaries are a least fixed point.

use super::sort::Class;
use super::{Arg, Contract, ContractKind, DefId, Junction, Param, ParamId, Tables};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// What has been worked out so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Flatness {
    /// One for each declaration, up to the last that there was when one was asked for.
    summaries: Vec<Summary>,
    /// The answers for contracts whose parameters are flat. Parts are often shared.
    known: FxHashMap<Contract, bool>,
}

/// When a use of a declaration is not flat.
#[derive(Clone, Debug, PartialEq)]
struct Summary {
    always: bool,
    /// For each parameter, whether an argument that is not flat makes it so.
    through: Vec<bool>,
}

impl Summary {
    fn bearing<'c>(&self, args: &'c [Arg]) -> Vec<&'c Contract> {
        let bearing = args.iter().zip(&self.through).filter(|(_, through)| **through);
        bearing.filter_map(|(arg, _)| arg.contract()).collect()
    }
}

/// The parts that are asserted when a contract is, given the summaries; none if it is not flat
/// whatever they are.
fn bearing<'c>(contract: &'c Contract, summaries: &[Summary]) -> Option<Vec<&'c Contract>> {
    match contract.kind() {
        ContractKind::Arrow(_) => None,
        ContractKind::Named(id, args) => {
            Some(&summaries[id.index()]).filter(|it| !it.always).map(|it| it.bearing(args))
        }
        ContractKind::Flat(..)
        | ContractKind::Outline(_)
        | ContractKind::Junction(Junction::OrElse, ..) => Some(Vec::new()),
        _ => Some(contract.parts()),
    }
}

impl Tables {
    /// Whether a contract is checked at once.
    pub fn is_flat(&self, contract: &Contract) -> bool {
        self.is_flat_given(contract, &[])
    }

    /// The same, given the classes of its parameters. Unlisted ones count as flat.
    pub(crate) fn is_flat_given(&self, contract: &Contract, params: &[(ParamId, Class)]) -> bool {
        match contract.kind() {
            ContractKind::Builtin(_) | ContractKind::Literal(_) | ContractKind::Flat(..) => true,
            ContractKind::Param(id) => Class::of_param(*id, params) == Class::Flat,
            _ => {
                let is_plain = params.iter().all(|(_, class)| *class == Class::Flat);
                let known = is_plain.then(|| self.flatness.borrow().known.get(contract).copied());
                known.flatten().unwrap_or_else(|| {
                    let is_flat = self.bearing_parts(contract).is_some_and(|parts| {
                        parts.into_iter().all(|part| self.is_flat_given(part, params))
                    });
                    if is_plain {
                        self.flatness.borrow_mut().known.insert(contract.clone(), is_flat);
                    }
                    is_flat
                })
            }
        }
    }

    /// The parts that must be flat for a contract to be; none if it cannot be.
    pub(crate) fn bearing_parts<'c>(&self, contract: &'c Contract) -> Option<Vec<&'c Contract>> {
        let summaries = &mut self.flatness.borrow_mut().summaries;
        if summaries.len() < self.defs().len() {
            self.summarise(summaries);
        }
        bearing(contract, summaries)
    }

    fn summarise(&self, summaries: &mut Vec<Summary>) {
        let mut todo: BTreeSet<_> = self.defs().skip(summaries.len()).collect();
        let flat =
            |id: &DefId| Summary { always: false, through: vec![false; self[*id].params.len()] };
        summaries.extend(todo.iter().map(flat));
        let mut users: FxHashMap<DefId, BTreeSet<DefId>> = FxHashMap::default();
        while let Some(id) = todo.pop_first() {
            let (mut found, mut parts) = (summaries[id.index()].clone(), self[id].body.contracts());
            while let Some(part) = parts.pop() {
                match part.kind() {
                    ContractKind::Named(used, _) => _ = users.entry(*used).or_default().insert(id),
                    ContractKind::Param(param) => {
                        let params = self[id].params.iter().zip(&mut found.through);
                        params.for_each(|(it, through)| *through |= *it == Param::Contract(*param));
                    }
                    _ => {}
                }
                match bearing(part, summaries) {
                    Some(inner) => parts.extend(inner),
                    None => found.always = true,
                }
            }
            if found != summaries[id.index()] {
                summaries[id.index()] = found;
                todo.extend(users.get(&id).into_iter().flatten());
            }
        }
    }
}
