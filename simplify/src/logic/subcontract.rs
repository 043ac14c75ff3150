//! Subcontracting, after Keil and Thiemann, "Static Contract Simplification".
//!
//! The rules follow the table of constraints. For one subject and one context, `C ⊑+ D` says
//! that the subject truth of `C` implies that of `D`, and `C ⊑- D` says so of the context truths.

use super::Logic;
use calculus::Clients;
use calculus::term::*;

/// A way for one contract to be stronger than another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `C ⊑+ D`: a subject that meets `C` meets `D`.
    Subject,
    /// `C ⊑- D`: a context that meets `C` meets `D`.
    Context,
    /// `C ⊑+ D` and `C ⊑- D`: `C` asks more of both parties.
    Naive,
    /// `C ⊑+ D` and `D ⊑- C`: `C` promises more and asks less.
    Ordinary,
}

/// Decides how the contracts of one program relate. Each answer is either a proof or a shrug.
///
/// ```
/// use calculus::term::{Builtin, Contract};
/// use lcon_simplify::{Relation, Subcontracts};
///
/// let logic = Subcontracts::new(&calculus::load_text("").unwrap());
/// let [natural, number] =
///     [Builtin::Natural, Builtin::Number].map(|name| Contract::builtin(name, Default::default()));
/// assert!(logic.holds(Relation::Subject, &natural, &number));
/// assert!(!logic.holds(Relation::Subject, &number, &natural));
/// ```
#[derive(Debug)]
pub struct Subcontracts(Logic);

impl Subcontracts {
    /// For the declarations and assumptions of `program`.
    pub fn new(program: &Program) -> Subcontracts {
        Subcontracts(Logic::new(program, Clients::None))
    }

    /// Whether `c` is a subcontract of `d`.
    pub fn holds(&self, relation: Relation, c: &Contract, d: &Contract) -> bool {
        self.0.subcontract(relation, c, d)
    }

    /// Whether a value that has passed the flat contract `a` passes `b`, blaming no one.
    pub fn implies(&self, a: &Contract, b: &Contract) -> bool {
        self.0.implies(a, b)
    }

    /// Whether a value that has passed the flat contract `a` fails `b`, blaming no one.
    pub fn disjoint(&self, a: &Contract, b: &Contract) -> bool {
        self.0.disjoint(a, b)
    }

    /// What is left to check of the flat contract `b` on a value that has passed `a`.
    pub fn residual(&self, a: &Contract, b: &Contract) -> Contract {
        self.0.residual(&self.0.having_outcome(a, true), b)
    }
}

/// One of the two truths of a blame variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Truth {
    Subject,
    Context,
}

/// How many pairs of contracts one proof may compare.
const BUDGET: usize = 2_000;

/// Where the names for dependent arguments start, among the scratch variables.
const FIRST_NAME: usize = 1 << 24;

struct Proof<'a> {
    logic: &'a Logic,
    /// The goals between function contracts that are open. They may be assumed one call deeper.
    open: Vec<(Truth, Contract, Contract)>,
    budget: usize,
}

impl Proof<'_> {
    fn follows(&mut self, truth: Truth, c: &Contract, d: &Contract) -> bool {
        let tables = &self.logic.tables;
        let Some(budget) = self.budget.checked_sub(1) else { return false };
        self.budget = budget;
        match (truth, tables.is_flat(c), tables.is_flat(d)) {
            _ if c == d => return true,
            (Truth::Context, _, true) => return true,
            (Truth::Subject, true, true) => return self.logic.implies(c, d),
            _ => {}
        }
        // The connective that makes this truth the conjunction of its operands' truths.
        let all = if truth == Truth::Subject { Junction::And } else { Junction::Or };
        let operands = |contract: &Contract| match contract.kind() {
            ContractKind::Junction(junction, a, b) if !tables.is_flat(contract) => {
                Some((*junction == all, [a.clone(), b.clone()]))
            }
            _ => None,
        };
        let (c, d) = (tables.normal(c), tables.normal(d));
        match (operands(&c), operands(&d)) {
            (_, Some((true, ds))) => ds.iter().all(|d| self.follows(truth, &c, d)),
            (Some((false, cs)), _) => cs.iter().all(|c| self.follows(truth, c, &d)),
            (None, None) => self.leaves(truth, c, d),
            (cs, ds) => {
                cs.iter().flat_map(|(_, cs)| cs).any(|c| self.follows(truth, c, &d))
                    || ds.iter().flat_map(|(_, ds)| ds).any(|d| self.follows(truth, &c, d))
            }
        }
    }

    /// For contracts that are flat or function contracts, and not both flat.
    fn leaves(&mut self, truth: Truth, c: Contract, d: Contract) -> bool {
        let any = Contract::builtin(Builtin::Any, d.span());
        let ContractKind::Arrow(weak) = d.kind() else { return self.follows(truth, &any, &d) };
        let goal = (truth, c.clone(), d.clone());
        if self.open.contains(&goal) {
            return true;
        }
        self.open.push(goal);
        let holds = match c.kind() {
            ContractKind::Arrow(strong) if strong.domain.len() == weak.domain.len() => {
                let first = FIRST_NAME + self.budget * (1 << 8);
                strong.domain.len() < 1 << 8
                    && self.arrows(truth, &renamed(strong, first), &renamed(weak, first))
            }
            // A context can always fail a function contract, by the number of its arguments.
            _ if truth == Truth::Context => false,
            _ => {
                self.logic.disjoint(&any, &c)
                    || weak.domains().all(|domain| self.follows(Truth::Context, &any, domain))
                        && self.follows(Truth::Subject, &any, &weak.range)
            }
        };
        self.open.pop();
        holds
    }

    fn arrows(&mut self, truth: Truth, c: &Arrow, d: &Arrow) -> bool {
        let any = Contract::builtin(Builtin::Any, d.range.span());
        match truth {
            Truth::Context => {
                self.domains(Truth::Subject, c, d) && self.follows(truth, &c.range, &d.range)
            }
            // `c` promises its range only for the arguments that it accepts.
            Truth::Subject => {
                self.domains(Truth::Context, c, d)
                    && (self.follows(truth, &any, &d.range)
                        || self.domains(truth, d, c) && self.follows(truth, &c.range, &d.range))
            }
        }
    }

    fn domains(&mut self, truth: Truth, c: &Arrow, d: &Arrow) -> bool {
        c.domains().zip(d.domains()).all(|(c, d)| self.follows(truth, c, d))
    }
}

/// A function contract whose arguments are named by position, from `first` on.
fn renamed(arrow: &Arrow, first: usize) -> Arrow {
    let mut names = Substitution::default();
    let domain = arrow.domain.iter().zip(first..).map(|((name, contract), position)| {
        let contract = names.contract(contract);
        name.iter().for_each(|name| names.bind(*name, Atom::Var(Var::scratch(position))));
        (None, contract)
    });
    Arrow { domain: domain.collect(), range: names.contract(&arrow.range) }
}

impl Logic {
    /// Whether `c` is a subcontract of `d`, and no predicate of `d` can tell that it was left out.
    pub fn subcontract(&self, relation: Relation, c: &Contract, d: &Contract) -> bool {
        let follows = |truth, c, d| {
            Proof { logic: self, open: Vec::new(), budget: BUDGET }.follows(truth, c, d)
        };
        let is_flat = self.tables.is_flat(c) && self.tables.is_flat(d);
        let is_silent = self.is_quiet(d)
            || c == d && self.is_repeatable(d)
            || is_flat && self.decide(&self.having_outcome(c, true), d).is_some();
        is_silent
            && match relation {
                Relation::Subject => follows(Truth::Subject, c, d),
                Relation::Context => follows(Truth::Context, c, d),
                Relation::Naive => follows(Truth::Subject, c, d) && follows(Truth::Context, c, d),
                Relation::Ordinary => {
                    follows(Truth::Subject, c, d) && follows(Truth::Context, d, c)
                }
            }
    }
}
