//! What a trace keeps of an assertion, for an inquest to look at if it is blamed.
//!
//! A *claim* is an object that says which contract a value was to meet. The machine takes `&`, `|`
//! and deep contracts apart, so a failed check has two: its own, and that of the whole assertion.

use super::Compiler;
use super::assert::{Layer, Task};
use super::emit::enter;
use super::scope::{Binding, Place};
use super::sink::Sink;
use crate::code::{Claim, Clue, Op, Reg};
use crate::monitor::Reason;
use crate::value::Value;
use calculus::term::{Contract, ContractKind, Sort};

/// In a trace: the registers that say what an assertion belongs to.
#[derive(Clone, Copy, Default)]
pub(super) struct Scene {
    /// The call whose result it is on.
    pub call: Option<Reg>,
    /// The claim of the assertion that it is a part of.
    pub whole: Option<Reg>,
}

impl Scene {
    pub fn whole_place(self) -> Place {
        or_null(self.whole)
    }
}

fn or_null(reg: Option<Reg>) -> Place {
    reg.map_or(Place::Immediate(Value::NULL), Place::Reg)
}

impl Task {
    /// The assertion of a part of this one's contract.
    pub fn part(&self, contract: Contract, sink: Sink) -> Layer {
        Layer { contract, sink, site: self.site, scene: self.scene }
    }
}

impl Compiler<'_> {
    /// Makes an object for a report, in a new register.
    pub(super) fn gather(&mut self, reason: Reason, places: impl Iterator<Item = Place>) -> Reg {
        let dst = self.temp();
        self.scoped(|this| {
            let regs: Vec<_> = places.map(|place| this.register(place)).collect();
            let (len, fields) = this.operands(&regs);
            this.emit(Op::Make { len, dst, tag: reason.tag(), fields });
        });
        dst
    }

    fn claim(&mut self, contract: &Contract, value: Place, task: &Task) -> Reg {
        let (closed, captures) = self.close(contract);
        let claim =
            Claim { contract: contract.clone(), closed: closed.contract, argument: task.argument };
        let number = Value::int(enter(&mut self.code.clues.claims, claim).into());
        let head = [Place::Immediate(number), value, or_null(task.scene.call)];
        self.gather(Reason::Claim, head.into_iter().chain(captures))
    }

    /// In a trace, makes the claim of an assertion that may take several checks.
    pub(super) fn claim_whole(&mut self, contract: &Contract, value: Binding, task: &mut Task) {
        let is_split = || match self.tables.sort(contract) {
            Sort::Flat => {
                matches!(self.tables.unalias(contract).kind(), ContractKind::Junction(..))
            }
            sort => sort == Sort::Mixed,
        };
        if self.config.trace && task.scene.whole.is_none() && is_split() {
            task.scene.whole = Some(self.claim(contract, value.place, task));
        }
    }

    /// Makes a check that has just failed the cause of the next `Fail`.
    pub(super) fn note_failure(&mut self, contract: &Contract, value: Reg, task: &Task) {
        self.scoped(|this| {
            let claim = this.claim(contract, Place::Reg(value), task);
            this.emit(Op::Trace(Clue::Check { claim, whole: task.scene.whole.unwrap_or(claim) }));
        });
    }

    /// In a trace, keeps the place and the arguments of a call for the checks of its result.
    pub(super) fn keep_call(&mut self, args: &[Reg], ranges: &mut [Layer]) {
        let checks = |range: &Layer| self.tables.sort(&range.contract) != Sort::Delayed;
        if self.config.trace && ranges.iter().any(checks) {
            let regs = self.save_place().into_iter().chain(args.iter().copied());
            let call = self.gather(Reason::Call, regs.map(Place::Reg));
            ranges.iter_mut().for_each(|range| range.scene.call = Some(call));
        }
    }
}
