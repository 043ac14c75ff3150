//! The paths through a `match`.

use super::Prover;
use super::eval::{Env, Paths};
use super::state::State;
use super::term::{Form, Op, Selector, Term};
use calculus::term::{Arm, Pattern, Prim};

/// With more ways than this to get past the arms so far, the next ones learn nothing from them.
const MOST_MISSES: usize = 3;

impl<'p> Prover<'p> {
    pub fn arms(
        &mut self,
        env: &mut Env,
        state: State,
        subject: Term,
        arms: &'p [Arm],
        out: &mut Paths,
    ) {
        let mut waiting = vec![self.copy(&state)];
        for arm in arms {
            let mut misses = Vec::new();
            for state in waiting {
                if let Some(state) = self.fit(env, state, &arm.pattern, subject, &mut misses) {
                    self.paths(env, state, &arm.body, out);
                }
            }
            waiting = if misses.len() > MOST_MISSES { vec![self.copy(&state)] } else { misses };
        }
        waiting.iter().for_each(|state| self.may_fail(state, |_, _| Some(())));
    }

    /// Goes on where a test is true.
    pub fn passing(&mut self, state: State, test: Term, misses: &mut Vec<State>) -> Option<State> {
        let [no, yes] = self.fork(state, test);
        misses.extend(no);
        yes
    }

    /// Goes on where a value has a form.
    pub fn shaped(
        &mut self,
        state: State,
        value: Term,
        form: Form,
        misses: &mut Vec<State>,
    ) -> Option<State> {
        let test = self.terms.make(Op::Has(form), &[value]);
        self.passing(state, test, misses)
    }

    fn fit(
        &mut self,
        env: &mut Env,
        mut state: State,
        pattern: &'p Pattern,
        value: Term,
        misses: &mut Vec<State>,
    ) -> Option<State> {
        match pattern {
            Pattern::Bind(var) => _ = env.insert(*var, value),
            Pattern::Literal(literal) => {
                let literal = self.terms.literal(literal.clone());
                let test = self.terms.make(Op::Prim(Prim::Eq), &[value, literal]);
                state = self.passing(state, test, misses)?;
            }
            Pattern::Guarded(pattern, guard) => {
                state = self.fit(env, state, pattern, value, misses)?;
                let test = self.value(env, &mut state, guard)?;
                state = self.passing(state, test, misses)?;
            }
            Pattern::Construct(ctor, fields) => {
                state = self.shaped(state, value, Form::Data(*ctor), misses)?;
                for (at, field) in fields.iter().enumerate() {
                    let part = self.terms.part(Selector::Field(*ctor, at), value);
                    state = self.fit(env, state, field, part, misses)?;
                }
            }
            Pattern::Record(fields) => {
                state = self.shaped(state, value, Form::Record, misses)?;
                for (key, field) in fields {
                    state = self.shaped(state, value, Form::Key(key.clone()), misses)?;
                    let part = self.terms.part(Selector::Key(key.clone()), value);
                    state = self.fit(env, state, field, part, misses)?;
                }
            }
            Pattern::List(items, rest) => {
                let mut left = value;
                for item in items {
                    state = self.shaped(state, left, Form::Cons, misses)?;
                    let head = self.terms.part(Selector::Head, left);
                    state = self.fit(env, state, item, head, misses)?;
                    left = self.terms.part(Selector::Tail, left);
                }
                state = self.shaped(
                    state,
                    left,
                    if rest.is_some() { Form::List } else { Form::Nil },
                    misses,
                )?;
                if let Some(rest) = rest {
                    // The rest may or may not keep the monitors of a list that it is all of.
                    let left =
                        if items.is_empty() { self.terms.make(Op::Veiled, &[left]) } else { left };
                    state = self.fit(env, state, rest, left, misses)?;
                }
            }
        }
        Some(state)
    }
}
