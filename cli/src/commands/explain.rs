//! `lcon explain`.

use crate::flags::{FileFlag, JsonFlag};
use crate::status::Status;
use lcon::Invalid;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    file: FileFlag,
    #[command(flatten)]
    json: JsonFlag,
}

pub fn main(args: Args) -> Result<Status, Invalid> {
    args.file.load()?;
    Err(Invalid::new("`lcon explain` is not built yet"))
}
