//! What is known on one way through the code.

use super::exit::Snapshot;
use super::range::Range;
use super::sort::Sort;
use crate::code::Slot;
use cranelift_codegen::ir::{self, Block};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Names a value. Registers that hold the same one share what is learnt about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Id(pub u32);

/// Where a value can be loaded from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Home {
    Slot(usize),
    Static(Slot),
}

/// What is known of a value, and the forms in which it is at hand.
#[derive(Clone, Default)]
pub(super) struct Known {
    pub sort: Sort,
    pub range: Range,
    pub word: Option<ir::Value>,
    pub float: Option<ir::Value>,
    pub home: Option<Home>,
    /// The fields that have been written or read. They may no longer be at hand.
    pub fields: Rc<[Option<Id>]>,
    /// Whether it is an object that has not been made yet. Then all its fields are at hand.
    pub is_virtual: bool,
}

impl Known {
    pub fn is_at_hand(&self) -> bool {
        let is_held = self.word.is_some() || self.float.is_some() || self.home.is_some();
        is_held || self.is_virtual || matches!(self.sort, Sort::Const(_))
    }

    pub fn is_only_float(&self) -> bool {
        self.float.is_some() && self.word.is_none() && self.home.is_none()
    }

    pub fn fields(&self) -> impl Iterator<Item = Id> + use<> {
        let fields = self.fields.clone();
        (0..fields.len()).filter_map(move |at| fields[at])
    }
}

/// A value for each of some slots.
#[derive(Clone, Default)]
pub(super) struct Slots(Vec<Option<Id>>);

impl Slots {
    pub fn get(&self, slot: usize) -> Option<Id> {
        self.0.get(slot).copied().flatten()
    }

    pub fn set(&mut self, slot: usize, id: Id) {
        if self.0.len() <= slot {
            self.0.resize(slot + 1, None);
        }
        self.0[slot] = Some(id);
    }

    pub fn clear(&mut self, slot: usize) {
        self.0.get_mut(slot).into_iter().for_each(|id| *id = None);
    }
}

/// Words of the [context](crate::native::Context) that have been loaded.
#[derive(Clone, Copy, Default)]
pub(super) struct Loaded {
    pub heap: Option<ir::Value>,
    pub top: Option<ir::Value>,
}

#[derive(Clone, Default)]
pub(super) struct Path {
    /// Where it goes on, while it is put aside.
    pub block: Option<Block>,
    pub is_cold: bool,
    /// What the registers hold, and what the frame does.
    pub registers: Slots,
    pub saved: Slots,
    /// Names the last time that the frame was written.
    pub epoch: u32,
    pub known: FxHashMap<Id, Known>,
    pub loaded: Loaded,
    /// The state that the interpreter may go on from, unless something has happened since.
    pub snapshot: Option<Rc<Snapshot>>,
    /// The floats computed since then that may not be finite.
    pub doubtful: Vec<ir::Value>,
    /// The loops whose heads lie on every way here.
    pub loops: Vec<usize>,
}

impl Path {
    pub fn set(&mut self, slot: usize, id: Id) {
        self.registers.set(slot, id);
        if self[id].home == Some(Home::Slot(slot)) {
            self.saved.set(slot, id);
        }
    }

    /// Whether the frame holds what a register does.
    pub fn is_saved(&self, slot: usize) -> bool {
        self.saved.get(slot).is_some() && self.saved.get(slot) == self.registers.get(slot)
    }

    /// Keeps only some slots, which are saved, and forgets all words: objects may move.
    pub fn keep(&mut self, slots: &[usize]) {
        let (registers, mut known) =
            (std::mem::take(&mut self.registers), std::mem::take(&mut self.known));
        let held = || slots.iter().filter_map(|slot| Some((*slot, registers.get(*slot)?)));
        let mut todo: Vec<_> = held().map(|(_, id)| id).collect();
        while let Some(id) = todo.pop() {
            let Some(Known { sort, range, home, fields, .. }) = known.remove(&id) else { continue };
            let home = home.filter(|home| matches!(home, Home::Static(_)));
            todo.extend(fields.iter().flatten());
            self.known.insert(id, Known { sort, range, home, fields, ..Known::default() });
        }
        for (slot, id) in held() {
            self.registers.set(slot, id);
            self[id].home.get_or_insert(Home::Slot(slot));
        }
        (self.saved, self.loaded, self.snapshot) =
            (self.registers.clone(), Loaded::default(), None);
    }
}

impl std::ops::Index<Id> for Path {
    type Output = Known;

    fn index(&self, id: Id) -> &Known {
        &self.known[&id]
    }
}

impl std::ops::IndexMut<Id> for Path {
    fn index_mut(&mut self, id: Id) -> &mut Known {
        self.known.entry(id).or_default()
    }
}
