//! What can be said of a program's contracts without running it.

mod describe;
mod faces;
mod lint;
mod remainder;
mod report;
mod violation;

pub use report::{Detail, Duty, Finding, Obligation, Report, Review, Signature, Status};

use crate::analysis::{Facts, Needs, Shallow, address, analyse};
use crate::logic::Logic;
use crate::world::World;
use crate::{Level, Options, Rule, rewrite_and_prove};
use calculus::term::*;
use calculus::{Audience, Checks, Clients, FileId, Span, prepare, prune_imports, with_deep_stack};
use describe::Describer;
use remainder::Leftovers;
use rustc_hash::FxHashMap;
use violation::Failures;

/// The program as it is written, and what is known of it.
struct Analysed<'a> {
    program: &'a Program,
    logic: &'a Logic,
    world: &'a World<'a>,
    facts: &'a Facts,
    needs: &'a Needs<'a>,
    describer: Describer<'a>,
    assertions: FxHashMap<SiteId, &'a Assertion>,
    /// Each call by its address, and the operand of each assertion by the address of that.
    nodes: FxHashMap<usize, &'a Expr>,
}

fn analysed<T>(
    mut program: Program,
    options: &Options,
    clients: Clients,
    work: impl for<'a> FnOnce(&'a Analysed<'a>) -> T,
) -> T {
    let shallow = Shallow::prepare(&mut program, Audience::Module, clients);
    let (program, logic) = (&program, &Logic::new(&program, Audience::Module, clients));
    let (mut assertions, mut nodes) = (FxHashMap::default(), FxHashMap::default());
    program.for_each_assertion(&mut |assertion| _ = assertions.insert(assertion.site, assertion));
    program.for_each_expr(&mut |expr| match &expr.kind {
        ExprKind::Call(..) => _ = nodes.insert(address(expr), expr),
        ExprKind::Assert(subject, assertion) => _ = nodes.insert(address(&**assertion), subject),
        _ => {}
    });
    let (facts, world) =
        (&analyse(program, logic, &shallow), &World::new(program, options, logic, None));
    let (needs, describer) = (&Needs::new(facts, logic, &shallow), Describer::new(program, logic));
    work(&Analysed { program, logic, world, facts, needs, describer, assertions, nodes })
}

/// Judges the contracts of the main module, for any input and any client.
///
/// ```
/// use lcon_simplify::{Status, check};
///
/// let program = calculus::load_text("fun dec(x) @ Positive -> Number = x - 1; dec(0)").unwrap();
/// assert_eq!(check(&program).findings[0].status, Status::Violated);
/// ```
pub fn check(program: &Program) -> Report {
    review(program).report
}

/// As [`check`], and also says whether the code is safe, and what others must still meet.
///
/// ```
/// use lcon_simplify::{Duty, review};
///
/// let program = calculus::load_text("export fun dec(x) @ Positive -> Number = x - 1;").unwrap();
/// let review = review(&program);
/// assert!(review.is_safe());
/// assert_eq!(review.obligations[0].duty, Duty::Client);
/// ```
pub fn review(program: &Program) -> Review {
    review_in_steps(program, |_| {})
}

/// As [`review`]. Before the prover starts, `early` gets a report with all the violated assertions
/// and all the warnings, and nothing else.
pub fn review_in_steps(program: &Program, early: impl FnOnce(&Report)) -> Review {
    with_deep_stack(|| {
        let mut program = program.clone();
        prune_imports(&mut program);
        prepare(&mut program, Checks::All, Audience::Module);
        let (opened, tables) = (faces::with_unused_functions_exported(&program), &program.tables);
        let own = faces::own_functions(&program).map(|function| function.var);
        let unused = own.filter(|var| opened.is_public(*var) && !program.is_public(*var)).collect();
        let clients = Clients::of(&opened, Audience::Module).trusted();
        // With these rules an assertion could vanish because another one fails in its place.
        let without = vec![Rule::PushIf, Rule::Condense, Rule::Blame, Rule::Subset, Rule::Lift];
        let options =
            Options { level: Level::Full, audience: Audience::Module, without, explain: false };
        let mut sites: Vec<_> =
            tables.sites().filter(|it| tables[*it].contract.is_some()).collect();
        sites.sort_by_key(|site| tables[*site].span);

        analysed(opened.clone(), &options, clients, |source| {
            let (findings, warnings) = (Vec::new(), lint::warnings(source, &program));
            let mut report =
                Report { findings, warnings, signatures: Vec::new(), notes: Vec::new() };
            sites.retain(|site| !report_failures(source, *site, &mut report));
            report.warnings.sort_by_key(|warning| warning.labels.first().map(|(span, _)| *span));
            early(&report);

            let mut leftovers = Leftovers::default();
            let observe = |world: &World, result: &Program| {
                leftovers = remainder::leftovers(&opened, world, result)
            };
            let mut faced = faces::with_faces(opened.clone());
            report.notes = rewrite_and_prove(&mut faced, &options, clients, observe).notes;
            report.notes.extend(source.facts.note().filter(|note| !report.notes.contains(note)));
            report.signatures = signatures(source);
            let imports = report.findings.iter().filter(|it| it.span.file != FileId::MAIN);
            let imports = imports.cloned().collect();
            let mut review = Review { report, imports, obligations: Vec::new(), unused };
            for site in sites {
                judge(source, site, leftovers.remove(&site).unwrap_or_default(), &mut review);
            }
            review.report.findings.sort_by_key(|finding| finding.span);
            review.imports.sort_by_key(|finding| finding.span);
            review
        })
    })
}

fn finding(program: &Program, site: SiteId, status: Status, details: Vec<Detail>) -> Finding {
    let (label, span) = (program.tables.label(site, &program.sources), program.tables[site].span);
    Finding { label, span, status, details: cited(program, site, details) }
}

/// Reports the checks of an assertion that surely fail, and says whether it is violated as a whole.
fn report_failures<'a>(source: &'a Analysed<'a>, site: SiteId, report: &mut Report) -> bool {
    let Failures { calls, values, is_sure } = violation::failures(source, site);
    if is_sure {
        report.findings.push(finding(
            source.program,
            site,
            Status::Violated,
            [calls, values].concat(),
        ));
        return true;
    }
    let label = source.program.tables.label(site, &source.program.sources);
    let messages = [
        (calls, format!("this call violates `{label}` whenever it is made")),
        (values, format!("this part of `{label}` is violated whenever it is checked")),
    ];
    for (details, message) in messages {
        let warn = |Detail { span, reason, .. }| lint::warning(&message).at(span, reason);
        report.warnings.extend(cited(source.program, site, details).into_iter().map(warn));
    }
    false
}

/// Gives its verdict to an assertion that is not violated.
fn judge(source: &Analysed, site: SiteId, mut left: Vec<(Duty, Detail)>, review: &mut Review) {
    // The rules may lose what the analysis can see in the source.
    left.retain(|_| !source.needs.is_needless(site));
    left.sort_by_key(|(duty, detail)| (*duty, detail.span));
    for same in left.chunk_by(|(a, _), (b, _)| a == b) {
        let details = same.iter().map(|(_, detail)| detail.clone()).collect();
        let finding = finding(source.program, site, Status::Remains, details);
        review.obligations.push(Obligation { duty: same[0].0, finding });
    }
    left.sort_by_key(|(_, detail)| detail.span);
    let status = if left.is_empty() { Status::Verified } else { Status::Remains };
    let details = left.into_iter().map(|(_, detail)| detail).collect();
    let whole = finding(source.program, site, status, details);
    match whole.span.file == FileId::MAIN {
        true => review.report.findings.push(whole),
        false => review.imports.extend((status == Status::Remains).then_some(whole)),
    }
}

/// Moves to the contract the details at no place that the user wrote: those in the standard
/// library, and the calls of clients, which have no place.
fn cited(program: &Program, site: SiteId, mut details: Vec<Detail>) -> Vec<Detail> {
    let Site { span, contract, .. } = &program.tables[site];
    for detail in &mut details {
        if detail.span == Span::default() || !program.sources.is_users(detail.span) {
            detail.span = contract.as_ref().map_or(*span, Contract::span);
        }
    }
    details.dedup();
    details
}

fn signatures(source: &Analysed) -> Vec<Signature> {
    let signature = |function: &Function| {
        let VarInfo { name, span, .. } = &source.program.tables[function.var];
        let contract = source.describer.function(source.facts.signatures(&function.lambda))?;
        Some(Signature { name: name.to_string(), span: *span, contract })
    };
    faces::own_functions(source.program).filter_map(signature).collect()
}
