//! The instructions.
//!
//! An instruction writes its destination last, and jumps to its target if its test holds.

use super::{Label, Reg, RoutineId, Slot};
use crate::monitor::Root;
use crate::value::{Kind, Tag, Value};
use calculus::term::{Builtin, Link, Prim, SiteId};

/// A number below 2²⁴, in the bytes beside an opcode.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Short([u8; 3]);

impl Short {
    pub fn new(n: usize) -> Option<Short> {
        let [a, b, c, _] = (n as u32).to_le_bytes();
        (n < Tag::AUX_LIMIT as usize).then_some(Short([a, b, c]))
    }

    #[inline(always)]
    pub fn get(self) -> usize {
        let [a, b, c] = self.0;
        u32::from_le_bytes([a, b, c, 0]) as usize
    }
}

/// An integer whose value fits in half a word.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Small(i32);

impl Small {
    pub fn new(n: i64) -> Option<Small> {
        i32::try_from(Value::try_int(n)?.signed()).ok().map(Small)
    }

    #[inline(always)]
    pub fn value(self) -> Value {
        Value(i64::from(self.0) as u64 | 1)
    }
}

/// How the source spelled an ordering, which an error has to repeat.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Written {
    pub prim: Prim,
    /// Whether the instruction has the operands the other way round.
    pub swapped: bool,
}

/// Where a list of registers starts in [`Code::operands`](super::Code::operands).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Operands(pub u32);

/// An instruction.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
#[rustfmt::skip]
pub(crate) enum Op {
    Const { dst: Reg, value: Value },
    Move { dst: Reg, src: Reg },
    /// Fills `dst` and the register after it, in that order.
    MoveTwo { dst: Reg, first: Reg, second: Reg },
    Static { dst: Reg, slot: Slot },
    SetStatic { slot: Slot, src: Reg },
    /// Reads a field of the running closure or monitor.
    Captured { dst: Reg, at: u32 },
    /// Makes another member of a closure's group; the two share one object.
    Sibling { dst: Reg, of: Reg, routine: RoutineId },

    Add { dst: Reg, a: Reg, b: Reg },
    Sub { dst: Reg, a: Reg, b: Reg },
    Mul { dst: Reg, a: Reg, b: Reg },
    Div { dst: Reg, a: Reg, b: Reg },
    Quot { dst: Reg, a: Reg, b: Reg },
    Rem { dst: Reg, a: Reg, b: Reg },
    /// With `swapped`, the source has the constant first.
    AddSmall { swapped: bool, dst: Reg, a: Reg, b: Small },
    SubSmall { dst: Reg, a: Reg, b: Small },
    MulSmall { swapped: bool, dst: Reg, a: Reg, b: Small },
    QuotSmall { dst: Reg, a: Reg, b: Small },
    RemSmall { dst: Reg, a: Reg, b: Small },
    /// Applies a primitive to the registers from `first` on.
    Prim { prim: Prim, dst: Reg, first: Reg },

    Jump { target: Label },
    Truth { when: bool, a: Reg, target: Label },
    Less { written: Written, a: Reg, b: Reg, target: Label },
    LessEq { written: Written, a: Reg, b: Reg, target: Label },
    LessSmall { written: Written, a: Reg, b: Small, target: Label },
    LessEqSmall { written: Written, a: Reg, b: Small, target: Label },
    GreaterSmall { written: Written, a: Reg, b: Small, target: Label },
    GreaterEqSmall { written: Written, a: Reg, b: Small, target: Label },
    Equal { when: bool, a: Reg, b: Reg, target: Label },
    EqualSmall { when: bool, a: Reg, b: Small, target: Label },
    /// Tests for a value that is only a tag: `null`, a boolean, `[]` or a lone constructor.
    Same { when: bool, a: Reg, tag: Tag, target: Label },
    IsKind { when: bool, kind: Kind, a: Reg, target: Label },
    /// Jumps on whether a value is a list cell, a record or constructed data, under no monitor.
    HasParts { when: bool, a: Reg, target: Label },
    /// Jumps if a value has more than a few parts, however far down.
    IsLarge { a: Reg, target: Label },
    /// Tests a built-in contract, which an integer meets just if it is at least `least`.
    Is { when: bool, builtin: Builtin, a: Reg, least: Small, target: Label },
    /// Tests a built-in contract that all integers meet.
    IsNumeric { when: bool, builtin: Builtin, a: Reg, target: Label },
    /// Tests any other built-in contract.
    IsOther { when: bool, builtin: Builtin, a: Reg, target: Label },

    Cons { dst: Reg, head: Reg, tail: Reg },
    /// Makes constructed data or a closure.
    Make { len: Short, dst: Reg, tag: Tag, fields: Operands },
    Record { len: Short, dst: Reg, shape: Slot, fields: Operands },
    /// Reads the field that [`Code::keys`](super::Code::keys) names.
    Field { key: Short, dst: Reg, src: Reg },
    /// As `Field`, but jumps if there is none.
    TryField { key: Short, dst: Reg, src: Reg, target: Label },
    /// Copies the record in the first operand, with the others under the keys from `key` on.
    Update { len: Short, dst: Reg, key: u32, fields: Operands },
    /// Lists the fields of a record but for so many keys from `key` on: each key, then its value.
    /// If `dst` holds a key of the cache, fields that are known under it may be left out.
    Others { len: Short, dst: Reg, src: Reg, key: u32 },
    /// Puts a list's head and tail in the registers from `dst` on, or else jumps.
    Uncons { dst: Reg, src: Reg, target: Label },
    /// Puts the fields of a constructor in the registers from `dst` on, or else jumps.
    Unpack { ctor: Short, dst: Reg, src: Reg, target: Label },
    NoMatch { src: Reg },

    /// Copies `last` to the last argument, and calls a value. The callee's frame starts at
    /// `window`, where its result arrives.
    Call { arity: Short, window: Reg, callee: Reg, last: Reg },
    /// Copies `src` to a register of the new frame, and calls a known routine.
    CallKnown { into: Short, window: Reg, src: Reg, entry: u32 },
    /// Compiles a routine, and turns into `CallKnown`.
    CallLater { into: Short, window: Reg, src: Reg, routine: RoutineId },
    /// Calls a value in the running frame, where the arguments already are.
    TailCall { callee: Reg, arity: u32 },
    /// Makes a move, and goes on with a known routine in the running frame.
    TailKnown { dst: Reg, src: Reg, entry: u32 },
    /// Compiles a routine, and turns into `TailKnown`.
    TailLater { dst: Reg, src: Reg, routine: RoutineId },
    Return { src: Reg },
    ReturnConst { value: Value },
    /// Ends the run with the value in `src`.
    Halt { src: Reg },
    /// Hands a result to the native code that waits for it.
    Leave,
    Fuel,

    /// Attaches a constraint to `parent`, with its variables in the registers from `dst` on.
    Link { link: Link, dst: Reg, parent: Reg },
    Invert { dst: Reg, src: Reg },
    /// Attaches the outcome false.
    Fail { variable: Reg },
    /// Ends the run, as `Fail` does at a root.
    Blame { root: Root },
    /// Makes a monitor.
    Wrap { len: Short, dst: Reg, wrapper: RoutineId, fields: Operands },
    /// Makes a monitor that captures nothing.
    WrapClosed { wrapper: Short, dst: Reg, inner: Reg, variable: Reg },
    /// Fills the holes in the members of a group, which are in the registers from `first` on.
    Tie { first: Reg, len: u32 },
    Bare { dst: Reg, src: Reg },
    Lend { dst: Reg, src: Reg, site: SiteId },
    CountCheck { site: SiteId },
    CountNode { site: SiteId },

    /// Gives the cache's key for a state and the captured values from `first` on.
    Instance { len: Short, dst: Reg, state: u32, first: Reg },
    /// Gives the cache's key for a deep contract at a root; or false, at any other variable.
    RootedKey { dst: Reg, state: u32, variable: Reg },
    /// Gives the number of failures that blame variables have taken so far.
    Failures { dst: Reg },
    /// Asks the cache about a state that captures nothing.
    Recall { when: bool, a: Reg, state: u32, target: Label },
    /// Jumps if the cache knows the value, or if that is only the given tag.
    RecallOr { state: Short, a: Reg, tag: Tag, target: Label },
    RecallInstance { when: bool, a: Reg, key: Reg, target: Label },
    Remember { a: Reg, state: u32 },
    /// Tells the cache about a value, whose depth is in the register after `key`.
    RememberInstance { a: Reg, key: Reg },
    /// The same for the cells of a list, as far as `end`.
    RememberList { a: Reg, key: Reg, end: Reg },
    /// The same for the fields of a record, so that `Others` can leave them out.
    RememberFields { a: Reg, key: Reg },
    Trace(Clue),
}

/// An instruction that gathers the reason for blame. Numbers are positions in
/// [`Clues`](super::Clues).
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub(crate) enum Clue {
    /// Notes the place that the user's code has reached. Uses no register.
    Reach { place: u32 },
    /// Writes that place to `dst`.
    SavePlace { dst: Reg },
    /// Reads it from `src`.
    RestorePlace { src: Reg },
    /// Makes a failed check the cause of the next `Fail`. Reads its claim, and that of the `whole`
    /// assertion which it is a part of.
    Check { claim: Reg, whole: Reg },
    /// Makes a wrong number of arguments the cause of the next `Fail`. Uses no register.
    Arity { arrow: u32, got: u32 },
    /// As [`Op::Bare`], but a value of the input keeps its mark. Reads `src` and writes `dst`.
    Bare { dst: Reg, src: Reg },
    /// Writes to `dst` one of the values that an inquest holds, counted from the last.
    Given { dst: Reg, at: u32 },
    /// Replaces a blame variable with one that lies a step further into its contract. Reads and
    /// writes `variable`, and reads the register of a [`Turn::Computed`].
    Turn { variable: Reg, turn: Turn },
}

/// A step from a contract to one of its parts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Turn {
    Domain,
    Range,
    /// To a field or an item, by its position in [`Clues::steps`](super::Clues::steps).
    Part(u32),
    /// To the item with the position, or the field with the key, that is in a register.
    Computed(Reg),
}

const _: () = assert!(size_of::<Op>() == 16);

impl Op {
    /// Where this may jump.
    pub fn target(mut self) -> Option<usize> {
        self.target_mut().map(|label| label.0 as usize)
    }

    pub fn target_mut(&mut self) -> Option<&mut Label> {
        use Op::*;
        match self {
            Jump { target }
            | Truth { target, .. }
            | Less { target, .. }
            | LessEq { target, .. }
            | LessSmall { target, .. }
            | LessEqSmall { target, .. }
            | GreaterSmall { target, .. }
            | GreaterEqSmall { target, .. }
            | Equal { target, .. }
            | EqualSmall { target, .. }
            | Same { target, .. }
            | IsKind { target, .. }
            | HasParts { target, .. }
            | IsLarge { target, .. }
            | Is { target, .. }
            | IsNumeric { target, .. }
            | IsOther { target, .. }
            | TryField { target, .. }
            | Uncons { target, .. }
            | Unpack { target, .. }
            | Recall { target, .. }
            | RecallOr { target, .. }
            | RecallInstance { target, .. } => Some(target),
            _ => None,
        }
    }
}
