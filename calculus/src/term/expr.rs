//! Expressions and declarations.

use super::{Atom, Contract, CtorId, DefId, Literal, Name, Prim, SiteId, Var};
use crate::{FileId, Span};
use std::rc::Rc;

/// An expression, with the place that it came from.
#[derive(Clone, Debug)]
pub struct Expr {
    /// The form.
    pub kind: ExprKind,
    /// The place.
    pub span: Span,
}

/// The forms of expression.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A constant.
    Literal(Literal),
    /// A variable.
    Var(Var),
    /// `fun (x) => e`.
    Lambda(Rc<Lambda>),
    /// `f(a, b)`.
    Call(Box<Expr>, Vec<Expr>),
    /// An operator or a primitive, with as many operands as it takes.
    Prim(Prim, Vec<Expr>),
    /// `a && b`.
    And(Box<Expr>, Box<Expr>),
    /// `a || b`.
    Or(Box<Expr>, Box<Expr>),
    /// `if a then b else c`.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `[a, b, ..rest]`.
    List(Vec<Expr>, Option<Box<Expr>>),
    /// `{key: e}`.
    Record(Vec<(Name, Expr)>),
    /// `e.key`.
    Field(Box<Expr>, Name),
    /// `Node(a, b)`.
    Construct(CtorId, Vec<Expr>),
    /// `match e { p => e }`.
    Match(Box<Expr>, Vec<Arm>),
    /// Declarations, then an expression in their scope.
    Block(Vec<Decl>, Box<Expr>),
    /// `e @ C`.
    Assert(Box<Expr>, Box<Assertion>),
    /// `e is C`, which counts no check.
    Is(Box<Expr>, Contract),
    /// `e meets C`: as `is`, but its checks are counted, for the given site.
    Meets(Box<Expr>, Contract, SiteId),
    /// `{..record, key: e}`.
    Update(Box<Expr>, Vec<(Name, Expr)>),
}

/// A function's parameters and body.
#[derive(Clone, Debug)]
pub struct Lambda {
    /// The parameters.
    pub params: Vec<Var>,
    /// The body.
    pub body: Expr,
}

/// One case of a `match`.
#[derive(Clone, Debug)]
pub struct Arm {
    /// What it matches.
    pub pattern: Pattern,
    /// What it gives.
    pub body: Expr,
}

/// A pattern.
#[derive(Clone, Debug)]
pub enum Pattern {
    /// Anything, under a name.
    Bind(Var),
    /// What is `==` to a constant.
    Literal(Literal),
    /// Constructed data.
    Construct(CtorId, Vec<Pattern>),
    /// `[p, q, ..rest]`.
    List(Vec<Pattern>, Option<Box<Pattern>>),
    /// `{key: p}`: any record that has these fields.
    Record(Vec<(Name, Pattern)>),
    /// `p if guard`. It stands only outermost in an [`Arm`].
    Guarded(Box<Pattern>, Box<Expr>),
}

/// A contract, and where its violations are reported.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assertion {
    /// The assertion in the source that this is, or is a part of.
    pub site: SiteId,
    /// One target; or several, which share the outcome of a flat contract.
    pub targets: Vec<Target>,
    /// The contract.
    pub contract: Contract,
}

/// A blame variable to assert at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Target {
    /// Which variable.
    pub origin: Origin,
    /// Whether subject and context are swapped on the way to it.
    pub inverted: bool,
}

/// Where a blame variable comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Origin {
    /// A fresh root with the label of this site. The run stops when a root turns false, so
    /// roots have no state, and two of one label cannot be told apart.
    Root(SiteId),
    /// A variable that a `blame` declaration made.
    Var(Var),
}

/// How a constraint combines its two variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Link {
    /// `d -> r`: the domain and the range of one call.
    Call,
    /// `a & b`.
    And,
    /// `a | b`.
    Or,
}

/// A declaration.
#[derive(Clone, Debug)]
pub enum Decl {
    /// `let x = e;`. A contract on the declaration is an assertion around `e`.
    Let(Var, Expr),
    /// A run of mutually recursive declarations.
    Group(Group),
    /// `blame left -> right = parent;`: two fresh variables and their constraint.
    Blame {
        /// The first variable.
        left: Var,
        /// The constraint.
        link: Link,
        /// The second variable.
        right: Var,
        /// The variable that the constraint is attached to.
        parent: Target,
    },
    /// `assume A => B;`.
    Assume(Contract, Contract),
    /// `import "path" as alias;`. The module's own items stand before its first import.
    Import {
        /// The path as written.
        path: Name,
        /// The name that the importer uses.
        alias: Name,
        /// The module.
        module: FileId,
    },
}

/// The members of a mutually recursive run, in written order.
pub type Group = Vec<Member>;

/// One declaration of a [`Group`].
#[derive(Clone, Debug)]
pub enum Member {
    /// A `fun`.
    Function(Function),
    /// A `type` or a `contract`.
    Def(DefId),
}

/// A `fun` declaration.
#[derive(Clone, Debug)]
pub struct Function {
    /// Its name, which stands for the function under all its guards.
    pub var: Var,
    /// Its contracts, innermost first.
    pub guards: Vec<Assertion>,
    /// Its code.
    pub lambda: Rc<Lambda>,
}

impl ExprKind {
    /// This form at a place.
    pub fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }
}

impl Expr {
    /// This expression as a name or a constant, if it is one.
    pub fn atom(&self) -> Option<Atom> {
        match &self.kind {
            ExprKind::Var(var) => Some(Atom::Var(*var)),
            ExprKind::Literal(literal) => Some(Atom::Literal(literal.clone())),
            _ => None,
        }
    }

    /// This expression under one more assertion.
    pub fn asserted(self, assertion: Assertion) -> Expr {
        let span = self.span;
        ExprKind::Assert(Box::new(self), Box::new(assertion)).at(span)
    }

    /// This expression after `decls`.
    pub fn after(self, mut decls: Vec<Decl>) -> Expr {
        match self.kind {
            _ if decls.is_empty() => self,
            ExprKind::Block(inner, tail) => {
                decls.extend(inner);
                ExprKind::Block(decls, tail).at(self.span)
            }
            kind => ExprKind::Block(decls, Box::new(kind.at(self.span))).at(self.span),
        }
    }

    /// Whether this is a connective, a comparison, `is` or `meets`, and so gives a boolean.
    pub fn is_test(&self) -> bool {
        use Prim::*;
        matches!(
            self.kind,
            ExprKind::And(..)
                | ExprKind::Or(..)
                | ExprKind::Is(..)
                | ExprKind::Meets(..)
                | ExprKind::Prim(Not | Eq | Ne | Lt | Le | Gt | Ge, _)
        )
    }

    /// What lies under this expression's outer assertions, and those, innermost first.
    pub fn peel(&self) -> (&Expr, Vec<&Assertion>) {
        let (mut inner, mut assertions) = (self, Vec::new());
        while let ExprKind::Assert(below, assertion) = &inner.kind {
            assertions.push(&**assertion);
            inner = below;
        }
        assertions.reverse();
        (inner, assertions)
    }
}

impl Target {
    /// A root of the site's label.
    pub fn root(site: SiteId) -> Target {
        Target { origin: Origin::Root(site), inverted: false }
    }

    /// A declared blame variable.
    pub fn var(var: Var) -> Target {
        Target { origin: Origin::Var(var), inverted: false }
    }

    /// The same variable with subject and context swapped.
    pub fn invert(self) -> Target {
        Target { inverted: !self.inverted, ..self }
    }

    /// Whether any failure here stops the run.
    pub fn is_root(self) -> bool {
        matches!(self.origin, Origin::Root(_))
    }
}

impl Assertion {
    /// Whether the contract must hold: there is no alternative to excuse a failure.
    pub fn must_hold(&self) -> bool {
        self.targets.iter().any(|target| target.is_root())
    }
}

impl Link {
    /// The sign between the two variables.
    pub fn sign(self) -> &'static str {
        match self {
            Link::Call => "->",
            Link::And => "&",
            Link::Or => "|",
        }
    }
}

impl Arm {
    /// `pattern if guard => body`.
    pub fn new(pattern: Pattern, guard: Option<Expr>, body: Expr) -> Arm {
        match guard {
            Some(guard) => Arm { pattern: Pattern::Guarded(pattern.into(), guard.into()), body },
            None => Arm { pattern, body },
        }
    }

    /// What the value must fit, and what must then be true for the arm to be taken.
    pub fn test(&self) -> (&Pattern, Option<&Expr>) {
        match &self.pattern {
            Pattern::Guarded(pattern, guard) => (pattern, Some(guard)),
            pattern => (pattern, None),
        }
    }

    /// The guard, to change.
    pub fn guard_mut(&mut self) -> Option<&mut Expr> {
        match &mut self.pattern {
            Pattern::Guarded(_, guard) => Some(guard),
            _ => None,
        }
    }
}

impl Pattern {
    /// Visits the variables that this pattern binds.
    pub fn for_each_binder(&self, visit: &mut impl FnMut(Var)) {
        match self {
            Pattern::Bind(var) => visit(*var),
            Pattern::Literal(_) => {}
            Pattern::Record(fields) => fields.iter().for_each(|(_, p)| p.for_each_binder(visit)),
            Pattern::Guarded(pattern, _) => pattern.for_each_binder(visit),
            Pattern::Construct(_, parts) => parts.iter().for_each(|p| p.for_each_binder(visit)),
            Pattern::List(items, rest) => {
                items.iter().chain(rest.as_deref()).for_each(|p| p.for_each_binder(visit));
            }
        }
    }
}

impl Decl {
    /// The `fun` declarations in this one.
    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        let members = if let Decl::Group(members) = self { members.as_slice() } else { &[] };
        members.iter().filter_map(|member| match member {
            Member::Function(function) => Some(function),
            Member::Def(_) => None,
        })
    }

    /// The `fun` declarations in this one, to change.
    pub fn functions_mut(&mut self) -> impl Iterator<Item = &mut Function> {
        let members =
            if let Decl::Group(members) = self { members.as_mut_slice() } else { &mut [] };
        members.iter_mut().filter_map(|member| match member {
            Member::Function(function) => Some(function),
            Member::Def(_) => None,
        })
    }

    /// The variables that this declaration binds.
    pub fn binders(&self) -> Vec<Var> {
        match self {
            Decl::Let(var, _) => vec![*var],
            Decl::Blame { left, right, .. } => vec![*left, *right],
            _ => self.functions().map(|function| function.var).collect(),
        }
    }
}
