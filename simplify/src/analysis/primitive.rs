//! What the primitives give, and what a comparison says of its operands.

use super::flow::{Flow, Place};
use super::number;
use super::value::Value;
use crate::logic::scalar::{Ints, Texts};
use crate::logic::{Case, Field, Fields, Logic, Shape, Ty};
use calculus::term::{Literal, Name, Prim};
use calculus::value::Num;

/// The type of a primitive's result.
pub fn result(logic: &Logic, prim: Prim, args: &[Ty]) -> Ty {
    use Prim::*;
    match prim {
        Add if args.iter().all(|arg| has_text(logic, arg)) => {
            logic.join(&number::binary(logic, prim, &args[0], &args[1]), &joined(logic, args))
        }
        Add | Sub | Mul | Div | Quot | Rem => number::binary(logic, prim, &args[0], &args[1]),
        Neg | Floor | Sqrt | Exp | Log | Sin | Cos | Pow => number::unary(logic, prim, &args[0]),
        Eq | Ne | Lt | Le | Gt | Ge | Not | Matches => Ty::boolean(true, true),
        Error => Ty::never(),
        Show if !has_text(logic, &args[0]) => logic.meet(&Ty::text(), &logic.truthy(true)),
        Show | Slice | Join | Upper | Lower | Trim | Fixed | Replace | Rewrite => Ty::text(),
        Parse => logic.join(&Ty::number(), &Shape::Null.into()),
        Length | Count => logic.lengths(&args[0]),
        Width | Hash => natural(),
        Find => logic.join(&natural(), &Shape::Null.into()),
        Search => {
            let groups = Shape::List(logic.join(&Ty::text(), &Shape::Null.into())).into();
            let first = [natural(), natural(), Ty::text()].into_iter();
            Shape::List(first.rfold(groups, |tail, head| Shape::Cons(head, tail).into())).into()
        }
        Compare => Ty::numbers(Ints::new(-1, 1, None), None),
        Nth => {
            logic.join_all(logic.heads(&args[0]).cases().iter().filter_map(
                |case| match &case.shape {
                    Shape::Data(_, fields) => Some(logic.items(fields.last()?)),
                    Shape::AnyData => Some(Ty::any()),
                    _ => None,
                },
            ))
        }
        Split if logic.meet(&args[1], &Ty::literal(&Literal::Text("".into()))).is_never() => {
            Shape::Cons(Ty::text(), Shape::List(Ty::text()).into()).into()
        }
        Split | Keys => Shape::List(Ty::text()).into(),
        Values => logic.values(&args[0]),
        Lookup => over_records(logic, &args[0], |fields| {
            match key(&args[1]).map(|key| fields.get(&key)) {
                Some(Field { ty, optional: false }) => ty,
                Some(Field { ty, .. }) => logic.join(&ty, &args[2]),
                None => logic.join(&logic.items(&logic.values(&args[0])), &args[2]),
            }
        }),
        Put => over_records(logic, &args[0], |fields| match key(&args[1]) {
            Some(key) => with(fields, key, Field { ty: args[2].clone(), optional: false }),
            None => Shape::Record(fields.clone()).map(|ty| logic.join(ty, &args[2])).into(),
        }),
        Remove => over_records(logic, &args[0], |fields| match key(&args[1]) {
            Some(key) => with(fields, key, Field { ty: Ty::never(), optional: true }),
            None => {
                let mut fields = fields.clone();
                fields.known.iter_mut().for_each(|(_, field)| field.optional = true);
                Shape::Record(fields).into()
            }
        }),
    }
}

/// What may hide in the result of a primitive that passes on parts of its operands.
pub fn flow(prim: Prim, args: &[Value]) -> Option<Flow> {
    let (whole, place) = (&args[0].flow, || key(&args[1].ty).map_or(Place::Part, Place::Key));
    Some(match prim {
        Prim::Values => whole.part(&Place::Part).inside(&Place::Item),
        Prim::Nth => whole.part(&Place::Part),
        Prim::Lookup => whole.part(&place()).union(&args[2].flow),
        Prim::Put => whole.contents().union(&args[2].flow.inside(&place())),
        Prim::Remove => whole.contents(),
        _ => return None,
    })
}

/// The type that each operand of an operator must have had, if there was no error.
pub fn operand(logic: &Logic, prim: Prim, args: &[Ty]) -> Option<Ty> {
    match prim {
        Prim::Add if args.iter().all(|arg| has_text(logic, arg)) => None,
        Prim::Add | Prim::Sub | Prim::Mul | Prim::Div | Prim::Neg => Some(Ty::number()),
        Prim::Quot | Prim::Rem => Some(Shape::Int(Ints::ALL).into()),
        _ => None,
    }
}

/// The type of `record.key`.
pub fn field(logic: &Logic, record: &Ty, key: &Name) -> Ty {
    over_records(logic, record, |fields| fields.get(key).ty)
}

fn natural() -> Ty {
    Ty::numbers(Ints::new(0, i64::MAX.into(), None), None)
}

fn has_text(logic: &Logic, ty: &Ty) -> bool {
    logic.heads(ty).cases().iter().any(|case| matches!(case.shape, Shape::Text(_)))
}

/// Two strings joined are not empty if one of them is not.
fn joined(logic: &Logic, args: &[Ty]) -> Ty {
    let empty = Ty::literal(&Literal::Text("".into()));
    match args.iter().any(|arg| logic.meet(arg, &empty).is_never()) {
        true => Shape::Text(Texts { only: false, listed: vec!["".into()] }).into(),
        false => Ty::text(),
    }
}

fn over_records(logic: &Logic, ty: &Ty, each: impl Fn(&Fields) -> Ty) -> Ty {
    logic.join_all(logic.heads(ty).cases().iter().filter_map(|case| match &case.shape {
        Shape::Record(fields) => Some(each(fields)),
        _ => None,
    }))
}

fn with(fields: &Fields, key: Name, field: Field) -> Ty {
    Shape::Record(fields.clone().with(&key, field)).into()
}

/// The type of `{..record, key: value}`.
pub fn update(logic: &Logic, record: &Ty, key: &Name, value: &Ty) -> Ty {
    let field = Field { ty: value.clone(), optional: false };
    over_records(logic, record, |fields| with(fields, key.clone(), field.clone()))
}

fn key(ty: &Ty) -> Option<Name> {
    match only_literal(ty)? {
        Literal::Text(text) => Some(text),
        _ => None,
    }
}

/// The one scalar that a type holds.
pub fn only_literal(ty: &Ty) -> Option<Literal> {
    let [case] = ty.cases() else { return None };
    match &case.shape {
        Shape::Null => Some(Literal::Null),
        Shape::Bool(truth) => Some(Literal::Bool(*truth)),
        Shape::Int(ints) if ints.low == ints.high => Some(Literal::Number(Num::Int(ints.low))),
        Shape::Float(x) if x.low == x.high => Some(Literal::Number(Num::Float(x.low))),
        Shape::Text(Texts { only: true, listed }) if listed.len() == 1 => {
            Some(Literal::Text(listed[0].clone()))
        }
        _ => None,
    }
}

/// The values of `ty` that stand in the relation `prim` to some value of `other`.
pub fn compared(logic: &Logic, prim: Prim, ty: &Ty, other: &Ty) -> Ty {
    let numbers = |of: &dyn Fn(Num, Num) -> Ty| {
        number::extremes(logic, other).map_or_else(Ty::never, |(low, high)| of(low, high))
    };
    let or_text = |ty: Ty| if has_text(logic, other) { logic.join(&ty, &Ty::text()) } else { ty };
    let possible = match prim {
        Prim::Lt | Prim::Le => or_text(numbers(&|_, high| Ty::below(high, prim == Prim::Lt))),
        Prim::Gt | Prim::Ge => or_text(numbers(&|low, _| Ty::above(low, prim == Prim::Gt))),
        Prim::Eq if other.is_any() => Ty::any(),
        // `2 == 2.0`, so equality says nothing of a number's kind, at any depth.
        Prim::Eq => {
            let same =
                numbers(&|low, high| logic.meet(&Ty::above(low, false), &Ty::below(high, false)));
            let heads = logic.heads(other);
            let rest = heads.cases().iter().filter(|case| !case.shape.is_number());
            logic.join(&same, &logic.union(rest.map(|case| outline(&case.shape).into())))
        }
        _ => return unequal(logic, ty, other),
    };
    logic.meet(ty, &possible)
}

/// A shape with nothing known of its parts.
fn outline(shape: &Shape) -> Shape {
    match shape {
        Shape::Cons(..) => Shape::Cons(Ty::any(), Shape::List(Ty::any()).into()),
        _ => shape.map(|_| Ty::any()),
    }
}

fn unequal(logic: &Logic, ty: &Ty, other: &Ty) -> Ty {
    if let Some(literal) = only_literal(other) {
        return logic.meet(ty, &logic.equal_to(&literal, false));
    }
    match other.cases() {
        [Case { shape: shape @ (Shape::Nil | Shape::Data(..)), .. }] if other.depth() == 0 => {
            Ty::new(logic.heads(ty).cases().iter().filter(|case| case.shape != *shape).cloned())
        }
        _ => ty.clone(),
    }
}
