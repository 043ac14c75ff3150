//! Many runs of one program.

use crate::config::{Config, Engine};
use crate::inquest;
use crate::machine::Machine;
use crate::report::Explained;
use crate::value::Value;
use calculus::term::Program;
use calculus::value::JsonError;
use std::rc::Rc;

/// Runs a program again and again, and keeps all the code that it has compiled for it.
///
/// ```
/// use calculus::Outcome;
/// use lcon_runtime::{Config, Engine, Runner};
///
/// let program = calculus::load_text("input * 2").unwrap();
/// let mut runner = Runner::new(&program, Config::default(), Engine::Auto);
/// for (input, twice) in [("21", "42"), ("0.25", "0.5")] {
///     assert_eq!(runner.run(Some(input)).unwrap().run.outcome, Outcome::Value(twice.into()));
/// }
/// ```
pub struct Runner<'p> {
    machine: Box<Machine<'p>>,
}

impl<'p> Runner<'p> {
    /// A runner that has compiled nothing yet.
    pub fn new(program: &'p Program, config: Config, engine: Engine) -> Runner<'p> {
        Runner { machine: Box::new(Machine::new(program, Rc::new(config), engine)) }
    }

    /// As [`explain`](crate::explain). No value of one run is kept for the next.
    pub fn run(&mut self, input: Option<&str>) -> Result<Explained, JsonError> {
        let mut explained = self.run_marked(input, &[])?;
        if let Some(fault) = &mut explained.fault
            && let unplaced @ [_, ..] = &inquest::unplaced(fault)[..]
            && let Explained { run, fault: Some(mut marked), .. } =
                self.run_marked(input, unplaced)?
            && run.outcome == explained.run.outcome
        {
            inquest::adopt_places(fault, &mut marked);
        }
        Ok(explained)
    }

    /// One run, with a mark on each part of the input that is one of `marked`.
    pub(crate) fn run_marked(
        &mut self,
        input: Option<&str>,
        marked: &[Value],
    ) -> Result<Explained, JsonError> {
        let is_plain = self.machine.is_new_interpreter();
        let mut explained = self.machine.run(input, marked);
        // Whether the code is too large, and where, must not depend on other runs or on the engine.
        if self.machine.is_exhausted() {
            if !is_plain {
                explained = self.machine.anew(Some(Engine::Bytecode)).run(input, marked);
            }
            *self.machine = self.machine.anew(None);
        }
        explained
    }

    /// How many routines and loops have been compiled to native code.
    pub fn native_functions(&self) -> usize {
        self.machine.native_functions()
    }
}

impl std::fmt::Debug for Runner<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Runner").finish_non_exhaustive()
    }
}
