//! Tables of answers already given.

use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::hash::Hash;

/// The results of a function that may call itself.
#[derive(Debug)]
pub struct Memo<K, V>(RefCell<FxHashMap<K, V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(RefCell::default())
    }
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    pub fn known(&self, key: &K) -> Option<V> {
        self.0.borrow().get(key).cloned()
    }

    pub fn set(&self, key: K, value: V) {
        self.0.borrow_mut().insert(key, value);
    }

    pub fn get(&self, key: K, compute: impl FnOnce() -> V) -> V {
        self.known(&key).unwrap_or_else(|| {
            let value = compute();
            self.set(key, value.clone());
            value
        })
    }

    /// As [`Memo::get`], but if `compute` asks the same question it is told `meanwhile`.
    pub fn get_or(&self, key: K, meanwhile: impl FnOnce() -> V, compute: impl FnOnce() -> V) -> V
    where
        K: Clone,
    {
        self.get(key.clone(), || {
            self.set(key, meanwhile());
            compute()
        })
    }
}
