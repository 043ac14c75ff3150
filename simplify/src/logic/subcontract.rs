//! Subcontracting, after Keil and Thiemann, "Static Contract Simplification".
//!
//! The rules follow the table of constraints. For one subject and one context, `C ⊑+ D` says
//! that the subject truth of `C` implies that of `D`, and `C ⊑- D` says so of the context truths.

use super::Logic;
use calculus::term::*;
use calculus::{Audience, Clients};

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
        Subcontracts(Logic::new(program, Audience::Module, Clients::None))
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
                // Both parties answer for every operand of a deep `&`.
                let is_deep_and = *junction == Junction::And && tables.is_deep(contract);
                Some((*junction == all || is_deep_and, [a.clone(), b.clone()]))
            }
            _ => None,
        };
        let (c, d) = (tables.normal(c), tables.normal(d));
        // A flat operand that fails keeps the others off the value, and so excuses their context.
        let may_stop =
            matches!(c.kind(), ContractKind::Junction(Junction::And, ..)) && tables.is_deep(&c);
        if may_stop && truth == Truth::Context {
            return c == d;
        }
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

    /// For contracts that are no junctions, and not both flat.
    fn leaves(&mut self, truth: Truth, c: Contract, d: Contract) -> bool {
        let (tables, any) = (&self.logic.tables, Contract::builtin(Builtin::Any, d.span()));
        if tables.is_flat(&d) {
            return self.follows(truth, &tables.outline(&c), &d);
        }
        let goal = (truth, c.clone(), d.clone());
        if self.open.contains(&goal) {
            return true;
        }
        self.open.push(goal);
        let holds = match (c.kind(), d.kind()) {
            (ContractKind::Arrow(strong), ContractKind::Arrow(weak))
                if strong.domain.len() == weak.domain.len() =>
            {
                let first = FIRST_NAME + self.budget * (1 << 8);
                strong.domain.len() < 1 << 8
                    && self.arrows(truth, &renamed(strong, first), &renamed(weak, first))
            }
            // A context can always fail a function contract, by the number of its arguments.
            (_, ContractKind::Arrow(_)) if truth == Truth::Context => false,
            (_, ContractKind::Arrow(weak)) => {
                self.logic.disjoint(&any, &tables.outline(&c))
                    || weak.domains().all(|domain| self.follows(Truth::Context, &any, domain))
                        && self.follows(Truth::Subject, &any, &weak.range)
            }
            _ => self.data(truth, &c, &d),
        };
        self.open.pop();
        holds
    }

    /// Parts are asserted only where the outline holds, so for the context that relation is reversed.
    fn data(&mut self, truth: Truth, c: &Contract, d: &Contract) -> bool {
        let (strong, weak) = (self.logic.tables.outline(c), self.logic.tables.outline(d));
        let (premise, conclusion) =
            if truth == Truth::Subject { (strong, weak) } else { (weak, strong) };
        self.logic.implies(&premise, &conclusion)
            && self
                .logic
                .facing_parts(c, d)
                .is_some_and(|pairs| pairs.iter().all(|(c, d)| self.follows(truth, c, d)))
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
    /// Each part of the data contract `d` that is not flat, after each part of `c` that can be
    /// asserted on the same value. None unless both are data contracts of one kind.
    pub fn facing_parts(&self, c: &Contract, d: &Contract) -> Option<Vec<(Contract, Contract)>> {
        let any = Contract::builtin(Builtin::Any, d.span());
        let mut pairs = Vec::new();
        match (self.tables.data(c)?, self.tables.data(d)?) {
            (Data::Record(cs, c_rest), Data::Record(ds, d_rest)) => {
                let (c_rest, d_rest) = (c_rest.unwrap_or(any.clone()), d_rest.unwrap_or(any));
                let under = |fields: &[Field], rest: &Contract, key: &Name| {
                    fields.iter().find(|it| it.key == *key).map_or(rest, |it| &it.contract).clone()
                };
                let keys = cs.iter().chain(&ds).map(|it| &it.key);
                pairs.extend(keys.map(|key| (under(&cs, &c_rest, key), under(&ds, &d_rest, key))));
                pairs.push((c_rest, d_rest));
            }
            (Data::List(cs, c_rest), Data::List(ds, d_rest)) => {
                let places = 0..=cs.len().max(ds.len());
                let facing = places.filter_map(|at| {
                    cs.get(at).or(c_rest.as_ref()).zip(ds.get(at).or(d_rest.as_ref()))
                });
                pairs.extend(facing.map(|(c, d)| (c.clone(), d.clone())));
            }
            (Data::Variants(cs), Data::Variants(ds)) => {
                for (ctor, fields) in ds {
                    for (_, given) in cs.iter().filter(|(other, _)| *other == ctor) {
                        pairs.extend(given.iter().cloned().zip(fields.iter().cloned()));
                    }
                }
            }
            _ => return None,
        }
        pairs.retain(|(_, part)| !self.tables.is_flat(part));
        Some(pairs)
    }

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
