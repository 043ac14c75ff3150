//! Blame variables and their constraints.
//!
//! A variable counts its constraints whose subject is false, and those whose context is. The two
//! variables of a constraint share one object, which points to the variable that the constraint
//! is attached to. Nothing points down, so the constraints of a finished call are garbage. A
//! failure moves up for as long as it changes a truth.

use super::root::{INVERTED, Root, Trail};
use super::trace::{Reason, turn};
use crate::heap::Heap;
use crate::value::{Kind, Tag, Value};
use calculus::Party;
use calculus::term::{Link, SiteId};

/// The bit of a variable's `aux` after [`INVERTED`]; the rest is the link.
const RIGHT: u32 = 2;
const LINKS: [Link; 3] = [Link::Call, Link::And, Link::Or];

/// The fields of a constraint: its parent, four counts and, in a trace, a cause for each count.
const PARENT: usize = 0;
const COUNTS: usize = 1;
const CAUSES: usize = 5;

/// Positions among the four counts; the right variable's come two later.
const SUBJECT: usize = 0;
const CONTEXT: usize = 1;

/// A root that has turned false.
#[derive(Debug)]
pub(crate) struct Verdict {
    /// The assertion; if the party is the contract, that of the predicate at fault.
    pub site: SiteId,
    pub party: Party,
    /// In a trace: the way from the assertion to the root, and why that is false.
    pub way: Value,
    pub cause: Value,
}

impl Verdict {
    /// The verdict of a failed check at a root.
    pub fn of(root: Root) -> Verdict {
        let (site, party) = root.culprit();
        Verdict { site, party, way: Value::NULL, cause: Value::NULL }
    }
}

/// A variable with its subject and context swapped.
pub(crate) fn invert(variable: Value) -> Value {
    match variable.is_int() {
        true => Root::of(variable).inverted().into(),
        false => Tag::new(variable.kind(), variable.aux() ^ INVERTED).at(variable.index()),
    }
}

/// Attaches a fresh constraint to `parent`, and gives its two variables.
///
/// Any failure of a call under a root stops the run, and none under `null` matters, so neither
/// needs a constraint. That keeps the variables of a long stream from forming a chain.
#[inline]
pub(crate) fn link(heap: &mut Heap, link: Link, parent: Value, trace: bool) -> (Value, Value) {
    match (link, Trail::of(heap, parent)) {
        (Link::Call, Some(_)) if trace => {
            let [domain, range] =
                [Reason::Domain, Reason::Range].map(|it| turn(heap, parent, it, Value::NULL));
            return (invert(domain), range);
        }
        (Link::Call, Some(_)) => return (invert(parent), parent),
        _ if parent.is(Kind::NULL) => return (Value::NULL, Value::NULL),
        _ => {}
    }
    let mut fields = [Value::int(0); CAUSES + 4];
    fields[PARENT] = parent;
    let aux = (link as u32) << 2;
    let tag = Tag::new(Kind::VARIABLE, aux);
    let left =
        if trace { heap.make_of(tag, &fields) } else { heap.make_of(tag, &fields[..CAUSES]) };
    (left, Tag::new(Kind::VARIABLE, aux | RIGHT).at(left.index()))
}

/// Attaches the outcome false to a variable. Anything but a variable swallows it.
///
/// A change can turn one truth false and the other true, but never both false.
#[inline(never)]
pub(crate) fn fail(heap: &mut Heap, mut variable: Value, mut cause: Value) -> Option<Verdict> {
    // How many more constraints are false for the subject and for the context.
    let mut change = [1, 0];
    let mut borrower = None;
    while change != [0, 0] {
        if let Some(trail) = Trail::of(heap, variable) {
            let failed = change.iter().position(|more| *more == 1)?;
            let Trail { root, ways: [way, _] } =
                if failed == SUBJECT { trail } else { trail.inverted() };
            let (site, party) = borrower.map_or(root.culprit(), |site| (site, Party::Contract));
            return Some(Verdict { site, party, way, cause });
        }
        if variable.aux() & INVERTED != 0 {
            change.reverse();
        }
        match variable.kind() {
            Kind::LOAN if change[CONTEXT] == 1 => {
                borrower.get_or_insert(SiteId::from_index(heap.field(variable, 1).as_natural()));
            }
            Kind::LOAN => {}
            Kind::PART => cause = Reason::InPart.step(heap, heap.field(variable, 1), cause),
            Kind::VARIABLE => change = recount(heap, variable, change, &mut cause),
            _ => return None,
        }
        variable = heap.field(variable, PARENT);
    }
    None
}

/// Changes a variable's counts, and tells how that changes its constraint, and for what cause.
fn recount(heap: &mut Heap, variable: Value, change: [i64; 2], cause: &mut Value) -> [i64; 2] {
    let link = LINKS[variable.aux() as usize >> 2];
    let is_traced = heap.len(variable) > CAUSES;
    let mut holds: [bool; 4] =
        std::array::from_fn(|i| heap.field(variable, COUNTS + i).as_int() == 0);
    let before = truths(link, holds);
    for truth in [SUBJECT, CONTEXT] {
        let at = (variable.aux() & RIGHT) as usize + truth;
        let count = heap.field(variable, COUNTS + at).as_int() + change[truth];
        heap.set_field(variable, COUNTS + at, Value::int(count));
        if is_traced && holds[at] && count > 0 {
            heap.set_field(variable, CAUSES + at, *cause);
        }
        holds[at] = count == 0;
    }
    let after = truths(link, holds);
    let change = [SUBJECT, CONTEXT].map(|truth| i64::from(before[truth]) - i64::from(after[truth]));
    if is_traced && let Some(truth) = change.iter().position(|more| *more == 1) {
        *cause = explain(heap, variable, link, holds, truth);
    }
    change
}

/// The subject and the context of a constraint, given those of its two variables.
fn truths(link: Link, [subject, context, right_subject, right_context]: [bool; 4]) -> [bool; 2] {
    match link {
        Link::Call => [context && (!subject || right_subject), subject && right_context],
        Link::And => [subject && right_subject, context || right_context],
        Link::Or => [subject || right_subject, context && right_context],
    }
}

/// Why one truth of a constraint is false.
fn explain(
    heap: &mut Heap,
    constraint: Value,
    link: Link,
    holds: [bool; 4],
    truth: usize,
) -> Value {
    let cause = |at| heap.field(constraint, CAUSES + at);
    let (left, right, flipped) = (cause(truth), cause(2 + truth), cause(1 - truth));
    match (link, truth) {
        (Link::Call, _) if !holds[1 - truth] => Reason::Domain.step(heap, Value::NULL, flipped),
        (Link::Call, _) => Reason::Range.step(heap, Value::NULL, right),
        (Link::And, CONTEXT) => Reason::NoOverload.of(heap, &[left, right]),
        (Link::Or, SUBJECT) => Reason::NoAlternative.of(heap, &[left, right]),
        _ if holds[truth] => right,
        _ => left,
    }
}
