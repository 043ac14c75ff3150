//! Guesses at what holds through a recursion. Those that fail are dropped until the rest hold,
//! after Flanagan and Leino, "Houdini, an Annotation Assistant for ESC/Java".

use super::Prover;
use super::state::State;
use super::term::{Op, Selector, Term};
use super::types::{integers, truth};
use crate::logic::{Shape, Ty};
use rustc_hash::FxHashMap;

/// Guesses relate no more numbers than this, and add up no more than half as many.
const MOST_MEASURES: usize = 8;

/// That a term is of a type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Guess {
    pub term: Term,
    pub ty: Ty,
}

impl Guess {
    pub fn that(test: Term) -> Guess {
        Guess { term: test, ty: truth(true) }
    }
}

/// Each two of some items.
pub fn pairs<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, T)> + '_ {
    (0..items.len()).flat_map(move |at| items[..at].iter().map(move |other| (*other, items[at])))
}

/// Keeps the items whose flag is set, and says whether that is all of them.
pub fn keep<T>(items: &mut Vec<T>, flags: &[bool]) -> bool {
    let mut next = flags.iter();
    items.retain(|_| next.next() == Some(&true));
    !flags.contains(&false)
}

impl Prover<'_> {
    /// The numbers that a value of type `ty` is or has: itself, its length, and those of its fields.
    pub fn measures(&mut self, term: Term, ty: &Ty, enters: bool) -> Vec<Term> {
        let heads = self.logic.heads(ty);
        let may_be = |test: fn(&Shape) -> bool| heads.cases().iter().any(|case| test(&case.shape));
        let mut measures = Vec::from_iter(may_be(Shape::is_number).then_some(term));
        if may_be(|shape| shape.is_list() || matches!(shape, Shape::Text(_))) {
            measures.push(self.terms.make(Op::Length, &[term]));
        }
        let selectors: Vec<_> =
            match heads.cases().first().map(|case| &case.shape).filter(|_| enters) {
                Some(Shape::Record(first)) => {
                    first.known.iter().map(|(key, _)| Selector::Key(key.clone())).collect()
                }
                Some(Shape::Data(ctor, fields)) => {
                    (0..fields.len()).map(|at| Selector::Field(*ctor, at)).collect()
                }
                _ => Vec::new(),
            };
        for selector in selectors.into_iter().take(MOST_MEASURES / 2) {
            let (ty, part) = (self.part_type(ty, &selector), self.terms.part(selector, term));
            measures.extend(if ty.is_any() { Vec::new() } else { self.measures(part, &ty, false) });
        }
        measures
    }

    /// The measures of some stand-ins, each for a value on this path.
    pub fn measures_of(
        &mut self,
        state: &State,
        values: impl IntoIterator<Item = (Term, Term)>,
    ) -> Vec<Term> {
        let mut measures = Vec::new();
        for (name, value) in values {
            let ty = self.type_of(state, value);
            measures.extend(
                self.measures(name, &ty, true)
                    .into_iter()
                    .filter(|it| !measures.contains(it))
                    .collect::<Vec<_>>(),
            );
        }
        measures.truncate(MOST_MEASURES);
        measures
    }

    /// That `name` is of the type that `value` has, or of its kind.
    pub fn kinds(&mut self, state: &State, name: Term, value: Term) -> Vec<Guess> {
        let (logic, ty) = (self.logic, self.type_of(state, value));
        let kinds = [integers(), Ty::number(), Ty::text(), Shape::List(logic.items(&ty)).into()];
        let is_number = logic.includes(&Ty::number(), &ty);
        let exact = Some(ty.clone()).filter(|ty| !is_number && !ty.is_any());
        kinds
            .into_iter()
            .filter(|kind| logic.includes(kind, &ty))
            .chain(exact)
            .map(|ty| Guess { term: name, ty })
            .collect()
    }

    /// That a sum is at least `low`, and that it is at most `-low`; and each of the two strictly.
    pub fn bounds(&mut self, sum: &[(i128, Term)], low: i128, strictly: bool) -> Vec<Guess> {
        let negated: Vec<_> = sum.iter().map(|(weight, term)| (-weight, *term)).collect();
        let kinds = [(sum, false), (&negated[..], false), (sum, true), (&negated[..], true)];
        kinds
            .into_iter()
            .filter(|(_, is_strict)| strictly || !is_strict)
            .map(|(sum, is_strict)| Guess::that(self.terms.at_least(sum, -low, is_strict)))
            .collect()
    }

    /// The signs of `own`, and its order among itself and `others`.
    pub fn orders(&mut self, own: &[Term], others: &[Term]) -> Vec<Guess> {
        let across = own.iter().flat_map(|a| others.iter().map(move |b| (*a, *b)));
        let differences = pairs(own).chain(across).map(|(a, b)| vec![(1, a), (-1, b)]);
        let sums: Vec<_> = own.iter().map(|a| vec![(1, *a)]).chain(differences).collect();
        sums.iter().flat_map(|sum| self.bounds(sum, 0, true)).collect()
    }

    /// How `results` may follow from `given`.
    pub fn formulas(&mut self, results: &[Term], given: &[Term]) -> Vec<Guess> {
        let mut guesses = self.orders(results, given);
        for result in results.iter().copied() {
            for one in given {
                guesses.extend(self.bounds(&[(1, result), (-1, *one)], -1, false));
            }
            for (a, b) in pairs(given).filter(|_| given.len() <= MOST_MEASURES / 2) {
                for [x, y] in [[-1, -1], [-1, 1], [1, -1]] {
                    guesses.extend(self.bounds(&[(1, result), (x, a), (y, b)], 0, false));
                }
            }
        }
        guesses
    }

    /// Guesses about `names`, as guesses about `values`.
    pub fn instantiate(
        &mut self,
        guesses: &[Guess],
        names: &[Term],
        values: &[Term],
    ) -> Vec<Guess> {
        let mut given: FxHashMap<_, _> =
            names.iter().copied().zip(values.iter().copied()).collect();
        self.steps += guesses.len();
        guesses
            .iter()
            .map(|guess| Guess {
                term: self.terms.replace(guess.term, &mut given),
                ty: guess.ty.clone(),
            })
            .collect()
    }

    pub fn grant(&mut self, state: &mut State, guesses: &[Guess]) -> Option<()> {
        guesses.iter().try_for_each(|Guess { term, ty }| {
            if let Op::Is(_) = self.terms.op(*term) {
                self.ran(state, *term, true)?;
            }
            self.tested(state, *term, ty)
        })
    }

    /// The terms that some guesses are about.
    pub fn subjects(&self, guesses: &[Guess]) -> Vec<Term> {
        let subjects = guesses.iter().flat_map(|guess| match self.terms.op(guess.term) {
            Op::AtLeast(_) | Op::Is(_) => self.terms.args(guess.term),
            _ => std::slice::from_ref(&guess.term),
        });
        let mut subjects: Vec<_> = subjects.copied().collect();
        subjects.sort();
        subjects.dedup();
        subjects
    }

    /// Which guesses are sure to hold on a path.
    pub fn holding(&mut self, state: &State, guesses: &[Guess], curiosity: usize) -> Vec<bool> {
        let mut holds = vec![true; guesses.len()];
        if !guesses.is_empty() {
            let (state, focus) = (self.copy(state), self.next_serial());
            for case in self.cases(state, self.subjects(guesses), focus, curiosity) {
                self.test_guesses(&case, guesses, &mut holds);
            }
        }
        holds
    }

    /// The values that the functions among some terms capture, each as its own stand-in.
    pub fn captured_by(&self, terms: &[Term]) -> Vec<(Term, Term)> {
        let functions = terms
            .iter()
            .map(|term| self.terms.bare(*term))
            .filter(|term| matches!(self.terms.op(*term), Op::Function(_)));
        functions
            .flat_map(|function| self.terms.args(function))
            .map(|term| (*term, *term))
            .collect()
    }

    /// Clears the flags of the guesses that may fail on a path, without opening anything more.
    pub fn test_guesses(&mut self, state: &State, guesses: &[Guess], holds: &mut [bool]) {
        let Some(mut system) = self.system(state, |_| true) else { return };
        for (Guess { term, ty }, holds) in guesses.iter().zip(holds).filter(|(_, holds)| **holds) {
            *holds = match self.terms.op(*term) {
                Op::AtLeast(_) => self.entails(&mut system, state, *term),
                Op::Is(_) => self.passes(state, *term),
                _ => self.logic.includes(ty, &self.type_of(state, *term)),
            };
        }
    }

    /// Whether the test of a flat contract has been made, and has passed.
    fn passes(&mut self, state: &State, test: Term) -> bool {
        let test = self.current_run(state, test);

        state.has_returned(test) && self.type_of(state, test) == truth(true)
    }
}
