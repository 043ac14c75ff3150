//! Assertions and monitors on terms.

use super::Prover;
use super::eval::Env;
use super::state::State;
use super::term::{Node, Op, Term};
use crate::analysis::{Position, PositionId, Role};
use calculus::term::*;

impl<'p> Prover<'p> {
    /// The values of the local variables that a contract mentions.
    pub fn named(&mut self, env: &Env, state: &mut State, contract: &Contract) -> Vec<Term> {
        self.logic.locals(contract).into_iter().map(|var| self.variable(env, state, var)).collect()
    }

    pub fn env_of(&self, contract: &Contract, named: &[Term]) -> Env {
        self.logic.locals(contract).into_iter().zip(named.iter().copied()).collect()
    }

    /// Whether checking a contract does the same on a value under any monitors.
    pub fn is_blind(&self, contract: &Contract) -> bool {
        self.logic.is_inert(contract) || !self.logic.can_call(contract)
    }

    pub fn assert(
        &mut self,
        env: &Env,
        state: &mut State,
        assertion: &Assertion,
        value: Term,
    ) -> Option<Term> {
        match self.facts.root(assertion) {
            Some(root) => self.arrive(env, state, root, value),
            None => {
                let named = self.named(env, state, &assertion.contract);
                self.may_fail(state, |_, _| Some(()));
                Some(self.veil(state, None, &assertion.contract, &named, value))
            }
        }
    }

    /// A value under a contract that is not followed.
    pub fn veil(
        &mut self,
        state: &mut State,
        id: Option<PositionId>,
        contract: &Contract,
        named: &[Term],
        value: Term,
    ) -> Term {
        if self.mode.is_walking {
            self.abandon_contract(id, contract);
            named.iter().chain([&value]).for_each(|term| self.lose(state, *term));
        }
        self.terms.make(Op::Veiled, &[value])
    }

    fn arrive(
        &mut self,
        env: &Env,
        state: &mut State,
        id: PositionId,
        value: Term,
    ) -> Option<Term> {
        let facts = self.facts;
        let Position { contract, role, .. } = facts.position(id);
        let is_followed = |side: &PositionId| facts.position(*side).is_flat();
        self.steps += 1;
        match role {
            Role::Flat => self.check(env, state, id, value).map(|()| value),
            Role::Arrow(_) => {
                let named = self.named(env, state, contract);
                Some(self.terms.make(Op::Monitor(id), &[&[value], &named[..]].concat()))
            }
            // Monitoring rewrites any other mixed `&`.
            Role::Junction(junction, sides)
                if *junction != Junction::And
                    || sides.iter().any(is_followed)
                    || self.logic.tables().sort(contract) == Sort::Delayed =>
            {
                sides.iter().try_fold(value, |value, side| self.arrive(env, state, *side, value))
            }
            Role::All(operands) if facts.position(id).must_hold => operands
                .iter()
                .try_fold(value, |value, operand| self.arrive(env, state, *operand, value)),
            _ => {
                let mut unfollowed = vec![id];
                if let Role::Data { outline, parts } = role {
                    self.check(env, state, *outline, value)?;
                    unfollowed = parts.iter().flatten().copied().collect();
                }
                if !unfollowed.iter().all(|id| self.needs.is_idle(*id)) {
                    self.may_fail(state, |_, _| Some(()));
                }
                let named = self.named(env, state, contract);
                Some(
                    unfollowed.into_iter().fold(value, |value, id| {
                        self.veil(state, Some(id), contract, &named, value)
                    }),
                )
            }
        }
    }

    /// The check at a flat position.
    fn check(&mut self, env: &Env, state: &mut State, id: PositionId, value: Term) -> Option<()> {
        let (position, open) = (self.facts.position(id), self.needs.open(id));
        if let Some(ty) =
            self.facts.arriving(id).filter(|_| !position.is_conditional && !position.is_merged)
        {
            self.narrow(state, value, &self.logic.forget_locals(ty))?;
        }
        self.walk_predicates(env, state, &position.contract, value, position.must_hold);
        self.pose(env, state, id, value);
        if self.mode.failures.is_some() {
            for flat in open {
                let (mut ahead, mode) = (self.copy(state), self.mode.focus);
                let failures = self.failures(env, &mut ahead, flat, value, mode);
                self.mode.failures.get_or_insert_default().extend(failures);
            }
        }
        if position.must_hold {
            self.assume(env, state, &position.contract, value)
        } else {
            Some(())
        }
    }

    /// One call under the monitor of a function contract.
    pub fn call_monitor(
        &mut self,
        state: &mut State,
        monitor: Term,
        args: &[Term],
    ) -> Option<Term> {
        let Node { op: Op::Monitor(id), args: captured } = self.terms.node(monitor) else {
            return None;
        };
        let (facts, position, inner) = (self.facts, self.facts.position(id), captured[0]);
        let whole = self.logic.tables().unalias(&position.contract);
        let (Role::Arrow(parts), ContractKind::Arrow(arrow)) = (&position.role, whole.kind())
        else {
            return None;
        };
        if arrow.domain.len() != args.len() {
            self.may_fail(state, |_, _| Some(()));
            return self.call(state, inner, args);
        }
        let (mut env, mut checked) = (self.env_of(&position.contract, &captured[1..]), Vec::new());
        for ((part, arg), (name, _)) in parts.iter().zip(args).zip(&arrow.domain) {
            checked.push(self.arrive(&env, state, *part, *arg)?);
            if let Some(name) = name {
                env.insert(*name, checked[checked.len() - 1]);
                // Under `lax`, a predicate gets the argument as it was passed.
                if !self.is_blind(&position.contract) {
                    self.lose(state, *arg);
                }
            }
        }
        let (result, range) = (self.call(state, inner, &checked)?, parts[args.len()]);
        let is_first_order = parts.iter().all(|part| facts.position(*part).is_flat());
        if !self.mode.is_walking
            || position.binds_context
            || !is_first_order
            || !self.logic.is_quiet(&arrow.range)
        {
            return self.arrive(&env, state, range, result);
        }
        // The range of an overload matters only for arguments in its domain.
        self.walk_predicates(&env, state, &arrow.range, result, false);
        let mut chosen = self.copy(state);
        if arrow
            .domains()
            .zip(args)
            .all(|(flat, arg)| self.assume(&env, &mut chosen, flat, *arg).is_some())
        {
            self.pose(&env, &mut chosen, range, result);
        }
        Some(result)
    }
}
