//! The names in declarations.

use super::shape::{Part, Shape};
use super::walker::{Place, Walker};
use super::{Kind, ShapeId, Space, SymbolId, Target};
use crate::Span;
use crate::syntax::ast::*;

impl Walker<'_> {
    pub fn module(&mut self, module: &Module) {
        let items: Vec<_> = module.items.iter().zip(&module.extents).collect();
        let joins = |item: &Item| matches!(item, Item::Decl { decl, .. } if decl.is_recursive());
        for run in items.chunk_by(|a, b| joins(a.0) && joins(b.0)) {
            let mut decls = Vec::new();
            for &(item, &extent) in run {
                match item {
                    Item::Import { path, alias } => {
                        let kind = Kind::Module(path.name.clone(), path.span);
                        let place = Place::Top { extent, export: false };
                        let id = self.binder(alias, kind, place, ShapeId::UNKNOWN);
                        self.symbol(id).head = self.whole(extent);
                    }
                    Item::Assume(a, b) => _ = [a, b].map(|side| self.contract(side)),
                    Item::Decl { export, decl } => {
                        decls.push((Place::Top { extent, export: *export }, decl));
                    }
                }
            }
            self.run(&decls);
        }
        module.result.iter().for_each(|result| _ = self.expr(result));
    }

    pub fn block(&mut self, decls: &[Decl], tail: &Expr) -> ShapeId {
        for run in decls.chunk_by(|a, b| a.is_recursive() && b.is_recursive()) {
            let place = self.new_row();
            self.run(&run.iter().map(|decl| (place, decl)).collect::<Vec<_>>());
        }
        self.expr(tail)
    }

    /// One declaration, or a mutually recursive run of them.
    fn run(&mut self, run: &[(Place, &Decl)]) {
        let mut members = Vec::new();
        for &(place, decl) in run {
            match decl {
                Decl::Let { name, asserts, value } => {
                    let id = self.declare(name, Kind::Value, place);
                    let shapes = self.inside(id, |walker| {
                        let guards = walker.guards(asserts);
                        [guards, walker.expected(value, guards, ShapeId::UNKNOWN)]
                    });
                    self.define(id, format!("let {}", name.name), asserts, value, shapes);
                    self.bind(id, place);
                }
                Decl::Unpack { pattern, value, .. } => {
                    let shape = self.expr(value);
                    self.pattern(pattern, shape, place);
                }
                Decl::Blame { left, right, parent, .. } => {
                    self.target(parent);
                    _ = [left, right]
                        .map(|it| self.binder(it, Kind::Blame, place, ShapeId::UNKNOWN));
                }
                Decl::Fun(Function { name, .. }) => {
                    members
                        .push((self.binder(name, Kind::Function, place, ShapeId::UNKNOWN), decl));
                }
                Decl::Def(def) => members.push((self.declare_def(def, place), decl)),
            }
        }
        for (id, decl) in members {
            self.inside(id, |walker| match decl {
                Decl::Fun(function) => walker.function(id, function),
                Decl::Def(def) => walker.def(id, def),
                Decl::Let { .. } | Decl::Unpack { .. } | Decl::Blame { .. } => {}
            });
        }
    }

    /// The text of an item, without `export` and `;`.
    fn whole(&self, extent: Span) -> String {
        let text = self.text(extent);
        text.strip_prefix("export").unwrap_or(&text).trim_end_matches(';').trim().into()
    }

    fn guards(&mut self, asserts: &[Assert]) -> ShapeId {
        let shapes: Vec<_> = asserts.iter().map(|assert| self.assert(assert)).collect();
        self.among(shapes)
    }

    fn define(
        &mut self,
        id: SymbolId,
        head: String,
        on: &[Assert],
        code: &Expr,
        shapes: [ShapeId; 2],
    ) {
        let guards: Vec<_> = on.iter().map(Assert::span).collect();
        let head = guards.iter().fold(head, |head, guard| head + " " + &self.text(*guard));
        let shape = self.among(shapes);
        let symbol = self.symbol(id);
        (symbol.head, symbol.guards, symbol.shape) = (head, guards, shape);
        symbol.extent.end = symbol.extent.end.max(code.span.end);
    }

    fn function(&mut self, id: SymbolId, Function { name, params, asserts, body }: &Function) {
        let (guards, place) = (self.guards(asserts), self.new_row());
        for (at, param) in params.iter().enumerate() {
            let shape = self.part(guards, Part::Argument(at));
            let id = self.binder(param, Kind::Parameter, place, shape);
            if let [only] = &asserts[..]
                && let ContractKind::Arrow(domain, _) = &*only.contract.kind
                && let Some((_, contract)) = domain.as_domain().get(at)
            {
                self.symbol(id).head = format!("{} @ {}", param.name, self.text(contract.span));
            }
        }
        let result = self.expr(body);
        let code = self.index.add_shape(Shape::Arrow(Vec::new(), result));
        let params: Vec<_> = params.iter().map(|param| &*param.name).collect();
        let head = format!("fun {}({})", name.name, params.join(", "));
        self.define(id, head, asserts, body, [guards, code]);
    }

    fn declare_def(&mut self, def: &Def, place: Place) -> SymbolId {
        let kind = if let DefBody::Alias(_) = def.body { Kind::Contract } else { Kind::Type };
        let id = self.binder(&def.name, kind, place, ShapeId::UNKNOWN);
        self.symbol(id).head = self.whole(self.index[id].extent);
        let DefBody::Variants { opaque, variants } = &def.body else { return id };
        for (name, fields) in variants {
            // Types that list the same name with as many fields share the constructor.
            let (arity, space) = (fields.len(), Space::Constructor(fields.len()));
            let ctor = self.find(&name.name, space).inspect(|known| {
                self.mention(name, space, Target::Symbol(*known)).declares = true;
            });
            let ctor = ctor.unwrap_or_else(|| {
                let own = Place::Top { extent: name.span, export: false };
                let ctor = self.declare(name, Kind::Constructor { arity, is_hidden: false }, own);
                let fields: Vec<_> = fields.iter().map(|field| self.text(field.span)).collect();
                let symbol = self.symbol(ctor);
                symbol.parent = Some(id);
                symbol.head.extend((arity > 0).then(|| format!("({})", fields.join(", "))));
                ctor
            });
            if *opaque {
                self.symbol(ctor).kind = Kind::Constructor { arity, is_hidden: true };
            }
            self.bind(ctor, place);
        }
        id
    }

    fn def(&mut self, id: SymbolId, def: &Def) {
        let place = self.new_row();
        for param in &def.params {
            let is_upper = param.name.starts_with(char::is_uppercase);
            let kind = if is_upper { Kind::ContractParameter } else { Kind::Parameter };
            self.binder(param, kind, place, ShapeId::UNKNOWN);
        }
        match &def.body {
            DefBody::Alias(body) => self.symbol(id).shape = self.contract(body),
            DefBody::Variants { variants, .. } => {
                for (name, fields) in variants {
                    let (arity, fields) = (fields.len(), self.contracts(fields));
                    let shape = self.index.add_shape(Shape::Arrow(fields, ShapeId::UNKNOWN));
                    let ctor = self.ctors[&(name.name.clone(), arity)];
                    self.symbol(ctor).shape = self.among([self.index[ctor].shape, shape]);
                }
            }
        }
    }
}
