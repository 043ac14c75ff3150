//! The terms that the e-graph holds.
//!
//! A region is about a *row* of values that are already computed: slot 0 is a function or the
//! only value, slots 1 to n are arguments, and the last is the result. A term says what is then
//! done to the row, the last action outermost. So
//!
//! ```text
//! Check(2 @[l] B, Call(Row, Check(1 @[!l] A, Row)))      is      f(x @[!l] A) @[l] B
//! ```
//!
//! with every argument evaluated before the first is checked. There are no binders: a blame
//! variable is spelled as the path to it, and gets a name when the term becomes code again.

use calculus::term::{Contract, CtorId, Link, Name};
use egg::Id;
use std::rc::Rc;

/// A position in the row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot(pub usize);

impl Slot {
    /// The function, or the only value.
    pub const HEAD: Slot = Slot(0);
}

/// Something that the region was given, numbered in order of appearance. Numbering makes two
/// regions of one shape equal, so that they are solved once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Given(pub usize);

/// A blame variable, and whether subject and context are swapped on the way to it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Blame {
    pub path: Path,
    pub inverted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Path {
    /// A label as written, which no rule but `unfold/assert` touches.
    Label(Given),
    /// A root of a label.
    Root(Given),
    /// A variable that is declared outside the region.
    Var(Given),
    /// One of the two variables of a split.
    Side(Rc<Split>, Side),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

/// The constraint that unfolding `step` attaches to its variable, fresh on each run of the region.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Split {
    pub step: Step,
    pub link: Link,
}

/// An assertion on one slot.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub slot: Slot,
    pub targets: Vec<Blame>,
    pub contract: Contract,
    /// The assertion in the source.
    pub site: Given,
    /// Tells apart equal assertions, whose splits must not be shared.
    pub serial: usize,
    /// What static analysis leaves of the contract.
    pub proven: Option<Contract>,
}

/// One alternative of a [`Fork`]: if the tests hold, the result must meet the range.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Alternative {
    pub tests: Vec<(Slot, Contract)>,
    pub range: Contract,
}

/// The alternatives of a step, of which at least one must pass its tests.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fork {
    pub step: Step,
    pub alternatives: Vec<Alternative>,
}

/// How a call finds out which contracts bind it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Decision {
    Test {
        slot: Slot,
        contract: Contract,
        yes: Box<Decision>,
        no: Box<Decision>,
    },
    /// The arguments must pass the tests, and the result must meet the range.
    Call(Alternative),
}

/// An operation on the row. The children are listed with each.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// The values as they come.
    Row,
    /// The name of a function that is declared under these monitors, innermost first.
    Name(Vec<Step>),
    /// `[before]`, and then an assertion.
    Check(Step),
    /// `[function, arguments]`, and then the call. The function has monitors only.
    Call,
    /// `[before]`, and then a union of flat contracts, taken apart.
    Either(Fork),
    /// `[function, arguments]`, and then a call under an overload, taken apart.
    Cases(Fork),
    /// `[function, arguments]`, and then a call under an overload, put back together.
    Dispatch(Step, Decision),
    /// `[operand]`, and then an operation that sees through monitors.
    Operate,
    /// `[exit, entry]`: a function that ends and starts with these checks. Those of the entry
    /// are quiet, so their order does not matter, and the first stands outermost.
    Fun,
    /// One of the children, which are the ends of the branches of an `if` or `match`.
    Branch,
    /// `[operand] meets C`.
    Meets(Contract),
    /// The answer to a `meets`.
    Truth(bool),
    /// `[parts]`, and then the data that is made of them.
    Build(Builder),
    /// `[record]`, and then one of its fields.
    Select(Name),
}

/// What kind of data is built.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Builder {
    Record(Vec<Name>),
    List,
    Data(CtorId),
}

/// A tree of operations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Apply(Op, Vec<Term>),
    /// Any term of a class; only in what a rule makes.
    Class(Id),
}

impl From<Id> for Term {
    fn from(class: Id) -> Term {
        Term::Class(class)
    }
}

impl Op {
    pub fn of<const N: usize>(self, children: [Term; N]) -> Term {
        Term::Apply(self, children.into())
    }
}

impl Term {
    pub fn row() -> Term {
        Op::Row.of([])
    }

    /// This term, and then `steps`.
    pub fn then(self, steps: impl IntoIterator<Item = Step>) -> Term {
        steps.into_iter().fold(self, |before, step| Op::Check(step).of([before]))
    }

    /// The last operation that is no check, its children, and the steps that follow it in order.
    pub fn unchain(&self) -> (&Op, &[Term], Vec<&Step>) {
        let (mut term, mut steps) = (self, Vec::new());
        while let Term::Apply(Op::Check(step), before) = term {
            steps.push(step);
            term = &before[0];
        }
        steps.reverse();
        match term {
            Term::Apply(op, children) => (op, children, steps),
            Term::Class(_) => (&Op::Row, &[], steps),
        }
    }

    /// Whether every operation passes `test`.
    pub fn all(&self, test: &mut impl FnMut(&Op) -> bool) -> bool {
        match self {
            Term::Apply(op, children) => test(op) && children.iter().all(|child| child.all(test)),
            Term::Class(_) => true,
        }
    }
}

impl Blame {
    pub fn is_root(&self) -> bool {
        matches!(self.path, Path::Root(_))
    }

    pub fn invert(&self) -> Blame {
        Blame { path: self.path.clone(), inverted: !self.inverted }
    }

    /// How many splits lie above it.
    pub fn depth(&self) -> u64 {
        match &self.path {
            Path::Side(split, _) => 1 + split.step.targets[0].depth(),
            _ => 0,
        }
    }
}

impl Step {
    /// Its target, if it has just one.
    pub fn target(&self) -> Option<&Blame> {
        self.targets.first().filter(|_| self.targets.len() == 1)
    }

    /// Whether its one target is a root.
    pub fn is_at_root(&self) -> bool {
        self.target().is_some_and(Blame::is_root)
    }

    /// Whether any failure of it stops the run.
    pub fn must_hold(&self) -> bool {
        self.targets.iter().any(Blame::is_root)
    }

    pub fn has_label(&self) -> bool {
        self.targets.iter().any(|target| matches!(target.path, Path::Label(_)))
    }

    /// The same with a root for each label.
    pub fn rooted(&self) -> Step {
        let root = |target: &Blame| match target.path {
            Path::Label(label) => Blame { path: Path::Root(label), ..*target },
            _ => target.clone(),
        };
        Step { targets: self.targets.iter().map(root).collect(), ..self.clone() }
    }

    /// The same with another contract.
    pub fn with(&self, contract: Contract) -> Step {
        Step { contract, proven: None, targets: self.targets.clone(), ..*self }
    }

    /// A step that does a part of this one's work.
    pub fn part(&self, slot: Slot, target: Blame, contract: Contract) -> Step {
        Step { slot, targets: vec![target], contract, proven: None, ..*self }
    }

    /// Two fresh variables under this step's target.
    pub fn split(&self, link: Link) -> [Blame; 2] {
        let split = Rc::new(Split { step: self.with(self.contract.clone()), link });
        let side = |side| Blame { path: Path::Side(split.clone(), side), inverted: false };
        [Side::Left, Side::Right].map(side)
    }
}

impl Decision {
    /// The calls that it can end in.
    pub fn leaves(&self) -> Vec<&Alternative> {
        match self {
            Decision::Test { yes, no, .. } => [yes.leaves(), no.leaves()].concat(),
            Decision::Call(leaf) => vec![leaf],
        }
    }
}
