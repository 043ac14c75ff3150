//! The facts of one path. Whatever adds one gives `None` if the path cannot be taken.

use super::Prover;
use super::carry::Answer;
use super::term::{Node, Op, Term};
use crate::logic::Ty;
use rustc_hash::{FxHashMap, FxHashSet};

/// A path with more facts than this forgets the older half.
const MOST_FACTS: usize = 400;

/// Values are put in for runs down to this depth.
const DEEPEST: usize = 64;

/// A piece of code that was started.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// Whether it gave a value. Otherwise it raised an error, blamed or never ended.
    pub returns: bool,
    /// The induction within whose call it ran, if any.
    pub owner: usize,
    /// How many recursive calls were opened to get to it.
    pub generation: usize,
    pub is_opened: bool,
    pub is_summarised: bool,
}

impl Run {
    pub fn new(returns: bool, owner: usize, generation: usize) -> Run {
        Run { returns, owner, generation, is_opened: false, is_summarised: false }
    }
}

#[derive(Clone, Debug)]
pub enum Claim {
    /// The term is of this type, which the analysis knew or an operation needed.
    Typed(Ty),
    /// It is of this type, because the path tested it.
    Tested(Ty),
    /// It returned, or it did not. [`State::runs`] has the rest.
    Ran(bool),
    Equals(Term),
}

#[derive(Clone, Debug)]
pub struct Fact {
    pub term: Term,
    pub claim: Claim,
    /// The search whose question it is a part of, if any.
    pub focus: usize,
}

#[derive(Clone, Default)]
pub struct State {
    pub facts: Vec<Fact>,
    pub types: FxHashMap<Term, Ty>,
    /// By whether they returned.
    pub runs: FxHashMap<(Term, bool), Run>,
    /// The values of the runs that were opened.
    values: FxHashMap<Term, Term>,
    valued: u64,
    /// Whether a call that has returned might not do so again, as it may be under other monitors.
    pub doubts_calls: bool,
    /// What lemmas say of calls that this path may yet make.
    pub vouched: Vec<(Term, Answer)>,
    /// The functions that unknown code has got hold of.
    pub lost: FxHashSet<Term>,
    /// Changes whenever the type of some term may have.
    pub version: usize,
}

impl State {
    /// Whether a run was started on this path, and returned.
    pub fn has_returned(&self, run: Term) -> bool {
        self.runs.contains_key(&(run, true))
    }

    /// Whether a run was started on this path, and gave no value.
    pub fn has_failed(&self, run: Term) -> bool {
        self.runs.contains_key(&(run, false))
    }
}

impl Prover<'_> {
    pub fn copy(&mut self, state: &State) -> State {
        self.steps += 1 + state.facts.len() / 8;
        state.clone()
    }

    /// A term with the values of opened runs put in.
    pub fn current(&mut self, state: &State, term: Term) -> Term {
        self.rewrite(state, term, DEEPEST, &mut FxHashMap::default())
    }

    fn rewrite(
        &mut self,
        state: &State,
        term: Term,
        depth: usize,
        done: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if self.terms.runs(term) & state.valued == 0 || depth == 0 {
            return term;
        }
        if let Some(known) = done.get(&term) {
            return *known;
        }
        self.steps += 1;
        let rebuilt = if state.values.contains_key(&term) {
            term
        } else {
            self.rewrite_args(state, term, depth, done)
        };
        let result = state
            .values
            .get(&rebuilt)
            .map_or(rebuilt, |value| self.rewrite(state, *value, depth - 1, done));
        done.insert(term, result);
        result
    }

    fn rewrite_args(
        &mut self,
        state: &State,
        term: Term,
        depth: usize,
        done: &mut FxHashMap<Term, Term>,
    ) -> Term {
        let Node { op, args } = self.terms.node(term);
        let new: Vec<_> =
            args.iter().map(|arg| self.rewrite(state, *arg, depth - 1, done)).collect();
        if *new == *args { term } else { self.terms.make(op, &new) }
    }

    /// A run as it is known now: its operands are current, but it is not replaced by its value.
    pub fn current_run(&mut self, state: &State, run: Term) -> Term {
        self.rewrite_args(state, run, DEEPEST, &mut FxHashMap::default())
    }

    pub fn record(&mut self, state: &mut State, term: Term, claim: Claim) {
        if state.facts.len() >= MOST_FACTS {
            for Fact { term, claim, .. } in state.facts.drain(..MOST_FACTS / 2) {
                match claim {
                    Claim::Typed(_) | Claim::Tested(_) => _ = state.types.remove(&term),
                    Claim::Ran(returns) => _ = state.runs.remove(&(term, returns)),
                    Claim::Equals(_) => _ = state.values.remove(&term),
                }
            }
            state.version = self.next_serial();
        }
        state.facts.push(Fact { term, claim, focus: self.mode.focus });
    }

    /// Notes that a run has returned, or that it has not.
    pub fn ran(&mut self, state: &mut State, term: Term, returns: bool) -> Option<()> {
        let (owner, generation) = (self.mode.owner, self.mode.generation);
        let term = self.current_run(state, term);
        self.note_run(state, term, Run::new(returns, owner, generation))
    }

    /// Whether a run that has returned would do so again.
    pub fn is_repeatable(&self, state: &State, term: Term) -> bool {
        !state.doubts_calls || !matches!(self.terms.op(term), Op::Call | Op::Suspended(_))
    }

    fn note_run(&mut self, state: &mut State, term: Term, run: Run) -> Option<()> {
        if let Op::Literal(_) = self.terms.op(term) {
            return run.returns.then_some(());
        }
        if state.runs.contains_key(&(term, !run.returns)) && self.is_repeatable(state, term) {
            return None;
        }
        match state.runs.get_mut(&(term, run.returns)) {
            Some(known) => {
                known.owner = known.owner.max(run.owner);
                known.is_opened |= run.is_opened;
            }
            None => {
                state.runs.insert((term, run.returns), run);
                self.record(state, term, Claim::Ran(run.returns));
            }
        }
        Some(())
    }

    /// Gives a run its value. All that was known of the run is then known of that.
    pub fn bind(&mut self, state: &mut State, run: Term, value: Term) -> Option<()> {
        let (run, value) = (self.current_run(state, run), self.current(state, value));
        if !self.terms.op(run).is_run()
            || state.values.contains_key(&run)
            || self.terms.mentions(value, run)
        {
            return Some(());
        }
        self.steps += 1 + state.facts.len() / 8;
        state.values.insert(run, value);
        state.valued |= run.bit();
        state.version = self.next_serial();
        let is_stale = |fact: &mut Fact| match fact.claim {
            Claim::Ran(_) | Claim::Equals(_) if fact.term == run => false,
            _ => self.terms.mentions(fact.term, run),
        };
        let stale: Vec<_> = state.facts.extract_if(.., is_stale).collect();
        self.record(state, run, Claim::Equals(value));
        let outer = self.mode.focus;
        let restated = stale.into_iter().try_for_each(|fact| {
            self.mode.focus = fact.focus;
            self.restate(state, fact)
        });
        self.mode.focus = outer;
        restated
    }

    fn restate(&mut self, state: &mut State, Fact { term, claim, .. }: Fact) -> Option<()> {
        match claim {
            Claim::Typed(ty) => self.narrow(state, term, &ty),
            Claim::Tested(ty) => self.tested(state, term, &ty),
            Claim::Equals(value) => self.bind(state, term, value),
            Claim::Ran(returns) => {
                let Some(run) = state.runs.remove(&(term, returns)) else { return Some(()) };
                let term = self.current_run(state, term);
                self.note_run(state, term, run)
            }
        }
    }
}
