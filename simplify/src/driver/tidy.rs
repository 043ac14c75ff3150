//! Takes out the names and blame variables that were made for checks which are now gone.

use calculus::term::*;
use rustc_hash::FxHashMap;

struct Tidy {
    /// The variables that the simplifier made come after the user's.
    first_made: Var,
    uses: FxHashMap<Var, usize>,
    /// What stands for each variable of a `blame` declaration that goes; none if it is not used.
    targets: FxHashMap<Var, Option<Target>>,
    /// What stands for each name that goes.
    atoms: FxHashMap<Var, Atom>,
    /// How many uses are expressions, as opposed to arguments of contracts.
    plain_uses: FxHashMap<Var, usize>,
}

/// Tidies a simplified program, whose source had `written` variables.
pub fn tidy(program: &mut Program, written: usize) {
    if program.tables.vars().len() == written {
        return;
    }
    let (uses, targets, atoms, plain_uses) = Default::default();
    let mut tidy = Tidy { first_made: Var::from_index(written), uses, targets, atoms, plain_uses };
    program.for_each_use(&mut |var, _| *tidy.uses.entry(var).or_default() += 1);
    program.for_each_expr(&mut |expr| {
        if let ExprKind::Var(var) = expr.kind {
            *tidy.plain_uses.entry(var).or_default() += 1;
        }
    });
    let mut constraints = Vec::new();
    program.for_each_decl(&mut |decl| {
        constraints.extend(matches!(decl, Decl::Blame { .. }).then_some(decl))
    });
    constraints.into_iter().rev().for_each(|decl| tidy.constraint(decl));

    program.items.retain_mut(|item| tidy.decl(&mut item.decl));
    program.result.iter_mut().for_each(|result| tidy.expr(result));
}

impl Tidy {
    fn uses(&self, var: Var) -> usize {
        self.uses.get(&var).copied().unwrap_or(0)
    }

    /// An unused variable stays true. So `d -> r` is just `r` without `d`, and `d` inverted
    /// without `r`. Inner constraints must come first.
    fn constraint(&mut self, decl: &Decl) {
        let Decl::Blame { left, link, right, parent } = *decl else { return };
        let [for_left, for_right] = match (self.uses(left), link, self.uses(right)) {
            _ if left < self.first_made => return,
            (0, _, 0) => [None, None],
            (0, Link::Call, _) => [None, Some(parent)],
            (_, Link::Call, 0) => [Some(parent.invert()), None],
            _ => return,
        };
        self.targets.extend([(left, for_left), (right, for_right)]);
        if let (Origin::Var(parent), None) = (parent.origin, for_left.or(for_right)) {
            self.uses.entry(parent).and_modify(|uses| *uses -= 1);
        }
    }

    fn target(&self, target: &mut Target) {
        while let Origin::Var(var) = target.origin
            && let Some(Some(other)) = self.targets.get(&var)
        {
            *target = if target.inverted { other.invert() } else { *other };
        }
    }

    /// Gives whether the declaration stays.
    fn decl(&mut self, decl: &mut Decl) -> bool {
        decl.for_each_child_mut(&mut |child| self.expr(child));
        let guards = decl.functions_mut().flat_map(|function| &mut function.guards);
        guards.flat_map(|guard| &mut guard.targets).for_each(|target| self.target(target));
        match decl {
            Decl::Blame { left, parent, .. } => {
                self.target(parent);
                !self.targets.contains_key(left)
            }
            Decl::Let(var, value) if self.is_spare(*var) => {
                let Some(atom) = value.atom() else { return true };
                if let Atom::Var(other) = atom {
                    let gained = self.uses(*var);
                    for uses in [&mut self.uses, &mut self.plain_uses] {
                        uses.entry(other).and_modify(|uses| *uses = *uses + gained - 1);
                    }
                }
                self.atoms.insert(*var, atom);
                false
            }
            _ => true,
        }
    }

    /// Whether the simplifier made this name, and no contract needs it.
    fn is_spare(&self, var: Var) -> bool {
        var >= self.first_made && self.plain_uses.get(&var).copied().unwrap_or(0) == self.uses(var)
    }

    fn expr(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Var(var) => {
                self.atoms.get(var).inspect(|atom| *expr = atom.at(expr.span));
            }
            ExprKind::Assert(inner, assertion) => {
                assertion.targets.iter_mut().for_each(|target| self.target(target));
                self.expr(inner);
            }
            ExprKind::Block(decls, tail) => {
                decls.retain_mut(|decl| self.decl(decl));
                self.expr(tail);
                while let Some(Decl::Let(var, value)) = decls.last_mut()
                    && self.is_spare(*var)
                    && let Some(place) = only_use(tail, *var, self.uses(*var))
                {
                    std::mem::swap(place, value);
                    decls.pop();
                }
                if decls.is_empty() {
                    expr.kind = std::mem::replace(&mut tail.kind, ExprKind::Literal(Literal::Null));
                }
            }
            _ => expr.for_each_child_mut(&mut |child| self.expr(child)),
        }
    }
}

/// The one use of `var`, if `expr` is a call that comes to it before it does anything.
fn only_use(expr: &mut Expr, var: Var, uses: usize) -> Option<&mut Expr> {
    if matches!(expr.kind, ExprKind::Var(found) if found == var) {
        return Some(expr).filter(|_| uses == 1);
    }
    match &mut expr.kind {
        ExprKind::Assert(inner, _) => only_use(inner, var, uses),
        ExprKind::Call(callee, args) => {
            let can_wait =
                |part: &&mut Expr| part.atom().is_some_and(|atom| atom != Atom::Var(var));
            let mut parts = std::iter::once(&mut **callee).chain(args);
            only_use(parts.find(|part| !can_wait(part))?, var, uses)
        }
        _ => None,
    }
}
