//! Types: what is known about a value.

use super::scalar::{Floats, Ints, Texts, least_above};
use super::{Field, Fields, Shape};
use calculus::term::{Contract, Literal, Name};
use calculus::value::Num;
use rustc_hash::FxBuildHasher;
use std::cell::Cell;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

/// A set of values, as a union of cases. Monitors make no difference to membership.
///
/// Every operation may err toward a larger set, and none toward a smaller one.
#[derive(Clone)]
pub struct Ty(Rc<Node>);

struct Node {
    cases: Vec<Case>,
    hash: u64,
    depth: usize,
    width: usize,
    annotated: bool,
    /// Shared by nodes that were found equal. Types share their parts, so comparing them afresh
    /// each time would take exponential time.
    class: Cell<u64>,
}

/// The values of one shape that carry some tags.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    pub shape: Shape,
    pub tags: Vec<Tag>,
}

/// A fact that no shape can state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    /// Testing this flat contract ends, blames no one, and has this outcome.
    Tested(Contract, bool),
    /// The value is one of those that a parametric summary knows by this number.
    Placeholder(usize),
    /// The value is a part of `input`.
    Input,
}

thread_local! {
    static CLASSES: Cell<u64> = const { Cell::new(0) };
    static ANY: Ty = Ty::build(vec![Shape::Any.into()]);
    static NEVER: Ty = Ty::build(Vec::new());
    static NUMBER: Ty = Ty::numbers(Some(Ints::ALL), Some(Floats::ALL));
    /// Just `true`, just `false`, and both.
    static BOOLEANS: [Ty; 3] = [&[true][..], &[false], &[true, false]].map(|truths| Ty::of(truths.iter().copied().map(Shape::Bool)));
}

impl Ty {
    /// Every value.
    pub fn any() -> Ty {
        ANY.with(Ty::clone)
    }

    /// No value.
    pub fn never() -> Ty {
        NEVER.with(Ty::clone)
    }

    /// The union of cases as they stand. `Logic::union` also tidies them.
    pub fn new(cases: impl IntoIterator<Item = Case>) -> Ty {
        let mut cases: Vec<_> = cases.into_iter().filter(|case| !case.shape.is_empty()).collect();
        if cases.len() > 1 {
            cases.sort_by_cached_key(|case| FxBuildHasher.hash_one(case));
            cases.dedup();
        }
        Ty::build(cases)
    }

    fn build(cases: Vec<Case>) -> Ty {
        let (mut depth, mut width, mut annotated) = (0, cases.len(), false);
        for case in &cases {
            annotated |= case.tags.iter().any(|tag| *tag != Tag::Input)
                || case.shape.exact_args().next().is_some();
            case.shape.for_each_part(|part| {
                depth = depth.max(part.depth() + 1);
                width += 1;
                annotated |= part.is_annotated();
            });
        }
        let class = Cell::new(CLASSES.replace(CLASSES.get() + 1));
        Ty(Rc::new(Node {
            hash: FxBuildHasher.hash_one(&cases),
            cases,
            depth,
            width,
            annotated,
            class,
        }))
    }

    /// The union of some shapes.
    pub fn of(shapes: impl IntoIterator<Item = Shape>) -> Ty {
        Ty::new(shapes.into_iter().map(Case::from))
    }

    /// Just this constant.
    pub fn literal(literal: &Literal) -> Ty {
        Ty::of(match literal {
            Literal::Null => Some(Shape::Null),
            Literal::Bool(truth) => Some(Shape::Bool(*truth)),
            Literal::Number(Num::Int(n)) => Some(Shape::Int(Ints::only(*n))),
            Literal::Number(Num::Float(x)) => Floats::new(*x, *x).map(Shape::Float),
            Literal::Text(s) => Some(Shape::Text(Texts { only: true, listed: vec![s.clone()] })),
        })
    }

    /// The numbers above `bound`, or at it unless `strict`.
    pub fn above(bound: Num, strict: bool) -> Ty {
        let (int, float) = least_above(bound, strict);
        Ty::numbers(Ints::new(int, i64::MAX.into(), None), Floats::new(float, f64::MAX))
    }

    /// The numbers below `bound`, or at it unless `strict`.
    pub fn below(bound: Num, strict: bool) -> Ty {
        let (int, float) = least_above(bound, !strict);
        let ints = Ints::new(i64::MIN.into(), int - 1, None);
        Ty::numbers(ints, Floats::new(f64::MIN, float.next_down()))
    }

    pub fn numbers(ints: Option<Ints>, floats: Option<Floats>) -> Ty {
        Ty::of(ints.map(Shape::Int).into_iter().chain(floats.map(Shape::Float)))
    }

    pub fn number() -> Ty {
        NUMBER.with(Ty::clone)
    }

    pub fn text() -> Ty {
        Shape::Text(Texts::ALL).into()
    }

    /// The booleans that are possible.
    pub fn boolean(can_be_true: bool, can_be_false: bool) -> Ty {
        BOOLEANS.with(|[just_true, just_false, both]| match (can_be_true, can_be_false) {
            (true, false) => just_true.clone(),
            (false, true) => just_false.clone(),
            (true, true) => both.clone(),
            (false, false) => Ty::never(),
        })
    }

    /// The values of the kinds that `keep` accepts.
    pub fn kinds(keep: impl FnMut(&Shape) -> bool) -> Ty {
        Ty::of(Shape::kinds(&Ty::any()).into_iter().filter(keep))
    }

    /// The records that have `field` under `key`.
    pub fn having(key: &Name, field: Field) -> Ty {
        Shape::Record(Fields { known: vec![(key.clone(), field)], rest: Ty::any() }).into()
    }

    pub fn cases(&self) -> &[Case] {
        &self.0.cases
    }

    /// Whether no value is of this type.
    pub fn is_never(&self) -> bool {
        self.cases().is_empty()
    }

    /// Whether nothing is known.
    pub fn is_any(&self) -> bool {
        matches!(self.cases(), [Case { shape: Shape::Any, tags }] if tags.is_empty())
    }

    /// How deep its shapes nest.
    pub fn depth(&self) -> usize {
        self.0.depth
    }

    /// How many cases it has, and parts directly in those.
    pub fn width(&self) -> usize {
        self.0.width
    }

    /// Whether there is a predicate, a placeholder or an exact argument anywhere in it.
    pub fn is_annotated(&self) -> bool {
        self.0.annotated
    }

    /// This type with some more tags on each case.
    pub fn tagged(&self, tags: &[Tag]) -> Ty {
        match tags.is_empty() {
            true => self.clone(),
            false => Ty::new(self.cases().iter().filter_map(|case| case.clone().tagged(tags))),
        }
    }
}

impl Case {
    /// This case with one more tag, or with those of another case; none if they contradict it.
    pub fn tagged(mut self, tags: &[Tag]) -> Option<Case> {
        if self.tags.is_empty() {
            return Some(Case { tags: tags.to_vec(), ..self });
        }
        for tag in tags {
            if let Tag::Tested(contract, outcome) = tag
                && self.outcome(contract) == Some(!outcome)
            {
                return None;
            }
            if !self.tags.contains(tag) {
                let rank = |tag: &Tag| FxBuildHasher.hash_one(tag);
                let at = self.tags.partition_point(|other| rank(other) <= rank(tag));
                self.tags.insert(at, tag.clone());
            }
        }
        Some(self)
    }

    /// Whether its values are sure to be parts of `input`.
    pub fn is_input(&self) -> bool {
        self.shape == Shape::Json || self.tags.contains(&Tag::Input)
    }

    /// The outcome that a tag records for `contract`.
    pub fn outcome(&self, contract: &Contract) -> Option<bool> {
        self.tags.iter().find_map(|tag| match tag {
            Tag::Tested(tested, outcome) if tested == contract => Some(*outcome),
            _ => None,
        })
    }
}

impl From<Shape> for Case {
    fn from(shape: Shape) -> Case {
        Case { shape, tags: Vec::new() }
    }
}

impl From<Shape> for Ty {
    fn from(shape: Shape) -> Ty {
        Case::from(shape).into()
    }
}

impl From<Case> for Ty {
    fn from(case: Case) -> Ty {
        if case.shape.is_empty() { Ty::never() } else { Ty::build(vec![case]) }
    }
}

impl PartialEq for Ty {
    fn eq(&self, other: &Ty) -> bool {
        let (a, b) = (&self.0.class, &other.0.class);
        if a != b && self.0.hash == other.0.hash && self.cases() == other.cases() {
            a.set(a.get().min(b.get()));
            b.set(a.get());
        }
        a == b
    }
}

impl Eq for Ty {}

impl Hash for Ty {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Debug for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.cases().fmt(f)
    }
}
