//! What the primitives do with strings. Places count characters.

use super::{Num, Stop};

/// Roughly the bytes that one short string in a list takes while the list is being made.
pub(super) const PIECE: usize = 96;

/// What follows the first `count` characters; none if there are fewer.
fn skip(text: &str, count: usize) -> Option<&str> {
    let mut rest = text.chars();
    if let Some(last) = count.checked_sub(1) {
        rest.nth(last)?;
    }
    Some(rest.as_str())
}

pub(super) fn slice(text: &str, from: usize, to: usize) -> &str {
    let rest = skip(text, from).unwrap_or("");
    &rest[..rest.len() - skip(rest, to.saturating_sub(from)).map_or(0, str::len)]
}

pub(super) fn find(text: &str, part: &str, from: usize) -> Option<usize> {
    let rest = skip(text, from)?;
    Some(from + rest[..rest.find(part)?].chars().count())
}

pub(super) fn split(text: &str, by: &str, room: usize) -> Result<Vec<String>, Stop> {
    let pieces = || if by.is_empty() { text.chars().count() } else { text.matches(by).count() };
    if text.len() > room / PIECE && pieces() > room / PIECE {
        return Err(Stop::OutOfMemory);
    }
    Ok(match by {
        "" => text.chars().map(From::from).collect(),
        _ => text.split(by).map(From::from).collect(),
    })
}

/// Refuses a string that there is no room for. The store makes its own copy.
pub(super) fn afford(len: usize, room: usize) -> Result<(), Stop> {
    if len > room / 2 { Err(Stop::OutOfMemory) } else { Ok(()) }
}

pub(super) fn join(texts: &[&str], between: &str, room: usize) -> Result<String, Stop> {
    afford(texts.iter().map(|text| text.len() + between.len()).sum(), room)?;
    Ok(texts.join(between))
}

pub(super) fn replace(text: &str, old: &str, new: &str, room: usize) -> Result<String, Stop> {
    let count = text.matches(old).count();
    afford((text.len() - count * old.len()).saturating_add(count.saturating_mul(new.len())), room)?;
    Ok(text.replace(old, new))
}

/// The exact value of a number, rounded to so many decimals. Halves go away from zero.
pub(super) fn fixed(number: Num, decimals: u8) -> String {
    let (size, places) = (number.to_float().abs(), usize::from(decimals));
    let digits = match number {
        Num::Int(n) if places == 0 => n.unsigned_abs().to_string(),
        Num::Int(n) => format!("{}.{}", n.unsigned_abs(), "0".repeat(places)),
        _ if places == 0 => format!("{:.0}", size.round()),
        // Formatting takes a half to the even digit. With one more decimal a half is exact, and
        // ends in 25 or 75, so rounding it up carries nothing.
        _ if size * 2f64.powi(i32::from(decimals) + 1) % 2.0 == 1.0 => {
            let exact = format!("{size:.*}", places + 1);
            let (most, end) = exact.split_at(exact.len() - 2);
            format!("{most}{}", if end == "25" { 3 } else { 8 })
        }
        _ => format!("{size:.places$}"),
    };
    let is_negative =
        number.to_float() < 0.0 && digits.contains(|digit| matches!(digit, '1'..='9'));
    if is_negative { format!("-{digits}") } else { digits }
}
