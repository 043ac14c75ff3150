//! Flat contracts, as jumps.

use super::Compiler;
use super::emit::Jump;
use super::predicate::is_short;
use crate::code::{Op, Reg, Small};
use crate::value::{Kind, Value};
use calculus::Monitor;
use calculus::term::{Builtin, Contract, ContractKind, Junction, SiteId};

/// The most states among the operands of an alias that is tested in place after a failure.
const CROWD: usize = 4;

/// On whose behalf a flat contract is evaluated.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Probe {
    /// The site that nodes are counted for and that values are lent to, if either is done.
    pub site: Option<SiteId>,
    /// Whether the operands of its connectives count as checks of that site.
    pub counts: bool,
    /// Whether the run can go on after a failure, which is then worth remembering.
    pub goes_on: bool,
    /// Whether an inquest asks. It will ask about the parts next, so every verdict is remembered.
    pub inquires: bool,
}

impl Compiler<'_> {
    /// The probe for the checks of a site, or else for `is`.
    pub(super) fn probe(&self, site: Option<SiteId>) -> Probe {
        let matters = self.config.count || self.config.monitor == Monitor::Indy;
        let counts = self.config.count && site.is_some();
        Probe { site: site.filter(|_| matters), counts, goes_on: true, inquires: false }
    }

    /// Jumps on whether a value meets a flat contract.
    pub(super) fn test(&mut self, contract: &Contract, value: Reg, mut probe: Probe, jump: Jump) {
        let seen = self.tables.unalias(contract);
        let is_in_place = match seen.kind() {
            ContractKind::Junction(..) if !self.is_alias(contract) => true,
            ContractKind::Junction(..) => {
                self.may_copy() && self.is_small(contract) && !self.is_crowded(contract, probe)
            }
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

    /// Whether the verdicts of a contract's operands could crowd one another out of the cache, where
    /// the value may be tested again. It then needs a verdict of its own: in a union whose tags come
    /// last, each side would walk the same recursive field anew, at every level.
    fn is_crowded(&self, contract: &Contract, probe: Probe) -> bool {
        let is_state = |leaf: &&Contract| self.tables.data(leaf).is_some() && !self.is_cheap(leaf);
        probe.goes_on
            && !probe.counts
            && self.leaves(contract).iter().filter(is_state).count() > CROWD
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
            ContractKind::Builtin(builtin) => this.builtin(*builtin, value, jump),
            ContractKind::Literal(literal) => this.equals_literal(value, literal, jump),
            // Every list is proper, so the first cell speaks for all.
            ContractKind::List(_) => this.is_list(value, jump),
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
        let test = |this: &mut Self, (side, probe), jump| this.test(side, value, probe, jump);
        self.connect(*junction != Junction::And, [(a, first), (b, probe)], jump, test);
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
