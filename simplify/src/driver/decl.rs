//! Declarations: their contracts are simplified here, and offered to their uses.

use super::split::Unrolled;
use super::usage::Reach;
use super::{Draft, Driver, Value};
use crate::region::Term;
use crate::world::Constant;
use calculus::term::*;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The functions of a group in sets that call one another, each set after those that it uses,
/// and whether the set is recursive.
fn callees_first(functions: &[&Function]) -> Vec<(Vec<usize>, bool)> {
    let position: FxHashMap<_, _> =
        functions.iter().enumerate().map(|(at, f)| (f.var, at)).collect();
    let mut graph = DiGraphMap::<usize, (), FxBuildHasher>::default();
    for (at, function) in functions.iter().enumerate() {
        graph.add_node(at);
        function.lambda.body.for_each_use(&mut |var, _| {
            position.get(&var).inspect(|callee| _ = graph.add_edge(at, **callee, ()));
        });
    }
    let is_recursive = |set: &[usize]| set.len() > 1 || graph.contains_edge(set[0], set[0]);
    kosaraju_scc(&graph)
        .into_iter()
        .map(|set| (is_recursive(&set), set))
        .map(|(r, set)| (set, r))
        .collect()
}

impl<'p> Driver<'p> {
    pub(super) fn decl(&mut self, decl: &'p Decl, out: &mut Vec<Decl>) {
        match decl {
            Decl::Let(var, value) => {
                let value = self.value_for(value, self.usage.reach(*var));
                self.bind(*var, value, out);
            }
            Decl::Group(members) => {
                let mut functions = self.group(&decl.functions().collect::<Vec<_>>()).into_iter();
                let members = members.iter().filter_map(|member| match member {
                    Member::Function(_) => functions.next().map(Member::Function),
                    Member::Def(id) => Some(Member::Def(*id)),
                });
                out.push(Decl::Group(members.collect()));
            }
            Decl::Blame { .. } | Decl::Assume(..) | Decl::Import { .. } => out.push(decl.clone()),
        }
    }

    /// `let var = value;`
    pub(super) fn bind(&mut self, var: Var, mut value: Value<'p>, out: &mut Vec<Decl>) {
        self.assume(var, value.ty.clone());
        let monitors =
            if self.can_unroll(var) { value.take_monitors(self.world) } else { Vec::new() };
        if !monitors.is_empty() {
            // The monitors may mention what the value declares, and they go to other scopes.
            for decl in std::mem::take(&mut value.decls) {
                self.place_beside(var, &decl);
                out.push(decl);
            }
            let alias = value.core.atom().filter(|_| value.checks.is_empty());
            self.offer(
                var,
                &monitors,
                if let Some(Atom::Var(other)) = alias { Some(other) } else { None },
            );
            value.checks.extend(monitors);
        }
        out.push(Decl::Let(var, value.close()));
    }

    /// Makes the variables of `decl` top-level ones if `var` is.
    fn place_beside(&mut self, var: Var, decl: &Decl) {
        let module = self.out.tables[var].module;
        decl.binders().into_iter().for_each(|binder| self.out.tables[binder].module = module);
    }

    /// Lets the calls of `var` take its `monitors` apart. Without them it is `alias`, if given.
    ///
    /// A union chooses once for the life of the value, so it is split here and not at each use.
    fn offer(&mut self, var: Var, monitors: &[Assertion], alias: Option<Var>) {
        let (mut guards, mut decls) = (monitors.to_vec(), Vec::new());
        let is_union = |monitor: &Assertion| self.world.sort(&monitor.contract) == Sort::Choice;
        if monitors.iter().any(is_union) {
            let mut draft = Draft::new(self.world);
            draft.wishes.expose = true;
            let slot = draft.blank(Some(Atom::Var(var)));
            let term = Term::row().then(draft.steps(slot, monitors));
            let solution = self.solve(&mut draft, term, self.out.tables[var].span);
            guards = draft.assertions(&mut self.out.tables, &solution.term.unchain().2);
            decls = draft.decls;
            if guards.iter().any(|guard| self.world.sort(&guard.contract) == Sort::Choice) {
                return;
            }
            decls.iter().for_each(|decl| self.place_beside(var, decl));
        }
        let info = &self.out.tables[var];
        let name = format!("{}_unchecked", info.name).into();
        let worker = self.out.tables.add_var(VarInfo { name, ..info.clone() });
        self.unrolled.insert(
            var,
            Unrolled { worker, alias, monitors: monitors.len(), guards, decls, is_open: false },
        );
    }

    fn group(&mut self, functions: &[&'p Function]) -> Vec<Function> {
        let mut done: Vec<_> = functions.iter().map(|function| (*function).clone()).collect();
        for (set, is_recursive) in callees_first(functions) {
            if is_recursive {
                set.iter()
                    .for_each(|at| done[*at].guards = self.guards(functions[*at], Vec::new()));
                set.iter().for_each(|at| self.enter_recursion(functions[*at].var));
            }
            for at in set.iter().copied() {
                let Function { var, guards, lambda } = functions[at];
                // The recursive calls are rewritten before it is known what the ends would give.
                let reach = match self.usage.reach(*var) {
                    Reach::Calls(_) if is_recursive => Reach::Recursion,
                    reach => reach,
                };
                let (guards, span) =
                    (guards.iter().collect::<Vec<_>>(), self.out.tables[*var].span);
                let (lambda, layers) = self.function(lambda, &guards, reach, span);
                done[at].lambda = lambda;
                if !is_recursive {
                    done[at].guards = self.guards(functions[at], layers);
                }
            }
            for at in set {
                self.unrolled.entry(functions[at].var).and_modify(|it| it.is_open = false);
            }
        }
        done
    }

    /// A recursive function keeps a union whole, so that its tail calls can still be merged.
    fn enter_recursion(&mut self, var: Var) {
        match self.unrolled.get_mut(&var) {
            Some(unrolled) if unrolled.decls.is_empty() => unrolled.is_open = true,
            _ => _ = self.unrolled.remove(&var),
        }
    }

    /// The region of the contracts on a `fun`, over the `layers` that have left its body.
    fn guards(&mut self, function: &'p Function, layers: Vec<Assertion>) -> Vec<Assertion> {
        let mut guards = layers;
        if let Some(first) = function.guards.first() {
            let span = self.out.tables[first.site].span;
            let name = ExprKind::Var(function.var).at(span);
            let mut value = Value { constant: Some(Constant::Function), ..Value::unknown(name) };
            self.assert(&mut value, &function.guards.iter().collect::<Vec<_>>(), &[], span);
            // A declaration has no place for the variables of a union, so that stays whole.
            guards.extend(if value.decls.is_empty() {
                value.checks
            } else {
                function.guards.clone()
            });
        }
        if !guards.is_empty() && self.can_unroll(function.var) {
            self.offer(function.var, &guards, None);
        }
        guards
    }
}
