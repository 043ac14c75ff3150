//! What is compiled to native code, and when.
//!
//! Native code starts at a *head*: the entry of a routine, or the top of a loop. To compile an
//! instruction takes as long as to interpret it a few thousand times, so a head is compiled once
//! it has run about that often. Code whose bets keep failing is compiled again with what has been
//! seen since, each time after more failures.

use super::bridge;
use crate::code::{Code, Reg, RoutineId};
use crate::config::Engine;
use crate::native::{Compiled, Native, Site, Target};
use crate::profile::{Profile, Seen};
use crate::value::Value;
use rustc_hash::FxHashMap;
use std::time::{Duration, Instant};

/// The runs after which a head is hot, and the exits after which its first code is given up.
const HOT: u32 = 2000;
const PATIENCE: u32 = 400;

/// A head is left to the interpreter if this version of its code, or a later one, runs for less than
/// this between two exits. The clock thus decides only which engine runs.
const VERSIONS: u32 = 3;
const FUTILE: Duration = Duration::from_nanos(500);

/// Past so many registers, the time to compile an instruction grows with their number.
const CROWDED: u32 = 24;

/// In how many of a routine's first calls its arguments are looked at.
const SAMPLES: u32 = 16;

#[derive(Default)]
struct Head {
    code: Option<Compiled>,
    /// How often it has been compiled, and how often its code has left to the interpreter.
    versions: u32,
    exits: u64,
    /// When it was compiled last.
    since: Option<Instant>,
}

pub(super) struct Tiers {
    pub engine: Engine,
    /// [`HOT`] and [`PATIENCE`], for this engine.
    threshold: u32,
    patience: u64,
    pub profile: Profile,
    /// Whether the interpreter runs its next instruction although that is hot.
    pub insists: bool,
    /// Made when the first head is hot.
    pub native: Option<Box<Native>>,
    /// One for each routine, from then on.
    pub targets: Vec<Target>,
    heads: FxHashMap<usize, Head>,
    pub compiled: usize,
    /// The bytes of the processor's stack that native frames may take.
    pub processor_stack: usize,
}

impl Tiers {
    pub fn new(engine: Engine) -> Tiers {
        let (threshold, patience) = match engine {
            Engine::Auto | Engine::Bytecode => (HOT, PATIENCE.into()),
            Engine::Native => (0, 2),
            Engine::Switching => (1, 1),
        };
        let (profile, native, targets, heads) = Default::default();
        Tiers {
            engine,
            threshold,
            patience,
            profile,
            insists: false,
            native,
            targets,
            heads,
            compiled: 0,
            processor_stack: 0,
        }
    }

    pub fn sites(&self) -> &[Site] {
        self.native.as_ref().map_or(&[], |native| &native.sites)
    }

    /// Finds the heads of new code.
    pub fn load(&mut self, code: &Code) {
        if self.engine == Engine::Bytecode {
            return;
        }
        let (first, seen) = (self.profile.seen.len(), &mut self.profile.seen);
        seen.resize(code.ops.len(), Seen::NOTHING);
        for (at, op) in code.ops.iter().enumerate().skip(first) {
            let Some(routine) = code.notes[at].routine else { continue };
            let entry = code.routines[routine.index()].entry as usize;
            let repeats =
                op.known_call(code).is_some_and(|it| it.window.is_none() && it.routine == routine);
            if let Some(top) =
                op.target().filter(|target| *target <= at).or(repeats.then_some(entry))
            {
                (seen[top].is_loop, seen[top].due) = (true, self.threshold);
            }
            seen[entry].due = 0;
        }
        self.profile.arguments.resize(code.routines.len(), Default::default());
        if let Some(native) = &self.native {
            let target = |it: &crate::code::Routine| Target {
                code: native.stand_in,
                arity: it.arity as usize,
            };
            self.targets.extend(code.routines[self.targets.len()..].iter().map(target));
        }
    }

    /// Notes that the interpreter has come to an instruction that is due, with some frame. Tells
    /// whether that is hot.
    pub fn arrive(&mut self, code: &Code, at: usize, frame: &[Value]) -> bool {
        if let Some(routine) = entered(code, at) {
            let arity = code.routines[routine.index()].arity as usize;
            self.profile.arguments[routine.index()].add(&frame[Reg::ARGUMENTS.index()..][..arity]);
        }
        let crowding = (code.notes[at].frame / CROWDED).max(1);
        let (seen, threshold) =
            (&mut self.profile.seen[at], self.threshold.saturating_mul(crowding.saturating_pow(2)));
        if (SAMPLES..threshold).contains(&seen.runs) {
            seen.due = threshold;
        }
        seen.runs >= threshold
    }

    pub fn code_at(&self, at: usize) -> Option<Compiled> {
        self.heads.get(&at)?.code
    }

    /// Gets ready to compile. If that cannot be done here, all is interpreted from now on.
    pub fn prepare(&mut self, code: &Code) -> bool {
        if self.native.is_none() {
            self.native = Native::new(bridge::helpers()).map(Box::new);
            self.engine = if self.native.is_some() { self.engine } else { Engine::Bytecode };
            self.load(code);
        }
        self.native.is_some()
    }

    /// Takes note of the code for a head. One that has none is not tried again.
    pub fn install(&mut self, code: &Code, at: usize, compiled: Option<Compiled>) {
        let Some(compiled) = compiled else { return self.profile.seen[at].due = u32::MAX };
        let head = self.heads.entry(at).or_default();
        *head = Head {
            code: Some(compiled),
            versions: head.versions + 1,
            exits: 0,
            since: Some(Instant::now()),
        };
        entered(code, at)
            .into_iter()
            .for_each(|it| self.targets[it.index()].code = compiled.address);
        self.compiled += 1;
    }

    /// Notes that some code of a head has left to the interpreter, with so many words left in the
    /// nursery.
    pub fn note_exit(&mut self, code: &Code, at: usize, address: usize, spare: usize) {
        let Some(head) = self.heads.get_mut(&at) else { return };
        if head.code.is_some_and(|it| it.address == address && it.appetite <= spare) {
            head.exits += 1;
            if head.exits >= self.patience.saturating_mul(4_u64.saturating_pow(head.versions - 1)) {
                let pace = head.since.map(|since| since.elapsed().div_f64(head.exits as f64));
                if self.engine == Engine::Auto && head.versions >= VERSIONS && pace < Some(FUTILE) {
                    self.profile.seen[at].due = u32::MAX;
                }
                self.discard(code, at);
            }
        }
    }

    fn discard(&mut self, code: &Code, at: usize) {
        self.heads.entry(at).or_default().code = None;
        if let Some((routine, native)) = entered(code, at).zip(self.native.as_ref()) {
            self.targets[routine.index()].code = native.stand_in;
        }
    }

    pub fn discard_all(&mut self, code: &Code) {
        Vec::from_iter(self.heads.keys().copied())
            .into_iter()
            .for_each(|at| self.discard(code, at));
    }
}

/// The routine that starts at an instruction, if one does.
pub(super) fn entered(code: &Code, at: usize) -> Option<RoutineId> {
    code.notes[at].routine.filter(|routine| code.routines[routine.index()].entry as usize == at)
}
