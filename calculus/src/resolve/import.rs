//! Finding modules, and reading each once.

use super::library::PRELUDE;
use super::scope::{Exports, Lower, Scope, unknown};
use super::{Resolved, Resolver};
use crate::syntax::ast::Ident;
use crate::term::Expr;
use crate::{Diagnostic, FileId, Span};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

/// The modules of the standard library: their paths and their texts.
pub const STD: [(&str, &str); 8] = [
    ("std/array", include_str!("../../std/array.lcon")),
    ("std/list", include_str!("../../std/list.lcon")),
    ("std/map", include_str!("../../std/map.lcon")),
    ("std/math", include_str!("../../std/math.lcon")),
    ("std/record", include_str!("../../std/record.lcon")),
    ("std/regex", include_str!("../../std/regex.lcon")),
    ("std/set", include_str!("../../std/set.lcon")),
    ("std/string", include_str!("../../std/string.lcon")),
];

/// The longest chain of imports that is followed.
const LONGEST_CHAIN: usize = 1000;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    Std(&'static str),
    File(PathBuf),
}

#[derive(Default)]
pub struct Modules {
    known: FxHashMap<Identity, FileId>,
    /// The modules being read, each imported by the one before.
    open: Vec<FileId>,
    exports: FxHashMap<FileId, Exports>,
    /// For each module that is imported, the path in the main module that first leads to it.
    pub entries: FxHashMap<FileId, Span>,
    entry: Span,
}

/// What stands before the dot in `m.name`.
pub enum Qualifier<'r> {
    Module(&'r Exports),
    /// `builtin`, which reaches the built-in names even where they are shadowed.
    Builtin,
}

impl Resolver<'_> {
    pub(super) fn main_module(&mut self, path: &Path, text: &str) -> Resolved<Option<Expr>> {
        let identity = Identity::File(self.loader.identify(path));
        self.module(identity, path.into(), text.into()).map(|(_, result)| result)
    }

    /// Reads the module that `path` names, unless that is done.
    pub(super) fn import(&mut self, path: &Ident) -> Resolved<FileId> {
        if self.file() == FileId::MAIN {
            self.modules.entry = path.span;
        }
        let (identity, place, text) = if path.name.starts_with("std/") {
            let wanted = path.name.strip_suffix(".lcon").unwrap_or(&path.name);
            let (name, text) =
                STD.into_iter().find(|(name, _)| *name == wanted).ok_or_else(|| {
                    let names = STD.map(|(name, _)| name);
                    unknown(format!("the standard library has no `{wanted}`"), path, names)
                        .note(format!("Its modules are {}.", names.join(", ")))
                })?;
            (Identity::Std(name), PathBuf::from(name), Some(text))
        } else {
            let place = self.sources[self.file()].path.with_file_name(&*path.name);
            (Identity::File(self.loader.identify(&place)), place, None)
        };
        let refuse = |message| Diagnostic::error(message).at(path.span, "imported here");
        if let Some(file) = self.modules.known.get(&identity) {
            let Some(at) = self.modules.open.iter().position(|open| open == file) else {
                return Ok(*file);
            };
            let cycle = self.modules.open[at..].iter().chain([file]);
            let cycle: Vec<_> =
                cycle.map(|id| self.sources[*id].path.display().to_string()).collect();
            return Err(refuse(format!("these imports form a cycle: {}", cycle.join(" -> "))));
        }
        if self.modules.open.len() > LONGEST_CHAIN {
            return Err(refuse(format!("imports are nested more than {LONGEST_CHAIN} deep")));
        }
        let text = text.map_or_else(|| self.loader.read(&place), |text| Ok(text.into()));
        let text =
            text.map_err(|why| refuse(format!("cannot import {}: {why}", place.display())))?;
        self.module(identity, place, text).map(|(file, _)| file)
    }

    /// The exports of the prelude, which no import names.
    pub(super) fn prelude(&mut self) -> Resolved<&Exports> {
        let ((path, text), identity) = (PRELUDE, Identity::Std(PRELUDE.0));
        let file = match self.modules.known.get(&identity) {
            Some(file) => *file,
            None => self.module(identity, path.into(), text.into())?.0,
        };
        Ok(&self.modules.exports[&file])
    }

    fn module(
        &mut self,
        identity: Identity,
        path: PathBuf,
        text: String,
    ) -> Resolved<(FileId, Option<Expr>)> {
        let file = self.sources.add(path, text, matches!(identity, Identity::Std(_)));
        let module = &self.parse(file)?.module;
        self.modules.entries.insert(file, self.modules.entry);
        self.modules.known.insert(identity, file);
        self.modules.open.push(file);
        let importer = std::mem::replace(&mut self.scope, Scope { file, ..Scope::default() });
        self.items(&module.items)?;
        let result = module.result.as_ref().map(|result| self.expr(result)).transpose()?;
        let exports = std::mem::replace(&mut self.scope, importer).exports;
        self.exports.extend(exports.values.values());
        self.modules.exports.insert(file, exports);
        self.modules.open.pop();
        Ok((file, result))
    }

    /// What `name.field` selects from, unless `name` is a variable or unbound.
    pub(super) fn qualifier(&self, name: &str) -> Option<Qualifier<'_>> {
        match self.scope.values.get(name) {
            Some(Lower::Module(file)) => Some(Qualifier::Module(&self.modules.exports[&file])),
            None if name == "builtin" => Some(Qualifier::Builtin),
            _ => None,
        }
    }

    /// What `name.Upper` selects from. No record has such a field, so variables hide nothing.
    pub(super) fn module_named(&self, ident: &Ident) -> Resolved<Qualifier<'_>> {
        let module = self.scope.values.meanings(&ident.name).find_map(|meaning| match meaning {
            Lower::Module(file) => Some(Qualifier::Module(&self.modules.exports[&file])),
            Lower::Var(_) => None,
        });
        module.or((&*ident.name == "builtin").then_some(Qualifier::Builtin)).ok_or_else(|| {
            let aliases = self.scope.values.names().filter(|name| self.qualifier(name).is_some());
            let error =
                unknown(format!("no module is imported as `{}`", ident.name), ident, aliases);
            let name = &*ident.name;
            match name == "input" || self.scope.values.get(name).is_some() {
                true => error
                    .note(format!("A capitalised field name goes in quotes: `{name}.\"Name\"`.")),
                false => with_import_hint(error, name),
            }
        })
    }
}

/// Suggests an import if `name` is what a standard module is usually called.
pub fn with_import_hint(error: Diagnostic, name: &str) -> Diagnostic {
    match STD.iter().find(|(path, _)| path.strip_prefix("std/") == Some(name)) {
        Some((path, _)) => error.note(format!("To use the library: import \"{path}\" as {name};")),
        None => error,
    }
}
