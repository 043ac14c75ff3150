//! Looks for a contradiction on a path, by opening the runs that bear on a question.
//!
//! Runs in the question come first, and then those in the tests that share a value with it. Any
//! that has only one path is opened before one that forks, and a recursive call last of all.

use super::Prover;
use super::eval::{Mode, Paths};
use super::state::{Claim, Run, State};
use super::term::{Node, Op, Term};
use super::types::{outcome, truth};
use crate::logic::{Shape, Tag};
use calculus::term::{ContractKind, Prim};
use rustc_hash::FxHashSet;

/// How many forks may lie on one path, and how many rounds of opening between two.
const MOST_FORKS: usize = 14;
const MOST_ROUNDS: usize = 24;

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

/// The terms that bear on a question, operands first.
#[derive(Default)]
struct Bearing {
    terms: Vec<Term>,
    members: FxHashSet<Term>,
    /// How many of them are in the question itself.
    own: usize,
}

/// A run that has not been opened, and whether it is in the question itself.
#[derive(Clone, Copy)]
struct Closed {
    term: Term,
    run: Run,
    is_own: bool,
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
        self.search(state, &mut question, 0);
        question.open.is_empty()
    }

    /// Paths that cover `state`, and on which more is known about some terms and the facts in `focus`.
    pub fn cases(&mut self, state: State, about: Vec<Term>, focus: usize) -> Vec<State> {
        let mut question = Question { focus, about, refutes: false, open: Vec::new() };
        self.search(state, &mut question, 0);
        question.open
    }

    fn search(&mut self, mut state: State, question: &mut Question, forks: usize) {
        let mut forking = FxHashSet::default();
        for _ in 0..MOST_ROUNDS {
            if self.is_exhausted() {
                break;
            }
            let may_fork = forks < if question.refutes { MOST_FORKS } else { 5 }
                && question.open.len() < MOST_CASES;
            match self.advance(&mut state, question, &mut forking, may_fork) {
                Progress::Absurd => return,
                Progress::Changed => {}
                Progress::Stuck => break,
                Progress::Forked(paths) => {
                    for path in paths {
                        if !question.refutes || question.open.is_empty() {
                            self.search(path, question, forks + 1);
                        }
                    }
                    return;
                }
            }
        }
        question.open.push(state);
    }

    fn advance(
        &mut self,
        state: &mut State,
        question: &Question,
        forking: &mut FxHashSet<(Term, bool)>,
        may_fork: bool,
    ) -> Progress {
        let bearing = self.bearing(state, question);
        if self.recall_tags(state, &bearing) {
            return Progress::Changed;
        }
        let tests: Vec<_> =
            bearing.terms.iter().copied().filter(|term| state.types.contains_key(term)).collect();
        if tests.iter().any(|test| self.revise(state, *test).is_none()) {
            return Progress::Absurd;
        }
        let closed = self.closed(state, &bearing);
        let (recursive, plain): (Vec<Closed>, Vec<_>) =
            closed.into_iter().partition(|it| self.is_recursive(it.term));
        for is_own in [true, false] {
            let mut is_changed = false;
            for it in plain.iter().filter(|it| it.is_own == is_own) {
                if forking.contains(&(it.term, it.run.returns)) {
                    continue;
                }
                match self.open(state, *it, question) {
                    Some(paths) if paths.len() > 1 => _ = forking.insert((it.term, it.run.returns)),
                    Some(mut paths) => {
                        let Some(only) = paths.pop() else { return Progress::Absurd };
                        (*state, is_changed) = (only, true);
                    }
                    None => {}
                }
            }
            if is_changed {
                return Progress::Changed;
            }
        }
        if self.system(state, |term| bearing.members.contains(&term)).is_none() {
            return Progress::Absurd;
        }
        for is_own in [true, false] {
            let may_fork = may_fork && (is_own || question.refutes);
            let mut plain = plain.iter().filter(|it| it.is_own == is_own && may_fork);
            if let Some(paths) = plain.find_map(|it| self.open(state, *it, question)) {
                return Progress::Forked(paths);
            }
            if let Some(paths) =
                tests.iter().filter(|_| may_fork).find_map(|test| self.split_equality(state, *test))
            {
                return Progress::Forked(paths);
            }
            for it in recursive.iter().filter(|it| it.is_own == is_own && !it.run.is_summarised) {
                state
                    .runs
                    .entry((it.term, it.run.returns))
                    .and_modify(|run| run.is_summarised = true);
                let mode =
                    Mode { focus: if is_own { question.focus } else { 0 }, ..Mode::default() };
                match self.in_mode(mode, |prover| prover.summarise(state, it.term, it.run)).0 {
                    Some(mut paths) if paths.len() == 1 => {
                        *state = paths.remove(0);
                        return Progress::Changed;
                    }
                    Some(paths) => return Progress::Forked(paths),
                    None => {}
                }
            }
        }
        let may_open = |it: &&Closed| {
            may_fork
                && it.run.generation < GENERATIONS
                && (question.refutes || self.is_in_cycle_under_proof(it.term))
        };
        let mut recursive: Vec<_> = recursive.iter().filter(may_open).copied().collect();
        recursive.sort_by_key(|it| (it.run.generation, !it.is_own));
        recursive
            .into_iter()
            .find_map(|it| self.open(state, it, question))
            .map_or(Progress::Stuck, Progress::Forked)
    }

    fn gather(&self, bearing: &mut Bearing, term: Term) {
        if bearing.members.insert(term) {
            self.terms.args(term).iter().for_each(|arg| self.gather(bearing, *arg));
            bearing.terms.push(term);
        }
    }

    /// Whether two terms share a value that is not a constant.
    fn touches(&self, bearing: &Bearing, term: Term, seen: &mut FxHashSet<Term>) -> bool {
        let is_constant = self.terms.is_ground(term) && self.terms.runs(term) == 0;
        !is_constant
            && (bearing.members.contains(&term)
                || seen.insert(term)
                    && self.terms.args(term).iter().any(|arg| self.touches(bearing, *arg, seen)))
    }

    fn bearing(&mut self, state: &State, question: &Question) -> Bearing {
        let mut bearing = Bearing::default();
        let about: Vec<_> = question.about.iter().map(|term| self.current(state, *term)).collect();
        let asked = state.facts.iter().filter(|fact| {
            fact.focus == question.focus
                && matches!(fact.claim, Claim::Tested(_) | Claim::Ran(false))
        });
        about
            .into_iter()
            .chain(asked.map(|fact| fact.term))
            .for_each(|term| self.gather(&mut bearing, term));
        bearing.own = bearing.terms.len();
        // Whatever the question, the branch that it is asked in may be one that is never taken.
        let branch = state.facts.iter().rev().filter(|fact| {
            question.refutes
                && fact.focus != question.focus
                && matches!(fact.claim, Claim::Tested(_))
        });
        branch.take(2).for_each(|fact| self.gather(&mut bearing, fact.term));
        for _ in 0..3 {
            let before = bearing.terms.len();
            for fact in state.facts.iter().rev() {
                let is_test = match fact.claim {
                    Claim::Tested(_) | Claim::Ran(false) => true,
                    Claim::Typed(_) => matches!(self.terms.op(fact.term), Op::Prim(_) | Op::Length),
                    _ => false,
                };
                if is_test && self.touches(&bearing, fact.term, &mut FxHashSet::default()) {
                    self.gather(&mut bearing, fact.term);
                }
            }
            self.steps += state.facts.len() / 4;
            if bearing.terms.len() == before {
                break;
            }
        }
        self.steps += bearing.terms.len();
        bearing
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

    fn is_recursive(&self, run: Term) -> bool {
        self.callee(run).is_some_and(|id| self.code.cycle(id).is_some())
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
            ) || state.runs.contains_key(&(*term, false))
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
                    if !state.runs.contains_key(&(test, true))
                        && !state.runs.contains_key(&(test, false))
                    {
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

    /// The paths inside a run on which it ends as it did; none if it cannot be opened.
    pub fn open_run(
        &mut self,
        state: &State,
        term: Term,
        run: Run,
        focus: usize,
    ) -> Option<Vec<State>> {
        let generation = run.generation + usize::from(self.is_recursive(term));
        let mode = Mode {
            is_walking: false,
            failures: (!run.returns).then(Vec::new),
            owner: run.owner,
            generation,
            focus,
        };
        let work = |prover: &mut Self| {
            if let Op::Prim(_) = prover.terms.op(term) {
                return prover.errors(state, term);
            }
            let paths = prover.inside(state, term)?.into_iter().filter(|_| run.returns);
            Some(
                paths
                    .filter_map(|(mut state, value)| {
                        prover.bind(&mut state, term, value).map(|()| state)
                    })
                    .collect(),
            )
        };
        let (paths, failures) = self.in_mode(mode, work);
        let mut paths: Vec<State> = paths?.into_iter().chain(failures).collect();
        for state in &mut paths {
            state.runs.entry((term, run.returns)).and_modify(|run| run.is_opened = true);
        }
        Some(paths)
    }

    fn inside(&mut self, state: &State, run: Term) -> Option<Paths> {
        let (Node { op, args }, mut paths) = (self.terms.node(run), Vec::new());
        let (expr, mut env) = match op {
            Op::Is(_) => return self.open_test(state, run),
            Op::Global(var) => (self.code.global_value(var)?, Default::default()),
            Op::Suspended(id) => {
                let (expr, locals) = self.code.suspension(id);
                (expr, locals.iter().copied().zip(args.iter().copied()).collect())
            }
            _ => {
                let Node { op, args: captured } = self.terms.node(args[0]);
                let mut state =
                    matches!(op, Op::Function(_) | Op::Monitor(_)).then(|| self.copy(state))?;
                let Op::Function(id) = op else {
                    return Some(Vec::from_iter(
                        self.call_monitor(&mut state, args[0], &args[1..])
                            .map(|value| (state, value)),
                    ));
                };
                return Some(self.enter(state, id, &captured, &args[1..]));
            }
        };
        let state = self.copy(state);
        self.paths(&mut env, state, expr, &mut paths);
        Some(paths)
    }
}
