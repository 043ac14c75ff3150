//! Binders and mentions of variables, contracts, constructors and built-ins.

use super::layout::{Doc, text};
use super::scope::{Entity, Mark};
use super::{Printer, Purpose};
use crate::FileId;
use crate::term::{CtorId, DefId, Name, Param, ParamId, Var};

pub fn word(name: &str) -> Doc {
    text(name.to_string())
}

impl Printer<'_> {
    fn written(&self, var: Var) -> Name {
        let tables = &self.program.tables;
        match var.index() < tables.vars().len() {
            true => tables[var].name.clone(),
            false => "_".into(),
        }
    }

    pub(super) fn bind_var(&mut self, var: Var, siblings: Mark) -> Name {
        let exported = self.program.exports.contains(&var);
        self.scope.bind(Entity::Var(var), &self.written(var), exported, siblings)
    }

    pub(super) fn bind_params(&mut self, params: impl IntoIterator<Item = Param>) -> Vec<Doc> {
        let siblings = self.scope.mark();
        let bind = |param| match param {
            Param::Value(var) => word(&self.bind_var(var, siblings)),
            Param::Contract(id) => {
                word(&self.scope.bind(Entity::Param(id), &self.program.tables[id], false, siblings))
            }
        };
        params.into_iter().map(bind).collect()
    }

    pub(super) fn var(&mut self, var: Var) -> Doc {
        if var == Var::INPUT {
            return self.builtin("input");
        }
        if let Some(name) = self.scope.mention(Entity::Var(var)) {
            return word(&name);
        }
        let tables = &self.program.tables;
        let module = tables.is_global(var).then(|| tables[var].module).flatten();
        self.member(module.unwrap_or(FileId::MAIN), &self.written(var))
    }

    pub(super) fn def(&mut self, id: DefId) -> Doc {
        let def = &self.program.tables[id];
        match self.scope.mention(Entity::Def(id)) {
            Some(name) => word(&name),
            None => self.member(def.span.file, &def.name),
        }
    }

    pub(super) fn param(&mut self, id: ParamId) -> Doc {
        word(self.scope.mention(Entity::Param(id)).as_ref().unwrap_or(&self.program.tables[id]))
    }

    pub(super) fn ctor(&mut self, id: CtorId) -> Doc {
        let name = &self.program.tables[id].name;
        match self.imported_ctors.get(&id) {
            Some(module) if !self.own_ctors.contains(&id) => self.member(*module, name),
            _ => word(name),
        }
    }

    /// `name`, or `builtin.name` where the program has taken that name for itself.
    pub(super) fn builtin(&mut self, name: &str) -> Doc {
        match self.purpose == Purpose::Source && self.scope.binds(name) {
            true => self.primitive(name),
            false => word(name),
        }
    }

    pub(super) fn primitive(&mut self, name: &str) -> Doc {
        if !self.scope.uncover("builtin", None) && self.scope.binds(name) {
            // An export has taken `builtin` too, so whatever hides the name has to give way.
            self.scope.uncover(name, None);
            return word(name);
        }
        text(format!("builtin.{name}"))
    }

    /// A top-level name of `module`.
    fn member(&mut self, module: FileId, name: &str) -> Doc {
        if module == FileId::MAIN || self.purpose == Purpose::Message {
            return word(name);
        }
        let alias = self.scope.mention(Entity::Module(module)).unwrap_or_else(|| {
            let stem = self.program.sources[module].path.file_stem().unwrap_or_default();
            stem.to_string_lossy().into()
        });
        text(format!("{alias}.{name}"))
    }
}
