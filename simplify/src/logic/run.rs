//! Long runs of one connective, such as an enumeration of country codes.
//!
//! A run groups to the left, so working on each of its operands' prefixes is quadratic. The
//! connectives are associative, in outcome and in order of evaluation, so it is halved instead.

use super::Logic;
use calculus::term::{Contract, ContractKind, Junction};

/// A run of no more operands than this is left as it is written.
const LONGEST: usize = 24;

impl Logic {
    /// Whether a contract is a long run of nothing but constants and built-in contracts.
    pub(super) fn is_enumeration(&self, flat: &Contract) -> bool {
        self.count_scalars(flat).is_some_and(|count| count > LONGEST / 2)
    }

    fn count_scalars(&self, flat: &Contract) -> Option<usize> {
        match flat.kind() {
            ContractKind::Builtin(_) | ContractKind::Literal(_) => Some(1),
            ContractKind::Junction(_, a, b) => self.memo.scalars.get(flat.clone(), || {
                Some(self.count_scalars(a)?.saturating_add(self.count_scalars(b)?))
            }),
            _ => None,
        }
    }

    /// The same flat contract; as a balanced tree, if it is a long run.
    pub(super) fn halved(&self, flat: &Contract) -> Contract {
        let ContractKind::Junction(junction, ..) = *flat.kind() else { return flat.clone() };
        let mut prefixes = std::iter::successors(Some(flat), |run| Some(split(run, junction)?.0));
        match prefixes.nth(LONGEST) {
            None => flat.clone(),
            Some(_) => {
                self.memo.halved.get(flat.clone(), || halve(junction, &operands(flat, junction)))
            }
        }
    }
}

fn split(contract: &Contract, junction: Junction) -> Option<(&Contract, &Contract)> {
    match contract.kind() {
        ContractKind::Junction(written, a, b) if *written == junction => Some((a, b)),
        _ => None,
    }
}

/// The operands of a run, with names left as they are.
pub fn operands(run: &Contract, junction: Junction) -> Vec<&Contract> {
    let (mut found, mut todo) = (Vec::new(), vec![run]);
    while let Some(next) = todo.pop() {
        match split(next, junction) {
            Some((a, b)) => todo.extend([b, a]),
            None => found.push(next),
        }
    }
    found
}

fn halve(junction: Junction, operands: &[&Contract]) -> Contract {
    match operands.split_at(operands.len() / 2) {
        ([], only) => only[0].clone(),
        (a, b) => junction.of(halve(junction, a), halve(junction, b), a[0].span()),
    }
}

/// A run grouped to the left again, as it is written.
pub fn regroup(run: &Contract) -> Contract {
    let ContractKind::Junction(junction, ..) = *run.kind() else { return run.clone() };
    let operands = operands(run, junction).into_iter().cloned();
    operands.reduce(|a, b| junction.of(a, b, run.span())).unwrap_or_else(|| run.clone())
}
