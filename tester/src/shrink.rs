//! Making a failing program small.

use crate::case::Case;
use crate::code::{Part, atom, catom, parts};
use crate::sketch::Sketch;
use crate::variant::guarded;
use calculus::print_program;
use script::{Cache, Monitor, Source};
use serde_json::{Map, Value};

impl Sketch {
    /// A program that still `fails`, and in which no part can be left out or replaced by a
    /// constant or by a part of itself. `fails` is given invalid programs too.
    pub fn shrink(self, fails: impl Fn(&Case) -> bool) -> Case {
        let case = self.reduce(&fails);
        case.tidied().filter(fails).unwrap_or(case)
    }

    /// The same, but not laid out anew. Only `fails` lets lcon see a program.
    pub(crate) fn reduce(mut self, fails: &dyn Fn(&Case) -> bool) -> Case {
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
        self.case()
    }

    fn size(&self) -> usize {
        self.modules.iter().map(|module| module.text.len()).sum()
    }

    fn shrink_module(&mut self, module: usize, adopt: &Adopt) {
        let mut at = 0;
        loop {
            let marked = self.modules[module].text.clone();
            let parts = parts(&marked);
            let Some((part, range)) = parts.get(at) else { return };
            let inner = parts[at + 1..].iter().take_while(|(_, inner)| inner.end < range.end);
            let inner = inner.filter(|(same, _)| same == part && *part != Part::Optional);
            let mut candidates = simplest(*part);
            candidates.extend(inner.map(|(_, inner)| marked[inner.clone()].to_string()));
            let shrunk = candidates.iter().filter(|new| new.len() < range.len()).any(|new| {
                adopt(self, &|sketch| sketch.modules[module].text.replace_range(range.clone(), new))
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

impl Case {
    /// The same program, laid out by the printer.
    pub(crate) fn tidied(&self) -> Option<Case> {
        let project = self.project();
        let tidy = |module: &Source| {
            let program = project.load_module(module).ok()?;
            let text = guarded(|| Ok(print_program(&program, 100))).ok()?;
            Some(Source::new(module.path(), text))
        };
        let libraries = self.libraries.iter().map(tidy).collect::<Option<_>>()?;
        Some(Case { main: tidy(&self.main)?, libraries, ..self.clone() })
    }
}
