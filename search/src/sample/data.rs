//! Lists, records and constructed data.

use super::{KEYS, Sampler, arrows, constant, imports, node, pick};
use calculus::FileId;
use calculus::term::*;

impl Sampler<'_> {
    pub(super) fn data(&mut self, contract: &Contract, depth: i32) -> Expr {
        // How many parts to add to those that the contract insists on.
        let extra = |sampler: &mut Self, rest: &Contract, most: u32| {
            let has_room = depth > 0 && !sampler.tables.unalias(rest).is(Builtin::Never);
            if has_room { sampler.rng.u32(..=most + sampler.stretch) as usize } else { 0 }
        };
        match self.tables.data(contract) {
            Some(Data::List(mut items, rest)) => {
                if let Some(rest) = rest {
                    items.extend(vec![rest.clone(); extra(self, &rest, 4)]);
                }
                node(ExprKind::List(
                    items.iter().map(|it| self.sample(it, depth - 1)).collect(),
                    None,
                ))
            }
            Some(Data::Record(listed, rest)) => {
                let is_kept = |field: &&Field| !field.optional || depth > 0 && self.rng.bool();
                let mut fields: Vec<_> = listed
                    .iter()
                    .filter(is_kept)
                    .map(|it| (it.key.clone(), &it.contract))
                    .collect();
                if let Some(rest) = &rest {
                    let keys = KEYS.iter().filter(|key| listed.iter().all(|it| *it.key != ***key));
                    fields.extend(keys.take(extra(self, rest, 3)).map(|key| ((*key).into(), rest)));
                }
                let fields = fields.into_iter().map(|(key, it)| (key, self.sample(it, depth - 1)));
                node(ExprKind::Record(fields.collect()))
            }
            Some(Data::Variants(variants)) => self.constructed(contract, variants, depth),
            None => constant(Literal::Null),
        }
    }

    fn constructed(&mut self, whole: &Contract, mut variants: Vec<Variant>, depth: i32) -> Expr {
        if variants.iter().any(|(ctor, _)| self.tables[*ctor].owner.is_some()) {
            return match whole.kind() {
                ContractKind::Named(id, args) => {
                    self.collection(*id, args, depth).unwrap_or_else(|| self.obtained(*id, depth))
                }
                _ => constant(Literal::Null),
            };
        }
        if depth <= 0 {
            let nested = |(_, fields): &Variant| {
                fields.iter().filter(|it| !matches!(it.kind(), ContractKind::Builtin(_))).count()
            };
            let fewest = variants.iter().map(nested).min();
            variants.retain(|variant| Some(nested(variant)) == fewest);
        }
        let (ctor, fields) = pick(&mut self.rng, &variants);
        node(ExprKind::Construct(
            ctor,
            fields.iter().map(|it| self.sample(it, depth - 1)).collect(),
        ))
    }

    /// A map, a set or an array of the standard library, which is made from a list.
    fn collection(&mut self, id: DefId, args: &[Arg], depth: i32) -> Option<Expr> {
        let (program, span) = (self.program, self.tables[id].span);
        imports(program)
            .find(|(module, _)| *module == span.file && program.sources[*module].is_std)?;
        let export = |name: &str| {
            let is_it = |info: &VarInfo| info.module == Some(span.file) && &*info.name == name;
            program
                .exports
                .iter()
                .copied()
                .find(|var| is_it(&program.tables[*var]) && self.globals.contains_key(var))
        };
        let given = |at: usize| args.get(at).and_then(Arg::contract).cloned();
        let [first, second] =
            [0, 1].map(|at| given(at).unwrap_or(Contract::builtin(Builtin::Number, span)));
        let entry =
            ContractKind::Record(vec![("key".into(), first.clone()), ("value".into(), second)]);
        let from_entries = export("from_entries").zip(Some(entry.at(span)));
        let (maker, item) = from_entries.or(export("from_list").zip(Some(first)))?;
        let items = self.data(&ContractKind::List(item).at(span), depth);
        Some(node(ExprKind::Call(node(ExprKind::Var(maker)).into(), vec![items])))
    }

    /// A value of an opaque type, which only its module's exports can give.
    fn obtained(&mut self, id: DefId, depth: i32) -> Expr {
        let is_it = |it: &Contract| matches!(self.tables.unalias(it).kind(), ContractKind::Named(own, _) if *own == id);
        let is_made = |var: &Var| {
            let made = |value: &Expr| matches!(value.kind, ExprKind::Construct(..));
            let mut items = self.program.items.iter().filter(|item| item.module == FileId::MAIN);
            items.any(
                |item| matches!(&item.decl, Decl::Let(own, value) if own == var && made(value)),
            )
        };
        let mut ways: Vec<(Var, Option<Arrow>)> = Vec::new();
        for (var, contract) in &self.exports {
            if contract.as_ref().map_or_else(|| is_made(var), is_it) {
                ways.push((*var, None));
            }
            let arrows = contract.iter().flat_map(|contract| arrows(&self.tables, contract));
            let gives =
                |arrow: &Arrow| is_it(&arrow.range) && (depth > 0 || !arrow.domains().any(is_it));
            ways.extend(arrows.filter(gives).map(|arrow| (*var, Some(arrow))));
        }
        if ways.is_empty() {
            return constant(Literal::Null);
        }
        match pick(&mut self.rng, &ways) {
            (var, None) => node(ExprKind::Var(var)),
            (var, Some(arrow)) => self.call_at(node(ExprKind::Var(var)), &arrow, depth - 1),
        }
    }
}
