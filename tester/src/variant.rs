//! The ways to run one program, and what each promises.

use crate::engines::agree;
use crate::promise::{Ending, Promise};
use calculus::step;
use calculus::term::Program;
use script::{Cache, Checks, Config, Engine, Level, Policy};
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A way to run a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variant {
    /// Simplified together with its imports, as by `lcon run --level`.
    Level(Level),
    /// The same without counting, for which the machine has other instructions.
    Uncounted(Level),
    /// The same on the small-step semantics.
    SmallStep(Level),
    /// Its main module simplified alone, printed and read back.
    Printed(Level),
    /// Printed so, and then simplified again at that level.
    Twice(Level),
    /// Unchanged, but its imports simplified alone, printed and read back.
    Libraries(Level),
    /// Unchanged, on a machine that leaves out the checks which cannot matter.
    Lean,
    /// Unchanged, on a machine that records the cause of blame.
    Traced,
    /// Without some of its contracts, and then simplified.
    Restricted(Checks),
    /// Another program altogether.
    Other(Promise),
    /// Unchanged, and held against the verdicts of `lcon check` on each of its modules.
    Checked,
    /// As `Libraries` at `full`, but with `--trust-clients`.
    Trusting,
    /// As `Lean`, with so little room that frames are merged and garbage is collected at once.
    Cramped,
    /// As `Lean`, but all in native code, which must match the interpreter check for check.
    Native,
    /// As `Uncounted`, in a run that keeps going from one engine to the other, on a heap so small
    /// that it is collected all the time.
    Switching(Level),
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Variant::Level(level) => write!(f, "{level}"),
            Variant::Uncounted(level) => write!(f, "{level}, uncounted"),
            Variant::SmallStep(level) => write!(f, "{level}, small-step"),
            Variant::Printed(level) => write!(f, "{level}, printed"),
            Variant::Twice(level) => write!(f, "{level}, twice"),
            Variant::Libraries(level) => write!(f, "{level}, imported"),
            Variant::Lean => f.write_str("none, lean"),
            Variant::Traced => f.write_str("none, traced"),
            Variant::Restricted(Checks::Off) => f.write_str("checks off"),
            Variant::Restricted(_) => f.write_str("checks exports"),
            Variant::Other(_) => f.write_str("other"),
            Variant::Cramped => f.write_str("none, cramped"),
            Variant::Native => f.write_str("none, native"),
            Variant::Switching(level) => write!(f, "{level}, switching"),
            Variant::Checked => f.write_str("check"),
            Variant::Trusting => f.write_str("full, trusting"),
        }
    }
}

impl Variant {
    /// How closely it must follow the original.
    pub fn promise(self) -> Promise {
        use Variant::*;
        match self {
            // These may skip a predicate, and with it the checks inside.
            Level(script::Level::None)
            | Uncounted(script::Level::None)
            | Switching(script::Level::None)
            | Lean
            | Traced
            | Native
            | Cramped => Promise::Of(script::Level::Baseline),
            Level(level) | Uncounted(level) | SmallStep(level) | Printed(level) | Twice(level)
            | Libraries(level) | Switching(level) => Promise::Of(level),
            Restricted(_) => Promise::Value,
            Other(promise) => promise,
            Checked => Promise::Of(script::Level::None),
            Trusting => Promise::Of(script::Level::Full),
        }
    }

    /// Whether it is tried on further inputs too, and not only on the first.
    pub(crate) fn takes_all_inputs(self) -> bool {
        use Variant::*;
        matches!(self, Level(_) | Libraries(_) | Checked | Trusting | Cramped)
    }

    /// All that concern one program.
    pub(crate) fn all() -> Vec<Variant> {
        use Variant::*;
        let leveled = [Level, Uncounted, SmallStep, Printed, Twice, Libraries, Switching];
        let leveled = leveled.into_iter().flat_map(|make| script::Level::ALL.map(make));
        let restricted = [Checks::Exports, Checks::Off].map(Restricted);
        leveled
            .chain(restricted)
            .chain([Lean, Traced, Checked, Trusting, Cramped, Native])
            .collect()
    }

    /// Runs a program that was built for this variant. An `Err` says why there was no run. Native
    /// code goes on to some `others`, so that its bets are lost.
    pub(super) fn run(
        self,
        program: &Program,
        input: &str,
        others: &[String],
        base: &Config,
    ) -> Result<Ending, String> {
        use Variant::*;
        let inputs = || [input].into_iter().chain(others.iter().map(String::as_str));
        let config = match self {
            Native => {
                let (inputs, config) =
                    (Vec::from_iter(inputs()), Config { lean: true, ..base.clone() });
                return guarded(|| agree(program, &inputs, &config, Engine::Native));
            }
            Switching(_) => {
                // Under a cache in a table, native code would be as careful as it is when it counts.
                let (cache, max_memory) = (Cache::default(), 1 << 14);
                let config = Config { lean: true, count: false, cache, max_memory, ..base.clone() };
                let inputs = Vec::from_iter([input; 2].into_iter().chain(inputs()));
                return guarded(|| agree(program, &inputs, &config, Engine::Switching));
            }
            SmallStep(_) => return guarded(|| reduce(program, input, base)),
            Level(level) | Twice(level) => {
                Config { lean: level != script::Level::None, ..base.clone() }
            }
            Uncounted(level) => {
                Config { count: false, lean: level != script::Level::None, ..base.clone() }
            }
            Lean | Restricted(_) => Config { lean: true, ..base.clone() },
            Cramped => Config { lean: true, max_depth: 6, max_memory: 1 << 13, ..base.clone() },
            Traced => Config { trace: true, lean: true, ..base.clone() },
            Printed(_) | Libraries(_) | Other(_) | Checked | Trusting => {
                return by_the_letter(program, input, base).map(|run| Ending::of(&run));
            }
        };
        execute(program, input, &config).map(|run| Ending::of(&run))
    }
}

/// Runs a program by the letter of the semantics.
pub fn by_the_letter(
    program: &Program,
    input: &str,
    base: &Config,
) -> Result<runtime::Run, String> {
    execute(
        program,
        input,
        &Config { cache: Cache { policy: Policy::Off, ..base.cache }, ..base.clone() },
    )
}

fn execute(program: &Program, input: &str, config: &Config) -> Result<runtime::Run, String> {
    guarded(|| runtime::run(program, Some(input), config).map_err(|error| error.to_string()))
}

fn reduce(program: &Program, input: &str, config: &Config) -> Result<Ending, String> {
    let input = step::read_json(input).map_err(|error| error.to_string())?;
    let run = step::run(program, input, config.monitor, config.fuel);
    Ok(Ending { outcome: run.outcome, counts: run.counts })
}

/// A panic is a finding like any other.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        Err(format!("panic: {}", message.or(panic.downcast_ref().copied()).unwrap_or("?")))
    })
}
