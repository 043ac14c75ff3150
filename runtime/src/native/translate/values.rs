//! Values: their tests, and the ways between their forms.

use super::Translator;
use super::emit::WORD;
use super::flow::Test;
use super::path::{Home, Id, Known};
use super::range::Range;
use super::sort::Sort;
use crate::code::Reg;
use crate::heap::Header;
use crate::native::abi::{Context, Query};
use crate::value::{FLOAT_BIAS, FLOAT_ROTATION, Kind, Tag, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32};
use cranelift_codegen::ir::{self, InstBuilder};
use std::mem::offset_of;

/// The most fields in an object that is not made yet, and in those of that kind which it holds.
const PUT_OFF: usize = 40;

impl Translator<'_> {
    pub(super) fn fresh(&mut self, known: Known) -> Id {
        let id = Id(self.name());
        self.path.known.insert(id, known);
        id
    }

    pub(super) fn of_word(&mut self, word: ir::Value) -> Id {
        self.of_sort(word, Sort::Any)
    }

    pub(super) fn of_sort(&mut self, word: ir::Value, sort: Sort) -> Id {
        self.fresh(Known { sort, word: Some(word), ..Known::default() })
    }

    pub(super) fn at_home(&mut self, home: Home) -> Id {
        self.fresh(Known { home: Some(home), ..Known::default() })
    }

    pub(super) fn constant(&mut self, value: Value) -> Id {
        let next = Id(self.name());
        let id = *self.constants.entry(value).or_insert(next);
        let range = if value.is_int() { Range::of(value.as_int()) } else { Range::default() };
        (self.path[id].sort, self.path[id].range) = (Sort::Const(value), range);
        id
    }

    /// What a slot holds. One that is live may never have been written, if it is then never read.
    pub(super) fn held(&mut self, slot: usize) -> Id {
        self.path.registers.get(slot).unwrap_or_else(|| {
            let null = self.constant(Value::NULL);
            self.path.set(slot, null);
            null
        })
    }

    pub(super) fn get(&mut self, reg: Reg) -> Id {
        self.held(self.slot(reg))
    }

    pub(super) fn set(&mut self, reg: Reg, id: Id) {
        self.path.set(self.slot(reg), id);
    }

    pub(super) fn sort(&self, id: Id) -> Sort {
        self.path[id].sort
    }

    /// A value as the machine has it. This may allocate, and so exit.
    pub(super) fn word(&mut self, id: Id) -> ir::Value {
        let word = match self.path[id] {
            Known { sort: Sort::Const(value), .. } => return self.literal(value),
            Known { word: Some(word), .. } => return word,
            Known { home: Some(Home::Slot(slot)), .. } => self.load(self.frame, WORD * slot),
            Known { home: Some(Home::Static(slot)), .. } => {
                let statics = self.read(offset_of!(Context, statics));
                self.load(statics, WORD * slot.0 as usize)
            }
            Known { float: Some(float), .. } => self.box_float(float),
            Known { is_virtual: true, .. } => return self.make(id),
            _ => unreachable!("a value in a register or in a virtual object is at hand"),
        };
        self.path[id].word = Some(word);
        word
    }

    /// Whether a word is of a sort.
    pub(super) fn is_of(&mut self, word: ir::Value, sort: Sort) -> ir::Value {
        // The two kinds of list differ in one bit, and so do those of function.
        let either = |this: &mut Self, a: Kind, b: Kind| {
            let rest = this.ins().band_imm_s(word, !i64::from(a.0 ^ b.0));
            this.ends_in(rest, I8, (a.0 & b.0).into())
        };
        match sort {
            Sort::Any => self.number(1),
            Sort::Int => self.ins().band_imm_u(word, 1),
            Sort::Float if self.survey.heap.has_boxed_floats => {
                let boxed = self.is_of(word, Sort::Kind(Kind::BIG_FLOAT));
                let unboxed = self.is_unboxed_float(word);
                self.ins().bor(unboxed, boxed)
            }
            Sort::Float => self.is_unboxed_float(word),
            Sort::List => either(self, Kind::NIL, Kind::CONS),
            Sort::Function => either(self, Kind::CLOSURE, Kind::MONITOR),
            Sort::Kind(kind) => self.ends_in(word, I8, kind.0.into()),
            Sort::Tag(tag) => self.ends_in(word, I32, tag.0),
            Sort::Const(value) => self.ins().icmp_imm_s(IntCC::Equal, word, value.signed()),
        }
    }

    fn is_unboxed_float(&mut self, word: ir::Value) -> ir::Value {
        let less = self.ins().iadd_imm_s(word, -2);
        let low = self.ins().band_imm_u(less, 3);
        self.ins().icmp_imm_s(IntCC::Equal, low, 0)
    }

    pub(super) fn test(&mut self, id: Id, sort: Sort) -> Test {
        self.sort(id).decide(sort).map(Test::Known).unwrap_or_else(|| {
            let word = self.word(id);
            self.is_of(word, sort).into()
        })
    }

    /// Notes whether a value has turned out to be of a sort.
    pub(super) fn learn(&mut self, id: Id, sort: Sort, holds: bool) {
        let known = &mut self.path[id].sort;
        if known.decide(sort).is_none() {
            *known = if holds { sort } else { known.without(sort) };
        }
    }

    /// The value, which has to be of a sort.
    pub(super) fn expect(&mut self, id: Id, sort: Sort) -> Id {
        let test = self.test(id, sort);
        self.require(test);
        self.learn(id, sort, true);
        match test {
            // What follows is never run.
            Test::Known(false) => {
                let word = self.number(0);
                self.of_sort(word, sort)
            }
            _ => id,
        }
    }

    /// The word of a value that has to be an unboxed integer.
    pub(super) fn int(&mut self, id: Id) -> ir::Value {
        let id = self.expect(id, Sort::Int);
        self.word(id)
    }

    /// The number in a value that has to be a float.
    pub(super) fn float(&mut self, id: Id) -> ir::Value {
        let id = self.expect(id, Sort::Float);
        match self.path[id] {
            Known { sort: Sort::Const(value), .. } => return self.ins().f64const(value.as_float()),
            Known { float: Some(float), .. } => return float,
            _ => {}
        }
        let word = self.word(id);
        let rotated = self.ins().rotr_imm_u(word, i64::from(FLOAT_ROTATION));
        let mut bits = self.ins().iadd_imm_s(rotated, FLOAT_BIAS.wrapping_neg() as i64);
        if self.survey.heap.has_boxed_floats {
            let is_unboxed = self.is_unboxed_float(word);
            bits = self.unless(is_unboxed.into(), bits, |this| this.load_field(word, 0));
        }
        let float = self.float_of(bits);
        *self.path[id].float.insert(float)
    }

    /// Whether a float must keep its word. Merging checks and the cache tell boxes apart.
    pub(super) fn keeps_boxes(&self) -> bool {
        self.survey.heap.has_boxed_floats || self.survey.is_exact
    }

    fn box_float(&mut self, float: ir::Value) -> ir::Value {
        let bits = self.bits_of(float);
        let biased = self.ins().iadd_imm_s(bits, FLOAT_BIAS as i64);
        let word = self.ins().rotl_imm_u(biased, i64::from(FLOAT_ROTATION));
        let fits = self.is_unboxed_float(word).into();
        if !self.survey.heap.has_boxed_floats {
            self.require(fits);
            return word;
        }
        let word = self.unless(fits, word, |this| {
            let index = this.allocate(2);
            this.fill(index, 0, Header::bytes(WORD), &[bits], Tag::new(Kind::BIG_FLOAT, 0))
        });
        self.path.loaded.top = None;
        word
    }

    /// A new object, as the last work of an instruction. It is made only when its word is needed.
    pub(super) fn object(&mut self, tag: Tag, fields: &[Id]) -> Id {
        let fields = fields.iter().map(|field| Some(*field)).collect();
        let known = Known { sort: Sort::Tag(tag), fields, is_virtual: true, ..Known::default() };
        let id = self.fresh(known);
        let size: usize = self.virtuals(id).iter().map(|it| self.path[*it].fields.len()).sum();
        if size > PUT_OFF || self.survey.is_exact {
            self.make(id);
        }
        // To make it a second time would bring the next collection closer.
        if self.survey.is_exact {
            self.commit();
        }
        id
    }

    /// The virtual objects that a value is or holds, each after those that it holds itself.
    pub(super) fn virtuals(&self, id: Id) -> Vec<Id> {
        fn visit(this: &Translator, id: Id, found: &mut Vec<Id>) {
            if this.path[id].is_virtual && !found.contains(&id) {
                this.path[id].fields().for_each(|field| visit(this, field, found));
                found.push(id);
            }
        }
        let mut found = Vec::new();
        visit(self, id, &mut found);
        found
    }

    /// Makes a virtual object, and with the same test for room those that it holds.
    fn make(&mut self, id: Id) -> ir::Value {
        let objects = self.virtuals(id);
        let fields: Vec<_> =
            objects.iter().flat_map(|object| self.path[*object].fields()).collect();
        // To box a float may allocate too, which must come first.
        for field in &fields {
            if self.path[*field].float.is_some() {
                self.word(*field);
            }
        }
        let (index, mut offset) = (self.allocate(objects.len() + fields.len()), 0);
        for object in objects {
            let words: Vec<_> = self.path[object].fields().map(|field| self.word(field)).collect();
            let tag = self.sort(object).tag().expect("a virtual object has its tag");
            let word = self.fill(index, offset, Header::fields(words.len()), &words, tag);
            (self.path[object].word, self.path[object].is_virtual) = (Some(word), false);
            offset += 1 + words.len();
        }
        self.word(id)
    }

    /// Takes words from the heap, and gives the index of the first.
    fn allocate(&mut self, words: usize) -> ir::Value {
        let top = self.path.loaded.top.unwrap_or_else(|| self.read(offset_of!(Context, top)));
        let (next, due) =
            (self.ins().iadd_imm_u(top, words as i64), self.read(offset_of!(Context, due)));
        let fits = self.ins().icmp(IntCC::UnsignedLessThanOrEqual, next, due);
        self.require(fits.into());
        self.write(offset_of!(Context, top), next);
        self.path.loaded.top = Some(next);
        self.out.appetite = self.out.appetite.max(words);
        top
    }

    /// Writes an object, so many words after an index.
    fn fill(
        &mut self,
        index: ir::Value,
        offset: usize,
        Header(header): Header,
        words: &[ir::Value],
        tag: Tag,
    ) -> ir::Value {
        let (address, header) = (self.in_heap(index), self.literal(Value(header)));
        for (at, word) in [header].iter().chain(words).enumerate() {
            self.store(*word, address, WORD * (offset + at));
        }
        let high = self.ins().ishl_imm_u(index, 32);
        self.ins().iadd_imm_s(high, tag.at(offset).signed())
    }

    /// A field that an object is known to have.
    pub(super) fn field(&mut self, object: Id, at: usize) -> Id {
        let known = self.path[object].fields.get(at).copied().flatten();
        if let Some(field) = known.filter(|field| self.path[*field].is_at_hand()) {
            return field;
        }
        let word = self.word(object);
        let word = self.load_field(word, at);
        let field = known.unwrap_or_else(|| {
            let (field, mut fields) = (Id(self.name()), self.path[object].fields.to_vec());
            fields.resize(fields.len().max(at + 1), None);
            fields[at] = Some(field);
            self.path[object].fields = fields.into();
            field
        });
        self.path[field].word = Some(word);
        field
    }

    /// What a register holds, without its monitors unless it is a function.
    pub(super) fn unveiled(&mut self, reg: Reg) -> Id {
        let id = self.get(reg);
        match self.survey.has_veils {
            true => self.bare_if(id, Sort::Kind(Kind::VEIL)),
            false => id,
        }
    }

    /// A value, without its monitors if it is of a sort.
    pub(super) fn bare_if(&mut self, id: Id, sort: Sort) -> Id {
        let test = self.test(id, sort);
        if let Test::Known(false) = test {
            return id;
        }
        let word = self.word(id);
        let bare = self.unless(!test, word, |this| this.ask(Query::Bare, &[word]));
        self.of_word(bare)
    }
}
