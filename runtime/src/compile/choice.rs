//! Unions of which a value can meet one side only.
//!
//! A side that fails at once, before it has made a monitor, has a false subject and a true context
//! for good. If that goes for all sides but one, the union has the truths of that one, and needs
//! no constraint. So the monitors of an optional callback, of a stream that may end or of a tagged
//! object stay at their root, where they merge.

use super::Compiler;
use super::assert::Task;
use super::emit::Jump;
use super::scope::Binding;
use super::sink::Sink;
use crate::value::Value;
use calculus::Effect;
use calculus::term::{Builtin, Contract, ContractKind, Data, Junction, Sort};
use rustc_hash::FxHashSet;

/// How many different parts of a contract are looked at to see that asserting it is quiet.
const PARTS: usize = 256;

impl Compiler<'_> {
    /// Asserts a union whose sides can be told apart, in a lean run. For any other contract this
    /// emits nothing.
    pub(super) fn choose_side(
        &mut self,
        union: &Contract,
        value: Binding,
        sink: &Sink,
        task: &mut Task,
    ) -> Option<Binding> {
        let sides = self.config.lean.then(|| self.tables.operands(Junction::Or, union))?;
        let budget = task.budget.checked_sub(sides.len()).filter(|_| sides.len() > 1)?;
        let gates: Vec<_> = sides.iter().map(|side| self.gate(side)).collect();
        if gates.iter().filter(|gate| self.is_any(gate)).count() > 1 {
            return None;
        }
        task.budget = budget;

        self.block(|this, done| {
            let (src, open) = (this.register(value.place), this.temps(sides.len()));
            this.block(|this, several| {
                let some = this.temp();
                this.set(some, Value::FALSE);
                for (at, gate) in gates.iter().enumerate() {
                    this.set(open.plus(at), Value::FALSE);
                    this.block(|this, shut| {
                        this.test(gate, src, this.probe(None), Jump::unless(shut));
                        this.truth(some, Jump::when(several));
                        [some, open.plus(at)].into_iter().for_each(|it| this.set(it, Value::TRUE));
                    });
                }
                for (at, side) in sides.iter().enumerate() {
                    // Before the last side, a failure would not have cut the side short.
                    if at + 1 < sides.len() && !this.may_be_cut_short(side) {
                        continue;
                    }
                    this.block(|this, next| {
                        this.truth(open.plus(at), Jump::unless(next));
                        let mut alone = Task { stands_alone: false, ..*task };
                        let result = match this.tables.is_flat(side) && *side == gates[at] {
                            true => value,
                            false => this.assert_part(side, value, sink, &mut alone),
                        };
                        task.budget = alone.budget;
                        this.load(task.dst, result.place);
                        this.jump(done);
                    });
                }
            });
            let result = this.assert_operands(union, value, sink, task);
            this.load(task.dst, result.place);
        });
        Some(task.dst.into())
    }

    /// A quiet flat contract such that a value which fails it fails `side` with no other effect.
    fn gate(&self, side: &Contract) -> Contract {
        let (span, outline) = (side.span(), self.tables.outline(side));
        let any = Contract::builtin(Builtin::Any, span);
        match (self.tables.unalias(side).kind(), self.tables.data(&outline)) {
            (ContractKind::Junction(Junction::And, ..), _) if self.tables.is_deep(side) => {
                let flat =
                    self.tables.conjuncts(side).take(PARTS).filter(|it| self.tables.is_flat(it));
                let quiet = flat.take_while(|operand| self.is_quiet(operand));
                quiet.reduce(|a, b| Junction::And.of(a, b, span)).unwrap_or(any)
            }
            _ if self.is_quiet(&outline) => outline,
            (_, Some(Data::Record(mut fields, _))) => {
                fields.truncate(fields.iter().take_while(|it| self.is_quiet(&it.contract)).count());
                Contract::record(fields, None, span)
            }
            _ => any,
        }
    }

    fn is_quiet(&self, contract: &Contract) -> bool {
        self.effects().of_contract(contract) == Effect::Quiet
    }

    /// Whether all is quiet that asserting a contract checks after its first check.
    fn may_be_cut_short(&self, contract: &Contract) -> bool {
        let mut todo = match self.tables.data(contract) {
            Some(data) => {
                data.parts().into_iter().filter(|it| !self.tables.is_flat(it)).cloned().collect()
            }
            None => vec![contract.clone()],
        };
        let mut seen = FxHashSet::default();
        while let Some(next) = todo.pop() {
            match self.tables.sort(&next) {
                Sort::Flat if !self.is_quiet(&next) => return false,
                Sort::Mixed if seen.len() == PARTS => return false,
                Sort::Mixed if seen.insert(next.clone()) => match self.tables.data(&next) {
                    Some(data) => todo.extend(data.parts().into_iter().cloned()),
                    None => todo.extend(self.tables.unalias(&next).parts().into_iter().cloned()),
                },
                _ => {}
            }
        }
        true
    }
}
