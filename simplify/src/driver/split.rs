//! Declares the functions that calls now reach without their monitors.
//!
//! A call that has taken a declaration's monitors apart goes to its *worker*. If every use does,
//! the worker takes over the name. Otherwise both are declared:
//!
//! ```text
//! fun f_unchecked(x) = x + 1;
//! fun f(x) @ Number -> Number = f_unchecked(x);
//! ```

use super::value::Value;
use calculus::Clients;
use calculus::term::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A declaration whose monitors its calls may take apart.
pub struct Unrolled {
    pub worker: Var,
    /// A variable that already holds the worker's value.
    pub alias: Option<Var>,
    /// How many of the declaration's outermost assertions are those monitors.
    pub monitors: usize,
    /// The same monitors with their unions split, and the variables that this takes.
    pub guards: Vec<Assertion>,
    pub decls: Vec<Decl>,
    /// Whether the code being read is the function's own, or that of one which it calls back.
    pub is_open: bool,
}

struct Splitter<'t> {
    tables: &'t mut Tables,
    /// The declarations whose workers are called, and whether their own names are still used.
    split: FxHashMap<Var, (Unrolled, bool)>,
    /// The workers that need no name of their own.
    renamed: FxHashMap<Var, Var>,
}

pub fn declare_workers(
    program: &mut Program,
    unrolled: FxHashMap<Var, Unrolled>,
    clients: Clients,
) {
    if unrolled.is_empty() {
        return;
    }
    let mut used = FxHashSet::default();
    program.for_each_use(&mut |var, _| _ = used.insert(var));
    used.extend(clients.reach(program));
    let (mut split, mut renamed) = (FxHashMap::default(), FxHashMap::default());
    for (var, unrolled) in unrolled.into_iter().filter(|(_, it)| used.contains(&it.worker)) {
        let is_used = used.contains(&var);
        renamed.extend(
            if is_used { unrolled.alias } else { Some(var) }.map(|name| (unrolled.worker, name)),
        );
        split.insert(var, (unrolled, is_used));
    }
    let mut splitter = Splitter { tables: &mut program.tables, split, renamed };
    for Item { module, decl } in std::mem::take(&mut program.items) {
        program.items.extend(splitter.decl(decl).into_iter().map(|decl| Item { module, decl }));
    }
    program.result.iter_mut().for_each(|result| splitter.expr(result));
}

impl Splitter<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Var(var) => *var = self.renamed.get(var).copied().unwrap_or(*var),
            ExprKind::Block(decls, tail) => {
                *decls =
                    std::mem::take(decls).into_iter().flat_map(|decl| self.decl(decl)).collect();
                self.expr(tail);
            }
            _ => expr.for_each_child_mut(&mut |child| self.expr(child)),
        }
    }

    fn decl(&mut self, mut decl: Decl) -> Vec<Decl> {
        decl.for_each_child_mut(&mut |child| self.expr(child));
        let mut decls = Vec::new();
        let last = match decl {
            Decl::Let(var, value) => Decl::Let(var, self.value(var, value, &mut decls)),
            Decl::Group(members) => {
                let mut group = Vec::new();
                for member in members {
                    match member {
                        Member::Function(function) => {
                            self.function(function, &mut group, &mut decls)
                        }
                        Member::Def(_) => group.push(member),
                    }
                }
                Decl::Group(group)
            }
            other => other,
        };
        decls.push(last);
        decls
    }

    fn value(&mut self, var: Var, value: Expr, before: &mut Vec<Decl>) -> Expr {
        let Some((unrolled, is_used)) = self.split.remove(&var) else { return value };
        let mut plain = Value::open(value);
        plain.checks.truncate(plain.checks.len() - unrolled.monitors);
        let mut plain = plain.close();
        before.extend(unrolled.decls);
        if !is_used {
            return plain;
        }
        if unrolled.alias.is_none() {
            let name = ExprKind::Var(unrolled.worker).at(plain.span);
            before.push(Decl::Let(unrolled.worker, std::mem::replace(&mut plain, name)));
        }
        unrolled.guards.into_iter().fold(plain, Expr::asserted)
    }

    fn function(&mut self, function: Function, group: &mut Group, before: &mut Vec<Decl>) {
        let Some((Unrolled { worker, guards, decls, .. }, is_used)) =
            self.split.remove(&function.var)
        else {
            return group.push(Member::Function(function));
        };
        before.extend(decls);
        let Function { var, lambda, .. } = function;
        if !is_used {
            return group.push(Member::Function(Function { var, guards: Vec::new(), lambda }));
        }
        let span = self.tables[var].span;
        let copy = |param: &Var| self.tables.add_var(self.tables[*param].clone());
        let params: Vec<_> = lambda.params.iter().map(copy).collect();
        let args = params.iter().map(|param| ExprKind::Var(*param).at(span)).collect();
        let body = ExprKind::Call(Box::new(ExprKind::Var(worker).at(span)), args).at(span);
        group.push(Member::Function(Function { var: worker, guards: Vec::new(), lambda }));
        group.push(Member::Function(Function {
            var,
            guards,
            lambda: Rc::new(Lambda { params, body }),
        }));
    }
}
