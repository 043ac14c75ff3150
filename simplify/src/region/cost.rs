//! Which of two equal terms is the better one.

use super::graph::Region;
use super::{Decision, Node, Op, Step};
use crate::logic::Memo;
use calculus::term::{Builtin, Contract, ContractKind, Junction, Sort, Tables};
use egg::{CostFunction, Id};
use std::ops::Add;

/// The price of one check. A check that may be skipped costs half.
const CHECK: u64 = 16;
/// More than any term that can be written as code.
const UNFINISHED: u64 = 1 << 48;
/// No measure of one contract exceeds this, however often its aliases double.
const HUGE: u64 = 1 << 24;

/// Measures of contracts, aliases seen through.
#[derive(Default)]
pub struct Measures {
    now: Memo<Contract, u64>,
    per_call: Memo<Contract, u64>,
    size: Memo<(Contract, usize), u64>,
}

impl Measures {
    /// The price of the checks that asserting a contract does at once.
    fn now(&self, tables: &Tables, contract: &Contract) -> u64 {
        self.now.get(contract.clone(), || match tables.unalias(contract).kind() {
            ContractKind::Builtin(Builtin::Any | Builtin::Never) | ContractKind::Arrow(_) => 0,
            ContractKind::Junction(junction, a, b) => {
                let share = if *junction == Junction::OrElse { 2 } else { 1 };
                HUGE.min(self.now(tables, a) + self.now(tables, b) / share)
            }
            _ => CHECK,
        })
    }

    /// The price of the checks that a call under a contract does.
    fn per_call(&self, tables: &Tables, contract: &Contract) -> u64 {
        self.per_call.get(contract.clone(), || {
            let contract = tables.unalias(contract);
            let parts = contract.parts().into_iter();
            HUGE.min(match contract.kind() {
                ContractKind::Arrow(_) => parts.map(|part| self.now(tables, part)).sum(),
                ContractKind::Junction(..) => parts.map(|part| self.per_call(tables, part)).sum(),
                _ => 0,
            })
        })
    }

    /// How much a contract asks, looking `depth` layers into functions and data.
    pub fn size(&self, tables: &Tables, contract: &Contract, depth: usize) -> u64 {
        self.size.get((contract.clone(), depth), || {
            let contract = tables.unalias(contract);
            let sum = |parts: Vec<&Contract>, depth| {
                HUGE.min(parts.into_iter().map(|part| self.size(tables, part, depth)).sum())
            };
            match (contract.kind(), depth.checked_sub(1)) {
                (ContractKind::Builtin(Builtin::Any), _) => 0,
                (ContractKind::Junction(..), _) => 1 + sum(contract.parts(), depth),
                (ContractKind::Builtin(_) | ContractKind::Literal(_), _) => 1,
                (_, None) => 2,
                (ContractKind::Named(id, args), Some(below)) => {
                    2 + sum(tables.unfold(*id, args).contracts(), below)
                }
                (_, Some(below)) => 2 + sum(contract.parts(), below),
            }
        })
    }
}

/// Costs are compared field by field.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Cost {
    checks: u64,
    /// What deep contracts rebuild.
    copies: u64,
    /// Blame variables, calls through monitors, and checks that callers cannot see.
    machinery: u64,
    /// Pairs of a monitor and a later check on its slot. A monitor can only move when outermost.
    disorder: u64,
    size: u64,
    /// Not costs yet: what the term would add to a call of it, or to a function around it.
    per_call: u64,
    monitors: u64,
    steps: u64,
}

impl Add for Cost {
    type Output = Cost;

    fn add(self, other: Cost) -> Cost {
        Cost {
            checks: self.checks.saturating_add(other.checks),
            copies: self.copies + other.copies,
            machinery: self.machinery + other.machinery,
            disorder: self.disorder + other.disorder,
            size: self.size + other.size,
            per_call: self.per_call + other.per_call,
            monitors: self.monitors + other.monitors,
            steps: self.steps + other.steps,
        }
    }
}

impl Cost {
    /// Of a term that is no chain of checks on a function.
    fn closed(self) -> Cost {
        Cost { per_call: 0, monitors: 0, steps: 0, ..self }
    }

    fn called(self) -> Cost {
        let call = Cost { checks: self.per_call, machinery: self.monitors, ..Cost::default() };
        (self + call).closed()
    }
}

pub struct Pricing<'r, 'p>(pub &'r Region<'p>);

impl Pricing<'_, '_> {
    fn contract(&self, contract: &Contract) -> Cost {
        let (tables, measures) = (self.0.world.tables(), &self.0.world.measures);
        Cost {
            checks: measures.now(tables, contract),
            per_call: measures.per_call(tables, contract),
            size: 2 * measures.size(tables, contract, 3),
            ..Cost::default()
        }
    }

    /// The parts that asserting a contract replaces. A deep `&` hides its operands from the rules.
    fn copies(&self, contract: &Contract) -> u64 {
        let (world, tables) = (self.0.world, self.0.world.tables());
        if !tables.is_deep(contract) || !world.is_small(contract) {
            return 0;
        }
        match tables.unalias(contract).kind() {
            ContractKind::Junction(junction, a, b) => {
                self.copies(a) + self.copies(b) + u64::from(*junction == Junction::And)
            }
            _ => tables.data(contract).map_or(0, |data| {
                data.parts().iter().filter(|it| !world.is_flat(it)).count() as u64
            }),
        }
    }

    fn step(&self, step: &Step, before: Cost) -> Cost {
        let sort = self.0.world.sort(&step.contract);
        let unsplit = sort == Sort::Choice && self.0.problem.wishes.expose;
        let variables: u64 = step.targets.iter().map(|target| 2 * target.depth()).sum();
        let own = Cost {
            copies: self.copies(&step.contract),
            machinery: variables + if unsplit { HUGE } else { 0 },
            disorder: if sort == Sort::Flat { before.monitors } else { 0 },
            size: 4 + u64::from(step.has_label()) + u64::from(step.proven.is_some()),
            monitors: u64::from(sort != Sort::Flat),
            steps: 1,
            ..Cost::default()
        };
        before + own + self.contract(&step.contract)
    }

    /// That of the dearest way through.
    fn decision(&self, decision: &Decision) -> u64 {
        let price = |contract| self.contract(contract).checks;
        match decision {
            Decision::Test { contract, yes, no, .. } => {
                price(contract) + self.decision(yes).max(self.decision(no))
            }
            Decision::Call(leaf) => {
                leaf.tests.iter().map(|(_, test)| price(test)).sum::<u64>() + price(&leaf.range)
            }
        }
    }
}

impl CostFunction<Node> for Pricing<'_, '_> {
    type Cost = Cost;

    fn cost<C: FnMut(Id) -> Cost>(&mut self, node: &Node, mut of: C) -> Cost {
        let node_itself = Cost { size: 1, ..Cost::default() };
        let checks = |checks| Cost { checks, ..node_itself };
        let mut children = node.children.iter().map(|child| of(*child));
        let first = children.next().unwrap_or_default();
        let rest = children.fold(Cost::default(), Cost::add);
        match &*node.op {
            Op::Row | Op::Truth(_) => node_itself,
            Op::Name(guards) => {
                let per_call = guards.iter().map(|guard| self.contract(&guard.contract).per_call);
                Cost { per_call: per_call.sum(), monitors: 1, ..node_itself }
            }
            Op::Check(step) => self.step(step, first),
            Op::Call => first.called() + rest.closed() + node_itself,
            Op::Dispatch(_, decision) => {
                first.called() + rest.closed() + checks(self.decision(decision))
            }
            Op::Either(_) | Op::Cases(_) => first + rest + checks(UNFINISHED),
            Op::Fun => {
                let hidden = Cost { machinery: first.steps + rest.steps, ..node_itself };
                (first + rest + hidden).closed()
            }
            Op::Operate | Op::Branch | Op::Build(_) | Op::Select(_) => {
                (first + rest + node_itself).closed()
            }
            Op::Meets(contract) => first + self.contract(contract) + node_itself,
        }
    }
}
