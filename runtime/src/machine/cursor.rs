//! The interpreter's view of the code and the stack: the next instruction and the running frame.

use super::stack::{Link, Position};
use crate::code::{Label, Op, Reg};
use crate::value::Value;

pub(super) struct Cursor<'a> {
    ops: &'a [Op],
    stack: &'a mut [Value],
    next: usize,
    base: usize,
    /// The last base at which any frame fits on the stack.
    limit: usize,
    /// How many more calls may be pending.
    room: isize,
}

impl<'a> Cursor<'a> {
    pub fn new(ops: &'a [Op], stack: &'a mut [Value], widest: usize, at: Position) -> Cursor<'a> {
        let limit = stack.len() - widest;
        Cursor { ops, stack, next: at.next, base: at.base, limit, room: at.room }
    }

    #[inline(always)]
    pub fn position(&self) -> Position {
        Position { next: self.next, base: self.base, room: self.room }
    }

    #[inline(always)]
    pub fn fetch(&mut self) -> &'a Op {
        self.next += 1;
        &self.ops[self.next - 1]
    }

    #[inline(always)]
    pub fn jump(&mut self, target: Label) {
        self.next = target.0 as usize;
    }

    #[inline(always)]
    pub fn jump_if(&mut self, condition: bool, target: Label) {
        if condition {
            self.jump(target);
        }
    }

    #[inline(always)]
    pub fn get(&self, reg: Reg) -> Value {
        self.stack[self.base + reg.index()]
    }

    #[inline(always)]
    pub fn set(&mut self, reg: Reg, value: Value) {
        self.stack[self.base + reg.index()] = value;
    }

    /// The running frame, and what lies above it.
    #[inline(always)]
    pub fn frame(&mut self) -> &mut [Value] {
        &mut self.stack[self.base..]
    }

    /// Starts a frame at `window`. If this is false, the stack must grow before the frame runs.
    #[inline(always)]
    pub fn call(&mut self, window: Reg, callee: Value, entry: u32) -> bool {
        self.set(window, Link { next: self.next, window }.into());
        self.base += window.index();
        self.set(Reg::CALLEE, callee);
        self.jump(Label(entry));
        self.room -= 1;
        self.base <= self.limit && self.room >= 0
    }

    #[inline(always)]
    pub fn leave(&mut self, result: Value) {
        let Link { next, window } = self.get(Reg::LINK).into();
        self.set(Reg::LINK, result);
        (self.next, self.base) = (next, self.base - window.index());
        self.room += 1;
    }
}
