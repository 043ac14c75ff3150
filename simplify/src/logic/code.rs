//! The code in a contract.

use super::{Logic, has_param};
use calculus::term::*;
use rustc_hash::FxHashSet;

impl Logic {
    /// The expression of a `flat(...)`, with its arguments put in. It stays at one address.
    pub fn predicate(&self, flat: &Contract) -> &Expr {
        self.predicates.get(flat).unwrap_or_else(|| {
            let code = match flat.kind() {
                ContractKind::Flat(id, args) => self.tables.predicate(*id, args),
                _ => ExprKind::Literal(Literal::Null).at(flat.span()),
            };
            self.predicates.insert(flat.clone(), Box::new(code))
        })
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
