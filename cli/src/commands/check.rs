//! `lcon check`.

mod json;
mod text;

use crate::flags::{FileFlag, JsonFlag};
use crate::output::{out, out_colour, out_json};
use crate::status::Status;
use calculus::term::Program;
use lcon::Invalid;
use search::Checked;
use simplify::Status as Verdict;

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

pub fn main(args: Args) -> Result<Status, Invalid> {
    let program = args.file.load()?;
    let (sources, checked) = (program.sources.clone(), Checked::of(program));
    match args.json.json {
        true => out_json(&json::json(&checked, &sources))?,
        false => out(&text::text(&checked, &sources, args.signatures, out_colour()))?,
    }
    Ok(checked.having(Verdict::Violated).next().map_or(Status::Success, |_| Status::Failed))
}

/// What `lcon check --signatures` prints.
pub fn report(program: Program, colour: bool) -> String {
    let sources = program.sources.clone();
    text::text(&Checked::of(program), &sources, true, colour)
}
