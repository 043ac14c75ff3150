//! Near spellings.

/// The most bytes of a word that is compared with others.
const LONGEST: usize = 100;

/// The one of `known` that a word is likeliest to be a slip for, if any is near. Case does not
/// count, and a swap of two neighbours counts once.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() >= LONGEST {
        return None;
    }
    let (lower, length) = (word.to_lowercase(), word.chars().count());
    let reach = (length / 3).clamp(usize::from(length > 1), 3);
    let is_near = |other: &&str| other.chars().count().abs_diff(length) <= reach;
    let distance = |other: &'a str| (strsim::osa_distance(&lower, &other.to_lowercase()), other);
    let (distance, other) = known.into_iter().filter(is_near).map(distance).min()?;
    (distance <= reach).then_some(other)
}
