//! Intersection and union of types.

use super::{Actual, Case, Field, Fields, Logic, Shape, Tag, Ty};
use rustc_hash::FxHashMap;
use std::mem::{Discriminant, discriminant};

/// A union of more cases than this has its like cases merged.
const MOST_CASES: usize = 48;

/// Merged records keep no more keys than this that only some of them have.
const MOST_OPTIONAL: usize = 16;

impl Logic {
    /// The same set with no folded case outermost.
    pub fn heads(&self, ty: &Ty) -> Ty {
        if !ty.cases().iter().any(|case| case.shape.is_folded()) {
            return ty.clone();
        }
        let unfold = || {
            Ty::new(ty.cases().iter().flat_map(|case| {
                let unfolded = match &case.shape {
                    Shape::Any => Ty::kinds(|_| true),
                    Shape::Json => {
                        let kinds = Shape::kinds(&Shape::Json.into()).into_iter();
                        Ty::of(
                            kinds.filter(|kind| !matches!(kind, Shape::Function | Shape::AnyData)),
                        )
                        .tagged(&[Tag::Input])
                    }
                    Shape::List(item) => {
                        Ty::of([Shape::Nil, Shape::Cons(item.clone(), case.shape.clone().into())])
                    }
                    Shape::Named(def, actuals) => self.heads(&self.unfold(*def, actuals)),
                    _ => return vec![case.clone()],
                };
                unfolded.tagged(&case.tags).cases().to_vec()
            }))
        };
        if self.is_settled() { self.memo.heads.get(ty.clone(), unfold) } else { unfold() }
    }

    /// The values of both types. Where no type holds just those, what `b` says is kept.
    pub fn meet(&self, a: &Ty, b: &Ty) -> Ty {
        self.meet_unfolding(a, b, true)
    }

    /// Two folded types could unfold forever, so they do once at most: while `unfold` is set.
    fn meet_unfolding(&self, a: &Ty, b: &Ty, unfold: bool) -> Ty {
        if a == b || b.is_any() || a.is_never() {
            return a.clone();
        }
        if a.is_any() || b.is_never() {
            return b.clone();
        }
        let work = || {
            if self.includes(b, a) {
                return a.clone();
            }
            let mut cases = Vec::new();
            for (a, b) in a.cases().iter().flat_map(|a| b.cases().iter().map(move |b| (a, b))) {
                let both = self.meet_shapes(&a.shape, &b.shape, unfold);
                cases.extend_from_slice(both.tagged(&a.tags).tagged(&b.tags).cases());
            }
            self.union(cases)
        };
        // Types that mention each other come back to the same pair, perhaps out of phase.
        let bounded = || self.budget.spend(a.width() + b.width(), work).unwrap_or(b.clone());
        self.memo.meets.get_or((a.clone(), b.clone(), unfold), || b.clone(), bounded)
    }

    fn meet_shapes(&self, a: &Shape, b: &Shape, unfold: bool) -> Ty {
        use Shape::*;
        let meet = |a: &Ty, b: &Ty| self.meet_unfolding(a, b, unfold);
        let of_input = |shape| Ty::from(shape).tagged(&[Tag::Input]);
        let one = match (a, b) {
            (Any, other) | (other, Any) => other.clone(),
            (AnyData, data @ Data(..)) | (data @ Data(..), AnyData) => data.clone(),
            (Int(a), Int(b)) => return Ty::numbers(a.meet(*b), None),
            (Float(a), Float(b)) => return Ty::numbers(None, a.meet(*b)),
            (Text(a), Text(b)) => Text(a.meet(b)),
            (List(a), List(b)) => List(meet(a, b)),
            (Json, List(item)) | (List(item), Json) => {
                return of_input(List(meet(&Json.into(), item)));
            }
            (Cons(a, rest), Cons(b, bs)) => Cons(meet(a, b), meet(rest, bs)),
            (Record(a), Record(b)) => {
                let both = |(key, a, b): (_, Field, Field)| {
                    (key, Field { ty: meet(&a.ty, &b.ty), optional: a.optional && b.optional })
                };
                Record(Fields {
                    known: a.beside(b).map(both).collect(),
                    rest: meet(&a.rest, &b.rest),
                })
            }
            (Data(c, a), Data(d, b)) if c == d => {
                Data(*c, a.iter().zip(b).map(|(a, b)| meet(a, b)).collect())
            }
            _ if a == b => a.clone(),
            (Named(c, a), Named(d, b)) if c == d && self.variance(*c).distributes => {
                let tys = a.iter().zip(b).filter_map(|(a, b)| a.ty().zip(b.ty()));
                Named(*c, tys.map(|(a, b)| Actual::Ty(meet(a, b))).collect())
            }
            (named @ Named(..), Json) | (Json, named @ Named(..)) => {
                return of_input(named.clone());
            }
            _ if a.is_folded() || b.is_folded() => return self.meet_folded(a, b, unfold),
            _ => return Ty::never(),
        };
        one.into()
    }

    fn meet_folded(&self, a: &Shape, b: &Shape, unfold: bool) -> Ty {
        let both_folded = a.is_folded() && b.is_folded();
        let (a, b) = (a.clone().into(), b.clone().into());
        if self.includes(&b, &a) {
            a
        } else if self.includes(&a, &b) || both_folded && !unfold {
            b
        } else {
            self.meet_unfolding(&self.heads(&a), &self.heads(&b), unfold && !both_folded)
        }
    }

    /// The values of either type.
    pub fn join(&self, a: &Ty, b: &Ty) -> Ty {
        if a == b || a.is_any() || b.is_never() {
            return a.clone();
        }
        if b.is_any() || a.is_never() {
            return b.clone();
        }
        let both = || self.extend(a.cases().to_vec(), b.cases().iter().cloned());
        let bounded = || self.budget.spend(a.width() + b.width(), both).unwrap_or_else(Ty::any);
        self.memo.joins.get((a.clone(), b.clone()), bounded)
    }

    /// As [`Logic::join`], for what two paths have learnt of one value. Records that a test of one
    /// field has told apart become one again.
    pub fn reunite(&self, a: &Ty, b: &Ty) -> Ty {
        let both = self.join(a, b);
        if both.cases().iter().filter(|case| case.shape.is_record()).count() < 2 {
            return both;
        }
        let (mut kept, mut todo) = (Vec::<Case>::new(), both.cases().to_vec());
        while let Some(case) = todo.pop() {
            let hull = |(at, other): (usize, &Case)| {
                differ_in_one_field(&case, other).then_some(())?;
                Some((at, self.hull(&case.shape, &other.shape)?))
            };
            match kept.iter().enumerate().find_map(hull) {
                Some((at, shape)) => todo.push(Case { shape, ..kept.swap_remove(at) }),
                None => kept.push(case),
            }
        }
        Ty::new(kept)
    }

    /// The values of any of the types.
    pub fn join_all(&self, types: impl IntoIterator<Item = Ty>) -> Ty {
        types.into_iter().fold(Ty::never(), |all, ty| self.join(&all, &ty))
    }

    /// The union of some cases, with none inside another and not too many.
    pub fn union(&self, cases: impl IntoIterator<Item = Case>) -> Ty {
        self.extend(Vec::new(), cases)
    }

    fn extend(&self, mut kept: Vec<Case>, cases: impl IntoIterator<Item = Case>) -> Ty {
        for mut case in cases {
            if self.budget.spend(kept.len(), || ()).is_none() {
                return Ty::any();
            }
            if kept.iter().any(|big| self.covers(big, &case)) {
                continue;
            }
            kept.retain(|other| fuse(&case, other).map(|both| case.shape = both).is_none());
            kept.retain(|small| !self.covers(&case, small));
            kept.push(case);
            if kept.len() > MOST_CASES {
                kept = self.merge(kept, |_, _| true);
            }
        }
        Ty::new(kept)
    }

    /// Merges the cases of one kind that `alike` accepts into one that holds them.
    pub fn merge(&self, cases: Vec<Case>, alike: impl Fn(&Case, &Case) -> bool) -> Vec<Case> {
        let mut kinds: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        let mut merged: Vec<Case> = Vec::new();
        for case in cases {
            let peers = kinds.entry(kind(&case.shape)).or_default();
            let mut candidates = peers.iter().filter(|at| alike(&merged[**at], &case));
            match candidates.find_map(|at| Some((*at, self.hull(&merged[*at].shape, &case.shape)?)))
            {
                Some((at, hull)) => {
                    merged[at].shape = hull;
                    merged[at].tags.retain(|tag| case.tags.contains(tag));
                }
                None => {
                    peers.push(merged.len());
                    merged.push(case);
                }
            }
        }
        merged
    }

    /// One shape around two of a kind.
    fn hull(&self, a: &Shape, b: &Shape) -> Option<Shape> {
        use Shape::*;
        Some(match (a, b) {
            _ if a == b => a.clone(),
            (Int(a), Int(b)) => Int(a.hull(*b)),
            (Float(a), Float(b)) => Float(a.hull(*b)),
            (Text(a), Text(b)) => Text(a.union(b)),
            (Cons(a, rest), Cons(b, bs)) => Cons(self.join(a, b), self.join(rest, bs)),
            _ if a.is_list() && b.is_list() => List(self.items(&Ty::of([a.clone(), b.clone()]))),
            (Record(a), Record(b)) => {
                let either = |(key, a, b): (_, Field, Field)| {
                    (key, Field { ty: self.join(&a.ty, &b.ty), optional: a.optional || b.optional })
                };
                let mut known: Vec<_> = a.beside(b).map(either).collect();
                let mut rest = self.join(&a.rest, &b.rest);
                if known.iter().filter(|(_, field)| field.optional).count() > MOST_OPTIONAL {
                    let optional = known.extract_if(.., |(_, field)| field.optional);
                    rest = self.join_all(optional.map(|(_, field)| field.ty).chain([rest]));
                }
                Record(Fields { known, rest })
            }
            (Data(c, a), Data(d, b)) if c == d => {
                Data(*c, a.iter().zip(b).map(|(a, b)| self.join(a, b)).collect())
            }
            (Named(c, a), Named(d, b)) if c == d && self.variance(*c).monotone => {
                let tys = a.iter().zip(b).filter_map(|(a, b)| a.ty().zip(b.ty()));
                Named(*c, tys.map(|(a, b)| Actual::Ty(self.join(a, b))).collect())
            }
            _ => return None,
        })
    }
}

fn differ_in_one_field(a: &Case, b: &Case) -> bool {
    let (Shape::Record(x), Shape::Record(y)) = (&a.shape, &b.shape) else { return false };
    a.tags == b.tags && x.rest == y.rest && x.beside(y).filter(|(_, x, y)| x != y).count() == 1
}

/// What two shapes must share to have a hull.
fn kind(shape: &Shape) -> (Discriminant<Shape>, usize) {
    match shape {
        Shape::Data(ctor, _) => (discriminant(shape), ctor.index()),
        Shape::Named(def, _) => (discriminant(shape), def.index()),
        _ => (discriminant(if shape.is_list() { &Shape::Nil } else { shape }), 0),
    }
}

/// The one shape that holds just the scalars of two cases with the same tags.
fn fuse(a: &Case, b: &Case) -> Option<Shape> {
    if discriminant(&a.shape) != discriminant(&b.shape) || a.tags != b.tags {
        return None;
    }
    match (&a.shape, &b.shape) {
        (Shape::Int(a), Shape::Int(b)) => a.union(*b).map(Shape::Int),
        (Shape::Float(a), Shape::Float(b)) => a.union(*b).map(Shape::Float),
        (Shape::Text(a), Shape::Text(b)) => Some(Shape::Text(a.union(b))),
        _ => None,
    }
}
