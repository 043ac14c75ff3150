//! The functions and the branching expressions of a program, and what they capture.

use crate::analysis::address;
use calculus::term::*;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SuspensionId(usize);

/// A variable that a function captures, and the keys under which it is read, if it has no other use.
pub type Capture = (Var, Option<Rc<[Name]>>);

#[derive(Clone)]
pub struct Routine<'p> {
    pub lambda: &'p Lambda,
    pub guards: &'p [Assertion],
    /// Its name, if it is declared at the top level.
    pub global: Option<Var>,
    /// What it captures, together with the other members of its group.
    pub captures: Rc<[Capture]>,
    /// Those members, if the group is local.
    pub members: Rc<[(Var, FunctionId)]>,
    /// If it is recursive, one of the functions that it calls and that call it.
    pub cycle: Option<FunctionId>,
}

pub struct Code<'p> {
    tables: &'p Tables,
    routines: Vec<Routine<'p>>,
    by_address: FxHashMap<usize, FunctionId>,
    /// The top-level functions, in the order of the source.
    pub globals: Vec<(Var, FunctionId)>,
    global_ids: FxHashMap<Var, FunctionId>,
    /// The other top-level values.
    values: FxHashMap<Var, &'p Expr>,
    suspensions: Vec<(&'p Expr, Rc<[Var]>)>,
    suspension_ids: FxHashMap<usize, SuspensionId>,
}

type Member<'p> = (Var, &'p Lambda, &'p [Assertion]);

fn members(decl: &Decl) -> impl Iterator<Item = Member<'_>> {
    decl.functions().map(|it| (it.var, &*it.lambda, &it.guards[..]))
}

impl<'p> Code<'p> {
    pub fn of(program: &'p Program) -> Code<'p> {
        let (routines, by_address, globals, global_ids, values, suspensions, suspension_ids) =
            Default::default();
        let mut code = Code {
            tables: &program.tables,
            routines,
            by_address,
            globals,
            global_ids,
            values,
            suspensions,
            suspension_ids,
        };
        let mut functions = Vec::new();
        for item in &program.items {
            match &item.decl {
                Decl::Let(var, Expr { kind: ExprKind::Lambda(lambda), .. }) => {
                    functions.push((*var, &**lambda, &[][..]))
                }
                Decl::Let(var, value) => _ = code.values.insert(*var, value),
                decl => functions.extend(members(decl)),
            }
        }
        code.globals = code.add(&functions, Rc::default());
        for (var, id) in &code.globals {
            (code.routines[id.0].global, code.routines[id.0].members) = (Some(*var), Rc::default());
        }
        code.global_ids = code.globals.iter().copied().collect();
        code
    }

    /// Adds functions that may call one another.
    fn add(&mut self, group: &[Member<'p>], captures: Rc<[Capture]>) -> Vec<(Var, FunctionId)> {
        let ids = (self.routines.len()..).map(FunctionId);
        let members: Rc<[_]> = group.iter().map(|(var, ..)| *var).zip(ids).collect();
        let named: FxHashMap<_, _> = members.iter().copied().collect();
        let mut graph = DiGraphMap::<FunctionId, (), FxBuildHasher>::default();
        for ((_, lambda, guards), (_, id)) in group.iter().zip(members.iter()) {
            lambda.body.for_each_use(&mut |var, _| {
                _ = named.get(&var).map(|callee| graph.add_edge(*id, *callee, ()))
            });
            self.by_address.insert(address(*lambda), *id);
            self.routines.push(Routine {
                lambda,
                guards,
                global: None,
                captures: captures.clone(),
                members: members.clone(),
                cycle: None,
            });
        }
        for cycle in kosaraju_scc(&graph) {
            if cycle.len() > 1 || graph.contains_edge(cycle[0], cycle[0]) {
                cycle.iter().for_each(|id| self.routines[id.0].cycle = Some(cycle[0]));
            }
        }
        members.to_vec()
    }

    pub fn routine(&self, id: FunctionId) -> Routine<'p> {
        self.routines[id.0].clone()
    }

    /// For each parameter, whether some call that a function makes of itself passes another value.
    pub fn moving(&self, id: FunctionId) -> Vec<bool> {
        let Routine { lambda, global, members, .. } = &self.routines[id.0];
        let own = global
            .or(members.iter().find(|(_, member)| *member == id).map(|(var, _)| *var))
            .map(Atom::Var);
        let mut moving = vec![false; lambda.params.len()];
        lambda.body.for_each_expr(&mut |expr| match &expr.kind {
            ExprKind::Call(callee, args) if own.is_some() && callee.atom() == own => {
                for ((moves, param), arg) in moving.iter_mut().zip(&lambda.params).zip(args) {
                    *moves |= arg.peel().0.atom() != Some(Atom::Var(*param));
                }
            }
            _ => {}
        });
        moving
    }

    /// Whether a function only hands its parameters to a function that does more.
    pub fn forwards(&self, id: FunctionId) -> bool {
        let callee = |id: FunctionId| match &self.routines[id.0].lambda.body.kind {
            ExprKind::Call(callee, args) if args.iter().all(|arg| arg.atom().is_some()) => {
                callee.atom()
            }
            _ => None,
        };
        matches!(callee(id), Some(Atom::Var(var)) if self.global_function(var).is_some_and(|next| callee(next).is_none()))
    }

    pub fn cycle(&self, id: FunctionId) -> Option<FunctionId> {
        self.routines[id.0].cycle
    }

    pub fn global_function(&self, var: Var) -> Option<FunctionId> {
        self.global_ids.get(&var).copied()
    }

    pub fn global_value(&self, var: Var) -> Option<&'p Expr> {
        self.values.get(&var).copied()
    }

    fn locals(&self, params: &[Var], body: &Expr) -> impl Iterator<Item = Var> + use<'p> {
        let tables = self.tables;
        free_vars(params, body).into_iter().filter(|var| !tables.is_global(*var))
    }

    /// The function that an expression `fun (…) => …` makes.
    pub fn lambda(&mut self, lambda: &'p Lambda) -> FunctionId {
        let next = FunctionId(self.routines.len());
        let id = *self.by_address.entry(address(lambda)).or_insert(next);
        if id == next {
            let captures = self
                .locals(&lambda.params, &lambda.body)
                .map(|var| (var, keys_read(&lambda.body, var)))
                .collect();
            self.routines.push(Routine {
                lambda,
                guards: &[],
                global: None,
                captures,
                members: Rc::default(),
                cycle: None,
            });
        }
        id
    }

    /// One of the functions of a local group; none if it has none.
    pub fn group(&mut self, decl: &'p Decl) -> Option<FunctionId> {
        let group: Vec<_> = members(decl).collect();
        let known = self.by_address.get(&address(group.first()?.1)).copied();
        known.or_else(|| {
            let mut captures = Vec::new();
            for (_, lambda, guards) in &group {
                captures.extend(self.locals(&lambda.params, &lambda.body));
                guards
                    .iter()
                    .for_each(|guard| guard.contract.for_each_var(&mut |var| captures.push(var)));
            }
            captures.retain(|var| {
                !self.tables.is_global(*var) && group.iter().all(|(member, ..)| member != var)
            });
            captures.sort();
            captures.dedup();
            Some(self.add(&group, captures.into_iter().map(|var| (var, None)).collect())[0].1)
        })
    }

    pub fn suspend(&mut self, expr: &'p Expr) -> SuspensionId {
        let next = SuspensionId(self.suspensions.len());
        let id = *self.suspension_ids.entry(address(expr)).or_insert(next);
        if id == next {
            let is_operand =
                |var: &Var| !self.tables.is_global(*var) || self.values.contains_key(var);
            let operands = free_vars(&[], expr).into_iter().filter(is_operand).collect();
            self.suspensions.push((expr, operands));
        }
        id
    }

    /// A suspended expression, and the variables that it uses, but for declared top-level functions.
    pub fn suspension(&self, id: SuspensionId) -> (&'p Expr, Rc<[Var]>) {
        self.suspensions[id.0].clone()
    }
}

/// The keys under which `body` reads `var`, if that is all it does with it.
fn keys_read(body: &Expr, var: Var) -> Option<Rc<[Name]>> {
    let (mut keys, mut uses) = (Vec::new(), 0);
    body.for_each_use(&mut |used, _| uses += usize::from(used == var));
    body.for_each_expr(&mut |expr| match &expr.kind {
        ExprKind::Field(record, key) if record.atom() == Some(Atom::Var(var)) => {
            keys.push(key.clone())
        }
        _ => {}
    });
    (keys.len() == uses).then_some(())?;
    keys.sort();
    keys.dedup();
    Some(keys.into())
}
