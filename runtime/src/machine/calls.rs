//! The calls that the interpreter loop cannot make itself.

use super::Machine;
use super::stack::Stack;
use crate::code::{Link, Op, Reg, RoutineId};
use crate::stop::Fallible;
use calculus::value::Error;

impl Machine<'_> {
    /// Makes a call that needs the compiler, or that is an error.
    pub(super) fn call(&mut self) -> Fallible<()> {
        let (window, place, arity) = match self.compiler.code.ops[self.stack.at.next - 1] {
            Op::Call { window, callee, arity, .. } => (Some(window), callee, arity.get()),
            Op::TailCall { callee, arity } => (None, callee, arity as usize),
            Op::CallLater { into, window, src, routine } => {
                return self.resolve(routine, |entry| Op::CallKnown { into, window, src, entry });
            }
            Op::TailLater { dst, src, routine } => {
                return self.resolve(routine, |entry| Op::TailKnown { dst, src, entry });
            }
            _ => unreachable!("only calls trap as calls"),
        };
        let callee = self.stack.get(place);
        if !callee.is_function() && !callee.is_monitored() {
            return Err(Error::not_a_function(&self.state.heap, &callee).into());
        }
        let routine = RoutineId(callee.aux());
        let Some(routine) = self.compiler.for_arity(routine, arity) else {
            return Err(Error::arity(self.compiler.arity(routine), arity).into());
        };
        let entry = self.before_last(|this| this.compile(routine))? as usize;
        // Making room for the routine may have moved its closure, and wiped the copy of an argument.
        let callee = self.stack.get(place);
        if let Op::Call { window, last, .. } = self.compiler.code.ops[self.stack.at.next - 1] {
            self.stack.words[self.stack.at.base + window.index() + 1 + arity] =
                self.stack.get(last);
        }
        let Stack { words, at, .. } = &mut self.stack;
        if let Some(window) = window {
            (at.base, at.room) = (at.base + window.index(), at.room - 1);
            words[at.base] = Link { next: at.next, window }.into();
        }
        words[at.base + Reg::CALLEE.index()] = callee;
        at.next = entry;
        self.fit_new_frame()
    }

    /// Replaces the last instruction with a direct call of a routine, and goes back to it.
    fn resolve(&mut self, routine: RoutineId, call: impl FnOnce(u32) -> Op) -> Fallible<()> {
        let entry = self.before_last(|this| this.compile(routine))?;
        self.stack.at.next -= 1;
        self.compiler.code.ops[self.stack.at.next] = call(entry);
        Ok(())
    }

    fn compile(&mut self, routine: RoutineId) -> Fallible<u32> {
        let entry = self.compiler.entry(routine)?;
        self.load();
        self.fit_code().map(|()| entry)
    }

    /// Makes the constants and the tables for new code.
    pub(super) fn load(&mut self) {
        self.state.load(&self.compiler.code);
        self.tiers.load(&self.compiler.code);
    }
}
