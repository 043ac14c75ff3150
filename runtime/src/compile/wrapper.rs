//! Calling a function under a monitor.
//!
//! A monitor is a closure whose routine, its *wrapper*, is compiled from the contract: it checks
//! the arguments, calls, and checks the result. No contract is interpreted at run time.

use super::Compiler;
use super::assert::Layer;
use super::emit::enter;
use super::expr::Dest;
use super::instance::{Closed, Role};
use super::scope::{Binding, Place};
use super::sink::Sink;
use crate::code::{Clue, Op, Reg, Routine, RoutineId, Turn, Twins};
use crate::monitor::Root;
use calculus::Monitor;
use calculus::term::{
    Arrow, Assertion, Atom, Contract, ContractKind, Link, SiteId, Sort, Substitution, Var,
};

/// The fields of a monitor.
const INNER: Place = Place::Captured(0);
const VARIABLE: Place = Place::Captured(1);
const CAPTURES: u32 = 2;

/// What is known about the blame variables of all the monitors of one wrapper.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Variable {
    Root(Root),
    SomeRoot,
    Unknown,
}

/// What a wrapper knows beside its contract.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Wrapper {
    pub site: SiteId,
    pub variable: Variable,
    /// The monitored function, if it is the same closed routine for all its monitors.
    pub inner: Option<RoutineId>,
    /// How many arguments the call has, which may be the wrong number.
    pub arity: usize,
    /// A name for one alternative of an assertion that stands alone, at one place in the code.
    pub alternative: Option<Var>,
}

impl Wrapper {
    pub fn is_known(&self) -> bool {
        matches!(self.variable, Variable::Root(_)) && self.inner.is_some()
    }
}

/// A call on its way in through the monitors.
pub(super) struct Entry {
    /// The arguments, under the contracts so far.
    args: Vec<Reg>,
    /// What is left to assert on the result, outermost first.
    ranges: Vec<Layer>,
}

impl Compiler<'_> {
    /// Puts a value under a delayed contract, in `dst`.
    pub(super) fn monitor(
        &mut self,
        contract: &Contract,
        value: Binding,
        sink: &Sink,
        site: SiteId,
        alternative: Option<Var>,
        dst: Reg,
    ) -> Binding {
        // Lending a monitor replaces its variable and its function.
        let is_fixed = self.config.monitor != Monitor::Indy;
        let (closed, captures) = self.close(&self.tables.unalias(contract));
        let is_kin = |inner: RoutineId| {
            let Routine { twins, family, .. } = self.code.routines[inner.index()];
            twins != Twins::Never && Some(&family) == self.families.get(&closed)
        };
        let absorbs = value.routine.is_none_or(is_kin) && self.twins(contract) != Twins::Never;
        let variable = match sink {
            Sink::Root(root) if is_fixed && !absorbs => Variable::Root(*root),
            _ if is_fixed && sink.is_root() => Variable::SomeRoot,
            _ => Variable::Unknown,
        };
        let is_known =
            |inner: &RoutineId| is_fixed && !absorbs && self.code.routines[inner.index()].closed;
        let (inner, arity) = (value.routine.filter(is_known), self.first_arity(contract));
        let wrapper = Wrapper { site: self.charged(site), variable, inner, arity, alternative };
        let routine = self.instance(closed, Role::Wrapper(wrapper));
        self.scoped(|this| {
            let (inner, variable) = (this.register(value.place), this.variable(sink));
            if captures.is_empty() {
                let wrapper = this.short(routine.index());
                return this.emit(Op::WrapClosed { wrapper, dst, inner, variable });
            }
            let mut regs = vec![inner, variable];
            regs.extend(captures.into_iter().map(|place| this.register(place)));
            let (len, fields) = this.operands(&regs);
            this.emit(Op::Wrap { len, dst, wrapper: routine, fields });
        });
        Binding { place: Place::Reg(dst), routine: Some(routine) }
    }

    fn first_arity(&self, contract: &Contract) -> usize {
        match self.tables.unalias(contract).kind() {
            ContractKind::Junction(_, first, _) => self.first_arity(first),
            ContractKind::Arrow(arrow) => arrow.domain.len(),
            _ => unreachable!("a delayed contract is made of function contracts"),
        }
    }

    /// When one monitor of a contract repeats the checks of another.
    fn twins(&self, contract: &Contract) -> Twins {
        let is_dependent = |leaf: &Contract| match leaf.kind() {
            ContractKind::Arrow(arrow) => arrow.is_dependent(),
            _ => false,
        };
        let is_blind =
            || self.is_blind(contract) && !self.leaves(contract).iter().any(is_dependent);
        if !self.config.lean {
            return Twins::Never;
        }
        match (self.is_steady(contract), self.is_first_order(contract)) {
            (true, true) => Twins::AtOneVariable,
            (true, false) => Twins::AtRoots,
            (false, true) if is_blind() => Twins::AtRoots,
            (false, _) => Twins::Never,
        }
    }

    /// Notes when one monitor of a wrapper repeats the checks of others.
    ///
    /// Two alternatives that were asserted at different times have seen different calls. But the
    /// older has seen all that the younger has, so it blames the subject first; and one wrong
    /// call is enough to blame the context.
    pub(super) fn relate(&mut self, id: RoutineId, closed: &Closed, wrapper: &Wrapper) {
        let twins = match wrapper.alternative {
            Some(_) => Twins::AtAnyVariable,
            None => self.twins(&closed.contract),
        };
        if twins == Twins::Never {
            return;
        }
        let next = self.families.len() as u32;
        let family = *self.families.entry(closed.clone()).or_insert(next);
        let absorbs = wrapper.inner.is_none() && !matches!(wrapper.variable, Variable::Root(_));
        let routine = &mut self.code.routines[id.index()];
        *routine = Routine { twins, family, absorbs, ..*routine };
    }

    /// Compiles the routine of a monitor.
    pub(super) fn wrapper(&mut self, closed: &Closed, wrapper: &Wrapper) {
        self.open(closed, |at| Place::Captured(CAPTURES + at as u32));
        let Wrapper { site, variable, inner, arity, .. } = *wrapper;
        let sink = match variable {
            Variable::Root(root) => Sink::Root(root),
            Variable::SomeRoot => {
                Sink::Variable { place: VARIABLE, inverted: false, is_root: true }
            }
            Variable::Unknown => VARIABLE.into(),
        };
        // A wrapper that knows its function may be called without its monitor.
        let inner = inner.map(|inner| self.for_arity(inner, arity).unwrap_or(inner));
        let mut callee = inner.map_or(INNER.into(), Binding::closed);
        let args: Vec<_> = (0..arity).map(|at| Reg::ARGUMENTS.plus(at)).collect();
        let mut layers = vec![Layer::new(closed.contract.clone(), sink.clone(), site)];
        if let ContractKind::Junction(_, a, b) = closed.contract.kind()
            && !self.is_small(&closed.contract)
        {
            let (left, dst) = (self.link(Link::And, &sink), self.temp());
            callee = self.monitor(a, callee, &left.into(), site, None, dst);
            callee = self.monitor(b, callee, &left.plus(1).into(), site, None, dst);
            layers.clear();
        }
        self.call_under(&layers, args, Dest::Return, |this, args, dest| {
            this.call_guarded(callee, args, dest);
        });
    }

    /// Whether an assertion makes one monitor, whose wrapper is small enough to compile in place.
    pub(super) fn is_plain_monitor(&self, Assertion { targets, contract, .. }: &Assertion) -> bool {
        targets.len() == 1 && self.tables.sort(contract) == Sort::Delayed && self.is_small(contract)
    }

    /// Calls a function under small delayed contracts, outermost first.
    pub(super) fn call_under(
        &mut self,
        layers: &[Layer],
        args: Vec<Reg>,
        dest: Dest,
        call: impl FnOnce(&mut Self, &[Reg], Dest),
    ) {
        let (span, mut entry) = (self.frame.note.span, Entry { args, ranges: Vec::new() });
        layers.iter().for_each(|layer| self.enter(layer, &mut entry));
        self.frame.note.span = span;
        let Entry { args, mut ranges } = entry;
        if ranges.is_empty() {
            return call(self, &args, dest);
        }
        ranges.reverse();
        self.keep_call(&args, &mut ranges);
        let (dst, call_dest) = self.before(&ranges, dest);
        call(self, &args, call_dest);
        self.assert_last(dst.into(), &ranges, dest);
    }

    fn enter(&mut self, Layer { contract, sink, site, .. }: &Layer, entry: &mut Entry) {
        let contract = self.tables.unalias(contract);
        match contract.kind() {
            ContractKind::Junction(..)
                if !self.config.trace && self.has_flat_domains(&contract) =>
            {
                self.enter_overloads(&contract, sink, *site, entry);
            }
            ContractKind::Junction(_, a, b) => {
                let left = self.link(Link::And, sink);
                for (part, variable) in [(b, left.plus(1)), (a, left)] {
                    let layer = Layer::new(part.clone(), variable.into(), *site);
                    self.enter(&layer, entry);
                }
            }
            ContractKind::Arrow(arrow) => {
                let sinks = self.split_call(arrow, sink, entry.args.len());
                self.enter_arrow(&contract, sinks, *site, entry);
            }
            _ => unreachable!("a delayed contract is made of function contracts"),
        }
    }

    /// The `d` and the `r` of one call.
    fn split_call(&mut self, arrow: &Arrow, sink: &Sink, arity: usize) -> [Sink; 2] {
        if sink.is_root() {
            return [self.turn(sink, Turn::Domain).inverted(), self.turn(sink, Turn::Range)];
        }
        if self.config.trace || !arrow.domains().all(|domain| self.is_formula(domain)) {
            let domain = self.link(Link::Call, sink);
            return [domain.into(), domain.plus(1).into()];
        }
        // A flat domain is settled before the call: the context fails, or else `r` is the parent.
        if arrow.domain.len() == arity && arrow.domains().all(|domain| self.is_any(domain)) {
            return [sink.inverted(), sink.clone()];
        }
        let fits = self.flag();
        [Sink::Clear(fits).and(sink.inverted()), sink.clone().only_if(fits, true)]
    }

    pub(super) fn enter_arrow(
        &mut self,
        whole: &Contract,
        [d, r]: [Sink; 2],
        site: SiteId,
        entry: &mut Entry,
    ) {
        let ContractKind::Arrow(arrow) = whole.kind() else { unreachable!("a function contract") };
        if arrow.domain.len() != entry.args.len() {
            if self.config.trace {
                let arrow = enter(&mut self.code.clues.arrows, whole.clone());
                self.emit(Op::Trace(Clue::Arity { arrow, got: entry.args.len() as u32 }));
            }
            return self.fail(&d);
        }
        // Dependent names get fresh ones, which unfolding cannot capture.
        let mut names = Substitution::default();
        for (at, (name, contract)) in arrow.domain.iter().enumerate() {
            let layer = Layer::new(names.contract(contract), d.clone(), site);
            let passed = entry.args[at];
            let dst = if self.tables.is_flat(contract) { passed } else { self.temp() };
            let checked = self.assert(&layer, passed.into(), Some(at), dst).place;
            entry.args[at] = self.register(checked);
            if let Some(name) = name {
                let (fresh, seen) = (self.fresh(), self.dependent(passed, entry.args[at], site));
                self.define(fresh, seen.into());
                names.bind(*name, Atom::Var(fresh));
            }
        }
        if !self.is_any(&arrow.range) {
            entry.ranges.push(Layer::new(names.contract(&arrow.range), r, site));
        }
    }

    /// What the name of an argument stands for.
    fn dependent(&mut self, passed: Reg, checked: Reg, site: SiteId) -> Reg {
        match self.config.monitor {
            Monitor::Lax => passed,
            Monitor::Picky => checked,
            Monitor::Indy => {
                let dst = self.temp();
                self.emit(Op::Lend { dst, src: checked, site });
                dst
            }
        }
    }
}
