//! What lies inside the values of a type.

use super::{Case, Logic, Shape, Ty};
use rustc_hash::FxHashSet;

impl Logic {
    /// The lists of the fields of those values of `ty` that are records.
    pub fn values(&self, ty: &Ty) -> Ty {
        let heads = self.heads(ty);
        self.union(heads.cases().iter().filter(|case| case.shape.is_record()).map(|record| {
            let mut item = Ty::never();
            record.shape.for_each_part(|field| item = self.join(&item, field));
            Shape::List(item).into()
        }))
    }

    /// Whether some case at any depth of `ty`, declared types unfolded, passes `test`.
    pub fn reaches(&self, ty: &Ty, mut test: impl FnMut(&Case) -> bool) -> bool {
        let (mut seen, mut todo) = (FxHashSet::default(), vec![ty.clone()]);
        while let Some(ty) = todo.pop() {
            for case in ty.cases() {
                if test(case) {
                    return true;
                }
                let mut visit =
                    |part: &Ty| todo.extend(seen.insert(part.clone()).then(|| part.clone()));
                match &case.shape {
                    Shape::Named(def, actuals) => visit(&self.unfold(*def, actuals)),
                    shape => shape.for_each_part(visit),
                }
            }
        }
        false
    }

    /// Whether a value of this type can be a function, or have one inside.
    pub fn holds_functions(&self, ty: &Ty) -> bool {
        let test =
            |case: &Case| matches!(case.shape, Shape::Any | Shape::AnyData | Shape::Function);
        self.memo.holds_functions.get(ty.clone(), || self.reaches(ty, test))
    }

    /// The items of those values of `ty` that are lists.
    pub fn items(&self, ty: &Ty) -> Ty {
        let work = || {
            self.join_all(ty.cases().iter().map(|case| match &case.shape {
                Shape::Any | Shape::Json => case.shape.clone().into(),
                Shape::List(item) => item.clone(),
                Shape::Cons(head, tail) => self.join(head, &self.items(tail)),
                Shape::Named(def, actuals) => self.items(&self.unfold(*def, actuals)),
                _ => Ty::never(),
            }))
        };
        self.memo.items.get(ty.clone(), || self.budget.spend(1, work).unwrap_or_else(Ty::any))
    }
}
