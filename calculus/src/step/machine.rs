//! The configuration, and the choice of the next rule.

use super::budget::{Budget, DEEPEST, Exhausted, OBJECT};
use super::closed::{Closed, Obligation};
use super::compute::{Choice, Rest};
use super::deep::{Parts, Sequel};
use super::env::{Binding, Env};
use super::flat::{Goal, Purpose};
use super::monitor::MonitoredCall;
use super::value::Heap;
use super::{Constraints, Rule, Run, Value, Variable};
use crate::term::{Assertion, Expr, ExprKind, Param, Program, SiteId, Tables, Var};
use crate::value::{Error, Stop, Store, show_whole};
use crate::{Counts, Monitor, Outcome, Party, Sources, Span};
use im::{OrdMap, Vector};
use std::collections::BTreeMap;

/// The part of the term that is in focus.
#[derive(Clone)]
pub(super) enum Term<'p> {
    /// `M`.
    Eval(&'p Expr, Env<'p>),
    /// An expression whose strict operands are values.
    Reduce(&'p Expr, Vec<Value<'p>>, Env<'p>),
    /// Declarations, and what follows them.
    Declare(Rest<'p>, Env<'p>),
    /// `V`.
    Value(Value<'p>),
    /// `V(W, …)`, called at this place.
    Apply(Value<'p>, Vec<Value<'p>>, Span),
    /// `V @ℓ C`.
    Label(Value<'p>, &'p Assertion, Env<'p>),
    /// `V @ι C`.
    Assert(Value<'p>, Obligation<'p>),
    /// `V(W @d A, …) @r R`.
    Call(Box<MonitoredCall<'p>>),
    /// `match V { … }`, after a guard that was false.
    Select(Box<Choice<'p>>),
    /// Data with some of its parts under `@ι C`.
    Parts(Box<Parts<'p>>),
    /// A question about flat contracts.
    Test(Goal<'p>, Purpose),
    /// An error on its way out.
    Raise(Error),
    Done(End<'p>),
}

/// One layer of the evaluation context; `□` is its hole.
#[derive(Clone)]
pub(super) enum Frame<'p> {
    /// An expression with these operands evaluated, and `□` for the next.
    Operand(&'p Expr, Vec<Value<'p>>, Env<'p>),
    /// `true && □`, or `false || □`.
    Truth,
    /// `let x = □; …`, or with no name `□; …`.
    Let(Option<Var>, Rest<'p>, Env<'p>),
    /// `□;` and then this contract on the function at this address.
    Guard(usize, &'p Assertion, Env<'p>),
    /// `□` is what the function at this address is from now on.
    Define(usize),
    /// `□ @ι C`.
    Assert(Obligation<'p>),
    /// `V(…, □, …) @r R`.
    Argument(Box<MonitoredCall<'p>>),
    /// `V @ι eval(□)`; the outcome goes to each variable in turn.
    Unit(Value<'p>, Vec<Variable>, Closed<'p>),
    /// `□`, which has passed a check of a deep contract, and what that contract does next.
    Passed(Box<Sequel<'p>>),
    /// Data with `□` for one of its parts.
    Part(Box<Parts<'p>>),
    /// `p if □ => M`, and the arms after it.
    Arm(&'p Expr, Env<'p>, Box<Choice<'p>>),
    /// `□ is C`.
    Is(Closed<'p>),
    /// `□`, and unless that settles it, the rest of a conjunction or disjunction.
    Goals(Goal<'p>, Purpose),
    /// `□(V)`, where `□` is a predicate.
    Predicate(Value<'p>, Span),
    /// The truth of `□`; false if it raises an error.
    Catch(Span),
}

/// The end of a run.
#[derive(Clone)]
pub(super) enum End<'p> {
    Value(Value<'p>),
    Blame(SiteId, Party),
    Error(Error),
    Limit(Exhausted),
}

/// Why no rule gives a next term.
pub(super) enum Stuck {
    /// A run-time error, which a predicate catches.
    Error(Error),
    Limit(Exhausted),
    /// The term is not one that the resolver accepts. Nothing catches this.
    Malformed(&'static str),
}

/// A rule, and the term that it puts in focus.
pub(super) type Next<'p> = Result<(Rule, Term<'p>), Stuck>;

/// A configuration. Its large parts are persistent, so a copy is cheap.
#[derive(Clone)]
pub(super) struct Machine<'p> {
    pub focus: Term<'p>,
    /// The evaluation context, innermost frame last.
    pub stack: Vector<Frame<'p>>,
    pub constraints: Constraints,
    pub globals: OrdMap<Var, Binding<'p>>,
    /// The `fun` declarations, each under its contracts.
    pub functions: Vector<Value<'p>>,
    /// The code of top-level names, where there is no whole program to declare them.
    pub library: Option<&'p dyn Fn(Var) -> Option<&'p Expr>>,
    pub tables: &'p Tables,
    pub monitor: Monitor,
    pub heap: Heap<'p>,
    pub checks: BTreeMap<SiteId, u64>,
    pub nodes: u64,
    budget: Budget,
    calls: u64,
    steps: u64,
}

impl<'p> Machine<'p> {
    pub fn new(tables: &'p Tables, focus: Term<'p>, monitor: Monitor, budget: Budget) -> Self {
        Machine {
            focus,
            stack: Vector::new(),
            constraints: Constraints::default(),
            globals: OrdMap::new(),
            functions: Vector::new(),
            library: None,
            tables,
            monitor,
            heap: Heap::new(Some(tables), budget.bytes),
            checks: BTreeMap::new(),
            nodes: 0,
            budget,
            calls: 0,
            steps: 0,
        }
    }

    /// The first configuration of a program.
    pub fn start(
        program: &'p Program,
        input: Value<'p>,
        monitor: Monitor,
        fuel: Option<u64>,
    ) -> Self {
        let rest = Rest::Program(&program.items, program.result.as_ref());
        let focus = Term::Declare(rest, Env::default());
        let mut machine = Machine::new(&program.tables, focus, monitor, Budget::of(fuel));
        machine.globals.insert(Var::INPUT, Binding::Value(input));
        machine
    }

    /// Applies the one rule that fits; none if the run is over.
    pub fn step(&mut self) -> Option<Rule> {
        if let Term::Done(_) = self.focus {
            return None;
        }
        let focus = std::mem::replace(&mut self.focus, Term::Value(Value::Null));
        let (rule, focus) = self.next(focus).unwrap_or_else(|stuck| match stuck {
            Stuck::Error(error) => (Rule::Raise, Term::Raise(error)),
            Stuck::Limit(bound) => (Rule::Focus, Term::Done(End::Limit(bound))),
            Stuck::Malformed(why) => (Rule::Raise, Term::Done(End::Error(Error(why.into())))),
        });
        self.focus = focus;
        Some(rule)
    }

    fn next(&mut self, focus: Term<'p>) -> Next<'p> {
        if let Some((site, party)) = self.constraints.blame() {
            return Ok((Rule::Blame, Term::Done(End::Blame(site, party))));
        }
        self.spend_step()?;
        match focus {
            Term::Eval(expr, env) => self.eval(expr, env),
            Term::Reduce(expr, operands, env) => self.reduce(expr, operands, env),
            Term::Declare(rest, env) => self.declare(rest, env),
            Term::Value(value) => self.plug(value),
            Term::Apply(callee, args, span) => self.apply(callee, args, span),
            Term::Label(value, assertion, env) => self.label(value, assertion, env),
            Term::Assert(value, obligation) => self.assert(value, obligation),
            Term::Call(call) => Ok((Rule::Focus, self.next_argument(call))),
            Term::Test(goal, purpose) => self.test(goal, purpose),
            Term::Select(choice) => self.select(*choice),
            Term::Parts(parts) => Ok((Rule::Focus, self.next_part(parts))),
            Term::Raise(error) => Ok(self.unwind(error)),
            done @ Term::Done(_) => Ok((Rule::Focus, done)),
        }
    }

    /// Fills the innermost hole with a value.
    fn plug(&mut self, value: Value<'p>) -> Next<'p> {
        let Some(frame) = self.stack.pop_back() else {
            self.afford(value.size())?;
            return Ok((Rule::Focus, Term::Done(End::Value(value))));
        };
        let focus = match frame {
            Frame::Operand(expr, mut operands, env) => {
                operands.push(value);
                self.next_operand(expr, operands, env)
            }
            Frame::Truth | Frame::Catch(_) => Term::Value(Value::Bool(value.is_true())),
            Frame::Let(Some(var), rest, env) => {
                let env = self.bind(rest, env, var, Binding::Value(value));
                return Ok((Rule::Let, Term::Declare(rest, env)));
            }
            Frame::Let(None, rest, env) => Term::Declare(rest, env),
            Frame::Guard(address, assertion, env) => {
                self.stack.push_back(Frame::Define(address));
                Term::Label(self.functions[address].clone(), assertion, env)
            }
            Frame::Define(address) => {
                self.functions.set(address, value);
                Term::Value(Value::Null)
            }
            Frame::Assert(obligation) => Term::Assert(value, obligation),
            Frame::Argument(mut call) => {
                call.accept(value, self.monitor);
                self.next_argument(call)
            }
            Frame::Unit(checked, variables, contract) => {
                return Ok((Rule::Unit, self.unit(checked, variables, contract, value.is_true())));
            }
            Frame::Passed(sequel) => return self.go_on(value, *sequel),
            Frame::Part(mut parts) => {
                parts.accept(value);
                self.next_part(parts)
            }
            Frame::Arm(body, env, _) if value.is_true() => Term::Eval(body, env),
            Frame::Arm(.., later) => Term::Select(later),
            Frame::Is(contract) => Term::Test(Goal::Meets(value, contract), Purpose::Is),
            Frame::Goals(rest, _) if rest.is_settled_by(value.is_true()) => Term::Value(value),
            Frame::Goals(rest, purpose) => Term::Test(rest, purpose),
            Frame::Predicate(checked, span) => Term::Apply(value, vec![checked], span),
        };
        Ok((Rule::Focus, focus))
    }

    /// Takes an error to the innermost predicate, or ends the run with it.
    fn unwind(&mut self, error: Error) -> (Rule, Term<'p>) {
        while let Some(frame) = self.stack.pop_back() {
            if let Frame::Catch(_) = frame {
                return (Rule::Catch, Term::Value(Value::Bool(false)));
            }
        }
        (Rule::Focus, Term::Done(End::Error(error)))
    }

    /// What a variable stands for.
    pub fn binding(&mut self, var: Var, env: &Env<'p>) -> Result<Binding<'p>, Stuck> {
        if let Some(binding) = env.get(Param::Value(var)).or_else(|| self.globals.get(&var)) {
            return Ok(binding.clone());
        }
        let code = self.library.and_then(|library| library(var));
        Ok(Binding::Value(match code.map(|code| &code.kind) {
            Some(ExprKind::Lambda(lambda)) => self.heap.closure(Some(var), lambda, Env::default()),
            Some(ExprKind::Literal(literal)) => self.heap.literal(literal),
            _ => return Err(Stuck::Malformed("a name is used outside its scope")),
        }))
    }

    /// Pays for one call.
    pub fn spend_fuel(&mut self) -> Result<(), Stuck> {
        if self.budget.fuel == Some(self.calls) {
            return Err(Stuck::Limit(Exhausted::Fuel(self.calls)));
        }
        self.calls += 1;
        Ok(())
    }

    /// Pays for walking over a value of this size in a single step.
    pub fn afford(&mut self, size: u64) -> Result<(), Stuck> {
        if size > self.budget.bytes {
            return Err(Stuck::Limit(Exhausted::Memory));
        }
        self.steps += size / 64;
        Ok(())
    }

    /// Pays for one object that the store does not make.
    pub fn allocate(&mut self) -> Result<(), Stuck> {
        self.heap.bytes += OBJECT;
        self.spend_step()
    }

    fn spend_step(&mut self) -> Result<(), Stuck> {
        self.steps += 1;
        let entries = self.constraints.list().len() + self.constraints.variables().len();
        Err(Stuck::Limit(if self.steps > self.budget.steps {
            Exhausted::Steps
        } else if self.stack.len() > DEEPEST {
            Exhausted::Depth
        } else if self.heap.bytes + entries as u64 * OBJECT > self.budget.bytes {
            Exhausted::Memory
        } else {
            return Ok(());
        }))
    }

    /// The outcome and the counts. A run that is not over counts as out of steps.
    pub fn report(&self, sources: &Sources) -> Run {
        let outcome = match &self.focus {
            Term::Done(End::Value(value)) => show_whole(&self.heap, value)
                .map_or_else(|_| Exhausted::Memory.outcome(), Outcome::Value),
            Term::Done(End::Blame(site, party)) => {
                Outcome::Blame { label: self.tables.label(*site, sources), party: *party }
            }
            Term::Done(End::Error(Error(message))) => Outcome::Error(message.clone()),
            Term::Done(End::Limit(bound)) => bound.outcome(),
            _ => Exhausted::Steps.outcome(),
        };
        let counts = Counts { checks: self.checks.values().sum(), nodes: self.nodes };
        Run { outcome, counts, checks: self.checks.clone() }
    }
}

impl From<Error> for Stuck {
    fn from(error: Error) -> Stuck {
        Stuck::Error(error)
    }
}

impl From<Stop> for Stuck {
    fn from(stop: Stop) -> Stuck {
        match stop {
            Stop::Error(error) => Stuck::Error(error),
            Stop::OutOfMemory => Stuck::Limit(Exhausted::Memory),
        }
    }
}
