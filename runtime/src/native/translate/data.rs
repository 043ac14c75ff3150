//! Lists, records, constructed data and monitors.

use super::Translator;
use super::emit::WORD;
use super::flow::{Test, Ways};
use super::path::{Id, Known};
use super::sort::Sort;
use crate::code::{Op, Reg, RoutineId};
use crate::monitor;
use crate::native::abi::{Context, Query};
use crate::profile::Guess;
use crate::value::{Kind, Tag, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use std::mem::offset_of;

impl Translator<'_> {
    pub(super) fn cons(&mut self, dst: Reg, head: Reg, tail: Reg) {
        let (head, tail) = (self.get(head), self.unveiled(tail));
        let fields = [head, self.expect(tail, Sort::List)];
        let cell = self.object(Tag::new(Kind::CONS, 0), &fields);
        self.give(dst, cell);
    }

    /// Reads those fields of a list cell or of constructed data that are used.
    pub(super) fn take_apart(&mut self, op: Op, src: Reg, sort: Sort) {
        let (object, ways) = (self.unveiled(src), Ways::from(op, self.at, false));
        let live = self.innermost().liveness.before(ways.yes);
        self.choose_by(object, sort, ways, |this| {
            for (at, reg) in op.writes(this.code).enumerate().filter(|(_, reg)| live.has(*reg)) {
                let field = this.field(object, at);
                if sort == Sort::CONS && at == 1 {
                    this.learn(field, Sort::List, true);
                }
                this.set(Reg(reg as u32), field);
            }
        });
    }

    pub(super) fn make_sibling(&mut self, dst: Reg, of: Reg, routine: RoutineId) {
        let (of, sort) = (self.get(of), Sort::Tag(Tag::new(Kind::CLOSURE, routine.0)));
        if self.sort(of) == sort {
            return self.give(dst, of);
        }
        let word = self.word(of);
        let (word, fields) = (Some(self.sibling(word, routine)), self.path[of].fields.clone());
        let sibling = self.fresh(Known { sort, word, fields, ..Known::default() });
        self.give(dst, sibling);
    }

    /// Where the values of a tag have a key, if the tag tells: in some field, or in none.
    fn position(&self, tag: Tag, key: usize) -> Option<Option<usize>> {
        let shapes = &self.survey.heap.shapes;
        match tag.kind() {
            Kind::RECORD => {
                shapes.width(tag).map(|_| shapes.position(tag, self.code.keys[key].as_bytes()))
            }
            Kind::VEIL => None,
            _ => Some(None),
        }
    }

    /// Reads a field. Without one, the path goes on at `absent`, or else exits to the error.
    pub(super) fn read_field(&mut self, key: usize, dst: Reg, src: Reg, absent: Option<usize>) {
        let record = self.get(src);
        let tags = match self.sort(record).tag() {
            Some(tag) => vec![tag],
            None => self.seen().tags().unwrap_or_default().to_vec(),
        };
        let positions: Option<Vec<_>> =
            tags.iter().map(|tag| Some((*tag, self.position(*tag, key)?))).collect();
        if let Some(positions) = positions.filter(|it| !it.is_empty()) {
            return self.read_by_tag(record, &positions, dst, absent);
        }
        let word = self.word(record);
        let field = self.guess_field(word, key);
        let id = self.of_word(field);
        match absent {
            Some(no) => {
                let is_absent = self.is_of(field, Sort::Const(Value::NONE));
                let ways = Ways { yes: self.at + 1, no };
                self.choose_with(!Test::from(is_absent), ways, |this, is_there| {
                    if is_there {
                        this.set(dst, id);
                    }
                });
            }
            None => {
                self.require_some(field);
                self.give(dst, id);
            }
        }
    }

    fn read_by_tag(
        &mut self,
        record: Id,
        positions: &[(Tag, Option<usize>)],
        dst: Reg,
        absent: Option<usize>,
    ) {
        let Some((&(tag, position), others)) = positions.split_first() else { return self.exit() };
        let mut test = self.test(record, Sort::of_tag(tag));
        if others.is_empty() && matches!(test, Test::Computed(..)) {
            self.require(test);
            test = Test::Known(true);
        }
        self.part(test, None, |this, holds| {
            this.learn(record, Sort::of_tag(tag), holds);
            match (holds, position, absent) {
                (false, ..) => this.read_by_tag(record, others, dst, absent),
                (_, Some(at), _) => {
                    let field = this.field(record, at);
                    this.give(dst, field);
                }
                (_, None, Some(target)) => this.goto(target),
                (_, None, None) => this.exit(),
            }
        });
    }

    /// The field under a key, by the interpreter's own guess; or else [`Value::NONE`].
    fn guess_field(&mut self, word: ir::Value, key: usize) -> ir::Value {
        let (guesses, guess) = (self.read(offset_of!(Context, guesses)), key * size_of::<Guess>());
        let (tag, own) = (
            self.load_half(guesses, guess + offset_of!(Guess, tag)),
            self.ins().ireduce(I32, word),
        );
        let is_right = self.ins().icmp(IntCC::Equal, tag, own);
        self.either(is_right.into(), I64, |this, is_right| {
            if !is_right {
                let key = this.number(key);
                return this.ask(Query::Field, &[word, key]);
            }
            let at = this.load_half(guesses, guess + offset_of!(Guess, at));
            let (at, object) = (this.ins().uextend(I64, at), this.address(word));
            let before = this.element(object, at, WORD);
            this.load(before, WORD)
        })
    }

    /// Copies the first operand, with the others under the keys from `first` on.
    pub(super) fn update(&mut self, dst: Reg, first: usize, operands: &[Id]) {
        let (record, values) = (operands[0], &operands[1..]);
        // The interpreter allocates more until it has its guesses.
        let tag = self.usual_tag(record).filter(|_| !self.survey.is_exact && !values.is_empty());
        let plan = tag.and_then(|tag| {
            let keys = first..first + values.len();
            let positions: Option<Vec<_>> = keys.map(|key| self.position(tag, key)?).collect();
            Some((tag, self.survey.heap.shapes.width(tag)?, positions?))
        });
        let Some((tag, width, positions)) = plan else {
            return self.step_to(Sort::Kind(Kind::RECORD));
        };
        let record = self.expect(record, Sort::Tag(tag));
        let field = |at| match positions.iter().rposition(|position| *position == at) {
            Some(operand) => values[operand],
            None => self.field(record, at),
        };
        let fields: Vec<_> = (0..=width).map(field).collect();
        let copy = self.object(tag, &fields);
        self.give(dst, copy);
    }

    /// A monitor around a bare function is an object like any other.
    pub(super) fn wrap(&mut self, dst: Reg, wrapper: u32, fields: &[Id]) {
        let closure = Sort::Kind(Kind::CLOSURE);
        let mut test = self.test(fields[0], closure);
        if !self.seen().is_rare && matches!(test, Test::Computed(..)) {
            self.require(test);
            test = Test::Known(true);
        }
        self.part(test, None, |this, is_bare| {
            if !is_bare {
                return this.apply(dst, fields, Sort::Any);
            }
            this.learn(fields[0], closure, true);
            let monitor = this.object(Tag::new(Kind::MONITOR, wrapper), fields);
            this.give(dst, monitor);
        });
    }

    pub(super) fn invert(&mut self, dst: Reg, src: Reg) {
        let variable = self.get(src);
        let Sort::Const(value) = self.sort(variable) else {
            let word = self.word(variable);
            let inverted = self.ask(Query::Invert, &[word]);
            let inverted = self.of_word(inverted);
            return self.give(dst, inverted);
        };
        let inverted = self.constant(monitor::invert(value));
        self.give(dst, inverted);
    }

    pub(super) fn bare(&mut self, dst: Reg, src: Reg) {
        let (id, monitor) = (self.unveiled(src), Sort::Kind(Kind::MONITOR));
        if self.seen().is_rare || self.sort(id).is(monitor) {
            let bare = self.bare_if(id, monitor);
            return self.give(dst, bare);
        }
        let is_monitor = self.test(id, monitor);
        self.require(!is_monitor);
        self.give(dst, id);
    }
}
