//! Assertions and monitors. After a check that must hold, the value is known to pass it.

use super::escape::Exposure;
use super::frame::Frame;
use super::position::{Position, PositionId, Role};
use super::solver::{CallSite, Code, Note, Solver};
use super::value::{Source, Value};
use calculus::term::{Assertion, ContractKind};

impl<'p> Solver<'p> {
    pub fn assert(
        &mut self,
        frame: &Frame<'p>,
        assertion: &Assertion,
        value: Value,
    ) -> Option<Value> {
        self.run_predicates(frame, &assertion.contract);
        self.wrap(frame, assertion, value)
    }

    /// An assertion, but for the effect of its predicates on the names that they use.
    pub fn wrap(&mut self, frame: &Frame, assertion: &Assertion, value: Value) -> Option<Value> {
        let root = self.positions.root(assertion).unwrap_or_else(|| {
            let exposure = self.reach(&assertion.contract).exposure;
            self.positions.add(self.logic.tables(), assertion, exposure)
        });
        self.arrive(frame, root, value)
    }

    fn arrive(&mut self, frame: &Frame, id: PositionId, value: Value) -> Option<Value> {
        let Position { contract, role, must_hold, exposure, is_reordered } =
            self.positions.all[id].clone();
        self.steps += 1;
        self.note(frame, Note::Arrival(id, value.clone()));
        let exposure = match role {
            _ if is_reordered || exposure == Exposure::None => exposure,
            Role::Flat | Role::Unknown => self.reach(&contract).exposure,
            _ => Exposure::None,
        };
        self.expose(frame, exposure, &value);
        match role {
            Role::Flat if must_hold => self
                .domain
                .value(self.logic.refine(&value.ty, &contract, true), &value.flow)
                .reached(),
            Role::Flat => Some(value),
            Role::Junction(_, [a, b]) => {
                // Monitoring reorders the two sides, so the second learns nothing from the first.
                let first = self.arrive(frame, a, value.clone());
                let flow = first.as_ref().map_or(&value.flow, |first| &first.flow).clone();
                let second = self.arrive(frame, b, Value { flow, ..value })?;
                self.domain.value(self.logic.meet(&first?.ty, &second.ty), &second.flow).reached()
            }
            Role::Arrow(_) => {
                let monitored = self.monitor(frame, id, value);
                self.expose(frame, exposure, &monitored);
                Some(monitored)
            }
            Role::Unknown => {
                self.escape(frame, &value.flow);
                let unknown = Value { ty: value.ty, flow: self.foreign(frame).flow };
                self.expose(frame, exposure, &unknown);
                Some(unknown)
            }
        }
    }

    /// A value under the monitor of a function contract.
    fn monitor(&mut self, frame: &Frame, id: PositionId, value: Value) -> Value {
        let closure = self.closure(frame, Code::Monitor(id));
        self.grow(self.closures[closure.0].captured[0], &value);
        if self.logic.includes(&self.logic.function(), &value.ty) {
            return Value::new(value.ty, Source::Closure(closure));
        }
        // Other operations see through the monitor, to the parts of a list or a record.
        let has_parts = self.domain.has_parts(&value.ty);
        let parts = value.flow.replace(Source::Foreign, Source::ForeignPart);
        let sources = parts.iter().filter(|_| has_parts).chain([Source::Wrapper(closure)]);
        Value { ty: value.ty, flow: sources.collect() }
    }

    /// One call under a monitor. The inputs are the value under it, then the arguments.
    pub fn run_monitor(
        &mut self,
        frame: &Frame,
        site: Option<CallSite>,
        id: PositionId,
        inputs: &[Value],
    ) -> Option<Value> {
        let Position { contract, role: Role::Arrow(parts), must_hold, .. } =
            self.positions.all[id].clone()
        else {
            return None;
        };
        let ((range, domain), (inner, args)) = (parts.split_last()?, inputs.split_first()?);
        let site = site.unwrap_or(CallSite { node: 0, span: contract.span() });
        if domain.len() != args.len() {
            let is_clients =
                site.node == 0 && self.instances[frame.instance].origin.export.is_some();
            let place = if site.node == 0 { contract.span() } else { site.span };
            self.note(frame, Note::WrongArity(id, (!is_clients).then_some(place)));
            return if must_hold { None } else { self.call(frame, site, &inner.flow, args) };
        }
        let whole = self.logic.tables().unalias(&contract);
        let ContractKind::Arrow(arrow) = whole.kind() else { return None };
        let mut checked = Vec::new();
        for ((part, arg), (name, _)) in domain.iter().zip(args).zip(&arrow.domain) {
            // The monitor decides whether predicates get a named argument with or without its contract.
            let exposure = name.map_or(Exposure::None, |_| self.positions.all[id].exposure);
            let guarded = self.arrive(frame, *part, arg.clone())?;
            [arg, &guarded].into_iter().for_each(|value| self.expose(frame, exposure, value));
            checked.push(guarded);
        }
        let result = self.call(frame, site, &inner.flow, &checked)?;
        self.arrive(frame, *range, result)
    }
}
