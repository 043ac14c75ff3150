//! Conditions and matches, and what they teach.

use super::frame::{Frame, Lessons, Outcomes, Subject};
use super::pattern::Matcher;
use super::predicate::Order;
use super::primitive::compared;
use super::solver::{Note, Solver, address};
use super::value::Value;
use crate::logic::Ty;
use crate::logic::scalar::{Floats, Ints};
use calculus::term::{Arm, Contract, Expr, ExprKind, Pattern, Prim};

/// A value, and what its evaluation taught.
type Path = Option<(Value, Lessons)>;

impl<'p> Solver<'p> {
    /// Runs `work` on one path, and takes back what it learnt.
    fn on_path<T>(
        &mut self,
        frame: &mut Frame<'p>,
        work: impl FnOnce(&mut Self, &mut Frame<'p>) -> Option<T>,
    ) -> Option<(T, Lessons)> {
        let (mark, was_optional) = (frame.mark(), std::mem::replace(&mut frame.is_optional, true));
        let result = work(self, frame);
        frame.is_optional = was_optional;
        let lessons = frame.undo(mark);
        Some((result?, lessons))
    }

    /// What holds after either of two paths.
    pub fn either(&self, a: Option<Lessons>, b: Option<Lessons>) -> Option<Lessons> {
        let (Some(a), Some(b)) = (&a, &b) else { return a.or(b) };
        let shared = a.iter().filter_map(|(subject, ty)| {
            let at = b.binary_search_by_key(subject, |(subject, _)| *subject).ok()?;
            Some((*subject, self.logic.reunite(ty, &b[at].1)))
        });
        Some(shared.collect())
    }

    /// Goes on after any of some paths.
    fn rejoin(&mut self, frame: &mut Frame<'p>, paths: Vec<Path>) -> Option<Value> {
        let (mut value, mut lessons) = (None, None);
        for (result, taught) in paths.into_iter().flatten() {
            value = self.domain.join_reached(value, Some(result));
            lessons = self.either(lessons, Some(taught));
        }
        self.apply(frame, &lessons?)?;
        value
    }

    pub fn conditional(
        &mut self,
        frame: &mut Frame<'p>,
        test: &'p Expr,
        branches: [&'p Expr; 2],
    ) -> Option<Value> {
        let outcomes = self.test(frame, test);
        let paths = outcomes.iter().zip(branches).map(|(lessons, branch)| {
            self.on_path(frame, |solver, frame| {
                solver.apply(frame, lessons.as_ref()?)?;
                solver.eval(frame, branch)
            })
        });
        let paths = paths.collect();
        self.rejoin(frame, paths)
    }

    pub fn matching(
        &mut self,
        frame: &mut Frame<'p>,
        subject: &'p Expr,
        arms: &'p [Arm],
    ) -> Option<Value> {
        let Value { ty: mut left, flow } = self.eval(frame, subject)?;

        self.inspect(frame, &left);
        let (mut paths, mark) = (Vec::new(), frame.mark());
        for arm in arms {
            let (pattern, guard) = arm.test();
            let mut matcher = Matcher::new(&self.domain, &flow);
            let division = matcher.divide(&left, pattern);
            frame.bound.extend(matcher.bound);
            left = division.left;
            if division.taken.is_never() {
                continue;
            }
            let mut refused = None;
            paths.push(self.on_path(frame, |solver, frame| {
                solver.learn(frame, subject, &division.taken)?;
                if let Some(guard) = guard {
                    let [no, yes] = solver.test(frame, guard);
                    refused = no;
                    solver.apply(frame, &yes?)?;
                }
                solver.eval(frame, &arm.body)
            }));
            if let Some(lessons) = refused {
                // If the pattern took all that was left, later arms know that its guard was false.
                let fitted = self.on_path(frame, |solver, frame| {
                    solver.apply(frame, &lessons)?;
                    solver.matched(frame, pattern, &division.taken)
                });
                if left.is_never() && fitted.is_some() {
                    self.apply(frame, &lessons);
                }
                left = fitted.into_iter().fold(left, |left, (ty, _)| self.logic.join(&left, &ty));
            }
        }
        frame.undo(mark);
        self.rejoin(frame, paths)
    }

    /// The values of `ty`, which fit `pattern`, given what has been learnt of its variables.
    fn matched(&mut self, frame: &Frame<'p>, pattern: &Pattern, ty: &Ty) -> Option<Ty> {
        match pattern {
            Pattern::Bind(var) => Some(self.logic.meet(ty, &self.variable(frame, *var)?.ty)),
            _ => Some(ty.clone()),
        }
    }

    /// Evaluates an expression for its truth. The frame is left as it was.
    pub fn test(&mut self, frame: &mut Frame<'p>, expr: &'p Expr) -> Outcomes {
        self.steps += 1;
        let is_and = matches!(expr.kind, ExprKind::And(..));
        match &expr.kind {
            ExprKind::Prim(Prim::Not, args) => {
                let [no, yes] = self.test(frame, &args[0]);
                [yes, no]
            }
            ExprKind::And(a, b) | ExprKind::Or(a, b) => {
                let (goes_on, stops) = (usize::from(is_and), usize::from(!is_and));
                let mut first = self.test(frame, a);
                let mut second = self.after(frame, |solver, frame| {
                    solver.apply(frame, first[goes_on].as_ref()?)?;
                    Some(solver.test(frame, b))
                });
                second[stops] = self.either(first[stops].take(), second[stops].take());
                second
            }
            _ => self.after(frame, |solver, frame| solver.simple_test(frame, expr)),
        }
    }

    /// The outcomes of `work`, each with what `work` learnt on the way.
    fn after(
        &mut self,
        frame: &mut Frame<'p>,
        work: impl FnOnce(&mut Self, &mut Frame<'p>) -> Option<Outcomes>,
    ) -> Outcomes {
        let Some((outcomes, before)) = self.on_path(frame, work) else { return [None, None] };
        outcomes.map(|lessons| {
            let mut lessons = lessons?;
            lessons.extend(before.iter().cloned());
            lessons.sort_by_key(|(subject, _)| *subject);
            lessons.dedup_by_key(|(subject, _)| *subject);
            Some(lessons)
        })
    }

    fn by_outcome(
        &mut self,
        frame: &mut Frame<'p>,
        teach: impl Fn(&mut Self, &mut Frame<'p>, bool) -> Option<()>,
    ) -> Outcomes {
        [false, true].map(|truth| {
            self.on_path(frame, |solver, frame| teach(solver, frame, truth))
                .map(|(_, lessons)| lessons)
        })
    }

    fn simple_test(&mut self, frame: &mut Frame<'p>, expr: &'p Expr) -> Option<Outcomes> {
        let logic = self.logic;
        match &expr.kind {
            ExprKind::Is(subject, flat) | ExprKind::Meets(subject, flat, _) => {
                self.membership(frame, subject, flat)
            }
            ExprKind::Prim(prim, args) if expr.is_test() => {
                self.comparison(frame, *prim, &args[0], &args[1])
            }
            _ => {
                let value = self.eval(frame, expr)?;
                let named = if let ExprKind::Var(var) = &expr.kind {
                    frame.tests.get(var).cloned()
                } else {
                    None
                };
                Some(self.by_outcome(frame, |solver, frame, truth| {
                    if let Some(outcomes) = &named {
                        solver.apply(frame, outcomes[usize::from(truth)].as_ref()?)?;
                    }
                    solver.narrow(
                        frame,
                        expr,
                        &value.ty,
                        logic.meet(&value.ty, &logic.truthy(truth)),
                    )
                }))
            }
        }
    }

    fn membership(
        &mut self,
        frame: &mut Frame<'p>,
        subject: &'p Expr,
        flat: &Contract,
    ) -> Option<Outcomes> {
        let (logic, value) = (self.logic, self.eval(frame, subject)?);
        self.note(frame, Note::Operand(address(subject), value.ty.clone()));
        self.run_predicates(frame, flat, &value, Order::Lazy);
        Some(self.by_outcome(frame, |solver, frame, outcome| {
            solver.narrow(frame, subject, &value.ty, logic.refine(&value.ty, flat, outcome))
        }))
    }

    fn comparison(
        &mut self,
        frame: &mut Frame<'p>,
        prim: Prim,
        a: &'p Expr,
        b: &'p Expr,
    ) -> Option<Outcomes> {
        let (logic, left, right) = (self.logic, self.eval(frame, a)?.ty, self.eval(frame, b)?.ty);
        Some(self.by_outcome(frame, |solver, frame, truth| {
            let prim = if truth { prim } else { prim.opposite() };
            solver.narrow(frame, a, &left, compared(logic, prim, &left, &right))?;
            solver.narrow(frame, b, &right, compared(logic, prim.mirrored(), &right, &left))?;
            let (ExprKind::Var(a), ExprKind::Var(b)) = (&a.kind, &b.kind) else { return Some(()) };
            let subject = match prim {
                Prim::Gt | Prim::Ge => Subject::Difference(*a, *b),
                Prim::Lt | Prim::Le => Subject::Difference(*b, *a),
                _ => return Some(()),
            };
            // An integer is rounded before a float is taken from it, so only integers stay apart.
            let ints = Ints::new(matches!(prim, Prim::Gt | Prim::Lt).into(), i64::MAX.into(), None);
            solver.apply(frame, &vec![(subject, Ty::numbers(ints, Floats::new(0.0, f64::MAX)))])
        }))
    }
}
