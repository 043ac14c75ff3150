//! A run that can be watched, one rule at a time.

use super::deep::Sequel;
use super::describe::Describer;
use super::machine::{End, Frame, Machine, Term};
use super::{Constraints, Rule, Run, Value, Variable};
use crate::term::{Decl, Program};
use crate::{Monitor, Span};

/// A run of the reference semantics. As an iterator it gives each rule that changes the term.
///
/// ```
/// use lcon_calculus::step::{Rule, Stepper, Value};
/// use lcon_calculus::{Monitor, load_text};
///
/// let program = load_text("0 @ Positive").unwrap();
/// let mut run = Stepper::new(&program, Value::Null, Monitor::Lax, None);
/// assert_eq!(run.nth(1), Some(Rule::Flat));
/// assert_eq!(run.describe().reduct, "0 @ι1 eval(false)");
/// assert_eq!(run.collect::<Vec<_>>(), [Rule::Unit, Rule::Blame]);
/// ```
#[derive(Clone)]
pub struct Stepper<'p> {
    program: &'p Program,
    machine: Machine<'p>,
    /// The redex of the last step: a term, in the frame that it was plugged into if it is a value.
    redex: (Term<'p>, Option<Frame<'p>>),
    /// How many frames that step left alone.
    untouched: usize,
}

/// One step, in words. Large values and contracts are cut.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// Where the redex is written.
    pub span: Option<Span>,
    /// The redex.
    pub redex: String,
    /// What it became.
    pub reduct: String,
    /// The contracts that the reduct asserts, by variable.
    pub asserted: Vec<(Variable, String)>,
    /// The value and the contract, if the step ends a check.
    pub checked: Option<(String, String)>,
}

impl<'p> Stepper<'p> {
    /// A run that has taken no step yet.
    pub fn new(
        program: &'p Program,
        input: Value<'p>,
        monitor: Monitor,
        fuel: Option<u64>,
    ) -> Self {
        let machine = Machine::start(program, input, monitor, fuel);
        Stepper { program, machine, redex: (Term::Value(Value::Null), None), untouched: 0 }
    }

    /// The constraints so far.
    pub fn constraints(&self) -> &Constraints {
        &self.machine.constraints
    }

    /// Takes all remaining steps, and says how many there were and how the run ended.
    pub fn finish(&mut self) -> (u64, Run) {
        let rules = std::iter::from_fn(|| self.machine.step());
        let steps = rules.filter(|rule| *rule != Rule::Focus).count();
        (steps as u64, self.machine.report(&self.program.sources))
    }

    /// The step that was taken last.
    pub fn describe(&self) -> Step {
        let Machine { focus, stack, heap, .. } = &self.machine;
        let mut describer = Describer::new(self.program, *heap);
        let (term, frame) = &self.redex;
        let checked = match frame {
            Some(Frame::Unit(value, _, contract)) => Some(describer.check(value, contract)),
            _ => None,
        };
        let redex = match focus {
            Term::Done(End::Blame(..)) => "blame state".into(),
            _ => describer.plugged(term, frame.iter()),
        };
        describer.asserted.clear();
        let reduct = match (term, focus) {
            (_, Term::Done(_)) => describer.plugged(focus, [].iter()),
            (Term::Declare(..), Term::Value(_)) | (_, Term::Declare(..)) => "…".into(),
            _ => describer.plugged(focus, (self.untouched..stack.len()).rev().map(|at| &stack[at])),
        };
        Step { span: self.span(), redex, reduct, asserted: describer.asserted, checked }
    }

    fn span(&self) -> Option<Span> {
        let tables = &self.program.tables;
        if let Term::Done(End::Blame(site, _)) = self.machine.focus {
            return Some(tables[site].span);
        }
        Some(match &self.redex {
            (_, Some(Frame::Unit(.., contract))) => contract.span(),
            (_, Some(Frame::Let(Some(var), ..))) => tables[*var].span,
            (Term::Eval(expr, _) | Term::Reduce(expr, ..), _) => expr.span,
            (Term::Apply(.., span), _) => *span,
            (Term::Select(choice), _) => choice.span,
            (_, Some(Frame::Passed(sequel))) => match &**sequel {
                Sequel::Parts(at) => at.contract.span(),
                Sequel::Operands(flat, _) => flat.front()?.contract.span(),
            },
            (Term::Label(_, assertion, _), _) => tables[assertion.site].span,
            (Term::Assert(_, obligation), _) => obligation.contract.span(),
            (Term::Test(super::flat::Goal::Meets(_, contract), _), _) => contract.span(),
            (Term::Raise(_), Some(Frame::Catch(span))) => *span,
            (Term::Declare(rest, _), _) => match rest.split().ok()?.0 {
                Decl::Blame { left, right, .. } => {
                    Span { end: tables[*right].span.end, ..tables[*left].span }
                }
                decl => tables[*decl.binders().first()?].span,
            },
            _ => return None,
        })
    }
}

impl Iterator for Stepper<'_> {
    type Item = Rule;

    fn next(&mut self) -> Option<Rule> {
        loop {
            let Machine { focus, stack, .. } = &self.machine;
            let frame = match focus {
                Term::Value(_) => stack
                    .back()
                    .filter(|f| matches!(f, Frame::Unit(..) | Frame::Let(..) | Frame::Passed(_))),
                Term::Raise(_) => stack.iter().rev().find(|f| matches!(f, Frame::Catch(_))),
                _ => None,
            };
            self.untouched = stack.len() - usize::from(frame.is_some());
            self.redex = (focus.clone(), frame.cloned());
            match self.machine.step()? {
                Rule::Focus => {}
                rule => return Some(rule),
            }
        }
    }
}
