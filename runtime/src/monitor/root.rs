//! Root blame variables.
//!
//! The run stops when a root turns false, so a root has no state. It only says whom to blame if
//! the subject fails and whom if the context does, like the two labels of Findler and Felleisen,
//! "Contracts for higher-order functions". As a value it is an integer. In a trace it may be an
//! object, which also has the way from each of the two assertions.

use crate::heap::Heap;
use crate::value::{Kind, Tag, Value};
use calculus::Party;
use calculus::term::SiteId;

/// Whom to blame: twice the index of a site, and 1 more for the context.
type Culprit = u32;

const CULPRIT_BITS: u32 = 31;

/// The bit of a variable's `aux` that swaps its subject and its context.
pub(super) const INVERTED: u32 = 1;

/// A root, or a variable from which every failure reaches a root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Root {
    subject: Culprit,
    context: Culprit,
}

impl Root {
    /// The root of an assertion.
    pub fn new(site: SiteId) -> Root {
        let subject = 2 * site.index() as u32;
        Root { subject, context: subject + 1 }
    }

    /// The root that an integer stands for.
    #[inline]
    pub(super) fn of(variable: Value) -> Root {
        let bits = variable.as_int() as u64;
        Root {
            subject: (bits % (1 << CULPRIT_BITS)) as u32,
            context: (bits >> CULPRIT_BITS) as u32,
        }
    }

    pub fn inverted(self) -> Root {
        Root { subject: self.context, context: self.subject }
    }

    /// The root for two monitors of one contract, this one around `inner`. Arguments meet the
    /// outer one first, and results the inner one.
    pub(super) fn around(self, inner: Root) -> Root {
        Root { subject: inner.subject, ..self }
    }

    /// The site and the party to blame if the subject fails.
    pub fn culprit(self) -> (SiteId, Party) {
        let party = if self.subject & 1 == 0 { Party::Subject } else { Party::Context };
        (SiteId::from_index(self.subject as usize / 2), party)
    }
}

impl From<Root> for Value {
    fn from(Root { subject, context }: Root) -> Value {
        Value::int(i64::from(context) << CULPRIT_BITS | i64::from(subject))
    }
}

/// A root, and how a trace came to it.
#[derive(Clone, Copy)]
pub(super) struct Trail {
    pub root: Root,
    /// The steps from the assertion that answers for the subject, and from that for the context.
    /// Each is a chain of clues, the last step first, that ends in `null`.
    pub ways: [Value; 2],
}

impl Trail {
    /// What a variable is, if every failure at it stops the run.
    #[inline]
    pub fn of(heap: &Heap, variable: Value) -> Option<Trail> {
        if variable.is_int() {
            return Some(Trail { root: Root::of(variable), ways: [Value::NULL; 2] });
        }
        variable.is(Kind::TRAIL).then(|| {
            let [root, subject, context] = std::array::from_fn(|at| heap.field(variable, at));
            let trail = Trail { root: Root::of(root), ways: [subject, context] };
            if variable.aux() & INVERTED == 0 { trail } else { trail.inverted() }
        })
    }

    pub fn inverted(self) -> Trail {
        Trail { root: self.root.inverted(), ways: [self.ways[1], self.ways[0]] }
    }

    /// As [`Root::around`].
    pub fn around(self, inner: Trail) -> Trail {
        Trail { root: self.root.around(inner.root), ways: [inner.ways[0], self.ways[1]] }
    }

    #[inline]
    pub fn variable(self, heap: &mut Heap) -> Value {
        match self.ways {
            [Value::NULL, Value::NULL] => self.root.into(),
            [subject, context] => {
                heap.make_of(Tag::new(Kind::TRAIL, 0), &[self.root.into(), subject, context])
            }
        }
    }
}

/// A number for whom a variable blames if the context fails, if it is a root.
pub(crate) fn context_of(heap: &Heap, variable: Value) -> Option<u32> {
    Trail::of(heap, variable).map(|trail| trail.root.context)
}
