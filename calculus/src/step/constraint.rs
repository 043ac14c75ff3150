//! The constraint list, and its solution.
//!
//! Each variable but a root is a part of exactly one constraint, so the list is a forest. A new
//! constraint can change only the truths between it and its root, and [`Constraints::attach`]
//! recomputes those.

use crate::Party;
use crate::term::{Link, SiteId};
use im::Vector;
use std::fmt;

/// A blame variable, `ι`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(u32);

/// Whether each party has kept its side of a contract so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truths {
    /// The value under contract.
    pub subject: bool,
    /// The code that uses it.
    pub context: bool,
}

/// What a constraint says of its variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The outcome of a check.
    Outcome(bool),
    /// `d -> r`, `a & b` or `a | b`.
    Link(Variable, Link, Variable),
    /// A variable with its truths swapped.
    Inversion(Variable),
    /// A variable with its truths as they are, lent to a predicate of this assertion.
    Lend(Variable, SiteId),
}

/// `ι ◂ form`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constraint {
    /// The variable that it is attached to.
    pub variable: Variable,
    /// What it says.
    pub form: Form,
    /// Its truths now.
    pub truths: Truths,
}

/// Where the truths of a variable go.
#[derive(Clone, Copy, Debug)]
enum Above {
    /// Nowhere yet.
    Nothing,
    /// To a label.
    Label(SiteId),
    /// Into the constraint at this place in the list.
    Constraint(u32),
}

/// A variable's truths, as counts of the constraints on it that deny them.
#[derive(Clone, Copy, Debug)]
struct Solved {
    against_subject: u32,
    against_context: u32,
    above: Above,
}

/// The constraint list, oldest first, with the truths of its variables.
#[derive(Clone, Debug, Default)]
pub struct Constraints {
    list: Vector<Constraint>,
    solution: Vector<Solved>,
    blame: Option<(SiteId, Party)>,
}

impl Truths {
    /// The truths of a variable with no constraints.
    pub const BOTH: Truths = Truths { subject: true, context: true };
}

impl Variable {
    /// How many variables are older.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Form {
    /// The variables that it combines.
    pub fn parts(self) -> impl Iterator<Item = Variable> {
        let parts = match self {
            Form::Outcome(_) => [None, None],
            Form::Link(a, _, b) => [Some(a), Some(b)],
            Form::Inversion(a) | Form::Lend(a, _) => [Some(a), None],
        };
        parts.into_iter().flatten()
    }
}

impl Constraints {
    /// The truths of a constraint, from those of its parts.
    fn interpret(&self, form: Form) -> Truths {
        let (subject, context) = match form {
            Form::Outcome(holds) => (holds, true),
            Form::Link(a, link, b) => match (self.truths(a), link, self.truths(b)) {
                (d, Link::Call, r) => {
                    (d.context && (!d.subject || r.subject), d.subject && r.context)
                }
                (a, Link::And, b) => (a.subject && b.subject, a.context || b.context),
                (a, Link::Or, b) => (a.subject || b.subject, a.context && b.context),
            },
            Form::Inversion(a) => (self.truths(a).context, self.truths(a).subject),
            Form::Lend(a, _) => return self.truths(a),
        };
        Truths { subject, context }
    }

    /// The truths of a variable: the conjunction over all its constraints.
    pub fn truths(&self, variable: Variable) -> Truths {
        let solved = &self.solution[variable.index()];
        Truths { subject: solved.against_subject == 0, context: solved.against_context == 0 }
    }

    /// The constraints, oldest first.
    pub fn list(&self) -> &Vector<Constraint> {
        &self.list
    }

    /// The variables, oldest first.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Variable> + use<> {
        (0..self.solution.len() as u32).map(Variable)
    }

    /// The assertion whose label a variable carries, if it is a root.
    pub fn label(&self, variable: Variable) -> Option<SiteId> {
        match self.solution[variable.index()].above {
            Above::Label(site) => Some(site),
            _ => None,
        }
    }

    /// The place in the list of the constraint that a variable is a part of; none for a root.
    pub fn parent(&self, variable: Variable) -> Option<usize> {
        match self.solution[variable.index()].above {
            Above::Constraint(at) => Some(at as usize),
            _ => None,
        }
    }

    /// Who is blamed and under which label, if this is a blame state.
    pub fn blame(&self) -> Option<(SiteId, Party)> {
        self.blame
    }

    fn variable(&mut self, above: Above) -> Variable {
        self.solution.push_back(Solved { against_subject: 0, against_context: 0, above });
        Variable(self.solution.len() as u32 - 1)
    }

    /// A fresh root.
    pub(super) fn root(&mut self, site: SiteId) -> Variable {
        self.variable(Above::Label(site))
    }

    /// Attaches a constraint over two fresh variables, and gives them.
    pub(super) fn split(&mut self, variable: Variable, link: Link) -> (Variable, Variable) {
        let (a, b) = (self.variable(Above::Nothing), self.variable(Above::Nothing));
        self.attach(variable, Form::Link(a, link, b));
        (a, b)
    }

    /// Attaches a constraint over one fresh variable, and gives it.
    pub(super) fn relay(
        &mut self,
        variable: Variable,
        form: impl FnOnce(Variable) -> Form,
    ) -> Variable {
        let fresh = self.variable(Above::Nothing);
        self.attach(variable, form(fresh));
        fresh
    }

    /// Adds `variable ◂ form` to the list.
    pub(super) fn attach(&mut self, variable: Variable, form: Form) {
        let at = self.list.len();
        self.list.push_back(Constraint { variable, form, truths: Truths::BOTH });
        for part in form.parts() {
            self.solution[part.index()].above = Above::Constraint(at as u32);
        }
        self.solve(at);
    }

    /// Recomputes a constraint, and those above it until nothing changes or a root is false.
    fn solve(&mut self, mut at: usize) {
        let mut borrower = None;
        loop {
            let Constraint { variable, form, truths: old } = self.list[at];
            let new = self.interpret(form);
            if new == old {
                return;
            }
            self.list[at].truths = new;
            if let Form::Lend(_, site) = form
                && (old.context && !new.context)
            {
                borrower.get_or_insert(site);
            }
            let solved = &mut self.solution[variable.index()];
            let recount = |count, old: bool, new: bool| count + u32::from(old) - u32::from(new);
            solved.against_subject = recount(solved.against_subject, old.subject, new.subject);
            solved.against_context = recount(solved.against_context, old.context, new.context);
            match solved.above {
                Above::Constraint(above) => at = above as usize,
                Above::Nothing => return,
                Above::Label(site) => {
                    let party = if new.context { Party::Subject } else { Party::Context };
                    self.blame = Some(borrower.map_or((site, party), |by| (by, Party::Contract)));
                    return;
                }
            }
        }
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "ι{}", self.0 + 1)
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Form::Outcome(holds) => write!(f, "{holds}"),
            Form::Link(a, link, b) => write!(f, "{a} {} {b}", link.sign()),
            Form::Inversion(a) => write!(f, "!{a}"),
            Form::Lend(a, _) => write!(f, "lend {a}"),
        }
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} ◂ {}", self.variable, self.form)
    }
}
