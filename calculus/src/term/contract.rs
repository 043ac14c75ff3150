//! Contracts.

use super::{Computed, DefId, Expr, ExprKind, Literal, Name, ParamId, PredId, Var};
use crate::Span;
use crate::value::{Num, View};
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

/// A contract. It is cheap to clone, and compares and hashes by structure, not by place.
#[derive(Clone, Debug)]
pub struct Contract(Rc<Node>);

#[derive(Debug)]
struct Node {
    kind: ContractKind,
    span: Span,
    hash: u64,
}

/// The forms of contract.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ContractKind {
    /// `Number`, `Positive` and the like.
    Builtin(Builtin),
    /// What is `==` to a constant.
    Literal(Literal),
    /// `flat(p)`, with all that `p` captures passed as arguments.
    Flat(PredId, Vec<Arg>),
    /// `List(C)`.
    List(Contract),
    /// `{key: C}`.
    Record(Vec<(Name, Contract)>),
    /// A declared `contract` or `type`.
    Named(DefId, Vec<Arg>),
    /// A parameter of the enclosing declaration.
    Param(ParamId),
    /// A function contract.
    Arrow(Arrow),
    /// `A & B`, `A | B` or `A || B`.
    Junction(Junction, Contract, Contract),
    /// `{key?: C, ..R}`: a record shape with an optional field, or a contract for the others.
    Fields(Vec<Field>, Option<Contract>),
    /// `[A, B]` or `[A, ..R]`. A list shape with nothing but a rest is a `List`.
    Items(Vec<Contract>, Option<Contract>),
    /// `Outline(T)`: the `type` with `Any` for each field that is not flat.
    Outline(Contract),
}

/// A field of a record shape.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    /// Its name.
    pub key: Name,
    /// What its value must meet.
    pub contract: Contract,
    /// Whether a record may lack it.
    pub optional: bool,
}

/// `(x: A, B) -> R`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Arrow {
    /// The contract of each argument, and its name if the rest depends on it.
    pub domain: Vec<(Option<Var>, Contract)>,
    /// The contract of the result.
    pub range: Contract,
}

/// A binary connective.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Junction {
    /// `&`.
    And,
    /// `|`.
    Or,
    /// `||`: a union of flat contracts that stops once the answer is known.
    OrElse,
}

/// An argument of a declared contract or of a predicate.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Arg {
    /// For an upper-case parameter.
    Contract(Contract),
    /// For a lower-case parameter.
    Value(Atom),
    /// For a lower-case parameter: an expression that is evaluated at each use.
    Computed(Computed),
}

/// An expression that needs no evaluation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// A variable.
    Var(Var),
    /// A constant.
    Literal(Literal),
}

/// The built-in flat contracts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Builtin {
    Any,
    Never,
    Null,
    Boolean,
    String,
    Function,
    Number,
    Integer,
    Float,
    Positive,
    Negative,
    NonNegative,
    Natural,
    Even,
    Odd,
}

impl Builtin {
    /// All of them.
    pub const ALL: [Builtin; 15] = {
        use Builtin::*;
        [
            Any,
            Never,
            Null,
            Boolean,
            String,
            Function,
            Number,
            Integer,
            Float,
            Positive,
            Negative,
            NonNegative,
            Natural,
            Even,
            Odd,
        ]
    };

    /// The name that programs use.
    pub fn name(self) -> String {
        format!("{self:?}")
    }

    /// Whether a value meets this contract.
    #[inline]
    pub fn holds<V>(self, value: &View<V>) -> bool {
        match (self, value) {
            (Builtin::Any, _)
            | (Builtin::Null, View::Null)
            | (Builtin::Boolean, View::Bool(_))
            | (Builtin::String, View::Text(_))
            | (Builtin::Function, View::Function)
            | (Builtin::Number, View::Number(_))
            | (Builtin::Integer, View::Number(Num::Int(_)))
            | (Builtin::Float, View::Number(Num::Float(_))) => true,
            (Builtin::Positive, View::Number(n)) => n.to_float() > 0.0,
            (Builtin::Negative, View::Number(n)) => n.to_float() < 0.0,
            (Builtin::NonNegative, View::Number(n)) => n.to_float() >= 0.0,
            (Builtin::Natural, View::Number(Num::Int(n))) => *n >= 0,
            (Builtin::Even, View::Number(Num::Int(n))) => n & 1 == 0,
            (Builtin::Odd, View::Number(Num::Int(n))) => n & 1 == 1,
            _ => false,
        }
    }
}

impl ContractKind {
    /// This form at a place.
    pub fn at(self, span: Span) -> Contract {
        let hash = FxBuildHasher.hash_one(&self);
        Contract(Rc::new(Node { kind: self, span, hash }))
    }
}

impl Contract {
    /// A built-in contract that stands in for the one at `span`.
    pub fn builtin(builtin: Builtin, span: Span) -> Contract {
        ContractKind::Builtin(builtin).at(span)
    }

    /// The form.
    pub fn kind(&self) -> &ContractKind {
        &self.0.kind
    }

    /// The place.
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// Whether this is spelled as the given built-in.
    pub fn is(&self, builtin: Builtin) -> bool {
        *self.kind() == ContractKind::Builtin(builtin)
    }

    /// The contracts directly inside this one.
    pub fn parts(&self) -> Vec<&Contract> {
        match self.kind() {
            ContractKind::Builtin(_) | ContractKind::Literal(_) | ContractKind::Param(_) => vec![],
            ContractKind::Flat(_, args) | ContractKind::Named(_, args) => {
                args.iter().filter_map(Arg::contract).collect()
            }
            ContractKind::List(item) | ContractKind::Outline(item) => vec![item],
            ContractKind::Fields(fields, rest) => {
                fields.iter().map(|field| &field.contract).chain(rest).collect()
            }
            ContractKind::Items(items, rest) => items.iter().chain(rest).collect(),
            ContractKind::Record(fields) => fields.iter().map(|(_, field)| field).collect(),
            ContractKind::Arrow(arrow) => arrow.domains().chain([&arrow.range]).collect(),
            ContractKind::Junction(_, a, b) => vec![a, b],
        }
    }

    /// This contract with each of its [`parts`](Contract::parts) replaced, in their order.
    pub fn map_parts(&self, mut map: impl FnMut(&Contract) -> Contract) -> Contract {
        use ContractKind as K;
        let mut args = |args: &[Arg]| {
            let mut mapped = |arg: &Arg| arg.contract().map(&mut map).map(Arg::Contract);
            args.iter().map(|arg| mapped(arg).unwrap_or_else(|| arg.clone())).collect()
        };
        let kind = match self.kind() {
            K::Builtin(_) | K::Literal(_) | K::Param(_) => return self.clone(),
            K::Flat(id, given) => K::Flat(*id, args(given)),
            K::Named(id, given) => K::Named(*id, args(given)),
            K::List(item) => K::List(map(item)),
            K::Outline(whole) => K::Outline(map(whole)),
            K::Record(fields) => {
                K::Record(fields.iter().map(|(key, c)| (key.clone(), map(c))).collect())
            }
            K::Fields(fields, rest) => K::Fields(
                fields.iter().map(|field| field.with(map(&field.contract))).collect(),
                rest.as_ref().map(map),
            ),
            K::Items(items, rest) => {
                K::Items(items.iter().map(&mut map).collect(), rest.as_ref().map(map))
            }
            K::Arrow(Arrow { domain, range }) => K::Arrow(Arrow {
                domain: domain.iter().map(|(name, part)| (*name, map(part))).collect(),
                range: map(range),
            }),
            K::Junction(junction, a, b) => K::Junction(*junction, map(a), map(b)),
        };
        kind.at(self.span())
    }

    /// Visits the variables that are free in this contract, from left to right.
    pub fn for_each_var(&self, visit: &mut dyn FnMut(Var)) {
        match self.kind() {
            ContractKind::Flat(_, args) | ContractKind::Named(_, args) => {
                for arg in args {
                    match arg {
                        Arg::Contract(contract) => contract.for_each_var(visit),
                        Arg::Value(Atom::Var(var)) => visit(*var),
                        Arg::Value(Atom::Literal(_)) => {}
                        Arg::Computed(it) => it.expr().for_each_use(&mut |var, _| visit(var)),
                    }
                }
            }
            ContractKind::Arrow(arrow) => {
                for (before, part) in self.parts().into_iter().enumerate() {
                    let binds = |var| arrow.domain[..before].iter().any(|(x, _)| *x == Some(var));
                    part.for_each_var(&mut |var| {
                        if !binds(var) {
                            visit(var);
                        }
                    });
                }
            }
            _ => self.parts().into_iter().for_each(|part| part.for_each_var(visit)),
        }
    }

    /// Whether some free variable passes `test`.
    pub fn mentions(&self, mut test: impl FnMut(Var) -> bool) -> bool {
        let mut found = false;
        self.for_each_var(&mut |var| found |= test(var));
        found
    }
}

impl PartialEq for Contract {
    fn eq(&self, other: &Contract) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self.0.hash == other.0.hash && self.kind() == other.kind()
    }
}

impl Eq for Contract {}

impl Hash for Contract {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Arrow {
    /// The contracts of the arguments.
    pub fn domains(&self) -> impl Iterator<Item = &Contract> {
        self.domain.iter().map(|(_, contract)| contract)
    }

    /// Whether some argument has a name.
    pub fn is_dependent(&self) -> bool {
        self.domain.iter().any(|(name, _)| name.is_some())
    }
}

impl Junction {
    /// The sign between the operands.
    pub fn sign(self) -> &'static str {
        match self {
            Junction::And => "&",
            Junction::Or => "|",
            Junction::OrElse => "||",
        }
    }

    /// `a` and `b` under this connective.
    pub fn of(self, a: Contract, b: Contract, span: Span) -> Contract {
        ContractKind::Junction(self, a, b).at(span)
    }
}

impl Field {
    /// This field under another contract.
    pub fn with(&self, contract: Contract) -> Field {
        Field { key: self.key.clone(), contract, optional: self.optional }
    }
}

impl Arg {
    /// What a lower-case parameter stands for, as an expression; none for a contract.
    pub fn expr(&self, span: Span) -> Option<Expr> {
        match self {
            Arg::Contract(_) => None,
            Arg::Value(atom) => Some(atom.at(span)),
            Arg::Computed(computed) => Some(computed.expr().clone()),
        }
    }

    /// The contract, unless this is a value.
    pub fn contract(&self) -> Option<&Contract> {
        match self {
            Arg::Contract(contract) => Some(contract),
            Arg::Value(_) | Arg::Computed(_) => None,
        }
    }
}

impl Atom {
    /// This atom as an expression.
    pub fn at(&self, span: Span) -> Expr {
        match self {
            Atom::Var(var) => ExprKind::Var(*var).at(span),
            Atom::Literal(literal) => ExprKind::Literal(literal.clone()).at(span),
        }
    }
}
