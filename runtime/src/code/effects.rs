//! What each instruction does to the registers, and where it may go on.

use super::{Clue, Code, Op, Reg, RoutineId, Turn};
use std::ops::Range;

fn run(first: Reg, len: usize) -> Range<usize> {
    first.index()..first.index() + len
}

/// A call of a routine that is known.
#[derive(Clone, Copy)]
pub(crate) struct KnownCall {
    pub routine: RoutineId,
    /// Where its frame starts; none for a tail call.
    pub window: Option<Reg>,
    /// The move that is made first.
    pub dst: Reg,
    pub src: Reg,
}

impl Op {
    pub fn known_call(self, code: &Code) -> Option<KnownCall> {
        let nested = |routine, window: Reg, into: usize, src| {
            Some(KnownCall { routine, window: Some(window), dst: window.plus(into), src })
        };
        let tail = |routine, dst, src| Some(KnownCall { routine, window: None, dst, src });
        match self {
            Op::CallKnown { into, window, src, entry } => {
                nested(code.routine_at(entry), window, into.get(), src)
            }
            Op::CallLater { into, window, src, routine } => {
                nested(routine, window, into.get(), src)
            }
            Op::TailKnown { dst, src, entry } => tail(code.routine_at(entry), dst, src),
            Op::TailLater { dst, src, routine } => tail(routine, dst, src),
            _ => None,
        }
    }

    /// Where the frame of the callee starts, if this is a call that returns here.
    pub fn window(self) -> Option<Reg> {
        match self {
            Op::Call { window, .. }
            | Op::CallKnown { window, .. }
            | Op::CallLater { window, .. } => Some(window),
            _ => None,
        }
    }

    /// Whether the next instruction may run after this one.
    pub fn falls_through(self) -> bool {
        use Op::*;
        !matches!(
            self,
            Jump { .. }
                | NoMatch { .. }
                | TailCall { .. }
                | TailKnown { .. }
                | TailLater { .. }
                | Return { .. }
                | ReturnConst { .. }
                | Halt { .. }
                | Leave
                | Blame { .. }
        )
    }

    /// Visits the registers that this may read.
    pub fn for_each_read(self, code: &Code, mut visit: impl FnMut(usize)) {
        use Op::*;
        let mut each = |regs: &[Reg]| regs.iter().for_each(|reg| visit(reg.index()));
        match self {
            Const { .. } | Static { .. } | Jump { .. } | ReturnConst { .. } | Leave | Fuel => {}
            Blame { .. } | CountCheck { .. } | CountNode { .. } | Failures { .. } => {}
            Captured { .. } => each(&[Reg::CALLEE]),
            Move { src: a, .. }
            | SetStatic { src: a, .. }
            | Sibling { of: a, .. }
            | AddSmall { a, .. }
            | SubSmall { a, .. }
            | MulSmall { a, .. }
            | QuotSmall { a, .. }
            | RemSmall { a, .. }
            | Truth { a, .. }
            | LessSmall { a, .. }
            | LessEqSmall { a, .. }
            | GreaterSmall { a, .. }
            | GreaterEqSmall { a, .. }
            | EqualSmall { a, .. }
            | Same { a, .. }
            | IsKind { a, .. }
            | HasParts { a, .. }
            | IsLarge { a, .. }
            | Is { a, .. }
            | IsNumeric { a, .. }
            | IsOther { a, .. }
            | Field { src: a, .. }
            | TryField { src: a, .. }
            | Uncons { src: a, .. }
            | Unpack { src: a, .. }
            | NoMatch { src: a }
            | Return { src: a }
            | Halt { src: a }
            | Link { parent: a, .. }
            | Invert { src: a, .. }
            | Fail { variable: a }
            | Bare { src: a, .. }
            | Lend { src: a, .. }
            | RootedKey { variable: a, .. }
            | Recall { a, .. }
            | RecallOr { a, .. }
            | Remember { a, .. } => each(&[a]),
            MoveTwo { dst, first, second } if second == dst => each(&[first]),
            MoveTwo { first: a, second: b, .. }
            | Add { a, b, .. }
            | Sub { a, b, .. }
            | Mul { a, b, .. }
            | Div { a, b, .. }
            | Quot { a, b, .. }
            | Rem { a, b, .. }
            | Less { a, b, .. }
            | LessEq { a, b, .. }
            | Equal { a, b, .. }
            | Cons { head: a, tail: b, .. }
            | Others { dst: a, src: b, .. }
            | WrapClosed { inner: a, variable: b, .. }
            | RecallInstance { a, key: b, .. }
            | RememberFields { a, key: b } => each(&[a, b]),
            RememberInstance { a, key } => each(&[a, key, key.plus(1)]),
            RememberList { a, key, end } => each(&[a, key, key.plus(1), end]),
            Make { len, fields, .. }
            | Record { len, fields, .. }
            | Update { len, fields, .. }
            | Wrap { len, fields, .. } => each(code.operands(fields, len)),
            Prim { prim, first, .. } => run(first, prim.arity()).for_each(visit),
            Tie { first, len } => run(first, len as usize).for_each(visit),
            Instance { len, first, .. } => run(first, len.get()).for_each(visit),
            Call { arity, callee, .. } if arity.get() == 0 => each(&[callee]),
            Call { arity, window, callee, last } => {
                each(&[callee, last]);
                run(window.plus(Reg::ARGUMENTS.index()), arity.get() - 1).for_each(visit);
            }
            TailCall { callee, arity } => {
                each(&[callee]);
                run(Reg::ARGUMENTS, arity as usize).for_each(visit);
            }
            CallKnown { .. } | CallLater { .. } | TailKnown { .. } | TailLater { .. } => {
                let Some(KnownCall { routine, window, dst, src }) = self.known_call(code) else {
                    return;
                };
                let base = window.map_or(0, Reg::index);
                for reg in code.routines[routine.index()].parameters().map(|reg| base + reg) {
                    visit(if reg == dst.index() { src.index() } else { reg });
                }
            }
            Trace(clue) => clue.reads().into_iter().flatten().for_each(|reg| each(&[reg])),
        }
    }

    /// The registers that this has written if the next instruction runs.
    pub fn writes(self, code: &Code) -> Range<usize> {
        use Op::*;
        match self {
            MoveTwo { dst, .. } | Uncons { dst, .. } | Link { dst, .. } => run(dst, 2),
            Unpack { ctor, dst, .. } => run(dst, code.ctors[ctor.get()]),
            Const { dst, .. }
            | Move { dst, .. }
            | Static { dst, .. }
            | Captured { dst, .. }
            | Sibling { dst, .. }
            | Add { dst, .. }
            | Sub { dst, .. }
            | Mul { dst, .. }
            | Div { dst, .. }
            | Quot { dst, .. }
            | Rem { dst, .. }
            | AddSmall { dst, .. }
            | SubSmall { dst, .. }
            | MulSmall { dst, .. }
            | QuotSmall { dst, .. }
            | RemSmall { dst, .. }
            | Prim { dst, .. }
            | Cons { dst, .. }
            | Make { dst, .. }
            | Record { dst, .. }
            | Field { dst, .. }
            | TryField { dst, .. }
            | Update { dst, .. }
            | Others { dst, .. }
            | Call { window: dst, .. }
            | CallKnown { window: dst, .. }
            | CallLater { window: dst, .. }
            | Invert { dst, .. }
            | Wrap { dst, .. }
            | WrapClosed { dst, .. }
            | Bare { dst, .. }
            | Lend { dst, .. }
            | Instance { dst, .. }
            | RootedKey { dst, .. }
            | Failures { dst } => run(dst, 1),
            Trace(clue) => clue.writes().map_or(0..0, |dst| run(dst, 1)),
            _ => 0..0,
        }
    }
}

impl Clue {
    fn reads(self) -> [Option<Reg>; 2] {
        match self {
            Clue::RestorePlace { src } | Clue::Bare { src, .. } => [Some(src), None],
            Clue::Check { claim, whole } => [claim, whole].map(Some),
            Clue::Turn { variable, turn: Turn::Computed(part) } => [variable, part].map(Some),
            Clue::Turn { variable, .. } => [Some(variable), None],
            Clue::Reach { .. }
            | Clue::SavePlace { .. }
            | Clue::Arity { .. }
            | Clue::Given { .. } => [None; 2],
        }
    }

    fn writes(self) -> Option<Reg> {
        match self {
            Clue::SavePlace { dst } | Clue::Bare { dst, .. } | Clue::Given { dst, .. } => Some(dst),
            _ => None,
        }
    }
}
