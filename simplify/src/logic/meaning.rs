//! The values that pass a flat contract, and those that fail it.

use super::scalar::{Floats, Ints, Texts};
use super::{Actual, Field, Fields, Logic, Shape, Tag, Ty};
use calculus::term::*;
use calculus::value::Num;

/// How the meaning of a declaration depends on its parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variance {
    /// They are all contracts, and larger ones give a larger type.
    pub monotone: bool,
    /// Besides, a value of `T(A)` and of `T(B)` is one of `T(A & B)`.
    pub distributes: bool,
}

/// The types that stand for the parameters of a monotone declaration.
type Given<'a> = &'a [(ParamId, Ty)];

/// The values that pass a built-in contract, or those that fail it.
fn builtin(builtin: Builtin, outcome: bool) -> Ty {
    let zero = Num::Int(0);
    let ints = |low: i64, high: i64, odd| Ints::new(low.into(), high.into(), odd);
    let parity = |odd| Ty::numbers(ints(i64::MIN, i64::MAX, Some(odd)), None);
    let or_float = |ints| Ty::numbers(ints, Some(Floats::ALL));
    let kind = |test: fn(&Shape) -> bool| Ty::kinds(|shape| test(shape) == outcome);
    let (passes, fails) = match builtin {
        Builtin::Any | Builtin::Never => {
            return if outcome == (builtin == Builtin::Any) { Ty::any() } else { Ty::never() };
        }
        Builtin::Null => return kind(|shape| *shape == Shape::Null),
        Builtin::Boolean => return kind(|shape| matches!(shape, Shape::Bool(_))),
        Builtin::String => return kind(|shape| matches!(shape, Shape::Text(_))),
        Builtin::Function => return kind(|shape| *shape == Shape::Function),
        Builtin::Number => return kind(Shape::is_number),
        Builtin::Integer => return kind(|shape| matches!(shape, Shape::Int(_))),
        Builtin::Float => return kind(|shape| matches!(shape, Shape::Float(_))),
        Builtin::Positive => (Ty::above(zero, true), Ty::below(zero, false)),
        Builtin::Negative => (Ty::below(zero, true), Ty::above(zero, false)),
        Builtin::NonNegative => (Ty::above(zero, false), Ty::below(zero, true)),
        Builtin::Natural => {
            (Ty::numbers(ints(0, i64::MAX, None), None), or_float(ints(i64::MIN, -1, None)))
        }
        Builtin::Even => (parity(false), or_float(ints(i64::MIN, i64::MAX, Some(true)))),
        Builtin::Odd => (parity(true), or_float(ints(i64::MIN, i64::MAX, Some(false)))),
    };
    if outcome { passes } else { beside(&[fails, Ty::kinds(|shape| !shape.is_number())]) }
}

/// The union of types that share no value.
fn beside(types: &[Ty]) -> Ty {
    Ty::new(types.iter().flat_map(Ty::cases).cloned())
}

/// Whether a contract mentions an upper-case parameter.
pub fn has_param(contract: &Contract) -> bool {
    matches!(contract.kind(), ContractKind::Param(_)) || contract.parts().into_iter().any(has_param)
}

/// The most record shapes in a union whose failures teach something.
const SHAPES: usize = 4;

impl Logic {
    /// The values that are `==` to a constant, or those that are not.
    pub fn equal_to(&self, literal: &Literal, outcome: bool) -> Ty {
        self.memo.equals.get((literal.clone(), outcome), || match (literal, outcome) {
            (Literal::Number(n), true) => self.meet(&Ty::above(*n, false), &Ty::below(*n, false)),
            (Literal::Number(n), false) => {
                let others = Ty::kinds(|shape| !shape.is_number());
                beside(&[Ty::above(*n, true), Ty::below(*n, true), others])
            }
            (_, true) => Ty::literal(literal),
            (Literal::Text(text), false) => {
                let texts = Shape::Text(Texts { only: false, listed: vec![text.clone()] });
                beside(&[texts.into(), Ty::kinds(|shape| !matches!(shape, Shape::Text(_)))])
            }
            (Literal::Null, false) => Ty::kinds(|shape| *shape != Shape::Null),
            (Literal::Bool(truth), false) => Ty::kinds(|shape| *shape != Shape::Bool(*truth)),
        })
    }

    /// The values that count as true, or as false.
    pub fn truthy(&self, truth: bool) -> Ty {
        self.memo.truthy.get(truth, || {
            let zero = Literal::Number(Num::Int(0));
            let falsy = [Literal::Null, Literal::Bool(false), zero, Literal::Text("".into())];
            let each = falsy.iter().map(|literal| self.equal_to(literal, !truth));
            match truth {
                true => each.fold(Ty::any(), |all, ty| self.meet(&all, &ty)),
                false => self.join_all(each),
            }
        })
    }

    /// A type around the values whose test against a flat contract had this outcome.
    pub fn having_outcome(&self, flat: &Contract, outcome: bool) -> Ty {
        let work = || match outcome {
            // No type may hold just the values of a long run, so they also get a tag.
            true if self.halved(flat) != *flat && self.is_enumeration(flat) => {
                self.passing(flat, &[]).tagged(self.tag(flat, true).as_slice())
            }
            true => self.passing(flat, &[]),
            false => self.failing(flat),
        };
        let bounded = || self.budget.spend(1, work).unwrap_or_else(Ty::any);
        self.memo.meanings.get((flat.clone(), outcome), bounded)
    }

    fn passing(&self, flat: &Contract, given: Given) -> Ty {
        let part = |part: &Contract| match given.is_empty() {
            true => self.having_outcome(part, true),
            false => self.passing(part, given),
        };
        match self.halved(flat).kind() {
            ContractKind::Builtin(name) => builtin(*name, true),
            ContractKind::Literal(literal) => self.equal_to(literal, true),
            ContractKind::Flat(..) => self.predicate_gave(flat, true),
            ContractKind::List(item) => Shape::List(part(item)).into(),
            ContractKind::Record(fields) => {
                let known = fields.iter().map(|(key, field)| (key.clone(), part(field)));
                Shape::Record(Fields::new(known, Ty::any())).into()
            }
            ContractKind::Fields(fields, rest) => {
                let others = Fields::new([], rest.as_ref().map_or_else(Ty::any, part));
                let listed = fields.iter().fold(others, |all, it| {
                    all.with(&it.key, Field { ty: part(&it.contract), optional: it.optional })
                });
                Shape::Record(listed).into()
            }
            ContractKind::Items(items, rest) => {
                let end = rest.as_ref().map_or(Shape::Nil, |item| Shape::List(part(item)));
                items
                    .iter()
                    .rev()
                    .fold(end.into(), |tail, item| Shape::Cons(part(item), tail).into())
            }
            ContractKind::Outline(_) => match self.tables.data(flat) {
                Some(Data::Variants(variants)) => self.variants(&variants, given),
                _ => Ty::any(),
            },
            ContractKind::Named(def, args) => {
                let actual = |arg: &Arg| match arg {
                    Arg::Contract(arg) if self.variance(*def).monotone => Actual::Ty(part(arg)),
                    _ => Actual::Exact(arg.clone()),
                };
                let actuals: Vec<_> = args.iter().map(actual).collect();
                match self.tables[*def].body {
                    DefBody::Alias(_) => self.try_unfold(*def, &actuals),
                    DefBody::Variants { .. } => None,
                }
                .unwrap_or_else(|| Shape::Named(*def, actuals).into())
            }
            ContractKind::Param(id) => {
                let found = given.iter().find(|(param, _)| param == id);
                found.map_or_else(Ty::any, |(_, ty)| ty.clone())
            }
            ContractKind::Arrow(_) => Ty::any(),
            ContractKind::Junction(Junction::And, a, b) => self.meet(&part(a), &part(b)),
            // That the left side has run is worth knowing if it might not have ended.
            ContractKind::Junction(_, a, b)
                if !self.is_quiet(a) && !has_param(a) && self.tables.is_flat(flat) =>
            {
                self.join(&part(a), &self.meet(&self.having_outcome(a, false), &part(b)))
            }
            ContractKind::Junction(_, a, b) => self.join(&part(a), &part(b)),
        }
    }

    fn failing(&self, flat: &Contract) -> Ty {
        let part = |part: &Contract| self.having_outcome(part, false);
        let noted = |ty: Ty| ty.tagged(self.tag(flat, false).as_slice());
        match self.halved(flat).kind() {
            ContractKind::Builtin(name) => builtin(*name, false),
            ContractKind::Literal(literal) => self.equal_to(literal, false),
            ContractKind::Flat(..) => self.predicate_gave(flat, false),
            ContractKind::List(item) if item.is(Builtin::Any) => Ty::kinds(|kind| !kind.is_list()),
            ContractKind::List(_) => {
                let cells = Ty::kinds(|kind| matches!(kind, Shape::Cons(..)));
                beside(&[noted(cells), Ty::kinds(|kind| !kind.is_list())])
            }
            ContractKind::Record(fields) => {
                let bad = |(key, field): &(Name, Contract)| {
                    Ty::having(key, Field { ty: part(field), optional: true })
                };
                let records = match fields.len() {
                    ..=4 => self.join_all(fields.iter().map(bad)),
                    _ => Ty::kinds(Shape::is_record),
                };
                beside(&[noted(records), Ty::kinds(|kind| !kind.is_record())])
            }
            ContractKind::Items(items, None) if items.is_empty() => {
                Ty::kinds(|kind| *kind != Shape::Nil)
            }
            ContractKind::Items(..) | ContractKind::Fields(..) | ContractKind::Outline(_) => {
                noted(Ty::any())
            }
            ContractKind::Named(def, args) => match self.tables.unfold(*def, args) {
                DefBody::Alias(body) => {
                    self.memo.meanings.set((flat.clone(), false), Ty::any());
                    part(&body)
                }
                DefBody::Variants { .. } => noted(Ty::any()),
            },
            ContractKind::Param(_) | ContractKind::Arrow(_) => Ty::any(),
            ContractKind::Junction(Junction::And, a, b) => {
                self.join(&part(a), &self.meet(&self.having_outcome(a, true), &part(b)))
            }
            ContractKind::Junction(..) if self.has_many_shapes(flat) => noted(Ty::any()),
            ContractKind::Junction(_, a, b) => self.meet(&part(a), &part(b)),
        }
    }

    /// Whether a union has so many record shapes that the ways to fail them, which multiply, are
    /// not worth telling apart.
    pub(super) fn has_many_shapes(&self, flat: &Contract) -> bool {
        let is_record = |c: &&Contract| {
            matches!(
                self.tables.unalias(c).kind(),
                ContractKind::Record(_) | ContractKind::Fields(..)
            )
        };
        let ContractKind::Junction(junction @ (Junction::Or | Junction::OrElse), ..) = flat.kind()
        else {
            return false;
        };
        let shapes = || super::run::operands(flat, *junction).into_iter().filter(is_record).count();
        self.memo.many_shapes.get(flat.clone(), || shapes() > SHAPES)
    }

    fn predicate_gave(&self, flat: &Contract, outcome: bool) -> Ty {
        let tag = self.tag(flat, outcome);
        let Some(reading) = self.read(flat) else { return Ty::any().tagged(tag.as_slice()) };
        let (these, others) = (reading.with(outcome), reading.with(!outcome));
        match self.meet(these, others).is_never() {
            true => these.clone(),
            false => these.tagged(tag.as_slice()),
        }
    }

    /// The record of an outcome, unless a second test could make a difference.
    pub(super) fn tag(&self, flat: &Contract, outcome: bool) -> Option<Tag> {
        (self.tables.is_flat(flat) && self.is_repeatable(flat))
            .then(|| Tag::Tested(self.canonical(flat), outcome))
    }

    /// The right side of a declaration. A `contract` that mentions itself stays folded there.
    pub fn unfold(&self, def: DefId, actuals: &[Actual]) -> Ty {
        self.try_unfold(def, actuals).unwrap_or_else(Ty::any)
    }

    /// Whether [`Logic::unfold`] is exact now. Asked about what it is working on, it says `Any`.
    pub(super) fn is_settled(&self) -> bool {
        self.memo.unfinished.get() == 0
    }

    fn try_unfold(&self, def: DefId, actuals: &[Actual]) -> Option<Ty> {
        let bounded = || {
            let refusals = self.budget.refusals();
            self.memo.unfinished.update(|count| count + 1);
            let body = self.budget.spend(1, || self.body(def, actuals));
            self.memo.unfinished.update(|count| count - 1);
            self.memo.blurred.update(|blurred| blurred || self.budget.refusals() > refusals);
            body
        };
        self.memo.unfoldings.get_or((def, actuals.to_vec()), || None, bounded)
    }

    fn body(&self, def: DefId, actuals: &[Actual]) -> Ty {
        let (mut given, mut args) = (Vec::new(), Vec::new());
        for (param, actual) in self.tables[def].params.iter().zip(actuals) {
            match (param, actual) {
                (Param::Contract(param), Actual::Ty(ty)) => given.push((*param, ty.clone())),
                (_, Actual::Exact(arg)) => args.push(arg.clone()),
                (Param::Value(_), Actual::Ty(_)) => {}
            }
        }
        match self.tables.unfold(def, &args) {
            DefBody::Alias(body) => self.passing(&body, &given),
            DefBody::Variants { variants, .. } => self.variants(&variants, &given),
        }
    }

    fn variants(&self, variants: &[Variant], given: Given) -> Ty {
        Ty::of(variants.iter().map(|(ctor, fields)| {
            Shape::Data(*ctor, fields.iter().map(|c| self.passing(c, given)).collect())
        }))
    }

    /// How a declaration depends on its parameters.
    pub fn variance(&self, def: DefId) -> Variance {
        self.memo.variances.get(def, || {
            let mut variance = Variance { monotone: true, distributes: true };
            let (mut seen, mut todo) = (vec![def], Vec::new());
            let mut next = 0;
            while let Some(Def { params, body, .. }) = seen.get(next).map(|def| &self.tables[*def])
            {
                next += 1;
                variance.monotone &= params.iter().all(|p| matches!(p, Param::Contract(_)));
                if let DefBody::Variants { variants, .. } = body {
                    let repeats =
                        |at| variants[..at].iter().any(|v: &Variant| v.0 == variants[at].0);
                    variance.distributes &= !(0..variants.len()).any(repeats);
                }
                todo.extend(body.contracts());
                while let Some(contract) = todo.pop() {
                    if !has_param(contract) {
                        continue;
                    }
                    match contract.kind() {
                        ContractKind::Flat(..)
                        | ContractKind::Arrow(_)
                        | ContractKind::Outline(_) => variance.monotone = false,
                        ContractKind::Junction(..) => variance.distributes = false,
                        ContractKind::Named(def, _) if !seen.contains(def) => seen.push(*def),
                        _ => {}
                    }
                    todo.extend(contract.parts());
                }
            }
            Variance { distributes: variance.distributes && variance.monotone, ..variance }
        })
    }
}
