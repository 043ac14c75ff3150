//! Why a predicate failed: the error that it raised, or the condition that was false.

use super::survey::{Aim, Spot, Survey};
use crate::code::{Condition, Form};
use crate::compile::Question;
use crate::finding::{Conjunct, Problem, Refusal};
use crate::stop::{Fallible, Stop};
use crate::value::{Kind, Value};
use calculus::term::Name;
use calculus::value::brief;

impl Survey<'_, '_, '_> {
    /// The problem of a value that fails the predicate at its spot.
    pub(super) fn refusal(&mut self, spot: &Spot) -> Problem {
        let mut refusal = Refusal { captured: self.captured(spot), ..Refusal::default() };
        let outcome = self.answer(Question::Application, spot).and_then(|call| {
            let held: Vec<_> = call.iter().map(|value| self.inquest.hold(*value)).collect();
            self.inquest.apply(&call)?;
            Ok(held.into_iter().map(|held| self.inquest.get(held)).collect())
        });
        match outcome.map_err(|stop| *stop) {
            Ok(call) if self.aim == Aim::Every => refusal.conjunct = self.conjunct(call),
            Ok(_) => {}
            Err(Stop::Error(message)) => {
                refusal.raised = Some(self.inquest.machine.raised(message))
            }
            Err(_) => return Problem::Unexplained,
        }
        Problem::Refused(Box::new(refusal))
    }

    fn answer(&mut self, question: Question, spot: &Spot) -> Fallible<Vec<Value>> {
        let answer = self.inquest.ask(question, &spot.contract, spot.value, &self.captures)?;
        Ok(self.inquest.heap().fields(answer).collect())
    }

    fn captured(&mut self, spot: &Spot) -> Vec<(Name, String)> {
        let names = self.inquest.machine.compiler().captures(&spot.contract);
        if names.is_empty() {
            return Vec::new();
        }
        let values = self.answer(Question::Captures, spot).unwrap_or_default();
        self.printed(names.into_iter().map(|(name, _)| name), &values)
    }

    /// Values in print, each with its name, but for functions.
    fn printed<T>(&self, names: impl Iterator<Item = T>, values: &[Value]) -> Vec<(T, String)> {
        let shown = names.zip(values).filter(|(_, value)| !value.is_function());
        shown.map(|(name, value)| (name, brief(self.inquest.heap(), value))).collect()
    }

    /// The innermost condition that makes a call false. A function comes before its arguments.
    fn conjunct(&mut self, mut call: Vec<Value>) -> Option<Conjunct> {
        // A recursion that is not last in its conjunction is evaluated again at each level.
        let (mut found, reserve) = (None, self.inquest.calls - self.inquest.calls / 4);
        while let Some(doubt) = self.inquest.doubt(call[0]) {
            call[0] = doubt;
            let answer = self.inquest.apply(&call).ok().filter(|answer| answer.is(Kind::CLUE));
            let Some(answer) = answer else { break };
            let heap = self.inquest.heap();
            let Condition { span, form, operands } =
                &self.inquest.code().clues.conditions[heap.field(answer, 0).as_natural()];
            call = heap.fields(answer).skip(1).collect();
            found = Some(Conjunct {
                place: *span,
                truth: *form == Form::True,
                compares: *form == Form::Comparison,
                operands: self.printed(operands.iter().copied(), &call),
            });
            if *form != Form::Call || self.inquest.calls < reserve {
                break;
            }
        }
        found
    }
}
