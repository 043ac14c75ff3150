//! The static restrictions on contracts. They are noted while names are resolved, and enforced
//! once every declaration is known.

use super::Resolved;
use crate::term::*;
use crate::{Diagnostic, Span};
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

/// A place that takes flat contracts only.
#[derive(Clone, Copy)]
pub enum Flatness {
    Test,
    Item,
    Shape,
    Field,
    Assume,
    OrElse,
    Shared,
}

impl Flatness {
    fn place(self) -> &'static str {
        match self {
            Flatness::Test => "a test with `is` or `meets`",
            Flatness::Item => "`List`",
            Flatness::Shape => "a record shape",
            Flatness::Field => "a field of a `type`",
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
    arguments: Vec<(ParamId, Contract)>,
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

    /// Notes that `contract` is given for `param`.
    pub fn argument(&mut self, param: ParamId, contract: &Contract) {
        self.arguments.push((param, contract.clone()));
    }

    pub fn enforce(&self, tables: &mut Tables) -> Resolved<()> {
        for id in tables.defs() {
            expose(tables, id, &mut FxHashSet::default())?;
        }
        self.refuse_growth()?;
        self.refuse_delayed(tables)?;
        match self.guards.iter().find(|c| matches!(tables.sort(c), Sort::Flat | Sort::Mixed)) {
            None => Ok(()),
            Some(guard) => Err(Diagnostic::error("a `fun` declaration takes a function contract")
                .at(guard.span(), "this would check the function itself, at once")
                .note("Write the arguments and the result: (Number, Number) -> Number.")),
        }
    }

    /// Arguments grow without end if a parameter comes back to itself inside something larger.
    fn refuse_growth(&self) -> Resolved<()> {
        let mut flows = Vec::new();
        for (to, arg) in &self.arguments {
            let mut todo = vec![arg];
            while let Some(part) = todo.pop() {
                match part.kind() {
                    ContractKind::Param(from) => flows.push((*from, *to, arg)),
                    _ => todo.extend(part.parts()),
                }
            }
        }
        let graph: DiGraphMap<_, ()> = flows.iter().map(|(from, to, _)| (*from, *to)).collect();
        let cycles = tarjan_scc(&graph).into_iter().enumerate();
        let cycle: FxHashMap<_, _> =
            cycles.flat_map(|(at, params)| params.into_iter().map(move |id| (id, at))).collect();
        let grows = |(from, to, arg): &&(_, _, &Contract)| {
            cycle[from] == cycle[to] && !matches!(arg.kind(), ContractKind::Param(_))
        };
        flows.iter().find(grows).map_or(Ok(()), |(.., arg)| {
            Err(Diagnostic::error("this recursion grows its argument without end")
                .at(arg.span(), "larger at each step")
                .note("A recursive use may pass a parameter on, but not inside another contract."))
        })
    }

    /// A parameter in a flat place makes a flat place of each argument that is given for it.
    fn refuse_delayed(&self, tables: &Tables) -> Resolved<()> {
        let mut given: FxHashMap<ParamId, Vec<&Contract>> = FxHashMap::default();
        self.arguments.iter().for_each(|(param, arg)| given.entry(*param).or_default().push(arg));
        let mut todo: Vec<_> =
            self.flat.iter().rev().map(|(contract, why)| (contract, *why)).collect();
        let mut seen = FxHashSet::default();
        while let Some((contract, why)) = todo.pop() {
            let inner = match contract.kind() {
                ContractKind::Param(id) => given.remove(id).unwrap_or_default(),
                ContractKind::Junction(..) if seen.insert(contract.span()) => contract.parts(),
                ContractKind::Junction(..) => continue,
                _ if !tables.is_flat(contract) => return Err(not_flat(contract.span(), why)),
                _ => exposed_parts(tables, contract),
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
                    "A contract may mention itself under `->`, `List`, a record shape or a `type`.",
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
