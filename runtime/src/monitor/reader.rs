//! The reason for blame, from clues on the heap to plain data.

use super::Verdict;
use super::trace::{ENDS, NEXT, Reason, got_inside, span, steps, swaps_parties};
use crate::code::{Code, Part};
use crate::heap::Heap;
use crate::report::{End, Failure, Fault, Step, field_step};
use crate::value::Value;
use calculus::term::Junction;
use calculus::value::{Store, View, abridge, brief};

/// How many alternatives inside one another are reported.
const DEEPEST: usize = 8;

/// How many unions inside one another are told apart in a failure, and how many sides of each.
const UNIONS: usize = 3;
const SIDES: usize = 32;

/// The most bytes of a key of the data that a path spells.
const LONGEST_KEY: usize = 60;

impl Verdict {
    /// The reason as plain data; none if the run was not traced.
    pub fn fault(&self, heap: &Heap, code: &Code) -> Option<Fault> {
        let mut way: Vec<_> = steps(heap, self.way).collect();
        way.reverse();
        Reader { heap, code }.fault(self.cause, way, DEEPEST)
    }
}

struct Reader<'a> {
    heap: &'a Heap<'a>,
    code: &'a Code,
}

impl Reader<'_> {
    /// The fault at the end of `way`. Below `depth` levels, only last alternatives are told.
    fn fault(&self, mut reason: Value, mut way: Vec<Value>, depth: usize) -> Option<Fault> {
        let junction = |reason| match reason {
            _ if Reason::NoOverload.is(reason) => Some(Junction::And),
            _ if Reason::NoAlternative.is(reason) => Some(Junction::Or),
            _ => None,
        };
        loop {
            for step in steps(self.heap, reason) {
                way.push(step);
                reason = self.heap.field(step, NEXT);
            }
            if depth > 0 || junction(reason).is_none() {
                break;
            }
            reason = self.heap.field(reason, 1);
        }
        let number = |at| self.heap.field(reason, at).as_natural();
        let end = match junction(reason) {
            Some(junction) => {
                let fault = |side| self.fault(side, Vec::new(), depth - 1);
                End::Alternatives(
                    junction,
                    self.sides(reason, 0).into_iter().filter_map(fault).collect(),
                )
            }
            None if Reason::Check.is(reason) => End::Check(Box::new(self.check(reason))),
            None if Reason::Arity.is(reason) => End::Arity {
                contract: self.code.clues.parts[number(0)].contract.clone(),
                got: number(1),
                place: span(self.code, self.heap.field(reason, 2)),
            },
            None => return None,
        };
        Some(Fault { way: self.way(&way), end })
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
            if Reason::Inside.is(miss) {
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
        steps.iter().map(|step| self.part(*step)).collect()
    }

    /// How a path spells the part of a value that a clue leads to.
    fn part(&self, clue: Value) -> String {
        let part = self.heap.field(clue, 1);
        match self.heap.view(&part) {
            View::Text(key) => field_step(&abridge(key, LONGEST_KEY)),
            _ if part.as_int() >= 0 => format!("[{}]", part.as_int()),
            _ => self.code.clues.steps[!part.as_int() as usize].clone(),
        }
    }
}
