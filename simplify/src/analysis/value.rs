//! Abstract values: a type, and what may hide inside.

use super::flow::{Flow, Source};
use crate::logic::Ty;

/// What is known of the values that reach some place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    pub ty: Ty,
    pub flow: Flow,
}

impl Value {
    /// What reaches a place that nothing reaches.
    pub fn never() -> Value {
        Ty::never().into()
    }

    pub fn new(ty: Ty, source: Source) -> Value {
        Value { ty, flow: source.into() }
    }

    /// This value, unless there can be none.
    pub fn reached(self) -> Option<Value> {
        (!self.ty.is_never()).then_some(self)
    }

    /// All that may hide in any of `values`.
    pub fn flows(values: &[Value]) -> Flow {
        values.iter().map(|value| value.flow.clone()).collect()
    }
}

impl From<Ty> for Value {
    fn from(ty: Ty) -> Value {
        Value { ty, flow: Flow::default() }
    }
}

/// A value that only grows, and is widened so that it stops.
#[derive(Clone, Debug)]
pub struct Slot {
    pub value: Value,
    /// How often its type has grown.
    pub growths: usize,
}

impl Default for Slot {
    fn default() -> Slot {
        Value::never().into()
    }
}

impl From<Value> for Slot {
    fn from(value: Value) -> Slot {
        Slot { growths: usize::from(!value.ty.is_never()), value }
    }
}
