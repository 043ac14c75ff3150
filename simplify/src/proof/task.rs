//! One goal in one context: setting it, and trying to prove it.

use super::eval::{Env, Mode};
use super::goals::GoalId;
use super::state::State;
use super::term::Term;
use super::{PER_GOAL, Prover};
use crate::analysis::PositionId;
use calculus::term::{Contract, Var};
use rustc_hash::FxHashMap;

/// So many tasks of a goal are tried at once, even within a recursion whose invariant may yet be
/// weakened. If one fails, the rest of the walk need not look for that goal.
const EARLY_TRIES: usize = 2;

/// A goal in one context.
pub struct Task {
    goal: GoalId,
    env: Env,
    state: State,
    flat: Contract,
    value: Term,
}

impl Prover<'_> {
    /// Sets the goals at a flat position for the value that has arrived there.
    pub fn pose(&mut self, env: &Env, state: &mut State, id: PositionId, value: Term) {
        let open = self.needs.open(id);
        for (at, flat) in
            open.iter().enumerate().filter(|_| self.mode.is_walking).collect::<Vec<_>>()
        {
            let Some(goal) = self.goals.wanted_at(id, at) else { continue };
            if self.is_exhausted() {
                self.goals.fail(goal);
                continue;
            }
            let env: Env = self
                .logic
                .locals(&self.facts.position(id).contract)
                .into_iter()
                .map(|var| (var, self.variable(env, state, var)))
                .collect();
            // A conjunct matters only where the earlier ones pass, unless running it can tell.
            let earlier = if self.facts.position(id).must_hold || self.logic.is_quiet(flat) {
                &open[..at]
            } else {
                &[]
            };
            let mut state = self.copy(state);
            if earlier.iter().all(|passed| self.assume(&env, &mut state, passed, value).is_some()) {
                let (task, posed) = (
                    Task { goal, env, state, flat: flat.clone(), value },
                    self.walk.posed.entry(goal).or_default(),
                );
                *posed += 1;
                let is_final = self.walk.stack.iter().all(|(_, invariant)| invariant.is_none());
                if is_final || *posed <= EARLY_TRIES {
                    self.attempt(task)
                } else {
                    self.walk.tasks.push(task)
                }
            }
        }
    }

    /// Tries the tasks that were put off.
    pub fn do_tasks(&mut self) {
        self.walk.posed.clear();
        std::mem::take(&mut self.walk.tasks).into_iter().for_each(|task| self.attempt(task));
    }

    fn attempt(&mut self, Task { goal, env, state, flat, value }: Task) {
        let prove = |prover: &mut Self| {
            let in_general =
                prover.generalised(&env, &state, value).is_some_and(|(env, state, value)| {
                    prover.rationed(PER_GOAL / 2, |prover| {
                        prover.always_passes(&env, state, &flat, value)
                    })
                });
            let is_proven = in_general || prover.always_passes(&env, state, &flat, value);
            match (is_proven, prover.is_exhausted()) {
                (true, _) => {}
                (false, true) => prover.goals.give_up(goal),
                (false, false) => prover.goals.fail(goal),
            }
        };
        if self.goals.is_wanted(goal) {
            self.in_mode(Mode::default(), |prover| {
                prover.rationed(prover.effort * PER_GOAL, prove)
            });
        }
    }

    fn always_passes(&mut self, env: &Env, state: State, flat: &Contract, value: Term) -> bool {
        let focus = self.next_serial();
        !self.is_exhausted()
            && self.outcomes(state, value).into_iter().all(|mut case| {
                self.failures(env, &mut case, flat, value, focus)
                    .into_iter()
                    .all(|path| self.refutes(path, focus))
            })
    }

    /// A goal on a call such as `f(f(n))`, with nothing known of the inner calls but their types. Then
    /// the search opens only the outer one.
    fn generalised(&mut self, env: &Env, state: &State, value: Term) -> Option<(Env, State, Term)> {
        let (call, mut general) = (self.current(state, value), State::default());
        let is_inner =
            |arg: &&Term| self.is_recursive(**arg) && self.callee(**arg) == self.callee(call);
        let inner: Vec<_> = self.terms.args(call).iter().filter(is_inner).copied().collect();
        (!inner.is_empty() && !state.doubts_calls).then_some(())?;
        let mut given = FxHashMap::default();
        for arg in inner {
            let (unknown, ty) = (self.terms.unknown(), self.type_of(state, arg));
            self.narrow(&mut general, unknown, &ty)?;
            given.insert(arg, unknown);
        }
        let mut forget = |(var, term): (&Var, &Term)| {
            let term = self.current(state, *term);
            (*var, self.terms.replace(term, &mut given))
        };
        let env = env.iter().map(&mut forget).collect();
        let (ty, call) = (self.type_of(state, call), self.terms.replace(call, &mut given));
        self.ran(&mut general, call, true)?;
        self.narrow(&mut general, call, &ty)?;
        Some((env, general, call))
    }
}
