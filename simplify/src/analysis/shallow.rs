//! Shallow checks of opaque types, after Stulova, Morales and Hermenegildo, "Exploiting Term Hiding
//! to Reduce Run-time Checking Overhead".
//!
//! Only its module can build a node of an opaque type. If no invalid node can be in a value, the
//! outermost constructor settles the whole check. A twin type whose fields are all `Any` tests
//! just that: `opaque type Set_top = Leaf | Node(Any, Any, Any)`.

use calculus::term::*;
use calculus::{Audience, Clients, FileId};
use rustc_hash::{FxHashMap, FxHashSet};

/// An opaque type and its twin.
#[derive(Debug)]
pub struct Sealed {
    pub def: DefId,
    /// The type, with `Any` for its parameters.
    pub deep: Contract,
    twin: DefId,
}

/// The opaque types whose checks may become shallow.
#[derive(Debug, Default)]
pub struct Shallow {
    sealed: Vec<Sealed>,
    by_ctor: FxHashMap<CtorId, Vec<usize>>,
}

impl Shallow {
    /// Adds the twins to the tables. [`Shallow::declare`] later declares those that found a use.
    ///
    /// An export that is called without its monitor can build an invalid node, so there are no
    /// twins for clients that may do that.
    pub fn prepare(program: &mut Program, audience: Audience, clients: Clients) -> Shallow {
        if clients == Clients::Any {
            return Shallow::default();
        }
        let (tables, mut shallow) = (&mut program.tables, Shallow::default());
        let mut taken: FxHashSet<Name> =
            tables.defs().map(|def| tables[def].name.clone()).collect();
        for def in tables.defs() {
            let Some((deep, variants)) = candidate(tables, def, audience) else { continue };
            let Def { name, span, .. } = &tables[def];
            let any = Contract::builtin(Builtin::Any, *span);
            let blank = |(ctor, fields): &Variant| (*ctor, vec![any.clone(); fields.len()]);
            let body =
                DefBody::Variants { opaque: true, variants: variants.iter().map(blank).collect() };
            for (ctor, _) in variants {
                shallow.by_ctor.entry(*ctor).or_default().push(shallow.sealed.len());
            }
            let mut name = format!("{name}_top");
            while !taken.insert(name.as_str().into()) {
                name.push('_');
            }
            let twin =
                Def { name: name.into(), span: *span, exported: false, params: Vec::new(), body };
            shallow.sealed.push(Sealed { def, deep, twin: tables.add_def(twin) });
        }
        shallow
    }

    /// Whether [`Shallow::prepare`] would find a type for clients that it can trust.
    pub fn has_candidates(program: &Program, audience: Audience) -> bool {
        program.tables.defs().any(|def| candidate(&program.tables, def, audience).is_some())
    }

    /// Whether `simplified` declares a twin, which is any type that `source` lacks.
    pub fn is_used(simplified: &Program, source: &Program) -> bool {
        let is_twin = |member: &Member| matches!(member, Member::Def(def) if def.index() >= source.tables.defs().len());
        let declares_twin =
            |item: &Item| matches!(&item.decl, Decl::Group(members) if members.iter().any(is_twin));
        simplified.items.iter().any(declares_twin)
    }

    /// Declares each twin that `program` uses, right after its opaque type.
    pub fn declare(&self, program: &mut Program) {
        if self.sealed.is_empty() {
            return;
        }
        let mut used = FxHashSet::default();
        program.for_each_assertion(&mut |assertion| note_names(&assertion.contract, &mut used));
        program
            .for_each_expr(&mut |expr| expr.for_each_contract(&mut |c| note_names(c, &mut used)));
        let used = self.sealed.iter().filter(|sealed| used.contains(&sealed.twin));
        let twins: FxHashMap<_, _> = used.map(|sealed| (sealed.def, sealed.twin)).collect();
        for item in &mut program.items {
            let Decl::Group(members) = &mut item.decl else { continue };
            for member in std::mem::take(members) {
                let twin = if let Member::Def(def) = &member { twins.get(def) } else { None };
                members.extend([member].into_iter().chain(twin.copied().map(Member::Def)));
            }
        }
    }

    /// The opaque types that list a constructor.
    pub fn listing(&self, ctor: CtorId) -> impl Iterator<Item = &Sealed> {
        self.by_ctor.get(&ctor).into_iter().flatten().map(|at| &self.sealed[*at])
    }

    /// A flat contract with twins in place of the opaque types that `is_valid` accepts.
    pub fn weaken(
        &self,
        tables: &Tables,
        flat: &Contract,
        is_valid: &impl Fn(DefId) -> bool,
    ) -> Contract {
        let weaken = |part: &Contract| self.weaken(tables, part, is_valid);
        let kind = match flat.kind() {
            _ if self.sealed.is_empty() => return flat.clone(),
            ContractKind::List(_)
            | ContractKind::Items(..)
            | ContractKind::Record(_)
            | ContractKind::Fields(..)
            | ContractKind::Junction(..) => return flat.map_parts(weaken),
            _ => {
                let named = tables.unalias(flat);
                match self.sealed.iter().find(|sealed| sealed.deep == named) {
                    Some(sealed) if is_valid(sealed.def) => {
                        ContractKind::Named(sealed.twin, Vec::new())
                    }
                    _ => return flat.clone(),
                }
            }
        };
        kind.at(flat.span())
    }
}

/// A type with `Any` for its parameters, and its variants, if a twin could stand in for it.
fn candidate(tables: &Tables, def: DefId, audience: Audience) -> Option<(Contract, &[Variant])> {
    let Def { span, params, body, .. } = &tables[def];
    let DefBody::Variants { opaque: true, variants } = body else { return None };
    let is_ours = audience == Audience::Program || span.file == FileId::MAIN;
    let is_deep =
        |c: &&Contract| !c.is(Builtin::Any) && !matches!(c.kind(), ContractKind::Param(_));
    let args = params.iter().map(|_| Arg::Contract(Contract::builtin(Builtin::Any, *span)));
    let deep = ContractKind::Named(def, args.collect()).at(*span);
    (is_ours && body.contracts().iter().any(is_deep) && tables.is_flat(&deep))
        .then_some((deep, variants))
}

fn note_names(contract: &Contract, names: &mut FxHashSet<DefId>) {
    if let ContractKind::Named(def, _) = contract.kind() {
        names.insert(*def);
    }
    contract.parts().into_iter().for_each(|part| note_names(part, names));
}
