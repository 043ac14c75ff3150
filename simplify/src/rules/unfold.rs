//! The steps of monitoring, done ahead of time.

use super::{fork, known};
use crate::Rule;
use crate::region::{Graph, Node, Op, Slot, Step, Term};
use calculus::term::{Arrow, Contract, ContractKind, Junction, Link, Sort, Substitution};

/// `M @ℓ C` = `M @ι C`, with `ι` a root of `ℓ`
pub fn assert(_: Graph, node: &Node) -> Option<Term> {
    let Op::Check(step) = &*node.op else { return None };
    step.has_label().then(|| node.with(Op::Check(step.rooted())))
}

/// The operands of a step's contract, if monitoring takes it apart at `junction`.
fn operands(graph: Graph, step: &Step, junction: Junction) -> Option<[Contract; 2]> {
    let may_split =
        matches!(step.contract.kind(), ContractKind::Junction(..) | ContractKind::Named(..));
    step.target().filter(|_| may_split && graph.world().is_small(&step.contract))?;
    match graph.world().tables().normal(&step.contract).kind() {
        ContractKind::Junction(found, a, b) if *found == junction => Some([a.clone(), b.clone()]),
        _ => None,
    }
}

/// `M @ι A | B` = `M @a A @b B`, with `a | b` attached to `ι`
pub fn union(graph: Graph, node: &Node) -> Option<Term> {
    let (step, before) = node.check()?;
    let [left, right] = operands(graph, step, Junction::Or)?;
    if fork::takes_union(graph, step) {
        return None;
    }
    let [a, b] = step.split(Link::Or);
    Some(Term::from(before).then([step.part(step.slot, a, left), step.part(step.slot, b, right)]))
}

/// `M @ι I & C` = `M @a I @b C`, with `a & b` attached to `ι`
///
/// The subject of `ι` is the conjunction of the two, so a flat side can report to `ι` itself.
/// The other side keeps a variable, because the flat one excuses its context.
pub fn intersection(graph: Graph, node: &Node) -> Option<Term> {
    let (step, before) = node.check()?;
    let operands = operands(graph, step, Junction::And)?;
    if graph.world().sort(&step.contract) == Sort::Delayed
        || graph.world().tables().is_deep(&step.contract)
    {
        return None;
    }
    let parts = operands.into_iter().zip(step.split(Link::And)).map(|(operand, side)| {
        let target = if graph.world().is_flat(&operand) { step.targets[0].clone() } else { side };
        step.part(step.slot, target, operand)
    });
    Some(Term::from(before).then(parts))
}

/// The contracts of one call under `arrow`, with the arguments put in for their names.
///
/// The monitors differ in what a name stands for, so whatever mentions one must be blind.
pub fn instantiate(graph: Graph, arrow: &Arrow) -> Option<(Vec<(Slot, Contract)>, Contract)> {
    let mut names = Substitution::default();
    let apply = |names: &Substitution, part: &Contract| {
        let filled = names.contract(part);
        (filled == *part || graph.world().is_blind(part)).then_some(filled)
    };
    let mut domain = Vec::new();
    for (slot, (name, contract)) in graph.arguments().zip(&arrow.domain) {
        domain.push((slot, apply(&names, contract)?));
        if let Some(name) = name {
            names.bind(*name, graph.entry(slot).name.clone()?);
        }
    }
    Some((domain, apply(&names, &arrow.range)?))
}

/// `(M @ι A -> B)(N)` = `M(N @d A) @r B`, with `d -> r` attached to `ι`
///
/// At a root, the first failure of either ends the run: `d` is `ι` inverted, and `r` is `ι`.
pub fn function(graph: Graph, node: &Node) -> Vec<Term> {
    let Op::Call = *node.op else { return Vec::new() };
    let unfold = |(step, callee): (&Step, _)| {
        let (target, contract) = (step.target()?, graph.world().tables().unalias(&step.contract));
        let ContractKind::Arrow(arrow) = contract.kind() else { return None };
        let fits = arrow.domain.len() == graph.arguments().len();
        let (domain, range) = instantiate(graph, arrow).filter(|_| fits)?;
        let [d, r] = match target.is_root() {
            true => [target.invert(), target.clone()],
            false if graph.problem().wishes.no_splits => return None,
            false => step.split(Link::Call),
        };
        let checks =
            domain.into_iter().map(|(slot, contract)| step.part(slot, d.clone(), contract));
        let call = Op::Call.of([Term::Class(callee), Term::from(node.children[1]).then(checks)]);
        Some(call.then([step.part(graph.result(), r, range)]))
    };
    graph.checks(node.children[0]).filter_map(unfold).collect()
}

/// `(M @ι Q & R)(N)` = `(M @a Q @b R)(N)`, with `a & b` attached to `ι`
pub fn overload(graph: Graph, node: &Node) -> Vec<Term> {
    let Op::Call = *node.op else { return Vec::new() };
    let unfold = |(step, callee): (&Step, _)| {
        let [left, right] = operands(graph, step, Junction::And)?;
        let may_split = graph.world().sort(&step.contract) == Sort::Delayed
            && !graph.problem().wishes.no_splits;
        if !may_split || fork::takes_overload(graph, step) {
            return None;
        }
        let [a, b] = step.split(Link::And);
        let monitors = [step.part(step.slot, a, left), step.part(step.slot, b, right)];
        Some(Op::Call.of([Term::Class(callee).then(monitors), node.children[1].into()]))
    };
    graph.checks(node.children[0]).filter_map(unfold).collect()
}

/// `(M @ι (I -> A) & Q)(V)` = `(M @ι (I' -> A) & Q')(V)`, where `verify` makes `I'` of `I`
///
/// This is `unfold/overload`, `unfold/function` and `verify`, and then the way back. It saves the
/// same checks, and the machine needs no variables for an overload that is left whole.
pub fn overload_in_place(graph: Graph, node: &Node) -> Vec<Term> {
    let Op::Call = *node.op else { return Vec::new() };
    let world = graph.world();
    let settle = |(step, callee): (&Step, _)| {
        let is_whole =
            world.sort(&step.contract) == Sort::Delayed && !fork::takes_overload(graph, step);
        operands(graph, step, Junction::And).filter(|_| is_whole)?;
        let settled = step.with(verified(graph, &step.contract)?);
        Some(Op::Call.of([Term::Class(callee).then([settled]), node.children[1].into()]))
    };
    let is_wanted = world.allows(Rule::UnfoldFunction) && world.allows(Rule::Verify);
    graph.checks(node.children[0]).filter(|_| is_wanted).filter_map(settle).collect()
}

/// An overload with the answers on constant arguments filled in; none if there are none.
fn verified(graph: Graph, contract: &Contract) -> Option<Contract> {
    let kind = match graph.world().tables().unalias(contract).kind() {
        ContractKind::Junction(Junction::And, a, b) => match [a, b].map(|c| verified(graph, c)) {
            [None, None] => return None,
            [x, y] => ContractKind::Junction(
                Junction::And,
                x.unwrap_or(a.clone()),
                y.unwrap_or(b.clone()),
            ),
        },
        ContractKind::Arrow(arrow) if arrow.domain.len() == graph.arguments().len() => {
            let mut settled = arrow.clone();
            for (slot, (_, part)) in graph.arguments().zip(&mut settled.domain) {
                *part = known::evaluate(graph, slot, part).unwrap_or(part.clone());
            }
            (settled != *arrow).then_some(ContractKind::Arrow(settled))?
        }
        _ => return None,
    };
    Some(kind.at(contract.span()))
}

/// `op(M @ι Q)` = `op(M)`
pub fn operand(graph: Graph, node: &Node) -> Vec<Term> {
    let Op::Operate = *node.op else { return Vec::new() };
    let monitors =
        graph.checks(node.children[0]).filter(|(s, _)| graph.world().is_monitor(&s.contract));
    monitors.map(|(_, before)| Op::Operate.of([before.into()])).collect()
}
