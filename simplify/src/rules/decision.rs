//! Decision trees for calls under first-order overloads.
//!
//! Such a call is blamed if no domain holds, or if one holds and its range does not. The tree asks
//! only what can still change that, and each answer narrows what the later questions can be.

use super::{known, overlap};
use crate::logic::Ty;
use crate::region::{Alternative, Decision, Fork, Graph, Node, Op, Slot, Term};
use calculus::term::{Contract, Junction};

/// Each leaf is a copy of the call. An overload that needs more stays a monitor.
const LEAVES: usize = 12;

/// The call of `node` without its fork.
pub fn call(graph: Graph, fork: &Fork, node: &Node) -> Option<Term> {
    let (callee, arguments, step) = (node.children[0], node.children[1], &fork.step);
    let row = (0..graph.result().0).map(|slot| graph.ty(arguments, Slot(slot)).clone()).collect();
    let mut builder = Builder { graph, whole: &step.contract, leaves: 0 };
    match builder.decide(fork.alternatives.clone(), row)? {
        Decision::Call(Alternative { tests, range }) => {
            let target = &step.targets[0];
            let checks =
                tests.into_iter().map(|(slot, test)| step.part(slot, target.invert(), test));
            let call = Op::Call.of([callee.into(), Term::from(arguments).then(checks)]);
            Some(call.then([step.part(graph.result(), target.clone(), range)]))
        }
        tree => Some(node.with(Op::Dispatch(step.clone(), tree))),
    }
}

struct Builder<'g, 'p> {
    graph: Graph<'g, 'p>,
    whole: &'g Contract,
    leaves: usize,
}

impl Builder<'_, '_> {
    fn decide(&mut self, mut open: Vec<Alternative>, row: Vec<Ty>) -> Option<Decision> {
        let (graph, world) = (self.graph, self.graph.world());
        let answer =
            |(slot, test): &(Slot, Contract)| world.logic.decide(&row[graph.home(*slot).0], test);
        open.retain(|alternative| alternative.tests.iter().all(|test| answer(test) != Some(false)));
        open.iter_mut()
            .for_each(|alternative| alternative.tests.retain(|test| answer(test).is_none()));

        let chosen: Vec<_> =
            open.iter().filter(|a| a.tests.is_empty()).map(|a| a.range.clone()).collect();
        open.retain(|a| {
            a.tests.is_empty() || !chosen.iter().any(|range| self.covers(range, &a.range))
        });
        let (slot, contract) = match (open.iter().find_map(|a| a.tests.first()), open.as_slice()) {
            (None, []) => {
                let never = (Slot(1), known::answer(false, self.whole));
                return self.leaf(vec![never], known::answer(true, self.whole));
            }
            (None, _) => return self.leaf(Vec::new(), self.all_of(chosen)?),
            (_, [last]) => return self.leaf(last.tests.clone(), last.range.clone()),
            (Some(test), _) => test.clone(),
        };

        let mut branch = |outcome: bool| {
            let (mut open, mut row, asked) = (open.clone(), row.clone(), (slot, contract.clone()));
            let ty = &mut row[graph.home(slot).0];
            *ty = world.logic.refine(ty, &contract, outcome);
            open.retain(|alternative| outcome || !alternative.tests.contains(&asked));
            open.iter_mut().for_each(|alternative| alternative.tests.retain(|test| *test != asked));
            self.decide(open, row).map(Box::new)
        };
        let (yes, no) = (branch(true)?, branch(false)?);
        Some(if yes == no { *yes } else { Decision::Test { slot, contract, yes, no } })
    }

    fn leaf(&mut self, tests: Vec<(Slot, Contract)>, range: Contract) -> Option<Decision> {
        self.leaves += 1;
        (self.leaves <= LEAVES).then_some(Decision::Call(Alternative { tests, range }))
    }

    /// A delayed range is never covered: it can excuse the context.
    fn covers(&self, strong: &Contract, weak: &Contract) -> bool {
        self.graph.world().is_flat(strong) && self.graph.world().logic.implies(strong, weak)
    }

    /// Two delayed ranges are not their intersection: that would choose again at each later call,
    /// whereas the context must keep to one of the two for the life of the result.
    fn all_of(&self, ranges: Vec<Contract>) -> Option<Contract> {
        let ranges =
            overlap::uncovered(&ranges, |a, b| a == b || self.covers(a, b)).unwrap_or(ranges);
        let can_join = ranges.len() == 1 || self.graph.world().is_flat(ranges.first()?);
        ranges
            .into_iter()
            .filter(|_| can_join)
            .reduce(|a, b| Junction::And.of(a, b, self.whole.span()))
    }
}
