//! Arithmetic on ranges.
//!
//! Overflow and a float that is not finite are errors, so a result is cut to what a number can
//! hold. Rounding is monotone, so the float operation on the corners of a box bounds all of it.

use crate::logic::scalar::{Floats, Ints};
use crate::logic::{Case, Logic, Shape, Ty};
use calculus::term::Prim;
use calculus::value::Num;

/// More ranges than this in an operand are merged first.
const MOST_RANGES: usize = 4;

/// The numbers of one kind within two bounds.
#[derive(Clone, Copy)]
enum Range {
    Ints(Ints),
    Floats(Floats),
}

impl Range {
    fn floats(self) -> Floats {
        match self {
            Range::Ints(ints) => Floats { low: ints.low as f64, high: ints.high as f64 },
            Range::Floats(floats) => floats,
        }
    }

    /// Its negative and its positive part.
    fn without_zero(self) -> Vec<Range> {
        let tiny = 0f64.next_up();
        match self {
            Range::Ints(Ints { low, high, odd }) => {
                let parts = [(low, high.min(-1)), (low.max(1), high)].into_iter();
                parts
                    .filter_map(|(a, b)| Ints::new(a.into(), b.into(), odd))
                    .map(Range::Ints)
                    .collect()
            }
            Range::Floats(Floats { low, high }) => {
                let parts = [(low, high.min(-tiny)), (low.max(tiny), high)].into_iter();
                parts.filter_map(|(a, b)| Floats::new(a, b)).map(Range::Floats).collect()
            }
        }
    }
}

fn ranges(logic: &Logic, ty: &Ty) -> Vec<Range> {
    let heads = logic.heads(ty);
    let mut cases: Vec<_> =
        heads.cases().iter().filter(|case| case.shape.is_number()).cloned().collect();
    if cases.len() > MOST_RANGES {
        cases = logic.merge(cases, |_, _| true);
    }
    let range = |case: Case| match case.shape {
        Shape::Int(ints) => Some(Range::Ints(ints)),
        Shape::Float(floats) => Some(Range::Floats(floats)),
        _ => None,
    };
    cases.into_iter().filter_map(range).collect()
}

/// The least and the greatest number of a type, if it has any.
pub fn extremes(logic: &Logic, ty: &Ty) -> Option<(Num, Num)> {
    let ends = ranges(logic, ty).into_iter().flat_map(|range| match range {
        Range::Ints(ints) => [ints.low, ints.high].map(Num::Int),
        Range::Floats(floats) => [floats.low, floats.high].map(Num::Float),
    });
    let ends: Vec<_> = ends.collect();
    let order = |a: &Num, b: &Num| a.compare(*b);
    ends.iter().copied().min_by(order).zip(ends.iter().copied().max_by(order))
}

/// The numbers that `+ - * / // %` can give.
pub fn binary(logic: &Logic, prim: Prim, a: &Ty, b: &Ty) -> Ty {
    let (left, mut right) = (ranges(logic, a), ranges(logic, b));
    if matches!(prim, Prim::Div | Prim::Quot | Prim::Rem) {
        right = right.into_iter().flat_map(Range::without_zero).collect();
    }
    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (*a, *b)));
    let results = pairs.filter_map(|pair| match (prim, pair) {
        (Prim::Div, (a, b)) => floats(a, b, |x, y| x / y),
        (_, (Range::Ints(a), Range::Ints(b))) => ints(prim, a, b).map(Shape::Int),
        (Prim::Add, (a, b)) => floats(a, b, |x, y| x + y),
        (Prim::Sub, (a, b)) => floats(a, b, |x, y| x - y),
        (Prim::Mul, (a, b)) => floats(a, b, |x, y| x * y),
        _ => None,
    });
    logic.union(results.map(Case::from))
}

fn floats(a: Range, b: Range, operation: fn(f64, f64) -> f64) -> Option<Shape> {
    let (a, b) = (a.floats(), b.floats());
    let corners = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
    let corners = corners.map(|(x, y)| operation(x, y)).into_iter();
    Floats::new(corners.clone().reduce(f64::min)?, corners.reduce(f64::max)?).map(Shape::Float)
}

/// For `//` and `%`, `b` lies on one side of zero.
fn ints(prim: Prim, a: Ints, b: Ints) -> Option<Ints> {
    let ((a_low, a_high), (b_low, b_high)) = (a.bounds(), b.bounds());
    let by_corners = |operation: fn(i128, i128) -> i128, odd| {
        let corners = [(a_low, b_low), (a_low, b_high), (a_high, b_low), (a_high, b_high)];
        let corners = corners.map(|(x, y)| operation(x, y));
        Ints::new(*corners.iter().min()?, *corners.iter().max()?, odd)
    };
    let floor = |x: i128, y: i128| if y > 0 { x.div_euclid(y) } else { (-x).div_euclid(-y) };
    let parities = a.odd.zip(b.odd);
    match prim {
        Prim::Add => by_corners(|x, y| x + y, parities.map(|(x, y)| x != y)),
        Prim::Sub => by_corners(|x, y| x - y, parities.map(|(x, y)| x != y)),
        Prim::Mul if a.odd == Some(false) || b.odd == Some(false) => {
            by_corners(|x, y| x * y, Some(false))
        }
        Prim::Mul => by_corners(|x, y| x * y, parities.map(|_| true)),
        Prim::Quot => by_corners(floor, None),
        _ => {
            let odd = a.odd.filter(|_| b.odd == Some(false));
            let quotient = floor(a_low, b_low);
            match () {
                _ if b_low == b_high && quotient == floor(a_high, b_low) => {
                    Ints::new(a_low - quotient * b_low, a_high - quotient * b_low, odd)
                }
                _ if b_low < 0 => Ints::new(b_low + 1, 0, odd),
                _ if a_low >= 0 => Ints::new(0, a_high.min(b_high - 1), odd),
                _ => Ints::new(0, b_high - 1, odd),
            }
        }
    }
}

/// The numbers that a primitive of one number can give.
pub fn unary(logic: &Logic, prim: Prim, ty: &Ty) -> Ty {
    let float = |low, high| Floats::new(low, high).map(Shape::Float);
    let results = ranges(logic, ty).into_iter().filter_map(|range| {
        let Floats { low, high } = range.floats();
        match (prim, range) {
            (Prim::Neg, Range::Ints(ints)) => {
                Ints::new(-ints.bounds().1, -ints.bounds().0, ints.odd).map(Shape::Int)
            }
            (Prim::Neg, _) => float(-high, -low),
            (Prim::Floor, Range::Ints(ints)) => Some(Shape::Int(ints)),
            (Prim::Floor, _) => {
                let floor = |x: f64| x.clamp(-1e20, 1e20).floor() as i128;
                Ints::new(floor(low), floor(high), None).map(Shape::Int)
            }
            (Prim::Sqrt, _) if high < 0.0 => None,
            (Prim::Sqrt, _) => float(low.max(0.0).sqrt(), high.sqrt()),
            // The others are rounded differently from one machine to the next.
            (Prim::Exp, _) => float(0.0, f64::MAX),
            (Prim::Log, _) if low >= 1.0 => float(0.0, f64::MAX),
            (Prim::Sin | Prim::Cos, _) => float(-1.0, 1.0),
            (Prim::Pow, _) if low >= 0.0 => float(0.0, f64::MAX),
            _ => Some(Shape::Float(Floats::ALL)),
        }
    });
    logic.union(results.map(Case::from))
}
