//! Comparisons.

use super::Translator;
use super::classes::Expected;
use super::emit::WORD;
use super::flow::{Test, Ways};
use super::path::{Home, Id};
use super::sort::Sort;
use crate::heap::SHORT;
use crate::native::abi::Query;
use crate::profile::Class;
use crate::value::{Kind, Tag, Value};
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::I32;

/// The most words of a string, and the most fields of a record, that are compared in place.
const FEW: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    Less,
    LessEq,
    Equal,
}

impl Relation {
    fn codes(self) -> (IntCC, FloatCC) {
        match self {
            Relation::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
            Relation::LessEq => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            Relation::Equal => (IntCC::Equal, FloatCC::Equal),
        }
    }
}

impl Translator<'_> {
    pub(super) fn compare(&mut self, relation: Relation, operands: [Id; 2], ways: Ways) {
        let (expected, of_floats) = (self.expected(operands), relation.codes().1);
        self.by_both(Class::Int, operands, &expected, |this, are_ints| {
            let test = if are_ints {
                return this.compare_ints(relation, operands, ways);
            } else if expected.are_numbers() && !this.seen().is_rare {
                let others = expected.without(Class::Int);
                let [x, y] = [0, 1].map(|at| this.as_float(operands[at], &others.of(at), true));
                this.ins().fcmp(of_floats, x, y).into()
            } else if relation == Relation::Equal {
                return this.equal(operands, &expected.without(Class::Int), ways);
            } else {
                let is_text = expected.without(Class::Int).is_only(Class::Text);
                return this.by_order(operands, is_text, Query::Order, &mut |this, order| {
                    let zero = this.constant(Value::int(0));
                    this.compare_ints(relation, [order, zero], ways);
                });
            };
            this.choose(test, ways);
        });
    }

    /// Whether a relation holds, if both values are known to be integers and their bounds tell.
    pub(super) fn known_relation(&self, relation: Relation, operands: [Id; 2]) -> Option<bool> {
        let [a, b] = operands.map(|id| self.sort(id).is(Sort::Int).then_some(self.path[id].range));
        let (a, b) = a.zip(b)?;
        match relation {
            Relation::Less => a.is_below(b, 1),
            Relation::LessEq => a.is_below(b, 0),
            Relation::Equal => match [a.is_below(b, 0), b.is_below(a, 0)] {
                [Some(true), Some(true)] => Some(true),
                both => both.contains(&Some(false)).then_some(false),
            },
        }
    }

    pub(super) fn compare_ints(
        &mut self,
        relation: Relation,
        operands @ [a, b]: [Id; 2],
        ways: Ways,
    ) {
        let test = self.known_relation(relation, operands).map(Test::Known).unwrap_or_else(|| {
            let [a, b] = self.ints(operands);
            self.ins().icmp(relation.codes().0, a, b).into()
        });
        self.choose_with(test, ways, |this, holds| {
            let mut order = |low: Id, high: Id, gap| {
                let ranges = this.path[low].range.below(this.path[high].range, gap);
                if low != high {
                    [this.path[low].range, this.path[high].range] = ranges;
                }
            };
            match (relation, holds) {
                (Relation::Less, true) => order(a, b, 1),
                (Relation::LessEq, true) => order(a, b, 0),
                (Relation::Less, false) => order(b, a, 0),
                (Relation::LessEq, false) => order(b, a, 1),
                (Relation::Equal, true) => {
                    [(a, b), (b, a)].into_iter().for_each(|(a, b)| order(a, b, 0))
                }
                // Only an end can be taken off.
                (Relation::Equal, false)
                    if this.known_relation(Relation::LessEq, [b, a]) == Some(true) =>
                {
                    this.path[a].range = this.path[b].range.below(this.path[a].range, 1)[1];
                }
                (Relation::Equal, false) => {}
            }
        });
    }

    pub(super) fn ask_whether(&mut self, query: Query, ids: &[Id], ways: Ways) {
        let words: Vec<_> = ids.iter().map(|id| self.word(*id)).collect();
        self.settle();
        let answer = self.ask(query, &words);
        self.choose(answer.into(), ways);
    }

    /// `==`, on operands that are not expected to be two numbers.
    fn equal(&mut self, [a, b]: [Id; 2], expected: &Expected, ways: Ways) {
        for (a, b) in [(a, b), (b, a)].into_iter().filter(|_| !self.survey.has_veils) {
            if let Some(words) = self.spelling(b) {
                return self.spells(a, self.sort(b), &words, ways);
            }
            if let Sort::Const(value) = self.sort(b)
                && matches!(value.kind(), Kind::NULL | Kind::BOOL | Kind::NIL | Kind::DATA)
            {
                return self.choose_by(a, Sort::of_tag(value.tag()), ways, |_| {});
            }
        }
        self.by_both(Class::Text, [a, b], expected, |this, are_texts| match are_texts {
            true => this.same_texts([a, b], ways),
            false => this.same_objects([a, b], &expected.without(Class::Text), ways),
        });
    }

    fn same_texts(&mut self, operands: [Id; 2], ways: Ways) {
        let texts = operands.map(|id| self.expect(id, Class::Text.into()));
        let words = texts.map(|id| self.word(id));
        let [x, y] = words.map(|word| self.ins().ireduce(I32, word));
        let is_as_long = self.ins().icmp(IntCC::Equal, x, y);
        self.part(is_as_long.into(), None, |this, is_as_long| match is_as_long {
            true => this.ask_whether(Query::SameText, &texts, ways),
            false => this.goto(ways.no),
        });
    }

    fn same_objects(&mut self, [a, b]: [Id; 2], expected: &Expected, ways: Ways) {
        let Some((tag, fields)) = self.small_object().filter(|_| expected.is_only(Class::Other))
        else {
            return self.ask_whether(Query::Equal, &[a, b], ways);
        };
        // Small records of integers are the usual keys and coordinates.
        let [a, b] = [a, b].map(|id| self.expect(id, Sort::Tag(tag)));
        let pairs: Vec<_> =
            fields.into_iter().map(|at| [a, b].map(|id| self.field(id, at))).collect();
        let are_ints = self.are_ints(pairs.as_flattened());
        self.part(are_ints, Some(false), |this, are_ints| {
            if !are_ints {
                return this.ask_whether(Query::Equal, &[a, b], ways);
            }
            let words: Vec<_> = pairs.iter().map(|pair| pair.map(|id| this.word(id))).collect();
            let differences: Vec<_> =
                words.into_iter().map(|[x, y]| this.ins().bxor(x, y)).collect();
            let differ = differences.into_iter().reduce(|x, y| this.ins().bor(x, y));
            this.choose(differ.map_or(Test::Known(true), |differ| !Test::from(differ)), ways);
        });
    }

    /// The tag that both operands have always had, if it is that of a record or of constructed data
    /// with a few fields; and those, in the order in which they decide that of keys.
    pub(super) fn small_object(&self) -> Option<(Tag, Vec<usize>)> {
        let (&[tag], shapes) = (self.seen().tags()?, &self.survey.heap.shapes) else { return None };
        let fields = match tag.kind() {
            Kind::DATA => (0..self.code.ctors[tag.aux() as usize]).collect(),
            _ => shapes.width(tag).map(|_| shapes.sorted(tag))?,
        };
        (1..=FEW).contains(&fields.len()).then_some((tag, fields))
    }

    /// The words of a short string that the code spells, if no byte of it looks like padding.
    pub(super) fn spelling(&self, id: Id) -> Option<Vec<Value>> {
        let (Some(Home::Static(slot)), heap) = (self.path[id].home, self.survey.heap) else {
            return None;
        };
        let text =
            self.code.slots[slot.0 as usize].as_ref().map(|_| self.survey.statics[slot.0 as usize]);
        let bytes = text.filter(|text| text.is(Kind::TEXT)).map(|text| heap.bytes(text))?;
        (bytes.len() <= SHORT.min(FEW * WORD) && !bytes.contains(&0)).then(|| {
            text.map(|text| {
                (0..bytes.len().div_ceil(WORD)).map(|at| heap.field(text, at)).collect()
            })
        })?
    }

    /// A string with as many characters as another has at least as many words as agree with those
    /// of the other, and one more unless those are all. If all agree, so do the strings.
    fn spells(&mut self, id: Id, tag: Sort, words: &[Value], ways: Ways) {
        fn rest(this: &mut Translator, id: Id, test: Test, words: &[Value], at: usize, ways: Ways) {
            let Some(expected) = words.get(at) else { return this.choose(test, ways) };
            this.part(test, None, |this, agrees| {
                if !agrees {
                    return this.goto(ways.no);
                }
                let word = this.word(id);
                let word = this.load_field(word, at);
                let test = this.is_of(word, Sort::Const(*expected));
                rest(this, id, test.into(), words, at + 1, ways);
            });
        }
        if let Some(own) = self.spelling(id) {
            return self.goto(ways.of(own == words));
        }
        let test = self.test(id, tag);
        rest(self, id, test, words, 0, ways);
    }
}
