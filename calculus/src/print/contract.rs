//! Contracts and assertions.

use super::Printer;
use super::names::{key, word};
use crate::layout::{self, Doc, Part, commas, parens, text};
use crate::term::{
    Arg, Arrow, Assertion, Atom, Contract, ContractKind, Field, Junction, Literal, Name, Origin,
    Target,
};

impl Printer<'_> {
    pub(super) fn contract(&mut self, contract: &Contract) -> Part {
        match contract.kind() {
            ContractKind::Builtin(builtin) => self.builtin(&builtin.name()).into(),
            ContractKind::Literal(literal) => text(literal.to_string()).into(),
            ContractKind::Flat(id, args) => {
                let predicate = self.program.tables.predicate(*id, args);
                text("flat").append(parens(self.expr(&predicate))).into()
            }
            ContractKind::List(item) => self.built_from("List", item),
            ContractKind::Outline(whole) => self.built_from("Outline", whole),
            ContractKind::Record(fields) => {
                let spell =
                    |(name, shape): &(Name, _)| layout::field(key(name), self.contract(shape));
                layout::record(fields.iter().map(spell).collect())
            }
            ContractKind::Fields(fields, rest) => {
                let spell = |it: &Field| {
                    let key = key(&it.key).append(if it.optional { "?" } else { "" });
                    layout::field(key, self.contract(&it.contract))
                };
                let fields = fields.iter().map(spell).collect();
                layout::record(self.with_rest(fields, rest))
            }
            ContractKind::Items(items, rest) => {
                let items = items.iter().map(|item| self.contract(item)).collect();
                layout::list(self.with_rest(items, rest))
            }
            ContractKind::Named(id, args) => {
                let name = self.def(*id);
                let args = args.iter().map(|arg| self.argument(arg)).collect();
                self.applied(name, args).into()
            }
            ContractKind::Param(id) => self.param(*id).into(),
            ContractKind::Arrow(arrow) => self.scoped(|printer| printer.arrow(arrow)).into(),
            ContractKind::Junction(junction, ..) => self.junction(*junction, contract),
        }
    }

    fn built_from(&mut self, builtin: &str, part: &Contract) -> Part {
        let (name, part) = (self.builtin(builtin), self.contract(part));
        self.applied(name, vec![part]).into()
    }

    fn with_rest(&mut self, mut parts: Vec<Part>, rest: &Option<Contract>) -> Vec<Part> {
        parts.extend(rest.iter().map(|rest| layout::rest(self.contract_atom(rest).doc)));
        parts
    }

    /// A contract as an operand. `&` and `|` get parentheses even where precedence would do.
    pub(super) fn contract_atom(&mut self, contract: &Contract) -> Part {
        match contract.kind() {
            ContractKind::Arrow(_) | ContractKind::Junction(..) => {
                parens(self.contract(contract)).into()
            }
            _ => self.contract(contract),
        }
    }

    fn argument(&mut self, arg: &Arg) -> Part {
        match arg {
            Arg::Contract(contract) => self.contract(contract),
            Arg::Value(Atom::Var(var)) => self.var(*var).into(),
            Arg::Computed(computed) => self.expr(computed.expr()),
            Arg::Value(Atom::Literal(literal)) => text(literal.to_string()).into(),
        }
    }

    fn arrow(&mut self, arrow: &Arrow) -> Doc {
        let domain = match arrow.domain.as_slice() {
            [(None, only)] => self.contract_atom(only).doc,
            several => {
                let siblings = self.scope.mark();
                let params = several.iter().map(|(name, contract)| {
                    let contract = self.contract(contract);
                    match name {
                        Some(var) => layout::field(word(&self.bind_var(*var, siblings)), contract),
                        None => contract,
                    }
                });
                commas("(", params.collect(), ")")
            }
        };
        let range = match arrow.range.kind() {
            ContractKind::Arrow(_) => self.contract(&arrow.range),
            _ => self.contract_atom(&arrow.range),
        };
        layout::arrow(domain, range)
    }

    fn junction(&mut self, junction: Junction, contract: &Contract) -> Part {
        let (mut first, mut rest) = (contract, Vec::new());
        while let ContractKind::Junction(same, left, right) = first.kind()
            && *same == junction
        {
            rest.push(right);
            first = left;
        }
        let first = self.contract_atom(first);
        let step = |right| (text(junction.sign()), self.contract_atom(right));
        layout::junction(first, rest.into_iter().rev().map(step).collect())
    }

    /// `@[label] C`. The label is left out where it is the name that is being `declared`.
    pub(super) fn assertion(&mut self, assertion: &Assertion, declared: Option<&str>) -> Doc {
        let targets = self.targets(assertion, declared);
        text("@").append(targets).append(" ").append(self.contract(&assertion.contract).doc)
    }

    pub(super) fn targets(&mut self, assertion: &Assertion, declared: Option<&str>) -> Doc {
        match assertion.targets[..] {
            [Target { origin: Origin::Root(site), inverted: false }]
                if declared == Some(&self.program.tables.label(site, &self.program.sources))
                    && !starts_like_label(&assertion.contract) =>
            {
                Doc::nil()
            }
            [root] if root.is_root() => self.target(root),
            _ => {
                let targets = assertion.targets.iter().map(|target| self.target(*target));
                text("<").append(Doc::intersperse(targets, ", ")).append(">")
            }
        }
    }

    pub(super) fn target(&mut self, target: Target) -> Doc {
        let sign = text(if target.inverted { "!" } else { "" });
        match target.origin {
            Origin::Var(var) => sign.append(self.var(var)),
            Origin::Root(site) => {
                let label = self.program.tables.label(site, &self.program.sources);
                text("[").append(sign).append(key(&label)).append("]")
            }
        }
    }
}

/// Whether a contract may start with one key in brackets, which after a bare `@` is a label.
fn starts_like_label(contract: &Contract) -> bool {
    match contract.kind() {
        ContractKind::Items(items, None) => match items.as_slice() {
            [only] => {
                matches!(only.kind(), ContractKind::Literal(it) if !matches!(it, Literal::Number(_)))
            }
            _ => false,
        },
        ContractKind::Junction(..) | ContractKind::Arrow(_) => {
            starts_like_label(contract.parts()[0])
        }
        _ => false,
    }
}
