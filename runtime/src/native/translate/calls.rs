//! Calls and returns, and the instructions that the machine runs in the manner of a call.

use super::emit::WORD;
use super::flow::Ways;
use super::path::{Home, Id};
use super::sort::Sort;
use super::{Body, Frame, Translator};
use crate::code::{KnownCall, Link, Op, Reg, RoutineId};
use crate::native::abi::{Context, IN_REGISTERS, Site, SiteId, Target};
use crate::value::{Kind, Tag, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use std::mem::offset_of;
use std::rc::Rc;

impl Translator<'_> {
    pub(super) fn frame_at(&mut self, slot: usize) -> ir::Value {
        let frame = self.frame;
        if slot == 0 { frame } else { self.ins().iadd_imm_u(frame, (WORD * slot) as i64) }
    }

    /// Writes some slots to the frame, and forgets all others. This is an effect.
    pub(super) fn save(&mut self, slots: &[usize]) {
        let unsaved: Vec<_> = slots.iter().filter(|slot| !self.path.is_saved(**slot)).collect();
        let word = |slot: &&usize| {
            let id = self.held(**slot);
            self.word(id)
        };
        let words: Vec<_> = unsaved.iter().map(word).collect();
        self.commit();
        unsaved.into_iter().zip(words).for_each(|(at, it)| self.store(it, self.frame, WORD * at));
        self.path.keep(slots);
        self.path.epoch = self.name();
    }

    fn site(&mut self, frame: &Frame) -> SiteId {
        self.out.sites.push(Site { links: frame.links.clone(), next: self.at });
        SiteId((self.first.0 + self.out.sites.len() - 1) as u32)
    }

    /// Has the machine run the instruction at hand, which may collect garbage or fail.
    pub(super) fn step(&mut self) {
        self.step_to(Sort::Any);
    }

    /// The same for an instruction whose result is known to be of a sort.
    pub(super) fn step_to(&mut self, sort: Sort) {
        let (op, frame) = (self.code.ops[self.at], self.innermost().frame.clone());
        self.save(&self.live(self.at));
        let site = self.site(&frame);
        let site = self.number(site.index());
        let jumped = self.help(self.helpers.step, &[self.frame, site]);
        self.return_unless_some(jumped);
        if let Op::Tie { .. } = op {
            self.path.known.values_mut().for_each(|known| known.fields = Rc::default());
        }
        let ways = Ways::from(op, self.at, true);
        let go_on = |this: &mut Self, jumped: bool| {
            let written = if jumped { 0..0 } else { op.writes(this.code) };
            for slot in written.map(|reg| frame.base + reg) {
                let id = this.at_home(Home::Slot(slot));
                this.path[id].sort = sort;
                this.path.set(slot, id);
            }
            this.path.keep(&this.live(ways.of(jumped)));
            this.goto(ways.of(jumped));
        };
        match op.target() {
            Some(_) => self.part(jumped.into(), None, go_on),
            None => go_on(self, false),
        }
    }

    /// What an instruction returns, if it is a return.
    pub(super) fn result(&mut self, op: Op) -> Option<Id> {
        match op {
            Op::Return { src } => Some(self.get(src)),
            Op::ReturnConst { value } => Some(self.constant(value)),
            _ => None,
        }
    }

    /// Returns from the innermost frame.
    pub(super) fn deliver(&mut self, result: Id) {
        self.deliver_from(self.innermost().frame.base, result);
    }

    fn deliver_from(&mut self, base: usize, result: Id) {
        if base == 0 {
            let word = self.word(result);
            self.settle();
            self.ins().return_(&[word]);
            return;
        }
        self.path.set(base, result);
        self.path.loops.retain(|number| self.loops[*number].base < base);
        let path = self.suspend();
        self.returns.last_mut().expect("a frame above the first has a call").push(path);
    }

    pub(super) fn known_call(&mut self, KnownCall { routine, window, dst, src }: KnownCall) {
        let moved = self.get(src);
        self.set(dst, moved);
        let arity = self.code.routines[routine.index()].arity as usize;
        self.call(window, Some(routine), arity);
    }

    /// Calls a value. The routine is known if the value's tag is, or has always been the same.
    pub(super) fn value_call(&mut self, window: Option<Reg>, callee: Id, arity: usize) {
        let fits = |tag: &Tag| {
            let routine = self.code.routines.get(tag.aux() as usize);
            Sort::Tag(*tag).is(Sort::Function)
                && routine.is_some_and(|it| it.arity as usize == arity)
        };
        let tag = self.usual_tag(callee).filter(fits);
        let callee = self.expect(callee, tag.map_or(Sort::Function, Sort::Tag));
        self.set(window.unwrap_or(Reg::LINK).plus(Reg::CALLEE.index()), callee);
        self.call(window, tag.map(|tag| RoutineId(tag.aux())), arity);
    }

    /// The tag of a value if that is known, or else the only one that the instruction has met.
    pub(super) fn usual_tag(&self, id: Id) -> Option<Tag> {
        let seen = || self.seen().tags().filter(|tags| tags.len() == 1).map(|tags| tags[0]);
        self.sort(id).tag().or_else(seen)
    }

    /// Makes a call whose closure and arguments are in their registers.
    fn call(&mut self, window: Option<Reg>, routine: Option<RoutineId>, arity: usize) {
        let Body { frame: outer, liveness, .. } = self.innermost();
        let Some(window) = window else { return self.tail_call(outer.clone(), routine, arity) };
        let (base, link) = (outer.base + window.index(), Link { next: self.at + 1, window });
        let own = liveness.during(self.at).iter().map(|reg| outer.base + reg);
        let kept = outer.kept.iter().copied().chain(own).collect();
        let frame =
            Frame { base, links: [&outer.links[..], &[(base, link)]].concat().into(), kept };
        self.returns.push(Vec::new());
        self.invoke(frame, routine, arity);
        for path in self.returns.pop().into_iter().flatten() {
            self.resume(path);
            self.next();
        }
    }

    fn tail_call(&mut self, frame: Frame, routine: Option<RoutineId>, arity: usize) {
        let known = routine.map(|it| self.code.routines[it.index()]).filter(|it| it.is_compiled());
        if let Some(entry) = known.map(|it| it.entry as usize) {
            if let Some(head) = self.enclosing(frame.base, entry) {
                return self.close_loop(&head);
            }
            let is_it = |body: &Body| (body.frame.base, body.start) == (frame.base, entry);
            if let Some(body) = self.bodies.iter().position(is_it) {
                return self.want_loop(body);
            }
        }
        self.invoke(frame, routine, arity);
    }

    fn invoke(&mut self, frame: Frame, routine: Option<RoutineId>, arity: usize) {
        let Some(body) = routine.and_then(|routine| self.inlined(routine, &frame)) else {
            return self.call_out(&frame, routine, arity);
        };
        if self.survey.is_exact && frame.base > self.innermost().frame.base {
            self.require_room(frame.base);
        }
        self.out.reach = self.out.reach.max(frame.base);
        self.bodies.push(body);
        self.body();
    }

    fn call_out(&mut self, frame: &Frame, routine: Option<RoutineId>, arity: usize) {
        let (closure, code) = self.target(frame.base + Reg::CALLEE.index(), routine, arity);
        let mut slots = (0..arity).map(|at| frame.base + Reg::ARGUMENTS.plus(at).index());
        let mut args = vec![self.frame, closure];
        for slot in slots.by_ref().take(IN_REGISTERS) {
            let id = self.held(slot);
            args.push(self.word(id));
        }
        self.save(&frame.kept.iter().copied().chain(slots).collect::<Vec<_>>());
        let signature = self.signature(true, arity);
        if frame.base == 0 {
            self.ins().return_call_indirect(signature, code, &args);
            return;
        }
        let link = self.site(frame).link();
        let link = self.literal(link);
        self.store(link, self.frame, WORD * frame.base);
        args[0] = self.frame_at(frame.base);
        let call = self.ins().call_indirect(signature, code, &args);
        let result = self.cursor.func.dfg.first_result(call);
        self.return_unless_some(result);
        self.path.keep(&frame.kept);
        self.out.least_call = self.out.least_call.min(frame.base);
        let result = self.of_word(result);
        self.deliver_from(frame.base, result);
    }

    /// The closure to pass, given the slot that holds it if it is needed, and the code to call.
    fn target(
        &mut self,
        slot: usize,
        routine: Option<RoutineId>,
        arity: usize,
    ) -> (ir::Value, ir::Value) {
        let targets = self.read(offset_of!(Context, targets));
        let Some(routine) = routine else {
            let id = self.held(slot);
            let closure = self.word(id);
            let routine = self.aux(closure);
            let target = self.element(targets, routine, size_of::<Target>());
            let takes = self.load(target, offset_of!(Target, arity));
            let fits = self.ins().icmp_imm_u(IntCC::Equal, takes, arity as i64);
            self.require(fits.into());
            return (closure, self.load(target, offset_of!(Target, code)));
        };
        let closure = match self.code.routines[routine.index()].closed {
            true => self.literal(Value::plain(Kind::CLOSURE, routine.0)),
            false => {
                let id = self.held(slot);
                let is_named = self.sort(id).tag().is_some_and(|tag| tag.aux() == routine.0);
                let word = self.word(id);
                if is_named || self.own == Some((id, routine)) {
                    word
                } else {
                    self.sibling(word, routine)
                }
            }
        };
        let offset = routine.index() * size_of::<Target>() + offset_of!(Target, code);
        (closure, self.load(targets, offset))
    }

    /// The closure of a routine that shares the object of another.
    pub(super) fn sibling(&mut self, word: ir::Value, routine: RoutineId) -> ir::Value {
        let index = self.ins().band_imm_s(word, !i64::from(u32::MAX));
        self.ins().bor_imm_u(index, i64::from(Tag::new(Kind::CLOSURE, routine.0).0))
    }
}
