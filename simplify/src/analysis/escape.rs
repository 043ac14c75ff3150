//! Code that the analysis does not follow: the clients of a module, and predicates.
//!
//! A function that such code gets hold of has *escaped*: it is called with anything, and what it
//! returns escapes too. What comes back from there is *foreign*. A foreign value may hold an
//! invalid node of an opaque type only if one has escaped, which is how a type is sealed.

use super::frame::Frame;
use super::position::Role;
use super::solver::{CallSite, CellId, Code, InstanceId, Origin, Solver};
use super::value::{ClosureId, Flow, Source, Value};
use crate::logic::{Ty, is_plain};
use calculus::term::{Contract, ContractKind, CtorId, Def, DefId, ExprKind, Tables, Var};
use calculus::{Clients, FileId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// What the predicates of a contract can do with the value that they check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exposure {
    /// Look at it.
    None,
    /// Hand it to the program's functions.
    Passed,
    /// Call it; under `lax`, without its monitors.
    Called,
}

/// What the predicates of a contract can get at.
#[derive(Clone)]
pub struct Reach {
    pub exposure: Exposure,
    /// The variables that they use.
    vars: Rc<[Var]>,
    /// Whether they make checks that run other predicates.
    nests: bool,
    /// The marks of the opaque types whose nodes they build.
    builds: Flow,
}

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
    strips: bool,
    reaches: FxHashMap<Contract, Reach>,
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
                let contract = ContractKind::Named(def, Vec::new()).at(span);
                self.run_predicates(frame, &contract);
                // What its predicates build can go to the contracts that the client gives it.
                if !tables[def].params.is_empty() {
                    let builds = self.reach(&contract).builds;
                    self.escape(frame, &builds);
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
        for arity in self.arities(frame, id) {
            if let Some(result) =
                self.call_closure(frame, CallSite::default(), id, &vec![foreign.clone(); arity])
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
                    if let Role::Arrow(parts) = &self.positions.all[position].role {
                        arities.insert(parts.len() - 1);
                    }
                    let inner = self.read(frame, self.closures[id.0].captured[0]);
                    todo.extend(
                        inner
                            .iter()
                            .flat_map(|inner| inner.flow.iter())
                            .filter_map(Source::closure),
                    );
                }
                _ => {}
            }
        }
        arities.extend((0..).find(|arity| !arities.contains(arity)));
        arities
    }

    /// Lets the functions that the predicates of a contract use escape.
    pub fn run_predicates(&mut self, frame: &Frame<'p>, contract: &Contract) -> Exposure {
        let Reach { exposure, vars, nests, builds } = self.reach(contract);
        if exposure != Exposure::None {
            self.escape(frame, &builds);
        }
        if exposure == Exposure::Called && nests {
            self.strip();
        }
        for var in vars.iter() {
            self.steps += 1;
            if let Some(value) = self.variable(frame, *var) {
                self.escape(frame, &value.flow);
            }
        }
        exposure
    }

    /// From now on, unknown code can take the monitors off what it has.
    fn strip(&mut self) {
        if !std::mem::replace(&mut self.world.strips, true) {
            self.wake_readers(self.world.foreign);
        }
    }

    /// Hands a value to predicates.
    pub fn expose(&mut self, frame: &Frame, exposure: Exposure, value: &Value) {
        let is_data = |source: &Source| {
            matches!(source, Source::Invalid(_) | Source::Leaked(_) | Source::Placeholder(_))
        };
        match exposure {
            Exposure::None => {}
            Exposure::Passed => self.escape(frame, &value.flow.iter().filter(is_data).collect()),
            Exposure::Called => {
                if !value.flow.iter().all(|source| is_data(&source)) {
                    self.strip();
                }
                self.escape(frame, &value.flow);
            }
        }
    }

    pub fn reach(&mut self, contract: &Contract) -> Reach {
        if let Some(known) = self.world.reaches.get(contract) {
            return known.clone();
        }
        let code = Predicates::of(self.logic.tables(), contract);
        self.steps += code.visited;
        let exposure = match () {
            _ if !code.exist => Exposure::None,
            _ if self.logic.can_call(contract) => Exposure::Called,
            _ if code.vars.is_empty() => Exposure::None,
            _ => Exposure::Passed,
        };
        let sealed = code.ctors.iter().flat_map(|ctor| self.domain.shallow.listing(*ctor));
        let builds = sealed.map(|sealed| Source::Invalid(sealed.def)).collect();
        let vars = code.vars.into_iter().filter(|_| code.exist).collect();
        let reach = Reach { exposure, vars, nests: code.nest, builds };
        self.world.reaches.insert(contract.clone(), reach.clone());
        reach
    }
}

/// What is written in the predicates of a contract, and of those that it names.
#[derive(Default)]
struct Predicates {
    exist: bool,
    nest: bool,
    vars: BTreeSet<Var>,
    /// The constructors that they apply to fields.
    ctors: Vec<CtorId>,
    /// How many contracts had to be read.
    visited: usize,
}

impl Predicates {
    fn of(tables: &Tables, contract: &Contract) -> Predicates {
        let mut found = Predicates::default();
        contract.for_each_var(&mut |var| _ = found.vars.insert(var));
        let mut note = |var| found.vars.extend(tables.is_global(var).then_some(var));
        let (mut seen, mut todo) = (FxHashSet::default(), vec![contract]);
        while let Some(part) = todo.pop() {
            if !seen.insert(part) {
                continue;
            }
            todo.extend(part.parts());
            match part.kind() {
                ContractKind::Named(def, _) => todo.extend(tables[*def].body.contracts()),
                ContractKind::Flat(id, _) => {
                    found.exist = true;
                    tables[*id].expr.for_each_use(&mut |var, _| note(var));
                    tables[*id].expr.for_each_expr(&mut |expr| {
                        if let ExprKind::Construct(ctor, fields) = &expr.kind {
                            found.ctors.extend(fields.first().map(|_| *ctor));
                        }
                        expr.for_each_contract(&mut |inner| {
                            found.nest |= !is_plain(inner);
                            todo.push(inner);
                        });
                    });
                }
                _ => continue,
            }
            part.for_each_var(&mut note);
        }
        Predicates { visited: seen.len(), ..found }
    }
}
