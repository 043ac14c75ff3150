//! Lists, trees, chains of records and an opaque type; and calls of the standard library.
//!
//! At most one recursive part of a new value is a variable. Otherwise a loop could share one
//! value twice at each turn, and its result would take for ever to print.

use super::Generator;
use super::contract::Sort;
use super::scalar::Scalars;
use super::ty::{Shape, Ty};
use crate::code::{atom, catom, contract, expr, optional};

const TREE: &str = "type Tree(A) = Leaf | Node(Tree(A), A, Tree(A));\n";
const CHAIN: &str = "contract Chain(A) = Null | {head: A, tail: Chain(A)};\n";
/// Types that share constructors with `Tree`.
const SHRUB: &str = "type Shrub(A) = Leaf | Node(Any, A, Shrub(A));\n";
const BRANCH: &str = "type Branch = Node(Any, Any, Any);\ntype Stump = Leaf;\n";
/// Namesakes of the hidden constructors.
const FORGERY: &str = "type Forgery = Nil | Cell(Any, Any);\n";
const LIST: &str = "import \"std/list\" as list;\n";
const MATH: &str = "import \"std/math\" as math;\n";

/// The program's opaque type.
#[derive(Clone)]
pub struct Bag {
    item: Ty,
    parametric: bool,
    /// How its exports are reached: empty within its own module.
    pub prefix: String,
}

impl Bag {
    pub fn ty(&self) -> Ty {
        Ty::Data(Shape::Bag, Box::new(self.item.clone()))
    }
}

impl Generator {
    /// Declares an opaque type, and the exports that any client needs to make its values.
    pub fn declare_bag(&mut self) -> String {
        let (item, parametric) = (Ty::Scalar(self.scalars()), self.chance(25));
        let (name, field) = match parametric {
            true => ("Bag(A)", "A".into()),
            false => ("Bag", self.carefully(|generator| generator.flat_contract(&item))),
        };
        let bag = Bag { item: item.clone(), parametric, prefix: String::new() };
        let (whole, on_item) = (self.bag.insert(bag).ty(), self.contract(&item));
        let (given, made) = (self.contract(&whole), self.contract(&whole));
        let guard = match self.below(8) {
            0 => String::new(),
            1 => format!("@ (Any, {given}) -> Any"),
            2 => format!("@ ({field}, Any) -> Any").replace("(A,", "(Any,"),
            3 => format!("@ ({on_item}, {given}) -> Any"),
            _ => format!("@ ({on_item}, {given}) -> {made}"),
        };
        format!(
            "export opaque type {name} = Nil | Cell({field}, {name});\n{}{}",
            optional!("export let empty = Nil;\n"),
            optional!("export fun add(x, bag) {} = Cell(x, bag);\n", optional!("{guard}")),
        )
    }

    /// The prefix of the opaque type's exports, if it is hidden here.
    fn hidden_behind(&self) -> Option<String> {
        self.bag.as_ref().map(|bag| bag.prefix.clone()).filter(|prefix| !prefix.is_empty())
    }

    pub fn on_data(&mut self, shape: Shape, item: &Ty, sort: Sort) -> String {
        let items = self.contract_of(item, if shape == Shape::Bag { Sort::Flat } else { sort }, 1);
        match (shape, self.bag.clone()) {
            (Shape::Bag, Some(Bag { parametric: true, prefix, .. })) => {
                catom!("{prefix}Bag({items})")
            }
            (Shape::Bag, Some(Bag { prefix, .. })) => catom!("{prefix}Bag"),
            (Shape::Chain, _) => catom!("{}({items})", self.needs(CHAIN, "Chain")),
            (Shape::Tree, _) => match self.below(8) {
                0 => catom!("{}({items})", self.needs(SHRUB, "Shrub")),
                1 if self.slips() => catom!("{}", self.needs(BRANCH, "Branch")),
                1 => contract!("{} | Stump", self.needs(BRANCH, "Branch")),
                _ => catom!("{}({items})", self.needs(TREE, "Tree")),
            },
            _ => match self.below(12) {
                0 => contract!("[] | [{items}, ..{items}]"),
                1 => contract!(
                    "[{items}] | [] | [{items}, {}, ..Any]",
                    self.contract_of(item, sort, 0)
                ),
                2 if self.slips() => contract!("[{items}, ..{items}]"),
                _ => catom!("List({items})"),
            },
        }
    }

    fn empty(&mut self, shape: Shape) -> String {
        match (shape, self.hidden_behind()) {
            (Shape::List, _) => atom!("[]"),
            (Shape::Chain, _) => atom!("null"),
            (Shape::Tree, _) => expr!("{}", self.needs(TREE, "Leaf")),
            (Shape::Bag, None) => expr!("Nil"),
            (Shape::Bag, Some(_)) if self.slips() => expr!("{}", self.needs(FORGERY, "Nil")),
            (Shape::Bag, Some(prefix)) => atom!("{prefix}empty"),
        }
    }

    pub fn cons(&mut self, shape: Shape, head: String, tail: String) -> String {
        match (shape, self.hidden_behind()) {
            (Shape::List, _) => atom!("[{head}, ..{tail}]"),
            (Shape::Chain, _) => atom!("{{head: {head}, tail: {tail}}}"),
            (Shape::Tree, _) if self.chance(50) => {
                atom!("Node({tail}, {head}, {})", self.empty(shape))
            }
            (Shape::Tree, _) => atom!("Node({}, {head}, {tail})", self.empty(shape)),
            (Shape::Bag, None) => atom!("Cell({head}, {tail})"),
            (Shape::Bag, Some(_)) if self.slips() => {
                atom!("{}({head}, {tail})", self.needs(FORGERY, "Cell"))
            }
            (Shape::Bag, Some(prefix)) => atom!("{prefix}add({head}, {tail})"),
        }
    }

    pub fn data(&mut self, shape: Shape, item: &Ty, depth: u32) -> String {
        let whole = Ty::Data(shape, Box::new(item.clone()));
        let count =
            if item.scalars().is_some() { self.pick(&[0, 1, 1, 2, 3]) } else { self.below(2) };
        let mut items = Vec::new();
        for _ in 0..count {
            // A value that the module spoils without a check can only be caught once it is out.
            let spoils = shape == Shape::Bag && self.style.leaks && self.chance(30);
            let ty = if spoils { self.near(item) } else { item.clone() };
            items.push(if spoils { self.constant(&ty) } else { self.expr(&ty, depth / 2) });
        }
        let tail = match depth {
            0 => self.chance(50).then(|| self.variable(&whole)).flatten(),
            _ => Some(self.expr(&whole, depth - 1)),
        };
        if shape == Shape::List && tail.is_none() {
            return atom!(
                "[{}]",
                items.iter().map(|item| optional!("{item}, ")).collect::<String>()
            );
        }
        let tail = tail.unwrap_or_else(|| self.empty(shape));
        items.into_iter().fold(tail, |tail, head| self.cons(shape, head, tail))
    }

    /// A case analysis of `subject`. Each `branch` is told the names of the smaller parts.
    pub fn dissect(
        &mut self,
        subject: &str,
        shape: Shape,
        item: &Ty,
        mut branch: impl FnMut(&mut Self, &[&str]) -> String,
    ) -> Option<String> {
        if shape == Shape::Bag && self.hidden_behind().is_some() {
            return None;
        }
        let base = self.scoped(|generator| branch(generator, &[]));
        let names = self.names(3);
        let (head, tails) = (names[0], &names[1..if shape == Shape::Tree { 3 } else { 2 }]);
        let step = self.scoped(|generator| {
            let whole = Ty::Data(shape, Box::new(item.clone()));
            tails.iter().for_each(|tail| generator.bind(tail, whole.clone()));
            generator.bind(head, item.clone());
            branch(generator, tails)
        });
        let (tail, other) = (names[1], names[2]);
        let (empty, full) = match shape {
            Shape::List => ("[]", format!("[{head}, ..{tail}] =>")),
            Shape::Tree => (self.needs(TREE, "Leaf"), format!("Node({tail}, {head}, {other}) =>")),
            Shape::Bag => ("Nil", format!("Cell({head}, {tail}) =>")),
            Shape::Chain if self.chance(50) => {
                ("null", format!("{{head: {head}, tail: {tail}}} =>"))
            }
            Shape::Chain => {
                ("null", format!("link => let {head} = link.head; let {tail} = link.tail;"))
            }
        };
        let arms = (optional!("{empty} => {base},"), optional!("{full} {step}"));
        Some(expr!("match {subject} {{ {} {} }}", arms.0, arms.1))
    }

    pub fn library_call(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        let list = |item: &Ty| Ty::list(item.clone());
        let to = |from: &Ty, result: &Ty| Ty::function(vec![from.clone()], result.clone());
        let other = self.plain_ty(1);
        let (name, params) = match (ty, self.below(10)) {
            (Ty::Data(Shape::List, item), choice) => match choice {
                0 | 1 => ("reverse", vec![ty.clone()]),
                2 | 3 => ("append", vec![ty.clone(), ty.clone()]),
                4 => ("filter", vec![ty.clone(), to(item, &Ty::BOOLEAN)]),
                5 if item.fits(&Ty::NUMBER) => ("sort", vec![ty.clone()]),
                5 => ("flatten", vec![list(ty)]),
                6 => (self.pick(&["take", "drop"]), vec![ty.clone(), Ty::Counter]),
                _ => ("map", vec![list(&other), to(&other, item)]),
            },
            (Ty::Scalar(wanted), 0..=2) => return self.math_call(*wanted, depth),
            (_, 3) if Ty::Scalar(Scalars::INTEGER).fits(ty) => ("length", vec![list(&other)]),
            (_, 4) if Ty::NUMBER.fits(ty) => ("sum", vec![list(&Ty::NUMBER)]),
            (Ty::Scalar(_), 5 | 6) => {
                let combine = Ty::function(vec![ty.clone(), ty.clone()], ty.clone());
                ("fold", vec![list(ty), ty.clone(), combine])
            }
            _ => return None,
        };
        let args: Vec<String> = params.iter().map(|param| self.expr(param, depth)).collect();
        Some(atom!("{}.{name}({})", self.needs(LIST, "list"), args.join(", ")))
    }

    fn math_call(&mut self, wanted: Scalars, depth: u32) -> Option<String> {
        let unsigned = Scalars::numbers(|n| n.to_float() >= 0.0);
        let (name, from, gives) = self.pick(&[
            ("abs", Scalars::NUMBER, unsigned),
            ("abs", Scalars::INTEGER, unsigned & Scalars::INTEGER),
            ("floor", Scalars::NUMBER, Scalars::INTEGER),
            ("floor", unsigned, unsigned & Scalars::INTEGER),
            ("sqrt", unsigned, unsigned - Scalars::INTEGER),
            ("to_float", Scalars::NUMBER, Scalars::NUMBER - Scalars::INTEGER),
        ]);
        gives.within(wanted).then(|| {
            atom!("{}.{name}({})", self.needs(MATH, "math"), self.expr(&Ty::Scalar(from), depth))
        })
    }
}
