//! A client that calls a module's exports, with arguments made from their contracts.

use crate::generate::pick;
use crate::project::Project;
use crate::sample::{Sampler, arrows};
use calculus::term::{Expr, ExprKind, Pattern, Program, Var};
use calculus::value::quote;
use calculus::{Span, print_expr};
use script::Source;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

const MOST_CALLS: usize = 1000;

pub struct Client {
    /// The module's file name as the client imports it.
    import: PathBuf,
    /// Its declarations.
    pub preamble: String,
    /// The calls, in print. The client's result is the list of them.
    pub calls: Vec<String>,
}

impl Client {
    /// A client that imports `program` under the name `import`, and makes up to `each` calls of a
    /// function; none if the program exports no value.
    pub fn of(import: &Path, program: &Program, seed: u64, each: usize) -> Option<Client> {
        let mut sampler = Sampler::new(program, seed);
        let exports = sampler.exports.clone();
        let rounds = (MOST_CALLS / exports.len().max(1)).clamp(1, each);
        let mut made = Vec::new();
        for (var, contract) in &exports {
            let mut ways: Vec<_> =
                contract.iter().flat_map(|it| arrows(&program.tables, it)).collect();
            if ways.is_empty() {
                ways.extend(sampler.arity(*var).map(|arity| sampler.loose_arrow(arity)));
            }
            let name = ExprKind::Var(*var).at(Span::default());
            if ways.is_empty() {
                for contract in contract.iter().filter(|it| program.tables.is_deep(it)) {
                    let mut used = |round| {
                        sampler.draw(round % 3 == 2, |it| it.use_of(name.clone(), contract))
                    };
                    made.extend((0..rounds).map(&mut used));
                }
                made.push(name);
                continue;
            }
            for round in 0..rounds {
                let arrow = pick(&mut sampler.rng, &ways);
                made.push(sampler.draw(round % 3 == 2, |it| it.call(name.clone(), &arrow)));
            }
        }
        let program = Program { tables: sampler.tables, ..program.clone() };
        let mut seen = BTreeSet::new();
        let calls = made.iter().map(|call| print_expr(&program, call, usize::MAX / 4));
        let calls: Vec<String> = calls.filter(|call| seen.insert(call.clone())).collect();

        let vars: BTreeSet<Var> = exports.iter().map(|(var, _)| *var).collect();
        let preamble = preamble(&program, &import.to_string_lossy(), &vars, &made);
        (!calls.is_empty()).then_some(Client { import: import.into(), preamble, calls })
    }

    /// This client, with `module` for the module that it imports.
    pub fn importing(&self, module: &Source) -> Project {
        let beside = |name: &PathBuf| module.path().with_file_name(name);
        Project {
            main: Source::new(
                beside(&"<client>".into()),
                format!("{}[{}]", self.preamble, self.calls.join(",\n")),
            ),
            libraries: vec![Source::new(beside(&self.import), module.text())],
        }
    }
}

/// Brings the exports, and the constructors that `calls` use, into scope under their own names.
fn preamble(program: &Program, import: &str, exports: &BTreeSet<Var>, calls: &[Expr]) -> String {
    let names: Vec<_> = exports.iter().map(|var| &*program.tables[*var].name).collect();
    let alias = "m".repeat(names.iter().map(|name| name.len()).max().unwrap_or(0) + 1);
    let mut text = format!("import {} as {alias};\n", quote(import));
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

/// A loaded client that makes only the call at `index`.
pub fn only_call(client: &Rc<Program>, index: usize) -> Rc<Program> {
    let call = match client.result.as_ref().map(|result| &result.kind) {
        Some(ExprKind::List(calls, _)) => calls.get(index).cloned(),
        _ => None,
    };
    let Program { sources, tables, items, exports, .. } = &**client;
    let (sources, tables) = (sources.clone(), tables.clone());
    Rc::new(Program {
        sources,
        tables,
        items: items.clone(),
        exports: exports.clone(),
        result: call,
    })
}
