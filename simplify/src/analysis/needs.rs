//! What the facts leave of each assertion.

mod shrink;

use super::flow::Source;
use super::position::{Position, PositionId, Role};
use super::{Facts, Shallow};
use crate::logic::{Logic, Ty};
use calculus::term::*;
use std::collections::BTreeSet;

/// A flat contract with more operands of `&` than this is shrunk as a whole.
const MOST_CONJUNCTS: usize = 32;

/// What is left of the check at a flat position.
#[derive(Clone)]
struct Check {
    /// All of it, in the names that it was written with.
    whole: Contract,
    /// The operands of its `&` that may fail, in order, with aliases seen through.
    open: Vec<Contract>,
    /// Whether those say less than `whole`.
    is_finer: bool,
}

/// The checks that may fail, by position.
pub struct Needs<'a> {
    pub facts: &'a Facts,
    logic: &'a Logic,
    checks: Vec<Option<Check>>,
    /// Whether nothing at or under a position can fail, or be missed.
    idle: Vec<bool>,
}

impl<'a> Needs<'a> {
    pub fn new(facts: &'a Facts, logic: &'a Logic, shallow: &Shallow) -> Needs<'a> {
        let checks = facts.positions().ids().map(|id| check(facts, logic, shallow, id)).collect();
        let mut needs = Needs { facts, logic, checks, idle: Vec::new() };
        needs.find_idle();
        needs
    }

    /// The conjuncts at a flat position that may fail, in order.
    pub fn open(&self, id: PositionId) -> &[Contract] {
        self.checks[id].as_ref().map_or(&[], |check| &check.open)
    }

    /// What is left at a flat position.
    pub fn flat(&self, id: PositionId, can_spell: &dyn Fn(&Contract) -> bool) -> Contract {
        shrink::left_at(self, can_spell, id)
    }

    /// Takes out the conjuncts that are proven, by their position and their place in [`Needs::open`].
    pub fn discharge(&mut self, is_proven: impl Fn(PositionId, usize) -> bool) {
        for (id, check) in self.checks.iter_mut().enumerate() {
            let Some(Check { open, is_finer, .. }) = check else { continue };
            let (before, mut places) = (open.len(), 0..);
            open.retain(|_| places.next().is_some_and(|at| !is_proven(id, at)));
            *is_finer |= open.len() < before;
        }
        self.find_idle();
    }

    /// Positions form cycles, and one on which nothing can fail is idle as a whole.
    fn find_idle(&mut self) {
        self.idle = vec![true; self.checks.len()];
        let mut parents = vec![Vec::new(); self.checks.len()];
        for id in self.facts.positions().ids() {
            self.facts
                .position(id)
                .children()
                .into_iter()
                .for_each(|child| parents[child].push(id));
        }
        let mut todo: Vec<_> = self.facts.positions().ids().rev().collect();
        while let Some(id) = todo.pop() {
            if self.idle[id] && self.facts.arriving(id).is_some() && !self.stays_idle(id) {
                self.idle[id] = false;
                // A union also looks at what lies under its sides, as far as the parts of data.
                let mut above = parents[id].clone();
                while let Some(parent) = above.pop() {
                    todo.push(parent);
                    let is_side = |outer: &&PositionId| {
                        matches!(
                            self.facts.position(**outer).role,
                            Role::Junction(..) | Role::All(_)
                        )
                    };
                    above.extend(
                        parents[parent].iter().filter(is_side).filter(|_| {
                            !matches!(self.facts.position(parent).role, Role::Arrow(_))
                        }),
                    );
                }
            }
        }
    }

    fn stays_idle(&self, id: PositionId) -> bool {
        let position = self.facts.position(id);
        match &position.role {
            Role::Flat => self.open(id).is_empty(),
            Role::Unknown => false,
            Role::Junction(Junction::Or, _) => {
                let passes = |(ty, flat)| self.logic.decide(ty, &flat) == Some(true);
                self.facts.arriving(id).zip(self.as_flat(id, true)).is_some_and(passes)
                    || position.children().iter().all(|side| self.idle[*side])
            }
            _ => self.is_plain(id) && position.children().iter().all(|child| self.idle[*child]),
        }
    }

    /// Whether a position does nothing of its own: it finds no wrong arity, and strips no monitor.
    fn is_plain(&self, id: PositionId) -> bool {
        let may_be_monitored = |source| !matches!(source, Source::Closure(_));
        match self.facts.position(id).role {
            Role::Arrow(_) => self.facts.misfits(id).next().is_none(),
            Role::Data { .. } => self
                .facts
                .arrival(id)
                .is_none_or(|value| !value.flow.callees().any(may_be_monitored)),
            _ => true,
        }
    }

    /// A flat contract that passes when the one at a position does, if all its monitors are idle.
    fn as_flat(&self, id: PositionId, is_outermost: bool) -> Option<Contract> {
        let Position { contract, role, .. } = self.facts.position(id);
        let join = |junction: Junction, parts: &[PositionId]| {
            let parts: Option<Vec<_>> =
                parts.iter().map(|part| self.as_flat(*part, false)).collect();
            parts?.into_iter().reduce(|a, b| junction.of(a, b, contract.span()))
        };
        match role {
            _ if self.facts.arriving(id).is_none()
                || self.idle[id] && !is_outermost && !self.facts.position(id).is_flat() =>
            {
                Some(Contract::builtin(Builtin::Any, contract.span()))
            }
            Role::Flat => Some(contract.clone()),
            Role::Junction(junction, sides) => join(*junction, sides),
            Role::All(operands) => join(Junction::And, operands),
            Role::Data { outline, parts }
                if self.is_plain(id) && parts.iter().flatten().all(|part| self.idle[*part]) =>
            {
                Some(self.facts.position(*outline).contract.clone())
            }
            _ => None,
        }
    }

    /// The positions at which something can fail that no idle union around them excuses.
    pub fn live(&self) -> BTreeSet<PositionId> {
        let (mut live, mut todo) =
            (BTreeSet::new(), self.facts.positions().roots().collect::<Vec<_>>());
        while let Some(id) = todo.pop() {
            if !self.idle[id] && live.insert(id) {
                todo.extend(self.facts.position(id).children());
            }
        }
        live
    }

    /// Whether nothing at or under a position can fail.
    pub fn is_idle(&self, id: PositionId) -> bool {
        self.idle[id]
    }

    /// Whether some assertion stems from this one in the source, and none of them can fail.
    pub fn is_needless(&self, site: SiteId) -> bool {
        let roots = self.facts.positions().roots_of(site);
        !roots.is_empty() && roots.iter().all(|root| self.idle[*root])
    }

    /// A smaller contract that behaves as the one of `assertion` does; none if there is none.
    pub fn of(
        &self,
        assertion: &Assertion,
        can_spell: &dyn Fn(&Contract) -> bool,
    ) -> Option<Contract> {
        let root = self.facts.root(assertion)?;
        // The contract of a function that nothing calls costs nothing, and stays as written.
        let is_unused = matches!(self.facts.position(root).role, Role::Arrow(_))
            && self.facts.calls(root).is_empty();
        let left = shrink::left_at(self, can_spell, root);
        (left != assertion.contract && !is_unused).then_some(left)
    }
}

fn check(facts: &Facts, logic: &Logic, shallow: &Shallow, id: PositionId) -> Option<Check> {
    let (position, tables) = (facts.position(id), logic.tables());
    let value = facts.arrival(id).filter(|_| position.is_flat())?;
    let shrink = |ty: &Ty, flat: &Contract| {
        let left = logic.residual(ty, flat);
        logic.residual(ty, &shallow.weaken(tables, &left, &|def| value.flow.is_valid(def)))
    };
    let whole = shrink(&value.ty, &position.contract);
    let operands = tables.operands(Junction::And, &whole);
    if operands.len() == 1 || operands.len() > MOST_CONJUNCTS {
        let open = Vec::from_iter((!whole.is(Builtin::Any)).then(|| whole.clone()));
        return Some(Check { whole, open, is_finer: false });
    }
    let (mut open, mut passing) = (Vec::new(), value.ty.clone());
    for operand in &operands {
        // An operand matters only where the earlier ones pass, unless running it can tell.
        let ty = if position.must_hold || logic.is_quiet(operand) { &passing } else { &value.ty };
        let left = shrink(ty, operand);
        open.extend((!left.is(Builtin::Any)).then_some(left));
        passing = logic.refine(&passing, operand, true);
    }
    Some(Check { whole, is_finer: open != operands, open })
}
