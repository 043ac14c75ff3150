//! What testing a flat contract can do on the values of a type.
//!
//! Types and contracts are both regular, so the answer is the least solution of finitely many
//! equations, one for each pair of their parts. Least is right because values are finite.

use super::predicate::Reading;
use super::{Case, Logic, Shape, Ty};
use calculus::term::{Contract, ContractKind, DefBody, Junction, Variant};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::BitOr;
use std::rc::Rc;

/// What a test can do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    pub can_pass: bool,
    pub can_fail: bool,
    /// Whether it can loop, blame, or change a blame variable.
    pub noisy: bool,
}

impl Verdict {
    const UNKNOWN: Verdict = Verdict { can_pass: true, can_fail: true, noisy: true };

    fn sure(outcome: bool) -> Verdict {
        Verdict { can_pass: outcome, can_fail: !outcome, noisy: false }
    }

    pub fn can(self, outcome: bool) -> bool {
        if outcome { self.can_pass } else { self.can_fail }
    }

    /// The outcome, if it is known and nothing else can happen.
    pub fn decided(self) -> Option<bool> {
        (!(self.noisy || self.can_pass && self.can_fail)).then_some(!self.can_fail)
    }

    /// This test and, unless its outcome is `decisive`, the next one.
    fn then(self, decisive: bool, next: impl FnOnce() -> Verdict) -> Verdict {
        if !self.can(!decisive) {
            return self;
        }
        let stopped = if self.can(decisive) { Verdict::sure(decisive) } else { Verdict::default() };
        Verdict { noisy: self.noisy, ..stopped } | next()
    }
}

impl BitOr for Verdict {
    type Output = Verdict;

    fn bitor(self, other: Verdict) -> Verdict {
        Verdict {
            can_pass: self.can_pass || other.can_pass,
            can_fail: self.can_fail || other.can_fail,
            noisy: self.noisy || other.noisy,
        }
    }
}

/// A type, a contract, and whether `assume` declarations count.
pub type Question = (Ty, Contract, bool);

struct Judge<'a> {
    logic: &'a Logic,
    assuming: bool,
    found: FxHashMap<Question, Verdict>,
    visited: FxHashSet<Question>,
    /// The questions whose unfinished answer this round has used.
    borrowed: FxHashSet<Question>,
    stale: bool,
}

impl Judge<'_> {
    fn ty(&mut self, ty: &Ty, flat: &Contract) -> Verdict {
        let question = (ty.clone(), flat.clone(), self.assuming);
        if let Some(known) = self.logic.memo.verdicts.known(&question) {
            return known;
        }
        let before = self.found.get(&question).copied().unwrap_or_default();
        if !self.visited.insert(question.clone()) {
            self.borrowed.insert(question);
            return before;
        }
        let logic = self.logic;
        let ty = if self.assuming { logic.with_assumptions(ty) } else { ty.clone() };
        let work = || ty.cases().iter().fold(before, |all, case| all | self.case(case, flat));
        let mut verdict = logic.budget.spend(1, work).unwrap_or(Verdict::UNKNOWN);
        verdict.noisy = verdict.noisy && !self.logic.is_quiet(flat);
        self.stale |= verdict != before && self.borrowed.contains(&question);
        self.found.insert(question, verdict);
        verdict
    }

    fn case(&mut self, case: &Case, flat: &Contract) -> Verdict {
        let logic = self.logic;
        if !case.tags.is_empty()
            && let Some(outcome) = case.outcome(&logic.canonical(flat))
        {
            return Verdict::sure(outcome);
        }
        let ty = Ty::from(case.clone());
        match (logic.halved(flat).kind(), &case.shape) {
            (ContractKind::Builtin(_) | ContractKind::Literal(_), _) => {
                self.by_sets(&ty, |outcome| logic.having_outcome(flat, outcome))
            }
            (ContractKind::Flat(..), _) => match logic.read(flat) {
                Some(Reading { of_values: Some(values), .. }) => {
                    let can_fail =
                        logic.heads(&ty).cases().iter().any(|case| !case.shape.is_record());
                    self.ty(&logic.values(&ty), &values)
                        | Verdict { can_fail, ..Verdict::default() }
                }
                Some(reading) => self.by_sets(&ty, |outcome| reading.with(outcome).clone()),
                None => Verdict::UNKNOWN,
            },
            (ContractKind::Param(_) | ContractKind::Arrow(_), _) => Verdict::UNKNOWN,
            (_, shape) if logic.is_enumeration(flat) && !shape.is_few() => {
                self.by_sets(&ty, |outcome| logic.having_outcome(flat, outcome))
            }
            (_, shape) if shape.is_folded() => {
                let heads = logic.heads(&ty);
                self.ty(&heads, flat)
            }
            (ContractKind::Junction(junction, a, b), _) => {
                let decisive = *junction != Junction::And;
                let first = self.ty(&ty, a);
                let rest = || match first.can(decisive) && !logic.has_many_shapes(flat) {
                    true => logic.meet(&ty, &logic.having_outcome(a, !decisive)),
                    false => ty.clone(),
                };
                first.then(decisive, || self.ty(&rest(), b))
            }
            (ContractKind::Named(def, args), shape) => match &*logic
                .memo
                .bodies
                .get(flat.clone(), || Rc::new(logic.tables.unfold(*def, args)))
            {
                DefBody::Alias(body) => self.ty(&ty, body),
                DefBody::Variants { variants, .. } => self.data(shape, variants),
            },
            (ContractKind::List(_), Shape::Nil) => Verdict::sure(true),
            (ContractKind::List(item), Shape::Cons(head, tail)) => {
                self.ty(head, item).then(false, || self.ty(tail, flat))
            }
            (ContractKind::Record(wanted), Shape::Record(fields)) => {
                wanted.iter().fold(Verdict::sure(true), |so_far, (key, contract)| {
                    let field = fields.get(key);
                    let missing = Verdict { can_fail: field.optional, ..Verdict::default() };
                    so_far.then(false, || self.ty(&field.ty, contract) | missing)
                })
            }
            (ContractKind::List(_) | ContractKind::Record(_), _) => Verdict::sure(false),
        }
    }

    fn by_sets(&self, ty: &Ty, having: impl Fn(bool) -> Ty) -> Verdict {
        let can = |outcome| !self.logic.meet(ty, &having(outcome)).is_never();
        Verdict { can_pass: can(true), can_fail: can(false), noisy: false }
    }

    fn data(&mut self, shape: &Shape, variants: &[Variant]) -> Verdict {
        let mut verdict = Verdict::sure(false);
        for (ctor, contracts) in variants {
            match shape {
                Shape::Data(built, fields) if built == ctor => {
                    verdict = verdict.then(true, || self.fields(fields, contracts));
                }
                Shape::AnyData => {
                    verdict = verdict | self.fields(&vec![Ty::any(); contracts.len()], contracts);
                }
                _ => {}
            }
        }
        verdict
    }

    fn fields(&mut self, fields: &[Ty], contracts: &[Contract]) -> Verdict {
        let next = |so_far: Verdict, (ty, flat)| so_far.then(false, || self.ty(ty, flat));
        fields.iter().zip(contracts).fold(Verdict::sure(true), next)
    }
}

impl Logic {
    /// What `is` can do with a flat contract on a value of this type.
    pub fn judge(&self, ty: &Ty, flat: &Contract) -> Verdict {
        self.solve(ty, flat, !self.assumptions.is_empty())
    }

    fn solve(&self, ty: &Ty, flat: &Contract, assuming: bool) -> Verdict {
        let (found, visited, borrowed) = Default::default();
        let mut judge = Judge { logic: self, assuming, found, visited, borrowed, stale: false };
        loop {
            let verdict = judge.ty(ty, flat);
            if !std::mem::take(&mut judge.stale) {
                for question in judge.visited {
                    self.memo.verdicts.set(question.clone(), judge.found[&question]);
                }
                return verdict;
            }
            judge.visited.clear();
            judge.borrowed.clear();
        }
    }

    /// A type with what follows from the `assume` declarations.
    fn with_assumptions(&self, ty: &Ty) -> Ty {
        let close = || self.join_all(ty.cases().iter().map(|case| self.consequences(case)));
        self.memo.assumed.get(ty.clone(), close)
    }

    /// Applies each assumption once, as soon as its premise is known.
    fn consequences(&self, case: &Case) -> Ty {
        let mut known = Ty::from(case.clone());
        let mut unused: Vec<_> = self.assumptions.iter().collect();
        loop {
            let is_met = |(premise, _): &mut &(Contract, Contract)| {
                let tested = self.canonical(&self.tables.unalias(premise));
                // A predicate that the logic cannot read is known by its tag alone.
                match matches!(tested.kind(), ContractKind::Flat(..))
                    && self.read(&tested).is_none()
                {
                    true => known.cases().iter().all(|case| case.outcome(&tested) == Some(true)),
                    false => !self.solve(&known, premise, false).can_fail,
                }
            };
            let met = || unused.extract_if(.., is_met).collect::<Vec<_>>();
            let met = self.budget.spend(1, met).unwrap_or_default();
            if met.is_empty() {
                return known;
            }
            for (_, conclusion) in met {
                let follows = self.having_outcome(conclusion, true);
                known = self.meet(&known, &follows.tagged(self.tag(conclusion, true).as_slice()));
            }
        }
    }
}
