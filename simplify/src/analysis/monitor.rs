//! Assertions and monitors. After a check that must hold, the value is known to pass it.

use super::flow::{Flow, Place, Source};
use super::frame::Frame;
use super::position::{Position, PositionId, Role};
use super::predicate::Order;
use super::solver::{CallSite, Caller, Code, Note, Solver};
use super::value::Value;
use calculus::term::{Assertion, ContractKind, Junction, Sort};

/// Handing on a value costs a step more for each so many sources that it holds.
const SOURCES_PER_STEP: usize = 2;

impl Solver<'_> {
    pub fn assert(&mut self, frame: &Frame, assertion: &Assertion, value: Value) -> Option<Value> {
        let root = self
            .positions
            .root(assertion)
            .unwrap_or_else(|| self.positions.add(self.logic, assertion));
        self.arrive(frame, root, value)
    }

    pub fn arrive(&mut self, frame: &Frame, id: PositionId, value: Value) -> Option<Value> {
        let Position { contract, role, teaches, must_hold, .. } = self.positions[id].clone();
        self.steps += 1 + value.flow.entries().len() / SOURCES_PER_STEP;
        self.note(frame, Note::Arrival(id, value.clone()));
        let value = match role {
            _ if self.is_exhausted() => return None,
            Role::Flat => {
                let order = if must_hold { Order::Binding } else { Order::Always };
                self.run_predicates(frame, &contract, &value, order);
                value
            }
            Role::Arrow(_) => return Some(self.monitor(frame, id, value)),
            Role::Junction(junction, sides) => {
                let once = self.arrive_at_both(frame, sides, value.clone())?;
                // Monitoring may rewrite a mixed `&`, so that a predicate sees any of its monitors.
                let is_mixed = self.logic.tables().sort(&contract) == Sort::Mixed;
                match junction == Junction::And
                    && is_mixed
                    && !self.logic.is_inert(&contract)
                    && self.is_reordered(sides)
                {
                    true => self.arrive_at_both(
                        frame,
                        sides,
                        Value { flow: value.flow.union(&once.flow), ..value },
                    )?,
                    false => once,
                }
            }
            Role::All(operands) => self.arrive_at_all(frame, &operands, value)?,
            Role::Data { outline, parts } => {
                self.arrive_at_data(frame, id, outline, &parts, value)?
            }
            Role::Unknown => {
                self.world.is_partly_ours = true;
                let named = self.frame_for(frame, &self.logic.locals(&contract)).bound;
                named.values().chain([&value]).for_each(|value| self.escape(frame, &value.flow));
                self.run_on_anything(frame, &contract);
                return Some(Value {
                    ty: value.ty,
                    flow: self.foreign(frame).flow.union(&value.flow.marks()),
                });
            }
        };
        match teaches {
            true => {
                self.domain.value(self.logic.asserted(&value.ty, &contract), &value.flow).reached()
            }
            false => Some(value),
        }
    }

    fn is_reordered(&self, sides: [PositionId; 2]) -> bool {
        sides.iter().all(|side| !self.positions[*side].is_flat())
    }

    /// Monitoring may reorder the two sides, so the second learns nothing from the first.
    fn arrive_at_both(
        &mut self,
        frame: &Frame,
        [a, b]: [PositionId; 2],
        value: Value,
    ) -> Option<Value> {
        let first = self.arrive(frame, a, value.clone());
        let flow = first.as_ref().map_or(&value.flow, |first| &first.flow).clone();
        let second = self.arrive(frame, b, Value { flow, ..value })?;
        self.domain.value(self.logic.meet(&first?.ty, &second.ty), &second.flow).reached()
    }

    /// A value under the monitor of a function contract.
    fn monitor(&mut self, frame: &Frame, id: PositionId, value: Value) -> Value {
        let closure = self.closure(frame, Code::Monitor(id));
        let cells = self.closures[closure.0].captured.clone();
        // Only a predicate could tell a monitor around itself from one.
        let is_new = |source: Source, place: &Place| {
            source.closure() != Some(closure)
                || *place != Place::Top
                || !self.logic.is_inert(&self.positions[id].contract)
        };
        let inner = Value { ty: value.ty.clone(), flow: value.flow.filter(is_new) };
        self.grow(cells[0], &inner);
        for (cell, name) in cells[1..].iter().zip(self.positions[id].names.clone().iter()) {
            self.variable(frame, *name).inspect(|value| self.grow(*cell, value));
        }
        if self.logic.includes(&self.logic.function(), &value.ty) {
            return Value::new(value.ty, Source::Closure(closure));
        }
        // Other operations see through the monitor, to the parts of a list or a record.
        let parts =
            if self.domain.has_parts(&value.ty) { value.flow.contents() } else { Flow::default() };
        Value { ty: value.ty, flow: parts.union(&Source::Wrapper(closure).into()) }
    }

    /// One call under a monitor. The inputs are the value under it, those that its contract names,
    /// and the arguments.
    pub fn run_monitor(
        &mut self,
        frame: &Frame,
        site: CallSite,
        id: PositionId,
        inputs: &[Value],
    ) -> Option<Value> {
        let Position { contract, role: Role::Arrow(parts), names, binds_context, .. } =
            self.positions[id].clone()
        else {
            return None;
        };
        let ((range, domain), (inner, others)) = (parts.split_last()?, inputs.split_first()?);
        let (named, args) = others.split_at(names.len());
        if domain.len() != args.len() {
            return if binds_context { None } else { self.call_value(frame, site, inner, args) };
        }
        // What goes wrong further in, this monitor has let through.
        let site = if site.caller == Caller::Client { site.relayed() } else { site };
        let whole = self.logic.tables().unalias(&contract);
        let ContractKind::Arrow(arrow) = whole.kind() else { return None };
        let frame = &mut self.frame_for(frame, &[]);
        frame.bound.extend(names.iter().copied().zip(named.iter().cloned()));
        let (mut checked, mut is_met) = (Vec::new(), true);
        for ((part, arg), (name, contract)) in domain.iter().zip(args).zip(&arrow.domain) {
            is_met &= binds_context
                || self.positions[*part].is_flat() && !self.logic.judge(&arg.ty, contract).can_fail;
            let guarded = self.arrive(frame, *part, arg.clone())?;
            // The monitor decides whether predicates get a named argument with or without its contract.
            let either = Value { ty: guarded.ty.clone(), flow: guarded.flow.union(&arg.flow) };
            frame.bound.extend(name.map(|name| (name, either)));
            checked.push(guarded);
        }
        let result = self.call_value(frame, site, inner, &checked)?;
        let checked = self.arrive(frame, *range, result.clone());
        // An overload promises nothing for arguments outside its domain.
        let is_promised = is_met || !self.positions[*range].is_conditional;
        self.domain.join_reached(checked, (!is_promised).then_some(result))
    }
}
