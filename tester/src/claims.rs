//! What `lcon check` says, as claims that no run may contradict.

use crate::project::Project;
use crate::promise::Breach;
use calculus::term::{Program, SiteId};
use calculus::{Audience, Checks, Effect, Effects, FileId, Monitor, Outcome, Party, Span, prepare};
use runtime::Cause;
use search::{Counterexample, Stimulus, some_counterexamples};
use simplify::{Duty, Review, Status, review};
use std::collections::BTreeMap;

/// The rounds of the search that tries to refute a module's claim to be safe.
const ROUNDS: usize = 6;

/// The claims about the assertions of a program.
#[derive(Default)]
pub struct Claims {
    /// From the check of the main module.
    verdicts: Vec<(SiteId, Status)>,
    /// From the check of each library alone, whose exports are taken to be called under their contracts.
    presumed: Vec<(SiteId, Status)>,
    /// Whether a predicate may call what it is given, which under `lax` has lost its contracts.
    has_wild_predicate: bool,
    /// Those that the main module or its input are said to be able to break. It has no client.
    breakable: Vec<SiteId>,
    /// A generated call that blames a module for what is said to be none of its duty.
    pub refutation: Option<String>,
}

impl Claims {
    pub fn of(project: &Project, whole: &Program) -> Result<Claims, String> {
        let place = |program: &Program, span: Span| {
            (program.sources[span.file].path.clone(), span.start, span.end)
        };
        let sites = whole.tables.sites().filter(|site| whole.tables[*site].contract.is_some());
        let sites: BTreeMap<_, _> =
            sites.map(|site| (place(whole, whole.tables[site].span), site)).collect();
        let libraries = project.libraries.iter().map(|library| project.load_module(library));
        let has_wild_predicate = Effects::of(whole).of_predicates() == Effect::Wild;
        let mut claims = Claims { has_wild_predicate, ..Claims::default() };
        for (at, module) in [Ok(whole.clone())].into_iter().chain(libraries).enumerate() {
            let mut module = module.map_err(|why| why.to_string())?;
            prepare(&mut module, Checks::All, Audience::Module);
            let (review, is_main) = (review(&module), at == 0);
            let site = |span| sites.get(&place(&module, span)).copied();
            // What a library says of its imports holds only for its own uses of them.
            let findings = review.report.findings.iter();
            let verdicts = if is_main { &mut claims.verdicts } else { &mut claims.presumed };
            for finding in findings.filter(|it| is_main || it.span.file == FileId::MAIN) {
                verdicts.extend(site(finding.span).zip(Some(finding.status)));
            }
            if is_main {
                claims.breakable.extend(breakable(&review).filter_map(site));
            }
            if module.has_exports() && claims.refutation.is_none() {
                claims.refutation = refutation(&module, &review);
            }
        }
        Ok(claims)
    }

    /// How a run of the unsimplified `program` contradicts them, if it does. `trace` gives the
    /// cause of its blame.
    pub fn breach(
        &self,
        program: &Program,
        run: &runtime::Run,
        monitor: Monitor,
        trace: impl FnOnce() -> Option<Cause>,
    ) -> Option<Breach> {
        let is_bypassed = monitor == Monitor::Lax && self.has_wild_predicate;
        let is = |site: SiteId, status| {
            self.verdicts.contains(&(site, status))
                || !is_bypassed && self.presumed.contains(&(site, status))
        };
        let is_flat = |site: SiteId| {
            program.tables[site].contract.iter().all(|it| program.tables.is_flat(it))
        };
        let checked = run.profile.iter().filter(|(_, counts)| counts.checks > 0);
        let mut violated = checked.map(|(site, _)| *site).filter(|it| is(*it, Status::Violated));
        match run.outcome {
            Outcome::Blame { party, .. } => {
                // The label of a `blame` declaration is no assertion, and has no verdict.
                let site = run.site.filter(|site| program.tables[*site].contract.is_some())?;
                // No verdict on a library rules out a client's call with the wrong number of arguments.
                let is_misfit = || {
                    party == Party::Context
                        && program.tables[site].span.file != FileId::MAIN
                        && trace().is_some_and(|it| has_misfit(&it))
                };
                match is(site, Status::Verified) && !is_misfit() {
                    true => Some(Breach::VerifiedIsBlamed),
                    false => (!self.breakable.contains(&site)).then_some(Breach::SafeIsBlamed),
                }
            }
            Outcome::Value(_) => violated.next().map(|_| Breach::ViolatedPasses),
            // A call may raise an error before it gets to the part of its contract that fails.
            Outcome::Error(_) => violated.any(is_flat).then_some(Breach::ViolatedPasses),
            Outcome::Limit(_) => None,
        }
    }
}

fn has_misfit(cause: &Cause) -> bool {
    match cause {
        Cause::Arity { .. } => true,
        Cause::Check(_) => false,
        Cause::Domain(inner) | Cause::Range(inner) => has_misfit(inner),
        Cause::Alternatives(_, causes) => causes.iter().any(has_misfit),
    }
}

/// The assertions that can fail though no client does wrong.
fn breakable(review: &Review) -> impl Iterator<Item = Span> {
    let left = review.obligations.iter().filter(|it| matches!(it.duty, Duty::Code | Duty::Input));
    let violated = review.report.findings.iter().filter(|it| it.status == Status::Violated);
    left.map(|it| &it.finding).chain(violated).map(|finding| finding.span)
}

fn refutation(module: &Program, review: &Review) -> Option<String> {
    let sites = || module.tables.sites().map(|site| &module.tables[site]);
    // The label of a `blame` declaration has no verdict, so only that on the whole speaks for it.
    let is_denied = |span| match sites().any(|it| it.span == span && it.contract.is_none()) {
        true => review.is_safe(),
        false => breakable(review).all(|it| it != span),
    };
    let refutes = |Counterexample { label, party, span, stimulus, .. }| match stimulus {
        Stimulus::Call(call) if is_denied(span) => {
            let path = module.sources[FileId::MAIN].path.display();
            Some(format!("in {path}, {call} blames the {party} of {label}"))
        }
        _ => None,
    };
    some_counterexamples(module, ROUNDS).into_iter().find_map(refutes)
}
