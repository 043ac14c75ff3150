//! The language server: names, errors and the verdicts on contracts, as one types.
//!
//! One thread owns the buffers and answers requests. Another checks one module at a time, and is
//! interrupted when an edit makes its work useless. A check remembers each text that it read, and
//! is shown only while all of those are still the same.
//!
//! | Module | Job |
//! |---|---|
//! | `transport`, `session`, `requests` | messages in and out, the life cycle, and who answers what |
//! | `workspace`, `files`, `text`, `uri` | buffers over the disk, and positions in them |
//! | `checks`, `checker` | which module to check next, and the thread that does it |
//! | `project` | the names of modules, across their imports |
//! | `features` | one answer each |

mod checker;
mod checks;
mod features;
mod files;
mod project;
mod requests;
mod session;
mod text;
mod transport;
mod uri;
mod workspace;

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::mpsc;

/// How a client left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It asked for `shutdown` first.
    Orderly,
    /// It did not.
    Abrupt,
}

/// Serves one client until it says `exit` or closes `input`.
///
/// A module of the standard library is written under `library` when the client is sent there.
pub fn serve(
    input: impl Read + Send + 'static,
    output: impl Write,
    library: Option<PathBuf>,
) -> io::Result<Ending> {
    let (events, inbox) = mpsc::channel();
    transport::listen(input, events.clone())?;
    let checks = checks::Checks::new(checker::start(events)?);
    let client = transport::Client::new(Box::new(output));
    calculus::with_deep_stack(|| session::serve(client, &inbox, checks, library))
}
