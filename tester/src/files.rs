//! A user's program against its own levels, or against another program.

use crate::builder::{Build, Builder};
use crate::project::Project;
use crate::promise::{Ending, Promise};
use crate::trial::{Row, Trial};
use crate::variant::{Variant, by_the_letter};
use calculus::term::{ExprKind, Program};
use script::{Config, Invalid, Level, Outcome, Rule, Source};
use search::Client;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// How many inputs are generated. For one in three, the sampler tries to break a contract.
const INPUTS: usize = 48;
/// The calls that each exported function gets, unless the module has very many.
const CALLS_EACH: usize = 24;

/// The calls that each of many generated runs may make, unless the plan says otherwise.
const FUEL: u64 = 1_000_000;
/// The same for a run on a given input, and for the only run of a program.
const AMPLE_FUEL: u64 = 200_000_000;

/// The fuel that is tried first, and the checks and nodes after which a generated run gets no more.
const FIRST_FUEL: u64 = 16;
const MOST_WORK: u64 = 250_000;

/// What to compare, and how to run it.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The one level to try, or whose promise another program must keep.
    pub level: Option<Level>,
    /// The rules to leave out.
    pub without: Vec<Rule>,
    /// The monitor, the cache and the limits.
    pub machine: Config,
    /// The seed of generated inputs.
    pub seed: u64,
}

/// Runs a program and each level of it, both as it is and printed and read back.
///
/// Without `inputs` they are generated, and so are calls of the module's exports.
pub fn compare_levels(
    source: &Source,
    inputs: &[Source],
    plan: &Plan,
) -> Result<Vec<Trial>, Invalid> {
    against_levels(source, inputs, plan, Variant::Libraries)
}

/// As [`compare_levels`], but at `full` the calls go to the module with its shallow checks.
pub fn compare_levels_trusting_clients(
    source: &Source,
    inputs: &[Source],
    plan: &Plan,
) -> Result<Vec<Trial>, Invalid> {
    against_levels(source, inputs, plan, |level| match level {
        Level::Full => Variant::Trusting,
        _ => Variant::Libraries(level),
    })
}

fn against_levels(
    source: &Source,
    inputs: &[Source],
    plan: &Plan,
    imported: fn(Level) -> Variant,
) -> Result<Vec<Trial>, Invalid> {
    let levels = plan.level.map_or(Level::ALL[1..].to_vec(), |level| vec![level]);
    let lineup = |project: &Project, variants: &[fn(Level) -> Variant]| {
        let mut builder = Builder::new(project, project.load()?, &plan.without);
        let variants = levels.iter().flat_map(|level| variants.iter().map(|make| make(*level)));
        let others = variants.map(|variant| (variant, builder.build(variant))).collect();
        Ok(Lineup { original: builder.original(), others })
    };
    compare(
        source,
        inputs,
        plan,
        || lineup(&Project::of(source), &[Variant::Level, Variant::Printed]),
        |client| lineup(&importing(client, source, source), &[imported]),
    )
}

/// Runs two programs as they are written. Generated inputs come from the first.
pub fn compare_programs(
    original: &Source,
    other: &Source,
    inputs: &[Source],
    plan: &Plan,
) -> Result<Vec<Trial>, Invalid> {
    other.load()?;
    let variant = Variant::Other(plan.level.map_or(Promise::Outcome, Promise::Of));
    let lineup = |original: Project, other: Project| {
        let build = |project: &Project| Ok(Builder::new(project, project.load()?, &[]).original());
        // A missing export is a difference, not a mistake of the user's.
        let other = build(&other).unwrap_or_else(|why: Invalid| Err(why.to_string()));
        Ok(Lineup { original: build(&original)?, others: vec![(variant, other)] })
    };
    compare(
        original,
        inputs,
        plan,
        || lineup(Project::of(original), Project::of(other)),
        |client| lineup(importing(client, original, original), importing(client, original, other)),
    )
}

fn compare(
    source: &Source,
    inputs: &[Source],
    plan: &Plan,
    as_program: impl FnOnce() -> Result<Lineup, Invalid>,
    as_module: impl FnOnce(&Client) -> Result<Lineup, Invalid>,
) -> Result<Vec<Trial>, Invalid> {
    let program = source.load()?;
    inputs.iter().try_for_each(Source::check)?;
    let config = |fuel| {
        let fuel = plan.machine.fuel.or(Some(fuel));
        Config { count: true, lean: false, trace: false, fuel, ..plan.machine.clone() }
    };
    let rationed = |lineup: &Lineup, input: &str| {
        config(plan.machine.fuel.unwrap_or_else(|| lineup.ration(input, &config(FUEL))))
    };
    if !inputs.is_empty() {
        let (lineup, config) = (as_program()?, config(AMPLE_FUEL));
        let run =
            |input: &Source| lineup.run(input.path().display().to_string(), input.json()?, &config);
        return inputs.iter().map(run).collect();
    }
    let inputs = search::inputs(&program, plan.seed, INPUTS);
    let client = Client::of(&program, &import_of(source).to_string_lossy(), plan.seed, CALLS_EACH);
    let mut trials = Vec::new();
    if program.result.is_some() || client.is_none() {
        let lineup = as_program()?;
        for input in &inputs {
            let config =
                if inputs.len() > 1 { rationed(&lineup, input) } else { config(AMPLE_FUEL) };
            trials.push(lineup.run(input.clone(), input, &config)?);
        }
    }
    if let Some(client) = client {
        let lineup = as_module(&client)?;
        for (index, call) in client.calls.iter().enumerate() {
            let (lineup, input) = (lineup.only_call(index), &inputs[0]);
            let trial = lineup.run(call.clone(), input, &rationed(&lineup, input))?;
            trials.push(Trial { is_call: true, ..trial });
        }
    }
    Ok(trials)
}

/// The name under which a client imports a module. It has the module's stem, so labels are the
/// same, but is no file that the module could import itself.
fn import_of(module: &Source) -> PathBuf {
    Path::new(module.path().file_name().unwrap_or_default()).with_extension("module")
}

/// A client of `original` whose result is the list of its calls, with `module` for what it imports.
fn importing(client: &Client, original: &Source, module: &Source) -> Project {
    let text = format!("{}[{}]", client.preamble, client.calls.join(",\n"));
    Project {
        main: Source::new(module.path().with_file_name("<client>"), text),
        libraries: vec![Source::new(
            module.path().with_file_name(import_of(original)),
            module.text(),
        )],
    }
}

/// A loaded client that makes only the call at `index`.
fn only_call(client: &Rc<Program>, index: usize) -> Rc<Program> {
    let call = match client.result.as_ref().map(|result| &result.kind) {
        Some(ExprKind::List(calls, _)) => calls.get(index).cloned(),
        _ => None,
    };
    let Program { sources, tables, items, exports, .. } = &**client;
    let (sources, tables) = (sources.clone(), tables.clone());
    Rc::new(Program {
        sources,
        tables,
        items: items.clone(),
        exports: exports.clone(),
        result: call,
    })
}

/// The programs that each input is run on.
struct Lineup {
    original: Build,
    others: Vec<(Variant, Build)>,
}

impl Lineup {
    fn run(&self, shown: String, input: &str, config: &Config) -> Result<Trial, Invalid> {
        let original = self.original.clone().and_then(|it| by_the_letter(&it, input, config));
        let original = Ending::of(&original.map_err(Invalid::new)?);
        let rows = self.others.iter().map(|(variant, build)| {
            let ending = build.clone().and_then(|it| variant.run(&it, input, &[], config));
            Row::judged(*variant, &original, ending, false)
        });
        Ok(Trial { input: shown, is_call: false, rows: rows.collect(), original })
    }

    /// The fuel for a generated run. Fuel counts calls, and the checks of a call may grow with all
    /// the calls before it, so it is doubled only while the original's checks stay few.
    fn ration(&self, input: &str, config: &Config) -> u64 {
        let mut fuel = FIRST_FUEL;
        while let Ok(original) = &self.original
            && fuel < FUEL
            && let Ok(run) =
                by_the_letter(original, input, &Config { fuel: Some(fuel), ..config.clone() })
            && run.outcome == Outcome::out_of_fuel(fuel)
        {
            if run.counts.checks + run.counts.nodes > MOST_WORK {
                return fuel;
            }
            fuel *= 2;
        }
        FUEL
    }

    fn only_call(&self, index: usize) -> Lineup {
        let narrow = |build: &Build| build.clone().map(|client| only_call(&client, index));
        let others = self.others.iter().map(|(variant, build)| (*variant, narrow(build)));
        Lineup { original: narrow(&self.original), others: others.collect() }
    }
}
