//! Brings each goal to every context in which a run can check it.
//!
//! Each top-level function is walked on any arguments, callees first. A goal that fails there is
//! tried again in each caller, which walks into the call, and so on up to the top level.
//!
//! A function that goes where the walk does not follow is *lost*: it is walked on any arguments
//! there and then. Where even that cannot be done its goals are *abandoned*, and fail.

use super::code::FunctionId;
use super::eval::{Env, Mode, Paths};
use super::goals::GoalId;
use super::invariant::Invariant;
use super::state::State;
use super::term::{Node, Op, Term};
use super::{BUDGET, PER_FUNCTION, PER_GOAL, Prover};

use crate::analysis::{PositionId, Role};
use calculus::FileId;
use calculus::term::*;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// So many calls are walked into, one inside the other.
const DEEPEST: usize = 16;

/// So many tasks of a goal are tried at once, even within a recursion whose invariant may yet be
/// weakened. If one fails, the rest of the walk need not look for that goal.
const EARLY_TRIES: usize = 2;

/// A goal in one context.
pub struct Task {
    goal: GoalId,
    env: Env,
    state: State,
    flat: Contract,
    value: Term,
}

#[derive(Default)]
pub struct Walk {
    pub tasks: Vec<Task>,
    /// The calls that the walk is in.
    pub stack: Vec<(FunctionId, Option<Invariant>)>,
    /// How many lost functions it is in.
    losses: usize,
    /// How often each goal has been set in the function in hand.
    posed: FxHashMap<GoalId, usize>,
}

impl<'p> Prover<'p> {
    pub fn walk_program(&mut self) {
        self.mode.is_walking = true;
        let mut graph = DiGraphMap::<FunctionId, (), FxBuildHasher>::default();
        let reach = |prover: &mut Self, id| {
            let routine = prover.code.routine(id);
            prover.reach_of_code(&routine.lambda.body, routine.guards)
        };
        for (_, id) in self.code.globals.clone() {
            graph.add_node(id);
            reach(self, id).functions.iter().for_each(|callee| _ = graph.add_edge(id, *callee, ()));
        }
        for cycle in kosaraju_scc(&graph) {
            let mut goals = fixedbitset::FixedBitSet::new();
            for id in &cycle {
                let reach = reach(self, *id);
                goals.union_with(&self.goals.all_of(&reach));
            }
            cycle.iter().for_each(|id| self.goals.leave_open(*id, goals.clone()));
            for id in cycle {
                let mut state = State::default();
                if let Some(var) =
                    self.code.routine(id).global.filter(|_| self.goals.wants_any(&goals))
                {
                    let function = self.variable(&Env::default(), &mut state, var);
                    self.rationed(self.effort * PER_FUNCTION, |prover| {
                        prover.lose(&mut state, function);
                        prover.do_tasks();
                    });
                }
                let reach = reach(self, id);
                self.goals.finish(id, &reach.own);
            }
        }
        self.rationed(
            self.effort * PER_FUNCTION + BUDGET.1 * self.logic.program_size(),
            |prover| {
                prover.walk_top_level();
                prover.do_tasks();
            },
        );
    }

    fn walk_top_level(&mut self) -> Option<()> {
        let (program, has_clients) = (self.program, self.logic.effects().clients().exist());
        let exported = program
            .tables
            .defs()
            .map(|id| &program.tables[id])
            .filter(|def| has_clients && def.exported && def.span.file == FileId::MAIN);
        exported
            .flat_map(|def| def.body.contracts())
            .for_each(|contract| self.abandon_contract(None, contract));
        let (env, state) = (&mut Env::default(), &mut State::default());
        for Item { decl, .. } in &program.items {
            for var in decl.binders() {
                if let Some(code) = self.code.global_value(var) {
                    let (value, global) =
                        (self.value(env, state, code)?, self.terms.make(Op::Global(var), &[]));
                    // The functions that name it were walked without knowing what it is.
                    self.lose(state, value);
                    self.bind(state, global, value)?;
                } else if has_clients && program.is_public(var) {
                    let function = self.variable(env, state, var);
                    self.lose(state, function);
                }
            }
        }
        let (mut paths, state) = (Vec::new(), std::mem::take(state));
        self.paths(env, state, program.result.as_ref()?, &mut paths);
        Some(())
    }

    fn do_tasks(&mut self) {
        self.walk.posed.clear();
        std::mem::take(&mut self.walk.tasks).into_iter().for_each(|task| self.attempt(task));
    }

    fn attempt(&mut self, Task { goal, env, state, flat, value }: Task) {
        let prove = |prover: &mut Self| {
            let in_general =
                prover.generalised(&env, &state, value).is_some_and(|(env, state, value)| {
                    prover.rationed(PER_GOAL / 2, |prover| {
                        prover.always_passes(&env, state, &flat, value)
                    })
                });
            let is_proven = in_general || prover.always_passes(&env, state, &flat, value);
            match (is_proven, prover.is_exhausted()) {
                (true, _) => {}
                (false, true) => prover.goals.give_up(goal),
                (false, false) => prover.goals.fail(goal),
            }
        };
        if self.goals.is_wanted(goal) {
            self.in_mode(Mode::default(), |prover| {
                prover.rationed(prover.effort * PER_GOAL, prove)
            });
        }
    }

    fn always_passes(&mut self, env: &Env, state: State, flat: &Contract, value: Term) -> bool {
        let focus = self.next_serial();
        !self.is_exhausted()
            && self.outcomes(state, value).into_iter().all(|mut case| {
                self.failures(env, &mut case, flat, value, focus)
                    .into_iter()
                    .all(|path| self.refutes(path, focus))
            })
    }

    /// A goal on a call such as `f(f(n))`, with nothing known of the inner calls but their types. Then
    /// the search opens only the outer one.
    fn generalised(&mut self, env: &Env, state: &State, value: Term) -> Option<(Env, State, Term)> {
        let (call, mut general) = (self.current(state, value), State::default());
        let is_inner =
            |arg: &&Term| self.is_recursive(**arg) && self.callee(**arg) == self.callee(call);
        let inner: Vec<_> = self.terms.args(call).iter().filter(is_inner).copied().collect();
        (!inner.is_empty() && !state.doubts_calls).then_some(())?;
        let mut given = FxHashMap::default();
        for arg in inner {
            let (unknown, ty) = (self.terms.unknown(), self.type_of(state, arg));
            self.narrow(&mut general, unknown, &ty)?;
            given.insert(arg, unknown);
        }
        let mut forget = |(var, term): (&Var, &Term)| {
            let term = self.current(state, *term);
            (*var, self.terms.replace(term, &mut given))
        };
        let env = env.iter().map(&mut forget).collect();
        let (ty, call) = (self.type_of(state, call), self.terms.replace(call, &mut given));
        self.ran(&mut general, call, true)?;
        self.narrow(&mut general, call, &ty)?;
        Some((env, general, call))
    }

    /// Sets the goals at a flat position for the value that has arrived there.
    pub fn pose(&mut self, env: &Env, state: &mut State, id: PositionId, value: Term) {
        let open = self.needs.open(id);
        for (at, flat) in
            open.iter().enumerate().filter(|_| self.mode.is_walking).collect::<Vec<_>>()
        {
            let Some(goal) = self.goals.wanted_at(id, at) else { continue };
            if self.is_exhausted() {
                self.goals.fail(goal);
                continue;
            }
            let env: Env = self
                .logic
                .locals(&self.facts.position(id).contract)
                .into_iter()
                .map(|var| (var, self.variable(env, state, var)))
                .collect();
            // A conjunct matters only where the earlier ones pass, unless running it can tell.
            let earlier = if self.facts.position(id).must_hold || self.logic.is_quiet(flat) {
                &open[..at]
            } else {
                &[]
            };
            let mut state = self.copy(state);
            if earlier.iter().all(|passed| self.assume(&env, &mut state, passed, value).is_some()) {
                let (task, posed) = (
                    Task { goal, env, state, flat: flat.clone(), value },
                    self.walk.posed.entry(goal).or_default(),
                );
                *posed += 1;
                let is_final = self.walk.stack.iter().all(|(_, invariant)| invariant.is_none());
                if is_final || *posed <= EARLY_TRIES {
                    self.attempt(task)
                } else {
                    self.walk.tasks.push(task)
                }
            }
        }
    }

    /// Whether an expression on these local values can get to a goal.
    pub fn is_worth_walking(&mut self, expr: &Expr, locals: &[Term]) -> bool {
        self.mode.is_walking && {
            let reach = self.reach_of_code(expr, &[]);
            self.goals.wants_any(&self.goals.all_of(&reach))
                || locals.iter().any(|local| self.carries(*local))
        }
    }

    /// Goes on after `run`, through which the walk has found these paths.
    pub fn rejoin(&mut self, state: &mut State, run: Term, mut paths: Paths) -> Option<Term> {
        if paths.len() <= 1 {
            let value;
            (*state, value) = paths.pop()?;
            self.start(state, run)?;
            let run = self.current_run(state, run);
            state.runs.entry((run, true)).and_modify(|run| run.is_opened = true);
            self.bind(state, run, value)?;
            return Some(value);
        }
        paths.into_iter().for_each(|(mut path, value)| self.lose(&mut path, value));
        self.start(state, run)
    }

    /// Makes a call, and walks into it if it can get to a goal.
    pub fn follow(&mut self, state: &mut State, call: Term) -> Option<Term> {
        let call = self.current_run(state, call);
        let operands = self.terms.args(call).to_vec();
        if !operands.iter().any(|operand| self.carries(*operand)) {
            return self.start(state, call);
        }
        let (Node { op, args: captured }, args) = (self.terms.node(operands[0]), &operands[1..]);
        match op {
            Op::Monitor(_) if !self.is_exhausted() => {
                let mut inside = self.copy(state);
                let value = self.call_monitor(&mut inside, operands[0], args)?;
                return self.rejoin(state, call, vec![(inside, value)]);
            }
            Op::Function(id) if self.code.routine(id).lambda.params.len() != args.len() => {
                return None;
            }
            Op::Callback(_) => self.call_back(state, operands[0], args),
            Op::Function(id) if self.recur(state, id, operands[0], args) => {}
            Op::Function(id) if self.may_enter(id) => {
                self.narrow_arguments(state, id, args)?;
                if self.code.cycle(id).is_none() || self.is_worth_peeling(id, args) {
                    self.walk.stack.push((id, None));
                    let inside = self.copy(state);
                    let paths = self.enter(inside, id, &captured, args);
                    self.walk.stack.pop();
                    return self.rejoin(state, call, paths);
                }
                self.walk_recursion(state, id, operands[0], args);
            }
            Op::Function(_) | Op::Monitor(_) => {
                operands.iter().for_each(|operand| self.abandon(*operand))
            }
            _ => operands.iter().for_each(|operand| self.lose(state, *operand)),
        }
        self.start(state, call)
    }

    /// Whether to walk the first round of a recursion by itself, since only that has the first callback.
    fn is_worth_peeling(&mut self, id: FunctionId, args: &[Term]) -> bool {
        self.walk.stack.iter().all(|(active, _)| *active != id)
            && self
                .code
                .moving(id)
                .into_iter()
                .zip(args)
                .any(|(moves, arg)| moves && self.arity(*arg).is_some() && self.carries(*arg))
    }

    /// The number of parameters of a function without monitors.
    pub fn arity(&mut self, function: Term) -> Option<usize> {
        match *self.terms.op(function) {
            Op::Function(id) => Some(self.code.routine(id).lambda.params.len()),
            Op::Callback(_) => Some(self.walk.callback(function)?.args.len()),
            _ => None,
        }
    }

    pub fn call_and_lose(&mut self, mut state: State, function: Term, args: &[Term]) {
        self.call(&mut state, function, args)
            .into_iter()
            .for_each(|result| self.lose(&mut state, result));
    }

    fn may_enter(&self, id: FunctionId) -> bool {
        let stack = &self.walk.stack;
        !self.is_exhausted()
            && stack.len() < DEEPEST
            && stack.iter().filter(|(active, _)| *active == id).count() < 2
    }

    /// Hands a value to unknown code.
    pub fn lose(&mut self, state: &mut State, value: Term) {
        if !self.mode.is_walking || !self.carries(value) || !state.lost.insert(value) {
            return;
        }
        if self.walk.losses >= DEEPEST || self.is_exhausted() {
            return self.abandon(value);
        }
        self.walk.losses += 1;
        let Node { op, args } = self.terms.node(value);
        let arity = match op {
            Op::Monitor(id) => {
                let position = self.facts.position(id);
                let is_function =
                    matches!(self.terms.op(self.terms.bare(args[0])), Op::Function(_));
                if self.facts.strips_monitors()
                    || !position.binds_context
                    || position.is_conditional
                    || !is_function
                {
                    self.lose(state, args[0]);
                }
                if let Role::Arrow(parts) = &position.role { Some(parts.len() - 1) } else { None }
            }
            _ => self.arity(value),
        };
        match arity {
            Some(arity) => {
                let (args, apart): (Vec<_>, _) =
                    ((0..arity).map(|_| self.terms.unknown()).collect(), self.copy(state));
                self.call_and_lose(apart, value, &args);
            }
            None => args.iter().for_each(|arg| self.lose(state, *arg)),
        }
        self.walk.losses -= 1;
    }

    pub fn abandon(&mut self, value: Term) {
        let goals = self.goals_in(value);
        self.goals.fail_all(&goals);
    }

    /// Abandons the goals at a position and under it, and those in the predicates of a contract.
    pub fn abandon_contract(&mut self, id: Option<PositionId>, contract: &Contract) {
        let reach = self.reach_of_contract(contract);
        self.goals.fail_all(&self.goals.all_of(&reach));
        id.into_iter().for_each(|id| self.goals.fail_all(&self.goals_under(id)));
    }

    /// Walks the predicates of a flat contract. If it `stops`, the right of `&` follows a pass.
    pub fn walk_predicates(
        &mut self,
        env: &Env,
        state: &mut State,
        flat: &Contract,
        value: Term,
        stops: bool,
    ) {
        if !self.mode.is_walking || self.logic.is_inert(flat) {
            return;
        }
        let (named, reach) = (self.named(env, state, flat), self.reach_of_contract(flat));
        if !self.is_blind(flat) {
            named.iter().chain([&value]).for_each(|term| self.lose(state, *term));
        }
        if self.goals.wants_any(&self.goals.all_of(&reach))
            || named.iter().any(|term| self.carries(*term))
        {
            // Under `lax`, a name in a dependent contract stands for an argument without its monitors.
            let is_blind = self.is_blind(flat);
            let named: Vec<_> = named
                .into_iter()
                .map(|term| if is_blind { term } else { self.terms.make(Op::Veiled, &[term]) })
                .collect();
            let env = self.logic.locals(flat).into_iter().zip(named).collect();
            let apart = self.copy(state);
            self.walk_flat(&env, apart, flat, value, stops, &mut FxHashSet::default());
        }
    }

    fn walk_flat(
        &mut self,
        env: &Env,
        mut state: State,
        flat: &Contract,
        value: Term,
        stops: bool,
        seen: &mut FxHashSet<Contract>,
    ) {
        let (logic, whole) = (self.logic, self.logic.tables().unalias(flat));
        match whole.kind() {
            _ if logic.is_inert(flat) => {}
            _ if self.is_exhausted() || self.walk.losses >= DEEPEST => {
                self.abandon_contract(None, flat);
                env.values().for_each(|term| self.abandon(*term));
            }
            ContractKind::Flat(..) => {
                // Under `lax` the predicate gets the value without its monitors, so those teach nothing.
                let value = if self.is_blind(flat) {
                    self.terms.bare(value)
                } else {
                    self.terms.make(Op::Veiled, &[value])
                };
                self.walk.losses += 1;
                self.apply_predicate(&mut env.clone(), &mut state, &whole, value);
                self.walk.losses -= 1;
            }
            ContractKind::Junction(junction, a, b) => {
                let (stops, first) = (stops && *junction == Junction::And, self.copy(&state));
                self.walk_flat(env, first, a, value, stops, seen);
                if !stops || self.assume(env, &mut state, a, value).is_some() {
                    self.walk_flat(env, state, b, value, stops, seen);
                }
            }
            _ => {
                // What holds of no particular part holds of each, so once is enough on this path.
                let parts = logic.tables().data(&whole).filter(|_| seen.insert(whole.clone()));
                for part in parts.iter().flat_map(Data::parts) {
                    let (apart, any) = (self.copy(&state), self.terms.unknown());
                    self.walk_flat(env, apart, part, any, true, seen);
                }
                parts.into_iter().for_each(|_| _ = seen.remove(&whole));
            }
        }
    }
}
