//! What may hide in a value, and under which key.
//!
//! A flow records only the innermost place of each thing. That tells apart the methods of an
//! object, and is finite however deep the data is, so widening cannot lose a function.

use calculus::term::{CtorId, DefId, Name};
use std::rc::Rc;

/// Names a function value by its code and the call pattern that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClosureId(pub usize);

/// Something that a value may be, or hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Source {
    /// A known function, or a known monitor around one.
    Closure(ClosureId),
    /// A known monitor around a value that need not be a function.
    Wrapper(ClosureId),
    /// A value from code that the analysis does not see, and so all its parts too.
    Foreign,
    /// Just the parts of such a value.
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

    /// Whether it marks the whole value, wherever the node is.
    fn is_mark(self) -> bool {
        matches!(self, Source::Invalid(_) | Source::Leaked(_))
    }
}

/// Where something lies in the data right around it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Place {
    /// Nowhere: it is the value itself.
    Top,
    /// In any part.
    Part,
    Item,
    Field(CtorId, usize),
    Key(Name),
    /// Under any key but these, which are in order.
    Besides(Rc<[Name]>),
}

impl Place {
    fn overlaps(&self, other: &Place) -> bool {
        match (self, other) {
            (Place::Part, _) | (_, Place::Part) | (Place::Besides(_), Place::Besides(_)) => true,
            (Place::Key(key), Place::Besides(keys)) | (Place::Besides(keys), Place::Key(key)) => {
                keys.binary_search(key).is_err()
            }
            _ => self == other,
        }
    }
}

/// A set of sources, each at a place.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flow(Option<Rc<[(Source, Place)]>>);

impl Flow {
    pub fn entries(&self) -> &[(Source, Place)] {
        self.0.as_deref().unwrap_or_default()
    }

    /// The sources at any depth.
    pub fn iter(&self) -> impl Iterator<Item = Source> + '_ {
        self.entries().iter().map(|(source, _)| *source)
    }

    /// What a call of the value itself may run.
    pub fn callees(&self) -> impl Iterator<Item = Source> + '_ {
        let is_callee = |(source, place): &&(Source, Place)| {
            *place == Place::Top && !source.is_mark() && *source != Source::ForeignPart
        };
        self.entries().iter().filter(is_callee).map(|(source, _)| *source)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn has(&self, source: Source) -> bool {
        self.entries().binary_search_by_key(&source, |(source, _)| *source).is_ok()
    }

    pub fn includes(&self, other: &Flow) -> bool {
        let (ours, theirs) = (self.entries(), other.entries());
        std::ptr::eq(ours, theirs)
            || ours.len() >= theirs.len()
                && theirs.iter().all(|entry| ours.binary_search(entry).is_ok())
    }

    pub fn union(&self, other: &Flow) -> Flow {
        match () {
            _ if self.includes(other) => self.clone(),
            _ if self.is_empty() => other.clone(),
            _ => self.entries().iter().chain(other.entries()).cloned().collect(),
        }
    }

    pub fn filter(&self, keep: impl Fn(Source, &Place) -> bool) -> Flow {
        let keep = |(source, place): &&(Source, Place)| keep(*source, place);
        match self.entries().iter().all(|entry| keep(&entry)) {
            true => self.clone(),
            false => self.entries().iter().filter(keep).cloned().collect(),
        }
    }

    /// That of data which has this value at `place`.
    pub fn inside(&self, place: &Place) -> Flow {
        let moved = |(source, at): &(Source, Place)| {
            (*source, if *at == Place::Top && !source.is_mark() { place } else { at }.clone())
        };
        self.entries().iter().map(moved).collect()
    }

    /// That of the part at `place`.
    pub fn part(&self, place: &Place) -> Flow {
        let mut entries = Vec::new();
        for (source, at) in self.entries() {
            match (source, at) {
                (Source::Closure(_) | Source::Wrapper(_), Place::Top) => {}
                (Source::ForeignPart, Place::Top) => entries.push((Source::Foreign, Place::Top)),
                _ => {
                    entries.push((*source, at.clone()));
                    entries.extend(at.overlaps(place).then_some((*source, Place::Top)));
                }
            }
        }
        entries.into_iter().collect()
    }

    /// That of other data with the same parts.
    pub fn contents(&self) -> Flow {
        let kept = self.entries().iter().filter_map(|entry| match entry {
            (Source::Closure(_) | Source::Wrapper(_), Place::Top) => None,
            (Source::Foreign, Place::Top) => Some((Source::ForeignPart, Place::Top)),
            _ => Some(entry.clone()),
        });
        kept.collect()
    }

    /// The marks of invalid nodes alone.
    pub fn marks(&self) -> Flow {
        self.filter(|source, _| source.is_mark())
    }

    /// Whether every node of the opaque type in here is sure to meet that type.
    pub fn is_valid(&self, def: DefId) -> bool {
        !self.has(Source::Invalid(def)) && !self.has(Source::Leaked(def)) && !self.has_placeholder()
    }

    pub fn has_placeholder(&self) -> bool {
        self.iter().any(|source| matches!(source, Source::Placeholder(_)))
    }
}

impl From<Source> for Flow {
    fn from(source: Source) -> Flow {
        Flow(Some([(source, Place::Top)].into()))
    }
}

impl FromIterator<(Source, Place)> for Flow {
    fn from_iter<I: IntoIterator<Item = (Source, Place)>>(entries: I) -> Flow {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort();
        entries.dedup();
        Flow((!entries.is_empty()).then(|| entries.into()))
    }
}

impl FromIterator<Flow> for Flow {
    fn from_iter<I: IntoIterator<Item = Flow>>(flows: I) -> Flow {
        flows.into_iter().flat_map(|flow| flow.entries().to_vec()).collect()
    }
}
