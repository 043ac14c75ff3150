//! Reads simple predicates, such as `x > 0 && x <= 10`, as sets of values.
//!
//! A predicate is simple if it only compares its parameter, the fields of that and their parity
//! with constants, tests them with `is`, and combines such tests. It then ends and blames no one.

use super::length::Lengths;
use super::scalar::Ints;
use super::{Field, Logic, Shape, Ty};
use calculus::term::*;
use calculus::value::Num;

/// The values on which a predicate can pass, and those on which it can fail.
#[derive(Clone, Debug)]
pub struct Reading {
    passes: Ty,
    fails: Ty,
    pub about: About,
}

/// What a predicate asks that no type can hold exactly.
#[derive(Clone, Debug)]
pub enum About {
    /// Nothing.
    Value,
    /// That a list or a string has one of some lengths.
    Length(Lengths),
    /// That the value equals itself, and so holds no function.
    Comparable,
}

impl Reading {
    pub fn with(&self, outcome: bool) -> &Ty {
        if outcome { &self.passes } else { &self.fails }
    }
}

/// The values of the parameter on which a test can be true, be false, and raise an error.
#[derive(Clone)]
struct Split {
    yes: Ty,
    no: Ty,
    error: Ty,
}

impl Split {
    fn total(of: impl Fn(bool) -> Ty) -> Split {
        Split { yes: of(true), no: of(false), error: Ty::never() }
    }

    fn not(self) -> Split {
        Split { yes: self.no, no: self.yes, error: self.error }
    }
}

struct Reader<'a> {
    logic: &'a Logic,
    param: Var,
    /// The primitive through which the parameter is seen, if it is not seen as it is.
    measure: Option<Prim>,
}

impl Reader<'_> {
    fn test(&self, test: &Expr) -> Option<Split> {
        let logic = self.logic;
        match &test.kind {
            ExprKind::And(a, b) => Some(self.choose(self.test(a)?, self.test(b)?, constant(false))),
            ExprKind::Or(a, b) => Some(self.choose(self.test(a)?, constant(true), self.test(b)?)),
            ExprKind::If(a, b, c) => Some(self.choose(self.test(a)?, self.test(b)?, self.test(c)?)),
            ExprKind::Literal(literal) => Some(constant(literal.view::<()>().is_true())),
            ExprKind::Is(subject, flat) if self.is_plain(flat) => {
                self.about(subject, Split::total(|outcome| logic.having_outcome(flat, outcome)))
            }
            ExprKind::Prim(Prim::Not, args) => Some(self.test(&args[0])?.not()),
            ExprKind::Prim(prim, args) => match args.as_slice() {
                [a, b] => self.compare(*prim, a, b).or_else(|| self.compare(prim.mirrored(), b, a)),
                _ => None,
            },
            _ => self.about(test, Split::total(|truth| logic.truthy(truth))),
        }
    }

    /// `x == x`.
    fn comparable(&self, test: &Expr) -> Option<Reading> {
        let ExprKind::Prim(Prim::Eq, args) = &test.kind else { return None };
        let is_param = |arg: &Expr| arg.atom() == Some(Atom::Var(self.param));
        args.iter().all(is_param).then(|| Reading {
            passes: Ty::any(),
            fails: Ty::any(),
            about: About::Comparable,
        })
    }

    /// A test of nothing but a length. It starts by taking that, so any other value fails.
    fn length(&self, test: &Expr, measure: Prim) -> Option<Reading> {
        starts_with(test, measure).then_some(())?;
        let Split { yes, no, error } = Reader { measure: Some(measure), ..*self }.test(test)?;
        let lengths = Lengths::new(measure, yes, self.logic.join(&no, &error));
        Some(Reading {
            passes: lengths.values(self.logic),
            fails: Ty::any(),
            about: About::Length(lengths),
        })
    }

    fn is_plain(&self, flat: &Contract) -> bool {
        !flat.mentions(|var| var == self.param) && self.logic.is_quiet(flat)
    }

    fn choose(&self, test: Split, then: Split, otherwise: Split) -> Split {
        let logic = self.logic;
        let by = |a: &Ty, b: &Ty| logic.join(&logic.meet(&test.yes, a), &logic.meet(&test.no, b));
        Split {
            yes: by(&then.yes, &otherwise.yes),
            no: by(&then.no, &otherwise.no),
            error: logic.join(&test.error, &by(&then.error, &otherwise.error)),
        }
    }

    fn compare(&self, prim: Prim, subject: &Expr, bound: &Expr) -> Option<Split> {
        if let (Prim::Eq | Prim::Ne, ExprKind::List(items, None)) = (prim, &bound.kind) {
            let side = |outcome| {
                Ty::kinds(|kind| (*kind == Shape::Nil) == (outcome == (prim == Prim::Eq)))
            };
            return self.about(subject, Split::total(side)).filter(|_| items.is_empty());
        }
        let bound = self.constant(bound)?;
        let ordered = |yes, no| Split { yes, no, error: Ty::kinds(|kind| !kind.is_number()) };
        let split = match (prim, &bound) {
            (Prim::Eq, _) => Split::total(|outcome| self.logic.equal_to(&bound, outcome)),
            (Prim::Ne, _) => Split::total(|outcome| self.logic.equal_to(&bound, !outcome)),
            (Prim::Gt | Prim::Ge, Literal::Number(n)) => {
                ordered(Ty::above(*n, prim == Prim::Gt), Ty::below(*n, prim == Prim::Ge))
            }
            (Prim::Lt | Prim::Le, Literal::Number(n)) => {
                ordered(Ty::below(*n, prim == Prim::Lt), Ty::above(*n, prim == Prim::Le))
            }
            _ => return None,
        };
        self.about(subject, split)
    }

    fn constant(&self, expr: &Expr) -> Option<Literal> {
        match &expr.kind {
            ExprKind::Var(var) => self.logic.constants.get(var).cloned(),
            _ => constant_of(expr),
        }
    }

    /// Turns a split of the values of `subject` into one of the values of the parameter.
    fn about(&self, subject: &Expr, split: Split) -> Option<Split> {
        let logic = self.logic;
        match &subject.kind {
            ExprKind::Var(var) if *var == self.param => self.measure.is_none().then_some(split),
            ExprKind::Prim(prim, args) if Some(*prim) == self.measure => {
                (args[0].atom() == Some(Atom::Var(self.param))).then_some(split)
            }
            ExprKind::Field(record, key) => {
                let under = |ty, optional| Ty::having(key, Field { ty, optional });
                let error = logic.join(&under(split.error, true), &Ty::kinds(|k| !k.is_record()));
                let (yes, no) = (under(split.yes, false), under(split.no, false));
                self.about(record, Split { yes, no, error })
            }
            ExprKind::Prim(Prim::Rem, args)
                if self.constant(&args[1]) == Some(Literal::Number(Num::Int(2))) =>
            {
                let leaving = |rests: &Ty| {
                    let is_left = |odd: &bool| {
                        !logic.meet(&Shape::Int(Ints::only((*odd).into())).into(), rests).is_never()
                    };
                    let ints = |odd| Ints::new(i64::MIN.into(), i64::MAX.into(), Some(odd));
                    logic.join_all(
                        [false, true]
                            .into_iter()
                            .filter(is_left)
                            .map(|odd| Ty::numbers(ints(odd), None)),
                    )
                };
                let others = Ty::kinds(|kind| !matches!(kind, Shape::Int(_)));
                let error = logic.join(&leaving(&split.error), &others);
                self.about(
                    &args[0],
                    Split { yes: leaving(&split.yes), no: leaving(&split.no), error },
                )
            }
            _ => None,
        }
    }
}

/// Whether the first comparison that a test makes has `measure` on one side.
fn starts_with(test: &Expr, measure: Prim) -> bool {
    match &test.kind {
        ExprKind::And(first, _) | ExprKind::Or(first, _) => starts_with(first, measure),
        ExprKind::Prim(prim, args) => {
            *prim == measure || args.iter().any(|arg| starts_with(arg, measure))
        }
        _ => false,
    }
}

fn constant(truth: bool) -> Split {
    Split::total(|outcome| if outcome == truth { Ty::any() } else { Ty::never() })
}

/// The value of a literal, which may be negated, or of sums and products of integers.
pub fn constant_of(expr: &Expr) -> Option<Literal> {
    match &expr.kind {
        ExprKind::Literal(literal) => Some(literal.clone()),
        ExprKind::Prim(Prim::Neg, args) => match constant_of(&args[0])? {
            Literal::Number(Num::Int(n)) => Some(Literal::Number(Num::Int(n.checked_neg()?))),
            Literal::Number(Num::Float(x)) => Some(Literal::Number(Num::Float(-x))),
            _ => None,
        },
        ExprKind::Prim(prim @ (Prim::Add | Prim::Sub | Prim::Mul), args) => {
            let int = |arg| match constant_of(arg)? {
                Literal::Number(Num::Int(n)) => Some(n),
                _ => None,
            };
            let operation = match prim {
                Prim::Add => i64::checked_add,
                Prim::Sub => i64::checked_sub,
                _ => i64::checked_mul,
            };
            Some(Literal::Number(Num::Int(operation(int(&args[0])?, int(&args[1])?)?)))
        }
        _ => None,
    }
}

impl Logic {
    /// What a `flat(...)` says, if its predicate is simple.
    pub(super) fn read(&self, flat: &Contract) -> Option<Reading> {
        let ContractKind::Flat(id, args) = flat.kind() else { return None };
        let read = || {
            let lambda = match self.tables.predicate(*id, args).kind {
                ExprKind::Lambda(lambda) => lambda,
                ExprKind::Var(var) => self.named_predicates.get(&var)?.clone(),
                _ => return None,
            };
            let [param] = lambda.params[..] else { return None };
            let (reader, test) = (Reader { logic: self, param, measure: None }, &lambda.body);
            let of_value = || {
                let Split { yes, no, error } = reader.test(test)?;
                Some(Reading { passes: yes, fails: self.join(&no, &error), about: About::Value })
            };
            let of_length = || {
                [Prim::Count, Prim::Length].into_iter().find_map(|prim| reader.length(test, prim))
            };
            reader.comparable(test).or_else(of_value).or_else(of_length)
        };
        self.memo.readings.get_or(flat.clone(), || None, read)
    }

    /// One spelling for all the contracts `flat(p)` that name the same `p`.
    pub(super) fn canonical(&self, flat: &Contract) -> Contract {
        if let ContractKind::Flat(id, args) = flat.kind()
            && matches!(self.tables[*id].expr.kind, ExprKind::Var(_))
            && let ExprKind::Var(var) = self.tables.predicate(*id, args).kind
        {
            return self.memo.spellings.get(var, || flat.clone());
        }
        flat.clone()
    }
}
