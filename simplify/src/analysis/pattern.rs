//! What a pattern takes from a type, and what it leaves for the arms after it.

use super::domain::Domain;
use super::flow::{Flow, Place};
use super::value::Value;
use crate::logic::{Case, Field, Fields, Shape, Ty};
use calculus::term::{CtorId, Name, Pattern, Var};

/// A pattern, or the part of a list pattern after some of its items.
#[derive(Clone, Copy)]
enum Part<'p> {
    Whole(&'p Pattern),
    Items(&'p [Pattern], Option<&'p Pattern>),
}

/// The outermost layer of a pattern that has parts.
#[derive(Clone, Copy)]
enum Layer<'p> {
    Nil,
    Cons,
    Data(CtorId, usize),
    Record(&'p [(Name, Pattern)]),
}

impl Layer<'_> {
    /// The parts of those values of a shape that have this layer.
    fn open(self, shape: &Shape) -> Option<Vec<Ty>> {
        match (self, shape) {
            (Layer::Nil, Shape::Nil) => Some(Vec::new()),
            (Layer::Cons, Shape::Cons(head, tail)) => Some(vec![head.clone(), tail.clone()]),
            (Layer::Data(ctor, _), Shape::Data(built, fields)) if ctor == *built => {
                Some(fields.clone())
            }
            (Layer::Data(_, arity), Shape::AnyData) => Some(vec![Ty::any(); arity]),
            (Layer::Record(keys), Shape::Record(fields)) => {
                Some(keys.iter().map(|(key, _)| fields.get(key).ty).collect())
            }
            _ => None,
        }
    }

    /// What may hide in one of the parts.
    fn flow(self, whole: &Flow, at: usize) -> Flow {
        match self {
            Layer::Cons if at == 0 => whole.part(&Place::Item),
            Layer::Nil | Layer::Cons => whole.contents(),
            Layer::Data(ctor, _) => whole.part(&Place::Field(ctor, at)),
            Layer::Record(keys) => whole.part(&Place::Key(keys[at].0.clone())),
        }
    }

    /// Whether some values of a shape lack this layer.
    fn misses(self, shape: &Shape) -> bool {
        match (self, shape) {
            (Layer::Record(keys), Shape::Record(fields)) => {
                keys.iter().any(|(key, _)| fields.get(key).optional)
            }
            _ => *shape == Shape::AnyData || self.open(shape).is_none(),
        }
    }

    /// Those values of `shape` that have this layer, with these parts.
    fn close(self, shape: &Shape, parts: Vec<Ty>) -> Shape {
        match self {
            Layer::Record(keys) => {
                let Shape::Record(fields) = shape else { return shape.clone() };
                let with = |all: Fields, ((key, _), ty): (&(Name, _), Ty)| {
                    all.with(key, Field { ty, optional: false })
                };
                Shape::Record(keys.iter().zip(parts).fold(fields.clone(), with))
            }
            Layer::Nil => Shape::Nil,
            Layer::Cons => Shape::Cons(parts[0].clone(), parts[1].clone()),
            Layer::Data(ctor, _) => Shape::Data(ctor, parts),
        }
    }
}

/// How a pattern divides a type.
pub struct Division {
    pub taken: Ty,
    pub left: Ty,
}

/// Matches patterns against the parts of one value.
pub struct Matcher<'a> {
    domain: &'a Domain<'a>,
    flow: &'a Flow,
    /// The variables of the pattern, and their values.
    pub bound: Vec<(Var, Value)>,
}

impl<'a> Matcher<'a> {
    pub fn new(domain: &'a Domain<'a>, flow: &'a Flow) -> Matcher<'a> {
        Matcher { domain, flow, bound: Vec::new() }
    }

    pub fn divide(&mut self, ty: &Ty, pattern: &Pattern) -> Division {
        self.part(ty, self.flow, Part::Whole(pattern))
    }

    fn part(&mut self, ty: &Ty, flow: &Flow, part: Part) -> Division {
        let logic = self.domain.logic;
        match part {
            Part::Whole(Pattern::Bind(var)) => {
                self.bound.push((*var, self.domain.value(ty.clone(), flow)));
                Division { taken: ty.clone(), left: Ty::never() }
            }
            Part::Whole(Pattern::Literal(literal)) => {
                let side = |outcome| logic.meet(ty, &logic.equal_to(literal, outcome));
                Division { taken: side(true), left: side(false) }
            }
            Part::Whole(Pattern::Construct(ctor, fields)) => {
                let parts: Vec<_> = fields.iter().map(Part::Whole).collect();
                self.layer(ty, flow, Layer::Data(*ctor, parts.len()), &parts)
            }
            Part::Whole(Pattern::Record(fields)) => {
                let parts: Vec<_> = fields.iter().map(|(_, field)| Part::Whole(field)).collect();
                self.layer(ty, flow, Layer::Record(fields), &parts)
            }
            Part::Whole(Pattern::Guarded(pattern, _)) => {
                Division { left: ty.clone(), ..self.divide(ty, pattern) }
            }
            Part::Whole(Pattern::List(items, rest)) if items.is_empty() && rest.is_some() => {
                let lists = logic.meet(ty, &Shape::List(Ty::any()).into());
                Division {
                    left: ty.clone(),
                    ..self.part(&lists, &flow.contents(), Part::Items(items, rest.as_deref()))
                }
            }
            Part::Whole(Pattern::List(items, rest)) => {
                self.part(ty, flow, Part::Items(items, rest.as_deref()))
            }
            Part::Items([], Some(rest)) => self.part(ty, flow, Part::Whole(rest)),
            Part::Items([], None) => self.layer(ty, flow, Layer::Nil, &[]),
            Part::Items([first, others @ ..], rest) => {
                self.layer(ty, flow, Layer::Cons, &[Part::Whole(first), Part::Items(others, rest)])
            }
        }
    }

    fn layer(&mut self, ty: &Ty, flow: &Flow, layer: Layer, parts: &[Part]) -> Division {
        let logic = self.domain.logic;
        let heads = logic.heads(ty);
        let opened = heads.cases().iter().filter_map(|case| Some((case, self.open(layer, case)?)));
        let opened: Vec<_> = opened.collect();
        let column =
            |at: usize| logic.join_all(opened.iter().map(|(_, fields)| fields[at].clone()));
        let inner: Vec<_> = (0..)
            .zip(parts)
            .map(|(at, part)| self.part(&column(at), &layer.flow(flow, at), *part))
            .collect();

        let mut taken = Vec::new();
        let stays = |case: &&Case| layer.misses(&case.shape);
        let mut left: Vec<_> = heads.cases().iter().filter(stays).cloned().collect();
        for (case, fields) in &opened {
            let with =
                |fields| Case { shape: layer.close(&case.shape, fields), tags: case.tags.clone() };
            taken.push(with(
                fields.iter().zip(&inner).map(|(ty, by)| logic.meet(ty, &by.taken)).collect(),
            ));
            let mut refutable = inner.iter().enumerate().filter(|(_, by)| !by.left.is_never());
            match (refutable.next(), refutable.next()) {
                (None, _) => {}
                (Some((at, by)), None) => {
                    let mut fields = fields.clone();
                    fields[at] = logic.meet(&fields[at], &by.left);
                    left.push(with(fields));
                }
                _ => left.push((*case).clone()),
            }
        }
        let left = Ty::new(left);
        Division { taken: Ty::new(taken), left: if left == heads { ty.clone() } else { left } }
    }

    /// The parts of a case. Those of a valid node of an opaque type are as the type declares.
    fn open(&self, layer: Layer, case: &Case) -> Option<Vec<Ty>> {
        let (logic, fields) = (self.domain.logic, layer.open(&case.shape)?);
        let Layer::Data(ctor, _) = layer else { return Some(fields) };
        let valid =
            self.domain.shallow.listing(ctor).filter(|sealed| self.flow.is_valid(sealed.def));
        let node = Ty::from(layer.close(&case.shape, fields.clone()));
        let node = valid.fold(node, |node, sealed| {
            logic.meet(&node, &logic.having_outcome(&sealed.deep, true))
        });
        match logic.heads(&node).cases() {
            [only] => layer.open(&only.shape).or(Some(fields)),
            _ => Some(fields),
        }
    }
}
