//! The routines by which an inquest asks the machine about a contract and a value.

use super::Compiler;
use super::emit::{Frame, Jump};
use super::expr::Dest;
use super::flat::Probe;
use super::instance::{Closed, Role};
use super::scope::Place;
use crate::code::{Clue, Op, Reg, RoutineId};
use crate::monitor::Reason;
use crate::stop::Limit;
use crate::value::{Kind, Value};
use calculus::Effect;
use calculus::term::{Contract, ContractKind, Expr, Name, Param};

/// What can be asked about a flat contract and a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Question {
    /// Whether the value meets it.
    Holds,
    /// Of a predicate: its function, and the value as that gets to see it.
    Application,
    /// Of a predicate: the values of [`Compiler::captures`].
    Captures,
}

impl Compiler<'_> {
    /// The routine for a question about a part of a closed contract, which has so many captures.
    pub fn question(&mut self, question: Question, part: &Contract, captures: usize) -> RoutineId {
        self.instance(Closed::part(part.clone(), captures), Role::Answer(question))
    }

    /// A start for the machine, which calls a value that an inquest holds with the values
    /// after it, and halts.
    pub fn opening(&mut self, arity: usize) -> Result<u32, Limit> {
        if let Some(entry) = self.code.clues.openings.get(&arity) {
            return Ok(*entry);
        }
        let entry = self.code.ops.len();
        self.frame = Frame::new(entry, 0);
        let (callee, result) = (self.temps(1 + arity), self.temp());
        for at in 0..=arity {
            self.emit(Op::Trace(Clue::Given { dst: callee.plus(at), at: (arity - at) as u32 }));
        }
        let args: Vec<_> = (1..=arity).map(|at| callee.plus(at)).collect();
        self.call_with(callee.into(), &args, Dest::Reg(result));
        self.emit(Op::Halt { src: result });
        self.finish();
        self.check_size()?;
        self.code.clues.openings.insert(arity, entry as u32);
        Ok(entry as u32)
    }

    /// What a predicate captures, by the names that it has for it. A computed argument is left out
    /// if evaluating it could loop or blame.
    pub fn captures(&self, predicate: &Contract) -> Vec<(Name, Expr)> {
        let ContractKind::Flat(id, args) = predicate.kind() else { return Vec::new() };
        let captures = self.tables[*id].params.iter().zip(args).filter_map(|(param, arg)| {
            let (Param::Value(var), Some(expr)) = (param, arg.expr(predicate.span())) else {
                return None;
            };
            let is_quiet = expr.atom().is_some() || self.effects().of_expr(&expr) == Effect::Quiet;
            is_quiet.then(|| (self.tables[*var].name.clone(), expr))
        });
        captures.collect()
    }

    pub(super) fn answer(&mut self, closed: &Closed, question: Question) {
        let (contract, value) = (&closed.contract, Reg::ARGUMENTS);
        self.open(closed, |at| Place::Reg(value.plus(1 + at)));
        let probe = Probe { inquires: true, ..self.probe(None) };
        let regs = match (question, contract.kind()) {
            (Question::Application, ContractKind::Flat(id, args)) => {
                vec![self.operand(&self.tables.predicate(*id, args)), self.show(value, probe)]
            }
            (Question::Captures, _) => {
                self.captures(contract).iter().map(|(_, expr)| self.attempt(expr)).collect()
            }
            _ => {
                self.block(|this, failed| {
                    this.test(contract, value, probe, Jump::unless(failed));
                    this.give(Value::TRUE, Dest::Return);
                });
                return self.give(Value::FALSE, Dest::Return);
            }
        };
        let src = self.gather(Reason::Answer, regs.into_iter().map(Place::Reg));
        self.emit(Op::Return { src });
    }

    /// Evaluates an expression. A report shows no function, so one stands for an error.
    fn attempt(&mut self, expr: &Expr) -> Reg {
        let (dst, outside) = (self.temp(), self.frame.note);
        self.set(dst, Value::plain(Kind::CLOSURE, 0));
        self.block(|this, raised| {
            this.frame.note.handler = Some(raised);
            let src = this.operand(expr);
            this.copy(dst, src);
        });
        self.frame.note = outside;
        dst
    }
}
