//! Program and input files, and why they may be refused.

use crate::decode::{decode, normalise};
use calculus::term::Program;
use calculus::value::{JsonError, check_json};
use calculus::{Diagnostic, Loader, Sources, with_deep_stack};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

const MIB: u64 = 1 << 20;
const LARGEST_PROGRAM: u64 = 16 * MIB;
const LARGEST_INPUT: u64 = 1024 * MIB;

/// The text of a program or of its JSON input, and the path that messages cite.
#[derive(Clone, Debug)]
pub struct Source {
    path: PathBuf,
    text: String,
}

impl Source {
    /// A text that stands for the file at `path`. Imports are relative to that path.
    pub fn new(path: impl Into<PathBuf>, text: impl Into<String>) -> Source {
        Source { path: path.into(), text: normalise(text.into()) }
    }

    /// Reads a file in UTF-8 or UTF-16. The path `-` is standard input.
    pub fn read(path: impl AsRef<Path>) -> Result<Source, Invalid> {
        let (path, text) = match path.as_ref() {
            path if path == Path::new("-") => {
                (Path::new("<stdin>"), read_text(io::stdin().lock(), 0, LARGEST_INPUT))
            }
            path => (path, read_file(path, LARGEST_INPUT)),
        };
        let refuse = |why| Invalid::new(format!("cannot read {}: {why}", path.display()));
        Ok(Source { path: path.into(), text: text.map_err(refuse)? })
    }

    /// The path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The text, without a byte-order mark and with `\n` between lines.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Parses this text as a program, and links it with the files that it imports.
    pub fn load(&self) -> Result<Program, Invalid> {
        if self.text.len() as u64 > LARGEST_PROGRAM {
            let (path, why) = (self.path.display(), too_large(LARGEST_PROGRAM));
            return Err(Invalid::new(format!("cannot read {path}: {why}")));
        }
        Ok(with_deep_stack(|| calculus::load(&self.path, &self.text, &mut Disk))?)
    }

    /// Refuses this text unless it is acceptable as input.
    pub fn check(&self) -> Result<(), Invalid> {
        with_deep_stack(|| check_json(&self.text)).map_err(|error| self.refusal(error))
    }

    /// The refusal of this text as JSON, with the place of `error` marked.
    pub(crate) fn refusal(&self, error: JsonError) -> Invalid {
        error.in_file(&self.path, &self.text).into()
    }
}

/// Finds imports in the file system.
#[derive(Clone, Copy, Debug)]
pub struct Disk;

impl Loader for Disk {
    fn identify(&mut self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.components().collect())
    }

    fn read(&mut self, path: &Path) -> Result<String, String> {
        read_file(path, LARGEST_PROGRAM)
    }
}

fn read_file(path: &Path, limit: u64) -> Result<String, String> {
    let file = fs::File::open(path).map_err(describe)?;
    match file.metadata().map_or(0, |about| about.len()) {
        size if size > limit => Err(too_large(limit)),
        size => read_text(file, size, limit),
    }
}

fn read_text(stream: impl Read, expected: u64, limit: u64) -> Result<String, String> {
    let mut bytes = Vec::with_capacity(expected as usize + 1);
    stream.take(limit + 1).read_to_end(&mut bytes).map_err(describe)?;
    if bytes.len() as u64 > limit { Err(too_large(limit)) } else { decode(bytes) }
}

fn too_large(limit: u64) -> String {
    format!("it is larger than the limit of {} MiB", limit / MIB)
}

fn describe(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".into(),
        io::ErrorKind::IsADirectory => "it is a directory".into(),
        _ => error.to_string(),
    }
}

/// Why a program, an input or a request is refused. It displays on one line.
#[derive(Clone, Debug)]
pub struct Invalid(Box<calculus::Invalid>);

impl Invalid {
    /// A refusal that cites no source.
    pub fn new(message: impl Into<String>) -> Invalid {
        let diagnostic = Diagnostic::error(message);
        Invalid(Box::new(calculus::Invalid { sources: Sources::default(), diagnostic }))
    }

    /// The whole message, with the source quoted.
    pub fn render(&self, colour: bool) -> String {
        self.0.diagnostic.render(&self.0.sources, colour)
    }
}

impl From<Box<calculus::Invalid>> for Invalid {
    fn from(invalid: Box<calculus::Invalid>) -> Invalid {
        Invalid(invalid)
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let calculus::Invalid { sources, diagnostic } = &*self.0;
        f.write_str(&diagnostic.summary(sources))?;
        diagnostic.notes.iter().try_for_each(|note| write!(f, "; {note}"))
    }
}

impl std::error::Error for Invalid {}
