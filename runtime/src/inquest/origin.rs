//! Where in the input a bad part lies.
//!
//! The objects of the input never move, so a string, a list or a record is known by its address,
//! through whatever functions it has passed. A number, a boolean, `null` or `[]` has no object. It
//! is known by the object that holds it, if that is of the input. If not, the program runs once more,
//! with each equal value of the input under a *mark*: a monitor with no contract, which no operation
//! notices and which gives the value an address. So an equal value that the program computed is
//! never taken for a part of the input.

use super::path::{Segment, cells};
use crate::code::RoutineId;
use crate::finding::{Access, Problem, Violation};
use crate::heap::Heap;
use crate::monitor::marked;
use crate::report::{Fault, cut_field_step};
use crate::value::{Kind, Tag, Value};
use calculus::term::Name;
use rustc_hash::FxHashMap;

/// The field of a mark, after those of any monitor, that points to the mark itself.
const ORIGINAL: usize = 2;

/// What ties a value to the input.
#[derive(Clone, Debug)]
pub(crate) enum Anchor {
    /// It is this object.
    Object(Value),
    /// It is the head of this cell.
    Head(Value),
    /// It is a field of this record.
    Field(Value, Name),
    /// Nothing yet: it has no object.
    Loose(Value),
}

/// Whether a value has no object.
fn is_loose(value: Value) -> bool {
    !value.is_tagged() || value.index() == 0
}

impl Anchor {
    pub(super) fn of(heap: &Heap, value: Value) -> Option<Anchor> {
        let value = match marked(heap, value) {
            // Lending copies a mark, so each says which one it is.
            mark if mark.is_monitored() => heap.field(mark, ORIGINAL),
            value => value,
        };
        match is_loose(value) {
            true => Some(Anchor::Loose(value)),
            false => heap.is_immortal(value).then_some(Anchor::Object(value)),
        }
    }

    /// The anchor of a part that lies in the object `holder`.
    pub(super) fn inside(heap: &Heap, holder: Value, segment: &Segment) -> Option<Anchor> {
        match segment {
            _ if !heap.is_immortal(holder) => None,
            Segment::Key(key) => Some(Anchor::Field(holder, key.clone())),
            Segment::Item(_) => Some(Anchor::Head(holder)),
            Segment::Field(..) => None,
        }
    }

    fn value(&self) -> Value {
        let (Anchor::Object(it) | Anchor::Head(it) | Anchor::Field(it, _) | Anchor::Loose(it)) =
            self;
        *it
    }
}

/// What a search has seen of a value.
#[derive(Default)]
enum Sighting {
    #[default]
    None,
    /// It lies at the end of this way. For a cell, that is the way to its head.
    Once(Vec<Access>),
    /// It is the key of the field at the end of this way.
    Key(Vec<Access>),
    /// Several records have it as a key.
    Often,
}

/// A walk over the input, which is no deeper than its reader's.
struct Search<'a> {
    heap: &'a Heap<'a>,
    wanted: FxHashMap<Value, Sighting>,
    /// The keys and the positions that lead to the current value.
    way: Vec<Value>,
}

impl Search<'_> {
    fn see(&mut self, value: Value, first: fn(Vec<Access>) -> Sighting) {
        let Some(sighting) = self.wanted.get_mut(&value) else { return };
        let access = |step: &Value| match step.is_int() {
            true => Access::Index(step.as_natural()),
            false => Access::Key(String::from_utf8_lossy(self.heap.bytes(*step)).into()),
        };
        *sighting = match sighting {
            Sighting::None => first(self.way.iter().map(access).collect()),
            _ => Sighting::Often,
        };
    }

    fn visit(&mut self, value: Value) {
        let heap = self.heap;
        if !value.is(Kind::CONS) {
            self.see(value, Sighting::Once);
        }
        let entries = if value.is(Kind::RECORD) { heap.entries(value) } else { Vec::new() };
        let fields = entries.into_iter().map(|(key, field)| (key, key, field));
        let items = cells(heap, value).enumerate();
        let items = items.map(|(at, cell)| (Value::natural(at), cell, heap.field(cell, 0)));
        for (step, object, part) in fields.chain(items) {
            self.way.push(step);
            self.see(object, if step.is_int() { Sighting::Once } else { Sighting::Key });
            self.visit(part);
            self.way.pop();
        }
    }
}

/// Finds the violations of a fault in the input. Only those keep their anchor that have no object,
/// and that some value of the input equals.
pub(super) fn place(heap: &Heap, input: Value, fault: &mut Fault) {
    let mut search = Search { heap, wanted: FxHashMap::default(), way: Vec::new() };
    fault.visit_violations(&mut |violation| {
        search.wanted.extend(violation.anchor.as_ref().map(|it| (it.value(), Sighting::None)));
    });
    if !search.wanted.is_empty() {
        search.visit(input);
    }
    fault.visit_violations(&mut |violation| {
        let Some(anchor) = violation.anchor.take() else { return };
        violation.input = match (&search.wanted[&anchor.value()], anchor) {
            (Sighting::None, _) => None,
            (_, loose @ Anchor::Loose(_)) => return violation.anchor = Some(loose),
            (Sighting::Often, _) => None,
            (Sighting::Key(way), _) => {
                violation.is_key = true;
                Some(way.clone())
            }
            (Sighting::Once(way), Anchor::Field(_, key)) => {
                Some([&way[..], &[Access::Key(key.to_string())]].concat())
            }
            // What is left of a list is shown as that list.
            (Sighting::Once(way), Anchor::Object(list)) if list.is(Kind::CONS) => {
                way.split_last().map(|(_, way)| way.to_vec())
            }
            (Sighting::Once(way), _) => Some(way.clone()),
        };
        if is_renamed(violation) {
            violation.input = None;
        }
    });
}

/// Whether the fault is a surplus key that the program gave to a part of the input.
fn is_renamed(Violation { problem, path, input, .. }: &Violation) -> bool {
    let is_spelled =
        |last: &Access| matches!(last, Access::Key(key) if path.ends_with(&cut_field_step(key)));
    matches!(problem, Problem::Surplus)
        && !input.as_ref().and_then(|way| way.last()).is_some_and(is_spelled)
}

/// The bad values that only a run with marks can tell from their equals.
pub(crate) fn unplaced(fault: &mut Fault) -> Vec<Value> {
    let mut values = Vec::new();
    fault.visit_violations(&mut |it| values.extend(it.anchor.as_ref().map(Anchor::value)));
    values
}

/// Gives an input that is not yet sealed, with a mark on each part that is one of `values`.
pub(crate) fn mark(heap: &mut Heap, input: Value, values: &[Value]) -> Value {
    let with_mark = |heap: &mut Heap, value| {
        let tag = Tag::new(Kind::VEIL, RoutineId::MARK.0);
        let mark = heap.make_of(tag, &[value, Value::NULL, Value::NULL]);
        heap.set_field(mark, ORIGINAL, mark);
        mark
    };
    if values.contains(&input) {
        return with_mark(heap, input);
    }
    let mut todo = Vec::from_iter(Some(input).filter(|_| !values.is_empty()));
    while let Some(object) = todo.pop() {
        let parts = match object.kind() {
            Kind::CONS => {
                todo.push(heap.field(object, 1));
                0..1
            }
            // A record of the input is flat.
            Kind::RECORD => 1..heap.len(object),
            _ => continue,
        };
        for at in parts {
            match heap.field(object, at) {
                part if values.contains(&part) => {
                    let mark = with_mark(heap, part);
                    heap.set_field(object, at, mark);
                }
                part => todo.push(part),
            }
        }
    }
    input
}

/// Takes places from the fault of a run with marks, as far as that has the same violations.
pub(crate) fn adopt_places(fault: &mut Fault, marked: &mut Fault) {
    let mut twins = std::collections::VecDeque::new();
    marked.visit_violations(&mut |it| {
        twins.push_back((it.path.clone(), it.value.clone(), it.input.take()))
    });
    fault.visit_violations(&mut |violation| {
        if let Some((path, value, input)) = twins.pop_front()
            && (&path, &value) == (&violation.path, &violation.value)
        {
            violation.input = violation.input.take().or(input);
        }
    });
}
