//! The contract rules. `F` is flat, `Q` is delayed, and `a`, `b`, `d`, `r` are fresh.

use super::closed::{Closed, Obligation};
use super::env::{Binding, Env};
use super::flat::Purpose;
use super::machine::{Frame, Machine, Next, Stuck, Term};
use super::value::Monitored;
use super::{Form, Rule, Value, Variable};
use crate::term::{
    Arrow, Assertion, Class, ContractKind, Junction, Link, Origin, Param, SiteId, Target,
};
use crate::{Monitor, Span};
use std::rc::Rc;

/// `V(W @d A, …) @r R`, with some of its arguments checked.
#[derive(Clone)]
pub(super) struct MonitoredCall<'p> {
    pub callee: Value<'p>,
    pub args: Vec<Value<'p>>,
    /// How many of `args` are under their domain contracts.
    pub checked: usize,
    pub arrow: &'p Arrow,
    /// The names that the contract sees, those of the checked arguments included.
    env: Env<'p>,
    pub domain: Variable,
    pub range: Variable,
    site: SiteId,
    pub span: Span,
}

impl<'p> MonitoredCall<'p> {
    /// Takes the next argument back from its domain contract.
    pub fn accept(&mut self, checked: Value<'p>, monitor: Monitor) {
        let passed = std::mem::replace(&mut self.args[self.checked], checked.clone());
        if let Some(name) = self.arrow.domain[self.checked].0 {
            let seen = if monitor == Monitor::Lax { passed } else { checked };
            self.env = self.env.clone().with(Param::Value(name), Binding::Argument(seen));
        }
        self.checked += 1;
    }
}

impl<'p> Machine<'p> {
    /// `assert`: `V @ℓ C` is `V @ι C`, where `ι` is a fresh root of `ℓ`.
    pub(super) fn label(&mut self, value: Value<'p>, at: &'p Assertion, env: Env<'p>) -> Next<'p> {
        let variables = at.targets.iter().map(|target| self.target(*target, &env));
        let variables = variables.collect::<Result<Vec<_>, _>>()?;
        let contract = Closed::Written(&at.contract, env);
        let [variable] = variables[..] else {
            return self.check(value, variables, contract, at.site);
        };
        Ok((Rule::Assert, Term::Assert(value, Obligation { variable, contract, site: at.site })))
    }

    /// The variable that a target stands for.
    pub(super) fn target(&mut self, target: Target, env: &Env<'p>) -> Result<Variable, Stuck> {
        let variable = match target.origin {
            Origin::Root(site) => self.constraints.root(site),
            Origin::Var(var) => match self.binding(var, env)? {
                Binding::Blame(variable) => variable,
                _ => return Err(Stuck::Malformed("a value is used as a blame variable")),
            },
        };
        Ok(match target.inverted {
            true => self.constraints.relay(variable, Form::Inversion),
            false => variable,
        })
    }

    /// The rules for `V @ι C`.
    pub(super) fn assert(&mut self, value: Value<'p>, at: Obligation<'p>) -> Next<'p> {
        let contract = self.open(at.contract.clone())?;
        match contract.junction() {
            // `V @ι (A | B)` is `(V @a A) @b B`, and `ι ◂ a | b`.
            Some((Junction::Or, sides)) => {
                Ok((Rule::Union, self.split(value, at, Link::Or, sides)))
            }
            _ if self.class(&contract) == Class::Deep => {
                self.assert_deep(value, Obligation { contract, ..at })
            }
            // `V @ι (F & B)` is `(V @a F) @b B`, and `ι ◂ a & b`.
            Some((Junction::And, sides)) if self.has_flat(&sides) => {
                Ok((Rule::Intersection, self.split(value, at, Link::And, sides)))
            }
            // `V @ι Q` is a value.
            _ if self.class(&contract) == Class::Delayed => {
                Ok((Rule::Wrap, Term::Value(self.heap.wrap(value, Obligation { contract, ..at }))))
            }
            Some((Junction::And, sides)) => {
                let contract = self.distribute(sides, contract.span())?;
                Ok((Rule::Distribute, Term::Assert(value, Obligation { contract, ..at })))
            }
            // `V @ι F` is `V @ι eval(V is F)`.
            _ => self.check(value, vec![at.variable], at.contract, at.site),
        }
    }

    fn split(
        &mut self,
        value: Value<'p>,
        at: Obligation<'p>,
        link: Link,
        [left, right]: [Closed<'p>; 2],
    ) -> Term<'p> {
        let (a, b) = self.constraints.split(at.variable, link);
        self.stack.push_back(Frame::Assert(at.part(b, right)));
        Term::Assert(value, at.part(a, left))
    }

    fn has_flat(&self, sides: &[Closed<'p>; 2]) -> bool {
        sides.iter().rev().any(|side| self.class(side) == Class::Flat)
    }

    /// `distribute`: rewrites the mixed side of an intersection, the left one first.
    ///
    /// `(P | Q) & B` is `(P & B) | (Q & B)`; `(F & P) & B` and `(P & F) & B` are `F & (P & B)`.
    fn distribute(&mut self, sides: [Closed<'p>; 2], span: Span) -> Result<Closed<'p>, Stuck> {
        let join = |junction, sides| Closed::Joined(junction, Rc::new(sides), span);
        let mixed = usize::from(self.class(&sides[0]) == Class::Delayed);
        let beside = |part| {
            let mut sides = sides.clone();
            sides[mixed] = part;
            join(Junction::And, sides)
        };
        Ok(match self.open(sides[mixed].clone())?.junction() {
            Some((Junction::And, inner)) if !self.has_flat(&inner) => {
                beside(self.distribute(inner, sides[mixed].span())?)
            }
            Some((Junction::And, [p, q])) => match self.class(&p) {
                Class::Flat => join(Junction::And, [p, beside(q)]),
                _ => join(Junction::And, [q, beside(p)]),
            },
            Some((_, [p, q])) => join(Junction::Or, [beside(p), beside(q)]),
            None => return Err(Stuck::Malformed("a mixed contract is no junction")),
        })
    }

    /// `flat`: starts a check whose outcome will go to each of `variables`.
    fn check(
        &mut self,
        value: Value<'p>,
        mut variables: Vec<Variable>,
        contract: Closed<'p>,
        site: SiteId,
    ) -> Next<'p> {
        variables.reverse();
        self.stack.push_back(Frame::Unit(value.clone(), variables, contract.clone()));
        Ok((Rule::Flat, self.meets(&value, &contract, Purpose::Leaves(site))?.1))
    }

    /// `unit`: `V @ι eval(b)` is `V`, and `ι ◂ b`. Of several variables, the last is served first.
    ///
    /// A deep contract stops at a check of its own that fails.
    pub(super) fn unit(
        &mut self,
        value: Value<'p>,
        mut variables: Vec<Variable>,
        contract: Closed<'p>,
        holds: bool,
    ) -> Term<'p> {
        if let Some(variable) = variables.pop() {
            self.constraints.attach(variable, Form::Outcome(holds));
        }
        if variables.is_empty() {
            if !holds && matches!(self.stack.back(), Some(Frame::Passed(_))) {
                self.stack.pop_back();
            }
            return Term::Value(value);
        }
        self.stack.push_back(Frame::Unit(value, variables, contract));
        Term::Value(Value::Bool(holds))
    }

    /// The rules for `(V @ι Q)(W, …)`.
    pub(super) fn call_monitored(
        &mut self,
        Monitored { inner, monitor: at, .. }: &Monitored<'p>,
        args: Vec<Value<'p>>,
        span: Span,
    ) -> Next<'p> {
        // `(V @ι (A & B))(W)` is `((V @a A) @b B)(W)`, and `ι ◂ a & b`.
        if let Some((_, [left, right])) = at.contract.junction() {
            let (a, b) = self.constraints.split(at.variable, Link::And);
            let (left, right) = (self.open(left)?, self.open(right)?);
            let callee = self.heap.wrap(inner.clone(), at.part(a, left));
            let callee = self.heap.wrap(callee, at.part(b, right));
            return Ok((Rule::DIntersection, Term::Apply(callee, args, span)));
        }
        let malformed = || Err(Stuck::Malformed("a monitor holds no function contract"));
        let Closed::Written(contract, env) = &at.contract else { return malformed() };
        let ContractKind::Arrow(arrow) = contract.kind() else { return malformed() };

        // `(V @ι (A -> R))(W)` is `V(W @d A) @r R`, and `ι ◂ d -> r`.
        let (domain, range) = self.constraints.split(at.variable, Link::Call);
        if args.len() != arrow.domain.len() {
            self.constraints.attach(domain, Form::Outcome(false));
            return Ok((Rule::DArity, Term::Apply(inner.clone(), args, span)));
        }
        let (callee, env, site) = (inner.clone(), env.clone(), at.site);
        let call =
            MonitoredCall { callee, args, checked: 0, arrow, env, domain, range, site, span };
        Ok((Rule::DFunction, Term::Call(Box::new(call))))
    }

    /// Moves the focus to the next unchecked argument or, after the last, to the call.
    pub(super) fn next_argument(&mut self, call: Box<MonitoredCall<'p>>) -> Term<'p> {
        let part = |variable, contract| Obligation {
            variable,
            contract: Closed::Written(contract, call.env.clone()),
            site: call.site,
        };
        let Some((_, contract)) = call.arrow.domain.get(call.checked) else {
            self.stack.push_back(Frame::Assert(part(call.range, &call.arrow.range)));
            return Term::Apply(call.callee, call.args, call.span);
        };
        let focus = Term::Assert(call.args[call.checked].clone(), part(call.domain, contract));
        self.stack.push_back(Frame::Argument(call));
        focus
    }

    /// `lend`: `V @ι Q` is lent as `V @a Q`, and `ι ◂ lend a`; so is each monitor under it.
    pub(super) fn lend(&mut self, value: &Value<'p>, borrower: SiteId) -> Value<'p> {
        let (mut monitors, mut rest) = (Vec::new(), value);
        while let Value::Monitored(monitored) = rest {
            monitors.push(&monitored.monitor);
            rest = &monitored.inner;
        }
        monitors.into_iter().rfold(rest.clone(), |inner, at| {
            let lent = self.constraints.relay(at.variable, |lent| Form::Lend(lent, borrower));
            self.heap.wrap(inner, at.part(lent, at.contract.clone()))
        })
    }
}
