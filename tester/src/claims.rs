//! The verdicts of `lcon check`, as claims that no run may contradict.

use crate::project::Project;
use crate::promise::Breach;
use calculus::term::{Program, SiteId};
use calculus::{Audience, Checks, Outcome, Span, prepare};
use simplify::{Status, check};
use std::collections::BTreeMap;

/// The verdict on each assertion of a program, from the check of the module that holds it, and
/// from the check of any module that is said to violate it.
pub struct Claims(Vec<(SiteId, Status)>);

impl Claims {
    pub fn of(project: &Project, whole: &Program) -> Result<Claims, String> {
        let place = |program: &Program, span: Span| {
            (program.sources[span.file].path.clone(), span.start, span.end)
        };
        let sites = whole.tables.sites().filter(|site| whole.tables[*site].contract.is_some());
        let sites: BTreeMap<_, _> =
            sites.map(|site| (place(whole, whole.tables[site].span), site)).collect();
        let libraries = project.libraries.iter().map(|library| project.load_module(library));
        let mut claims = Vec::new();
        for (at, module) in [Ok(whole.clone())].into_iter().chain(libraries).enumerate() {
            let mut module = module.map_err(|why| why.to_string())?;
            prepare(&mut module, Checks::All, Audience::Module);
            for finding in check(&module).findings {
                // What a library says of its imports holds only for its own uses of them.
                if at == 0 || finding.span.file == calculus::FileId::MAIN {
                    let site = sites.get(&place(&module, finding.span));
                    claims.extend(site.map(|site| (*site, finding.status)));
                }
            }
        }
        Ok(Claims(claims))
    }

    /// How a run of the unsimplified `program` contradicts them, if it does.
    pub fn breach(&self, program: &Program, run: &runtime::Run) -> Option<Breach> {
        let is = |site: SiteId, status| self.0.contains(&(site, status));
        let is_flat = |site: SiteId| {
            program.tables[site].contract.iter().all(|it| program.tables.is_flat(it))
        };
        let checked = run.profile.iter().filter(|(_, counts)| counts.checks > 0);
        let mut violated = checked.map(|(site, _)| *site).filter(|it| is(*it, Status::Violated));
        match run.outcome {
            Outcome::Blame { .. } => {
                is(run.site?, Status::Verified).then_some(Breach::VerifiedIsBlamed)
            }
            Outcome::Value(_) => violated.next().map(|_| Breach::ViolatedPasses),
            // A call may raise an error before it gets to the part of its contract that fails.
            Outcome::Error(_) => violated.any(is_flat).then_some(Breach::ViolatedPasses),
            Outcome::Limit(_) => None,
        }
    }
}
