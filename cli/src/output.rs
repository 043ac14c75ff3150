//! Writing to the terminal and to files.

use calculus::Outcome;
use lcon::Invalid;
use search::{Counterexample, Stimulus};
use serde_json::{Value, json};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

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

/// The JSON fields that say how a run ended.
pub fn outcome_json(outcome: &Outcome) -> Value {
    match outcome {
        Outcome::Value(value) => json!({"outcome": "value", "value": value}),
        Outcome::Blame { label, party } => {
            json!({"outcome": "blame", "label": label, "party": party.to_string()})
        }
        Outcome::Error(message) => json!({"outcome": "error", "message": message}),
        Outcome::Limit(message) => json!({"outcome": "limit", "message": message}),
    }
}

/// The JSON fields of a refusal.
pub fn refusal_json(invalid: &Invalid) -> Value {
    json!({"outcome": "invalid", "message": invalid.to_string()})
}

/// The JSON fields of a run that blames a program's own code.
pub fn counterexample_json(
    Counterexample { label, party, stimulus, .. }: &Counterexample,
) -> Value {
    let (key, text) = match stimulus {
        Stimulus::Call(call) => ("call", call),
        Stimulus::Input(input) => ("input", input),
    };
    json!({"label": label, "party": party.to_string(), key: text})
}

/// Replaces a file in one step, or leaves it alone. The path `-` is standard output.
pub fn write_file(path: &Path, text: &str) -> Result<(), Invalid> {
    if path == Path::new("-") {
        return out(text);
    }
    replace_file(path, text.as_bytes())
}

/// Replaces a file in one step, or leaves it alone.
pub fn replace_file(path: &Path, bytes: &[u8]) -> Result<(), Invalid> {
    replace(path, bytes).map_err(|error| {
        let why = match error.kind() {
            io::ErrorKind::NotFound => "its directory does not exist".into(),
            io::ErrorKind::PermissionDenied if path.is_file() => {
                "permission denied by its directory".into()
            }
            kind => kind.to_string(),
        };
        Invalid::new(format!("cannot write {}: {why}", path.display()))
    })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe is written to, not replaced.
        return fs::write(path, bytes);
    }
    let target = behind_links(path)?;
    let folder = target.parent().unwrap_or(&target);
    let mut new = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    new.write_all(bytes)?;
    if let Some(old) = old {
        #[cfg(unix)]
        keep_owner(new.as_file(), &old);
        new.as_file().set_permissions(old.permissions())?;
    }
    // Were the name to reach the disk before the text, a crash would leave an empty file.
    new.as_file().sync_all()?;
    new.persist(&target).map_err(|failure| failure.error)?;
    // Not every system can sync a directory.
    _ = fs::File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Gives `new` the group and the owner of `old`, each as far as this process may.
#[cfg(unix)]
fn keep_owner(new: &fs::File, old: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    _ = fchown(new, None, Some(old.gid()));
    _ = fchown(new, Some(old.uid()), None);
}

/// The file that `path` leads to, which need not exist.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..=MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(next);
    }
    Err(io::ErrorKind::TooManyLinks.into())
}
