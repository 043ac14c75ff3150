//! Exits to the interpreter.
//!
//! All tests between two effects share one exit, which goes back to the state after the first of
//! them: the interpreter does again what had no effect. So there are few exits, and a float need
//! not be found finite until the next effect.

use super::Translator;
use super::emit::WORD;
use super::flow::Test;
use super::path::{Home, Id, Known};
use super::sort::Sort;
use crate::native::abi::{Context, Exit, Recipe, Site};
use crate::value::Value;
use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::mem::offset_of;
use std::rc::Rc;

/// A state from which the interpreter can go on.
pub(super) struct Snapshot {
    exit: Exit,
    spill: Vec<ir::Value>,
    /// Its code, once a test needs it.
    block: OnceCell<Block>,
}

impl Translator<'_> {
    /// Sees to it that the path, which is before an instruction, has a snapshot.
    pub(super) fn secure(&mut self, next: usize) {
        if self.path.snapshot.is_some() {
            return;
        }
        let site = Site { links: self.innermost().frame.links.clone(), next };
        let exit = Exit { site, objects: Vec::new(), registers: Vec::new() };
        let mut snapshot = Snapshot { exit, spill: Vec::new(), block: OnceCell::new() };
        let mut recipes = FxHashMap::default();
        for slot in self.live(next) {
            if !self.path.is_saved(slot) {
                let id = self.held(slot);
                let recipe = self.recipe(id, &mut snapshot, &mut recipes);
                snapshot.exit.registers.push((slot, recipe));
            }
        }
        self.path.snapshot = Some(Rc::new(snapshot));
    }

    fn recipe(&self, id: Id, into: &mut Snapshot, done: &mut FxHashMap<Id, Recipe>) -> Recipe {
        if let Some(recipe) = done.get(&id) {
            return *recipe;
        }
        let mut spill = |value| {
            into.spill.push(value);
            into.spill.len() - 1
        };
        let recipe = match self.path[id] {
            Known { sort: Sort::Const(value), .. } => Recipe::Const(value),
            Known { home: Some(Home::Slot(slot)), .. } => Recipe::Saved(slot),
            Known { home: Some(Home::Static(slot)), .. } => Recipe::Static(slot),
            Known { word: Some(word), .. } => Recipe::Word(spill(word)),
            Known { float: Some(float), .. } => Recipe::Float(spill(float)),
            Known { sort: Sort::Tag(tag), is_virtual: true, .. } => {
                let fields = self.path[id].fields().map(|it| self.recipe(it, into, done)).collect();
                into.exit.objects.push((tag, fields));
                Recipe::Object(into.exit.objects.len() - 1)
            }
            _ => unreachable!("a value in a register or in a virtual object is at hand"),
        };
        *done.entry(id).or_insert(recipe)
    }

    /// The code of the path's exit.
    fn exit_block(&mut self) -> Block {
        let snapshot = self.path.snapshot.clone().expect("no test follows an effect at once");
        *snapshot.block.get_or_init(|| {
            let (block, way_out) = (self.block(true), self.way_out());
            let number = self.first.1 + self.out.exits.len();
            self.out.exits.push(snapshot.exit.clone());
            self.out.spill = self.out.spill.max(snapshot.spill.len());
            self.inside(block, |this| {
                let mut spill = None;
                for (at, value) in snapshot.spill.iter().enumerate() {
                    let spill = *spill.get_or_insert_with(|| this.read(offset_of!(Context, spill)));
                    this.store(*value, spill, WORD * at);
                }
                let number = this.number(number);
                this.jump(way_out, &[number]);
            });
            block
        })
    }

    fn way_out(&mut self) -> Block {
        let block = self.way_out.unwrap_or_else(|| {
            let block = self.block(true);
            let number = self.param(block, I64);
            self.inside(block, |this| {
                let result = this.help(this.helpers.exit, &[this.frame, number]);
                this.ins().return_(&[result]);
            });
            block
        });
        *self.way_out.insert(block)
    }

    /// Ends the path, and leaves the rest to the interpreter.
    pub(super) fn exit(&mut self) {
        let exit = self.exit_block();
        self.jump(exit, &[]);
    }

    /// Exits unless a test holds.
    pub(super) fn require(&mut self, test: Test) {
        if !matches!(test, Test::Known(true)) {
            let exit = self.exit_block();
            self.go_on_if(test, exit);
        }
    }

    fn go_on_if(&mut self, test: Test, otherwise: Block) {
        let next = self.block(self.path.is_cold);
        self.branch(test, next, otherwise);
        self.cursor.goto_bottom(next);
    }

    fn is_some(&mut self, word: ir::Value) -> Test {
        self.ins().icmp_imm_s(IntCC::NotEqual, word, Value::NONE.signed()).into()
    }

    /// Exits unless a query has an answer.
    pub(super) fn require_some(&mut self, word: ir::Value) {
        let test = self.is_some(word);
        self.require(test);
    }

    /// Returns at once if a call gave no value: the interpreter has taken this frame over.
    pub(super) fn return_unless_some(&mut self, word: ir::Value) {
        let block = self.way_down.unwrap_or_else(|| {
            let block = self.block(true);
            self.inside(block, |this| {
                let none = this.literal(Value::NONE);
                this.ins().return_(&[none]);
            });
            block
        });
        self.way_down = Some(block);
        let test = self.is_some(word);
        self.go_on_if(test, block);
    }

    /// Exits unless a frame may start at a slot.
    pub(super) fn require_room(&mut self, base: usize) {
        let (frame, limit) = (self.frame_at(base), self.read(offset_of!(Context, limit)));
        let fits = self.ins().icmp(IntCC::UnsignedLessThanOrEqual, frame, limit);
        self.require(fits.into());
    }

    /// Exits unless all floats so far are finite. Any other, less itself, is not a number.
    pub(super) fn settle(&mut self) {
        let doubtful = std::mem::take(&mut self.path.doubtful);
        let zeros: Vec<_> = doubtful.into_iter().map(|x| self.ins().fsub(x, x)).collect();
        let sums = |this: &mut Self, zeros: &[ir::Value]| {
            zeros.iter().copied().reduce(|a, b| this.ins().fadd(a, b))
        };
        let (left, right) = zeros.split_at(zeros.len() / 2);
        if let Some(right) = sums(self, right) {
            let left = sums(self, left).unwrap_or(right);
            let are_finite = self.ins().fcmp(FloatCC::Ordered, left, right);
            self.require(are_finite.into());
        }
    }

    /// Comes before what must not be done twice. No test may follow in this instruction.
    pub(super) fn commit(&mut self) {
        self.settle();
        self.path.snapshot = None;
    }
}
