//! What a recursive call gives, and that it gives anything.
//!
//! A *summary* says: if the arguments meet some premises, the result meets some conclusions. It is
//! proven for the body, taking it to hold for the calls inside. The call ends if, besides, each of
//! those is smaller by one measure that cannot shrink for ever.

use super::Prover;
use super::code::FunctionId;
use super::guess::{Guess, keep, pairs};
use super::state::{Run, State};
use super::term::{Form, Op, Term};
use super::types::{integers, outcome, truth};
use crate::logic::{LONGEST, Shape, Ty};
use calculus::term::Prim;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// So many inductions may be under way inside one another.
const MOST_NESTED: usize = 3;

/// An induction spends little on the runs outside its body.
const CURIOSITY: usize = 2;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Summary {
    /// The call that it is about. An argument that is no known function is an unknown.
    call: Term,
    premises: Vec<Guess>,
    conclusions: Vec<Guess>,
    /// A test of the result, and what more is concluded where it is true.
    special: Option<Term>,
    special_conclusions: Vec<Guess>,
    /// The measures that each inner call shrinks, if it has to end.
    ranks: Vec<Rank>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Rank {
    /// The argument at this place is a part of what it was.
    Part(usize),
    /// This sum of integers is less than it was, and was not negative.
    Sum(Vec<(i128, Term)>),
}

struct Hypothesis {
    summary: Summary,
    owner: usize,
    /// Which premises all inner calls so far have met.
    kept: Vec<bool>,
    /// Whether inner calls are taken never to return, so that only the base cases are left.
    is_first: bool,
}

impl Hypothesis {
    fn of(summary: Summary, is_first: bool) -> Hypothesis {
        Hypothesis { kept: vec![true; summary.premises.len()], summary, owner: 0, is_first }
    }
}

#[derive(Default)]
pub struct Inductions {
    /// The unknowns that stand for the parameters of each function.
    params: FxHashMap<FunctionId, Vec<Term>>,
    under_way: Vec<Hypothesis>,
    /// What is left of each first guess.
    proven: FxHashMap<Summary, Rc<Summary>>,
}

impl Prover<'_> {
    /// The function that a run is a call of, if that is known.
    pub fn callee(&self, run: Term) -> Option<FunctionId> {
        match (
            self.terms.op(run),
            self.terms.args(run).first().map(|callee| self.terms.op(*callee)),
        ) {
            (Op::Call, Some(Op::Function(id))) => Some(*id),
            _ => None,
        }
    }

    /// The hypothesis on some function of the cycle that a call enters.
    fn hypothesis(&self, run: Term) -> Option<usize> {
        let cycle = |run| self.code.cycle(self.callee(run)?);
        self.inductions.under_way.iter().position(|it| cycle(it.summary.call) == cycle(run))
    }

    /// Whether a call leads back to a function under induction, so that it has to be opened.
    pub fn is_in_cycle_under_proof(&self, run: Term) -> bool {
        self.hypothesis(run).is_some_and(|at| {
            self.callee(self.inductions.under_way[at].summary.call) != self.callee(run)
        })
    }

    /// The paths that are left once it is known what a recursive call does; none if nothing is.
    pub fn summarise(&mut self, state: &State, call: Term, run: Run) -> Option<Vec<State>> {
        if let Some(at) = self.hypothesis(call) {
            return self.use_hypothesis(state, at, call, run);
        }
        (self.inductions.under_way.len() < MOST_NESTED).then_some(())?;
        let guessed = self.first_guess(state, call, run.returns)?;
        // A summary that names no value of this path holds on all paths where calls are repeatable.
        let fixed = self
            .terms
            .args(guessed.call)
            .iter()
            .filter(|arg| !matches!(self.terms.op(**arg), Op::Unknown(_)));
        let is_general =
            !state.doubts_calls && fixed.into_iter().all(|arg| self.terms.is_ground(*arg));
        let summary =
            self.inductions.proven.get(&guessed).filter(|_| is_general).cloned().unwrap_or_else(
                || {
                    let base = if is_general { State::default() } else { self.copy(state) };
                    let summary = Rc::new(self.induct(&base, guessed.clone()));
                    if is_general && !self.is_exhausted() {
                        self.inductions.proven.insert(guessed, summary.clone());
                    }
                    summary
                },
            );
        match run.returns {
            true => Some(self.conclude(state, &summary, call)),
            false => (!summary.ranks.is_empty()).then(Vec::new),
        }
    }

    fn first_guess(&mut self, state: &State, call: Term, returns: bool) -> Option<Summary> {
        let (id, operands) = (self.callee(call)?, self.terms.args(call).to_vec());
        let arity = self.code.routine(id).lambda.params.len();
        (arity + 1 == operands.len()).then_some(())?;
        let unknowns = self
            .inductions
            .params
            .entry(id)
            .or_insert_with(|| (0..arity).map(|_| self.terms.unknown()).collect())
            .clone();
        let is_fixed =
            |prover: &Self, arg| matches!(prover.terms.op(arg), Op::Function(_) | Op::Monitor(_));
        let mut names = operands.clone();
        let mut given = Vec::new();
        for (at, unknown) in (1..).zip(unknowns).filter(|(at, _)| !is_fixed(self, operands[*at])) {
            names[at] = unknown;
            given.push((unknown, operands[at]));
        }
        let mut premises: Vec<_> =
            given.iter().flat_map(|(name, value)| self.kinds(state, *name, *value)).collect();
        let own = self.measures_of(state, given.iter().copied());
        let captured = self.measures_of(state, self.captured_by(&operands));
        premises.extend(self.orders(&own, &captured));
        let all = [&own[..], &captured].concat();
        let mut ranks = Vec::new();
        if !returns {
            // Lengths are far from the largest integer, so what counts them cannot overflow.
            let sums = own
                .iter()
                .map(|it| vec![(1, *it)])
                .chain(pairs(&own).map(|(a, b)| vec![(1, a), (1, b)]));
            sums.for_each(|sum| {
                premises.extend(self.bounds(&sum, -4 * i128::from(LONGEST), false))
            });
            let gaps =
                pairs(&all).flat_map(|(a, b)| [vec![(1, a), (-1, b)], vec![(1, b), (-1, a)]]);
            ranks = (1..names.len())
                .map(Rank::Part)
                .chain(own.iter().map(|it| vec![(1, *it)]).chain(gaps).map(Rank::Sum))
                .collect();
        }
        let instances = self.instantiate(&premises, &names, &operands);
        keep(&mut premises, &self.holding(state, &instances, CURIOSITY));
        let (general, patterns) = (
            self.terms.make(Op::Call, &names),
            self.facts.signatures(self.code.routine(id).lambda),
        );
        let always = self.logic.join_all(patterns.iter().map(|pattern| pattern.result.clone()));
        let ty = if returns {
            self.logic.meet(&always, &self.type_of(state, call))
        } else {
            always.clone()
        };
        let results = self.measures(general, &ty, true);
        let kinds = [integers(), Ty::number(), self.having(&Form::Cons), truth(true), truth(false)];
        let kinds = kinds.into_iter().filter(|kind| !self.logic.meet(&ty, kind).is_never());
        let mut conclusions: Vec<_> = kinds.map(|ty| Guess { term: general, ty }).collect();
        conclusions.extend(self.formulas(&results, &all));
        let special = self.special(general, &ty, &always);
        let mut special_conclusions = Vec::new();
        if special.is_some() {
            special_conclusions = self.orders(&own, &captured);
            special_conclusions.extend(self.formulas(&results, &all));
        }
        Some(Summary { call: general, premises, conclusions, special, special_conclusions, ranks })
    }

    /// A test for the kind of result that this path has, unless the result is `always` of that kind.
    fn special(&mut self, call: Term, ty: &Ty, always: &Ty) -> Option<Term> {
        let form = match &self.logic.heads(ty).cases().first()?.shape {
            Shape::Bool(_) => {
                let truth = outcome(ty).filter(|_| outcome(always).is_none())?;
                return Some(if truth {
                    call
                } else {
                    self.terms.make(Op::Prim(Prim::Not), &[call])
                });
            }
            Shape::Nil => Form::Nil,
            Shape::Cons(..) => Form::Cons,
            Shape::Int(_) | Shape::Float(_) => Form::Number,
            Shape::Data(ctor, _) => Form::Data(*ctor),
            _ => return None,
        };
        let has = |ty| self.logic.includes(&self.having(&form), ty);
        (has(ty) && !has(always)).then(|| self.terms.make(Op::Has(form), &[call]))
    }

    /// Drops guesses until the rest of a summary holds.
    fn induct(&mut self, base: &State, mut summary: Summary) -> Summary {
        let (ranks, mut is_first) = (std::mem::take(&mut summary.ranks), true);
        loop {
            let (mut plain, mut special) = (
                vec![true; summary.conclusions.len()],
                vec![true; summary.special_conclusions.len()],
            );
            let mut hypothesis = self.under_hypothesis(
                base,
                Hypothesis::of(summary, is_first),
                true,
                |prover, path, summary, focus| {
                    let about = [
                        prover.subjects(&summary.conclusions),
                        prover.subjects(&summary.special_conclusions),
                        vec![summary.call],
                    ];
                    for mut case in prover.cases(path, about.concat(), focus, CURIOSITY) {
                        prover.test_guesses(&case, &summary.conclusions, &mut plain);
                        if summary
                            .special
                            .is_some_and(|test| prover.suppose(&mut case, test, true).is_some())
                        {
                            prover.test_guesses(&case, &summary.special_conclusions, &mut special);
                        }
                    }
                },
            );
            let mut is_stable = keep(&mut hypothesis.summary.conclusions, &plain) && !is_first;
            is_first &= hypothesis.kept.contains(&false);
            is_stable &= keep(&mut hypothesis.summary.special_conclusions, &special);
            if is_stable && !hypothesis.kept.contains(&false) && !ranks.is_empty() {
                let mut ends = true;
                hypothesis = self.under_hypothesis(
                    base,
                    Hypothesis::of(Summary { ranks: ranks.clone(), ..hypothesis.summary }, false),
                    false,
                    |prover, path, _, focus| {
                        ends = ends && prover.refutes(path, focus);
                    },
                );
                hypothesis.summary.ranks.retain(|_| ends && !hypothesis.kept.contains(&false));
            }
            summary = hypothesis.summary;
            if self.is_exhausted() {
                let (conclusions, special_conclusions, ranks) = Default::default();
                return Summary { conclusions, special_conclusions, ranks, ..summary };
            }
            if keep(&mut summary.premises, &hypothesis.kept) && is_stable {
                return summary;
            }
        }
    }

    /// Visits the paths through the body on which the call of a summary returns, or those on which
    /// it does not. The facts of the body have the focus that `visit` is given.
    fn under_hypothesis(
        &mut self,
        base: &State,
        hypothesis: Hypothesis,
        returns: bool,
        mut visit: impl FnMut(&mut Self, State, &Summary, usize),
    ) -> Hypothesis {
        let (owner, mut state, summary) =
            (self.next_serial(), self.copy(base), hypothesis.summary.clone());
        let call = summary.call;
        self.inductions.under_way.push(Hypothesis { owner, ..hypothesis });
        let args = self.terms.args(call)[1..].to_vec();
        let start = |prover: &mut Self| {
            prover.grant(&mut state, &summary.premises)?;
            prover.narrow_arguments(&mut state, prover.callee(call)?, &args)
        };
        if self.in_mode(Default::default(), start).0.is_some() {
            // The call itself is not noted as a run, so only the calls inside it get the hypothesis.
            let run = Run::new(returns, owner, 0);
            for path in self.open_run(&state, call, run, owner).unwrap_or_else(|| vec![state]) {
                visit(self, path, &summary, owner);
            }
        }
        self.inductions.under_way.pop().expect("the hypothesis that was pushed")
    }

    fn use_hypothesis(
        &mut self,
        state: &State,
        at: usize,
        call: Term,
        run: Run,
    ) -> Option<Vec<State>> {
        let Hypothesis { summary, owner, .. } = &self.inductions.under_way[at];
        let (summary, operands) = (summary.clone(), self.terms.args(call).to_vec());
        let names = self.terms.args(summary.call).to_vec();
        let fits = |(name, operand): (&Term, &Term)| {
            // More monitors on a function can stop a call, but not change what it gives.
            let inner = |it: &Term| {
                (run.returns && matches!(self.terms.op(*it), Op::Monitor(_)))
                    .then(|| self.terms.args(*it)[0])
            };
            matches!(self.terms.op(*name), Op::Unknown(_))
                || std::iter::successors(Some(*operand), inner).any(|it| it == *name)
        };
        let is_inner = run.owner == *owner && at + 1 == self.inductions.under_way.len();
        (is_inner && names.len() == operands.len() && names.iter().zip(&operands).all(fits))
            .then_some(())?;
        let premises = self.instantiate(&summary.premises, &names, &operands);
        let holds = self.holding(state, &premises, CURIOSITY);
        self.inductions.under_way[at]
            .kept
            .iter_mut()
            .zip(holds)
            .for_each(|(kept, holds)| *kept &= holds);
        if run.returns {
            return Some(if self.inductions.under_way[at].is_first {
                Vec::new()
            } else {
                self.conclude(state, &summary, call)
            });
        }
        let shrinks: Vec<_> =
            summary.ranks.iter().map(|rank| self.shrinks(state, rank, &names, &operands)).collect();
        let ranks = &mut self.inductions.under_way[at].summary.ranks;
        ranks.retain(|rank| {
            summary.ranks.iter().zip(&shrinks).any(|(it, shrinks)| it == rank && *shrinks)
        });
        (!ranks.is_empty()).then(Vec::new)
    }

    fn shrinks(&mut self, state: &State, rank: &Rank, names: &[Term], operands: &[Term]) -> bool {
        let sum = match rank {
            Rank::Sum(sum) => sum,
            Rank::Part(at) => {
                let whole = |part: &Term| {
                    matches!(self.terms.op(*part), Op::Part(_)).then(|| self.terms.args(*part)[0])
                };
                return std::iter::successors(whole(&self.terms.bare(operands[*at])), whole)
                    .any(|it| it == names[*at]);
            }
        };
        let before: Vec<_> =
            sum.iter().map(|(_, term)| Guess { term: *term, ty: integers() }).collect();
        let after = self.instantiate(&before, names, operands);
        let change = sum
            .iter()
            .zip(&after)
            .flat_map(|((weight, old), new)| [(*weight, *old), (-weight, new.term)]);
        let tests = [
            self.terms.at_least(&change.collect::<Vec<_>>(), 0, true),
            self.terms.at_least(sum, 0, false),
        ];
        before != after
            && !self
                .holding(state, &[&tests.map(Guess::that)[..], &before, &after].concat(), CURIOSITY)
                .contains(&false)
    }

    /// The paths on which a call has given what a summary says.
    fn conclude(&mut self, state: &State, summary: &Summary, call: Term) -> Vec<State> {
        let (names, operands) =
            (self.terms.args(summary.call).to_vec(), self.terms.args(call).to_vec());
        let (conclusions, mut state) =
            (self.instantiate(&summary.conclusions, &names, &operands), self.copy(state));
        if self.grant(&mut state, &conclusions).is_none() {
            return Vec::new();
        }
        let Some(test) = summary.special.filter(|_| !summary.special_conclusions.is_empty()) else {
            return vec![state];
        };
        let test = self.instantiate(&[Guess::that(test)], &names, &operands)[0].term;
        let ([other, special], more) = (
            self.fork(state, test),
            self.instantiate(&summary.special_conclusions, &names, &operands),
        );
        special
            .and_then(|mut state| self.grant(&mut state, &more).map(|()| state))
            .into_iter()
            .chain(other)
            .collect()
    }
}
