//! The lengths of lists and strings.
//!
//! A type does not hold a length. Its shape bounds it, and so do the tests of length among its tags.

use super::predicate::{About, Reading};
use super::scalar::Ints;
use super::{Case, Logic, Shape, Tag, Ty};
use calculus::term::Prim;

/// No list or string that fits in memory is longer, so sums of a few lengths cannot overflow.
pub const LONGEST: i64 = 1 << 48;

/// What a predicate asks of a length.
#[derive(Clone, Debug)]
pub struct Lengths {
    of_lists: bool,
    passing: Ty,
    failing: Ty,
}

fn between(low: usize, high: i64) -> Ty {
    Ty::numbers(Ints::new(low as i128, high.into(), None), None)
}

impl Lengths {
    /// For a test of what `measure` gives.
    pub fn new(measure: Prim, passing: Ty, failing: Ty) -> Lengths {
        Lengths { of_lists: measure == Prim::Count, passing, failing }
    }

    /// The lengths for which the test can have this outcome.
    pub fn with(&self, outcome: bool) -> &Ty {
        if outcome { &self.passing } else { &self.failing }
    }

    /// The values that have this kind of length, or the others.
    pub fn kind(&self, has_length: bool) -> Ty {
        let has = |kind: &Shape| {
            if self.of_lists { kind.is_list() } else { matches!(kind, Shape::Text(_)) }
        };
        Ty::kinds(|kind| has(kind) == has_length)
    }

    /// A type around the values that pass.
    pub fn values(&self, logic: &Logic) -> Ty {
        match logic.meet(&self.passing, &between(0, 0)).is_never() {
            true if self.of_lists => Ty::kinds(|kind| matches!(kind, Shape::Cons(..))),
            true => logic.meet(&Ty::text(), &logic.truthy(true)),
            false if self.of_lists => Shape::List(Ty::any()).into(),
            false => Ty::text(),
        }
    }
}

impl Logic {
    /// The lengths of those values of `ty` that are lists or strings.
    pub fn lengths(&self, ty: &Ty) -> Ty {
        self.memo.lengths.get(ty.clone(), || {
            // Where the budget refuses work, the lattice answers with more than lengths.
            let is_length = |case: &Case| {
                matches!(case.shape, Shape::Int(Ints { low: 0.., high: ..=LONGEST, .. }))
            };
            let lengths = self.join_all(ty.cases().iter().map(|case| self.length(case)));
            if lengths.cases().iter().all(is_length) { lengths } else { between(0, LONGEST) }
        })
    }

    fn length(&self, case: &Case) -> Ty {
        let by_shape = match &case.shape {
            Shape::Nil => between(0, 0),
            Shape::Cons(_, tail) => {
                let one_more = |case: &Case| match case.shape {
                    Shape::Int(Ints { low, high, odd }) => Ints::new(
                        (low + 1).into(),
                        LONGEST.min(high + 1).into(),
                        odd.map(|odd| !odd),
                    ),
                    _ => None,
                };
                Ty::of(self.lengths(tail).cases().iter().filter_map(one_more).map(Shape::Int))
            }
            Shape::Text(texts) if texts.only => {
                let counts = texts.listed.iter().map(|text| text.chars().count());
                self.join_all(counts.map(|count| between(count, count as i64)))
            }
            Shape::Text(texts) => {
                between(texts.listed.iter().any(|it| it.is_empty()).into(), LONGEST)
            }
            shape if shape.is_folded() => between(0, LONGEST),
            _ => Ty::never(),
        };
        let passed = case.tags.iter().filter_map(|tag| match tag {
            Tag::Tested(flat, true) => self.read(flat),
            _ => None,
        });
        passed.fold(by_shape, |so_far, reading| match reading {
            Reading { about: About::Length(lengths), .. } => self.meet(&so_far, &lengths.passing),
            _ => so_far,
        })
    }
}
