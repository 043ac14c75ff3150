//! Values in one word.
//!
//! | Low bits | The rest |
//! |---|---|
//! | `1` | an integer of 63 bits |
//! | `10` | a float that is zero or has an exponent within ±127, rotated |
//! | `00` | a [`Kind`] in the low byte, 24 bits that depend on it, and a heap index of 32 bits |
//!
//! A value that has no object has the index 0, so the collector need not know the kinds.

/// A value of the language, or one of the machine's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Value(pub u64);

/// What a value is, unless it is an unboxed number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind(pub u8);

impl Kind {
    pub const NULL: Kind = Kind(0);
    pub const BOOL: Kind = Kind(4);
    pub const NIL: Kind = Kind(8);
    /// The head and the tail, which is a list under no monitor.
    pub const CONS: Kind = Kind(12);
    /// The captured values. The `aux` is the routine.
    pub const CLOSURE: Kind = Kind(16);
    /// A function, its blame variable, and what the contract captures. The `aux` is the wrapper.
    pub const MONITOR: Kind = Kind(20);
    /// A monitor, with no function at the bottom.
    pub const VEIL: Kind = Kind(24);
    /// The shape, then the fields, with the `aux` of the shape; or else a table.
    pub const RECORD: Kind = Kind(28);
    /// The fields. The `aux` is the constructor.
    pub const DATA: Kind = Kind(32);
    /// Bytes, whose `aux` counts the characters; or else a span of a buffer.
    pub const TEXT: Kind = Kind(36);
    pub const BIG_INT: Kind = Kind(40);
    pub const BIG_FLOAT: Kind = Kind(44);
    /// The keys of a record. Two shapes with one `aux` are the same, unless that is 0.
    pub const SHAPE: Kind = Kind(48);
    /// One of the two blame variables of a constraint.
    pub const VARIABLE: Kind = Kind(52);
    /// A blame variable that was lent to a predicate, and the predicate's site.
    pub const LOAN: Kind = Kind(56);
    /// A member of a recursive group that does not have its monitors yet.
    pub const HOLE: Kind = Kind(60);
    /// A piece of the reason for blame.
    pub const CLUE: Kind = Kind(64);
    /// In a trace: a root, and the ways from its two assertions.
    pub const TRAIL: Kind = Kind(68);
    /// In a trace: any other blame variable, and the step from it into a part of some data.
    pub const PART: Kind = Kind(72);

    /// The buffer of long strings, or the index of a wide shape.
    pub const RAW: Kind = Kind(128);
    /// The two kinds of node in the trie of a large record.
    pub const BRANCH: Kind = Kind(132);
    pub const ENTRY: Kind = Kind(136);
    /// The items of an array.
    pub const ITEMS: Kind = Kind(140);
}

/// The low half of a value that is no unboxed number: its kind and its `aux`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Tag(pub u32);

impl Tag {
    /// The least number that is too large for an `aux`.
    pub const AUX_LIMIT: u32 = 1 << 24;

    #[inline(always)]
    pub const fn new(kind: Kind, aux: u32) -> Tag {
        Tag(aux << 8 | kind.0 as u32)
    }

    pub fn kind(self) -> Kind {
        self.at(0).kind()
    }

    pub fn aux(self) -> u32 {
        self.at(0).aux()
    }

    /// The value of this tag whose object is at `index`.
    #[inline(always)]
    pub const fn at(self, index: usize) -> Value {
        Value((index as u64) << 32 | self.0 as u64)
    }
}

/// Makes the two bits after the top one `10`, in the exponents around that of 1 and around that of
/// 0. This is the self-tagging of Melançon, Feeley and Serrano, "Float Self-Tagging".
pub(crate) const FLOAT_BIAS: u64 = 640 << 52;
pub(crate) const FLOAT_ROTATION: u32 = 4;

impl Value {
    pub const NULL: Value = Value::plain(Kind::NULL, 0);
    pub const FALSE: Value = Value::boolean(false);
    pub const TRUE: Value = Value::boolean(true);
    pub const NIL: Value = Value::plain(Kind::NIL, 0);
    /// No value: what native code and its helpers give when they have none.
    pub const NONE: Value = Value(-4_i64 as u64);

    /// A value that has no object.
    #[inline(always)]
    pub const fn plain(kind: Kind, aux: u32) -> Value {
        Tag::new(kind, aux).at(0)
    }

    #[inline(always)]
    pub const fn boolean(truth: bool) -> Value {
        Value::plain(Kind::BOOL, truth as u32)
    }

    /// An integer that is known to fit in 63 bits.
    #[inline(always)]
    pub const fn int(n: i64) -> Value {
        Value((n << 1 | 1) as u64)
    }

    /// A count or a position.
    pub fn natural(n: usize) -> Value {
        Value::int(n as i64)
    }

    #[inline(always)]
    pub fn try_int(n: i64) -> Option<Value> {
        n.checked_mul(2).map(|twice| Value(twice as u64 | 1))
    }

    #[inline(always)]
    pub fn try_float(x: f64) -> Option<Value> {
        let value = Value(x.to_bits().wrapping_add(FLOAT_BIAS).rotate_left(FLOAT_ROTATION));
        (value.is_float() && x.is_finite()).then_some(value)
    }

    #[inline(always)]
    pub fn is_int(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub fn both_ints(self, other: Value) -> bool {
        self.0 & other.0 & 1 == 1
    }

    #[inline(always)]
    pub fn is_float(self) -> bool {
        self.0 & 3 == 2
    }

    /// Whether this has a kind and an index, as opposed to being an unboxed number.
    #[inline(always)]
    pub fn is_tagged(self) -> bool {
        self.0 & 3 == 0
    }

    #[inline(always)]
    pub fn as_int(self) -> i64 {
        self.signed() >> 1
    }

    pub fn as_natural(self) -> usize {
        self.as_int() as usize
    }

    #[inline(always)]
    pub fn as_float(self) -> f64 {
        f64::from_bits(self.0.rotate_right(FLOAT_ROTATION).wrapping_sub(FLOAT_BIAS))
    }

    /// The word, which orders integers as they are ordered.
    #[inline(always)]
    pub fn signed(self) -> i64 {
        self.0 as i64
    }

    /// For an unboxed number, this is none of the named kinds.
    #[inline(always)]
    pub fn kind(self) -> Kind {
        Kind(self.0 as u8)
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.kind() == kind
    }

    #[inline(always)]
    pub fn is_list(self) -> bool {
        matches!(self.kind(), Kind::NIL | Kind::CONS)
    }

    /// Whether this is a list cell, a record or constructed data with fields.
    #[inline(always)]
    pub fn has_parts(self) -> bool {
        matches!(self.kind(), Kind::CONS | Kind::RECORD | Kind::DATA) && self.index() != 0
    }

    #[inline(always)]
    pub fn is_function(self) -> bool {
        matches!(self.kind(), Kind::CLOSURE | Kind::MONITOR)
    }

    #[inline(always)]
    pub fn is_monitored(self) -> bool {
        matches!(self.kind(), Kind::MONITOR | Kind::VEIL)
    }

    #[inline(always)]
    pub fn tag(self) -> Tag {
        Tag(self.0 as u32)
    }

    #[inline(always)]
    pub fn aux(self) -> u32 {
        self.0 as u32 >> 8
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 >> 32) as usize
    }

    /// Whether this has an object at `start` or above, where `start` is not 0.
    #[inline(always)]
    pub fn lies_from(self, start: usize) -> bool {
        self.is_tagged() && self.index() >= start
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_unboxed_exactly_or_not_at_all() {
        for x in [1.0, -1.5, 1e-38, -1e38, 0.1, 0.0, -0.0, 5e-324, f64::MAX] {
            assert_eq!(Value::try_float(x).map(|it| it.as_float().to_bits()), Some(x.to_bits()));
        }
        for x in [1e-40, -1e40, 1e-200, f64::INFINITY, f64::NAN] {
            assert_eq!(Value::try_float(x), None);
        }
        for n in [0, -1, (1 << 62) - 1, -(1 << 62)] {
            assert_eq!(Value::try_int(n).map(Value::as_int), Some(n));
        }
        assert_eq!(Value::try_int(1 << 62), None);
    }
}
