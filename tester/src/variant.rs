//! The ways to build and run one program, and what each promises.

use crate::project::Project;
use crate::promise::{Ending, Promise};
use calculus::term::{Decl, DefBody, Program};
use calculus::{Audience, Effect, Effects, Monitor, prepare, print_program, step};
use script::{Cache, Checks, Config, Level, Policy, Rule, Source};
use simplify::{Options, simplify};
use std::collections::BTreeSet;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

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
        }
    }
}

impl Variant {
    /// How closely it must follow the original.
    pub fn promise(self) -> Promise {
        use Variant::*;
        match self {
            // These may skip a predicate, and with it the checks inside.
            Level(script::Level::None) | Uncounted(script::Level::None) | Lean | Traced => {
                Promise::Of(script::Level::Baseline)
            }
            Level(level) | Uncounted(level) | SmallStep(level) | Printed(level) | Twice(level)
            | Libraries(level) => Promise::Of(level),
            Restricted(_) => Promise::Value,
            Other(promise) => promise,
        }
    }

    /// Runs a program that was built for this variant. An `Err` says why there was no run.
    pub(super) fn run(
        self,
        program: &Program,
        input: &str,
        base: &Config,
    ) -> Result<Ending, String> {
        use Variant::*;
        let config = match self {
            SmallStep(_) => return guarded(|| reduce(program, input, base)),
            Level(level) | Twice(level) => {
                Config { lean: level != script::Level::None, ..base.clone() }
            }
            Uncounted(level) => {
                Config { count: false, lean: level != script::Level::None, ..base.clone() }
            }
            Lean | Restricted(_) => Config { lean: true, ..base.clone() },
            Traced => Config { trace: true, lean: true, ..base.clone() },
            Printed(_) | Libraries(_) | Other(_) => return run_original(program, input, base),
        };
        guarded(|| execute(program, input, &config))
    }
}

/// Runs a program by the letter of the semantics.
pub fn run_original(program: &Program, input: &str, base: &Config) -> Result<Ending, String> {
    let cache = Cache { policy: Policy::Off, ..base.cache };
    guarded(|| execute(program, input, &Config { cache, ..base.clone() }))
}

fn execute(program: &Program, input: &str, config: &Config) -> Result<Ending, String> {
    let run = runtime::run(program, Some(input), config).map_err(|error| error.to_string())?;
    Ok(Ending { outcome: run.outcome, counts: run.counts })
}

fn reduce(program: &Program, input: &str, config: &Config) -> Result<Ending, String> {
    let input = step::read_json(input).map_err(|error| error.to_string())?;
    let run = step::run(program, input, config.monitor, config.fuel);
    Ok(Ending { outcome: run.outcome, counts: run.counts })
}

/// A panic is a finding like any other.
fn guarded<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        Err(format!("panic: {}", message.or(panic.downcast_ref().copied()).unwrap_or("?")))
    })
}

/// A program that is ready to run, or why there is none.
pub type Build = Result<Rc<Program>, String>;

/// Makes the programs that variants run, each once.
pub struct Builder<'a> {
    project: &'a Project,
    without: &'a [Rule],
    /// The main module as it was loaded, with all its imports.
    loaded: Program,
    built: Vec<(Variant, Build)>,
    pub fired: BTreeSet<Rule>,
}

impl<'a> Builder<'a> {
    pub fn new(project: &'a Project, loaded: Program, without: &'a [Rule]) -> Builder<'a> {
        Builder { project, without, loaded, built: Vec::new(), fired: BTreeSet::new() }
    }

    pub fn original(&mut self) -> Build {
        self.build(Variant::Level(Level::None))
    }

    pub fn build(&mut self, variant: Variant) -> Build {
        if let Some((_, build)) = self.built.iter().find(|(known, _)| *known == variant) {
            return build.clone();
        }
        let build = guarded(|| self.make(variant));
        self.built.push((variant, build.clone()));
        build
    }

    fn make(&mut self, variant: Variant) -> Build {
        let program = match variant {
            Variant::Level(level) => self.simplify(self.loaded.clone(), level, Audience::Program),
            Variant::Uncounted(level) | Variant::SmallStep(level) => {
                return self.build(Variant::Level(level));
            }
            Variant::Lean | Variant::Traced | Variant::Other(_) => return self.original(),
            Variant::Printed(level) => {
                let simplified = match self.stands_alone() {
                    true => self.build(Variant::Level(level))?,
                    false => self.simplify(self.loaded.clone(), level, Audience::Module).into(),
                };
                let main = printed(&self.project.main, &simplified);
                read_back(&Project { main, ..self.project.clone() })?
            }
            Variant::Twice(level) => {
                let once = Rc::unwrap_or_clone(self.build(Variant::Printed(level))?);
                self.simplify(once, level, Audience::Program)
            }
            Variant::Libraries(level) => {
                let mut project = self.project.clone();
                for library in &mut project.libraries {
                    let alone = self.project.load_module(library).map_err(|why| why.to_string())?;
                    *library = printed(library, &self.simplify(alone, level, Audience::Module));
                }
                read_back(&project)?
            }
            Variant::Restricted(checks) => {
                let mut program = self.loaded.clone();
                prepare(&mut program, checks, Audience::Program);
                self.simplify(program, Level::Full, Audience::Program)
            }
        };
        Ok(Rc::new(program))
    }

    /// Whether a library of `variant` has shallow checks that a predicate could get around. Under
    /// `lax` that can call an export without its monitor, and so build an invalid value.
    pub fn can_be_forged(&mut self, variant: Variant, monitor: Monitor) -> bool {
        let opaque_types = |program: &Program| {
            let bodies = program.tables.defs().map(|id| &program.tables[id].body);
            bodies.filter(|body| matches!(body, DefBody::Variants { opaque: true, .. })).count()
        };
        variant == Variant::Libraries(Level::Full)
            && monitor == Monitor::Lax
            && self.build(variant).is_ok_and(|it| opaque_types(&it) > opaque_types(&self.loaded))
            && Effects::of(&self.loaded).of_predicates() == Effect::Wild
    }

    /// Whether the audience makes no difference.
    fn stands_alone(&self) -> bool {
        let Program { items, exports, .. } = &self.loaded;
        exports.is_empty() && !items.iter().any(|item| matches!(item.decl, Decl::Import { .. }))
    }

    fn simplify(&mut self, mut program: Program, level: Level, audience: Audience) -> Program {
        prepare(&mut program, Checks::All, audience);
        let options = Options { level, audience, without: self.without.into(), explain: false };
        let simplified = simplify(program, &options);
        self.fired.extend(simplified.firings.iter().map(|firing| firing.rule));
        simplified.program
    }
}

fn printed(module: &Source, program: &Program) -> Source {
    Source::new(module.path(), print_program(program, 100))
}

fn read_back(project: &Project) -> Result<Program, String> {
    let mut program =
        project.load().map_err(|why| format!("the printed text is invalid: {why}"))?;
    prepare(&mut program, Checks::All, Audience::Program);
    Ok(program)
}
