//! Runs the predicates of a flat contract, for the calls and the checks that they make.
//!
//! Their answers are not used: an error in a predicate fails the check, and errors are not followed.

use super::flow::{Flow, Source};
use super::frame::Frame;
use super::solver::{CallSite, Caller, Code, Instance, Note, Solver, address};
use super::value::Value;
use crate::logic::has_param;
use calculus::term::{Contract, ContractKind, Junction, Param, PredId, Var};
use rustc_hash::FxHashSet;

/// When the right side of `&` is evaluated.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Order {
    /// Only if the left side has passed, as with `is`.
    Lazy,
    /// The same, since a failure stops the run. Under `|` it does not.
    Binding,
    Always,
}

type Tasks = Vec<(Contract, Value, Order)>;

impl<'p> Solver<'p> {
    /// A frame in which nothing is known but the local variables among `names`.
    pub fn frame_for(&mut self, frame: &Frame, names: &[Var]) -> Frame<'p> {
        let mut inner = Frame::new(frame.instance);
        inner.is_optional = frame.is_optional;
        for name in names {
            inner.bound.extend(self.variable(frame, *name).map(|value| (*name, value)));
        }
        inner
    }

    /// Runs what checking `value` against `flat` runs.
    pub fn run_predicates(&mut self, frame: &Frame, flat: &Contract, value: &Value, order: Order) {
        if !self.logic.is_inert(flat) {
            let mut frame = self.frame_for(frame, &self.logic.locals(flat));
            self.run_tasks(&mut frame, vec![(flat.clone(), value.clone(), order)]);
        }
    }

    /// Runs what unknown code can make a contract of any sort run.
    pub fn run_on_anything(&mut self, frame: &Frame, contract: &Contract) {
        if !self.logic.is_inert(contract) {
            let (mut frame, foreign) = (Frame::new(frame.instance), self.foreign(frame));
            frame
                .bound
                .extend(self.logic.locals(contract).into_iter().map(|var| (var, foreign.clone())));
            self.run_tasks(&mut frame, vec![(contract.clone(), foreign, Order::Always)]);
        }
    }

    fn run_tasks(&mut self, frame: &mut Frame<'p>, mut todo: Tasks) {
        frame.is_optional = true;
        let mut seen = FxHashSet::default();
        while let Some(task) = todo.pop().filter(|_| !self.is_exhausted()) {
            if !task.1.ty.is_never() && !self.logic.is_inert(&task.0) && seen.insert(task.clone()) {
                self.steps += 1;
                self.run_task(frame, task, &mut todo);
            }
        }
    }

    fn run_task(
        &mut self,
        frame: &mut Frame<'p>,
        (contract, value, order): (Contract, Value, Order),
        todo: &mut Tasks,
    ) {
        let (logic, whole) = (self.logic, self.logic.tables().unalias(&contract));
        match whole.kind() {
            ContractKind::Flat(id, _) if logic.is_tangled(&whole) => {
                self.run_tangled(frame, &whole, *id, &value, todo)
            }
            ContractKind::Flat(..) => self.run_predicate(frame, &whole, &value),
            // Only a client fills in the parameters of an exported contract.
            ContractKind::Param(_) => self.escape(frame, &value.flow),
            ContractKind::Arrow(arrow) => {
                let foreign = self.foreign(frame);
                let names = arrow.domain.iter().filter_map(|(name, _)| *name);
                frame.bound.extend(names.map(|name| (name, foreign.clone())));
                todo.extend(
                    whole
                        .parts()
                        .into_iter()
                        .map(|part| (part.clone(), foreign.clone(), Order::Always)),
                );
            }
            ContractKind::Junction(junction, a, b) => {
                let order = match (junction, order) {
                    (Junction::OrElse, _) => Order::Lazy,
                    (Junction::Or, Order::Binding) => Order::Always,
                    _ => order,
                };
                let later = match order == Order::Always || !logic.tables().is_flat(a) {
                    true => value.clone(),
                    false => self
                        .domain
                        .value(logic.refine(&value.ty, a, *junction == Junction::And), &value.flow),
                };
                todo.extend([(b.clone(), later, order), (a.clone(), value, order)]);
            }
            _ => {
                let Some(data) = logic.tables().data(&whole) else { return };
                let parts = data.parts();
                for component in self.domain.components(&data, &value) {
                    let Some(part) = component.part.map(|at| parts[at]) else { continue };
                    // A client may give a function contract, and the part is then asserted whole.
                    let is_tested = logic.tables().is_flat(part) && !has_param(part);
                    let order = if is_tested { Order::Lazy } else { Order::Always };
                    todo.push((part.clone(), component.value, order));
                }
            }
        }
    }

    /// Runs a predicate as if unknown code had given it its arguments.
    fn run_tangled(
        &mut self,
        frame: &mut Frame<'p>,
        flat: &Contract,
        id: PredId,
        value: &Value,
        todo: &mut Tasks,
    ) {
        let (mut names, foreign) = (Vec::new(), self.foreign(frame));
        flat.for_each_var(&mut |var| names.push(var));
        self.world.is_partly_ours = true;
        for name in names {
            self.variable(frame, name).inspect(|named| self.escape(frame, &named.flow));
        }
        todo.extend(
            flat.parts().into_iter().map(|part| (part.clone(), foreign.clone(), Order::Always)),
        );
        let mut inner = self.frame_for(frame, &[]);
        for param in &self.logic.tables()[id].params {
            if let Param::Value(var) = param {
                inner.bound.insert(*var, foreign.clone());
            }
        }
        self.run_predicate(&mut inner, flat, value);
    }

    fn run_predicate(&mut self, frame: &mut Frame<'p>, flat: &Contract, value: &Value) {
        let (code, mark) = (self.logic.predicate(flat), frame.mark());
        let instance = &self.instances[frame.instance];
        let (noted, called) = (instance.notes.len(), instance.callees.len());
        if let Some(predicate) = self.eval(frame, code) {
            let site = CallSite { caller: Caller::Relay(address(code)), span: flat.span() };
            let flow = self.with_or_without_monitors(frame, flat, &value.flow);
            self.call_value(frame, site, &predicate, &[Value { ty: value.ty.clone(), flow }]);
        }
        frame.undo(mark);
        let Instance { notes, callees, .. } = &mut self.instances[frame.instance];
        for note in &mut notes[noted..] {
            if let Note::Call(_, call) = note {
                call.is_tested = true;
            }
        }
        notes.extend(callees[called..].iter().copied().map(Note::Tested));
    }

    /// What the predicate of `flat` gets depends on the monitor.
    fn with_or_without_monitors(&mut self, frame: &Frame, flat: &Contract, flow: &Flow) -> Flow {
        let can_call = self.logic.can_call(flat);
        let (mut all, mut seen, mut todo) =
            (flow.clone(), FxHashSet::default(), vec![flow.clone()]);
        while let Some(flow) = todo.pop().filter(|_| can_call) {
            for source in flow.callees().filter(|source| seen.insert(*source)) {
                match source.closure().map(|id| &self.closures[id.0]) {
                    Some(monitor) if matches!(monitor.code, Code::Monitor(_)) => {
                        let inner =
                            self.read(frame, monitor.captured[0]).unwrap_or_else(Value::never);
                        self.world.is_probed = true;
                        all = all.union(&inner.flow);
                        todo.push(inner.flow);
                    }
                    None if source == Source::Foreign => self.strip(),
                    None => self.escape(frame, &source.into()),
                    Some(_) => {}
                }
            }
        }
        all
    }
}
