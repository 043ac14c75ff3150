//! The names of the rules, and the record of their use.

use crate::Level;
use calculus::Span;
use std::fmt;

macro_rules! rules {
    ($($rule:ident $name:literal $level:ident,)*) => {
        /// A rewrite rule. `docs/levels.md` gives the equation of each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = concat!("`", $name, "`.")] $rule,)*
        }

        impl Rule {
            /// All of them.
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];

            /// Its name: `rule`, or `family/rule`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Rule::$rule => $name,)*
                }
            }

            /// The first level that has it.
            pub fn level(self) -> Level {
                match self {
                    $(Rule::$rule => Level::$level,)*
                }
            }
        }
    };
}

rules! {
    UnfoldAssert "unfold/assert" Baseline,
    UnfoldUnion "unfold/union" Baseline,
    UnfoldIntersection "unfold/intersection" Baseline,
    UnfoldFunction "unfold/function" Baseline,
    UnfoldOverload "unfold/overload" Baseline,
    UnfoldOp "unfold/op" Baseline,
    Unroll "unroll" Baseline,
    Lower "lower" Baseline,
    PushFlat "push/flat" Baseline,
    PushIf "push/if" Baseline,
    Verify "verify" Baseline,
    ConvertTrue "convert/true" Baseline,
    ForkUnion "fork/union" Subset,
    ForkIntersection "fork/intersection" Subset,
    Lift "lift" Subset,
    Subset "subset" Subset,
    Blame "blame" Subset,
    Merge "merge" Subset,
    SimplifyUnion "simplify/union" Subset,
    SimplifyIntersection "simplify/intersection" Subset,
    Join "join" Subset,
    Condense "condense" Subset,
    Prove "prove" Full,
    LiftBranch "lift/branch" Success,
    UnfoldData "unfold/data" Baseline,
}

impl Rule {
    /// The rules that a name or the name of a family stands for; none if it is unknown.
    pub fn named(name: &str) -> Vec<Rule> {
        let fits = |rule: &Rule| rule.name() == name || rule.name().split('/').next() == Some(name);
        Rule::ALL.iter().copied().filter(fits).collect()
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One use of a rule.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Firing {
    /// The rule.
    pub rule: Rule,
    /// The place in the source that it worked on.
    pub span: Span,
    /// The term that it matched.
    pub before: String,
    /// What it made of it.
    pub after: String,
}
