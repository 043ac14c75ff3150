//! The facts of a path as linear inequalities.
//!
//! Comparisons are exact, so they hold between any numbers. Sums are exact only between integers,
//! where overflow is an error. Of floats, only this is used: rounding keeps order.

use super::Prover;
use super::linear::{Linear, Row, Unknown, are_absurd, follows};
use super::state::{Claim, State};
use super::term::{Node, Op, Selector, Term};
use super::types::outcome;
use crate::analysis::{extremes, only_literal};
use crate::logic::Shape;
use calculus::term::{Literal, Prim};
use calculus::value::Num;
use rustc_hash::FxHashMap;

/// Integers up to this are floats too.
const EXACT: i64 = 1 << 53;

#[derive(Default)]
pub struct System {
    rows: Vec<Row>,
    /// Bounds so wide that they matter only for overflow.
    limits: Vec<Row>,
    sums: FxHashMap<Term, Linear>,
    unknowns: usize,
    /// Rows that hold if some others do.
    lemmas: Vec<(Vec<Row>, Vec<Row>)>,
}

impl System {
    fn unknown(&mut self, is_integer: bool) -> Linear {
        self.unknowns += 1;
        Unknown { number: self.unknowns, is_integer }.into()
    }

    fn rows(&self, is_extreme: bool) -> Vec<&Row> {
        let wants_limits = is_extreme || self.rows.iter().any(Row::is_extreme);
        self.rows.iter().chain(self.limits.iter().filter(|_| wants_limits)).collect()
    }

    fn entails(&self, row: Row, steps: &mut usize) -> bool {
        follows(self.rows(row.is_extreme()), row, steps)
    }

    /// Adds the conclusions whose premises hold.
    fn conclude(&mut self, steps: &mut usize) {
        loop {
            let (lemmas, mut is_done) = (std::mem::take(&mut self.lemmas), true);
            for (premises, conclusions) in lemmas {
                match premises.iter().all(|premise| self.entails(premise.clone(), steps)) {
                    true => {
                        self.rows.extend(conclusions);
                        is_done = false;
                    }
                    false => self.lemmas.push((premises, conclusions)),
                }
            }
            if is_done {
                return;
            }
        }
    }
}

fn equal(a: Linear, b: Linear) -> Vec<Row> {
    vec![(a.clone() - b.clone()).non_negative(), (b - a).non_negative()]
}

/// That `sum` is at least `bound`.
fn at_least(sum: Linear, bound: Num) -> Row {
    match bound {
        Num::Int(n) => (sum - i128::from(n).into()).non_negative(),
        // A bound beyond any integer makes a row that is dropped.
        Num::Float(x) if x == x.floor() => {
            (sum - (x.clamp(-1e35, 1e35) as i128).into()).non_negative()
        }
        Num::Float(x) => (sum - (x.floor() as i128).into()).positive(),
    }
}

impl Prover<'_> {
    /// What a path has found of numbers, in the facts that `is_wanted`; none if that is absurd.
    pub fn system(&mut self, state: &State, is_wanted: impl Fn(Term) -> bool) -> Option<System> {
        let mut system = System::default();
        for fact in state.facts.iter().filter(|fact| is_wanted(fact.term)) {
            if let Claim::Typed(_) | Claim::Tested(_) = fact.claim {
                self.add_fact(&mut system, state, fact.term);
            }
        }
        system.conclude(&mut self.steps);
        (!are_absurd(system.rows(false), &mut self.steps)).then_some(system)
    }

    /// Whether a comparison or a bound on a sum is sure to be true.
    pub fn entails(&mut self, system: &mut System, state: &State, test: Term) -> bool {
        let (test, lemmas) = (self.current(state, test), system.lemmas.len());
        let Some(row) = self.row(system, state, test) else { return false };
        if system.lemmas.len() > lemmas {
            system.conclude(&mut self.steps);
        }
        system.entails(row, &mut self.steps)
    }

    fn add_fact(&mut self, system: &mut System, state: &State, term: Term) {
        let Node { op, args } = self.terms.node(term);
        let Some(truth) = state.types.get(&term).and_then(outcome) else {
            // A bound on a sum is a relation between its summands.
            if matches!(op, Op::Prim(_) | Op::Length)
                && self.is_surely(state, term, Shape::is_number)
            {
                self.linear(system, state, term);
            }
            return;
        };
        if op == Op::Prim(Prim::Eq) {
            let are_numbers = args.iter().all(|arg| self.is_surely(state, *arg, Shape::is_number));
            let have_lengths = truth
                && args.iter().all(|arg| {
                    self.is_surely(state, *arg, |it| it.is_list() || matches!(it, Shape::Text(_)))
                });
            let [a, b] = match () {
                _ if are_numbers => [args[0], args[1]],
                _ if have_lengths => [0, 1].map(|at| self.terms.make(Op::Length, &[args[at]])),
                _ => return,
            };
            let both = equal(self.linear(system, state, a), self.linear(system, state, b));
            match truth {
                true => system.rows.extend(both),
                false => system
                    .lemmas
                    .extend(both.into_iter().map(|row| (vec![row.clone()], vec![row.strictly()]))),
            }
        } else if let Some(row) = self.row(system, state, term) {
            system.rows.push(if truth { row } else { row.negated() });
        }
    }

    fn row(&mut self, system: &mut System, state: &State, test: Term) -> Option<Row> {
        let Node { op, args } = self.terms.node(test);
        match op {
            // A comparison that has not failed has two numbers if it has one.
            Op::Prim(Prim::Lt)
                if args.iter().any(|arg| self.is_surely(state, *arg, Shape::is_number)) =>
            {
                Some(
                    (self.linear(system, state, args[1]) - self.linear(system, state, args[0]))
                        .positive(),
                )
            }
            Op::AtLeast(sum) => {
                let summands = args
                    .iter()
                    .zip(&sum.weights)
                    .map(|(arg, weight)| self.linear(system, state, *arg) * *weight);
                let total =
                    summands.fold(Linear::from(sum.constant), |total, summand| total + summand);
                Some(if sum.is_strict { total.positive() } else { total.non_negative() })
            }
            _ => None,
        }
    }

    fn constant(&mut self, state: &State, term: Term) -> Option<i128> {
        match only_literal(&self.type_of(state, term))? {
            Literal::Number(Num::Int(n)) => Some(n.into()),
            _ => None,
        }
    }

    /// A term as a sum. The bounds of its type are added to the system.
    fn linear(&mut self, system: &mut System, state: &State, term: Term) -> Linear {
        if let Some(known) = system.sums.get(&term) {
            return known.clone();
        }
        let (is_integer, ty) = (self.is_integer(state, term), self.type_of(state, term));
        let exact = self.expand(system, state, term).filter(|sum| !sum.is_lost());
        let sum = exact.clone().unwrap_or_else(|| system.unknown(is_integer));
        system.sums.insert(term, sum.clone());
        if let Some((low, high)) =
            extremes(self.logic, &ty).filter(|_| self.is_surely(state, term, Shape::is_number))
        {
            let negated = match high {
                Num::Int(n) => (Linear::from(i128::from(n)) - sum.clone()).non_negative(),
                Num::Float(x) => at_least(-sum.clone(), Num::Float(-x)),
            };
            for row in [at_least(sum.clone(), low), negated] {
                if row.is_extreme() { &mut system.limits } else { &mut system.rows }.push(row);
            }
        }
        if exact.is_none() {
            self.relate(system, state, term, sum.clone());
        }
        sum
    }

    /// A term as a sum of others, if it is exactly that.
    fn expand(&mut self, system: &mut System, state: &State, term: Term) -> Option<Linear> {
        let Node { op, args } = self.terms.node(term);
        let are_integers = args.iter().all(|arg| self.is_integer(state, *arg));
        let mut sum = |prover: &mut Self, term| prover.linear(system, state, term);
        Some(match op {
            Op::Literal(_) => self.constant(state, term)?.into(),
            Op::Prim(Prim::Neg) => -sum(self, args[0]),
            Op::Prim(Prim::Floor) if are_integers => sum(self, args[0]),
            Op::Prim(Prim::Add) if are_integers => sum(self, args[0]) + sum(self, args[1]),
            Op::Prim(Prim::Sub) if are_integers => sum(self, args[0]) - sum(self, args[1]),
            Op::Prim(Prim::Mul) if are_integers => {
                match [0, 1].map(|at| self.constant(state, args[at])) {
                    [Some(factor), _] => sum(self, args[1]) * factor,
                    [_, Some(factor)] => sum(self, args[0]) * factor,
                    _ => return None,
                }
            }
            Op::Prim(Prim::Rem) => {
                let divisor = self.constant(state, args[1]).filter(|divisor| *divisor > 0)?;
                let quotient = self.terms.make(Op::Prim(Prim::Quot), &args);
                sum(self, args[0]) - sum(self, quotient) * divisor
            }
            Op::Length => {
                let Node { op, args } = self.terms.node(args[0]);
                let mut length = |prover: &mut Self, term| {
                    let length = prover.terms.make(Op::Length, &[term]);
                    sum(prover, length)
                };
                match op {
                    Op::Nil => 0.into(),
                    Op::Cons => length(self, args[1]) + 1.into(),
                    Op::Part(Selector::Tail)
                        if self.is_surely(state, args[0], |it| matches!(it, Shape::Cons(..))) =>
                    {
                        length(self, args[0]) - 1.into()
                    }
                    Op::Prim(Prim::Add)
                        if self.is_surely(state, args[0], |it| matches!(it, Shape::Text(_))) =>
                    {
                        length(self, args[0]) + length(self, args[1])
                    }
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    /// Whether a number loses nothing when it is taken as a float.
    fn is_exact(&mut self, state: &State, term: Term) -> bool {
        self.is_surely(state, term, |shape| match shape {
            Shape::Int(ints) => -EXACT <= ints.low && ints.high <= EXACT,
            shape => matches!(shape, Shape::Float(_)),
        })
    }

    /// Adds what is known of a term that is no sum, and whose unknown is `result`.
    fn relate(&mut self, system: &mut System, state: &State, term: Term, result: Linear) {
        let Node { op, args } = self.terms.node(term);
        let Op::Prim(prim) = op else { return self.relate_slice(system, state, term, result) };
        if !args.iter().all(|arg| self.is_surely(state, *arg, Shape::is_number)) {
            return;
        }
        let sums: Vec<_> = args.iter().map(|arg| self.linear(system, state, *arg)).collect();
        let (r, one) = (|| result.clone(), || Linear::from(1));
        let (a, b) = (|| sums[0].clone(), || sums[sums.len() - 1].clone());
        let mut lemma = |premises: &[Row], conclusions: &[Row]| {
            system.lemmas.push((premises.into(), conclusions.into()))
        };
        match prim {
            Prim::Floor => {
                lemma(&[], &[(a() - r()).non_negative(), (r() + one() - a()).positive()])
            }
            Prim::Rem => {
                lemma(&[b().positive()], &[r().non_negative(), (b() - r()).positive()]);
                lemma(&[b().positive(), a().non_negative()], &[(a() - r()).non_negative()]);
            }
            Prim::Quot => match self.constant(state, args[1]).filter(|divisor| *divisor > 0) {
                Some(divisor) => lemma(
                    &[],
                    &[
                        (a() - r() * divisor).non_negative(),
                        ((r() + one()) * divisor - a()).positive(),
                    ],
                ),
                None => lemma(
                    &[b().positive(), a().non_negative()],
                    &[r().non_negative(), (a() - r()).non_negative()],
                ),
            },
            Prim::Add | Prim::Sub | Prim::Mul => {
                if prim == Prim::Sub {
                    lemma(&[(a() - b()).non_negative()], &[r().non_negative()]);
                    lemma(&[(b() - a()).non_negative()], &[(-r()).non_negative()]);
                }
                let sides = if prim == Prim::Sub { 1 } else { 2 };
                for (own, other) in [(0, 1), (1, 0)].into_iter().take(sides) {
                    let (x, y) = (|| sums[own].clone(), || sums[other].clone());
                    // An integer is rounded before it meets a float.
                    if !self.is_exact(state, args[own]) && !self.is_integer(state, args[other]) {
                        continue;
                    }
                    if prim == Prim::Mul {
                        lemma(&[x().non_negative(), y().non_negative()], &[r().non_negative()]);
                        lemma(
                            &[x().non_negative(), (y() - one()).non_negative()],
                            &[(r() - x()).non_negative()],
                        );
                        lemma(
                            &[x().non_negative(), (one() - y()).non_negative()],
                            &[(x() - r()).non_negative()],
                        );
                    } else {
                        let step = || if prim == Prim::Sub { -y() } else { y() };
                        lemma(&[step().non_negative()], &[(r() - x()).non_negative()]);
                        lemma(&[(-step()).non_negative()], &[(x() - r()).non_negative()]);
                    }
                }
            }
            _ => {}
        }
    }

    /// A slice is no longer than its text, and within that it is as long as was asked for.
    fn relate_slice(&mut self, system: &mut System, state: &State, term: Term, length: Linear) {
        let (Op::Length, [text]) = (self.terms.op(term), self.terms.args(term)) else { return };
        let Node { op: Op::Prim(Prim::Slice), args } = self.terms.node(*text) else { return };
        let whole = self.terms.make(Op::Length, &[args[0]]);
        let [whole, from, to] =
            [whole, args[1], args[2]].map(|term| self.linear(system, state, term));
        let (asked, rest) = (to.clone() - from.clone(), whole.clone() - to);
        let is_inside =
            vec![from.non_negative(), asked.clone().non_negative(), rest.non_negative()];
        system.rows.push((whole - length.clone()).non_negative());
        system.lemmas.push((is_inside, equal(length, asked)));
    }
}
