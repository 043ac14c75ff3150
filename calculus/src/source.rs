//! Source files and places in them.

use std::ops::{Index, Range};
use std::path::PathBuf;

/// Names a file in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

impl FileId {
    /// The file that the user named; every other one is imported.
    pub const MAIN: FileId = FileId(0);
}

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The offset of the first byte.
    pub start: u32,
    /// The offset after the last byte.
    pub end: u32,
}

impl Span {
    /// These bytes of a file.
    pub fn new(file: FileId, range: Range<usize>) -> Span {
        Span { file, start: range.start as u32, end: range.end as u32 }
    }

    /// The byte offsets.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Whether `other` lies within this span.
    pub fn contains(self, other: Span) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }
}

/// A module's text and where it came from.
#[derive(Clone, Debug)]
pub struct File {
    /// The path, as diagnostics show it.
    pub path: PathBuf,
    /// The contents.
    pub text: String,
    /// Whether this is part of the standard library.
    pub is_std: bool,
    line_starts: Vec<u32>,
    first_line: usize,
}

impl File {
    /// The number, from 1, that the first line of the text has in the file.
    pub fn first_line(&self) -> usize {
        self.first_line
    }

    /// The line, from 0, that holds an offset.
    pub(crate) fn line_at(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// The whole lines that hold the offsets from `start` to `end`.
    pub(crate) fn lines_around(&self, start: u32, end: u32) -> Range<usize> {
        let next = self.line_starts.get(self.line_at(end) + 1);
        let start = self.line_starts[self.line_at(start)] as usize;
        start..next.map_or(self.text.len(), |&next| next as usize)
    }
}

/// The files of one program.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    pub(crate) fn add(&mut self, path: PathBuf, text: String, is_std: bool) -> FileId {
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(File { path, text, is_std, line_starts, first_line: 1 });
        FileId(self.files.len() as u32 - 1)
    }

    /// Adds whole lines of a user's file, of which the first has the number `first_line`, from 1.
    pub fn add_part(&mut self, path: PathBuf, text: String, first_line: usize) -> FileId {
        let file = self.add(path, text, false);
        self.files[file.0 as usize].first_line = first_line;
        file
    }

    /// The text under a span.
    pub fn text(&self, span: Span) -> &str {
        self[span.file].text.get(span.range()).unwrap_or_default()
    }

    /// The line and the column, from 1 and in characters, where a span starts.
    pub fn line_column(&self, span: Span) -> (usize, usize) {
        let file = &self[span.file];
        let line = file.line_at(span.start);
        let before = file.text.get(file.line_starts[line] as usize..span.start as usize);
        (line + file.first_line, before.unwrap_or_default().chars().count() + 1)
    }

    /// `path:line:column`; in the standard library, only the module's name.
    pub fn place(&self, span: Span) -> String {
        if !self.is_users(span) {
            return self[span.file].path.with_extension("").display().to_string();
        }
        let (line, column) = self.line_column(span);
        format!("{}:{line}:{column}", self[span.file].path.display())
    }

    /// Whether the user wrote this, as opposed to the standard library.
    pub fn is_users(&self, span: Span) -> bool {
        !self[span.file].is_std
    }
}

impl Index<FileId> for Sources {
    type Output = File;

    fn index(&self, id: FileId) -> &File {
        &self.files[id.0 as usize]
    }
}
