//! The names of modules, across their imports.

use crate::files::{Files, Identity, Reading};
use crate::text::Text;
use crate::workspace::Workspace;
use calculus::Span;
use calculus::names::{self, Index, Kind};
use lsp_types::{Location, Uri};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// The last index that was made of each file, with its text.
pub type Indexes = RefCell<FxHashMap<Identity, (Arc<Text>, Rc<Index>)>>;

/// The modules of one moment.
pub struct Project<'a> {
    pub workspace: &'a Workspace,
    files: &'a Files,
    indexes: &'a Indexes,
    /// A module keeps one index for as long as this lives.
    known: RefCell<FxHashMap<PathBuf, Rc<Parts>>>,
}

#[derive(Clone)]
pub struct Module<'a> {
    project: &'a Project<'a>,
    parts: Rc<Parts>,
}

pub struct Parts {
    /// What its imports are relative to.
    pub path: PathBuf,
    pub identity: Identity,
    pub text: Arc<Text>,
    pub index: Rc<Index>,
    pub is_std: bool,
}

impl<'a> Project<'a> {
    pub fn new(workspace: &'a Workspace, files: &'a Files, indexes: &'a Indexes) -> Project<'a> {
        Project { workspace, files, indexes, known: RefCell::default() }
    }

    pub fn module(&'a self, path: &Path) -> Result<Module<'a>, String> {
        let Reading { identity, text } = self.files.get(path);
        Ok(self.indexed(path.into(), identity, text?, self.workspace.is_library(path)))
    }

    fn library_module(&'a self, name: &str) -> Option<Module<'a>> {
        let (name, text) = names::library_module(name)?;
        let path = self.workspace.library.clone().unwrap_or_default().join(name);
        let (path, text) = (path.with_extension("lcon"), Text::new(text, self.workspace.encoding));
        Some(self.indexed(path.clone(), Identity::of(&path), text.into(), true))
    }

    fn indexed(
        &'a self,
        path: PathBuf,
        identity: Identity,
        text: Arc<Text>,
        is_std: bool,
    ) -> Module<'a> {
        let mut known = self.known.borrow_mut();
        let parts = known.entry(path.clone()).or_insert_with(|| {
            let mut indexes = self.indexes.borrow_mut();
            let kept = indexes.get(&identity).filter(|(old, _)| *old == text);
            let index = kept.map_or_else(|| Index::of(text.as_str()).into(), |it| it.1.clone());
            indexes.insert(identity.clone(), (text.clone(), index.clone()));
            Rc::new(Parts { path, identity, text, index, is_std })
        });
        Module { project: self, parts: parts.clone() }
    }

    /// The [`closure`] of the programs in the workspace.
    pub fn all(&'a self) -> Vec<Module<'a>> {
        closure(self.workspace.programs().iter().filter_map(|path| self.module(path).ok()))
    }
}

/// These modules and all that they import. A file comes once for each directory that it is linked
/// into, since its imports start from there.
pub fn closure<'a>(modules: impl IntoIterator<Item = Module<'a>>) -> Vec<Module<'a>> {
    let mut seen = FxHashSet::default();
    let mut is_new = |module: &Module| {
        seen.insert((module.identity.clone(), module.path.parent().map(Identity::of)))
    };
    let (mut all, mut done): (Vec<_>, _) = (modules.into_iter().filter(&mut is_new).collect(), 0);
    while let Some(module) = all.get(done) {
        all.extend(module.imports().into_iter().filter(&mut is_new));
        done += 1;
    }
    all
}

impl<'a> Module<'a> {
    pub fn is(&self, other: &Module) -> bool {
        self.identity == other.identity
    }

    pub fn imports(&self) -> Vec<Module<'a>> {
        let aliases = self.index.symbols().filter(|(_, it)| matches!(it.kind, Kind::Module(..)));
        aliases.filter_map(|(alias, _)| names::Module::imported(self, alias)).collect()
    }

    /// The same file, with the names of another text.
    pub fn with_index(&self, index: Index) -> Module<'a> {
        let (path, identity, text) = (self.path.clone(), self.identity.clone(), self.text.clone());
        let parts = Parts { path, identity, text, index: index.into(), is_std: self.is_std };
        Module { parts: parts.into(), ..*self }
    }

    pub fn uri(&self) -> Uri {
        let Project { workspace, files, .. } = self.project;
        let open = workspace.buffer(&self.path).map(|buffer| buffer.uri.clone());
        open.unwrap_or_else(|| workspace.uri(files, &self.identity))
    }

    /// None if it is in the standard library, and that cannot be written out for the client.
    pub fn location(&self, span: Span) -> Option<Location> {
        if self.is_std && self.project.workspace.buffer(&self.path).is_none() {
            self.project.workspace.library.as_ref()?;
            write_read_only(&self.path, self.text.as_str()).ok()?;
        }
        Some(Location { uri: self.uri(), range: self.text.range(span) })
    }
}

fn write_read_only(path: &Path, text: &str) -> std::io::Result<()> {
    if fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(());
    }
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    _ = fs::remove_file(path);
    fs::write(path, text)?;
    let mut permissions = path.metadata()?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(path, permissions)
}

impl std::ops::Deref for Module<'_> {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.parts
    }
}

impl names::Module for Module<'_> {
    fn index(&self) -> &Index {
        &self.index
    }

    fn import(&self, path: &str) -> Option<Self> {
        if path.starts_with("std/") {
            return self.project.library_module(path);
        }
        let (files, place) = (self.project.files, self.path.with_file_name(path));
        // The path is kept short, since a cycle would lengthen it without end.
        let tidy = Identity::of(place.parent()?).0.join(place.file_name()?);
        self.project.module(files.open_as(&files.get(&place).identity).unwrap_or(&tidy)).ok()
    }
}
