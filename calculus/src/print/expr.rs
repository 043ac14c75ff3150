//! Expressions and patterns.

use super::layout::{
    Doc, applied, chain, commas, enclose, field, filled, hang, indent, key, parens, text,
};
use super::names::word;
use super::scope::Mark;
use super::{Printer, Purpose};
use crate::term::{Arm, Expr, ExprKind, Literal, Name, Pattern, Prim};
use crate::value::Num;

/// How tightly a form holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Power {
    /// It extends as far to the right as it can.
    Open,
    Assert,
    Or,
    And,
    Compare,
    Sum,
    Product,
    Prefix,
    Postfix,
}

/// The parts of an infix expression.
fn infix(expr: &Expr) -> Option<(Power, &Expr, &'static str, &Expr)> {
    use Prim::*;
    match &expr.kind {
        ExprKind::Or(a, b) => Some((Power::Or, a, "||", b)),
        ExprKind::And(a, b) => Some((Power::And, a, "&&", b)),
        ExprKind::Prim(prim, args) => {
            let power = match prim {
                Eq | Ne | Lt | Le | Gt | Ge => Power::Compare,
                Add | Sub => Power::Sum,
                Mul | Div | Quot | Rem => Power::Product,
                _ => return None,
            };
            Some((power, &args[0], prim.name(), &args[1]))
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
    pub(super) fn expr(&mut self, expr: &Expr) -> Doc {
        match &expr.kind {
            ExprKind::Literal(literal) => text(literal.to_string()),
            ExprKind::Var(var) => self.var(*var),
            ExprKind::Lambda(lambda) => self.scoped(|printer| {
                let head = text("fun ").append(printer.params(&lambda.params)).append(" =>");
                hang(head, printer.expr(&lambda.body))
            }),
            ExprKind::Call(callee, args) => self.receiver(callee).append(self.arguments(args)),
            ExprKind::Prim(prim, args) if infix(expr).is_none() => self.prefix(*prim, args),
            ExprKind::Prim(..) | ExprKind::And(..) | ExprKind::Or(..) => self.operators(expr),
            ExprKind::If(..) => self.conditional(expr),
            ExprKind::List(items, rest) => self.list(items, rest.as_deref()),
            ExprKind::Record(fields) => self.record(None, fields),
            ExprKind::Update(base, fields) => self.record(Some(base), fields),
            ExprKind::Field(record, name) => self.receiver(record).append(".").append(key(name)),
            ExprKind::Construct(ctor, args) => applied(self.ctor(*ctor), self.each(args)),
            ExprKind::Match(subject, arms) if !self.is_block(expr) => self.selection(subject, arms),
            ExprKind::Match(..) | ExprKind::Block(..) => self.scoped(|printer| printer.block(expr)),
            ExprKind::Assert(..) => {
                let (value, assertions) = expr.peel();
                let value = self.operand(value, Power::Assert);
                let assertions = assertions.iter().map(|assertion| self.assertion(assertion, None));
                value.append(chain(Doc::nil(), assertions.collect()))
            }
            ExprKind::Is(value, contract) => self
                .operand(value, Power::Compare)
                .append(" is ")
                .append(self.contract_atom(contract)),
            ExprKind::Meets(value, contract, _) => {
                let value = self.operand(value, Power::Compare);
                value.append(" meets ").append(self.contract_atom(contract))
            }
        }
    }

    fn each(&mut self, exprs: &[Expr]) -> Vec<Doc> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn parenthesised(&mut self, expr: &Expr) -> Doc {
        match expr.kind {
            ExprKind::If(..) => enclose("(", self.expr(expr), ")"),
            _ if self.is_block(expr) => enclose("(", self.expr(expr), ")"),
            _ => parens(self.expr(expr)),
        }
    }

    /// An expression in a place that takes only forms tighter than `around`.
    fn operand(&mut self, expr: &Expr, around: Power) -> Doc {
        if power(expr) > around && !self.is_block(expr) {
            self.expr(expr)
        } else {
            self.parenthesised(expr)
        }
    }

    /// What stands before `(` or `.`.
    fn receiver(&mut self, expr: &Expr) -> Doc {
        match &expr.kind {
            ExprKind::Literal(Literal::Number(_)) => self.parenthesised(expr),
            ExprKind::Construct(_, args) if args.is_empty() => self.parenthesised(expr),
            _ => self.operand(expr, Power::Prefix),
        }
    }

    fn arguments(&mut self, args: &[Expr]) -> Doc {
        match args.split_last() {
            // A final function stays on the line of the call, and only its body goes below.
            Some((Expr { kind: ExprKind::Lambda(_), .. }, before))
                if before.len() < 3 && before.iter().all(|arg| arg.atom().is_some()) =>
            {
                parens(Doc::intersperse(self.each(args), ", "))
            }
            _ => commas("(", self.each(args), ")"),
        }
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

    fn conditional(&mut self, mut expr: &Expr) -> Doc {
        let mut doc = Doc::nil();
        while let ExprKind::If(test, yes, no) = &expr.kind {
            let head = text("if ").append(self.operand(test, Power::Open)).append(" then");
            doc = doc.append(hang(head, self.expr(yes))).append(Doc::line()).append("else");
            if let ExprKind::If(..) = no.kind {
                doc = doc.append(" ");
            }
            expr = no;
        }
        hang(doc, self.expr(expr)).group()
    }

    fn list(&mut self, items: &[Expr], rest: Option<&Expr>) -> Doc {
        let mut docs = self.each(items);
        docs.extend(rest.map(|rest| text("..").append(self.operand(rest, Power::Open))));
        match items.len() > 1 && items.iter().all(|item| item.atom().is_some()) {
            true => filled("[", docs, "]"),
            false => commas("[", docs, "]"),
        }
    }

    fn record(&mut self, base: Option<&Expr>, fields: &[(Name, Expr)]) -> Doc {
        let base = base.map(|base| text("..").append(self.operand(base, Power::Open)));
        let fields = fields.iter().map(|(name, value)| field(name, self.expr(value)));
        commas("{", base.into_iter().chain(fields).collect(), "}")
    }

    fn selection(&mut self, subject: &Expr, arms: &[Arm]) -> Doc {
        let head = text("match ").append(self.operand(subject, Power::Assert));
        let arms = arms.iter().map(|arm| {
            self.scoped(|printer| {
                let pattern = printer.pattern(&arm.pattern, printer.scope.mark());
                hang(pattern.append(" =>"), printer.expr(&arm.body))
            })
        });
        let arms: Vec<Doc> = arms.collect();
        if arms.is_empty() {
            return head.append(" {}");
        }
        let arms = Doc::intersperse(arms, text(",").append(Doc::line()));
        let arms = indent(Doc::line().append(arms).append(text(",").flat_alt(Doc::nil())));
        head.append(" {").append(arms.append(Doc::line()).append("}").group())
    }

    fn pattern(&mut self, pattern: &Pattern, siblings: Mark) -> Doc {
        match pattern {
            Pattern::Bind(var) => word(&self.bind_var(*var, siblings)),
            Pattern::Literal(literal) => text(literal.to_string()),
            Pattern::Record(fields) => {
                let spell = |(name, part): &(Name, Pattern)| match part {
                    Pattern::Bind(var) => match self.bind_var(*var, siblings) {
                        bound if bound == *name => word(name),
                        bound => field(name, word(&bound)),
                    },
                    _ => field(name, self.pattern(part, siblings)),
                };
                commas("{", fields.iter().map(spell).collect(), "}")
            }
            Pattern::Guarded(pattern, guard) => {
                let pattern = self.pattern(pattern, siblings);
                hang(pattern, text("if ").append(self.operand(guard, Power::Open)))
            }
            Pattern::Construct(ctor, parts) => {
                applied(self.ctor(*ctor), parts.iter().map(|p| self.pattern(p, siblings)).collect())
            }
            Pattern::List(items, rest) => {
                let mut docs: Vec<Doc> = items.iter().map(|p| self.pattern(p, siblings)).collect();
                docs.extend(rest.iter().map(|p| text("..").append(self.pattern(p, siblings))));
                commas("[", docs, "]")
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
            let head = text("let ").append(self.pattern(&arm.pattern, self.scope.mark()));
            lines.push(hang(head.append(" ="), value).append(";"));
            expr = &arm.body;
        }
        lines.push(self.expr(expr));
        match self.purpose {
            Purpose::Source => Doc::intersperse(lines, Doc::hardline()),
            Purpose::Message => Doc::intersperse(lines, Doc::line()).group(),
        }
    }
}
