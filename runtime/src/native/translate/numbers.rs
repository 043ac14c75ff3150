//! Arithmetic. An integer n is the word 2n + 1, so the words overflow just when the integers do.

use super::Translator;
use super::classes::Expected;
use super::flow::Test;
use super::path::{Id, Known};
use super::range::Range;
use super::sort::Sort;
use crate::code::Reg;
use crate::native::abi::Query;
use crate::profile::Class;
use crate::value::Value;
use calculus::term::Prim;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

impl Translator<'_> {
    /// A float that is not known to be finite.
    pub(super) fn give_float(&mut self, dst: Reg, float: ir::Value) {
        self.path.doubtful.push(float);
        self.give_finite(dst, float);
    }

    pub(super) fn give_finite(&mut self, dst: Reg, float: ir::Value) {
        let id = self.fresh(Known { sort: Sort::Float, float: Some(float), ..Known::default() });
        if self.survey.is_exact {
            self.word(id);
            self.commit();
        }
        self.give(dst, id);
    }

    pub(super) fn give_int(&mut self, dst: Reg, word: ir::Value, range: Range) {
        let id = self.fresh(Known { sort: Sort::Int, range, word: Some(word), ..Known::default() });
        self.give(dst, id);
    }

    pub(super) fn arithmetic(&mut self, prim: Prim, dst: Reg, operands: [Id; 2]) {
        let expected = self.expected(operands);
        match self.seen().is_rare {
            true if expected.of(0).contains(&Class::Text) => return self.step(),
            true => return self.apply(dst, &operands, Sort::Any),
            false => {}
        }
        self.by_both(Class::Int, operands, &expected, |this, are_ints| match prim {
            Prim::Div if are_ints => {
                this.of_floats(prim, dst, operands, &Expected::only(Class::Int))
            }
            _ if are_ints => this.of_ints(prim, dst, operands),
            Prim::Add | Prim::Sub | Prim::Mul | Prim::Div if expected.are_numbers() => {
                let others = expected.without(Class::Int);
                if others.of(0).contains(&Class::Int) && others.of(1).contains(&Class::Int) {
                    let are_ints = this.are_ints(&operands);
                    this.require(!are_ints);
                }
                this.of_floats(prim, dst, operands, &others);
            }
            Prim::Add
                if expected.without(Class::Int).is_only(Class::Text) && !this.survey.is_exact =>
            {
                let texts = operands.map(|id| this.expect(id, Class::Text.into()));
                this.give_answer(dst, Query::Concatenate, &texts, Class::Text.into());
            }
            _ => this.apply(dst, &operands, Sort::Any),
        });
    }

    fn of_floats(&mut self, prim: Prim, dst: Reg, operands: [Id; 2], expected: &Expected) {
        let [x, y] = [0, 1].map(|at| self.as_float(operands[at], &expected.of(at), false));
        // A result is not finite if an operand is not, except for a divisor.
        self.path.doubtful.retain(|it| *it != x && (*it != y || prim == Prim::Div));
        let result = match prim {
            Prim::Add => self.ins().fadd(x, y),
            Prim::Sub => self.ins().fsub(x, y),
            Prim::Mul => self.ins().fmul(x, y),
            _ => self.ins().fdiv(x, y),
        };
        self.give_float(dst, result);
    }

    pub(super) fn of_ints(&mut self, prim: Prim, dst: Reg, operands: [Id; 2]) {
        let ([a, b], known) = (self.ints(operands), self.known_int(operands[1]));
        let [x, y] = operands.map(|id| self.path[id].range);
        let (range, fits) = match prim {
            Prim::Add => x.combine(y, |a, b| a + b),
            Prim::Sub => x.combine(y, |a, b| a - b),
            Prim::Mul => x.combine(y, |a, b| a * b),
            _ => {
                let word = self.divide(prim, [a, b], [x, y], known);
                let positive = Range { least: y.least.max(1), most: y.most.max(1) };
                let range = match prim {
                    Prim::Quot => x.combine(positive, i128::div_euclid).0,
                    _ => Range { least: 0, most: positive.most - 1 },
                };
                return self.give_int(dst, word, range);
            }
        };
        if fits && range.least == range.most {
            let id = self.constant(Value::int(range.least));
            return self.give(dst, id);
        }
        let twice = |this: &mut Self| match known {
            Some(n) => this.ins().iconst(I64, 2 * n),
            None => this.ins().iadd_imm_s(b, -1),
        };
        if fits {
            let (twice, n) = (twice(self), self.ins().sshr_imm_u(a, 1));
            let word = match prim {
                Prim::Add => self.ins().iadd(a, twice),
                Prim::Sub => self.ins().isub(a, twice),
                _ => {
                    let product = self.ins().imul(n, twice);
                    self.ins().iadd_imm_s(product, 1)
                }
            };
            return self.give_int(dst, word, range);
        }
        let (result, overflows) = match (prim, known) {
            // A comparison is quicker to branch on than the processor's flag is to get at.
            (Prim::Add | Prim::Sub, Some(n)) if n.unsigned_abs() >> 30 == 0 => {
                let step = if prim == Prim::Add { 2 * n } else { -2 * n };
                let sum = self.ins().iadd_imm_s(a, step);
                let wrong = if step < 0 { IntCC::SignedGreaterThan } else { IntCC::SignedLessThan };
                (sum, self.ins().icmp(wrong, sum, a))
            }
            (Prim::Add, _) => {
                let twice = twice(self);
                self.ins().sadd_overflow(a, twice)
            }
            (Prim::Sub, _) => {
                let twice = twice(self);
                self.ins().ssub_overflow(a, twice)
            }
            _ => {
                let (even, n) = (self.ins().iadd_imm_s(a, -1), self.untagged(b, known));
                let (product, overflows) = self.ins().smul_overflow(even, n);
                (self.ins().iadd_imm_s(product, 1), overflows)
            }
        };
        self.require(!Test::from(overflows));
        self.give_int(dst, result, range);
    }

    fn untagged(&mut self, word: ir::Value, known: Option<i64>) -> ir::Value {
        match known {
            Some(n) => self.ins().iconst(I64, n),
            None => self.ins().sshr_imm_u(word, 1),
        }
    }

    /// `//` or `%`, rounding down, by a positive divisor.
    fn divide(
        &mut self,
        prim: Prim,
        [a, b]: [ir::Value; 2],
        [x, y]: [Range; 2],
        known: Option<i64>,
    ) -> ir::Value {
        let known = known.filter(|divisor| *divisor > 0);
        if let Some(divisor) = known.filter(|divisor| divisor.count_ones() == 1) {
            if prim == Prim::Rem {
                return self.ins().band_imm_s(a, 2 * divisor - 1);
            }
            let shifted = self.ins().sshr_imm_u(a, i64::from(divisor.ilog2()));
            return self.ins().bor_imm_u(shifted, 1);
        }
        let divisor = self.untagged(b, known);
        if y.least <= 0 {
            let is_positive = self.ins().icmp_imm_s(IntCC::SignedGreaterThan, divisor, 0);
            self.require(is_positive.into());
        }
        // A negative number is divided as its complement is, and the result complemented.
        let (n, sign) =
            (self.ins().sshr_imm_u(a, 1), (x.least < 0).then(|| self.ins().sshr_imm_u(a, 63)));
        let signed = |this: &mut Self, n| sign.map_or(n, |sign| this.ins().bxor(n, sign));
        let natural = signed(self, n);
        let quotient = match known {
            // After Granlund and Montgomery, "Division by Invariant Integers using Multiplication",
            // for numbers below 2⁶².
            Some(divisor) => {
                let bits = divisor.ilog2() + 1;
                let factor = (1_u128 << (62 + bits)).div_ceil(divisor as u128);
                let factor = self.ins().iconst(I64, factor as i64);
                let high = self.ins().umulhi(natural, factor);
                self.ins().ushr_imm_u(high, i64::from(bits - 2))
            }
            None if prim == Prim::Rem => {
                let rest = self.ins().urem(natural, divisor);
                let (rest, more) =
                    (signed(self, rest), sign.map(|sign| self.ins().band(divisor, sign)));
                let rest = more.map_or(rest, |more| self.ins().iadd(rest, more));
                return self.tag_int(rest);
            }
            None => self.ins().udiv(natural, divisor),
        };
        let quotient = signed(self, quotient);
        if prim == Prim::Quot {
            return self.tag_int(quotient);
        }
        let twice = self.ins().iadd(divisor, divisor);
        let whole = self.ins().imul(quotient, twice);
        self.ins().isub(a, whole)
    }
}
