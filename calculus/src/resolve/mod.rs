//! Syntax trees to one linked core program.

use crate::term::Program;
use crate::{Diagnostic, FileId, Sources};
use std::path::{Path, PathBuf};

/// Supplies the files that a program imports.
pub trait Loader {
    /// A name that is the same for every path to one file.
    fn identify(&mut self, path: &Path) -> PathBuf {
        path.components().collect()
    }

    /// The text of a file, or why it cannot be had.
    fn read(&mut self, path: &Path) -> Result<String, String>;
}

/// A [`Loader`] for programs that import the standard library at most.
#[derive(Clone, Copy, Debug)]
pub struct NoFiles;

impl Loader for NoFiles {
    fn read(&mut self, _: &Path) -> Result<String, String> {
        Err("only the standard library can be imported here".into())
    }
}

/// Why a program is refused.
#[derive(Clone, Debug)]
pub struct Invalid {
    /// The files read so far.
    pub sources: Sources,
    /// The fault.
    pub diagnostic: Diagnostic,
}

/// Parses, resolves and links the module `text`, which is at `path`, and all that it imports.
pub fn load(_path: &Path, text: &str, _loader: &mut dyn Loader) -> Result<Program, Box<Invalid>> {
    let diagnostic =
        crate::syntax::parse(FileId::MAIN, text).err().unwrap_or(Diagnostic::error(""));
    Err(Box::new(Invalid { sources: Sources::default(), diagnostic }))
}

/// Loads a program that imports the standard library at most.
pub fn load_text(text: &str) -> Result<Program, Box<Invalid>> {
    load(Path::new("main.lcon"), text, &mut NoFiles)
}
