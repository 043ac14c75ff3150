//! Checks that cannot pass.
//!
//! The analysis says what *may* happen. A check surely fails if nothing that may reach it passes.
//! An assertion is violated if that leaves it no use that passes, or if no run can avoid the check.

use super::describe::{NO_JSON_FUNCTION, is_input};
use super::{Analysed, Detail};
use crate::analysis::{Call, Caller, PositionId, Role, address};
use crate::logic::Ty;
use calculus::Span;
use calculus::term::{Builtin, Contract, Expr, ExprKind, Junction, SiteId};
use rustc_hash::FxHashSet;

/// The checks of one assertion that fail whenever they are made.
#[derive(Default)]
pub struct Failures {
    /// Calls that break a domain.
    pub calls: Vec<Detail>,
    /// Values that break any other part.
    pub values: Vec<Detail>,
    /// Whether the assertion as a whole fails.
    pub is_sure: bool,
}

struct Search<'a> {
    source: &'a Analysed<'a>,
    /// The positions at which some value or call surely fails.
    failing: FxHashSet<PositionId>,
    /// Those at which all values do.
    closed: FxHashSet<PositionId>,
    /// Those at which all calls do.
    hopeless: FxHashSet<PositionId>,
    found: Failures,
}

pub fn failures<'a>(source: &'a Analysed<'a>, site: SiteId) -> Failures {
    let (facts, assertion) = (&source.facts, source.assertions.get(&site));
    let Some((assertion, root)) = assertion.and_then(|it| Some((*it, facts.root(it)?))) else {
        return Failures::default();
    };
    let (failing, closed, hopeless, found) = Default::default();
    let mut search = Search { source, failing, closed, hopeless, found };
    if facts.position(root).must_hold {
        search.value(root, source.nodes.get(&address(assertion)).copied());
    }
    let is_own = |id: &PositionId| {
        !facts.positions().are_shared() || !facts.position(*id).is_merged || *id == root
    };
    facts.positions().under(root).into_iter().filter(is_own).for_each(|id| search.position(id));
    search.found.is_sure |= search.never_passes(root);
    search.found
}

impl<'a> Search<'a> {
    fn detail(&self, span: Span, contract: &Contract, reason: String) -> Detail {
        Detail { span, contract: self.source.describer.contract(contract), reason }
    }

    fn position(&mut self, id: PositionId) {
        let (facts, position) = (&self.source.facts, self.source.facts.position(id));
        let stops = position.binds_context && !position.is_conditional;
        match &position.role {
            Role::Arrow(parts) => {
                if stops {
                    self.calls_of(id, &[id]);
                }
                // The range of an overload binds if each call is in its domain.
                let Some((range, domain)) = parts.split_last() else { return };
                let binds = !position.is_conditional
                    && facts.position(*range).teaches
                    && domain.iter().all(|part| self.is_met(*part));
                if facts.position(*range).must_hold || binds {
                    self.value(*range, None);
                }
            }
            Role::Junction(Junction::And, _) if stops => {
                let operands = self.operands(id);
                if operands.iter().all(|id| matches!(facts.position(*id).role, Role::Arrow(_))) {
                    self.calls_of(id, &operands);
                }
            }
            _ => {}
        }
    }

    fn is_met(&self, id: PositionId) -> bool {
        let (position, ty) = (self.source.facts.position(id), self.source.facts.arriving(id));
        position.is_flat()
            && ty.is_some_and(|ty| !self.source.logic.judge(ty, &position.contract).can_fail)
    }

    fn operands(&self, id: PositionId) -> Vec<PositionId> {
        match self.source.facts.position(id).role {
            Role::Junction(Junction::And, parts) => {
                parts.iter().flat_map(|part| self.operands(*part)).collect()
            }
            _ => vec![id],
        }
    }

    /// Finds out whether all values fail on arrival at a position where a failure stops the run.
    fn value(&mut self, id: PositionId, written: Option<&'a Expr>) {
        let facts = &self.source.facts;
        let Some(reason) = facts.arriving(id).and_then(|ty| self.refusal(id, ty, written)) else {
            return;
        };
        let contract = &facts.position(id).contract;
        self.found.values.push(self.detail(
            contract.span(),
            contract,
            format!("the value {reason}"),
        ));
        self.failing.insert(id);
        self.closed.insert(id);
    }

    /// Finds the calls that fit none of `arrows`, which make up the position `whole`.
    fn calls_of(&mut self, whole: PositionId, arrows: &[PositionId]) {
        let facts = &self.source.facts;
        let calls = arrows.last().map(|outermost| facts.calls(*outermost)).unwrap_or_default();
        let mut refused = 0;
        // What a client does is its own affair.
        for call in calls.iter().filter(|call| !call.may_miss && call.site.caller != Caller::Client)
        {
            let reasons: Option<Vec<_>> =
                arrows.iter().map(|arrow| self.misfit(*arrow, call)).collect();
            let Some(reasons) = reasons else { continue };
            let lead = if reasons.len() > 1 { "no overload fits: " } else { "" };
            let reason = format!("{lead}{}", reasons.join("; "));
            self.found.calls.push(self.detail(
                call.site.span,
                &facts.position(whole).contract,
                reason,
            ));
            self.found.is_sure |= call.is_certain;
            self.failing.insert(whole);
            refused += 1;
        }
        self.hopeless.extend((refused > 0 && refused == calls.len()).then_some(whole));
    }

    /// Whether no use of the value at a position gets past its contract.
    fn never_passes(&self, id: PositionId) -> bool {
        let facts = &self.source.facts;
        self.closed.contains(&id)
            || self.hopeless.contains(&id)
            || match &facts.position(id).role {
                // A call may end in an error first, and a predicate then lets the run go on.
                Role::Arrow(_) if facts.calls(id).iter().any(|call| call.is_tested) => false,
                Role::Arrow(parts) => parts.split_last().is_some_and(|(range, domain)| {
                    let mut inner = domain.iter().flat_map(|part| facts.positions().under(*part));
                    self.closed.contains(range)
                        || facts.arriving(*range).is_none()
                            && inner.any(|part| self.failing.contains(&part))
                }),
                Role::Junction(_, sides) => {
                    sides.iter().any(|side| self.never_passes(*side) && self.sees_all(id, *side))
                }
                _ => false,
            }
    }

    /// Whether each call under a junction gets to one of its sides, and is judged by that alone.
    fn sees_all(&self, junction: PositionId, side: PositionId) -> bool {
        let position = self.source.facts.position(junction);
        match position.role {
            Role::Junction(Junction::And, _) => true,
            // A value that takes the other way need not be called.
            _ => {
                position.children().last() == Some(&side) && self.is_monitor(position.children()[0])
            }
        }
    }

    /// Whether a position judges nothing but calls.
    fn is_monitor(&self, id: PositionId) -> bool {
        match &self.source.facts.position(id).role {
            Role::Arrow(_) => true,
            Role::Junction(_, sides) => sides.iter().all(|side| self.is_monitor(*side)),
            _ => false,
        }
    }

    /// Why the arguments of a call cannot meet the domain of a function contract.
    fn misfit(&self, arrow: PositionId, Call { site, args, .. }: &Call) -> Option<String> {
        let Role::Arrow(parts) = &self.source.facts.position(arrow).role else { return None };
        if args.len() + 1 != parts.len() {
            return Some(format!(
                "the number of arguments is {}, not {}",
                args.len(),
                parts.len() - 1
            ));
        }
        let written = |at: usize| match site.caller {
            Caller::Code(node) => match &self.source.nodes.get(&node)?.kind {
                ExprKind::Call(_, args) => args.get(at),
                _ => None,
            },
            _ => None,
        };
        (0..).zip(args.iter().zip(parts.iter())).find_map(|(at, (ty, part))| {
            Some(format!("argument {} {}", at + 1, self.refusal(*part, ty, written(at))?))
        })
    }

    /// Why no value of a type passes the first checks at a position. A predicate is run on a value
    /// that is `written` out.
    fn refusal(&self, id: PositionId, ty: &Ty, written: Option<&'a Expr>) -> Option<String> {
        let Analysed { facts, logic, describer, world, .. } = self.source;
        let position = facts.position(id);
        match &position.role {
            Role::Flat => {}
            Role::Data { outline, .. } => return self.refusal(*outline, ty, written),
            Role::All(_) | Role::Junction(Junction::And, _) => {
                return position
                    .children()
                    .into_iter()
                    .find_map(|part| self.refusal(part, ty, written));
            }
            _ => return None,
        }

        let fails_when_run = || world.verdict(world.constant(written?)?, &position.contract);
        let fails =
            !logic.judge(ty, &position.contract).can_pass || fails_when_run() == Some(false);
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
