//! What one run may differ in from another.

use script::{Counts, Level, Outcome};
use std::fmt;

/// How a run ended, and what its contracts cost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ending {
    /// The outcome.
    pub outcome: Outcome,
    /// The checks and nodes.
    pub counts: Counts,
}

impl Ending {
    pub(crate) fn of(run: &runtime::Run) -> Ending {
        Ending { outcome: run.outcome.clone(), counts: run.counts }
    }
}

/// How closely a run must follow the original's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Promise {
    /// As a level must. [`Level::None`] asks for the same outcome, check for check.
    Of(Level),
    /// The same outcome, at any cost. Labels that are only places in the text may differ.
    Outcome,
    /// The same value, where the original gives one.
    Value,
}

/// Whether a promise held.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It did.
    Kept,
    /// The promise does not apply, as when a run hits a limit.
    Undecided,
    /// It did not.
    Broken(Breach),
}

macro_rules! breaches {
    ($($(#[$doc:meta])* $name:ident $words:literal,)*) => {
        /// The ways to break a promise.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Breach {
            $($(#[$doc])* $name,)*
        }

        impl Breach {
            pub(crate) const ALL: &[Breach] = &[$(Breach::$name),*];
        }

        impl fmt::Display for Breach {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str(match self {
                    $(Breach::$name => $words,)*
                })
            }
        }
    };
}

breaches! {
    /// The original is blamed, and this run is not.
    LostBlame "a violation is lost",
    /// This run is blamed, and the original gives no ground for that.
    NewBlame "blame where the original has none",
    /// Another label or party is blamed.
    OtherBlame "another label or party",
    /// Another value, another error, or one for the other.
    OtherResult "another result",
    /// One of the two runs ends, and the other does not.
    Termination "only one of the two ends",
    /// More checks than the original makes.
    MoreChecks "more checks",
    /// Other counts, where they must be the same.
    OtherCounts "other counts",
    /// There was no run: a printed program did not load, or lcon panicked.
    NoRun "no run",
    /// An assertion that `lcon check` calls verified is blamed.
    VerifiedIsBlamed "a verified contract is blamed",
    /// One that it calls violated is checked, and the run goes on.
    ViolatedPasses "a violated contract passes",
    /// The code is blamed where `lcon check` says that only a client can be.
    SafeIsBlamed "safe code is blamed",
    /// The process died, as of a stack overflow.
    Crash "lcon crashes",
    /// lcon did not finish, though the run has little fuel.
    Hang "lcon hangs",
}

impl Promise {
    /// Judges `run`. If `endless`, a run that hits a limit is taken never to end.
    pub fn judge(self, original: &Ending, run: &Ending, endless: bool) -> Verdict {
        let limited = |ending: &Ending| matches!(ending.outcome, Outcome::Limit(_));
        if !endless && (limited(original) || limited(run)) {
            return Verdict::Undecided;
        }
        self.breach(original, run).map_or(Verdict::Kept, Verdict::Broken)
    }

    fn breach(self, original: &Ending, run: &Ending) -> Option<Breach> {
        use Level::{Full, Subset, Success};
        use Outcome::{Blame, Limit, Value};
        let may_fail_early = matches!(self, Promise::Of(Subset | Full | Success));
        match (&original.outcome, &run.outcome) {
            (Limit(_), Limit(_)) => None,
            (before, after) if before == after => self.cost(original, run),
            (Value(_), Blame { .. }) => (self != Promise::Of(Success)).then_some(Breach::NewBlame),
            (before, _) if self == Promise::Value && !matches!(before, Value(_)) => None,
            (_, Blame { .. }) if may_fail_early => None,
            (Blame { label, party }, Blame { label: other, party: same }) => {
                let moved = party == same && is_place(label) && is_place(other);
                (!moved || self != Promise::Outcome).then_some(Breach::OtherBlame)
            }
            (Blame { .. }, _) => Some(Breach::LostBlame),
            (_, Blame { .. }) => Some(Breach::NewBlame),
            (Limit(_), _) | (_, Limit(_)) => Some(Breach::Termination),
            _ => Some(Breach::OtherResult),
        }
    }

    fn cost(self, original: &Ending, run: &Ending) -> Option<Breach> {
        match (self, &original.outcome) {
            (Promise::Of(Level::None), _) => {
                (run.counts != original.counts).then_some(Breach::OtherCounts)
            }
            (Promise::Of(Level::Baseline | Level::Subset | Level::Full), Outcome::Value(_)) => {
                (run.counts.checks > original.counts.checks).then_some(Breach::MoreChecks)
            }
            _ => None,
        }
    }
}

/// Whether a label is a `line:column`, after any module's prefix.
fn is_place(label: &str) -> bool {
    let own = label.rsplit('.').next().unwrap_or(label);
    own.split_once(':').is_some_and(|(a, b)| a.parse::<u32>().and(b.parse::<u32>()).is_ok())
}
