//! The three ways to run the interpreter loop, each of which is compiled on its own.

use crate::profile::{Class, Seen};
use crate::value::Value;

/// Looks on while the interpreter runs. All but `pauses` speak of the running instruction.
pub(super) trait Watch {
    /// Whether to stop before an instruction.
    fn pauses(&mut self, next: usize) -> bool;

    #[inline(always)]
    fn seen(&mut self) -> Option<&mut Seen> {
        None
    }

    #[inline(always)]
    fn pair(&mut self, a: Value, b: Value) {
        if let Some(seen) = self.seen() {
            seen.pairs.add(Class::of(a), Class::of(b));
        }
    }

    /// As `pair`. An integer that no float equals is compared with one in a way of its own.
    #[inline(always)]
    fn compared(&mut self, a: Value, b: Value) {
        let is_huge = |n: Value| n.is_int() && n.as_int().unsigned_abs() >> 52 != 0;
        self.pair(a, b);
        self.rare(!a.both_ints(b) && (is_huge(a) || is_huge(b)));
    }

    #[inline(always)]
    fn value(&mut self, value: Value) -> Value {
        self.pair(value, Value::int(0));
        value
    }

    #[inline(always)]
    fn primitive(&mut self, args: &[Value]) {
        let second = args.get(1).copied().unwrap_or(Value::int(0));
        self.pair(args[0], second);
        self.object(args[0]);
        self.object(second);
    }

    /// As `tag`, for a value that is neither a number nor a string.
    #[inline(always)]
    fn object(&mut self, value: Value) -> Value {
        if Class::of(value) == Class::Other { self.tag(value) } else { value }
    }

    #[inline(always)]
    fn tag(&mut self, value: Value) -> Value {
        if let Some(seen) = self.seen() {
            seen.add_tag(value);
        }
        value
    }

    #[inline(always)]
    fn rare(&mut self, is_rare: bool) {
        if let Some(seen) = self.seen() {
            seen.is_rare |= is_rare;
        }
    }
}

/// Runs as fast as it can.
pub(super) struct Unwatched;

impl Watch for Unwatched {
    #[inline(always)]
    fn pauses(&mut self, _: usize) -> bool {
        false
    }
}

/// Runs one instruction.
#[derive(Default)]
pub(super) struct Once {
    has_run: bool,
}

impl Watch for Once {
    #[inline(always)]
    fn pauses(&mut self, _: usize) -> bool {
        std::mem::replace(&mut self.has_run, true)
    }
}

/// Fills in the profile, and stops at what is due.
pub(super) struct Profiler<'a> {
    pub seen: &'a mut [Seen],
    pub running: usize,
    /// Whether the first instruction runs although it is due.
    pub insists: bool,
}

impl Watch for Profiler<'_> {
    #[inline(always)]
    fn pauses(&mut self, next: usize) -> bool {
        let seen = &mut self.seen[next];
        if seen.runs >= seen.due && !std::mem::take(&mut self.insists) {
            return true;
        }
        (seen.runs, self.running) = (seen.runs.wrapping_add(1), next);
        false
    }

    #[inline(always)]
    fn seen(&mut self) -> Option<&mut Seen> {
        self.seen.get_mut(self.running)
    }
}
