//! Declarations, and the module that they make up.

use super::Printer;
use super::names::word;
use super::page::Topic;
use super::scope::{Entity, Mark};
use crate::FileId;
use crate::layout::{self, Doc, chain, commas, hang, parens, text};
use crate::term::{
    Assertion, Decl, DefBody, DefId, Expr, ExprKind, Function, Member, Name, Param, Var, Variant,
};
use crate::value::quote;

impl Printer<'_> {
    pub(super) fn module(&mut self) -> Vec<(Topic, Doc)> {
        let program = self.program;
        let items = program.items.iter().filter(|item| item.module == FileId::MAIN);
        let mut paragraphs = self.decls(&items.map(|item| &item.decl).collect::<Vec<_>>());
        paragraphs.extend(program.result.iter().map(|result| match self.is_block(result) {
            // Left bare, its declarations would be the module's, and run on import.
            true => (Topic::Result, parens(self.expr(result))),
            false => (Topic::Result, self.expr(result).doc),
        }));
        paragraphs
    }

    /// Prints declarations and leaves their names in scope. Adjacent groups read back as one.
    pub(super) fn decls(&mut self, decls: &[&Decl]) -> Vec<(Topic, Doc)> {
        let mut printed = Vec::new();
        for run in decls.chunk_by(|a, b| matches!((a, b), (Decl::Group(_), Decl::Group(_)))) {
            match run[0] {
                Decl::Group(_) => printed.extend(self.groups(run)),
                Decl::Let(var, value) => printed.push((Topic::Code, self.binding(*var, value))),
                Decl::Blame { left, link, right, parent } => {
                    let (parent, siblings) = (self.target(*parent), self.scope.mark());
                    let [left, right] = [left, right].map(|var| self.bind_var(*var, siblings));
                    let head = text(format!("blame {left} {} {right} = ", link.sign()));
                    printed.push((Topic::Code, head.append(parent)));
                }
                Decl::Assume(stronger, weaker) => {
                    let head = text("assume ").append(self.contract(stronger).doc);
                    let implied = text("=> ").append(self.contract(weaker).doc);
                    printed.push((Topic::Contract, hang(head, implied)));
                }
                Decl::Import { path, alias, module } => {
                    let is_first = !self.scope.has(Entity::Module(*module));
                    printed.push((Topic::Import, self.import(path, alias, *module)));
                    for it in self.detours.iter().filter(|it| is_first && it.after == *module) {
                        printed.push((Topic::Import, self.import(&it.path, &it.alias, it.module)));
                    }
                }
            }
        }
        printed.into_iter().map(|(topic, doc)| (topic, doc.append(";"))).collect()
    }

    fn import(&mut self, path: &str, alias: &Name, module: FileId) -> Doc {
        let tables = &self.program.tables;
        for def in tables.defs().map(|id| &tables[id]) {
            if let DefBody::Variants { opaque: false, variants } = &def.body
                && def.exported
                && def.span.file == module
            {
                self.imported_ctors.extend(variants.iter().map(|(ctor, _)| (*ctor, module)));
            }
        }
        let alias = self.scope.bind(Entity::Module(module), alias, false, self.scope.mark());
        text(format!("import {} as {alias}", quote(path)))
    }

    /// `export `, unless the variable is private or a later export has taken its name.
    fn export(&self, var: Var, name: &Name) -> &'static str {
        let exported =
            self.program.exports.contains(&var) && self.program.tables[var].name == *name;
        if exported { "export " } else { "" }
    }

    fn binding(&mut self, var: Var, mut value: &Expr) -> Doc {
        let mut declared: Vec<(&Assertion, Doc)> = Vec::new();
        while let ExprKind::Assert(inner, assertion) = &value.kind
            && self.program.tables[assertion.site].declares == Some(var)
            && matches!(assertion.targets[..], [target] if target.is_root())
        {
            declared.push((assertion, self.contract(&assertion.contract).doc));
            value = inner;
        }
        let body = self.expr(value);
        let name = self.bind_var(var, self.scope.mark());
        let assertions = declared.into_iter().rev().map(|(assertion, contract)| {
            text("@").append(self.targets(assertion, Some(&name))).append(" ").append(contract)
        });
        let assertions = assertions.collect();
        let head = text(format!("{}let {name}", self.export(var, &name)));
        layout::definition(chain(head, assertions).append(" ="), body)
    }

    fn groups(&mut self, run: &[&Decl]) -> Vec<(Topic, Doc)> {
        let members = run.iter().flat_map(|decl| match decl {
            Decl::Group(members) => members.as_slice(),
            _ => &[],
        });
        let siblings = self.scope.mark();
        let names: Vec<Name> = members.clone().map(|m| self.bind_member(m, siblings)).collect();
        let print = |(member, name): (&Member, Name)| match member {
            Member::Function(function) => (Topic::Code, self.function(function, &name)),
            Member::Def(id) => (Topic::Contract, self.scoped(|p| p.definition(*id, &name))),
        };
        members.zip(names).map(print).collect()
    }

    fn bind_member(&mut self, member: &Member, siblings: Mark) -> Name {
        let tables = &self.program.tables;
        match member {
            Member::Function(function) => self.bind_var(function.var, siblings),
            Member::Def(id) => {
                let def = &tables[*id];
                if let DefBody::Variants { variants, .. } = &def.body {
                    self.own_ctors.extend(variants.iter().map(|(ctor, _)| *ctor));
                }
                self.scope.bind(Entity::Def(*id), &def.name, def.exported, siblings)
            }
        }
    }

    fn function(&mut self, function: &Function, name: &Name) -> Doc {
        let guards = function.guards.iter().map(|g| self.assertion(g, Some(name))).collect();
        let head = text(format!("{}fun {name}", self.export(function.var, name)));
        self.scoped(|printer| {
            let head = head.append(printer.params(&function.lambda.params));
            let body = printer.expr(&function.lambda.body);
            layout::body(chain(head, guards).append(" ="), body, printer.width)
        })
    }

    pub(super) fn params(&mut self, params: &[Var]) -> Doc {
        commas("(", self.bind_params(params.iter().copied().map(Param::Value)), ")")
    }

    fn definition(&mut self, id: DefId, name: &Name) -> Doc {
        let def = &self.program.tables[id];
        let export = text(if def.exported { "export " } else { "" });
        let params = self.bind_params(def.params.iter().copied());
        let head = self.applied(word(name), params).append(" =");
        match &def.body {
            DefBody::Alias(body) => {
                layout::definition(export.append("contract ").append(head), self.contract(body))
            }
            DefBody::Variants { opaque, variants } => {
                let keyword = if *opaque { "opaque type " } else { "type " };
                export.append(keyword).append(head).append(self.variants(variants))
            }
        }
    }

    fn variants(&mut self, variants: &[Variant]) -> Doc {
        let variants = variants.iter().map(|(ctor, fields)| {
            let fields = fields.iter().map(|field| self.contract(field)).collect();
            self.applied(word(&self.program.tables[*ctor].name), fields)
        });
        layout::variants(variants.collect())
    }
}
