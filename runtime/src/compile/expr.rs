//! Expressions, for their values.

use super::Compiler;
use super::emit::{Jump, enter};
use super::scope::{Binding, Place};
use crate::code::{Constant, Label, Op, PendingId, Reg, Short, Small};
use crate::value::{Kind, Tag, Value};
use calculus::term::{CtorId, Expr, ExprKind, Name, Prim};

/// What becomes of an expression's value.
#[derive(Clone, Copy)]
pub(super) enum Dest {
    Return,
    /// It goes to a register, which may be written early: it holds nothing yet.
    Reg(Reg),
    /// It goes to a register, to be checked there and then returned.
    Checked(Reg, PendingId),
}

impl Dest {
    pub fn reg(self) -> Option<Reg> {
        match self {
            Dest::Return => None,
            Dest::Reg(reg) | Dest::Checked(reg, _) => Some(reg),
        }
    }
}

pub(super) fn data_tag(ctor: CtorId) -> Tag {
    Tag::new(Kind::DATA, ctor.index() as u32)
}

/// The value of an expression that is only a tag.
pub(super) fn lone_tag(expr: &Expr) -> Option<Tag> {
    match &expr.kind {
        ExprKind::Construct(ctor, fields) if fields.is_empty() => Some(data_tag(*ctor)),
        ExprKind::List(items, None) if items.is_empty() => Some(Value::NIL.tag()),
        _ => None,
    }
}

impl Compiler<'_> {
    pub(super) fn expr(&mut self, expr: &Expr, dest: Dest) {
        self.scoped(|this| match &expr.kind {
            ExprKind::Call(callee, args) => this.call(callee, args, expr.span, dest),
            ExprKind::If(test, yes, no) => this.choose(
                dest,
                |this, jump| this.branch(test, jump),
                |this, holds| this.expr(if holds { yes } else { no }, dest),
            ),
            ExprKind::Match(subject, arms) => this.cases(subject, arms, expr.span, dest),
            ExprKind::Block(decls, tail) => {
                decls.iter().for_each(|decl| this.local(decl));
                this.expr(tail, dest);
            }
            ExprKind::Assert(..) => this.asserted(expr, dest),
            _ if expr.is_test() => this.choose(
                dest,
                |this, jump| this.branch(expr, jump),
                |this, holds| {
                    this.at(expr.span);
                    this.give(Value::boolean(holds), dest);
                },
            ),
            _ => {
                let place = this.atom(expr).map(|atom| atom.place).unwrap_or_else(|| {
                    // Nothing reads the closure once the result is there.
                    let dst = dest.reg().unwrap_or(Reg::CALLEE);
                    this.build(expr, dst);
                    Place::Reg(dst)
                });
                this.at(expr.span);
                this.deliver(place, dest);
            }
        });
    }

    /// Evaluates an expression, in new registers only if it needs any.
    pub(super) fn bind(&mut self, expr: &Expr) -> Binding {
        match &expr.kind {
            ExprKind::Lambda(lambda) => self.closure(lambda),
            ExprKind::Assert(..) => {
                let (inner, assertions) = expr.peel();
                let value = self.bind(inner);
                self.at(inner.span);
                self.assert_all(value, &assertions)
            }
            _ => self.atom(expr).unwrap_or_else(|| {
                let dst = self.temp();
                self.expr(expr, Dest::Reg(dst));
                dst.into()
            }),
        }
    }

    /// Evaluates an expression into some register, which must not be written.
    pub(super) fn operand(&mut self, expr: &Expr) -> Reg {
        let place = self.bind(expr).place;
        self.register(place)
    }

    /// The value of an expression that takes no instruction to evaluate.
    pub(super) fn atom(&mut self, expr: &Expr) -> Option<Binding> {
        match &expr.kind {
            ExprKind::Var(var) => Some(self.lookup(*var)),
            ExprKind::Literal(literal) => Some(self.literal(literal).into()),
            _ => lone_tag(expr).map(|tag| Place::Immediate(tag.at(0)).into()),
        }
    }

    /// The value of an expression that is a small integer, as written or by its binding.
    pub(super) fn small_int(&mut self, expr: &Expr) -> Option<Small> {
        match self.atom(expr)?.place {
            Place::Immediate(value) if value.is_int() => Small::new(value.as_int()),
            _ => None,
        }
    }

    pub(super) fn deliver(&mut self, place: Place, dest: Dest) {
        if !matches!(dest, Dest::Reg(_)) {
            self.reach();
        }
        match (dest.reg(), place) {
            (Some(dst), _) => self.load(dst, place),
            (None, Place::Immediate(value)) => self.emit(Op::ReturnConst { value }),
            (None, _) => {
                let src = self.register(place);
                self.emit(Op::Return { src });
            }
        }
    }

    pub(super) fn give(&mut self, value: Value, dest: Dest) {
        self.deliver(Place::Immediate(value), dest);
    }

    /// Goes on at `end` after one of several branches, unless that has returned.
    pub(super) fn leave(&mut self, dest: Dest, end: Label) {
        if dest.reg().is_some() {
            self.jump(end);
        }
    }

    fn choose(
        &mut self,
        dest: Dest,
        test: impl FnOnce(&mut Self, Jump),
        arm: impl Fn(&mut Self, bool),
    ) {
        self.block(|this, end| {
            this.block(|this, otherwise| {
                test(this, Jump::unless(otherwise));
                arm(this, true);
                this.leave(dest, end);
            });
            arm(this, false);
        });
    }

    /// Evaluates an operation or makes a value. `dst` is written after all else is read.
    fn build(&mut self, expr: &Expr, dst: Reg) {
        let op = match &expr.kind {
            ExprKind::Prim(prim, args) => self.primitive(*prim, args, dst),
            ExprKind::List(items, rest) => return self.list(items, rest.as_deref(), dst),
            ExprKind::Field(record, key) => {
                let src = self.operand(record);
                Op::Field { key: self.key(key), dst, src }
            }
            ExprKind::Construct(ctor, fields) => {
                let regs: Vec<_> = fields.iter().map(|field| self.operand(field)).collect();
                let (len, fields) = self.operands(&regs);
                Op::Make { len, dst, tag: data_tag(*ctor), fields }
            }
            ExprKind::Record(fields) => {
                let regs: Vec<_> = fields.iter().map(|(_, field)| self.operand(field)).collect();
                let keys = fields.iter().map(|(key, _)| key.clone()).collect();
                let (len, fields) = self.operands(&regs);
                Op::Record { len, dst, shape: self.constant(Constant::Shape(keys)), fields }
            }
            ExprKind::Update(record, fields) => {
                let record = self.operand(record);
                let fields: Vec<_> =
                    fields.iter().map(|(key, field)| (key, self.operand(field))).collect();
                self.update(record, &fields, dst)
            }
            ExprKind::Lambda(lambda) => return self.closure_into(lambda, dst),
            _ => unreachable!("`expr` compiles the other forms"),
        };
        self.at(expr.span);
        self.emit(op);
    }

    /// The instruction for `{..record, fields}`.
    pub(super) fn update(&mut self, record: Reg, fields: &[(&Name, Reg)], dst: Reg) -> Op {
        let key = self.keys(fields.iter().map(|(key, _)| *key));
        let regs: Vec<_> = [record].into_iter().chain(fields.iter().map(|(_, reg)| *reg)).collect();
        let (len, fields) = self.operands(&regs);
        Op::Update { len, dst, key, fields }
    }

    /// Enters keys side by side, and gives the position of the first.
    pub(super) fn keys<'k>(&mut self, keys: impl Iterator<Item = &'k Name>) -> u32 {
        let first = self.code.keys.len() as u32;
        self.code.keys.extend(keys.cloned());
        first
    }

    pub(super) fn key(&mut self, key: &Name) -> Short {
        let position = enter(&mut self.code.keys, key.clone());
        self.short(position as usize)
    }

    fn primitive(&mut self, prim: Prim, args: &[Expr], dst: Reg) -> Op {
        use Prim::*;
        let (Add | Sub | Mul | Div | Quot | Rem, [a, b]) = (prim, args) else {
            let first = self.frame.top;
            for arg in args {
                let dst = self.temp();
                self.expr(arg, Dest::Reg(dst));
            }
            return Op::Prim { prim, dst, first };
        };
        let swapped = matches!(prim, Add | Mul) && self.small_int(a).is_some();
        let (a, b) = if swapped { (b, a) } else { (a, b) };
        let a = self.operand(a);
        match (prim, self.small_int(b)) {
            (Add, Some(b)) => return Op::AddSmall { swapped, dst, a, b },
            (Sub, Some(b)) => return Op::SubSmall { dst, a, b },
            (Mul, Some(b)) => return Op::MulSmall { swapped, dst, a, b },
            (Quot, Some(b)) => return Op::QuotSmall { dst, a, b },
            (Rem, Some(b)) => return Op::RemSmall { dst, a, b },
            _ => {}
        }
        let b = self.operand(b);
        match prim {
            Add => Op::Add { dst, a, b },
            Sub => Op::Sub { dst, a, b },
            Mul => Op::Mul { dst, a, b },
            Div => Op::Div { dst, a, b },
            Quot => Op::Quot { dst, a, b },
            _ => Op::Rem { dst, a, b },
        }
    }

    fn list(&mut self, items: &[Expr], rest: Option<&Expr>, dst: Reg) {
        let places: Vec<_> = items.iter().map(|item| self.bind(item).place).collect();
        let mut tail = match rest {
            Some(rest) => self.operand(rest),
            None => self.register(Place::Immediate(Value::NIL)),
        };
        rest.into_iter().for_each(|rest| self.at(rest.span));
        let cells = self.temps(2);
        if items.is_empty() {
            // Only `Cons` insists on a list, and sheds its monitors.
            self.emit(Op::Cons { dst: cells, head: tail, tail });
            self.block(|this, target| this.emit(Op::Uncons { dst: cells, src: cells, target }));
            return self.copy(dst, cells.plus(1));
        }
        for (at, place) in places.into_iter().enumerate().rev() {
            let head = self.scoped(|this| this.register(place));
            self.emit(Op::Cons { dst: if at == 0 { dst } else { cells }, head, tail });
            tail = cells;
        }
    }
}
