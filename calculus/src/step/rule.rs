//! The names of the reduction rules.

use std::fmt;

macro_rules! rules {
    ($($rule:ident $name:literal $contract:literal $summary:literal,)*) => {
        /// A rule of the reference semantics.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = concat!("`", $name, "`: ", $summary, ".")] $rule,)*
        }

        impl Rule {
            /// All of them.
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];

            fn describe(self) -> (&'static str, bool, &'static str) {
                match self {
                    $(Rule::$rule => ($name, $contract, $summary),)*
                }
            }
        }
    };
}

rules! {
    Focus "focus" false "the focus moves to the next redex, and the term stays the same",
    Beta "beta" false "a call runs the function's body",
    Op "op" false "an operator gives its result",
    If "if" false "a condition picks what runs next",
    Build "build" false "a list, record or constructor gets its parts",
    Field "field" false "a field is read",
    Match "match" false "the first arm that fits is taken",
    Let "let" false "a name gets its value",
    Fun "fun" false "a group of functions is defined",
    Test "test" false "a value is compared with a flat contract",
    Raise "raise" false "a run-time error is raised",
    Assert "assert" true "an assertion starts at its blame variable",
    Fresh "fresh" true "a `blame` declaration makes two variables under one constraint",
    Wrap "wrap" true "a function contract cannot be checked yet, so it waits as a monitor",
    Union "union" true "each side of `|` gets its own variable, and one side is enough",
    Intersection "intersection" true "each side of `&` gets its own variable, and both must hold",
    Distribute "distribute" true "a mixed `&` is rearranged so that its parts can be checked",
    Outline "outline" true "data with function contracts inside is first checked without them",
    Parts "parts" true "data that fits its outline gets the contracts of its other parts",
    Conjunction "conjunction" true "a deep `&` checks its flat operands, then asserts the others",
    Flat "flat" true "the check of a flat contract starts",
    Meets "meets" true "a counted test of a flat contract starts",
    Lend "lend" true "a predicate borrows a monitored value, and answers for how it uses it",
    Catch "catch" true "an error inside a predicate makes its check fail",
    Unit "unit" true "the outcome of a check becomes a constraint",
    DFunction "d-function" true "a call splits a function contract into domain and range",
    DIntersection "d-intersection" true "a call tries both sides of `&`, and the caller may pick",
    DArity "d-arity" true "the wrong number of arguments fails the domain",
    Blame "blame" true "a root has a false truth, so the run stops",
}

impl Rule {
    /// Its name.
    pub fn name(self) -> &'static str {
        self.describe().0
    }

    /// Whether it monitors a contract, as opposed to plain computation.
    pub fn is_contract(self) -> bool {
        self.describe().1
    }

    /// What it does, in a few words.
    pub fn summary(self) -> &'static str {
        self.describe().2
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}
