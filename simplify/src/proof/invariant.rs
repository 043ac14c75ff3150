//! Walks a recursive function once, on unknowns that stand for the arguments of all its rounds.

use super::Prover;
use super::code::FunctionId;
use super::eval::Mode;
use super::guess::{Guess, keep, pairs};
use super::state::{Claim, State};
use super::term::{Op, Term};
use super::types::truth;

/// What holds at each call of a recursive function, from one first call on.
pub struct Invariant {
    function: Term,
    /// The first arguments, where all calls pass them on, and otherwise unknowns.
    params: Vec<Term>,
    guesses: Vec<Guess>,
    /// Which parameters all inner calls so far have passed on, and which guesses they have met.
    unchanged: Vec<bool>,
    kept: Vec<bool>,
}

impl Prover<'_> {
    /// Takes a call as the next round of a recursion that is being walked, if it is one.
    pub fn recur(
        &mut self,
        state: &mut State,
        id: FunctionId,
        function: Term,
        args: &[Term],
    ) -> bool {
        let cycle = self.code.cycle(id);
        let frames =
            self.walk.stack.iter().enumerate().rev().take_while(|(_, (active, _))| {
                cycle.is_some() && self.code.cycle(*active) == cycle
            });
        let mut loops = frames.filter_map(|(at, (_, invariant))| Some((at, invariant.as_ref()?)));
        let Some((at, Invariant { params, guesses, .. })) =
            loops.find(|(_, it)| it.function == function)
        else {
            return false;
        };
        let (params, guesses) = (params.clone(), guesses.clone());
        let unchanged: Vec<_> = params
            .iter()
            .zip(args)
            .map(|(param, arg)| self.current(state, *param) == *arg)
            .collect();
        let instances = self.instantiate(&guesses, &params, args);
        let kept = self
            .in_mode(Mode::default(), |prover| {
                prover.rationed(|prover| prover.holding(state, &instances))
            })
            .0;
        args.iter()
            .zip(&unchanged)
            .filter(|(_, is_same)| !**is_same)
            .for_each(|(arg, _)| self.lose(state, *arg));
        if let Some(invariant) = &mut self.walk.stack[at].1 {
            let flags = invariant
                .unchanged
                .iter_mut()
                .zip(unchanged)
                .chain(invariant.kept.iter_mut().zip(kept));
            flags.for_each(|(so_far, now)| *so_far &= now);
        }
        true
    }

    /// Walks the body of a recursive function once for all the calls that the first one leads to.
    pub fn walk_recursion(
        &mut self,
        state: &mut State,
        id: FunctionId,
        function: Term,
        args: &[Term],
    ) {
        let captured = self.terms.args(function).to_vec();
        let (mut params, mut guesses) = (args.to_vec(), Vec::new());
        loop {
            let (mut inside, tasks) = (self.copy(state), self.walk.tasks.len());
            let (unchanged, kept) = (vec![true; args.len()], vec![true; guesses.len()]);
            let is_possible = self
                .grant(&mut inside, &guesses)
                .and_then(|()| self.narrow_arguments(&mut inside, id, &params));
            self.walk.stack.push((
                id,
                Some(Invariant { function, params: params.clone(), guesses, unchanged, kept }),
            ));
            for (mut path, value) in
                is_possible.map(|()| self.enter(inside, id, &captured, &params)).unwrap_or_default()
            {
                self.lose(&mut path, value);
            }
            let Some((_, Some(invariant))) = self.walk.stack.pop() else { return };
            guesses = invariant.guesses;
            let moved: Vec<_> = (0..args.len())
                .filter(|at| !invariant.unchanged[*at] && params[*at] == args[*at])
                .collect();
            if keep(&mut guesses, &invariant.kept) && moved.is_empty() {
                return;
            }
            self.walk.tasks.truncate(tasks);
            for at in &moved {
                params[*at] = self.terms.unknown();
                self.lose(state, args[*at]);
            }
            if !moved.is_empty() {
                guesses = self
                    .in_mode(Mode::default(), |prover| {
                        prover.rationed(|prover| {
                            prover.guess_invariant(state, &captured, &params, args)
                        })
                    })
                    .0;
            }
        }
    }

    /// Guesses about the parameters that change, each of which holds for the first arguments.
    fn guess_invariant(
        &mut self,
        state: &State,
        captured: &[Term],
        params: &[Term],
        args: &[Term],
    ) -> Vec<Guess> {
        let (moving, steady): (Vec<_>, Vec<_>) =
            params.iter().copied().zip(args.iter().copied()).partition(|(param, arg)| param != arg);
        let (names, first): (Vec<_>, Vec<_>) = moving.iter().copied().unzip();
        let mut guesses: Vec<_> =
            moving.iter().flat_map(|(param, arg)| self.kinds(state, *param, *arg)).collect();
        let own = self.measures_of(state, moving);
        let others = self.measures_of(
            state,
            steady.into_iter().chain(captured.iter().map(|term| (*term, *term))),
        );
        guesses.extend(self.orders(&own, &others));
        let starts: Vec<_> = own.iter().copied().map(Guess::that).collect();
        let starts = self.instantiate(&starts, &names, &first);
        let changes: Vec<_> =
            own.iter().zip(starts).map(|(now, start)| (*now, start.term)).collect();
        changes.iter().for_each(|(now, start)| {
            guesses.extend(self.bounds(&[(1, *now), (-1, *start)], 0, false))
        });
        for ((a, a_start), (b, b_start)) in pairs(&changes) {
            for sign in [1, -1] {
                guesses.extend(self.bounds(
                    &[(1, a), (-1, a_start), (sign, b), (-sign, b_start)],
                    0,
                    false,
                ));
            }
        }
        // The predicates that the first arguments have passed.
        let is_passed = |term: &Term| {
            matches!(self.terms.op(*term), Op::Is(_)) && state.types.get(term) == Some(&truth(true))
        };
        let tests = state
            .facts
            .iter()
            .filter(|fact| matches!(fact.claim, Claim::Tested(_)))
            .map(|fact| fact.term)
            .filter(is_passed);
        let tests: Vec<_> = tests.map(Guess::that).collect();
        let general = self.instantiate(&tests, &first, &names);
        guesses.extend(general.into_iter().filter(|guess| !tests.contains(guess)));
        let instances = self.instantiate(&guesses, &names, &first);
        keep(&mut guesses, &self.holding(state, &instances));
        guesses
    }
}
