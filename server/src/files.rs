//! The files of one moment: the buffers, and under them the disk.

use crate::text::{Encoding, Text};
use calculus::Loader;
use rustc_hash::FxHashMap;
use script::Disk;
use std::cell::RefCell;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// The same for every path to one file, even if it is not saved yet.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Identity(pub PathBuf);

impl Identity {
    pub fn of(path: &Path) -> Identity {
        let real = path.ancestors().find_map(|known| Some((known, known.canonicalize().ok()?)));
        let (known, mut real) = real.unwrap_or((Path::new(""), PathBuf::new()));
        for part in path.components().skip(known.components().count()) {
            match part {
                Component::ParentDir => _ = real.pop(),
                part => real.push(part),
            }
        }
        Identity(real)
    }
}

/// What is found at a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading {
    pub identity: Identity,
    pub text: Result<Arc<Text>, String>,
}

/// A path is read once, so all who ask are told the same.
#[derive(Clone)]
pub struct Files {
    encoding: Encoding,
    /// The buffers, with the paths that the client knows them by.
    open: FxHashMap<Identity, (PathBuf, Arc<Text>)>,
    read: RefCell<FxHashMap<PathBuf, Reading>>,
}

impl Files {
    /// Of two buffers for one file, imports see the later.
    pub fn new<'a>(
        encoding: Encoding,
        buffers: impl Iterator<Item = (&'a Path, &'a Arc<Text>)>,
    ) -> Files {
        let (mut open, mut read) = (FxHashMap::default(), FxHashMap::default());
        for (path, text) in buffers {
            let identity = Identity::of(path);
            open.insert(identity.clone(), (path.into(), text.clone()));
            read.insert(path.into(), Reading { identity, text: Ok(text.clone()) });
        }
        Files { encoding, open, read: read.into() }
    }

    /// The path under which a file is open.
    pub fn open_as(&self, identity: &Identity) -> Option<&Path> {
        self.open.get(identity).map(|(path, _)| &**path)
    }

    pub fn get(&self, path: &Path) -> Reading {
        let read = || {
            let identity = Identity::of(path);
            let text = match self.open.get(&identity) {
                Some((_, text)) => Ok(text.clone()),
                // A pipe could block for good, and standard input belongs to the client.
                None if path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) => {
                    Err("it is not a regular file".into())
                }
                None => Disk.read(path).map(|text| Arc::new(Text::new(&text, self.encoding))),
            };
            Reading { identity, text }
        };
        self.read.borrow_mut().entry(path.into()).or_insert_with(read).clone()
    }
}

/// What some work has read.
#[derive(Clone, Debug, Default)]
pub struct Readings(FxHashMap<PathBuf, Reading>);

impl Readings {
    pub fn get(&self, path: &Path) -> Option<&Reading> {
        self.0.get(path)
    }

    /// Whether it would read the same again.
    pub fn hold_in(&self, files: &Files) -> bool {
        self.0.iter().all(|(path, reading)| files.get(path) == *reading)
    }
}

/// A loader that notes what it is asked for.
pub struct Recorder<'f> {
    pub files: &'f Files,
    pub readings: Readings,
}

impl Recorder<'_> {
    fn get(&mut self, path: &Path) -> &Reading {
        self.readings.0.entry(path.into()).or_insert_with(|| self.files.get(path))
    }
}

impl Loader for Recorder<'_> {
    fn identify(&mut self, path: &Path) -> PathBuf {
        self.get(path).identity.0.clone()
    }

    fn read(&mut self, path: &Path) -> Result<String, String> {
        self.get(path).text.clone().map(|text| text.as_str().into())
    }
}
