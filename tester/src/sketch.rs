//! A program that remembers its parts, so that it can be shrunk and mutated.

use crate::case::Case;
use crate::code::plain;
use crate::generate::pick;
use crate::variant::Variant;
use fastrand::Rng;
use script::{Cache, Level, Monitor, Policy, Source};
use serde::{Deserialize, Serialize};

/// The file of the main module.
pub const MAIN: &str = "main.lcon";

/// A generated program that remembers its parts, so that it can be shrunk.
#[derive(Clone, Debug)]
pub struct Sketch {
    /// The main module first.
    pub(crate) modules: Vec<Module>,
    /// One at least.
    pub(crate) inputs: Vec<String>,
    pub(crate) monitor: Monitor,
    pub(crate) cache: Cache,
    /// Decides which of the rarer variants it gets; without it, it gets them all.
    pub(crate) turn: Option<u8>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Module {
    pub name: String,
    /// With the marks of [`crate::code`].
    pub text: String,
}

pub const MONITORS: [Monitor; 3] = [Monitor::Lax, Monitor::Picky, Monitor::Indy];

impl Sketch {
    /// Settings, and no program yet.
    pub(crate) fn blank(rng: &mut Rng) -> Sketch {
        let monitor = pick(rng, &MONITORS);
        let cache = Cache {
            policy: pick(rng, &[Policy::Auto, Policy::Auto, Policy::Direct, Policy::Lru]),
            size: pick(rng, &[1, 1, 2, 3, 8, 256]),
            depth: pick(rng, &[1, 2, usize::MAX]),
        };
        Sketch { modules: Vec::new(), inputs: Vec::new(), monitor, cache, turn: Some(rng.u8(..)) }
    }

    /// A case, with no parts marked.
    pub(crate) fn of(case: &Case) -> Sketch {
        let module = |source: &Source| Module {
            name: source.path().display().to_string(),
            text: source.text().into(),
        };
        Sketch {
            modules: [&case.main].into_iter().chain(&case.libraries).map(module).collect(),
            inputs: [&case.input].into_iter().chain(&case.variations).cloned().collect(),
            monitor: case.monitor,
            cache: case.cache,
            turn: None,
        }
    }

    /// The program.
    pub fn case(&self) -> Case {
        let source = |module: &Module| Source::new(&module.name, plain(&module.text));
        Case {
            main: source(&self.modules[0]),
            libraries: self.modules[1..].iter().map(source).collect(),
            input: self.inputs[0].clone(),
            variations: self.inputs[1..].to_vec(),
            monitor: self.monitor,
            cache: self.cache,
        }
    }

    /// The variants to try it in: every engine, `full`, one other level, and its share of the
    /// rest. A new program finds more than another level does.
    pub fn variants(&self) -> Vec<Variant> {
        use Level::{Baseline, Full, Subset, Success};
        let mut variants = self.case().variants();
        let Some(turn) = self.turn.map(usize::from) else { return variants };
        let other = [Baseline, Subset, Baseline, Success][turn % 4];
        let printed = [Full, other, Full, other, Full, Level::None][turn / 4 % 6];
        variants.retain(|variant| match *variant {
            Variant::Level(level) | Variant::SmallStep(level) => {
                [Level::None, other, Full].contains(&level)
            }
            Variant::Printed(level) => level == printed,
            Variant::Libraries(level) => level == Full || level == printed,
            Variant::Twice(_) => printed == Full && turn % 3 == 0,
            Variant::Restricted(_) => turn % 7 == 1,
            Variant::Cramped => turn / 64 % 2 == 0,
            Variant::Checked => turn % 5 < 2,
            _ => true,
        });
        variants
    }
}

/// Is told of each program before lcon gets to see it, so that a crash can be laid at its door.
#[derive(Clone, Copy)]
pub struct Witness<'a>(pub &'a dyn Fn(&Sketch));

impl Witness<'_> {
    pub const NONE: Witness<'static> = Witness(&|_| {});

    /// The program of a sketch, about to be loaded or run.
    pub fn case(self, sketch: &Sketch) -> Case {
        self.0(sketch);
        sketch.case()
    }

    pub fn accepts(self, sketch: &Sketch) -> bool {
        self.case(sketch).project().load().is_ok()
    }
}
