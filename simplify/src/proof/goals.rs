//! The checks that are to be proven, and which code can get to each.

use super::code::FunctionId;
use super::term::{Op, Term};
use super::{Proven, Prover};
use crate::analysis::{Needs, PositionId, address};
use calculus::term::*;
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A program's goals beyond so many stay open.
const MOST_GOALS: usize = 4_096;

/// A goal that has failed in so many functions is not tried in their callers.
const MOST_FAILURES: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GoalId(usize);

/// The goals that some code checks, and the top-level functions that it names.
#[derive(Clone, Default)]
pub struct Reach {
    /// Those that are written in it.
    pub own: FixedBitSet,
    /// Those in the predicates that it runs.
    others: FixedBitSet,
    pub functions: Vec<FunctionId>,
}

#[derive(Default)]
pub struct Goals {
    /// A flat position, and the place of a conjunct among the open ones.
    all: Vec<(PositionId, usize)>,
    by_place: FxHashMap<(PositionId, usize), GoalId>,
    /// Those that are neither proven nor given up, and have not failed in the function in hand.
    wanted: FixedBitSet,
    /// Those that have.
    failed: FixedBitSet,
    given_up: FixedBitSet,
    failures: Vec<usize>,
    /// For each top-level function, the goals that may fail in a call of it.
    open: FxHashMap<FunctionId, FixedBitSet>,
    of_code: FxHashMap<usize, Rc<Reach>>,
    of_contracts: FxHashMap<Contract, Rc<Reach>>,
}

impl Reach {
    fn add(&mut self, other: &Reach) {
        self.others.union_with(&other.own);
        self.others.union_with(&other.others);
        self.functions.extend(&other.functions);
    }
}

impl Goals {
    pub fn of(needs: &Needs) -> Goals {
        let positions = needs.facts.positions();
        // The monitors of a merged position are not followed one by one.
        let ids = needs.live().into_iter().filter(|id| !positions[*id].is_merged);
        let places = ids.flat_map(|id| (0..).zip(needs.open(id)).map(move |(at, _)| (id, at)));
        let all: Vec<_> = places.take(MOST_GOALS).collect();
        let by_place = all.iter().copied().zip((0..).map(GoalId)).collect();
        Goals {
            wanted: (0..all.len()).collect(),
            failures: vec![0; all.len()],
            all,
            by_place,
            ..Goals::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The goal at a place, if it is still to be proven.
    pub fn wanted_at(&self, position: PositionId, conjunct: usize) -> Option<GoalId> {
        self.by_place.get(&(position, conjunct)).copied().filter(|goal| self.is_wanted(*goal))
    }

    pub fn is_wanted(&self, goal: GoalId) -> bool {
        self.wanted.contains(goal.0)
    }

    pub fn wants_any(&self, goals: &FixedBitSet) -> bool {
        !self.wanted.is_disjoint(goals)
    }

    /// Notes that a goal is not proven in the function in hand.
    pub fn fail(&mut self, goal: GoalId) {
        self.wanted.remove(goal.0);
        self.failed.grow_and_insert(goal.0);
    }

    /// The same, and that no caller need try.
    pub fn give_up(&mut self, goal: GoalId) {
        self.fail(goal);
        self.failures[goal.0] = MOST_FAILURES;
    }

    pub fn fail_all(&mut self, goals: &FixedBitSet) {
        let goals: Vec<_> = goals.intersection(&self.wanted).collect();
        goals.into_iter().for_each(|goal| self.fail(GoalId(goal)));
    }

    /// Notes that a call of a function may fail these goals, until more is known.
    pub fn leave_open(&mut self, function: FunctionId, goals: FixedBitSet) {
        self.open.insert(function, goals);
    }

    /// Ends the walk of a function on any arguments. The goals that are its `own` and have not
    /// failed are proven for good. Its callers may yet prove the others.
    pub fn finish(&mut self, function: FunctionId, own: &FixedBitSet) {
        let failed = std::mem::take(&mut self.failed);
        self.wanted.difference_with(own);
        for goal in failed.ones() {
            self.failures[goal] += 1;
            match self.failures[goal] < MOST_FAILURES {
                true => self.wanted.insert(goal),
                false => self.given_up.grow_and_insert(goal),
            }
        }
        self.open.insert(function, failed);
    }

    /// What is proven, once the top level has been walked.
    pub fn proven(&self) -> Proven {
        let holds =
            |(goal, _): &(usize, _)| !self.failed.contains(*goal) && !self.given_up.contains(*goal);
        self.all.iter().copied().enumerate().filter(holds).map(|(_, place)| place).collect()
    }

    /// All that may fail in some code.
    pub fn all_of(&self, reach: &Reach) -> FixedBitSet {
        let mut goals = reach.own.clone();
        goals.union_with(&reach.others);
        reach
            .functions
            .iter()
            .filter_map(|id| self.open.get(id))
            .for_each(|open| goals.union_with(open));
        goals
    }
}

impl<'p> Prover<'p> {
    pub fn goals_under(&self, root: PositionId) -> FixedBitSet {
        let under =
            self.facts.positions().under(root).into_iter().filter(|_| !self.needs.is_idle(root));
        let places = under.flat_map(|id| (0..self.needs.open(id).len()).map(move |at| (id, at)));
        places.filter_map(|place| Some(self.goals.by_place.get(&place)?.0)).collect()
    }

    fn note_assertion(&self, assertion: &Assertion, reach: &mut Reach) {
        self.facts
            .root(assertion)
            .into_iter()
            .for_each(|root| reach.own.union_with(&self.goals_under(root)));
    }

    /// Adds what is written in `code`, and gives the contracts in it.
    fn scan(&mut self, code: &Expr, reach: &mut Reach) -> Vec<Contract> {
        let (mut contracts, mut size) = (Vec::new(), 0);
        code.for_each_expr(&mut |expr| {
            size += 1;
            match &expr.kind {
                ExprKind::Var(var) => reach.functions.extend(self.code.global_function(*var)),
                ExprKind::Assert(_, assertion) => self.note_assertion(assertion, reach),
                ExprKind::Block(decls, _) => {
                    decls
                        .iter()
                        .flat_map(Decl::functions)
                        .flat_map(|it| &it.guards)
                        .for_each(|guard| self.note_assertion(guard, reach));
                }
                _ => {}
            }
            expr.for_each_contract(&mut |contract| contracts.push(contract.clone()));
        });
        self.steps += size / 4;
        contracts
    }

    /// That of an expression, or of the body of a function under its guards.
    pub fn reach_of_code(&mut self, code: &Expr, guards: &[Assertion]) -> Rc<Reach> {
        if let Some(known) = self.goals.of_code.get(&address(code)) {
            return known.clone();
        }
        let mut reach = Reach::default();
        guards.iter().for_each(|guard| self.note_assertion(guard, &mut reach));
        for contract in
            self.scan(code, &mut reach).iter().chain(guards.iter().map(|guard| &guard.contract))
        {
            reach.add(&self.reach_of_contract(contract));
        }
        reach.functions.sort();
        reach.functions.dedup();
        self.goals.of_code.entry(address(code)).or_insert(Rc::new(reach)).clone()
    }

    /// That of the predicates in a contract.
    pub fn reach_of_contract(&mut self, contract: &Contract) -> Rc<Reach> {
        if let Some(known) = self.goals.of_contracts.get(contract) {
            return known.clone();
        }
        let (logic, mut reach, mut seen, mut todo) =
            (self.logic, Reach::default(), FxHashSet::default(), vec![contract.clone()]);
        while let Some(part) = todo.pop() {
            if logic.is_inert(&part) || !seen.insert(part.clone()) {
                continue;
            }
            self.steps += 1;
            let whole = logic.tables().unalias(&part);
            if seen.len() > MOST_GOALS || logic.is_tangled(&whole) {
                reach.others = (0..self.goals.all.len()).collect();
                break;
            }
            match (whole.kind(), logic.tables().data(&whole)) {
                (ContractKind::Flat(..), _) => {
                    todo.extend(self.scan(logic.predicate(&whole), &mut reach))
                }
                (_, Some(data)) => todo.extend(data.parts().into_iter().cloned()),
                _ => todo.extend(whole.parts().into_iter().cloned()),
            }
        }
        reach.functions.sort();
        reach.functions.dedup();
        self.goals.of_contracts.entry(contract.clone()).or_insert(Rc::new(reach)).clone()
    }

    /// The goals that may fail when the functions in a value are called.
    pub fn goals_in(&mut self, value: Term) -> FixedBitSet {
        let (mut goals, mut seen, mut todo) =
            (FixedBitSet::new(), FxHashSet::default(), vec![value]);
        while let Some(term) = todo.pop() {
            if !self.terms.holds_code(term) || !seen.insert(term) {
                continue;
            }
            self.steps += 1;
            todo.extend(self.terms.args(term));
            match *self.terms.op(term) {
                Op::Function(id) if self.code.routine(id).global.is_some() => {
                    self.goals.open.get(&id).into_iter().for_each(|open| goals.union_with(open));
                }
                Op::Function(id) => {
                    let members = self.code.routine(id).members;
                    for routine in members
                        .iter()
                        .map(|(_, member)| *member)
                        .chain([id])
                        .map(|id| self.code.routine(id))
                        .collect::<Vec<_>>()
                    {
                        let reach = self.reach_of_code(&routine.lambda.body, routine.guards);
                        goals.union_with(&self.goals.all_of(&reach));
                    }
                }
                Op::Monitor(id) => {
                    let reach = self.reach_of_contract(&self.facts.position(id).contract);
                    goals.union_with(&self.goals.all_of(&reach));
                    goals.union_with(&self.goals_under(id));
                }
                Op::Callback(_) => {
                    self.walk.callback(term).into_iter().for_each(|it| goals.union_with(&it.goals))
                }
                _ => {}
            }
        }
        goals
    }

    /// Whether a goal that is still to be proven lies in the functions in a value.
    pub fn carries(&mut self, value: Term) -> bool {
        self.terms.holds_code(value) && {
            let goals = self.goals_in(value);
            self.goals.wants_any(&goals)
        }
    }
}
