//! What the caller can ask for.

use crate::Rule;
use calculus::Audience;
use std::fmt;

/// How far to simplify. Each level has its own promise; see `docs/levels.md`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Level {
    /// Not at all.
    None,
    /// So that the outcome stays the same, blame included.
    Baseline,
    /// So that a failure may come earlier, but never later.
    Subset,
    /// As `Subset`, with what static analysis can prove.
    #[default]
    Full,
    /// As `Subset`, but checks also leave their branches, so a sound run may be blamed.
    Success,
}

impl Level {
    /// All of them.
    pub const ALL: [Level; 5] =
        [Level::None, Level::Baseline, Level::Subset, Level::Full, Level::Success];

    /// How the command line spells it.
    pub fn name(self) -> &'static str {
        match self {
            Level::None => "none",
            Level::Baseline => "baseline",
            Level::Subset => "subset",
            Level::Full => "full",
            Level::Success => "success",
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The settings of one simplification.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// How far to go.
    pub level: Level,
    /// Who will use the result.
    pub audience: Audience,
    /// Rules to leave out.
    pub without: Vec<Rule>,
    /// Whether to spell out the terms of each [`Firing`](crate::Firing).
    pub explain: bool,
}

impl Options {
    /// Whether the analysis and the prover run.
    pub(crate) fn proves(&self) -> bool {
        self.level == Level::Full && !self.without.contains(&Rule::Prove)
    }
}
