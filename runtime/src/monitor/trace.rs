//! The reason for blame, gathered during a traced run.
//!
//! Most failures are excused by an alternative, so reasons are kept on the heap, where they are
//! cheap to make and are freed with their constraint. Only the last one is put into words.

use super::Verdict;
use crate::code::{Clue, Code, Part, Turn};
use crate::heap::Heap;
use crate::report::{Cause, Failure, field_step};
use crate::value::{Kind, Tag, Value};
use calculus::Span;
use calculus::term::Junction;
use calculus::value::{Store, View, abridge, brief};

/// How deep a cause is reported, and how many steps at each end of a path or a chain of calls.
const DEEPEST: usize = 8;
const ENDS: usize = 8;

/// How many unions inside one another are told apart in a failure, and how many sides of each.
const UNIONS: usize = 3;
const SIDES: usize = 32;

/// The most bytes of a key of the data that a path spells.
const LONGEST_KEY: usize = 60;

/// The objects that a reason is made of. A miss starts with whether it got inside its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// A miss: the part of the contract, the value, an error or `null`, and what it captures.
    Miss,
    /// A miss: the part of the contract, the value, and the misses of its two sides.
    Union,
    /// A miss: the step, and the miss inside.
    InField,
    /// A miss: the position, and the miss inside.
    InItem,
    /// A miss: the position of a field, the miss inside, and the record.
    InValues,
    /// The check, the value, the place and the miss.
    Check,
    /// The contract, the number of arguments and the place.
    Arity,
    Domain,
    Range,
    NoOverload,
    NoAlternative,
}

impl Reason {
    fn tag(self) -> Tag {
        Tag::new(Kind::CLUE, self as u32)
    }

    pub(super) fn of(self, heap: &mut Heap, fields: &[Value]) -> Value {
        heap.make_of(self.tag(), fields)
    }

    fn is(self, value: Value) -> bool {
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
            Clue::Miss { part, src } | Clue::Raised { part, src } => {
                let Part { missing, captures, .. } = &code.clues.parts[part as usize];
                let raised = matches!(clue, Clue::Raised { .. });
                let error = if raised { heap.text(&self.error) } else { Value::NULL };
                let head =
                    [Value::boolean(missing.is_some()), number(part), frame[src.index()], error];
                (Reason::Miss, &[&head[..], &frame[src.index() + 1..][..captures.len()]].concat())
            }
            Clue::InField { step } => (Reason::InField, &[Value::TRUE, number(step), latest]),
            Clue::InItem { list, rest } => {
                let first = heap.unveil(frame[list.index()]);
                let cells = std::iter::successors(Some(first), |cell| Some(heap.field(*cell, 1)));
                let at =
                    cells.take_while(|cell| heap.field(*cell, 1) != frame[rest.index()]).count();
                (Reason::InItem, &[Value::TRUE, Value::natural(at), latest])
            }
            Clue::InValues { record } => {
                let (at, inside) = (heap.field(latest, 1), heap.field(latest, 2));
                (Reason::InValues, &[Value::TRUE, at, inside, frame[record.index()]])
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

fn got_inside(heap: &Heap, miss: Value) -> bool {
    heap.field(miss, 0) == Value::TRUE
}

fn span(code: &Code, place: Value) -> Option<Span> {
    place.is_int().then(|| code.clues.places[place.as_natural()])
}

impl Verdict {
    /// The reason as plain data; none if the run was not traced.
    pub fn cause(&self, heap: &Heap, code: &Code) -> Option<Cause> {
        let reader = Reader { heap, code };
        reader.cause(self.cause, code.routes[self.route].turns.clone(), DEEPEST)
    }
}

struct Reader<'a> {
    heap: &'a Heap<'a>,
    code: &'a Code,
}

impl Reader<'_> {
    /// The cause at the end of `route`. Below `depth` levels, only last alternatives are told.
    fn cause(&self, mut reason: Value, mut route: Vec<Turn>, depth: usize) -> Option<Cause> {
        let junction = |reason| match reason {
            _ if Reason::NoOverload.is(reason) => Some(Junction::And),
            _ if Reason::NoAlternative.is(reason) => Some(Junction::Or),
            _ => None,
        };
        loop {
            match reason {
                _ if Reason::Domain.is(reason) => route.push(Turn::Domain),
                _ if Reason::Range.is(reason) => route.push(Turn::Range),
                _ if depth == 0 && junction(reason).is_some() => {}
                _ => break,
            }
            reason = self.heap.field(reason, self.heap.len(reason) - 1);
        }
        let number = |at| self.heap.field(reason, at).as_natural();
        let end = match junction(reason) {
            Some(junction) => {
                let cause = |side| self.cause(side, Vec::new(), depth - 1);
                Cause::Alternatives(
                    junction,
                    self.sides(reason, 0).into_iter().filter_map(cause).collect(),
                )
            }
            None if Reason::Check.is(reason) => Cause::Check(Box::new(self.check(reason))),
            None if Reason::Arity.is(reason) => Cause::Arity {
                contract: self.code.clues.parts[number(0)].contract.clone(),
                got: number(1),
                place: span(self.code, self.heap.field(reason, 2)),
            },
            None => return None,
        };
        Turn::shorten(&mut route, ENDS);
        Some(route.iter().rev().fold(end, |cause, turn| match turn {
            Turn::Domain => Cause::Domain(Box::new(cause)),
            Turn::Range => Cause::Range(Box::new(cause)),
        }))
    }

    /// What lies under a run of objects of one kind, whose two sides start at the field `at`.
    fn sides(&self, whole: Value, at: usize) -> Vec<Value> {
        let (mut sides, mut todo) = (Vec::new(), vec![whole]);
        // Sides can be shared, so a run may be far longer than its objects are many.
        while let Some(next) = todo.pop().filter(|_| sides.len() < SIDES) {
            match next.tag() == whole.tag() {
                true => todo.extend([self.heap.field(next, at + 1), self.heap.field(next, at)]),
                false => sides.push(next),
            }
        }
        sides
    }

    fn check(&self, check: Value) -> Failure {
        let field = |at| self.heap.field(check, at);
        let (contract, argument) = self.code.clues.checks[field(0).as_natural()].clone();
        let failure = self.failure(field(3), field(1), UNIONS);
        Failure { contract, argument, place: span(self.code, field(2)), ..failure }
    }

    /// Why `value` missed a contract, which is named by its failing part.
    fn failure(&self, mut miss: Value, value: Value, unions: usize) -> Failure {
        let Reader { heap, code } = *self;
        let mut steps = Vec::new();
        loop {
            if [Reason::InField, Reason::InItem, Reason::InValues].iter().any(|step| step.is(miss))
            {
                steps.push(miss);
                miss = heap.field(miss, 2);
            } else if let Some(side) = self.side_meant(miss).filter(|_| unions < UNIONS) {
                miss = side;
            } else {
                break;
            }
        }
        let Part { contract, missing, captures } =
            &code.clues.parts[heap.field(miss, 1).as_natural()];
        let (part_value, error) = (heap.field(miss, 2), heap.field(miss, 3));
        let sides =
            if Reason::Union.is(miss) && unions > 0 { self.sides(miss, 3) } else { Vec::new() };
        let captured = captures.iter().cloned().zip(heap.fields(miss).skip(4));
        Failure {
            contract: contract.clone(),
            value: brief(heap, &value),
            argument: None,
            path: self.path(&steps),
            part: contract.clone(),
            part_value: brief(heap, &part_value),
            alternatives: sides
                .into_iter()
                .map(|side| self.failure(side, part_value, unions - 1))
                .collect(),
            missing: missing.clone(),
            captured: (captured.filter(|(_, value)| !value.is_function()))
                .map(|(name, value)| (name, brief(heap, &value)))
                .collect(),
            error: match heap.view(&error) {
                View::Text(error) => Some(error.into()),
                _ => None,
            },
            place: None,
        }
    }

    /// The only side of a union that got inside the value. Below the first union of a failure,
    /// the path goes on through that side.
    fn side_meant(&self, miss: Value) -> Option<Value> {
        let mut sides = Reason::Union.is(miss).then(|| self.sides(miss, 3))?;
        sides.retain(|side| got_inside(self.heap, *side));
        if let [side] = sides[..] { Some(side) } else { None }
    }

    fn path(&self, steps: &[Value]) -> String {
        if steps.len() > 2 * ENDS {
            return format!(
                "{}…{}",
                self.path(&steps[..ENDS]),
                self.path(&steps[steps.len() - ENDS..])
            );
        }
        let spell = |step: &Value| match self.heap.field(*step, 1).as_natural() {
            at if Reason::InItem.is(*step) => format!("[{at}]"),
            at if Reason::InValues.is(*step) => {
                let record = self.heap.field(*step, 3);
                match self.heap.view(&self.heap.key(&record, at)) {
                    View::Text(key) => field_step(&abridge(key, LONGEST_KEY)),
                    _ => unreachable!("a key is a string"),
                }
            }
            at => self.code.clues.steps[at].clone(),
        };
        steps.iter().map(spell).collect()
    }
}
