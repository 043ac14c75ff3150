//! Sets of integers, of floats and of strings.

use calculus::term::Name;
use calculus::value::Num;
use std::hash::{Hash, Hasher};

/// A range of integers that is not empty, perhaps only its even or its odd ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ints {
    pub low: i64,
    pub high: i64,
    /// Whether the members are odd, if they all agree.
    pub odd: Option<bool>,
}

impl Ints {
    pub const ALL: Ints = Ints { low: i64::MIN, high: i64::MAX, odd: None };

    /// The 64-bit integers between two bounds; none if there are none.
    pub fn new(low: i128, high: i128, odd: Option<bool>) -> Option<Ints> {
        let (low, high) = (low.max(i64::MIN.into()), high.min(i64::MAX.into()));
        let misses = |n: i128| i128::from(odd.is_some_and(|odd| odd != (n & 1 == 1)));
        let (low, high) = (low + misses(low), high - misses(high));
        let odd = if low == high { Some(low & 1 == 1) } else { odd };
        (low <= high).then_some(Ints { low: low as i64, high: high as i64, odd })
    }

    pub fn only(n: i64) -> Ints {
        Ints { low: n, high: n, odd: Some(n & 1 == 1) }
    }

    /// The bounds, with room to compute.
    pub fn bounds(self) -> (i128, i128) {
        (self.low.into(), self.high.into())
    }

    pub fn includes(self, other: Ints) -> bool {
        self.low <= other.low && other.high <= self.high && self.odd.or(other.odd) == other.odd
    }

    pub fn meet(self, other: Ints) -> Option<Ints> {
        if self.odd.zip(other.odd).is_some_and(|(a, b)| a != b) {
            return None;
        }
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        Ints::new(low.into(), high.into(), self.odd.or(other.odd))
    }

    /// The least range around both.
    pub fn hull(self, other: Ints) -> Ints {
        let odd = self.odd.filter(|_| self.odd == other.odd);
        Ints { low: self.low.min(other.low), high: self.high.max(other.high), odd }
    }

    /// The union, if one range holds just that.
    pub fn union(self, other: Ints) -> Option<Ints> {
        let hull = self.hull(other);
        let shared = self.meet(other).map_or(0, Ints::count);
        (hull.count() == self.count() + other.count() - shared).then_some(hull)
    }

    fn count(self) -> i128 {
        let (low, high) = self.bounds();
        (high - low) / if self.odd.is_some() { 2 } else { 1 } + 1
    }
}

/// A closed range of finite floats that is not empty. The two zeros count as one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Floats {
    pub low: f64,
    pub high: f64,
}

impl Eq for Floats {}

impl Hash for Floats {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.low.to_bits(), self.high.to_bits()).hash(state);
    }
}

impl Floats {
    pub const ALL: Floats = Floats { low: f64::MIN, high: f64::MAX };

    /// The finite floats between two bounds; none if there are none.
    pub fn new(low: f64, high: f64) -> Option<Floats> {
        // Adding zero turns -0.0 into 0.0.
        let (low, high) = (low.max(f64::MIN) + 0.0, high.min(f64::MAX) + 0.0);
        (low <= high).then_some(Floats { low, high })
    }

    pub fn includes(self, other: Floats) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn meet(self, other: Floats) -> Option<Floats> {
        Floats::new(self.low.max(other.low), self.high.min(other.high))
    }

    /// The least range around both.
    pub fn hull(self, other: Floats) -> Floats {
        Floats { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The union, if one range holds just that.
    pub fn union(self, other: Floats) -> Option<Floats> {
        let touch = self.low <= other.high.next_up() && other.low <= self.high.next_up();
        touch.then(|| self.hull(other))
    }
}

/// The least integer and the least float above `bound`, or at it unless `strict`.
pub fn least_above(bound: Num, strict: bool) -> (i128, f64) {
    let near = bound.to_float();
    let fits = |n: Num| if strict { n.compare(bound).is_gt() } else { n.compare(bound).is_ge() };
    let float = if fits(Num::Float(near)) { near } else { near.next_up() };
    let int = match bound {
        Num::Int(n) => i128::from(n) + i128::from(strict),
        Num::Float(x) if strict => x.clamp(-1e20, 1e20).floor() as i128 + 1,
        Num::Float(x) => x.clamp(-1e20, 1e20).ceil() as i128,
    };
    (int, float)
}

/// A few strings, or all but a few.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Texts {
    /// Whether the set is the listed strings, and not all the others.
    pub only: bool,
    /// In order.
    pub listed: Vec<Name>,
}

/// A set that would list more strings than this is taken to hold them all.
const MOST_LISTED: usize = 512;

impl Texts {
    pub const ALL: Texts = Texts { only: false, listed: Vec::new() };

    pub fn is_empty(&self) -> bool {
        self.only && self.listed.is_empty()
    }

    fn has(&self, text: &Name) -> bool {
        self.listed.binary_search(text).is_ok() == self.only
    }

    fn combine(&self, other: &Texts, member: fn(bool, bool) -> bool) -> Texts {
        let only = !member(!self.only, !other.only);
        let is_listed = |text: &&Name| member(self.has(text), other.has(text)) == only;
        let mut listed: Vec<_> =
            self.listed.iter().chain(&other.listed).filter(is_listed).cloned().collect();
        listed.sort();
        listed.dedup();
        if listed.len() > MOST_LISTED { Texts::ALL } else { Texts { only, listed } }
    }

    pub fn includes(&self, other: &Texts) -> bool {
        match other.only {
            true => other.listed.iter().all(|text| self.has(text)),
            false => !self.only && !self.listed.iter().any(|text| other.has(text)),
        }
    }

    pub fn meet(&self, other: &Texts) -> Texts {
        self.combine(other, |a, b| a && b)
    }

    pub fn union(&self, other: &Texts) -> Texts {
        self.combine(other, |a, b| a || b)
    }
}
