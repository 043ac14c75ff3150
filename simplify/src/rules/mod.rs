//! The rewrite rules. `docs/levels.md` explains them to users.
//!
//! # Writing a rule
//!
//! A rule is a function from a node to the terms that may replace it, with its equation above it
//! and one line in [`RULES`]. `M @ι C` asserts `C` at the blame variable `ι`; `I` and `J` are
//! flat, `Q` is delayed.
//!
//! - A baseline rule keeps the outcome, label and party included. A later rule may make a failure
//!   come earlier, but the two sides must succeed on the same runs, since they share their facts.
//! - No rule adds a check to a run that succeeds.
//! - A rule must hold under all three monitors. *Quiet* contracts may be skipped or moved; *blind*
//!   ones cannot tell which monitors a value is under. Any other predicate may blame or loop.
//! - A rule only offers a term. The [cost](crate::region) decides.

mod data;
mod decision;
mod fork;
mod known;
mod motion;
mod overlap;
mod unfold;

use crate::Rule;
use crate::region::{Graph, Node, Term};

/// One equation of a rule.
pub struct Definition {
    pub rule: Rule,
    pub name: &'static str,
    pub rewrite: fn(Graph, &Node) -> Vec<Term>,
}

macro_rules! definitions {
    ($($rule:ident: $rewrite:path,)*) => {
        pub static RULES: &[Definition] = &[$(Definition {
            rule: Rule::$rule,
            name: stringify!($rewrite),
            rewrite: |graph, node| $rewrite(graph, node).into_iter().collect(),
        }),*];
    };
}

definitions! {
    UnfoldAssert: unfold::assert,
    UnfoldUnion: unfold::union,
    UnfoldIntersection: unfold::intersection,
    UnfoldFunction: unfold::function,
    UnfoldOverload: unfold::overload,
    UnfoldOverload: unfold::overload_in_place,
    UnfoldOp: unfold::operand,
    UnfoldData: data::conjunction,
    UnfoldData: data::build,
    UnfoldData: data::select,
    Unroll: motion::unroll,
    Lower: motion::lower,
    PushFlat: motion::push_flat,
    PushIf: motion::push_if,
    Verify: known::verify,
    Verify: fork::verify,
    ConvertTrue: known::convert_true,

    ForkUnion: fork::union,
    ForkIntersection: fork::intersection,
    Lift: motion::lift,
    Subset: known::implied,
    Subset: fork::implied,
    Subset: overlap::weaker_before,
    Subset: overlap::weaker_monitor,
    Blame: known::unreached,
    Blame: fork::dead,
    Merge: motion::merge,
    SimplifyUnion: overlap::union,
    SimplifyUnion: fork::subsumed_operand,
    SimplifyIntersection: overlap::intersection,
    SimplifyIntersection: fork::subsumed_overload,
    Join: fork::join,
    Condense: overlap::condense,

    Prove: known::proven,
    Prove: known::proven_test,

    LiftBranch: motion::lift_branch,
}
