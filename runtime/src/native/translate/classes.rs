//! Operands by their classes: which are expected, and the tests that tell them apart.

use super::Translator;
use super::flow::Test;
use super::path::Id;
use super::sort::Sort;
use crate::profile::Class;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{self, InstBuilder};

/// The pairs of classes that two operands are expected to have.
pub(super) struct Expected(Vec<[Class; 2]>);

impl Expected {
    pub fn only(class: Class) -> Expected {
        Expected(vec![[class; 2]])
    }

    pub fn has(&self, a: Class, b: Class) -> bool {
        self.0.contains(&[a, b])
    }

    pub fn is_only(&self, class: Class) -> bool {
        self.0 == [[class, class]]
    }

    pub fn are_numbers(&self) -> bool {
        self.0.iter().flatten().all(|class| matches!(class, Class::Int | Class::Float))
    }

    /// The classes of one operand, in order.
    pub fn of(&self, operand: usize) -> Vec<Class> {
        Class::ALL.into_iter().filter(|it| self.0.iter().any(|pair| pair[operand] == *it)).collect()
    }

    /// These but for two of one class.
    pub fn without(&self, class: Class) -> Expected {
        Expected(self.0.iter().copied().filter(|pair| *pair != [class; 2]).collect())
    }
}

impl Translator<'_> {
    /// What has been seen, as far as it agrees with what is known. Else like goes with like.
    pub(super) fn expected(&self, operands: [Id; 2]) -> Expected {
        let [a, b] = operands.map(|id| self.sort(id).class());
        let agrees = |[x, y]: &[Class; 2]| a.is_none_or(|a| a == *x) && b.is_none_or(|b| b == *y);
        let mut pairs: Vec<_> = self.seen().pairs.iter().filter(agrees).collect();
        if pairs.is_empty() {
            pairs.push([a.or(b), b.or(a)].map(|class| class.unwrap_or(Class::Int)));
        }
        Expected(pairs)
    }

    /// Parts the path by whether two values are both of a class, as far as either case is expected.
    /// Where only that is expected, `arm` has to require it.
    pub(super) fn by_both(
        &mut self,
        class: Class,
        operands: [Id; 2],
        expected: &Expected,
        mut arm: impl FnMut(&mut Self, bool),
    ) {
        if expected.is_only(class) || !expected.has(class, class) {
            return arm(self, expected.is_only(class));
        }
        let test = match class {
            Class::Int => self.are_ints(&operands),
            _ => match operands.map(|id| self.test(id, class.into())) {
                [Test::Computed(a, _), Test::Computed(b, _)] => self.ins().band(a, b).into(),
                [Test::Known(true), other] | [other, Test::Known(true)] => other,
                _ => Test::Known(false),
            },
        };
        self.part(test, None, |this, holds| {
            if holds {
                operands.into_iter().for_each(|id| this.learn(id, class.into(), true));
            }
            arm(this, holds);
        });
    }

    pub(super) fn are_ints(&mut self, ids: &[Id]) -> Test {
        let known: Vec<_> = ids.iter().map(|id| self.sort(*id).decide(Sort::Int)).collect();
        if known.contains(&Some(false)) {
            return Test::Known(false);
        }
        let unknown = ids.iter().zip(known).filter(|(_, known)| known.is_none());
        let words: Vec<_> = unknown.map(|(id, _)| self.word(*id)).collect();
        let all = words.into_iter().reduce(|a, b| self.ins().band(a, b));
        all.map_or(Test::Known(true), |all| self.is_of(all, Sort::Int).into())
    }

    /// The words of two values that have to be integers.
    pub(super) fn ints(&mut self, ids: [Id; 2]) -> [ir::Value; 2] {
        let test = self.are_ints(&ids);
        self.require(test);
        ids.map(|id| {
            self.learn(id, Sort::Int, true);
            self.int(id)
        })
    }

    pub(super) fn known_int(&self, id: Id) -> Option<i64> {
        match self.sort(id) {
            Sort::Const(value) if value.is_int() => Some(value.as_int()),
            _ => None,
        }
    }

    /// The float that is nearest to a number of some classes. `exactly` asks for that very number.
    pub(super) fn as_float(&mut self, id: Id, classes: &[Class], exactly: bool) -> ir::Value {
        let convert = |this: &mut Self| {
            if let Some(n) = this.known_int(id).filter(|n| n.unsigned_abs() >> 53 == 0) {
                return this.ins().f64const(n as f64);
            }
            let word = this.int(id);
            let n = this.ins().sshr_imm_u(word, 1);
            if exactly {
                let shifted = this.ins().iadd_imm_s(n, 1 << 53);
                let fits = this.ins().icmp_imm_u(IntCC::UnsignedLessThan, shifted, 1 << 54);
                this.require(fits.into());
            }
            this.ins().fcvt_from_sint(F64, n)
        };
        match (self.sort(id).class(), classes) {
            (Some(Class::Int), _) | (None, [Class::Int]) => convert(self),
            (Some(_), _) | (None, [_]) => self.float(id),
            _ => {
                let is_int = self.test(id, Sort::Int);
                self.either(
                    is_int,
                    F64,
                    |this, is_int| if is_int { convert(this) } else { this.float(id) },
                )
            }
        }
    }
}
