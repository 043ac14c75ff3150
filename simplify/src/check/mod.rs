//! What can be said of a program's contracts without running it.

mod describe;
mod lint;
mod remainder;
mod violation;

use crate::analysis::{Facts, Shallow, analyse};
use crate::logic::Logic;
use crate::{Level, Options, Rule, simplify_for};
use calculus::term::*;
use calculus::{Audience, Clients, Diagnostic, FileId, Span};
use describe::Describer;
use remainder::Leftovers;
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;

/// What becomes of an assertion at the `full` level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Nothing is left to check.
    Verified,
    /// It fails whenever it is reached.
    Violated,
    /// Some of it is still checked, or no run reaches it.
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

/// A program, and what is known of it.
struct Analysed<'a> {
    program: &'a Program,
    logic: &'a Logic,
    facts: Facts<'a>,
    describer: Describer<'a>,
    assertions: FxHashMap<SiteId, &'a Assertion>,
}

fn analysed<T>(mut program: Program, work: impl FnOnce(&Analysed) -> T) -> T {
    let clients = Clients::of(&program, Audience::Module).trusted();
    let shallow = Shallow::prepare(&mut program, Audience::Module, clients);
    let (program, logic) = (&program, &Logic::new(&program, clients));
    let mut assertions = FxHashMap::default();
    program.for_each_assertion(&mut |assertion| _ = assertions.insert(assertion.site, assertion));
    let facts = analyse(program, logic, &shallow);
    work(&Analysed { program, logic, facts, describer: Describer::new(program, logic), assertions })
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
    let opened = with_unused_functions_exported(program);
    // With these rules an assertion could vanish because another one fails in its place.
    let without = vec![Rule::PushIf, Rule::Condense, Rule::Blame, Rule::Subset, Rule::Lift];
    let options =
        Options { level: Level::Full, audience: Audience::Module, without, explain: false };
    let simplified =
        simplify_for(opened.clone(), &options, Clients::of(&opened, Audience::Module).trusted());
    let leftovers = analysed(simplified.program, remainder::leftovers);
    analysed(opened, |source| {
        let mut warnings = lint::warnings(source, program);
        let sites = program.tables.sites().filter(|site| program.tables[*site].contract.is_some());
        let mut findings: Vec<_> =
            sites.filter_map(|site| judge(source, &leftovers, site, &mut warnings)).collect();
        findings.sort_by_key(|finding| finding.span);
        warnings.sort_by_key(|warning| warning.labels.first().map(|(span, _)| *span));
        let mut notes = simplified.notes;
        notes.extend(source.facts.note().filter(|note| !notes.contains(note)));
        Report { findings, warnings, signatures: signatures(source), notes }
    })
}

/// A function that nothing uses yet is judged as if anyone could call it.
fn with_unused_functions_exported(program: &Program) -> Program {
    let mut used = FxHashSet::default();
    for item in &program.items {
        for function in item.decl.functions() {
            let mut note = |var, _| used.extend((var != function.var).then_some(var));
            function.lambda.body.for_each_use(&mut note);
            function.guards.iter().for_each(|guard| guard.for_each_use(&mut note));
        }
        if item.decl.functions().next().is_none() {
            item.decl.for_each_use(&program.tables, &mut |var, _| _ = used.insert(var));
        }
    }
    program
        .result
        .iter()
        .for_each(|result| result.for_each_use(&mut |var, _| _ = used.insert(var)));
    let mut opened = program.clone();
    opened.exports.extend(
        own_functions(program).map(|function| function.var).filter(|var| !used.contains(var)),
    );
    opened
}

fn own_functions(program: &Program) -> impl Iterator<Item = &Function> {
    let own = program.items.iter().filter(|item| item.module == FileId::MAIN);
    own.flat_map(|item| item.decl.functions())
}

fn judge(
    source: &Analysed,
    leftovers: &Leftovers,
    site: SiteId,
    warnings: &mut Vec<Diagnostic>,
) -> Option<Finding> {
    let Program { tables, sources, .. } = source.program;
    let (label, span) = (tables.label(site, sources), tables[site].span);
    let failures = violation::failures(source, leftovers, site);
    let failed = cited(source.program, site, failures.details);
    if failures.is_sure {
        return Some(Finding { label, span, status: Status::Violated, details: failed });
    }
    for Detail { span, reason, .. } in failed {
        let message = format!("this call violates `{label}` whenever it is made");
        warnings.push(lint::warning(message).at(span, reason));
    }
    (span.file == FileId::MAIN).then(|| {
        let details = cited(source.program, site, remainder::of_site(source, leftovers, site));
        let status = if details.is_empty() { Status::Verified } else { Status::Remains };
        Finding { label, span, status, details }
    })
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
    own_functions(source.program).filter_map(signature).collect()
}
