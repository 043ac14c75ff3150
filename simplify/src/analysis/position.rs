//! Assertions as trees of positions: the places at which a value meets a part of a contract.

use super::escape::Exposure;
use super::solver::address;
use calculus::term::{Arrow, Assertion, Contract, ContractKind, Junction, Sort, Tables, Var};
use rustc_hash::FxHashMap;

pub type PositionId = usize;

/// The parts of an assertion beyond so many are not followed.
const MOST_POSITIONS: usize = 512;

/// What a position does with a value.
#[derive(Clone, Debug)]
pub enum Role {
    /// Checks it.
    Flat,
    /// Wraps it in a monitor, with a position for each argument and, last, for the result.
    Arrow(Vec<PositionId>),
    /// Hands it to two positions in turn.
    Junction(Junction, [PositionId; 2]),
    /// Something that is not followed: the contract mentions itself here, or is too large.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Position {
    /// The contract as written.
    pub contract: Contract,
    pub role: Role,
    /// Whether a failure here stops the run. Under an alternative, it need not.
    pub must_hold: bool,
    /// What the predicates of the whole assertion can do.
    pub exposure: Exposure,
    /// Whether it is part of a mixed contract, whose parts monitoring takes in another order.
    pub is_reordered: bool,
}

#[derive(Debug, Default)]
pub struct Positions {
    pub all: Vec<Position>,
    roots: FxHashMap<usize, PositionId>,
}

impl Positions {
    /// The position of a whole assertion, if it was reached.
    pub fn root(&self, assertion: &Assertion) -> Option<PositionId> {
        self.roots.get(&address(assertion)).copied()
    }

    pub fn add(
        &mut self,
        tables: &Tables,
        assertion: &Assertion,
        exposure: Exposure,
    ) -> PositionId {
        let limit = self.all.len() + MOST_POSITIONS;
        let mut builder = Builder { tables, all: &mut self.all, exposure, limit, open: Vec::new() };
        let root = builder.add(&assertion.contract, assertion.must_hold(), assertion.must_hold());
        self.roots.insert(address(assertion), root);
        root
    }
}

/// Whether a function contract in `contract` gives an argument the name `var`.
fn binds(contract: &Contract, var: Var) -> bool {
    let names = |arrow: &Arrow| arrow.domain.iter().any(|(name, _)| *name == Some(var));
    matches!(contract.kind(), ContractKind::Arrow(arrow) if names(arrow))
        || contract.parts().into_iter().any(|part| binds(part, var))
}

struct Builder<'a> {
    tables: &'a Tables,
    all: &'a mut Vec<Position>,
    exposure: Exposure,
    limit: usize,
    /// The contracts around the one being added.
    open: Vec<Contract>,
}

impl Builder<'_> {
    /// A flat check here must hold if `now` is set, and those of later calls if `later` is.
    fn add(&mut self, contract: &Contract, now: bool, later: bool) -> PositionId {
        let is_flat = self.tables.is_flat(contract);
        let is_endless =
            self.open.contains(contract) || self.all.len() + self.open.len() > self.limit;
        let is_mixed = |open: &Contract| self.tables.sort(open) == Sort::Mixed;
        let is_reordered = self.exposure != Exposure::None && self.open.iter().any(is_mixed);
        self.open.push(contract.clone());
        let whole = self.tables.unalias(contract);
        let role = match whole.kind() {
            _ if is_flat => Role::Flat,
            // In `S(n) = (m: A) -> S(m)`, unfolding the range would put `m` under its own binder.
            _ if is_endless || contract.mentions(|var| binds(&whole, var)) => Role::Unknown,
            ContractKind::Arrow(arrow) => {
                let parts = arrow.domains().chain([&arrow.range]);
                Role::Arrow(parts.map(|part| self.add(part, later, later)).collect())
            }
            ContractKind::Junction(junction, a, b) => {
                let now = now && *junction == Junction::And;
                Role::Junction(*junction, [a, b].map(|part| self.add(part, now, false)))
            }
            _ => Role::Unknown,
        };
        self.open.pop();
        let must_hold = if is_flat { now } else { later };
        self.all.push(Position {
            contract: contract.clone(),
            role,
            must_hold,
            exposure: self.exposure,
            is_reordered,
        });
        self.all.len() - 1
    }
}
