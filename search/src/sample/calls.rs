//! Calls, and the callbacks that they pass.

use super::{DEPTH, KEYS, Sampler, constant, node, pick};
use calculus::Span;
use calculus::term::*;
use std::rc::Rc;

impl Sampler<'_> {
    /// The contract of a function that says nothing about itself.
    pub fn loose_arrow(&self, arity: usize) -> Arrow {
        let any = Contract::builtin(Builtin::Any, Span::default());
        Arrow { domain: vec![(None, any.clone()); arity], range: any }
    }

    /// How many parameters a top-level function has.
    pub fn arity(&self, var: Var) -> Option<usize> {
        match &self.globals.get(&var)?.kind {
            ExprKind::Lambda(lambda) => Some(lambda.params.len()),
            _ => None,
        }
    }

    /// A callback. It calls the functions in its arguments.
    pub(super) fn function(&mut self, arrow: &Arrow, depth: i32) -> Expr {
        let (mut params, mut decls, mut result) = (Vec::new(), Vec::new(), None);
        for contract in arrow.domains() {
            let name = format!("arg{}", self.parts as usize + params.len());
            let param = self.tables.local(&name, Span::default());
            params.push(param);
            if depth > 0 && !self.tables.is_flat(contract) {
                let call = self.use_at(node(ExprKind::Var(param)), contract, depth);
                decls.push(Decl::Let(self.tables.local("_", Span::default()), call));
            }
            if *contract == arrow.range && self.rng.bool() {
                result = Some(node(ExprKind::Var(param)));
            }
        }
        let mut body = result.unwrap_or_else(|| self.sample(&arrow.range, depth - 1));
        // A module may rely on getting the same answer each time.
        if self.is_probing && !params.is_empty() && self.rng.u32(..3) == 0 {
            let at = self.rng.u32(..params.len() as u32) as usize;
            let special = self.sample(&arrow.domain[at].1, 0);
            let test =
                node(ExprKind::Prim(Prim::Eq, vec![node(ExprKind::Var(params[at])), special]));
            let other = self.sample(&arrow.range, depth - 1);
            body = node(ExprKind::If(test.into(), other.into(), body.into()));
        }
        let body = body.after(decls);
        node(ExprKind::Lambda(Rc::new(Lambda { params, body })))
    }

    /// A call of `callee`, and then of its result for as long as that has a function in it.
    pub fn call(&mut self, callee: Expr, arrow: &Arrow) -> Expr {
        self.call_at(callee, arrow, DEPTH)
    }

    pub(super) fn call_at(&mut self, callee: Expr, arrow: &Arrow, depth: i32) -> Expr {
        let (mut known, mut args) = (Substitution::default(), Vec::new());
        for (name, contract) in &arrow.domain {
            let arg = self.sample(&known.contract(contract), depth);
            match (name, arg.atom()) {
                (Some(name), Some(atom)) => known.bind(*name, atom),
                (Some(name), None) => _ = self.globals.insert(*name, arg.clone()),
                (None, _) => {}
            }
            args.push(arg);
        }
        let call = node(ExprKind::Call(Box::new(callee), args));
        self.use_at(call, &known.contract(&arrow.range), depth)
    }

    /// A call of one of the functions that a contract says `value` has in it; or else the value.
    pub fn use_of(&mut self, value: Expr, contract: &Contract) -> Expr {
        self.use_at(value, contract, DEPTH)
    }

    fn use_at(&mut self, value: Expr, contract: &Contract, depth: i32) -> Expr {
        if depth <= 0 || self.tables.is_flat(contract) {
            return value;
        }
        match self.tables.unalias(contract).kind() {
            ContractKind::Arrow(arrow) => self.call_at(value, arrow, depth - 1),
            ContractKind::Junction(_, a, b) => {
                let sides: Vec<_> =
                    [a, b].into_iter().filter(|it| !self.tables.is_flat(it)).collect();
                let side = pick(&mut self.rng, &sides);
                self.use_at(value, side, depth)
            }
            _ => self.use_part(value, contract, depth),
        }
    }

    /// Takes deep data apart, and uses one of its parts if it has that.
    fn use_part(&mut self, value: Expr, contract: &Contract, depth: i32) -> Expr {
        let [part, other] = ["part", "_"].map(|name| self.tables.local(name, Span::default()));
        let only = |at: usize, len: usize| {
            (0..len).map(|i| Pattern::Bind(if i == at { part } else { other })).collect()
        };
        let mut ways: Vec<(Pattern, Contract)> = match self.tables.data(contract) {
            Some(Data::Record(fields, rest)) => {
                let listed = fields.into_iter().map(|field| (field.key, field.contract));
                let all = listed.chain(rest.map(|rest| (KEYS[0].into(), rest)));
                all.map(|(key, it)| (Pattern::Record(vec![(key, Pattern::Bind(part))]), it))
                    .collect()
            }
            Some(Data::List(items, rest)) => {
                let pattern =
                    |at| Pattern::List(only(at, at + 1), Some(Pattern::Bind(other).into()));
                (0..).map(pattern).zip(items.into_iter().chain(rest)).collect()
            }
            Some(Data::Variants(variants)) => {
                let public = variants.iter().filter(|(ctor, _)| self.tables[*ctor].owner.is_none());
                public
                    .flat_map(|(ctor, fields)| {
                        let pattern = |at| Pattern::Construct(*ctor, only(at, fields.len()));
                        (0..).map(pattern).zip(fields.iter().cloned())
                    })
                    .collect()
            }
            None => Vec::new(),
        };
        ways.retain(|(_, contract)| !self.tables.is_flat(contract));
        if ways.is_empty() {
            return value;
        }
        let (pattern, inner) = pick(&mut self.rng, &ways);
        // Data inside data takes no call, so it has to count as a step now and then.
        let depth = depth - i32::from(self.tables.is_deep(&inner) && self.rng.bool());
        let body = self.use_at(node(ExprKind::Var(part)), &inner, depth);
        let absent = Arm { pattern: Pattern::Bind(other), body: constant(Literal::Null) };
        node(ExprKind::Match(value.into(), vec![Arm { pattern, body }, absent]))
    }
}
