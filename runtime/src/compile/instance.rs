//! Contracts as routines, and what the compiler asks about a contract.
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
use calculus::term::{
    Atom, Builtin, Contract, ContractKind, DefBody, SiteId, Sort, Substitution, Var,
};
use calculus::{Effect, Monitor, Span};

/// How many connectives may come out of aliases in a contract that is compiled in place.
const UNFOLDING: usize = 256;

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

    /// Whether unfolding the aliases among a contract's connectives gives little.
    pub(super) fn is_small(&self, contract: &Contract) -> bool {
        let (mut todo, mut unfolded) = (vec![(contract.clone(), false)], 0);
        while let Some((next, in_alias)) = todo.pop().filter(|_| unfolded <= UNFOLDING) {
            if let ContractKind::Junction(_, a, b) = self.tables.unalias(&next).kind() {
                let in_alias = in_alias || self.is_alias(&next);
                unfolded += usize::from(in_alias);
                todo.extend([(a.clone(), in_alias), (b.clone(), in_alias)]);
            }
        }
        unfolded <= UNFOLDING
    }

    pub(super) fn is_alias(&self, contract: &Contract) -> bool {
        matches!(contract.kind(), ContractKind::Named(id, _)
            if matches!(self.tables[*id].body, DefBody::Alias(_)))
    }

    /// The operands of a small contract's connectives, from left to right and with no alias.
    pub(super) fn leaves(&self, contract: &Contract) -> Vec<Contract> {
        let (mut leaves, mut todo) = (Vec::new(), vec![contract.clone()]);
        while let Some(next) = todo.pop() {
            let next = self.tables.unalias(&next);
            match next.kind() {
                ContractKind::Junction(_, a, b) => todo.extend([b.clone(), a.clone()]),
                _ => leaves.push(next),
            }
        }
        leaves
    }

    pub(super) fn is_any(&self, contract: &Contract) -> bool {
        self.tables.unalias(contract).is(Builtin::Any)
    }

    /// Whether a contract can be checked in place, with no blame variable.
    pub(super) fn is_formula(&self, contract: &Contract) -> bool {
        self.tables.sort(contract) == Sort::Flat && self.is_small(contract)
    }

    /// Whether each operand of the connectives is flat, or a function contract of formulas.
    pub(super) fn is_first_order(&self, contract: &Contract) -> bool {
        let is_flat_inside = |leaf: &Contract| match leaf.kind() {
            ContractKind::Arrow(_) => leaf.parts().into_iter().all(|part| self.is_formula(part)),
            _ => self.tables.is_flat(leaf),
        };
        self.is_small(contract) && self.leaves(contract).iter().all(is_flat_inside)
    }

    /// Whether a check may be left out when its outcome does not matter.
    pub(super) fn is_optional(&self, contract: &Contract) -> bool {
        self.config.lean
            && !self.config.trace
            && self.effects().of_contract(contract) == Effect::Quiet
    }

    /// Whether a check may be left out after it has passed on the same value.
    pub(super) fn is_repeatable(&self, contract: &Contract) -> bool {
        self.effects().is_repeatable(contract)
    }

    /// The same, whatever monitors the value has gained in between, for a flat contract. A lax
    /// predicate sees none of the value's own, but does see those that a deep contract puts inside.
    pub(super) fn is_blind(&self, contract: &Contract) -> bool {
        self.config.monitor == Monitor::Lax
            && self.is_repeatable(contract)
            && !self.goes_deep.get_or_init(|| self.tables.may_go_deep())
    }

    /// The site that a routine is compiled for. Where none is charged, one routine serves all.
    pub(super) fn charged(&self, site: SiteId) -> SiteId {
        self.probe(Some(site)).site.unwrap_or(SiteId::from_index(0))
    }

    /// Whether a contract calls no value that it is given, so that every check of it can be
    /// left out the second time, even after a failure.
    pub(super) fn is_steady(&self, contract: &Contract) -> bool {
        self.effects().of_contract(contract) < Effect::Wild
    }
}
