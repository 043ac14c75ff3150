//! The machine: it runs the interpreter loop, and does for it what is rare.

mod bridge;
mod calls;
mod cursor;
mod handover;
mod inquiry;
mod interpret;
mod kept;
mod numbers;
mod queries;
mod room;
mod stack;
mod state;
mod tiers;
mod watch;

use crate::code::{Code, Slot};
use crate::compile::Compiler;
use crate::config::{Config, Engine};
use crate::heap::Effort;
use crate::inquest;
use crate::native::Context;
use crate::report::{Callers, Cause, Explained, Run};
use crate::stop::{Fallible, Limit, Stop};
use crate::value::Value;
use calculus::term::{Program, SiteId};
use calculus::value::{JsonError, read_json};
use calculus::{Counts, Outcome, Span};
use cursor::Cursor;
use interpret::{Trap, interpret};
use stack::{Position, Stack};
use state::State;
use std::rc::Rc;
use tiers::Tiers;
use watch::{Profiler, Unwatched, Watch};

/// Runs a program, any number of times.
#[repr(C)]
pub(crate) struct Machine<'p> {
    /// It comes first, so that native code has the machine wherever it has the context.
    context: Context,
    program: &'p Program,
    config: Rc<Config>,
    compiler: Compiler<'p>,
    stack: Stack,
    state: State<'p>,
    tiers: Tiers,
    /// The frames at which native code was entered and has not returned, the outermost first.
    entered: Vec<Position>,
    /// Why the run is over, while the native frames are returning.
    stop: Option<Box<Stop>>,
}

/// Runs the interpreter loop from where the stack is.
#[inline(never)]
fn burst(code: &Code, stack: &mut Stack, state: &mut State, watch: impl Watch) -> Fallible<Trap> {
    let mut cursor = Cursor::new(code, stack);
    let trap = interpret(code, &mut cursor, state, watch);
    stack.at = cursor.position();
    trap
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program, config: Rc<Config>, engine: Engine) -> Self {
        let mut machine = Machine {
            context: Context::default(),
            program,
            compiler: Compiler::new(program, config.clone()),
            stack: Stack::new(),
            state: State::new(&program.tables, &config),
            tiers: Tiers::new(if config.trace { Engine::Bytecode } else { engine }),
            config,
            entered: Vec::new(),
            stop: None,
        };
        machine.tiers.load(&machine.compiler.code);
        machine.reset();
        machine
    }

    /// A machine for the same program that has run nothing, perhaps on another engine.
    pub fn anew(&self, engine: Option<Engine>) -> Self {
        Machine::new(self.program, self.config.clone(), engine.unwrap_or(self.tiers.engine))
    }

    pub fn is_new_interpreter(&self) -> bool {
        self.tiers.engine == Engine::Bytecode && !self.compiler.code.routines[0].is_compiled()
    }

    /// Whether the code has grown too large to run.
    pub fn is_exhausted(&self) -> bool {
        self.compiler.check_size().is_err()
    }

    pub fn native_functions(&self) -> usize {
        self.tiers.compiled
    }

    /// Frees the values and the frames of a run.
    fn reset(&mut self) {
        self.state.reset(&self.compiler.code, &self.config);
        self.stack.restart(Code::START, &self.compiler.code, self.config.max_depth);
    }

    /// Runs the program on some JSON, with a mark on each part of it that is one of `marked`.
    pub fn run(&mut self, input: Option<&str>, marked: &[Value]) -> Result<Explained, JsonError> {
        let explained =
            match input.map_or(Ok(Value::NULL), |it| read_json(&mut self.state.heap, it)) {
                Ok(input) => Ok(self.run_on(input, marked)),
                Err(error) if error.is_out_of_memory() => {
                    Ok(Run::unstarted(Limit::Memory.outcome(&self.config)).into())
                }
                Err(error) => Err(error),
            };
        self.reset();
        explained
    }

    fn run_on(&mut self, input: Value, marked: &[Value]) -> Explained {
        self.state.statics[Slot::INPUT.0 as usize] =
            inquest::mark(&mut self.state.heap, input, marked);
        self.state.heap.seal();
        let end = self.evaluate();
        let sites = self.state.counts.iter().enumerate();
        let profile: Vec<_> = (sites.filter(|(_, counts)| **counts != Counts::default()))
            .map(|(site, counts)| (SiteId::from_index(site), *counts))
            .collect();
        let counts = Counts {
            checks: profile.iter().map(|(_, counts)| counts.checks).sum(),
            nodes: profile.iter().map(|(_, counts)| counts.nodes).sum(),
        };
        let (mut place, mut site, mut fault) = (None, None, None);
        let (mut callers, mut hint) = (Callers::default(), None);
        let outcome = match end.map_err(|stop| *stop) {
            Ok(text) => Outcome::Value(text),
            Err(Stop::Error(message)) => {
                (place, callers, hint) = (self.place(), self.callers(), self.key_like_missing());
                Outcome::Error(message)
            }
            Err(Stop::Limit(limit)) => {
                place = self.place();
                limit.outcome(&self.config)
            }
            Err(Stop::Blame(verdict)) => {
                let Program { tables, sources, .. } = self.program;
                let blamed = *site.insert(verdict.site);
                fault = inquest::fault(self, &verdict);
                Outcome::Blame { label: tables.label(blamed, sources), party: verdict.party }
            }
        };
        let cause = fault.as_ref().map(Cause::from);
        Explained {
            run: Run { outcome, counts, profile, place, site, cause },
            fault,
            callers,
            hint,
        }
    }

    /// The innermost place that the user wrote and that is running.
    fn place(&self) -> Option<Span> {
        let code = &self.compiler.code;
        let mut spans = self.stack.frames().map(|frame| code.notes[frame.next.max(1) - 1].span);
        // A tail call into the library leaves no frame, but a trace remembers it.
        let running = spans.next().flatten().or_else(|| self.state.tracer.place(code));
        running.or_else(|| spans.flatten().next())
    }

    /// The value of the program, in print.
    fn evaluate(&mut self) -> Fallible<String> {
        if self.state.heap.spare_words() == 0 {
            return Err(Limit::Memory.into());
        }
        loop {
            let value = self.proceed()?;
            match self.state.heap.print(value) {
                Ok(text) => return Ok(text),
                Err(stop) => self.retry(stop)?,
            }
        }
    }

    /// Runs up to a `Halt`.
    fn proceed(&mut self) -> Fallible<Value> {
        loop {
            match self.interpret() {
                Ok(Trap::Halt(value)) => return Ok(value),
                trap => self.serve(trap),
            }
            if let Some(stop) = self.stop.take() {
                return Err(stop);
            }
        }
    }

    fn interpret(&mut self) -> Fallible<Trap> {
        let Machine { compiler: Compiler { code, .. }, stack, state, tiers, .. } = self;
        if tiers.engine == Engine::Bytecode {
            return burst(code, stack, state, Unwatched);
        }
        let (seen, insists) = (&mut tiers.profile.seen, std::mem::take(&mut tiers.insists));
        burst(code, stack, state, Profiler { seen, running: 0, insists })
    }

    /// Does what the loop has stopped for. If that ends the run, the native frames are dropped.
    fn serve(&mut self, trap: Fallible<Trap>) {
        let done = match trap {
            Ok(Trap::Collect) => self.collect(Effort::Usual),
            Ok(Trap::Grow) => self.make_room(),
            Ok(Trap::Call) => self.call(),
            Ok(Trap::Pause) => return self.go_native(),
            Ok(Trap::Veil) => {
                self.drop_native_frames();
                self.tiers.discard_all(&self.compiler.code);
                self.collect_if_full()
            }
            Ok(Trap::Halt(_) | Trap::Leave) => unreachable!("the frame under these ends the loop"),
            Err(stop) => self.retry(stop),
        };
        self.settle(done);
    }

    fn settle(&mut self, done: Fallible<()>) {
        if let Err(stop) = done {
            self.drop_native_frames();
            self.stop = self.catch(*stop).err();
        }
    }

    /// Does something that may collect garbage as if the last instruction were still to run.
    fn before_last<T>(&mut self, work: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        self.stack.at.next -= 1;
        let result = work(self);
        self.stack.at.next += 1;
        result
    }

    /// Goes back to an instruction that was refused memory, if a collection then gains any.
    fn retry(&mut self, stop: Box<Stop>) -> Fallible<()> {
        if let Stop::Limit(Limit::Memory) = *stop {
            let spare = self.state.heap.spare_words();
            self.before_last(|this| this.collect(Effort::Utmost))?;
            if self.state.heap.spare_words() > spare {
                self.stack.at.next -= 1;
                return Ok(());
            }
        }
        Err(stop)
    }

    /// Turns an error into a failure of the innermost running predicate, if there is one.
    fn catch(&mut self, stop: Stop) -> Fallible<()> {
        let handler = |frame: Position| {
            let target = self.compiler.code.notes[frame.next - 1].handler?;
            Some(Position { next: target.0 as usize, ..frame })
        };
        let Stop::Error(message) = stop else { return Err(Box::new(stop)) };
        let Some(position) = self.stack.frames().find_map(handler) else {
            return Err(Box::new(Stop::Error(message)));
        };
        self.stack.at = position;
        Ok(())
    }
}
