//! The names in expressions and patterns.

use super::shape::{Key, Part, Shape};
use super::walker::{Place, Walker};
use super::{Kind, ShapeId, Space, Target};
use crate::syntax::ast::{Arm, Expr, ExprKind, Ident, Pattern};

impl Walker<'_> {
    pub fn expr(&mut self, expr: &Expr) -> ShapeId {
        let shape = match &*expr.kind {
            ExprKind::Literal(_) | ExprKind::TooDeep => return ShapeId::UNKNOWN,
            ExprKind::Var(name) => {
                return self
                    .unqualified(&Ident { name: name.clone(), span: expr.span }, Space::Value);
            }
            ExprKind::Field(record, key) => return self.field(record, key),
            ExprKind::Block(decls, tail) => return self.scoped(|walker| walker.block(decls, tail)),
            ExprKind::Lambda(..) => return self.expected(expr, ShapeId::UNKNOWN, ShapeId::UNKNOWN),
            ExprKind::Call(callee, args) => Shape::Part(self.call(callee, args), Part::Result),
            ExprKind::Prim(_, args) => return self.operands(args),
            ExprKind::And(a, b) | ExprKind::Or(a, b) => return self.operands([a, b]),
            ExprKind::Construct(path, args) => {
                self.path(path, Space::Constructor(args.len()));
                return self.operands(args);
            }
            ExprKind::If(test, yes, no) => {
                self.expr(test);
                Shape::Among(self.exprs([yes, no]))
            }
            ExprKind::List(items, rest) => {
                let items = self.exprs(items);
                let items = Shape::List(self.among(items));
                Shape::Among([vec![self.index.add_shape(items)], self.exprs(rest)].concat())
            }
            ExprKind::Record(base, fields) => {
                let keys = fields.iter().map(|(key, value)| {
                    let shape = self.expr(value);
                    self.pun(key);
                    Key { name: key.name.clone(), span: key.span, declaration: None, shape }
                });
                let record = Shape::Record(keys.collect());
                Shape::Among([self.exprs(base), vec![self.index.add_shape(record)]].concat())
            }
            ExprKind::Match(subject, arms) => {
                let subject = self.expr(subject);
                Shape::Among(arms.iter().map(|arm| self.scoped(|w| w.arm(arm, subject))).collect())
            }
            ExprKind::Assert(value, assert) => {
                Shape::Among(vec![self.assert(assert), self.expr(value)])
            }
            ExprKind::Is(value, contract) | ExprKind::Meets(value, contract) => {
                self.contract(contract);
                return self.operands([value]);
            }
        };
        self.index.add_shape(shape)
    }

    /// An expression that is to meet `contract`. If it is a function, its last parameter may be `item`.
    pub fn expected(&mut self, expr: &Expr, contract: ShapeId, item: ShapeId) -> ShapeId {
        let ExprKind::Lambda(params, body) = &*expr.kind else { return self.expr(expr) };
        let result = self.scoped(|walker| {
            let place = walker.new_row();
            for (at, param) in params.iter().enumerate() {
                let declared = walker.part(contract, Part::Argument(at));
                let shape = walker
                    .among([declared].into_iter().chain((at + 1 == params.len()).then_some(item)));
                walker.binder(param, Kind::Parameter, place, shape);
            }
            walker.expr(body)
        });
        self.index.add_shape(Shape::Arrow(Vec::new(), result))
    }

    /// Gives the shape of the callee.
    fn call(&mut self, callee: &Expr, args: &[Expr]) -> ShapeId {
        let function = self.expr(callee);
        // The functions of `std/list` take the list first, and hand its items to a callback last.
        let is_of_lists = matches!(
            self.index.mentions.last().map(|last| last.target),
            Some(Target::Member(alias))
                if matches!(&self.index[alias].kind, Kind::Module(path, _) if &**path == "std/list")
        );
        let mut item = ShapeId::UNKNOWN;
        for (at, arg) in args.iter().enumerate() {
            let contract = self.part(function, Part::Argument(at));
            let shape = self.expected(arg, contract, item);
            if at == 0 && is_of_lists {
                item = self.part(shape, Part::Item);
            }
        }
        function
    }

    fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<ShapeId> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    /// The parts of something that has no fields.
    fn operands<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> ShapeId {
        self.exprs(exprs);
        ShapeId::UNKNOWN
    }

    fn field(&mut self, record: &Expr, key: &Ident) -> ShapeId {
        let whole = self.expr(record);
        if let ExprKind::Var(name) = &*record.kind {
            match self.find(name, Space::Value) {
                Some(alias) if self.is_module(&alias) => {
                    return self.named(key, Space::Value, Target::Member(alias));
                }
                None if &**name == "builtin" => return self.named(key, Space::Value, Target::Free),
                _ => {}
            }
        }
        self.mention(key, Space::Value, Target::Field(whole));
        self.part(whole, Part::Field(key.name.clone()))
    }

    fn arm(&mut self, Arm { pattern, guard, body }: &Arm, subject: ShapeId) -> ShapeId {
        let place = self.new_row();
        self.pattern(pattern, subject, place);
        self.exprs(guard);
        self.expr(body)
    }

    pub fn pattern(&mut self, pattern: &Pattern, shape: ShapeId, place: Place) {
        let inner = |walker: &mut Self, pattern, whole, part| {
            let part = walker.part(whole, part);
            walker.pattern(pattern, part, place);
        };
        match pattern {
            Pattern::Literal(..) => {}
            // At the top level, `_` in a pattern binds nothing.
            Pattern::Bind(ident) if &*ident.name == "_" && matches!(place, Place::Top { .. }) => {}
            Pattern::Bind(ident) => _ = self.binder(ident, Kind::Value, place, shape),
            Pattern::Construct(path, parts) => {
                let ctor = self.path(path, Space::Constructor(parts.len()));
                for (at, part) in parts.iter().enumerate() {
                    inner(self, part, ctor, Part::Argument(at));
                }
            }
            Pattern::List(items, rest) => {
                items.iter().for_each(|item| inner(self, item, shape, Part::Item));
                rest.iter().for_each(|rest| self.pattern(rest, shape, place));
            }
            Pattern::Record(fields) => {
                for (key, field) in fields {
                    inner(self, field, shape, Part::Field(key.name.clone()));
                    self.pun(key);
                }
            }
        }
    }
}
