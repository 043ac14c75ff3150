//! What testing a flat contract can do on the values of a type.
//!
//! Types and contracts are both regular, so the answer is the least solution of finitely many
//! equations, one for each pair of their parts. Least is right because values are finite.

use super::predicate::{About, Reading};
use super::{Case, Fields, Logic, Shape, Ty};
use calculus::term::{Contract, ContractKind, Data, DefBody, Field, Junction, Variant};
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

/// What a verdict takes for granted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Granted {
    /// That the `assume` declarations are true.
    assumptions: bool,
    /// That the parts of `input` pass every test.
    input: bool,
}

pub type Question = (Ty, Contract, Granted);

struct Judge<'a> {
    logic: &'a Logic,
    granted: Granted,
    found: FxHashMap<Question, Verdict>,
    visited: FxHashSet<Question>,
    /// The questions whose unfinished answer this round has used.
    borrowed: FxHashSet<Question>,
    stale: bool,
}

impl Judge<'_> {
    fn ty(&mut self, ty: &Ty, flat: &Contract) -> Verdict {
        let question = (ty.clone(), flat.clone(), self.granted);
        if let Some(known) = self.logic.memo.verdicts.known(&question) {
            return known;
        }
        let before = self.found.get(&question).copied().unwrap_or_default();
        if !self.visited.insert(question.clone()) {
            self.borrowed.insert(question);
            return before;
        }
        let logic = self.logic;
        let ty = if self.granted.assumptions { logic.with_assumptions(ty) } else { ty.clone() };
        let work = || ty.cases().iter().fold(before, |all, case| all | self.case(case, flat));
        let mut verdict = logic.budget.spend(1, work).unwrap_or(Verdict::UNKNOWN);
        verdict.noisy = verdict.noisy && !self.logic.is_quiet(flat);
        self.stale |= verdict != before && self.borrowed.contains(&question);
        self.found.insert(question, verdict);
        verdict
    }

    fn case(&mut self, case: &Case, flat: &Contract) -> Verdict {
        let logic = self.logic;
        if self.granted.input && case.is_input() {
            return Verdict::sure(true);
        }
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
                Some(Reading { about: About::Comparable, .. }) => {
                    Verdict { can_fail: logic.holds_functions(&ty), ..Verdict::sure(true) }
                }
                Some(Reading { about: About::Length(lengths), .. }) => {
                    let (kind, other) = (lengths.kind(true), lengths.kind(false));
                    let can_fail = !logic.meet(&ty, &other).is_never();
                    let length = logic.lengths(&logic.meet(&ty, &kind));
                    self.by_sets(&length, |outcome| lengths.with(outcome).clone())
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
            (ContractKind::Fields(wanted, rest), Shape::Record(fields)) => {
                self.record(fields, wanted, rest.as_ref())
            }
            (ContractKind::Items(items, _), Shape::Nil) => Verdict::sure(items.is_empty()),
            (ContractKind::Items(items, rest), Shape::Cons(head, tail)) if !items.is_empty() => {
                let later = Contract::list(items[1..].to_vec(), rest.clone(), flat.span());
                self.ty(head, &items[0]).then(false, || self.ty(tail, &later))
            }
            (ContractKind::Outline(_), shape) => match logic.tables.data(flat) {
                Some(Data::Variants(variants)) => self.data(shape, &variants),
                _ => Verdict::UNKNOWN,
            },
            (
                ContractKind::List(_)
                | ContractKind::Items(..)
                | ContractKind::Record(_)
                | ContractKind::Fields(..),
                _,
            ) => Verdict::sure(false),
        }
    }

    fn record(&mut self, fields: &Fields, wanted: &[Field], rest: Option<&Contract>) -> Verdict {
        let missing = |may_be: bool, outcome| {
            if may_be { Verdict::sure(outcome) } else { Verdict::default() }
        };
        let listed = wanted.iter().fold(Verdict::sure(true), |so_far, it| {
            let field = fields.get(&it.key);
            so_far.then(false, || {
                self.ty(&field.ty, &it.contract) | missing(field.optional, it.optional)
            })
        });
        let Some(rest) = rest else { return listed };
        let others = fields.known.iter().filter(|(key, _)| wanted.iter().all(|it| it.key != *key));
        let others =
            others.map(|(_, field)| (&field.ty, field.optional)).chain([(&fields.rest, true)]);
        // The order of the other fields is not known, so any of them may be tested.
        listed.then(false, || {
            others.fold(Verdict::sure(true), |so_far, (ty, optional)| {
                let one = self.ty(ty, rest) | missing(optional, true);
                Verdict { can_pass: so_far.can_pass && one.can_pass, ..so_far | one }
            })
        })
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
        self.solve(ty, flat, Granted { assumptions: !self.assumptions.is_empty(), input: false })
    }

    /// Whether only a part of `input` can make a value of this type fail a flat contract.
    pub fn fails_only_input(&self, ty: &Ty, flat: &Contract) -> bool {
        !self
            .solve(ty, flat, Granted { assumptions: !self.assumptions.is_empty(), input: true })
            .can_fail
    }

    fn solve(&self, ty: &Ty, flat: &Contract, granted: Granted) -> Verdict {
        let (found, visited, borrowed) = Default::default();
        let mut judge = Judge { logic: self, granted, found, visited, borrowed, stale: false };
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
                    false => !self.solve(&known, premise, Granted::default()).can_fail,
                }
            };
            let met = || unused.extract_if(.., is_met).collect::<Vec<_>>();
            let met = self.budget.spend(1, met).unwrap_or_default();
            if met.is_empty() {
                return known;
            }
            for (_, conclusion) in met {
                let follows = self
                    .having_outcome(conclusion, true)
                    .tagged(self.tag(conclusion, true).as_slice());
                known = match follows.cases() {
                    [Case { shape: Shape::Any, tags }] => known.tagged(tags),
                    _ => self.meet(&known, &follows),
                };
            }
        }
    }
}
