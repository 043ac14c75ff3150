//! Writing to the standard streams.

mod file;
mod json;

pub use file::{replace_file, write_file};
pub use json::{counterexample_json, ending_json, outcome_json, refusal_json};

use lcon::Invalid;
use serde_json::Value;
use std::env;
use std::io::{self, IsTerminal, Write};

/// Writes to standard output. A reader that has gone away is no fault.
pub fn out(text: &str) -> Result<(), Invalid> {
    let mut stdout = io::stdout().lock();
    is_heard(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())).map(|_| ())
}

/// Whether a write to standard output found a reader.
pub fn is_heard(written: io::Result<()>) -> Result<bool, Invalid> {
    match written {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(Invalid::new(format!("cannot write to standard output: {error}"))),
    }
}

/// Writes one line of JSON to standard output.
pub fn out_json(value: &Value) -> Result<(), Invalid> {
    out(&format!("{value}\n"))
}

/// Writes to standard error, if that is possible.
pub fn err(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

/// Whether standard output may be coloured.
pub fn out_colour() -> bool {
    io::stdout().is_terminal() && colour_is_welcome()
}

/// Whether standard error may be coloured.
pub fn err_colour() -> bool {
    io::stderr().is_terminal() && colour_is_welcome()
}

fn colour_is_welcome() -> bool {
    env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|name| name != "dumb")
}
