//! The program as it was written.

use crate::Span;
use crate::term::{Junction, Link, Name, Prim};

#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// `Upper` or `module.Upper`.
#[derive(Clone, Debug)]
pub struct Path {
    pub module: Option<Ident>,
    pub name: Ident,
}

#[derive(Clone, Debug)]
pub enum Literal {
    Null,
    Bool(bool),
    /// The digits, with any sign; the resolver checks their range.
    Number(Name),
    Text(Name),
}

#[derive(Debug, Default)]
pub struct Module {
    pub items: Vec<Item>,
    /// The whole of each item, up to its `;`.
    pub extents: Vec<Span>,
    pub result: Option<Expr>,
}

#[derive(Debug)]
pub enum Item {
    Import { path: Ident, alias: Ident },
    Assume(Contract, Contract),
    Decl { export: bool, decl: Decl },
}

#[derive(Debug)]
pub enum Decl {
    Let {
        name: Ident,
        asserts: Vec<Assert>,
        value: Expr,
    },
    /// `let pattern = value`, at this place.
    Unpack {
        pattern: Pattern,
        value: Expr,
        span: Span,
    },
    Fun(Function),
    Def(Def),
    Blame {
        left: Ident,
        link: Link,
        right: Ident,
        parent: Target,
    },
}

#[derive(Debug)]
pub struct Function {
    pub name: Ident,
    pub params: Vec<Ident>,
    pub asserts: Vec<Assert>,
    pub body: Expr,
}

/// A `contract` or `type` declaration.
#[derive(Debug)]
pub struct Def {
    pub name: Ident,
    pub params: Vec<Ident>,
    pub body: DefBody,
}

#[derive(Debug)]
pub enum DefBody {
    Alias(Contract),
    Variants { opaque: bool, variants: Vec<(Ident, Vec<Contract>)> },
}

#[derive(Debug)]
pub struct Assert {
    pub at: Span,
    /// Empty where the label is left implicit.
    pub targets: Vec<Target>,
    pub contract: Contract,
}

/// A label, or a blame variable.
#[derive(Debug)]
pub struct Target {
    pub name: Ident,
    pub is_label: bool,
    pub inverted: bool,
}

/// A tree node that knows its height, so that no tree grows too deep to drop.
#[derive(Debug)]
pub struct Node<K> {
    pub kind: Box<K>,
    pub span: Span,
    pub height: usize,
}

pub type Expr = Node<ExprKind>;
pub type Contract = Node<ContractKind>;

#[derive(Debug)]
pub enum ExprKind {
    Literal(Literal),
    Var(Name),
    Lambda(Vec<Ident>, Expr),
    Call(Expr, Vec<Expr>),
    Prim(Prim, Vec<Expr>),
    And(Expr, Expr),
    Or(Expr, Expr),
    If(Expr, Expr, Expr),
    List(Vec<Expr>, Option<Expr>),
    /// The record to update, if there is one, and the fields.
    Record(Option<Expr>, Vec<(Ident, Expr)>),
    Field(Expr, Ident),
    Construct(Path, Vec<Expr>),
    Match(Expr, Vec<Arm>),
    Block(Vec<Decl>, Expr),
    Assert(Expr, Assert),
    Is(Expr, Contract),
    Meets(Expr, Contract),
    TooDeep,
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

/// A field of a record shape.
#[derive(Debug)]
pub struct Field {
    pub key: Ident,
    pub optional: bool,
    pub contract: Contract,
}

#[derive(Debug)]
pub enum ContractKind {
    Named(Path, Vec<Contract>),
    /// Arithmetic, which only an argument may be.
    Value(Expr),
    Literal(Literal),
    Flat(Expr),
    Record(Vec<Field>, Option<Contract>),
    List(Vec<Contract>, Option<Contract>),
    /// A parenthesised list: one contract, or the domain of the arrow that follows.
    Group(Vec<(Option<Ident>, Contract)>),
    Arrow(Contract, Contract),
    Junction(Junction, Contract, Contract),
    TooDeep,
}

#[derive(Debug)]
pub enum Pattern {
    Bind(Ident),
    Literal(Literal, Span),
    Construct(Path, Vec<Pattern>),
    List(Vec<Pattern>, Option<Box<Pattern>>),
    Record(Vec<(Ident, Pattern)>),
}

fn tallest<'a, K: 'a>(nodes: impl IntoIterator<Item = &'a Node<K>>) -> usize {
    nodes.into_iter().map(|node| node.height).max().unwrap_or(0)
}

fn node<K>(kind: K, below: usize, too_deep: K, span: Span) -> Node<K> {
    if below < crate::room::deepest() {
        Node { kind: Box::new(kind), span, height: below + 1 }
    } else {
        Node { kind: Box::new(too_deep), span, height: below }
    }
}

impl ExprKind {
    pub fn at(self, span: Span) -> Expr {
        use ExprKind::*;
        let below = match &self {
            Literal(_) | Var(_) | TooDeep => 0,
            Lambda(_, e) | Field(e, _) => e.height,
            Call(f, args) => tallest(args).max(f.height),
            Prim(_, args) | Construct(_, args) => tallest(args),
            And(a, b) | Or(a, b) => tallest([a, b]),
            If(a, b, c) => tallest([a, b, c]),
            List(items, rest) => tallest(items.iter().chain(rest)),
            Record(base, fields) => tallest(fields.iter().map(|(_, e)| e).chain(base)),
            Match(e, arms) => {
                tallest(arms.iter().flat_map(|arm| arm.guard.iter().chain([&arm.body])))
                    .max(e.height)
            }
            Block(decls, e) => decls.iter().rfold(e.height, |below, decl| match decl {
                // All that follows becomes the arm of a `match`.
                Decl::Unpack { .. } => decl.height().max(below) + 2,
                _ => decl.height().max(below),
            }),
            Assert(e, self::Assert { contract, .. }) | Is(e, contract) | Meets(e, contract) => {
                e.height.max(contract.height)
            }
        };
        node(self, below, TooDeep, span)
    }
}

impl Assert {
    /// From the `@` to the end of the contract.
    pub fn span(&self) -> Span {
        Span { end: self.contract.span.end, ..self.at }
    }
}

impl Contract {
    /// The parameters that this stands for before `->`.
    pub fn as_domain(&self) -> Vec<(Option<&Ident>, &Contract)> {
        match &*self.kind {
            ContractKind::Group(items) => {
                items.iter().map(|(name, it)| (name.as_ref(), it)).collect()
            }
            _ => vec![(None, self)],
        }
    }
}

impl Decl {
    /// Whether it forms a group with its like.
    pub fn is_recursive(&self) -> bool {
        matches!(self, Decl::Fun(_) | Decl::Def(_))
    }

    fn height(&self) -> usize {
        match self {
            Decl::Let { asserts, value: e, .. } | Decl::Fun(Function { asserts, body: e, .. }) => {
                tallest(asserts.iter().map(|a| &a.contract)).max(e.height) + asserts.len()
            }
            Decl::Unpack { value, .. } => value.height,
            Decl::Def(_) | Decl::Blame { .. } => 0,
        }
    }
}

impl ContractKind {
    pub fn at(self, span: Span) -> Contract {
        use ContractKind::*;
        let below = match &self {
            Literal(_) | TooDeep => 0,
            Named(_, args) => tallest(args),
            Flat(e) | Value(e) => e.height,
            Record(fields, rest) => tallest(fields.iter().map(|it| &it.contract).chain(rest)),
            List(items, rest) => tallest(items.iter().chain(rest)),
            Group(items) => tallest(items.iter().map(|(_, c)| c)),
            Arrow(a, b) | Junction(_, a, b) => tallest([a, b]),
        };
        node(self, below, TooDeep, span)
    }
}
