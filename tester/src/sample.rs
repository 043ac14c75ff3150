//! Values that meet a contract, and values that just fail to.

use crate::generate::pick;
use calculus::term::*;
use calculus::value::Num;
use calculus::{FileId, Span, step};
use fastrand::Rng;
use std::collections::HashMap;
use std::rc::Rc;

/// How often a value is drawn before one that fails a predicate has to do.
const ATTEMPTS: usize = 60;
/// How deep values nest. Below this only what a contract insists on is added.
const DEPTH: i32 = 3;
/// The keys of the fields that a contract does not list.
const KEYS: [&str; 3] = ["a", "b", "key"];

pub struct Sampler<'p> {
    program: &'p Program,
    /// The program's tables, and the parameters of generated functions.
    pub tables: Tables,
    pub rng: Rng,
    /// Stock constants, and those that the program's predicates compare with.
    constants: Vec<Literal>,
    /// The code of the top-level names.
    globals: HashMap<Var, Expr>,
    /// The exports of the main module, each with each of its contracts.
    pub exports: Vec<(Var, Option<Contract>)>,
    /// After how many more parts a bad one is to be made.
    spoil: Option<u32>,
    parts: u32,
}

fn node(kind: ExprKind) -> Expr {
    kind.at(Span::default())
}

fn constant(literal: Literal) -> Expr {
    node(ExprKind::Literal(literal))
}

/// The contracts on each top-level declaration.
pub fn declared_contracts(program: &Program) -> Vec<(Var, Vec<Contract>)> {
    let contracts = |all: Vec<&Assertion>| all.iter().map(|it| it.contract.clone()).collect();
    let mut found = Vec::new();
    for Item { decl, .. } in &program.items {
        if let Decl::Let(var, value) = decl {
            found.push((*var, contracts(value.peel().1)));
        }
        found.extend(decl.functions().map(|f| (f.var, contracts(f.guards.iter().collect()))));
    }
    found
}

/// The function contracts that a contract is made of.
pub fn arrows(tables: &Tables, contract: &Contract) -> Vec<Arrow> {
    let (mut found, mut todo) = (Vec::new(), vec![contract.clone()]);
    // Aliases can double at each level.
    for _ in 0..256 {
        match todo.pop().map(|next| tables.unalias(&next)).as_ref().map(Contract::kind) {
            Some(ContractKind::Arrow(arrow)) => found.push(arrow.clone()),
            Some(ContractKind::Junction(_, a, b)) => todo.extend([b.clone(), a.clone()]),
            Some(_) => {}
            None => break,
        }
    }
    found
}

/// The `C` of `fun (r) => values(r) is List(C)`, which is how the library says "dictionary".
fn dictionary_of(predicate: &Expr) -> Option<Contract> {
    let ExprKind::Lambda(lambda) = &predicate.kind else { return None };
    let ExprKind::Is(values, list) = &lambda.body.kind else { return None };
    match (&values.kind, list.kind()) {
        (ExprKind::Prim(Prim::Values, _), ContractKind::List(item)) => Some(item.clone()),
        _ => None,
    }
}

fn constants(program: &Program) -> Vec<Literal> {
    let mut found = vec![Literal::Null, Literal::Bool(true), Literal::Bool(false)];
    found.extend(
        [-3, -2, -1, 0, 0, 1, 1, 2, 3, 4, 5, 7, 8, 10].map(|n| Literal::Number(Num::Int(n))),
    );
    found.extend([-1.5, 0.0, 0.5, 2.0, 2.5].map(|x| Literal::Number(Num::Float(x))));
    found.extend(["", "a", "bc", "hello"].map(|text| Literal::Text(text.into())));
    let mut note = |literal: &Literal| {
        let around = match literal {
            Literal::Number(Num::Int(n)) => {
                [-1, 0, 1].map(|step| Literal::Number(Num::Int(n.saturating_add(step)))).into()
            }
            other => vec![other.clone()],
        };
        for literal in around {
            if found.len() < 100 && !found.contains(&literal) {
                found.push(literal);
            }
        }
    };
    let predicates = program.tables.predicates().map(|id| &program.tables[id].expr);
    for predicate in predicates.filter(|expr| program.sources.is_users(expr.span)) {
        predicate.for_each_expr(&mut |expr| {
            if let ExprKind::Literal(literal) = &expr.kind {
                note(literal);
            }
        });
    }
    let sites = program.tables.sites().filter_map(|id| program.tables[id].contract.as_ref());
    let defs = program.tables.defs().flat_map(|id| program.tables[id].body.contracts());
    let mut todo: Vec<&Contract> = sites.chain(defs).collect();
    while let Some(contract) = todo.pop() {
        if let ContractKind::Named(_, args) = contract.kind() {
            for arg in args {
                if let Arg::Value(Atom::Literal(literal)) = arg {
                    note(literal);
                }
            }
        }
        todo.extend(contract.parts());
    }
    found
}

impl<'p> Sampler<'p> {
    pub fn new(program: &'p Program, seed: u64) -> Sampler<'p> {
        let mut globals = HashMap::new();
        for Item { decl, .. } in &program.items {
            if let Decl::Let(var, value) = decl
                && let value @ Expr { kind: ExprKind::Lambda(_) | ExprKind::Literal(_), .. } =
                    value.peel().0
            {
                globals.insert(*var, value.clone());
            }
            globals.extend(
                decl.functions().map(|f| (f.var, node(ExprKind::Lambda(f.lambda.clone())))),
            );
        }
        let public =
            declared_contracts(program).into_iter().filter(|(var, _)| program.is_public(*var));
        let exports = public.flat_map(|(var, contracts)| match contracts.is_empty() {
            true => vec![(var, None)],
            false => contracts.into_iter().map(|contract| (var, Some(contract))).collect(),
        });
        Sampler {
            program,
            tables: program.tables.clone(),
            rng: Rng::with_seed(seed),
            constants: constants(program),
            globals,
            exports: exports.collect(),
            spoil: None,
            parts: 0,
        }
    }

    /// What `make` makes; if `bad`, with one of the values in it replaced by one that fails.
    pub fn draw<T>(&mut self, bad: bool, mut make: impl FnMut(&mut Self) -> T) -> T {
        let start = self.rng.clone();
        (self.spoil, self.parts) = (None, 0);
        let good = make(self);
        if !bad {
            return good;
        }
        let mut after = std::mem::replace(&mut self.rng, start);
        (self.spoil, self.parts) = (Some(after.u32(..self.parts.max(1))), 0);
        let spoilt = make(self);
        self.rng = after;
        spoilt
    }

    pub fn value(&mut self, contract: &Contract) -> Expr {
        self.sample(contract, DEPTH)
    }

    fn sample(&mut self, contract: &Contract, depth: i32) -> Expr {
        self.parts += 1;
        if let Some(left) = self.spoil {
            self.spoil = left.checked_sub(1);
            if left == 0 {
                return self.failing(contract);
            }
        }
        if depth < -DEPTH || self.parts > 5000 {
            return constant(Literal::Null);
        }
        let contract = self.tables.unalias(contract);
        // A large value gets smaller, so that a wide type does not multiply without bound.
        let depth = if self.parts > 200 { depth.min(0) } else { depth };
        match contract.kind() {
            ContractKind::Builtin(Builtin::Function) => self.function(&self.loose_arrow(1), depth),
            ContractKind::Builtin(builtin) => {
                let fits = |literal: &&Literal| builtin.holds(&literal.view::<()>());
                let fitting: Vec<_> = self.constants.iter().filter(fits).cloned().collect();
                constant(if fitting.is_empty() {
                    Literal::Null
                } else {
                    pick(&mut self.rng, &fitting)
                })
            }
            ContractKind::Literal(literal) => constant(literal.clone()),
            ContractKind::List(_)
            | ContractKind::Items(..)
            | ContractKind::Record(_)
            | ContractKind::Fields(..)
            | ContractKind::Named(..)
            | ContractKind::Outline(_) => self.data(&contract, depth),
            ContractKind::Arrow(arrow) => self.function(arrow, depth),
            ContractKind::Junction(Junction::And, a, b) => {
                self.such_that(&contract, |sampler| sampler.both(a, b, depth))
            }
            ContractKind::Junction(junction, ..) => {
                let mut choices = self.tables.operands(*junction, &contract);
                if depth <= 0 && choices.iter().any(|choice| choice.parts().is_empty()) {
                    choices.retain(|choice| choice.parts().is_empty());
                }
                let choice = pick(&mut self.rng, &choices);
                self.sample(&choice, depth)
            }
            ContractKind::Flat(id, args) => {
                match dictionary_of(&self.tables.predicate(*id, args)) {
                    Some(item) => {
                        let keys = &KEYS[..if depth > 0 { self.rng.u32(..4) as usize } else { 0 }];
                        node(ExprKind::Record(
                            keys.iter()
                                .map(|key| ((*key).into(), self.sample(&item, depth - 1)))
                                .collect(),
                        ))
                    }
                    None => self.such_that(&contract, Self::anything),
                }
            }
            ContractKind::Param(_) => self.anything(),
        }
    }

    /// Whether `value` meets `contract`, if that can be told.
    fn meets(&self, value: &Expr, contract: &Contract) -> Option<bool> {
        let globals = |var| self.globals.get(&var).cloned();
        self.tables
            .is_flat(contract)
            .then(|| step::holds(&self.tables, &globals, value, contract))?
    }

    fn such_that(&mut self, contract: &Contract, mut make: impl FnMut(&mut Self) -> Expr) -> Expr {
        let (unspoilt, parts) = (self.spoil.is_some(), self.parts);
        let mut value = make(self);
        for _ in 1..ATTEMPTS {
            let spoilt = unspoilt && self.spoil.is_none();
            if spoilt || self.parts > parts + 1000 || self.meets(&value, contract) != Some(false) {
                break;
            }
            value = make(self);
        }
        value
    }

    /// A value for one side of an intersection; for two record shapes, with the fields of both.
    fn both(&mut self, a: &Contract, b: &Contract, depth: i32) -> Expr {
        let says_more = |it: &Contract| match self.tables.unalias(it).kind() {
            ContractKind::Flat(id, args) => {
                dictionary_of(&self.tables.predicate(*id, args)).is_some()
            }
            _ => true,
        };
        let (first, second) = match (says_more(a), says_more(b)) {
            (true, false) => return self.sample(a, depth),
            (false, true) => return self.sample(b, depth),
            _ if self.tables.is_flat(a) != self.tables.is_flat(b) => {
                return self.sample(if self.tables.is_flat(a) { b } else { a }, depth);
            }
            _ if self.rng.bool() => (a, b),
            _ => (b, a),
        };
        let mut value = self.sample(first, depth);
        if let ExprKind::Record(fields) = &mut value.kind
            && let ExprKind::Record(mut more) = self.sample(second, depth).kind
        {
            more.retain(|(key, _)| fields.iter().all(|(known, _)| known != key));
            fields.extend(more);
        }
        value
    }

    fn anything(&mut self) -> Expr {
        match self.rng.u32(..12) {
            0 => node(ExprKind::Record(Vec::new())),
            1 => node(ExprKind::List(
                (0..self.rng.u32(..3)).map(|_| self.anything()).collect(),
                None,
            )),
            _ => constant(pick(&mut self.rng, &self.constants)),
        }
    }

    fn failing(&mut self, contract: &Contract) -> Expr {
        if let Some(arrow) = arrows(&self.tables, contract).first().filter(|_| self.rng.bool()) {
            return self.function(&self.loose_arrow(arrow.domain.len() + 1), 0);
        }
        let drawn: Vec<Expr> = (0..8).map(|_| self.anything()).collect();
        let bad = drawn.into_iter().find(|value| self.meets(value, contract) != Some(true));
        bad.unwrap_or_else(|| constant(Literal::Null))
    }

    fn data(&mut self, contract: &Contract, depth: i32) -> Expr {
        // How many parts to add to those that the contract insists on.
        let extra = |sampler: &mut Self, rest: &Contract, most: u32| {
            let has_room = depth > 0 && !sampler.tables.unalias(rest).is(Builtin::Never);
            if has_room { sampler.rng.u32(..=most) as usize } else { 0 }
        };
        match self.tables.data(contract) {
            Some(Data::List(mut items, rest)) => {
                if let Some(rest) = rest {
                    items.extend(vec![rest.clone(); extra(self, &rest, 4)]);
                }
                node(ExprKind::List(
                    items.iter().map(|it| self.sample(it, depth - 1)).collect(),
                    None,
                ))
            }
            Some(Data::Record(listed, rest)) => {
                let is_kept = |field: &&Field| !field.optional || depth > 0 && self.rng.bool();
                let mut fields: Vec<_> = listed
                    .iter()
                    .filter(is_kept)
                    .map(|it| (it.key.clone(), &it.contract))
                    .collect();
                if let Some(rest) = &rest {
                    let keys = KEYS.iter().filter(|key| listed.iter().all(|it| *it.key != ***key));
                    fields.extend(keys.take(extra(self, rest, 3)).map(|key| ((*key).into(), rest)));
                }
                let fields = fields.into_iter().map(|(key, it)| (key, self.sample(it, depth - 1)));
                node(ExprKind::Record(fields.collect()))
            }
            Some(Data::Variants(variants)) => self.constructed(contract, variants, depth),
            None => constant(Literal::Null),
        }
    }

    fn constructed(&mut self, whole: &Contract, mut variants: Vec<Variant>, depth: i32) -> Expr {
        if variants.iter().any(|(ctor, _)| self.tables[*ctor].owner.is_some()) {
            return match whole.kind() {
                ContractKind::Named(id, _) => self.obtained(*id, depth),
                _ => constant(Literal::Null),
            };
        }
        if depth <= 0 {
            let nested = |(_, fields): &Variant| {
                fields.iter().filter(|it| !matches!(it.kind(), ContractKind::Builtin(_))).count()
            };
            let fewest = variants.iter().map(nested).min();
            variants.retain(|variant| Some(nested(variant)) == fewest);
        }
        let (ctor, fields) = pick(&mut self.rng, &variants);
        node(ExprKind::Construct(
            ctor,
            fields.iter().map(|it| self.sample(it, depth - 1)).collect(),
        ))
    }

    /// A value of an opaque type, which only its module's exports can give.
    fn obtained(&mut self, id: DefId, depth: i32) -> Expr {
        let is_it = |it: &Contract| matches!(self.tables.unalias(it).kind(), ContractKind::Named(own, _) if *own == id);
        let is_made = |var: &Var| {
            let made = |value: &Expr| matches!(value.kind, ExprKind::Construct(..));
            let mut items = self.program.items.iter().filter(|item| item.module == FileId::MAIN);
            items.any(
                |item| matches!(&item.decl, Decl::Let(own, value) if own == var && made(value)),
            )
        };
        let mut ways: Vec<(Var, Option<Arrow>)> = Vec::new();
        for (var, contract) in &self.exports {
            if contract.as_ref().map_or_else(|| is_made(var), is_it) {
                ways.push((*var, None));
            }
            let arrows = contract.iter().flat_map(|contract| arrows(&self.tables, contract));
            let gives =
                |arrow: &Arrow| is_it(&arrow.range) && (depth > 0 || !arrow.domains().any(is_it));
            ways.extend(arrows.filter(gives).map(|arrow| (*var, Some(arrow))));
        }
        if ways.is_empty() {
            return constant(Literal::Null);
        }
        match pick(&mut self.rng, &ways) {
            (var, None) => node(ExprKind::Var(var)),
            (var, Some(arrow)) => self.call_at(node(ExprKind::Var(var)), &arrow, depth - 1),
        }
    }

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
    fn function(&mut self, arrow: &Arrow, depth: i32) -> Expr {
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
        let body = result.unwrap_or_else(|| self.sample(&arrow.range, depth - 1)).after(decls);
        node(ExprKind::Lambda(Rc::new(Lambda { params, body })))
    }

    /// A call of `callee`, and then of its result for as long as that has a function in it.
    pub fn call(&mut self, callee: Expr, arrow: &Arrow) -> Expr {
        self.call_at(callee, arrow, DEPTH)
    }

    fn call_at(&mut self, callee: Expr, arrow: &Arrow, depth: i32) -> Expr {
        let (mut known, mut args) = (Substitution::default(), Vec::new());
        for (name, contract) in &arrow.domain {
            let arg = self.sample(&known.contract(contract), depth);
            if let (Some(name), Some(atom)) = (name, arg.atom()) {
                known.bind(*name, atom);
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
