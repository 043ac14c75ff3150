//! What is in scope, and the ways to get a value of some type out of it.

use super::Generator;
use super::scalar::Scalars;
use super::ty::Ty;
use crate::code::atom;

/// Few, so that they shadow one another, and like those that the simplifier makes up.
const NAMES: [&str; 14] =
    ["x", "x", "y", "z", "n", "v", "w", "a", "b", "d", "r", "x_1", "blame", "meets"];

/// Something that can be named.
#[derive(Clone)]
pub struct Entry {
    /// A variable, or a path from one.
    pub text: String,
    pub ty: Ty,
    /// For a recursive call, the smaller first argument. `ty` lacks that parameter.
    pub descent: Option<String>,
}

impl Entry {
    pub fn new(text: impl Into<String>, ty: Ty) -> Entry {
        Entry { text: text.into(), ty, descent: None }
    }

    fn mentions(&self, name: &str) -> bool {
        let starts = |text: &String| text.split(['.', ' ']).next() == Some(name);
        starts(&self.text) || self.descent.as_ref().is_some_and(starts)
    }

    pub fn is_name(&self) -> bool {
        self.descent.is_none() && !self.text.contains('.')
    }
}

/// Whether calling `ty` and selecting from it can give a `wanted`.
fn leads_to(ty: &Ty, wanted: &Ty) -> bool {
    ty.fits(wanted) || leads_on_to(ty, wanted)
}

fn leads_on_to(ty: &Ty, wanted: &Ty) -> bool {
    match ty {
        Ty::Function(signatures) => signatures.iter().any(|s| leads_to(&s.result, wanted)),
        Ty::Record(fields) => fields.iter().any(|(_, field)| leads_to(field, wanted)),
        _ => false,
    }
}

impl Generator {
    /// Generates something whose names go out of scope after it.
    pub fn scoped<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let made = generate(self);
        self.scope = outer;
        made
    }

    pub fn bind(&mut self, name: &str, ty: Ty) {
        self.scope.retain(|entry| !entry.mentions(name));
        self.scope.push(Entry::new(name, ty));
    }

    /// So many different names.
    pub fn names(&mut self, count: usize) -> Vec<&'static str> {
        let mut names = Vec::new();
        while names.len() < count {
            let name = self.pick(&NAMES);
            names.extend((!names.contains(&name)).then_some(name));
        }
        names
    }

    /// A name that no other declaration has.
    pub fn fresh(&mut self, stem: &str) -> String {
        self.serial += 1;
        format!("{stem}{}", self.serial)
    }

    /// An entry that passes `test`; most often a recent one.
    pub fn find(&mut self, test: impl Fn(&Entry) -> bool) -> Option<Entry> {
        let found: Vec<usize> = (0..self.scope.len()).filter(|at| test(&self.scope[*at])).collect();
        let at = self.below(found.len()).max(self.below(found.len()));
        found.get(at).map(|at| self.scope[*at].clone())
    }

    /// A variable or a field that has the type.
    pub fn variable(&mut self, wanted: &Ty) -> Option<String> {
        let entry = self.find(|entry| entry.descent.is_none() && entry.ty.fits(wanted))?;
        Some(atom!("{}", entry.text))
    }

    /// A value got by calling something in scope, or selecting from it.
    pub fn derived(&mut self, wanted: &Ty, depth: u32) -> Option<String> {
        let entry = self.find(|entry| leads_on_to(&entry.ty, wanted))?;
        let (mut code, mut ty) = self.step(&entry, |ty| leads_to(ty, wanted), depth);
        while !ty.fits(wanted) {
            (code, ty) = self.step(&Entry::new(code, ty), |ty| leads_to(ty, wanted), depth);
        }
        Some(code)
    }

    /// One call of `entry`, or one field of it, whose type is `useful`. There must be one.
    pub fn step(
        &mut self,
        entry: &Entry,
        useful: impl Fn(&Ty) -> bool,
        depth: u32,
    ) -> (String, Ty) {
        let mut code = entry.text.clone();
        match &entry.ty {
            Ty::Function(signatures) => {
                let choices: Vec<_> = signatures.iter().filter(|s| useful(&s.result)).collect();
                let signature = self.pick(&choices);
                let share =
                    if self.style.probes { self.style.contracts } else { self.style.contracts / 3 };
                while entry.descent.is_none() && self.budget > 0 && self.chance(share) {
                    self.budget -= 1;
                    code = self.assert(atom!("{code}"), &entry.ty);
                }
                let mut args: Vec<String> = entry.descent.iter().cloned().collect();
                args.extend(signature.params.iter().map(|param| self.expr(param, depth)));
                if self.chance(30) && self.slips() {
                    args.push("0".into());
                }
                (atom!("{code}({})", args.join(", ")), signature.result.clone())
            }
            Ty::Record(fields) => {
                let choices: Vec<_> = fields.iter().filter(|(_, ty)| useful(ty)).collect();
                let (key, ty) = self.pick(&choices);
                (atom!("{code}.{key}"), ty.clone())
            }
            ty => (code, ty.clone()),
        }
    }

    /// Calls `entry` until what is left has no function outermost.
    pub fn exercise(&mut self, entry: &Entry) -> String {
        match &entry.ty {
            Ty::Function(_) => {
                let (code, ty) = self.step(entry, |_| true, 1);
                self.exercise(&Entry::new(code, ty))
            }
            Ty::Record(fields) if fields.iter().any(|(_, field)| field.is_function()) => {
                let (code, ty) = self.step(entry, Ty::is_function, 1);
                self.exercise(&Entry::new(code, ty))
            }
            Ty::Either(_, inner) if inner.is_function() => self.scoped(|generator| {
                generator.bind("it", Ty::Scalar(Scalars::ALL));
                let call = generator.exercise(&Entry::new("it", (**inner).clone()));
                atom!("(let it = {}; if it is Function then {call} else it)", entry.text)
            }),
            Ty::Data(_, item) if item.is_function() => {
                let call = self
                    .scoped(|generator| generator.exercise(&Entry::new("it", (**item).clone())));
                atom!("(match {} {{ [it, .._] => {call}, _ => null }})", entry.text)
            }
            _ => atom!("{}", entry.text),
        }
    }
}
