//! The bounds that are known for an integer. They save tests for overflow and for a sign.

/// The bounds hold only of a value that is an unboxed integer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Range {
    pub least: i64,
    pub most: i64,
}

impl Default for Range {
    fn default() -> Range {
        Range { least: i64::MIN / 2, most: i64::MAX / 2 }
    }
}

impl Range {
    /// The lengths of strings and lists.
    pub const LENGTHS: Range = Range { least: 0, most: u32::MAX as i64 };

    pub fn of(n: i64) -> Range {
        Range { least: n, most: n }
    }

    pub fn hull(self, other: Range) -> Range {
        Range { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    /// The bounds for the results of an operation whose extremes lie at those of its operands, and
    /// whether all those results are unboxed.
    pub fn combine(self, other: Range, operation: impl Fn(i128, i128) -> i128) -> (Range, bool) {
        let ends = |range: Range| [range.least, range.most].map(i128::from);
        let results = ends(self).map(|a| ends(other).map(|b| operation(a, b)));
        let [least, most] = ends(Range::default());
        let clamped =
            results.as_flattened().iter().map(|n| Range::of((*n).clamp(least, most) as i64));
        let fits = results.as_flattened().iter().all(|n| (least..=most).contains(n));
        (clamped.reduce(Range::hull).unwrap_or_default(), fits)
    }

    /// Whether one integer lies at least `gap` below another, if that follows.
    pub fn is_below(self, other: Range, gap: i64) -> Option<bool> {
        if self.most + gap <= other.least {
            Some(true)
        } else {
            (self.least + gap > other.most).then_some(false)
        }
    }

    /// The bounds of the two if it does. Where that cannot be, they are of no matter.
    pub fn below(self, other: Range, gap: i64) -> [Range; 2] {
        let most = (other.most - gap).clamp(self.least, self.most);
        let least = (self.least + gap).clamp(other.least, other.most);
        [Range { most, ..self }, Range { least, ..other }]
    }
}
