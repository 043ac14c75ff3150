//! The bound on what the arguments of declared contracts can become as those are unfolded.

use super::Resolved;
use crate::term::{Arg, Atom, ContractKind, ExprKind, Param};
use crate::{Diagnostic, Span};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

/// The most nodes of a computed argument, with those that it mentions put in their places.
const LARGEST: usize = 10_000;

/// An argument, and the parameter that it is given for.
pub struct Passed {
    pub param: Param,
    pub arg: Arg,
    pub span: Span,
}

impl Passed {
    /// The names in the argument that can be parameters of its own kind, once for each mention,
    /// and how many other nodes it has.
    fn contents(&self) -> (Vec<Param>, usize) {
        let (mut names, mut others) = (Vec::new(), 0);
        match &self.arg {
            Arg::Value(Atom::Var(var)) => names.push(Param::Value(*var)),
            Arg::Value(Atom::Literal(_)) => others += 1,
            Arg::Computed(computed) => computed.expr().for_each_expr(&mut |expr| match expr.kind {
                ExprKind::Var(var) => names.push(Param::Value(var)),
                _ => others += 1,
            }),
            Arg::Contract(contract) => {
                let mut todo = vec![contract];
                while let Some(part) = todo.pop() {
                    match part.kind() {
                        ContractKind::Param(id) => names.push(Param::Contract(*id)),
                        _ => others += 1,
                    }
                    todo.extend(part.parts());
                }
            }
        }
        (names, others)
    }

    fn endless(&self) -> Diagnostic {
        let note = match self.arg {
            Arg::Contract(_) => {
                "A recursive use may pass a parameter on, but not inside another contract."
            }
            _ => {
                "A computed argument stands for its expression, so a recursive use may pass a \
                  parameter on, but not compute with it. In a predicate, name the value with `let`."
            }
        };
        Diagnostic::error("this recursion grows its argument without end")
            .at(self.span, "larger at each step")
            .note(note)
    }
}

/// Arguments grow without end if a parameter comes back to itself inside something larger.
pub fn refuse(arguments: &[Passed]) -> Resolved<()> {
    let (mut graph, mut nodes) = (DiGraph::<Vec<usize>, ()>::new(), FxHashMap::default());
    let contents: Vec<_> = arguments.iter().map(Passed::contents).collect();
    for (at, (passed, (names, _))) in arguments.iter().zip(&contents).enumerate() {
        let to = *nodes.entry(passed.param).or_insert_with(|| graph.add_node(Vec::new()));
        graph[to].push(at);
        for name in names {
            let from = *nodes.entry(*name).or_insert_with(|| graph.add_node(Vec::new()));
            graph.add_edge(to, from, ());
        }
    }
    // Each cycle comes after those that its arguments mention.
    let mut sizes = FxHashMap::default();
    for cycle in kosaraju_scc(&graph) {
        let mut largest = 1;
        for at in cycle.iter().flat_map(|node| &graph[*node]) {
            let (passed, (names, others)) = (&arguments[*at], &contents[*at]);
            let known = names.iter().map(|name| sizes.get(&nodes[name]).copied());
            let size = match (known.sum::<Option<usize>>(), &passed.arg) {
                (None, _) if *others > 0 => return Err(passed.endless()),
                (None, _) | (_, Arg::Contract(_)) => continue,
                (Some(size), _) => size + others,
            };
            if size > LARGEST {
                return Err(Diagnostic::error("this argument is too large")
                    .at(passed.span, format!("it stands for more than {LARGEST} operations"))
                    .note("Name some of its parts with `let`."));
            }
            largest = largest.max(size);
        }
        sizes.extend(cycle.into_iter().map(|node| (node, largest)));
    }
    Ok(())
}
