//! Expressions of a given type, save for slips.

use super::Generator;
use super::flat::{SPIN, kinds};
use super::scalar::{ORDERINGS, Scalars, Test};
use super::scope::Entry;
use super::ty::Ty;
use crate::code::{atom, expr, optional};
use calculus::term::Prim;
use calculus::value::Num;

impl Generator {
    pub fn expr(&mut self, ty: &Ty, depth: u32) -> String {
        if self.slips() {
            return self.mistake(ty);
        }
        self.budget = self.budget.saturating_sub(1);
        let depth = if self.budget == 0 { 0 } else { depth };
        let code = match depth.checked_sub(1) {
            Some(depth) => (0..4).find_map(|_| self.compound(ty, depth)),
            None => None,
        };
        let code = code.or_else(|| self.chance(70).then(|| self.variable(ty)).flatten());
        let mut code = code.unwrap_or_else(|| self.introduce(ty, depth.saturating_sub(1)));
        while self.budget > 0 && self.chance(self.style.contracts) {
            self.budget -= 1;
            code = self.assert(code, ty);
        }
        code
    }

    fn mistake(&mut self, ty: &Ty) -> String {
        match self.below(80) {
            0 => atom!("error(\"{}\")", self.fresh("e")),
            1 => expr!("1 / 0"),
            2 if self.style.hostile => atom!("{}(0)", self.needs(SPIN, "spin")),
            3 => expr!("{} @{} Never", self.constant(ty), self.label()),
            _ if *ty == Ty::Counter => atom!("{}", self.pick(&["(-1)", "1.5", "2.0", "\"a\""])),
            _ => {
                let near = self.near(ty);
                self.carefully(|generator| generator.constant(&near))
            }
        }
    }

    /// A value that is made on the spot from constants.
    pub fn constant(&mut self, ty: &Ty) -> String {
        self.scoped(|generator| {
            generator.scope.clear();
            generator.introduce(ty, 0)
        })
    }

    fn compound(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        match self.below(20) {
            0..=2 | 16.. if self.style.numeric => self.operation(ty, depth),
            0..=5 => self.derived(ty, depth),
            6..=9 => self.operation(ty, depth),
            10 | 11 => Some(self.conditional(ty, depth)),
            12 | 13 => Some(self.block(ty, depth)),
            14 | 15 => self.analysis(ty, depth),
            16 => Some(self.applied_lambda(ty, depth)),
            17 => Some(self.introduce(ty, depth)),
            _ => self.variable(ty),
        }
    }

    /// The form that makes values of the type.
    pub fn introduce(&mut self, ty: &Ty, depth: u32) -> String {
        match ty {
            Ty::Counter | Ty::Scalar(_) if self.chance(self.style.unknowns) => self.unknown(ty),
            Ty::Counter => atom!("{}", Scalars::SMALL.literal(&mut self.rng, false)),
            Ty::Scalar(scalars) => self.literal(*scalars),
            Ty::Either(scalars, _) if self.chance(40) => self.literal(*scalars),
            Ty::Either(_, other) => self.introduce(other, depth),
            Ty::Data(shape, item) => self.data(*shape, item, depth),
            Ty::Record(fields) if depth > 0 && !fields.is_empty() && self.chance(30) => {
                let (key, field) = self.pick(fields);
                atom!("{{..{}, {key}: {}}}", self.expr(ty, depth - 1), self.expr(&field, depth - 1))
            }
            Ty::Record(fields) => {
                let mut fields: Vec<String> = fields
                    .iter()
                    .map(|(key, ty)| format!("{key}: {}", self.expr(ty, depth)))
                    .collect();
                fields.extend(self.chance(20).then(|| "extra: 0".into()));
                if self.chance(30) {
                    fields.reverse();
                }
                atom!("{{{}}}", fields.join(", "))
            }
            Ty::Function(signatures) => {
                let (params, body) = self.lambda(signatures, depth);
                expr!("fun ({params}) => {body}")
            }
        }
    }

    fn literal(&mut self, scalars: Scalars) -> String {
        let extreme = self.chance(self.style.extremes);
        match scalars.literal(&mut self.rng, extreme) {
            negative if negative.starts_with('-') => expr!("{negative}"),
            literal => atom!("{literal}"),
        }
    }

    fn operation(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        if self.style.library
            && self.chance(60)
            && let Some(call) = self.library_call(ty, depth)
        {
            return Some(call);
        }
        let Ty::Scalar(wanted) = *ty else { return None };
        let kind = wanted.one(&mut self.rng);
        if kind.within(Scalars::NUMBER) {
            (0..8).find_map(|_| self.arithmetic(wanted, depth))
        } else if kind.within(Scalars::TEXT) && Scalars::TEXT.within(wanted) {
            Some(expr!("{} + {}", self.expr(&Ty::Scalar(Scalars::TEXT), depth), self.literal(kind)))
        } else {
            Scalars::BOOLEAN.within(wanted).then(|| self.condition(depth))
        }
    }

    /// Numbers to compute with: those of a variable, which it gives too, or any others.
    fn operand(&mut self) -> (Scalars, Option<String>) {
        let numbers = |entry: &Entry| entry.ty.scalars().filter(|s| s.within(Scalars::NUMBER));
        match (self.find(|entry| numbers(entry).is_some()), self.below(10)) {
            (Some(entry), 0..=4) => (numbers(&entry).unwrap_or(Scalars::NONE), Some(entry.text)),
            (_, 5..=7) => (self.pick(&[Scalars::SMALL, Scalars::NUMBER]).one(&mut self.rng), None),
            _ => (self.scalars() & Scalars::NUMBER, None),
        }
    }

    fn arithmetic(&mut self, wanted: Scalars, depth: u32) -> Option<String> {
        use Prim::*;
        let op = self.pick(&[Add, Add, Sub, Sub, Mul, Mul, Div, Quot, Rem, Neg]);
        let (left, right) = (self.operand(), self.operand());
        let results = match op {
            Neg => Scalars::of(Num::Int(-1)).apply(Mul, right.0)?,
            _ => left.0.apply(op, right.0)?,
        };
        // A result that is only sometimes out of range is what an analysis must not overlook.
        let nearly = results.len() > 3 && (results - wanted).len() == 1 && self.style.slips > 0;
        if results.is_empty() || !(results.within(wanted) || nearly && self.chance(30)) {
            return None;
        }
        let mut spell = |(scalars, name): (Scalars, Option<String>)| match name {
            Some(name) if self.chance(self.style.contracts) => {
                self.assert(atom!("{name}"), &Ty::Scalar(scalars))
            }
            Some(name) => atom!("{name}"),
            None => self.expr(&Ty::Scalar(scalars), depth),
        };
        let code = match op {
            Neg => expr!("-{}", spell(right)),
            _ => expr!("{} {} {}", spell(left), op.name(), spell(right)),
        };
        Some(match self.below(if self.style.numeric { 4 } else { 40 }) {
            0 => self.tempt(code, &Ty::Scalar(results)),
            1 | 2 => self.assert(code, &Ty::Scalar(results)),
            _ => code,
        })
    }

    fn condition(&mut self, depth: u32) -> String {
        match self.below(8) {
            0 | 1 => {
                let op = self.pick(&ORDERINGS).name();
                expr!("{} {op} {}", self.expr(&Ty::NUMBER, depth), self.expr(&Ty::NUMBER, depth))
            }
            2 => {
                let ty = self.ty(1);
                expr!("{} == {}", self.expr(&ty, depth), self.expr(&ty, depth))
            }
            3 => {
                let ty = self.ty(1);
                let tested = if self.chance(50) { self.near(&ty) } else { ty.clone() };
                expr!("{} is {}", self.expr(&ty, depth), self.flat_contract(&tested))
            }
            4 => {
                let ty = self.ty(1);
                expr!("!{}", self.expr(&ty, depth))
            }
            _ => {
                let [test, yes, no] = self.branches(&Ty::BOOLEAN, depth);
                if self.chance(50) { expr!("{test} && {yes}") } else { expr!("{test} || {no}") }
            }
        }
    }

    fn conditional(&mut self, ty: &Ty, depth: u32) -> String {
        let [test, mut yes, mut no] = self.branches(ty, depth);
        if self.chance(self.style.contracts) {
            let assertion = self.assertion(ty);
            yes = expr!("{yes} {assertion}");
            no = expr!("{no} {}", if self.chance(75) { assertion } else { self.assertion(ty) });
        }
        match self.below(8) {
            0 => expr!("match 0 {{ _ if {test} => {yes}, _ => {no} }}"),
            _ => expr!("if {test} then {yes} else {no}"),
        }
    }

    /// A condition and two branches, each of which may rely on what it shows.
    fn branches(&mut self, ty: &Ty, depth: u32) -> [String; 3] {
        let subject = self.find(|entry| matches!(entry.ty, Ty::Scalar(_)));
        let tests: Vec<Test> = (0..4).map(|_| Test::random(&mut self.rng, 1)).collect();
        if let Some(Entry { text, ty: Ty::Scalar(scalars), .. }) = subject
            && let Some(test) = tests.iter().find(|test| scalars.within(test.yes | test.no))
        {
            let [yes, no] = [test.yes, test.no].map(|side| {
                self.knowing(&text, Ty::Scalar(scalars & side), |generator| {
                    generator.expr(ty, depth)
                })
            });
            return [expr!("{}", test.on(&text)), yes, no];
        }
        [self.expr(&Ty::BOOLEAN, depth), self.expr(ty, depth), self.expr(ty, depth)]
    }

    /// Generates a branch in which `name` has a narrower type. If that is empty the branch is
    /// dead, and so it is made full of mistakes, which must not be found.
    pub fn knowing(
        &mut self,
        name: &str,
        ty: Ty,
        make: impl FnOnce(&mut Self) -> String,
    ) -> String {
        self.scoped(|generator| {
            if ty == Ty::Scalar(Scalars::NONE) {
                return generator.recklessly(make);
            }
            generator.scope.retain(|entry| entry.text != name);
            generator.scope.push(Entry::new(name, ty.clone()));
            let code = make(generator);
            match generator.chance(generator.style.contracts) {
                _ if generator.style.numeric && generator.chance(40) => {
                    expr!("let _ = {}; {code}", generator.tempt(atom!("{name}"), &ty))
                }
                true => expr!("let _ = {}; {code}", generator.assert(atom!("{name}"), &ty)),
                false => code,
            }
        })
    }

    /// Takes apart something in scope.
    fn analysis(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        let entry = self.find(|entry| !matches!(entry.ty, Ty::Function(_)))?;
        let name = &entry.text;
        match &entry.ty {
            Ty::Data(shape, item) => self.dissect(name, *shape, item, |g, _| g.expr(ty, depth)),
            Ty::Record(fields) => {
                let (key, field) = fields.get(self.below(fields.len()))?;
                let part = self.names(1)[0];
                let body = self.scoped(|generator| {
                    generator.bind(part, field.clone());
                    generator.expr(ty, depth)
                });
                Some(expr!("let {{{key}: {part}}} = {name}; {body}"))
            }
            Ty::Either(scalars, other) => {
                let yes = self.knowing(name, Ty::Scalar(*scalars), |g| g.expr(ty, depth));
                let no = self.knowing(name, (**other).clone(), |g| g.expr(ty, depth));
                Some(expr!("if {name} is {} then {yes} else {no}", kinds(*scalars)))
            }
            other => {
                let scalars = other.scalars()?;
                let class = scalars.one(&mut self.rng);
                let (literal, same) = (class.literal(&mut self.rng, false), class.equals());
                let yes = self.knowing(name, Ty::Scalar(scalars & same), |g| g.expr(ty, depth));
                let rest = self.names(1)[0];
                let no = self.scoped(|generator| {
                    generator.bind(rest, Ty::Scalar(scalars));
                    generator.knowing(rest, Ty::Scalar(scalars - same), |g| g.expr(ty, depth))
                });
                Some(expr!(
                    "match {name} {{ {} {rest} => {no} }}",
                    optional!("{literal} => {yes},")
                ))
            }
        }
    }

    fn block(&mut self, ty: &Ty, depth: u32) -> String {
        self.scoped(|generator| {
            let count = generator.pick(&[1, 1, 2, 3]);
            let mut decls = String::new();
            for _ in 0..count {
                decls += &generator.declaration("", depth);
                if let Some(last) = generator
                    .scope
                    .last()
                    .cloned()
                    .filter(|last| last.ty.is_function() && last.descent.is_none())
                    && generator.chance(60)
                {
                    decls += &optional!("let _ = {};\n", generator.exercise(&last));
                }
            }
            expr!("{decls}{}", generator.expr(ty, depth))
        })
    }

    fn applied_lambda(&mut self, ty: &Ty, depth: u32) -> String {
        let params = (0..self.pick(&[1, 1, 2])).map(|_| self.ty(1)).collect();
        let function = Ty::function(params, ty.clone());
        let callee = Entry::new(self.introduce(&function, depth), function);
        self.step(&callee, |_| true, depth).0
    }
}
