//! Rules that use what is known of a value.

use crate::Rule;
use crate::region::{Graph, Node, Op, Slot, Term};
use calculus::term::{Builtin, Contract};
use egg::Id;

/// `Any` or `Never`, in place of `contract`.
pub fn answer(outcome: bool, contract: &Contract) -> Contract {
    Contract::builtin(if outcome { Builtin::Any } else { Builtin::Never }, contract.span())
}

fn is_open(graph: Graph, contract: &Contract) -> bool {
    !contract.is(Builtin::Any)
        && !contract.is(Builtin::Never)
        && graph.world().is_flat(contract)
        && graph.world().is_small(contract)
}

/// The answer to a flat contract on a slot that holds a constant.
pub fn evaluate(graph: Graph, slot: Slot, contract: &Contract) -> Option<Contract> {
    let constant = graph.entry(slot).constant.filter(|_| is_open(graph, contract))?;
    graph.world().verdict(constant, contract).map(|outcome| answer(outcome, contract))
}

/// What the facts after `before` leave of a flat contract, if they settle some of it.
pub fn shrink(graph: Graph, before: Id, slot: Slot, contract: &Contract) -> Option<Contract> {
    let (logic, ty) = (graph.world().logic, graph.ty(before, slot));
    let is_verified =
        graph.world().allows(Rule::Verify) && evaluate(graph, slot, contract).is_some();
    if is_verified || !is_open(graph, contract) {
        return None;
    }
    let left = match logic.decide(ty, contract) {
        Some(outcome) => answer(outcome, contract),
        None => logic.residual(ty, contract),
    };
    (left != *contract).then_some(left)
}

/// `V @ι I` = `V @ι Any` or `V @ι Never`, for a constant `V`
pub fn verify(graph: Graph, node: &Node) -> Option<Term> {
    let (step, _) = node.check()?;
    Some(node.with(Op::Check(step.with(evaluate(graph, step.slot, &step.contract)?))))
}

/// `M @ι Any` = `M`
pub fn convert_true(graph: Graph, node: &Node) -> Option<Term> {
    let (step, before) = node.check()?;
    graph.world().tables().unalias(&step.contract).is(Builtin::Any).then(|| before.into())
}

/// `M @ι I … M @κ J` = `M @ι I … M @κ J'`, where `I` must hold and leaves `J'` of `J`
pub fn implied(graph: Graph, node: &Node) -> Option<Term> {
    let (step, before) = node.check()?;
    Some(node.with(Op::Check(step.with(shrink(graph, before, step.slot, &step.contract)?))))
}

/// `M @ι C` = `M @ι C'`, where static analysis leaves `C'` of `C`
pub fn proven(graph: Graph, node: &Node) -> Vec<Term> {
    let whole = node.check().and_then(|(step, _)| Some(step.with(step.proven.clone()?)));
    whole.map(|step| node.with(Op::Check(step))).into_iter().chain(implied(graph, node)).collect()
}

/// `M meets I` = `true` or `false`, where static analysis knows which
pub fn proven_test(graph: Graph, node: &Node) -> Option<Term> {
    let Op::Meets(contract) = &*node.op else { return None };
    let outcome = graph.world().logic.decide(graph.ty(node.children[0], Slot::HEAD), contract)?;
    Some(Op::Truth(outcome).of([]))
}

/// `M @ι Never … N @κ C` = `M @ι Never … N`, where `ι` is a root
pub fn unreached(graph: Graph, node: &Node) -> Option<Term> {
    let (_, before) = node.check()?;
    graph.is_dead(before).then(|| before.into())
}
