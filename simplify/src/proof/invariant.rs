//! Walks a recursive function once, on unknowns that stand for the arguments of all its rounds.
//!
//! A function that changes from round to round, as a continuation does, is a *callback*. What is
//! guessed of it is how it is called, and each function given for it is walked on such arguments.

use super::code::FunctionId;
use super::eval::Mode;
use super::guess::{Guess, keep, pairs};
use super::search::CURIOSITY;
use super::state::{Claim, State};
use super::term::{Op, Term};
use super::types::{integers, truth};
use super::walk::Walk;
use super::{PER_CALL, Prover};
use fixedbitset::FixedBitSet;

/// Guesses, and which of them have held so far.
#[derive(Clone, Default)]
struct Trial {
    guesses: Vec<Guess>,
    kept: Vec<bool>,
}

#[derive(Clone)]
pub struct Callback {
    /// Its place among the parameters.
    at: usize,
    /// All that the functions which are given for it can get to.
    pub goals: FixedBitSet,
    /// The unknowns for its arguments.
    pub args: Vec<Term>,
    trial: Trial,
}

/// What holds at each call of a recursive function, from one first call on.
pub struct Invariant {
    function: Term,
    /// The first arguments, where all calls pass them on, and otherwise unknowns.
    params: Vec<Term>,
    /// Which of them all inner calls so far have passed on.
    unchanged: Vec<bool>,
    trial: Trial,
    callbacks: Vec<Callback>,
}

impl Trial {
    fn of(guesses: Vec<Guess>) -> Trial {
        Trial { kept: vec![true; guesses.len()], guesses }
    }

    fn note(&mut self, holds: Vec<bool>) {
        self.kept.iter_mut().zip(holds).for_each(|(kept, holds)| *kept &= holds);
    }

    /// Drops the guesses that have failed, and says whether none had.
    fn settle(&mut self) -> bool {
        let is_stable = keep(&mut self.guesses, &self.kept);
        self.kept = vec![true; self.guesses.len()];
        is_stable
    }
}

impl Walk {
    pub fn callback(&mut self, term: Term) -> Option<&mut Callback> {
        let invariants = self.stack.iter_mut().filter_map(|(_, invariant)| invariant.as_mut());
        invariants.into_iter().find_map(|Invariant { params, callbacks, .. }| {
            callbacks.iter_mut().find(|it| params[it.at] == term)
        })
    }
}

impl Prover<'_> {
    fn briefly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.in_mode(Mode::default(), |prover| prover.rationed(PER_CALL, work)).0
    }

    fn holding_for(
        &mut self,
        state: &State,
        guesses: &[Guess],
        names: &[Term],
        values: &[Term],
    ) -> Vec<bool> {
        let instances = self.instantiate(guesses, names, values);
        self.briefly(|prover| prover.holding(state, &instances, CURIOSITY))
    }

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
        let Some((at, Invariant { params, trial, callbacks, .. })) =
            loops.find(|(_, it)| it.function == function)
        else {
            return false;
        };
        let (params, guesses, callbacks) =
            (params.clone(), trial.guesses.clone(), callbacks.clone());
        let unchanged: Vec<_> = params
            .iter()
            .zip(args)
            .map(|(param, arg)| self.current(state, *param) == *arg)
            .collect();
        let holds = self.holding_for(state, &guesses, &params, args);
        self.hand_over(state, &params, args, &callbacks);
        if let Some(invariant) = &mut self.walk.stack[at].1 {
            invariant.trial.note(holds);
            invariant.unchanged.iter_mut().zip(unchanged).for_each(|(so_far, now)| *so_far &= now);
        }
        true
    }

    /// Lets go of the functions in the arguments that unknowns stand for.
    fn hand_over(
        &mut self,
        state: &mut State,
        params: &[Term],
        args: &[Term],
        callbacks: &[Callback],
    ) {
        for (at, (param, arg)) in params.iter().zip(args).enumerate() {
            let Some(callback) =
                callbacks.iter().find(|it| it.at == at && self.arity(*arg) == Some(it.args.len()))
            else {
                if self.current(state, *param) != *arg {
                    self.lose(state, *arg);
                }
                continue;
            };
            let given: Vec<_> = callback.args.iter().map(|_| self.terms.unknown()).collect();
            let guesses = self.instantiate(
                &callback.trial.guesses,
                &[params, &callback.args].concat(),
                &[args, &given].concat(),
            );
            let mut apart = self.copy(state);
            if self.grant(&mut apart, &guesses).is_some() {
                self.call_and_lose(apart, *arg, &given);
            }
        }
    }

    /// Tests what is guessed of the calls of a callback.
    pub fn call_back(&mut self, state: &mut State, callback: Term, args: &[Term]) {
        args.iter().for_each(|arg| self.lose(state, *arg));
        let Some(Callback { args: names, trial, .. }) = self.walk.callback(callback).cloned()
        else {
            return;
        };
        let holds = match names.len() == args.len() {
            true => self.holding_for(state, &trial.guesses, &names, args),
            // Each function that is walked for it takes as many as `names`, so this is an error.
            false => trial.kept,
        };
        self.walk.callback(callback).into_iter().for_each(|it| it.trial.note(holds.clone()));
    }

    /// Walks the body of a recursive function once for all the calls that the first one leads to.
    pub fn walk_recursion(
        &mut self,
        state: &mut State,
        id: FunctionId,
        function: Term,
        args: &[Term],
    ) {
        let (captured, mut moving) = (self.terms.args(function).to_vec(), self.code.moving(id));
        let mut invariant = self.first_invariant(state, function, args, &moving);
        loop {
            let (mut inside, tasks, params) =
                (self.copy(state), self.walk.tasks.len(), invariant.params.clone());
            let is_possible = self
                .grant(&mut inside, &invariant.trial.guesses)
                .and_then(|()| self.narrow_arguments(&mut inside, id, &params));
            self.walk.stack.push((id, Some(invariant)));
            for (mut path, value) in
                is_possible.map(|()| self.enter(inside, id, &captured, &params)).unwrap_or_default()
            {
                self.lose(&mut path, value);
            }
            invariant = self
                .walk
                .stack
                .pop()
                .and_then(|(_, it)| it)
                .expect("the invariant that was pushed");
            let trials = invariant
                .callbacks
                .iter_mut()
                .map(|it| &mut it.trial)
                .chain([&mut invariant.trial]);
            let is_stable = trials.map(Trial::settle).filter(|is_stable| !is_stable).count() == 0;
            let has_moved =
                moving.iter().zip(&invariant.unchanged).any(|(moves, stays)| !moves && !stays);
            if is_stable && !has_moved {
                return self.hand_over(state, &params, args, &invariant.callbacks);
            }
            self.walk.tasks.truncate(tasks);
            if has_moved {
                moving
                    .iter_mut()
                    .zip(&invariant.unchanged)
                    .for_each(|(moves, stays)| *moves |= !stays);
                invariant = self.first_invariant(state, function, args, &moving);
            }
        }
    }

    /// Guesses about the parameters that are `moving`, each of which holds for the first arguments.
    fn first_invariant(
        &mut self,
        state: &State,
        function: Term,
        args: &[Term],
        moving: &[bool],
    ) -> Invariant {
        let is_callback = |prover: &mut Self, at: usize| {
            moving[at] && prover.arity(args[at]).is_some() && prover.carries(args[at])
        };
        let places: Vec<_> = (0..args.len()).filter(|at| is_callback(self, *at)).collect();
        let param = |at: usize| match (places.contains(&at), moving[at]) {
            (true, _) => self.terms.callback(),
            (_, true) => self.terms.unknown(),
            _ => args[at],
        };
        let params: Vec<_> = (0..args.len()).map(param).collect();
        let plain =
            (0..args.len()).filter(|at| !places.contains(at)).map(|at| (params[at], args[at]));
        let (changing, steady): (Vec<_>, Vec<_>) = plain.partition(|(param, arg)| param != arg);
        let (names, first): (Vec<_>, Vec<_>) = changing.iter().copied().unzip();
        let mut guesses: Vec<_> =
            changing.iter().flat_map(|(param, arg)| self.kinds(state, *param, *arg)).collect();
        let (own, captured) = (
            self.measures_of(state, changing),
            self.captured_by(&[&[function], &params[..]].concat()),
        );
        let others = self.measures_of(state, steady.into_iter().chain(captured));
        guesses.extend(self.orders(&own, &others));
        guesses.extend(self.changes(&own, &names, &first));
        guesses.extend(self.predicates_passed(state, &names, &first));
        let holds = self.holding_for(state, &guesses, &names, &first);
        keep(&mut guesses, &holds);
        let mut goals = FixedBitSet::new();
        args.iter()
            .chain([&function])
            .filter(|_| !places.is_empty())
            .for_each(|term| goals.union_with(&self.goals_in(*term)));
        let callback = |at: usize| {
            let args: Vec<_> =
                (0..self.arity(args[at]).unwrap_or(0)).map(|_| self.terms.unknown()).collect();
            let mut guesses: Vec<_> =
                args.iter().map(|arg| Guess { term: *arg, ty: integers() }).collect();
            guesses.extend(self.orders(&args, &[&own[..], &others].concat()));
            Callback { at, goals: goals.clone(), args, trial: Trial::of(guesses) }
        };
        let callbacks = places.iter().copied().map(callback).collect();
        Invariant {
            function,
            unchanged: vec![true; params.len()],
            params,
            trial: Trial::of(guesses),
            callbacks,
        }
    }

    /// That some measures, their sums and their differences stay on one side of where they start.
    fn changes(&mut self, measures: &[Term], names: &[Term], first: &[Term]) -> Vec<Guess> {
        let starts: Vec<_> = measures.iter().copied().map(Guess::that).collect();
        let starts = self.instantiate(&starts, names, first);
        let changes: Vec<_> =
            measures.iter().zip(starts).map(|(now, start)| (*now, start.term)).collect();
        let mut sums: Vec<_> =
            changes.iter().map(|(now, start)| vec![(1, *now), (-1, *start)]).collect();
        for ((a, a_start), (b, b_start)) in pairs(&changes) {
            sums.extend(
                [1, -1].map(|sign| vec![(1, a), (-1, a_start), (sign, b), (-sign, b_start)]),
            );
        }
        sums.iter().flat_map(|sum| self.bounds(sum, 0, false)).collect()
    }

    /// That the parameters pass the predicates which the first arguments have passed.
    fn predicates_passed(&mut self, state: &State, names: &[Term], first: &[Term]) -> Vec<Guess> {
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
        self.instantiate(&tests, first, names)
            .into_iter()
            .filter(|guess| !tests.contains(guess))
            .collect()
    }
}
