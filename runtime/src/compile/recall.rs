//! What a state of an automaton asks and tells the cache.

use super::Compiler;
use super::emit::Jump;
use super::flat::Probe;
use super::instance::Closed;
use crate::code::{Label, Op, Reg, Small};
use crate::config::Policy;
use crate::value::Value;
use calculus::term::Contract;

/// How a state names one of its two verdicts to the cache.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// Its number, if the state captures nothing.
    pub number: Option<u32>,
    /// The register for its key; the next one is for the depth of the value.
    key: Reg,
}

/// The verdicts of a state that are remembered.
#[derive(Clone, Copy, Default)]
pub(super) struct Entries {
    pub accepted: Option<Entry>,
    pub rejected: Option<Entry>,
}

impl Compiler<'_> {
    /// Whether states have to know how deep their value lies.
    pub(super) fn counts_depth(&self) -> bool {
        let cache = self.config.cache;
        matches!(cache.policy, Policy::Direct | Policy::Lru) && cache.depth < i32::MAX as usize
    }

    /// Sets the depth of a node's parts to one more than `from`, if depths are counted.
    pub(super) fn descend(&mut self, from: Reg) {
        if let (Some(dst), Some(b)) = (self.frame.depth, Small::new(1)) {
            self.emit(Op::AddSmall { swapped: false, dst, a: from, b });
        }
    }

    /// The number that stands for acceptance by a state, if that is remembered. The next number
    /// stands for rejection.
    pub(super) fn state_number(&mut self, closed: &Closed, probe: Probe) -> Option<u32> {
        let is_off = probe.counts || self.config.cache.policy == Policy::Off;
        let is_kept = || self.may_skip_calls() || self.is_repeatable(&closed.contract);
        (probe.inquires || !is_off && is_kept()).then(|| self.number(&closed.contract))
    }

    /// The first of the two numbers by which the cache knows a closed contract.
    pub(super) fn number(&mut self, contract: &Contract) -> u32 {
        let next = 2 * self.states.len() as u32 + 1;
        *self.states.entry(contract.clone()).or_insert(next)
    }

    /// Whether a predicate may be left out although the checks that it runs would be counted.
    pub(super) fn may_skip_calls(&self) -> bool {
        self.config.lean || !self.config.count
    }

    /// A check that calls what it is given may rule out one side of a union, and still pass. It is
    /// remembered only if no variable failed meanwhile, so this gives a register with their count.
    pub(super) fn failures(&mut self, contract: &Contract) -> Option<Reg> {
        let dst = (!self.is_repeatable(contract)).then(|| self.temp())?;
        self.emit(Op::Failures { dst });
        Some(dst)
    }

    /// Jumps if the count of [`Compiler::failures`] has changed.
    pub(super) fn if_disturbed(&mut self, failures: Option<Reg>, target: Label) {
        let Some(a) = failures else { return };
        let b = self.temp();
        self.emit(Op::Failures { dst: b });
        self.emit(Op::Equal { when: false, a, b, target });
    }

    /// Works out the keys of a state whose captures are in the registers from `first` on.
    pub(super) fn entries(&mut self, closed: &Closed, probe: Probe, first: Reg) -> Entries {
        let Some(number) = self.state_number(closed, probe) else { return Entries::default() };
        let keeps_rejections = probe.inquires
            || probe.goes_on
                && self.config.cache.policy == Policy::Auto
                && self.is_steady(&closed.contract);
        let mut entry = |state| {
            let key = self.temps(2);
            if closed.captures > 0 {
                self.emit(Op::Instance {
                    len: self.short(closed.captures),
                    dst: key,
                    state,
                    first,
                });
            }
            Entry { number: (closed.captures == 0).then_some(state), key }
        };
        Entries {
            accepted: Some(entry(number)),
            rejected: keeps_rejections.then(|| entry(number + 1)),
        }
    }

    /// Jumps on whether the cache has an entry for a value.
    pub(super) fn recall(&mut self, a: Reg, entry: Option<Entry>, Jump { when, target }: Jump) {
        match entry {
            Some(Entry { number: Some(state), .. }) => {
                self.emit(Op::Recall { when, a, state, target })
            }
            Some(Entry { key, .. }) => self.emit(Op::RecallInstance { when, a, key, target }),
            None if when => {}
            None => self.jump(target),
        }
    }

    /// Enters the state's value; if it is a list, its cells before `end`.
    pub(super) fn remember(&mut self, entry: Option<Entry>, end: Option<Reg>) {
        let (Some(entry), a) = (entry, Reg::ARGUMENTS) else { return };
        let op = match (entry.number, end) {
            (_, Some(end)) => Op::RememberList { a, key: self.full_key(entry), end },
            (Some(state), _) if !self.counts_depth() => Op::Remember { a, state },
            _ => Op::RememberInstance { a, key: self.full_key(entry) },
        };
        self.emit(op);
    }

    /// Fills the two registers of an entry.
    pub(super) fn full_key(&mut self, Entry { number, key }: Entry) -> Reg {
        number.into_iter().for_each(|number| self.set(key, Value::int(number.into())));
        match self.counts_depth() {
            true => self.copy(key.plus(1), Reg::ARGUMENTS.plus(1)),
            false => self.set(key.plus(1), Value::int(0)),
        }
        key
    }
}
