//! Assertions, monitors and flat contracts on terms.

use super::Prover;
use super::eval::{Env, Mode, Paths};
use super::state::State;
use super::term::{Form, Node, Op, Selector, Term};
use super::types::{outcome, truth};
use crate::analysis::{Position, PositionId, Role};
use crate::logic::Shape;
use calculus::term::*;

/// Of a contract with more operands of `&` and `|` than this, the parts are not looked at.
const MOST_OPERANDS: usize = 32;

/// The forms that a value must have, and the contract of each of its parts.
type Demands = (Vec<Form>, Vec<(Term, Contract)>);

impl<'p> Prover<'p> {
    /// The values of the local variables that a contract mentions.
    pub fn named(&mut self, env: &Env, state: &mut State, contract: &Contract) -> Vec<Term> {
        self.logic.locals(contract).into_iter().map(|var| self.variable(env, state, var)).collect()
    }

    fn env_of(&self, contract: &Contract, named: &[Term]) -> Env {
        self.logic.locals(contract).into_iter().zip(named.iter().copied()).collect()
    }

    /// Whether checking a contract does the same on a value under any monitors.
    pub fn is_blind(&self, contract: &Contract) -> bool {
        self.logic.is_inert(contract) || !self.logic.can_call(contract)
    }

    pub fn assert(
        &mut self,
        env: &Env,
        state: &mut State,
        assertion: &Assertion,
        value: Term,
    ) -> Option<Term> {
        match self.facts.root(assertion) {
            Some(root) => self.arrive(env, state, root, value),
            None => {
                let named = self.named(env, state, &assertion.contract);
                self.may_fail(state, |_, _| Some(()));
                Some(self.veil(state, None, &assertion.contract, &named, value))
            }
        }
    }

    /// A value under a contract that is not followed.
    pub fn veil(
        &mut self,
        state: &mut State,
        id: Option<PositionId>,
        contract: &Contract,
        named: &[Term],
        value: Term,
    ) -> Term {
        if self.mode.is_walking {
            self.abandon_contract(id, contract);
            named.iter().chain([&value]).for_each(|term| self.lose(state, *term));
        }
        self.terms.make(Op::Veiled, &[value])
    }

    fn arrive(
        &mut self,
        env: &Env,
        state: &mut State,
        id: PositionId,
        value: Term,
    ) -> Option<Term> {
        let facts = self.facts;
        let Position { contract, role, .. } = facts.position(id);
        let is_followed = |side: &PositionId| facts.position(*side).is_flat();
        self.steps += 1;
        match role {
            Role::Flat => self.check(env, state, id, value).map(|()| value),
            Role::Arrow(_) => {
                let named = self.named(env, state, contract);
                Some(self.terms.make(Op::Monitor(id), &[&[value], &named[..]].concat()))
            }
            // Monitoring rewrites any other mixed `&`.
            Role::Junction(junction, sides)
                if *junction != Junction::And
                    || sides.iter().any(is_followed)
                    || self.logic.tables().sort(contract) == Sort::Delayed =>
            {
                sides.iter().try_fold(value, |value, side| self.arrive(env, state, *side, value))
            }
            Role::All(operands) if facts.position(id).must_hold => operands
                .iter()
                .try_fold(value, |value, operand| self.arrive(env, state, *operand, value)),
            _ => {
                let mut unfollowed = vec![id];
                if let Role::Data { outline, parts } = role {
                    self.check(env, state, *outline, value)?;
                    unfollowed = parts.iter().flatten().copied().collect();
                }
                if !unfollowed.iter().all(|id| self.needs.is_idle(*id)) {
                    self.may_fail(state, |_, _| Some(()));
                }
                let named = self.named(env, state, contract);
                Some(
                    unfollowed.into_iter().fold(value, |value, id| {
                        self.veil(state, Some(id), contract, &named, value)
                    }),
                )
            }
        }
    }

    /// The check at a flat position.
    fn check(&mut self, env: &Env, state: &mut State, id: PositionId, value: Term) -> Option<()> {
        let (position, open) = (self.facts.position(id), self.needs.open(id));
        if let Some(ty) =
            self.facts.arriving(id).filter(|_| !position.is_conditional && !position.is_merged)
        {
            self.narrow(state, value, &self.logic.forget_locals(ty))?;
        }
        self.walk_predicates(env, state, &position.contract, value, position.must_hold);
        self.pose(env, state, id, value);
        if self.mode.failures.is_some() {
            for flat in open {
                let (mut ahead, mode) = (self.copy(state), self.mode.focus);
                let failures = self.failures(env, &mut ahead, flat, value, mode);
                self.mode.failures.get_or_insert_default().extend(failures);
            }
        }
        if position.must_hold {
            self.assume(env, state, &position.contract, value)
        } else {
            Some(())
        }
    }

    /// Notes that a value has passed a flat contract.
    pub fn assume(
        &mut self,
        env: &Env,
        state: &mut State,
        flat: &Contract,
        value: Term,
    ) -> Option<()> {
        let mode = Mode { is_walking: false, failures: None, focus: 0, ..self.mode };
        let assume = |prover: &mut Self| {
            for operand in
                prover.logic.tables().operands(Junction::And, flat).iter().take(MOST_OPERANDS)
            {
                // A type can hold all that such a contract says.
                if prover.logic.is_exact(operand) {
                    let ty = prover.type_of(state, value);
                    prover.narrow(state, value, &prover.logic.refine(&ty, operand, true))?;
                    continue;
                }
                let test = prover.is(env, state, operand, value)?;
                prover.tested(state, test, &truth(true))?;
            }
            Some(())
        };
        self.in_mode(mode, assume).0
    }

    /// The paths on which asserting a flat contract does anything but pass.
    pub fn failures(
        &mut self,
        env: &Env,
        state: &mut State,
        flat: &Contract,
        value: Term,
        focus: usize,
    ) -> Vec<State> {
        let mode = Mode { is_walking: false, failures: Some(Vec::new()), focus, ..self.mode };
        let work = |prover: &mut Self| {
            let whole = prover.logic.tables().unalias(flat);
            let passes = match whole.kind() {
                // Too many conjuncts were left unsplit. Whether the later ones run depends on the place.
                ContractKind::Junction(Junction::And, ..) if !prover.logic.is_quiet(flat) => {
                    prover.terms.boolean(false)
                }
                // If it passes with all the monitors on, it passes with any of them off.
                ContractKind::Flat(..) if !prover.is_blind(flat) => {
                    state.doubts_calls = true;
                    prover.apply_predicate(&mut env.clone(), state, &whole, value)?
                }
                _ => {
                    prover.run_operands(env, state, flat, value, &mut { MOST_OPERANDS })?;
                    prover.is(env, state, flat, value)?
                }
            };
            prover.may_fail(state, |prover, state| prover.suppose(state, passes, false));
            Some(())
        };
        self.in_mode(mode, work).1
    }

    /// An assertion evaluates each operand of `&` and `|`, where `is` would stop early.
    fn run_operands(
        &mut self,
        env: &Env,
        state: &mut State,
        flat: &Contract,
        value: Term,
        left: &mut usize,
    ) -> Option<()> {
        match self.logic.tables().unalias(flat).kind() {
            _ if self.logic.is_quiet(flat) => {}
            _ if *left == 0 => self.may_fail(state, |_, _| Some(())),
            ContractKind::Junction(Junction::And | Junction::Or, a, b) => {
                *left -= 1;
                [a, b]
                    .into_iter()
                    .try_for_each(|side| self.run_operands(env, state, side, value, left))?;
            }
            _ => _ = self.is(env, state, flat, value)?,
        }
        Some(())
    }

    /// `value is flat`.
    pub fn is(
        &mut self,
        env: &Env,
        state: &mut State,
        flat: &Contract,
        value: Term,
    ) -> Option<Term> {
        let logic = self.logic;
        if flat.is(Builtin::Any) {
            return Some(self.terms.boolean(true));
        }
        if !self.is_blind(flat) {
            self.may_fail(state, |_, _| Some(()));
            return Some(self.terms.unknown());
        }
        let (mut flat, named) =
            (logic.tables().unalias(flat), self.named(env, state, &logic.tables().unalias(flat)));
        // The analysis has facts on the code of a predicate only under the names that it was run with.
        if !named.is_empty() && logic.is_inert(&flat) {
            let mut names = Substitution::default();
            (0..)
                .zip(logic.locals(&flat))
                .for_each(|(at, var)| names.bind(var, Atom::Var(Var::scratch(at))));
            flat = names.contract(&flat);
        }
        let ends = logic.is_quiet(&flat)
            || named.is_empty() && !logic.judge(&self.type_of(state, value), &flat).noisy;
        let test = self.terms.make(Op::Is(flat), &[&[value], &named[..]].concat());
        if ends {
            self.ran(state, test, true)?;
        }
        self.start(state, test)
    }

    pub fn apply_predicate(
        &mut self,
        env: &mut Env,
        state: &mut State,
        flat: &Contract,
        value: Term,
    ) -> Option<Term> {
        if self.logic.is_tangled(flat) {
            let named = self.named(env, state, flat);
            self.may_fail(state, |_, _| Some(()));
            self.veil(state, None, flat, &named, value);
            return Some(self.terms.unknown());
        }
        let predicate = self.value(env, state, self.logic.predicate(flat))?;
        self.call(state, predicate, &[value])
    }

    /// One call under the monitor of a function contract.
    pub fn call_monitor(
        &mut self,
        state: &mut State,
        monitor: Term,
        args: &[Term],
    ) -> Option<Term> {
        let Node { op: Op::Monitor(id), args: captured } = self.terms.node(monitor) else {
            return None;
        };
        let (facts, position, inner) = (self.facts, self.facts.position(id), captured[0]);
        let whole = self.logic.tables().unalias(&position.contract);
        let (Role::Arrow(parts), ContractKind::Arrow(arrow)) = (&position.role, whole.kind())
        else {
            return None;
        };
        if arrow.domain.len() != args.len() {
            self.may_fail(state, |_, _| Some(()));
            return self.call(state, inner, args);
        }
        let (mut env, mut checked) = (self.env_of(&position.contract, &captured[1..]), Vec::new());
        for ((part, arg), (name, _)) in parts.iter().zip(args).zip(&arrow.domain) {
            checked.push(self.arrive(&env, state, *part, *arg)?);
            if let Some(name) = name {
                env.insert(*name, checked[checked.len() - 1]);
                // Under `lax`, a predicate gets the argument as it was passed.
                if !self.is_blind(&position.contract) {
                    self.lose(state, *arg);
                }
            }
        }
        let (result, range) = (self.call(state, inner, &checked)?, parts[args.len()]);
        let is_first_order = parts.iter().all(|part| facts.position(*part).is_flat());
        if !self.mode.is_walking
            || position.binds_context
            || !is_first_order
            || !self.logic.is_quiet(&arrow.range)
        {
            return self.arrive(&env, state, range, result);
        }
        // The range of an overload matters only for arguments in its domain.
        self.walk_predicates(&env, state, &arrow.range, result, false);
        let mut chosen = self.copy(state);
        if arrow
            .domains()
            .zip(args)
            .all(|(flat, arg)| self.assume(&env, &mut chosen, flat, *arg).is_some())
        {
            self.pose(&env, &mut chosen, range, result);
        }
        Some(result)
    }

    /// The paths through the test `term` of a flat contract; none if opening it would tell nothing.
    pub fn open_test(&mut self, state: &State, term: Term) -> Option<Paths> {
        let Node { op: Op::Is(flat), args } = self.terms.node(term) else { return None };
        let (mut env, value) = (self.env_of(&flat, &args[1..]), args[0]);
        let known =
            state.types.get(&term).and_then(outcome).filter(|_| self.mode.failures.is_none());
        let (mut paths, mut misses) = (Vec::new(), Vec::new());
        match flat.kind() {
            ContractKind::Builtin(_) | ContractKind::Param(_) | ContractKind::Arrow(_) => {
                return None;
            }
            ContractKind::Literal(literal) => {
                let literal = self.terms.literal(literal.clone());
                paths.push((
                    self.copy(state),
                    self.terms.make(Op::Prim(Prim::Eq), &[value, literal]),
                ));
            }
            ContractKind::Flat(..) => {
                // An error fails the test. It is not told apart from other ways to give no value.
                let mode = Mode { failures: (known != Some(true)).then(Vec::new), ..self.mode };
                let mut state = self.copy(state);
                let answer;
                (answer, misses) = self.in_mode(mode, |prover| {
                    prover.apply_predicate(&mut env, &mut state, &flat, value)
                });
                misses.iter().for_each(|miss| self.may_fail(miss, |_, _| Some(())));
                let passed = answer.and_then(|answer| self.passing(state, answer, &mut misses));
                paths.extend(passed.map(|state| (state, self.terms.boolean(true))));
            }
            // The type of the value has all that such a contract says, if it has passed.
            _ if args.len() == 1
                && known == Some(true)
                && !matches!(flat.kind(), ContractKind::Junction(Junction::And, ..)) =>
            {
                return None;
            }
            ContractKind::Junction(junction, a, b) => {
                let (decisive, mut state) = (*junction != Junction::And, self.copy(state));
                let Some(first) = self.is(&env, &mut state, a, value) else { return Some(paths) };
                let mut sides = self.fork(state, first);
                paths.extend(
                    sides[usize::from(decisive)]
                        .take()
                        .map(|state| (state, self.terms.boolean(decisive))),
                );
                if let Some(mut state) = sides[usize::from(!decisive)].take() {
                    paths.extend(self.is(&env, &mut state, b, value).map(|second| (state, second)));
                }
            }
            _ => {
                let (forms, parts) = self.parts(state, &flat, value)?;
                let shaped = forms.into_iter().try_fold(self.copy(state), |state, form| {
                    self.shaped(state, value, form, &mut misses)
                });
                let passed = shaped.and_then(|state| {
                    parts.into_iter().try_fold(state, |mut state, (part, flat)| {
                        let test = self.is(&env, &mut state, &flat, part)?;
                        self.passing(state, test, &mut misses)
                    })
                });
                paths.extend(passed.map(|state| (state, self.terms.boolean(true))));
            }
        }
        paths.extend(misses.into_iter().map(|state| (state, self.terms.boolean(false))));
        Some(paths)
    }

    /// The forms that a value needs to meet a data contract, and what its parts must then meet. None
    /// if that depends on what is not known of the value, or if a test could run before a miss.
    fn parts(&mut self, state: &State, flat: &Contract, value: Term) -> Option<Demands> {
        let (ty, is_quiet) = (self.type_of(state, value), self.logic.is_quiet(flat));
        let heads = self.logic.heads(&ty);
        let all =
            |test: &dyn Fn(&Shape) -> bool| heads.cases().iter().all(|case| test(&case.shape));
        // A list or a tree has no end that is known, so it is opened only as far as it is spelled out.
        let is_near =
            self.terms.depth(value) < 4 || matches!(self.terms.op(value), Op::Cons | Op::Data(_));
        match self.logic.tables().data(flat)? {
            Data::Record(fields, None)
                if fields.len() <= MOST_OPERANDS
                    && (is_near || !matches!(self.terms.op(value), Op::Part(_))) =>
            {
                let has =
                    |key| all(&|shape| matches!(shape, Shape::Record(it) if !it.get(key).optional));
                fields
                    .iter()
                    .all(|field| has(&field.key) || is_quiet && !field.optional)
                    .then_some(())?;
                let forms = fields
                    .iter()
                    .map(|field| Form::Key(field.key.clone()))
                    .chain([Form::Record])
                    .collect();
                let parts = fields.into_iter().map(|field| {
                    (self.terms.part(Selector::Key(field.key), value), field.contract)
                });
                Some((forms, parts.collect()))
            }
            Data::List(items, _) if all(&|shape| *shape == Shape::Nil) => {
                Some((vec![if items.is_empty() { Form::Nil } else { Form::Cons }], Vec::new()))
            }
            Data::List(items, rest)
                if is_near && all(&|shape| matches!(shape, Shape::Cons(..))) =>
            {
                let Some(first) = items.first().or(rest.as_ref()).cloned() else {
                    return Some((vec![Form::Nil], Vec::new()));
                };
                let later = Contract::list(items.into_iter().skip(1).collect(), rest, flat.span());
                Some((
                    Vec::new(),
                    vec![
                        (self.terms.part(Selector::Head, value), first),
                        (self.terms.part(Selector::Tail, value), later),
                    ],
                ))
            }
            Data::Variants(variants) if is_near => {
                let mut listed = variants.into_iter().filter(|(ctor, _)| {
                    all(&|shape| matches!(shape, Shape::Data(built, _) if built == ctor))
                });
                let (ctor, fields) = listed.next().filter(|_| listed.next().is_none())?;
                let parts = (0..)
                    .zip(fields)
                    .map(|(at, field)| (self.terms.part(Selector::Field(ctor, at), value), field));
                Some((Vec::new(), parts.collect()))
            }
            _ => None,
        }
    }
}
