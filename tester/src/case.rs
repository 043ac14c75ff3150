//! A small program under every variant.

use crate::builder::Builder;
use crate::project::Project;
use crate::promise::{Breach, Ending, Verdict};
use crate::trial::{Row, Trial};
use crate::variant::{Variant, by_the_letter};
use calculus::step;
use calculus::term::Decl;
use script::{Cache, Checks, Config, Invalid, Monitor, Outcome, Rule, Source};
use std::collections::BTreeSet;

/// A small program that makes this many calls is taken never to end.
const ENDLESS: u64 = 5_000;

/// The calls that show a variant of such a program not to end either.
const GLIMPSE: u64 = 500;

/// The calls that the original gets after all, if a variant does end.
const AMPLE: u64 = 1_000_000;

/// The bytes that the original may take.
const ROOM: usize = 1 << 24;

/// A small program, with all that it takes to run it.
#[derive(Clone, Debug)]
pub struct Case {
    /// The main module.
    pub main: Source,
    /// The modules that it may import, besides the standard library.
    pub libraries: Vec<Source>,
    /// The JSON text of its input.
    pub input: String,
    /// Further inputs, on which only some of the variants are tried.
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
        let mut variants =
            vec![SmallStep(none), Level(none), Uncounted(none), Lean, Traced, Cramped, Native];
        for level in script::Level::ALL {
            variants.extend((level != none).then_some(Level(level)));
            variants.push(Printed(level));
            variants.extend((!self.libraries.is_empty()).then_some(Libraries(level)));
        }
        let (subset, full) = (script::Level::Subset, script::Level::Full);
        let checks = if self.libraries.is_empty() { Checks::Off } else { Checks::Exports };
        variants.extend([
            Uncounted(full),
            Switching(self.switching_level()),
            SmallStep(subset),
            Twice(full),
            Restricted(checks),
            Checked,
        ]);
        variants
    }

    /// Native code is slow to make, so a program gets it at one of the two ends only.
    fn switching_level(&self) -> script::Level {
        if self.monitor == Monitor::Lax { script::Level::Full } else { script::Level::None }
    }

    /// Runs the original and `variants`, which are simplified `without` some rules.
    pub fn examine(&self, variants: &[Variant], without: &[Rule]) -> Result<Examined, Invalid> {
        self.examine_in_stages(variants, without, &|_| {})
    }

    /// The same. `stage` is told of each variant before it is tried, and of none for the original.
    pub(crate) fn examine_in_stages(
        &self,
        variants: &[Variant],
        without: &[Rule],
        stage: &dyn Fn(Option<Variant>),
    ) -> Result<Examined, Invalid> {
        let mut project = self.project();
        let loaded = project.load()?;
        project.libraries.retain(|library| loaded.items.iter().any(|item| {
            matches!(item.decl, Decl::Import { module, .. } if loaded.sources[module].path == library.path())
        }));
        let mut builder = Builder::new(&project, loaded, without);
        let (mut variants, mut trials) = (variants.to_vec(), Vec::new());
        for input in [&self.input].into_iter().chain(&self.variations) {
            let mut attempt = |fuel| self.trial(&mut builder, &variants, input, fuel, stage);
            let mut trial = attempt(ENDLESS)?;
            if trial.breach().is_some() && matches!(trial.original.outcome, Outcome::Limit(_)) {
                trial = attempt(AMPLE)?;
            }
            let is_broken = trial.breach().is_some();
            trials.push(trial);
            variants.retain(|variant| variant.takes_all_inputs());
            if variants.is_empty() || is_broken {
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
        fuel: u64,
        stage: &dyn Fn(Option<Variant>),
    ) -> Result<Trial, Invalid> {
        let Case { monitor, cache, .. } = *self;
        let base = Config { monitor, cache, count: true, ..Config::default() };
        let within = |fuel, max_memory| Config { fuel: Some(fuel), max_memory, ..base.clone() };
        stage(None);
        let program = builder.original().map_err(Invalid::new)?;
        let run = by_the_letter(&program, input, &within(fuel, ROOM)).map_err(Invalid::new)?;
        let original = Ending::of(&run);
        let ends = !matches!(original.outcome, Outcome::Limit(_));
        let is_endless = original.outcome == Outcome::out_of_fuel(fuel);
        let config = within(if ends { 4 * fuel } else { GLIMPSE }, 8 * ROOM);
        let rows = variants.iter().map(|&variant| {
            stage(Some(variant));
            if variant == Variant::Checked {
                let traced = Config { trace: true, ..config.clone() };
                let trace = || by_the_letter(&program, input, &traced).ok()?.cause;
                return Row::claimed(builder.claims(), &original, |it| {
                    it.breach(&program, &run, monitor, trace)
                });
            }
            let ending = builder
                .build(variant)
                .and_then(|it| variant.run(&it, input, &self.variations, &config));
            // These have small limits of their own.
            let is_spent =
                matches!(variant, Variant::SmallStep(_) | Variant::Cramped | Variant::Switching(_))
                    && ending.as_ref().is_ok_and(|it| is_out_of_room(&it.outcome, config.fuel));
            let mut row =
                Row::judged(variant, &original, ending, (ends || is_endless) && !is_spent);
            if row.verdict == Verdict::Broken(Breach::LostBlame)
                && builder.can_be_forged(variant, monitor)
            {
                row.verdict = Verdict::Undecided;
            }
            row
        });
        Ok(Trial { input: input.into(), is_call: false, rows: rows.collect(), original })
    }

    /// Whether the program itself asks for too much work between its calls, as by checking a tree
    /// that sharing has made exponentially large. Then it is no fault that lcon takes long.
    pub(crate) fn is_costly(&self) -> bool {
        let Ok(program) = self.project().load() else { return false };
        let inputs = [&self.input].into_iter().chain(&self.variations);
        inputs.flat_map(|input| step::read_json(input)).any(|input| {
            let fuel = Some(ENDLESS);
            is_out_of_room(&step::run(&program, input, self.monitor, fuel).outcome, fuel)
        })
    }

    pub(crate) fn project(&self) -> Project {
        Project { main: self.main.clone(), libraries: self.libraries.clone() }
    }
}

/// Whether a run hit some other limit than its fuel.
fn is_out_of_room(outcome: &Outcome, fuel: Option<u64>) -> bool {
    matches!(outcome, Outcome::Limit(_)) && fuel.map(Outcome::out_of_fuel).as_ref() != Some(outcome)
}
