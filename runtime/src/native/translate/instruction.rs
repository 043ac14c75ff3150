//! One arm for each instruction.

use super::Translator;
use super::compare::Relation;
use super::flow::Ways;
use super::path::{Home, Id};
use super::sort::Sort;
use crate::code::{Constant, Op, Operands, Reg, Short, Slot, Small};
use crate::native::abi::Context;
use crate::value::{Kind, Tag, Value};
use calculus::Counts;
use calculus::term::{self, SiteId};
use cranelift_codegen::ir::InstBuilder;
use std::mem::offset_of;

impl Translator<'_> {
    /// Passes an instruction that takes no code, and gives the next.
    pub(super) fn fold(&mut self, op: Op, at: usize) -> Option<usize> {
        let mut decide = |a, sort, when| {
            let a = self.get(a);
            let is_plain = !self.sort(a).is(Sort::Kind(Kind::VEIL));
            Some(Ways::from(op, at, when).of(self.sort(a).decide(sort).filter(|_| is_plain)?))
        };
        let (dst, id) = match op {
            Op::Jump { .. } => return op.target(),
            Op::Same { when, a, tag, .. } => return decide(a, Sort::of_tag(tag), when),
            Op::Truth { when, a, .. } => {
                let a = self.get(a);
                return Some(Ways::from(op, at, when).of(self.known_truth(a)?));
            }
            Op::LessSmall { a, b, .. } => {
                return self.fold_order(op, at, Relation::Less, (a, b), true);
            }
            Op::LessEqSmall { a, b, .. } => {
                return self.fold_order(op, at, Relation::LessEq, (a, b), true);
            }
            Op::GreaterSmall { a, b, .. } => {
                return self.fold_order(op, at, Relation::LessEq, (a, b), false);
            }
            Op::GreaterEqSmall { a, b, .. } => {
                return self.fold_order(op, at, Relation::Less, (a, b), false);
            }
            Op::EqualSmall { when, a, b, .. } => {
                return self.fold_order(op, at, Relation::Equal, (a, b), when);
            }
            Op::Const { dst, value } => (dst, self.constant(value)),
            Op::Move { dst, src } => (dst, self.get(src)),
            Op::MoveTwo { dst, first, second } => {
                let first = self.get(first);
                self.set(dst, first);
                (dst.plus(1), self.get(second))
            }
            Op::Static { dst, slot } => (dst, self.of_static(slot)),
            _ => return None,
        };
        self.set(dst, id);
        Some(at + 1)
    }

    fn fold_order(
        &mut self,
        op: Op,
        at: usize,
        relation: Relation,
        (a, b): (Reg, Small),
        when: bool,
    ) -> Option<usize> {
        let operands = self.with_small(a, b);
        Some(Ways::from(op, at, when).of(self.known_relation(relation, operands)?))
    }

    pub(super) fn of_static(&mut self, slot: Slot) -> Id {
        let id = self.at_home(Home::Static(slot));
        let value = self.survey.statics[slot.0 as usize];
        if matches!(self.code.slots[slot.0 as usize], Some(Constant::Literal(_)))
            && value.is(Kind::TEXT)
        {
            self.path[id].sort = Sort::Tag(value.tag());
        }
        id
    }

    pub(super) fn operands(&mut self, fields: Operands, len: Short) -> Vec<Id> {
        self.code.operands(fields, len).iter().map(|reg| self.get(*reg)).collect()
    }

    fn pair(&mut self, a: Reg, b: Reg) -> [Id; 2] {
        [self.get(a), self.get(b)]
    }

    fn with_small(&mut self, a: Reg, b: Small) -> [Id; 2] {
        [self.get(a), self.constant(b.value())]
    }

    /// Ends an instruction with its result.
    pub(super) fn give(&mut self, dst: Reg, id: Id) {
        self.set(dst, id);
        self.next();
    }

    /// Translates the instruction at hand, and ends the path.
    #[rustfmt::skip]
    pub(super) fn instruction(&mut self, op: Op) {
        use Op::*;
        if let Some(next) = self.fold(op, self.at) {
            return self.goto(next);
        }
        let at = self.at;
        let ways = |when| Ways::from(op, at, when);
        macro_rules! arithmetic {
            ($prim:ident, $dst:expr, $operands:expr) => {{
                let operands = $operands;
                self.arithmetic(term::Prim::$prim, $dst, operands)
            }};
        }
        macro_rules! compare {
            ($relation:ident, $when:expr, $operands:expr) => {{
                let operands = $operands;
                self.compare(Relation::$relation, operands, ways($when))
            }};
        }
        match op {
            Const { .. } | Move { .. } | MoveTwo { .. } | Static { .. } | Jump { .. } => {
                unreachable!("these are always folded")
            }
            SetStatic { slot, src } => self.set_static(slot, src),
            Captured { dst, at } => {
                let closure = self.get(Reg::CALLEE);
                let field = self.field(closure, at as usize);
                self.give(dst, field);
            }
            Sibling { dst, of, routine } => self.make_sibling(dst, of, routine),

            Add { dst, a, b } => arithmetic!(Add, dst, self.pair(a, b)),
            Sub { dst, a, b } => arithmetic!(Sub, dst, self.pair(a, b)),
            Mul { dst, a, b } => arithmetic!(Mul, dst, self.pair(a, b)),
            Div { dst, a, b } => arithmetic!(Div, dst, self.pair(a, b)),
            Quot { dst, a, b } => arithmetic!(Quot, dst, self.pair(a, b)),
            Rem { dst, a, b } => arithmetic!(Rem, dst, self.pair(a, b)),
            AddSmall { dst, a, b, .. } => arithmetic!(Add, dst, self.with_small(a, b)),
            SubSmall { dst, a, b } => arithmetic!(Sub, dst, self.with_small(a, b)),
            MulSmall { dst, a, b, .. } => arithmetic!(Mul, dst, self.with_small(a, b)),
            QuotSmall { dst, a, b } => arithmetic!(Quot, dst, self.with_small(a, b)),
            RemSmall { dst, a, b } => arithmetic!(Rem, dst, self.with_small(a, b)),
            Prim { prim, dst, first } => self.primitive(prim, dst, first),

            Truth { when, a, .. } => self.truth(a, ways(when)),
            Less { a, b, .. } => compare!(Less, true, self.pair(a, b)),
            LessEq { a, b, .. } => compare!(LessEq, true, self.pair(a, b)),
            LessSmall { a, b, .. } => compare!(Less, true, self.with_small(a, b)),
            LessEqSmall { a, b, .. } => compare!(LessEq, true, self.with_small(a, b)),
            GreaterSmall { a, b, .. } => compare!(LessEq, false, self.with_small(a, b)),
            GreaterEqSmall { a, b, .. } => compare!(Less, false, self.with_small(a, b)),
            Equal { when, a, b, .. } => compare!(Equal, when, self.pair(a, b)),
            EqualSmall { when, a, b, .. } => compare!(Equal, when, self.with_small(a, b)),
            Same { when, a, tag, .. } => self.is_sort(a, Sort::of_tag(tag), ways(when)),
            IsKind { when, kind, a, .. } => self.is_sort(a, Sort::of_kind(kind), ways(when)),
            HasParts { when, a, .. } => self.has_parts(a, ways(when)),
            IsLarge { a, .. } => self.is_large(a, ways(true)),
            Is { when, builtin, a, .. }
            | IsNumeric { when, builtin, a, .. }
            | IsOther { when, builtin, a, .. } => self.meets(builtin, a, ways(when)),

            Cons { dst, head, tail } => self.cons(dst, head, tail),
            Make { len, dst, tag, fields } => {
                let fields = self.operands(fields, len);
                let object = self.object(tag, &fields);
                self.give(dst, object);
            }
            Record { len, dst, shape, fields } => {
                let tag = Tag::new(Kind::RECORD, self.survey.statics[shape.0 as usize].aux());
                let fields = [vec![self.of_static(shape)], self.operands(fields, len)].concat();
                let record = self.object(tag, &fields);
                self.give(dst, record);
            }
            Field { key, dst, src } => self.read_field(key.get(), dst, src, None),
            TryField { key, dst, src, .. } => self.read_field(key.get(), dst, src, op.target()),
            Update { len, dst, key, fields } => {
                let operands = self.operands(fields, len);
                self.update(dst, key as usize, &operands);
            }
            Uncons { src, .. } => self.take_apart(op, src, Sort::CONS),
            Unpack { ctor, src, .. } => {
                self.take_apart(op, src, Sort::Tag(Tag::new(Kind::DATA, ctor.get() as u32)));
            }

            Call { arity, window, callee, last } => {
                let [callee, last] = self.pair(callee, last);
                self.set(window.plus(1 + arity.get()), last);
                self.value_call(Some(window), callee, arity.get());
            }
            TailCall { callee, arity } => {
                let callee = self.get(callee);
                self.value_call(None, callee, arity as usize);
            }
            CallKnown { .. } | CallLater { .. } | TailKnown { .. } | TailLater { .. } => {
                self.known_call(op.known_call(self.code).expect("these are the known calls"));
            }
            Return { .. } | ReturnConst { .. } => {
                let result = self.result(op).expect("these are the returns");
                self.deliver(result);
            }
            Fuel => self.spend_fuel(),

            Wrap { len, dst, wrapper, fields } => {
                let fields = self.operands(fields, len);
                self.wrap(dst, wrapper.0, &fields);
            }
            WrapClosed { wrapper, dst, inner, variable } => {
                let fields = self.pair(inner, variable);
                self.wrap(dst, wrapper.get() as u32, &fields);
            }
            Invert { dst, src } => self.invert(dst, src),
            Bare { dst, src } => self.bare(dst, src),
            CountCheck { site } => self.count(site, offset_of!(Counts, checks)),
            CountNode { site } => self.count(site, offset_of!(Counts, nodes)),

            Recall { .. } | RecallOr { .. } | RecallInstance { .. } | Remember { .. }
            | RememberInstance { .. } | RememberList { .. } => self.cache(op),

            Others { .. } => self.step_to(Sort::List),
            Instance { len, dst, first, .. } => {
                let captured: Vec<_> = (0..len.get()).map(|at| self.get(first.plus(at))).collect();
                self.apply(dst, &captured, Sort::Int);
            }
            RootedKey { dst, variable, .. } => {
                let variable = self.get(variable);
                self.apply(dst, &[variable], Sort::Any);
            }
            Failures { dst } => self.apply(dst, &[], Sort::Int),
            Link { .. } | Fail { .. } | Tie { .. } | Lend { .. }
            | RememberFields { .. } | Trace(_) => self.step(),
            NoMatch { .. } | Blame { .. } | Halt { .. } | Leave => self.exit(),
        }
    }

    fn set_static(&mut self, slot: Slot, src: Reg) {
        let id = self.get(src);
        let (word, statics) = (self.word(id), self.read(offset_of!(Context, statics)));
        self.commit();
        self.store(word, statics, size_of::<Value>() * slot.0 as usize);
        self.next();
    }

    fn spend_fuel(&mut self) {
        let fuel = self.read(offset_of!(Context, fuel));
        self.require(fuel.into());
        self.commit();
        let less = self.ins().iadd_imm_s(fuel, -1);
        self.write(offset_of!(Context, fuel), less);
        self.next();
    }

    fn count(&mut self, site: SiteId, field: usize) {
        self.commit();
        let counts = self.read(offset_of!(Context, counts));
        let counts = self.ins().iadd_imm_u(counts, (site.index() * size_of::<Counts>()) as i64);
        let count = self.load(counts, field);
        let more = self.ins().iadd_imm_s(count, 1);
        self.store(more, counts, field);
        self.next();
    }
}
