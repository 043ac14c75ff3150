//! `lcon completions`.

use crate::output::out;
use crate::status::Status;
use clap::CommandFactory;
use clap_complete::Shell;
use lcon::Invalid;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(lcon completions bash)
  lcon completions fish > ~/.config/fish/completions/lcon.fish")]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn main(args: Args) -> Result<Status, Invalid> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "lcon", &mut script);
    out(&String::from_utf8_lossy(&script))?;
    Ok(Status::Success)
}
