//! What the main module has a name for.

use crate::FileId;
use crate::term::{Contract, ContractKind, Decl, DefId, Name, Program, Var};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;

/// The names that the printer can write in the main module: its own, and the exports of every
/// module that it loads, whether it imports that module itself or not.
///
/// Each can be written from its declaration on, which [`is_printable`](crate::is_printable)
/// confirms for a whole program.
#[derive(Clone, Debug)]
pub struct Vocabulary<'p> {
    program: &'p Program,
    /// The exported contracts, but for those whose name a later export takes.
    defs: FxHashSet<DefId>,
}

impl<'p> Vocabulary<'p> {
    /// That of a program's main module.
    pub fn of(program: &'p Program) -> Vocabulary<'p> {
        let tables = &program.tables;
        let exported = tables.defs().filter(|id| tables[*id].exported);
        let by_name: FxHashMap<_, _> =
            exported.map(|id| ((tables[id].span.file, &tables[id].name), id)).collect();
        Vocabulary { program, defs: by_name.into_values().collect() }
    }

    /// Whether there is a name for all that a contract mentions.
    pub fn has(&self, contract: &Contract) -> bool {
        !contract.mentions(|var| !self.has_var(var)) && self.has_parts(contract)
    }

    fn has_parts(&self, contract: &Contract) -> bool {
        let has_own = match contract.kind() {
            ContractKind::Named(id, _) => self.has_def(*id),
            // The code of another module may use its hidden constructors and its labels.
            ContractKind::Flat(id, _) => self.program.tables[*id].expr.span.file == FileId::MAIN,
            _ => true,
        };
        has_own && contract.parts().into_iter().all(|part| self.has_parts(part))
    }

    pub(super) fn has_var(&self, var: Var) -> bool {
        home(self.program, var) == FileId::MAIN || self.program.exports.contains(&var)
    }

    pub(super) fn has_def(&self, id: DefId) -> bool {
        self.program.tables[id].span.file == FileId::MAIN || self.defs.contains(&id)
    }
}

/// The module at whose top level a variable is bound; for any other variable, the main one.
pub(super) fn home(program: &Program, var: Var) -> FileId {
    let tables = &program.tables;
    tables.is_global(var).then(|| tables[var].module).flatten().unwrap_or(FileId::MAIN)
}

/// An import that the main module could make of a module that another one has loaded.
pub(super) struct Detour {
    /// The module that the main one imports, and that loads this one. A module runs once, so
    /// after that import, this one has no effect.
    pub after: FileId,
    pub module: FileId,
    /// The path from the main module.
    pub path: String,
    /// What the module that loads it calls it.
    pub alias: Name,
}

/// The ways to all the modules that an imported module is the first to load.
pub(super) fn detours(program: &Program) -> Vec<Detour> {
    let mut imports: FxHashMap<FileId, Vec<_>> = FxHashMap::default();
    for item in program.items.iter().rev() {
        if let Decl::Import { path, alias, module } = &item.decl {
            imports.entry(item.module).or_default().push((*module, &**path, alias));
        }
    }
    let (mut detours, mut loaded) = (Vec::new(), FxHashSet::default());
    for (after, path, alias) in imports.remove(&FileId::MAIN).into_iter().flatten().rev() {
        let mut todo = vec![(after, path.to_string(), alias)];
        while let Some((module, path, alias)) = todo.pop() {
            if !loaded.insert(module) {
                continue;
            }
            for (inner, relative, alias) in imports.remove(&module).into_iter().flatten() {
                let is_std = program.sources[inner].is_std;
                let whole = if is_std { relative.into() } else { beside(&path, relative) };
                todo.push((inner, whole, alias));
            }
            if module != after {
                detours.push(Detour { after, module, path, alias: alias.clone() });
            }
        }
    }
    detours
}

/// The path of a file that the one at `importer` imports as `path`.
fn beside(importer: &str, path: &str) -> String {
    Path::new(importer).with_file_name(path).to_string_lossy().into()
}
