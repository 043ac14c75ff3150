//! The primitives that are worth more than a step of the machine.

use super::Translator;
use super::emit::WORD;
use super::flow::Test;
use super::path::Id;
use super::range::Range;
use super::sort::Sort;
use crate::code::Reg;
use crate::heap::{Header, ITEMS, SHORT};
use crate::native::abi::{APPLIED, Query};
use crate::profile::Class;
use crate::value::{Kind, Value};
use calculus::term::Prim;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, InstBuilder};

impl Translator<'_> {
    pub(super) fn primitive(&mut self, prim: Prim, dst: Reg, first: Reg) {
        let args: Vec<_> = (0..prim.arity()).map(|at| self.get(first.plus(at))).collect();
        let pair = [args[0], args.get(1).copied().unwrap_or_else(|| self.constant(Value::int(0)))];
        let expected = self.expected(pair);
        let (query, sort) = match prim {
            Prim::Neg | Prim::Floor if expected.are_numbers() && !self.seen().is_rare => {
                let mut arm =
                    |this: &mut Self, class| this.round_or_negate(prim, dst, args[0], class);
                return self.by_class(args[0], &expected.of(0), &mut arm);
            }
            Prim::Sqrt | Prim::Exp | Prim::Log | Prim::Sin | Prim::Cos | Prim::Pow
                if expected.are_numbers() =>
            {
                let floats = args
                    .iter()
                    .enumerate()
                    .map(|(at, id)| self.as_float(*id, &expected.of(at), false));
                let floats: Vec<_> = floats.collect();
                let result = self.function_of(prim, &floats);
                return self.give_float(dst, result);
            }
            Prim::Compare => return self.by_keys(pair, &mut |this, order| this.give(dst, order)),
            Prim::Length if expected.of(0) == [Class::Text] => return self.length(dst, args[0]),
            Prim::Nth if !self.survey.has_veils => return self.nth(dst, args[0], args[1]),

            Prim::Count => (Query::Count, Sort::Int),
            Prim::Hash => (Query::Hash, Sort::Int),
            Prim::Lookup => (Query::Lookup, Sort::Any),
            Prim::Error => return self.exit(),
            _ if self.survey.is_exact || self.seen().is_rare || prim == Prim::Nth => {
                return self.step();
            }
            Prim::Slice => (Query::Slice, Class::Text.into()),
            Prim::Show | Prim::Join | Prim::Replace => (Query::Apply, Class::Text.into()),
            Prim::Split | Prim::Keys | Prim::Values => (Query::Apply, Sort::List),
            _ => (Query::Apply, Sort::Any),
        };
        self.give_answer(dst, query, &args, sort);
    }

    /// Has the machine work out the result of the instruction at hand from its operands.
    pub(super) fn apply(&mut self, dst: Reg, operands: &[Id], sort: Sort) {
        match self.survey.is_exact || operands.len() > APPLIED {
            true => self.step_to(sort),
            false => self.give_answer(dst, Query::Apply, operands, sort),
        }
    }

    /// The answer to a query, which is of a sort if there is any.
    pub(super) fn answer_to(&mut self, query: Query, args: &[Id], sort: Sort) -> Id {
        let mut words: Vec<_> = args.iter().map(|id| self.word(*id)).collect();
        if query == Query::Apply {
            let position = self.number(self.at);
            words.resize(APPLIED + 1, position);
        }
        // The machine never sees a float that is not finite.
        self.settle();
        let answer = self.ask(query, &words);
        self.require_some(answer);
        self.of_sort(answer, sort)
    }

    pub(super) fn give_answer(&mut self, dst: Reg, query: Query, args: &[Id], sort: Sort) {
        let answer = self.answer_to(query, args, sort);
        if matches!(query, Query::Count | Query::Hash) {
            self.path[answer].range = Range::LENGTHS;
        }
        self.give(dst, answer);
    }

    fn round_or_negate(&mut self, prim: Prim, dst: Reg, id: Id, class: Class) {
        match (prim, class) {
            (Prim::Neg, Class::Int) => {
                let zero = self.constant(Value::int(0));
                self.of_ints(Prim::Sub, dst, [zero, id]);
            }
            (Prim::Neg, _) => {
                let float = self.float(id);
                let negated = self.ins().fneg(float);
                self.give_finite(dst, negated);
            }
            (_, Class::Int) => {
                let id = self.expect(id, Sort::Int);
                self.give(dst, id);
            }
            _ => {
                let float = self.float(id);
                let (size, most) =
                    (self.ins().fabs(float), self.ins().f64const((1_u64 << 61) as f64));
                let fits = self.ins().fcmp(FloatCC::LessThan, size, most);
                self.part(fits.into(), Some(false), |this, fits| {
                    if !fits {
                        return this.step();
                    }
                    let towards_zero = this.ins().fcvt_to_sint_sat(I64, float);
                    let rounded = this.ins().fcvt_from_sint(F64, towards_zero);
                    let is_above = this.ins().fcmp(FloatCC::GreaterThan, rounded, float);
                    let excess = this.ins().uextend(I64, is_above);
                    let floor = this.ins().isub(towards_zero, excess);
                    let floor = this.tag_int(floor);
                    this.give_int(dst, floor, Range::default());
                });
            }
        }
    }

    fn function_of(&mut self, prim: Prim, floats: &[ir::Value]) -> ir::Value {
        let query = match prim {
            Prim::Sqrt => {
                self.path.doubtful.retain(|it| *it != floats[0]);
                return self.ins().sqrt(floats[0]);
            }
            Prim::Exp => Query::Exp,
            Prim::Log => Query::Log,
            Prim::Sin => Query::Sin,
            Prim::Cos => Query::Cos,
            _ => Query::Pow,
        };
        let bits: Vec<_> = floats.iter().map(|float| self.bits_of(*float)).collect();
        let result = self.ask(query, &bits);
        self.float_of(result)
    }

    fn length(&mut self, dst: Reg, text: Id) {
        let text = self.expect(text, Class::Text.into());
        let word = self.word(text);
        let chars = self.aux(word);
        let is_short = self.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, chars, SHORT as i64);
        let quick = self.tag_int(chars);
        let length = self.unless(is_short.into(), quick, |this| this.ask(Query::Length, &[word]));
        self.give_int(dst, length, Range::LENGTHS);
    }

    /// Reads an array whose items already lie side by side.
    fn nth(&mut self, dst: Reg, array: Id, at: Id) {
        let tag = self.usual_tag(array).filter(|tag| tag.kind() == Kind::DATA);
        let last = tag.and_then(|tag| self.code.ctors[tag.aux() as usize].checked_sub(1));
        let Some((tag, last)) = tag.zip(last) else { return self.step() };
        let (array, at) = (self.expect(array, Sort::Tag(tag)), self.int(at));
        // The first read replaces the list, so no field that was read before will do.
        let array = self.word(array);
        let list = self.load_field(array, last);
        let is_cell = self.is_of(list, Sort::CONS);
        self.require(is_cell.into());
        let cell = self.address(list);
        let header = self.load_half(cell, 0);
        let has_items =
            self.ins().icmp_imm_u(IntCC::Equal, header, Header::fields(ITEMS + 1).0 as i64);
        self.part(Test::from(has_items), Some(false), |this, has_items| {
            if !has_items {
                return this.step();
            }
            let items = this.load_field(list, ITEMS);
            let items = this.address(items);
            // A header holds twice the length, and an integer twice itself and one.
            let length = this.load_half(items, 0);
            let length = this.ins().uextend(I64, length);
            let is_inside = this.ins().icmp(IntCC::UnsignedLessThan, at, length);
            this.require(is_inside.into());
            let middle = this.element(items, at, WORD / 2);
            let item = this.load(middle, WORD / 2);
            let item = this.of_word(item);
            this.give(dst, item);
        });
    }
}
