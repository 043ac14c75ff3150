//! The order of strings and of keys.
//!
//! The path parts into one for each answer, which is then a constant. So the tests of that answer,
//! which are all that it is for, take no code.

use super::Translator;
use super::flow::Test;
use super::path::Id;
use super::sort::Sort;
use crate::heap::SHORT;
use crate::native::abi::Query;
use crate::profile::Class;
use crate::value::{Tag, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

/// Ends a path, given -1, 0 or 1.
type Arm<'r, 'a> = &'r mut dyn FnMut(&mut Translator<'a>, Id);

impl<'a> Translator<'a> {
    /// The order of two keys.
    pub(super) fn by_keys(&mut self, operands: [Id; 2], arm: Arm<'_, 'a>) {
        let expected = self.expected(operands);
        self.by_both(Class::Int, operands, &expected, |this, are_ints| {
            if are_ints {
                return this.by_pairs(&[operands], arm);
            }
            let others = expected.without(Class::Int);
            this.by_both(Class::Text, operands, &others, |this, are_texts| {
                match this
                    .small_object()
                    .filter(|_| others.without(Class::Text).is_only(Class::Other))
                {
                    Some((tag, fields)) if !are_texts => this.by_fields(operands, tag, fields, arm),
                    _ => this.by_order(operands, are_texts, Query::Compare, arm),
                }
            });
        });
    }

    fn by_fields(&mut self, operands: [Id; 2], tag: Tag, fields: Vec<usize>, arm: Arm<'_, 'a>) {
        let objects = operands.map(|id| self.expect(id, Sort::Tag(tag)));
        let pairs: Vec<_> =
            fields.into_iter().map(|at| objects.map(|id| self.field(id, at))).collect();
        let are_ints = self.are_ints(pairs.as_flattened());
        self.part(are_ints, Some(false), |this, are_ints| {
            if !are_ints {
                return this.ask_order(objects, Query::Compare, arm);
            }
            pairs.as_flattened().iter().for_each(|id| this.learn(*id, Sort::Int, true));
            this.by_pairs(&pairs, arm);
        });
    }

    fn answer(&mut self, order: i64, arm: Arm<'_, 'a>) {
        let order = self.constant(Value::int(order));
        arm(self, order);
    }

    /// By the first pair of integers that differ.
    fn by_pairs(&mut self, pairs: &[[Id; 2]], arm: Arm<'_, 'a>) {
        let words: Vec<_> = pairs.iter().map(|pair| self.ints(*pair)).collect();
        let decisive = words.into_iter().rev().reduce(|[later, other], [a, b]| {
            let is_tie = self.ins().icmp(IntCC::Equal, a, b);
            [self.ins().select(is_tie, later, a), self.ins().select(is_tie, other, b)]
        });
        let Some(words) = decisive else { return self.answer(0, arm) };
        self.by_words(words, IntCC::SignedLessThan, &mut |this, order| this.answer(order, arm));
    }

    fn by_words(
        &mut self,
        [a, b]: [ir::Value; 2],
        less: IntCC,
        arm: &mut dyn FnMut(&mut Self, i64),
    ) {
        let is_tie = self.ins().icmp(IntCC::Equal, a, b);
        self.part(is_tie.into(), None, |this, is_tie| {
            if is_tie {
                return arm(this, 0);
            }
            let is_less = this.ins().icmp(less, a, b);
            this.part(is_less.into(), None, |this, is_less| {
                arm(this, if is_less { -1 } else { 1 })
            });
        });
    }

    /// The order that a query gives. Two short strings mostly differ in their first words.
    pub(super) fn by_order(
        &mut self,
        operands: [Id; 2],
        are_texts: bool,
        query: Query,
        arm: Arm<'_, 'a>,
    ) {
        if !are_texts {
            return self.ask_order(operands, query, arm);
        }
        let texts = operands.map(|id| self.expect(id, Class::Text.into()));
        let spellings = texts.map(|id| self.spelling(id).and_then(|words| words.first().copied()));
        let mut longest = None;
        for (id, _) in texts.into_iter().zip(spellings).filter(|(_, first)| first.is_none()) {
            let word = self.word(id);
            let chars = self.aux(word);
            let more = self.ins().iadd_imm_s(chars, -1);
            longest = Some(longest.map_or(more, |other| self.ins().bor(other, more)));
        }
        let have_words = longest.map_or(Test::Known(true), |more| {
            self.ins().icmp_imm_u(IntCC::UnsignedLessThan, more, SHORT as i64).into()
        });
        self.part(have_words, Some(false), |this, have_words| {
            if !have_words {
                return this.ask_order(texts, query, arm);
            }
            let firsts = [0, 1].map(|at| match spellings[at] {
                Some(first) => this.ins().iconst(I64, first.0.swap_bytes() as i64),
                None => {
                    let word = this.word(texts[at]);
                    let first = this.load_field(word, 0);
                    this.ins().bswap(first)
                }
            });
            this.by_words(firsts, IntCC::UnsignedLessThan, &mut |this, order| match order {
                0 => this.ask_order(texts, query, arm),
                _ => this.answer(order, arm),
            });
        });
    }

    fn ask_order(&mut self, operands: [Id; 2], query: Query, arm: Arm<'_, 'a>) {
        let order = self.answer_to(query, &operands, Sort::Int);
        arm(self, order);
    }
}
