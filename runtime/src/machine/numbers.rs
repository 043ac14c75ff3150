//! Arithmetic on unboxed numbers. Where these give none, the shared primitives take over.

use crate::value::Value;

#[inline(always)]
fn floats(a: Value, b: Value, operation: impl Fn(f64, f64) -> f64) -> Option<Value> {
    (a.is_float() && b.is_float())
        .then(|| Value::try_float(operation(a.as_float(), b.as_float())))?
}

/// An integer is the word 2n + 1, so the words overflow just when the integers do.
#[inline(always)]
fn word(result: Option<i64>) -> Option<Value> {
    result.map(|word| Value(word as u64))
}

#[inline(always)]
pub(super) fn add(a: Value, b: Value) -> Option<Value> {
    match a.both_ints(b) {
        true => word(a.signed().checked_add(b.signed() - 1)),
        false => floats(a, b, |x, y| x + y),
    }
}

#[inline(always)]
pub(super) fn sub(a: Value, b: Value) -> Option<Value> {
    match a.both_ints(b) {
        true => word(a.signed().checked_sub(b.signed() - 1)),
        false => floats(a, b, |x, y| x - y),
    }
}

#[inline(always)]
pub(super) fn mul(a: Value, b: Value) -> Option<Value> {
    match a.both_ints(b) {
        true => word(a.as_int().checked_mul(b.signed() - 1).map(|twice| twice | 1)),
        false => floats(a, b, |x, y| x * y),
    }
}

#[inline(always)]
pub(super) fn div(a: Value, b: Value) -> Option<Value> {
    floats(a, b, |x, y| x / y)
}

/// With a positive divisor, rounding down is Euclidean division.
#[inline(always)]
pub(super) fn quot(a: Value, b: Value) -> Option<Value> {
    (a.both_ints(b) && b.as_int() > 0).then(|| Value::int(a.as_int().div_euclid(b.as_int())))
}

#[inline(always)]
pub(super) fn rem(a: Value, b: Value) -> Option<Value> {
    (a.both_ints(b) && b.as_int() > 0).then(|| Value::int(a.as_int().rem_euclid(b.as_int())))
}
