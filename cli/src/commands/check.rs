//! `lcon check`.

mod json;
mod text;

use crate::flags::{FileFlag, JsonFlag};
use crate::output::{out, out_colour, out_json};
use crate::status::Status;
use calculus::term::Program;
use calculus::{Audience, Checks, Sources, prepare};
use lcon::Invalid;
use search::{Counterexample, counterexamples};
use simplify::{Duty, Finding, Review, Status as Verdict, review};
use std::rc::Rc;

#[derive(clap::Args)]
#[command(after_help = "\
The verdicts hold for any input, and for any client of the file's exports. Where the code is not
proven safe, a bounded search looks for a run that blames it. The status is 1 if a contract is
violated.

Examples:
  lcon check orders.lcon
  lcon check lib/set.lcon --signatures
  lcon check orders.lcon --json")]
pub struct Args {
    #[command(flatten)]
    file: FileFlag,
    /// Also print the contract inferred for each top-level function
    #[arg(long)]
    signatures: bool,
    #[command(flatten)]
    json: JsonFlag,
}

/// All that is found out about a program.
struct Checked {
    review: Review,
    counterexamples: Vec<Counterexample>,
    sources: Rc<Sources>,
}

pub fn main(args: Args) -> Result<Status, Invalid> {
    let checked = Checked::of(args.file.load()?);
    match args.json.json {
        true => out_json(&json::json(&checked))?,
        false => out(&text::text(&checked, args.signatures, out_colour()))?,
    }
    Ok(checked.having(Verdict::Violated).next().map_or(Status::Success, |_| Status::Failed))
}

/// What `lcon check --signatures` prints.
pub fn report(program: Program, colour: bool) -> String {
    text::text(&Checked::of(program), true, colour)
}

impl Checked {
    fn of(mut program: Program) -> Checked {
        let mut pruned = program.clone();
        prepare(&mut pruned, Checks::All, Audience::Module);
        let (review, sources) = (review(&pruned), pruned.sources);
        let mut checked = Checked { review, counterexamples: Vec::new(), sources };
        if !checked.review.is_safe() {
            program.exports.extend(&checked.review.unused);
            let mut found = counterexamples(&program);
            // The analysis may know that a blame only refuses `input`, where the search cannot.
            found.retain(|it| {
                let mut suspects =
                    checked.left_to(Duty::Code).chain(checked.having(Verdict::Violated));
                suspects.any(|finding| finding.span == it.span)
            });
            checked.counterexamples = found;
        }
        checked
    }

    fn having(&self, verdict: Verdict) -> impl Iterator<Item = &Finding> {
        self.review.report.findings.iter().filter(move |finding| finding.status == verdict)
    }

    /// The assertions of which a party has something to meet, each with just those checks.
    fn left_to(&self, duty: Duty) -> impl Iterator<Item = &Finding> {
        self.review.obligations.iter().filter(move |it| it.duty == duty).map(|it| &it.finding)
    }
}
