//! Equality saturation of one small region at a time.
//!
//! `egg` has no binders, so the [driver](crate::driver) cuts a program into regions: a call with
//! the assertions around it, the two ends of a function, the ends of some branches. Each is
//! saturated with the [rules](crate::rules), and its cheapest term is taken.

mod cost;
mod graph;
mod rewrite;
mod show;
mod term;

pub use cost::Measures;
pub use graph::{Graph, Node};
pub use show::Names;
pub use term::*;

use crate::Rule;
use crate::logic::Ty;
use crate::world::{Constant, World};
use calculus::term::Atom;
use egg::{EGraph, Extractor, Rewrite, Runner, SimpleScheduler, StopReason};
use graph::Region;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::time::Duration;

/// The budget of one region. It is counted, never timed, so the output is the same everywhere.
const NODES: usize = 600;
const ROUNDS: usize = 48;

/// What is known of a slot before anything is done to it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Entry<'p> {
    pub ty: Ty,
    /// Its value, if that is written out in the source.
    pub constant: Option<Constant<'p>>,
    /// A name for it that a dependent contract can use.
    pub name: Option<Atom>,
    /// An earlier slot that holds the same variable.
    pub same_as: Option<Slot>,
}

/// What the driver wants of a region, beyond few checks.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Wishes {
    /// Unions of monitors should be split, so that their parts can be unrolled.
    pub expose: bool,
    /// Overloads must not fork: this call is already a copy.
    pub no_forks: bool,
    /// No variable may be made for this call: it is recursive, and the machine can only merge the
    /// pending checks of tail calls if they share their variables.
    pub no_splits: bool,
    /// The serials of the steps of a function's entry that come out of a branch.
    pub unsure: Vec<usize>,
}

/// A region to simplify.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Problem<'p> {
    pub term: Term,
    pub row: Vec<Entry<'p>>,
    /// Whether a sure failure has stopped the run before.
    pub dead: bool,
    pub wishes: Wishes,
}

/// One use of a rule; the terms before and after are kept only to be explained.
#[derive(Debug)]
pub struct Fired {
    pub rule: Rule,
    pub terms: Option<[Term; 2]>,
}

#[derive(Debug)]
pub struct Solution {
    pub term: Term,
    /// Empty if the term is the one that was given.
    pub fired: Vec<Fired>,
    pub saturated: bool,
}

/// Solves regions, each shape once.
pub struct Solver<'p> {
    world: &'p World<'p>,
    rewrites: Vec<Rewrite<Node, Region<'p>>>,
    solved: FxHashMap<Rc<Problem<'p>>, Rc<Solution>>,
    /// A stopped clock for `egg`, whose real one spins to calibrate itself when it is first read.
    clock: quanta::Clock,
}

impl<'p> Solver<'p> {
    pub fn new(world: &'p World<'p>) -> Solver<'p> {
        Solver {
            world,
            rewrites: rewrite::enabled(world),
            solved: FxHashMap::default(),
            clock: quanta::Clock::mock().0,
        }
    }

    pub fn solve(&mut self, problem: Problem<'p>) -> Rc<Solution> {
        if let Some(solution) = self.solved.get(&problem) {
            return solution.clone();
        }
        let problem = Rc::new(problem);
        let solution = Rc::new(quanta::with_clock(&self.clock, || self.saturate(&problem)));
        self.solved.insert(problem, solution.clone());
        solution
    }

    fn saturate(&self, problem: &Rc<Problem<'p>>) -> Solution {
        let region = || Region::new(self.world, problem.clone());
        let mut graph = EGraph::new(region());
        let root = graph::add(&mut graph, &problem.term);
        let runner: Runner<_, _, ()> = Runner::new(region())
            .with_scheduler(SimpleScheduler)
            .with_time_limit(Duration::MAX)
            .with_iter_limit(ROUNDS)
            .with_node_limit(NODES + 2 * graph.total_size().min(NODES));
        let Runner { mut egraph, stop_reason, .. } = runner.with_egraph(graph).run(&self.rewrites);

        let best = Extractor::new(&egraph, cost::Pricing(&egraph.analysis));
        let term = graph::extract(&best, root);
        let fired = match same_but_labels(&term, &problem.term) {
            true => Vec::new(),
            false => std::mem::take(&mut egraph.analysis.fired),
        };
        Solution { term, fired, saturated: matches!(stop_reason, Some(StopReason::Saturated)) }
    }
}

fn same_but_labels(a: &Term, b: &Term) -> bool {
    let (Term::Apply(a, xs), Term::Apply(b, ys)) = (a, b) else { return false };
    let same_op = match (a, b) {
        (Op::Check(a), Op::Check(b)) => a.rooted() == b.rooted(),
        _ => a == b,
    };
    same_op && xs.iter().zip(ys).all(|(x, y)| same_but_labels(x, y))
}
