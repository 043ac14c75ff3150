//! A client that calls a module's exports, with arguments made from their contracts.

use crate::sample::{Sampler, arrows, pick};
use calculus::term::{Contract, Decl, Expr, ExprKind, Item, Pattern, Program, Var};
use calculus::value::quote;
use calculus::{FileId, Span, print_expr};
use std::collections::BTreeSet;

const MOST_CALLS: usize = 1000;

/// A program that imports a module and calls it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Client {
    /// Its declarations, which bring all that the calls mention into scope.
    pub preamble: String,
    /// Different calls, each an expression. One in three aims to break a contract.
    pub calls: Vec<String>,
}

impl Client {
    /// A client that imports the main module of `program` under the path `import`, and makes up to
    /// `each` calls of a function; none if the module exports no value.
    pub fn of(program: &Program, import: &str, seed: u64, each: usize) -> Option<Client> {
        let mut sampler = Sampler::new(program, seed);
        let rounds = (MOST_CALLS / sampler.exports.len().max(1)).clamp(1, each);
        let made: Vec<_> =
            (0..rounds).flat_map(|round| bare_calls(&mut sampler, round % 3 == 2)).collect();
        let exports: BTreeSet<Var> = sampler.exports.iter().map(|(var, _)| *var).collect();
        let program = Program { tables: sampler.tables, ..program.clone() };
        let mut seen = BTreeSet::new();
        let calls = made.iter().map(|call| spelled(&program, call));
        let calls: Vec<String> = calls.filter(|call| seen.insert(call.clone())).collect();
        let preamble = preamble(&program, import, &exports, &made);
        (!calls.is_empty()).then_some(Client { preamble, calls })
    }
}

/// One use of each export: a call if it is a function or has one in it, else its name.
pub fn bare_calls(sampler: &mut Sampler, bad: bool) -> Vec<Expr> {
    let exports = sampler.exports.clone();
    let call = |(var, contract): (Var, Option<Contract>)| {
        let name = ExprKind::Var(var).at(Span::default());
        let mut ways: Vec<_> = contract.iter().flat_map(|it| arrows(&sampler.tables, it)).collect();
        if ways.is_empty() {
            ways.extend(sampler.arity(var).map(|arity| sampler.loose_arrow(arity)));
        }
        match contract {
            _ if !ways.is_empty() => {
                let arrow = pick(&mut sampler.rng, &ways);
                sampler.draw(bad, |it| it.call(name.clone(), &arrow))
            }
            Some(contract) => sampler.draw(bad, |it| it.use_of(name.clone(), &contract)),
            None => name,
        }
    };
    exports.into_iter().map(call).collect()
}

/// A generated expression on one line.
pub fn spelled(program: &Program, call: &Expr) -> String {
    print_expr(program, call, usize::MAX / 4)
}

/// Brings the exports, and the modules and constructors that `calls` use, into scope.
fn preamble(program: &Program, import: &str, exports: &BTreeSet<Var>, calls: &[Expr]) -> String {
    let names: Vec<_> = exports.iter().map(|var| &*program.tables[*var].name).collect();
    let alias = "m".repeat(names.iter().map(|name| name.len()).max().unwrap_or(0) + 1);
    let mut text = format!("import {} as {alias};\n", quote(import));
    for Item { module, decl } in &program.items {
        if let Decl::Import { path, alias, module: imported } = decl
            && *module == FileId::MAIN
            && calls.iter().any(|call| uses(program, call, *imported))
        {
            text += &format!("import {} as {alias};\n", quote(path));
        }
    }
    names.iter().for_each(|name| text += &format!("let {name} = {alias}.{name};\n"));
    let mut ctors = BTreeSet::new();
    for call in calls {
        call.for_each_expr(&mut |expr| match &expr.kind {
            ExprKind::Construct(ctor, _) => _ = ctors.insert(*ctor),
            ExprKind::Match(_, arms) => {
                ctors.extend(arms.iter().filter_map(|arm| match arm.pattern {
                    Pattern::Construct(ctor, _) => Some(ctor),
                    _ => None,
                }))
            }
            _ => {}
        });
    }
    for ctor in ctors {
        let (name, arity) = (&program.tables[ctor].name, program.tables[ctor].arity);
        text += &format!("type T{} = {name}({});\n", ctor.index(), "Any,".repeat(arity));
    }
    text
}

fn uses(program: &Program, call: &Expr, module: FileId) -> bool {
    let mut found = false;
    call.for_each_use(&mut |var, _| found |= program.tables[var].module == Some(module));
    found
}
