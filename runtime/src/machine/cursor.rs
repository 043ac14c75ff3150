//! The interpreter's view of the code and the stack: the next instruction and the running frame.
//!
//! This leaves out the bounds checks on instructions and
//! registers, and rests on what the compiler guarantees for every routine:
//!
//! 1. Each register that an instruction names is in its routine's frame, and no frame is wider
//!    than [`Code::widest`].
//! 2. Each target and each entry is an instruction, and the last one does not fall through.
//! 3. Only a call and its return write the link, so a return goes back to where its call was,
//!    or to [`Op::Leave`], which reads no register.
//!
//! On its side, the machine runs no frame unless `widest` registers fit above its base. Builds
//! with debug assertions, and so all the tests, check every access.

#![allow(unsafe_code)]

use super::stack::{Position, Stack};
use crate::code::{Code, Label, Link, Op, Reg};
use crate::value::Value;
use std::marker::PhantomData;
use std::ops::Range;

pub(super) struct Cursor<'a> {
    code: &'a Code,
    next: *const Op,
    frame: *mut Value,
    first: *const Op,

    /// The last base at which a frame may start.
    limit: *mut Value,
    /// How many more calls may be pending.
    room: isize,
    stack: Range<*mut Value>,
    borrow: PhantomData<&'a mut [Value]>,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn new(code: &'a Code, stack: &'a mut Stack) -> Cursor<'a> {
        let Stack { words, at, limit, .. } = stack;
        assert!(at.base.max(*limit) + code.widest <= words.len() && at.next < code.ops.len());
        let (first, bottom) = (code.ops.as_ptr(), words.as_mut_ptr());
        Cursor {
            code,
            next: first.wrapping_add(at.next),
            frame: bottom.wrapping_add(at.base),
            first,
            limit: bottom.wrapping_add(*limit),
            room: at.room,
            stack: bottom..bottom.wrapping_add(words.len()),
            borrow: PhantomData,
        }
    }

    #[inline(always)]
    pub fn next(&self) -> usize {
        (self.next.addr() - self.first.addr()) / size_of::<Op>()
    }

    #[inline(always)]
    pub fn position(&self) -> Position {
        let base = self.frame.addr().wrapping_sub(self.stack.start.addr()) / size_of::<Value>();
        Position { next: self.next(), base, room: self.room }
    }

    #[inline(always)]
    pub fn fetch(&mut self) -> &'a Op {
        debug_assert!(self.next() < self.code.ops.len());
        // SAFETY: by 2 and 3, `next` is an instruction, and the code is borrowed.
        let op = unsafe { &*self.next };
        self.next = self.next.wrapping_add(1);
        op
    }

    #[inline(always)]
    pub fn jump(&mut self, target: Label) {
        self.next = self.first.wrapping_add(target.0 as usize);
    }

    #[inline(always)]
    pub fn jump_if(&mut self, condition: bool, target: Label) {
        if condition {
            // A conditional move would make every later instruction wait for the test.
            std::hint::black_box(());
            self.jump(target);
        }
    }

    #[inline(always)]
    fn register(&self, reg: Reg) -> *mut Value {
        debug_assert!(reg.0 < self.code.notes[self.next() - 1].frame);
        debug_assert!(self.stack.contains(&self.frame.wrapping_add(reg.index())));
        self.frame.wrapping_add(reg.index())
    }

    #[inline(always)]
    pub fn get(&self, reg: Reg) -> Value {
        // SAFETY: by 1, the register is on the stack, which is borrowed.
        unsafe { *self.register(reg) }
    }

    #[inline(always)]
    pub fn set(&mut self, reg: Reg, value: Value) {
        // SAFETY: as for `get`, and the borrow is exclusive.
        unsafe { *self.register(reg) = value }
    }

    /// The registers of the running frame.
    #[inline(always)]
    pub fn frame(&mut self) -> &mut [Value] {
        // SAFETY: so many registers fit, and the slice borrows the cursor.
        unsafe { std::slice::from_raw_parts_mut(self.register(Reg::LINK), self.code.widest) }
    }

    /// Starts a frame at `window`. If this is false, the cursor must not be used to run it.
    #[inline(always)]
    #[must_use]
    pub fn call(&mut self, window: Reg, entry: u32) -> bool {
        self.set(window, Link { next: self.next(), window }.into());
        self.frame = self.frame.wrapping_add(window.index());
        self.jump(Label(entry));
        self.room -= 1;
        self.frame <= self.limit && self.room >= 0
    }

    #[inline(always)]
    pub fn leave(&mut self, result: Value) {
        let Link { next, window } = self.get(Reg::LINK).into();
        self.set(Reg::LINK, result);
        self.next = self.first.wrapping_add(next);
        self.frame = self.frame.wrapping_sub(window.index());
        self.room += 1;
    }
}
