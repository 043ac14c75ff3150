//! Bytecode: all that the compiler hands to the machine.
//!
//! A frame is a window on the stack:
//!
//! | Register | Holds |
//! |---|---|
//! | 0 | the way back to the caller, and then the result |
//! | 1 | the closure or monitor that was called |
//! | from 2 | the arguments, then variables and intermediate values |

mod effects;
mod liveness;
mod op;

pub(crate) use effects::KnownCall;
pub(crate) use liveness::{Liveness, Registers};
pub(crate) use op::{Clue, Op, Operands, Short, Small, Turn, Written};

use crate::native::IN_REGISTERS;
use crate::value::Value;
use calculus::Span;
use calculus::term::{Contract, Literal, Name, Tables};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::ops::Range;

/// A register of the running frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Reg(pub u32);

impl Reg {
    pub const LINK: Reg = Reg(0);
    pub const CALLEE: Reg = Reg(1);
    pub const ARGUMENTS: Reg = Reg(2);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub fn plus(self, n: usize) -> Reg {
        Reg(self.0 + n as u32)
    }
}

/// The way back to a caller. As a value it is an integer, which the collector leaves alone.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    /// The instruction after the call.
    pub next: usize,
    /// Where the callee's frame starts in the caller's.
    pub window: Reg,
}

impl From<Link> for Value {
    #[inline(always)]
    fn from(Link { next, window }: Link) -> Value {
        Value((next as u64) << 32 | u64::from(window.0 << 1 | 1))
    }
}

impl From<Value> for Link {
    #[inline(always)]
    fn from(value: Value) -> Link {
        Link { next: value.index(), window: Reg(value.0 as u32 >> 1) }
    }
}

/// The position of an instruction; while its routine is compiled, a name for that position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label(pub u32);

/// A place for a global variable or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(pub u32);

impl Slot {
    pub const INPUT: Slot = Slot(0);
}

/// Names a [`Routine`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RoutineId(pub u32);

impl Routine {
    /// A routine that is not compiled yet.
    pub fn planned(arity: usize, closed: bool) -> Routine {
        let (twins, arity) = (Twins::Never, arity as u32);
        let (entry, end, ready_for) = (0, 0, u32::MAX);
        Routine { entry, end, arity, ready_for, closed, twins, family: 0, absorbs: false }
    }

    pub fn is_compiled(&self) -> bool {
        self.ready_for == self.arity
    }

    /// The registers that its caller fills.
    pub fn parameters(&self) -> Range<usize> {
        let first = if self.closed { Reg::ARGUMENTS } else { Reg::CALLEE };
        first.index()..Reg::ARGUMENTS.index() + self.arity as usize
    }

    pub fn instructions(&self) -> Range<usize> {
        self.entry as usize..self.end as usize
    }
}

impl RoutineId {
    /// In a trace: the wrapper of a monitor that only marks a value of the input. No call fits it.
    pub const MARK: RoutineId = RoutineId(1);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The code of a function, of a monitor's wrapper, or of a check.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Routine {
    /// Its first instruction, once it is compiled.
    pub entry: u32,
    /// The instruction after its last.
    pub end: u32,
    pub arity: u32,
    /// Whether it can be called without its closure.
    pub closed: bool,
    /// How many arguments it takes once it is compiled, and until then more than any call has.
    pub ready_for: u32,
    /// When one of its monitors makes another needless.
    pub twins: Twins,
    /// For a wrapper with twins: a number that it shares with all those of the same contract.
    pub family: u32,
    /// Whether it reads its root from its monitor, and so can stand for all its family.
    pub absorbs: bool,
}

/// Which monitors with the same captured values repeat each other's checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Twins {
    /// None do.
    Never,
    /// Those of one family that are at roots.
    AtRoots,
    /// Those too of one wrapper that are at the same variable.
    AtOneVariable,
    /// All those of one wrapper.
    AtAnyVariable,
}

/// What the machine needs to know about an instruction only now and then.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Note {
    /// Its place, if the user wrote it.
    pub span: Option<Span>,
    /// Where to go on after an error, if it is inside a predicate.
    pub handler: Option<Label>,
    /// How many registers its routine has.
    pub frame: u32,
    /// Its routine, unless it is one of the few that start a run.
    pub routine: Option<RoutineId>,
    /// For a call: the checks that are all that is left to do when it returns.
    pub pending: Option<PendingId>,
}

/// Checks on the result of a call, after which the result is returned.
#[derive(Clone)]
pub(crate) struct Pending {
    /// What they read beside the result, in order.
    pub reads: Vec<Read>,
    /// Whether they may be left out between two like them.
    pub merges: bool,
    /// In a trace: registers that they read only for a report, and that may differ between frames
    /// which merge. Such a register may be wiped.
    pub keeps: Vec<Reg>,
}

/// Names a [`Pending`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PendingId(pub u32);

/// A value that a waiting frame will read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Read {
    Reg(Reg),
    /// A field of its closure.
    Captured(u32),
}

/// A value that the machine has to make before the code that mentions it runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Constant {
    Literal(Literal),
    Shape(Vec<Name>),
}

/// A contract that a trace saw asserted or checked.
pub(crate) struct Claim {
    pub contract: Contract,
    /// The same, closed over its local variables.
    pub closed: Contract,
    /// Which argument of a call it is on.
    pub argument: Option<usize>,
}

/// A condition in a predicate, which can be why that fails.
pub(crate) struct Condition {
    pub span: Span,
    pub form: Form,
    /// The expressions whose values decide it.
    pub operands: Vec<Span>,
}

/// What a [`Condition`] does with its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// It compares the two, and is false.
    Comparison,
    /// It calls the first with the others, and is false.
    Call,
    /// It is false in some other way.
    False,
    /// It is true, which leads to `false`.
    True,
}

/// What [`Clue`] instructions and inquests refer to.
#[derive(Default)]
pub(crate) struct Clues {
    pub places: Vec<Span>,
    pub arrows: Vec<Contract>,
    /// Pieces of a path, such as `.qty`.
    pub steps: Vec<String>,
    pub claims: Vec<Claim>,
    pub conditions: Vec<Condition>,
    /// Where an inquest starts the machine to call a function, by the number of arguments.
    pub openings: FxHashMap<usize, u32>,
    /// For a function, the routine that tells why it gave something false.
    pub doubts: FxHashMap<RoutineId, RoutineId>,
}

/// The routines compiled so far. Compiling more only appends.
#[derive(Default)]
pub(crate) struct Code {
    pub ops: Vec<Op>,
    /// One for each instruction.
    pub notes: Vec<Note>,
    pub routines: Vec<Routine>,
    /// Lists of registers.
    pub operands: Vec<Reg>,
    /// The keys of the instructions that read or set fields.
    pub keys: Vec<Name>,
    /// For each slot, its constant, unless it is a variable.
    pub slots: Vec<Option<Constant>>,
    pub pending: Vec<Pending>,

    pub clues: Clues,
    /// The most registers that any routine has.
    pub widest: usize,
    /// How many fields each constructor has.
    pub ctors: Vec<usize>,
    /// One for each routine, worked out on request.
    liveness: Vec<OnceCell<Option<Liveness>>>,
}

impl Code {
    /// The instruction that is [`Op::Leave`], and the one at which a run starts.
    pub const LEAVE: usize = 0;
    pub const START: usize = 1;

    pub fn new(tables: &Tables) -> Code {
        let ctors = tables.ctors().map(|ctor| tables[ctor].arity).collect();
        // Native code is entered with the first registers of a frame, however many it has.
        let widest = Reg::ARGUMENTS.index() + IN_REGISTERS;
        Code { slots: vec![None], ctors, widest, ..Code::default() }
    }

    pub fn plan(&mut self, routine: Routine) -> RoutineId {
        self.routines.push(routine);
        self.liveness.push(OnceCell::new());
        RoutineId(self.routines.len() as u32 - 1)
    }

    /// Which registers are live in the routine of an instruction, unless that is too large to tell.
    #[inline]
    pub fn liveness(&self, at: usize) -> Option<&Liveness> {
        let routine = self.notes[at].routine?.index();
        self.liveness[routine].get_or_init(|| Liveness::of(self, &self.routines[routine])).as_ref()
    }

    /// The routine that starts at an instruction.
    pub fn routine_at(&self, entry: u32) -> RoutineId {
        self.notes[entry as usize].routine.expect("an entry lies in a routine")
    }

    /// Where a call of a value starts, if that is a compiled function of so many arguments.
    #[inline(always)]
    pub fn entry(&self, callee: Value, arity: u32) -> Option<u32> {
        let routine = callee.is_function().then(|| self.routines.get(callee.aux() as usize))??;
        (routine.ready_for == arity).then_some(routine.entry)
    }

    #[inline(always)]
    pub fn operands(&self, Operands(start): Operands, len: Short) -> &[Reg] {
        &self.operands[start as usize..][..len.get()]
    }
}
