//! The reason for blame, from clues on the heap to plain data.

use super::Verdict;
use super::trace::{ENDS, Held, NEXT, Reason, Tracer, span, steps, swaps_parties};
use crate::code::Code;
use crate::heap::Heap;
use crate::report::{End, Step, cut_field_step};
use crate::value::Value;
use calculus::Span;
use calculus::term::Junction;
use calculus::value::{Store, View};

/// How many alternatives inside one another are reported, and how many sides of each.
const DEEPEST: usize = 8;
const SIDES: usize = 32;

/// A [`Fault`](crate::Fault) whose failed checks have not been looked into.
pub(crate) struct Lead {
    pub way: Vec<Step>,
    pub end: LeadEnd,
    pub skips_alternatives: bool,
}

pub(crate) enum LeadEnd {
    /// The claim of a check, and that of the whole assertion which it is a part of.
    Check {
        claim: Held,
        whole: Held,
        place: Option<Span>,
    },
    Alternatives(Junction, Vec<Lead>),
    /// There is nothing to look into.
    Plain(End),
}

impl Verdict {
    /// The reason, with its values held by `tracer`; none if the run was not traced.
    pub fn lead(&self, heap: &Heap, code: &Code, tracer: &mut Tracer) -> Option<Lead> {
        let mut way: Vec<_> = steps(heap, self.way).collect();
        way.reverse();
        Reader { heap, code, tracer }.lead(self.cause, way, DEEPEST)
    }
}

struct Reader<'a> {
    heap: &'a Heap<'a>,
    code: &'a Code,
    tracer: &'a mut Tracer,
}

impl Reader<'_> {
    /// The lead at the end of `way`. Below `depth` levels, only last alternatives are told.
    fn lead(&mut self, mut reason: Value, mut way: Vec<Value>, depth: usize) -> Option<Lead> {
        let junction = |reason| match reason {
            _ if Reason::NoOverload.is(reason) => Some(Junction::And),
            _ if Reason::NoAlternative.is(reason) => Some(Junction::Or),
            _ => None,
        };
        let mut skips_alternatives = false;
        loop {
            for step in steps(self.heap, reason) {
                way.push(step);
                reason = self.heap.field(step, NEXT);
            }
            if depth > 0 || junction(reason).is_none() {
                break;
            }
            (reason, skips_alternatives) = (self.heap.field(reason, 1), true);
        }
        let heap = self.heap;
        let field = |at| heap.field(reason, at);
        let end = match junction(reason) {
            Some(junction) => {
                let sides = self.sides(reason).into_iter();
                let leads = sides.filter_map(|side| self.lead(side, Vec::new(), depth - 1));
                LeadEnd::Alternatives(junction, leads.collect())
            }
            None if Reason::Check.is(reason) => {
                let whole = if Reason::Claim.is(field(1)) { field(1) } else { field(0) };
                let [claim, whole] = [field(0), whole].map(|claim| self.tracer.hold(claim));
                LeadEnd::Check { claim, whole, place: span(self.code, field(2)) }
            }
            None if Reason::Arity.is(reason) => LeadEnd::Plain(End::Arity {
                contract: self.code.clues.arrows[field(0).as_natural()].clone(),
                got: field(1).as_natural(),
                place: span(self.code, field(2)),
            }),
            None => return None,
        };
        Some(Lead { way: self.way(&way), end, skips_alternatives })
    }

    /// Steps as plain data, without the middle of a long row.
    fn way(&self, steps: &[Value]) -> Vec<Step> {
        if steps.len() > 2 * ENDS + 1 {
            let (first, later) = steps.split_at(ENDS);
            let (middle, last) = later.split_at(later.len() - ENDS);
            let swaps = middle.iter().filter(|step| swaps_parties(self.heap, **step)).count();
            return [self.way(first), vec![Step::Gap { swaps: swaps % 2 == 1 }], self.way(last)]
                .concat();
        }
        let step = |step: &Value| match *step {
            step if Reason::Domain.is(step) => Step::Argument,
            step if Reason::Range.is(step) => Step::Result,
            step if Reason::InPart.is(step) => Step::Part(self.part(step)),
            step => Step::Gap { swaps: swaps_parties(self.heap, step) },
        };
        steps.iter().map(step).collect()
    }

    /// What lies under a run of objects of one kind, each with two sides.
    fn sides(&self, whole: Value) -> Vec<Value> {
        let (mut sides, mut todo) = (Vec::new(), vec![whole]);
        // Sides can be shared, so a run may be far longer than its objects are many.
        while let Some(next) = todo.pop().filter(|_| sides.len() < SIDES) {
            match next.tag() == whole.tag() {
                true => todo.extend([self.heap.field(next, 1), self.heap.field(next, 0)]),
                false => sides.push(next),
            }
        }
        sides
    }

    /// How a path spells the part of a value that a clue leads to.
    fn part(&self, clue: Value) -> String {
        let part = self.heap.field(clue, 1);
        match self.heap.view(&part) {
            View::Text(key) => cut_field_step(key),
            _ if part.as_int() >= 0 => format!("[{}]", part.as_int()),
            _ => self.code.clues.steps[!part.as_int() as usize].clone(),
        }
    }
}
