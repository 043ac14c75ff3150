//! The subcommands: each has its `Args` and its `main`.

mod check;
mod completions;
mod diff;
mod explain;
mod fmt;
mod lsp;
mod repl;
mod run;
mod simplify;
mod step;

use crate::status::Status;
use lcon::Invalid;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Simplify a program, run it and print its value
    Run(run::Args),
    /// Print the simplified program, itself a valid program
    Simplify(simplify::Args),
    /// Prove that the code cannot be blamed, or show what remains and a run that fails
    Check(check::Args),
    /// Format programs in place, or check that they are formatted
    Fmt(fmt::Args),
    /// Test that simplified programs behave like their originals
    Diff(diff::Args),
    /// Show the reduction rule by rule, with the constraints
    Step(step::Args),
    /// Write one self-contained page on a run and its simplification
    Explain(explain::Args),
    /// Read, evaluate and print, line by line
    Repl(repl::Args),
    /// Serve an editor, by the Language Server Protocol
    Lsp(lsp::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    pub fn main(self) -> Result<Status, Invalid> {
        match self {
            Command::Run(args) => run::main(args),
            Command::Simplify(args) => simplify::main(args),
            Command::Check(args) => check::main(args),
            Command::Fmt(args) => fmt::main(args),
            Command::Diff(args) => diff::main(args),
            Command::Step(args) => step::main(args),
            Command::Explain(args) => explain::main(args),
            Command::Repl(args) => repl::main(args),
            Command::Lsp(args) => lsp::main(args),
            Command::Completions(args) => completions::main(args),
        }
    }
}
