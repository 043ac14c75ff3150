//! Expressions and patterns.

use super::names::{key, word};
use super::scope::Mark;
use super::{Printer, Purpose};
use crate::layout::{self, Doc, Form, Part, Power, chain, parens, text};
use crate::term::{Arm, Contract, Expr, ExprKind, Literal, Name, Pattern, Prim};
use crate::value::Num;

/// The parts of an infix expression.
fn infix(expr: &Expr) -> Option<(Power, &Expr, &'static str, &Expr)> {
    match &expr.kind {
        ExprKind::Or(a, b) => Some((Power::Or, a, "||", b)),
        ExprKind::And(a, b) => Some((Power::And, a, "&&", b)),
        ExprKind::Prim(prim, args) => {
            Some((Power::of_infix(*prim)?, &args[0], prim.name(), &args[1]))
        }
        _ => None,
    }
}

fn power(expr: &Expr) -> Power {
    match &expr.kind {
        ExprKind::Lambda(_) | ExprKind::If(..) | ExprKind::Block(..) => Power::Open,
        // These two need no parentheses as operands, but read better in them.
        ExprKind::Assert(..) | ExprKind::Match(..) => Power::Assert,
        ExprKind::Is(..) | ExprKind::Meets(..) => Power::Compare,
        ExprKind::Prim(Prim::Neg | Prim::Not, _) => Power::Prefix,
        ExprKind::Literal(Literal::Number(n)) if n.to_float().is_sign_negative() => Power::Prefix,
        _ => infix(expr).map_or(Power::Postfix, |(power, ..)| power),
    }
}

impl Printer<'_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> Part {
        match &expr.kind {
            ExprKind::Literal(literal) => Form::Word.of(text(literal.to_string())),
            ExprKind::Var(var) => Form::Word.of(self.var(*var)),
            ExprKind::Lambda(lambda) => self.scoped(|printer| {
                let head = text("fun ").append(printer.params(&lambda.params)).append(" =>");
                layout::function(head, printer.expr(&lambda.body), printer.width)
            }),
            ExprKind::Call(callee, args) => {
                self.receiver(callee).doc.append(self.arguments(args)).into()
            }
            ExprKind::Prim(prim, args) if infix(expr).is_none() => self.prefix(*prim, args).into(),
            ExprKind::Prim(..) | ExprKind::And(..) | ExprKind::Or(..) => {
                self.operators(expr).into()
            }
            ExprKind::If(..) => self.conditional(expr),
            ExprKind::List(items, rest) => {
                let mut items = self.each(items);
                items.extend(rest.iter().map(|rest| self.rest(rest)));
                layout::list(items)
            }
            ExprKind::Record(fields) => self.record(None, fields),
            ExprKind::Update(base, fields) => self.record(Some(base), fields),
            ExprKind::Field(record, name) => layout::projection(self.receiver(record), key(name)),
            ExprKind::Construct(ctor, args) => {
                let (name, args) = (self.ctor(*ctor), self.each(args));
                self.applied(name, args).into()
            }
            ExprKind::Match(subject, arms) if !self.is_block(expr) => {
                self.selection(subject, arms).into()
            }
            ExprKind::Match(..) | ExprKind::Block(..) => {
                Form::Lines.of(self.scoped(|printer| printer.block(expr)))
            }
            ExprKind::Assert(..) => {
                let (value, assertions) = expr.peel();
                let value = self.operand(value, Power::Assert);
                let assertions = assertions.iter().map(|assertion| self.assertion(assertion, None));
                value.append(chain(Doc::nil(), assertions.collect())).into()
            }
            ExprKind::Is(value, contract) => self.test(value, " is ", contract).into(),
            ExprKind::Meets(value, contract, _) => self.test(value, " meets ", contract).into(),
        }
    }

    fn each(&mut self, exprs: &[Expr]) -> Vec<Part> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    /// A constructor or a contract with its arguments, if it has any.
    pub(super) fn applied(&self, name: Doc, args: Vec<Part>) -> Doc {
        if args.is_empty() { name } else { name.append(layout::arguments(args, self.width)) }
    }

    fn test(&mut self, value: &Expr, sign: &'static str, contract: &Contract) -> Doc {
        self.operand(value, Power::Compare).append(sign).append(self.contract_atom(contract).doc)
    }

    /// An expression in a place that takes only forms tighter than `around`.
    fn operand(&mut self, expr: &Expr, around: Power) -> Doc {
        self.tighter(expr, around).doc
    }

    fn tighter(&mut self, expr: &Expr, around: Power) -> Part {
        let part = self.expr(expr);
        if power(expr) > around && !self.is_block(expr) { part } else { parens(part).into() }
    }

    /// What stands before `(` or `.`.
    fn receiver(&mut self, expr: &Expr) -> Part {
        match &expr.kind {
            ExprKind::Literal(Literal::Number(_)) => parens(self.expr(expr)).into(),
            ExprKind::Construct(_, args) if args.is_empty() => parens(self.expr(expr)).into(),
            _ => self.tighter(expr, Power::Prefix),
        }
    }

    fn arguments(&mut self, args: &[Expr]) -> Doc {
        layout::arguments(self.each(args), self.width)
    }

    fn prefix(&mut self, prim: Prim, args: &[Expr]) -> Doc {
        match (prim, &args[0].kind) {
            // `-0` would read back as one literal.
            (Prim::Neg, ExprKind::Literal(Literal::Number(Num::Int(0)))) => text("0"),
            (Prim::Neg, _) => text("-").append(self.operand(&args[0], Power::Prefix)),
            (Prim::Not, _) => text("!").append(self.operand(&args[0], Power::Product)),
            (Prim::Error, _) => self.builtin(prim.name()).append(self.arguments(args)),
            _ => self.primitive(prim.name()).append(self.arguments(args)),
        }
    }

    /// A run of infix operators of one power. They group to the left; comparisons do not chain.
    fn operators(&mut self, expr: &Expr) -> Doc {
        let around = power(expr);
        let (mut first, mut rest) = (expr, Vec::new());
        while let Some((power, left, sign, right)) = infix(first)
            && power == around
            && (power != Power::Compare || rest.is_empty())
        {
            rest.push((sign, right));
            first = left;
        }
        let first = self.operand(first, around);
        let step = |(sign, right)| text(sign).append(" ").append(self.operand(right, around));
        chain(first, rest.into_iter().rev().map(step).collect())
    }

    fn conditional(&mut self, mut expr: &Expr) -> Part {
        let mut branches = Vec::new();
        while let ExprKind::If(test, yes, no) = &expr.kind {
            branches.push((self.operand(test, Power::Open), self.expr(yes).doc));
            expr = no;
        }
        layout::conditional(branches, self.expr(expr).doc)
    }

    fn rest(&mut self, rest: &Expr) -> Part {
        layout::rest(self.operand(rest, Power::Open))
    }

    fn record(&mut self, base: Option<&Expr>, fields: &[(Name, Expr)]) -> Part {
        let base = base.map(|base| self.rest(base));
        let fields = fields.iter().map(|(name, value)| layout::field(key(name), self.expr(value)));
        layout::record(base.into_iter().chain(fields).collect())
    }

    fn selection(&mut self, subject: &Expr, arms: &[Arm]) -> Doc {
        let subject = self.operand(subject, Power::Assert);
        let arms = arms.iter().map(|arm| {
            self.scoped(|printer| {
                let pattern = printer.pattern(&arm.pattern, printer.scope.mark()).doc;
                layout::body(pattern.append(" =>"), printer.expr(&arm.body), printer.width)
            })
        });
        layout::selection(subject, arms.collect())
    }

    fn pattern(&mut self, pattern: &Pattern, siblings: Mark) -> Part {
        match pattern {
            Pattern::Bind(var) => word(&self.bind_var(*var, siblings)).into(),
            Pattern::Literal(literal) => text(literal.to_string()).into(),
            Pattern::Record(fields) => {
                let spell = |(name, part): &(Name, Pattern)| match part {
                    Pattern::Bind(var) => match self.bind_var(*var, siblings) {
                        bound if bound == *name => word(name).into(),
                        bound => layout::field(key(name), word(&bound).into()),
                    },
                    _ => layout::field(key(name), self.pattern(part, siblings)),
                };
                layout::record(fields.iter().map(spell).collect())
            }
            Pattern::Guarded(pattern, guard) => {
                let pattern = self.pattern(pattern, siblings).doc;
                layout::guarded(pattern, self.operand(guard, Power::Open)).into()
            }
            Pattern::Construct(ctor, parts) => {
                let name = self.ctor(*ctor);
                let parts = parts.iter().map(|part| self.pattern(part, siblings)).collect();
                self.applied(name, parts).into()
            }
            Pattern::List(items, rest) => {
                let mut parts: Vec<_> = items.iter().map(|p| self.pattern(p, siblings)).collect();
                parts.extend(rest.iter().map(|p| layout::rest(self.pattern(p, siblings).doc)));
                layout::list(parts)
            }
        }
    }

    /// The value and the arm of a `match` that was written as a `let` with a pattern.
    fn unpacking<'e>(&self, expr: &'e Expr) -> Option<(&'e Expr, &'e Arm)> {
        let ExprKind::Match(value, arms) = &expr.kind else { return None };
        let [arm] = arms.as_slice() else { return None };
        let has_parts =
            matches!(arm.pattern, Pattern::List(..) | Pattern::Record(_) | Pattern::Construct(..));
        // At the top level the arm is made up, and has the place of the whole.
        let is_let =
            self.program.sources.text(expr.span).starts_with("let") && arm.body.span != expr.span;
        (has_parts && is_let).then_some((value, arm))
    }

    /// Whether an expression is printed with declarations first.
    pub(super) fn is_block(&self, expr: &Expr) -> bool {
        matches!(expr.kind, ExprKind::Block(..)) || self.unpacking(expr).is_some()
    }

    /// Declarations and their scope. A block that ends in another reads back as one.
    fn block(&mut self, mut expr: &Expr) -> Doc {
        let mut lines = Vec::new();
        loop {
            let mut all = Vec::new();
            while let ExprKind::Block(decls, tail) = &expr.kind {
                all.extend(decls);
                expr = tail;
            }
            lines.extend(self.decls(&all).into_iter().map(|(_, doc)| doc));
            let Some((value, arm)) = self.unpacking(expr) else { break };
            let value = self.expr(value);
            let head = text("let ").append(self.pattern(&arm.pattern, self.scope.mark()).doc);
            lines.push(layout::definition(head.append(" ="), value).append(";"));
            expr = &arm.body;
        }
        lines.push(self.expr(expr).doc);
        match self.purpose {
            Purpose::Source => Doc::intersperse(lines, Doc::hardline()),
            Purpose::Message => Doc::intersperse(lines, Doc::line()).group(),
        }
    }
}
