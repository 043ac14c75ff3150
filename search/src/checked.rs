//! All that `lcon check` and the language server know of a module.

use crate::{Counterexample, counterexamples};
use calculus::term::{Program, Var};
use calculus::{Span, prune_imports};
use simplify::{Duty, Finding, Report, Review, Status, review_in_steps};

/// The verdicts on a module, and the runs that show them to be no false alarm.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Checked {
    /// The verdicts.
    pub review: Review,
    /// The runs that blame the code.
    pub counterexamples: Vec<Counterexample>,
    /// The names of the review's unused functions. Unlike variables, they outlast an edit of an import.
    unused: Vec<Span>,
}

impl Checked {
    /// Judges the main module of a program as it was loaded, and searches if it is not safe.
    pub fn of(program: Program) -> Checked {
        Checked::reviewed(&program, |_| {}).searched(program)
    }

    /// The first half of [`Checked::of`], which is the quicker one. For `early`, see [`review_in_steps`].
    pub fn reviewed(program: &Program, early: impl FnOnce(&Report)) -> Checked {
        let review = review_in_steps(program, early);
        let unused = review.unused.iter().map(|var| program.tables[*var].span).collect();
        Checked { review, counterexamples: Vec::new(), unused }
    }

    /// The second half of [`Checked::of`].
    pub fn searched(mut self, mut program: Program) -> Checked {
        if self.review.is_safe() {
            return self;
        }
        prune_imports(&mut program);
        let functions = program.items.iter().flat_map(|item| item.decl.functions());
        let is_unused = |var: &Var| self.unused.contains(&program.tables[*var].span);
        program.exports.extend(functions.map(|function| function.var).filter(is_unused));
        let mut found = counterexamples(&program);
        // The analysis may know that a blame only refuses `input`, where the search cannot.
        found.retain(|it| {
            let mut suspects = self.left_to(Duty::Code).chain(self.having(Status::Violated));
            suspects.any(|finding| finding.span == it.span)
        });
        self.counterexamples = found;
        self
    }

    /// The same, for a program that has the same [`calculus::Summary`] in other places.
    /// None if `follow` loses one of those.
    pub fn moved(&self, follow: impl Fn(Span) -> Option<Span>) -> Option<Checked> {
        let mut moved = self.clone();
        let Review { report, imports, obligations, .. } = &mut moved.review;
        let parts = obligations.iter_mut().map(|obligation| &mut obligation.finding);
        let findings = report.findings.iter_mut().chain(imports).chain(parts);
        let cited = findings.flat_map(|Finding { span, details, .. }| {
            details.iter_mut().map(|detail| &mut detail.span).chain([span])
        });
        let labels = report.warnings.iter_mut().flat_map(|warning| &mut warning.labels);
        let blamed = moved.counterexamples.iter_mut().map(|it| &mut it.span);
        for span in cited.chain(labels.map(|(span, _)| span)).chain(blamed) {
            *span = follow(*span)?;
        }
        Some(moved)
    }

    /// The assertions with this verdict.
    pub fn having(&self, status: Status) -> impl Iterator<Item = &Finding> {
        self.review.report.findings.iter().filter(move |finding| finding.status == status)
    }

    /// The assertions of which a party has something to meet, each with just those checks.
    pub fn left_to(&self, duty: Duty) -> impl Iterator<Item = &Finding> {
        self.review.obligations.iter().filter(move |it| it.duty == duty).map(|it| &it.finding)
    }
}
