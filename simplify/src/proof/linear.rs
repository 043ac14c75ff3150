//! Linear inequalities, refuted by Fourier–Motzkin elimination.
//!
//! The unknowns are rational, and those that are integers tighten a row that has no others. An
//! inequality whose numbers grow too large is dropped, which can only lose a refutation.

use std::ops::{Add, Mul, Neg, Sub};

/// A question is about no more unknowns than this, and no more rows are kept.
const WIDEST: usize = 16;
const MOST_ROWS: usize = 96;

/// No number in a sum exceeds this, so that two can be multiplied by weights and added.
const LARGEST: i128 = 1 << 100;
const HEAVIEST: i128 = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Unknown {
    pub number: usize,
    pub is_integer: bool,
}

impl Unknown {
    fn bit(self) -> u64 {
        1 << (self.number % 64)
    }
}

/// A weighted sum of unknowns and a constant; or nothing, if its numbers grew too large.
#[derive(Clone, Debug, PartialEq)]
pub struct Linear(Option<(Vec<(Unknown, i128)>, i128)>);

impl From<Unknown> for Linear {
    fn from(unknown: Unknown) -> Linear {
        Linear(Some((vec![(unknown, 1)], 0)))
    }
}

impl From<i128> for Linear {
    fn from(constant: i128) -> Linear {
        Linear::new(Vec::new(), constant)
    }
}

impl Linear {
    fn new(terms: Vec<(Unknown, i128)>, constant: i128) -> Linear {
        let fits =
            constant.abs() <= LARGEST && terms.iter().all(|(_, weight)| weight.abs() <= HEAVIEST);
        Linear(fits.then_some((terms, constant)))
    }

    fn terms(&self) -> &[(Unknown, i128)] {
        self.0.as_ref().map_or(&[], |(terms, _)| terms)
    }

    pub fn is_lost(&self) -> bool {
        self.0.is_none()
    }

    /// That this is at least zero.
    pub fn non_negative(self) -> Row {
        Row::new(self, false)
    }

    pub fn positive(self) -> Row {
        Row::new(self, true)
    }
}

impl Add for Linear {
    type Output = Linear;

    fn add(self, other: Linear) -> Linear {
        let Some(((mut terms, a), (more, b))) = self.0.zip(other.0) else { return Linear(None) };
        for (unknown, weight) in more {
            match terms.binary_search_by_key(&unknown, |(unknown, _)| *unknown) {
                Ok(at) => terms[at].1 += weight,
                Err(at) => terms.insert(at, (unknown, weight)),
            }
        }
        terms.retain(|(_, weight)| *weight != 0);
        Linear::new(terms, a + b)
    }
}

impl Mul<i128> for Linear {
    type Output = Linear;

    fn mul(self, factor: i128) -> Linear {
        let Some((mut terms, constant)) = self.0.filter(|_| factor.abs() <= HEAVIEST) else {
            return Linear(None);
        };
        terms.iter_mut().for_each(|(_, weight)| *weight *= factor);
        terms.retain(|(_, weight)| *weight != 0);
        Linear::new(terms, constant * factor)
    }
}

impl Neg for Linear {
    type Output = Linear;

    fn neg(self) -> Linear {
        self * -1
    }
}

impl Sub for Linear {
    type Output = Linear;

    fn sub(self, other: Linear) -> Linear {
        self + -other
    }
}

/// That a sum is at least zero, or above it.
#[derive(Clone, Debug)]
pub struct Row {
    sum: Linear,
    is_strict: bool,
    /// The bits of its unknowns, so that most searches for one end at once.
    bits: u64,
}

impl Row {
    fn new(sum: Linear, is_strict: bool) -> Row {
        let bits = sum.terms().iter().fold(0, |bits, (unknown, _)| bits | unknown.bit());
        Row { sum, is_strict, bits }
    }

    pub fn negated(self) -> Row {
        Row { sum: -self.sum, is_strict: !self.is_strict, ..self }
    }

    pub fn strictly(self) -> Row {
        self.sum.positive()
    }

    fn weight(&self, unknown: Unknown) -> i128 {
        if self.bits & unknown.bit() == 0 {
            return 0;
        }
        self.sum
            .terms()
            .iter()
            .find(|(other, _)| *other == unknown)
            .map_or(0, |(_, weight)| *weight)
    }

    /// Whether its constant is of the size of the limits of integers.
    pub fn is_extreme(&self) -> bool {
        self.sum.0.as_ref().is_some_and(|(_, constant)| constant.abs() > 1 << 40)
    }
}

/// A row over the few unknowns of one question.
#[derive(Clone, Copy)]
struct Dense {
    weights: [i32; WIDEST],
    constant: i128,
    is_strict: bool,
}

/// Rows, with at most one for each direction.
#[derive(Default)]
struct Matrix {
    rows: Vec<Dense>,
    /// The unknown of each column.
    unknowns: Vec<Unknown>,
}

/// `==` would call `memcmp`, which takes longer than the few vector instructions that this becomes.
fn are_equal(a: &[i32; WIDEST], b: &[i32; WIDEST]) -> bool {
    a.iter().zip(b).fold(0, |differ, (a, b)| differ | (a ^ b)) == 0
}

fn gcd(a: i32, b: i32) -> i32 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Matrix {
    /// Adds a row, if there is room for its unknowns. None if that makes the rows absurd.
    fn add(&mut self, row: &Row) -> Option<()> {
        let Some((terms, constant)) = &row.sum.0 else { return Some(()) };
        let mut weights = [0; WIDEST];
        for (unknown, weight) in terms {
            let column =
                self.unknowns.iter().position(|it| it == unknown).unwrap_or(self.unknowns.len());
            if column == WIDEST {
                return Some(());
            }
            self.unknowns.extend((column == self.unknowns.len()).then_some(*unknown));
            weights[column] = *weight as i32;
        }
        self.insert(Dense { weights, constant: *constant, is_strict: row.is_strict })
    }

    fn insert(&mut self, Dense { mut weights, mut constant, mut is_strict }: Dense) -> Option<()> {
        let mut divisor = weights
            .iter()
            .fold(0, |so_far, weight| if so_far == 1 { 1 } else { gcd(so_far, *weight) });
        if divisor == 0 {
            return (constant > 0 || constant == 0 && !is_strict).then_some(());
        }
        match self
            .unknowns
            .iter()
            .zip(weights)
            .all(|(unknown, weight)| weight == 0 || unknown.is_integer)
        {
            true => constant -= i128::from(std::mem::take(&mut is_strict)),
            false if divisor > 1 => divisor = gcd(divisor, (constant % i128::from(divisor)) as i32),
            false => {}
        }
        if divisor > 1 {
            (weights, constant) =
                (weights.map(|weight| weight / divisor), constant.div_euclid(divisor.into()));
        }
        let (opposite, mut same) = (weights.map(|weight| -weight), None);
        for (at, other) in self.rows.iter().enumerate() {
            if are_equal(&other.weights, &opposite)
                && (constant + other.constant, !is_strict && !other.is_strict) < (0, true)
            {
                return None;
            }
            same = same.or(are_equal(&other.weights, &weights).then_some(at));
        }
        let (row, has_room) = (Dense { weights, constant, is_strict }, self.rows.len() < MOST_ROWS);
        match same.map(|at| &mut self.rows[at]) {
            Some(other) if (constant, !is_strict) < (other.constant, !other.is_strict) => {
                *other = row
            }
            Some(_) => {}
            None if has_room => self.rows.push(row),
            None => {}
        }
        Some(())
    }

    /// None if no numbers meet all the rows.
    fn eliminate(mut self, steps: &mut usize) -> Option<()> {
        while !self.rows.is_empty() {
            *steps += 1 + self.rows.len() / 16;
            let mut signs = [[0_usize; 2]; WIDEST];
            for row in &self.rows {
                for (signs, weight) in signs.iter_mut().zip(row.weights) {
                    *signs =
                        [signs[0] + usize::from(weight < 0), signs[1] + usize::from(weight > 0)];
                }
            }
            // An unknown that is bounded on one side only can meet all its rows.
            let (count, is_free) = (self.rows.len(), signs.map(|signs| signs.contains(&0)));
            self.rows.retain(|row| {
                row.weights.iter().zip(is_free).all(|(weight, is_free)| *weight == 0 || !is_free)
            });
            if self.rows.len() < count {
                continue;
            }
            // Rationals go first, so that the rows of integers which remain are tightened.
            let columns = (0..self.unknowns.len()).filter(|at| !is_free[*at]);
            let Some(at) = columns
                .min_by_key(|at| (self.unknowns[*at].is_integer, signs[*at][0] * signs[*at][1]))
            else {
                break;
            };
            let upper: Vec<_> = self.rows.extract_if(.., |row| row.weights[at] < 0).collect();
            let lower: Vec<_> = self.rows.extract_if(.., |row| row.weights[at] > 0).collect();
            *steps += lower.len() * upper.len() / 2;
            for (a, b) in lower.iter().flat_map(|a| upper.iter().map(move |b| (a, b))) {
                let (x, y) = (-b.weights[at], a.weights[at]);
                let weights = std::array::from_fn(|at| a.weights[at] * x + b.weights[at] * y);
                let constant = a.constant * i128::from(x) + b.constant * i128::from(y);
                if weights.iter().all(|weight: &i32| i128::from(weight.abs()) <= HEAVIEST)
                    && constant.abs() <= LARGEST
                {
                    self.insert(Dense {
                        weights,
                        constant,
                        is_strict: a.is_strict || b.is_strict,
                    })?;
                }
            }
        }
        Some(())
    }
}

/// Takes `first`, and the rows that share an unknown with it however indirectly, the nearest first.
/// None if those are absurd.
fn take_connected(rows: &mut Vec<&Row>, first: &Row, steps: &mut usize) -> Option<()> {
    let (mut matrix, mut next) = (Matrix::default(), 0);
    matrix.add(first)?;
    while let Some(&unknown) = matrix.unknowns.get(next) {
        rows.extract_if(.., |row| row.weight(unknown) != 0).try_for_each(|row| matrix.add(row))?;
        next += 1;
    }
    *steps += matrix.rows.len() / 4;
    matrix.eliminate(steps)
}

/// Whether no numbers meet all the rows. `steps` counts the work.
pub fn are_absurd(mut rows: Vec<&Row>, steps: &mut usize) -> bool {
    while let Some(first) = rows.pop() {
        if take_connected(&mut rows, first, steps).is_none() {
            return true;
        }
    }
    false
}

/// Whether `row` follows from `rows`, which are not absurd themselves.
pub fn follows(mut rows: Vec<&Row>, row: Row, steps: &mut usize) -> bool {
    // No row can follow if nothing bounds one of its unknowns on that side.
    let is_bounded = |(unknown, weight): &(Unknown, i128)| {
        rows.iter().any(|row| row.weight(*unknown) * weight > 0)
    };
    *steps += 1;
    row.sum.terms().iter().all(is_bounded)
        && take_connected(&mut rows, &row.negated(), steps).is_none()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_absurd(rows: Vec<Row>) -> bool {
        are_absurd(rows.iter().collect(), &mut 0)
    }

    fn unknowns(is_integer: bool) -> [Linear; 2] {
        [0, 1].map(|number| Unknown { number, is_integer }.into())
    }

    #[test]
    fn only_integers_leave_no_room_between_neighbours() {
        for is_integer in [false, true] {
            let [x, y] = unknowns(is_integer);
            let rows = vec![(y.clone() - x.clone()).positive(), (x + 1.into() - y).positive()];
            assert_eq!(is_absurd(rows), is_integer);
        }
    }

    #[test]
    fn a_cycle_is_absurd_if_it_is_strict() {
        let [x, y] = unknowns(false);
        let up = (y.clone() - x.clone()).non_negative();
        assert!(!is_absurd(vec![up.clone(), (x.clone() - y.clone()).non_negative()]));
        assert!(is_absurd(vec![up, (x - y).positive()]));
    }

    #[test]
    fn a_row_that_grows_too_large_proves_nothing() {
        let [x, _] = unknowns(true);
        let huge = x.clone() * (1 << 20) * (1 << 20);
        assert!(!is_absurd(vec![huge.clone().positive(), (-huge).positive()]));
    }
}
