//! The program as its clients see it.

use calculus::FileId;
use calculus::term::*;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// How often each variable is mentioned.
fn uses(program: &Program) -> FxHashMap<Var, usize> {
    let mut uses = FxHashMap::default();
    program.for_each_use(&mut |var, _| *uses.entry(var).or_default() += 1);
    uses
}

pub fn own_functions(program: &Program) -> impl Iterator<Item = &Function> {
    let own = program.items.iter().filter(|item| item.module == FileId::MAIN);
    own.flat_map(|item| item.decl.functions())
}

/// A function that nothing uses yet is judged as if anyone could call it.
pub fn with_unused_functions_exported(program: &Program) -> Program {
    let (uses, mut opened) = (uses(program), program.clone());
    for Function { var, guards, lambda } in own_functions(program) {
        let mut own = 0;
        let mut count = |used, _| own += usize::from(used == *var);
        lambda.body.for_each_use(&mut count);
        guards.iter().for_each(|guard| guard.for_each_use(&mut count));
        opened.exports.extend((uses.get(var).copied().unwrap_or(0) == own).then_some(*var));
    }
    opened
}

/// Gives clients their own copy of the contracts on each export that the module uses too. What is
/// left to check at a negative position of a public contract is then a duty of clients alone.
pub fn with_faces(mut program: Program) -> Program {
    let used = uses(&program);
    for Item { module, decl } in std::mem::take(&mut program.items) {
        let is_shared =
            |program: &Program, var: Var| program.is_public(var) && used.contains_key(&var);
        let decls = match decl {
            Decl::Let(var, value) if is_shared(&program, var) => {
                split_value(&mut program, var, &value)
            }
            Decl::Group(members) => {
                let members = members.into_iter().flat_map(|member| match member {
                    Member::Function(it)
                        if is_shared(&program, it.var) && !it.guards.is_empty() =>
                    {
                        split_function(&mut program, it).map(Member::Function).into()
                    }
                    member => vec![member],
                });
                vec![Decl::Group(members.collect())]
            }
            decl => vec![decl],
        };
        program.items.extend(decls.into_iter().map(|decl| Item { module, decl }));
    }
    program
}

/// Names for an export without its contracts, and for it as clients get it.
fn names(program: &mut Program, var: Var) -> [Var; 2] {
    let [bare, face] = [(); 2].map(|()| program.tables.add_var(program.tables[var].clone()));
    program.exports.remove(&var);
    program.exports.insert(face);
    [bare, face]
}

fn split_value(program: &mut Program, var: Var, value: &Expr) -> Vec<Decl> {
    let ([bare, face], (core, guards)) = (names(program, var), value.peel());
    let guarded =
        guards.into_iter().cloned().fold(ExprKind::Var(bare).at(core.span), Expr::asserted);
    vec![Decl::Let(bare, core.clone()), Decl::Let(var, guarded.clone()), Decl::Let(face, guarded)]
}

fn split_function(
    program: &mut Program,
    Function { var, guards, lambda }: Function,
) -> [Function; 3] {
    let ([bare, face], span) = (names(program, var), program.tables[var].span);
    let [own, public] = [var, face].map(|var| {
        let copy = |param: &Var| program.tables.add_var(program.tables[*param].clone());
        let params: Vec<_> = lambda.params.iter().map(copy).collect();
        let args = params.iter().map(|param| ExprKind::Var(*param).at(span)).collect();
        let body = ExprKind::Call(Box::new(ExprKind::Var(bare).at(span)), args).at(span);
        Function { var, guards: guards.clone(), lambda: Rc::new(Lambda { params, body }) }
    });
    [Function { var: bare, guards: Vec::new(), lambda }, own, public]
}
