//! Alternatives, each looked at by itself and then put back together.
//!
//! Only one assertion forks, never the code around it, so `n` alternatives cost `n` and not `2ⁿ`.
//! A fork goes through the [`STAGES`] in order: they commute, and every order would be a waste.

use super::{decision, known, overlap, unfold};
use crate::Rule;
use crate::region::{Alternative, Fork, Graph, Node, Op, Slot, Step, Term};
use calculus::term::{Builtin, Contract, ContractKind, Junction, Sort};
use egg::Id;

fn forks(graph: Graph, rule: Rule) -> bool {
    graph.world().allows(rule) && graph.world().allows(Rule::Join)
}

/// The operands of a flat union, if all that `||` could skip is quiet.
fn union_fork(graph: Graph, step: &Step) -> Option<Fork> {
    let (world, tables) = (graph.world(), graph.world().tables());
    let whole = tables.unalias(&step.contract);
    let ContractKind::Junction(Junction::Or, ..) = whole.kind() else { return None };
    if !world.is_flat(&whole) || !world.is_small(&whole) {
        return None;
    }
    let operands = tables.operands(Junction::Or, &whole);
    let is_leaf = !matches!(tables.unalias(&operands[0]).kind(), ContractKind::Junction(..));
    if !operands.iter().skip(usize::from(is_leaf)).all(|operand| world.is_quiet(operand)) {
        return None;
    }
    let range = Contract::builtin(Builtin::Any, whole.span());
    let alternative =
        |operand| Alternative { tests: vec![(step.slot, operand)], range: range.clone() };
    let alternatives = operands.into_iter().map(alternative).collect();
    Some(Fork { step: step.with(step.contract.clone()), alternatives })
}

/// The overloads of an intersection at a root, if it is quiet and its domains are flat.
///
/// An overload whose domain fails binds no one from then on. The ranges must be all flat or all
/// delayed, since a flat one excuses the context of the others.
fn overload_fork(graph: Graph, step: &Step) -> Option<Fork> {
    let (world, tables, contract) = (graph.world(), graph.world().tables(), &step.contract);
    let is_overload =
        matches!(tables.unalias(contract).kind(), ContractKind::Junction(Junction::And, ..));
    let may_fork = is_overload && step.is_at_root() && !graph.problem().wishes.no_forks;
    if !may_fork
        || graph.arguments().len() == 0
        || !world.is_small(contract)
        || !world.is_quiet(contract)
    {
        return None;
    }
    let mut alternatives = Vec::new();
    for operand in tables.operands(Junction::And, contract) {
        let operand = tables.unalias(&operand);
        let ContractKind::Arrow(arrow) = operand.kind() else { return None };
        if arrow.domain.len() == graph.arguments().len() {
            let (mut tests, range) = unfold::instantiate(graph, arrow)?;
            tests.retain(|(_, test)| !test.is(Builtin::Any));
            alternatives.push(Alternative { tests, range });
        }
    }
    let ranges_are = |sort| alternatives.iter().all(|a| world.sort(&a.range) == sort);
    let is_first_order =
        alternatives.iter().flat_map(|a| &a.tests).all(|(_, test)| world.is_flat(test));
    (is_first_order && (ranges_are(Sort::Flat) || ranges_are(Sort::Delayed)))
        .then(|| Fork { step: step.with(contract.clone()), alternatives })
}

/// Whether `fork/union` makes unfolding this step needless.
pub fn takes_union(graph: Graph, step: &Step) -> bool {
    forks(graph, Rule::ForkUnion) && union_fork(graph, step).is_some()
}

/// Whether `fork/intersection` makes unfolding this step needless.
pub fn takes_overload(graph: Graph, step: &Step) -> bool {
    forks(graph, Rule::ForkIntersection) && overload_fork(graph, step).is_some()
}

/// `M @ι I | J` = `fork { M @ι I, M @ι J }`
pub fn union(graph: Graph, node: &Node) -> Option<Term> {
    Some(node.with(Op::Either(union_fork(graph, node.check()?.0)?)))
}

/// `(M @ι Q & R)(N)` = `fork { (M @ι Q)(N), (M @ι R)(N) }`
pub fn intersection(graph: Graph, node: &Node) -> Vec<Term> {
    let Op::Call = *node.op else { return Vec::new() };
    let fork = |(step, callee): (&Step, Id)| {
        Some(Op::Cases(overload_fork(graph, step)?).of([callee.into(), node.children[1].into()]))
    };
    graph.checks(node.children[0]).filter_map(fork).collect()
}

/// A fork, and the class whose facts hold when its tests run.
#[derive(Clone, Copy)]
struct Forked<'g, 'p> {
    graph: Graph<'g, 'p>,
    fork: &'g Fork,
    before: Id,
    is_union: bool,
}

type Stage = fn(Forked) -> Option<Vec<Alternative>>;

const STAGES: [(Rule, Stage); 5] = [
    (Rule::Verify, |it| it.settle(|slot, test| known::evaluate(it.graph, slot, test))),
    (Rule::Subset, |it| it.settle(|slot, test| known::shrink(it.graph, it.before, slot, test))),
    (Rule::Blame, |it| it.alive()),
    (Rule::SimplifyUnion, |it| it.is_union.then(|| it.uncovered())?),
    (Rule::SimplifyIntersection, |it| (!it.is_union).then(|| it.uncovered())?),
];

impl<'g, 'p> Forked<'g, 'p> {
    fn of(graph: Graph<'g, 'p>, node: &'g Node) -> Option<Forked<'g, 'p>> {
        let (Op::Either(fork) | Op::Cases(fork)) = &*node.op else { return None };
        let is_union = matches!(*node.op, Op::Either(_));
        Some(Forked { graph, fork, before: *node.children.last()?, is_union })
    }

    /// The first of the first `count` stages that changes something.
    fn next(self, count: usize) -> Option<(Rule, Vec<Alternative>)> {
        let mut stages =
            STAGES[..count].iter().filter(|(rule, _)| self.graph.world().allows(*rule));
        stages.find_map(|(rule, stage)| Some((*rule, stage(self)?)))
    }

    fn settle(
        self,
        left: impl Fn(Slot, &Contract) -> Option<Contract>,
    ) -> Option<Vec<Alternative>> {
        let mut tests = self.fork.alternatives.iter().flat_map(|alternative| &alternative.tests);
        tests.find(|(slot, test)| left(*slot, test).is_some())?;
        let mut alternatives = self.fork.alternatives.clone();
        for Alternative { tests, .. } in &mut alternatives {
            for (slot, test) in tests.iter_mut() {
                *test = left(*slot, test).unwrap_or_else(|| test.clone());
            }
            tests.retain(|(_, test)| !test.is(Builtin::Any));
        }
        Some(alternatives)
    }

    fn alive(self) -> Option<Vec<Alternative>> {
        let is_dead = |a: &Alternative| a.tests.iter().any(|(_, test)| test.is(Builtin::Never));
        let all = &self.fork.alternatives;
        all.iter().any(is_dead).then(|| all.iter().filter(|a| !is_dead(a)).cloned().collect())
    }

    /// One alternative covers another if it applies whenever that does, and then asks as much.
    fn uncovered(self) -> Option<Vec<Alternative>> {
        let world = self.graph.world();
        overlap::uncovered(&self.fork.alternatives, |wide, narrow| {
            let follows = |(slot, test): &(Slot, Contract)| {
                narrow
                    .tests
                    .iter()
                    .any(|(at, given)| at == slot && world.logic.implies(given, test))
            };
            narrow.tests.iter().all(|(_, test)| world.is_quiet(test))
                && wide.tests.iter().all(follows)
                && world.is_flat(&wide.range)
                && world.logic.implies(&wide.range, &narrow.range)
        })
    }
}

fn stage(graph: Graph, node: &Node, rule: Rule) -> Option<Term> {
    let forked = Forked::of(graph, node)?;
    let position = STAGES.iter().position(|(stage, _)| *stage == rule)?;
    let alternatives = STAGES[position].1(forked).filter(|_| forked.next(position).is_none())?;
    let fork = Fork { step: forked.fork.step.clone(), alternatives };
    Some(node.with(if forked.is_union { Op::Either(fork) } else { Op::Cases(fork) }))
}

/// As [`known::verify`], in each alternative
pub fn verify(graph: Graph, node: &Node) -> Option<Term> {
    stage(graph, node, Rule::Verify)
}

/// As [`known::implied`], in each alternative
pub fn implied(graph: Graph, node: &Node) -> Option<Term> {
    stage(graph, node, Rule::Subset)
}

/// `fork { … M @ι Never …, N }` = `fork { N }`
pub fn dead(graph: Graph, node: &Node) -> Option<Term> {
    stage(graph, node, Rule::Blame)
}

/// `fork { M @ι I, M @ι J }` = `fork { M @ι J }`, where `I` implies `J`
pub fn subsumed_operand(graph: Graph, node: &Node) -> Option<Term> {
    stage(graph, node, Rule::SimplifyUnion)
}

/// `fork { (M @ι Q)(N), (M @ι R)(N) }` = `fork { (M @ι Q)(N) }`, where `Q` covers `R`
pub fn subsumed_overload(graph: Graph, node: &Node) -> Option<Term> {
    stage(graph, node, Rule::SimplifyIntersection)
}

/// `fork { M @ι I, M @ι J }` = `M @ι I || J`, and a fork of calls becomes a decision tree
pub fn join(graph: Graph, node: &Node) -> Option<Term> {
    let forked = Forked::of(graph, node).filter(|forked| forked.next(STAGES.len()).is_none())?;
    let Fork { step, alternatives } = forked.fork;
    if !forked.is_union {
        return decision::call(graph, forked.fork, node);
    }
    let span = step.contract.span();
    let operand = |alternative: &Alternative| match alternative.tests.first() {
        Some((_, test)) => test.clone(),
        None => known::answer(true, &step.contract),
    };
    let union = alternatives.iter().map(operand).reduce(|a, b| Junction::OrElse.of(a, b, span));
    let union = union.unwrap_or_else(|| known::answer(false, &step.contract));
    Some(node.with(Op::Check(step.with(union))))
}
