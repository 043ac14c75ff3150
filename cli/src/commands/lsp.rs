//! `lcon lsp`.

use crate::status::Status;
use lcon::Invalid;
use server::Ending;
use std::path::PathBuf;
use std::{env, io};

#[derive(clap::Args)]
#[command(after_help = "\
An editor starts this, and speaks to it over standard input and output. The status is 1 if the
editor leaves without asking for a shutdown.")]
pub struct Args {
    /// Changes nothing; some editors always pass it
    #[arg(long)]
    stdio: bool,
}

pub fn main(_: Args) -> Result<Status, Invalid> {
    let cache = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|it| it.is_absolute());
    let cache = cache.or_else(|| Some(env::home_dir()?.join(".cache")));
    let library = cache.map(|cache| cache.join("lcon").join(env!("CARGO_PKG_VERSION")));
    match server::serve(io::stdin(), io::stdout().lock(), library) {
        Ok(Ending::Orderly) => Ok(Status::Success),
        Ok(_) => Ok(Status::Failed),
        Err(error) => Err(Invalid::new(format!("cannot serve the editor: {error}"))),
    }
}
