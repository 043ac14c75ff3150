//! Truth, kinds and the built-in contracts.

use super::Translator;
use super::compare::Relation;
use super::flow::{Test, Ways};
use super::path::Id;
use super::sort::Sort;
use crate::code::Reg;
use crate::native::abi::Query;
use crate::profile::Class;
use crate::value::{Kind, Value};
use calculus::term::Builtin;
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::FloatCC;

impl Translator<'_> {
    pub(super) fn known_truth(&self, id: Id) -> Option<bool> {
        match self.sort(id) {
            Sort::Const(Value::TRUE) => Some(true),
            Sort::Const(Value::FALSE | Value::NULL) => Some(false),
            _ => None,
        }
    }

    pub(super) fn truth(&mut self, a: Reg, ways: Ways) {
        let (id, boolean) = (self.get(a), Sort::Kind(Kind::BOOL));
        if self.sort(id).decide(boolean).unwrap_or(!self.seen().is_rare) {
            let id = self.expect(id, boolean);
            return self.choose_by(id, Sort::Const(Value::TRUE), ways, |_| {});
        }
        self.ask_whether(Query::IsTrue, &[id], ways);
    }

    pub(super) fn is_sort(&mut self, a: Reg, sort: Sort, ways: Ways) {
        let id = self.unveiled(a);
        self.choose_by(id, sort, ways, |_| {});
    }

    pub(super) fn meets(&mut self, builtin: Builtin, a: Reg, ways: Ways) {
        let id = self.get(a);
        if builtin == Builtin::Function {
            return self.choose_by(id, Sort::Function, ways, |_| {});
        }
        let zero = self.constant(Value::int(0));
        self.by_class(id, &self.expected([id, zero]).of(0), &mut |this, class| {
            let flipped = Ways { yes: ways.no, no: ways.yes };
            let test = match class {
                Class::Int => match builtin {
                    Builtin::Natural | Builtin::NonNegative => {
                        return this.compare_ints(Relation::Less, [id, zero], flipped);
                    }
                    Builtin::Positive => {
                        return this.compare_ints(Relation::LessEq, [id, zero], flipped);
                    }
                    Builtin::Negative => {
                        return this.compare_ints(Relation::Less, [id, zero], ways);
                    }
                    _ => this.int_meets(builtin, id),
                },
                Class::Float => this.float_meets(builtin, id),
                Class::Text | Class::Other => None,
            };
            let test = test.unwrap_or_else(|| {
                let code = Builtin::ALL.iter().position(|it| *it == builtin).unwrap_or(usize::MAX);
                let args = [this.word(id), this.number(code)];
                this.ask(Query::Holds, &args).into()
            });
            this.choose(test, ways);
        });
    }

    fn int_meets(&mut self, builtin: Builtin, id: Id) -> Option<Test> {
        let id = self.expect(id, Sort::Int);
        Some(match builtin {
            Builtin::Number | Builtin::Integer => Test::Known(true),
            Builtin::Float => Test::Known(false),
            Builtin::Even | Builtin::Odd => {
                let word = self.word(id);
                Test::Computed(self.ins().band_imm_u(word, 2), builtin == Builtin::Odd)
            }
            _ => return None,
        })
    }

    fn float_meets(&mut self, builtin: Builtin, id: Id) -> Option<Test> {
        let id = self.expect(id, Sort::Float);
        let code = match builtin {
            Builtin::Number | Builtin::Float => return Some(Test::Known(true)),
            Builtin::Integer | Builtin::Natural | Builtin::Even | Builtin::Odd => {
                return Some(Test::Known(false));
            }
            Builtin::NonNegative => FloatCC::GreaterThanOrEqual,
            Builtin::Positive => FloatCC::GreaterThan,
            Builtin::Negative => FloatCC::LessThan,
            _ => return None,
        };
        let (float, zero) = (self.float(id), self.ins().f64const(0.0));
        Some(self.ins().fcmp(code, float, zero).into())
    }
}
