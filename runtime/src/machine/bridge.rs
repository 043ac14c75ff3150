//! The calls into native code and out of it.
//!
//! What this rests on:
//!
//! 1. Native code reads and writes only the context, what that points to, and its frames. It reads
//!    a field only of a value whose tag says that it has one, and allocates only below `due`.
//! 2. The context is [published](Machine::publish) whenever native code gets control after anything
//!    may have moved. The stack moves only once the native frames are dropped, and those then
//!    touch nothing.
//! 3. The machine is not used while native code runs, except by the functions here, which get it
//!    from the pointer that [`Machine::call_native`] gave out.
//!
//! A panic cannot unwind native frames. It drops them, and goes on from where they were entered.

#![allow(unsafe_code)]

use super::Machine;
use crate::native::{Context, Helpers, Query};
use crate::value::Value;
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

thread_local! {
    static PANIC: Cell<Option<Box<dyn Any + Send>>> = const { Cell::new(None) };
}

fn address<T>(table: &[T]) -> usize {
    table.as_ptr().expose_provenance()
}

fn address_mut<T>(table: &mut [T]) -> usize {
    table.as_mut_ptr().expose_provenance()
}

impl Machine<'_> {
    /// Runs some code in the running frame.
    pub(super) fn call_native(&mut self, code: usize, closure: Value) -> Value {
        type Entrance = unsafe extern "C" fn(*mut Machine, usize, Value, usize) -> Value;
        let Some(entrance) = self.tiers.native.as_ref().map(|it| it.entrance) else {
            return Value::NONE;
        };
        self.publish();
        let frame = address_mut(&mut self.stack.words) + self.stack.at.base * size_of::<Value>();
        // SAFETY: the entrance has this signature, its memory lives as long as the machine does, and
        // the frame fits on the stack. By 1 to 3, the code stays within what it is given.
        let result = unsafe {
            let entrance: Entrance =
                std::mem::transmute(std::ptr::with_exposed_provenance::<u8>(entrance));
            entrance(self, frame, closure, code)
        };
        // If there is no result, the machine has had control since native code last ran.
        if result != Value::NONE {
            self.adopt();
        } else if let Some(panic) = PANIC.take() {
            self.entered.clear();
            resume_unwind(panic);
        }
        result
    }

    fn publish(&mut self) {
        let limit = self.native_limit() * size_of::<Value>();
        let Machine { stack, state, tiers, .. } = self;
        self.context = Context {
            limit: address_mut(&mut stack.words) + limit,
            targets: address(&tiers.targets),
            statics: address_mut(&mut state.statics),
            guesses: address(&state.guesses),
            counts: address_mut(&mut state.counts),
            recent: address(state.cache.recent()),
            spill: tiers.native.as_mut().map_or(0, |native| address_mut(&mut native.spill)),
            fuel: state.fuel,
            ..Context::default()
        };
        self.publish_heap();
    }

    /// This is enough after one instruction. A collection moves no table.
    #[inline(always)]
    fn publish_heap(&mut self) {
        let (words, due) = self.state.heap.nursery();
        self.context.heap = words.as_mut_ptr().expose_provenance();
        (self.context.top, self.context.due) = (words.len(), due.min(words.capacity()));
    }

    /// Takes over what native code has changed in the context.
    #[inline(always)]
    fn adopt(&mut self) {
        self.state.fuel = self.context.fuel;
        self.adopt_heap();
    }

    #[inline(always)]
    fn adopt_heap(&mut self) {
        // SAFETY: native code has written all the words that it took, and by 1 they were reserved.
        unsafe { self.state.heap.nursery().0.set_len(self.context.top) }
    }
}

/// Gives the machine control for the native frame at an address. `work` is told where that starts.
#[inline(always)]
unsafe fn serve(
    machine: *mut Machine,
    frame: usize,
    work: impl FnOnce(&mut Machine, usize) -> Value,
) -> Value {
    // SAFETY: by 3.
    let machine = unsafe { &mut *machine };
    machine.adopt();
    let base = (frame - machine.stack.words.as_ptr().addr()) / size_of::<Value>();
    catch_unwind(AssertUnwindSafe(|| work(machine, base))).unwrap_or_else(|panic| {
        PANIC.set(Some(panic));
        Value::NONE
    })
}

/// The same for work that may run any code.
unsafe fn run(
    machine: *mut Machine,
    frame: usize,
    work: impl FnOnce(&mut Machine, usize) -> Value,
) -> Value {
    let run = |machine: &mut Machine, base| {
        let result = work(machine, base);
        machine.publish();
        result
    };
    // SAFETY: as for the caller.
    unsafe { serve(machine, frame, run) }
}

unsafe extern "C" fn exit(machine: *mut Machine, frame: usize, number: usize) -> Value {
    // SAFETY: only native code calls this.
    unsafe { run(machine, frame, |machine, base| machine.take_exit(base, number)) }
}

unsafe extern "C" fn interpret(
    machine: *mut Machine,
    frame: usize,
    closure: Value,
    a: Value,
    b: Value,
    c: Value,
    d: Value,
) -> Value {
    // SAFETY: only native code calls this.
    unsafe { run(machine, frame, |machine, base| machine.stand_in(base, &[closure, a, b, c, d])) }
}

unsafe extern "C" fn step(machine: *mut Machine, frame: usize, site: usize) -> Value {
    let step = |machine: &mut Machine, base| {
        let jumped = machine.step(base, site);
        machine.publish_heap();
        jumped.map_or(Value::NONE, |jumped| Value(jumped.into()))
    };
    // SAFETY: only native code calls this.
    unsafe { serve(machine, frame, step) }
}

pub(super) fn helpers() -> Helpers {
    macro_rules! addresses {
        ($($name:ident)*) => {
            |query| match query {
                $(Query::$name => {
                    unsafe extern "C" fn ask(machine: *mut Machine, a: Value, b: Value, c: Value, d: Value) -> Value {
 // SAFETY: by 3. A query moves nothing but the heap as a whole.
                        let machine = unsafe { &mut *machine };
                        machine.adopt_heap();
                        let answer = machine.answer(Query::$name, [a, b, c, d]);
                        if Query::$name.allocates() {
                            machine.publish_heap();
                        }
                        answer
                    }
                    (ask as *const ()).expose_provenance()
                })*
            }
        };
    }
    Helpers {
        exit: (exit as *const ()).expose_provenance(),
        step: (step as *const ()).expose_provenance(),
        interpret: (interpret as *const ()).expose_provenance(),
        query: addresses! {
            Equal SameText Order Compare IsTrue Holds IsLarge Bare Invert Field Lookup Length Count
            Hash Exp Log Sin Cos Pow Recall Remember RememberList Concatenate Slice Apply
        },
    }
}
