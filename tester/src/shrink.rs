//! Making a failing program small.

use crate::generate::code::{Part, atom, catom, parts, plain};
use crate::random::Case;
use crate::variant::Variant;
use calculus::print_program;
use script::{Cache, Level, Monitor, Source};
use serde_json::{Map, Value};

/// A generated program that remembers its parts, so that it can be shrunk.
#[derive(Clone, Debug)]
pub struct Sketch {
    /// File names and marked texts, the main module first.
    pub(super) modules: Vec<(String, String)>,
    /// One at least.
    pub(super) inputs: Vec<String>,
    pub(super) monitor: Monitor,
    pub(super) cache: Cache,
    /// Decides which of the rarer variants it gets.
    pub(super) turn: u8,
}

impl Sketch {
    /// The program.
    pub fn case(&self) -> Case {
        let source = |(name, marked): &(String, String)| Source::new(name, plain(marked));
        Case {
            main: source(&self.modules[0]),
            libraries: self.modules[1..].iter().map(source).collect(),
            input: self.inputs[0].clone(),
            variations: self.inputs[1..].to_vec(),
            monitor: self.monitor,
            cache: self.cache,
        }
    }

    /// The variants to try it in: every level, also printed, and its share of the others.
    pub fn variants(&self) -> Vec<Variant> {
        let turn = usize::from(self.turn);
        let mut variants = self.case().variants();
        variants.retain(|variant| match variant {
            Variant::Libraries(level) => *level == Level::Full || *level == Level::ALL[turn % 5],
            Variant::Twice(_) => turn % 4 == 0,
            Variant::Restricted(_) => turn % 4 == 1,
            _ => true,
        });
        variants
    }

    /// A program that still `fails`, and in which no part can be left out or replaced by a
    /// constant or by a part of itself. `fails` is given invalid programs too.
    pub fn shrink(mut self, fails: impl Fn(&Case) -> bool) -> Case {
        let adopt = |sketch: &mut Sketch, change: &dyn Fn(&mut Sketch)| {
            let mut changed = sketch.clone();
            change(&mut changed);
            fails(&changed.case()) && {
                *sketch = changed;
                true
            }
        };
        for input in self.inputs.clone() {
            if adopt(&mut self, &|sketch| sketch.inputs = vec![input.clone()]) {
                break;
            }
        }
        loop {
            let before = self.size();
            (0..self.modules.len()).for_each(|module| self.shrink_module(module, &adopt));
            if self.size() == before {
                break;
            }
        }
        for module in (1..self.modules.len()).rev() {
            adopt(&mut self, &|sketch| _ = sketch.modules.remove(module));
        }
        let fields: Map<String, Value> = serde_json::from_str(&self.inputs[0]).unwrap_or_default();
        for key in fields.keys() {
            adopt(&mut self, &|sketch| sketch.inputs[0] = without(&sketch.inputs[0], key));
        }
        adopt(&mut self, &|sketch| sketch.monitor = Monitor::default());
        adopt(&mut self, &|sketch| sketch.cache = Cache::default());
        let case = self.case();
        tidied(&case).filter(fails).unwrap_or(case)
    }

    fn size(&self) -> usize {
        self.modules.iter().map(|(_, marked)| marked.len()).sum()
    }

    fn shrink_module(&mut self, module: usize, adopt: &Adopt) {
        let mut at = 0;
        loop {
            let marked = self.modules[module].1.clone();
            let parts = parts(&marked);
            let Some((part, range)) = parts.get(at) else { return };
            let inner = parts[at + 1..].iter().take_while(|(_, inner)| inner.end < range.end);
            let inner = inner.filter(|(same, _)| same == part && *part != Part::Optional);
            let mut candidates = simplest(*part);
            candidates.extend(inner.map(|(_, inner)| marked[inner.clone()].to_string()));
            let shrunk = candidates.iter().filter(|new| new.len() < range.len()).any(|new| {
                adopt(self, &|sketch| sketch.modules[module].1.replace_range(range.clone(), new))
            });
            at += usize::from(!shrunk);
        }
    }
}

/// Makes a change to a sketch if the result still fails, and says whether it did.
type Adopt<'a> = dyn Fn(&mut Sketch, &dyn Fn(&mut Sketch)) -> bool + 'a;

fn simplest(part: Part) -> Vec<String> {
    match part {
        Part::Optional => vec![String::new()],
        Part::Expr => ["0", "1", "\"\"", "[]"].map(|constant| atom!("{constant}")).into(),
        Part::Contract => ["Any", "Never", "Number"].map(|name| catom!("{name}")).into(),
    }
}

fn without(input: &str, key: &str) -> String {
    let mut fields: Map<String, Value> = serde_json::from_str(input).unwrap_or_default();
    fields.shift_remove(key);
    Value::from(fields).to_string()
}

/// The same program, laid out by the printer.
fn tidied(case: &Case) -> Option<Case> {
    let project = case.project();
    let tidy = |module: &Source| {
        Some(Source::new(module.path(), print_program(&project.load_module(module).ok()?, 100)))
    };
    let libraries = case.libraries.iter().map(tidy).collect::<Option<_>>()?;
    Some(Case { main: tidy(&case.main)?, libraries, ..case.clone() })
}
