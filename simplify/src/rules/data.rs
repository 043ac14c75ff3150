//! Deep contracts, unfolded where the data is built or taken apart.
//!
//! Asserting one copies the data. These rules take out the parts that only wrap, until the flat
//! outline is left. They work at roots, where a failed outline ends the run and so has no parts.

use crate::region::{Builder, Graph, Node, Op, Slot, Step, Term};
use calculus::term::{Builtin, Contract, ContractKind, Data, Junction, Name};
use egg::Id;

fn is_deep_root(graph: Graph, step: &Step) -> bool {
    let world = graph.world();
    step.is_at_root() && world.tables().is_deep(&step.contract) && world.is_small(&step.contract)
}

/// `M @ι I & D` = `M @ι I @ι D`, for a deep `&`
///
/// There a flat operand is one check, whereas a junction by itself would be several.
pub fn conjunction(graph: Graph, node: &Node) -> Option<Term> {
    let (step, before) = node.check().filter(|(step, _)| is_deep_root(graph, step))?;
    let tables = graph.world().tables();
    let (flat, others): (Vec<_>, Vec<_>) =
        tables.conjuncts(&step.contract).partition(|it| tables.is_flat(it));
    let is_junction = |it: &Contract| {
        matches!(
            tables.unalias(it).kind(),
            ContractKind::Junction(Junction::And | Junction::Or, ..)
        )
    };
    let splits = flat.len() + others.len() > 1 && !flat.iter().any(is_junction);
    // Two equal steps would share the variables of their splits.
    let distinct = others.iter().enumerate().all(|(at, it)| !others[..at].contains(it));
    (splits && distinct)
        .then(|| Term::from(before).then(flat.into_iter().chain(others).map(|it| step.with(it))))
}

/// A data contract with `Any` for each part that only wraps; none if it has no spelling.
fn without_monitors(graph: Graph, contract: &Contract) -> Option<Contract> {
    let (world, span) = (graph.world(), contract.span());
    let data = world.tables().data(contract)?;
    let kept = |part: &Contract| {
        if world.is_monitor(part) { Contract::builtin(Builtin::Any, span) } else { part.clone() }
    };
    data.parts().iter().any(|part| world.is_monitor(part)).then_some(())?;
    match data.map(kept) {
        Data::Record(fields, rest) => Some(Contract::record(fields, rest, span)),
        Data::List(items, rest) => Some(Contract::list(items, rest, span)),
        left => left
            .parts()
            .iter()
            .all(|part| world.is_flat(part))
            .then(|| world.tables().outline(contract)),
    }
}

fn under_key(data: &Data, key: &Name) -> Option<Contract> {
    let Data::Record(fields, rest) = data else { return None };
    fields
        .iter()
        .find(|field| field.key == *key)
        .map(|field| field.contract.clone())
        .or(rest.clone())
}

/// The contract that `data` has for the part at a place in what `builder` makes.
fn part(data: &Data, builder: &Builder, at: usize) -> Option<Contract> {
    match (builder, data) {
        (Builder::Record(keys), _) => under_key(data, &keys[at]),
        (Builder::List, Data::List(items, rest)) => items.get(at).or(rest.as_ref()).cloned(),
        (Builder::Data(ctor), Data::Variants(variants)) => {
            Some(variants.iter().find(|(listed, _)| listed == ctor)?.1[at].clone())
        }
        _ => None,
    }
}

/// `{k: M} @ι {k: Q}` = `{k: M @ι Q} @ι {k: Any}`, and likewise for lists and constructors
pub fn build(graph: Graph, node: &Node) -> Option<Term> {
    let (step, before) = node.check().filter(|(step, _)| is_deep_root(graph, step))?;
    let (builder, parts) = graph.nodes(before).find_map(|node| match &*node.op {
        Op::Build(builder) => Some((builder, node.children[0])),
        _ => None,
    })?;
    let (data, left) =
        (graph.world().tables().data(&step.contract)?, without_monitors(graph, &step.contract)?);
    let monitors = graph.arguments().enumerate().filter_map(|(at, slot)| {
        let monitor = part(&data, builder, at).filter(|it| graph.world().is_monitor(it))?;
        Some(step.part(slot, step.targets[0].clone(), monitor))
    });
    Some(Op::Build(builder.clone()).of([Term::from(parts).then(monitors)]).then([step.with(left)]))
}

/// `(M @ι {k: Q}).k` = `(M @ι {k: Any}).k @ι Q`
pub fn select(graph: Graph, node: &Node) -> Vec<Term> {
    let Op::Select(key) = &*node.op else { return Vec::new() };
    let select = |(step, before): (&Step, Id)| {
        let data =
            graph.world().tables().data(&step.contract).filter(|_| is_deep_root(graph, step))?;
        let field = under_key(&data, key);
        // A part that is neither flat nor a monitor is still asserted by what is left.
        let monitor = field.filter(|it| graph.world().is_monitor(it));
        let left = Term::from(before).then([step.with(without_monitors(graph, &step.contract)?)]);
        let monitor = monitor.map(|it| step.part(Slot(1), step.targets[0].clone(), it));
        Some(Op::Select(key.clone()).of([left]).then(monitor))
    };
    graph.checks(node.children[0]).filter_map(select).collect()
}
