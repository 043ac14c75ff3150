//! Deep contracts: function contracts inside data.
//!
//! Each is a routine that checks the outline, asserts the other parts at its own variable, and
//! builds the data again.
//!
//! Asserting a contract on its own result adds nothing if both roots blame the same context: the
//! monitors that are there would absorb the new ones, and stay as they are. So a lean run tells
//! the cache of each result that took a walk to build, and gives such a value back as it is.

use super::Compiler;
use super::assert::{Check, Task};
use super::emit::{Jump, enter};
use super::expr::{Dest, data_tag};
use super::instance::Closed;
use super::scope::{Binding, Place};
use super::sink::Sink;
use crate::code::{Label, Op, Reg, Small, Turn};
use crate::config::Policy;
use crate::report::field_step;
use crate::value::Value;
use calculus::term::{Contract, ContractKind, Data, Field, Junction, Prim, Sort, Variant};

/// The most operands of a deep `&`, aliases opened.
const OPERANDS: usize = 1 << 14;

/// The most sides of a deep union that are told apart.
const SIDES: usize = 256;

/// The value that the routine is given.
const VALUE: Reg = Reg::ARGUMENTS;

impl Compiler<'_> {
    /// Compiles the routine of a deep contract with no alias outermost, up to its result.
    pub(super) fn deep(&mut self, closed: &Closed, sink: &Sink, task: &mut Task) -> Binding {
        let contract = &closed.contract;
        let Some(data) = self.tables.data(contract) else {
            return match contract.kind() {
                ContractKind::Junction(Junction::And, ..) => self.conjunction(contract, sink, task),
                _ => {
                    // Deep sides are calls, so even many of them make little code.
                    task.budget += SIDES;
                    let chosen = self.choose_side(contract, VALUE.into(), sink, task);
                    chosen
                        .unwrap_or_else(|| self.assert_operands(contract, VALUE.into(), sink, task))
                }
            };
        };
        let is_nested = data.parts().into_iter().any(|it| self.tables.sort(it) == Sort::Mixed);
        let key = match &data {
            Data::List(..) => None,
            Data::Record(_, Some(rest)) if !self.tables.is_flat(rest) => {
                self.result_key(contract, sink)
            }
            _ => is_nested.then(|| self.result_key(contract, sink)).flatten(),
        };
        self.block(|this, known| {
            if key.is_some() {
                this.copy(task.dst, VALUE);
            }
            this.recall_result(VALUE, key, sink, known);
            let outline = this.tables.outline(contract);
            match &data {
                Data::Record(fields, rest) => {
                    let parts = this.temps(fields.len());
                    this.check_first(&outline, Check::Outline(parts), sink, task);
                    this.deep_record(fields, rest.as_ref(), parts, sink, task);
                }
                Data::List(items, rest) => {
                    this.check_first(&outline, Check::Whole, sink, task);
                    this.deep_list(items, rest.as_ref(), sink, task);
                }
                Data::Variants(variants) => {
                    let parts =
                        this.temps(variants.iter().map(|(_, it)| it.len()).max().unwrap_or(0));
                    this.check_first(&outline, Check::Outline(parts), sink, task);
                    this.deep_variants(variants, parts, sink, task);
                }
            }
            this.with_key(key, sink, |key| Op::RememberInstance { a: task.dst, key });
        });
        task.dst.into()
    }

    /// Makes one check, and returns the value as it is if that fails.
    fn check_first(&mut self, flat: &Contract, how: Check, sink: &Sink, task: &Task) {
        let stop = |this: &mut Self| this.deliver(Place::Reg(VALUE), Dest::Return);
        self.check_or(flat, VALUE, sink, task, how, stop);
    }

    fn conjunction(&mut self, contract: &Contract, sink: &Sink, task: &Task) -> Binding {
        let operands: Vec<_> = self.tables.conjuncts(contract).take(OPERANDS + 1).collect();
        if operands.len() > OPERANDS {
            self.has_overflowed.set(true);
            return VALUE.into();
        }
        let (flat, others): (Vec<_>, Vec<_>) =
            operands.into_iter().partition(|it| self.tables.is_flat(it));
        flat.iter().for_each(|operand| self.check_first(operand, Check::Whole, sink, task));
        others.into_iter().fold(VALUE.into(), |value, contract| {
            let layer = task.part(contract, sink.clone());
            self.assert(&layer, value, task.argument, task.dst)
        })
    }

    /// Asserts a part that is not flat on the value in `part`, and leaves the result there.
    fn deep_part(&mut self, contract: &Contract, part: Reg, turn: Turn, sink: &Sink, task: &Task) {
        if !self.tables.is_flat(contract) {
            let layer = task.part(contract.clone(), self.turn(sink, turn));
            let result = self.assert(&layer, part.into(), None, part);
            self.load(part, result.place);
        }
    }

    fn step(&mut self, step: impl FnOnce() -> String) -> Turn {
        Turn::Part(if self.config.trace { enter(&mut self.code.clues.steps, step()) } else { 0 })
    }

    /// Asserts the parts of a record, whose listed fields are in the registers from `parts` on.
    fn deep_record(
        &mut self,
        fields: &[Field],
        rest: Option<&Contract>,
        parts: Reg,
        sink: &Sink,
        task: &Task,
    ) {
        let (mut required, mut record, dst) = (Vec::new(), VALUE, task.dst);
        for (at, Field { key: name, contract, optional }) in fields.iter().enumerate() {
            if self.tables.is_flat(contract) {
                continue;
            }
            let (part, turn) = (parts.plus(at), self.step(|| field_step(name)));
            if !optional {
                self.deep_part(contract, part, turn, sink, task);
                required.push((name, part));
                continue;
            }
            self.copy(dst, std::mem::replace(&mut record, dst));
            self.block(|this, target| {
                let key = this.key(name);
                this.emit(Op::TryField { key, dst: part, src: VALUE, target });
                this.deep_part(contract, part, turn, sink, task);
                let update = this.update(dst, &[(name, part)], dst);
                this.emit(update);
            });
        }
        // Even with no field, this takes the record's own monitors off.
        let update = self.update(record, &required, dst);
        self.emit(update);

        let Some(rest) = rest.filter(|rest| !self.tables.is_flat(rest)) else { return };
        self.for_each_other(fields, VALUE, None, |this, key, value| {
            this.deep_part(rest, value, Turn::Computed(key), sink, task);
            let first = this.temps(3);
            for (at, operand) in [dst, key, value].into_iter().enumerate() {
                this.copy(first.plus(at), operand);
            }
            this.emit(Op::Prim { prim: Prim::Put, dst, first });
        });
    }

    /// Asserts the parts of constructed data, whose fields are in the registers from `first` on.
    fn deep_variants(&mut self, variants: &[Variant], first: Reg, sink: &Sink, task: &Task) {
        self.block(|this, done| {
            for (ctor, fields) in variants {
                if fields.iter().all(|field| this.tables.is_flat(field)) {
                    continue;
                }
                this.block(|this, target| {
                    if variants.len() > 1 {
                        this.same(VALUE, data_tag(*ctor), Jump::unless(target));
                    }
                    let name = &this.tables[*ctor].name;
                    let parts: Vec<_> = (0..fields.len()).map(|at| first.plus(at)).collect();
                    for (at, field) in fields.iter().enumerate() {
                        let turn = this.step(|| format!(".{name}[{at}]"));
                        this.deep_part(field, parts[at], turn, sink, task);
                    }
                    let (len, fields) = this.operands(&parts);
                    this.emit(Op::Make { len, dst: task.dst, tag: data_tag(*ctor), fields });
                    this.jump(done);
                });
            }
            this.emit(Op::Bare { dst: task.dst, src: VALUE });
        });
    }

    fn deep_list(&mut self, items: &[Contract], rest: Option<&Contract>, sink: &Sink, task: &Task) {
        // Each head lands in the register of the list that it comes from.
        let first = self.temps(items.len() + 1);
        self.emit(Op::Bare { dst: first, src: VALUE });
        for (at, item) in items.iter().enumerate() {
            let (cell, turn) = (first.plus(at), self.step(|| format!("[{at}]")));
            self.block(|this, target| this.emit(Op::Uncons { dst: cell, src: cell, target }));
            self.deep_part(item, cell, turn, sink, task);
        }
        self.copy(task.dst, first.plus(items.len()));
        if let Some(item) = rest.filter(|rest| !self.tables.is_flat(rest)) {
            self.deep_items(item, items.len(), sink, task);
        }
        for at in (0..items.len()).rev() {
            self.emit(Op::Cons { dst: task.dst, head: first.plus(at), tail: task.dst });
        }
    }

    /// Asserts a contract on each item of the list in `task.dst`, up to a tail that has had it.
    fn deep_items(&mut self, item: &Contract, skipped: usize, sink: &Sink, task: &Task) {
        let key = self.result_key(&ContractKind::List(item.clone()).at(item.span()), sink);
        let (head, rest, list) = (self.temp(), self.temp(), task.dst);
        let (reversed, position, end) = (self.temp(), self.temp(), self.temp());
        self.copy(rest, list);
        self.set(reversed, Value::NIL);
        self.set(position, Value::natural(skipped));
        self.repeat(|this, target| {
            this.recall_result(rest, key, sink, target);
            this.emit(Op::Uncons { dst: head, src: rest, target });
            this.deep_part(item, head, Turn::Computed(position), sink, task);
            this.emit(Op::Cons { dst: reversed, head, tail: reversed });
            if let Some(b) = Small::new(1).filter(|_| this.config.trace) {
                this.emit(Op::AddSmall { swapped: false, dst: position, a: position, b });
            }
        });
        [list, end].into_iter().for_each(|dst| self.copy(dst, rest));
        self.copy(rest, reversed);
        self.repeat(|this, target| {
            this.emit(Op::Uncons { dst: head, src: rest, target });
            this.emit(Op::Cons { dst: list, head, tail: list });
        });
        self.with_key(key, sink, |key| Op::RememberList { a: list, key, end });
    }

    /// The register with the cache's key for the results of a contract, if they are remembered.
    /// It holds false where the sink turns out to be no root.
    fn result_key(&mut self, contract: &Contract, sink: &Sink) -> Option<Reg> {
        let is_cached = self.config.lean && self.config.cache.policy != Policy::Off;
        if !is_cached || !self.is_steady(contract) {
            return None;
        }
        let (closed, captures) = self.close(contract);
        let (state, key) = (self.number(&closed.contract), self.temps(2));
        self.set(key.plus(1), Value::int(0));
        self.block(|this, done| {
            let variable = this.variable(sink);
            this.emit(Op::RootedKey { dst: key, state, variable });
            if !captures.is_empty() {
                this.truth(key, Jump::unless(done));
                let (first, len) = (this.temps(captures.len() + 1), this.short(captures.len() + 1));
                for (at, place) in captures.into_iter().chain([Place::Reg(key)]).enumerate() {
                    this.load(first.plus(at), place);
                }
                this.emit(Op::Instance { len, dst: key, state, first });
            }
        });
        Some(key)
    }

    /// Jumps if a value is known to be a result.
    fn recall_result(&mut self, a: Reg, key: Option<Reg>, sink: &Sink, target: Label) {
        self.with_key(key, sink, |key| Op::RecallInstance { when: true, a, key, target });
    }

    /// Emits an instruction for the cache, to be run if there is a key.
    fn with_key(&mut self, key: Option<Reg>, sink: &Sink, op: impl FnOnce(Reg) -> Op) {
        let Some(key) = key else { return };
        self.block(|this, done| {
            if !sink.is_root() {
                this.truth(key, Jump::unless(done));
            }
            this.emit(op(key));
        });
    }
}
