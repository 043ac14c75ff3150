//! Takes out the parts of the standard library that a program does not use.

use crate::term::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// Takes out the functions and contracts of the standard library that nothing uses.
pub fn prune(program: &mut Program) {
    let Program { sources, tables, items, result, .. } = program;
    let is_library =
        |item: &Item| sources[item.module].is_std && matches!(item.decl, Decl::Group(_));
    let library =
        items.iter().filter(|item| is_library(item)).flat_map(|item| item.decl.functions());
    let mut reach = Reach {
        tables,
        unreached: library.map(|function| (function.var, function)).collect(),
        defs: FxHashSet::default(),
        predicates: FxHashSet::default(),
    };
    if reach.unreached.is_empty() {
        return;
    }
    items.iter().filter(|item| !is_library(item)).for_each(|item| reach.decl(&item.decl));
    result.iter().for_each(|result| reach.expr(result));

    let (unreached, defs): (FxHashSet<_>, _) = (reach.unreached.into_keys().collect(), reach.defs);
    items.retain_mut(|item| {
        let Decl::Group(members) = &mut item.decl else { return true };
        members.retain(|member| match member {
            Member::Function(function) => !unreached.contains(&function.var),
            Member::Def(id) => defs.contains(id),
        });
        !members.is_empty()
    });
}

struct Reach<'p> {
    tables: &'p Tables,
    unreached: FxHashMap<Var, &'p Function>,
    defs: FxHashSet<DefId>,
    predicates: FxHashSet<PredId>,
}

impl Reach<'_> {
    fn decl(&mut self, decl: &Decl) {
        match decl {
            Decl::Let(_, value) => self.expr(value),
            Decl::Assume(a, b) => [a, b].into_iter().for_each(|contract| self.contract(contract)),
            Decl::Group(members) => members.iter().for_each(|member| match member {
                Member::Function(function) => self.function(function),
                Member::Def(id) => self.def(*id),
            }),
            Decl::Blame { .. } | Decl::Import { .. } => {}
        }
    }

    fn function(&mut self, function: &Function) {
        function.guards.iter().for_each(|guard| self.contract(&guard.contract));
        self.expr(&function.lambda.body);
    }

    fn var(&mut self, var: Var) {
        self.unreached.remove(&var).inspect(|function| self.function(function));
    }

    fn def(&mut self, id: DefId) {
        if self.defs.insert(id) {
            self.tables[id].body.contracts().into_iter().for_each(|part| self.contract(part));
        }
    }

    fn expr(&mut self, expr: &Expr) {
        expr.for_each_expr(&mut |expr| match expr.kind {
            ExprKind::Var(var) => self.var(var),
            _ => expr.for_each_contract(&mut |contract| self.contract(contract)),
        });
    }

    fn contract(&mut self, contract: &Contract) {
        match contract.kind() {
            ContractKind::Named(id, _) => self.def(*id),
            ContractKind::Flat(id, _) if self.predicates.insert(*id) => {
                self.expr(&self.tables[*id].expr);
            }
            _ => {}
        }
        if let ContractKind::Named(_, args) | ContractKind::Flat(_, args) = contract.kind() {
            args.iter().filter_map(|arg| arg.expr(contract.span())).for_each(|arg| self.expr(&arg));
        }
        contract.parts().into_iter().for_each(|part| self.contract(part));
    }
}
