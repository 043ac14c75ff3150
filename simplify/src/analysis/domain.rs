//! Operations on abstract values that need no program state.

use super::Shallow;
use super::flow::{Flow, Place, Source};
use super::value::{Slot, Value};
use super::widen::Widening;
use crate::logic::{Case, Logic, Memo, Shape, Ty};
use calculus::term::{Contract, CtorId, DefId, Program};

/// Values built without a loop are widened too, once their type nests this deep.
const DEEPEST: usize = 12;

pub struct Domain<'a> {
    pub logic: &'a Logic,
    pub shallow: &'a Shallow,
    widening: Widening<'a>,
    holds_invalid: Memo<(Ty, DefId), bool>,
}

impl<'a> Domain<'a> {
    pub fn new(program: &Program, logic: &'a Logic, shallow: &'a Shallow) -> Domain<'a> {
        let holds_invalid = Memo::default();
        let widening = Widening::new(program, logic);
        Domain { logic, shallow, widening, holds_invalid }
    }

    /// A value of this type that holds no more of `flow` than the type has room for.
    pub fn value(&self, ty: Ty, flow: &Flow) -> Value {
        let fits = |source, place: &Place| match (source, place) {
            (Source::Invalid(def) | Source::Leaked(def), _) => self.holds_invalid(&ty, def),
            (Source::Closure(_), Place::Top) => {
                self.logic.heads(&ty).cases().iter().any(|case| case.shape == Shape::Function)
            }
            (Source::Closure(_), _) => self.has_parts(&ty) && self.logic.holds_functions(&ty),
            // Any value can be under a monitor, and calling it runs that monitor.
            (Source::Wrapper(_) | Source::Foreign | Source::Placeholder(_), Place::Top) => true,
            _ => self.has_parts(&ty),
        };
        Value { flow: flow.filter(fits), ty }
    }

    /// Whether a value of this type can be a list, a record or data with something in it.
    pub fn has_parts(&self, ty: &Ty) -> bool {
        let heads = self.logic.heads(ty);
        heads.depth() > 0 || heads.cases().iter().any(|case| case.shape == Shape::AnyData)
    }

    fn holds_invalid(&self, ty: &Ty, def: DefId) -> bool {
        let test = |case: &Case| match &case.shape {
            Shape::Any | Shape::AnyData => true,
            Shape::Data(ctor, _) => self
                .shallow
                .listing(*ctor)
                .any(|sealed| sealed.def == def && !self.meets(&case.clone().into(), &sealed.deep)),
            _ => false,
        };
        self.holds_invalid.get((ty.clone(), def), || self.logic.reaches(ty, test))
    }

    fn meets(&self, ty: &Ty, flat: &Contract) -> bool {
        self.logic.decide(ty, flat) == Some(true)
    }

    /// A list or a record that has just been built.
    pub fn compound(&self, ty: Ty, flow: Flow) -> Option<Value> {
        let ty = if ty.depth() > DEEPEST { self.widening.shorten(&ty) } else { ty };
        Value { ty, flow }.reached()
    }

    /// Constructed data. A node of an opaque type is marked unless it is sure to be valid.
    pub fn construct(&self, ctor: CtorId, fields: &[Value]) -> Option<Value> {
        let ty = Ty::from(Shape::Data(ctor, fields.iter().map(|field| field.ty.clone()).collect()));
        let broken = self.shallow.listing(ctor).filter(|sealed| !self.meets(&ty, &sealed.deep));
        let marks = broken.map(|sealed| Flow::from(Source::Invalid(sealed.def)));
        let parts = (0..).zip(fields).map(|(at, field)| field.flow.inside(&Place::Field(ctor, at)));
        let flow = parts.chain(marks).collect();
        self.compound(ty, flow)
    }

    pub fn join(&self, a: &Value, b: &Value) -> Value {
        Value { ty: self.logic.join(&a.ty, &b.ty), flow: a.flow.union(&b.flow) }
    }

    pub fn join_reached(&self, a: Option<Value>, b: Option<Value>) -> Option<Value> {
        match (a, b) {
            (Some(a), Some(b)) => Some(self.join(&a, &b)),
            (a, b) => a.or(b),
        }
    }

    pub fn includes(&self, big: &Value, small: &Value) -> bool {
        big.flow.includes(&small.flow) && self.logic.includes(&big.ty, &small.ty)
    }

    /// Makes room for `value` in `slot`, and says whether there was none.
    pub fn absorb(&self, slot: &mut Slot, value: &Value) -> bool {
        let grows = !self.logic.includes(&slot.value.ty, &value.ty);
        let flows = !slot.value.flow.includes(&value.flow);
        slot.value.flow = slot.value.flow.union(&value.flow);
        if !grows {
            return flows;
        }
        let wider = self.widening.widen(&slot.value.ty, &value.ty, slot.growths);
        slot.growths += 1;
        std::mem::replace(&mut slot.value.ty, wider) != slot.value.ty || flows
    }

    /// A value as another call may know it: with no fact that names a local variable.
    pub fn portable(&self, value: &Value) -> Value {
        Value { ty: self.logic.forget_locals(&value.ty), flow: value.flow.clone() }
    }
}
