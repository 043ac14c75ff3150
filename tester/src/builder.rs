//! Makes the programs that variants run.

use crate::claims::Claims;
use crate::project::Project;
use crate::variant::{Variant, guarded};
use calculus::term::{Decl, DefBody, Program};
use calculus::{Audience, Effect, Effects, Monitor, prepare, print_program};
use script::{Checks, Level, Rule, Source};
use simplify::{Options, Simplified, simplify, simplify_trusting_clients};
use std::collections::BTreeSet;
use std::rc::Rc;

/// A program that is ready to run, or why there is none.
pub type Build = Result<Rc<Program>, String>;

type Simplifier = fn(Program, &Options) -> Simplified;

/// Makes the programs that variants run, each once.
pub struct Builder<'a> {
    project: &'a Project,
    without: &'a [Rule],
    /// The main module as it was loaded, with all its imports.
    loaded: Program,
    built: Vec<(Variant, Build)>,
    claims: Option<Result<Claims, String>>,
    pub fired: BTreeSet<Rule>,
}

impl<'a> Builder<'a> {
    pub fn new(project: &'a Project, loaded: Program, without: &'a [Rule]) -> Builder<'a> {
        Builder {
            project,
            without,
            loaded,
            built: Vec::new(),
            claims: None,
            fired: BTreeSet::new(),
        }
    }

    pub fn original(&mut self) -> Build {
        self.build(Variant::Level(Level::None))
    }

    pub fn claims(&mut self) -> Result<&Claims, String> {
        let judge = || guarded(|| Claims::of(self.project, &self.loaded));
        self.claims.get_or_insert_with(judge).as_ref().map_err(String::clone)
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
            Variant::Uncounted(level) | Variant::SmallStep(level) | Variant::Switching(level) => {
                return self.build(Variant::Level(level));
            }
            Variant::Lean
            | Variant::Traced
            | Variant::Cramped
            | Variant::Native
            | Variant::Other(_)
            | Variant::Checked => {
                return self.original();
            }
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
            Variant::Libraries(level) => self.with_libraries(level, simplify)?,
            Variant::Trusting => self.with_libraries(Level::Full, simplify_trusting_clients)?,
            Variant::Restricted(checks) => {
                let mut program = self.loaded.clone();
                prepare(&mut program, checks, Audience::Program);
                self.simplify(program, Level::Full, Audience::Program)
            }
        };
        Ok(Rc::new(program))
    }

    /// The main module as it is, over its libraries as `lcon simplify` prints them.
    fn with_libraries(&mut self, level: Level, simplifier: Simplifier) -> Result<Program, String> {
        let mut project = self.project.clone();
        for library in &mut project.libraries {
            let alone = self.project.load_module(library).map_err(|why| why.to_string())?;
            *library = printed(library, &self.apply(simplifier, alone, level, Audience::Module));
        }
        read_back(&project)
    }

    /// Whether a library of `variant` has shallow checks that a predicate could get around. Under
    /// `lax` that can call an export without its monitor, and so build an invalid value.
    pub fn can_be_forged(&mut self, variant: Variant, monitor: Monitor) -> bool {
        let opaque_types = |program: &Program| {
            let bodies = program.tables.defs().map(|id| &program.tables[id].body);
            bodies.filter(|body| matches!(body, DefBody::Variants { opaque: true, .. })).count()
        };
        variant == Variant::Trusting
            && monitor == Monitor::Lax
            && self.build(variant).is_ok_and(|it| opaque_types(&it) > opaque_types(&self.loaded))
            && Effects::of(&self.loaded).of_predicates() == Effect::Wild
    }

    /// Whether the audience makes no difference.
    fn stands_alone(&self) -> bool {
        let Program { items, exports, .. } = &self.loaded;
        exports.is_empty() && !items.iter().any(|item| matches!(item.decl, Decl::Import { .. }))
    }

    fn simplify(&mut self, program: Program, level: Level, audience: Audience) -> Program {
        self.apply(simplify, program, level, audience)
    }

    fn apply(
        &mut self,
        simplifier: Simplifier,
        mut program: Program,
        level: Level,
        audience: Audience,
    ) -> Program {
        prepare(&mut program, Checks::All, audience);
        let options = Options { level, audience, without: self.without.into(), explain: false };
        let simplified = simplifier(program, &options);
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
