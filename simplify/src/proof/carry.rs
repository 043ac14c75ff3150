//! What a recursive test says of a list, it may say of what a recursive function makes of that list:
//! if `all(xs, p)`, then `all(but_last(xs), p)`. It may also say the same of all that a function makes.
//!
//! The analysis describes only the calls that some run makes. So a lemma says that the test gives
//! its answer *if it is made*. Of a call that is never made any answer can be proven, so none
//! becomes a fact before the path has made the call.

use super::Prover;
use super::eval::Mode;
use super::state::{Claim, Run, State};
use super::term::{Form, Op, Term};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Lemmas {
    /// Whether each that was tried holds.
    tried: FxHashMap<Lemma, bool>,
    /// One is proven at a time, so none is used in its own proof.
    is_busy: bool,
}

/// That `test` gives `answer` on the result of `maker`, if it has done so on the operand at `source`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Lemma {
    test: Test,
    maker: Term,
    source: Option<usize>,
    answer: Answer,
}

/// A call that lacks the list to test.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Test {
    /// The function and the other operands.
    operands: Vec<Term>,
    /// The place of the list among them.
    hole: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Answer {
    Empty,
    Counts(bool),
}

impl Prover<'_> {
    /// Applies a lemma to a list that the recursive call `test` is given, or to the rest of one.
    /// Gives whether there was one.
    pub fn carry(&mut self, state: &mut State, test: Term) -> bool {
        if state.doubts_calls {
            return false;
        }
        let operands = self.terms.args(test).to_vec();
        for hole in 1..operands.len() {
            let mut made = operands[hole];
            while *self.terms.op(made) == Op::Cons {
                made = self.terms.args(made)[1];
            }
            if !self.is_recursive(made)
                || self.callee(made) == self.callee(test)
                || !state.has_returned(made)
            {
                continue;
            }
            let given = self.terms.args(made).to_vec();
            let test = Test { operands: [&operands[..hole], &operands[hole + 1..]].concat(), hole };
            let sourced = (1..given.len()).map(|at| (Some(at), None));
            let unsourced = [Answer::Empty, Answer::Counts(true)].map(|it| (None, Some(it)));
            for (source, answer) in sourced.chain(unsourced) {
                let Some(answer) = answer.or_else(|| self.answer(state, &test, given[source?]))
                else {
                    continue;
                };
                let call = self.test_on(&test, made);
                if state.vouched.iter().any(|(known, _)| self.current_run(state, *known) == call) {
                    break;
                }
                let lemma = Lemma { test: test.clone(), maker: given[0], source, answer };
                if self.is_proven(&lemma, given.len()) {
                    state.vouched.push((call, answer));
                    return true;
                }
            }
        }
        false
    }

    /// Takes in what lemmas say of the calls that a path has made. None if it cannot be taken.
    pub fn redeem(&mut self, state: &mut State) -> Option<()> {
        for (call, answer) in state.vouched.clone() {
            let call = self.current_run(state, call);
            (!state.has_failed(call)).then_some(())?;
            if state.has_returned(call) {
                self.in_mode(Mode::default(), |prover| prover.answered(state, call, answer, true))
                    .0?;
            }
        }
        Some(())
    }

    fn test_on(&mut self, test: &Test, list: Term) -> Term {
        let mut operands = test.operands.clone();
        operands.insert(test.hole, list);
        self.terms.make(Op::Call, &operands)
    }

    /// What the test has given on a list, if it was made.
    fn answer(&mut self, state: &State, test: &Test, list: Term) -> Option<Answer> {
        let call = self.test_on(test, list);
        let call = self.current_run(state, call);
        state.has_returned(call).then(|| self.answer_of(state, call))?
    }

    fn answer_of(&mut self, state: &State, call: Term) -> Option<Answer> {
        let (logic, ty) = (self.logic, self.type_of(state, call));
        match logic.includes(&self.having(&Form::Nil), &ty) {
            true => Some(Answer::Empty),
            false => [true, false]
                .into_iter()
                .find(|it| logic.includes(&logic.truthy(*it), &ty))
                .map(Answer::Counts),
        }
    }

    /// Goes on where a call has given an answer, or where it has given another.
    fn answered(
        &mut self,
        state: &mut State,
        call: Term,
        answer: Answer,
        is_so: bool,
    ) -> Option<()> {
        let (test, truth) = match answer {
            Answer::Empty => (self.terms.make(Op::Has(Form::Nil), &[call]), true),
            Answer::Counts(truth) => (call, truth),
        };
        self.suppose(state, test, truth == is_so)
    }

    fn is_proven(&mut self, lemma: &Lemma, operands: usize) -> bool {
        if !self.lemmas.tried.contains_key(lemma) && !self.lemmas.is_busy {
            self.lemmas.is_busy = true;
            let (holds, _) =
                self.in_mode(Mode::default(), |prover| prover.induct_on_maker(lemma, operands));
            self.lemmas.tried.insert(lemma.clone(), holds == Some(true));
            self.lemmas.is_busy = false;
        }
        self.lemmas.tried.get(lemma) == Some(&true)
    }

    /// Proves a lemma for one call of its maker, taking it to hold for the calls inside.
    fn induct_on_maker(&mut self, lemma: &Lemma, operands: usize) -> Option<bool> {
        let params: Vec<_> = (1..operands).map(|_| self.terms.unknown()).collect();
        let made = self.terms.make(Op::Call, &[&[lemma.maker], &params[..]].concat());
        let (mut state, run) = (State::default(), Run::new(true, 0, 0));
        self.narrow_arguments(&mut state, self.callee(made)?, &params)?;
        for path in self.open_run(&state, made, run, 0)? {
            let is_inner = |term: &Term| {
                *self.terms.op(*term) == Op::Call
                    && self.terms.args(*term).len() == operands
                    && self.terms.args(*term)[0] == lemma.maker
            };
            let returned = path.facts.iter().filter(|fact| matches!(fact.claim, Claim::Ran(true)));
            let inner: Vec<_> = returned.map(|fact| fact.term).filter(is_inner).collect();
            for mut case in self.under_premise(path, lemma, &params)? {
                for call in &inner {
                    let given = lemma.source.map(|at| self.terms.args(*call)[at]);
                    if given.is_none_or(|list| {
                        self.answer(&case, &lemma.test, list) == Some(lemma.answer)
                    }) {
                        case.vouched.push((self.test_on(&lemma.test, *call), lemma.answer));
                    }
                }
                if !self.gives_answer(case, lemma, made) {
                    return Some(false);
                }
            }
        }
        Some(true)
    }

    /// The paths on which the test has given its answer on the source of a lemma, with that call opened.
    fn under_premise(
        &mut self,
        mut path: State,
        lemma: &Lemma,
        params: &[Term],
    ) -> Option<Vec<State>> {
        let Some(source) = lemma.source else { return Some(vec![path]) };
        let premise = self.test_on(&lemma.test, params[source - 1]);
        match self
            .ran(&mut path, premise, true)
            .and_then(|()| self.answered(&mut path, premise, lemma.answer, true))
        {
            Some(()) => self.open_run(&path, premise, Run::new(true, 0, 0), 0),
            None => Some(Vec::new()),
        }
    }

    /// Whether the test is sure to give the lemma's answer on a list, if it is made on this path.
    fn gives_answer(&mut self, mut state: State, lemma: &Lemma, list: Term) -> bool {
        let (call, focus) = (self.test_on(&lemma.test, list), self.next_serial());
        let mode = Mode { failures: Some(Vec::new()), focus, ..Mode::default() };
        let (_, failures) = self.in_mode(mode, |prover| {
            let value = prover.start(&mut state, call)?;
            prover.may_fail(&state, |prover, state| {
                prover.answered(state, value, lemma.answer, false)
            });
            Some(())
        });
        failures.into_iter().all(|path| self.refutes(path, focus))
    }
}
