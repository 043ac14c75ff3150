//! The `lcon` command.

mod commands;
mod flags;
mod output;
mod page;
mod status;
mod summary;
mod trace;

use clap::Parser;
use commands::Command;
use lcon::Invalid;
use status::Status;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  lcon run orders.lcon --input orders.json    run a script on JSON, YAML or TOML
  lcon simplify orders.lcon --explain         see which checks are left, and why
  lcon check orders.lcon                      prove it safe, or find a failing run
  lcon explain orders.lcon -o orders.html     write a page that explains a run
  echo '-1 @ Positive' | lcon run -           read a blame report

Exit status: 0 value, 1 blame, 2 invalid program, input or usage, 3 error, 4 limit";

/// A contract-simplifying compiler and blame monitor
#[derive(Parser)]
#[command(name = "lcon", bin_name = "lcon", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    let ended = match Cli::try_parse() {
        Ok(cli) => calculus::with_deep_stack(|| cli.command.main()),
        Err(usage) => misuse(&usage),
    };
    ended.unwrap_or_else(|invalid| refuse(&invalid)).into()
}

/// Answers a command line that asks for help, or that does not parse.
fn misuse(usage: &clap::Error) -> Result<Status, Invalid> {
    if usage.use_stderr() && wants_json() {
        return Err(flags::refusal(usage));
    }
    // Left to itself, clap would colour by a rule of its own.
    let text = |colour| match colour {
        true => usage.render().ansi().to_string(),
        false => usage.render().to_string(),
    };
    if usage.use_stderr() {
        output::err(&text(output::err_colour()));
        return Ok(Status::Invalid);
    }
    output::out(&text(output::out_colour())).map(|()| Status::Success)
}

fn refuse(invalid: &Invalid) -> Status {
    if !wants_json() || output::out_json(&output::refusal_json(invalid)).is_err() {
        output::err(&invalid.render(output::err_colour()));
    }
    Status::Invalid
}

/// Looks at the raw arguments, since a refusal may be about arguments that do not parse.
fn wants_json() -> bool {
    std::env::args_os().take_while(|word| word != "--").any(|word| word == "--json")
}
