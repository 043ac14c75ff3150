//! Equality and order.
//!
//! Both walk two values side by side. A value that shares its parts can have exponentially many
//! paths, so a walk remembers some of the pairs that it has met, after Adams and Dybvig,
//! "Efficient Nondestructive Equality Checking for Trees and Graphs".

use super::{Store, View};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;

/// `==`: structural, blind to field order, and false for any function.
pub fn equal<S: Store>(store: &S, a: &S::Value, b: &S::Value) -> bool {
    let (mut next, mut todo, mut met) = (Some((a.clone(), b.clone())), Vec::new(), Met::default());
    while let Some((a, b)) = next {
        let before = todo.len();
        match (store.view(&a), store.view(&b)) {
            _ if met.has(store, &a, &b) => {}
            (View::Cons(x, xs), View::Cons(y, ys)) => todo.extend([(xs, ys), (x, y)]),
            (View::Data(c, len), View::Data(d, _)) if c == d => {
                todo.extend((0..len).rev().map(|i| (store.part(&a, i), store.part(&b, i))));
            }
            (View::Record(len), View::Record(other)) if len == other => {
                for ((key, x), (beside, y)) in store.entries(&a).into_iter().zip(store.entries(&b))
                {
                    let key = spelling(store, &key);
                    let is_aligned = key == spelling(store, &beside);
                    let found = if is_aligned { Some(y) } else { store.lookup(&b, key) };
                    let Some(y) = found else { return false };
                    todo.push((x, y));
                }
            }
            (x, y) if x.equals_scalar(&y) => {}
            _ => return false,
        }
        met.spend(todo.len() - before);
        next = todo.pop();
    }
    true
}

/// The order of keys, which agrees with `==`; none if a function is met before a difference.
///
/// `null` comes first, then booleans, numbers, strings, lists, records and constructed data.
/// Lists go by their items, records by their sorted keys and fields, data by name and fields.
pub(super) fn order<S: Store>(store: &S, a: &S::Value, b: &S::Value) -> Option<Ordering> {
    enum Todo<V> {
        Pair(V, V),
        Verdict(Ordering),
    }
    let (mut todo, mut met) = (vec![Todo::Pair(a.clone(), b.clone())], Met::default());
    while let Some(next) = todo.pop() {
        let (a, b) = match next {
            Todo::Verdict(Ordering::Equal) => continue,
            Todo::Verdict(order) => return Some(order),
            Todo::Pair(a, b) => (a, b),
        };
        let before = todo.len();
        let order = match (store.view(&a), store.view(&b)) {
            _ if met.has(store, &a, &b) => Ordering::Equal,
            (View::Bool(x), View::Bool(y)) => x.cmp(&y),
            (View::Number(x), View::Number(y)) => x.compare(y),
            (View::Text(x), View::Text(y)) => x.cmp(y),
            (View::Cons(x, xs), View::Cons(y, ys)) => {
                todo.extend([Todo::Pair(xs, ys), Todo::Pair(x, y)]);
                Ordering::Equal
            }
            (View::Data(c, len), View::Data(d, other)) => {
                let part = |i| Todo::Pair(store.part(&a, i), store.part(&b, i));
                todo.extend((0..len.min(other)).rev().map(part));
                (store.ctor_name(c), len, c).cmp(&(store.ctor_name(d), other, d))
            }
            (View::Record(len), View::Record(other)) => {
                let [xs, ys] = [&a, &b].map(|record| {
                    let mut entries = store.entries(record);
                    entries.sort_by(|x, y| spelling(store, &x.0).cmp(spelling(store, &y.0)));
                    entries
                });
                todo.push(Todo::Verdict(len.cmp(&other)));
                for ((key, x), (beside, y)) in xs.into_iter().zip(ys).rev() {
                    todo.extend([Todo::Pair(x, y), Todo::Pair(key, beside)]);
                }
                Ordering::Equal
            }
            (x, y) => rank(&x)?.cmp(&rank(&y)?),
        };
        if order.is_ne() {
            return Some(order);
        }
        met.spend(todo.len() - before);
    }
    Some(Ordering::Equal)
}

fn rank<V>(view: &View<V>) -> Option<u8> {
    Some(match view {
        View::Null => 0,
        View::Bool(_) => 1,
        View::Number(_) => 2,
        View::Text(_) => 3,
        View::Nil => 4,
        View::Cons(..) => 5,
        View::Record(_) => 6,
        View::Data(..) => 7,
        View::Function => return None,
    })
}

pub(super) fn spelling<'a, S: Store>(store: &'a S, key: &'a S::Value) -> &'a str {
    match store.view(key) {
        View::Text(text) => text,
        _ => "",
    }
}

/// A walk takes turns: it goes through so many parts unheeded, and then notes so many pairs.
/// Values with no sharing pay for few notes, and no walk has more notes than the values have nodes.
const UNHEEDED: usize = 1024;
const NOTED: usize = 32;

/// Classes of nodes that are equal, unless the walk finds a difference.
///
/// A node is in a class only once the walk has entered it. So a node is not taken to equal
/// itself, which it does not if it holds a function.
#[derive(Default)]
struct Met {
    parents: FxHashMap<usize, usize>,
    /// How far the current turn has got.
    unheeded: usize,
    noted: usize,
}

impl Met {
    #[inline]
    fn spend(&mut self, parts: usize) {
        self.unheeded += parts;
    }

    /// Whether a pair is known to need no visit. If not, the walk must enter it.
    #[inline]
    fn has<S: Store>(&mut self, store: &S, a: &S::Value, b: &S::Value) -> bool {
        self.unheeded >= UNHEEDED
            && store.identity(a).zip(store.identity(b)).is_some_and(|(a, b)| self.unite(a, b))
    }

    fn unite(&mut self, a: usize, b: usize) -> bool {
        let was_entered = self.parents.contains_key(&a);
        let (a, b) = (self.root(a), self.root(b));
        if was_entered && a == b {
            return true;
        }
        self.parents.insert(a, b);
        self.noted += 1;
        if self.noted == NOTED {
            (self.unheeded, self.noted) = (0, 0);
        }
        false
    }

    fn root(&mut self, mut node: usize) -> usize {
        loop {
            let parent = *self.parents.entry(node).or_insert(node);
            if parent == node {
                return node;
            }
            let above = self.parents[&parent];
            self.parents.insert(node, above);
            node = above;
        }
    }
}
