//! The standard library's predicates, under the names that users know them by.

use super::*;

impl Program {
    /// A contract for people to read: each predicate of the standard library gives way to the
    /// alias that has it, whose value parameters keep their own names unless they are literals.
    /// The result may ask more than `contract` does.
    pub fn with_library_names(&self, contract: &Contract) -> Contract {
        use ContractKind as K;
        let named = |part: &Contract| self.with_library_names(part);
        let kind = match contract.kind() {
            K::Flat(id, args) => match self.alias_of(*id, args) {
                Some(alias) => alias,
                None => return contract.clone(),
            },
            K::Junction(junction, a, b) => {
                let (a, named_b) = (named(a), named(b));
                // The library spells its aliases as `Kind & flat(…)`.
                let is_whole_alias = matches!(
                    (b.kind(), named_b.kind()),
                    (K::Flat(..), K::Named(def, _))
                        if self.tables[*def].body.contracts()[0].span() == contract.span()
                );
                if is_whole_alias {
                    return named_b;
                }
                K::Junction(*junction, a, named_b)
            }
            K::Named(..) => return contract.clone(),
            _ => return contract.map_parts(named),
        };
        kind.at(contract.span())
    }

    fn alias_of(&self, id: PredId, args: &[Arg]) -> Option<ContractKind> {
        let (tables, Predicate { params, expr }) = (&self.tables, &self.tables[id]);
        if self.sources.is_users(expr.span) {
            return None;
        }
        let def = tables.defs().find(|def| {
            matches!(&tables[*def].body, DefBody::Alias(body) if body.span().contains(expr.span))
        })?;
        let argument = |param: &Param| match param {
            Param::Value(own) => {
                let is_own = |it: &Param| matches!(it, Param::Value(it) if tables[*it].name == tables[*own].name);
                match params.iter().position(is_own).and_then(|at| args.get(at)) {
                    Some(literal @ Arg::Value(Atom::Literal(_))) => Some(literal.clone()),
                    _ => Some(Arg::Value(Atom::Var(*own))),
                }
            }
            Param::Contract(own) => {
                let is_own =
                    |it: &Param| matches!(it, Param::Contract(it) if tables[*it] == tables[*own]);
                args.get(params.iter().position(is_own)?).cloned()
            }
        };
        Some(ContractKind::Named(
            def,
            tables[def].params.iter().map(argument).collect::<Option<_>>()?,
        ))
    }
}
