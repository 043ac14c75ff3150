//! Conditions and patterns, as jumps.

use super::Compiler;
use super::emit::Jump;
use super::expr::{Dest, data_tag, lone_tag};
use super::scope::Place;
use crate::code::{Label, Op, Reg, Small, Written};
use crate::value::{Kind, Tag, Value};
use calculus::Span;
use calculus::term::{Arm, Expr, ExprKind, Literal, Pattern, Prim};
use std::cmp::Ordering;

/// Whether a pattern matches only values with parts; none if it matches both kinds, or has a
/// guard, which must run in its turn.
fn has_parts(pattern: &Pattern) -> Option<bool> {
    match pattern {
        Pattern::Bind(_) | Pattern::Guarded(..) => None,
        Pattern::Record(_) => Some(true),
        Pattern::Literal(_) => Some(false),
        Pattern::Construct(_, parts) => Some(!parts.is_empty()),
        Pattern::List(items, Some(_)) if items.is_empty() => None,
        Pattern::List(items, _) => Some(!items.is_empty()),
    }
}

impl Compiler<'_> {
    /// Jumps on the truth of an expression.
    pub(super) fn branch(&mut self, expr: &Expr, jump: Jump) {
        self.scoped(|this| match &expr.kind {
            ExprKind::And(a, b) | ExprKind::Or(a, b) => {
                let decisive = matches!(expr.kind, ExprKind::Or(..));
                this.connect(decisive, [a, b], jump, |this, side, jump| this.branch(side, jump));
            }
            ExprKind::Prim(Prim::Not, args) => this.branch(&args[0], jump.negated()),
            ExprKind::Prim(Prim::Eq, args) => this.equality(&args[0], &args[1], jump),
            ExprKind::Prim(Prim::Ne, args) => this.equality(&args[0], &args[1], jump.negated()),
            ExprKind::Prim(prim, args) if prim.accepts(Ordering::Equal).is_some() => {
                let op = this.ordering(*prim, &args[0], &args[1], jump);
                this.at(expr.span);
                this.emit(op);
            }
            ExprKind::Is(subject, contract) => {
                let value = this.operand(subject);
                this.test(contract, value, this.probe(None), jump);
            }
            ExprKind::Meets(subject, contract, site) => {
                let value = this.operand(subject);
                this.test(contract, value, this.probe(Some(*site)), jump);
            }
            ExprKind::Block(decls, tail) => {
                decls.iter().for_each(|decl| this.local(decl));
                this.branch(tail, jump);
            }
            ExprKind::Call(callee, args) => match this.short_callee(callee, args.len()) {
                Some(known) => {
                    this.inline(&known, args, expr.span, |this, body| this.branch(body, jump))
                }
                None => this.branch_on_value(expr, jump),
            },
            _ => this.branch_on_value(expr, jump),
        });
    }

    fn branch_on_value(&mut self, expr: &Expr, jump: Jump) {
        let a = self.operand(expr);
        self.truth(a, jump);
    }

    pub(super) fn truth(&mut self, a: Reg, Jump { when, target }: Jump) {
        self.emit(Op::Truth { when, a, target });
    }

    pub(super) fn same(&mut self, a: Reg, tag: Tag, Jump { when, target }: Jump) {
        self.emit(Op::Same { when, a, tag, target });
    }

    pub(super) fn is_kind(&mut self, a: Reg, kind: Kind, Jump { when, target }: Jump) {
        self.emit(Op::IsKind { when, kind, a, target });
    }

    pub(super) fn is_list(&mut self, a: Reg, jump: Jump) {
        let kinds = [Kind::CONS, Kind::NIL];
        self.connect(true, kinds, jump, |this, kind, jump| this.is_kind(a, kind, jump));
    }

    /// Tests two sides in turn, but not the second if the first has the `decisive` result.
    pub(super) fn connect<T>(
        &mut self,
        decisive: bool,
        [first, second]: [T; 2],
        jump: Jump,
        test: impl Fn(&mut Self, T, Jump),
    ) {
        self.block(|this, end| {
            let target = if jump.when == decisive { jump.target } else { end };
            test(this, first, Jump { when: decisive, target });
            test(this, second, jump);
        });
    }

    fn equality(&mut self, a: &Expr, b: &Expr, jump: Jump) {
        let is_constant =
            |e: &Expr| matches!(e.kind, ExprKind::Literal(_)) || lone_tag(e).is_some();
        let (a, b) = if is_constant(a) { (b, a) } else { (a, b) };
        let a = self.operand(a);
        match (&b.kind, lone_tag(b)) {
            (ExprKind::Literal(literal), _) => self.equals_literal(a, literal, jump),
            (_, Some(tag)) => self.same(a, tag, jump),
            _ => {
                let b = self.operand(b);
                self.emit(Op::Equal { when: jump.when, a, b, target: jump.target });
            }
        }
    }

    pub(super) fn equals_literal(&mut self, a: Reg, literal: &Literal, jump: Jump) {
        let Jump { when, target } = jump;
        let op = match self.literal(literal) {
            Place::Immediate(b) if b.is_tagged() => return self.same(a, b.tag(), jump),
            Place::Immediate(b) if b.is_int() => {
                Small::new(b.as_int()).map(|b| Op::EqualSmall { when, a, b, target })
            }
            _ => None,
        };
        let op = op.unwrap_or_else(|| {
            let place = self.literal(literal);
            Op::Equal { when, a, b: self.scoped(|this| this.register(place)), target }
        });
        self.emit(op);
    }

    fn ordering(&mut self, prim: Prim, a: &Expr, b: &Expr, Jump { when, target }: Jump) -> Op {
        let relation = if when { prim } else { prim.opposite() };
        let (swapped, a, b) = match (self.small_int(a), self.small_int(b)) {
            (_, Some(b)) => (false, self.operand(a), b),
            (Some(a), None) => (true, self.operand(b), a),
            (None, None) => {
                let (left, right) = (self.operand(a), self.operand(b));
                let swapped = matches!(relation, Prim::Gt | Prim::Ge);
                let (a, b) = if swapped { (right, left) } else { (left, right) };
                let written = Written { prim, swapped };
                return match relation {
                    Prim::Lt | Prim::Gt => Op::Less { written, a, b, target },
                    _ => Op::LessEq { written, a, b, target },
                };
            }
        };
        let written = Written { prim, swapped };
        match if swapped { relation.mirrored() } else { relation } {
            Prim::Lt => Op::LessSmall { written, a, b, target },
            Prim::Le => Op::LessEqSmall { written, a, b, target },
            Prim::Gt => Op::GreaterSmall { written, a, b, target },
            _ => Op::GreaterEqSmall { written, a, b, target },
        }
    }

    /// Compiles a `match`. Arms for values with parts go before those that cannot overlap them,
    /// since a traversal meets more cells than ends.
    pub(super) fn cases(&mut self, subject: &Expr, arms: &[Arm], span: Span, dest: Dest) {
        let src = self.operand(subject);
        let mut arms: Vec<_> = arms.iter().collect();
        let disjoint = arms.iter().take_while(|arm| has_parts(&arm.pattern).is_some()).count();
        arms[..disjoint].sort_by_key(|arm| has_parts(&arm.pattern) == Some(false));
        self.block(|this, end| {
            for arm in arms {
                this.block(|this, next| {
                    this.pattern(&arm.pattern, src, next);
                    this.expr(&arm.body, dest);
                    this.leave(dest, end);
                });
            }
            this.at(span);
            this.emit(Op::NoMatch { src });
        });
    }

    /// Binds the variables of a pattern, or else jumps to `target`.
    pub(super) fn pattern(&mut self, pattern: &Pattern, mut src: Reg, target: Label) {
        let otherwise = Jump::unless(target);
        match pattern {
            Pattern::Bind(var) => self.define(*var, src.into()),
            Pattern::Literal(literal) => self.equals_literal(src, literal, otherwise),
            Pattern::Guarded(pattern, guard) => {
                self.pattern(pattern, src, target);
                self.branch(guard, otherwise);
            }
            Pattern::Record(fields) if fields.is_empty() => {
                self.is_kind(src, Kind::RECORD, otherwise)
            }
            Pattern::Record(fields) => {
                for (name, part) in fields {
                    let (key, dst) = (self.key(name), self.temp());
                    self.emit(Op::TryField { key, dst, src, target });
                    self.pattern(part, dst, target);
                }
            }
            Pattern::Construct(ctor, parts) if parts.is_empty() => {
                self.same(src, data_tag(*ctor), otherwise);
            }
            Pattern::Construct(ctor, parts) => {
                let dst = self.temps(parts.len());
                self.emit(Op::Unpack { ctor: self.short(ctor.index()), dst, src, target });
                parts.iter().enumerate().for_each(|(i, p)| self.pattern(p, dst.plus(i), target));
            }
            Pattern::List(items, Some(rest)) if items.is_empty() => {
                let dst = self.temp();
                self.is_list(src, otherwise);
                self.emit(Op::Bare { dst, src });
                self.pattern(rest, dst, target);
            }
            Pattern::List(items, rest) => {
                for item in items {
                    let dst = self.temps(2);
                    self.emit(Op::Uncons { dst, src, target });
                    self.pattern(item, dst, target);
                    src = dst.plus(1);
                }
                match rest {
                    Some(rest) => self.pattern(rest, src, target),
                    None => self.same(src, Value::NIL.tag(), otherwise),
                }
            }
        }
    }
}
