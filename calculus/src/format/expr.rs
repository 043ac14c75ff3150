//! Expressions and patterns.

use super::{Formatter, LINE_WIDTH};
use crate::layout::{self, Doc, Form, Part, Power, chain};
use crate::syntax::ast::{Arm, Expr, ExprKind, Pattern};

/// The power and the operands of an infix expression.
fn infix(expr: &Expr) -> Option<(Power, &Expr, &Expr)> {
    match &*expr.kind {
        ExprKind::Or(a, b) => Some((Power::Or, a, b)),
        ExprKind::And(a, b) => Some((Power::And, a, b)),
        ExprKind::Prim(prim, args) => Some((Power::of_infix(*prim)?, &args[0], &args[1])),
        _ => None,
    }
}

impl Formatter<'_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> Part {
        // Parentheses are not in the tree, nor in the span of what they hold.
        if self.is_before(expr.span.start) {
            return self.parens(|it| it.expr(expr)).into();
        }
        match &*expr.kind {
            ExprKind::Literal(_) | ExprKind::Var(_) => Form::Word.of(self.words_of(expr.span)),
            ExprKind::Lambda(params, body) => {
                let head = self.word().append(" ").append(self.params(params));
                let head = head.append(" ").append(self.word());
                layout::function(head, self.body(body), LINE_WIDTH)
            }
            ExprKind::Call(callee, args) => {
                self.expr(callee).doc.append(self.arguments(args, Self::expr)).into()
            }
            ExprKind::Prim(_, args) if infix(expr).is_none() => {
                self.word().append(self.expr(&args[0]).doc).into()
            }
            ExprKind::Prim(..) | ExprKind::And(..) | ExprKind::Or(..) => {
                self.operators(expr).into()
            }
            ExprKind::If(..) => self.conditional(expr),
            ExprKind::List(items, rest) => self.list(items, rest.as_ref(), Self::expr),
            ExprKind::Record(base, fields) => layout::record(self.bracketed(|it| {
                let base = it.rest(base.as_ref(), Self::expr);
                let fields = it.each(fields, |it, (_, value)| it.field(|it| it.expr(value)));
                base.into_iter().chain(fields).collect()
            })),
            ExprKind::Field(record, _) => {
                let record = self.expr(record);
                self.skip();
                layout::projection(record, self.word())
            }
            ExprKind::Construct(path, args) => {
                self.words_of(path.name.span).append(self.arguments(args, Self::expr)).into()
            }
            ExprKind::Match(subject, arms) => {
                self.skip();
                let subject = self.expr(subject).doc;
                let arms = self.bracketed(|it| it.each(arms, Self::arm));
                layout::selection(subject, arms.into_iter().map(|arm| arm.doc).collect()).into()
            }
            ExprKind::Block(decls, tail) => {
                let mut lines: Vec<Doc> = decls.iter().map(|decl| self.decl(decl)).collect();
                lines.push(self.expr(tail).doc);
                Form::Lines.of(Doc::intersperse(lines, Doc::hardline()))
            }
            ExprKind::Assert(..) => self.asserted(expr).into(),
            ExprKind::Is(value, contract) | ExprKind::Meets(value, contract) => {
                let head = self.expr(value).doc.append(" ").append(self.word());
                head.append(" ").append(self.contract(contract).doc).into()
            }
            ExprKind::TooDeep => self.cut_off(expr.span),
        }
    }

    /// An expression that may start a line.
    pub(super) fn body(&mut self, expr: &Expr) -> Part {
        self.part(|it| it.expr(expr))
    }

    /// A run of infix operators of one power, as far as no parenthesis divides it.
    fn operators(&mut self, expr: &Expr) -> Doc {
        let around = infix(expr).map(|(power, ..)| power);
        let (mut first, mut rest) = (expr, Vec::new());
        while let Some((power, left, right)) = infix(first)
            && Some(power) == around
            && first.span.start == expr.span.start
        {
            rest.push(right);
            first = left;
        }
        let first = self.expr(first).doc;
        let step =
            |right| self.part(|it| it.word().append(" ").append(it.expr(right).doc).into()).doc;
        chain(first, rest.into_iter().rev().map(step).collect())
    }

    fn asserted(&mut self, expr: &Expr) -> Doc {
        let (mut value, mut asserts) = (expr, Vec::new());
        while let ExprKind::Assert(inner, assert) = &*value.kind
            && value.span.start == expr.span.start
        {
            asserts.push(assert);
            value = inner;
        }
        let value = self.expr(value).doc;
        let asserts = asserts.into_iter().rev().map(|assert| self.assert(assert));
        value.append(chain(Doc::nil(), asserts.collect()))
    }

    fn conditional(&mut self, mut expr: &Expr) -> Part {
        let (inside, mut branches) = (self.next + 1, Vec::new());
        while let ExprKind::If(test, yes, no) = &*expr.kind
            && !self.is_before(expr.span.start)
            && (branches.is_empty() || !self.is_at_comment())
        {
            self.skip();
            let test = self.expr(test).doc;
            self.skip();
            branches.push((test, self.body(yes).doc));
            self.skip();
            expr = no;
        }
        let otherwise = self.body(expr).doc;
        let (test, _) = &mut branches[0];
        *test = self.breaking_since(inside, test.clone());
        layout::conditional(branches, otherwise)
    }

    fn arm(&mut self, arm: &Arm) -> Part {
        let mut head = self.pattern(&arm.pattern).doc;
        if let Some(guard) = &arm.guard {
            let guard = self.part(|it| {
                it.skip();
                it.expr(guard)
            });
            head = layout::guarded(head, guard.doc);
        }
        let head = head.append(" ").append(self.word());
        layout::body(head, self.body(&arm.body), LINE_WIDTH).into()
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern) -> Part {
        match pattern {
            Pattern::Bind(_) => self.word().into(),
            Pattern::Literal(_, span) => self.words_of(*span).into(),
            Pattern::Construct(path, parts) => {
                self.words_of(path.name.span).append(self.arguments(parts, Self::pattern)).into()
            }
            Pattern::List(items, rest) => self.list(items, rest.as_deref(), Self::pattern),
            Pattern::Record(fields) => {
                layout::record(self.bracketed(|it| {
                    it.each(fields, |it, (_, part)| it.field(|it| it.pattern(part)))
                }))
            }
        }
    }
}
