//! Types with placeholders: matching them against other types, and filling them in.

use crate::logic::{Actual, Case, Logic, Memo, Shape, Tag, Ty};
use calculus::term::DefId;
use rustc_hash::FxHashSet;

/// Any value, known by a number.
pub fn placeholder(number: usize) -> Ty {
    Ty::any().tagged(&[Tag::Placeholder(number)])
}

/// The placeholders on the outermost layer of a case.
pub fn placeholders(case: &Case) -> impl Iterator<Item = usize> + '_ {
    case.tags.iter().filter_map(|tag| match tag {
        Tag::Placeholder(number) => Some(*number),
        Tag::Tested(..) | Tag::Input => None,
    })
}

/// Types for the first `count` placeholders that make `pattern` include `actual`, if there are any.
pub fn unify(logic: &Logic, pattern: &Ty, actual: &Ty, count: usize) -> Option<Vec<Ty>> {
    let mut found = vec![Ty::never(); count];
    let (mut seen, mut todo) = (FxHashSet::default(), vec![(pattern.clone(), actual.clone())]);
    while let Some((pattern, actual)) = todo.pop() {
        if count == 0 || actual.is_never() || !seen.insert((pattern.clone(), actual.clone())) {
            continue;
        }
        for case in pattern.cases() {
            for number in placeholders(case) {
                found[number] = logic.join(&found[number], &actual);
            }
            for actual in actual.cases() {
                pair_parts(logic, &case.shape, &actual.shape, &mut todo);
            }
        }
    }
    // A filling that the budget has cut short may hold more than the pattern does.
    let fits = logic.exactly(|| logic.includes(&fill(logic, pattern, &found), actual));
    (fits == Some(true)).then_some(found)
}

/// A declaration with placeholders for its parameters, if types can stand for those.
pub fn generic(logic: &Logic, def: DefId) -> Option<Ty> {
    let params = 0..logic.tables()[def].params.len();
    let actuals = params.map(|number| Actual::Ty(placeholder(number))).collect();
    logic.variance(def).monotone.then(|| Shape::Named(def, actuals).into())
}

/// The least instance of a declaration that holds `ty`.
pub fn instance(logic: &Logic, def: DefId, ty: &Ty) -> Option<Ty> {
    let generic = generic(logic, def)?;
    let given = unify(logic, &generic, ty, logic.tables()[def].params.len())?;
    Some(fill(logic, &generic, &given))
}

/// Pairs the parts of a pattern with the parts of a type that stand in their place.
fn pair_parts(logic: &Logic, pattern: &Shape, actual: &Shape, pairs: &mut Vec<(Ty, Ty)>) {
    let parts = |shape: &Shape| {
        let mut parts = Vec::new();
        shape.for_each_part(|part| parts.push(part.clone()));
        parts
    };
    let (whole, other) = (Ty::from(pattern.clone()), Ty::from(actual.clone()));
    match (pattern, actual) {
        _ if !whole.is_annotated() => {}
        (Shape::List(item), _) => pairs.push((item.clone(), logic.items(&other))),
        (Shape::Record(a), Shape::Record(b)) => {
            pairs.extend(a.beside(b).map(|(_, a, b)| (a.ty, b.ty)));
        }
        (Shape::Cons(..), Shape::Cons(..)) => {
            pairs.extend(parts(pattern).into_iter().zip(parts(actual)))
        }
        (Shape::Data(a, _), Shape::Data(b, _)) if a == b => {
            pairs.extend(parts(pattern).into_iter().zip(parts(actual)));
        }
        (Shape::Named(a, _), Shape::Named(b, _)) if a == b => {
            pairs.extend(parts(pattern).into_iter().zip(parts(actual)));
        }
        _ if pattern.is_folded() || actual.is_folded() => {
            pairs.push((logic.heads(&whole), logic.heads(&other)));
        }
        _ => {}
    }
}

/// A type with each placeholder replaced by the type at its number.
pub fn fill(logic: &Logic, ty: &Ty, given: &[Ty]) -> Ty {
    Filling { logic, given, done: Memo::default() }.ty(ty)
}

struct Filling<'a> {
    logic: &'a Logic,
    given: &'a [Ty],
    done: Memo<Ty, Ty>,
}

impl Filling<'_> {
    fn ty(&self, ty: &Ty) -> Ty {
        match ty.is_annotated() {
            true => self.done.get(ty.clone(), || {
                self.logic.join_all(ty.cases().iter().map(|case| self.case(case)))
            }),
            false => ty.clone(),
        }
    }

    fn case(&self, case: &Case) -> Ty {
        let tags =
            case.tags.iter().filter(|tag| !matches!(tag, Tag::Placeholder(_))).cloned().collect();
        let plain = Ty::from(Case { shape: case.shape.map(|part| self.ty(part)), tags });
        placeholders(case).fold(plain, |ty, number| self.logic.meet(&ty, &self.given[number]))
    }
}
