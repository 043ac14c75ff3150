//! The input. Simplifying a program costs far more than running it, so each gets several inputs.

use super::Generator;
use super::scalar::Scalars;
use super::scope::Entry;
use super::ty::{Shape, Ty};
use crate::code::{atom, optional};
use calculus::value::Num;

/// How many inputs a program gets at most, besides the one that it was written for.
const VARIATIONS: usize = 16;

/// A field of the input.
#[derive(Clone)]
pub struct Unknown {
    key: String,
    ty: Ty,
    json: String,
}

fn record(fields: impl Iterator<Item = (impl AsRef<str>, String)>) -> String {
    let fields =
        fields.map(|(key, json)| format!("\"{}\": {json}", key.as_ref().trim_matches('"')));
    format!("{{{}}}", fields.collect::<Vec<_>>().join(", "))
}

fn input(unknowns: &[Unknown]) -> String {
    record(unknowns.iter().map(|unknown| (&unknown.key, unknown.json.clone())))
}

impl Generator {
    /// Puts some fields of the input in scope. Gives any declaration that checks them.
    pub fn declare_input(&mut self) -> String {
        let whole = self.record_ty(Generator::input_ty);
        let Ty::Record(fields) = &whole else { return String::new() };
        for (key, ty) in fields {
            let name = self.add_unknown(key.to_string(), ty.clone());
            self.scope.push(Entry::new(name, ty.clone()));
        }
        match self.chance(25) {
            true => optional!("let input @ {} = input;\n", self.flat_contract(&whole)),
            false => String::new(),
        }
    }

    /// A new field of the input, which stands where a literal would.
    pub fn unknown(&mut self, ty: &Ty) -> String {
        let key = self.fresh("k");
        atom!("{}", self.add_unknown(key, ty.clone()))
    }

    fn add_unknown(&mut self, key: String, ty: Ty) -> String {
        let (name, json) =
            (format!("input.{key}"), self.carefully(|generator| generator.json(&ty)));
        self.unknowns.push(Unknown { key, ty, json });
        name
    }

    /// The input that the program is written for.
    pub fn first_input(&self) -> String {
        input(&self.unknowns)
    }

    /// That input, and others that differ in a field or in all; some have one bad field.
    /// Only the fields that `is_used` are kept.
    pub fn inputs(&mut self, is_used: impl Fn(&str) -> bool) -> Vec<String> {
        self.unknowns
            .retain(|it| !it.key.starts_with('k') || is_used(&format!("input.{}\x06", it.key)));
        let mut inputs = vec![self.first_input()];
        for round in 0..VARIATIONS.min(4 * self.unknowns.len()) {
            self.style.extremes = self.pick(&[0, 30, 80]);
            let mut unknowns = self.unknowns.clone();
            let share = self.pick(&[0, 30, 100]);
            let chosen = self.below(unknowns.len());
            for (at, unknown) in unknowns.iter_mut().enumerate() {
                if at == chosen || self.chance(share) {
                    let is_bad = at == chosen && round % 2 == 0 && !self.style.loose;
                    let slips = if is_bad { 600 } else { 0 };
                    unknown.json = self.slipping(slips, |generator| generator.json(&unknown.ty));
                }
            }
            if round % 4 == 3 {
                // Two tiny or two huge operands are what it takes to underflow or overflow.
                let (class, json) = self.pick(&[
                    (0.5, "1e-200"),
                    (0.5, "5e-324"),
                    (-1.5, "-1e-200"),
                    (12.5, "1e200"),
                    (0.0, "0.0"),
                    (2.0, "2.0"),
                ]);
                let class = Ty::Scalar(Scalars::of(Num::Float(class)));
                unknowns
                    .iter_mut()
                    .filter(|it| class.fits(&it.ty))
                    .for_each(|it| it.json = json.into());
            }
            let input = input(&unknowns);
            inputs.extend((!inputs.contains(&input)).then_some(input));
        }
        inputs
    }

    fn input_ty(&mut self) -> Ty {
        let scalar = Ty::Scalar(self.scalars());
        match (self.below(10), self.style.shape) {
            (0 | 1, _) => Ty::Counter,
            (2..=5, Shape::Tree) if self.style.data > 0 => Ty::Record(vec![("a", scalar)]),
            (2..=5, shape) if self.style.data > 0 => Ty::Data(shape, Box::new(scalar)),
            _ => scalar,
        }
    }

    fn json(&mut self, ty: &Ty) -> String {
        match ty {
            Ty::Record(fields) => record(fields.iter().map(|(key, ty)| (key, self.json(ty)))),
            Ty::Data(shape, item) => {
                let items: Vec<String> = (0..self.below(4)).map(|_| self.json(item)).collect();
                let link = |tail, head| record([("head", head), ("tail", tail)].into_iter());
                match shape {
                    Shape::Chain => items.into_iter().fold("null".into(), link),
                    _ => format!("[{}]", items.join(", ")),
                }
            }
            Ty::Counter if self.slips() => self.pick(&["-1", "1.5", "2.0", "\"a\""]).into(),
            _ => {
                let near = self.slips().then(|| self.near(ty).scalars()).flatten();
                let extreme = *ty != Ty::Counter && self.chance(self.style.extremes);
                near.or(ty.scalars())
                    .unwrap_or(Scalars::NULL)
                    .literal(&mut self.rng, extreme)
                    .into()
            }
        }
    }
}
