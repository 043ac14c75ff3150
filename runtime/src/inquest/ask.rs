//! Questions to the machine, and their budget.
//!
//! An inquest runs predicates on parts that the blamed run never came to, so they may loop, or be
//! blamed. A question may use half of the calls that are left, and one that gets no answer leaves
//! its part undecided.

use crate::code::{Code, RoutineId};
use crate::compile::Question;
use crate::heap::Heap;
use crate::machine::Machine;
use crate::monitor::Held;
use crate::stop::{Fallible, Stop};
use crate::value::{Kind, Tag, Value};
use calculus::term::{Contract, Tables};

/// The calls that an inquest may make: in any case, for each word of the heap, and for each call
/// of the run, since it evaluates the predicate that failed several times.
const CALLS: (u64, u64, u64) = (2_000_000, 16, 64);

/// The steps that it may take itself: in any case, and for each word of the heap.
const STEPS: (usize, usize) = (100_000, 16);

/// How many of them may go to the sides of unions in a [`Failure`](crate::Failure), which lists
/// even those that a tag rules out.
const SIDE_STEPS: usize = 512;

/// How many questions may meet a limit, each of which can take long: before the inquest keeps to
/// the faults that it knows of, and before it ends.
const LIMITS: (usize, usize) = (3, 12);

/// A machine that is being asked about its blamed run.
pub(super) struct Inquest<'m, 'p> {
    pub machine: &'m mut Machine<'p>,
    pub tables: &'p Tables,
    /// What is left of the budgets.
    pub calls: u64,
    steps: usize,
    side_steps: usize,
    /// How many questions have met a limit.
    limits: usize,
}

impl<'m, 'p> Inquest<'m, 'p> {
    pub fn new(machine: &'m mut Machine<'p>) -> Self {
        let (fuel, words) = (machine.config().fuel.unwrap_or(u64::MAX), machine.heap().size());
        let again = |calls: u64| calls.saturating_mul(CALLS.2);
        let spent = fuel - *machine.fuel_mut();
        Inquest {
            calls: again(spent).saturating_add(CALLS.0 + CALLS.1 * words as u64).min(again(fuel)),
            steps: STEPS.0 + STEPS.1 * words,
            limits: 0,
            tables: &machine.program().tables,
            machine,
            side_steps: SIDE_STEPS,
        }
    }

    pub fn heap(&self) -> &Heap<'p> {
        self.machine.heap()
    }

    pub fn code(&self) -> &Code {
        &self.machine.compiler().code
    }

    pub fn hold(&mut self, value: Value) -> Held {
        self.machine.tracer_mut().hold(value)
    }

    /// A held value, as it is until the next question.
    pub fn get(&self, held: Held) -> Value {
        self.machine.tracer()[held]
    }

    /// Takes a step, unless there have been too many.
    pub fn step(&mut self) -> bool {
        self.steps = self.steps.saturating_sub(1);
        self.steps > 0 && self.limits < LIMITS.1
    }

    /// Whether what is left of the budget should go to the faults that are known.
    pub fn is_spent(&self) -> bool {
        self.limits >= LIMITS.0
    }

    /// Takes a step into a side that may not have been meant.
    pub fn side_step(&mut self) -> bool {
        self.side_steps = self.side_steps.saturating_sub(1);
        self.side_steps > 0
    }

    /// Calls the first of some values with the others. This may move values.
    pub fn apply(&mut self, given: &[Value]) -> Fallible<Value> {
        let opening = self.machine.compiler_mut().opening(given.len() - 1)?;
        let granted = self.calls / 2;
        self.machine.tracer_mut().forget_place();
        *self.machine.fuel_mut() = granted;
        let end = self.machine.start_again(opening, given);
        self.calls -= granted - *self.machine.fuel_mut();
        self.limits += usize::from(matches!(&end, Err(stop) if matches!(**stop, Stop::Limit(_))));
        end
    }

    /// Asks about a value and a part of a closed contract.
    pub fn ask(
        &mut self,
        question: Question,
        part: &Contract,
        value: Held,
        captures: &[Held],
    ) -> Fallible<Value> {
        let routine = self.machine.compiler_mut().question(question, part, captures.len());
        let mut given = vec![Value::plain(Kind::CLOSURE, routine.0), self.get(value)];
        given.extend(captures.iter().map(|held| self.get(*held)));
        self.apply(&given)
    }

    /// A function that tells why this one gave something false, if the user wrote it.
    pub fn doubt(&mut self, function: Value) -> Option<Value> {
        let closure = Some(self.heap().bare(function)).filter(|it| it.is(Kind::CLOSURE))?;
        let doubt = self.machine.compiler_mut().doubt(RoutineId(closure.aux()))?;
        Some(Tag::new(Kind::CLOSURE, doubt.0).at(closure.index()))
    }
}
