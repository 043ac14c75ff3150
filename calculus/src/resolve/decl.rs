//! Declarations, at the top level and in blocks.

use super::restrictions::Flatness;
use super::scope::{Lower, Upper, distinct};
use super::{Resolved, Resolver};
use crate::syntax::ast::{self, Ident};
use crate::term::*;
use crate::{FileId, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// Where a declaration stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Block,
    Top,
    Exported,
}

fn placed(item: &ast::Item) -> Option<(Place, &ast::Decl)> {
    let ast::Item::Decl { export, decl } = item else { return None };
    Some((if *export { Place::Exported } else { Place::Top }, decl))
}

impl Resolver<'_> {
    pub(super) fn items(&mut self, items: &[ast::Item]) -> Resolved<()> {
        for (_, decl) in items.iter().filter_map(placed) {
            if let ast::Decl::Def(def) = decl
                && let ast::DefBody::Variants { opaque: true, variants } = &def.body
            {
                let listed =
                    variants.iter().map(|(ctor, fields)| (ctor.name.clone(), fields.len()));
                self.scope.hidden.extend(listed);
            }
        }
        let joins = |item: &ast::Item| placed(item).is_some_and(|(_, decl)| decl.is_recursive());
        for run in items.chunk_by(|a, b| joins(a) && joins(b)) {
            let decl = match &run[0] {
                ast::Item::Import { path, alias } => {
                    let module = self.import(path).map(Some);
                    let Some(module) = self.excuse(module, || None)? else {
                        self.lose(&alias.name);
                        continue;
                    };
                    self.scope.values.bind(&alias.name, Lower::Module(module));
                    Decl::Import { path: path.name.clone(), alias: alias.name.clone(), module }
                }
                ast::Item::Assume(stronger, weaker) => Decl::Assume(
                    self.flat(stronger, Flatness::Assume)?,
                    self.flat(weaker, Flatness::Assume)?,
                ),
                ast::Item::Decl { export, decl: ast::Decl::Unpack { pattern, value, span } } => {
                    let place = if *export { Place::Exported } else { Place::Top };
                    let (decls, module) = (self.unpack(pattern, value, *span, place)?, self.file());
                    self.items.extend(decls.into_iter().map(|decl| Item { module, decl }));
                    continue;
                }
                ast::Item::Decl { .. } => {
                    self.run(&run.iter().filter_map(placed).collect::<Vec<_>>())?
                }
            };
            self.items.push(Item { module: self.file(), decl });
        }
        Ok(())
    }

    /// Declarations and their scope. `let pattern = e; rest` is `match e { pattern => rest }`.
    pub(super) fn block(
        &mut self,
        decls: &[ast::Decl],
        tail: &ast::Expr,
        span: Span,
    ) -> Resolved<Expr> {
        let (mut resolved, mut rest) = (Vec::new(), decls);
        let mut runs = decls.chunk_by(|a, b| a.is_recursive() && b.is_recursive());
        let tail = loop {
            let Some(run) = runs.next() else { break self.expr(tail)? };
            rest = &rest[run.len()..];
            if let ast::Decl::Unpack { pattern, value, span: own } = &run[0] {
                let (value, pattern) = (self.expr(value)?, self.pattern(pattern)?);
                let body = self.block(rest, tail, Span { start: own.end, ..span })?;
                break ExprKind::Match(value.into(), vec![Arm { pattern, body }]).at(*own);
            }
            resolved.push(self.run(&run.iter().map(|d| (Place::Block, d)).collect::<Vec<_>>())?);
        };
        Ok(if resolved.is_empty() { tail } else { ExprKind::Block(resolved, tail.into()).at(span) })
    }

    /// At the top level, `let [x, y] = e;` is `let parts = match e { [x, y] => {x, y} };` and then
    /// `let x = parts.x; let y = parts.y;`.
    fn unpack(
        &mut self,
        pattern: &ast::Pattern,
        value: &ast::Expr,
        span: Span,
        place: Place,
    ) -> Resolved<Vec<Decl>> {
        let (value, pattern) = (self.expr(value)?, self.scoped(|r| r.pattern(pattern))?);
        let (mut inner, mut names) = (Vec::new(), FxHashSet::from_iter([Name::from("_")]));
        pattern.for_each_binder(&mut |var| inner.push(var));
        // Of two namesakes, the later one hides the other.
        inner.reverse();
        inner.retain(|var| names.insert(self.tables[*var].name.clone()));
        inner.reverse();

        let field = |var: &Var| (self.tables[*var].name.clone(), ExprKind::Var(*var).at(span));
        let body = ExprKind::Record(inner.iter().map(field).collect()).at(span);
        let parts = self.declare(&Ident { name: "parts".into(), span }, place);
        let whole = ExprKind::Match(value.into(), vec![Arm { pattern, body }]).at(span);
        let mut decls = vec![Decl::Let(parts, whole)];
        for var in inner {
            let VarInfo { name, span, .. } = self.tables[var].clone();
            let var = self.declare(&Ident { name: name.clone(), span }, place);
            let value = ExprKind::Field(ExprKind::Var(parts).at(span).into(), name).at(span);
            self.bind(var, place);
            decls.push(Decl::Let(var, value));
        }
        Ok(decls)
    }

    /// One declaration, or a mutually recursive run of them.
    fn run(&mut self, run: &[(Place, &ast::Decl)]) -> Resolved<Decl> {
        match run[0] {
            (place, ast::Decl::Let { name, asserts, value }) => {
                let var = self.declare(name, place);
                self.scope.unfinished.push(name.name.clone());
                let mut value = self.expr(value)?;
                self.scope.unfinished.pop();
                for assert in asserts {
                    value = value.asserted(self.assertion(assert, Some(var))?);
                }
                self.bind(var, place);
                Ok(Decl::Let(var, value))
            }
            (place, ast::Decl::Blame { left, link, right, parent }) => {
                let parent = self.target(parent, None)?;
                let root = match parent.origin {
                    Origin::Root(site) => self.tables[site].label.clone(),
                    Origin::Var(var) => self.roots[&var].clone(),
                };
                let [left, right] = [left, right].map(|ident| {
                    let var = self.declare(ident, place);
                    self.scope.blames.bind(&ident.name, var);
                    self.roots.insert(var, root.clone());
                    var
                });
                Ok(Decl::Blame { left, link: *link, right, parent })
            }
            _ => self.group(run).map(Decl::Group),
        }
    }

    fn declare(&mut self, ident: &Ident, place: Place) -> Var {
        let module = (place != Place::Block).then(|| self.file());
        self.tables.add_var(VarInfo { name: ident.name.clone(), span: ident.span, module })
    }

    fn bind(&mut self, var: Var, place: Place) {
        let name = &self.tables[var].name;
        self.scope.values.bind(name, Lower::Var(var));
        if place == Place::Exported {
            self.scope.exports.values.insert(name.clone(), var);
        }
    }

    /// A new local variable, in scope from now on.
    pub(super) fn binder(&mut self, ident: &Ident) -> Var {
        let var = self.declare(ident, Place::Block);
        self.bind(var, Place::Block);
        var
    }

    fn group(&mut self, run: &[(Place, &ast::Decl)]) -> Resolved<Group> {
        enum Declared<'a> {
            Function(Var, &'a ast::Function),
            Def(DefId, &'a ast::Def),
        }
        let (mut names, mut members) = (Vec::new(), Vec::new());
        for (place, decl) in run {
            match decl {
                ast::Decl::Fun(function) => {
                    let var = self.declare(&function.name, *place);
                    self.bind(var, *place);
                    names.push(&function.name);
                    members.push(Declared::Function(var, function));
                }
                ast::Decl::Def(def) => {
                    names.push(&def.name);
                    members.push(Declared::Def(self.declare_def(def, *place)?, def));
                }
                ast::Decl::Let { .. } | ast::Decl::Unpack { .. } | ast::Decl::Blame { .. } => {}
            }
        }
        let distinct = distinct("name", names).map_err(|error| {
            error.note("Adjacent `fun`, `type` and `contract` declarations share one scope.")
        });
        self.excuse(distinct, || ())?;
        let define = |member| match member {
            Declared::Function(var, function) => self.function(var, function).map(Member::Function),
            Declared::Def(id, def) => self.scoped(|r| r.define(id, def)).map(|()| Member::Def(id)),
        };
        members.into_iter().map(define).collect()
    }

    fn function(&mut self, var: Var, function: &ast::Function) -> Resolved<Function> {
        let guards = function.asserts.iter().map(|assert| {
            let guard = self.assertion(assert, Some(var))?;
            self.restrictions.guard(&guard.contract);
            Ok(guard)
        });
        let guards = guards.collect::<Resolved<_>>()?;
        Ok(Function { var, guards, lambda: self.lambda(&function.params, &function.body)? })
    }

    /// Brings a `type` or `contract` into scope, before any body of its run is read.
    fn declare_def(&mut self, def: &ast::Def, place: Place) -> Resolved<DefId> {
        self.excuse(distinct("parameter", &def.params), || ())?;
        let params =
            def.params.iter().map(|param| match param.name.starts_with(char::is_uppercase) {
                true => Param::Contract(self.tables.add_param(param.name.clone())),
                false => Param::Value(self.declare(param, Place::Block)),
            });
        let (params, exported) = (params.collect(), place == Place::Exported);
        let Ident { name, span } = def.name.clone();
        let body = DefBody::Alias(Contract::builtin(Builtin::Never, span));
        let id = self.tables.add_def(Def { name: name.clone(), span, exported, params, body });
        self.scope.contracts.bind(&name, Upper::Def(id));
        if exported {
            self.scope.exports.contracts.insert(name, id);
        }
        if let ast::DefBody::Variants { variants, .. } = &def.body {
            for (ident, fields) in variants {
                let ctor = self.ctor(&ident.name, fields.len());
                let (own, exports) = (&mut self.scope.ctors, &mut self.scope.exports.ctors);
                for ctors in [Some(own), exported.then_some(exports)].into_iter().flatten() {
                    ctors.entry(ident.name.clone()).or_default().insert(fields.len(), ctor);
                }
            }
        }
        Ok(id)
    }

    fn ctor(&mut self, name: &Name, arity: usize) -> CtorId {
        let owner: Option<FileId> =
            self.scope.hidden.contains(&(name.clone(), arity)).then(|| self.file());
        let ctor = Constructor { name: name.clone(), arity, owner };
        *self.ctors.entry(ctor).or_insert_with_key(|ctor| self.tables.add_ctor(ctor.clone()))
    }

    fn define(&mut self, id: DefId, def: &ast::Def) -> Resolved<()> {
        for (ident, param) in def.params.iter().zip(self.tables[id].params.clone()) {
            match param {
                Param::Contract(param) => {
                    self.scope.contracts.bind(&ident.name, Upper::Param(param))
                }
                Param::Value(var) => self.bind(var, Place::Block),
            }
        }
        self.tables[id].body = match &def.body {
            ast::DefBody::Alias(body) => DefBody::Alias(self.contract(body)?),
            ast::DefBody::Variants { opaque, variants } => {
                let mut listings = FxHashMap::default();
                for (ident, fields) in variants {
                    *listings.entry((&ident.name, fields.len())).or_insert(0) += 1;
                }
                let variants = variants.iter().map(|(ident, fields)| {
                    let ctor = self.ctor(&ident.name, fields.len());
                    let has_twin = listings[&(&ident.name, fields.len())] > 1;
                    let fields = fields.iter().map(|field| match has_twin {
                        true => self.flat(field, Flatness::Twin),
                        false => self.contract(field),
                    });
                    Ok((ctor, fields.collect::<Resolved<_>>()?))
                });
                DefBody::Variants { opaque: *opaque, variants: variants.collect::<Resolved<_>>()? }
            }
        };
        Ok(())
    }
}
