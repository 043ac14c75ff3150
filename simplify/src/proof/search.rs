//! Looks for a contradiction on a path, by opening the runs that bear on a question.
//!
//! Runs in the question come first, and then a few of those in the tests that share a value with it.
//! Any that has only one path is opened before one that forks, and a recursive call last of all.

use super::Prover;
use super::bearing::Bearing;
use super::eval::Mode;
use super::state::{Run, State};
use super::term::{Node, Op, Term};
use super::types::{outcome, truth};
use crate::logic::{Shape, Tag};
use calculus::term::{ContractKind, Prim};
use rustc_hash::FxHashSet;

/// How many forks may lie on one path, and how many rounds of opening between two.
const MOST_FORKS: usize = 14;
const MOST_ROUNDS: usize = 24;

/// What one path may spend on runs outside the question, and the prices of opening one, of a fork
/// and of a summary.
pub const CURIOSITY: usize = 24;
const PRICES: [usize; 3] = [1, 4, 6];

/// So many recursive calls are opened inside one another.
const GENERATIONS: usize = 2;

/// A path is not divided into more than this to learn about some terms.
const MOST_CASES: usize = 12;

/// What a search is after.
struct Question {
    focus: usize,
    /// Terms to learn about, beside those of the facts that are in focus.
    about: Vec<Term>,
    /// Whether only a contradiction is of use.
    refutes: bool,
    /// The paths on which it found none.
    open: Vec<State>,
}

/// A run that has not been opened, and whether it is in the question itself.
#[derive(Clone, Copy)]
struct Closed {
    term: Term,
    run: Run,
    is_own: bool,
}

/// How far a search has got on one path.
#[derive(Clone, Default)]
struct Trail {
    forks: usize,
    /// What it has spent on runs outside the question.
    spent: usize,
    /// The runs that it has seen fork.
    forking: FxHashSet<(Term, bool)>,
}

enum Progress {
    Absurd,
    Changed,
    Forked(Vec<State>),
    Stuck,
}

impl Prover<'_> {
    /// Whether a path cannot be taken. The facts with this `focus` are what is in doubt.
    pub fn refutes(&mut self, state: State, focus: usize) -> bool {
        let mut question = Question { focus, about: Vec::new(), refutes: true, open: Vec::new() };
        self.search(state, &mut question, Trail::default());
        question.open.is_empty()
    }

    /// Paths that cover `state`, and on which as few runs as possible are left outermost in `value`.
    pub fn outcomes(&mut self, state: State, value: Term) -> Vec<State> {
        let (mut done, mut todo) = (Vec::new(), vec![state]);
        while let Some(state) = todo.pop() {
            let term = self.current(&state, value);
            let run = state
                .runs
                .get(&(term, true))
                .copied()
                .filter(|run| !run.is_opened && self.terms.op(term).is_run());
            let run = run.filter(|_| {
                !self.is_recursive(term)
                    && !self.is_exhausted()
                    && done.len() + todo.len() < MOST_CASES / 2
            });
            match run.and_then(|run| self.open_run(&state, term, run, 0)) {
                Some(paths) => todo.extend(paths),
                None => done.push(state),
            }
        }
        done
    }

    /// Paths that cover `state`, and on which more is known about some terms and the facts in `focus`.
    pub fn cases(
        &mut self,
        state: State,
        about: Vec<Term>,
        focus: usize,
        curiosity: usize,
    ) -> Vec<State> {
        let mut question = Question { focus, about, refutes: false, open: Vec::new() };
        self.search(
            state,
            &mut question,
            Trail { spent: CURIOSITY - curiosity, ..Trail::default() },
        );
        question.open
    }

    fn search(&mut self, mut state: State, question: &mut Question, mut trail: Trail) {
        for _ in 0..MOST_ROUNDS {
            if self.is_exhausted() {
                break;
            }
            match self.advance(&mut state, question, &mut trail) {
                Progress::Absurd => return,
                Progress::Changed => {}
                Progress::Stuck => break,
                Progress::Forked(paths) => {
                    trail.forks += usize::from(paths.len() > 1);
                    for path in paths {
                        if !question.refutes || question.open.is_empty() {
                            self.search(path, question, trail.clone());
                        }
                    }
                    return;
                }
            }
        }
        question.open.push(state);
    }

    fn advance(&mut self, state: &mut State, question: &Question, trail: &mut Trail) -> Progress {
        if self.redeem(state).is_none() {
            return Progress::Absurd;
        }
        let bearing = self.bearing(state, &question.about, question.focus, question.refutes);
        let tests: Vec<_> =
            bearing.terms.iter().copied().filter(|term| state.types.contains_key(term)).collect();
        if tests.iter().any(|test| self.revise(state, *test).is_none()) {
            return Progress::Absurd;
        }
        let (own, others): (Vec<_>, Vec<_>) =
            self.closed(state, &bearing).into_iter().partition(|it| it.is_own);
        if let Some(progress) = self.open_straight(state, &own, question, trail) {
            return progress;
        }

        if self.system(state, |term| bearing.has(term)).is_none() {
            return Progress::Absurd;
        }
        let may_fork = trail.forks < if question.refutes { MOST_FORKS } else { 5 }
            && question.open.len() < MOST_CASES;
        let is_curious = trail.spent < CURIOSITY;

        (self.open_forking(state, &own, question, trail, may_fork))
            .or_else(|| {
                tests
                    .iter()
                    .filter(|_| may_fork)
                    .find_map(|test| self.split_equality(state, *test))
                    .map(Progress::Forked)
            })
            .or_else(|| question.refutes.then(|| self.carry_one(state, &own))?)
            .or_else(|| self.summarise_one(state, &own, question, trail))
            .or_else(|| {
                (is_curious && self.recall_tags(state, &bearing)).then_some(Progress::Changed)
            })
            .or_else(|| self.open_straight(state, &others, question, trail))
            .or_else(|| {
                self.open_forking(
                    state,
                    &others,
                    question,
                    trail,
                    may_fork && is_curious && question.refutes,
                )
            })
            .or_else(|| is_curious.then(|| self.summarise_one(state, &others, question, trail))?)
            .or_else(|| {
                may_fork.then(|| self.unroll(state, &[own, others].concat(), question, trail))?
            })
            .unwrap_or(Progress::Stuck)
    }

    /// Opens all of some runs that have at most one path.
    fn open_straight(
        &mut self,
        state: &mut State,
        runs: &[Closed],
        question: &Question,
        trail: &mut Trail,
    ) -> Option<Progress> {
        let mut progress = None;
        for it in runs {
            let is_affordable = it.is_own || trail.spent < CURIOSITY;
            if !is_affordable
                || self.is_recursive(it.term)
                || trail.forking.contains(&(it.term, it.run.returns))
            {
                continue;
            }
            match self.open(state, *it, question) {
                Some(paths) if paths.len() > 1 => {
                    _ = trail.forking.insert((it.term, it.run.returns))
                }
                Some(mut paths) => {
                    let Some(only) = paths.pop() else { return Some(Progress::Absurd) };
                    trail.spent += if it.is_own { 0 } else { PRICES[0] };
                    (*state, progress) = (only, Some(Progress::Changed));
                }
                None => {}
            }
        }
        progress
    }

    fn open_forking(
        &mut self,
        state: &State,
        runs: &[Closed],
        question: &Question,
        trail: &mut Trail,
        may_fork: bool,
    ) -> Option<Progress> {
        let mut forking =
            runs.iter().filter(|it| may_fork && trail.forking.contains(&(it.term, it.run.returns)));
        let (it, paths) = forking.find_map(|it| Some((it, self.open(state, *it, question)?)))?;
        trail.spent += if it.is_own { 0 } else { PRICES[1] };
        Some(Progress::Forked(paths))
    }

    fn carry_one(&mut self, state: &mut State, runs: &[Closed]) -> Option<Progress> {
        runs.iter()
            .any(|it| self.is_recursive(it.term) && self.carry(state, it.term))
            .then_some(Progress::Changed)
    }

    fn summarise_one(
        &mut self,
        state: &mut State,
        runs: &[Closed],
        question: &Question,
        trail: &mut Trail,
    ) -> Option<Progress> {
        runs.iter().find_map(|it| {
            (self.is_recursive(it.term) && !it.run.is_summarised).then_some(())?;
            state.runs.entry((it.term, it.run.returns)).and_modify(|run| run.is_summarised = true);
            trail.spent += if it.is_own { 0 } else { PRICES[2] };
            let mode =
                Mode { focus: if it.is_own { question.focus } else { 0 }, ..Mode::default() };
            self.in_mode(mode, |prover| prover.summarise(state, it.term, it.run))
                .0
                .map(Progress::Forked)
        })
    }

    /// Opens one recursive call.
    fn unroll(
        &mut self,
        state: &State,
        runs: &[Closed],
        question: &Question,
        trail: &mut Trail,
    ) -> Option<Progress> {
        let may_open = |it: &&Closed| {
            self.is_recursive(it.term)
                && it.run.generation < GENERATIONS
                && (it.is_own || trail.spent < CURIOSITY)
                && (question.refutes || self.is_in_cycle_under_proof(it.term))
        };
        let mut runs: Vec<_> = runs.iter().filter(may_open).copied().collect();
        runs.sort_by_key(|it| (it.run.generation, !it.is_own));
        let (it, paths) =
            runs.into_iter().find_map(|it| Some((it, self.open(state, it, question)?)))?;
        trail.spent += if it.is_own { 0 } else { PRICES[1] };
        Some(Progress::Forked(paths))
    }

    fn closed(&self, state: &State, bearing: &Bearing) -> Vec<Closed> {
        let runs = (0..).zip(&bearing.terms).flat_map(|(at, term)| {
            let run = move |returns| {
                Some(Closed {
                    term: *term,
                    run: *state.runs.get(&(*term, returns))?,
                    is_own: at < bearing.own,
                })
            };
            [true, false].into_iter().filter_map(run)
        });
        runs.filter(|it| !it.run.is_opened && (self.terms.op(it.term).is_run() || !it.run.returns))
            .collect()
    }

    /// Turns the predicates that the analysis knows a value to have passed into tests that can be
    /// opened. Gives whether there were new ones.
    fn recall_tags(&mut self, state: &mut State, bearing: &Bearing) -> bool {
        let mut is_new = false;
        // What an `assume` adds was never run, so the analysis has not seen inside it.
        for term in bearing.terms.iter().filter(|_| !self.logic.has_assumptions()) {
            if !matches!(
                self.terms.op(*term),
                Op::Unknown(_) | Op::Part(_) | Op::Call | Op::Global(_)
            ) || state.has_failed(*term)
            {
                continue;
            }
            let ty = self.type_of(state, *term);
            for tag in ty.cases().first().into_iter().flat_map(|case| &case.tags) {
                let Tag::Tested(flat, true) = tag else { continue };
                if matches!(flat.kind(), ContractKind::Flat(..))
                    && ty.cases().iter().all(|case| case.tags.contains(tag))
                    && self.is_blind(flat)
                {
                    let test = self.terms.make(Op::Is(flat.clone()), &[*term]);
                    if !state.has_returned(test) && !state.has_failed(test) {
                        let note = |prover: &mut Self| {
                            prover
                                .ran(state, test, true)
                                .and_then(|()| prover.tested(state, test, &truth(true)))
                        };
                        is_new |= self.in_mode(Mode::default(), note).0.is_some();
                    }
                }
            }
        }
        is_new
    }

    /// The paths on which one side of `==` between booleans is false, and true.
    fn split_equality(&mut self, state: &State, test: Term) -> Option<Vec<State>> {
        let Node { op: Op::Prim(Prim::Eq), args } = self.terms.node(test) else { return None };
        let is_open = |arg: &Term| {
            self.is_surely(state, *arg, |shape| matches!(shape, Shape::Bool(_)))
                && outcome(&self.type_of(state, *arg)).is_none()
        };
        let (side, state) = (args.iter().copied().find(is_open)?, self.copy(state));
        Some(
            self.in_mode(Mode::default(), |prover| prover.fork(state, side))
                .0
                .into_iter()
                .flatten()
                .collect(),
        )
    }

    fn open(&mut self, state: &State, it: Closed, question: &Question) -> Option<Vec<State>> {
        let term = self.current_run(state, it.term);
        let run = state.runs.get(&(term, it.run.returns)).copied().filter(|run| !run.is_opened)?;
        self.open_run(state, term, run, if it.is_own { question.focus } else { 0 })
    }
}
