//! Checks that cannot pass.

use super::describe::{NO_JSON_FUNCTION, is_input};
use super::remainder::Leftovers;
use super::{Analysed, Detail};
use crate::analysis::{PositionId, Role};
use crate::logic::Ty;
use calculus::Span;
use calculus::term::{Builtin, Contract, Junction, SiteId};

/// The checks of one assertion that fail whenever they are made.
#[derive(Default)]
pub struct Failures {
    pub details: Vec<Detail>,
    /// Whether the assertion as a whole fails: there is no other use of it, or no way round.
    pub is_sure: bool,
}

struct Search<'a> {
    source: &'a Analysed<'a>,
    /// Whether the program is sure to stop short.
    is_doomed: bool,
    /// At how many places the value under contract is called.
    calls: usize,
    found: Failures,
}

pub fn failures(source: &Analysed, leftovers: &Leftovers, site: SiteId) -> Failures {
    let assertion = source.assertions.get(&site).filter(|assertion| assertion.must_hold());
    let Some(root) = assertion.and_then(|assertion| source.facts.root(assertion)) else {
        return Failures::default();
    };
    let is_doomed = source.facts.never_finishes() || leftovers.never_finishes;
    let mut search = Search { source, is_doomed, calls: 0, found: Failures::default() };
    search.position(root);
    // The simplifier also runs predicates on constants.
    if let Some(left) = leftovers.sites.get(&site)
        && search.found.details.is_empty()
        && left.open.is_empty()
        && !source.facts.has_doubtful_calls(root)
    {
        let contract = &source.facts.position(root).contract;
        let is_sure = is_doomed || left.doomed.len() >= search.calls;
        left.doomed
            .iter()
            .for_each(|span| search.add(*span, contract, "this value fails".into(), is_sure));
    }
    search.found
}

impl Search<'_> {
    fn add(&mut self, span: Span, contract: &Contract, reason: String, is_sure: bool) {
        self.found.details.push(Detail {
            span,
            contract: self.source.describer.contract(contract),
            reason,
        });
        self.found.is_sure |= is_sure;
    }

    /// Searches a position at which a failure stops the run.
    fn position(&mut self, id: PositionId) {
        let (facts, position) = (&self.source.facts, self.source.facts.position(id));
        match &position.role {
            Role::Flat => {
                if let Some(reason) = facts.arriving(id).and_then(|ty| self.refusal(id, ty)) {
                    self.add(
                        position.contract.span(),
                        &position.contract,
                        format!("the value {reason}"),
                        true,
                    );
                }
            }
            Role::Arrow(parts) => {
                let before = self.found.details.len();
                self.calls_of(id, &[id]);
                let skips_domain =
                    self.found.details.len() > before || facts.has_doubtful_calls(id);
                let cited = if skips_domain { parts.len() - 1 } else { 0 };
                parts[cited..].iter().for_each(|part| self.position(*part));
            }
            Role::Junction(Junction::And, _) => {
                let operands = self.operands(id);
                let is_arrow = |id: &PositionId| matches!(facts.position(*id).role, Role::Arrow(_));
                if operands.iter().all(is_arrow) {
                    self.calls_of(id, &operands);
                }
                operands.into_iter().for_each(|operand| self.overload(operand));
            }
            _ => {}
        }
    }

    fn operands(&self, id: PositionId) -> Vec<PositionId> {
        match self.source.facts.position(id).role {
            Role::Junction(Junction::And, parts) => {
                parts.iter().flat_map(|part| self.operands(*part)).collect()
            }
            _ => vec![id],
        }
    }

    /// Searches an operand of `&`. The range of an overload binds if each call is in its domain.
    fn overload(&mut self, id: PositionId) {
        let (facts, logic) = (&self.source.facts, self.source.logic);
        let is_met = |id: &PositionId| {
            let (position, ty) = (facts.position(*id), facts.arriving(*id));
            matches!(position.role, Role::Flat)
                && ty.is_some_and(|ty| !logic.judge(ty, &position.contract).can_fail)
        };
        match &facts.position(id).role {
            Role::Flat => self.position(id),
            Role::Arrow(parts) if parts[..parts.len() - 1].iter().all(is_met) => {
                self.overload(parts[parts.len() - 1]);
            }
            _ => {}
        }
    }

    /// Finds the calls that fit none of `arrows`, which make up the position `whole`.
    fn calls_of(&mut self, whole: PositionId, arrows: &[PositionId]) {
        let facts = &self.source.facts;
        let calls: Vec<_> =
            arrows.last().into_iter().flat_map(|outermost| facts.calls(*outermost)).collect();
        self.calls = self.calls.max(calls.len());
        let refused = calls.iter().filter_map(|(span, args)| {
            let reasons = arrows.iter().map(|arrow| self.misfit(*arrow, args));
            let mut reasons: Vec<_> = reasons.collect::<Option<_>>()?;
            let reason = if reasons.len() == 1 {
                reasons.pop()?
            } else {
                format!("no overload fits: {}", reasons.join("; "))
            };
            Some((**span, reason))
        });
        let refused: Vec<_> = refused.collect();
        let has_others = arrows.iter().any(|arrow| facts.has_doubtful_calls(*arrow));
        let is_sure = self.is_doomed || refused.len() == calls.len() && !has_others;
        for (span, reason) in refused {
            self.add(span, &facts.position(whole).contract, reason, is_sure);
        }
    }

    /// Why some arguments cannot meet the domain of a function contract.
    fn misfit(&self, arrow: PositionId, args: &[Ty]) -> Option<String> {
        let Role::Arrow(parts) = &self.source.facts.position(arrow).role else { return None };
        if args.len() + 1 != parts.len() {
            return Some(format!(
                "the number of arguments is {}, not {}",
                args.len(),
                parts.len() - 1
            ));
        }
        let mut numbered = (1..).zip(args.iter().zip(parts));
        numbered.find_map(|(number, (ty, part))| {
            Some(format!("argument {number} {}", self.refusal(*part, ty)?))
        })
    }

    /// Why no value of a type passes the check at a position.
    fn refusal(&self, id: PositionId, ty: &Ty) -> Option<String> {
        let Analysed { facts, logic, describer, .. } = self.source;
        let position = facts.position(id);
        let fails =
            matches!(position.role, Role::Flat) && !logic.judge(ty, &position.contract).can_pass;
        fails.then(|| {
            let contract = describer.contract(&position.contract);
            match is_input(ty) {
                true if logic.tables().unalias(&position.contract).is(Builtin::Function) => {
                    NO_JSON_FUNCTION.into()
                }
                true => format!("comes from `input`, and no JSON value meets `{contract}`"),
                false => format!("is `{}`, which fails `{contract}`", describer.value(ty)),
            }
        })
    }
}
