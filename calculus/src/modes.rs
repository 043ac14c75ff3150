//! The checking modes: which contracts are in force, and for whom.

use crate::FileId;
use crate::term::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// Which contracts are in force.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Checks {
    /// Every contract.
    #[default]
    All,
    /// Those on exports, and only for uses from other modules.
    Exports,
    /// None.
    Off,
}

/// Who will use a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Audience {
    /// It is about to run, imports and all. Nothing else can reach its exports.
    #[default]
    Program,
    /// Its main module stands alone: any client may import it, and its imports stay as they are.
    Module,
}

/// Who can use the exports of the main module. This is the one place that decides whether a
/// program is open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clients {
    /// No one: the program is whole.
    None,
    /// Code that calls what it gets under its monitors.
    Monitored,
    /// Any code. Under `lax`, its predicates can call a function without its monitors.
    Any,
}

impl Clients {
    /// All that `program` can have.
    pub fn of(program: &Program, audience: Audience) -> Clients {
        match audience == Audience::Module && program.has_exports() {
            true => Clients::Any,
            false => Clients::None,
        }
    }

    /// Those of them that respect monitors.
    pub fn trusted(self) -> Clients {
        if self.exist() { Clients::Monitored } else { self }
    }

    /// Whether there are any.
    pub fn exist(self) -> bool {
        self != Clients::None
    }

    /// The variables of `program` that they can reach.
    pub fn reach(self, program: &Program) -> impl Iterator<Item = Var> {
        program.exports.iter().copied().filter(move |var| self.exist() && program.is_public(*var))
    }
}

/// Takes out the contracts that `checks` does not keep, and the parts of the standard library
/// that nothing then uses.
pub fn prepare(program: &mut Program, checks: Checks, audience: Audience) {
    if checks != Checks::All {
        keep(program, checks, audience);
    }
    crate::prune::prune(program);
}

/// Under [`Checks::Exports`], an export gets a second name that bears its contracts, and other
/// modules use that one. Whether the main module has clients depends on `audience`.
fn keep(program: &mut Program, checks: Checks, audience: Audience) {
    let mut foreign = FxHashSet::default();
    if checks == Checks::Exports {
        for_each_foreign_use(program, &mut |_, var| _ = foreign.insert(var));
        foreign.extend(Clients::of(program, audience).reach(program));
    }
    let mut faces = FxHashMap::default();
    for Item { module, mut decl } in std::mem::take(&mut program.items) {
        let mut guarded = declared_contracts(&program.tables, &decl);
        guarded.retain(|(var, guards)| foreign.contains(var) && !guards.is_empty());
        if !matches!(decl, Decl::Blame { .. }) || checks == Checks::Exports {
            strip_decl(&mut decl);
            program.items.push(Item { module, decl });
        }
        for (var, guards) in guarded {
            let face = program.tables.add_var(program.tables[var].clone());
            guards.iter().for_each(|guard| program.tables[guard.site].declares = Some(face));
            let value = ExprKind::Var(var).at(program.tables[var].span);
            let decl = Decl::Let(face, guards.into_iter().fold(value, Expr::asserted));
            program.items.push(Item { module, decl });
            program.exports.remove(&var);
            program.exports.insert(face);
            faces.insert(var, face);
        }
    }
    program.result.iter_mut().for_each(strip);
    for id in program.tables.predicates() {
        strip(&mut program.tables[id].expr);
    }
    redirect(program, &faces);
}

/// Each variable of a declaration, with the contracts written on it.
fn declared_contracts(tables: &Tables, decl: &Decl) -> Vec<(Var, Vec<Assertion>)> {
    match decl {
        Decl::Let(var, value) => {
            let written =
                value.peel().1.into_iter().filter(|a| tables[a.site].declares == Some(*var));
            vec![(*var, written.cloned().collect())]
        }
        _ => decl.functions().map(|function| (function.var, function.guards.clone())).collect(),
    }
}

fn strip_decl(decl: &mut Decl) {
    decl.functions_mut().for_each(|function| function.guards.clear());
    decl.for_each_child_mut(&mut strip);
}

fn strip(expr: &mut Expr) {
    let span = expr.span;
    let mut kind = std::mem::replace(&mut expr.kind, ExprKind::Literal(Literal::Null));
    while let ExprKind::Assert(inner, _) = kind {
        kind = inner.kind;
    }
    *expr = match kind {
        ExprKind::Meets(value, contract, _) => ExprKind::Is(value, contract).at(span),
        ExprKind::Block(mut decls, mut tail) => {
            decls.retain(|decl| !matches!(decl, Decl::Blame { .. }));
            decls.iter_mut().for_each(strip_decl);
            strip(&mut tail);
            *expr = tail.after(decls);
            return;
        }
        kind => kind.at(span),
    };
    expr.for_each_child_mut(&mut strip);
}

/// Visits each mention of a variable of another module, with the module that makes it.
fn for_each_foreign_use(program: &Program, visit: &mut impl FnMut(FileId, Var)) {
    let mut from = |module, var: Var| {
        if program.tables[var].module.is_some_and(|home| home != module) {
            visit(module, var);
        }
    };
    for item in &program.items {
        item.decl.for_each_use(&program.tables, &mut |var, _| from(item.module, var));
    }
    program.result.iter().for_each(|e| e.for_each_use(&mut |var, _| from(FileId::MAIN, var)));
}

/// Makes other modules use the `faces` of exports.
fn redirect(program: &mut Program, faces: &FxHashMap<Var, Var>) {
    let mut by_module: FxHashMap<FileId, Substitution> = FxHashMap::default();
    let mut seen = FxHashSet::default();
    for_each_foreign_use(program, &mut |module, var| {
        if let Some(face) = faces.get(&var).filter(|_| seen.insert((module, var))) {
            by_module.entry(module).or_default().bind(var, Atom::Var(*face));
        }
    });
    for Item { module, decl } in &mut program.items {
        by_module.get(module).inspect(|renaming| renaming.decl(decl));
    }
    for id in program.tables.defs() {
        let def = &mut program.tables[id];
        by_module.get(&def.span.file).inspect(|renaming| def.body = renaming.def(&def.body));
    }
    if let (Some(result), Some(renaming)) = (&mut program.result, by_module.get(&FileId::MAIN)) {
        renaming.expr(result);
    }
}
