//! Contracts, and the closing of predicates over what they capture.

use super::expr::literal;
use super::import::Qualifier;
use super::library::undeclared_contracts;
use super::restrictions::Flatness;
use super::scope::{Upper, distinct, unknown};
use super::{Resolved, Resolver, count};
use crate::syntax::ast::{self, Ident};
use crate::syntax::too_deep;
use crate::term::*;
use crate::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// What it takes to give predicates that are spelled alike, and mean the same, one identity.
#[derive(Default)]
pub struct Predicates {
    /// The declarations, parameters, exports and constructors that have been named, in order.
    mentions: Vec<Mention>,
    known: FxHashMap<Spelling, PredId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mention {
    Def(DefId),
    Param(ParamId),
    Export(Var),
    Ctor(CtorId),
}

impl Predicates {
    /// The text `m.f` does not tell whether it captures the export `f` or a record `m`.
    pub fn note_export(&mut self, var: Var) {
        self.mentions.push(Mention::Export(var));
    }

    /// Nor does the name of a constructor tell which module's it is.
    pub fn note_ctor(&mut self, ctor: CtorId) {
        self.mentions.push(Mention::Ctor(ctor));
    }
}

#[derive(PartialEq, Eq, Hash)]
struct Spelling {
    file: crate::FileId,
    text: String,
    captured: Vec<Name>,
    mentions: Vec<Mention>,
}

impl Resolver<'_> {
    /// A contract in a place that takes flat ones only.
    pub(super) fn flat(&mut self, contract: &ast::Contract, why: Flatness) -> Resolved<Contract> {
        let contract = self.contract(contract)?;
        self.restrictions.flat(&contract, why);
        Ok(contract)
    }

    pub(super) fn contract(&mut self, contract: &ast::Contract) -> Resolved<Contract> {
        let resolved = self.contract_form(contract);
        self.excuse(resolved, || Contract::builtin(Builtin::Any, contract.span))
    }

    fn contract_form(&mut self, contract: &ast::Contract) -> Resolved<Contract> {
        use ast::ContractKind as A;
        let span = contract.span;
        let kind = match &*contract.kind {
            A::TooDeep => return Err(too_deep(span)),
            A::Named(path, args) => self.named(path, args)?,
            A::Literal(constant) => ContractKind::Literal(literal(constant, span)?),
            A::Flat(expr) => self.predicate(expr)?,
            A::Record(fields, rest) => {
                distinct("key", fields.iter().map(|field| &field.key))?;
                let fields = fields.iter().map(|ast::Field { key, optional, contract }| {
                    let contract = self.contract(contract)?;
                    Ok(Field { key: key.name.clone(), contract, optional: *optional })
                });
                let fields = fields.collect::<Resolved<_>>()?;
                return Ok(Contract::record(fields, self.rest(rest)?, span));
            }
            A::List(items, rest) => {
                let items =
                    items.iter().map(|item| self.contract(item)).collect::<Resolved<_>>()?;
                return Ok(Contract::list(items, self.rest(rest)?, span));
            }
            A::Arrow(domain, range) => {
                ContractKind::Arrow(self.scoped(|r| r.arrow(domain, range))?)
            }
            A::Junction(Junction::OrElse, a, b) => ContractKind::Junction(
                Junction::OrElse,
                self.flat(a, Flatness::OrElse)?,
                self.flat(b, Flatness::OrElse)?,
            ),
            A::Junction(junction, a, b) => {
                ContractKind::Junction(*junction, self.contract(a)?, self.contract(b)?)
            }
            A::Group(items) => match items.as_slice() {
                [(None, inner)] => return self.contract(inner),
                _ => {
                    return Err(Diagnostic::error("expected `->` after this list of arguments")
                        .at(span, "this can only be the domain of a function contract"));
                }
            },
            A::Value(_) => {
                let text = self.sources.text(span);
                return Err(Diagnostic::error(format!(
                    "expected a contract, but `{text}` is a value"
                ))
                .at(span, format!("to use it as a predicate, write flat({text})")));
            }
        };
        Ok(kind.at(span))
    }

    fn rest(&mut self, rest: &Option<ast::Contract>) -> Resolved<Option<Contract>> {
        rest.as_ref().map(|rest| self.contract(rest)).transpose()
    }

    fn arrow(&mut self, domain: &ast::Contract, range: &ast::Contract) -> Resolved<Arrow> {
        let params = domain.as_domain().into_iter().map(|(name, contract)| {
            let contract = self.contract(contract)?;
            Ok((name.map(|name| self.binder(name)), contract))
        });
        let mut domain = params.collect::<Resolved<Vec<_>>>()?;
        let range = self.contract(range)?;
        // A name that nothing uses would only make the contract look dependent.
        for at in 0..domain.len() {
            let Some(name) = domain[at].0 else { continue };
            let uses = |contract: &Contract| contract.mentions(|var| var == name);
            if !uses(&range) && !domain[at + 1..].iter().any(|(_, later)| uses(later)) {
                domain[at].0 = None;
            }
        }
        Ok(Arrow { domain, range })
    }

    fn named(&mut self, path: &ast::Path, args: &[ast::Contract]) -> Resolved<ContractKind> {
        let name = &*path.name.name;
        let takes = |arity: usize| match arity == args.len() {
            true => Ok(()),
            false => Err(Diagnostic::error(format!("`{name}` takes {}", count(arity, "argument")))
                .at(path.name.span, format!("used with {}", args.len()))),
        };
        let meaning = match path.module.as_ref().map(|m| self.module_named(m)).transpose()? {
            None => self.scope.contracts.get(name),
            Some(Qualifier::Builtin) => None,
            Some(Qualifier::Module(exports)) => {
                Some(Upper::Def(*exports.contracts.get(name).ok_or_else(|| {
                    let known = exports.contracts.keys().map(|name| &**name);
                    unknown(format!("this module exports no contract `{name}`"), &path.name, known)
                })?))
            }
        };
        match meaning.map_or_else(|| self.prelude_contract(name), |known| Ok(Some(known)))? {
            Some(Upper::Param(id)) => {
                self.predicates.mentions.push(Mention::Param(id));
                takes(0).map(|()| ContractKind::Param(id))
            }
            Some(Upper::Def(id)) => {
                self.predicates.mentions.push(Mention::Def(id));
                let params = self.tables[id].params.clone();
                takes(params.len())?;
                let given = params.iter().zip(args).map(|(param, arg)| self.argument(*param, arg));
                let given = given.collect::<Resolved<Vec<_>>>()?;
                self.check_pattern_in_contract(id, &given, args.first().map(|arg| arg.span))?;
                Ok(ContractKind::Named(id, given))
            }
            None if name == "List" => {
                takes(1)?;
                self.contract(&args[0]).map(ContractKind::List)
            }
            None if name == "Outline" => {
                takes(1)?;
                let whole = self.contract(&args[0])?;
                self.restrictions.outlined(&whole);
                Ok(ContractKind::Outline(whole))
            }
            None => {
                let builtin = Builtin::ALL.into_iter().find(|builtin| builtin.name() == name);
                let builtin = builtin.ok_or_else(|| self.unknown_contract(&path.name))?;
                takes(0).map(|()| ContractKind::Builtin(builtin))
            }
        }
    }

    fn unknown_contract(&self, ident: &Ident) -> Diagnostic {
        let (builtins, undeclared) = (Builtin::ALL.map(Builtin::name), undeclared_contracts());
        let known = undeclared.iter().map(String::as_str);
        let message = format!("the contract `{}` is not defined", ident.name);
        let error = unknown(message, ident, known.chain(self.scope.contracts.names()));
        let full =
            builtins.iter().find(|name| ident.name.len() > 2 && name.starts_with(&*ident.name));
        match full {
            _ if self.scope.ctors.contains_key(&ident.name) => {
                error.note("That is a constructor. Name its type instead.")
            }
            Some(full) if error.notes.is_empty() => error.note(format!("Did you mean `{full}`?")),
            _ => error,
        }
    }

    fn argument(&mut self, param: Param, arg: &ast::Contract) -> Resolved<Arg> {
        let given = match (param, &*arg.kind) {
            (Param::Contract(_), _) => Some(Arg::Contract(self.contract(arg)?)),
            (_, ast::ContractKind::Literal(constant)) => {
                Some(Arg::Value(Atom::Literal(literal(constant, arg.span)?)))
            }
            (_, ast::ContractKind::Group(items)) => match items.as_slice() {
                [(None, inner)] => return self.argument(param, inner),
                _ => None,
            },
            (_, ast::ContractKind::Value(value)) => {
                let value = self.expr(value)?;
                value.atom().map(Arg::Value).or_else(|| Computed::new(value).map(Arg::Computed))
            }
            _ => None,
        };
        let given = given.ok_or_else(|| {
            Diagnostic::error(
                "a lower-case parameter takes arithmetic over literals, names, fields and calls",
            )
            .at(arg.span, "bind this with `let` if it is a value")
        })?;
        self.restrictions.argument(param, &given, arg.span);
        Ok(given)
    }

    fn predicate(&mut self, source: &ast::Expr) -> Resolved<ContractKind> {
        let (sites, mentions) = (self.tables.sites().len(), self.predicates.mentions.len());
        // A predicate is a value of its own, and captures no blame variable.
        let blames = std::mem::take(&mut self.scope.blames);
        let expr = self.expr(source);
        self.scope.blames = blames;
        let expr = expr?;

        let captured = free_vars(&[], &expr);
        let mut mentions = self.predicates.mentions[mentions..].to_vec();
        let mut seen = FxHashSet::default();
        let has_labels = self.tables.sites().len() > sites;
        let spelling = (!has_labels).then(|| Spelling {
            file: self.file(),
            text: self.sources.text(source.span).into(),
            captured: captured.iter().map(|var| self.tables[*var].name.clone()).collect(),
            mentions: mentions.clone(),
        });
        mentions.retain(|mention| seen.insert(*mention));
        let params = mentions.iter().filter_map(|mention| match mention {
            Mention::Param(id) => Some(*id),
            Mention::Def(_) | Mention::Export(_) | Mention::Ctor(_) => None,
        });
        let params: Vec<_> = params.collect();

        let known = spelling.as_ref().and_then(|key| self.predicates.known.get(key)).copied();
        let id = known.unwrap_or_else(|| self.close(expr, &captured, &params));
        self.predicates.known.extend(spelling.map(|key| (key, id)));
        Ok(ContractKind::Flat(id, arguments(&captured, &params, source.span)))
    }

    fn close(&mut self, mut expr: Expr, captured: &[Var], contracts: &[ParamId]) -> PredId {
        let (mut renaming, mut params) = (Substitution::default(), Vec::new());
        for var in captured {
            let param = self.tables.add_var(VarInfo { module: None, ..self.tables[*var].clone() });
            renaming.bind(*var, Atom::Var(param));
            params.push(Param::Value(param));
        }
        renaming.expr(&mut expr);
        params.extend(contracts.iter().copied().map(Param::Contract));
        self.tables.add_predicate(Predicate { params, expr })
    }
}

fn arguments(captured: &[Var], contracts: &[ParamId], span: Span) -> Vec<Arg> {
    let values = captured.iter().map(|var| Arg::Value(Atom::Var(*var)));
    values
        .chain(contracts.iter().map(|id| Arg::Contract(ContractKind::Param(*id).at(span))))
        .collect()
}
