//! What the simplified program still checks, and why.

use super::describe::is_input;
use super::{Analysed, Detail};
use crate::analysis::{PositionId, Role};
use crate::logic::Ty;
use calculus::Span;
use calculus::term::*;
use rustc_hash::FxHashMap;

/// What is left of one assertion.
#[derive(Default)]
pub struct Leftover {
    /// The checks that may pass.
    pub open: Vec<Detail>,
    /// The places at which all that is left is a `Never` that stops the run.
    pub doomed: Vec<Span>,
}

/// What is left of a program's assertions.
pub struct Leftovers {
    pub sites: FxHashMap<SiteId, Leftover>,
    pub never_finishes: bool,
}

const UNREACHED: &str = "no run reaches it";

pub fn leftovers(residual: &Analysed) -> Leftovers {
    let mut sites = FxHashMap::<_, Leftover>::default();
    let mut assertion = |assertion: &Assertion, span: Option<Span>| {
        let left = sites.entry(assertion.site).or_default();
        match (residual.facts.root(assertion), span) {
            (Some(_), Some(span))
                if assertion.must_hold() && assertion.contract.is(Builtin::Never) =>
            {
                left.doomed.push(span);
            }
            (Some(root), _) => open_checks(residual, root, span, &mut left.open),
            (None, _) => {
                left.open.push(detail(residual, span, &assertion.contract, UNREACHED.into()))
            }
        }
    };
    let mut tests = Vec::new();
    residual.program.for_each_decl(&mut |decl| {
        decl.functions()
            .flat_map(|function| &function.guards)
            .for_each(|guard| assertion(guard, None));
    });
    residual.program.for_each_expr(&mut |expr| match &expr.kind {
        ExprKind::Assert(subject, asserted) => assertion(asserted, Some(subject.span)),
        ExprKind::Meets(subject, flat, site) => {
            let reason = reason(residual, &residual.facts.value(subject), flat);
            tests.push((*site, detail(residual, Some(subject.span), flat, reason)));
        }
        _ => {}
    });
    tests.into_iter().for_each(|(site, test)| sites.entry(site).or_default().open.push(test));
    Leftovers { sites, never_finishes: residual.facts.never_finishes() }
}

fn detail(known: &Analysed, span: Option<Span>, contract: &Contract, reason: String) -> Detail {
    Detail {
        span: span.unwrap_or(contract.span()),
        contract: known.describer.contract(contract),
        reason,
    }
}

/// The checks under a position. Those of a function contract are cited where they are written.
fn open_checks(residual: &Analysed, id: PositionId, span: Option<Span>, found: &mut Vec<Detail>) {
    let (facts, position) = (&residual.facts, residual.facts.position(id));
    let why = match (&position.role, facts.arriving(id)) {
        _ if position.contract.is(Builtin::Any) => return,
        (_, None) => UNREACHED.into(),
        (Role::Junction(_, parts), _) => {
            return parts.iter().for_each(|part| open_checks(residual, *part, span, found));
        }
        (Role::Arrow(parts), _) => {
            let why = || "a call may have another number of arguments".into();
            found.extend(
                facts
                    .misfit(id)
                    .map(|call| detail(residual, Some(call), &position.contract, why())),
            );
            return parts.iter().for_each(|part| open_checks(residual, *part, None, found));
        }
        (Role::Unknown, _) => "it mentions itself, or is too large to follow".into(),
        (Role::Flat, Some(ty)) if residual.logic.decide(ty, &position.contract) == Some(true) => {
            return;
        }
        (Role::Flat, Some(ty)) if ty.is_any() && facts.is_foreign(id) => {
            "a client or a predicate can supply any value".into()
        }
        (Role::Flat, Some(ty)) => reason(residual, ty, &position.contract),
    };
    found.push(detail(residual, span, &position.contract, why));
}

fn reason(known: &Analysed, ty: &Ty, flat: &Contract) -> String {
    let verdict = known.logic.judge(ty, flat);
    match known.describer.value(ty) {
        _ if is_input(ty) => "the value comes from `input`".into(),
        _ if verdict.noisy => "its predicate has to run, since it may loop or blame".into(),
        any if any == "Any" => "nothing is known of the value".into(),
        ty => format!("the value is only known to be `{ty}`"),
    }
}

/// The checks that are left of an assertion that is not violated.
pub fn of_site(source: &Analysed, leftovers: &Leftovers, site: SiteId) -> Vec<Detail> {
    let Site { span, contract: Some(contract), .. } = &source.program.tables[site] else {
        return Vec::new();
    };
    let whole = |reason: &str| vec![detail(source, Some(*span), contract, reason.into())];
    let Some(assertion) = source.assertions.get(&site) else {
        return whole("it is inside a predicate, which runs as written");
    };
    if source.facts.note().is_none() && source.facts.root(assertion).is_none() {
        return whole(UNREACHED);
    }
    let needed = source.facts.needed(source.logic, assertion);
    let Some(left) =
        leftovers.sites.get(&site).filter(|_| !needed.is_some_and(|c| c.is(Builtin::Any)))
    else {
        return Vec::new();
    };
    let doomed = left
        .doomed
        .iter()
        .map(|span| detail(source, Some(*span), contract, "it fails on this path".into()));
    // What is left of a call that fails says nothing new.
    let is_cut_off = |Detail { span, reason, .. }: &Detail| {
        reason == UNREACHED && left.doomed.iter().any(|at| span.contains(*at) || at.contains(*span))
    };
    let open = left.open.iter().filter(|detail| !is_cut_off(detail));
    let mut details: Vec<_> = open.cloned().chain(doomed).collect();
    details.sort_by_key(|detail| detail.span);
    details.dedup();
    details
}
