//! Reading files and streams, within their limits.

use crate::Invalid;
use crate::decode::decode;
use calculus::Loader;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const MIB: u64 = 1 << 20;
pub(crate) const LARGEST_PROGRAM: u64 = 16 * MIB;
pub(crate) const LARGEST_INPUT: u64 = 1024 * MIB;

/// What messages call standard input.
pub(crate) const STDIN: &str = "<stdin>";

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

pub(crate) fn read_file(path: &Path, limit: u64) -> Result<String, String> {
    let file = fs::File::open(path).map_err(describe)?;
    match file.metadata().map_or(0, |about| about.len()) {
        size if size > limit => Err(too_large("it", limit)),
        size => read_text(file, size, limit),
    }
}

pub(crate) fn read_text(stream: impl Read, expected: u64, limit: u64) -> Result<String, String> {
    let mut bytes = Vec::with_capacity(expected as usize + 1);
    stream.take(limit + 1).read_to_end(&mut bytes).map_err(describe)?;
    if bytes.len() as u64 > limit { Err(too_large("it", limit)) } else { decode(bytes) }
}

pub(crate) fn too_large(what: &str, limit: u64) -> String {
    format!("{what} is larger than the limit of {} MiB", limit / MIB)
}

pub(crate) fn unreadable(path: &Path, why: String) -> Invalid {
    Invalid::new(format!("cannot read {}: {why}", path.display()))
}

pub(crate) fn describe(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".into(),
        io::ErrorKind::IsADirectory => "it is a directory".into(),
        _ => error.to_string(),
    }
}
