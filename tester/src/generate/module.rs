//! Whole modules, the imports between them, and the input.

use super::Generator;
use super::flat::{Leaf, builtin_leaves};
use super::scope::Entry;
use crate::code::optional;
use crate::sketch::{MAIN, Module, Sketch, Witness};
use script::Outcome;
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
    pub fn program(mut self, blank: &Sketch, witness: Witness) -> Option<Sketch> {
        let names: &[&str] = match self.below(16) {
            0 => &["base", "lib"],
            1..=3 => &["lib"],
            _ => &[],
        };
        let (mut modules, mut interfaces) =
            (vec![Module { name: MAIN.into(), text: String::new() }], Vec::new());
        for name in names {
            let (text, interface) = self.library(name, &interfaces);
            modules.push(Module { name: format!("{name}.lcon"), text });
            interfaces.push(interface);
        }
        let text = self.main(&interfaces);
        if modules.iter().map(|it| &it.text).chain([&text]).any(|text| text.len() > LONGEST) {
            return None;
        }
        let sketch = |generator: &Self, history: &str| {
            let mut modules = modules.clone();
            modules[0].text = generator.closing(&format!("{text}{history}"));
            Sketch { modules, inputs: vec![generator.first_input()], ..blank.clone() }
        };
        // What cannot be run at all is a finding, and is kept for the tester to report.
        let history = self.history(|generator, history| {
            let examined = witness.case(&sketch(generator, history)).examine(&[], &[]);
            examined.map_or(true, |it| matches!(it.outcome(), Some(Outcome::Value(_))))
        })?;
        let sketch = sketch(&self, &history);
        let inputs = self.inputs(|name| sketch.modules.iter().any(|it| it.text.contains(name)));
        Some(Sketch { inputs, ..sketch })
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
        for _ in 0..self.pick(&[0, 1, 2, 3]).max(u32::from(self.style.hostile)) {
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

    /// The main module up to its history.
    fn main(&mut self, imports: &[Interface]) -> String {
        let mut text = self.opening(imports, "");
        if self.chance(50) {
            text += &self.declare_input();
        }
        let count = if imports.is_empty() { self.pick(&[1, 1, 2, 2, 2, 3]) } else { self.below(2) };
        (0..count).for_each(|_| text += &self.top_level(""));
        text
    }
}
