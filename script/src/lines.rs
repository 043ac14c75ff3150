//! JSON Lines: a stream of inputs, read a little at a time.

mod parallel;
mod split;

pub use parallel::Results;

use crate::disk::{LARGEST_INPUT, STDIN, describe, unreadable};
use crate::{Invalid, Source};
use split::{Cut, Splitter};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The lines of a file or a stream that are not blank, in any encoding that [`Source::read`] takes.
/// [`Script::run_lines`](crate::Script::run_lines) takes them on all cores.
///
/// As an iterator it ends after an `Err`, which is a failure of the stream and not of one line.
pub struct Lines {
    path: PathBuf,
    size: Option<u64>,
    splitter: Splitter,
}

/// One line of JSON Lines.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line {
    /// Its number, from 1. Blank lines count.
    pub number: usize,
    /// The bytes of the stream up to its end.
    pub end: u64,
    /// Its text, unless that is too long or badly encoded.
    pub input: Result<Source, Invalid>,
}

impl Lines {
    /// The lines of a stream that stands for the file at `path`.
    pub fn new(path: impl Into<PathBuf>, stream: impl Read + Send + 'static) -> Lines {
        let splitter = Splitter::new(Box::new(stream), LARGEST_INPUT);
        Lines { path: path.into(), size: None, splitter }
    }

    /// The lines of a file. The path `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Lines, Invalid> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Ok(Lines::new(STDIN, io::stdin()));
        }
        let file = File::open(path).map_err(|error| unreadable(path, describe(error)))?;
        let size = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
        Ok(Lines { size, ..Lines::new(path, file) })
    }

    /// The path that messages cite.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The bytes of the file, if it is a plain one.
    pub fn size(&self) -> Option<u64> {
        self.size
    }
}

impl Iterator for Lines {
    type Item = Result<Line, Invalid>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.splitter.wait().transpose()? {
                Ok(cut) => {
                    if let Some(line) = Line::of(&self.path, cut) {
                        return Some(Ok(line));
                    }
                }
                Err(why) => return Some(Err(unreadable(&self.path, why))),
            }
        }
    }
}

impl Line {
    /// None if the line is blank.
    fn of(path: &Path, cut: Cut) -> Option<Line> {
        let (number, end) = (cut.number, cut.end);
        let input = cut.decode().map(|text| Source::line(path, number, text));
        let is_blank = input.as_ref().is_ok_and(|input| input.text().trim_start().is_empty());
        (!is_blank).then(|| Line { number, end, input: input.map_err(|why| unreadable(path, why)) })
    }
}
