//! Traversals of expressions and declarations.

use super::*;
use rustc_hash::FxHashSet;

/// How a variable is mentioned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// It is called on the spot, with so many arguments.
    Call(usize),
    /// In any other way.
    Other,
}

/// Visits the children of an expression in the order in which they are written.
macro_rules! for_each_child {
    ($kind:expr, $visit:ident, $lambda:expr, $decl:ident $(, $mut:tt)?) => {
        match $kind {
            ExprKind::Literal(_) | ExprKind::Var(_) => {}
            ExprKind::Lambda(lambda) => $visit(&$($mut)? $lambda(lambda).body),
            ExprKind::Call(callee, args) => {
                $visit(callee);
                args.into_iter().for_each($visit);
            }
            ExprKind::Prim(_, args) | ExprKind::Construct(_, args) => {
                args.into_iter().for_each($visit);
            }
            ExprKind::And(a, b) | ExprKind::Or(a, b) => [a, b].into_iter().for_each(|e| $visit(e)),
            ExprKind::If(a, b, c) => [a, b, c].into_iter().for_each(|e| $visit(e)),
            ExprKind::List(items, rest) => {
                items.into_iter().for_each(&mut *$visit);
                rest.into_iter().for_each(|rest| $visit(rest));
            }
            ExprKind::Record(fields) => fields.into_iter().for_each(|(_, e)| $visit(e)),
            ExprKind::Update(record, fields) => {
                $visit(record);
                fields.into_iter().for_each(|(_, e)| $visit(e));
            }
            ExprKind::Match(subject, arms) => {
                $visit(subject);
                for arm in arms {
                    if let Pattern::Guarded(_, guard) = &$($mut)? arm.pattern {
                        $visit(guard);
                    }
                    $visit(&$($mut)? arm.body);
                }
            }
            ExprKind::Block(decls, tail) => {
                decls.into_iter().for_each(|decl| decl.$decl($visit));
                $visit(tail);
            }
            ExprKind::Field(e, _)
            | ExprKind::Assert(e, _)
            | ExprKind::Is(e, _)
            | ExprKind::Meets(e, ..) => $visit(e),
        }
    };
}

impl Expr {
    /// Visits the expressions directly inside this one. Predicates are not entered.
    pub fn for_each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        for_each_child!(&self.kind, visit, std::convert::identity, for_each_child)
    }

    /// As [`Expr::for_each_child`], to change them.
    pub fn for_each_child_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        for_each_child!(&mut self.kind, visit, Rc::make_mut, for_each_child_mut, mut)
    }

    /// Visits this expression and all inside it, outer ones first.
    pub fn for_each_expr<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        self.for_each_child(&mut |child| child.for_each_expr(visit));
    }

    /// Visits the contracts written in this node itself, not in its children.
    pub fn for_each_contract<'a>(&'a self, visit: &mut dyn FnMut(&'a Contract)) {
        match &self.kind {
            ExprKind::Assert(_, assertion) => visit(&assertion.contract),
            ExprKind::Is(_, contract) | ExprKind::Meets(_, contract, _) => visit(contract),
            ExprKind::Block(decls, _) => {
                let guards = decls.iter().flat_map(Decl::functions).flat_map(|f| &f.guards);
                guards.for_each(|guard| visit(&guard.contract));
            }
            _ => {}
        }
    }

    /// Visits each mention of a variable, in contracts and as a blame target too.
    pub fn for_each_use(&self, visit: &mut dyn FnMut(Var, Use)) {
        match &self.kind {
            ExprKind::Var(var) => visit(*var, Use::Other),
            ExprKind::Call(callee, args) => {
                if let ExprKind::Var(var) = callee.kind {
                    visit(var, Use::Call(args.len()));
                    return args.iter().for_each(|arg| arg.for_each_use(visit));
                }
            }
            ExprKind::Assert(_, assertion) => assertion.for_each_use(visit),
            ExprKind::Is(_, contract) | ExprKind::Meets(_, contract, _) => {
                contract.for_each_var(&mut |var| visit(var, Use::Other));
            }
            ExprKind::Block(decls, _) => decls.iter().for_each(|decl| decl.own_uses(visit)),
            _ => {}
        }
        self.for_each_child(&mut |child| child.for_each_use(visit));
    }

    /// Visits the variables that this node itself binds.
    pub fn for_each_binder(&self, visit: &mut impl FnMut(Var)) {
        match &self.kind {
            ExprKind::Lambda(lambda) => lambda.params.iter().copied().for_each(visit),
            ExprKind::Match(_, arms) => arms.iter().for_each(|a| a.pattern.for_each_binder(visit)),
            ExprKind::Block(decls, _) => {
                let params = decls.iter().flat_map(Decl::functions).flat_map(|f| &f.lambda.params);
                decls.iter().flat_map(Decl::binders).chain(params.copied()).for_each(visit);
            }
            _ => {}
        }
    }
}

impl Assertion {
    /// Visits the variables in the contract and among the targets.
    pub fn for_each_use(&self, visit: &mut dyn FnMut(Var, Use)) {
        self.contract.for_each_var(&mut |var| visit(var, Use::Other));
        for target in &self.targets {
            if let Origin::Var(var) = target.origin {
                visit(var, Use::Other);
            }
        }
    }
}

impl Decl {
    /// Visits the value of a `let`, or the bodies of a group.
    pub fn for_each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        match self {
            Decl::Let(_, value) => visit(value),
            _ => self.functions().for_each(|function| visit(&function.lambda.body)),
        }
    }

    /// As [`Decl::for_each_child`], to change them.
    pub fn for_each_child_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        match self {
            Decl::Let(_, value) => visit(value),
            _ => self.functions_mut().for_each(|f| visit(&mut Rc::make_mut(&mut f.lambda).body)),
        }
    }

    fn own_uses(&self, visit: &mut dyn FnMut(Var, Use)) {
        if let Decl::Blame { parent: Target { origin: Origin::Var(var), .. }, .. } = self {
            visit(*var, Use::Other);
        }
        self.functions().flat_map(|f| &f.guards).for_each(|guard| guard.for_each_use(visit));
    }

    /// Visits each mention of a variable, those in `contract`, `type` and `assume` too.
    pub fn for_each_use(&self, tables: &Tables, visit: &mut dyn FnMut(Var, Use)) {
        self.own_uses(visit);
        self.for_each_child(&mut |child| child.for_each_use(visit));
        let mut mention = |c: &Contract| c.for_each_var(&mut |var| visit(var, Use::Other));
        match self {
            Decl::Assume(stronger, weaker) => [stronger, weaker].into_iter().for_each(mention),
            Decl::Group(members) => {
                for member in members {
                    if let Member::Def(id) = member {
                        tables[*id].body.contracts().into_iter().for_each(&mut mention);
                    }
                }
            }
            _ => {}
        }
    }
}

/// The variables that `body` mentions and neither it nor `params` binds, in order of mention.
pub fn free_vars(params: &[Var], body: &Expr) -> Vec<Var> {
    let mut seen: FxHashSet<Var> = params.iter().copied().collect();
    body.for_each_expr(&mut |expr| expr.for_each_binder(&mut |var| _ = seen.insert(var)));
    let mut free = Vec::new();
    body.for_each_use(&mut |var, _| free.extend(seen.insert(var).then_some(var)));
    free
}
