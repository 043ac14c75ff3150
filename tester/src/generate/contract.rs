//! Contracts that the values of a type meet, save for slips.

use super::Generator;
use super::scalar::Scalars;
use super::ty::{Signature, Ty};
use crate::code::{catom, contract, expr, optional};

const MAP: &str = "contract Map(A, B) = A -> B;\n";

/// Which contracts a place takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Flat,
    Any,
}

impl Generator {
    /// `code` under an assertion.
    pub fn assert(&mut self, code: String, ty: &Ty) -> String {
        expr!("{code} {}", self.assertion(ty))
    }

    pub fn assertion(&mut self, ty: &Ty) -> String {
        format!("@{} {}", self.label(), self.contract(ty))
    }

    /// A label of its own, one that others have too, or none.
    pub fn label(&mut self) -> String {
        match self.below(10) {
            0 => String::new(),
            1 => "[l]".into(),
            _ => format!("[{}]", self.fresh("l")),
        }
    }

    pub fn contract(&mut self, ty: &Ty) -> String {
        self.contract_of(ty, Sort::Any, 2)
    }

    pub fn flat_contract(&mut self, ty: &Ty) -> String {
        self.contract_of(ty, Sort::Flat, 1)
    }

    pub fn contract_of(&mut self, ty: &Ty, sort: Sort, depth: u32) -> String {
        if self.slips() {
            return self.mistaken(ty, sort);
        }
        if self.chance(4) {
            return catom!("Any");
        }
        match ty {
            Ty::Scalar(_) | Ty::Counter => {
                let flat = self.covering(ty.scalars().unwrap_or(Scalars::ALL), depth);
                match self.below(if self.style.mixed { 6 } else { 60 }) {
                    0 if sort == Sort::Any => contract!("{flat} | {}", self.stray_arrow()),
                    1 if sort == Sort::Any => contract!("{} & {flat}", self.stray_arrow()),
                    _ => flat,
                }
            }
            Ty::Function(_) if self.style.probes && self.adorns(30) => self.busy_predicate(ty),
            Ty::Function(_) if sort == Sort::Flat => catom!("Function"),
            Ty::Function(signatures) => self.on_function(ty, signatures, depth),
            Ty::Either(scalars, other) => {
                let sides = (self.covering(*scalars, 0), self.contract_of(other, sort, depth));
                self.either_way(sides, "|")
            }
            _ if depth > 0 && self.adorns(self.style.junctions / 2) => {
                let first = self.contract_of(ty, sort, depth - 1);
                let (second, sign) = match self.below(4) {
                    0 => (self.contract_of(ty, sort, depth - 1), "&"),
                    1 => (self.busy_predicate(ty), "&"),
                    _ => (self.mistaken(ty, Sort::Flat), "|"),
                };
                self.either_way((first, second), sign)
            }
            Ty::Data(shape, item) => self.on_data(*shape, item, sort),
            Ty::Record(fields) => self.on_record(fields, sort),
        }
    }

    fn on_record(&mut self, fields: &[(&str, Ty)], sort: Sort) -> String {
        let (mut listed, mut unlisted) = (String::new(), None);
        for (key, ty) in fields {
            let (contract, sign) = (self.contract_of(ty, sort, 1), self.pick(&["", "", "", "?"]));
            match self.chance(85) {
                true => listed += &optional!("{key}{sign}: {contract}, "),
                false => unlisted = Some(contract),
            }
        }
        // Some values have a field `extra`, which is 0.
        let rest = match self.below(16) {
            0 => format!("extra?: {}", self.covering(Scalars::SMALL, 0)),
            1 => format!("absent?: {}", self.stray_leaf()),
            2..=4 => format!("extra?: Any, ..{}", unlisted.unwrap_or("Never".into())),
            _ => String::new(),
        };
        catom!("{{{listed}{}}}", optional!("{rest}"))
    }

    /// `code` under a contract that an analysis might be tempted to think it meets.
    pub fn tempt(&mut self, code: String, ty: &Ty) -> String {
        expr!("{code} @{} {}", self.label(), self.mistaken(ty, Sort::Flat))
    }

    /// A contract that some values of the type fail.
    fn mistaken(&mut self, ty: &Ty, sort: Sort) -> String {
        match ty {
            Ty::Scalar(scalars) if self.chance(70) => {
                let overlaps = |passes: Scalars| !(passes & *scalars).is_empty();
                let leaves = (0..8).map(|_| self.leaf());
                let tighter = leaves
                    .filter(|leaf| overlaps(leaf.passes) && !scalars.within(leaf.passes))
                    .min_by_key(|leaf| (*scalars - leaf.passes).len());
                catom!("{}", tighter.map_or("Never".into(), |leaf| leaf.text))
            }
            _ => {
                let near = self.near(ty);
                self.carefully(|generator| generator.contract_of(&near, sort, 0))
            }
        }
    }

    fn either_way(&mut self, (a, b): (String, String), sign: &str) -> String {
        if self.chance(50) { contract!("{a} {sign} {b}") } else { contract!("{b} {sign} {a}") }
    }

    fn stray_arrow(&mut self) -> String {
        contract!("{} -> {}", catom!("{}", self.stray_leaf()), catom!("{}", self.stray_leaf()))
    }

    fn on_function(&mut self, ty: &Ty, signatures: &[Signature], depth: u32) -> String {
        let delayed = self.guard(signatures, depth);
        let flat = match self.below(20) {
            10.. if self.style.probes => (self.busy_predicate(ty), "&"),
            0 => return catom!("Function"),
            1 => (catom!("Function"), "&"),
            2 | 3 => (self.busy_predicate(ty), "&"),
            4 => (catom!("{}", self.stray_leaf()), "|"),
            _ => return delayed,
        };
        self.either_way((delayed, flat.0), flat.1)
    }

    /// A contract that a `fun` declaration can have: delayed, or a union of such.
    pub fn guard(&mut self, signatures: &[Signature], depth: u32) -> String {
        let delayed = self.delayed(signatures, depth);
        if depth == 0 || !self.adorns(self.style.junctions / 2) {
            return delayed;
        }
        let mut other = signatures.to_vec();
        if !self.style.loose && self.chance(70) {
            other.iter_mut().for_each(|signature| signature.result = self.near(&signature.result));
        }
        let other = self.guard(&other, depth - 1);
        self.either_way((delayed, other), "|")
    }

    fn delayed(&mut self, signatures: &[Signature], depth: u32) -> String {
        let mut arrows: Vec<String> = signatures.iter().map(|s| self.arrow(s, depth)).collect();
        while depth > 0 && arrows.len() < 4 && self.adorns(self.style.overloads) {
            let mut extra = self.pick(signatures);
            let at = self.below(extra.params.len());
            match (extra.params.get_mut(at), self.below(4)) {
                _ if self.style.loose => {}
                // An overload for some of the arguments.
                (Some(Ty::Scalar(scalars)), 0 | 1) => *scalars = *scalars & self.leaf().passes,
                // One for other arguments, which the function need not live up to.
                (Some(param), 2) => {
                    *param = self.near(param);
                    if self.chance(40) {
                        extra.result = self.near(&extra.result);
                    }
                }
                // One whose result takes other arguments.
                _ if extra.result.is_function() && self.chance(50) => {
                    extra.result = self.near(&extra.result)
                }
                _ => {}
            }
            arrows.push(self.arrow(&extra, depth - 1));
        }
        let joined = arrows.into_iter().reduce(|a, b| self.either_way((a, b), "&"));
        joined.unwrap_or_default()
    }

    fn arrow(&mut self, signature: &Signature, depth: u32) -> String {
        let depth = depth.min(1);
        self.scoped(|generator| {
            let dependent = generator.adorns(generator.style.dependent);
            let mut domain = Vec::new();
            for (name, param) in
                generator.names(signature.params.len()).iter().zip(&signature.params)
            {
                let contract = generator.contract_of(param, Sort::Any, depth);
                domain.push(if dependent { format!("{name}: {contract}") } else { contract });
                if dependent {
                    generator.bind(name, param.clone());
                }
            }
            let mut range = generator.contract_of(&signature.result, Sort::Any, depth);
            if dependent {
                let relation = match signature.result.scalars() {
                    Some(scalars) if generator.chance(50) => generator.relative(scalars),
                    _ => None,
                };
                let relation =
                    relation.unwrap_or_else(|| generator.busy_predicate(&signature.result));
                range = generator.either_way((range, relation), "&");
            }
            match domain.as_slice() {
                [only] if !dependent && generator.chance(5) => {
                    catom!("{}({only}, {range})", generator.needs(MAP, "Map"))
                }
                _ => contract!("({}) -> {range}", domain.join(", ")),
            }
        })
    }
}
