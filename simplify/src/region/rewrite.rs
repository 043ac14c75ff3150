//! Makes `egg` rewrites of the rules, and keeps the record of their use.

use super::graph::{self, Egg, Region};
use super::{Fired, Graph, Node, Op, Term};
use crate::rules::{Definition, RULES};
use crate::world::World;
use egg::{Applier, Id, PatternAst, Rewrite, SearchMatches, Searcher, Subst, Symbol, Var};

pub fn enabled<'p>(world: &World) -> Vec<Rewrite<Node, Region<'p>>> {
    let rules = RULES.iter().filter(|definition| world.allows(definition.rule));
    rules
        .filter_map(|definition| Rewrite::new(definition.name, definition, definition).ok())
        .collect()
}

impl<'p> Searcher<Node, Region<'p>> for &'static Definition {
    fn search_eclass_with_limit(
        &self,
        graph: &Egg<'p>,
        eclass: Id,
        _: usize,
    ) -> Option<SearchMatches<'_, Node>> {
        let graph = Graph(graph);
        let matches = graph.nodes(eclass).any(|node| !(self.rewrite)(graph, node).is_empty());
        matches.then(|| SearchMatches { eclass, substs: vec![Subst::default()], ast: None })
    }

    fn vars(&self) -> Vec<Var> {
        Vec::new()
    }
}

impl<'p> Applier<Node, Region<'p>> for &'static Definition {
    fn apply_one(
        &self,
        graph: &mut Egg<'p>,
        eclass: Id,
        _: &Subst,
        _: Option<&PatternAst<Node>>,
        _: Symbol,
    ) -> Vec<Id> {
        let (view, world) = (Graph(graph), graph.analysis.world);
        let mut made = Vec::new();
        for node in view.nodes(eclass) {
            for after in (self.rewrite)(view, node).into_iter().filter(|t| can_spell(world, t)) {
                made.push((world.options.explain.then(|| matched(view, node, &after)), after));
            }
        }
        let mut changed = Vec::new();
        for (before, after) in made {
            let class = graph::add(graph, &after);
            if graph.union(eclass, class) {
                let terms = before.map(|before| [before, after]);
                graph.analysis.fired.push(Fired { rule: self.rule, terms });
                changed.push(class);
            }
        }
        changed
    }
}

/// A rule that looks inside an imported contract may find names that are private to its module.
fn can_spell(world: &World, term: &Term) -> bool {
    term.all(&mut |op| match op {
        Op::Check(step) => world.can_spell(&step.contract),
        Op::Meets(contract) => world.can_spell(contract),
        Op::Either(fork) | Op::Cases(fork) => fork.alternatives.iter().all(|alternative| {
            let tests = alternative.tests.iter().map(|(_, test)| test);
            tests.chain([&alternative.range]).all(|contract| world.can_spell(contract))
        }),
        _ => true,
    })
}

/// The left side of a rewrite: `node`, down to the classes that the right side `after` keeps.
fn matched(graph: Graph, node: &Node, after: &Term) -> Term {
    fn kept(graph: Graph, term: &Term, classes: &mut Vec<Id>) {
        match term {
            Term::Class(class) => classes.push(graph.0.find(*class)),
            Term::Apply(_, children) => children.iter().for_each(|t| kept(graph, t, classes)),
        }
    }

    fn path(graph: Graph, class: Id, kept: &[Id], depth: usize) -> Option<Term> {
        if kept.contains(&graph.0.find(class)) {
            return Some(class.into());
        }
        let is_labelled = |node: &Node| matches!(&*node.op, Op::Check(step) if step.has_label());
        graph.nodes(class).filter(|node| depth > 0 && !is_labelled(node)).find_map(|node| {
            let children = node.children.iter().map(|child| path(graph, *child, kept, depth - 1));
            Some(Term::Apply((*node.op).clone(), children.collect::<Option<_>>()?))
        })
    }

    let mut classes = Vec::new();
    kept(graph, after, &mut classes);
    let shortest = |class: &Id| (0..5).find_map(|depth| path(graph, *class, &classes, depth));
    let children = node.children.iter().map(|class| shortest(class).unwrap_or((*class).into()));
    Term::Apply((*node.op).clone(), children.collect())
}
