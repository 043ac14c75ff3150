//! Code that the analysis does not follow: the clients of a module, and contracts that are too
//! large.
//!
//! A function that such code gets hold of has *escaped*: it is called with anything, and what it
//! returns escapes too. What comes back from there is *foreign*. A foreign value may hold an
//! invalid node of an opaque type only if one has escaped, which is how a type is sealed.

use super::flow::{ClosureId, Flow, Source};
use super::frame::Frame;
use super::position::Role;
use super::solver::{CallSite, Caller, CellId, Code, InstanceId, Origin, Solver};
use super::value::Value;
use crate::logic::Ty;
use calculus::term::{Def, DefId, Var};
use calculus::{Clients, FileId, Span};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

/// What unknown code has.
#[derive(Default)]
pub struct World {
    /// Holds any value that it can supply.
    foreign: CellId,
    /// The instance that calls each escaped closure.
    pub callers: BTreeMap<ClosureId, InstanceId>,
    /// The opaque types of which it has an invalid node, and the exports by which those came.
    pub leaks: BTreeSet<(DefId, Option<Var>)>,
    /// Whether it can call what it has without the monitors.
    pub strips: bool,
    /// Whether a predicate of the program may call a known function without its monitors.
    pub is_probed: bool,
    /// Whether some of it is the program's own, under a contract that is not followed.
    pub is_partly_ours: bool,
}

impl World {
    pub fn of(clients: Clients) -> World {
        World { strips: clients == Clients::Any, ..World::default() }
    }
}

impl<'p> Solver<'p> {
    pub fn open_world(&mut self) {
        self.world.foreign = self.cell();
        self.grow(self.world.foreign, &Value::new(Ty::any(), Source::Foreign));
    }

    pub fn foreign(&mut self, frame: &Frame) -> Value {
        self.read(frame, self.world.foreign).unwrap_or_else(Value::never)
    }

    pub fn call_foreign(&mut self, frame: &Frame, args: &[Value]) -> Option<Value> {
        self.escape(frame, &Value::flows(args));
        Some(self.foreign(frame))
    }

    pub fn export(&mut self, var: Var, value: &Value) {
        self.release(&value.flow, Origin { export: Some(var), ..Origin::default() });
    }

    /// A client can check any value against an exported `contract` or `type`.
    pub fn export_contracts(&mut self, frame: &Frame<'p>) {
        let tables = &self.program.tables;
        for def in tables.defs() {
            let Def { span, exported, .. } = tables[def];
            if exported && span.file == FileId::MAIN {
                for contract in tables[def].body.contracts() {
                    self.run_on_anything(frame, contract);
                }
            }
        }
    }

    pub fn escape(&mut self, frame: &Frame, flow: &Flow) {
        self.release(flow, self.instances[frame.instance].origin);
    }

    fn release(&mut self, flow: &Flow, from: Origin) {
        if from.scope.is_some_and(|scope| self.give_up_if_local(scope, flow)) {
            return;
        }
        for source in flow.iter() {
            if let Source::Invalid(def) = source {
                self.world.leaks.insert((def, from.export));
                self.grow(self.world.foreign, &Value::new(Ty::any(), Source::Leaked(def)));
            }
            if let Some(id) = source.closure().filter(|id| !self.world.callers.contains_key(id)) {
                let origin = Origin { export: from.export, ..Origin::default() };
                let caller = self.instantiate(Code::Outside(id), &[], origin);
                self.world.callers.insert(id, caller);
            }
        }
    }

    /// All that unknown code can do with a closure.
    pub fn run_outside(&mut self, frame: &Frame, id: ClosureId) -> Option<Value> {
        let foreign = self.foreign(frame);
        if self.world.strips && matches!(self.closures[id.0].code, Code::Monitor(_)) {
            let inner = self.read(frame, self.closures[id.0].captured[0])?;
            self.escape(frame, &inner.flow);
        }
        let site = CallSite { caller: Caller::Client, span: Span::default() };
        for arity in self.arities(frame, id) {
            if let Some(result) = self.call_closure(frame, site, id, &vec![foreign.clone(); arity])
            {
                self.escape(frame, &result.flow);
            }
        }
        None
    }

    /// The numbers of arguments that a closure or one under it takes, and one that none takes.
    fn arities(&mut self, frame: &Frame, id: ClosureId) -> BTreeSet<usize> {
        let (mut arities, mut seen, mut todo) = (BTreeSet::new(), FxHashSet::default(), vec![id]);
        while let Some(id) = todo.pop() {
            self.steps += 1;
            match self.closures[id.0].code {
                Code::Lambda(id) => _ = arities.insert(self.lambdas[id].lambda.params.len()),
                Code::Monitor(position) if seen.insert(id) => {
                    if let Role::Arrow(parts) = &self.positions[position].role {
                        arities.insert(parts.len() - 1);
                    }
                    let inner = self.read(frame, self.closures[id.0].captured[0]);
                    todo.extend(
                        inner
                            .iter()
                            .flat_map(|inner| inner.flow.callees())
                            .filter_map(Source::closure),
                    );
                }
                _ => {}
            }
        }
        arities.extend((0..).find(|arity| !arities.contains(arity)));
        arities
    }

    /// From now on, unknown code can take the monitors off what it has.
    pub fn strip(&mut self) {
        if !std::mem::replace(&mut self.world.strips, true) {
            self.wake_readers(self.world.foreign);
        }
    }
}
