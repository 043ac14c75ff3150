//! Runs expressions on terms.
//!
//! Only an expression in tail position forks. One that branches anywhere else is suspended, like a
//! call, so the paths through a body are no more than the ends of its branches.

use super::Prover;
use super::code::{Capture, FunctionId};
use super::state::State;
use super::term::{Form, Op, Selector, Term};
use crate::logic::{Shape, Ty};
use calculus::term::*;
use rustc_hash::FxHashMap;

/// A value whose term is deeper than this is known by its type alone.
const DEEPEST: usize = 24;

/// The local variables of a call. Each is bound once on a path.
pub type Env = FxHashMap<Var, Term>;

/// The ways in which code can give a value.
pub type Paths = Vec<(State, Term)>;

/// Why code is being run.
#[derive(Default)]
pub struct Mode {
    /// To find the goals that it checks.
    pub is_walking: bool,
    /// The paths on which it gives no value, if those are wanted.
    pub failures: Option<Vec<State>>,
    /// What the runs that it starts inherit.
    pub owner: usize,
    pub generation: usize,
    /// The search whose question its facts are a part of.
    pub focus: usize,
}

impl<'p> Prover<'p> {
    /// Does `work` in another mode. Also gives the failures, if that mode wants them.
    pub fn in_mode<T>(&mut self, mode: Mode, work: impl FnOnce(&mut Self) -> T) -> (T, Vec<State>) {
        let outer = std::mem::replace(&mut self.mode, mode);
        let result = work(self);
        (result, std::mem::replace(&mut self.mode, outer).failures.unwrap_or_default())
    }

    /// Notes that the code may fail here, given what `cause` adds.
    pub fn may_fail(
        &mut self,
        state: &State,
        cause: impl FnOnce(&mut Self, &mut State) -> Option<()>,
    ) {
        if self.mode.failures.is_some() {
            let mut failing = self.copy(state);
            if cause(self, &mut failing).is_some() {
                self.mode.failures.get_or_insert_default().push(failing);
            }
        }
    }

    /// Starts a run, and goes on where it has returned.
    pub fn start(&mut self, state: &mut State, run: Term) -> Option<Term> {
        let run = self.current_run(state, run);
        if !state.has_returned(run) || !self.is_repeatable(state, run) {
            self.may_fail(state, |prover, state| prover.ran(state, run, false));
        }
        self.ran(state, run, true)?;
        Some(self.current(state, run))
    }

    /// Goes on where a value has a form. Anywhere else, the code fails.
    pub fn require(&mut self, state: &mut State, value: Term, form: Form) -> Option<()> {
        let (ty, test) = (self.having(&form), self.terms.make(Op::Has(form), &[value]));
        self.may_fail(state, |prover, state| prover.suppose(state, test, false));
        self.narrow(state, value, &ty)
    }

    pub fn paths(&mut self, env: &mut Env, mut state: State, expr: &'p Expr, out: &mut Paths) {
        match &expr.kind {
            ExprKind::If(test, then, otherwise) => {
                let Some(test) = self.value(env, &mut state, test) else { return };
                for (side, branch) in self.fork(state, test).into_iter().zip([otherwise, then]) {
                    side.into_iter().for_each(|state| self.paths(env, state, branch, out));
                }
            }
            ExprKind::And(a, b) | ExprKind::Or(a, b) => {
                let (decisive, Some(first)) =
                    (matches!(expr.kind, ExprKind::Or(..)), self.value(env, &mut state, a))
                else {
                    return;
                };
                let mut sides = self.fork(state, first);
                out.extend(
                    sides[usize::from(decisive)]
                        .take()
                        .map(|state| (state, self.terms.boolean(decisive))),
                );
                let Some(mut state) = sides[usize::from(!decisive)].take() else { return };
                let Some(second) = self.value(env, &mut state, b) else { return };
                let not = self.terms.make(Op::Prim(Prim::Not), &[second]);
                out.push((state, self.terms.make(Op::Prim(Prim::Not), &[not])));
            }
            ExprKind::Match(subject, arms) => {
                if let Some(subject) = self.value(env, &mut state, subject) {
                    self.arms(env, state, subject, arms, out);
                }
            }
            ExprKind::Block(decls, tail) => {
                if decls.iter().all(|decl| self.declare(env, &mut state, decl).is_some()) {
                    self.paths(env, state, tail, out);
                }
            }
            _ => out.extend(self.value(env, &mut state, expr).map(|value| (state, value))),
        }
    }

    pub fn value(&mut self, env: &mut Env, state: &mut State, expr: &'p Expr) -> Option<Term> {
        self.steps += 1;
        let value = self.compute(env, state, expr)?;
        self.shallow(state, value)
    }

    fn shallow(&mut self, state: &mut State, value: Term) -> Option<Term> {
        if self.terms.depth(value) <= DEEPEST {
            return Some(value);
        }
        let (unknown, ty) = (self.terms.unknown(), self.type_of(state, value));
        self.lose(state, value);
        self.narrow(state, unknown, &if ty.depth() < DEEPEST / 2 { ty } else { Ty::any() })?;
        Some(unknown)
    }

    /// `[head, ..tail]`. A list that is taken apart and put together again is the same list.
    fn cell(&mut self, state: &State, head: Term, tail: Term) -> Term {
        let whole = |part, selector| {
            (*self.terms.op(part) == Op::Part(selector)).then(|| self.terms.args(part)[0])
        };
        let same =
            whole(head, Selector::Head).filter(|list| whole(tail, Selector::Tail) == Some(*list));
        let same = same
            .filter(|list| self.is_surely(state, *list, |shape| matches!(shape, Shape::Cons(..))));
        same.unwrap_or_else(|| self.terms.make(Op::Cons, &[head, tail]))
    }

    fn values(
        &mut self,
        env: &mut Env,
        state: &mut State,
        exprs: impl IntoIterator<Item = &'p Expr>,
    ) -> Option<Vec<Term>> {
        exprs.into_iter().map(|expr| self.value(env, state, expr)).collect()
    }

    fn compute(&mut self, env: &mut Env, state: &mut State, expr: &'p Expr) -> Option<Term> {
        Some(match &expr.kind {
            ExprKind::Literal(literal) => self.terms.literal(literal.clone()),
            ExprKind::Var(var) => self.variable(env, state, *var),
            ExprKind::Lambda(lambda) => {
                let id = self.code.lambda(lambda);
                let captured = self.captured(env, state, &self.code.routine(id).captures);
                self.terms.make(Op::Function(id), &captured)
            }
            ExprKind::Call(callee, args) => {
                let (callee, args) =
                    (self.value(env, state, callee)?, self.values(env, state, args)?);
                let result = self.call(state, callee, &args)?;
                // Calls with other local values can share this term.
                let ty = self.logic.forget_locals(&self.facts.value(self.logic, expr));
                self.narrow(state, result, &ty)?;
                result
            }
            ExprKind::Prim(prim, args) => {
                let args = self.values(env, state, args)?;
                self.primitive(state, *prim, &args)?
            }
            ExprKind::If(..) | ExprKind::Match(..) | ExprKind::And(..) | ExprKind::Or(..) => {
                let id = self.code.suspend(expr);
                let locals: Vec<_> = self
                    .code
                    .suspension(id)
                    .1
                    .iter()
                    .map(|var| self.variable(env, state, *var))
                    .collect();
                let run = self.terms.make(Op::Suspended(id), &locals);
                match self.is_worth_walking(expr, &locals) {
                    true => {
                        let (mut paths, fork) = (Vec::new(), self.copy(state));
                        self.paths(env, fork, expr, &mut paths);
                        self.rejoin(state, run, paths)?
                    }
                    false => self.start(state, run)?,
                }
            }
            ExprKind::List(items, rest) => {
                let items = self.values(env, state, items)?;
                let end = match rest {
                    Some(rest) => {
                        let rest = self.value(env, state, rest)?;
                        self.require(state, rest, Form::List)?;

                        rest
                    }
                    None => self.terms.make(Op::Nil, &[]),
                };
                items.into_iter().rev().try_fold(end, |tail, head| {
                    let cell = self.cell(state, head, tail);
                    self.shallow(state, cell)
                })?
            }
            ExprKind::Record(fields) => {
                let values = self.values(env, state, fields.iter().map(|(_, field)| field))?;
                self.terms
                    .make(Op::Record(fields.iter().map(|(key, _)| key.clone()).collect()), &values)
            }
            ExprKind::Update(record, fields) => {
                let record = self.value(env, state, record)?;
                let values = self.values(env, state, fields.iter().map(|(_, field)| field))?;
                self.require(state, record, Form::Record)?;
                let update = |record, ((key, _), value): (&(Name, _), Term)| {
                    self.terms.make(Op::Update(key.clone()), &[record, value])
                };
                fields.iter().zip(values).fold(record, update)
            }
            ExprKind::Field(record, key) => {
                let record = self.value(env, state, record)?;
                self.require(state, record, Form::Key(key.clone()))?;
                self.terms.part(Selector::Key(key.clone()), record)
            }
            ExprKind::Construct(ctor, fields) => {
                let fields = self.values(env, state, fields)?;
                self.terms.make(Op::Data(*ctor), &fields)
            }
            ExprKind::Block(decls, tail) => {
                decls.iter().try_for_each(|decl| self.declare(env, state, decl))?;
                self.value(env, state, tail)?
            }
            ExprKind::Assert(subject, assertion) => {
                let value = self.value(env, state, subject)?;
                self.assert(env, state, assertion, value)?
            }
            ExprKind::Is(subject, flat) | ExprKind::Meets(subject, flat, _) => {
                let value = self.value(env, state, subject)?;
                self.walk_predicates(env, state, flat, value, true);
                self.is(env, state, flat, value)?
            }
        })
    }

    pub fn variable(&mut self, env: &Env, state: &mut State, var: Var) -> Term {
        if let Some(value) = env.get(&var) {
            return self.current(state, *value);
        }
        if let Some(id) = self.code.global_function(var) {
            return self.guarded(env, state, id, &[]);
        }
        if !self.logic.tables().is_global(var) {
            return self.terms.unknown();
        }
        // Code that names a top-level value runs only after that has been computed.
        let global = self.terms.make(Op::Global(var), &[]);
        self.code.global_value(var).and_then(|_| self.ran(state, global, true));
        self.current(state, global)
    }

    /// What a function captures. Of a record it takes just the fields that it reads, so that an
    /// update of the others gives the same function.
    fn captured(&mut self, env: &Env, state: &mut State, captures: &[Capture]) -> Vec<Term> {
        let capture = |(var, keys): &Capture| {
            let value = self.variable(env, state, *var);
            let has = |keys: &&std::rc::Rc<[Name]>| {
                self.is_surely(state, value, |shape| matches!(shape, Shape::Record(fields) if keys.iter().all(|key| !fields.get(key).optional)))
            };
            let Some(keys) = keys.as_ref().filter(has) else { return value };
            let fields: Vec<_> =
                keys.iter().map(|key| self.terms.part(Selector::Key(key.clone()), value)).collect();
            self.terms.make(Op::Record(keys.clone()), &fields)
        };
        captures.iter().map(capture).collect()
    }

    /// A declared function under its guards.
    fn guarded(&mut self, env: &Env, state: &mut State, id: FunctionId, captured: &[Term]) -> Term {
        let (routine, bare) = (self.code.routine(id), self.terms.make(Op::Function(id), captured));
        let is_member = |var| routine.members.iter().any(|(member, _)| *member == var);
        routine.guards.iter().fold(bare, |function, guard| {
            match guard.contract.mentions(is_member) {
                // Its term would have to hold itself. So the walk cannot tell how the contract calls the members.
                true => {
                    if self.mode.is_walking {
                        self.abandon(bare);
                    }
                    self.veil(state, self.facts.root(guard), &guard.contract, captured, function)
                }
                false => self.assert(env, state, guard, function).unwrap_or(function),
            }
        })
    }

    fn bind_members(
        &mut self,
        env: &mut Env,
        state: &mut State,
        id: FunctionId,
        captured: &[Term],
    ) {
        for (var, member) in self.code.routine(id).members.iter() {
            let function = self.guarded(env, state, *member, captured);
            env.insert(*var, function);
        }
    }

    fn declare(&mut self, env: &mut Env, state: &mut State, decl: &'p Decl) -> Option<()> {
        if let Decl::Let(var, value) = decl {
            let value = self.value(env, state, value)?;
            env.insert(*var, value);
        } else if let Some(id) = self.code.group(decl) {
            let captured = self.captured(env, state, &self.code.routine(id).captures);
            self.bind_members(env, state, id, &captured);
        } else if let Decl::Blame { left, right, .. } = decl {
            env.extend([*left, *right].map(|var| (var, self.terms.literal(Literal::Null))));
        }
        Some(())
    }

    pub fn call(&mut self, state: &mut State, callee: Term, args: &[Term]) -> Option<Term> {
        let run = self.terms.make(Op::Call, &[&[callee], args].concat());
        match self.mode.is_walking {
            true => self.follow(state, run),
            false => self.start(state, run),
        }
    }

    /// The paths through the body of a function.
    pub fn enter(
        &mut self,
        mut state: State,
        id: FunctionId,
        captured: &[Term],
        args: &[Term],
    ) -> Paths {
        let (routine, mut paths) = (self.code.routine(id), Vec::new());
        if routine.lambda.params.len() != args.len() {
            self.may_fail(&state, |_, _| Some(()));
            return paths;
        }
        let names = routine.captures.iter().map(|(var, _)| var).chain(&routine.lambda.params);
        let mut env: Env = names.copied().zip(captured.iter().chain(args).copied()).collect();
        self.bind_members(&mut env, &mut state, id, captured);
        self.paths(&mut env, state, &routine.lambda.body, &mut paths);
        paths
    }

    /// Notes of the arguments of a function what the analysis knows of all its calls.
    pub fn narrow_arguments(
        &mut self,
        state: &mut State,
        id: FunctionId,
        args: &[Term],
    ) -> Option<()> {
        let patterns = self.facts.signatures(self.code.routine(id).lambda);
        for (at, arg) in args.iter().enumerate().filter(|_| !patterns.is_empty()) {
            let types = patterns.iter().filter_map(|pattern| pattern.params.get(at).cloned());
            self.narrow(state, *arg, &self.logic.join_all(types))?;
        }
        Some(())
    }
}
