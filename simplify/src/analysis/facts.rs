//! What the analysis found, and what that leaves of each assertion.

use super::Shallow;
use super::position::{Position, PositionId, Positions, Role};
use super::solver::{Code, InstanceId, Note, Solver, address};
use super::value::{Source, Value};
use crate::logic::{Logic, Ty, is_plain};
use calculus::term::*;
use calculus::{FileId, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// The types of a function's arguments and of its result, under one call pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub params: Vec<Ty>,
    pub result: Ty,
}

/// What holds on every run of a program. Its nodes are known by their addresses.
pub struct Facts<'p> {
    shallow: &'p Shallow,
    is_complete: bool,
    can_finish: bool,
    operands: FxHashMap<usize, Ty>,
    positions: Positions,
    arrivals: FxHashMap<PositionId, Value>,
    wrong_arities: FxHashMap<PositionId, Option<Span>>,
    doubtful: FxHashSet<PositionId>,
    /// The arguments of each call under a function contract, by its place.
    calls: FxHashMap<PositionId, BTreeMap<Span, Vec<Ty>>>,
    signatures: FxHashMap<usize, Vec<Signature>>,
    leaks: BTreeSet<(DefId, Option<Var>)>,
}

/// The instances that the final state of the analysis runs. Others served an earlier guess.
fn live_instances(solver: &Solver) -> Vec<InstanceId> {
    let mut live: Vec<_> =
        [Solver::MAIN].into_iter().chain(solver.world.callers.values().copied()).collect();
    let (mut seen, mut next): (FxHashSet<_>, _) = (live.iter().copied().collect(), 0);
    while let Some(&id) = live.get(next) {
        live.extend(solver.instances[id].callees.iter().copied().filter(|id| seen.insert(*id)));
        next += 1;
    }
    live
}

impl<'p> Facts<'p> {
    pub(super) fn gather(mut solver: Solver<'p>) -> Facts<'p> {
        let mut facts = Facts {
            shallow: solver.domain.shallow,
            is_complete: !solver.is_exhausted(),
            can_finish: !solver.peek(solver.instances[Solver::MAIN].result).ty.is_never(),
            operands: FxHashMap::default(),
            positions: Positions::default(),
            arrivals: FxHashMap::default(),
            wrong_arities: FxHashMap::default(),
            doubtful: FxHashSet::default(),
            calls: FxHashMap::default(),
            signatures: FxHashMap::default(),
            leaks: BTreeSet::new(),
        };
        if facts.is_complete {
            live_instances(&solver).into_iter().for_each(|id| facts.add(&solver, id));
            facts.positions = std::mem::take(&mut solver.positions);
            facts.leaks = solver.world.leaks;
        }
        facts
    }

    fn add(&mut self, solver: &Solver, id: InstanceId) {
        let (logic, instance) = (solver.logic, &solver.instances[id]);
        for note in &instance.notes {
            match note {
                Note::Operand(node, ty) => {
                    self.operands
                        .entry(*node)
                        .and_modify(|all| *all = logic.join(all, ty))
                        .or_insert(ty.clone());
                }
                Note::Arrival(position, value) => {
                    let all = self.arrivals.entry(*position).or_insert_with(Value::never);
                    *all = solver.domain.join(all, value);
                }
                Note::Call(position, site, args) => {
                    let all = self.calls.entry(*position).or_default().entry(*site).or_default();
                    all.resize(all.len().max(args.len()), Ty::never());
                    all.iter_mut().zip(args).for_each(|(all, ty)| *all = logic.join(all, ty));
                }
                Note::Perhaps(position) => _ = self.doubtful.insert(*position),
                Note::WrongArity(position, call) => {
                    let first = self.wrong_arities.entry(*position).or_default();
                    *first = first.or(*call);
                }
            }
        }
        if let Code::Lambda(lambda) = instance.code {
            let info = &solver.lambdas[lambda];
            let params = instance.inputs[info.captures.len()..]
                .iter()
                .map(|slot| slot.value.ty.clone())
                .collect();
            let signature = Signature { params, result: solver.peek(instance.result).ty.clone() };
            self.signatures.entry(address(info.lambda)).or_default().push(signature);
        }
    }

    /// Why nothing is known, if that is so.
    pub fn note(&self) -> Option<String> {
        (!self.is_complete).then(|| "the analysis ran out of budget, and proved nothing".into())
    }

    /// Whether it is sure that no run ends with a value.
    pub fn never_finishes(&self) -> bool {
        self.is_complete && !self.can_finish
    }

    /// The type of the operand of an assertion or of `meets`.
    pub fn value(&self, operand: &Expr) -> Ty {
        self.operands.get(&address(operand)).cloned().unwrap_or_else(Ty::any)
    }

    /// A smaller contract that behaves as the one of `assertion` does; none if there is none.
    pub fn needed(&self, logic: &Logic, assertion: &Assertion) -> Option<Contract> {
        let left = self.needed_at(logic, self.positions.root(assertion)?);
        (left != assertion.contract).then_some(left)
    }

    fn needed_at(&self, logic: &Logic, id: PositionId) -> Contract {
        match self.shrink(logic, id) {
            (left, true) => Contract::builtin(Builtin::Any, left.span()),
            (left, false) => left,
        }
    }

    /// What is left at a position, in a contract of the same sort, and whether it is idle.
    fn shrink(&self, logic: &Logic, id: PositionId) -> (Contract, bool) {
        let (tables, Position { contract, role, .. }) = (logic.tables(), &self.positions.all[id]);
        let Some(value) = self.arrivals.get(&id) else {
            return (contract.clone(), contract.is(Builtin::Any));
        };
        let whole = tables.unalias(contract);
        let (kind, is_idle) = match (role, whole.kind()) {
            (Role::Flat, _) => {
                let left = logic.residual(&value.ty, contract);
                let shallow = self.shallow.weaken(tables, &left, &|def| value.flow.is_valid(def));
                let left = logic.residual(&value.ty, &shallow);
                return (left.clone(), left.is(Builtin::Any));
            }
            (Role::Arrow(parts), ContractKind::Arrow(arrow)) => {
                let mut left: Vec<_> =
                    parts.iter().map(|part| self.needed_at(logic, *part)).collect();
                let is_idle = left.iter().all(|part| part.is(Builtin::Any))
                    && !self.wrong_arities.contains_key(&id);
                let range = left.remove(arrow.domain.len());
                let domain = arrow.domain.iter().map(|(name, _)| *name).zip(left).collect();
                (ContractKind::Arrow(Arrow { domain, range }), is_idle)
            }
            (Role::Junction(junction, parts), _) => {
                let [(a, a_is_idle), (b, b_is_idle)] = parts.map(|part| self.shrink(logic, part));
                (ContractKind::Junction(*junction, a, b), a_is_idle && b_is_idle)
            }
            _ => return (contract.clone(), false),
        };
        let left = kind.at(contract.span());
        let can_spell = whole == *contract || whole.span().file == FileId::MAIN || is_plain(&left);
        (if left != whole && can_spell { left } else { contract.clone() }, is_idle)
    }

    /// The root position of an assertion that some run may reach.
    pub fn root(&self, assertion: &Assertion) -> Option<PositionId> {
        self.positions.root(assertion).filter(|id| self.arrivals.contains_key(id))
    }

    pub fn position(&self, id: PositionId) -> &Position {
        &self.positions.all[id]
    }

    /// The type of the values that arrive at a position, if any do.
    pub fn arriving(&self, id: PositionId) -> Option<&Ty> {
        self.arrivals.get(&id).map(|value| &value.ty)
    }

    /// Whether values from a client or a predicate arrive at a position.
    pub fn is_foreign(&self, id: PositionId) -> bool {
        self.arrivals.get(&id).is_some_and(|value| value.flow.has(Source::Foreign))
    }

    /// The calls under the function contract at a position: where they are, and their arguments.
    pub fn calls(&self, id: PositionId) -> impl Iterator<Item = (&Span, &Vec<Ty>)> {
        self.calls.get(&id).into_iter().flatten()
    }

    /// A call under the function contract at a position that has the wrong number of arguments.
    pub fn misfit(&self, id: PositionId) -> Option<Span> {
        *self.wrong_arities.get(&id)?
    }

    /// Whether more calls than [`Facts::calls`] may be under the function contract at a position.
    pub fn has_doubtful_calls(&self, id: PositionId) -> bool {
        self.doubtful.contains(&id)
    }

    /// The call patterns of a function.
    pub fn signatures(&self, lambda: &Lambda) -> &[Signature] {
        self.signatures.get(&address(lambda)).map_or(&[], Vec::as_slice)
    }

    /// The opaque types of which an invalid node can get out, with the exports that let it.
    pub fn leaks(&self) -> &BTreeSet<(DefId, Option<Var>)> {
        &self.leaks
    }
}
