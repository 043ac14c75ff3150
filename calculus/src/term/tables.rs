//! The identifiers in core terms, and what they stand for.

use super::flatness::Flatness;
use super::sort::Class;
use super::{Contract, Expr, Name};
use crate::{FileId, Sources, Span};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::ops::{Index, IndexMut};

/// What a variable is called and where it lives.
#[derive(Clone, Debug)]
pub struct VarInfo {
    /// The user's name for it.
    pub name: Name,
    /// Where it is bound.
    pub span: Span,
    /// Its module, if it is bound at the top level.
    pub module: Option<FileId>,
}

/// A constructor. Its name, its arity and its owner identify it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    /// Its name.
    pub name: Name,
    /// How many fields it has.
    pub arity: usize,
    /// The module that hides it, if an `opaque` type lists it.
    pub owner: Option<FileId>,
}

/// A `contract` or `type` declaration.
#[derive(Clone, Debug)]
pub struct Def {
    /// Its name.
    pub name: Name,
    /// Where the name is declared.
    pub span: Span,
    /// Whether its module exports it.
    pub exported: bool,
    /// Its parameters.
    pub params: Vec<Param>,
    /// What it stands for.
    pub body: DefBody,
}

/// The right side of a [`Def`].
#[derive(Clone, Debug)]
pub enum DefBody {
    /// Of a `contract`.
    Alias(Contract),
    /// Of a `type`.
    Variants {
        /// Whether the constructors are hidden.
        opaque: bool,
        /// The alternatives.
        variants: Vec<Variant>,
    },
}

/// A constructor and the contracts of its fields.
pub type Variant = (CtorId, Vec<Contract>);

/// A parameter of a [`Def`] or a [`Predicate`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Param {
    /// One that takes a contract.
    Contract(ParamId),
    /// One that takes a value.
    Value(Var),
}

/// The expression in a `flat(...)`, closed over its parameters.
#[derive(Clone, Debug)]
pub struct Predicate {
    /// What it captures.
    pub params: Vec<Param>,
    /// The expression, which gives the function to apply.
    pub expr: Expr,
}

/// A place in the source that can be blamed or that counts checks.
#[derive(Clone, Debug)]
pub struct Site {
    /// The label, without its module's prefix.
    pub label: Name,
    /// The `@` and its contract.
    pub span: Span,
    /// The contract as written; none for the label in a `blame` declaration.
    pub contract: Option<Contract>,
    /// The variable whose declaration carries the contract, if one does.
    pub declares: Option<Var>,
}

macro_rules! tables {
    ($($(#[$doc:meta])* $id:ident => $field:ident: $entry:ty, $add:ident;)*) => {
        /// What the identifiers of one program stand for.
        #[derive(Clone, Debug, Default)]
        pub struct Tables {
            $($field: Vec<$entry>,)*
            pub(super) classes: RefCell<FxHashMap<(DefId, Vec<Class>), Class>>,
            pub(super) flatness: RefCell<Flatness>,
            /// For each declaration, which of its parameters lie under nothing but `&` and `|`.
            pub(crate) exposed: FxHashMap<DefId, Vec<bool>>,
        }

        $(
            $(#[$doc])*
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
            pub struct $id(u32);

            impl $id {
                /// Its position in its table.
                pub fn index(self) -> usize {
                    self.0 as usize
                }

                /// The identifier at a position.
                pub fn from_index(index: usize) -> $id {
                    $id(index as u32)
                }
            }

            impl Tables {
                /// Adds an entry.
                pub fn $add(&mut self, entry: $entry) -> $id {
                    self.$field.push(entry);
                    $id::from_index(self.$field.len() - 1)
                }

                /// The identifiers of this kind.
                pub fn $field(&self) -> impl ExactSizeIterator<Item = $id> + use<> {
                    (0..self.$field.len()).map($id::from_index)
                }
            }

            impl Index<$id> for Tables {
                type Output = $entry;

                fn index(&self, id: $id) -> &$entry {
                    &self.$field[id.index()]
                }
            }

            impl IndexMut<$id> for Tables {
                fn index_mut(&mut self, id: $id) -> &mut $entry {
                    &mut self.$field[id.index()]
                }
            }
        )*
    };
}

tables! {
    /// A variable, for a value or for blame. Each binder has its own.
    Var => vars: VarInfo, add_var;
    /// Names a [`Constructor`].
    CtorId => ctors: Constructor, add_ctor;
    /// Names a [`Def`].
    DefId => defs: Def, add_def;
    /// An upper-case parameter of a [`Def`].
    ParamId => params: Name, add_param;
    /// Names a [`Predicate`].
    PredId => predicates: Predicate, add_predicate;
    /// Names a [`Site`].
    SiteId => sites: Site, add_site;
}

impl Var {
    /// The built-in `input`.
    pub const INPUT: Var = Var(0);

    /// A variable that is in no table and no program, for a pass's own use.
    pub fn scratch(index: usize) -> Var {
        Var(u32::MAX - index as u32)
    }
}

impl Tables {
    /// Whether a variable is bound once for the whole run.
    pub fn is_global(&self, var: Var) -> bool {
        var == Var::INPUT || self.vars.get(var.index()).is_some_and(|info| info.module.is_some())
    }

    /// The label that blame at a site reports.
    pub fn label(&self, site: SiteId, sources: &Sources) -> String {
        let Site { label, span, .. } = &self[site];
        if span.file == FileId::MAIN {
            return label.to_string();
        }
        let stem = sources[span.file].path.file_stem().unwrap_or_default();
        format!("{}.{label}", stem.to_string_lossy())
    }
}

impl DefBody {
    /// The contracts directly inside.
    pub fn contracts(&self) -> Vec<&Contract> {
        match self {
            DefBody::Alias(contract) => vec![contract],
            DefBody::Variants { variants, .. } => variants.iter().flat_map(|(_, f)| f).collect(),
        }
    }
}
