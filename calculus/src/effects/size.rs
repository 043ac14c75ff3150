//! Recursion that ends because it works on ever smaller data.
//!
//! In `fun linked(xs) = match xs { [a, b, ..more] => … linked([b, ..more]), … }`, `more` is two
//! cells shorter than `xs`, so the argument is one shorter. Values are finite.

use super::scan::{Code, Scan};
use crate::term::{Expr, ExprKind, Pattern, Var};
use petgraph::algo::is_cyclic_directed;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A value, measured against a parameter.
#[derive(Clone, Copy)]
pub struct Size {
    param: usize,
    /// How far down in the parameter it lies, if it is a part of that.
    depth: Option<usize>,
    /// By how many cells it is shorter, if both are lists or it is the parameter.
    shorter: Option<usize>,
}

impl Size {
    fn part(self) -> Size {
        Size { depth: self.depth.map(|depth| depth + 1), shorter: None, ..self }
    }

    fn without(self, cells: usize) -> Size {
        let more = |by: Option<usize>| by.map(|by| by + cells);
        Size { depth: more(self.depth), shorter: more(self.shorter), ..self }
    }
}

/// The sizes of a function's variables.
#[derive(Default)]
pub struct Sizes(FxHashMap<Var, Size>);

impl Sizes {
    pub fn of(params: &[Var]) -> Sizes {
        let whole = |param| Size { param, depth: Some(0), shorter: Some(0) };
        Sizes(params.iter().copied().zip((0..).map(whole)).collect())
    }

    pub fn get(&self, expr: &Expr) -> Option<Size> {
        match &expr.kind {
            ExprKind::Var(var) => self.0.get(var).copied(),
            ExprKind::Field(record, _) => Some(self.get(record)?.part()),
            ExprKind::List(items, Some(rest)) => {
                let rest = self.get(rest)?;
                Some(Size { depth: None, shorter: rest.shorter?.checked_sub(items.len()), ..rest })
            }
            _ => None,
        }
    }

    pub fn bind(&mut self, pattern: &Pattern, subject: &Expr) {
        if let Some(size) = self.get(subject) {
            self.divide(pattern, size);
        }
    }

    fn divide(&mut self, pattern: &Pattern, size: Size) {
        match pattern {
            Pattern::Bind(var) => _ = self.0.insert(*var, size),
            Pattern::Literal(_) => {}
            Pattern::Guarded(pattern, _) => self.divide(pattern, size),
            Pattern::Construct(_, parts) => {
                parts.iter().for_each(|it| self.divide(it, size.part()))
            }
            Pattern::Record(fields) => {
                fields.iter().for_each(|(_, it)| self.divide(it, size.part()))
            }
            Pattern::List(items, rest) => {
                items.iter().for_each(|item| self.divide(item, size.part()));
                rest.iter().for_each(|rest| self.divide(rest, size.without(items.len())));
            }
        }
    }
}

/// Whether there is a parameter that no call within `cycle` grows, and that each round shrinks.
pub fn descends(cycle: &[Code], scans: &FxHashMap<Code, Scan>) -> bool {
    let members: rustc_hash::FxHashSet<_> = cycle.iter().collect();
    let edges = cycle.iter().filter_map(|from| Some((*from, scans.get(from)?)));
    let edges = edges.flat_map(|(from, scan)| scan.runs.iter().map(move |run| (from, run)));
    let edges: Vec<_> = edges.filter(|(_, run)| members.contains(&run.code)).collect();
    let shrinks = |at: usize, measure: fn(Size) -> Option<usize>| {
        let mut level = DiGraphMap::<Code, (), FxBuildHasher>::default();
        for (from, run) in &edges {
            match run.args[at].filter(|size| size.param == at).and_then(measure) {
                None => return false,
                Some(0) => _ = level.add_edge(*from, run.code, ()),
                Some(_) => {}
            }
        }
        !is_cyclic_directed(&level)
    };
    let arity = edges.iter().map(|(_, run)| run.args.len()).min().unwrap_or(0);
    (0..arity).any(|at| shrinks(at, |size| size.depth) || shrinks(at, |size| size.shorter))
}
