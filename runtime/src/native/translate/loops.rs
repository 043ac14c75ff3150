//! Loops: jumps back, and tail calls of a routine that is being translated.
//!
//! At the head of a loop, all that is known is assumed to stay true. Each way back is held against
//! that. If it does not fit, less is assumed, and the whole function is translated again.

use super::path::{Id, Known, Loaded};
use super::sort::Sort;
use super::{Body, Translator};
use crate::code::Reg;
use crate::profile::Class;
use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, Block};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Names a head from one attempt to the next: the trail of its body, and its instruction.
type Key = (Rc<[usize]>, usize);

/// What earlier attempts have found a loop to change.
#[derive(Clone, Default)]
struct Changes {
    /// The slots that change, and what they may come to hold.
    slots: BTreeMap<usize, Sort>,
    /// Whether it writes the frame or makes a virtual object from outside. What does not change
    /// then waits in the frame.
    saves: bool,
}

#[derive(Default)]
pub(super) struct Assumptions {
    changes: FxHashMap<Key, Changes>,
    has_changed: bool,
}

impl Assumptions {
    pub fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.has_changed)
    }

    fn revise(&mut self, key: &Key) -> &mut Changes {
        self.has_changed = true;
        self.changes.entry(key.clone()).or_default()
    }
}

#[derive(Clone)]
pub(super) struct Loop {
    key: Key,
    pub base: usize,
    block: Block,
    /// The slots that its block takes, and those that stay.
    varying: Vec<(usize, Sort)>,
    steady: Vec<(usize, Id, Sort)>,
    /// The numbers that its routine has always been given.
    numbers: Vec<(usize, Sort)>,
    /// The state of the frame and the virtual objects at its head; none if it saves.
    untouched: Option<(u32, Vec<Id>)>,
}

impl Translator<'_> {
    pub(super) fn is_loop(&self, at: usize) -> bool {
        let Body { start, trail, .. } = self.innermost();
        self.survey.profile.seen[at].is_loop
            || at == *start && self.assumptions.changes.contains_key(&(trail.clone(), at))
    }

    /// Starts a loop, if the instruction at hand is the head of one.
    pub(super) fn open_loop(&mut self) {
        if !self.is_loop(self.at) {
            return;
        }
        self.secure(self.at);
        let key = (self.innermost().trail.clone(), self.at);
        let Changes { slots, saves } =
            self.assumptions.changes.get(&key).cloned().unwrap_or_default();
        let (live, numbers) = (self.live(self.at), self.numbers());
        self.bet_on(&numbers);
        let (changing, staying): (Vec<_>, Vec<_>) =
            live.iter().partition(|it| slots.contains_key(it));
        let mut sort_of = |slot: usize| {
            let id = self.held(slot);
            (slot, id, self.sort(id))
        };
        let steady: Vec<_> = staying.iter().map(|slot| sort_of(*slot)).collect();
        let varying: Vec<_> =
            changing.into_iter().map(|slot| (slot, sort_of(slot).2.join(slots[&slot]))).collect();
        let (base, block) = (self.innermost().frame.base, self.block(self.path.is_cold));
        let untouched = (!saves && !self.would_box_again(&steady)).then(Default::default);
        let mut head = Loop { key, base, block, varying, steady, numbers, untouched };
        self.enter_loop(&head);
        self.cursor.goto_bottom(block);
        for (slot, sort) in head.varying.iter().copied() {
            let known = match self.is_unboxed(sort) {
                true => Known { float: Some(self.param(block, F64)), ..Known::default() },
                false => Known { word: Some(self.param(block, I64)), ..Known::default() },
            };
            let id = self.fresh(Known { sort, ..known });
            self.path.registers.set(slot, id);
            self.path.saved.clear(slot);
        }
        if let Some((epoch, virtuals)) = &mut head.untouched {
            *virtuals = head.steady.iter().flat_map(|(_, id, _)| self.virtuals(*id)).collect();
            *epoch = self.path.epoch;
        }
        (self.path.loaded, self.path.snapshot) = (Loaded::default(), None);
        self.path.loops.push(self.loops.len());
        self.loops.push(head);
    }

    /// Whether a value of a sort goes round a loop as a float.
    fn is_unboxed(&self, sort: Sort) -> bool {
        sort == Sort::Float && !self.keeps_boxes()
    }

    /// Whether some slots hold a float that each round might give a box of its own.
    fn would_box_again(&self, slots: &[(usize, Id, Sort)]) -> bool {
        let is_bare = |id: Id| self.path[id].is_virtual || self.path[id].is_only_float();
        self.keeps_boxes() && slots.iter().any(|(_, id, _)| is_bare(*id))
    }

    /// The arguments that have always been integers, or always floats, if a routine starts here.
    fn numbers(&self) -> Vec<(usize, Sort)> {
        let Body { routine, liveness, .. } = self.innermost();
        let seen = self.survey.profile.arguments[routine.index()];
        let is_entry = self.code.routines[routine.index()].entry as usize == self.at;
        let number = |reg: usize| match seen.class(reg.checked_sub(Reg::ARGUMENTS.index())?)? {
            class @ (Class::Int | Class::Float) => Some((self.slot(Reg(reg as u32)), class.into())),
            _ => None,
        };
        liveness.before(self.at).iter().filter(|_| is_entry).filter_map(number).collect()
    }

    fn bet_on(&mut self, numbers: &[(usize, Sort)]) {
        for (slot, sort) in numbers {
            let id = self.held(*slot);
            if self.sort(id) == Sort::Any {
                self.expect(id, *sort);
            }
        }
    }

    /// Jumps to the head of a loop, with a path that fits it.
    fn enter_loop(&mut self, head: &Loop) {
        let pass = |&(slot, sort): &(usize, Sort)| {
            let id = self.held(slot);
            if self.is_unboxed(sort) { self.float(id) } else { self.word(id) }
        };
        let values: Vec<ir::Value> = head.varying.iter().map(pass).collect();
        self.settle();
        if head.untouched.is_none() {
            self.save(&head.steady.iter().map(|(slot, ..)| *slot).collect::<Vec<_>>());
        }
        self.jump(head.block, &values);
    }

    /// The loop with its head at an instruction of the frame at `base`, if the path lies in it.
    pub(super) fn enclosing(&self, base: usize, at: usize) -> Option<Loop> {
        let mut around = self.path.loops.iter().rev().map(|number| &self.loops[*number]);
        around.find(|head| (head.base, head.key.1) == (base, at)).cloned()
    }

    /// Makes the start of an open body the head of a loop in the next attempt.
    pub(super) fn want_loop(&mut self, body: usize) {
        let Body { trail, start, .. } = &self.bodies[body];
        self.assumptions.revise(&(trail.clone(), *start));
        self.exit();
    }

    /// Goes back to an instruction of the innermost body.
    pub(super) fn repeat(&mut self, at: usize) {
        self.secure(at);
        match self.enclosing(self.innermost().frame.base, at) {
            Some(head) => self.close_loop(&head),
            None => self.exit(),
        }
    }

    pub(super) fn close_loop(&mut self, head: &Loop) {
        self.bet_on(&head.numbers);
        let mut fits = true;
        let steady = head.steady.iter().map(|&(slot, id, sort)| (slot, Some(id), sort));
        for (slot, same, sort) in
            steady.chain(head.varying.iter().map(|&(slot, sort)| (slot, None, sort)))
        {
            let id = self.held(slot);
            if same.map_or_else(|| !self.sort(id).is(sort), |same| same != id) {
                let sort = sort.join(self.sort(id));
                let slots = &mut self.assumptions.revise(&head.key).slots;
                slots.entry(slot).and_modify(|it| *it = it.join(sort)).or_insert(sort);
                fits = false;
            }
        }
        if fits {
            self.enter_loop(head)
        } else {
            self.exit()
        }
        let is_virtual = |id| self.path.known.get(id).is_some_and(|it| it.is_virtual);
        if let Some((epoch, virtuals)) = &head.untouched
            && (self.path.epoch != *epoch || fits && !virtuals.iter().all(is_virtual))
        {
            self.assumptions.revise(&head.key).saves = true;
        }
    }
}
