//! Carries what is learnt of an expression's value back to the variables in it.

use super::frame::{Frame, Lessons, Subject};
use super::solver::Solver;
use crate::logic::scalar::Ints;
use crate::logic::{Field, Shape, Ty};
use calculus::term::{Expr, ExprKind, Literal, Prim};
use calculus::value::Num;

/// What is learnt of a name is carried back through so many `let`s that only rename it.
const MOST_ALIASES: usize = 8;

impl<'p> Solver<'p> {
    /// Notes that the value of `expr` is of type `ty`. None if it cannot be.
    pub fn learn(&mut self, frame: &mut Frame<'p>, expr: &Expr, ty: &Ty) -> Option<()> {
        self.learn_through(frame, expr, ty, MOST_ALIASES)
    }

    fn learn_through(
        &mut self,
        frame: &mut Frame<'p>,
        expr: &Expr,
        ty: &Ty,
        aliases: usize,
    ) -> Option<()> {
        let logic = self.logic;
        match &expr.kind {
            ExprKind::Var(var) => {
                let before = self.variable(frame, *var)?.ty;
                if before.cases().iter().any(|case| case.shape.is_wide()) {
                    return Some(());
                }
                let after = logic.meet(&before, ty);
                if after != before {
                    (!after.is_never()).then_some(())?;
                    frame.set(Subject::Var(*var), after);
                    if let Some(named) = frame.aliases.get(var).copied().filter(|_| aliases > 0) {
                        return self.learn_through(frame, named, ty, aliases - 1);
                    }
                }
            }
            ExprKind::Assert(inner, _) => return self.learn_through(frame, inner, ty, aliases),
            ExprKind::Field(record, key) => {
                let field = Field { ty: ty.clone(), optional: false };
                return self.learn_through(frame, record, &Ty::having(key, field), aliases);
            }
            ExprKind::Call(callee, args) if !ty.cases().iter().any(|case| case.shape.is_wide()) => {
                if let Some(subject) = self.result_of(frame, callee, args) {
                    return self.apply(frame, &vec![(subject, ty.clone())]);
                }
            }
            ExprKind::List(items, None) => {
                let mut rest = ty.clone();
                for item in items {
                    let [Shape::Cons(head, tail)] = &shapes(&rest)[..] else { break };
                    self.learn(frame, item, head)?;
                    rest = tail.clone();
                }
            }
            ExprKind::Prim(Prim::Rem, args) if is_two(&args[1]) => {
                let leaves = |odd: bool| {
                    !logic.meet(ty, &Shape::Int(Ints::only(odd.into())).into()).is_never()
                };
                let odd = (leaves(true) != leaves(false)).then(|| leaves(true));
                let ints = Ints::new(i64::MIN.into(), i64::MAX.into(), odd);
                return self.learn(frame, &args[0], &Ty::numbers(ints, None));
            }
            _ => {}
        }
        Some(())
    }

    /// The subject for a call of one variable on others. A summary has none, since there each call
    /// gives a placeholder of its own.
    pub fn result_of(&self, frame: &Frame, callee: &Expr, args: &[Expr]) -> Option<Subject> {
        let name = |mut expr: &Expr| loop {
            match &expr.kind {
                ExprKind::Var(var) => return Some(*var),
                ExprKind::Assert(inner, it) if self.logic.tables().is_flat(&it.contract) => {
                    expr = inner
                }
                _ => return None,
            }
        };
        let mut names = [None; 3];
        for (at, arg) in args.iter().enumerate() {
            *names.get_mut(at)? = Some(name(arg)?);
        }
        self.instances[frame.instance]
            .origin
            .scope
            .is_none()
            .then_some(Subject::Result(name(callee)?, names))
    }

    /// Takes in lessons that hold here.
    pub fn apply(&mut self, frame: &mut Frame<'p>, lessons: &Lessons) -> Option<()> {
        for (subject, ty) in lessons {
            let before = match subject {
                Subject::Var(var) => self.variable(frame, *var).map(|value| value.ty),
                Subject::Difference(..) | Subject::Result(..) => frame.learnt(*subject).cloned(),
            };
            let before = before.unwrap_or_else(Ty::any);
            let after = self.logic.meet(&before, ty);
            if after != before {
                (!after.is_never()).then_some(())?;
                frame.set(*subject, after);
            }
        }
        Some(())
    }

    /// Notes that `expr`, which was known to be of type `old`, is of type `new`.
    pub fn narrow(&mut self, frame: &mut Frame<'p>, expr: &Expr, old: &Ty, new: Ty) -> Option<()> {
        (!new.is_never()).then_some(())?;
        if new == *old { Some(()) } else { self.learn(frame, expr, &new) }
    }
}

fn shapes(ty: &Ty) -> Vec<Shape> {
    ty.cases().iter().map(|case| case.shape.clone()).collect()
}

fn is_two(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Literal(Literal::Number(Num::Int(2))))
}
