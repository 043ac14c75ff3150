//! Symbolic values. Equal terms have one number.

use super::code::{FunctionId, SuspensionId};
use crate::analysis::PositionId;
use calculus::term::{Contract, CtorId, Literal, Name, Prim, Var};
use calculus::value::Num;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(usize);

/// A way to take a value apart.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Selector {
    Head,
    Tail,
    Key(Name),
    Field(CtorId, usize),
}

/// The outermost form of a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Nil,
    Cons,
    List,
    Number,
    Record,
    Key(Name),
    Data(CtorId),
}

/// That a weighted sum of numbers and a constant is at least zero, or above it if `is_strict`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sum {
    pub weights: Vec<i128>,
    pub constant: i128,
    pub is_strict: bool,
}

/// What a term is. Its operands are listed with each.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Literal(Literal),
    Unknown(usize),
    /// A function that a recursion being walked is given, and that changes from round to round.
    Callback(usize),
    /// `input`, or the value of a top-level `let`.
    Global(Var),
    Nil,
    /// `[head, tail]`.
    Cons,
    /// The fields, in the order of these keys.
    Record(Rc<[Name]>),
    Data(CtorId),
    /// `[record, field]`.
    Update(Name),
    /// `[whole]`. Where there is no such part it is some value that depends on `whole` alone.
    Part(Selector),
    /// `[value]`: whether it has this form.
    Has(Form),
    /// `[value]`: its length, or zero if it is no list or string.
    Length,
    /// The operands of a primitive. Of the comparisons, only `<` and `==` occur.
    Prim(Prim),
    /// The summands. What is no number counts as some number that depends on it alone.
    AtLeast(Rc<Sum>),
    /// What the function captures.
    Function(FunctionId),
    /// `[value, names…]`: a value under the monitor of a function contract.
    Monitor(PositionId),
    /// `[value]` under monitors that are not followed, on it or on its parts.
    Veiled,
    /// `[function, arguments…]`.
    Call,
    /// The local variables of an expression that branches.
    Suspended(SuspensionId),
    /// `[value, names…]`: whether it meets a flat contract.
    Is(Contract),
}

impl Op {
    /// Whether it stands for code that can be opened, and so be replaced by its value.
    pub fn is_run(&self) -> bool {
        matches!(self, Op::Global(_) | Op::Call | Op::Suspended(_) | Op::Is(_))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub args: Rc<[Term]>,
}

struct Entry {
    node: Node,
    /// A bit for each run in it, so that most searches for one end at once.
    runs: u64,
    depth: usize,
    /// Whether its value may be, or hold, a function that it spells out.
    holds_code: bool,
    /// Whether it has no unknown in it.
    is_ground: bool,
}

#[derive(Default)]
pub struct Terms {
    entries: Vec<Entry>,
    numbers: FxHashMap<Node, Term>,
}

impl Term {
    /// The bit of this run in [`Terms::runs`].
    pub fn bit(self) -> u64 {
        1 << (self.0 % 64)
    }
}

impl Terms {
    pub fn node(&self, term: Term) -> Node {
        self.entries[term.0].node.clone()
    }

    pub fn op(&self, term: Term) -> &Op {
        &self.entries[term.0].node.op
    }

    pub fn args(&self, term: Term) -> &[Term] {
        &self.entries[term.0].node.args
    }

    pub fn runs(&self, term: Term) -> u64 {
        self.entries[term.0].runs
    }

    pub fn depth(&self, term: Term) -> usize {
        self.entries[term.0].depth
    }

    pub fn holds_code(&self, term: Term) -> bool {
        self.entries[term.0].holds_code
    }

    pub fn is_ground(&self, term: Term) -> bool {
        self.entries[term.0].is_ground
    }

    pub fn unknown(&mut self) -> Term {
        self.make(Op::Unknown(self.entries.len()), &[])
    }

    pub fn callback(&mut self) -> Term {
        self.make(Op::Callback(self.entries.len()), &[])
    }

    pub fn literal(&mut self, literal: Literal) -> Term {
        self.make(Op::Literal(literal), &[])
    }

    pub fn boolean(&mut self, truth: bool) -> Term {
        self.literal(Literal::Bool(truth))
    }

    pub fn part(&mut self, selector: Selector, whole: Term) -> Term {
        self.make(Op::Part(selector), &[whole])
    }

    /// That the sum of some weighted terms and a constant is at least zero, or above it.
    pub fn at_least(&mut self, summands: &[(i128, Term)], constant: i128, is_strict: bool) -> Term {
        let (weights, terms): (_, Vec<_>) = summands.iter().copied().unzip();
        self.make(Op::AtLeast(Rc::new(Sum { weights, constant, is_strict })), &terms)
    }

    /// A value as every operation but a call sees it.
    pub fn bare(&self, mut term: Term) -> Term {
        while let Op::Monitor(_) | Op::Veiled = self.op(term) {
            term = self.args(term)[0];
        }
        term
    }

    /// A term, simplified as far as its operands show.
    pub fn make(&mut self, op: Op, args: &[Term]) -> Term {
        if let Op::Part(selector) = &op {
            return self.select(selector, args[0]);
        }
        let mut shared = Rc::<[Term]>::from(args);
        let args = Rc::make_mut(&mut shared);
        match &op {
            Op::Is(_) => args[0] = self.bare(args[0]),
            Op::Has(_) | Op::Length | Op::AtLeast(_) => {
                args.iter_mut().for_each(|arg| *arg = self.bare(*arg))
            }
            // These give back parts of their operands, monitors and all.
            Op::Prim(Prim::Put | Prim::Lookup | Prim::Remove | Prim::Values | Prim::Nth) => {}
            Op::Prim(prim) => {
                args.iter_mut().for_each(|arg| *arg = self.bare(*arg));
                if let Some(number) = self.fold(*prim, args) {
                    return self.literal(Literal::Number(Num::Int(number)));
                }
                if *prim == Prim::Eq {
                    args.sort();
                }
            }
            Op::Veiled if *self.op(args[0]) == Op::Veiled => return args[0],
            _ => {}
        }
        self.intern(Node { op, args: shared })
    }

    fn integer(&self, term: Term) -> Option<i64> {
        match self.op(term) {
            Op::Literal(Literal::Number(Num::Int(n))) => Some(*n),
            _ => None,
        }
    }

    /// A term as another plus a constant.
    pub fn offset(&self, term: Term) -> (Term, i64) {
        let constant = match (self.op(term), self.args(term)) {
            (Op::Prim(Prim::Add), [_, b]) => self.integer(*b),
            (Op::Prim(Prim::Sub), [_, b]) => self.integer(*b).and_then(i64::checked_neg),
            _ => None,
        };
        constant.map_or((term, 0), |constant| (self.args(term)[0], constant))
    }

    fn fold(&self, prim: Prim, args: &[Term]) -> Option<i64> {
        let int = |at: usize| self.integer(args[at]);
        match prim {
            Prim::Neg => int(0)?.checked_neg(),
            Prim::Add => int(0)?.checked_add(int(1)?),
            Prim::Sub => int(0)?.checked_sub(int(1)?),
            Prim::Mul => int(0)?.checked_mul(int(1)?),
            _ => None,
        }
    }

    fn select(&mut self, selector: &Selector, whole: Term) -> Term {
        let Node { op, args } = self.node(whole);
        let found = match (selector, &op) {
            (_, Op::Monitor(_)) => Some(self.select(selector, args[0])),
            (_, Op::Veiled) => {
                let part = self.select(selector, args[0]);
                Some(self.make(Op::Veiled, &[part]))
            }
            (Selector::Head, Op::Cons) => Some(args[0]),
            (Selector::Tail, Op::Cons) => Some(args[1]),
            (Selector::Field(ctor, at), Op::Data(built)) if ctor == built => Some(args[*at]),
            (Selector::Key(key), Op::Record(keys)) => {
                keys.iter().position(|it| it == key).map(|at| args[at])
            }
            (Selector::Key(key), Op::Update(new)) => {
                Some(if key == new { args[1] } else { self.select(selector, args[0]) })
            }
            _ => None,
        };
        found.unwrap_or_else(|| {
            self.intern(Node { op: Op::Part(selector.clone()), args: [whole].into() })
        })
    }

    fn intern(&mut self, node: Node) -> Term {
        if let Some(known) = self.numbers.get(&node) {
            return *known;
        }
        let term = Term(self.entries.len());
        let args = || node.args.iter().map(|arg| &self.entries[arg.0]);
        let holds_code = match node.op {
            Op::Function(_) | Op::Monitor(_) | Op::Callback(_) => true,
            Op::Has(_) | Op::Length | Op::AtLeast(_) | Op::Prim(Prim::Eq | Prim::Not) => false,
            _ => !node.op.is_run() && args().any(|arg| arg.holds_code),
        };
        let entry = Entry {
            runs: args()
                .fold(if node.op.is_run() { term.bit() } else { 0 }, |all, arg| all | arg.runs),
            depth: 1 + args().map(|arg| arg.depth).max().unwrap_or(0),
            is_ground: !matches!(node.op, Op::Unknown(_) | Op::Callback(_) | Op::Global(_))
                && args().all(|arg| arg.is_ground),
            holds_code,
            node: node.clone(),
        };
        self.entries.push(entry);
        self.numbers.insert(node, term);
        term
    }

    /// A term with some terms in it replaced. `given` also remembers the results.
    pub fn replace(&mut self, term: Term, given: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(known) = given.get(&term) {
            return *known;
        }
        let Node { op, args } = self.node(term);
        let new: Vec<_> = args.iter().map(|arg| self.replace(*arg, given)).collect();
        let result = if *new == *args { term } else { self.make(op, &new) };
        given.insert(term, result);
        result
    }

    /// Whether the run `run` occurs in `term`.
    pub fn mentions(&self, term: Term, run: Term) -> bool {
        if term <= run || self.runs(term) & run.bit() == 0 {
            return term == run;
        }
        let (mut todo, mut seen) = (vec![term], Vec::new());
        while let Some(next) = todo.pop() {
            if next == run {
                return true;
            }
            if next > run && self.runs(next) & run.bit() != 0 && !seen.contains(&next) {
                seen.push(next);
                todo.extend(self.args(next));
            }
        }
        false
    }
}
