//! Regular types, as top-down tree automata.
//!
//! Each state is a routine that looks at one node and asks other states about its parts, so a
//! deep value uses the machine's stack and a list uses none. The cache is asked before a state
//! is entered, and told when it accepts.

use super::Compiler;
use super::call::Argument;
use super::emit::{Jump, enter};
use super::expr::{Dest, data_tag};
use super::flat::Probe;
use super::instance::{Closed, Role};
use super::scope::{Binding, Place};
use crate::code::{Clue, Label, Op, Reg, Short, Small};
use crate::config::Policy;
use crate::value::{Kind, Value};
use calculus::term::{Builtin, Contract, ContractKind, DefBody, Name, Variant};
use calculus::value::{is_plain_key, quote};

/// The most variants, and the most tests of fields, in a state that is not worth remembering.
const CHEAP: usize = 4;

/// How a state names itself to the cache.
#[derive(Clone, Copy)]
struct Entry {
    /// Its number, if it captures nothing.
    state: Option<u32>,
    /// The register with its key; the next one has the depth of the value.
    key: Reg,
}

impl Compiler<'_> {
    /// Whether states have to know how deep their value lies.
    pub(super) fn counts_depth(&self) -> bool {
        let cache = self.config.cache;
        matches!(cache.policy, Policy::Direct | Policy::Lru) && cache.depth < i32::MAX as usize
    }

    /// Whether a contract with no alias, connective or predicate outermost takes a few tests.
    pub(super) fn is_cheap(&self, contract: &Contract) -> bool {
        let fields: Vec<Contract> = match contract.kind() {
            // With no cache, a run that goes check for check also goes node for node.
            ContractKind::List(item) => {
                return self.is_any(item)
                    && (self.config.lean || self.config.cache.policy != Policy::Off);
            }
            ContractKind::Record(fields) if fields.len() <= CHEAP => {
                contract.parts().into_iter().cloned().collect()
            }
            ContractKind::Named(id, args) => match self.tables.unfold(*id, args) {
                DefBody::Variants { variants, .. } if variants.len() <= CHEAP => {
                    variants.into_iter().flat_map(|(_, fields)| fields).collect()
                }
                _ => return false,
            },
            kind => return matches!(kind, ContractKind::Builtin(_) | ContractKind::Literal(_)),
        };
        let fields = fields.iter().map(|field| self.tables.unalias(field));
        let tests: Vec<_> = fields.filter(|field| !field.is(Builtin::Any)).collect();
        tests.len() <= CHEAP
            && (tests.iter()).all(|test| {
                matches!(test.kind(), ContractKind::Builtin(_) | ContractKind::Literal(_))
            })
    }

    /// The number by which the cache knows a state; none if it is not to be remembered.
    fn state_number(&mut self, Closed { contract, .. }: &Closed, probe: Probe) -> Option<u32> {
        if probe.counts || self.config.cache.policy == Policy::Off || !self.is_repeatable(contract)
        {
            return None;
        }
        let next = self.states.len() as u32 + 1;
        Some(*self.states.entry(contract.clone()).or_insert(next))
    }

    /// Jumps on whether the state for a contract accepts a value.
    pub(super) fn call_state(&mut self, contract: &Contract, a: Reg, probe: Probe, jump: Jump) {
        let (closed, captures) = self.close(contract);
        let known = if captures.is_empty() { self.state_number(&closed, probe) } else { None };
        let routine = self.instance(closed, Role::Test(probe));
        let depth = self.frame.depth.map_or(Place::Immediate(Value::int(0)), Place::Reg);
        let depth = self.counts_depth().then_some(depth);
        let args: Vec<_> =
            [Place::Reg(a)].into_iter().chain(depth).chain(captures).map(Argument::Ready).collect();
        self.block(|this, end| {
            if let Some(state) = known {
                let target = if jump.when { jump.target } else { end };
                this.emit(Op::Recall { when: true, a, state, target });
            }
            let result = this.temp();
            this.invoke(Binding::closed(routine), &args, Dest::Reg(result));
            this.truth(result, jump);
        });
    }

    /// Compiles the routine of a state.
    pub(super) fn state(&mut self, closed: &Closed, probe: Probe) {
        let value = Reg::ARGUMENTS;
        let captures = value.plus(1 + usize::from(self.counts_depth()));
        self.open(closed, |at| Place::Reg(captures.plus(at)));
        self.block(|this, rejected| {
            this.block(|this, accepted| {
                let entry = this
                    .state_number(closed, probe)
                    .map(|state| this.entry_of(closed, state, captures));
                if let Some(entry @ Entry { state: None, .. }) = entry {
                    this.recall(value, entry, Jump::when(accepted));
                }
                this.frame.depth = this.counts_depth().then(|| this.temp());
                this.descend(value.plus(1));
                if let ContractKind::List(_) = closed.contract.kind() {
                    return this.cells(&closed.contract, entry, probe, rejected);
                }
                this.test_in_place(&closed.contract, value, probe, Jump::unless(rejected));
                entry.into_iter().for_each(|entry| this.remember(value, entry));
            });
            this.give(Value::TRUE, Dest::Return);
        });
        self.give(Value::FALSE, Dest::Return);
    }

    fn entry_of(&mut self, closed: &Closed, state: u32, first: Reg) -> Entry {
        let key = self.temps(2);
        if closed.captures > 0 {
            self.emit(Op::Instance { len: Short::new(closed.captures), dst: key, state, first });
        }
        Entry { state: (closed.captures == 0).then_some(state), key }
    }

    /// Sets the depth of a node's parts to one more than `from`, if depths are counted.
    fn descend(&mut self, from: Reg) {
        if let (Some(dst), Some(b)) = (self.frame.depth, Small::new(1)) {
            self.emit(Op::AddSmall { dst, a: from, b });
        }
    }

    fn recall(&mut self, a: Reg, Entry { state, key }: Entry, Jump { when, target }: Jump) {
        self.emit(match state {
            Some(state) => Op::Recall { when, a, state, target },
            None => Op::RecallInstance { when, a, key, target },
        });
    }

    fn remember(&mut self, a: Reg, entry: Entry) {
        let op = match entry.state {
            Some(state) if !self.counts_depth() => Op::Remember { a, state },
            _ => Op::RememberInstance { a, key: self.full_key(entry) },
        };
        self.emit(op);
    }

    /// Fills the two registers of an entry.
    fn full_key(&mut self, Entry { state, key }: Entry) -> Reg {
        state.into_iter().for_each(|state| self.set(key, Value::int(state.into())));
        match self.counts_depth() {
            true => self.copy(key.plus(1), Reg::ARGUMENTS.plus(1)),
            false => self.set(key.plus(1), Value::int(0)),
        }
        key
    }

    /// Walks a list up to its end, or up to a cell that the cache knows.
    fn cells(&mut self, list: &Contract, entry: Option<Entry>, probe: Probe, rejected: Label) {
        let ContractKind::List(item) = list.kind() else { unreachable!() };
        let (value, head) = (Reg::ARGUMENTS, self.temps(2));
        let rest = head.plus(1);
        self.copy(rest, value);
        self.block(|this, known| {
            this.block(|this, target| {
                let next = this.label();
                this.place(next);
                this.emit(Op::Uncons { dst: head, src: rest, target });
                this.count_node(probe);
                let test =
                    |this: &mut Self, failed| this.test(item, head, probe, Jump::unless(failed));
                this.noting(probe, rejected, test, |_| Clue::InItem { list: value, rest });
                this.frame.depth.into_iter().for_each(|depth| this.descend(depth));
                match entry {
                    Some(entry) => this.recall(rest, entry, Jump::unless(next)),
                    None => this.jump(next),
                }
                this.jump(known);
            });
            let is_nil = |this: &mut Self, jump| this.same(rest, Value::NIL.tag(), jump);
            this.atomic(list, value, probe, Jump::unless(rejected), is_nil);
        });
        if let Some(entry) = entry {
            let key = self.full_key(entry);
            self.emit(Op::RememberList { a: value, key, end: rest });
        }
    }

    fn count_node(&mut self, probe: Probe) {
        if let Some(site) = probe.site.filter(|_| self.config.count) {
            self.emit(Op::CountNode { site });
        }
    }

    /// Tests a record against a shape, or constructed data against a type.
    pub(super) fn node(&mut self, contract: &Contract, value: Reg, probe: Probe, failed: Label) {
        let kind = match contract.kind() {
            ContractKind::Record(_) => Kind::RECORD,
            _ => Kind::DATA,
        };
        // Reading a field tells the kind as well.
        if probe.explains
            || probe.site.is_some()
            || contract.parts().is_empty() && kind == Kind::RECORD
        {
            let is_kind = |this: &mut Self, jump| this.is_kind(value, kind, jump);
            self.atomic(contract, value, probe, Jump::unless(failed), is_kind);
            self.count_node(probe);
        }
        match contract.kind() {
            ContractKind::Record(fields) => {
                for field in fields {
                    self.scoped(|this| this.field(contract, field, value, probe, failed));
                }
            }
            ContractKind::Named(id, args) => match self.tables.unfold(*id, args) {
                DefBody::Variants { variants, .. } => {
                    self.variants(contract, variants, value, probe, failed);
                }
                DefBody::Alias(_) => unreachable!("aliases are seen through"),
            },
            _ => unreachable!("a flat contract has no other form"),
        }
    }

    fn field(
        &mut self,
        shape: &Contract,
        field: &(Name, Contract),
        src: Reg,
        probe: Probe,
        failed: Label,
    ) {
        let ((name, contract), dst) = (field, self.temp());
        let read = |this: &mut Self, target| {
            let key = this.key(name);
            this.emit(Op::TryField { key, dst, src, target });
        };
        self.noting(probe, failed, read, |this| Clue::Miss {
            part: this.part(shape, Some(name.clone())),
            src,
        });
        let step =
            || if is_plain_key(name) { format!(".{name}") } else { format!(".{}", quote(name)) };
        self.inside(contract, dst, probe, failed, step);
    }

    /// Tests a field, which `step` leads to.
    fn inside(
        &mut self,
        contract: &Contract,
        field: Reg,
        probe: Probe,
        failed: Label,
        step: impl FnOnce() -> String,
    ) {
        let test =
            |this: &mut Self, failed| this.test(contract, field, probe, Jump::unless(failed));
        let clue =
            |this: &mut Self| Clue::InField { step: enter(&mut this.code.clues.steps, step()) };
        self.noting(probe, failed, test, clue);
    }

    fn variants(
        &mut self,
        whole: &Contract,
        mut variants: Vec<Variant>,
        src: Reg,
        probe: Probe,
        failed: Label,
    ) {
        // Variants of one constructor stay in order, and come to lie side by side.
        variants.sort_by_key(|(ctor, fields)| (fields.is_empty(), *ctor));
        self.block(|this, met| {
            for (at, (ctor, fields)) in variants.iter().enumerate() {
                if fields.is_empty() {
                    this.same(src, data_tag(*ctor), Jump::when(met));
                    continue;
                }
                this.block(|this, next| {
                    let has_twin = variants.get(at + 1).is_some_and(|(other, _)| other == ctor);
                    let (dst, name) = (this.temps(fields.len()), &this.tables[*ctor].name);
                    this.emit(Op::Unpack {
                        ctor: Short::new(ctor.index()),
                        dst,
                        src,
                        target: next,
                    });
                    for (i, field) in fields.iter().enumerate() {
                        let failed = if has_twin { next } else { failed };
                        this.inside(field, dst.plus(i), probe, failed, || format!(".{name}[{i}]"));
                    }
                    this.jump(met);
                });
            }
            this.atomic(whole, src, probe, Jump::unless(failed), |this, jump| {
                this.jump(jump.target)
            });
        });
    }
}
