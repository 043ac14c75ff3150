//! Small programs under every variant, and the totals of many.

use crate::project::Project;
use crate::promise::{Breach, Verdict};
use crate::trial::{Row, Trial};
use crate::variant::{Builder, Variant, run_original};
use script::{Cache, Checks, Config, Invalid, Monitor, Outcome, Rule, Source};
use std::collections::{BTreeMap, BTreeSet};

/// A small program that makes this many calls is taken never to end.
const ENDLESS: u64 = 20_000;
/// The calls that show a variant of such a program not to end either.
const GLIMPSE: u64 = 500;

/// The seed of the program at `index` in the series that starts with `seed`.
pub fn nth_seed(seed: u64, index: u64) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    seed.wrapping_add(index.wrapping_mul(GOLDEN_RATIO))
}

/// A small program, with all that it takes to run it.
#[derive(Clone, Debug)]
pub struct Case {
    /// The main module.
    pub main: Source,
    /// The modules that it may import, besides the standard library.
    pub libraries: Vec<Source>,
    /// The JSON text of its input.
    pub input: String,
    /// Further inputs, on which only the levels themselves are tried.
    pub variations: Vec<String>,
    /// The monitor of all runs.
    pub monitor: Monitor,
    /// The cache of those runs that use one.
    pub cache: Cache,
}

/// What came of a [`Case`].
#[derive(Clone, Debug)]
pub struct Examined {
    /// The runs on the first input, and on each other one up to the first broken promise.
    pub trials: Vec<Trial>,
    /// The rules that fired at any level.
    pub fired: BTreeSet<Rule>,
}

impl Examined {
    /// How the original ended on the first input.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.trials.first().map(|trial| &trial.original.outcome)
    }

    /// The first variant that broke its promise, and how.
    pub fn breach(&self) -> Option<(Variant, Breach)> {
        self.trials.last()?.breach()
    }
}

impl Case {
    /// Every variant that applies, those that rest on the fewest parts of lcon first.
    pub fn variants(&self) -> Vec<Variant> {
        use Variant::*;
        let none = script::Level::None;
        let mut variants = vec![SmallStep(none), Level(none), Uncounted(none), Lean, Traced];
        for level in script::Level::ALL {
            variants.extend((level != none).then_some(Level(level)));
            variants.push(Printed(level));
            variants.extend((!self.libraries.is_empty()).then_some(Libraries(level)));
        }
        let (subset, full) = (script::Level::Subset, script::Level::Full);
        let checks = if self.libraries.is_empty() { Checks::Off } else { Checks::Exports };
        variants.extend([Uncounted(full), SmallStep(subset), Twice(full), Restricted(checks)]);
        variants
    }

    /// Runs the original and `variants`, which are simplified `without` some rules.
    pub fn examine(&self, variants: &[Variant], without: &[Rule]) -> Result<Examined, Invalid> {
        let project = self.project();
        let mut builder = Builder::new(&project, project.load()?, without);
        let (mut variants, mut trials) = (variants.to_vec(), Vec::new());
        for input in [&self.input].into_iter().chain(&self.variations) {
            trials.push(self.trial(&mut builder, &variants, input)?);
            variants.retain(|variant| matches!(variant, Variant::Level(_) | Variant::Libraries(_)));
            if variants.is_empty() || trials.last().and_then(Trial::breach).is_some() {
                break;
            }
        }
        Ok(Examined { trials, fired: builder.fired })
    }

    fn trial(
        &self,
        builder: &mut Builder,
        variants: &[Variant],
        input: &str,
    ) -> Result<Trial, Invalid> {
        let (monitor, cache) = (self.monitor, self.cache);
        let mut config =
            Config { monitor, cache, fuel: Some(ENDLESS), count: true, ..Config::default() };
        let original = builder.original().and_then(|it| run_original(&it, input, &config));
        let original = original.map_err(Invalid::new)?;
        let ends = !matches!(original.outcome, Outcome::Limit(_));
        config.fuel = Some(if ends { 4 * ENDLESS } else { GLIMPSE });
        let rows = variants.iter().map(|variant| {
            let ending = builder.build(*variant).and_then(|it| variant.run(&it, input, &config));
            let mut row = Row::judged(*variant, &original, ending, true);
            if row.verdict == Verdict::Broken(Breach::LostBlame)
                && builder.can_be_forged(*variant, monitor)
            {
                row.verdict = Verdict::Undecided;
            }
            row
        });
        Ok(Trial { input: input.into(), is_call: false, rows: rows.collect(), original })
    }

    pub(super) fn project(&self) -> Project {
        Project { main: self.main.clone(), libraries: self.libraries.clone() }
    }
}

/// A kind of failure, and the first program that showed it.
#[derive(Clone, Debug)]
pub struct Fault {
    /// What broke its promise, and how; none if the original itself could not be run.
    pub breach: Option<(Variant, Breach)>,
    /// The place of that program in its series.
    pub index: u64,
    /// How many programs failed so.
    pub programs: u64,
}

/// The totals of a series of programs. They do not depend on the order of adding.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// How many programs there were.
    pub programs: u64,
    /// How many inputs they ran on.
    pub inputs: u64,
    /// How many of the originals ended in a value, on their first input.
    pub values: u64,
    /// In blame.
    pub blames: u64,
    /// In an error.
    pub errors: u64,
    /// Not at all.
    pub endless: u64,
    /// How many lost a violation in the one way that shallow checks allow: a client's predicate
    /// under `lax` called an export without its monitor.
    pub excused: u64,
    /// In how many programs each rule fired.
    pub fired: BTreeMap<Rule, u64>,
    /// The failures, in the order of their first programs.
    pub faults: Vec<Fault>,
}

impl Tally {
    /// The totals of the one program at `index`.
    pub fn of(index: u64, examined: Result<Examined, Invalid>) -> Tally {
        let mut tally = Tally { programs: 1, ..Tally::default() };
        let Ok(examined) = examined else {
            return Tally { faults: vec![Fault { breach: None, index, programs: 1 }], ..tally };
        };
        match examined.outcome() {
            Some(Outcome::Value(_)) => tally.values = 1,
            Some(Outcome::Blame { .. }) => tally.blames = 1,
            Some(Outcome::Error(_)) => tally.errors = 1,
            _ => tally.endless = 1,
        }
        let mut rows = examined.trials.iter().flat_map(|trial| &trial.rows);
        tally.excused = rows.any(|row| row.verdict == Verdict::Undecided).into();
        tally.inputs = examined.trials.len() as u64;
        tally.fired.extend(examined.fired.iter().map(|rule| (*rule, 1)));
        tally.faults.extend(examined.breach().map(|it| Fault {
            breach: Some(it),
            index,
            programs: 1,
        }));
        tally
    }

    /// The totals of both.
    pub fn merge(mut self, other: Tally) -> Tally {
        self.programs += other.programs;
        self.inputs += other.inputs;
        self.values += other.values;
        self.blames += other.blames;
        self.errors += other.errors;
        self.endless += other.endless;
        self.excused += other.excused;
        for (rule, programs) in other.fired {
            *self.fired.entry(rule).or_default() += programs;
        }
        for fault in other.faults {
            match self.faults.iter_mut().find(|known| known.breach == fault.breach) {
                Some(known) => {
                    known.index = known.index.min(fault.index);
                    known.programs += fault.programs;
                }
                None => self.faults.push(fault),
            }
        }
        self.faults.sort_by_key(|fault| fault.index);
        self
    }
}
