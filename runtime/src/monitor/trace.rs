//! The reason for blame, gathered during a traced run.
//!
//! Most failures are excused by an alternative, so reasons are kept on the heap, where they are
//! cheap to make and are freed with their constraint. Only the last one is looked into, by an
//! [inquest](crate::inquest).

use super::root::Trail;
use crate::code::{Clue, Code, RoutineId, Turn};
use crate::heap::Heap;
use crate::value::{Kind, Tag, Value};
use calculus::Span;

/// How many steps are kept at each end of a path, or of the way into a contract.
pub(crate) const ENDS: usize = 8;

/// The field of a step that holds the rest of its chain.
pub(super) const NEXT: usize = 2;

/// The objects that a reason is made of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reason {
    /// The number of a [`Claim`](crate::code::Claim), the value, the call that gave it or else
    /// `null`, and what the contract captures.
    Claim,
    /// The place of a call, and its arguments.
    Call,
    /// Some values that an inquest asked for.
    Answer,

    /// The claim of a check, that of its whole assertion or else `null`, and the place.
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

    pub fn tag(self) -> Tag {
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
    /// Values that the collector follows: the last cause, then those that an inquest holds.
    pub held: Vec<Value>,
    /// The place that the user's code has reached, or `null`.
    place: Value,
}

/// Names one of the values that a [`Tracer`] holds, which a collection may move.
#[derive(Clone, Copy)]
pub(crate) struct Held(usize);

impl std::ops::Index<Held> for Tracer {
    type Output = Value;

    fn index(&self, Held(at): Held) -> &Value {
        &self.held[at]
    }
}

impl std::ops::IndexMut<Held> for Tracer {
    fn index_mut(&mut self, Held(at): Held) -> &mut Value {
        &mut self.held[at]
    }
}

impl Tracer {
    pub fn new() -> Tracer {
        Tracer { held: vec![Value::NULL], place: Value::NULL }
    }

    /// The cause of the next `Fail`.
    pub fn latest(&self) -> Value {
        self.held[0]
    }

    pub fn hold(&mut self, value: Value) -> Held {
        self.held.push(value);
        Held(self.held.len() - 1)
    }

    /// Lets go of a value, and of all that were held after it.
    pub fn release(&mut self, Held(at): Held) {
        self.held.truncate(at);
    }

    pub fn place(&self, code: &Code) -> Option<Span> {
        span(code, self.place)
    }

    pub fn forget_place(&mut self) {
        self.place = Value::NULL;
    }

    /// Runs one instruction in `frame`.
    #[inline(never)]
    pub fn note(&mut self, heap: &mut Heap, frame: &mut [Value], clue: Clue) {
        let number = |n: u32| Value::int(n.into());
        let place = self.place;
        match clue {
            Clue::Reach { place } => self.place = number(place),
            Clue::SavePlace { dst } => frame[dst.index()] = place,
            Clue::RestorePlace { src } => self.place = frame[src.index()],
            Clue::Bare { dst, src } => frame[dst.index()] = marked(heap, frame[src.index()]),
            Clue::Given { dst, at } => {
                frame[dst.index()] = self.held[self.held.len() - 1 - at as usize]
            }
            Clue::Turn { variable, turn: way } => {
                let (reason, detail) = match way {
                    Turn::Domain => (Reason::Domain, Value::NULL),
                    Turn::Range => (Reason::Range, Value::NULL),
                    Turn::Part(step) => (Reason::InPart, written(step)),
                    Turn::Computed(part) => (Reason::InPart, frame[part.index()]),
                };
                frame[variable.index()] = turn(heap, frame[variable.index()], reason, detail);
            }
            Clue::Check { claim, whole } => {
                let fields = [frame[claim.index()], frame[whole.index()], place];
                self.held[0] = Reason::Check.of(heap, &fields);
            }
            Clue::Arity { arrow, got } => {
                self.held[0] = Reason::Arity.of(heap, &[number(arrow), number(got), place]);
            }
        }
    }
}

/// A value without its monitors, but for the mark that tells it to be a part of the input.
pub(crate) fn marked(heap: &Heap, mut value: Value) -> Value {
    while value.is_monitored() && value.aux() != RoutineId::MARK.0 {
        value = heap.field(value, 0);
    }
    value
}

/// The span that a saved place stands for.
pub(crate) fn span(code: &Code, place: Value) -> Option<Span> {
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
