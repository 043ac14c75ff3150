//! Whole modules, the imports between them, and the input.

use super::Generator;
use super::code::optional;
use super::flat::{Leaf, builtin_leaves};
use super::scope::Entry;
use super::ty::{Shape, Ty};
use crate::Outcome;
use crate::diff::Sketch;
use std::mem::take;

/// The longest declarations of a module, in bytes. Most of longer ones would not run.
const LONGEST: usize = 1600;

/// What a library offers.
struct Interface {
    name: &'static str,
    values: Vec<Entry>,
    leaves: Vec<Leaf>,
}

impl Generator {
    /// Fills `blank` with a program, unless that turns out too long or fails too soon.
    pub fn program(mut self, blank: &Sketch) -> Option<Sketch> {
        let names: &[&str] = match self.below(16) {
            0 => &["base", "lib"],
            1..=3 => &["lib"],
            _ => &[],
        };
        let (mut modules, mut interfaces) = (vec![("main.lcon".into(), String::new())], Vec::new());
        for name in names {
            let (text, interface) = self.library(name, &interfaces);
            modules.push((format!("{name}.lcon"), text));
            interfaces.push(interface);
        }
        let (text, input) = self.main(&interfaces);
        if modules.iter().map(|(_, text)| text).chain([&text]).any(|text| text.len() > LONGEST) {
            return None;
        }
        let sketch = |generator: &Self, history: &str| {
            let mut modules = modules.clone();
            modules[0].1 = generator.closing(&format!("{text}{history}"));
            Sketch { modules, input: input.clone(), ..blank.clone() }
        };
        // What cannot be run at all is a finding, and is kept for the tester to report.
        let history = self.history(|generator, history| {
            let examined = sketch(generator, history).case().examine(&[], &[]);
            examined.map_or(true, |it| matches!(it.trial.original.outcome, Outcome::Value(_)))
        })?;
        Some(sketch(&self, &history))
    }

    /// Starts a module: its imports, and the predicates that it will use.
    fn opening(&mut self, imports: &[Interface], export: &str) -> String {
        (self.scope, self.prelude, self.leaves) = (Vec::new(), Vec::new(), builtin_leaves());
        let mut text = String::new();
        for Interface { name, values, leaves } in imports {
            text += &optional!("import \"{name}.lcon\" as {name};\n");
            let value =
                |entry: &Entry| Entry::new(format!("{name}.{}", entry.text), entry.ty.clone());
            self.scope.extend(values.iter().map(value));
            let leaf = |leaf: &Leaf| Leaf::new(format!("{name}.{}", leaf.text), leaf.passes);
            self.leaves.extend(leaves.iter().map(leaf));
        }
        for _ in 0..self.pick(&[0, 1, 2, 3]) {
            text += &self.declare_predicate(export);
        }
        if self.chance(10) {
            text += &self.declare_assumption();
        }
        if self.style.loose {
            self.loosen();
        }
        text
    }

    fn top_level(&mut self, export: &str) -> String {
        (self.budget, self.ornaments) = (self.pick(&[3, 6, 10, 16]), self.pick(&[2, 4, 7]));
        if self.style.loose {
            self.budget = self.budget.min(5);
        }
        match self.below(60) {
            0 => self.shadow_builtin(),
            _ => self.declaration(export, Generator::DEPTH),
        }
    }

    /// The module's text, after the stock declarations that it turned out to need.
    fn closing(&self, text: &str) -> String {
        self.prelude.iter().map(|decl| optional!("{decl}")).collect::<String>() + text
    }

    fn library(&mut self, name: &'static str, imports: &[Interface]) -> (String, Interface) {
        let mut text = self.opening(imports, "export ");
        let hides = self.bag.is_none() && self.chance(60);
        if hides {
            self.style.data = self.style.data.max(50);
            text += &self.declare_bag();
        }
        let mut values = Vec::new();
        for _ in 0..self.pick(&[1, 2, 2, 3]) {
            if self.chance(25) {
                text += &self.top_level("");
            }
            let known: Vec<String> = self.scope.iter().map(|entry| entry.text.clone()).collect();
            text += &self.top_level("export ");
            values.extend(self.scope.iter().filter(|entry| !known.contains(&entry.text)).cloned());
        }
        if let Some(bag) = self.bag.as_mut().filter(|_| hides) {
            bag.prefix = format!("{name}.");
        }
        (self.closing(&text), Interface { name, values, leaves: take(&mut self.exported_leaves) })
    }

    /// The main module up to its history, and the input.
    fn main(&mut self, imports: &[Interface]) -> (String, String) {
        let mut text = self.opening(imports, "");
        let mut input = "null".into();
        if self.chance(65) {
            let ty = self.record_ty(Generator::input_ty);
            input = self.json(&ty);
            if self.chance(25) {
                text += &optional!("let input @ {} = input;\n", self.flat_contract(&ty));
            }
            let fields = if let Ty::Record(fields) = ty { fields } else { Vec::new() };
            let field = |(key, ty)| Entry::new(format!("input.{key}"), ty);
            self.scope.extend(fields.into_iter().map(field));
        }
        let count = if imports.is_empty() { self.pick(&[1, 1, 1, 2, 2, 3]) } else { self.below(2) };
        for _ in 0..count {
            text += &self.top_level("");
        }
        (text, input)
    }

    fn input_ty(&mut self) -> Ty {
        let scalar = Ty::Scalar(self.scalars());
        match self.below(10) {
            0 | 1 => Ty::Counter,
            2..=5 if self.style.data > 0 => match self.style.shape {
                Shape::Tree => Ty::Record(vec![("a", scalar)]),
                shape => Ty::Data(shape, Box::new(scalar)),
            },
            _ => scalar,
        }
    }

    fn json(&mut self, ty: &Ty) -> String {
        match ty {
            Ty::Record(fields) => {
                let quoted = |key: &str| format!("\"{}\"", key.trim_matches('"'));
                let fields =
                    fields.iter().map(|(key, ty)| format!("{}: {}", quoted(key), self.json(ty)));
                format!("{{{}}}", fields.collect::<Vec<_>>().join(", "))
            }
            Ty::Data(shape, item) => {
                let items: Vec<String> = (0..self.below(4)).map(|_| self.json(item)).collect();
                let link = |tail, head| format!("{{\"head\": {head}, \"tail\": {tail}}}");
                match shape {
                    Shape::Chain => items.into_iter().fold("null".into(), link),
                    _ => format!("[{}]", items.join(", ")),
                }
            }
            _ => {
                // What the simplifier cannot see is the best place for a mistake.
                let slips = (0..3).any(|_| self.slips());
                let near = slips.then(|| self.near(ty).scalars()).flatten();
                let extreme = *ty != Ty::Counter && self.chance(self.style.extremes);
                let scalars = near.or(ty.scalars());
                scalars.map_or("null", |scalars| scalars.literal(&mut self.rng, extreme)).into()
            }
        }
    }
}
