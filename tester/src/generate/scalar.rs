//! Sets of numbers, strings, booleans and null, and the tests that tell them apart.
//!
//! The scalars fall into a few classes, each with one typical member that stands for it. The
//! other members are the ones that break careless reasoning: a product of two is zero, or a sum
//! overflows.

use calculus::term::{Builtin, Prim};
use calculus::value::{Num, View};
use fastrand::Rng;
use std::ops::{BitAnd, BitOr, Sub};

type Sample = View<'static, ()>;

const fn int(n: i64) -> Sample {
    View::Number(Num::Int(n))
}

const fn float(x: f64) -> Sample {
    View::Number(Num::Float(x))
}

/// The typical member of each class, and how some members are spelled, that one first.
const CLASSES: [(Sample, &[&str]); 26] = [
    (int(-4), &["-4", "-100", "-9223372036854775808", "-140737488355328"]),
    (int(-3), &["-3", "-7", "-9223372036854775807"]),
    (int(-2), &["-2"]),
    (int(-1), &["-1"]),
    (int(0), &["0"]),
    (int(1), &["1"]),
    (int(2), &["2"]),
    (int(3), &["3"]),
    (int(4), &["4"]),
    (int(7), &["7", "5", "9"]),
    (int(8), &["8", "6"]),
    (int(10), &["10"]),
    (int(11), &["11", "2147483647", "9007199254740993", "9223372036854775807"]),
    (int(12), &["12", "2147483648", "140737488355328", "4611686018427387904"]),
    (float(-1.5), &["-1.5", "-0.5", "-2.0", "-1e-200", "-1e200"]),
    (float(0.0), &["0.0", "-0.0"]),
    (float(0.5), &["0.5", "1e-200", "5e-324"]),
    (float(1.0), &["1.0"]),
    (float(2.0), &["2.0", "2.5", "10.0"]),
    (float(12.5), &["12.5", "9007199254740992.0", "9223372036854775808.0", "1e200"]),
    (View::Text(""), &["\"\""]),
    (View::Text("a"), &["\"a\""]),
    (View::Text("bc"), &["\"bc\"", "\"é \\\"q\\\"\\n\""]),
    (View::Bool(true), &["true"]),
    (View::Bool(false), &["false"]),
    (View::Null, &["null"]),
];

/// A set of classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Scalars(u32);

impl Scalars {
    pub const NONE: Scalars = Scalars(0);
    pub const ALL: Scalars = Scalars((1 << CLASSES.len()) - 1);
    pub const INTEGER: Scalars = Scalars((1 << 14) - 1);
    pub const NUMBER: Scalars = Scalars((1 << 20) - 1);
    pub const TEXT: Scalars = Scalars(0b111 << 20);
    pub const BOOLEAN: Scalars = Scalars(0b11 << 23);
    pub const NULL: Scalars = Scalars(1 << 25);
    /// From 0 to 4.
    pub const SMALL: Scalars = Scalars(0b11111 << 4);

    fn such_that(test: impl Fn(&Sample) -> bool) -> Scalars {
        let members = CLASSES.iter().enumerate().filter(|(_, (sample, _))| test(sample));
        Scalars(members.map(|(class, _)| 1 << class).sum())
    }

    pub fn numbers(test: impl Fn(Num) -> bool) -> Scalars {
        Scalars::such_that(|sample| matches!(sample, View::Number(n) if test(*n)))
    }

    pub fn meeting(builtin: Builtin) -> Scalars {
        Scalars::such_that(|sample| builtin.holds(sample))
    }

    /// The class of a number.
    pub fn of(number: Num) -> Scalars {
        let typical = match number {
            Num::Int(n @ ..=-3) => Num::Int(-4 + (n & 1)),
            Num::Int(n @ 5..=9) => Num::Int(8 - (n & 1)),
            Num::Int(n @ 11..) => Num::Int(12 - (n & 1)),
            Num::Int(_) | Num::Float(0.0 | 1.0) => number,
            Num::Float(..0.0) => Num::Float(-1.5),
            Num::Float(..1.0) => Num::Float(0.5),
            Num::Float(..=10.0) => Num::Float(2.0),
            Num::Float(_) => Num::Float(12.5),
        };
        let kind = if let Num::Int(_) = number { Builtin::Integer } else { Builtin::Float };
        Scalars::numbers(|n| n.compare(typical).is_eq()) & Scalars::meeting(kind)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> u32 {
        self.0.count_ones()
    }

    pub fn within(self, other: Scalars) -> bool {
        (self - other).is_empty()
    }

    fn classes(self) -> impl Iterator<Item = usize> {
        (0..CLASSES.len()).filter(move |class| self.0 >> class & 1 == 1)
    }

    /// The typical numbers.
    pub fn samples(self) -> impl Iterator<Item = Num> {
        self.classes().filter_map(|class| match CLASSES[class].0 {
            View::Number(number) => Some(number),
            _ => None,
        })
    }

    /// One of the classes; null if there is none.
    pub fn one(self, rng: &mut Rng) -> Scalars {
        let class = self.classes().nth(rng.u32(..self.len().max(1)) as usize);
        class.map_or(Scalars::NULL, |class| Scalars(1 << class))
    }

    /// The classes just outside this set.
    pub fn fringe(self) -> Scalars {
        let zeros = Scalars::numbers(|n| n.to_float() == 0.0);
        let beside = Scalars(self.0 << 1 | self.0 >> 1) | zeros;
        (beside & Scalars::ALL) - self
    }

    /// A member as a literal: a typical one unless `extreme`.
    pub fn literal(self, rng: &mut Rng, extreme: bool) -> &'static str {
        let spellings = CLASSES[self.one(rng).0.trailing_zeros() as usize].1;
        spellings[if extreme { rng.u32(..spellings.len() as u32) as usize } else { 0 }]
    }

    /// What is `==` to the typical member of this class.
    pub fn equals(self) -> Scalars {
        self | Scalars::numbers(|n| self.samples().any(|own| own.compare(n).is_eq()))
    }

    /// What `a op b` gives on typical members; none if that can be an error.
    pub fn apply(self, op: Prim, other: Scalars) -> Option<Scalars> {
        let mut results = Scalars::NONE;
        for (a, b) in self.samples().flat_map(|a| other.samples().map(move |b| (a, b))) {
            let (x, y) = (a.to_float(), b.to_float());
            let result = match (op, a, b) {
                (Prim::Div | Prim::Quot | Prim::Rem, ..) if y == 0.0 => return None,
                (Prim::Add, Num::Int(a), Num::Int(b)) => Num::Int(a + b),
                (Prim::Sub, Num::Int(a), Num::Int(b)) => Num::Int(a - b),
                (Prim::Mul, Num::Int(a), Num::Int(b)) => Num::Int(a * b),
                (Prim::Quot, Num::Int(a), Num::Int(b)) => Num::Int(Num::divide(a, b).0?),
                (Prim::Rem, Num::Int(a), Num::Int(b)) => Num::Int(Num::divide(a, b).1),
                (Prim::Add, ..) => Num::Float(x + y),
                (Prim::Sub, ..) => Num::Float(x - y),
                (Prim::Mul, ..) => Num::Float(x * y),
                (Prim::Div, ..) => Num::Float(x / y),
                _ => return None,
            };
            results = results | Scalars::of(result);
        }
        Some(results)
    }
}

impl BitOr for Scalars {
    type Output = Scalars;

    fn bitor(self, other: Scalars) -> Scalars {
        Scalars(self.0 | other.0)
    }
}

impl BitAnd for Scalars {
    type Output = Scalars;

    fn bitand(self, other: Scalars) -> Scalars {
        Scalars(self.0 & other.0)
    }
}

impl Sub for Scalars {
    type Output = Scalars;

    fn sub(self, other: Scalars) -> Scalars {
        Scalars(self.0 & !other.0)
    }
}

pub const ORDERINGS: [Prim; 4] = [Prim::Lt, Prim::Le, Prim::Gt, Prim::Ge];

/// A condition on the variable `$`. On what is neither `yes` nor `no` it raises an error.
#[derive(Clone)]
pub struct Test {
    text: String,
    pub yes: Scalars,
    pub no: Scalars,
}

impl Test {
    pub fn on(&self, name: &str) -> String {
        self.text.replace('$', name)
    }

    pub fn random(rng: &mut Rng, depth: u32) -> Test {
        if depth == 0 || rng.bool() {
            return Test::simple(rng);
        }
        let (a, b) = (Test::random(rng, depth - 1), Test::random(rng, depth - 1));
        let (x, y) = (&a.text, &b.text);
        let (text, yes, no) = match rng.u32(..8) {
            0 => (format!("!({x})"), a.no, a.yes),
            1 => (format!("(if {x} then {y} else false)"), a.yes & b.yes, a.no | (a.yes & b.no)),
            2..=4 => (format!("({x} && {y})"), a.yes & b.yes, a.no | (a.yes & b.no)),
            _ => (format!("({x} || {y})"), a.yes | (a.no & b.yes), a.no & b.no),
        };
        Test { text, yes, no }
    }

    fn simple(rng: &mut Rng) -> Test {
        let over = |domain: Scalars, text, yes| Test { text, yes, no: domain - yes };
        match rng.u32(..12) {
            0..=4 => {
                let op = pick(rng, &ORDERINGS);
                let bound = pick(rng, &["0", "0", "0", "1", "-1", "2", "3", "10", "0.0", "1.0"]);
                let (limit, flip) = (Num::parse(bound).unwrap_or(Num::Int(0)), rng.u32(..4) == 0);
                let order = |n: Num| if flip { limit.compare(n) } else { n.compare(limit) };
                let (left, right) = if flip { (bound, "$") } else { ("$", bound) };
                let yes = Scalars::numbers(|n| op.accepts(order(n)) == Some(true));
                over(Scalars::NUMBER, format!("{left} {} {right}", op.name()), yes)
            }
            5 | 6 => {
                let zero = Scalars::of(Num::Int(0));
                let class = if rng.bool() { zero } else { Scalars::ALL.one(rng) };
                let (constant, same) = (class.literal(rng, false), class.equals());
                match rng.bool() {
                    true => over(Scalars::ALL, format!("$ == {constant}"), same),
                    false => over(Scalars::ALL, format!("$ != {constant}"), Scalars::ALL - same),
                }
            }
            7 => {
                let (rest, parity) = pick(rng, &[("== 0", Builtin::Even), ("== 1", Builtin::Odd)]);
                over(Scalars::INTEGER, format!("$ % 2 {rest}"), Scalars::meeting(parity))
            }
            8 => over(Scalars::ALL, "$".into(), Scalars::such_that(View::is_true)),
            _ => {
                let builtin = pick(rng, &Builtin::ALL[2..]);
                over(Scalars::ALL, format!("$ is {}", builtin.name()), Scalars::meeting(builtin))
            }
        }
    }
}

/// One of `choices`, the same on every platform.
pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.u32(..choices.len() as u32) as usize].clone()
}
