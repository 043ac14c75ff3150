//! The e-graph's language, and its analysis: what is known of each slot after a term has run.

use super::{Alternative, Entry, Fired, Op, Problem, Slot, Step, Term};
use crate::logic::Ty;
use crate::world::World;
use calculus::term::{Builtin, Contract};
use egg::{Analysis, CostFunction, DidMerge, EGraph, Extractor, Id, Language};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// An operation on classes. Operations are interned, and compared by their number.
#[derive(Clone, Debug)]
pub struct Node {
    number: usize,
    pub op: Rc<Op>,
    pub children: Vec<Id>,
}

impl Node {
    fn key(&self) -> (usize, &[Id]) {
        (self.number, &self.children)
    }

    /// The step and what comes before it, if this is a check that rules may touch.
    pub fn check(&self) -> Option<(&Step, Id)> {
        match &*self.op {
            Op::Check(step) if !step.has_label() => Some((step, self.children[0])),
            _ => None,
        }
    }

    /// Another operation on the same children.
    pub fn with(&self, op: Op) -> Term {
        Term::Apply(op, self.children.iter().copied().map(Term::Class).collect())
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Node) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Node {}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Node) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Node) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl Language for Node {
    type Discriminant = usize;

    fn discriminant(&self) -> usize {
        self.number
    }

    fn matches(&self, other: &Node) -> bool {
        self.number == other.number && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

/// What holds whenever a term ends without blame.
#[derive(Clone, Debug)]
pub struct Known {
    pub row: Vec<Ty>,
    /// It never does: it reaches a `Never` that must hold.
    pub dead: bool,
    /// A class can contain a check on itself, so refinement is cut off to be sure to end.
    revisions: u8,
}

const REVISIONS: u8 = 12;

/// The analysis, which also carries what the rules need to know.
pub struct Region<'p> {
    pub world: &'p World<'p>,
    pub problem: Rc<Problem<'p>>,
    pub fired: Vec<Fired>,
    ops: FxHashMap<Rc<Op>, usize>,
}

pub type Egg<'p> = EGraph<Node, Region<'p>>;

impl<'p> Region<'p> {
    pub fn new(world: &'p World<'p>, problem: Rc<Problem<'p>>) -> Region<'p> {
        Region { world, problem, fired: Vec::new(), ops: FxHashMap::default() }
    }

    fn start(&self) -> Known {
        let row = self.problem.row.iter().map(|entry| entry.ty.clone()).collect();
        Known { row, dead: self.problem.dead, revisions: 0 }
    }

    /// The slot that keeps the facts about `slot`.
    fn home(&self, slot: Slot) -> usize {
        self.problem.row[slot.0].same_as.unwrap_or(slot).0
    }

    fn learn(&self, known: &mut Known, slot: Slot, passed: &Contract) {
        known.dead |= passed.is(Builtin::Never);
        let ty = &mut known.row[self.home(slot)];
        *ty = self.world.passing(ty, passed);
    }
}

impl<'p> Analysis<Node> for Region<'p> {
    type Data = Known;

    fn make(graph: &mut Egg<'p>, node: &Node, _: Id) -> Known {
        let region = &graph.analysis;
        let after =
            |child: usize| Known { revisions: 0, ..graph[node.children[child]].data.clone() };
        let result = Slot(region.problem.row.len() - 1);
        match &*node.op {
            Op::Check(step) => {
                let mut known = after(0);
                if step.must_hold() {
                    region.learn(&mut known, step.slot, &step.contract);
                }
                known
            }
            Op::Dispatch(_, decision) => {
                let (mut known, world) = (after(1), region.world);
                let range = |leaf: &Alternative| world.passing(&Ty::any(), &leaf.range);
                known.row[result.0] =
                    world.logic.join_all(decision.leaves().into_iter().map(range));
                known
            }
            Op::Either(_) => after(0),
            Op::Call | Op::Cases(_) => after(1),
            _ => region.start(),
        }
    }

    /// Equal terms succeed on the same runs, so what one of them shows holds for both.
    fn merge(&mut self, a: &mut Known, b: Known) -> DidMerge {
        let mut changed = DidMerge(b.dead && !a.dead, a.dead && !b.dead);
        a.dead |= b.dead;
        for (mine, other) in a.row.iter_mut().zip(&b.row).filter(|(mine, other)| *mine != *other) {
            let both = self.world.logic.meet(mine, other);
            changed.1 |= both != *other;
            if both != *mine && a.revisions < REVISIONS {
                (*mine, changed.0) = (both, true);
            }
        }
        a.revisions += u8::from(changed.0);
        changed
    }
}

/// What a rule sees of the e-graph.
#[derive(Clone, Copy)]
pub struct Graph<'g, 'p>(pub(super) &'g Egg<'p>);

impl<'g, 'p> Graph<'g, 'p> {
    pub fn world(self) -> &'p World<'p> {
        self.0.analysis.world
    }

    pub fn problem(self) -> &'g Problem<'p> {
        &self.0.analysis.problem
    }

    pub fn entry(self, slot: Slot) -> &'g Entry<'p> {
        &self.problem().row[slot.0]
    }

    /// The slot of the result.
    pub fn result(self) -> Slot {
        Slot(self.problem().row.len() - 1)
    }

    /// The slots of the arguments.
    pub fn arguments(self) -> impl ExactSizeIterator<Item = Slot> + Clone + use<> {
        (1..self.result().0).map(Slot)
    }

    /// What is known of `slot` after `class`.
    pub fn ty(self, class: Id, slot: Slot) -> &'g Ty {
        &self.0[class].data.row[self.home(slot).0]
    }

    /// The first slot that holds the same value.
    pub fn home(self, slot: Slot) -> Slot {
        Slot(self.0.analysis.home(slot))
    }

    pub fn is_dead(self, class: Id) -> bool {
        self.0[class].data.dead
    }

    /// The nodes of a class, but for those that are known to add nothing to their child.
    pub fn nodes(self, class: Id) -> impl Iterator<Item = &'g Node> {
        let class = &self.0[class];
        class.iter().filter(move |node| node.children.iter().all(|id| self.0.find(*id) != class.id))
    }

    /// The ways in which `class` ends in a check.
    pub fn checks(self, class: Id) -> impl Iterator<Item = (&'g Step, Id)> {
        self.nodes(class).filter_map(Node::check)
    }
}

pub fn add(graph: &mut Egg, term: &Term) -> Id {
    match term {
        Term::Class(class) => *class,
        Term::Apply(op, children) => {
            let children = children.iter().map(|child| add(graph, child)).collect();
            let ops = &mut graph.analysis.ops;
            let known = ops.get_key_value(op).map(|(op, number)| (op.clone(), *number));
            let (op, number) = known.unwrap_or_else(|| {
                let (op, number) = (Rc::new(op.clone()), ops.len());
                ops.insert(op.clone(), number);
                (op, number)
            });
            graph.add(Node { number, op, children })
        }
    }
}

pub fn extract<'p>(best: &Extractor<impl CostFunction<Node>, Node, Region<'p>>, class: Id) -> Term {
    let node = best.find_best_node(class);
    Term::Apply((*node.op).clone(), node.children.iter().map(|id| extract(best, *id)).collect())
}
