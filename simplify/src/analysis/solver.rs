//! The fixed point: instances, the cells that they read, and the order in which they run.
//!
//! An *instance* is a piece of code under one call pattern. A *cell* holds a value that only
//! grows. An instance runs again when its inputs or a cell that it read have grown. The youngest
//! runs first, so a call has settled before its caller goes on.

use super::deep::Copies;
use super::domain::Domain;
use super::escape::World;
use super::flow::ClosureId;
use super::frame::Frame;
use super::position::{PositionId, Positions};
use super::summary::{Summaries, SummaryId};
use super::value::{Slot, Value};
use crate::logic::{Logic, Ty};
use calculus::term::{Lambda, Program, Var, free_vars};
use calculus::{FileId, Interrupt, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

/// Calls nested deeper than this, in expressions, wait their turn instead of using the stack.
const DEEPEST: usize = 20_000;

/// How many expressions may be evaluated: so many for any program, and so many for each of its own.
const BUDGET: (usize, usize) = (300_000, 60);

/// The bounds on the number of call patterns kept apart for one function.
const PATTERNS: (usize, usize) = (2, 16);

/// Between those bounds, the size of a program times its patterns stays near this.
const PATTERN_WORK: usize = 100_000;

pub type InstanceId = usize;
pub type CellId = usize;
pub type LambdaId = usize;

/// What identifies a node of the program.
pub fn address<T>(node: &T) -> usize {
    std::ptr::from_ref(node).addr()
}

/// Who makes a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Caller {
    /// The call expression at this address, with the arguments that it has there.
    Code(usize),
    /// A monitor, a check or a library function, on behalf of the call expression at this address.
    Relay(usize),
    /// A client of the module.
    Client,
    /// A monitor, on behalf of callers that are not kept apart.
    Monitor,
}

/// Who makes a call, and where. The rules copy calls, so two can have one place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallSite {
    pub caller: Caller,
    pub span: Span,
}

impl CallSite {
    /// For a call that this one leads to, on other arguments.
    pub fn relayed(self) -> CallSite {
        let caller = match self.caller {
            Caller::Code(node) | Caller::Relay(node) => Caller::Relay(node),
            Caller::Client | Caller::Monitor => Caller::Monitor,
        };
        CallSite { caller, ..self }
    }
}

/// A call under a function contract.
#[derive(Clone, Debug)]
pub struct Call {
    pub site: CallSite,
    pub args: Vec<Ty>,
    /// Whether the callee may be another function, or the call not be made at all.
    pub may_miss: bool,
    /// Whether its caller can neither avoid it nor end before it with a value.
    pub is_certain: bool,
    /// Whether a predicate may be running it, so that an error in it does not end the run.
    pub is_tested: bool,
}

/// What an instance runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    /// The top level of all modules.
    Main,
    Lambda(LambdaId),
    /// The monitor of a function contract.
    Monitor(PositionId),
    /// Unknown code that has got hold of a closure.
    Outside(ClosureId),
}

pub struct LambdaInfo<'p> {
    pub lambda: &'p Lambda,
    /// The local variables that it captures.
    pub captures: Rc<[Var]>,
}

pub struct Closure {
    pub code: Code,
    /// The values of a lambda's captures, or the value under a monitor and those that it names.
    pub captured: Vec<CellId>,
    /// The summary whose analysis made it.
    pub scope: Option<SummaryId>,
}

/// Something that an instance saw.
#[derive(Clone, Debug)]
pub enum Note {
    /// A call, or the operand of an assertion or of `meets`, by address.
    Operand(usize, Ty),
    /// A value that arrived at a part of a contract.
    Arrival(PositionId, Value),
    /// A call under the function contract at a position.
    Call(PositionId, Call),
    /// An instance that it cannot end with a value without calling.
    Certain(InstanceId),
    /// An instance that a predicate calls.
    Tested(InstanceId),
}

pub struct Instance {
    pub code: Code,
    /// What it captures, then its arguments.
    pub inputs: Vec<Slot>,
    pub result: CellId,
    pub origin: Origin,
    /// Whether several calls rely on it, so that only its own recursion may widen it.
    pub shared: bool,
    /// The instance that each of its calls chose.
    pub calls: FxHashMap<(CallSite, ClosureId, usize), InstanceId>,
    /// What its last run called.
    pub callees: Vec<InstanceId>,
    /// What its last run saw.
    pub notes: Vec<Note>,
    running: bool,
    stale: bool,
}

/// How an instance came to be.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    pub caller: Option<InstanceId>,
    /// The summary that it serves. Placeholders mean something only in there.
    pub scope: Option<SummaryId>,
    /// The module on whose behalf it runs.
    pub module: FileId,
    /// The export by which a client reaches it.
    pub export: Option<Var>,
}

#[derive(Default)]
struct Cell {
    slot: Slot,
    readers: FxHashSet<InstanceId>,
}

pub struct Solver<'p> {
    pub program: &'p Program,
    pub logic: &'p Logic,
    pub domain: Domain<'p>,
    pub instances: Vec<Instance>,
    pub closures: Vec<Closure>,
    pub lambdas: Vec<LambdaInfo<'p>>,
    pub positions: Positions,
    pub copies: Copies,
    pub summaries: Summaries,
    pub world: World,
    /// The instances of each piece of code, by scope and number of inputs.
    pub patterns: FxHashMap<(Option<SummaryId>, Code, usize), Vec<InstanceId>>,
    /// How many of those are kept apart.
    pub most_patterns: usize,
    pub steps: usize,
    pub depth: usize,
    /// How many monitors the running instance is inside.
    pub inlined: usize,
    /// Whether the call that is being made is just one of several that could be.
    pub is_one_of_many: bool,
    budget: usize,
    cells: Vec<Cell>,
    waiting: BTreeSet<InstanceId>,
    pub globals: FxHashMap<Var, CellId>,
    lambda_ids: FxHashMap<usize, LambdaId>,
    closure_ids: FxHashMap<(InstanceId, Code), ClosureId>,
}

impl<'p> Solver<'p> {
    /// The instance of [`Code::Main`].
    pub const MAIN: InstanceId = 0;

    /// Analyses a program until nothing grows, or the budget runs out.
    pub fn solve(program: &'p Program, domain: Domain<'p>) -> Solver<'p> {
        let (size, clients) = (domain.logic.program_size(), domain.logic.effects().clients());
        let logic = domain.logic;
        let mut solver = Solver {
            program,
            logic,
            domain,
            instances: Vec::new(),
            closures: Vec::new(),
            lambdas: Vec::new(),
            positions: Positions::new(program, logic),
            copies: Copies::default(),
            summaries: Summaries::new(program),
            world: World::of(clients),
            patterns: FxHashMap::default(),
            most_patterns: (PATTERN_WORK / size).clamp(PATTERNS.0, PATTERNS.1),
            steps: 0,
            depth: 0,
            inlined: 0,
            is_one_of_many: false,
            budget: BUDGET.0 + BUDGET.1 * size,
            cells: Vec::new(),
            waiting: BTreeSet::new(),
            globals: FxHashMap::default(),
            lambda_ids: FxHashMap::default(),
            closure_ids: FxHashMap::default(),
        };
        solver.open_world();
        solver.instantiate(Code::Main, &[], Origin::default());
        solver.settle(Solver::MAIN);
        solver
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps > self.budget || self.logic.is_exhausted()
    }

    pub fn instantiate(&mut self, code: Code, inputs: &[Value], origin: Origin) -> InstanceId {
        let instance = Instance {
            code,
            inputs: inputs.iter().cloned().map(Slot::from).collect(),
            result: self.cell(),
            origin,
            shared: false,
            calls: FxHashMap::default(),
            callees: Vec::new(),
            notes: Vec::new(),
            running: false,
            stale: false,
        };
        self.instances.push(instance);
        self.wake(self.instances.len() - 1);
        self.instances.len() - 1
    }

    /// Has an instance run again.
    pub fn wake(&mut self, id: InstanceId) {
        match self.instances[id].running {
            true => self.instances[id].stale = true,
            false => _ = self.waiting.insert(id),
        }
    }

    /// Runs `oldest` and the instances after it, until none of them waits.
    pub fn settle(&mut self, oldest: InstanceId) {
        while self.depth < DEEPEST
            && !self.is_exhausted()
            && let Some(&id) = self.waiting.last().filter(|id| **id >= oldest)
        {
            self.waiting.remove(&id);
            self.run(id);
        }
    }

    fn run(&mut self, id: InstanceId) {
        Interrupt::check();
        let instance = &mut self.instances[id];
        instance.running = true;
        instance.notes.clear();
        instance.callees.clear();
        let (code, cell) = (instance.code, instance.result);
        let inputs: Vec<_> = instance.inputs.iter().map(|slot| slot.value.clone()).collect();
        self.steps += 1 + inputs.len();
        self.depth += 1;
        let inlined = std::mem::take(&mut self.inlined);
        let is_one_of_many = std::mem::take(&mut self.is_one_of_many);
        let under_way = std::mem::take(&mut self.copies.under_way);
        let frame = &mut Frame::new(id);
        let result = match code {
            Code::Main => self.run_main(frame),
            Code::Lambda(lambda) => {
                let LambdaInfo { lambda, captures } = &self.lambdas[lambda];
                frame.bound.extend(captures.iter().chain(&lambda.params).copied().zip(inputs));
                self.eval(frame, &lambda.body)
            }
            Code::Monitor(position) => {
                let span = self.positions[position].contract.span();
                self.run_monitor(
                    frame,
                    CallSite { caller: Caller::Monitor, span },
                    position,
                    &inputs,
                )
            }
            Code::Outside(closure) => self.run_outside(frame, closure),
        };
        (self.inlined, self.is_one_of_many) = (inlined, is_one_of_many);
        self.copies.under_way = under_way;
        self.depth -= 1;
        self.instances[id].running = false;
        if std::mem::take(&mut self.instances[id].stale) {
            self.wake(id);
        }
        result.inspect(|result| self.grow(cell, result));
    }

    fn run_main(&mut self, frame: &mut Frame<'p>) -> Option<Value> {
        let (program, clients) = (self.program, self.logic.effects().clients());
        for item in &program.items {
            self.declare(frame, &item.decl)?;
            for var in item.decl.binders() {
                if clients.exist() && program.is_public(var) {
                    let value = self.variable(frame, var)?;
                    self.export(var, &value);
                }
            }
        }
        if clients.exist() {
            self.export_contracts(frame);
            // An importer ignores the final expression.
            frame.is_optional = true;
        }
        program.result.iter().try_for_each(|result| self.eval(frame, result).map(drop))?;
        Some(Ty::any().into())
    }

    pub fn note(&mut self, frame: &Frame, note: Note) {
        self.instances[frame.instance].notes.push(note);
    }

    pub fn cell(&mut self) -> CellId {
        self.cells.push(Cell::default());
        self.cells.len() - 1
    }

    /// What a cell holds, with no interest in what it will hold.
    pub fn peek(&self, cell: CellId) -> &Value {
        &self.cells[cell].slot.value
    }

    pub fn read(&mut self, frame: &Frame, cell: CellId) -> Option<Value> {
        self.cells[cell].readers.insert(frame.instance);
        self.peek(cell).clone().reached()
    }

    pub fn grow(&mut self, cell: CellId, value: &Value) {
        if self.domain.absorb(&mut self.cells[cell].slot, &self.domain.portable(value)) {
            self.wake_readers(cell);
        }
    }

    pub fn wake_readers(&mut self, cell: CellId) {
        std::mem::take(&mut self.cells[cell].readers).into_iter().for_each(|id| self.wake(id));
    }

    /// The cell of a top-level variable.
    pub fn global(&mut self, var: Var) -> CellId {
        self.globals.get(&var).copied().unwrap_or_else(|| {
            let cell = self.cell();
            self.globals.insert(var, cell);
            cell
        })
    }

    pub fn lambda(&mut self, lambda: &'p Lambda) -> LambdaId {
        *self.lambda_ids.entry(address(lambda)).or_insert_with(|| {
            let free = free_vars(&lambda.params, &lambda.body).into_iter();
            let captures = free.filter(|var| !self.program.tables.is_global(*var)).collect();
            self.lambdas.push(LambdaInfo { lambda, captures });
            self.lambdas.len() - 1
        })
    }

    /// The closure that the running instance makes of some code. All instances share the monitors
    /// of a merged position.
    pub fn closure(&mut self, frame: &Frame, code: Code) -> ClosureId {
        let scope = self.instances[frame.instance].origin.scope;
        let (is_merged, count) = match code {
            Code::Lambda(id) => (false, self.lambdas[id].captures.len()),
            Code::Monitor(id) => (self.positions[id].is_merged, 1 + self.positions[id].names.len()),
            Code::Main | Code::Outside(_) => (false, 0),
        };
        let maker = if is_merged && scope.is_none() { Solver::MAIN } else { frame.instance };
        if let Some(known) = self.closure_ids.get(&(maker, code)) {
            return *known;
        }
        let captured = (0..count).map(|_| self.cell()).collect();
        let id = ClosureId(self.closures.len());
        self.closures.push(Closure { code, captured, scope });
        self.closure_ids.insert((maker, code), id);
        id
    }
}
