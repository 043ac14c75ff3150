//! What the resolver knows of the standard library: its prelude, and where it takes patterns.

use super::scope::Upper;
use super::{Resolved, Resolver};
use crate::term::{Arg, Atom, Builtin, DefId, Expr, ExprKind, Literal};
use crate::value::pattern;
use crate::{Diagnostic, FileId, Sources, Span};
use std::path::Path;

/// The module of the contracts that need no import, and their names.
pub const PRELUDE: (&str, &str) = ("std/prelude", include_str!("../../std/prelude.lcon"));
const PRELUDE_NAMES: [&str; 1] = ["Between"];

/// The names of all the contracts that need no declaration.
pub fn undeclared_contracts() -> Vec<String> {
    let applied = ["List", "Outline"].into_iter().chain(PRELUDE_NAMES).map(String::from);
    Builtin::ALL.into_iter().map(Builtin::name).chain(applied).collect()
}

impl Sources {
    fn is_module(&self, file: FileId, path: &str) -> bool {
        self[file].is_std && self[file].path == Path::new(path)
    }

    /// Whether the contracts of a file are named like the built-in ones.
    pub(crate) fn is_prelude(&self, file: FileId) -> bool {
        self.is_module(file, PRELUDE.0)
    }
}

impl Resolver<'_> {
    /// A contract of the prelude, which is read when it is first needed.
    pub(super) fn prelude_contract(&mut self, name: &str) -> Resolved<Option<Upper>> {
        if !PRELUDE_NAMES.contains(&name) {
            return Ok(None);
        }
        Ok(self.prelude()?.contracts.get(name).copied().map(Upper::Def))
    }

    /// Refuses a bad literal pattern in a call of `std/regex`, which takes its patterns second.
    pub(super) fn check_pattern_in_call(&self, callee: &Expr, args: &[Expr]) -> Resolved<()> {
        if let (ExprKind::Var(var), [_, pattern, ..]) = (&callee.kind, args)
            && let ExprKind::Literal(Literal::Text(text)) = &pattern.kind
            && self.exports.contains(var)
            && self.sources.is_module(self.tables[*var].span.file, "std/regex")
        {
            return check(text, pattern.span);
        }
        Ok(())
    }

    /// The same for the arguments of a contract, the first of which is at `span`.
    pub(super) fn check_pattern_in_contract(
        &self,
        id: DefId,
        args: &[Arg],
        span: Option<Span>,
    ) -> Resolved<()> {
        let def = &self.tables[id];
        if let ([Arg::Value(Atom::Literal(Literal::Text(text)))], Some(span)) = (args, span)
            && &*def.name == "Matching"
            && self.sources.is_module(def.span.file, "std/string")
        {
            return check(text, span);
        }
        Ok(())
    }
}

fn check(text: &str, span: Span) -> Resolved<()> {
    pattern::compile(text).map(drop).map_err(|error| {
        Diagnostic::error(error.0).at(span, "this pattern").note(
            r"To match a special character itself, put two backslashes before it, as in `\\(`.",
        )
    })
}
