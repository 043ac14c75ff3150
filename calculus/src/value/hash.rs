//! A hash that agrees with `==`, and is the same in every engine and on every platform.

use super::compare::spelling;
use super::{Num, Store, View};
use rustc_hash::FxHashMap;

/// The steps from which a node's hash is kept, in case the node is shared.
const COSTLY: usize = 64;

enum Todo<V> {
    Value(V),
    /// A node whose parts have their hashes on the stack from `first` on.
    Close {
        node: V,
        first: usize,
        steps: usize,
    },
}

/// A number below 2³¹.
pub(super) fn hash<S: Store>(store: &S, value: &S::Value) -> i64 {
    let is_scalar = parts(store, value).is_empty();
    (if is_scalar { combine(store, value, &[]) } else { walk(store, value) } >> 33) as i64
}

fn walk<S: Store>(store: &S, value: &S::Value) -> u64 {
    let (mut next, mut todo) = (Some(Todo::Value(value.clone())), Vec::new());
    let (mut hashes, mut known, mut steps) = (Vec::new(), FxHashMap::default(), 0);
    while let Some(task) = next {
        steps += 1;
        match task {
            Todo::Value(node) => match store.identity(&node).and_then(|id| known.get(&id)) {
                Some(hash) => hashes.push(*hash),
                None => {
                    todo.push(Todo::Close { node: node.clone(), first: hashes.len(), steps });
                    todo.extend(parts(store, &node).into_iter().rev().map(Todo::Value));
                }
            },
            Todo::Close { node, first, steps: before } => {
                let hash = combine(store, &node, &hashes[first..]);
                hashes.truncate(first);
                hashes.push(hash);
                if let Some(id) = store.identity(&node).filter(|_| steps - before > COSTLY) {
                    known.insert(id, hash);
                    steps = before;
                }
            }
        }
        next = todo.pop();
    }
    hashes[0]
}

fn parts<S: Store>(store: &S, node: &S::Value) -> Vec<S::Value> {
    match store.view(node) {
        View::Cons(head, tail) => vec![head, tail],
        View::Data(_, len) => (0..len).map(|at| store.part(node, at)).collect(),
        View::Record(_) => store.entries(node).into_iter().map(|(_, field)| field).collect(),
        _ => Vec::new(),
    }
}

/// The hash of a node, given those of its parts.
fn combine<S: Store>(store: &S, node: &S::Value, parts: &[u64]) -> u64 {
    let in_order = |seed| parts.iter().fold(seed, |hash, part| mix(hash, *part));
    match store.view(node) {
        View::Null | View::Function => mix(0, 0),
        View::Bool(truth) => mix(1, truth.into()),
        View::Number(number) => match number.floor() {
            Some(whole) if number.compare(Num::Int(whole)).is_eq() => mix(2, whole as u64),
            _ => mix(3, number.to_float().to_bits()),
        },
        View::Text(text) => of_text(text),
        View::Nil | View::Cons(..) => in_order(mix(4, 0)),
        View::Data(ctor, _) => in_order(mix(5, of_text(store.ctor_name(ctor)))),
        View::Record(_) => {
            let keys =
                store.entries(node).into_iter().map(|(key, _)| of_text(spelling(store, &key)));
            mix(6, keys.zip(parts).fold(0, |sum, (key, part)| mix(key, *part).wrapping_add(sum)))
        }
    }
}

fn of_text(text: &str) -> u64 {
    let word = |chunk: &[u8]| chunk.iter().fold(0, |word, byte| word << 8 | u64::from(*byte));
    text.as_bytes().chunks(8).fold(mix(7, text.len() as u64), |hash, chunk| mix(hash, word(chunk)))
}

/// Each round folds the high half down, and multiplies by an odd number.
fn mix(hash: u64, more: u64) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let round = |x: u64| (x ^ x >> 32).wrapping_mul(ODD);
    round(round(round(hash.wrapping_add(1)) ^ more))
}
