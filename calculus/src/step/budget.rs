//! What a run may spend.

use crate::Outcome;

/// The bounds of a run. Memory is counted as it is allocated, and never given back.
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    /// Calls of the program's functions.
    pub fuel: Option<u64>,
    /// Steps. A primitive on a large operand counts as several.
    pub steps: u64,
    /// Bytes of values and constraints.
    pub bytes: u64,
}

/// The most frames in an evaluation context.
pub(super) const DEEPEST: usize = 4_000_000;

/// The nominal size of a cell, a closure, a monitor or a constraint.
pub(super) const OBJECT: u64 = 96;

/// Which bound was reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exhausted {
    Fuel(u64),
    Steps,
    Depth,
    Memory,
}

impl Budget {
    /// For a check at compile time.
    pub const SMALL: Budget = Budget { fuel: None, steps: 50_000, bytes: 1 << 20 };

    /// For a whole program. Fuel also bounds the work between calls, so that such a run ends
    /// soon even if it checks or prints a tree that sharing has made exponentially large.
    pub fn of(fuel: Option<u64>) -> Budget {
        let scaled = |base: u64| {
            fuel.map_or(u64::MAX, |calls| calls.saturating_mul(1024).saturating_add(base))
        };
        Budget { fuel, steps: scaled(1 << 24), bytes: scaled(1 << 26).min(1 << 30) }
    }
}

impl Exhausted {
    pub fn outcome(self) -> Outcome {
        let what = match self {
            Exhausted::Fuel(fuel) => return Outcome::out_of_fuel(fuel),
            Exhausted::Steps => "steps",
            Exhausted::Depth => "stack",
            Exhausted::Memory => "memory",
        };
        Outcome::Limit(format!("the reference semantics ran out of {what}"))
    }
}
