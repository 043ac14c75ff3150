//! A program together with modules that are held in memory.

use calculus::Loader;
use calculus::term::Program;
use script::{Disk, Invalid, Source};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug)]
pub struct Project {
    pub main: Source,
    /// Imports are looked for here first, and then on disk.
    pub libraries: Vec<Source>,
}

impl Project {
    pub fn of(main: &Source) -> Project {
        Project { main: main.clone(), libraries: Vec::new() }
    }

    pub fn load(&self) -> Result<Program, Invalid> {
        self.load_module(&self.main)
    }

    /// Loads `module` as the main one.
    pub fn load_module(&self, module: &Source) -> Result<Program, Invalid> {
        Ok(calculus::load(module.path(), module.text(), &mut Overlay(&self.libraries))?)
    }
}

struct Overlay<'a>(&'a [Source]);

impl Overlay<'_> {
    fn get(&self, path: &Path) -> Option<&Source> {
        self.0.iter().find(|library| library.path() == path)
    }
}

impl Loader for Overlay<'_> {
    fn identify(&mut self, path: &Path) -> PathBuf {
        self.get(path).map_or_else(|| Disk.identify(path), |_| path.into())
    }

    fn read(&mut self, path: &Path) -> Result<String, String> {
        self.get(path).map_or_else(|| Disk.read(path), |library| Ok(library.text().into()))
    }
}
