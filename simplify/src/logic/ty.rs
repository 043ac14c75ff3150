//! Types: what is known about a value.

use super::scalar::{Floats, Ints, Texts, least_above};
use calculus::term::{Arg, Contract, CtorId, DefId, Literal, Name};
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

/// The form of a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Any,
    /// Any part of `input`.
    Json,
    Null,
    Bool(bool),
    Int(Ints),
    Float(Floats),
    Text(Texts),
    Function,
    Nil,
    Cons(Ty, Ty),
    /// A list of any length.
    List(Ty),
    Record(Fields),
    Data(CtorId, Vec<Ty>),
    /// Data of any constructor.
    AnyData,
    /// A `type`, or a recursive `contract`.
    Named(DefId, Vec<Actual>),
}

/// An argument of a [`Shape::Named`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Actual {
    /// For a declaration whose meaning grows with its arguments.
    Ty(Ty),
    /// For one that takes values, or hands its parameters to predicates.
    Exact(Arg),
}

/// What is known of the fields of a record.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fields {
    /// In the order of their keys.
    pub known: Vec<(Name, Field)>,
    /// The value under any other key; empty if there is no other key.
    pub rest: Ty,
}

/// What is under one key.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub ty: Ty,
    /// Whether the key may be missing.
    pub optional: bool,
}

thread_local! {
    static CLASSES: Cell<u64> = const { Cell::new(0) };
    static ANY: Ty = Ty::build(vec![Shape::Any.into()]);
    static NEVER: Ty = Ty::build(Vec::new());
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
        Ty::numbers(Some(Ints::ALL), Some(Floats::ALL))
    }

    pub fn text() -> Ty {
        Shape::Text(Texts::ALL).into()
    }

    /// The booleans that are possible.
    pub fn boolean(can_be_true: bool, can_be_false: bool) -> Ty {
        let both = [can_be_true.then_some(true), can_be_false.then_some(false)];
        Ty::of(both.into_iter().flatten().map(Shape::Bool))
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

impl Shape {
    /// Every kind of value, with `part` in its lists and records.
    pub fn kinds(part: &Ty) -> Vec<Shape> {
        vec![
            Shape::Null,
            Shape::Bool(false),
            Shape::Bool(true),
            Shape::Int(Ints::ALL),
            Shape::Float(Floats::ALL),
            Shape::Text(Texts::ALL),
            Shape::Nil,
            Shape::Cons(part.clone(), Shape::List(part.clone()).into()),
            Shape::Record(Fields { known: Vec::new(), rest: part.clone() }),
            Shape::Function,
            Shape::AnyData,
        ]
    }

    /// Whether this stands for a union of other shapes.
    pub fn is_folded(&self) -> bool {
        matches!(self, Shape::Any | Shape::Json | Shape::List(_) | Shape::Named(..))
    }

    pub fn is_list(&self) -> bool {
        matches!(self, Shape::Nil | Shape::Cons(..) | Shape::List(_))
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Shape::Int(_) | Shape::Float(_))
    }

    pub fn is_record(&self) -> bool {
        matches!(self, Shape::Record(_))
    }

    /// Whether this is one number, or some listed strings.
    pub fn is_few(&self) -> bool {
        match self {
            Shape::Int(ints) => ints.low == ints.high,
            Shape::Float(floats) => floats.low == floats.high,
            Shape::Text(texts) => texts.only,
            _ => false,
        }
    }

    /// Whether this is a record with so many known keys that no more are worth learning.
    pub fn is_wide(&self) -> bool {
        matches!(self, Shape::Record(fields) if fields.known.len() > 64)
    }

    fn is_empty(&self) -> bool {
        match self {
            Shape::Text(texts) => texts.is_empty(),
            Shape::Cons(head, tail) => head.is_never() || tail.is_never(),
            Shape::Record(fields) => {
                fields.known.iter().any(|(_, field)| !field.optional && field.ty.is_never())
            }
            Shape::Data(_, fields) => fields.iter().any(Ty::is_never),
            _ => false,
        }
    }

    pub fn exact_args(&self) -> impl Iterator<Item = &Arg> {
        let actuals = if let Shape::Named(_, actuals) = self { actuals.as_slice() } else { &[] };
        actuals.iter().filter_map(|actual| match actual {
            Actual::Exact(arg) => Some(arg),
            Actual::Ty(_) => None,
        })
    }

    /// Visits the types directly inside.
    pub fn for_each_part<'a>(&'a self, mut visit: impl FnMut(&'a Ty)) {
        match self {
            Shape::Cons(head, tail) => [head, tail].into_iter().for_each(visit),
            Shape::List(item) => visit(item),
            Shape::Record(Fields { known, rest }) => {
                known.iter().map(|(_, field)| &field.ty).chain([rest]).for_each(visit);
            }
            Shape::Data(_, fields) => fields.iter().for_each(visit),
            Shape::Named(_, actuals) => actuals.iter().filter_map(Actual::ty).for_each(visit),
            _ => {}
        }
    }

    /// This shape with other types directly inside.
    pub fn map(&self, mut change: impl FnMut(&Ty) -> Ty) -> Shape {
        match self {
            Shape::Cons(head, tail) => Shape::Cons(change(head), change(tail)),
            Shape::List(item) => Shape::List(change(item)),
            Shape::Record(Fields { known, rest }) => {
                let known = known
                    .iter()
                    .map(|(key, field)| (key.clone(), Field { ty: change(&field.ty), ..*field }));
                Shape::Record(Fields { known: known.collect(), rest: change(rest) })
            }
            Shape::Data(ctor, fields) => Shape::Data(*ctor, fields.iter().map(change).collect()),
            Shape::Named(def, actuals) => {
                let change = |a: &Actual| a.ty().map(&mut change).map_or(a.clone(), Actual::Ty);
                Shape::Named(*def, actuals.iter().map(change).collect())
            }
            _ => self.clone(),
        }
    }
}

impl Actual {
    pub fn ty(&self) -> Option<&Ty> {
        match self {
            Actual::Ty(ty) => Some(ty),
            Actual::Exact(_) => None,
        }
    }
}

impl Fields {
    /// Fields that are all there, beside others of type `rest`.
    pub fn new(known: impl IntoIterator<Item = (Name, Ty)>, rest: Ty) -> Fields {
        let required = |(key, ty)| (key, Field { ty, optional: false });
        let mut known: Vec<_> = known.into_iter().map(required).collect();
        known.sort_by(|(a, _), (b, _)| a.cmp(b));
        Fields { known, rest }
    }

    pub fn get(&self, key: &Name) -> Field {
        match self.known.binary_search_by(|(known, _)| known.cmp(key)) {
            Ok(at) => self.known[at].1.clone(),
            Err(_) => Field { ty: self.rest.clone(), optional: true },
        }
    }

    /// The same with `field` under `key`.
    pub fn with(mut self, key: &Name, field: Field) -> Fields {
        match self.known.binary_search_by(|(known, _)| known.cmp(key)) {
            Ok(at) => self.known[at].1 = field,
            Err(at) => self.known.insert(at, (key.clone(), field)),
        }
        self
    }

    /// Each key that either knows, with what both have under it.
    pub fn beside<'a>(&'a self, other: &'a Fields) -> impl Iterator<Item = (Name, Field, Field)> {
        let mut keys: Vec<_> = self.known.iter().chain(&other.known).map(|(key, _)| key).collect();
        keys.sort();
        keys.dedup();
        keys.into_iter().map(|key| (key.clone(), self.get(key), other.get(key)))
    }
}

impl From<Shape> for Case {
    fn from(shape: Shape) -> Case {
        Case { shape, tags: Vec::new() }
    }
}

impl From<Shape> for Ty {
    fn from(shape: Shape) -> Ty {
        Ty::of([shape])
    }
}

impl From<Case> for Ty {
    fn from(case: Case) -> Ty {
        Ty::new([case])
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
