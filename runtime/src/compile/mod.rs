//! From core terms to bytecode.
//!
//! Functions and contracts both become *routines*, and a routine is compiled when it is first
//! called. So a program pays only for the code that it runs, and a contract that unfolds without
//! bound is unfolded only as far as values lead. The compiler never sees a value of the run.

mod assert;
mod automaton;
mod branch;
mod call;
mod choice;
mod claim;
mod condition;
mod decl;
mod deep;
mod emit;
mod expr;
mod flat;
mod inline;
mod instance;
mod overload;
mod predicate;
mod property;
mod question;
mod recall;
mod scope;
mod sink;
mod size;
mod wrapper;

pub(crate) use question::Question;

use crate::code::{Code, Constant, Op, Routine, RoutineId, Slot};
use crate::config::Config;
use crate::stop::Limit;
use crate::value::{Tag, Value};
use calculus::Effects;
use calculus::term::{Contract, Lambda, Program, Tables, Var};
use emit::Frame;
use expr::Dest;
use instance::{Closed, Instance};
use rustc_hash::FxHashMap;
use scope::{Binding, FreeVariables, Place, Scope};
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

/// What a routine is the code of.
#[derive(Clone)]
enum Source {
    Main,
    /// A function, and where its free variables are.
    Function(Rc<Lambda>, Rc<Scope>),
    Contract(Instance),
    /// It takes the arguments for which a function gave something false, and tells why.
    Doubt(Rc<Lambda>, Rc<Scope>),
}

/// What is known about a routine before it is compiled.
struct Plan {
    source: Source,
    /// Whether its body has been compiled into a wrapper, which is done once at most.
    is_wrapped: bool,
}

/// Compiles the routines of one program, each on request.
pub(crate) struct Compiler<'p> {
    /// What has been compiled so far.
    pub code: Code,
    program: &'p Program,
    tables: &'p Tables,
    config: Rc<Config>,
    effects: OnceCell<Effects>,
    /// Whether any contract of the program can put monitors inside data.
    goes_deep: OnceCell<bool>,
    /// One for each routine.
    plans: Vec<Plan>,
    globals: Scope,
    free: FreeVariables,
    constants: FxHashMap<Constant, Slot>,
    instances: FxHashMap<Instance, RoutineId>,
    /// The number of each contract whose monitors absorb one another.
    families: FxHashMap<Closed, u32>,
    /// The number of each state that the cache remembers.
    states: FxHashMap<Contract, u32>,
    /// How many names have been made up.
    names: usize,
    /// How many expressions the program has.
    nodes: OnceCell<usize>,
    /// Whether a number did not fit in its instruction.
    has_overflowed: Cell<bool>,
    /// The routine that is being compiled.
    frame: Frame,
}

impl<'p> Compiler<'p> {
    /// A compiler whose code, run from [`Code::START`], runs the program.
    pub fn new(program: &'p Program, config: Rc<Config>) -> Compiler<'p> {
        let mut compiler = Compiler {
            code: Code::new(&program.tables),
            program,
            tables: &program.tables,
            config,
            effects: OnceCell::new(),
            goes_deep: OnceCell::new(),
            plans: Vec::new(),
            globals: Scope::default(),
            free: FreeVariables::default(),
            constants: FxHashMap::default(),
            families: FxHashMap::default(),
            instances: FxHashMap::default(),
            states: FxHashMap::default(),
            names: 0,
            nodes: OnceCell::new(),
            has_overflowed: Cell::new(false),
            frame: Frame::new(0, 0),
        };
        compiler.globals.insert(Var::INPUT, Place::Static(Slot::INPUT).into());
        let main = compiler.plan(Source::Main, 0, true);
        if compiler.config.trace {
            // This is `RoutineId::MARK`.
            compiler.plan(Source::Main, Tag::AUX_LIMIT as usize, true);
        }
        let result = compiler.temp();
        compiler.emit(Op::Leave);
        compiler.invoke(Binding::closed(main), &[], Dest::Reg(result));
        compiler.emit(Op::Halt { src: result });
        compiler.finish();
        compiler
    }

    fn plan(&mut self, source: Source, arity: usize, closed: bool) -> RoutineId {
        self.plans.push(Plan { source, is_wrapped: false });
        self.code.plan(Routine::planned(arity, closed))
    }

    /// How many arguments a routine takes.
    pub fn arity(&self, routine: RoutineId) -> usize {
        self.code.routines[routine.index()].arity as usize
    }

    /// The first instruction of a routine, which is compiled now if it has not been.
    pub fn entry(&mut self, id: RoutineId) -> Result<u32, Limit> {
        if let Some(entry) = self.known_entry(id) {
            return Ok(entry);
        }
        let (entry, arity) = (self.code.ops.len(), self.arity(id));
        let routine = &mut self.code.routines[id.index()];
        (routine.entry, routine.ready_for) = (entry as u32, arity as u32);
        self.frame = Frame::new(entry, arity);
        match self.plans[id.index()].source.clone() {
            Source::Main => self.main(),
            Source::Function(lambda, outer) => self.function(id, lambda, outer),
            Source::Contract(instance) => self.contract(&instance),
            Source::Doubt(lambda, outer) => self.doubt_routine(&lambda, outer),
        }
        self.finish();
        self.code.notes[entry..].iter_mut().for_each(|note| note.routine = Some(id));
        self.code.routines[id.index()].end = self.code.ops.len() as u32;
        self.check_size().map(|()| entry as u32)
    }

    fn known_entry(&self, id: RoutineId) -> Option<u32> {
        let routine = self.code.routines[id.index()];
        routine.is_compiled().then_some(routine.entry)
    }

    fn effects(&self) -> &Effects {
        self.effects.get_or_init(|| Effects::of(self.program))
    }

    fn main(&mut self) {
        let program = self.program;
        program.items.iter().for_each(|item| self.global(&item.decl));
        match &program.result {
            // In a trace the last call stays among the pending ones.
            Some(result) if self.config.trace => {
                let src = self.temp();
                self.expr(result, Dest::Reg(src));
                self.emit(Op::Return { src });
            }
            Some(result) => self.expr(result, Dest::Return),
            None => self.give(Value::NULL, Dest::Return),
        }
    }

    /// A trace always counts calls, since its inquest has to end.
    fn spend_fuel(&mut self) {
        if self.config.fuel.is_some() || self.config.trace {
            self.emit(Op::Fuel);
        }
    }
}
