//! The code that runs out of sight of the walk: what unknown code is handed, and predicates.
//!
//! A function that goes where the walk does not follow is *lost*: it is walked on any arguments
//! there and then. Where even that cannot be done its goals are *abandoned*, and fail.

use super::Prover;
use super::eval::Env;
use super::state::State;
use super::term::{Node, Op, Term};
use super::walk::DEEPEST;
use crate::analysis::{PositionId, Role};
use calculus::term::{Contract, ContractKind, Data, Junction};
use rustc_hash::FxHashSet;

impl Prover<'_> {
    /// Hands a value to unknown code.
    pub fn lose(&mut self, state: &mut State, value: Term) {
        if !self.mode.is_walking || !self.carries(value) || !state.lost.insert(value) {
            return;
        }
        if self.walk.losses >= DEEPEST || self.is_exhausted() {
            return self.abandon(value);
        }
        self.walk.losses += 1;
        let Node { op, args } = self.terms.node(value);
        let arity = match op {
            Op::Monitor(id) => {
                let position = self.facts.position(id);
                let is_function =
                    matches!(self.terms.op(self.terms.bare(args[0])), Op::Function(_));
                if self.facts.strips_monitors()
                    || !position.binds_context
                    || position.is_conditional
                    || !is_function
                {
                    self.lose(state, args[0]);
                }
                if let Role::Arrow(parts) = &position.role { Some(parts.len() - 1) } else { None }
            }
            _ => self.arity(value),
        };
        match arity {
            Some(arity) => {
                let (args, apart): (Vec<_>, _) =
                    ((0..arity).map(|_| self.terms.unknown()).collect(), self.copy(state));
                self.call_and_lose(apart, value, &args);
            }
            None => args.iter().for_each(|arg| self.lose(state, *arg)),
        }
        self.walk.losses -= 1;
    }

    pub fn call_and_lose(&mut self, mut state: State, function: Term, args: &[Term]) {
        self.call(&mut state, function, args)
            .into_iter()
            .for_each(|result| self.lose(&mut state, result));
    }

    pub fn abandon(&mut self, value: Term) {
        let goals = self.goals_in(value);
        self.goals.fail_all(&goals);
    }

    /// Abandons the goals at a position and under it, and those in the predicates of a contract.
    pub fn abandon_contract(&mut self, id: Option<PositionId>, contract: &Contract) {
        let reach = self.reach_of_contract(contract);
        self.goals.fail_all(&self.goals.all_of(&reach));
        id.into_iter().for_each(|id| self.goals.fail_all(&self.goals_under(id)));
    }

    /// Walks the predicates of a flat contract. If it `stops`, the right of `&` follows a pass.
    pub fn walk_predicates(
        &mut self,
        env: &Env,
        state: &mut State,
        flat: &Contract,
        value: Term,
        stops: bool,
    ) {
        if !self.mode.is_walking || self.logic.is_inert(flat) {
            return;
        }
        let (named, reach) = (self.named(env, state, flat), self.reach_of_contract(flat));
        if !self.is_blind(flat) {
            named.iter().chain([&value]).for_each(|term| self.lose(state, *term));
        }
        if self.goals.wants_any(&self.goals.all_of(&reach))
            || named.iter().any(|term| self.carries(*term))
        {
            // Under `lax`, a name in a dependent contract stands for an argument without its monitors.
            let is_blind = self.is_blind(flat);
            let named: Vec<_> = named
                .into_iter()
                .map(|term| if is_blind { term } else { self.terms.make(Op::Veiled, &[term]) })
                .collect();
            let env = self.logic.locals(flat).into_iter().zip(named).collect();
            let apart = self.copy(state);
            self.walk_flat(&env, apart, flat, value, stops, &mut FxHashSet::default());
        }
    }

    fn walk_flat(
        &mut self,
        env: &Env,
        mut state: State,
        flat: &Contract,
        value: Term,
        stops: bool,
        seen: &mut FxHashSet<Contract>,
    ) {
        let (logic, whole) = (self.logic, self.logic.tables().unalias(flat));
        match whole.kind() {
            _ if logic.is_inert(flat) => {}
            _ if self.is_exhausted() || self.walk.losses >= DEEPEST => {
                self.abandon_contract(None, flat);
                env.values().for_each(|term| self.abandon(*term));
            }
            ContractKind::Flat(..) => {
                // Under `lax` the predicate gets the value without its monitors, so those teach nothing.
                let value = if self.is_blind(flat) {
                    self.terms.bare(value)
                } else {
                    self.terms.make(Op::Veiled, &[value])
                };
                self.walk.losses += 1;
                self.apply_predicate(&mut env.clone(), &mut state, &whole, value);
                self.walk.losses -= 1;
            }
            ContractKind::Junction(junction, a, b) => {
                let (stops, first) = (stops && *junction == Junction::And, self.copy(&state));
                self.walk_flat(env, first, a, value, stops, seen);
                if !stops || self.assume(env, &mut state, a, value).is_some() {
                    self.walk_flat(env, state, b, value, stops, seen);
                }
            }
            _ => {
                // What holds of no particular part holds of each, so once is enough on this path.
                let parts = logic.tables().data(&whole).filter(|_| seen.insert(whole.clone()));
                for part in parts.iter().flat_map(Data::parts) {
                    let (apart, any) = (self.copy(&state), self.terms.unknown());
                    self.walk_flat(env, apart, part, any, true, seen);
                }
                parts.into_iter().for_each(|_| _ = seen.remove(&whole));
            }
        }
    }
}
