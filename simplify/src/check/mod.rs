//! What can be said of a program's contracts without running it.

mod describe;
mod faces;
mod lint;
mod remainder;
mod violation;

use crate::analysis::{Facts, Needs, Shallow, address, analyse};
use crate::logic::Logic;
use crate::world::World;
use crate::{Level, Options, Rule, rewrite_and_prove};
use calculus::term::*;
use calculus::{
    Audience, Checks, Clients, Diagnostic, FileId, Span, prepare, prune_imports, with_deep_stack,
};
use describe::Describer;
use remainder::Leftovers;
use rustc_hash::FxHashMap;
use std::fmt;
use violation::Failures;

/// What becomes of an assertion at the `full` level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Nothing is left to check, or no run reaches it.
    Verified,
    /// It fails whenever it is reached.
    Violated,
    /// Some of it is still checked.
    Remains,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Status::Verified => "verified",
            Status::Violated => "violated",
            Status::Remains => "remains",
        })
    }
}

/// A check that fails or remains.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Detail {
    /// Where it is made.
    pub span: Span,
    /// The part of the contract that it checks.
    pub contract: String,
    /// Why it fails or remains, in words.
    pub reason: String,
}

/// The verdict on one assertion.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// The label that blame would report.
    pub label: String,
    /// The assertion.
    pub span: Span,
    /// The verdict.
    pub status: Status,
    /// The checks that fail, if it is violated; else those that remain.
    pub details: Vec<Detail>,
}

/// What the analysis infers of a top-level function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// Its name.
    pub name: String,
    /// Where that is declared.
    pub span: Span,
    /// A contract around all of its calls.
    pub contract: String,
}

/// All that [`check`] finds.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    /// Each assertion of the main module, then the imported ones that it violates.
    pub findings: Vec<Finding>,
    /// Contracts that probably do not mean what they say, and opaque types that leak.
    pub warnings: Vec<Diagnostic>,
    /// The functions of the main module that some run may call.
    pub signatures: Vec<Signature>,
    /// Where a budget ran out, in words.
    pub notes: Vec<String>,
}

/// Who has to meet a check that is left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Duty {
    /// The program itself, so it is not proven safe.
    Code,
    /// A client of the exports.
    Client,
    /// `input`.
    Input,
    /// No one: the check only finds out which alternative applies.
    Nobody,
}

/// Those checks of one assertion that the same party has to meet.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obligation {
    /// The party.
    pub duty: Duty,
    /// The assertion, with just those checks.
    pub finding: Finding,
}

/// All that [`review`] finds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Review {
    /// What [`check`] finds.
    pub report: Report,
    /// The assertions of imported modules that the program violates or leaves to be checked.
    pub imports: Vec<Finding>,
    /// What is left of all the assertions that remain, those of imports too, in the order of the source.
    pub obligations: Vec<Obligation>,
    /// The functions that nothing uses, and that were judged as if they were exported.
    pub unused: Vec<Var>,
}

impl Review {
    /// Whether each check that is left can only blame a client of the exports, or reject `input`.
    pub fn is_safe(&self) -> bool {
        self.obligations.iter().all(|obligation| obligation.duty != Duty::Code)
            && self.report.findings.iter().all(|finding| finding.status != Status::Violated)
    }
}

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
