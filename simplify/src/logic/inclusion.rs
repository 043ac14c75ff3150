//! Whether one type holds all the values of another.

use super::{Actual, Case, Field, Logic, Shape, Ty};
use rustc_hash::FxHashSet;

/// A proof of inclusion. Values are finite, so a goal may be assumed beneath itself.
struct Inclusion<'a> {
    logic: &'a Logic,
    assumed: FxHashSet<(Ty, Ty)>,
    trail: Vec<(Ty, Ty)>,
}

impl Inclusion<'_> {
    fn types(&mut self, big: &Ty, small: &Ty) -> bool {
        if big == small || big.is_any() || small.is_never() {
            return true;
        }
        let is_flat = |ty: &Ty| ty.depth() == 0 && !ty.cases().iter().any(|c| c.shape.is_folded());
        if is_flat(big) && is_flat(small) {
            return small.cases().iter().all(|case| self.among(big, case));
        }
        let goal = (big.clone(), small.clone());
        if let Some(known) = self.logic.memo.includes.known(&goal) {
            return known;
        }
        if self.assumed.contains(&goal) {
            return true;
        }
        let mark = self.trail.len();
        self.assumed.insert(goal.clone());
        self.trail.push(goal.clone());
        let holds = self.logic.budget.spend(big.width() + small.width(), || {
            small.cases().iter().all(|case| self.case(big, case))
        }) == Some(true);
        if !holds {
            self.trail.drain(mark..).for_each(|goal| _ = self.assumed.remove(&goal));
            if self.logic.is_settled() {
                self.logic.memo.includes.set(goal, false);
            }
        }
        holds
    }

    fn case(&mut self, big: &Ty, small: &Case) -> bool {
        if self.among(big, small) {
            return true;
        }
        let unfolded = self.logic.exact_heads(big).unwrap_or_else(|| big.clone());
        unfolded != *big && self.among(&unfolded, small)
            || small.shape.is_folded() && self.types(big, &self.logic.heads(&small.clone().into()))
    }

    fn among(&mut self, big: &Ty, small: &Case) -> bool {
        big.cases().iter().any(|big| self.cases(big, small))
    }

    fn cases(&mut self, big: &Case, small: &Case) -> bool {
        big.tags.iter().all(|tag| small.tags.contains(tag)) && self.shapes(&big.shape, &small.shape)
    }

    fn shapes(&mut self, big: &Shape, small: &Shape) -> bool {
        use Shape::*;
        match (big, small) {
            (Any, _) | (AnyData, Data(..)) | (List(_), Nil) => true,
            (Int(a), Int(b)) => a.includes(*b),
            (Float(a), Float(b)) => a.includes(*b),
            (Text(a), Text(b)) => a.includes(b),
            (List(a), List(b)) => self.types(a, b),
            (List(a), Cons(b, bs)) => self.types(a, b) && self.types(&big.clone().into(), bs),
            (Cons(a, rest), Cons(b, bs)) => self.types(a, b) && self.types(rest, bs),
            (Record(a), Record(b)) => {
                let fits = |(_, a, b): (_, Field, Field)| {
                    (a.optional || !b.optional) && self.types(&a.ty, &b.ty)
                };
                a.beside(b).all(fits) && self.types(&a.rest, &b.rest)
            }
            (Data(c, a), Data(d, b)) if c == d => a.iter().zip(b).all(|(a, b)| self.types(a, b)),
            (Named(c, a), Named(d, b)) if c == d => a.iter().zip(b).all(|pair| match pair {
                (Actual::Ty(a), Actual::Ty(b)) => self.types(a, b),
                (a, b) => a == b,
            }),
            _ => big == small,
        }
    }
}

impl Logic {
    fn prove(&self, goal: impl FnOnce(&mut Inclusion) -> bool) -> bool {
        let (assumed, trail) = Default::default();
        let mut proof = Inclusion { logic: self, assumed, trail };
        let holds = goal(&mut proof);
        proof.trail.into_iter().for_each(|goal| self.memo.includes.set(goal, true));
        holds
    }

    /// Whether every value of `small` is known to be one of `big`.
    pub fn includes(&self, big: &Ty, small: &Ty) -> bool {
        self.prove(|proof| proof.types(big, small))
    }

    /// The same of two cases.
    pub(super) fn covers(&self, big: &Case, small: &Case) -> bool {
        match big.shape.is_folded() {
            true => self.includes(&big.clone().into(), &small.clone().into()),
            false => self.prove(|proof| proof.cases(big, small)),
        }
    }

    /// As [`Logic::heads`], if that is sure to add no value.
    fn exact_heads(&self, ty: &Ty) -> Option<Ty> {
        let heads = self.is_settled().then(|| self.heads(ty));
        heads.filter(|_| !self.memo.blurred.get())
    }
}
