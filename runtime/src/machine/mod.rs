//! The machine: it runs the interpreter loop, and does for it what is rare.

mod cursor;
mod inquiry;
mod interpret;
mod kept;
mod numbers;
mod stack;
mod state;

use crate::code::{Op, Reg, RoutineId};
use crate::compile::Compiler;
use crate::config::Config;
use crate::heap::{Effort, Heap};
use crate::inquest;
use crate::report::{Callers, Cause, Explained, Run};
use crate::stop::{Fallible, Limit, Stop};
use crate::value::Value;
use calculus::term::{Program, SiteId};
use calculus::value::Error;
use calculus::{Counts, Outcome, Span};
use cursor::Cursor;
use interpret::{Trap, interpret};
use stack::{Link, Position, Stack};
use state::State;

/// One run of a program.
pub(crate) struct Machine<'p> {
    program: &'p Program,
    config: &'p Config,
    compiler: Compiler<'p>,
    stack: Stack,
    state: State<'p>,
}

impl<'p> Machine<'p> {
    /// A machine at the start of a program, with `input` on its heap.
    pub fn new(program: &'p Program, config: &'p Config, heap: Heap<'p>, input: Value) -> Self {
        Machine {
            program,
            config,
            compiler: Compiler::new(program, config),
            stack: Stack::new(config.max_depth),
            state: State::new(heap, input, &program.tables, config),
        }
    }

    pub fn run(mut self) -> Explained {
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
        let mut callers = Callers::default();
        let outcome = match end.map_err(|stop| *stop) {
            Ok(text) => Outcome::Value(text),
            Err(Stop::Error(message)) => {
                (place, callers) = (self.place(), self.callers());
                Outcome::Error(message)
            }
            Err(Stop::Limit(limit)) => {
                place = self.place();
                limit.outcome(self.config)
            }
            Err(Stop::Blame(verdict)) => {
                let Program { tables, sources, .. } = self.program;
                let blamed = *site.insert(verdict.site);
                fault = inquest::fault(&mut self, &verdict);
                Outcome::Blame { label: tables.label(blamed, sources), party: verdict.party }
            }
        };
        let cause = fault.as_ref().map(Cause::from);
        Explained { run: Run { outcome, counts, profile, place, site, cause }, fault, callers }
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
        self.fit_frame()?;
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
            let done = match self.burst() {
                Ok(Trap::Halt(value)) => return Ok(value),
                Ok(Trap::Collect) => self.collect(Effort::Usual),
                Ok(Trap::Grow) => self.make_room(),
                Ok(Trap::Call) => self.call(),
                Err(stop) => self.retry(stop),
            };
            done.or_else(|stop| self.catch(*stop))?;
        }
    }

    #[inline(never)]
    fn burst(&mut self) -> Fallible<Trap> {
        let code = &self.compiler.code;
        let mut cursor = Cursor::new(code, &mut self.stack.words, self.stack.at);
        let trap = interpret(code, &mut cursor, &mut self.state);
        self.stack.at = cursor.position();
        trap
    }

    /// Goes back to an instruction that was refused memory, if a collection then gains any.
    fn retry(&mut self, stop: Box<Stop>) -> Fallible<()> {
        if let Stop::Limit(Limit::Memory) = *stop {
            let spare = self.state.heap.spare_words();
            self.collect(Effort::Utmost)?;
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

    fn collect(&mut self, effort: Effort) -> Fallible<()> {
        let State { heap, statics, cache, tracer, .. } = &mut self.state;
        let live = self.stack.live(&self.compiler.code);
        let beside = live.len() + statics.len() + tracer.held.len() - 1
            + self.compiler.code.widest
            + cache.weight();
        let mut roots = [live, statics, &mut tracer.held];
        Ok(heap.collect(effort, &mut roots, beside, |moves| cache.follow(moves))?)
    }

    /// Makes room for a new frame. If there is none, the run ends at the call that wanted it.
    fn make_room(&mut self) -> Fallible<()> {
        self.merge_or_grow().inspect_err(|_| {
            let caller = self.stack.frames().nth(1);
            self.stack.at = caller.unwrap_or(self.stack.at);
        })
    }

    /// Drops needless frames, and grows the stack unless that frees enough.
    fn merge_or_grow(&mut self) -> Fallible<()> {
        let (code, stack) = (&self.compiler.code, &mut self.stack);
        if !stack.may_merge(code) {
            return self.fit_frame();
        }
        let (wanted, base) = (stack.wanted(code), stack.at.base);
        stack.merge(code, &self.state.heap);
        // Each merge reads the whole stack, so the next one has to be far off.
        if stack.at.base > base - base / 4 {
            match wanted {
                Some(size) => self.grow(size)?,
                None => return Err(Limit::Depth.into()),
            }
        }
        self.fit_frame()
    }

    fn fit_frame(&mut self) -> Fallible<()> {
        if self.stack.at.room < 0 {
            return Err(Limit::Depth.into());
        }
        self.stack.wanted(&self.compiler.code).map_or(Ok(()), |size| self.grow(size))
    }

    /// Grows the stack, as far as memory allows. This may move values.
    fn grow(&mut self, size: usize) -> Fallible<()> {
        if size > self.state.heap.spare_words() {
            self.collect(Effort::Utmost)?;
        }
        let needed = self.stack.at.base + self.compiler.code.widest;
        match size.min(self.state.heap.spare_words()) {
            size if size < needed + needed / 16 => Err(Limit::Memory.into()),
            size => Ok(self.stack.grow(size)?),
        }
    }

    /// Makes a call that needs the compiler, or that is an error.
    fn call(&mut self) -> Fallible<()> {
        let (window, place, arity) = match self.compiler.code.ops[self.stack.at.next - 1] {
            Op::Call { window, callee, arity, .. } => (Some(window), callee, arity.get()),
            Op::TailCall { callee, arity } => (None, callee, arity as usize),
            Op::CallLater { into, window, src, routine } => {
                return self.resolve(routine, |entry| Op::CallKnown { into, window, src, entry });
            }
            Op::TailLater { dst, src, routine } => {
                return self.resolve(routine, |entry| Op::TailKnown { dst, src, entry });
            }
            _ => unreachable!("only calls trap as calls"),
        };
        let callee = self.stack.get(place);
        if !callee.is_function() && !callee.is_monitored() {
            return Err(Error::not_a_function(&self.state.heap, &callee).into());
        }
        let routine = RoutineId(callee.aux());
        let Some(routine) = self.compiler.for_arity(routine, arity) else {
            return Err(Error::arity(self.compiler.arity(routine), arity).into());
        };
        let entry = self.compile(routine)? as usize;
        // Making room for the routine may have moved its closure.
        let callee = self.stack.get(place);
        let Stack { words, at } = &mut self.stack;
        if let Some(window) = window {
            (at.base, at.room) = (at.base + window.index(), at.room - 1);
            words[at.base] = Link { next: at.next, window }.into();
        }
        words[at.base + Reg::CALLEE.index()] = callee;
        at.next = entry;
        match at.room < 0 || self.stack.wanted(&self.compiler.code).is_some() {
            true => self.make_room(),
            false => Ok(()),
        }
    }

    /// Replaces the last instruction with a direct call of a routine, and goes back to it.
    fn resolve(&mut self, routine: RoutineId, call: impl FnOnce(u32) -> Op) -> Fallible<()> {
        let entry = self.compile(routine)?;
        self.stack.at.next -= 1;
        self.compiler.code.ops[self.stack.at.next] = call(entry);
        Ok(())
    }

    fn compile(&mut self, routine: RoutineId) -> Fallible<u32> {
        let entry = self.compiler.entry(routine)?;
        self.state.load(&self.compiler.code);
        self.fit_frame().map(|()| entry)
    }
}
