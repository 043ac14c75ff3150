//! Contracts and assertions.

use super::Printer;
use super::layout::{Doc, applied, commas, field, hang, indent, key, parens, text};
use super::names::word;
use crate::term::{
    Arg, Arrow, Assertion, Atom, Contract, ContractKind, Field, Junction, Literal, Origin, Target,
};

impl Printer<'_> {
    pub(super) fn contract(&mut self, contract: &Contract) -> Doc {
        match contract.kind() {
            ContractKind::Builtin(builtin) => self.builtin(&builtin.name()),
            ContractKind::Literal(literal) => text(literal.to_string()),
            ContractKind::Flat(id, args) => {
                let predicate = self.program.tables.predicate(*id, args);
                text("flat").append(self.parenthesised(&predicate))
            }
            ContractKind::List(item) => applied(self.builtin("List"), vec![self.contract(item)]),
            ContractKind::Record(fields) => {
                let fields = fields.iter().map(|(name, shape)| field(name, self.contract(shape)));
                commas("{", fields.collect(), "}")
            }
            ContractKind::Fields(fields, rest) => {
                let spell = |it: &Field| {
                    key(&it.key)
                        .append(if it.optional { "?: " } else { ": " })
                        .append(self.contract(&it.contract))
                };
                let fields = fields.iter().map(spell).collect();
                commas("{", self.with_rest(fields, rest), "}")
            }
            ContractKind::Items(items, rest) => {
                let items = items.iter().map(|item| self.contract(item)).collect();
                commas("[", self.with_rest(items, rest), "]")
            }
            ContractKind::Outline(whole) => {
                applied(self.builtin("Outline"), vec![self.contract(whole)])
            }
            ContractKind::Named(id, args) => {
                applied(self.def(*id), args.iter().map(|arg| self.argument(arg)).collect())
            }
            ContractKind::Param(id) => self.param(*id),
            ContractKind::Arrow(arrow) => self.scoped(|printer| printer.arrow(arrow)),
            ContractKind::Junction(junction, ..) => self.junction(*junction, contract),
        }
    }

    fn with_rest(&mut self, mut parts: Vec<Doc>, rest: &Option<Contract>) -> Vec<Doc> {
        parts.extend(rest.iter().map(|rest| text("..").append(self.contract_atom(rest))));
        parts
    }

    /// A contract as an operand. `&` and `|` get parentheses even where precedence would do.
    pub(super) fn contract_atom(&mut self, contract: &Contract) -> Doc {
        match contract.kind() {
            ContractKind::Arrow(_) => parens(self.contract(contract)),
            ContractKind::Junction(..) => parens(indent(self.contract(contract))),
            _ => self.contract(contract),
        }
    }

    fn argument(&mut self, arg: &Arg) -> Doc {
        match arg {
            Arg::Contract(contract) => self.contract(contract),
            Arg::Value(Atom::Var(var)) => self.var(*var),
            Arg::Computed(computed) => self.expr(computed.expr()),
            Arg::Value(Atom::Literal(literal)) => text(literal.to_string()),
        }
    }

    fn arrow(&mut self, arrow: &Arrow) -> Doc {
        let domain = match arrow.domain.as_slice() {
            [(None, only)] => self.contract_atom(only),
            several => {
                let siblings = self.scope.mark();
                let params = several.iter().map(|(name, contract)| {
                    let contract = self.contract(contract);
                    match name {
                        Some(var) => word(&self.bind_var(*var, siblings)).append(": "),
                        None => Doc::nil(),
                    }
                    .append(contract)
                });
                commas("(", params.collect(), ")")
            }
        };
        let range = match arrow.range.kind() {
            ContractKind::Arrow(_) => self.contract(&arrow.range),
            _ => self.contract_atom(&arrow.range),
        };
        hang(domain, text("-> ").append(range))
    }

    fn junction(&mut self, junction: Junction, contract: &Contract) -> Doc {
        let (mut first, mut rest) = (contract, Vec::new());
        while let ContractKind::Junction(same, left, right) = first.kind()
            && *same == junction
        {
            rest.push(right);
            first = left;
        }
        let operands = std::iter::once(first).chain(rest.into_iter().rev());
        let between = Doc::line().append(junction.sign()).append(" ");
        Doc::intersperse(operands.map(|operand| self.contract_atom(operand)), between).group()
    }

    /// `@[label] C`. The label is left out where it is the name that is being `declared`.
    pub(super) fn assertion(&mut self, assertion: &Assertion, declared: Option<&str>) -> Doc {
        let targets = self.targets(assertion, declared);
        text("@").append(targets).append(" ").append(self.contract(&assertion.contract))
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
