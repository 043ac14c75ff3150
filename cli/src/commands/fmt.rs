//! `lcon fmt`.

mod encoding;

use crate::output::{err, err_colour, out, replace_file};
use crate::status::Status;
use encoding::Encoding;
use lcon::{Invalid, Source};
use std::fmt::Display;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lcon fmt orders.lcon      format a file in place
  lcon fmt --check .        name the files under this directory that would change
  lcon fmt - < orders.lcon  print the formatted text

Exit status: 0 done, 1 a file would change, 2 a file could not be parsed, read or written")]
pub struct Args {
    /// Programs, directories to search for `.lcon` files, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Write nothing; name each file that is not formatted, with its first such line
    #[arg(long)]
    check: bool,
}

/// One bad file does not keep the others from being formatted.
pub fn main(args: Args) -> Result<Status, Invalid> {
    let handle = if args.check { check } else { format };
    let mut status = Status::Success;
    for path in args.paths.iter().flat_map(|path| programs(path)) {
        let ended = path.and_then(|path| handle(&path)).unwrap_or_else(|invalid| {
            err(&invalid.render(err_colour()));
            Status::Invalid
        });
        status = status.max(ended);
    }
    Ok(status)
}

/// `path` itself, or the `.lcon` files under it. The search passes over hidden names and links.
fn programs(path: &Path) -> Vec<Result<PathBuf, Invalid>> {
    if is_stdin(path) || !path.is_dir() {
        return vec![Ok(path.into())];
    }
    let is_shown = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let program = |entry: walkdir::Result<DirEntry>| match entry {
        Ok(entry) if entry.file_type().is_file() && is_named_lcon(entry.path()) => {
            Some(Ok(entry.into_path()))
        }
        Ok(_) => None,
        Err(error) => {
            let why = error.io_error().map_or(error.to_string(), |it| it.kind().to_string());
            Some(Err(cannot("read", error.path().unwrap_or(path), why)))
        }
    };
    let entries = WalkDir::new(path).sort_by_file_name().into_iter();
    entries.filter_entry(is_shown).filter_map(program).collect()
}

fn check(path: &Path) -> Result<Status, Invalid> {
    let (source, formatted) = read(path)?;
    if formatted == source.text() {
        return Ok(Status::Success);
    }
    let same = source.text().bytes().zip(formatted.bytes()).take_while(|(a, b)| a == b);
    let line = 1 + same.filter(|(byte, _)| *byte == b'\n').count();
    out(&format!("{}:{line}: not formatted\n", source.path().display()))?;
    Ok(Status::Failed)
}

fn format(path: &Path) -> Result<Status, Invalid> {
    let (source, formatted) = read(path)?;
    if is_stdin(path) {
        out(&formatted)?;
    } else if formatted != source.text() {
        replace_file(path, &encoding(&source)?.encode(&formatted))?;
    }
    Ok(Status::Success)
}

/// A program, and its formatted text.
fn read(path: &Path) -> Result<(Source, String), Invalid> {
    let source = Source::read(path)?;
    // JSON is an expression too, and would be given commas that JSON forbids.
    if !is_stdin(path) && !is_named_lcon(path) && source.check().is_ok() {
        return Err(cannot("format", path, "it is data, and its name does not end in .lcon"));
    }
    source.formatted().map(|formatted| (source, formatted))
}

/// How the file of `source` is saved, if it may be replaced.
fn encoding(source: &Source) -> Result<Encoding, Invalid> {
    let refuse = |why: &dyn Display| cannot("write", source.path(), why);
    let about = fs::metadata(source.path()).map_err(|error| refuse(&error.kind()))?;
    if !about.is_file() {
        return Err(refuse(&"it is no regular file; `lcon fmt -` formats a stream"));
    }
    if about.permissions().readonly() {
        return Err(refuse(&"it is read-only"));
    }
    // Replacing a file asks only its directory for leave, so the file is asked here.
    let (file, mut bytes) =
        (fs::File::options().read(true).write(true).open(source.path()), Vec::new());
    file.and_then(|mut file| file.read_to_end(&mut bytes))
        .map_err(|error| refuse(&error.kind()))?;
    Encoding::of(&bytes, source).ok_or_else(|| refuse(&"it has changed since it was read"))
}

fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

fn is_named_lcon(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lcon"))
}

fn cannot(verb: &str, path: &Path, why: impl Display) -> Invalid {
    Invalid::new(format!("cannot {verb} {}: {why}", path.display()))
}
