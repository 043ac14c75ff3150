//! Opens a run: replaces it by what its code does, path by path.

use super::Prover;
use super::eval::{Mode, Paths};
use super::state::{Run, State};
use super::term::{Node, Op, Term};

impl Prover<'_> {
    pub fn is_recursive(&self, run: Term) -> bool {
        self.callee(run).is_some_and(|id| self.code.cycle(id).is_some())
    }

    /// The paths inside a run on which it ends as it did; none if it cannot be opened.
    pub fn open_run(
        &mut self,
        state: &State,
        term: Term,
        run: Run,
        focus: usize,
    ) -> Option<Vec<State>> {
        let forwards = self.callee(term).is_some_and(|id| self.code.forwards(id));
        let generation = run.generation + usize::from(self.is_recursive(term) && !forwards);
        let mode = Mode {
            is_walking: false,
            failures: (!run.returns).then(Vec::new),
            owner: run.owner,
            generation,
            focus,
        };
        let work = |prover: &mut Self| {
            if let Op::Prim(_) = prover.terms.op(term) {
                return prover.errors(state, term);
            }
            let paths = prover.inside(state, term)?.into_iter().filter(|_| run.returns);
            Some(
                paths
                    .filter_map(|(mut state, value)| {
                        prover.bind(&mut state, term, value).map(|()| state)
                    })
                    .collect(),
            )
        };
        let (paths, failures) = self.in_mode(mode, work);
        let mut paths: Vec<State> = paths?.into_iter().chain(failures).collect();
        for state in &mut paths {
            state.runs.entry((term, run.returns)).and_modify(|run| run.is_opened = true);
        }
        Some(paths)
    }

    fn inside(&mut self, state: &State, run: Term) -> Option<Paths> {
        let (Node { op, args }, mut paths) = (self.terms.node(run), Vec::new());
        let (expr, mut env) = match op {
            Op::Is(_) => return self.open_test(state, run),
            Op::Global(var) => (self.code.global_value(var)?, Default::default()),
            Op::Suspended(id) => {
                let (expr, locals) = self.code.suspension(id);
                (expr, locals.iter().copied().zip(args.iter().copied()).collect())
            }
            _ => {
                let Node { op, args: captured } = self.terms.node(args[0]);
                let mut state =
                    matches!(op, Op::Function(_) | Op::Monitor(_)).then(|| self.copy(state))?;
                let Op::Function(id) = op else {
                    return Some(Vec::from_iter(
                        self.call_monitor(&mut state, args[0], &args[1..])
                            .map(|value| (state, value)),
                    ));
                };
                return Some(self.enter(state, id, &captured, &args[1..]));
            }
        };
        let state = self.copy(state);
        self.paths(&mut env, state, expr, &mut paths);
        Some(paths)
    }
}
