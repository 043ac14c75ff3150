//! Brings each goal to every context in which a run can check it.
//!
//! Each top-level function is walked on any arguments, callees first. A goal that fails there is
//! tried again in each caller, which walks into the call, and so on up to the top level.

use super::code::FunctionId;
use super::eval::{Env, Paths};
use super::goals::GoalId;
use super::invariant::Invariant;
use super::state::State;
use super::task::Task;
use super::term::{Node, Op, Term};
use super::{BUDGET, PER_FUNCTION, Prover};
use calculus::FileId;
use calculus::term::*;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// So many calls are walked into, one inside the other.
pub const DEEPEST: usize = 16;

#[derive(Default)]
pub struct Walk {
    pub tasks: Vec<Task>,
    /// The calls that the walk is in.
    pub stack: Vec<(FunctionId, Option<Invariant>)>,
    /// How many lost functions it is in.
    pub losses: usize,
    /// How often each goal has been set in the function in hand.
    pub posed: FxHashMap<GoalId, usize>,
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

    fn may_enter(&self, id: FunctionId) -> bool {
        let stack = &self.walk.stack;
        !self.is_exhausted()
            && stack.len() < DEEPEST
            && stack.iter().filter(|(active, _)| *active == id).count() < 2
    }
}
