//! Calls, and the choice of the instance that answers one.

use super::flow::{ClosureId, Flow, Source};
use super::frame::Frame;
use super::solver::{Call, CallSite, Code, InstanceId, Note, Origin, Solver};
use super::value::Value;

/// How far up the callers a call looks for the instance that it is a recursion of.
const NEAREST_CALLERS: usize = 32;

/// So many monitors around one another are run as part of the call, and need no call pattern.
const MOST_INLINED: usize = 12;

impl Solver<'_> {
    /// Calls a value. If that may be no function, the call may miss those that its flow names.
    pub fn call_value(
        &mut self,
        frame: &Frame,
        site: CallSite,
        callee: &Value,
        args: &[Value],
    ) -> Option<Value> {
        let outer = self.is_one_of_many;
        self.is_one_of_many |= !self.logic.includes(&self.logic.function(), &callee.ty);
        let result = self.call(frame, site, &callee.flow, args);
        self.is_one_of_many = outer;
        result
    }

    /// Calls each function in `callee`.
    pub fn call(
        &mut self,
        frame: &Frame,
        site: CallSite,
        callee: &Flow,
        args: &[Value],
    ) -> Option<Value> {
        let args: Vec<_> = args.iter().map(|arg| self.domain.portable(arg)).collect();
        let outer = self.is_one_of_many;
        self.is_one_of_many |= callee.callees().nth(1).is_some();
        let result = callee.callees().fold(None, |so_far, source| {
            self.steps += 1;
            let result = match source {
                Source::Closure(id) | Source::Wrapper(id) => {
                    self.call_closure(frame, site, id, &args)
                }
                Source::Foreign => self.call_foreign(frame, &args),
                Source::Placeholder(number) => self.call_placeholder(frame, number, &args),
                Source::ForeignPart | Source::Invalid(_) | Source::Leaked(_) => None,
            };
            self.domain.join_reached(so_far, result)
        });
        self.is_one_of_many = outer;
        result
    }

    pub fn call_closure(
        &mut self,
        frame: &Frame,
        site: CallSite,
        id: ClosureId,
        args: &[Value],
    ) -> Option<Value> {
        let code = self.closures[id.0].code;
        if let Code::Lambda(lambda) = code {
            if self.lambdas[lambda].lambda.params.len() != args.len() {
                return None;
            }
            if let Some(result) = self.call_summary(frame, site, lambda, args) {
                return result.reached();
            }
        }
        let cells = self.closures[id.0].captured.clone();
        let mut inputs: Vec<_> =
            cells.into_iter().map(|cell| self.read(frame, cell)).collect::<Option<_>>()?;
        inputs.extend_from_slice(args);
        let is_certain = !self.is_one_of_many && !frame.is_optional;
        if let Code::Monitor(position) = code {
            let args = args.iter().map(|arg| arg.ty.clone()).collect();
            let call =
                Call { site, args, may_miss: self.is_one_of_many, is_certain, is_tested: false };
            self.note(frame, Note::Call(position, call));
            let room = usize::from(!self.positions[position].is_merged);
            if self.inlined < MOST_INLINED && self.monitors_in(&inputs[0].flow) <= room {
                self.inlined += 1;
                let result = self.run_monitor(frame, site, position, &inputs);
                self.inlined -= 1;
                return result.map(|result| self.domain.portable(&result));
            }
        }

        let key = (site, id, args.len());
        let before = self.instances[frame.instance].calls.get(&key).copied();
        let callee = self.choose(frame.instance, code, &inputs, before);
        self.instances[frame.instance].calls.insert(key, callee);
        let slots = self.instances[callee].inputs.iter_mut().zip(&inputs);
        if slots.fold(false, |grown, (slot, input)| self.domain.absorb(slot, input) | grown) {
            self.wake(callee);
        }
        self.instances[frame.instance].callees.push(callee);
        if is_certain {
            self.note(frame, Note::Certain(callee));
        }
        self.settle(callee);
        self.read(frame, self.instances[callee].result)
    }

    fn monitors_in(&self, flow: &Flow) -> usize {
        let closures = flow.callees().filter_map(Source::closure);
        closures.filter(|id| matches!(self.closures[id.0].code, Code::Monitor(_))).count()
    }

    /// The instance for a call: the one that it used `before`, the one that it recurs into, one
    /// with the same inputs, a new one, or, when there are enough, the last, which takes the rest.
    fn choose(
        &mut self,
        caller: InstanceId,
        code: Code,
        inputs: &[Value],
        before: Option<InstanceId>,
    ) -> InstanceId {
        if let Some(id) = before.filter(|id| self.covers(*id, inputs)) {
            return id;
        }
        let origin = self.instances[caller].origin;
        let key = (origin.scope, code, inputs.len());
        let known = self.patterns.get(&key).cloned().unwrap_or_default();
        let is_own = |id: &InstanceId| {
            !self.instances[*id].shared && self.instances[*id].origin.caller == Some(caller)
        };
        if let Some(id) = before.filter(is_own).or_else(|| self.recursion(caller, &known, inputs)) {
            return id;
        }
        let has_same_inputs =
            |id: &InstanceId| self.instances[*id].inputs.iter().map(|slot| &slot.value).eq(inputs);
        let shared = known.iter().copied().find(has_same_inputs).or_else(|| {
            let merged = *known.get(self.most_patterns)?;
            let covering = known.iter().copied().filter(|id| self.covers(*id, inputs));
            covering.reduce(|a, b| if self.is_wider(a, b) { b } else { a }).or(Some(merged))
        });
        if let Some(id) = shared {
            self.instances[id].shared = true;
            return id;
        }
        let module = match code {
            Code::Lambda(id) => self.lambdas[id].lambda.body.span.file,
            _ => origin.module,
        };
        let id = self.instantiate(code, inputs, Origin { caller: Some(caller), module, ..origin });
        self.patterns.entry(key).or_default().push(id);
        id
    }

    fn covers(&self, id: InstanceId, inputs: &[Value]) -> bool {
        let slots = self.instances[id].inputs.iter();
        slots.zip(inputs).all(|(slot, input)| self.domain.includes(&slot.value, input))
    }

    fn is_wider(&self, a: InstanceId, b: InstanceId) -> bool {
        let inputs: Vec<_> =
            self.instances[b].inputs.iter().map(|slot| slot.value.clone()).collect();
        self.covers(a, &inputs)
    }

    /// The caller among `known` that has the same functions. With others, as in a `map` inside a
    /// `map`, a call starts a new job.
    fn recursion(
        &self,
        caller: InstanceId,
        known: &[InstanceId],
        inputs: &[Value],
    ) -> Option<InstanceId> {
        let has_same_functions = |id: &InstanceId| {
            self.instances[*id].inputs.iter().zip(inputs).all(|(slot, input)| {
                input
                    .flow
                    .iter()
                    .all(|source| source.closure().is_none() || slot.value.flow.has(source))
            })
        };
        let callers = std::iter::successors(Some(caller), |id| self.instances[*id].origin.caller);
        let reach = if known.is_empty() { 0 } else { NEAREST_CALLERS };
        callers.take(reach).filter(|id| known.contains(id)).find(has_same_functions)
    }
}
