//! Arithmetic on unboxed numbers. Where these give none, the shared primitives take over.
//!
//! An integer n is the word 2n + 1, so the words overflow just when the integers do.

use crate::value::Value;

#[inline(always)]
pub(super) fn add(a: Value, b: Value) -> Option<Value> {
    a.signed().checked_add(b.signed() - 1).map(|word| Value(word as u64))
}

#[inline(always)]
pub(super) fn sub(a: Value, b: Value) -> Option<Value> {
    a.signed().checked_sub(b.signed() - 1).map(|word| Value(word as u64))
}

#[inline(always)]
pub(super) fn mul(a: Value, b: Value) -> Option<Value> {
    a.as_int().checked_mul(b.signed() - 1).map(|twice| Value(twice as u64 | 1))
}

#[inline(always)]
pub(super) fn div(a: Value, b: Value) -> Option<Value> {
    Value::try_float(a.as_int() as f64 / b.as_int() as f64)
}

/// The quotient and the remainder, rounding down, if the divisor is positive.
#[inline(always)]
fn divide(a: Value, b: Value) -> Option<(i64, i64)> {
    let (n, divisor) = (a.as_int(), b.as_int());
    (divisor > 0).then(|| match divisor & (divisor - 1) {
        0 => (n >> divisor.trailing_zeros(), n & (divisor - 1)),
        _ => (n.div_euclid(divisor), n.rem_euclid(divisor)),
    })
}

#[inline(always)]
pub(super) fn quot(a: Value, b: Value) -> Option<Value> {
    divide(a, b).map(|(quotient, _)| Value::int(quotient))
}

#[inline(always)]
pub(super) fn rem(a: Value, b: Value) -> Option<Value> {
    divide(a, b).map(|(_, rest)| Value::int(rest))
}

/// Applies an operation to two floats.
#[inline(always)]
pub(super) fn floats(a: Value, b: Value, operation: impl Fn(f64, f64) -> f64) -> Option<Value> {
    match a.is_float() && b.is_float() {
        true => Value::try_float(operation(a.as_float(), b.as_float())),
        false => None,
    }
}
