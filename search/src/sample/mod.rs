//! Values that meet a contract, and values that just fail to.

mod calls;
mod data;
mod stock;

use calculus::term::*;
use calculus::{FileId, Span, step};
use fastrand::Rng;
use std::collections::HashMap;
use stock::Stock;

/// How often a value is drawn before one that fails a predicate has to do.
const ATTEMPTS: u32 = 60;
/// How deep values nest. Below this only what a contract insists on is added.
const DEPTH: i32 = 3;
/// The keys of the fields that a contract does not list.
const KEYS: [&str; 3] = ["a", "b", "key"];

pub struct Sampler<'p> {
    program: &'p Program,
    /// The program's tables, and the parameters of generated functions.
    pub tables: Tables,
    pub rng: Rng,
    stock: Stock,
    /// Whether it makes all that a contract allows, and not only what is likely to be of use.
    is_probing: bool,
    /// Whether it keeps to plain constants, so that two are often equal or next to each other.
    is_plain: bool,
    /// How much longer than usual lists and strings may be.
    stretch: u32,
    /// The code of the top-level names, and of the arguments that a dependent contract names.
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

/// One of `choices`, the same on every platform.
pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.u32(..choices.len() as u32) as usize].clone()
}

/// The assertions on each top-level declaration.
pub fn declared_assertions(program: &Program) -> Vec<(Var, Vec<&Assertion>)> {
    let mut found = Vec::new();
    for Item { decl, .. } in &program.items {
        if let Decl::Let(var, value) = decl {
            found.push((*var, value.peel().1));
        }
        found.extend(decl.functions().map(|f| (f.var, f.guards.iter().collect())));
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

/// The tables of a program, in which the exports of its imports are called as it would call them.
fn qualified(program: &Program) -> Tables {
    let mut tables = program.tables.clone();
    for (module, alias) in imports(program) {
        for var in program.exports.iter().filter(|var| program.tables[**var].module == Some(module))
        {
            tables[*var].name = format!("{alias}.{}", program.tables[*var].name).into();
        }
    }
    tables
}

/// The modules that the main one imports.
fn imports(program: &Program) -> impl Iterator<Item = (FileId, &Name)> {
    program.items.iter().filter_map(|item| match &item.decl {
        Decl::Import { alias, module, .. } if item.module == FileId::MAIN => Some((*module, alias)),
        _ => None,
    })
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
            declared_assertions(program).into_iter().filter(|(var, _)| program.is_public(*var));
        let exports = public.flat_map(|(var, contracts)| match contracts.is_empty() {
            true => vec![(var, None)],
            false => contracts.into_iter().map(|it| (var, Some(it.contract.clone()))).collect(),
        });
        Sampler {
            program,
            tables: qualified(program),
            rng: Rng::with_seed(seed),
            stock: Stock::of(program, false),
            is_probing: false,
            is_plain: false,
            stretch: 0,
            globals,
            exports: exports.collect(),
            spoil: None,
            parts: 0,
        }
    }

    /// Prepares a round of a search for faults.
    pub fn probe(&mut self, round: usize) {
        if !std::mem::replace(&mut self.is_probing, true) {
            self.stock = Stock::of(self.program, true);
        }
        self.is_plain = round < 32 || round.is_multiple_of(2);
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
            ContractKind::Builtin(Builtin::Function) => {
                let arity = if self.is_probing { pick(&mut self.rng, &[1, 1, 2, 0]) } else { 1 };
                self.function(&self.loose_arrow(arity), depth)
            }
            ContractKind::Builtin(Builtin::Any) if self.is_probing => self.anything(depth),
            ContractKind::Builtin(Builtin::String) if self.stretch > 0 => {
                constant(Literal::Text("a".repeat(self.rng.u32(..=self.stretch) as usize).into()))
            }
            ContractKind::Builtin(builtin) => self.scalar(*builtin),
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
            ContractKind::Flat(..) => self.such_that(&contract, |it| it.anything(depth)),
            ContractKind::Param(_) => self.anything(depth),
        }
    }

    /// Whether `value` meets `contract`, if that can be told.
    pub fn meets(&self, value: &Expr, contract: &Contract) -> Option<bool> {
        let globals = |var| self.globals.get(&var).cloned();
        self.tables
            .is_flat(contract)
            .then(|| step::holds(&self.tables, &globals, value, contract))?
    }

    fn such_that(&mut self, contract: &Contract, mut make: impl FnMut(&mut Self) -> Expr) -> Expr {
        let (unspoilt, parts) = (self.spoil.is_some(), self.parts);
        let mut value = make(self);
        let usual = self.stretch;
        for attempt in 1..ATTEMPTS {
            let spoilt = unspoilt && self.spoil.is_none();
            if spoilt || self.parts > parts + 1000 || self.meets(&value, contract) != Some(false) {
                break;
            }
            // What has failed for long may be a bound on length.
            self.stretch = usual.max(attempt.saturating_sub(ATTEMPTS / 2));
            value = make(self);
        }
        self.stretch = usual;
        value
    }

    /// A value for one side of an intersection; for two record shapes, with the fields of both.
    fn both(&mut self, a: &Contract, b: &Contract, depth: i32) -> Expr {
        let says_more = |it| !matches!(self.tables.unalias(it).kind(), ContractKind::Flat(..));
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

    fn scalar(&mut self, builtin: Builtin) -> Expr {
        let all = &self.stock.constants;
        let fitting = |some: &[Literal]| -> Vec<_> {
            some.iter().filter(|it| builtin.holds(&it.view::<()>())).cloned().collect()
        };
        let is_plain = self.is_plain && self.stretch == 0;
        match &fitting(if is_plain { &all[..Stock::PLAIN] } else { all })[..] {
            [] => constant(Literal::Null),
            fitting => constant(pick(&mut self.rng, fitting)),
        }
    }

    fn anything(&mut self, depth: i32) -> Expr {
        match self.rng.u32(..12) {
            0 => {
                let keys = self.stock.keys.clone().into_iter().take(8);
                let keys: Vec<_> = keys.filter(|_| depth > 0 && self.rng.u32(..4) > 0).collect();
                node(ExprKind::Record(
                    keys.into_iter().map(|key| (key, self.anything(0))).collect(),
                ))
            }
            1 => {
                let count = if depth > 0 { self.rng.u32(..4) } else { 0 };
                node(ExprKind::List((0..count).map(|_| self.anything(depth - 1)).collect(), None))
            }
            2 if self.is_probing && !self.is_plain && depth > 0 => {
                self.function(&self.loose_arrow(1), depth)
            }
            _ => self.scalar(Builtin::Any),
        }
    }

    fn failing(&mut self, contract: &Contract) -> Expr {
        if let Some(arrow) = arrows(&self.tables, contract).first().filter(|_| self.rng.bool()) {
            return self.function(&self.loose_arrow(arrow.domain.len() + 1), 0);
        }
        let drawn: Vec<Expr> = (0..8).map(|_| self.anything(1)).collect();
        let bad = drawn.into_iter().find(|value| self.meets(value, contract) != Some(true));
        bad.unwrap_or_else(|| constant(Literal::Null))
    }
}
