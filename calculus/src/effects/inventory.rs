//! All the code of a program, and which function each name stands for.

use super::scan::Code;
use crate::term::*;
use crate::{Clients, FileId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

/// What a node of the graph does. A parameter has one of these for each argument that it gets.
pub enum Definition<'p> {
    /// Evaluates an expression, and calls its value.
    Value(&'p Expr),
    /// Runs the guards and the body of a `fun`.
    Body(&'p Function),
    /// Calls a `fun` with unknown arguments.
    Blindly(&'p Function),
    /// Checks the parts of a declaration.
    Def(DefId),
    /// Calls or checks an argument.
    Given(&'p Arg),
    /// Evaluates an argument.
    Evaluated(&'p Arg),
    /// Runs whatever a client gives.
    Foreign,
}

/// The `fun` declarations, as their callers see them.
#[derive(Debug, Default)]
pub struct Functions {
    /// For each, the positions of the parameters that it may call.
    callbacks: FxHashMap<Var, BTreeSet<usize>>,
    /// The one variable that a parameter of a contract is ever given, if there is just one.
    given: FxHashMap<Var, Option<Var>>,
}

/// A name is followed through so many parameters.
const MOST_HOPS: usize = 8;

impl Functions {
    /// The `fun` that a name is sure to stand for, and the parameters that it may call.
    pub fn named(&self, var: Var) -> Option<(Var, &BTreeSet<usize>)> {
        let names = std::iter::successors(Some(var), |var| *self.given.get(var)?);
        names.take(MOST_HOPS).find_map(|var| Some((var, self.callbacks.get(&var)?)))
    }

    /// Whether a name is a parameter of a contract, and so may stand for a computed argument.
    pub fn is_parameter(&self, var: Var) -> bool {
        self.given.contains_key(&var)
    }

    /// A parameter is a callback if it is called, or passed on as one.
    fn find_callbacks(&mut self, declared: &[&Function]) {
        self.callbacks = declared.iter().map(|it| (it.var, BTreeSet::new())).collect();
        let places = declared.iter().flat_map(|function| {
            (0..).zip(&function.lambda.params).map(|(at, param)| (*param, (function.var, at)))
        });
        let places: FxHashMap<Var, (Var, usize)> = places.collect();
        let place = |expr: &Expr| match expr.peel().0.kind {
            ExprKind::Var(var) => places.get(&var).copied(),
            _ => None,
        };
        let (mut todo, mut passers) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
        let mut note = |expr: &Expr| {
            let ExprKind::Call(callee, args) = &expr.kind else { return };
            todo.extend(place(callee));
            if let ExprKind::Var(var) = callee.kind
                && let Some((callee, _)) = self.named(var)
            {
                for (at, passer) in (0..).zip(args).filter_map(|(at, arg)| Some((at, place(arg)?)))
                {
                    passers.entry((callee, at)).or_default().push(passer);
                }
            }
        };
        declared.iter().for_each(|function| for_each_own(&function.lambda.body, &mut note));
        while let Some((function, at)) = todo.pop() {
            self.callbacks.entry(function).or_default().insert(at);
            todo.extend(passers.remove(&(function, at)).into_iter().flatten());
        }
    }
}

/// Visits the expressions of a body, but for those of the `fun` declarations in it.
fn for_each_own(expr: &Expr, visit: &mut impl FnMut(&Expr)) {
    visit(expr);
    let ExprKind::Block(decls, tail) = &expr.kind else {
        return expr.for_each_child(&mut |child| for_each_own(child, visit));
    };
    for decl in decls {
        if let Decl::Let(_, value) = decl {
            for_each_own(value, visit);
        }
    }
    for_each_own(tail, visit);
}

pub struct Inventory<'p> {
    pub tables: &'p Tables,
    pub definitions: Vec<(Code, Definition<'p>)>,
    pub functions: Rc<Functions>,
    /// Whether some `&` or `|` is over function contracts, or some `blame` is declared.
    pub has_alternatives: bool,
}

impl<'p> Inventory<'p> {
    pub fn of(program: &'p Program, clients: Clients) -> Inventory<'p> {
        let (tables, (definitions, functions, declared, entered)) =
            (&program.tables, Default::default());
        let mut search =
            Search { tables, definitions, functions, declared, entered, has_alternatives: false };
        for item in &program.items {
            search.decl(&item.decl);
            item.decl.for_each_child(&mut |child| search.expr(child));
        }
        program.result.iter().for_each(|result| search.expr(result));
        let is_open = |def: &&Def| clients.exist() && def.exported && def.span.file == FileId::MAIN;
        let open = tables.defs().map(|id| &tables[id]).filter(is_open);
        open.flat_map(|def| &def.params).for_each(|param| search.open(*param));
        let Search { definitions, mut functions, declared, has_alternatives, .. } = search;
        functions.find_callbacks(&declared);
        Inventory { tables, definitions, functions: Rc::new(functions), has_alternatives }
    }
}

struct Search<'p> {
    tables: &'p Tables,
    definitions: Vec<(Code, Definition<'p>)>,
    functions: Functions,
    declared: Vec<&'p Function>,
    entered: FxHashSet<Code>,
    has_alternatives: bool,
}

impl<'p> Search<'p> {
    fn decl(&mut self, decl: &'p Decl) {
        match decl {
            Decl::Let(var, value) => {
                self.definitions.push((Code::Call(*var), Definition::Value(value)))
            }
            Decl::Blame { .. } => self.has_alternatives = true,
            Decl::Assume(stronger, weaker) => {
                [stronger, weaker].into_iter().for_each(|c| self.contract(c))
            }
            Decl::Import { .. } => {}
            Decl::Group(members) => members.iter().for_each(|member| match member {
                Member::Def(id) => self.def(*id),
                Member::Function(function) => {
                    function.guards.iter().for_each(|guard| self.contract(&guard.contract));
                    self.declared.push(function);
                    self.definitions.extend([
                        (Code::Body(function.var), Definition::Body(function)),
                        (Code::Call(function.var), Definition::Blindly(function)),
                    ]);
                }
            }),
        }
    }

    fn expr(&mut self, expr: &'p Expr) {
        expr.for_each_expr(&mut |expr| match &expr.kind {
            ExprKind::Block(decls, _) => decls.iter().for_each(|decl| self.decl(decl)),
            _ => expr.for_each_contract(&mut |contract| self.contract(contract)),
        });
    }

    fn def(&mut self, id: DefId) {
        if self.entered.insert(Code::Def(id)) {
            self.definitions.push((Code::Def(id), Definition::Def(id)));
            self.tables[id].body.contracts().into_iter().for_each(|part| self.contract(part));
        }
    }

    fn contract(&mut self, contract: &'p Contract) {
        let tables = self.tables;
        match contract.kind() {
            ContractKind::Flat(id, args) => {
                if self.entered.insert(Code::Predicate(*id)) {
                    let expr = &tables[*id].expr;
                    self.definitions.push((Code::Predicate(*id), Definition::Value(expr)));
                    self.expr(expr);
                }
                self.pass(&tables[*id].params, args);
            }
            ContractKind::Named(id, args) => {
                self.def(*id);
                self.pass(&tables[*id].params, args);
            }
            ContractKind::Junction(_, a, b) if !self.has_alternatives => {
                let is_leaf = |side: &&Contract| !matches!(side.kind(), ContractKind::Junction(..));
                self.has_alternatives =
                    [a, b].into_iter().filter(is_leaf).any(|c| !tables.is_flat(c));
            }
            _ => {}
        }
        contract.parts().into_iter().for_each(|part| self.contract(part));
    }

    /// A parameter of an exported declaration can get any argument.
    fn open(&mut self, param: Param) {
        let codes = match param {
            Param::Value(var) => {
                self.functions.given.insert(var, None);
                vec![Code::Call(var), Code::Argument(var)]
            }
            Param::Contract(id) => vec![Code::Param(id)],
        };
        self.definitions.extend(codes.into_iter().map(|code| (code, Definition::Foreign)));
    }

    /// A parameter is as bad as the worst argument that it ever gets.
    fn pass(&mut self, params: &[Param], args: &'p [Arg]) {
        for (param, arg) in params.iter().zip(args) {
            match *param {
                Param::Value(param) => {
                    let var = if let Arg::Value(Atom::Var(var)) = arg { Some(*var) } else { None };
                    let only = self.functions.given.entry(param).or_insert(var);
                    *only = only.filter(|only| Some(*only) == var);
                    self.definitions.push((Code::Call(param), Definition::Given(arg)));
                    self.definitions.push((Code::Argument(param), Definition::Evaluated(arg)));
                }
                Param::Contract(param) => {
                    // It may end up as an operand of `&` or `|`.
                    self.has_alternatives |=
                        arg.contract().is_some_and(|it| !self.tables.is_flat(it));
                    self.definitions.push((Code::Param(param), Definition::Given(arg)));
                }
            }
        }
    }
}
