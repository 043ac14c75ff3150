//! What contracts say of values: one lattice of types, for the rules and the analysis alike.
//!
//! A [`Ty`] is what is known of a value. [`Logic::refine`] adds the outcome of a check to it, and
//! [`Logic::decide`] says whether it settles another check. Implication is the two in a row.

mod budget;
mod code;
mod contents;
mod inclusion;
mod judge;
mod lattice;
mod length;
mod meaning;
mod memo;
mod predicate;
mod residual;
mod run;
pub mod scalar;
mod shape;
mod subcontract;
mod ty;

pub use code::binds;
pub use length::LONGEST;
pub use meaning::has_param;
pub use memo::Memo;

pub use run::operands;
pub use shape::{Actual, Field, Fields, Shape};
pub use subcontract::{Relation, Subcontracts};
pub use ty::{Case, Tag, Ty};

use budget::Budget;
use calculus::term::*;
use calculus::{Audience, Clients, Effect, Effects};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::cell::Cell;
use std::rc::Rc;

/// Answers questions about the contracts of one program.
pub struct Logic {
    tables: Tables,
    effects: Effects,
    /// Whether what is left of a contract has to be written in the main module.
    audience: Audience,
    size: usize,
    budget: Budget,
    assumptions: Vec<(Contract, Contract)>,
    /// The contracts that an `assume` vouches for.
    trusted: FxHashSet<Contract>,
    /// The top-level names for constants.
    constants: FxHashMap<Var, Literal>,
    /// The top-level functions without contracts that some `flat(...)` names.
    named_predicates: FxHashMap<Var, Rc<Lambda>>,
    predicates: elsa::FrozenMap<Contract, Box<Expr>, FxBuildHasher>,
    memo: Memos,
}

impl std::fmt::Debug for Logic {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Logic").field("assumptions", &self.assumptions).finish_non_exhaustive()
    }
}

#[derive(Default)]
struct Memos {
    includes: Memo<(Ty, Ty), bool>,
    meets: Memo<(Ty, Ty, bool), Ty>,
    joins: Memo<(Ty, Ty), Ty>,
    heads: Memo<Ty, Ty>,
    items: Memo<Ty, Ty>,
    recursive: Memo<DefId, bool>,
    portable: Memo<Ty, Ty>,
    lengths: Memo<Ty, Ty>,
    holds_functions: Memo<Ty, bool>,
    assumed: Memo<Ty, Ty>,
    equals: Memo<(Literal, bool), Ty>,
    truthy: Memo<bool, Ty>,
    meanings: Memo<(Contract, bool), Ty>,
    /// None while it is being worked out.
    unfoldings: Memo<(DefId, Vec<Actual>), Option<Ty>>,
    /// How many unfoldings are being worked out.
    unfinished: Cell<usize>,
    /// Whether the budget has cut an unfolding short.
    blurred: Cell<bool>,
    bodies: Memo<Contract, Rc<DefBody>>,
    variances: Memo<DefId, meaning::Variance>,
    readings: Memo<Contract, Option<predicate::Reading>>,
    spellings: Memo<Var, Contract>,
    halved: Memo<Contract, Contract>,
    scalars: Memo<Contract, Option<usize>>,
    quiet: Memo<Contract, bool>,
    inert: Memo<Contract, bool>,
    many_shapes: Memo<Contract, bool>,
    verdicts: Memo<judge::Question, judge::Verdict>,
    decisions: Memo<(Ty, Contract), bool>,
    refinements: Memo<(Ty, Contract, bool), Ty>,
    residuals: Memo<(Ty, Contract, residual::Order), Option<Contract>>,
}

impl Logic {
    /// For a snapshot of `program`. Variables may be added to it later, but nothing else.
    pub fn new(program: &Program, audience: Audience, clients: Clients) -> Logic {
        let tables = program.tables.clone();
        let mut mentioned = FxHashSet::default();
        program.for_each_use(&mut |var, how| mentioned.extend((how == Use::Other).then_some(var)));
        for id in tables.predicates() {
            tables[id].expr.for_each_use(&mut |var, _| _ = mentioned.insert(var));
        }
        let (assumptions, trusted, constants, named_predicates, predicates, memo) =
            Default::default();
        let mut size = program.items.len() + 1;
        program.for_each_expr(&mut |_| size += 1);
        let (effects, budget) = (Effects::for_clients(program, clients), Budget::new(size));
        let mut logic = Logic {
            tables,
            effects,
            audience,
            size,
            budget,
            assumptions,
            trusted,
            constants,
            named_predicates,
            predicates,
            memo,
        };
        // These two must be exact, so they are made before the budget can refuse.
        _ = [false, true].map(|truth| logic.truthy(truth));
        program.items.iter().for_each(|item| logic.read_declaration(&item.decl, &mentioned));
        logic
    }

    fn read_declaration(&mut self, decl: &Decl, mentioned: &FxHashSet<Var>) {
        let mut offer = |var: Var, lambda: &Rc<Lambda>| {
            if lambda.params.len() == 1 && mentioned.contains(&var) {
                self.named_predicates.insert(var, lambda.clone());
            }
        };
        decl.functions().filter(|f| f.guards.is_empty()).for_each(|f| offer(f.var, &f.lambda));
        match decl {
            Decl::Let(var, Expr { kind: ExprKind::Lambda(lambda), .. }) => offer(*var, lambda),
            Decl::Let(var, value) => {
                self.constants.extend(predicate::constant_of(value).map(|value| (*var, value)));
            }
            Decl::Assume(premise, conclusion)
                if [premise, conclusion]
                    .into_iter()
                    .all(|side| self.effects.of_contract(side) == Effect::Quiet) =>
            {
                for side in [premise, conclusion] {
                    self.trusted.insert(self.canonical(&self.tables.unalias(side)));
                }
                self.assumptions.push((premise.clone(), conclusion.clone()));
            }
            _ => {}
        }
    }

    /// The declarations that contracts refer to.
    pub fn tables(&self) -> &Tables {
        &self.tables
    }

    /// What the program's predicates and functions can do, and who its clients are.
    pub fn effects(&self) -> &Effects {
        &self.effects
    }

    /// The number of the program's expressions, by which all budgets scale.
    pub fn program_size(&self) -> usize {
        self.size
    }

    /// Whether the budget has run out, so that nothing more can be proven.
    pub fn is_exhausted(&self) -> bool {
        self.budget.is_exhausted()
    }

    /// The result of `work`, if no question of it or before it was cut short.
    pub fn exactly<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        Some(work()).filter(|_| self.budget.refusals() == 0)
    }

    /// That some question was cut short, in words.
    pub fn note(&self) -> Option<String> {
        let note = "some contracts were too large to compare, so some checks may be needless";
        (self.budget.refusals() > 0).then(|| note.into())
    }

    /// Whether the program has an `assume` that counts.
    pub fn has_assumptions(&self) -> bool {
        !self.assumptions.is_empty()
    }

    /// Whether a predicate of a contract may call the value that it checks.
    pub fn can_call(&self, contract: &Contract) -> bool {
        // An `assume` vouches that a predicate ends, and hides what it does on the way.
        Effect::Wild
            == match self.assumptions.is_empty() {
                true => self.effects.of_contract(contract),
                false => self.effects.of_predicates(),
            }
    }

    /// Just this constant.
    pub fn literal(&self, literal: &Literal) -> Ty {
        Ty::literal(literal)
    }

    /// Any function.
    pub fn function(&self) -> Ty {
        Shape::Function.into()
    }

    /// Whether every check in a contract ends and blames no one, whatever the value.
    pub fn is_quiet(&self, contract: &Contract) -> bool {
        let by_parts = || {
            self.effects.of_contract(contract) == Effect::Quiet
                || self.trusted.contains(&self.canonical(contract))
                || match contract.kind() {
                    ContractKind::Flat(..) => self.read(contract).is_some(),
                    ContractKind::Named(def, args) => {
                        let body = self.tables.unfold(*def, args);
                        body.contracts().into_iter().all(|part| self.is_quiet(part))
                    }
                    ContractKind::Param(_) => false,
                    _ => self.halved(contract).parts().into_iter().all(|part| self.is_quiet(part)),
                }
        };
        self.memo.quiet.get_or(
            contract.clone(),
            || false,
            || self.budget.spend(1, by_parts) == Some(true),
        )
    }

    /// Whether a second check of one value does what the first did, and so shows nothing new.
    pub fn is_repeatable(&self, contract: &Contract) -> bool {
        self.is_quiet(contract) || self.effects.of_contract(contract) < Effect::Wild
    }

    /// What is known of a value of `ty` once its check against `flat` has had this outcome.
    pub fn refine(&self, ty: &Ty, flat: &Contract, outcome: bool) -> Ty {
        self.memo.refinements.get((ty.clone(), flat.clone(), outcome), || {
            let verdict = self.judge(ty, flat);
            let heads = self.heads(ty);
            let possible = |case: &&Case| self.judge(&(*case).clone().into(), flat).can(outcome);
            let left = match verdict.decided() {
                _ if !verdict.can(outcome) => return Ty::never(),
                Some(_) => return ty.clone(),
                None if ty.is_any() || heads.cases().iter().all(|case| possible(&case)) => ty,
                // A type that stays folded keeps its name; it unfolds to lose a case.
                None if outcome => &Ty::new(ty.cases().iter().filter(possible).cloned()),
                None => &Ty::new(heads.cases().iter().filter(possible).cloned()),
            };
            self.meet(left, &self.having_outcome(flat, outcome))
        })
    }

    /// What is known of a value of `ty` once any contract that must hold has been asserted on it.
    pub fn asserted(&self, ty: &Ty, contract: &Contract) -> Ty {
        match self.tables.is_flat(contract) {
            true => self.refine(ty, contract, true),
            false => self.meet(ty, &self.having_outcome(contract, true)),
        }
    }

    /// The outcome of asserting `flat` on any value of `ty`, if the check does nothing else.
    pub fn decide(&self, ty: &Ty, flat: &Contract) -> Option<bool> {
        self.judge(ty, flat).decided().filter(|_| self.all_operands_end(ty, flat))
    }

    /// An assertion evaluates each operand of `&` and `|`, where `is` would stop early.
    fn all_operands_end(&self, ty: &Ty, flat: &Contract) -> bool {
        self.is_quiet(flat)
            || self.memo.decisions.get((ty.clone(), flat.clone()), || {
                match self.halved(&self.tables.unalias(flat)).kind() {
                    ContractKind::Junction(Junction::And | Junction::Or, a, b) => {
                        self.all_operands_end(ty, a) && self.all_operands_end(ty, b)
                    }
                    _ => !self.judge(ty, flat).noisy,
                }
            })
    }

    /// Whether a value that has passed `a` passes `b`, and that check does nothing else.
    pub fn implies(&self, a: &Contract, b: &Contract) -> bool {
        a == b && self.is_quiet(a) || self.decide(&self.having_outcome(a, true), b) == Some(true)
    }

    /// Whether a value that has passed `a` fails `b`, and that check does nothing else.
    pub fn disjoint(&self, a: &Contract, b: &Contract) -> bool {
        let passed = self.having_outcome(a, true);
        self.decide(&passed, b).is_some() && !self.judge(&passed, b).can_pass
    }
}
