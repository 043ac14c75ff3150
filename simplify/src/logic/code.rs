//! The code in a contract, and the names that it uses.

use super::{Case, Logic, Shape, Tag, Ty, has_param};
use calculus::term::*;
use rustc_hash::FxHashSet;

/// Whether a function contract in `contract` gives an argument the name `var`.
pub fn binds(contract: &Contract, var: Var) -> bool {
    let names = |arrow: &Arrow| arrow.domain.iter().any(|(name, _)| *name == Some(var));
    matches!(contract.kind(), ContractKind::Arrow(arrow) if names(arrow))
        || contract.parts().into_iter().any(|part| binds(part, var))
}

impl Logic {
    /// The expression of a `flat(...)`, with its arguments put in. It stays at one address.
    /// One that [is tangled](Logic::is_tangled) keeps its parameters.
    pub fn predicate(&self, flat: &Contract) -> &Expr {
        self.predicates.get(flat).unwrap_or_else(|| {
            let code = match flat.kind() {
                ContractKind::Flat(id, _) if self.is_tangled(flat) => self.tables[*id].expr.clone(),
                ContractKind::Flat(id, args) => self.tables.predicate(*id, args),
                _ => ExprKind::Literal(Literal::Null).at(flat.span()),
            };
            self.predicates.insert(flat.clone(), Box::new(code))
        })
    }

    /// Whether a `flat(...)` is given a name that its own code binds, as the inner one is in
    /// `contract R(n) = flat(fun (x) => n is R(x))`. Putting that in would capture it.
    pub fn is_tangled(&self, flat: &Contract) -> bool {
        let ContractKind::Flat(id, _) = flat.kind() else { return false };
        let (locals, mut is_bound) = (self.locals(flat), false);
        if !locals.is_empty() {
            self.tables[*id].expr.for_each_expr(&mut |expr| {
                expr.for_each_binder(&mut |var| is_bound |= locals.contains(&var));
                expr.for_each_contract(&mut |inner| {
                    is_bound |= locals.iter().any(|var| binds(inner, *var))
                });
            });
        }
        is_bound
    }

    /// The variables that a contract mentions and that are not at the top level, each once.
    pub fn locals(&self, contract: &Contract) -> Vec<Var> {
        let mut locals = Vec::new();
        contract.for_each_var(&mut |var| {
            if !self.tables.is_global(var) && !locals.contains(&var) {
                locals.push(var);
            }
        });
        locals
    }

    /// A type as another call may know it: with no fact that names a local variable.
    pub fn forget_locals(&self, ty: &Ty) -> Ty {
        if !ty.is_annotated() {
            return ty.clone();
        }
        let is_local = |var| !self.tables().is_global(var);
        let names_local = |arg: &Arg| match arg {
            Arg::Contract(contract) => contract.mentions(is_local),
            Arg::Value(Atom::Var(var)) => is_local(*var),
            Arg::Value(Atom::Literal(_)) => false,
            Arg::Computed(computed) => free_vars(&[], computed.expr()).into_iter().any(is_local),
        };
        let forget = |case: &Case| {
            let mut tags = case.tags.clone();
            tags.retain(|tag| !matches!(tag, Tag::Tested(tested, _) if tested.mentions(is_local)));
            match case.shape.exact_args().any(names_local) {
                true => Case { shape: Shape::Any, tags },
                false => Case { shape: case.shape.map(|part| self.forget_locals(part)), tags },
            }
        };
        self.memo.portable.get(ty.clone(), || self.union(ty.cases().iter().map(forget)))
    }

    /// Whether the type of the values that pass a contract says all that it does, with its
    /// predicates as tags.
    pub fn is_exact(&self, contract: &Contract) -> bool {
        let whole = self.tables.unalias(contract);
        !matches!(whole.kind(), ContractKind::Flat(..) | ContractKind::Junction(Junction::And, ..))
            && self.locals(&whole).is_empty()
    }

    /// Whether checking a contract makes no call and no assertion.
    pub fn is_inert(&self, contract: &Contract) -> bool {
        if let ContractKind::Builtin(_) | ContractKind::Literal(_) = contract.kind() {
            return true;
        }
        self.memo.inert.get(contract.clone(), || !has_param(contract) && !self.runs_code(contract))
    }

    fn runs_code(&self, contract: &Contract) -> bool {
        let (mut seen, mut todo, mut runs) = (FxHashSet::default(), vec![contract], false);
        while let Some(part) = todo.pop().filter(|_| !runs) {
            if !seen.insert(part) || self.memo.inert.known(part) == Some(true) {
                continue;
            }
            todo.extend(part.parts());
            let mut codes = Vec::new();
            match part.kind() {
                ContractKind::Named(id, _) => todo.extend(self.tables[*id].body.contracts()),
                ContractKind::Flat(id, _) => {
                    runs |= !matches!(self.tables[*id].expr.kind, ExprKind::Lambda(_));
                    codes.push(&self.tables[*id].expr);
                }
                _ => {}
            }
            if let ContractKind::Named(_, args) | ContractKind::Flat(_, args) = part.kind() {
                codes.extend(args.iter().filter_map(|arg| {
                    if let Arg::Computed(it) = arg { Some(it.expr()) } else { None }
                }));
            }
            for code in codes {
                code.for_each_expr(&mut |expr| {
                    runs |= matches!(expr.kind, ExprKind::Call(..) | ExprKind::Assert(..));
                    expr.for_each_contract(&mut |inner| todo.push(inner));
                });
            }
        }
        runs
    }
}
