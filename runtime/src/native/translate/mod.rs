//! Bytecode to Cranelift's instructions, by abstract interpretation.
//!
//! The translator follows the instructions in order, along each [`Path`], with what is known of the
//! value in each register. It emits code only for what it cannot work out: a test whose answer is
//! known, a float that is only computed with and an object that is only taken apart leave none.
//!
//! | Module | Job |
//! |---|---|
//! | `sort`, `range`, `path` | what is known |
//! | `emit`, `values`, `classes` | loads, stores, tests, boxes and objects |
//! | `flow`, `join`, `loops`, `select` | where paths part and meet |
//! | `exit` | the ways back to the interpreter |
//! | `calls`, `inlining` | calls, and which are compiled in place |
//! | `instruction`, and the others | each instruction |

mod builtins;
mod cache;
mod calls;
mod classes;
mod compare;
mod data;
mod emit;
mod exit;
mod flow;
mod inlining;
mod instruction;
mod join;
mod loops;
mod numbers;
mod order;
mod path;
mod primitives;
mod range;
mod select;
mod sort;
mod values;

use super::abi::{Exit, Helpers, IN_REGISTERS, Links, Site};
use super::backend::{Backend, begin, routine_signature};
use crate::code::{Code, Liveness, Reg, RoutineId};
use crate::heap::Heap;
use crate::profile::{Profile, Seen};
use crate::value::Value;
use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir::{self, Block, Inst, SigRef};
use loops::{Assumptions, Loop};
use path::{Home, Id, Path};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The most of Cranelift's instructions in one function, and the most attempts at one.
const LARGEST: usize = 1 << 16;
const ATTEMPTS: usize = 24;

/// The most registers of a routine.
const WIDEST: u32 = 256;

/// All that the translator looks at.
pub(crate) struct Survey<'a> {
    pub code: &'a Code,
    pub profile: &'a Profile,
    pub heap: &'a Heap<'a>,
    pub statics: &'a [Value],
    /// Whether what has not run yet is left to the interpreter.
    pub prunes: bool,
    /// Whether counts or fuel may depend on the moments of collections and of merges. The code then
    /// allocates, and tests for room, just where the interpreter does.
    pub is_exact: bool,
    /// Whether the cache keeps its entries in stamps.
    pub has_stamps: bool,

    /// Whether a value that is no function may be under a monitor. The code is void once one is.
    pub has_veils: bool,
}

/// What goes with a translated function.
#[derive(Default)]
pub(super) struct Translation {
    pub sites: Vec<Site>,
    pub exits: Vec<Exit>,
    /// The most words that an exit spills.
    pub spill: usize,
    /// The least distance from its frame to that of a routine which it calls.
    pub least_call: usize,
    pub size: usize,
    pub reach: usize,
    pub appetite: usize,
}

/// One of the interpreter's frames. Its registers are *slots* of the native frame from `base` on.
#[derive(Clone, Default)]
struct Frame {
    base: usize,
    links: Links,
    /// The slots that the frames below it need.
    kept: Rc<[usize]>,
}

/// A routine that is being translated, on its own or in the place of a call.
struct Body<'a> {
    routine: RoutineId,
    /// The instruction at which it was entered.
    start: usize,
    frame: Frame,
    liveness: &'a Liveness,
    /// The calls that led here, which name it from one attempt to the next.
    trail: Rc<[usize]>,
    /// How often it runs, for each time that the whole does.
    weight: f32,
    /// The paths that have come to instructions further on.
    waiting: BTreeMap<usize, Vec<Path>>,
}

struct Translator<'a> {
    survey: &'a Survey<'a>,
    code: &'a Code,
    helpers: &'a Helpers,
    cursor: FuncCursor<'a>,
    /// The address of the native frame.
    frame: ir::Value,
    /// The address of the context, and the block in which that was last asked for.
    context: Option<(Block, ir::Value)>,
    /// The path at hand, and its instruction.
    path: Path,
    at: usize,
    /// The bodies that are open, the innermost last.
    bodies: Vec<Body<'a>>,
    /// For each open call, the paths that have returned from it.
    returns: Vec<Vec<Path>>,
    loops: Vec<Loop>,
    /// The branches of which neither way is rare.
    even: Vec<Inst>,
    assumptions: &'a mut Assumptions,
    /// The closure that the function was given, if it needs one, and its routine.
    own: Option<(Id, RoutineId)>,
    /// How many values and states of memory have been named.
    names: u32,
    constants: FxHashMap<Value, Id>,
    signatures: FxHashMap<(bool, usize), SigRef>,
    /// The blocks that all exits, and all returns without a value, end in.
    way_out: Option<Block>,
    way_down: Option<Block>,
    /// The numbers of the first site and of the first exit.
    first: (usize, usize),
    out: Translation,
}

/// Fills the backend's function. Each attempt learns more about the loops, until one was right.
pub(super) fn translate(
    backend: &mut Backend,
    helpers: &Helpers,
    survey: &Survey,
    start: usize,
    first: (usize, usize),
) -> Option<Translation> {
    let (code, mut assumptions) = (survey.code, Assumptions::default());
    let (routine, liveness) = (
        code.notes[start].routine?,
        code.liveness(start).filter(|_| code.notes[start].frame <= WIDEST)?,
    );
    let arity = code.routines[routine.index()].arity as usize;
    for _ in 0..ATTEMPTS {
        let (cursor, params) = begin(backend.function(routine_signature(arity)));
        let mut translator = Translator {
            survey,
            code,
            helpers,
            cursor,
            frame: params[0],
            context: None,
            path: Path::default(),
            at: start,
            bodies: Vec::new(),
            returns: Vec::new(),
            loops: Vec::new(),
            even: Vec::new(),
            assumptions: &mut assumptions,
            own: None,
            names: 0,
            constants: FxHashMap::default(),
            signatures: FxHashMap::default(),
            way_out: None,
            way_down: None,
            first,
            out: Translation { least_call: usize::MAX, ..Translation::default() },
        };
        translator.function(routine, liveness, &params);
        if translator.is_too_large() {
            break;
        } else if !translator.assumptions.take_changed() {
            std::mem::take(&mut translator.even)
                .into_iter()
                .for_each(|it| translator.select_instead(it));
            return Some(translator.out);
        }
    }
    None
}

impl<'a> Translator<'a> {
    fn function(&mut self, routine: RoutineId, liveness: &'a Liveness, params: &[ir::Value]) {
        let (start, described) = (self.at, self.code.routines[routine.index()]);
        let is_called = start == described.entry as usize;
        let in_registers = Reg::CALLEE.index()..Reg::ARGUMENTS.index() + IN_REGISTERS;
        for slot in liveness.before(start).iter() {
            let id = match params.get(slot) {
                Some(word) if is_called && in_registers.contains(&slot) => self.of_word(*word),
                _ => self.at_home(Home::Slot(slot)),
            };
            self.path.set(slot, id);
            self.own =
                self.own.or((is_called && slot == Reg::CALLEE.index()).then_some((id, routine)));
        }
        let (frame, trail, waiting) = Default::default();
        self.bodies.push(Body { routine, start, frame, liveness, trail, weight: 1.0, waiting });
        self.secure(start);
        self.require_room(0);
        self.body();
    }

    /// Translates the innermost body, which the path at hand enters, and closes it.
    fn body(&mut self) {
        let outer = self.at;
        self.arrive(self.innermost().start);
        while let Some((at, paths)) = self.innermost_mut().waiting.pop_first() {
            if self.is_too_large() {
                break;
            }
            self.at = at;
            self.join(paths);
            self.open_loop();
            self.secure(at);
            self.out.size += 1;
            self.instruction(self.code.ops[at]);
        }
        self.bodies.pop();
        self.at = outer;
    }

    fn is_too_large(&self) -> bool {
        self.cursor.func.dfg.num_insts() > LARGEST
    }

    fn innermost(&self) -> &Body<'a> {
        self.bodies.last().expect("instructions lie in a body")
    }

    fn innermost_mut(&mut self) -> &mut Body<'a> {
        self.bodies.last_mut().expect("instructions lie in a body")
    }

    fn slot(&self, reg: Reg) -> usize {
        self.innermost().frame.base + reg.index()
    }

    /// The slots that are live before an instruction of the innermost body.
    fn live(&self, at: usize) -> Vec<usize> {
        let Body { frame, liveness, .. } = self.innermost();
        let own = liveness.before(at).iter().map(|reg| frame.base + reg);
        frame.kept.iter().copied().chain(own).collect()
    }

    /// What the instruction at hand has met.
    fn seen(&self) -> &'a Seen {
        &self.survey.profile.seen[self.at]
    }

    fn name(&mut self) -> u32 {
        self.names += 1;
        self.names
    }
}
