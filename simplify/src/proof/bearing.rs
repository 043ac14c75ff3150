//! The terms that bear on a question: its own, and those of the tests that are about the same values.
//!
//! Terms are taken by need. The operands of a run that can be opened are not needed before it is,
//! nor the items of a list for its length.

use super::Prover;
use super::state::{Claim, Fact, State};
use super::term::{Op, Term};
use calculus::term::{ContractKind, Prim};
use rustc_hash::FxHashSet;

/// So many tests are taken in, the latest first, through so many links.
const MOST_TESTS: usize = 24;
const MOST_LINKS: usize = 3;

#[derive(Default)]
pub struct Bearing {
    /// Operands first.
    pub terms: Vec<Term>,
    /// How many of them are in the question itself.
    pub own: usize,
    members: FxHashSet<Term>,
    /// The values that are used whole, and not only for a part of theirs.
    wholes: FxHashSet<Term>,
}

impl Bearing {
    pub fn has(&self, term: Term) -> bool {
        self.members.contains(&term)
    }
}

impl Prover<'_> {
    fn gather(&self, bearing: &mut Bearing, term: Term, is_whole: bool) {
        bearing.wholes.extend(is_whole.then_some(term));
        if !bearing.members.insert(term) {
            return;
        }
        let (op, args) = (self.terms.op(term), self.terms.args(term));
        let needed = match op {
            Op::Cons => &args[1..],
            Op::Record(_) | Op::Data(_) | Op::Function(_) | Op::Suspended(_) => &[],
            Op::Update(_) | Op::Monitor(_) => &args[..1],
            Op::Is(flat) if matches!(flat.kind(), ContractKind::Flat(..)) => &[],
            Op::Call if self.is_recursive(term) => args,
            Op::Call if matches!(self.terms.op(args[0]), Op::Function(_) | Op::Monitor(_)) => &[],
            _ => args,
        };
        needed.iter().for_each(|arg| self.gather(bearing, *arg, !matches!(op, Op::Part(_))));
        bearing.terms.push(term);
    }

    /// Whether a term uses a value that bears on the question. Two fields of one record do not.
    fn touches(&self, bearing: &Bearing, term: Term, budget: &mut usize) -> bool {
        let terms = &self.terms;
        let whole =
            |part: &Term| matches!(terms.op(*part), Op::Part(_)).then(|| terms.args(*part)[0]);
        *budget = budget.saturating_sub(1);
        match terms.op(term) {
            _ if terms.is_ground(term) && terms.runs(term) == 0 || *budget == 0 => false,
            _ if bearing.has(term) => true,
            Op::Part(_) => {
                std::iter::successors(whole(&term), whole).any(|it| bearing.wholes.contains(&it))
            }
            _ => terms.args(term).iter().any(|arg| self.touches(bearing, *arg, budget)),
        }
    }

    /// For the terms that a question is `about`, and the facts in its `focus`. A question that uses
    /// no value gets the last tests if it `doubts_branch`, since that may be one that is never taken.
    pub fn bearing(
        &mut self,
        state: &State,
        about: &[Term],
        focus: usize,
        doubts_branch: bool,
    ) -> Bearing {
        let about: Vec<_> = about.iter().map(|term| self.current(state, *term)).collect();
        let (mut bearing, mut steps) = (Bearing::default(), 0);
        // That a sum fits may follow from a recursive call that has computed it.
        let doubts_fit = state.facts.iter().any(|fact| fact.focus == focus && matches!(self.terms.op(fact.term), Op::AtLeast(sum) if sum.constant.abs() >= i64::MAX.into()));
        let is_test = |fact: &&Fact| match fact.claim {
            Claim::Ran(true) => doubts_fit && fact.focus != focus && self.is_recursive(fact.term),
            Claim::Tested(_) => true,
            Claim::Ran(false) => {
                state.runs.get(&(fact.term, false)).is_some_and(|run| !run.is_opened)
            }
            Claim::Typed(_) => {
                fact.focus != focus
                    && matches!(
                        self.terms.op(fact.term),
                        Op::Prim(Prim::Add | Prim::Sub | Prim::Lt | Prim::Eq) | Op::Length
                    )
            }
            Claim::Equals(_) => false,
        };
        let (asked, mut others): (Vec<_>, Vec<_>) =
            state.facts.iter().rev().filter(is_test).partition(|fact| fact.focus == focus);
        about
            .into_iter()
            .chain(asked.iter().rev().map(|fact| fact.term))
            .for_each(|term| self.gather(&mut bearing, term, true));
        bearing.own = bearing.terms.len();
        let is_constant = bearing.terms.iter().all(|term| self.terms.is_ground(*term));
        let branch = others
            .iter()
            .filter(|fact| doubts_branch && is_constant && matches!(fact.claim, Claim::Tested(_)));
        branch.take(3).for_each(|fact| self.gather(&mut bearing, fact.term, true));
        let mut room = MOST_TESTS;
        for _ in 0..MOST_LINKS {
            steps += others.len() / 2;
            let linked: Vec<_> = others
                .extract_if(.., |fact| self.touches(&bearing, fact.term, &mut 32))
                .take(room)
                .collect();
            linked.iter().for_each(|fact| self.gather(&mut bearing, fact.term, true));
            room -= linked.len();
            if linked.is_empty() {
                break;
            }
        }
        self.steps += steps + bearing.terms.len();
        bearing
    }
}
