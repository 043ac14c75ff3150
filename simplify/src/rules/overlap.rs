//! Rules for two contracts on one value, of which one does the work of both.

use crate::logic::Relation;
use crate::region::{Graph, Node, Op, Step, Term};
use crate::world::World;
use calculus::term::{Contract, ContractKind, Junction};
use egg::Id;

/// How many other checks a strong one may overtake, and how many arrows deep two are compared.
const REACH: usize = 4;
/// The most operands that are compared in pairs.
pub const PAIRWISE: usize = 24;

/// `M @ι I @κ J` = `M @κ J`, where `J` implies `I` and both must hold
///
/// A value that fails `I` gets as far as `J`, so all up to there must be quiet.
pub fn weaker_before(graph: Graph, node: &Node) -> Option<Term> {
    let world = graph.world();
    let (strong, below) = node.check()?;
    if !strong.must_hold() || !world.is_flat(&strong.contract) || !world.is_quiet(&strong.contract)
    {
        return None;
    }
    let below = Some(below).filter(|_| world.is_small(&strong.contract))?;
    Some(without_weaker(graph, strong, below, REACH)?.then([strong.clone()]))
}

fn without_weaker(graph: Graph, strong: &Step, class: Id, reach: usize) -> Option<Term> {
    let world = graph.world();
    let quiet = || graph.checks(class).filter(|(step, _)| world.is_quiet(&step.contract));
    let is_weaker = |step: &Step| {
        (step.slot == strong.slot && step.is_at_root() && world.is_flat(&step.contract))
            && step.contract != strong.contract
            && world.is_small(&step.contract)
            && world.logic.implies(&strong.contract, &step.contract)
    };
    quiet().find(|(step, _)| is_weaker(step)).map(|(_, before)| before.into()).or_else(|| {
        let (step, before) = quiet().next().filter(|_| reach > 0)?;
        Some(without_weaker(graph, strong, before, reach - 1)?.then([step.clone()]))
    })
}

/// `M @ι Q @κ R` = `M @ι Q` or `M @κ R`, whichever fails whenever the other does, and likewise
/// for two deep data contracts
pub fn weaker_monitor(graph: Graph, node: &Node) -> Vec<Term> {
    let world = graph.world();
    let is_data = |step: &Step| {
        !world.is_flat(&step.contract) && world.tables().data(&step.contract).is_some()
    };
    let is_plain = |step: &Step| {
        step.is_at_root()
            && (world.is_monitor(&step.contract) || is_data(step))
            && world.is_quiet(&step.contract)
    };
    let Some((outer, below)) = node.check().filter(|(step, _)| is_plain(step)) else {
        return vec![];
    };
    let covers = |a: &Step, b: &Step| fails_whenever(world, &a.contract, &b.contract, REACH);
    let drop = |(inner, before): (&Step, Id)| match inner.slot == outer.slot
        && is_plain(inner)
        && is_data(inner) == is_data(outer)
    {
        true if covers(inner, outer) => Some(below.into()),
        true if covers(outer, inner) => Some(Term::from(before).then([outer.clone()])),
        _ => None,
    };
    graph.checks(below).filter_map(drop).collect()
}

/// Whether `strong` blames someone whenever `weak` does.
///
/// That is a little more than the naive relation, which is about each party by itself. The subject
/// of `Positive -> Positive` may fail `Number -> Number`, but only after its context has failed.
fn fails_whenever(world: &World, strong: &Contract, weak: &Contract, depth: usize) -> bool {
    let [strong, weak] = [strong, weak].map(|contract| world.tables().unalias(contract));
    match (strong.kind(), weak.kind()) {
        _ if world.logic.subcontract(Relation::Naive, &strong, &weak) => true,
        (ContractKind::Arrow(a), ContractKind::Arrow(b)) if a.domain.len() == b.domain.len() => {
            let mut parts = strong.parts().into_iter().zip(weak.parts());
            (depth > 0 && !a.is_dependent() && !b.is_dependent())
                && parts.all(|(strong, weak)| fails_whenever(world, strong, weak, depth - 1))
        }
        _ if depth == 0 || world.is_flat(&weak) => false,
        _ => {
            let [narrow, wide] = [&strong, &weak].map(|data| world.tables().outline(data));
            let covers = |(strong, weak): &(_, _)| fails_whenever(world, strong, weak, depth - 1);
            world.logic.facing_parts(&strong, &weak).is_some_and(|pairs| {
                world.logic.implies(&narrow, &wide) && pairs.iter().all(covers)
            })
        }
    }
}

/// `M @ι I @κ I` = `M @<ι, κ> I`
pub fn condense(graph: Graph, node: &Node) -> Vec<Term> {
    let world = graph.world();
    let Some((second, below)) = node.check() else { return Vec::new() };
    let twins = graph.checks(below).filter(|(first, _)| {
        (first.slot, &first.contract) == (second.slot, &second.contract)
            && !first.must_hold()
            && first.targets.len() + second.targets.len() <= PAIRWISE
            && world.is_flat(&first.contract)
            && world.is_quiet(&first.contract)
    });
    let share = |(first, before): (&Step, Id)| {
        let targets = [&first.targets[..], &second.targets].concat();
        Term::from(before).then([Step { targets, ..first.with(first.contract.clone()) }])
    };
    twins.map(share).collect()
}

/// The items that no other kept item `covers`; none if that is all of them.
pub fn uncovered<T: Clone>(items: &[T], covers: impl Fn(&T, &T) -> bool) -> Option<Vec<T>> {
    let mut kept: Vec<_> = items.iter().collect();
    for at in (0..items.len()).rev().filter(|_| items.len() <= PAIRWISE) {
        if kept.iter().enumerate().any(|(other, item)| other != at && covers(item, kept[at])) {
            kept.remove(at);
        }
    }
    (kept.len() < items.len()).then(|| kept.into_iter().cloned().collect())
}

/// Whether `a` is an ordinary subcontract of `b`, the two being of one kind.
fn is_stronger(world: &World, a: &Contract, b: &Contract) -> bool {
    match (world.is_flat(a), world.is_flat(b)) {
        (true, true) => world.logic.implies(a, b),
        (false, false) => world.logic.subcontract(Relation::Ordinary, a, b),
        _ => false,
    }
}

fn drop_operands(
    graph: Graph,
    node: &Node,
    junction: Junction,
    covers: impl Fn(&Contract, &Contract) -> bool,
) -> Option<Term> {
    let (world, (step, _)) = (graph.world(), node.check()?);
    let contract = &step.contract;
    let may_split = matches!(contract.kind(), ContractKind::Junction(..) | ContractKind::Named(..));
    let is_uniform =
        || world.is_monitor(contract) || junction == Junction::And && world.is_flat(contract);
    if !(may_split && step.is_at_root() && is_uniform() && world.is_quiet(contract)) {
        return None;
    }
    let kept = uncovered(&world.tables().operands(junction, contract), covers)?;
    let kept = kept.into_iter().reduce(|a, b| junction.of(a, b, contract.span()))?;
    Some(node.with(Op::Check(step.with(kept))))
}

/// `M @ι Q | R` = `M @ι R`, where `Q` is an ordinary subcontract of `R`
pub fn union(graph: Graph, node: &Node) -> Option<Term> {
    drop_operands(graph, node, Junction::Or, |a, b| is_stronger(graph.world(), b, a))
}

/// `M @ι C & D` = `M @ι C`, where `C` is an ordinary subcontract of `D`
pub fn intersection(graph: Graph, node: &Node) -> Option<Term> {
    drop_operands(graph, node, Junction::And, |a, b| is_stronger(graph.world(), a, b))
}
