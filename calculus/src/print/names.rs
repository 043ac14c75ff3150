//! Binders and mentions of variables, contracts, constructors and built-ins.

use super::scope::{Entity, Mark};
use super::vocabulary::home;
use super::{Printer, Purpose};
use crate::FileId;
use crate::layout::{Doc, Part, text};
use crate::term::{CtorId, DefId, Name, Param, ParamId, Var};
use crate::value::{is_plain_key, quote};

pub fn word(name: &str) -> Doc {
    text(name.to_string())
}

/// A field name or a label, in quotes if it needs them.
pub fn key(key: &str) -> Doc {
    text(if is_plain_key(key) { key.to_string() } else { quote(key) })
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

    pub(super) fn bind_params(&mut self, params: impl IntoIterator<Item = Param>) -> Vec<Part> {
        let siblings = self.scope.mark();
        let bind = |param| match param {
            Param::Value(var) => word(&self.bind_var(var, siblings)),
            Param::Contract(id) => {
                word(&self.scope.bind(Entity::Param(id), &self.program.tables[id], false, siblings))
            }
        };
        params.into_iter().map(bind).map(Part::from).collect()
    }

    pub(super) fn var(&mut self, var: Var) -> Doc {
        if var == Var::INPUT {
            return self.builtin("input");
        }
        if let Some(name) = self.scope.mention(Entity::Var(var)) {
            return word(&name);
        }
        let is_exported = self.vocabulary.is_some_and(|it| it.has_var(var));
        self.member(home(self.program, var), &self.written(var), is_exported)
    }

    pub(super) fn def(&mut self, id: DefId) -> Doc {
        let def = &self.program.tables[id];
        match self.scope.mention(Entity::Def(id)) {
            Some(name) => word(&name),
            None if self.program.sources.is_prelude(def.span.file) => self.builtin(&def.name),
            None => {
                let is_exported = self.vocabulary.is_some_and(|it| it.has_def(id));
                self.member(def.span.file, &def.name, is_exported)
            }
        }
    }

    pub(super) fn param(&mut self, id: ParamId) -> Doc {
        match self.scope.mention(Entity::Param(id)) {
            Some(name) => word(&name),
            None => self.out_of_reach(&self.program.tables[id]),
        }
    }

    pub(super) fn ctor(&mut self, id: CtorId) -> Doc {
        let name = &self.program.tables[id].name;
        match self.imported_ctors.get(&id) {
            _ if self.own_ctors.contains(&id) => word(name),
            Some(module) => self.member(*module, name, true),
            None => self.out_of_reach(name),
        }
    }

    /// `name`, or `builtin.name` where the program has taken that name for itself.
    pub(super) fn builtin(&mut self, name: &str) -> Doc {
        if self.purpose == Purpose::Message || !self.scope.binds(name) {
            return word(name);
        }
        if name.starts_with(char::is_uppercase) {
            self.scope.uncover_modules("builtin");
        } else if !self.scope.uncover("builtin", None) {
            // An export has taken `builtin` too, so whatever hides the name has to give way.
            let gives_way = self.scope.uncover(name, None);
            return if gives_way { word(name) } else { self.out_of_reach(name) };
        }
        text(format!("builtin.{name}"))
    }

    /// A primitive that only the standard library can name.
    pub(super) fn primitive(&mut self, name: &str) -> Doc {
        self.out_of_reach(&format!("builtin.{name}"))
    }

    /// A name of `module` that no binder in scope has.
    fn member(&mut self, module: FileId, name: &str, is_exported: bool) -> Doc {
        if module == FileId::MAIN || !is_exported {
            return self.out_of_reach(name);
        }
        match self.scope.mention(Entity::Module(module)) {
            Some(alias) => text(format!("{alias}.{name}")),
            None => {
                self.unimported.insert(module);
                self.out_of_reach(name)
            }
        }
    }

    /// A name that cannot be written here: bare in a message, and in source such that no parser
    /// takes it for another.
    fn out_of_reach(&mut self, name: &str) -> Doc {
        self.is_complete = false;
        if self.purpose == Purpose::Message { word(name) } else { text(format!("?{name}")) }
    }
}
