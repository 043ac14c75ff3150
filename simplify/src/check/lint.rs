//! Warnings about contracts that probably do not mean what they say.

use super::Analysed;
use super::describe::{NO_JSON_FUNCTION, is_input};
use crate::analysis::{PositionId, Role};
use crate::logic::{Relation, Ty, operands};
use calculus::term::*;
use calculus::{Diagnostic, FileId, Severity};
use rustc_hash::FxHashMap;

/// An intersection of more overloads than this is not searched for needless ones.
const MOST_OVERLOADS: usize = 32;

pub fn warning(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Severity::Warning, message)
}

/// The warnings on the main module of `written`, of which `source` is the analysis.
pub fn warnings<'a>(source: &'a Analysed<'a>, written: &Program) -> Vec<Diagnostic> {
    let tables = &written.tables;
    let mut lints = Lints { source, tables, found: Vec::new() };
    let arities = arities(written);
    for id in tables.sites().filter(|site| tables[*site].span.file == FileId::MAIN) {
        let Site { contract: Some(contract), .. } = &tables[id] else { continue };
        let arity = arities.get(&id).copied();
        lints.contract(contract, arity);
        arity.into_iter().for_each(|arity| lints.arity(contract, arity));
        if let Some(root) =
            source.assertions.get(&id).and_then(|assertion| source.facts.root(assertion))
        {
            lints.non_functions(root);
        }
    }
    for def in tables.defs().filter(|def| tables[*def].span.file == FileId::MAIN) {
        lints.declaration(def);
    }
    for (def, export) in source.facts.leaks() {
        if export.is_none_or(|export| written.is_public(export)) {
            lints.leak(*def, *export);
        }
    }
    lints.found
}

/// The number of parameters of each function that is written right under an assertion.
fn arities(program: &Program) -> FxHashMap<SiteId, usize> {
    let mut arities = FxHashMap::default();
    program.for_each_decl(&mut |decl| {
        for Function { guards, lambda, .. } in decl.functions() {
            arities.extend(guards.iter().map(|guard| (guard.site, lambda.params.len())));
        }
    });
    program.for_each_expr(&mut |expr| {
        let ExprKind::Assert(subject, assertion) = &expr.kind else { return };
        if let ExprKind::Lambda(lambda) = &subject.kind {
            arities.insert(assertion.site, lambda.params.len());
        }
    });
    arities
}

fn wrong_arity(parameters: usize, domains: usize) -> String {
    format!("the function's number of parameters is {parameters}, not {domains}")
}

struct Lints<'a, 'w> {
    source: &'a Analysed<'a>,
    tables: &'w Tables,
    found: Vec<Diagnostic>,
}

impl Lints<'_, '_> {
    fn is_empty(&self, contract: &Contract) -> bool {
        self.tables.is_flat(contract) && !self.source.logic.judge(&Ty::any(), contract).can_pass
    }

    fn declaration(&mut self, def: DefId) {
        let Def { name, span, params, body, .. } = &self.tables[def];
        body.contracts().into_iter().for_each(|contract| self.contract(contract, None));
        let is_type = matches!(body, DefBody::Variants { .. }) && params.is_empty();
        if is_type && self.is_empty(&ContractKind::Named(def, Vec::new()).at(*span)) {
            let label = "each of its constructors needs a value that cannot be built";
            self.found
                .push(warning(format!("nothing satisfies the type `{name}`")).at(*span, label));
        }
    }

    /// Lints a contract as written. `arity` is that of the function that it is declared on.
    fn contract(&mut self, contract: &Contract, arity: Option<usize>) {
        match contract.kind() {
            ContractKind::Junction(Junction::And, ..)
                if !self.tables.is_flat(contract) && !self.tables.is_deep(contract) =>
            {
                let operands = operands(contract, Junction::And);
                match operands.iter().find(|operand| self.tables.is_flat(operand)) {
                    Some(flat) if !matches!(flat.kind(), ContractKind::Param(_)) => {
                        self.flat_and_delayed(contract, &operands)
                    }
                    Some(_) => {}
                    None => self.overloads(&operands, arity),
                }
                return operands.into_iter().for_each(|operand| self.contract(operand, None));
            }
            ContractKind::Junction(Junction::And, ..)
            | ContractKind::Flat(..)
            | ContractKind::Named(..)
                if self.is_empty(contract) && self.is_cause(contract) =>
            {
                let message =
                    format!("nothing satisfies `{}`", self.source.describer.contract(contract));
                self.found.push(warning(message).at(contract.span(), "every value fails this"));
            }
            _ => {}
        }
        contract.parts().into_iter().for_each(|part| self.contract(part, None));
    }

    /// Finds the function contracts, overloads aside, that no call of the function can meet.
    fn arity(&mut self, contract: &Contract, arity: usize) {
        for operand in operands(contract, Junction::Or) {
            let whole = self.tables.unalias(operand);
            let ContractKind::Arrow(Arrow { domain, .. }) = whole.kind() else { continue };
            if domain.len() != arity {
                let warning =
                    warning("this contract and its function take different numbers of arguments");
                self.found.push(warning.at(operand.span(), wrong_arity(arity, domain.len())));
            }
        }
    }

    /// Whether an empty contract is not empty for a reason that is reported elsewhere.
    fn is_cause(&self, contract: &Contract) -> bool {
        let is_declared =
            matches!(contract.kind(), ContractKind::Named(_, args) if args.is_empty());
        !is_declared && !contract.parts().into_iter().any(|part| self.is_empty(part))
    }

    fn flat_and_delayed(&mut self, whole: &Contract, operands: &[&Contract]) {
        let side = |flat| {
            let side = operands.iter().filter(|operand| self.tables.is_flat(operand) == flat);
            let side = side
                .map(|operand| (*operand).clone())
                .reduce(|a, b| Junction::And.of(a, b, whole.span()));
            side.map(|side| self.source.describer.contract(&side)).unwrap_or_default()
        };
        let warning = warning("this intersection can never blame the caller")
            .at(
                whole.span(),
                "a caller need only meet one side, and a flat contract asks nothing of it",
            )
            .note(format!(
                "To check the arguments too, assert one after the other: `@ {} @ {}`",
                side(true),
                side(false)
            ));
        self.found.push(warning);
    }

    fn overloads(&mut self, operands: &[&Contract], arity: Option<usize>) {
        for (at, operand) in operands.iter().enumerate() {
            let whole = self.tables.unalias(operand);
            let ContractKind::Arrow(arrow) = whole.kind() else { continue };
            // Of two that say the same, the later one is the needless one.
            let covers = |c: &Contract, d: &Contract| {
                self.source.logic.subcontract(Relation::Ordinary, c, d)
            };
            let is_better = |(other_at, other): (usize, &&Contract)| {
                other_at != at
                    && covers(other, operand)
                    && (other_at < at || !covers(operand, other))
            };
            let reason = match arity {
                _ if arrow.domains().any(|domain| self.is_empty(domain)) => {
                    "no argument meets its domain".into()
                }
                Some(arity) if arity != arrow.domain.len() => {
                    wrong_arity(arity, arrow.domain.len())
                }
                _ if operands.len() <= MOST_OVERLOADS
                    && operands.iter().enumerate().any(is_better) =>
                {
                    "another overload takes all its arguments, and promises as much".into()
                }
                _ => continue,
            };
            self.found
                .push(warning("this overload can never be chosen").at(operand.span(), reason));
        }
    }

    /// Under a union, a function contract may be meant for the other alternative's values.
    fn non_functions(&mut self, id: PositionId) {
        let Analysed { facts, logic, describer, .. } = self.source;
        let (position, Some(ty)) = (facts.position(id), facts.arriving(id)) else { return };
        let waits_for_calls =
            matches!(self.tables.sort(&position.contract), Sort::Delayed | Sort::Choice);
        match &position.role {
            _ if waits_for_calls && logic.meet(ty, &logic.function()).is_never() => {
                let label = match is_input(ty) {
                    true => format!("the value {NO_JSON_FUNCTION}"),
                    false => format!("the value is `{}`", describer.value(ty)),
                };
                let warning = warning("a function contract on a value that is no function")
                    .at(position.contract.span(), label)
                    .note("A function contract checks nothing until its value is called.");
                self.found.push(warning);
            }
            Role::Arrow(parts) if position.binds_context && !position.is_merged => {
                parts.iter().for_each(|part| self.non_functions(*part))
            }
            Role::Junction(Junction::And, parts) if !position.is_merged => {
                parts.iter().for_each(|part| self.non_functions(*part))
            }
            _ => {}
        }
    }

    fn leak(&mut self, def: DefId, export: Option<Var>) {
        let Def { name, span, .. } = &self.tables[def];
        let mut leak = warning(format!("checks of the opaque type `{name}` stay deep"));
        let mut label = "unknown code can be given a value that does not meet this type";
        if let Some(VarInfo { name: export, span, .. }) = export.map(|export| &self.tables[export])
        {
            leak.message += &format!(": an invalid value can leak through `{export}`");
            leak = leak.at(
                *span,
                format!("a `{name}` that is not known to be valid leaves by this export"),
            );
            label = "if only valid values left the module, a check would look at one constructor";
        }
        self.found.push(leak.at(*span, label));
    }
}
