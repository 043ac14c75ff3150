//! The type of a term on a path, and what a narrower type says of the terms in it.

use super::Prover;
use super::state::{Claim, State};
use super::term::{Form, Node, Op, Selector, Term};
use crate::analysis::{only_literal, primitive};
use crate::logic::scalar::Ints;
use crate::logic::{Case, Field, Fields, LONGEST, Shape, Ty};
use calculus::term::{Prim, Var};
use rustc_hash::FxHashMap;

/// What is learnt of a term is passed on through so many others.
const REACH: usize = 6;

#[derive(Default)]
pub struct Cache {
    /// Of the state that `current` is about.
    version: usize,
    current: FxHashMap<Term, Ty>,
    results: FxHashMap<(Prim, Vec<Ty>), Ty>,
    comparisons: FxHashMap<(Prim, Ty, Ty), Ty>,
}

pub fn truth(outcome: bool) -> Ty {
    Ty::boolean(outcome, !outcome)
}

thread_local! {
    static INTEGERS: Ty = Shape::Int(Ints::ALL).into();
    static LISTS: Ty = Shape::List(Ty::any()).into();
}

pub fn integers() -> Ty {
    INTEGERS.with(Ty::clone)
}

pub fn lists() -> Ty {
    LISTS.with(Ty::clone)
}

/// The outcome that a type of booleans leaves.
pub fn outcome(ty: &Ty) -> Option<bool> {
    match ty.cases() {
        [Case { shape: Shape::Bool(truth), .. }] => Some(*truth),
        _ => None,
    }
}

/// Whether the values of a shape can have a form, and whether they can lack it.
fn may_have(shape: &Shape, form: &Form) -> [bool; 2] {
    let surely = |has: bool| [has, !has];
    match (form, shape) {
        (Form::Nil, _) => surely(*shape == Shape::Nil),
        (Form::Cons, _) => surely(matches!(shape, Shape::Cons(..))),
        (Form::List, _) => surely(shape.is_list()),
        (Form::Number, _) => surely(shape.is_number()),
        (Form::Record, _) => surely(shape.is_record()),
        (Form::Key(key), Shape::Record(fields)) => {
            [!fields.get(key).ty.is_never(), fields.get(key).optional]
        }
        (Form::Data(_), Shape::AnyData) => [true, true],
        (Form::Data(ctor), Shape::Data(built, _)) => surely(ctor == built),
        _ => surely(false),
    }
}

/// The type of a part of the values of a shape, if they all have it.
fn part(shape: &Shape, selector: &Selector) -> Option<Ty> {
    match (selector, shape) {
        (Selector::Head, Shape::Cons(part, _)) | (Selector::Tail, Shape::Cons(_, part)) => {
            Some(part.clone())
        }
        (Selector::Key(key), Shape::Record(fields)) => {
            Some(fields.get(key)).filter(|it| !it.optional).map(|it| it.ty)
        }
        (Selector::Field(ctor, at), Shape::Data(built, fields)) if ctor == built => {
            Some(fields[*at].clone())
        }
        _ => None,
    }
}

impl Prover<'_> {
    pub fn type_of(&mut self, state: &State, term: Term) -> Ty {
        let term = self.current(state, term);
        if self.types.version != state.version {
            self.types.version = state.version;
            self.types.current.clear();
        }
        self.infer(state, term)
    }

    /// Whether all values of a term have a shape that passes `test`.
    pub fn is_surely(&mut self, state: &State, term: Term, test: impl Fn(&Shape) -> bool) -> bool {
        let ty = self.type_of(state, term);
        self.logic.heads(&ty).cases().iter().all(|case| test(&case.shape))
    }

    pub fn is_integer(&mut self, state: &State, term: Term) -> bool {
        self.is_surely(state, term, |shape| matches!(shape, Shape::Int(_)))
    }

    fn infer(&mut self, state: &State, term: Term) -> Ty {
        if let Some(known) = self.types.current.get(&term) {
            return known.clone();
        }
        self.steps += 2;
        let by_form = self.by_form(state, term);
        let ty = state
            .types
            .get(&term)
            .map_or(by_form.clone(), |learnt| self.logic.meet(&by_form, learnt));
        self.types.current.insert(term, ty.clone());
        ty
    }

    fn by_form(&mut self, state: &State, term: Term) -> Ty {
        let (logic, Node { op, args }) = (self.logic, self.terms.node(term));
        let operands = match op {
            Op::Function(_) | Op::Call | Op::Suspended(_) | Op::AtLeast(_) => 0,
            Op::Monitor(_) | Op::Is(_) => 1,
            _ => args.len(),
        };
        let types: Vec<_> = args[..operands].iter().map(|arg| self.infer(state, *arg)).collect();
        match op {
            Op::Literal(literal) => Ty::literal(&literal),
            Op::Global(Var::INPUT) => Shape::Json.into(),
            Op::Global(var) => self.facts.global(var).cloned().unwrap_or_else(Ty::any),
            Op::Unknown(_) | Op::Callback(_) | Op::Call | Op::Suspended(_) => Ty::any(),
            Op::Function(_) => logic.function(),
            Op::Monitor(_) | Op::Veiled => types[0].clone(),
            Op::Nil => Shape::Nil.into(),
            Op::Cons => Shape::Cons(types[0].clone(), logic.meet(&types[1], &lists())).into(),
            Op::Record(keys) => {
                Shape::Record(Fields::new(keys.iter().cloned().zip(types), Ty::never())).into()
            }
            Op::Data(ctor) => Shape::Data(ctor, types).into(),
            Op::Update(key) => primitive::update(logic, &types[0], &key, &types[1]),
            Op::Part(selector) => self.part_type(&types[0], &selector),
            Op::Has(form) => {
                let heads = logic.heads(&types[0]);
                let can = |side: usize| {
                    heads.cases().iter().any(|case| may_have(&case.shape, &form)[side])
                };
                Ty::boolean(can(0), can(1))
            }
            Op::Length => {
                let has_length = |shape: &Shape| shape.is_list() || matches!(shape, Shape::Text(_));
                match logic.heads(&types[0]).cases().iter().all(|case| has_length(&case.shape)) {
                    true => logic.lengths(&types[0]),
                    false => Ty::numbers(Ints::new(0, LONGEST.into(), None), None),
                }
            }
            Op::Prim(prim) => self.result(prim, &args, types),
            Op::Is(flat) if args.len() == 1 => {
                let verdict = logic.judge(&types[0], &flat);
                Ty::boolean(verdict.can_pass || verdict.noisy, verdict.can_fail || verdict.noisy)
            }
            Op::Is(_) | Op::AtLeast(_) => Ty::boolean(true, true),
        }
    }

    pub fn part_type(&self, whole: &Ty, selector: &Selector) -> Ty {
        let heads = self.logic.heads(whole);
        let parts: Option<Vec<_>> =
            heads.cases().iter().map(|case| part(&case.shape, selector)).collect();
        parts.map_or_else(Ty::any, |parts| self.logic.join_all(parts))
    }

    fn result(&mut self, prim: Prim, args: &[Term], types: Vec<Ty>) -> Ty {
        let logic = self.logic;
        if let Some(gap) = (prim == Prim::Sub).then(|| self.gap(args, &types)).flatten() {
            return Shape::Int(Ints::only(gap)).into();
        }
        match prim {
            Prim::Not => {
                let can = |truth| !logic.meet(&types[0], &logic.truthy(truth)).is_never();
                Ty::boolean(can(false), can(true))
            }
            Prim::Eq if args[0] == args[1] && !logic.holds_functions(&types[0]) => truth(true),
            Prim::Eq | Prim::Lt => {
                let mut can = |prim, a: &Ty, b: &Ty| !self.compared(prim, a, b).is_never();
                let opposite = prim.opposite();
                let can_fail = can(opposite, &types[0], &types[1])
                    && (prim == Prim::Lt || can(opposite, &types[1], &types[0]));
                Ty::boolean(can(prim, &types[0], &types[1]), can_fail)
            }
            _ => self
                .types
                .results
                .entry((prim, types))
                .or_insert_with_key(|(_, types)| primitive::result(logic, prim, types))
                .clone(),
        }
    }

    /// The difference of two integers that are one term but for constants.
    pub fn gap(&self, operands: &[Term], types: &[Ty]) -> Option<i64> {
        let [(a, x), (b, y)] = [operands[0], operands[1]].map(|term| self.terms.offset(term));
        (a == b && types.iter().all(|ty| self.logic.includes(&integers(), ty)))
            .then_some(x.checked_sub(y)?)
    }

    fn compared(&mut self, prim: Prim, a: &Ty, b: &Ty) -> Ty {
        let (logic, key) = (self.logic, (prim, a.clone(), b.clone()));
        self.types
            .comparisons
            .entry(key)
            .or_insert_with(|| primitive::compared(logic, prim, a, b))
            .clone()
    }

    /// Notes that a term is of type `ty`.
    pub fn narrow(&mut self, state: &mut State, term: Term, ty: &Ty) -> Option<()> {
        self.learn(state, term, ty, REACH, None)
    }

    /// The same, as the outcome of a test. Such a fact is a reason to open the runs in it.
    pub fn tested(&mut self, state: &mut State, term: Term, ty: &Ty) -> Option<()> {
        self.learn(state, term, ty, REACH, Some(Claim::Tested(ty.clone())))
    }

    /// Notes that a term counts as true, or as false.
    pub fn suppose(&mut self, state: &mut State, term: Term, truth: bool) -> Option<()> {
        self.tested(state, term, &self.logic.truthy(truth))
    }

    /// The paths on which a term is false, and true.
    pub fn fork(&mut self, state: State, term: Term) -> [Option<State>; 2] {
        let known = outcome(&self.type_of(&state, term));
        let mut sides = match known {
            Some(truth) if self.terms.runs(term) == 0 => {
                return if truth { [None, Some(state)] } else { [Some(state), None] };
            }
            Some(false) => [Some(state), None],
            Some(true) => [None, Some(state)],
            None => [Some(self.copy(&state)), Some(state)],
        };
        for (side, truth) in sides.iter_mut().zip([false, true]) {
            side.take_if(|state| self.suppose(state, term, truth).is_none());
        }
        sides
    }

    fn learn(
        &mut self,
        state: &mut State,
        term: Term,
        ty: &Ty,
        reach: usize,
        test: Option<Claim>,
    ) -> Option<()> {
        if ty.is_any() {
            return Some(());
        }
        let term = self.current(state, term);
        let (term, logic) = (self.terms.bare(term), self.logic);
        let before = self.type_of(state, term);
        let after = logic.meet(&before, ty);
        (!after.is_never()).then_some(())?;
        if let (Op::Prim(Prim::Not), Some(_), Some(truth)) =
            (self.terms.op(term), &test, outcome(&after))
        {
            return self.suppose(state, self.terms.args(term)[0], !truth);
        }
        // A test that the types settle may still say more of what is in it.
        let is_news = match test {
            Some(_) => {
                (!self.terms.is_ground(term) || self.terms.runs(term) != 0)
                    && state.types.get(&term) != Some(&after)
            }
            None => after != before && !before.cases().iter().any(|case| case.shape.is_wide()),
        };
        if !is_news {
            return Some(());
        }
        state.types.insert(term, after.clone());
        // Only later terms can have this one in them.
        state.version = self.next_serial();
        self.types.version = state.version;
        self.types.current.retain(|other, _| *other < term);
        self.record(state, term, test.unwrap_or(Claim::Typed(after.clone())));
        if reach == 0 { Some(()) } else { self.spread(state, term, &after, reach - 1) }
    }

    /// Draws again what follows from the type of a term, since its operands may be better known.
    pub fn revise(&mut self, state: &mut State, term: Term) -> Option<()> {
        let ty = self.type_of(state, term);
        (!ty.is_never()).then_some(())?;
        self.spread(state, term, &ty, REACH)
    }

    /// Passes on to the operands of a term that it is of type `ty`.
    fn spread(&mut self, state: &mut State, term: Term, ty: &Ty, reach: usize) -> Option<()> {
        let (logic, Node { op, args }) = (self.logic, self.terms.node(term));
        let lessons = match (&op, outcome(ty)) {
            (Op::Prim(Prim::Not), Some(truth)) => vec![logic.truthy(!truth)],
            (Op::Prim(prim @ (Prim::Eq | Prim::Lt)), Some(truth)) => {
                let [a, b] = [0, 1].map(|at| self.type_of(state, args[at]));
                let prim = if truth { *prim } else { prim.opposite() };
                vec![self.compared(prim, &a, &b), self.compared(prim.mirrored(), &b, &a)]
            }
            (Op::Is(flat), Some(truth)) if args.len() == 1 && state.has_returned(term) => {
                vec![logic.refine(&self.type_of(state, args[0]), flat, truth)]
            }
            (Op::Has(form), Some(true)) => vec![self.having(form)],
            (Op::Has(form), Some(false)) => {
                let heads = logic.heads(&self.type_of(state, args[0]));
                vec![Ty::new(
                    heads.cases().iter().filter(|case| may_have(&case.shape, form)[1]).cloned(),
                )]
            }
            (Op::Part(selector), _) => Vec::from_iter(self.around(state, args[0], selector, ty)),
            (Op::Length, _) if self.is_surely(state, args[0], Shape::is_list) => {
                let zero = Ty::from(Shape::Int(Ints::only(0)));
                match only_literal(ty) == only_literal(&zero) {
                    true => vec![self.having(&Form::Nil)],
                    false => Vec::from_iter(
                        logic.meet(ty, &zero).is_never().then(|| self.having(&Form::Cons)),
                    ),
                }
            }
            (Op::Cons, _) => {
                [Selector::Head, Selector::Tail].map(|it| self.part_type(ty, &it)).into()
            }
            (Op::Record(keys), _) => {
                keys.iter().map(|key| self.part_type(ty, &Selector::Key(key.clone()))).collect()
            }
            (Op::Data(ctor), _) => {
                (0..args.len()).map(|at| self.part_type(ty, &Selector::Field(*ctor, at))).collect()
            }
            _ => Vec::new(),
        };
        args.iter().zip(lessons).try_for_each(|(arg, ty)| self.learn(state, *arg, &ty, reach, None))
    }

    /// The values that have a form.
    pub fn having(&self, form: &Form) -> Ty {
        match form {
            Form::Nil => Shape::Nil.into(),
            Form::Cons => Shape::Cons(Ty::any(), lists()).into(),
            Form::List => lists(),
            Form::Number => Ty::number(),
            Form::Record => Ty::kinds(Shape::is_record),
            Form::Key(key) => Ty::having(key, Field { ty: Ty::any(), optional: false }),
            Form::Data(ctor) => {
                Shape::Data(*ctor, vec![Ty::any(); self.logic.tables()[*ctor].arity]).into()
            }
        }
    }

    /// The values whose part is of type `ty`, if `whole` is sure to have that part.
    fn around(&mut self, state: &State, whole: Term, selector: &Selector, ty: &Ty) -> Option<Ty> {
        self.is_surely(state, whole, |shape| part(shape, selector).is_some()).then_some(())?;
        Some(match selector {
            Selector::Head => Shape::Cons(ty.clone(), lists()).into(),
            Selector::Tail => Shape::Cons(Ty::any(), ty.clone()).into(),
            Selector::Key(key) => Ty::having(key, Field { ty: ty.clone(), optional: false }),
            Selector::Field(ctor, at) => {
                let mut fields = vec![Ty::any(); self.logic.tables()[*ctor].arity];
                fields[*at] = ty.clone();
                Shape::Data(*ctor, fields).into()
            }
        })
    }
}
