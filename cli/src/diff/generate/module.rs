//! Whole modules, the imports between them, and the input.

use super::Generator;
use super::code::{atom, optional};
use super::flat::{Leaf, builtin_leaves};
use super::scope::Entry;
use super::ty::{Shape, Ty};
use std::mem::take;

/// What a library offers.
struct Interface {
    name: &'static str,
    values: Vec<Entry>,
    leaves: Vec<Leaf>,
}

impl Generator {
    /// The file names and the marked texts of the modules, the main one first; and the input.
    pub fn program(mut self) -> (Vec<(String, String)>, String) {
        let names: &[&str] =
            self.pick(&[&[][..], &[], &[], &[], &[], &["lib"], &["lib"], &["base", "lib"]]);
        let (mut modules, mut interfaces) = (Vec::new(), Vec::new());
        for name in names {
            let (text, interface) = self.library(name, &interfaces);
            modules.push((format!("{name}.lcon"), text));
            interfaces.push(interface);
        }
        let (text, input) = self.main(&interfaces);
        modules.insert(0, ("main.lcon".into(), text));
        (modules, input)
    }

    /// Starts a module: its imports, and the predicates that it will use.
    fn opening(&mut self, imports: &[Interface], export: &str) -> String {
        (self.scope, self.leaves) = (Vec::new(), builtin_leaves());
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
        text
    }

    fn top_level(&mut self, export: &str) -> String {
        (self.budget, self.ornaments) = (self.pick(&[3, 6, 10, 16]), self.pick(&[2, 4, 7]));
        match self.below(60) {
            0 => self.shadow_builtin(),
            _ => self.declaration(export, Generator::DEPTH),
        }
    }

    /// The module's text, after the stock declarations that it turned out to need.
    fn closing(&mut self, text: &str) -> String {
        take(&mut self.prelude).iter().map(|decl| optional!("{decl}")).collect::<String>() + text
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

    fn main(&mut self, imports: &[Interface]) -> (String, String) {
        let mut text = self.opening(imports, "");
        let mut input = "null".into();
        if self.chance(60) {
            let ty = self.record_ty(Generator::input_ty);
            input = self.json(&ty);
            if self.chance(30) {
                text += &optional!("let input @ {} = input;\n", self.flat_contract(&ty));
            }
            let Ty::Record(fields) = ty else { return (text, input) };
            self.scope
                .extend(fields.into_iter().map(|(key, ty)| Entry::new(format!("input.{key}"), ty)));
        }
        for _ in 0..if imports.is_empty() { self.pick(&[1, 1, 2, 2, 3, 4]) } else { self.below(2) }
        {
            text += &self.top_level("");
        }
        // A function that is never called tests little, and one that is called once tests less.
        let mut functions = self.scope.clone();
        functions.retain(|entry| entry.ty.is_function() && self.chance(80));
        let mut subjects: Vec<_> = functions.into_iter().map(Some).collect();
        for _ in 0..self.pick(&[1, 1, 2, 3]) {
            subjects.push(self.find(|entry| entry.ty.is_function()).filter(|_| self.chance(85)));
        }
        let uses: String = subjects.into_iter().map(|subject| self.final_use(subject)).collect();
        (self.closing(&(text + &atom!("[{uses}]"))), input)
    }

    /// An item of the program's result.
    fn final_use(&mut self, function: Option<Entry>) -> String {
        (self.budget, self.ornaments) =
            (if function.is_some() { self.pick(&[1, 1, 4]) } else { 8 }, 2);
        let code = match function {
            Some(function) => self.exercise(&function),
            None => {
                let ty = self.ty(1);
                let code = self.expr(&ty, Generator::DEPTH - 1);
                self.exercise(&Entry::new(code, ty))
            }
        };
        // What a library hands out is given back to it, which is when a spoilt value shows.
        match self.bag.clone().filter(|_| self.chance(40)) {
            Some(bag) => {
                let returned =
                    self.derived(&bag.ty(), 1).unwrap_or_else(|| self.expr(&bag.ty(), 1));
                optional!("{code}, ") + &optional!("{}, ", self.extended(&bag.ty(), returned))
            }
            None => optional!("{code}, "),
        }
    }

    fn extended(&mut self, ty: &Ty, code: String) -> String {
        let Ty::Data(shape, item) = ty else { return code };
        let head = self.expr(item, 0);
        self.cons(*shape, head, code)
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
