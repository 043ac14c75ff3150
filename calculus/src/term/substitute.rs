//! Substitution, and the unfolding of declared contracts and predicates.
//!
//! Substitution does not rename binders. That is safe because contracts are unfolded from the
//! outside in: the names of a dependent contract are replaced before anything under them is.
//! Code that unfolds under a name which it has not replaced must look out for capture.

use super::*;
use crate::Span;

/// What some parameters and variables are to be replaced with, all at once.
#[derive(Clone, Debug, Default)]
pub struct Substitution(Vec<(Param, Arg)>);

impl Substitution {
    fn of(params: &[Param], args: &[Arg]) -> Substitution {
        Substitution(params.iter().copied().zip(args.iter().cloned()).collect())
    }

    /// Also replaces `var` with `atom`.
    pub fn bind(&mut self, var: Var, atom: Atom) {
        self.0.push((Param::Value(var), Arg::Value(atom)));
    }

    fn get(&self, param: Param) -> Option<&Arg> {
        self.0.iter().rev().find(|(key, _)| *key == param).map(|(_, arg)| arg)
    }

    fn args(&self, args: &[Arg]) -> Vec<Arg> {
        let apply = |arg: &Arg| match arg {
            Arg::Contract(contract) => Arg::Contract(self.contract(contract)),
            Arg::Value(Atom::Var(var)) => self.get(Param::Value(*var)).unwrap_or(arg).clone(),
            Arg::Value(Atom::Literal(_)) => arg.clone(),
            Arg::Computed(computed) => Arg::Computed(computed.under(self)),
        };
        args.iter().map(apply).collect()
    }

    /// Applies this substitution to a contract.
    pub fn contract(&self, contract: &Contract) -> Contract {
        use ContractKind as K;
        let kind = match contract.kind() {
            _ if self.0.is_empty() => return contract.clone(),

            K::Param(id) => {
                let given = self.get(Param::Contract(*id)).and_then(Arg::contract);
                return given.unwrap_or(contract).clone();
            }
            K::Flat(id, args) => K::Flat(*id, self.args(args)),
            K::Named(id, args) => K::Named(*id, self.args(args)),

            K::Arrow(arrow) => {
                let mut inner = self.clone();
                let domain = arrow.domain.iter().map(|(name, contract)| {
                    let contract = inner.contract(contract);
                    inner.0.retain(|(param, _)| Some(*param) != name.map(Param::Value));
                    (*name, contract)
                });
                K::Arrow(Arrow { domain: domain.collect(), range: inner.contract(&arrow.range) })
            }
            _ => return contract.map_parts(|part| self.contract(part)),
        };
        kind.at(contract.span())
    }

    pub(crate) fn def(&self, body: &DefBody) -> DefBody {
        match body {
            DefBody::Alias(body) => DefBody::Alias(self.contract(body)),
            DefBody::Variants { opaque, variants } => {
                let apply = |(ctor, fields): &Variant| {
                    (*ctor, fields.iter().map(|field| self.contract(field)).collect())
                };
                let variants = variants.iter().map(apply).collect();
                DefBody::Variants { opaque: *opaque, variants }
            }
        }
    }

    fn target(&self, target: &mut Target) {
        if let Origin::Var(var) = &mut target.origin
            && let Some(Arg::Value(Atom::Var(new))) = self.get(Param::Value(*var))
        {
            *var = *new;
        }
    }

    fn assertion(&self, assertion: &mut Assertion) {
        assertion.contract = self.contract(&assertion.contract);
        assertion.targets.iter_mut().for_each(|target| self.target(target));
    }

    fn own_parts(&self, decl: &mut Decl) {
        match decl {
            Decl::Blame { parent, .. } => self.target(parent),
            Decl::Assume(a, b) => (*a, *b) = (self.contract(a), self.contract(b)),
            _ => {}
        }
        decl.functions_mut().flat_map(|f| &mut f.guards).for_each(|guard| self.assertion(guard));
    }

    /// Applies this substitution to a declaration.
    pub fn decl(&self, decl: &mut Decl) {
        self.own_parts(decl);
        decl.for_each_child_mut(&mut |child| self.expr(child));
    }

    /// Applies this substitution to an expression.
    pub fn expr(&self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Var(var) => {
                if let Some(given) = self.get(Param::Value(*var)).and_then(|it| it.expr(expr.span))
                {
                    *expr = given;
                }
                return;
            }
            ExprKind::Assert(_, assertion) => self.assertion(assertion),
            ExprKind::Is(_, contract) | ExprKind::Meets(_, contract, _) => {
                *contract = self.contract(contract);
            }
            ExprKind::Block(decls, _) => decls.iter_mut().for_each(|decl| self.own_parts(decl)),
            _ => {}
        }
        expr.for_each_child_mut(&mut |child| self.expr(child));
    }
}

impl Tables {
    /// The right side of a declaration, with `args` for its parameters.
    pub fn unfold(&self, id: DefId, args: &[Arg]) -> DefBody {
        Substitution::of(&self[id].params, args).def(&self[id].body)
    }

    /// A contract with no `contract` name outermost. The name of a `type` stays.
    pub fn unalias(&self, contract: &Contract) -> Contract {
        let mut contract = contract.clone();
        while let ContractKind::Named(id, args) = contract.kind()
            && let DefBody::Alias(body) = &self[*id].body
        {
            contract = Substitution::of(&self[*id].params, args).contract(body);
        }
        contract
    }

    /// The expression of a `flat(...)`, with `args` for what it captures.
    pub fn predicate(&self, id: PredId, args: &[Arg]) -> Expr {
        let mut expr = self[id].expr.clone();
        Substitution::of(&self[id].params, args).expr(&mut expr);
        expr
    }

    /// A fresh variable that is not at the top level.
    pub fn local(&mut self, name: &str, span: Span) -> Var {
        self.add_var(VarInfo { name: name.into(), span, module: None })
    }
}
