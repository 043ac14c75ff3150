//! Regular types, as top-down tree automata.
//!
//! Each state is a routine that looks at one node and asks other states about its parts, so a
//! deep value uses the machine's stack and a list uses none. The cache is asked before a state
//! is entered, and told what it found.

use super::Compiler;
use super::call::Argument;
use super::emit::Jump;
use super::expr::{Dest, data_tag};
use super::flat::Probe;
use super::instance::{Closed, Role};
use super::recall::Entries;
use super::scope::{Binding, Place};
use crate::code::{Label, Op, Reg};
use crate::config::Policy;
use crate::value::{Kind, Tag, Value};
use calculus::term::{Builtin, Contract, ContractKind, Data, DefBody, Field, Variant};

/// The most variants, and the most tests of fields, in a state that is not worth remembering.
const CHEAP: usize = 4;

impl Compiler<'_> {
    /// Whether a contract with no alias, connective or predicate outermost takes a few tests.
    pub(super) fn is_cheap(&self, contract: &Contract) -> bool {
        let Some(data) = self.tables.data(contract) else {
            return matches!(contract.kind(), ContractKind::Builtin(_) | ContractKind::Literal(_));
        };
        // With no cache, a run that goes check for check also goes node for node.
        let skips_cells = self.config.lean || self.config.cache.policy != Policy::Off;
        let (width, has_loop) = match &data {
            Data::List(items, Some(rest)) => (items.len(), !self.is_any(rest) || !skips_cells),
            Data::List(items, None) => (items.len(), false),
            Data::Record(fields, rest) => {
                (fields.len(), rest.as_ref().is_some_and(|it| !self.is_any(it)))
            }
            Data::Variants(variants) => (variants.len(), false),
        };
        if has_loop || width > CHEAP {
            return false;
        }
        let fields = data.parts().into_iter().map(|field| self.tables.unalias(field));
        let tests: Vec<_> = fields.filter(|field| !field.is(Builtin::Any)).collect();
        tests.len() <= CHEAP
            && (tests.iter()).all(|test| {
                matches!(test.kind(), ContractKind::Builtin(_) | ContractKind::Literal(_))
            })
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
                this.emit(match this.empty_case(contract, probe) {
                    Some(tag) => Op::RecallOr { state: this.short(state as usize), a, tag, target },
                    None => Op::Recall { when: true, a, state, target },
                });
            }
            let result = this.temp();
            this.invoke(Binding::closed(routine), &args, Dest::Reg(result));
            this.truth(result, jump);
        });
    }

    /// A value with no object, and so no stamp, that a state accepts without counting a node.
    fn empty_case(&self, contract: &Contract, probe: Probe) -> Option<Tag> {
        match contract.kind() {
            ContractKind::List(_) => Some(Value::NIL.tag()),
            ContractKind::Named(id, _) if probe.site.is_none() => {
                let DefBody::Variants { variants, .. } = &self.tables[*id].body else {
                    return None;
                };
                variants.iter().find(|(_, fields)| fields.is_empty()).map(|(c, _)| data_tag(*c))
            }
            _ => None,
        }
    }

    /// Compiles the routine of a state.
    pub(super) fn state(&mut self, closed: &Closed, probe: Probe) {
        let (contract, value) = (&closed.contract, Reg::ARGUMENTS);
        let captures = value.plus(1 + usize::from(self.counts_depth()));
        self.open(closed, |at| Place::Reg(captures.plus(at)));
        let entries = self.entries(closed, probe, captures);
        let failures = entries.accepted.and_then(|_| self.failures(contract));
        let has_others = matches!(contract.kind(), ContractKind::Fields(_, Some(_)));
        self.frame.instance = entries.accepted.filter(|_| has_others).map(|it| self.full_key(it));
        self.frame.depth = self.counts_depth().then(|| self.temp());
        self.descend(value.plus(1));
        let rest = matches!(contract.kind(), ContractKind::List(_)).then(|| self.temps(2).plus(1));
        self.block(|this, rejected| {
            this.block(|this, known| {
                // The caller has asked already if the state captures nothing.
                let unasked = entries.accepted.filter(|entry| entry.number.is_none());
                this.recall(value, unasked, Jump::when(known));
                if let Some(rest) = rest {
                    this.cells(contract, rest, entries, probe, rejected);
                } else {
                    this.recall(value, entries.rejected, Jump::when(rejected));
                    this.test_in_place(contract, value, probe, Jump::unless(rejected));
                }
                this.block(|this, unsure| {
                    this.if_disturbed(failures, unsure);
                    this.remember(entries.accepted, rest);
                    if let Some(key) = this.frame.instance {
                        this.emit(Op::RememberFields { a: value, key });
                    }
                });
            });
            this.give(Value::TRUE, Dest::Return);
        });
        self.remember(entries.rejected, rest);
        self.give(Value::FALSE, Dest::Return);
    }

    /// Walks a list up to its end, or up to a cell that the cache knows. What has not been looked
    /// at is left in `rest`; the register before that is for the items.
    fn cells(&mut self, list: &Contract, rest: Reg, entries: Entries, probe: Probe, failed: Label) {
        let ContractKind::List(item) = list.kind() else { unreachable!("a list contract") };
        let (value, head) = (Reg::ARGUMENTS, Reg(rest.0 - 1));
        self.copy(rest, value);
        self.block(|this, known| {
            this.block(|this, target| {
                let next = this.label();
                this.place(next);
                this.recall(rest, entries.rejected, Jump::when(failed));
                this.emit(Op::Uncons { dst: head, src: rest, target });
                this.count_node(probe);
                this.test(item, head, probe, Jump::unless(failed));
                this.frame.depth.into_iter().for_each(|depth| this.descend(depth));
                this.recall(rest, entries.accepted, Jump::unless(next));
                this.jump(known);
            });
            this.same(rest, Value::NIL.tag(), Jump::unless(failed));
        });
    }

    fn count_node(&mut self, probe: Probe) {
        if let Some(site) = probe.site.filter(|_| self.config.count) {
            self.emit(Op::CountNode { site });
        }
    }

    /// Tests the outermost layer of a data contract other than `List`, and asks about its parts.
    /// The fields of a record or a constructor are read into the registers from `parts` on, if given.
    pub(super) fn node(
        &mut self,
        contract: &Contract,
        value: Reg,
        parts: Option<Reg>,
        probe: Probe,
        failed: Label,
    ) {
        let data = self.tables.data(contract).expect("a flat contract has no other form");
        let (kind, is_told) = match &data {
            Data::List(items, rest) => {
                return self.items(items, rest.as_ref(), value, probe, failed);
            }
            // Reading a field tells the kind as well.
            Data::Record(fields, _) => (Kind::RECORD, fields.iter().any(|field| !field.optional)),
            Data::Variants(_) => (Kind::DATA, true),
        };
        if probe.site.is_some() || !is_told {
            self.is_kind(value, kind, Jump::unless(failed));
            self.count_node(probe);
        }
        match data {
            Data::Record(fields, rest) => {
                for (at, field) in fields.iter().enumerate() {
                    self.scoped(|this| {
                        let dst = parts.map_or_else(|| this.temp(), |first| first.plus(at));
                        this.field(field, value, dst, probe, failed);
                    });
                }
                let Some(rest) = rest.filter(|rest| !self.is_any(rest)) else { return };
                let instance = self.frame.instance;
                self.for_each_other(&fields, value, instance, |this, _, other| {
                    this.test(&rest, other, probe, Jump::unless(failed));
                });
            }
            Data::Variants(variants) => self.variants(variants, value, parts, probe, failed),
            Data::List(..) => {}
        }
    }

    fn field(&mut self, field: &Field, src: Reg, dst: Reg, probe: Probe, failed: Label) {
        self.block(|this, absent| {
            let key = this.key(&field.key);
            let target = if field.optional { absent } else { failed };
            this.emit(Op::TryField { key, dst, src, target });
            this.test(&field.contract, dst, probe, Jump::unless(failed));
        });
    }

    /// Loops over the fields of a record that are not `listed`, with each key and value in registers.
    /// Those that the cache knows under the key in `instance` may be left out.
    pub(super) fn for_each_other(
        &mut self,
        listed: &[Field],
        src: Reg,
        instance: Option<Reg>,
        body: impl FnOnce(&mut Self, Reg, Reg),
    ) {
        let (name, value, rest) = (self.temp(), self.temp(), self.temp());
        let (len, key) = (self.short(listed.len()), self.keys(listed.iter().map(|it| &it.key)));
        self.load(rest, instance.map_or(Place::Immediate(Value::FALSE), Place::Reg));
        self.emit(Op::Others { len, dst: rest, src, key });
        self.repeat(|this, target| {
            this.emit(Op::Uncons { dst: name, src: rest, target });
            this.emit(Op::Uncons { dst: value, src: value, target });
            body(this, name, value);
        });
    }

    /// Tests a list against a shape with some first items, or with no rest.
    fn items(
        &mut self,
        items: &[Contract],
        rest: Option<&Contract>,
        list: Reg,
        probe: Probe,
        failed: Label,
    ) {
        let (head, tail, miss) = (self.temp(), self.temp(), Jump::unless(failed));
        let mut src = list;
        for item in items {
            self.emit(Op::Uncons { dst: head, src, target: failed });
            self.count_node(probe);
            self.test(item, head, probe, miss);
            src = tail;
        }
        match rest {
            Some(item) => {
                self.test(&ContractKind::List(item.clone()).at(item.span()), src, probe, miss)
            }
            None => self.same(src, Value::NIL.tag(), miss),
        }
    }

    fn variants(
        &mut self,
        mut variants: Vec<Variant>,
        src: Reg,
        parts: Option<Reg>,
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
                    let probe = Probe { goes_on: probe.goes_on || has_twin, ..probe };
                    let failed = if has_twin { next } else { failed };
                    let dst = parts.unwrap_or_else(|| this.temps(fields.len()));

                    this.emit(Op::Unpack {
                        ctor: this.short(ctor.index()),
                        dst,
                        src,
                        target: next,
                    });
                    for (i, field) in fields.iter().enumerate() {
                        this.test(field, dst.plus(i), probe, Jump::unless(failed));
                    }
                    this.jump(met);
                });
            }
            this.jump(failed);
        });
    }
}
