//! Between the interpreter and native code.
//!
//! Each may run frames above the other's. Native code gets the interpreter for a routine that is
//! not compiled, for the rest of a frame after an exit, and for one instruction. Whatever has to
//! move the stack or walk it first [drops the native frames](Machine::drop_native_frames).

use super::interpret::Trap;
use super::stack::Position;
use super::tiers::entered;
use super::watch::Once;
use super::{Machine, burst};
use crate::code::{Code, Link, Reg, RoutineId};
use crate::config::{Engine, Policy};
use crate::native::{Compiled, Survey};
use crate::value::{Kind, Tag, Value};

/// How often native code may be entered before the first of those calls returns.
const NESTING: usize = 32;

/// The most words of the stack that native frames may span, and the most bytes of the processor's
/// stack that they may take.
const SPAN: usize = 1 << 20;
const PROCESSOR_STACK: usize = 1 << 28;

/// No call starts its frame closer to its caller's.
const LEAST_FRAME: usize = Reg::ARGUMENTS.0 as usize;

impl Machine<'_> {
    /// Runs the instruction that is due as native code if it is hot, and else lets it be interpreted.
    pub(super) fn go_native(&mut self) {
        let (code, Position { next, base, .. }) = (&self.compiler.code, self.stack.at);
        let is_hot = self.tiers.arrive(code, next, &self.stack.words[base..]);
        let depth = self.entered.len();
        let compiled =
            is_hot.then(|| self.tiers.code_at(next).or_else(|| self.compile_native(next)));
        if depth == NESTING || depth > 0 && base > self.native_limit() {
            self.drop_native_frames();
        }
        match compiled.flatten() {
            _ if self.entered.len() < depth => {}
            Some(compiled) => self.enter(compiled),
            None => self.tiers.insists = true,
        }
    }

    fn compile_native(&mut self, at: usize) -> Option<Compiled> {
        let (code, config) = (&self.compiler.code, &self.config);
        if !self.tiers.prepare(code) {
            return None;
        }
        let has_stamps = matches!(config.cache.policy, Policy::Auto | Policy::Off);
        let is_exact = config.count || config.fuel.is_some() || !has_stamps;
        let survey = Survey {
            code,
            profile: &self.tiers.profile,
            heap: &self.state.heap,
            statics: &self.state.statics,
            prunes: self.tiers.engine != Engine::Native,
            is_exact,
            has_stamps,

            has_veils: self.state.has_veils,
        };
        let compiled = self.tiers.native.as_mut()?.compile(&survey, at);
        let compiled = compiled.filter(|compiled| self.reach(compiled.reach));
        self.tiers.install(&self.compiler.code, at, compiled);
        compiled
    }

    /// Makes room for frames that were compiled in place. It is little, and counts for no limit.
    fn reach(&mut self, reach: usize) -> bool {
        let before = self.stack.reach;
        if reach <= before {
            return true;
        }
        self.drop_native_frames();
        self.stack.reach = 2 * reach;
        let has_room = self.stack.resize(self.stack.limit, &self.compiler.code).is_ok();
        self.stack.reach = if has_room { self.stack.reach } else { before };
        has_room
    }

    /// The last base at which a native frame may start. Native calls are not counted, so this lies
    /// below where the smallest frames would be nested too deeply.
    pub(super) fn native_limit(&self) -> usize {
        let (first, stack) = (self.entered.first().unwrap_or(&self.stack.at), &self.stack);
        let density = self.tiers.native.as_ref().map_or(1, |native| native.density);
        let by_depth = usize::try_from(first.room).unwrap_or(0).saturating_mul(LEAST_FRAME);
        let span = by_depth.min(SPAN).min(self.tiers.processor_stack / density);
        let inlined = if by_depth < span + stack.reach { stack.reach } else { 0 };
        stack.limit.min((first.base + span).saturating_sub(inlined))
    }

    fn enter(&mut self, compiled: Compiled) {
        let (at, depth) = (self.stack.at, self.entered.len());
        if depth == 0 {
            let spare = stacker::remaining_stack().unwrap_or(0);
            self.tiers.processor_stack = PROCESSOR_STACK.min(spare / 4);
        }
        if at.base > self.native_limit() {
            return self.tiers.insists = true;
        }
        let own = self.stack.get(Reg::CALLEE);
        let closure = match entered(&self.compiler.code, at.next) {
            Some(routine) if own.is_tagged() => Tag::new(Kind::CLOSURE, routine.0).at(own.index()),
            _ => own,
        };
        self.entered.push(at);
        let result = self.call_native(compiled.address, closure);
        self.entered.truncate(depth);
        if result != Value::NONE {
            let Link { next, window } =
                std::mem::replace(&mut self.stack.words[at.base], result).into();
            let base = if next == Code::LEAVE { at.base } else { at.base - window.index() };
            self.stack.at = Position { next, base, room: at.room + 1 };
        }
    }

    /// Gives all frames to the interpreter. The native code that is waiting only returns.
    pub(super) fn drop_native_frames(&mut self) {
        if let Some(first) = self.entered.first() {
            self.stack.thaw(*first, self.tiers.sites());
            self.entered.clear();
        }
    }

    /// Moves to an instruction in the frames of native code whose own is at `base`, given their
    /// links. The room is right, or else too little.
    fn land(&mut self, base: usize, links: &[(usize, Link)], next: usize) {
        let last = self.entered.last().expect("native code has been entered");
        let room = last.room - ((base - last.base) / LEAST_FRAME + links.len()) as isize;
        let top = base + links.last().map_or(0, |(offset, _)| *offset);
        self.stack.at = Position { next, base: top, room };
    }

    /// Interprets until the frame at `base` returns, and gives its result. There is none if the
    /// interpreter has called that frame itself, and so just goes on, or if native frames are dropped.
    fn finish(&mut self, base: usize, depth: usize) -> Value {
        while self.entered.len() == depth && self.entered.last().is_some_and(|it| it.base < base) {
            match self.interpret() {
                Ok(Trap::Leave) => return self.stack.words[base],
                trap => self.serve(trap),
            }
        }
        Value::NONE
    }

    /// Takes an exit of the native frame at `base`.
    pub(super) fn take_exit(&mut self, base: usize, number: usize) -> Value {
        let Machine { tiers, stack, state, compiler, .. } = self;
        let native = tiers.native.as_ref().expect("native code is running");
        let (exit, head, address) = &native.exits[number];
        let (words, due) = state.heap.nursery();
        let (spare, site) =
            (due.min(words.capacity()).saturating_sub(words.len()), exit.site.clone());
        exit.restore(&mut stack.words[base..], &native.spill, &state.statics, &mut state.heap);
        stack.link(base, &site.links);
        tiers.note_exit(&compiler.code, *head, *address, spare);
        let seen = &tiers.profile.seen[site.next];
        if seen.runs >= seen.due {
            tiers.arrive(&compiler.code, site.next, &stack.words[base + site.base()..]);
            tiers.insists = true;
        }
        let depth = self.entered.len();
        self.land(base, &site.links, site.next);
        let done = self.fit_new_frame().and_then(|()| self.collect_if_full());
        self.settle(done);
        self.finish(base, depth)
    }

    /// Interprets a call that native code has made, with its first registers.
    pub(super) fn stand_in(&mut self, base: usize, registers: &[Value]) -> Value {
        let (routine, depth) = (RoutineId(registers[0].aux()), self.entered.len());
        let count = registers.len().min(1 + self.compiler.arity(routine));
        self.stack.words[base + Reg::CALLEE.index()..][..count]
            .copy_from_slice(&registers[..count]);
        self.land(base, &[], Code::START);
        let done = self.compiler.entry(routine).map_err(Into::into).and_then(|entry| {
            self.stack.at.next = entry as usize;
            self.load();
            self.fit_new_frame()?;
            self.fit_code()
        });
        self.settle(done);
        self.finish(base, depth)
    }

    /// Runs the instruction at a site of the native frame at `base`, and tells whether it jumped.
    #[inline(always)]
    pub(super) fn step(&mut self, base: usize, number: usize) -> Option<bool> {
        let site = &self.tiers.sites()[number];
        let next = site.next;
        self.stack.at = Position { next, base: base + site.base(), room: 0 };
        match burst(&self.compiler.code, &mut self.stack, &mut self.state, Once::default()) {
            Ok(Trap::Pause) => {}
            trap => {
                let links = self.tiers.sites()[number].links.clone();
                self.stack.link(base, &links);
                self.land(base, &links, self.stack.at.next);
                if trap.is_err() {
                    self.drop_native_frames();
                }
                self.serve(trap);
                self.entered.first()?;
            }
        }
        Some(self.stack.at.next != next + 1)
    }
}
