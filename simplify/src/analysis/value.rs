//! Abstract values: a type, and what may hide inside.

use crate::logic::Ty;
use calculus::term::DefId;
use std::rc::Rc;

/// Names a function value by its code and the call pattern that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClosureId(pub usize);

/// Something that a value may be, or hold at any depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Source {
    /// A known function, or a known monitor around one.
    Closure(ClosureId),
    /// A known monitor around a value that need not be a function.
    Wrapper(ClosureId),
    /// Code that the analysis does not see: a client's, or a predicate's.
    Foreign,
    /// Such code, but only in the parts of the value: the value itself is under a monitor.
    ForeignPart,
    /// Whatever is in the values that a summary knows by this placeholder.
    Placeholder(usize),
    /// A node with a constructor of this opaque type that may not meet the type.
    Invalid(DefId),
    /// Such a node that unknown code has handed back.
    Leaked(DefId),
}

impl Source {
    pub fn closure(self) -> Option<ClosureId> {
        match self {
            Source::Closure(id) | Source::Wrapper(id) => Some(id),
            _ => None,
        }
    }
}

/// A set of sources. It does not say where in a value they are, so widening cannot lose one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flow(Option<Rc<[Source]>>);

impl Flow {
    pub fn iter(&self) -> impl Iterator<Item = Source> + '_ {
        self.sources().iter().copied()
    }

    fn sources(&self) -> &[Source] {
        self.0.as_deref().unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn has(&self, source: Source) -> bool {
        self.sources().binary_search(&source).is_ok()
    }

    pub fn includes(&self, other: &Flow) -> bool {
        other.iter().all(|source| self.has(source))
    }

    pub fn union(&self, other: &Flow) -> Flow {
        match () {
            _ if self.includes(other) => self.clone(),
            _ if self.is_empty() => other.clone(),
            _ => self.iter().chain(other.iter()).collect(),
        }
    }

    /// What a part of the value may be or hold.
    pub fn of_parts(&self) -> Flow {
        match self.has(Source::ForeignPart) {
            true => self.replace(Source::ForeignPart, Source::Foreign),
            false => self.clone(),
        }
    }

    pub fn replace(&self, old: Source, new: Source) -> Flow {
        self.iter().map(|source| if source == old { new } else { source }).collect()
    }

    /// Whether every node of the opaque type in here is sure to meet that type.
    pub fn is_valid(&self, def: DefId) -> bool {
        !self.has(Source::Invalid(def)) && !self.has(Source::Leaked(def)) && !self.has_placeholder()
    }

    pub fn has_placeholder(&self) -> bool {
        self.iter().any(|source| matches!(source, Source::Placeholder(_)))
    }
}

impl FromIterator<Source> for Flow {
    fn from_iter<I: IntoIterator<Item = Source>>(sources: I) -> Flow {
        let mut sources: Vec<_> = sources.into_iter().collect();
        sources.sort();
        sources.dedup();
        Flow((!sources.is_empty()).then(|| sources.into()))
    }
}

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
        Value { ty, flow: [source].into_iter().collect() }
    }

    /// This value, unless there can be none.
    pub fn reached(self) -> Option<Value> {
        (!self.ty.is_never()).then_some(self)
    }

    /// All that may hide in any of `values`.
    pub fn flows(values: &[Value]) -> Flow {
        values.iter().flat_map(|value| value.flow.iter()).collect()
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
