//! The pipeline from source to outcome, and exact blame.

use crate::blame::Version;
use crate::programs::Programs;
use crate::{Invalid, Run, Source};
use calculus::term::{Program, Var};
use calculus::{Audience, Checks, Counts, Outcome, Span, affordable, prepare, with_deep_stack};
use runtime::{Config, Engine, Explained};
use simplify::{Level, Options, Rule, Simplified, simplify};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// How a script is compiled and run. The default is that of `lcon run`.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// How far to simplify. Without a level the script runs at [`Level::Full`] with *exact
    /// blame*: if it fails, the original runs too, and its outcome is the one reported.
    pub level: Option<Level>,
    /// Which contracts are in force.
    pub checks: Checks,
    /// The rules to leave out.
    pub without: Vec<Rule>,
    /// Whether [`Script::simplified`] spells out the terms that each rule rewrote.
    pub explain: bool,
    /// The monitor, the cache and the limits. The script sets `lean` and `trace` itself.
    pub machine: Config,
}

/// A program that is ready to run. It keeps the code that its runs compile, native code included.
#[derive(Debug)]
pub struct Script {
    programs: Programs,
    settings: Settings,
    engine: Engine,
    /// The bytes that a run may take.
    max_memory: usize,
}

/// The work that one contract of the source caused in a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cost {
    /// The label of the assertion.
    pub label: String,
    /// Where it is: `path:line:column`, or the name of a module of the standard library.
    pub place: String,
    /// In the original program.
    pub before: Counts,
    /// In the simplified program.
    pub after: Counts,
}

/// The calls granted to an original that runs only to explain a failure. Past `baseline`, a
/// program may fail where its original never ends.
const PATIENCE: u64 = 10_000_000;

impl Script {
    /// Loads a program with its imports, and simplifies it.
    pub fn compile(source: &Source, settings: Settings) -> Result<Script, Invalid> {
        with_deep_stack(|| {
            let mut original = source.load()?;
            prepare(&mut original, settings.checks, Audience::Program);
            let options = Options {
                level: settings.level.unwrap_or_default(),
                audience: Audience::Program,
                without: settings.without.clone(),
                explain: settings.explain,
            };
            let simplified = simplify(original.clone(), &options);
            // Garbage, and a heap that grows by doubling, take room beside the live values.
            let max_memory = affordable(settings.machine.max_memory, 4);
            let programs = Programs::new(original, simplified);
            Ok(Script { programs, settings, engine: Engine::default(), max_memory })
        })
    }

    /// The same script on another engine.
    pub fn with_engine(self, engine: Engine) -> Script {
        Script { engine, ..self }
    }

    /// The program that runs, and the rules that made it.
    pub fn simplified(&self) -> &Simplified {
        self.programs.simplified()
    }

    pub(crate) fn settings(&self) -> (&Settings, Engine) {
        (&self.settings, self.engine)
    }

    fn original(&self) -> &Program {
        self.programs.get(Version::Original)
    }

    /// Whether the program or one of its imports mentions `input`.
    pub fn reads_input(&self) -> bool {
        let Program { items, result, tables, .. } = self.original();
        with_deep_stack(|| {
            let mut found = false;
            let mut note = |var, _| found |= var == Var::INPUT;
            items.iter().for_each(|item| item.decl.for_each_use(tables, &mut note));
            result.iter().for_each(|result| result.for_each_use(&mut note));
            found
        })
    }

    /// Runs on `input`, in any of its formats. Only a bad input is an `Err`.
    pub fn run(&self, input: &Source) -> Result<Run, Invalid> {
        with_deep_stack(|| {
            let first = self.execute(Version::Simplified, input, self.config())?;
            match first.run.outcome {
                Outcome::Value(_) | Outcome::Limit(_) => {
                    Ok(self.finish(Version::Simplified, first, input))
                }
                _ if self.settings.level.is_none() => self.exactly(first, input),
                _ => self.explained(first, input),
            }
        })
    }

    /// Runs both the original and the simplified program, and says what each contract cost,
    /// the most costly first.
    pub fn profile(&self, input: &Source) -> Result<Vec<Cost>, Invalid> {
        with_deep_stack(|| {
            let counted = Config { count: true, ..self.config() };
            let after = self.execute(Version::Simplified, input, counted.clone())?;
            let fuel = match after.run.outcome {
                Outcome::Blame { .. } => self.fuel_to_explain(),
                _ => counted.fuel,
            };
            // Unless they merge, the monitors of objects and streams multiply beyond any patience.
            let lean = self.original().tables.may_go_deep() && counted.lean;
            let before =
                self.execute(Version::Original, input, Config { fuel, lean, ..counted })?;
            Ok(costs([(self.original(), before.run), (&self.simplified().program, after.run)]))
        })
    }

    fn finish(&self, version: Version, run: Explained, input: &Source) -> Run {
        Run::new(self.programs.get(version), version, run, input)
    }

    fn config(&self) -> Config {
        let lean = self.settings.level != Some(Level::None);
        Config { lean, trace: false, max_memory: self.max_memory, ..self.settings.machine.clone() }
    }

    fn tracing(&self) -> Config {
        Config { trace: true, ..self.config() }
    }

    fn fuel_to_explain(&self) -> Option<u64> {
        let fuel = self.settings.machine.fuel;
        match self.settings.level {
            None | Some(Level::None | Level::Baseline) => fuel,
            Some(_) => Some(fuel.unwrap_or(PATIENCE).min(PATIENCE)),
        }
    }

    /// The outcome of the original, given that the simplified program failed.
    fn exactly(&self, first: Explained, input: &Source) -> Result<Run, Invalid> {
        let out_of_fuel = self.settings.machine.fuel.map(Outcome::out_of_fuel);
        let out_of_room = |run: &Explained| {
            matches!(run.run.outcome, Outcome::Limit(_))
                && out_of_fuel.as_ref() != Some(&run.run.outcome)
        };
        let mut again = self.execute(Version::Original, input, self.tracing())?;
        if out_of_room(&again) {
            again = self.execute(Version::Original, input, self.config())?;
        }
        if out_of_room(&again) {
            return Ok(self.traced(first, input)?.note(format!(
                "This is the verdict of the simplified program. The original gave none ({}).",
                again.run.outcome
            )));
        }
        let undecided = matches!(again.run.outcome, Outcome::Limit(_));
        let run = self.finish(Version::Original, again, input);
        Ok(match undecided {
            true => run.note(format!("The simplified program ends in {}.", first.run.outcome)),
            false => run,
        })
    }

    /// A failed run with its cause, in the terms of the original if that fails alike.
    fn explained(&self, first: Explained, input: &Source) -> Result<Run, Invalid> {
        let config = Config { fuel: self.fuel_to_explain(), ..self.tracing() };
        let mut again = self.execute(Version::Original, input, config)?;
        match again.run.outcome == first.run.outcome {
            true => {
                again.run.counts = first.run.counts;
                Ok(self.finish(Version::Original, again, input))
            }
            false => self.traced(first, input),
        }
    }

    /// A run of the simplified program with its cause, if there is room to trace it.
    fn traced(&self, first: Explained, input: &Source) -> Result<Run, Invalid> {
        let again = self.execute(Version::Simplified, input, self.tracing())?;
        let best = if again.run.outcome == first.run.outcome { again } else { first };
        Ok(self.finish(Version::Simplified, best, input))
    }

    fn execute(
        &self,
        version: Version,
        input: &Source,
        config: Config,
    ) -> Result<Explained, Invalid> {
        let run = self.programs.run(version, config, self.engine, input.json()?);
        run.map_err(|error| input.refusal(error))
    }
}

/// Joins the profiles of a run before simplification and of one after it.
fn costs(runs: [(&Program, runtime::Run); 2]) -> Vec<Cost> {
    let mut by_place: BTreeMap<Span, Cost> = BTreeMap::new();
    for ((program, run), is_after) in runs.into_iter().zip([false, true]) {
        for (site, counts) in run.profile {
            let span = program.tables[site].span;
            let cost = by_place.entry(span).or_insert_with(|| Cost {
                label: program.tables.label(site, &program.sources),
                place: program.sources.place(span),
                before: Counts::default(),
                after: Counts::default(),
            });
            let total = if is_after { &mut cost.after } else { &mut cost.before };
            total.checks += counts.checks;
            total.nodes += counts.nodes;
        }
    }
    let mut costs: Vec<Cost> = by_place.into_values().collect();
    let work = |counts: Counts| counts.checks + counts.nodes;
    costs.sort_by_key(|cost| Reverse((work(cost.before), work(cost.after))));
    costs
}
