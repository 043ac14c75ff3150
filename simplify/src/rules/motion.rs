//! Rules that move a contract to where it may meet others.
//!
//! The driver offers a check at the end of a function or a branch only if all that its contract
//! mentions is in scope outside. It offers the checks of a function only if every use of that
//! function is a call that fits: a monitor would change what other uses do.

use crate::Rule;
use crate::region::{Graph, Node, Op, Slot, Step, Term};
use calculus::term::{Arrow, Builtin, Contract, ContractKind};

/// `f(N)` = `(f' @ι Q)(N)`, where `f` is declared as `f' @ι Q`
pub fn unroll(_: Graph, node: &Node) -> Option<Term> {
    let Op::Name(guards) = &*node.op else { return None };
    Some(Term::row().then(guards.iter().cloned()))
}

/// The function contract that asks `step`'s contract of its slot, and nothing else.
fn arrow_for(graph: Graph, step: &Step) -> Contract {
    let span = step.contract.span();
    let at = |slot| match slot == step.slot {
        true => step.contract.clone(),
        false => Contract::builtin(Builtin::Any, span),
    };
    let domain = graph.arguments().map(|slot| (None, at(slot))).collect();
    ContractKind::Arrow(Arrow { domain, range: at(graph.result()) }).at(span)
}

/// `fun (x) => M @ι C` = `(fun (x) => M) @ι Any -> C`
pub fn lower(graph: Graph, node: &Node) -> Vec<Term> {
    let Op::Fun = *node.op else { return Vec::new() };
    let lower = |(step, before): (&Step, _)| {
        let monitor = step.part(Slot::HEAD, step.target()?.clone(), arrow_for(graph, step));
        Some(Op::Fun.of([Term::Class(before), node.children[1].into()]).then([monitor]))
    };
    graph.checks(node.children[0]).filter_map(lower).collect()
}

/// `fun (x) => … x @ι I …` = `(fun (x) => … x …) @!ι I -> Any`, if the check is sure to run
pub fn lift(graph: Graph, node: &Node) -> Vec<Term> {
    lift_where(graph, node, |step| !graph.problem().wishes.unsure.contains(&step.serial))
}

/// The same, for a check in a branch or an inner function
pub fn lift_branch(graph: Graph, node: &Node) -> Vec<Term> {
    lift_where(graph, node, |step| graph.problem().wishes.unsure.contains(&step.serial))
}

fn lift_where(graph: Graph, node: &Node, wanted: impl Fn(&Step) -> bool) -> Vec<Term> {
    let Op::Fun = *node.op else { return Vec::new() };
    // Lifting and lowering commute, so one order of them is enough.
    let is_bare = graph.nodes(node.children[0]).any(|exit| *exit.op == Op::Row);
    if graph.world().allows(Rule::Lower) && !is_bare {
        return Vec::new();
    }
    let lift = |(step, rest): (&Step, _)| {
        let monitor = step.part(Slot::HEAD, step.target()?.invert(), arrow_for(graph, step));
        Some(Op::Fun.of([node.children[0].into(), Term::Class(rest)]).then([monitor]))
    };
    graph.checks(node.children[1]).filter(|(step, _)| wanted(step)).filter_map(lift).collect()
}

/// `M @ι A -> Any @ι Any -> B` = `M @ι A -> B`, for two parts of one source contract
///
/// `A` and `B` then see the function in another order, so they must be quiet.
pub fn merge(graph: Graph, node: &Node) -> Vec<Term> {
    let Some((outer, below)) = node.check() else { return Vec::new() };
    let ContractKind::Arrow(second) = outer.contract.kind() else { return Vec::new() };
    let either = |a: &Contract, b: &Contract| match (a.is(Builtin::Any), b.is(Builtin::Any)) {
        (true, _) => Some(b.clone()),
        (_, true) => Some(a.clone()),
        _ => None,
    };
    let merge = |(inner, before): (&Step, _)| {
        let ContractKind::Arrow(first) = inner.contract.kind() else { return None };
        let related =
            (inner.slot, inner.site, &inner.targets) == (outer.slot, outer.site, &outer.targets);
        let plain = |arrow: &Arrow| {
            !arrow.is_dependent() && arrow.domains().all(|part| graph.world().is_quiet(part))
        };
        let alike = first.domain.len() == second.domain.len() && plain(first) && plain(second);
        if !(related && alike && outer.is_at_root()) {
            return None;
        }
        let domain =
            first.domains().zip(second.domains()).map(|(a, b)| Some((None, either(a, b)?)));
        let (domain, range) =
            (domain.collect::<Option<_>>()?, either(&first.range, &second.range)?);
        let merged = ContractKind::Arrow(Arrow { domain, range }).at(outer.contract.span());
        Some(Term::Class(before).then([outer.with(merged)]))
    };
    graph.checks(below).filter_map(merge).collect()
}

/// `M @ι Q @κ I` = `M @κ I @ι Q`, if `I` is blind
pub fn push_flat(graph: Graph, node: &Node) -> Vec<Term> {
    let world = graph.world();
    let Some((flat, below)) = node.check() else { return Vec::new() };
    let monitors = graph.checks(below).filter(|(monitor, _)| {
        monitor.slot == flat.slot
            && world.is_monitor(&monitor.contract)
            && world.is_flat(&flat.contract)
            && world.is_blind(&flat.contract)
    });
    monitors
        .map(|(monitor, before)| Term::from(before).then([flat.clone(), monitor.clone()]))
        .collect()
}

/// `if L then M @ι C else N @ι C` = `(if L then M else N) @ι C`, and likewise for `match`
pub fn push_if(graph: Graph, node: &Node) -> Vec<Term> {
    let Op::Branch = *node.op else { return Vec::new() };
    let push = |(shared, _): (&Step, _)| {
        let without = |branch| {
            let mut ends = graph.checks(branch);
            let end =
                ends.find(|(s, _)| s.targets == shared.targets && s.contract == shared.contract);
            end.map(|(_, before)| Term::Class(before))
        };
        let branches = node.children.iter().copied().map(without).collect::<Option<_>>()?;
        Some(Term::Apply(Op::Branch, branches).then([shared.clone()]))
    };
    graph.checks(node.children[0]).filter_map(push).collect()
}
