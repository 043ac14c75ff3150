//! Asserting a contract on a value.

use super::Compiler;
use super::call::Argument;
use super::claim::Scene;
use super::emit::{Jump, enter};
use super::expr::Dest;
use super::flat::Probe;
use super::instance::{Closed, Role};
use super::scope::{Binding, Place};
use super::sink::Sink;
use crate::code::{Pending, PendingId, Read, Reg};
use calculus::term::{
    Assertion, Builtin, Contract, ContractKind, Expr, ExprKind, Junction, Link, SiteId, Sort,
};

/// How many constraints of one assertion are made in place; the rest get routines.
const CONSTRAINTS: usize = 64;

/// A contract to assert, and where its failures go.
#[derive(Clone)]
pub(super) struct Layer {
    pub contract: Contract,
    pub sink: Sink,
    pub site: SiteId,
    pub scene: Scene,
}

impl Layer {
    pub fn new(contract: Contract, sink: Sink, site: SiteId) -> Layer {
        Layer { contract, sink, site, scene: Scene::default() }
    }
}

/// An assertion under way.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub site: SiteId,
    /// Which argument of a call the value is.
    pub argument: Option<usize>,
    /// Where the value goes when it is put under a monitor.
    pub dst: Reg,
    /// How many more constraints may be made in place.
    pub budget: usize,
    /// Whether this assertion on a value is needless between two runs of it on the same value.
    pub stands_alone: bool,
    pub scene: Scene,
}

/// What a routine that asserts a contract knows beside that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Asserter {
    site: SiteId,
    /// Whether its variable is always some root.
    is_root: bool,
    /// In a trace: which argument of a call the value is.
    argument: Option<usize>,
}

/// How a flat contract is checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Check {
    /// Each operand of its connectives that is evaluated counts.
    Operands,
    /// It counts once.
    Whole,
    /// It is the outline of a record shape or a type, and counts once. The listed fields are left
    /// in the registers from this one on.
    Outline(Reg),
}

impl Compiler<'_> {
    pub(super) fn layer(&mut self, assertion: &Assertion) -> Layer {
        let sink = match &assertion.targets[..] {
            [target] => self.sink(*target),
            targets => Sink::Shared(targets.iter().map(|target| self.sink(*target)).collect()),
        };
        Layer::new(assertion.contract.clone(), sink, assertion.site)
    }

    /// Compiles an expression with assertions outermost.
    pub(super) fn asserted(&mut self, expr: &Expr, dest: Dest) {
        let (inner, assertions) = expr.peel();
        let layers: Vec<_> = assertions.into_iter().map(|a| self.layer(a)).collect();
        let value = match inner.kind {
            ExprKind::Lambda(_) => self.bind(inner),
            _ => self.atom(inner).unwrap_or_else(|| {
                let (dst, inner_dest) = self.before(&layers, dest);
                self.expr(inner, inner_dest);
                dst.into()
            }),
        };
        self.at(inner.span);
        self.reach();
        self.assert_last(value, &layers, dest);
    }

    /// The register and the destination for a value that goes to `dest` under `layers`.
    ///
    /// If these checks are all that keeps a call from being a tail call, the call is marked. The
    /// machine then frees what else its frame holds, and drops frames that repeat one another.
    pub(super) fn before(&mut self, layers: &[Layer], dest: Dest) -> (Reg, Dest) {
        let dst = dest.reg().unwrap_or_else(|| self.temp());
        let may_merge = |Layer { contract, sink, .. }: &Layer| match self.tables.is_flat(contract) {
            true => self.is_steady(contract) || sink.is_root() && self.is_blind(contract),
            false => self.is_steady(contract) && sink.is_root(),
        };
        let Pending { mut reads, merges, mut keeps } = match dest {
            Dest::Return => {
                Pending { reads: Vec::new(), merges: self.config.lean, keeps: Vec::new() }
            }
            Dest::Checked(_, outer) => self.code.pending[outer.0 as usize].clone(),
            Dest::Reg(_) => return (dst, dest),
        };
        let merges = merges && layers.iter().all(may_merge);
        let mut places = Vec::new();
        for Layer { contract, sink, scene, .. } in layers {
            keeps.extend(scene.call);
            sink.reads(&mut places);
            contract.for_each_var(&mut |var| places.push(self.lookup(var).place));
        }
        reads.extend(places.into_iter().filter_map(|place| match place {
            Place::Captured(at) => Some(Read::Captured(at)),
            _ => place.reads().map(Read::Reg),
        }));
        reads.sort_unstable();
        reads.dedup();
        let pending = enter(&mut self.code.pending, Pending { reads, merges, keeps });
        (dst, Dest::Checked(dst, PendingId(pending)))
    }

    /// Asserts `layers`, innermost first, on a value that goes to `dest`.
    pub(super) fn assert_last(&mut self, mut value: Binding, layers: &[Layer], dest: Dest) {
        let dst = dest.reg().unwrap_or_else(|| self.temp());
        for layer in layers {
            value = self.assert(layer, value, None, dst);
        }
        // The place of the value stays the one that the run has reached.
        self.frame.note.span = None;
        self.deliver(value.place, dest);
    }

    /// Asserts, innermost first. This takes a register only if it makes a monitor.
    pub(super) fn assert_all(&mut self, mut value: Binding, assertions: &[&Assertion]) -> Binding {
        let is_flat = assertions.iter().all(|assertion| self.tables.is_flat(&assertion.contract));
        let dst = if is_flat { self.frame.top } else { self.temp() };
        self.reach();
        for assertion in assertions {
            let layer = self.layer(assertion);
            value = self.assert(&layer, value, None, dst);
        }
        value
    }

    /// Gives the value as it was, or else in `dst` under its new monitors.
    pub(super) fn assert(
        &mut self,
        Layer { contract, sink, site, scene }: &Layer,
        value: Binding,
        argument: Option<usize>,
        dst: Reg,
    ) -> Binding {
        let stands_alone = self.config.lean
            && sink.is_root()
            && matches!(self.tables.sort(contract), Sort::Choice | Sort::Mixed)
            && self.is_first_order(contract)
            && self.is_steady(contract)
            && self.close(contract).1.is_empty();
        let mut task =
            Task { site: *site, argument, dst, budget: CONSTRAINTS, stands_alone, scene: *scene };
        self.scoped(|this| match sink {
            Sink::Shared(_) => {
                let reg = this.register(value.place);
                this.check(contract, reg, sink, &task);
                value
            }
            Sink::If(flag, truth, then) if this.only_wraps_idly(contract) => {
                this.load(dst, value.place);
                this.block(|this, target| {
                    this.truth(*flag, Jump { when: !truth, target });
                    this.claim_whole(contract, dst.into(), &mut task);
                    let wrapped = this.assert_part(contract, dst.into(), then, &mut task);
                    this.load(dst, wrapped.place);
                });
                dst.into()
            }
            _ => {
                this.claim_whole(contract, value, &mut task);
                this.assert_part(contract, value, sink, &mut task)
            }
        })
    }

    /// Whether a contract makes monitors that may be left out when their failures do not matter. A
    /// deep one also takes monitors off.
    fn only_wraps_idly(&self, contract: &Contract) -> bool {
        !self.tables.is_flat(contract)
            && !self.tables.is_deep(contract)
            && self.is_optional(contract)
    }

    /// The table of the semantics, row by row, with a short cut for flat contracts.
    pub(super) fn assert_part(
        &mut self,
        contract: &Contract,
        value: Binding,
        sink: &Sink,
        task: &mut Task,
    ) -> Binding {
        let sort = self.tables.sort(contract);
        if sort == Sort::Delayed {
            let alternative = task.stands_alone.then(|| self.fresh());
            return self.monitor(contract, value, sink, task.site, alternative, task.dst);
        }
        if self.tables.is_deep(contract) {
            return self.assert_elsewhere(contract, value, sink, task, sort);
        }
        if sort == Sort::Mixed
            && let Some(chosen) = self.choose_side(contract, value, sink, task)
        {
            return chosen;
        }
        self.assert_operands(contract, value, sink, task)
    }

    /// Asserts a contract that is not delayed and, if it is deep, is a union.
    pub(super) fn assert_operands(
        &mut self,
        contract: &Contract,
        value: Binding,
        sink: &Sink,
        task: &mut Task,
    ) -> Binding {
        let sort = self.tables.sort(contract);
        let is_formula = sort == Sort::Flat
            && !self.config.trace
            && (self.is_small(contract) || self.is_optional(contract));
        let normal = self.tables.normal(contract);
        let (link, a, b) = match normal.kind() {
            ContractKind::Builtin(Builtin::Any) => return value,
            ContractKind::Junction(Junction::And, a, b) if !is_formula => (Link::And, a, b),
            ContractKind::Junction(Junction::Or, a, b) if !is_formula => (Link::Or, a, b),
            _ => {
                let reg = self.register(value.place);
                self.formula(contract, reg, sink, task);
                return value;
            }
        };
        let Some(budget) = task.budget.checked_sub(1) else {
            return self.assert_elsewhere(contract, value, sink, task, sort);
        };
        task.budget = budget;
        let left = self.link(link, sink);
        let value = self.assert_part(a, value, &left.into(), task);
        self.assert_part(b, value, &left.plus(1).into(), task)
    }

    fn assert_elsewhere(
        &mut self,
        contract: &Contract,
        value: Binding,
        sink: &Sink,
        task: &Task,
        sort: Sort,
    ) -> Binding {
        let (closed, captures) = self.close(&self.tables.unalias(contract));
        let argument = task.argument.filter(|_| self.config.trace);
        let asserter =
            Asserter { site: self.charged(task.site), is_root: sink.is_root(), argument };
        let routine = self.instance(closed, Role::Assert(asserter));
        let variable = Place::Reg(self.variable(sink));
        let whole = self.config.trace.then(|| task.scene.whole_place());
        let places = [value.place, variable].into_iter().chain(captures).chain(whole);
        let args: Vec<_> = places.map(Argument::Ready).collect();
        let dst = if sort == Sort::Flat { self.temp() } else { task.dst };
        self.invoke(Binding::closed(routine), &args, Dest::Reg(dst));
        if sort == Sort::Flat { value } else { dst.into() }
    }

    pub(super) fn assertion_routine(&mut self, closed: &Closed, asserter: Asserter) {
        let Asserter { site, is_root, argument } = asserter;
        let sink =
            Sink::Variable { place: Place::Reg(Reg::ARGUMENTS.plus(1)), inverted: false, is_root };
        let whole = self.config.trace.then(|| Reg::ARGUMENTS.plus(2 + closed.captures));
        let (dst, scene) = (self.temp(), Scene { whole, call: None });
        let mut task =
            Task { site, argument, dst, budget: CONSTRAINTS, stands_alone: false, scene };
        let result = match self.tables.is_deep(&closed.contract) {
            true => self.deep(closed, &sink, &mut task),
            false => self.assert_part(&closed.contract, Reg::ARGUMENTS.into(), &sink, &mut task),
        };
        self.deliver(result.place, Dest::Return);
    }

    /// Asserts a flat contract with flags for its constraints. Each check is made when the
    /// semantics makes it, and the sink fails at the moment when the whole turns false.
    fn formula(&mut self, contract: &Contract, value: Reg, sink: &Sink, task: &Task) {
        let seen = self.tables.unalias(contract);
        match seen.kind() {
            _ if self.is_optional(contract) => {
                self.check(contract, value, sink, task);
            }
            ContractKind::Junction(Junction::And, a, b) => {
                self.formula(a, value, sink, task);
                self.formula(b, value, sink, task);
            }
            ContractKind::Junction(Junction::Or, a, b) => self.scoped(|this| {
                let left = this.flag();
                // A condition on the whole moves into the flag, so that none pile up.
                let (first, rest) = match sink {
                    Sink::If(flag, truth, then) => {
                        (Sink::Clear(left).only_if(*flag, *truth), &**then)
                    }
                    _ => (Sink::Clear(left), sink),
                };
                this.formula(a, value, &first, task);
                this.formula(b, value, &rest.clone().only_if(left, false), task);
            }),
            _ => self.check(contract, value, sink, task),
        }
    }

    /// Evaluates a flat contract to one outcome, and attaches that.
    fn check(&mut self, contract: &Contract, value: Reg, sink: &Sink, task: &Task) {
        self.check_or(contract, value, sink, task, Check::Operands, |_| {});
    }

    /// The same, with more to do after a failure that does not stop the run.
    pub(super) fn check_or(
        &mut self,
        contract: &Contract,
        value: Reg,
        mut sink: &Sink,
        task: &Task,
        how: Check,
        otherwise: impl FnOnce(&mut Self),
    ) {
        self.block(|this, done| {
            while let Sink::If(flag, truth, then) = sink
                && this.is_optional(contract)
            {
                this.truth(*flag, Jump { when: !truth, target: done });
                sink = then;
            }
            let mut probe = Probe { goes_on: !sink.is_root(), ..this.probe(Some(task.site)) };
            if how != Check::Operands {
                this.count_check(contract, &mut probe);
            }
            let test = |this: &mut Self, jump| match how {
                Check::Outline(parts) => this.on_failure(jump, |this, failed| {
                    this.node(contract, value, Some(parts), probe, failed)
                }),
                _ => this.test(contract, value, probe, jump),
            };
            if let (Sink::Root(root), false) = (sink, this.config.trace) {
                let failed = this.exit(*root);
                return test(this, Jump::unless(failed));
            }
            if !this.config.trace {
                test(this, Jump::when(done));
                this.fail(sink);
                return otherwise(this);
            }
            let place = this.save_place();
            this.block(|this, failed| {
                test(this, Jump::unless(failed));
                this.restore_place(place);
                this.jump(done);
            });
            this.restore_place(place);
            this.note_failure(contract, value, task);
            this.fail(sink);
            otherwise(this);
        });
    }
}
