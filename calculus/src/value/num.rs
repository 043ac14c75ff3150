//! The number model: 64-bit integers and finite floats.

use super::{Error, Prim};
use std::cmp::Ordering;
use std::fmt;

/// A number.
#[derive(Clone, Copy, Debug)]
pub enum Num {
    /// An integer.
    Int(i64),
    /// A float; always finite.
    Float(f64),
}

/// 2^63, the least float above every integer.
const INT_LIMIT: f64 = 9_223_372_036_854_775_808.0;

impl Num {
    /// Reads a number spelled as in JSON; none if it is malformed or out of range.
    pub fn parse(text: &str) -> Option<Num> {
        let mut json = jiter::Jiter::new(text.as_bytes());
        json.next_number_bytes().ok()?;
        json.finish().ok()?;
        Num::from_digits(text.trim())
    }

    /// Reads a well-formed number; none if it is out of range.
    #[inline]
    pub(super) fn from_digits(digits: &str) -> Option<Num> {
        match digits.bytes().any(|byte| matches!(byte, b'.' | b'e' | b'E')) {
            true => digits.parse().ok().filter(|x: &f64| x.is_finite()).map(Num::Float),
            false => digits.parse().ok().map(Num::Int),
        }
    }

    /// The nearest float.
    #[inline]
    pub fn to_float(self) -> f64 {
        match self {
            Num::Int(n) => n as f64,
            Num::Float(x) => x,
        }
    }

    /// The greatest integer that is not above this number, if 64 bits hold it.
    pub fn floor(self) -> Option<i64> {
        match self {
            Num::Int(n) => Some(n),
            Num::Float(x) => (-INT_LIMIT..INT_LIMIT).contains(&x).then(|| x.floor() as i64),
        }
    }

    /// Compares exactly, with no rounding of an integer to a float.
    #[inline]
    pub fn compare(self, other: Num) -> Ordering {
        let floats = |x: f64, y: f64| x.partial_cmp(&y).unwrap_or(Ordering::Equal);
        let mixed = |n: i64, x: f64| match Num::Float(x).floor() {
            Some(floor) => n.cmp(&floor).then(floats(floor as f64, x)),
            None => floats(0.0, x),
        };
        match (self, other) {
            (Num::Int(a), Num::Int(b)) => a.cmp(&b),
            (Num::Float(x), Num::Float(y)) => floats(x, y),
            (Num::Int(n), Num::Float(x)) => mixed(n, x),
            (Num::Float(x), Num::Int(n)) => mixed(n, x).reverse(),
        }
    }

    /// `a // b` and `a % b`, rounding down. The quotient is none on overflow; `b` is not zero.
    #[inline]
    pub fn divide(a: i64, b: i64) -> (Option<i64>, i64) {
        let (quotient, rest) = (a.checked_div(b), a.wrapping_rem(b));
        match rest != 0 && (rest < 0) != (b < 0) {
            true => (quotient.map(|q| q - 1), rest + b),
            false => (quotient, rest),
        }
    }

    pub(super) fn float(prim: Prim, x: f64) -> Result<Num, Error> {
        match x.is_finite() {
            true => Ok(Num::Float(x)),
            false => Err(Error(format!("the result of `{}` is not a finite number", prim.name()))),
        }
    }

    pub(super) fn int(prim: Prim, n: Option<i64>) -> Result<Num, Error> {
        n.map(Num::Int).ok_or_else(|| Error(format!("integer overflow in `{}`", prim.name())))
    }

    /// One of `+ - * / // %`; none if it does not take such operands.
    #[inline]
    pub(super) fn arithmetic(prim: Prim, a: Num, b: Num) -> Option<Result<Num, Error>> {
        let (x, y) = (a.to_float(), b.to_float());
        Some(match (prim, a, b) {
            (Prim::Div, ..) | (Prim::Quot | Prim::Rem, Num::Int(_), Num::Int(_)) if y == 0.0 => {
                Err(Error("division by zero".into()))
            }
            (Prim::Add, Num::Int(a), Num::Int(b)) => Num::int(prim, a.checked_add(b)),
            (Prim::Sub, Num::Int(a), Num::Int(b)) => Num::int(prim, a.checked_sub(b)),
            (Prim::Mul, Num::Int(a), Num::Int(b)) => Num::int(prim, a.checked_mul(b)),
            (Prim::Quot, Num::Int(a), Num::Int(b)) => Num::int(prim, Num::divide(a, b).0),
            (Prim::Rem, Num::Int(a), Num::Int(b)) => Ok(Num::Int(Num::divide(a, b).1)),
            (Prim::Add, ..) => Num::float(prim, x + y),
            (Prim::Sub, ..) => Num::float(prim, x - y),
            (Prim::Mul, ..) => Num::float(prim, x * y),
            (Prim::Div, ..) => Num::float(prim, x / y),
            _ => return None,
        })
    }
}

impl fmt::Display for Num {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Num::Int(n) => write!(f, "{n}"),
            Num::Float(x) => write!(f, "{x:?}"),
        }
    }
}
