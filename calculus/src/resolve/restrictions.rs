//! The static restrictions on contracts. They are noted while names are resolved, and enforced
//! once every declaration is known.

use super::Resolved;
use super::growth::{self, Passed};
use crate::term::*;
use crate::{Diagnostic, Span};

use rustc_hash::{FxHashMap, FxHashSet};

/// A place that takes flat contracts only.
#[derive(Clone, Copy)]
pub enum Flatness {
    Test,
    Twin,
    Assume,
    OrElse,
    Shared,
}

impl Flatness {
    fn place(self) -> &'static str {
        match self {
            Flatness::Test => "a test with `is` or `meets`",
            Flatness::Twin => "a constructor that its `type` lists twice",
            Flatness::Assume => "`assume`",
            Flatness::OrElse => "`||`",
            Flatness::Shared => "an assertion with several targets",
        }
    }
}

#[derive(Default)]
pub struct Restrictions {
    flat: Vec<(Contract, Flatness)>,
    guards: Vec<Contract>,
    outlined: Vec<Contract>,
    arguments: Vec<Passed>,
}

impl Restrictions {
    /// Notes that `contract` must be flat.
    pub fn flat(&mut self, contract: &Contract, why: Flatness) {
        self.flat.push((contract.clone(), why));
    }

    /// Notes that `contract` is on a `fun` declaration.
    pub fn guard(&mut self, contract: &Contract) {
        self.guards.push(contract.clone());
    }

    /// Notes that `contract` must be a `type`.
    pub fn outlined(&mut self, contract: &Contract) {
        self.outlined.push(contract.clone());
    }

    /// Notes that `arg`, which is at `span`, is given for `param`.
    pub fn argument(&mut self, param: Param, arg: &Arg, span: Span) {
        self.arguments.push(Passed { param, arg: arg.clone(), span });
    }

    pub fn enforce(&self, tables: &mut Tables) -> Resolved<()> {
        for id in tables.defs() {
            expose(tables, id, &mut FxHashSet::default())?;
        }
        growth::refuse(&self.arguments)?;
        let is_type = |contract: &Contract| match contract.kind() {
            ContractKind::Named(id, _) => matches!(tables[*id].body, DefBody::Variants { .. }),
            _ => false,
        };
        if let Some(other) = self.outlined.iter().find(|contract| !is_type(contract)) {
            return Err(Diagnostic::error("`Outline` takes the name of a `type`")
                .at(other.span(), "this is none"));
        }
        self.refuse_delayed(tables)?;
        match self.guards.iter().find(|c| matches!(tables.sort(c), Sort::Flat | Sort::Mixed)) {
            None => Ok(()),
            Some(guard) => Err(Diagnostic::error("a `fun` declaration takes a function contract")
                .at(guard.span(), "this would check the function itself, at once")
                .note("Write the arguments and the result: (Number, Number) -> Number.")),
        }
    }

    /// A parameter in a flat place makes a flat place of each argument that is given for it.
    fn refuse_delayed(&self, tables: &Tables) -> Resolved<()> {
        let mut given: FxHashMap<ParamId, Vec<&Contract>> = FxHashMap::default();
        for Passed { param, arg, .. } in &self.arguments {
            if let (Param::Contract(param), Arg::Contract(arg)) = (param, arg) {
                given.entry(*param).or_default().push(arg);
            }
        }
        let mut todo: Vec<_> =
            self.flat.iter().rev().map(|(contract, why)| (contract, *why)).collect();
        let mut seen = FxHashSet::default();
        while let Some((contract, why)) = todo.pop() {
            let inner = match contract.kind() {
                ContractKind::Param(id) => given.remove(id).unwrap_or_default(),
                _ if !seen.insert(contract.span()) => continue,
                ContractKind::Junction(..) => contract.parts(),
                _ => (tables.bearing_parts(contract).filter(|_| tables.is_flat(contract)))
                    .ok_or_else(|| not_flat(contract.span(), why))?,
            };
            todo.extend(inner.into_iter().rev().map(|part| (part, why)));
        }
        Ok(())
    }
}

fn not_flat(span: Span, why: Flatness) -> Diagnostic {
    Diagnostic::error(format!("{} takes flat contracts only", why.place()))
        .at(span, "this has a function contract in it")
        .note("`Function` is the flat contract that any function meets.")
}

/// The arguments of an alias that end up under nothing but `&` and `|`.
fn exposed_parts<'c>(tables: &Tables, contract: &'c Contract) -> Vec<&'c Contract> {
    let ContractKind::Named(id, args) = contract.kind() else { return Vec::new() };
    let exposed = args.iter().zip(&tables.exposed[id]).filter(|(_, exposed)| **exposed);
    exposed.filter_map(|(arg, _)| arg.contract()).collect()
}

/// Records which parameters of a declaration are exposed, and refuses it if it is so itself.
fn expose(tables: &mut Tables, id: DefId, open: &mut FxHashSet<DefId>) -> Resolved<()> {
    if tables.exposed.contains_key(&id) {
        return Ok(());
    }
    open.insert(id);
    let mut exposed = vec![false; tables[id].params.len()];
    let mut todo = match &tables[id].body {
        DefBody::Alias(body) => vec![body.clone()],
        DefBody::Variants { .. } => vec![],
    };
    while let Some(contract) = todo.pop() {
        match contract.kind() {
            ContractKind::Junction(_, a, b) => todo.extend([b.clone(), a.clone()]),
            ContractKind::Param(param) => {
                let params = tables[id].params.iter().zip(&mut exposed);
                params.for_each(|(p, exposed)| *exposed |= *p == Param::Contract(*param));
            }
            ContractKind::Named(inner, _) if open.contains(inner) => {
                let name = &tables[*inner].name;
                return Err(Diagnostic::error(format!(
                    "the contract `{name}` is defined as itself"
                ))
                .at(contract.span(), "checking this would never end")
                .note(
                    "A contract may mention itself under `->`, `List`, a record or list shape, or a `type`.",
                ));
            }
            ContractKind::Named(inner, _) => {
                expose(tables, *inner, open)?;
                todo.extend(exposed_parts(tables, &contract).into_iter().cloned());
            }
            _ => {}
        }
    }
    open.remove(&id);
    tables.exposed.insert(id, exposed);
    Ok(())
}
