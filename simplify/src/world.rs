//! What one pass knows about the whole program that it reads.

use crate::analysis::Needs;
use crate::logic::{Logic, Memo, Ty};
use crate::region::Measures;
use crate::{Level, Options, Rule};
use calculus::term::*;
use calculus::{Audience, Effect, Vocabulary, step};
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};

/// Contracts larger than this are not taken apart all at once.
const LARGE: u64 = 400;
/// Data with more parts than this is not looked at ahead of time.
const LARGEST_CONSTANT: usize = 10_000;

/// A value that is written out in the source: a literal, a function, or data made of literals.
#[derive(Clone, Copy, Debug)]
pub enum Constant<'p> {
    Function,
    Data(&'p Expr),
}

impl Constant<'_> {
    fn key(&self) -> Result<&Literal, Option<*const Expr>> {
        match self {
            Constant::Data(Expr { kind: ExprKind::Literal(literal), .. }) => Ok(literal),
            Constant::Data(data) => Err(Some(*data)),
            Constant::Function => Err(None),
        }
    }
}

impl PartialEq for Constant<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Constant<'_> {}

impl Hash for Constant<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

enum Definition<'p> {
    Let(&'p Expr),
    Fun(&'p Function),
}

pub struct World<'p> {
    pub program: &'p Program,
    pub options: &'p Options,
    pub logic: &'p Logic,
    /// What static analysis leaves to be checked; only in the second pass of [`Level::Full`].
    pub needs: Option<&'p Needs<'p>>,
    pub measures: Measures,
    definitions: FxHashMap<Var, Definition<'p>>,
    /// What the main module can name, if it must be printed.
    vocabulary: Option<Vocabulary<'p>>,
    sorts: Memo<Contract, Sort>,
    verdicts: Memo<(Constant<'p>, Contract), Option<bool>>,
}

impl<'p> World<'p> {
    pub fn new(
        program: &'p Program,
        options: &'p Options,
        logic: &'p Logic,
        needs: Option<&'p Needs<'p>>,
    ) -> World<'p> {
        let mut definitions = FxHashMap::default();
        program.for_each_decl(&mut |decl| match decl {
            Decl::Let(var, value) => _ = definitions.insert(*var, Definition::Let(value)),
            _ => definitions.extend(decl.functions().map(|f| (f.var, Definition::Fun(f)))),
        });
        let vocabulary = (options.audience == Audience::Module).then(|| Vocabulary::of(program));
        let (measures, sorts, verdicts) = Default::default();
        World { program, options, logic, needs, measures, definitions, vocabulary, sorts, verdicts }
    }

    pub fn tables(&self) -> &'p Tables {
        &self.program.tables
    }

    /// Whether this pass uses `rule`.
    ///
    /// What the analysis proves of one check relies on the others staying where they are, so the
    /// pass that uses it moves nothing.
    pub fn allows(&self, rule: Rule) -> bool {
        let level = self.options.level;
        !self.options.without.contains(&rule)
            && match (rule, rule.level()) {
                (Rule::UnfoldAssert | Rule::ConvertTrue, _) => true,
                (Rule::Prove | Rule::Blame, _) if self.needs.is_some() => true,
                _ if self.needs.is_some() => false,
                (_, Level::None | Level::Baseline) => true,
                (_, Level::Subset) => level != Level::Baseline,
                (_, Level::Full) => false,
                (_, Level::Success) => level == Level::Success,
            }
    }

    pub fn sort(&self, contract: &Contract) -> Sort {
        match contract.kind() {
            ContractKind::Junction(..) | ContractKind::Named(..) => {
                self.sorts.get(contract.clone(), || self.tables().sort(contract))
            }
            _ => self.tables().sort(contract),
        }
    }

    pub fn is_flat(&self, contract: &Contract) -> bool {
        self.sort(contract) == Sort::Flat
    }

    /// Whether asserting a contract only wraps the value.
    pub fn is_monitor(&self, contract: &Contract) -> bool {
        matches!(self.sort(contract), Sort::Delayed | Sort::Choice)
    }

    /// Whether every check in a contract ends and blames no one.
    pub fn is_quiet(&self, contract: &Contract) -> bool {
        self.logic.is_quiet(contract)
    }

    /// Whether no predicate in a contract can tell which monitors a value is under.
    pub fn is_blind(&self, contract: &Contract) -> bool {
        self.logic.effects().of_contract(contract) < Effect::Wild
    }

    /// Whether a contract's `&` and `|` are few enough to visit them all.
    pub fn is_small(&self, contract: &Contract) -> bool {
        self.measures.size(self.tables(), contract, 0) <= LARGE
    }

    /// What is known of a value of `ty` after an assertion that must hold. Baseline learns nothing.
    pub fn passing(&self, ty: &Ty, contract: &Contract) -> Ty {
        match self.options.level != Level::Baseline
            && !self.is_monitor(contract)
            && self.is_small(contract)
        {
            true => self.logic.asserted(ty, contract),
            false => ty.clone(),
        }
    }

    /// Whether the module being rewritten has a name for all that a contract mentions.
    pub fn can_spell(&self, contract: &Contract) -> bool {
        self.vocabulary.as_ref().is_none_or(|vocabulary| vocabulary.has(contract))
    }

    /// The value of an expression, if it is written out here or in the declaration of its name.
    pub fn constant(&self, mut expr: &'p Expr) -> Option<Constant<'p>> {
        for _ in 0..8 {
            expr = match &expr.peel().0.kind {
                ExprKind::Lambda(_) => return Some(Constant::Function),
                ExprKind::Var(var) => match self.definitions.get(var)? {
                    Definition::Let(value) => value,
                    Definition::Fun(_) => return Some(Constant::Function),
                },
                _ => {
                    let data = expr.peel().0;
                    return is_data(data, &mut { LARGEST_CONSTANT })
                        .then_some(Constant::Data(data));
                }
            };
        }
        None
    }

    pub fn type_of(&self, constant: Constant) -> Ty {
        match constant.key() {
            Ok(literal) => self.logic.literal(literal),
            Err(None) => self.logic.function(),
            Err(Some(_)) => Ty::any(),
        }
    }

    /// The outcome of a flat contract on a constant, if checking it does nothing else.
    pub fn verdict(&self, constant: Constant<'p>, flat: &Contract) -> Option<bool> {
        self.verdicts.get((constant, flat.clone()), || {
            let decided = self.logic.decide(&self.type_of(constant), flat);
            let (None, Constant::Data(data)) = (decided, constant) else { return decided };
            // An assertion evaluates both operands, and either may blame or loop.
            match self.tables().unalias(flat).kind() {
                ContractKind::Junction(junction, a, b) => {
                    let (a, b) = (self.verdict(constant, a)?, self.verdict(constant, b)?);
                    Some(if *junction == Junction::And { a && b } else { a || b })
                }
                _ if !self.is_blind(flat) => None,
                _ => step::holds(self.tables(), &|var| self.code(var), data, flat),
            }
        })
    }

    /// The function or literal that a name stands for, if no contract is involved.
    fn code(&self, var: Var) -> Option<Expr> {
        let code = match self.definitions.get(&var)? {
            Definition::Let(value) => match value.kind {
                ExprKind::Literal(_) | ExprKind::Lambda(_) => (*value).clone(),
                _ => return None,
            },
            Definition::Fun(function) if function.guards.is_empty() => {
                ExprKind::Lambda(function.lambda.clone()).at(function.lambda.body.span)
            }
            Definition::Fun(_) => return None,
        };
        let mut asserts = false;
        code.for_each_expr(&mut |expr| match &expr.kind {
            ExprKind::Is(..) => {}
            _ => expr.for_each_contract(&mut |_| asserts = true),
        });
        (!asserts).then_some(code)
    }
}

fn is_data(expr: &Expr, budget: &mut usize) -> bool {
    *budget = budget.saturating_sub(1);
    *budget > 0
        && match &expr.kind {
            ExprKind::Literal(_) => true,
            ExprKind::List(parts, None) | ExprKind::Construct(_, parts) => {
                parts.iter().all(|part| is_data(part, budget))
            }
            ExprKind::Record(fields) => fields.iter().all(|(_, field)| is_data(field, budget)),
            _ => false,
        }
}
