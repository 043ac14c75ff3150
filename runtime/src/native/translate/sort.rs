//! What a value is known to be. The sorts form a tree, so two are nested or else disjoint.

use crate::profile::Class;
use crate::value::{Kind, Tag, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Sort {
    #[default]
    Any,
    /// An unboxed integer.
    Int,
    /// Any float.
    Float,
    List,
    /// A closure, or a monitor around one.
    Function,
    Kind(Kind),
    Tag(Tag),
    /// A value that has no object.
    Const(Value),
}

impl Sort {
    pub const CONS: Sort = Sort::Tag(Tag::new(Kind::CONS, 0));
    pub const NIL: Sort = Sort::Const(Value::NIL);

    /// The least sort of the values of a kind.
    pub fn of_kind(kind: Kind) -> Sort {
        match kind {
            Kind::NULL | Kind::NIL | Kind::CONS => Sort::of_tag(Tag::new(kind, 0)),
            _ => Sort::Kind(kind),
        }
    }

    pub fn of_tag(tag: Tag) -> Sort {
        match tag.kind() {
            Kind::NULL | Kind::NIL | Kind::BOOL => Sort::Const(tag.at(0)),
            _ => Sort::Tag(tag),
        }
    }

    fn parent(self) -> Sort {
        match self {
            Sort::Const(value) if value.is_int() => Sort::Int,
            Sort::Const(value) if value.is_float() => Sort::Float,
            Sort::Const(value) => Sort::Tag(value.tag()),
            Sort::Tag(tag) => Sort::Kind(tag.kind()),
            Sort::Kind(Kind::NIL | Kind::CONS) => Sort::List,
            Sort::Kind(Kind::CLOSURE | Kind::MONITOR) => Sort::Function,
            _ => Sort::Any,
        }
    }

    /// This sort, and those that it lies in.
    fn ancestors(self) -> impl Iterator<Item = Sort> {
        std::iter::successors(Some(self), |sort| (*sort != Sort::Any).then(|| sort.parent()))
    }

    pub fn is(self, other: Sort) -> bool {
        self.ancestors().any(|sort| sort == other)
    }

    /// Whether a value of this sort is of another, if that follows.
    pub fn decide(self, other: Sort) -> Option<bool> {
        if self.is(other) { Some(true) } else { (!other.is(self)).then_some(false) }
    }

    pub fn join(self, other: Sort) -> Sort {
        self.ancestors().find(|sort| other.is(*sort)).unwrap_or(Sort::Any)
    }

    /// What is left of this sort without another.
    pub fn without(self, other: Sort) -> Sort {
        match (self, other) {
            (Sort::List, Sort::CONS) => Sort::NIL,
            (Sort::List, Sort::NIL) => Sort::CONS,
            (Sort::Kind(Kind::BOOL), Sort::Const(truth)) => {
                Sort::Const(Value::boolean(truth == Value::FALSE))
            }
            _ => self,
        }
    }

    pub fn tag(self) -> Option<Tag> {
        self.ancestors().find_map(|sort| if let Sort::Tag(tag) = sort { Some(tag) } else { None })
    }

    pub fn class(self) -> Option<Class> {
        match self {
            Sort::Any => None,
            _ if self.is(Sort::Int) => Some(Class::Int),
            _ if self.is(Sort::Float) => Some(Class::Float),
            _ if self.is(Sort::Kind(Kind::TEXT)) => Some(Class::Text),
            _ => Some(Class::Other),
        }
    }
}

impl From<Class> for Sort {
    fn from(class: Class) -> Sort {
        match class {
            Class::Int => Sort::Int,
            Class::Float => Sort::Float,
            Class::Text => Sort::Kind(Kind::TEXT),
            Class::Other => Sort::Any,
        }
    }
}
