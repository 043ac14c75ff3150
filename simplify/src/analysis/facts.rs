//! What the analysis found.

use super::flow::Source;
use super::position::{Position, PositionId, Positions, Role};
use super::solver::{Call, Caller, Code, InstanceId, Note, Solver, address};
use super::value::Value;
use crate::logic::{Logic, Ty};
use calculus::term::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// The types of a function's arguments and of its result, under one call pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub params: Vec<Ty>,
    pub result: Ty,
}

/// What holds on every run of a program. Its nodes are known by their addresses.
#[derive(Default)]
pub struct Facts {
    is_complete: bool,
    /// Whether a predicate may call a function without its monitors.
    strips: bool,
    operands: FxHashMap<usize, Vec<Ty>>,
    globals: FxHashMap<Var, Ty>,
    positions: Positions,
    arrivals: FxHashMap<PositionId, Value>,
    /// The calls under each function contract, by their caller and their number of arguments.
    calls: FxHashMap<PositionId, BTreeMap<(Caller, usize), Call>>,
    signatures: FxHashMap<usize, Vec<Signature>>,
    leaks: BTreeSet<(DefId, Option<Var>)>,
}

/// The instances that can be reached from `first` by some kind of call.
fn reached<I: Iterator<Item = InstanceId>>(
    mut first: Vec<InstanceId>,
    callees: impl Fn(InstanceId) -> I,
) -> Vec<InstanceId> {
    let (mut seen, mut next): (FxHashSet<_>, _) = (first.iter().copied().collect(), 0);
    while let Some(&id) = first.get(next) {
        first.extend(callees(id).filter(|id| seen.insert(*id)));
        next += 1;
    }
    first
}

impl Facts {
    pub(super) fn gather(mut solver: Solver) -> Facts {
        if solver.is_exhausted() {
            return Facts::default();
        }
        let mut facts = Facts {
            is_complete: true,
            strips: solver.world.strips || solver.world.is_probed,
            ..Facts::default()
        };
        let certain = reached(vec![Solver::MAIN], |id| {
            solver.instances[id].notes.iter().filter_map(|note| {
                if let Note::Certain(callee) = note { Some(*callee) } else { None }
            })
        });
        let certain: FxHashSet<_> = certain.into_iter().collect();
        // Other instances served an earlier guess.
        let entries = [Solver::MAIN].into_iter().chain(solver.world.callers.values().copied());
        let callees = |id: InstanceId| solver.instances[id].callees.iter().copied();
        let live = reached(entries.collect(), callees);
        let notes = live.iter().flat_map(|id| &solver.instances[*id].notes);
        let tested =
            notes.filter_map(|note| if let Note::Tested(id) = note { Some(*id) } else { None });
        let tested: FxHashSet<_> = reached(tested.collect(), callees).into_iter().collect();
        for id in live {
            facts.add(&solver, id, certain.contains(&id), tested.contains(&id));
        }
        let globals =
            solver.globals.iter().map(|(var, cell)| (*var, solver.peek(*cell).ty.clone()));
        facts.globals = globals.collect();
        facts.positions = std::mem::take(&mut solver.positions);
        facts.leaks = solver.world.leaks;
        facts
    }

    fn add(&mut self, solver: &Solver, id: InstanceId, is_certain: bool, is_tested: bool) {
        let (logic, instance) = (solver.logic, &solver.instances[id]);
        for note in &instance.notes {
            match note {
                Note::Operand(node, ty) => self.operands.entry(*node).or_default().push(ty.clone()),
                Note::Arrival(position, value) => {
                    let all = self.arrivals.entry(*position).or_insert_with(Value::never);
                    *all = solver.domain.join(all, value);
                }
                Note::Call(position, call) => {
                    let is_disguised =
                        call.site.caller == Caller::Client && solver.world.is_partly_ours;
                    let site = if is_disguised { call.site.relayed() } else { call.site };
                    let call =
                        Call { site, is_certain: call.is_certain && is_certain, ..call.clone() };
                    let calls = self.calls.entry(*position).or_default();
                    let all = calls.entry((site.caller, call.args.len())).or_insert(call.clone());
                    all.args
                        .iter_mut()
                        .zip(&call.args)
                        .for_each(|(all, ty)| *all = logic.join(all, ty));
                    all.may_miss |= call.may_miss;
                    all.is_certain |= call.is_certain;
                    all.is_tested |= call.is_tested || is_tested;
                }
                Note::Certain(_) | Note::Tested(_) => {}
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

    /// Whether the analysis ended within its budget. Otherwise nothing is known.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Why nothing is known, if that is so.
    pub fn note(&self) -> Option<String> {
        (!self.is_complete).then(|| "the analysis ran out of budget, and proved nothing".into())
    }

    /// Whether a predicate may call a function without its monitors.
    pub fn strips_monitors(&self) -> bool {
        self.strips
    }

    /// The type of a call, or of the operand of an assertion or of `meets`.
    pub fn value(&self, logic: &Logic, operand: &Expr) -> Ty {
        let types = self.operands.get(&address(operand));
        types.map_or_else(Ty::any, |types| logic.join_all(types.iter().cloned()))
    }

    /// The type of a top-level variable.
    pub fn global(&self, var: Var) -> Option<&Ty> {
        self.globals.get(&var)
    }

    /// The root position of an assertion that some run may reach.
    pub fn root(&self, assertion: &Assertion) -> Option<PositionId> {
        self.positions.root(assertion).filter(|id| self.arrivals.contains_key(id))
    }

    pub fn positions(&self) -> &Positions {
        &self.positions
    }

    pub fn position(&self, id: PositionId) -> &Position {
        &self.positions[id]
    }

    pub(super) fn arrival(&self, id: PositionId) -> Option<&Value> {
        self.arrivals.get(&id)
    }

    /// The type of the values that arrive at a position, if any do.
    pub fn arriving(&self, id: PositionId) -> Option<&Ty> {
        self.arrivals.get(&id).map(|value| &value.ty)
    }

    /// Whether values from a client arrive at a position.
    pub fn is_foreign(&self, id: PositionId) -> bool {
        self.arrivals.get(&id).is_some_and(|value| value.flow.has(Source::Foreign))
    }

    /// The calls under the function contract at a position, in the order of the source.
    pub fn calls(&self, id: PositionId) -> Vec<&Call> {
        let mut calls: Vec<_> =
            self.calls.get(&id).into_iter().flat_map(BTreeMap::values).collect();
        calls.sort_by_key(|call| (call.site.span, call.args.len()));
        calls
    }

    /// Those of them that have the wrong number of arguments.
    pub fn misfits(&self, id: PositionId) -> impl Iterator<Item = &Call> {
        let arity =
            if let Role::Arrow(parts) = &self.positions[id].role { parts.len() - 1 } else { 0 };
        self.calls(id).into_iter().filter(move |call| call.args.len() != arity)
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
