//! Takes out the parts of imported modules that a program does not use.

use crate::FileId;
use crate::term::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// Takes out the functions and contracts of the standard library that nothing uses.
pub fn prune(program: &mut Program) {
    let sources = program.sources.clone();
    let is_std = |module| sources[module].is_std;
    if program.items.iter().any(|item| is_std(item.module)) {
        Used::of(program, is_std).keep(&mut program.items, is_std);
    }
}

/// Takes out the functions of the user's imports that the main module cannot reach, with every trace of
/// their contracts. What is then found of the program cannot depend on them.
pub fn prune_imports(program: &mut Program) {
    let used = Used::by_main(program);
    let Program { sources, tables, items, exports, .. } = program;
    let is_imported = |module| module != FileId::MAIN && !sources[module].is_std;
    used.keep(items, is_imported);
    exports.retain(|var| {
        !(used.unreached.contains(var) && tables[*var].module.is_some_and(is_imported))
    });
    for site in tables.sites().filter(|site| !used.sites.contains(site)) {
        if is_imported(tables[site].span.file) {
            tables[site].contract = None;
        }
    }
    for id in tables.predicates().filter(|id| !used.predicates.contains(id)) {
        if is_imported(tables[id].expr.span.file) {
            tables[id].expr.kind = ExprKind::Literal(Literal::Null);
        }
    }
}

/// What a program uses of its libraries.
#[derive(Default)]
pub struct Used {
    /// The functions that it does not.
    pub unreached: FxHashSet<Var>,
    pub sites: FxHashSet<SiteId>,
    defs: FxHashSet<DefId>,
    predicates: FxHashSet<PredId>,
}

impl Used {
    /// Takes every import for a library.
    pub fn by_main(program: &Program) -> Used {
        Used::of(program, |module| module != FileId::MAIN)
    }

    /// The user's own types are always kept, since the analysis widens to them.
    fn of(program: &Program, is_library: impl Fn(FileId) -> bool) -> Used {
        let Program { sources, tables, items, result, .. } = program;
        let library = items.iter().filter(|item| is_library(item.module));
        let functions = library.flat_map(|item| item.decl.functions());
        let unreached = functions.map(|function| (function.var, function)).collect();
        let mut reach = Reach { tables, unreached, used: Used::default() };
        for Item { module, decl } in items {
            match decl {
                Decl::Group(_) if sources[*module].is_std => {}
                _ => reach.decl(decl, is_library(*module)),
            }
        }
        result.iter().for_each(|result| reach.expr(result));
        Used { unreached: reach.unreached.into_keys().collect(), ..reach.used }
    }

    fn keep(&self, items: &mut Vec<Item>, is_pruned: impl Fn(FileId) -> bool) {
        items.retain_mut(|item| {
            let Decl::Group(members) = &mut item.decl else { return true };
            members.retain(|member| match member {
                _ if !is_pruned(item.module) => true,
                Member::Function(function) => !self.unreached.contains(&function.var),
                Member::Def(id) => self.defs.contains(id),
            });
            !members.is_empty()
        });
    }
}

struct Reach<'p> {
    tables: &'p Tables,
    unreached: FxHashMap<Var, &'p Function>,
    used: Used,
}

impl Reach<'_> {
    fn decl(&mut self, decl: &Decl, is_library: bool) {
        match decl {
            Decl::Let(_, value) => self.expr(value),
            Decl::Assume(a, b) => [a, b].into_iter().for_each(|contract| self.contract(contract)),
            Decl::Group(members) => members.iter().for_each(|member| match member {
                Member::Function(_) if is_library => {}
                Member::Function(function) => self.function(function),
                Member::Def(id) => self.def(*id),
            }),
            Decl::Blame { .. } | Decl::Import { .. } => {}
        }
    }

    fn function(&mut self, function: &Function) {
        self.used.sites.extend(function.guards.iter().map(|guard| guard.site));
        function.guards.iter().for_each(|guard| self.contract(&guard.contract));
        self.expr(&function.lambda.body);
    }

    fn var(&mut self, var: Var) {
        self.unreached.remove(&var).inspect(|function| self.function(function));
    }

    fn def(&mut self, id: DefId) {
        if self.used.defs.insert(id) {
            self.tables[id].body.contracts().into_iter().for_each(|part| self.contract(part));
        }
    }

    fn expr(&mut self, expr: &Expr) {
        expr.for_each_expr(&mut |expr| {
            match &expr.kind {
                ExprKind::Var(var) => self.var(*var),
                ExprKind::Assert(_, assertion) => _ = self.used.sites.insert(assertion.site),
                ExprKind::Meets(_, _, site) => _ = self.used.sites.insert(*site),
                ExprKind::Block(decls, _) => {
                    let guards = decls.iter().flat_map(Decl::functions).flat_map(|it| &it.guards);
                    self.used.sites.extend(guards.map(|guard| guard.site));
                }
                _ => {}
            }
            expr.for_each_contract(&mut |contract| self.contract(contract));
        });
    }

    fn contract(&mut self, contract: &Contract) {
        match contract.kind() {
            ContractKind::Named(id, _) => self.def(*id),
            ContractKind::Flat(id, _) if self.used.predicates.insert(*id) => {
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
