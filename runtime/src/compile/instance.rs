//! Contracts as routines.
//!
//! A contract is *closed over* its local variables: they are renamed to 0, 1, … in order of
//! mention and passed as values. So one routine serves every use of one contract, and a
//! recursive contract needs finitely many.

use super::assert::Asserter;
use super::flat::Probe;
use super::question::Question;
use super::scope::Place;
use super::wrapper::Wrapper;
use super::{Compiler, Source};
use crate::code::{Reg, RoutineId};
use calculus::Span;
use calculus::term::{Atom, Contract, SiteId, Substitution, Var};

/// How many routines the contracts of a program may need: in any case, and for each site.
const INSTANCES: (usize, usize) = (1 << 15, 64);

/// Made-up names start here, above the variables of any closed contract.
const FIRST_NAME: usize = 1 << 24;

/// A routine for a contract.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    pub closed: Closed,
    pub role: Role,
}

/// A contract that is closed over its local variables.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Closed {
    pub contract: Contract,
    pub captures: usize,
    /// Contracts compare by structure, but a trace tells those in different places apart.
    span: Option<Span>,
}

impl Closed {
    /// A part of a closed contract, which takes all that the whole captures.
    pub fn part(contract: Contract, captures: usize) -> Closed {
        Closed { span: Some(contract.span()), contract, captures }
    }
}

/// What a routine does with its contract.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// It calls a function under a monitor.
    Wrapper(Wrapper),
    /// It takes a value, a blame variable and the captures, and gives the monitored value. In a
    /// trace it also takes the claim of the whole assertion.
    Assert(Asserter),
    /// It takes a value, perhaps its depth, and the captures, and gives a boolean.
    Test(Probe),
    /// It takes a value and the captures, and answers an inquest.
    Answer(Question),
}

impl Compiler<'_> {
    /// Closes a contract, and tells where the values that it captures are.
    pub(super) fn close(&self, contract: &Contract) -> (Closed, Vec<Place>) {
        let (mut vars, mut renaming) = (Vec::new(), Substitution::default());
        contract.for_each_var(&mut |var| {
            if !self.globals.contains_key(&var) && !vars.contains(&var) {
                renaming.bind(var, Atom::Var(Var::scratch(vars.len())));
                vars.push(var);
            }
        });
        let closed = Closed {
            contract: renaming.contract(contract),
            captures: vars.len(),
            span: self.config.trace.then(|| contract.span()),
        };
        (closed, vars.into_iter().map(|var| self.lookup(var).place).collect())
    }

    /// Says where a routine finds the variables of its closed contract.
    pub(super) fn open(&mut self, closed: &Closed, place: impl Fn(usize) -> Place) {
        (0..closed.captures).for_each(|at| self.define(Var::scratch(at), place(at).into()));
    }

    /// A variable that no term mentions.
    pub(super) fn fresh(&mut self) -> Var {
        self.names += 1;
        Var::scratch(FIRST_NAME + self.names)
    }

    pub(super) fn instance(&mut self, closed: Closed, role: Role) -> RoutineId {
        let instance = Instance { closed, role };
        if let Some(routine) = self.instances.get(&instance) {
            return *routine;
        }
        let Instance { closed, role } = &instance;
        let (arity, is_closed) = match role {
            Role::Wrapper(wrapper) => (wrapper.arity, wrapper.is_known() && closed.captures == 0),
            Role::Assert(_) => (2 + closed.captures + usize::from(self.config.trace), true),
            Role::Answer(_) => (1 + closed.captures, true),
            Role::Test(_) => (1 + usize::from(self.counts_depth()) + closed.captures, true),
        };
        let routine = self.plan(Source::Contract(instance.clone()), arity, is_closed);
        if let Role::Wrapper(wrapper) = role {
            self.relate(routine, closed, wrapper);
        }
        self.instances.insert(instance, routine);
        routine
    }

    pub(super) fn has_too_many_instances(&self) -> bool {
        self.instances.len() > INSTANCES.0 + INSTANCES.1 * self.tables.sites().len()
    }

    /// The routine for a call of `routine` with so many arguments; only a wrapper has others.
    pub fn for_arity(&mut self, routine: RoutineId, arity: usize) -> Option<RoutineId> {
        match &self.plans[routine.index()].source {
            _ if self.arity(routine) == arity => Some(routine),
            Source::Contract(Instance { closed, role: Role::Wrapper(wrapper) }) => {
                Some(self.instance(closed.clone(), Role::Wrapper(Wrapper { arity, ..*wrapper })))
            }
            _ => None,
        }
    }

    pub(super) fn contract(&mut self, Instance { closed, role }: &Instance) {
        match role {
            Role::Wrapper(wrapper) => self.wrapper(closed, wrapper),
            Role::Assert(asserter) => {
                self.open(closed, |at| Place::Reg(Reg::ARGUMENTS.plus(2 + at)));
                self.assertion_routine(closed, *asserter);
            }
            Role::Test(probe) => self.state(closed, *probe),
            Role::Answer(question) => self.answer(closed, *question),
        }
    }

    /// The site that a routine is compiled for. Where none is charged, one routine serves all.
    pub(super) fn charged(&self, site: SiteId) -> SiteId {
        self.probe(Some(site)).site.unwrap_or(SiteId::from_index(0))
    }
}
