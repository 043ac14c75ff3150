//! Functions: what their contracts say of their parameters, and the region of their two ends.

use super::usage::Reach;
use super::{Draft, Driver, Value, WIDEST_ROW, entry};
use crate::logic::Ty;
use crate::region::{Op, Slot, Term};
use crate::{Level, Rule};
use calculus::term::*;
use calculus::{Effect, Span};
use std::rc::Rc;

/// The most checks that leave a function by its result. Callers pass them on in turn, so without
/// a bound a chain of functions would cost the square of its length.
const LOWERED: usize = 3;

impl<'p> Driver<'p> {
    /// Simplifies a function that is under `guards`. Gives the monitors that now go under those.
    pub(super) fn function(
        &mut self,
        lambda: &'p Lambda,
        guards: &[&Assertion],
        reach: Reach,
        span: Span,
    ) -> (Rc<Lambda>, Vec<Assertion>) {
        let params = lambda.params.clone();
        let is_wrapped = params.len() <= WIDEST_ROW
            && guards.iter().all(|guard| self.world.is_monitor(&guard.contract));
        // Under `lax`, a predicate that gets hold of the function calls it without its monitors.
        let is_guarded = is_wrapped && (reach != Reach::Anyone || self.predicates < Effect::Wild);
        let was_dead = self.scope.dead.is_some();
        let (body, end) = self.apart(|driver| {
            guards
                .iter()
                .filter(|_| is_guarded)
                .for_each(|guard| driver.assume_domain(guard, &params));
            driver.value(&lambda.body)
        });
        let (body, layers) = match is_wrapped && reach == Reach::Calls(params.len()) {
            true => self.expose_ends(&params, body, end.dead.filter(|_| !was_dead), span),
            false => (body.close(), Vec::new()),
        };
        (Rc::new(Lambda { params, body }), layers)
    }

    /// The body runs only if the arguments have passed `guard`.
    fn assume_domain(&mut self, guard: &Assertion, params: &[Var]) {
        let (world, contract) = (self.world, &guard.contract);
        let is_useful = world.options.level != Level::Baseline && guard.must_hold();
        if is_useful && world.is_small(contract) && world.is_blind(contract) {
            for (at, param) in params.iter().enumerate() {
                let admitted = self.admitted(contract, params, at);
                self.assume(*param, world.logic.meet(&self.type_of(*param), &admitted));
            }
        }
    }

    /// The arguments at one position for which the context of a monitor stays true.
    fn admitted(&self, monitor: &Contract, params: &[Var], at: usize) -> Ty {
        let logic = self.world.logic;
        match self.world.tables().unalias(monitor).kind() {
            ContractKind::Junction(junction, a, b) => {
                let [a, b] = [a, b].map(|operand| self.admitted(operand, params, at));
                if *junction == Junction::And { logic.join(&a, &b) } else { logic.meet(&a, &b) }
            }
            ContractKind::Arrow(arrow) if arrow.domain.len() == params.len() => {
                let mut names = Substitution::default();
                let named = arrow.domain.iter().zip(params).take(at);
                for (name, param) in named.filter_map(|((name, _), param)| Some(((*name)?, param)))
                {
                    names.bind(name, Atom::Var(*param));
                }
                self.world.passing(&Ty::any(), &names.contract(&arrow.domain[at].1))
            }
            _ => Ty::never(),
        }
    }

    /// The region of the ends of a function that is only ever called, and with the right number
    /// of arguments. If its body is sure to reach a `failure`, its callers get to know.
    pub(super) fn expose_ends(
        &mut self,
        params: &[Var],
        body: Value<'p>,
        failure: Option<Assertion>,
        span: Span,
    ) -> (Expr, Vec<Assertion>) {
        let mut body = body.close();
        let lifted = entry::take(self.world, params, &mut body, self.predicates);
        let mut body = Value::open(body);
        let mut exit = Vec::new();
        if self.world.allows(Rule::Lower) {
            exit = body.take_movable(params, LOWERED);
            let failure = failure.filter(|failure| failure.targets.iter().all(|t| t.is_root()));
            exit.extend(failure.filter(|failure| exit.is_empty() && failure.targets.len() == 1));
        }
        if exit.is_empty() && lifted.is_empty() {
            return (body.close(), Vec::new());
        }

        let mut draft = Draft::new(self.world);
        draft.blank(None);
        let slots: Vec<_> =
            params.iter().map(|param| draft.blank(Some(Atom::Var(*param)))).collect();
        let result = draft.blank(None);
        let exit = Term::row().then(draft.steps(result, &exit));
        let entry = lifted.iter().rev().map(|check| {
            let step = draft.step(slots[check.param], &check.assertion);
            draft.wishes.unsure.extend((!check.is_sure).then_some(step.serial));
            step
        });
        let term = Op::Fun.of([exit, Term::row().then(entry)]);
        let solution = self.solve(&mut draft, term, span);

        let ((_, ends, layers), tables) = (solution.term.unchain(), &mut self.out.tables);
        body.checks.extend(draft.assertions(tables, &ends[0].unchain().2));
        let entry = ends[1].unchain().2.into_iter().rev().map(|step| {
            let Slot(slot) = step.slot;
            let checked =
                ExprKind::Var(params[slot - 1]).at(span).asserted(draft.assertion(tables, step));
            Decl::Let(tables.local("_", span), checked)
        });
        let body = body.after(entry.collect());
        let layers = draft.assertions(tables, &layers);
        (body.after(draft.decls).close(), layers)
    }
}
