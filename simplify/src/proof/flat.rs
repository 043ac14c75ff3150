//! Flat contracts on terms: their tests, and the paths through them.

use super::Prover;
use super::eval::{Env, Mode, Paths};
use super::state::State;
use super::term::{Form, Node, Op, Selector, Term};
use super::types::{outcome, truth};
use crate::logic::Shape;
use calculus::term::*;

/// Of a contract with more operands of `&` and `|` than this, the parts are not looked at.
const MOST_OPERANDS: usize = 32;

/// The forms that a value must have, and the contract of each of its parts.
type Demands = (Vec<Form>, Vec<(Term, Contract)>);

impl Prover<'_> {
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
