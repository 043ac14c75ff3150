//! The reason for blame, gathered during a traced run.
//!
//! Most failures are excused by an alternative, so reasons are kept on the heap, where they are
//! cheap to make and are freed with their constraint. Only the last one is put into words.

use super::root::Trail;
use crate::code::{Clue, Code, Part, Turn};
use crate::heap::Heap;
use crate::value::{Kind, Tag, Value};
use calculus::Span;
use calculus::value::Store;

/// How many steps are kept at each end of a path, or of the way into a contract.
pub(super) const ENDS: usize = 8;

/// The field of a step that holds the rest of its chain.
pub(super) const NEXT: usize = 2;

/// The objects that a reason is made of. A miss starts with whether it got inside its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// A miss: the part of the contract, the value, an error or `null`, and what it captures.
    Miss,
    /// A miss: the part of the contract, the value, and the misses of its two sides.
    Union,
    /// A miss: a part of the value, and the miss inside.
    Inside,

    /// The check, the value, the place and the miss.
    Check,
    /// The contract, the number of arguments and the place.
    Arity,
    /// These four are steps: the length of their chain, a detail, and the rest of the chain.
    Domain,
    Range,
    /// Its detail is a part of the value.
    InPart,
    /// Its detail is whether the steps that it stands for swap the parties.
    Gap,
    NoOverload,
    NoAlternative,
}

/// A part of a value as a clue names it: a key as a string, the position of an item, or else the
/// complement of a position in [`Clues::steps`](crate::code::Clues::steps).
fn written(step: u32) -> Value {
    Value::int(!i64::from(step))
}

impl Reason {
    const STEPS: [Reason; 4] = [Reason::Domain, Reason::Range, Reason::InPart, Reason::Gap];

    /// This step before a chain.
    pub(super) fn step(self, heap: &mut Heap, detail: Value, chain: Value) -> Value {
        self.of(heap, &[Value::natural(length(heap, chain) + 1), detail, chain])
    }

    fn tag(self) -> Tag {
        Tag::new(Kind::CLUE, self as u32)
    }

    pub(super) fn of(self, heap: &mut Heap, fields: &[Value]) -> Value {
        heap.make_of(self.tag(), fields)
    }

    pub(super) fn is(self, value: Value) -> bool {
        value.tag() == self.tag()
    }
}

/// What a traced run keeps beside its frames.
pub(crate) struct Tracer {
    /// The last miss or cause.
    pub latest: Value,
    /// The place that the user's code has reached, or `null`.
    place: Value,
    /// The error that a predicate raised last.
    pub error: String,
}

impl Tracer {
    pub fn new() -> Tracer {
        Tracer { latest: Value::NULL, place: Value::NULL, error: String::new() }
    }

    pub fn place(&self, code: &Code) -> Option<Span> {
        span(code, self.place)
    }

    /// Runs one instruction in `frame`.
    #[inline(never)]
    pub fn note(&mut self, heap: &mut Heap, code: &Code, frame: &mut [Value], clue: Clue) {
        let number = |n: u32| Value::int(n.into());
        let Tracer { latest, place, .. } = *self;
        let (reason, fields): (_, &[Value]) = match clue {
            Clue::Reach { place } => return self.place = number(place),
            Clue::SavePlace { dst } => return frame[dst.index()] = place,
            Clue::RestorePlace { src } => return self.place = frame[src.index()],
            Clue::SaveMiss { dst } => return frame[dst.index()] = latest,
            Clue::Turn { variable, turn: way } => {
                let (reason, detail) = match way {
                    Turn::Domain => (Reason::Domain, Value::NULL),
                    Turn::Range => (Reason::Range, Value::NULL),
                    Turn::Part(step) => (Reason::InPart, written(step)),
                    Turn::Computed(part) => (Reason::InPart, frame[part.index()]),
                };
                return frame[variable.index()] =
                    turn(heap, frame[variable.index()], reason, detail);
            }
            Clue::Miss { part, src } | Clue::Raised { part, src } => {
                let Part { missing, captures, .. } = &code.clues.parts[part as usize];
                let raised = matches!(clue, Clue::Raised { .. });
                let error = if raised { heap.text(&self.error) } else { Value::NULL };
                let head =
                    [Value::boolean(missing.is_some()), number(part), frame[src.index()], error];
                (Reason::Miss, &[&head[..], &frame[src.index() + 1..][..captures.len()]].concat())
            }
            Clue::InField { step } => (Reason::Inside, &[Value::TRUE, written(step), latest]),
            Clue::InKey { key } => (Reason::Inside, &[Value::TRUE, frame[key.index()], latest]),
            Clue::InItem { list, rest } => {
                let first = heap.unveil(frame[list.index()]);
                let cells = std::iter::successors(Some(first), |cell| Some(heap.field(*cell, 1)));
                let at =
                    cells.take_while(|cell| heap.field(*cell, 1) != frame[rest.index()]).count();
                (Reason::Inside, &[Value::TRUE, Value::natural(at), latest])
            }
            Clue::After { items } => {
                let at = Value::int(heap.field(latest, 1).as_int() + i64::from(items));
                (Reason::Inside, &[Value::TRUE, at, heap.field(latest, 2)])
            }

            Clue::Choose { part, saved } => {
                let (first, value) = (frame[saved.index()], frame[saved.index() + 1]);
                let inside = Value::boolean(got_inside(heap, first) || got_inside(heap, latest));
                (Reason::Union, &[inside, number(part), value, first, latest])
            }
            Clue::Check { check, src } => {
                (Reason::Check, &[number(check), frame[src.index()], place, latest])
            }
            Clue::Arity { part, got } => (Reason::Arity, &[number(part), number(got), place]),
        };
        self.latest = reason.of(heap, fields);
    }
}

pub(super) fn got_inside(heap: &Heap, miss: Value) -> bool {
    heap.field(miss, 0) == Value::TRUE
}

pub(super) fn span(code: &Code, place: Value) -> Option<Span> {
    place.is_int().then(|| code.clues.places[place.as_natural()])
}

/// The variable that lies one step from `variable` in its contract.
///
/// A root keeps its way, with the middle left out once that is long. Any other variable gets a
/// relay that adds the step to each cause.
pub(super) fn turn(heap: &mut Heap, variable: Value, reason: Reason, part: Value) -> Value {
    let Some(Trail { root, ways }) = Trail::of(heap, variable) else {
        return heap.make_of(Tag::new(Kind::PART, 0), &[variable, part]);
    };
    let mut extend = |way| {
        let way = shortened(heap, way);
        reason.step(heap, part, way)
    };
    let first = extend(ways[0]);
    let ways = [first, if ways[0] == ways[1] { first } else { extend(ways[1]) }];
    Trail { root, ways }.variable(heap)
}

/// The steps of a way or of a cause, from the one at hand on.
pub(super) fn steps(heap: &Heap, chain: Value) -> impl Iterator<Item = Value> {
    let step = |link: Value| Reason::STEPS.iter().any(|it| it.is(link)).then_some(link);
    std::iter::successors(step(chain), move |link| step(heap.field(*link, NEXT)))
}

fn length(heap: &Heap, chain: Value) -> usize {
    steps(heap, chain).next().map_or(0, |step| heap.field(step, 0).as_natural())
}

/// Leaves out the middle of a long way. The gap tells whether it swaps the parties.
fn shortened(heap: &mut Heap, way: Value) -> Value {
    if length(heap, way) < 4 * ENDS {
        return way;
    }
    let steps: Vec<_> = steps(heap, way).collect();
    let (last, earlier) = steps.split_at(ENDS);
    let (middle, first) = earlier.split_at(earlier.len() - ENDS);
    let swaps = middle.iter().filter(|step| swaps_parties(heap, **step)).count() % 2 == 1;
    let gap = Reason::Gap.step(heap, Value::boolean(swaps), first[0]);
    last.iter().rfold(gap, |way, step| {
        let fields = [Value::natural(length(heap, way) + 1), heap.field(*step, 1), way];
        heap.make_of(step.tag(), &fields)
    })
}

pub(super) fn swaps_parties(heap: &Heap, step: Value) -> bool {
    Reason::Domain.is(step) || Reason::Gap.is(step) && heap.field(step, 1) == Value::TRUE
}
