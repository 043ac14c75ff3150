//! Flat contracts, as jumps.

use super::Compiler;
use super::emit::{Jump, enter};
use super::predicate::is_short;
use crate::code::{Clue, Label, Op, Part, Reg, Small};
use crate::value::{Kind, Value};
use calculus::Monitor;
use calculus::term::{Builtin, Contract, ContractKind, Junction, Name, SiteId};

/// On whose behalf a flat contract is evaluated.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Probe {
    /// The site that nodes are counted for and that values are lent to, if either is done.
    pub site: Option<SiteId>,
    /// Whether the operands of its connectives count as checks of that site.
    pub counts: bool,
    /// Whether the run can go on after a failure, which is then worth remembering.
    pub goes_on: bool,
    /// Whether a failure leaves a miss. Such a test may only jump when it fails.
    pub explains: bool,
}

impl Compiler<'_> {
    /// The probe for the checks of a site, or else for `is`.
    pub(super) fn probe(&self, site: Option<SiteId>) -> Probe {
        let matters = self.config.count || self.config.monitor == Monitor::Indy;
        let counts = self.config.count && site.is_some();
        Probe { site: site.filter(|_| matters), counts, goes_on: true, explains: false }
    }

    /// Jumps on whether a value meets a flat contract.
    pub(super) fn test(&mut self, contract: &Contract, value: Reg, mut probe: Probe, jump: Jump) {
        let seen = self.tables.unalias(contract);
        let is_in_place = match seen.kind() {
            ContractKind::Junction(..) if !self.is_alias(contract) => true,
            ContractKind::Junction(..) => self.may_copy() && self.is_small(contract),
            ContractKind::Flat(id, _) => self.may_copy() && is_short(&self.tables[*id].expr),
            _ => self.is_cheap(&seen),
        };
        if !matches!(seen.kind(), ContractKind::Junction(..)) {
            self.count_check(&seen, &mut probe);
        }
        match is_in_place {
            true if self.may_walk(&seen) => self.block(|this, end| {
                this.block(|this, target| {
                    this.unless_worth_caching(&seen, value, probe, target);
                    this.call_state(&seen, value, probe, jump);
                    this.jump(end);
                });
                this.test_in_place(&seen, value, probe, jump);
            }),
            true => self.test_in_place(&seen, value, probe, jump),
            false => self.call_state(&seen, value, probe, jump),
        }
    }

    /// Counts a contract as one check if the probe counts, and then makes the probe count no more.
    pub(super) fn count_check(&mut self, contract: &Contract, probe: &mut Probe) {
        if let (true, Some(site)) = (std::mem::take(&mut probe.counts), probe.site) {
            let seen = self.tables.unalias(contract);
            if !seen.is(Builtin::Any) && !seen.is(Builtin::Never) {
                self.emit(Op::CountCheck { site });
            }
        }
    }

    /// Tests the outermost layer of a contract that is no alias, with no routine for it.
    pub(super) fn test_in_place(
        &mut self,
        contract: &Contract,
        value: Reg,
        probe: Probe,
        jump: Jump,
    ) {
        self.scoped(|this| match contract.kind() {
            ContractKind::Junction(..) => this.junction(contract, value, probe, jump),
            ContractKind::Builtin(builtin) => {
                this.atomic(contract, value, probe, jump, |this, jump| {
                    this.builtin(*builtin, value, jump);
                })
            }
            ContractKind::Literal(literal) => {
                this.atomic(contract, value, probe, jump, |this, jump| {
                    this.equals_literal(value, literal, jump);
                })
            }
            // Every list is proper, so the first cell speaks for all.
            ContractKind::List(_) => {
                this.atomic(contract, value, probe, jump, |this, jump| this.is_list(value, jump));
            }
            ContractKind::Flat(..) if probe.explains => {
                this.explained_predicate(contract, value, probe, jump.target);
            }
            ContractKind::Flat(id, args) => this.block(|this, end| {
                let handler = if jump.when { end } else { jump.target };
                this.predicate(&this.tables.predicate(*id, args), value, probe, jump, handler);
            }),
            _ => this
                .on_failure(jump, |this, failed| this.node(contract, value, None, probe, failed)),
        });
    }

    fn junction(&mut self, contract: &Contract, value: Reg, probe: Probe, jump: Jump) {
        let ContractKind::Junction(junction, a, b) = contract.kind() else { unreachable!() };
        let first = Probe { goes_on: probe.goes_on || *junction != Junction::And, ..probe };
        let (a, b) = ((a, first), (b, probe));
        let test = |this: &mut Self, (side, probe), jump| this.test(side, value, probe, jump);
        if *junction == Junction::And || !probe.explains {
            return self.connect(*junction != Junction::And, [a, b], jump, test);
        }
        self.block(|this, met| {
            let saved = this.temps(2);
            this.on_failure(Jump::when(met), |this, missed| test(this, a, Jump::unless(missed)));
            this.emit(Op::Trace(Clue::SaveMiss { dst: saved }));
            this.on_failure(Jump::when(met), |this, missed| test(this, b, Jump::unless(missed)));
            this.copy(saved.plus(1), value);
            let part = this.part(contract, None);
            this.emit(Op::Trace(Clue::Choose { part, saved }));
            this.jump(jump.target);
        });
    }

    /// Makes a test of a contract that has no parts to blame.
    pub(super) fn atomic(
        &mut self,
        contract: &Contract,
        src: Reg,
        probe: Probe,
        jump: Jump,
        test: impl FnOnce(&mut Self, Jump),
    ) {
        if !probe.explains {
            return test(self, jump);
        }
        let miss = |this: &mut Self| Clue::Miss { part: this.part(contract, None), src };
        self.noting(probe, jump.target, |this, failed| test(this, Jump::unless(failed)), miss);
    }

    /// Makes a test that jumps to `failed`, on the way through a clue if the probe explains.
    pub(super) fn noting(
        &mut self,
        probe: Probe,
        failed: Label,
        test: impl FnOnce(&mut Self, Label),
        clue: impl FnOnce(&mut Self) -> Clue,
    ) {
        if !probe.explains {
            return test(self, failed);
        }
        self.block(|this, met| {
            this.on_failure(Jump::when(met), test);
            let clue = clue(this);
            this.emit(Op::Trace(clue));
            this.jump(failed);
        });
    }

    /// Enters a part of a contract for a clue to name.
    pub(super) fn part(&mut self, contract: &Contract, missing: Option<Name>) -> u32 {
        let captures = match contract.kind() {
            ContractKind::Flat(id, args) => self
                .captures(*id, args, contract.span())
                .into_iter()
                .map(|(name, _)| name)
                .collect(),
            _ => Vec::new(),
        };
        enter(&mut self.code.clues.parts, Part { contract: contract.clone(), missing, captures })
    }

    fn builtin(&mut self, builtin: Builtin, a: Reg, jump: Jump) {
        let Jump { when, target } = jump;
        let from =
            |least| Small::new(least).map(|least| Op::Is { when, builtin, a, least, target });
        let op = match builtin {
            Builtin::Any => when.then_some(Op::Jump { target }),
            Builtin::Never => (!when).then_some(Op::Jump { target }),
            Builtin::Null => return self.same(a, Value::NULL.tag(), jump),
            Builtin::Boolean => return self.is_kind(a, Kind::BOOL, jump),
            Builtin::String => return self.is_kind(a, Kind::TEXT, jump),
            Builtin::Number | Builtin::Integer => Some(Op::IsNumeric { when, builtin, a, target }),
            Builtin::Natural | Builtin::NonNegative => from(0),
            Builtin::Positive => from(1),
            _ => Some(Op::IsOther { when, builtin, a, target }),
        };
        op.into_iter().for_each(|op| self.emit(op));
    }
}
