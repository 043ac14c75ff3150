//! Expressions, patterns and assertions.

use super::import::{Qualifier, with_import_hint};
use super::restrictions::Flatness;
use super::scope::{Lower, distinct, unknown};
use super::{Resolved, Resolver, count};
use crate::syntax::ast::{self, Ident};
use crate::syntax::{COMMENT, too_deep};
use crate::term::*;
use crate::value::Num;
use crate::{Diagnostic, Span};
use std::rc::Rc;

/// What a lower-case name gives.
pub enum Value {
    Var(Var),
    Prim(Prim),
}

pub fn literal(literal: &ast::Literal, span: Span) -> Resolved<Literal> {
    Ok(match literal {
        ast::Literal::Null => Literal::Null,
        ast::Literal::Bool(truth) => Literal::Bool(*truth),
        ast::Literal::Text(text) => Literal::Text(text.clone()),
        ast::Literal::Number(digits) => Literal::Number(Num::parse(digits).ok_or_else(|| {
            Diagnostic::error("this number is out of range")
                .at(span, "too large")
                .note("Integers have 64 bits, and floats are finite.")
        })?),
    })
}

impl Resolver<'_> {
    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Resolved<Expr> {
        let resolved = self.expr_form(expr);
        self.excuse(resolved, || ExprKind::Literal(Literal::Null).at(expr.span))
    }

    fn expr_form(&mut self, expr: &ast::Expr) -> Resolved<Expr> {
        use ast::ExprKind as A;
        let span = expr.span;
        let kind = match &*expr.kind {
            A::TooDeep => return Err(too_deep(span)),
            A::Literal(constant) => ExprKind::Literal(literal(constant, span)?),
            A::Var(name) => {
                let value = self.value(None, &Ident { name: name.clone(), span })?;
                self.first_class(value, span)
            }
            A::Field(record, key) => match self.qualified(expr)? {
                Some(value) => {
                    if let Value::Var(var) = value {
                        self.predicates.note_export(var);
                    }
                    self.first_class(value, span)
                }
                None => ExprKind::Field(self.boxed(record)?, key.name.clone()),
            },
            A::Call(callee, args) => match self.qualified(callee) {
                Ok(Some(Value::Prim(prim))) if prim.arity() == args.len() => {
                    ExprKind::Prim(prim, self.exprs(args)?)
                }
                _ => {
                    let (callee, args) = (self.boxed(callee)?, self.exprs(args)?);
                    self.check_pattern_in_call(&callee, &args)?;
                    ExprKind::Call(callee, args)
                }
            },
            A::Lambda(params, body) => ExprKind::Lambda(self.lambda(params, body)?),
            A::Prim(prim, args) => ExprKind::Prim(*prim, self.exprs(args)?),
            A::And(a, b) => ExprKind::And(self.boxed(a)?, self.boxed(b)?),
            A::Or(a, b) => ExprKind::Or(self.boxed(a)?, self.boxed(b)?),
            A::If(a, b, c) => ExprKind::If(self.boxed(a)?, self.boxed(b)?, self.boxed(c)?),
            A::List(items, rest) => ExprKind::List(
                self.exprs(items)?,
                rest.as_ref().map(|e| self.boxed(e)).transpose()?,
            ),
            A::Record(base, fields) => {
                let base = base.as_ref().map(|base| self.boxed(base)).transpose()?;
                let fields = self.fields(fields, Self::expr)?;
                match base {
                    Some(base) => ExprKind::Update(base, fields),
                    None => ExprKind::Record(fields),
                }
            }
            A::Construct(path, args) => {
                let ctor = self.constructor(path, args.len()).map(Some);
                match self.excuse(ctor, || None)? {
                    Some(ctor) => ExprKind::Construct(ctor, self.exprs(args)?),
                    None => ExprKind::List(self.exprs(args)?, None),
                }
            }
            A::Match(subject, arms) => {
                let subject = self.boxed(subject)?;
                let arms = arms.iter().map(|ast::Arm { pattern, guard, body }| {
                    self.scoped(|r| {
                        let pattern = r.pattern(pattern)?;
                        let guard = guard.as_ref().map(|guard| r.expr(guard)).transpose()?;
                        Ok(Arm::new(pattern, guard, r.expr(body)?))
                    })
                });
                ExprKind::Match(subject, arms.collect::<Resolved<_>>()?)
            }
            A::Block(decls, tail) => return self.scoped(|r| r.block(decls, tail, span)),
            A::Assert(value, assert) => {
                ExprKind::Assert(self.boxed(value)?, Box::new(self.assertion(assert, None)?))
            }
            A::Is(value, contract) => {
                ExprKind::Is(self.boxed(value)?, self.flat(contract, Flatness::Test)?)
            }
            A::Meets(value, contract) => {
                let (value, contract) = (self.boxed(value)?, self.flat(contract, Flatness::Test)?);
                let site = self.site(None, contract.span(), Some(&contract), None);
                ExprKind::Meets(value, contract, site)
            }
        };
        Ok(kind.at(span))
    }

    fn boxed(&mut self, expr: &ast::Expr) -> Resolved<Box<Expr>> {
        self.expr(expr).map(Box::new)
    }

    fn exprs(&mut self, exprs: &[ast::Expr]) -> Resolved<Vec<Expr>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn fields<A, T>(
        &mut self,
        fields: &[(Ident, A)],
        resolve: fn(&mut Self, &A) -> Resolved<T>,
    ) -> Resolved<Vec<(Name, T)>> {
        self.excuse(distinct("key", fields.iter().map(|(key, _)| key)), || ())?;
        fields.iter().map(|(key, field)| Ok((key.name.clone(), resolve(self, field)?))).collect()
    }

    pub(super) fn lambda(&mut self, params: &[Ident], body: &ast::Expr) -> Resolved<Rc<Lambda>> {
        self.scoped(|r| {
            let params = params.iter().map(|param| r.binder(param)).collect();
            Ok(Rc::new(Lambda { params, body: r.expr(body)? }))
        })
    }

    /// The meaning of `name` or `module.name`; none for any other expression.
    fn qualified(&self, expr: &ast::Expr) -> Resolved<Option<Value>> {
        match &*expr.kind {
            ast::ExprKind::Var(name) => {
                self.value(None, &Ident { name: name.clone(), span: expr.span }).map(Some)
            }
            ast::ExprKind::Field(record, key) => match &*record.kind {
                ast::ExprKind::Var(name) => {
                    self.qualifier(name).map(|from| self.value(Some(from), key)).transpose()
                }
                _ => Ok(None),
            },
            _ => Ok(None),
        }
    }

    pub(super) fn value(&self, from: Option<Qualifier>, ident: &Ident) -> Resolved<Value> {
        let name = &*ident.name;
        match (&from, self.scope.values.get(name)) {
            (Some(Qualifier::Module(exports)), _) => {
                exports.values.get(name).copied().map(Value::Var).ok_or_else(|| {
                    let known = exports.values.keys().map(|name| &**name);
                    unknown(format!("this module does not export `{name}`"), ident, known)
                })
            }
            (None, Some(Lower::Var(var))) => Ok(Value::Var(var)),
            (None, Some(Lower::Module(_))) => {
                Err(Diagnostic::error(format!("`{name}` is a module, not a value"))
                    .at(ident.span, format!("name one of its exports, as in `{name}.item`")))
            }
            _ if name == "input" => Ok(Value::Var(Var::INPUT)),
            _ if name == "error" => Ok(Value::Prim(Prim::Error)),
            _ => {
                let allowed = from.is_some() && self.sources[self.file()].is_std;
                let prim = Prim::ALL.iter().find(|prim| allowed && prim.name() == name);
                prim.copied().map(Value::Prim).ok_or_else(|| {
                    let known = self.scope.values.names().chain(["input", "error"]);
                    let error = unknown(format!("`{name}` is not defined"), ident, known);
                    with_import_hint(self.with_scope_hint(error, ident), name)
                })
            }
        }
    }

    /// Says why a name may be unbound, if its place suggests a cause.
    fn with_scope_hint(&self, error: Diagnostic, Ident { name, span }: &Ident) -> Diagnostic {
        let before = self.sources.text(Span { start: 0, end: span.start, ..*span });
        if before.trim_end_matches([' ', '\t']).ends_with("//") {
            error.note(COMMENT)
        } else if self.scope.unfinished.contains(name) {
            error.note(format!(
                "A `let` does not see itself. A recursive function is declared as `fun {name}(x) = …;`."
            ))
        } else {
            error
        }
    }

    /// A primitive that is not called on the spot becomes a function that calls it.
    fn first_class(&mut self, value: Value, span: Span) -> ExprKind {
        match value {
            Value::Var(var) => ExprKind::Var(var),
            Value::Prim(prim) => {
                let params: Vec<_> =
                    (0..prim.arity()).map(|_| self.tables.local("x", span)).collect();
                let args = params.iter().map(|param| ExprKind::Var(*param).at(span)).collect();
                ExprKind::Lambda(Rc::new(Lambda {
                    params,
                    body: ExprKind::Prim(prim, args).at(span),
                }))
            }
        }
    }

    fn constructor(&mut self, path: &ast::Path, arity: usize) -> Resolved<CtorId> {
        self.find_constructor(path, arity).inspect(|ctor| self.predicates.note_ctor(*ctor))
    }

    fn find_constructor(&self, path: &ast::Path, arity: usize) -> Resolved<CtorId> {
        let Ident { name, span } = &path.name;
        let ctors = match path.module.as_ref().map(|m| self.module_named(m)).transpose()? {
            Some(Qualifier::Module(exports)) => &exports.ctors,
            _ => &self.scope.ctors,
        };
        let by_arity = ctors.get(name).ok_or_else(|| {
            let known = ctors.keys().map(|name| &**name).chain(["true", "false", "null"]);
            let message = format!("no type declares the constructor `{name}`");
            self.with_scope_hint(unknown(message, &path.name, known), &path.name)
        })?;
        let ctor = by_arity.get(&arity).or(by_arity.values().next());
        match ctor.map(|ctor| (*ctor, &self.tables[*ctor])) {
            Some((_, found)) if found.owner.is_some_and(|owner| owner != self.file()) => {
                Err(Diagnostic::error(format!("the constructor `{name}` is hidden"))
                    .at(*span, "an opaque type lists it")
                    .note("Only its own module can build or match it."))
            }
            Some((ctor, found)) if found.arity == arity => Ok(ctor),
            found => {
                let takes = count(found.map_or(0, |(_, found)| found.arity), "field");
                Err(Diagnostic::error(format!("the constructor `{name}` has {takes}"))
                    .at(*span, format!("used with {arity}")))
            }
        }
    }

    pub(super) fn pattern(&mut self, pattern: &ast::Pattern) -> Resolved<Pattern> {
        Ok(match pattern {
            ast::Pattern::Bind(ident) => Pattern::Bind(self.binder(ident)),
            ast::Pattern::Literal(constant, span) => {
                Pattern::Literal(self.excuse(literal(constant, *span), || Literal::Null)?)
            }
            ast::Pattern::Construct(path, parts) => {
                let ctor = self.constructor(path, parts.len()).map(Some);
                match self.excuse(ctor, || None)? {
                    Some(ctor) => Pattern::Construct(ctor, self.patterns(parts)?),
                    None => Pattern::List(self.patterns(parts)?, None),
                }
            }
            ast::Pattern::Record(fields) => Pattern::Record(self.fields(fields, Self::pattern)?),
            ast::Pattern::List(items, rest) => Pattern::List(
                self.patterns(items)?,
                rest.as_ref().map(|rest| self.pattern(rest).map(Box::new)).transpose()?,
            ),
        })
    }

    fn patterns(&mut self, patterns: &[ast::Pattern]) -> Resolved<Vec<Pattern>> {
        patterns.iter().map(|pattern| self.pattern(pattern)).collect()
    }

    pub(super) fn assertion(
        &mut self,
        assert: &ast::Assert,
        declares: Option<Var>,
    ) -> Resolved<Assertion> {
        let contract = match assert.targets.len() {
            0 | 1 => self.contract(&assert.contract)?,
            _ => self.flat(&assert.contract, Flatness::Shared)?,
        };
        let written = assert.targets.iter().find(|target| target.is_label).map(|t| &t.name.name);
        // An assertion at a variable is a part of the one at that variable's root.
        let first = assert.targets.first().and_then(|t| self.scope.blames.get(&t.name.name));
        let label = written.or(first.map(|var| &self.roots[&var]));
        let label = label.or(declares.map(|var| &self.tables[var].name)).cloned();
        let site = self.site(label, assert.span(), Some(&contract), declares);
        let targets = match assert.targets.as_slice() {
            [] => vec![Target::root(site)],
            all => all.iter().map(|t| self.target(t, Some(site))).collect::<Resolved<_>>()?,
        };
        Ok(Assertion { site, targets, contract })
    }

    /// A blame variable or a label; the label of `site` stands for that site.
    pub(super) fn target(
        &mut self,
        target: &ast::Target,
        site: Option<SiteId>,
    ) -> Resolved<Target> {
        let Ident { name, span } = &target.name;
        let origin = match site.filter(|site| self.tables[*site].label == *name) {
            Some(site) if target.is_label => Origin::Root(site),
            _ if target.is_label => Origin::Root(self.site(Some(name.clone()), *span, None, None)),
            _ => match self.scope.blames.get(name) {
                Some(var) => Origin::Var(var),
                None => {
                    let message = format!("no `blame` declaration makes `{name}` here");
                    let fault = unknown(message, &target.name, self.scope.blames.names())
                        .note(format!("A label takes square brackets: @[{name}]."));
                    self.excuse(Err(fault), || ())?;
                    Origin::Root(self.site(Some(name.clone()), *span, None, None))
                }
            },
        };
        Ok(Target { origin, inverted: target.inverted })
    }

    fn site(
        &mut self,
        label: Option<Name>,
        span: Span,
        contract: Option<&Contract>,
        declares: Option<Var>,
    ) -> SiteId {
        let label = label.unwrap_or_else(|| {
            let (line, column) = self.sources.line_column(span);
            format!("{line}:{column}").into()
        });
        self.tables.add_site(Site { label, span, contract: contract.cloned(), declares })
    }
}
