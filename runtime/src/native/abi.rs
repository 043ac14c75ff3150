//! What native code and the machine agree on.
//!
//! A compiled routine takes its frame, its closure and its first arguments in registers, and finds
//! the others in the frame. The `aux` of that closure is always the routine. It returns its result,
//! or else [`Value::NONE`], upon which every native caller returns that too and touches nothing.

use crate::code::{Code, Link, Reg, Slot};
use crate::heap::Heap;
use crate::value::{Tag, Value};
use calculus::value::{Num, Store};
use std::rc::Rc;

/// How many arguments are passed in registers.
pub(crate) const IN_REGISTERS: usize = 4;

/// How many operands [`Query::Apply`] takes.
pub(crate) const APPLIED: usize = 3;

/// What native code reads and changes beside its frames. A register always points to it.
#[derive(Default)]
#[repr(C)]
pub(crate) struct Context {
    /// The address of the heap, how many of its words are in use, and how many may be.
    pub heap: usize,
    pub top: usize,
    pub due: usize,
    /// The address of the last frame that may start.
    pub limit: usize,
    /// The addresses of tables, which move only while the machine has control.
    pub targets: usize,
    pub statics: usize,
    pub guesses: usize,
    pub counts: usize,
    pub recent: usize,
    pub spill: usize,
    pub fuel: u64,
}

/// Where a call of a routine goes.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Target {
    pub code: usize,
    pub arity: usize,
}

/// A question that native code asks the machine. No object moves meanwhile: where the machine would
/// fail or collect garbage, the answer is [`Value::NONE`]. Floats go in and out as their bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Query {
    Equal,
    SameText,
    Order,
    Compare,
    IsTrue,
    Holds,
    IsLarge,
    Bare,
    Invert,
    Field,
    Lookup,
    Length,
    Count,
    Hash,
    Exp,
    Log,
    Sin,
    Cos,
    Pow,
    Recall,
    Remember,
    RememberList,
    Concatenate,
    Slice,
    /// The result of the instruction whose position comes after its operands.
    Apply,
}

impl Query {
    pub fn allocates(self) -> bool {
        matches!(self, Query::Concatenate | Query::Slice | Query::Apply)
    }
}

/// The addresses of the machine's functions.
#[derive(Clone, Copy)]
pub(crate) struct Helpers {
    /// Takes a frame and an [`Exit`], and gives the result of that frame.
    pub exit: usize,
    /// Takes a frame and a [`Site`], runs the instruction there, and tells whether it jumped.
    pub step: usize,
    /// Takes what a compiled routine takes, and interprets the routine.
    pub interpret: usize,
    /// Each takes up to four words.
    pub query: fn(Query) -> usize,
}

/// The frames of the calls that were compiled in place, outermost first: how far above the native
/// frame each starts, and its link. Links are written only when something has to read them.
pub(crate) type Links = Rc<[(usize, Link)]>;

/// A place in native code, as the interpreter would know it.
#[derive(Clone)]
pub(crate) struct Site {
    pub links: Links,
    pub next: usize,
}

impl Site {
    /// How far above the native frame the innermost frame starts.
    pub fn base(&self) -> usize {
        self.links.last().map_or(0, |(base, _)| *base)
    }
}

/// Names a [`Site`].
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct SiteId(pub u32);

impl SiteId {
    /// The site that made a call, if this is the link of a call from native code.
    #[inline(always)]
    pub fn of(link: Value) -> Option<SiteId> {
        let Link { next, window } = link.into();
        (next == Code::LEAVE).then_some(SiteId(window.0))
    }

    pub fn link(self) -> Value {
        Link { next: Code::LEAVE, window: Reg(self.0) }.into()
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// How to make a value that native code had in some other form.
#[derive(Clone, Copy)]
pub(super) enum Recipe {
    Const(Value),
    /// A word, or the bits of a float, among those that were spilled.
    Word(usize),
    Float(usize),
    /// What is so far above the native frame.
    Saved(usize),
    Static(Slot),
    /// One of [`Exit::objects`].
    Object(usize),
}

/// How to turn a native frame into those that the interpreter would have.
#[derive(Clone)]
pub(crate) struct Exit {
    pub site: Site,
    /// The objects that were never made, each after those that it holds.
    pub(super) objects: Vec<(Tag, Vec<Recipe>)>,
    /// The registers that are not in the frame yet.
    pub(super) registers: Vec<(usize, Recipe)>,
}

impl Exit {
    /// Fills the registers of the frames that start at `frame`.
    pub fn restore(&self, frame: &mut [Value], spill: &[u64], statics: &[Value], heap: &mut Heap) {
        let mut made = Vec::with_capacity(self.objects.len() + self.registers.len());
        let follow = |recipe: &Recipe, made: &[Value], heap: &mut Heap| match *recipe {
            Recipe::Const(value) => value,
            Recipe::Word(at) => Value(spill[at]),
            Recipe::Float(at) => heap.number(Num::Float(f64::from_bits(spill[at]))),
            Recipe::Saved(at) => frame[at],
            Recipe::Static(slot) => statics[slot.0 as usize],
            Recipe::Object(at) => made[at],
        };
        for (tag, fields) in &self.objects {
            let fields: Vec<_> = fields.iter().map(|field| follow(field, &made, heap)).collect();
            made.push(heap.make_of(*tag, &fields));
        }
        self.registers.iter().for_each(|(_, recipe)| made.push(follow(recipe, &made, heap)));
        let values = self.registers.iter().zip(&made[self.objects.len()..]);
        values.for_each(|((at, _), value)| frame[*at] = *value);
    }
}
