//! Predicates: the checks that run the program's own code.

use super::Compiler;
use super::emit::Jump;
use super::expr::{Dest, lone_tag};
use super::flat::Probe;
use crate::code::{Clue, Label, Op, Reg};
use crate::config::Policy;
use calculus::term::{Atom, Contract, ContractKind, Expr, ExprKind, Prim};
use calculus::{Effect, Monitor};

/// The most nodes that a predicate may have to be compiled in place.
const SHORT_PREDICATE: usize = 48;

impl Compiler<'_> {
    /// Whether a short predicate is worth a look into the cache when its value has parts.
    ///
    /// It is if it can take long. It is too if it calls anything, as long as it captures no local
    /// value, which would have to be looked up.
    pub(super) fn may_walk(&self, contract: &Contract) -> bool {
        let ContractKind::Flat(id, args) = contract.kind() else { return false };
        if self.config.cache.policy == Policy::Off || !self.may_skip_calls() {
            return false;
        }
        let predicate = self.tables.predicate(*id, args);
        let (mut calls, param) = match &predicate.kind {
            ExprKind::Lambda(lambda) => (false, lambda.params.first().copied().map(Atom::Var)),
            _ => (true, None),
        };
        let mut walks = false;
        predicate.for_each_expr(&mut |expr| match &expr.kind {
            ExprKind::Call(..) => calls = true,
            ExprKind::Prim(Prim::Eq | Prim::Ne, sides) => {
                let is_plain = |side: &Expr| {
                    matches!(side.kind, ExprKind::Literal(_)) || lone_tag(side).is_some()
                };
                walks |=
                    sides.iter().any(|side| side.atom() == param) && !sides.iter().any(is_plain);
            }
            ExprKind::Prim(prim, _) => walks |= prim.name().starts_with(char::is_alphabetic),
            _ => {}
        });
        let may_loop = || self.effects().of_contract(contract) > Effect::Quiet;
        walks || calls && (self.close(contract).1.is_empty() || may_loop())
    }

    /// Jumps unless the cache should be asked about a predicate that [may walk](Compiler::may_walk).
    ///
    /// To look up what it captures costs more than to walk a small value, and most values are checked
    /// once. So the first time, such a value is only marked.
    pub(super) fn unless_worth_caching(
        &mut self,
        contract: &Contract,
        a: Reg,
        probe: Probe,
        target: Label,
    ) {
        self.emit(Op::HasParts { when: false, a, target });
        let (closed, captures) = self.close(contract);
        let Some(state) = self.state_number(&closed, probe).filter(|_| !captures.is_empty()) else {
            return;
        };
        self.block(|this, worth| {
            this.emit(Op::Recall { when: true, a, state, target: worth });
            this.emit(Op::IsLarge { a, target: worth });
            this.emit(Op::Remember { a, state });
            this.jump(target);
        });
    }

    /// Applies a predicate and jumps on its result, or to `handler` if it raises an error.
    pub(super) fn predicate(
        &mut self,
        expr: &Expr,
        value: Reg,
        probe: Probe,
        jump: Jump,
        handler: Label,
    ) {
        let outside = self.frame.note;
        self.frame.note.handler = Some(handler);
        let seen = if sees_monitors(expr) { self.show(value, probe) } else { value };
        match &expr.kind {
            ExprKind::Lambda(lambda) if lambda.params.len() == 1 => {
                self.spend_fuel();
                self.define(lambda.params[0], seen.into());
                self.branch(&lambda.body, jump);
            }
            _ => {
                let (callee, result) = (self.bind(expr), self.temp());
                self.call_with(callee, &[seen], Dest::Reg(result));
                self.truth(result, jump);
            }
        }
        self.frame.note = outside;
    }

    /// A value as a predicate gets to see it.
    pub(super) fn show(&mut self, src: Reg, probe: Probe) -> Reg {
        let dst = self.temp();
        match (self.config.monitor, probe.site) {
            (Monitor::Lax, _) if self.config.trace => self.emit(Op::Trace(Clue::Bare { dst, src })),
            (Monitor::Lax, _) => self.emit(Op::Bare { dst, src }),
            (Monitor::Indy, Some(site)) => self.emit(Op::Lend { dst, src, site }),
            _ => return src,
        }
        dst
    }
}

/// Whether a predicate is short, and has no contract that could lead back to it.
pub(super) fn is_short(predicate: &Expr) -> bool {
    let (mut nodes, mut is_plain) = (0, true);
    predicate.for_each_expr(&mut |expr| {
        nodes += 1;
        expr.for_each_contract(&mut |c| is_plain &= matches!(c.kind(), ContractKind::Builtin(_)));
    });
    is_plain && nodes <= SHORT_PREDICATE
}

/// Whether it can matter to a predicate that its argument has monitors. Only calls notice them.
fn sees_monitors(predicate: &Expr) -> bool {
    let mut calls = !matches!(predicate.kind, ExprKind::Lambda(_));
    predicate.for_each_expr(&mut |expr| calls |= matches!(expr.kind, ExprKind::Call(..)));
    calls || !is_short(predicate)
}
