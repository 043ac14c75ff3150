//! Root blame variables.
//!
//! The run stops when a root turns false, so a root has no state. It only says whom to blame if
//! the subject fails and whom if the context does, like the two labels of Findler and Felleisen,
//! "Contracts for higher-order functions". As a value it is an integer.

use crate::value::Value;
use calculus::Party;

/// Whom to blame: twice a position in [`Code::routes`](crate::code::Code::routes), and 1 more
/// for the context.
type Culprit = u32;

const CULPRIT_BITS: u32 = 31;

/// A root, or a variable from which every failure reaches a root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Root {
    subject: Culprit,
    context: Culprit,
}

impl Root {
    /// The root for one of the code's routes.
    pub fn new(route: usize) -> Root {
        Root { subject: 2 * route as u32, context: 2 * route as u32 + 1 }
    }

    #[inline]
    pub fn of(variable: Value) -> Option<Root> {
        let bits = variable.is_int().then_some(variable.as_int() as u64)?;
        let subject = (bits % (1 << CULPRIT_BITS)) as u32;
        Some(Root { subject, context: (bits >> CULPRIT_BITS) as u32 })
    }

    pub fn inverted(self) -> Root {
        Root { subject: self.context, context: self.subject }
    }

    /// The root for two monitors of one contract, this one around `inner`. Arguments meet the
    /// outer one first, and results the inner one.
    pub(super) fn around(self, inner: Root) -> Root {
        Root { subject: inner.subject, ..self }
    }

    /// The route and the party to blame if the subject fails.
    pub fn culprit(self) -> (usize, Party) {
        let party = if self.subject & 1 == 0 { Party::Subject } else { Party::Context };
        (self.subject as usize / 2, party)
    }
}

impl From<Root> for Value {
    fn from(Root { subject, context }: Root) -> Value {
        Value::int(i64::from(context) << CULPRIT_BITS | i64::from(subject))
    }
}
