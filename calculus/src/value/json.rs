//! JSON text straight into a store, with no tree in between.

use super::{Num, Store, quote};
use crate::MAX_DEPTH;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use std::fmt;
use std::rc::Rc;

/// Why a text is not acceptable as input; it names the line and the column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JsonError(pub String);

/// Reads one JSON value. Integers beyond 64 bits become floats; a repeated key is refused.
pub fn read_json<S: Store>(store: &mut S, text: &str) -> Result<S::Value, JsonError> {
    let mut json = serde_json::Deserializer::from_str(text.trim_start_matches('\u{feff}'));
    json.disable_recursion_limit();
    let root = Prefix { parent: 0, key: "".into(), likely: 0, shape: None };
    let mut reader = Reader {
        store,
        pending: Vec::new(),
        prefixes: vec![root],
        longer: FxHashMap::default(),
        depth: 0,
    };
    let value = reader.deserialize(&mut json).and_then(|value| json.end().map(|()| value));
    value.map_err(|error| JsonError(error.to_string()))
}

/// The keys of a record so far: a node in a trie, so that like records share one shape.
struct Prefix<Shape> {
    parent: usize,
    key: Rc<str>,
    /// The child that was taken last; 0, the root, if none was.
    likely: usize,
    shape: Option<Shape>,
}

struct Reader<'a, S: Store> {
    store: &'a mut S,
    /// The parts of the lists and records that are still open.
    pending: Vec<S::Value>,
    prefixes: Vec<Prefix<S::Shape>>,
    longer: FxHashMap<(usize, Rc<str>), usize>,
    depth: usize,
}

impl<S: Store> Reader<'_, S> {
    fn extend(&mut self, parent: usize, key: &str) -> usize {
        let likely = self.prefixes[parent].likely;
        if likely != 0 && *self.prefixes[likely].key == *key {
            return likely;
        }
        let key = Rc::<str>::from(key);
        let child = *self.longer.entry((parent, key.clone())).or_insert_with(|| {
            self.prefixes.push(Prefix { parent, key, likely: 0, shape: None });
            self.prefixes.len() - 1
        });
        self.prefixes[parent].likely = child;
        child
    }

    fn shape<E: Error>(&mut self, prefix: usize) -> Result<S::Shape, E> {
        if let Some(shape) = &self.prefixes[prefix].shape {
            return Ok(shape.clone());
        }
        let (mut keys, mut seen, mut at) = (Vec::new(), FxHashSet::default(), prefix);
        while at != 0 {
            let Prefix { parent, key, .. } = &self.prefixes[at];
            if !seen.insert(key) {
                let key = quote(key);
                return Err(E::custom(format!(
                    "the key {key} is repeated in the object that ends"
                )));
            }
            keys.push(self.store.name(key));
            at = *parent;
        }
        keys.reverse();
        let shape = self.store.shape(&keys);
        Ok(self.prefixes[prefix].shape.insert(shape).clone())
    }

    fn open<E: Error>(&mut self) -> Result<usize, E> {
        self.depth += 1;
        match self.depth > MAX_DEPTH {
            true => Err(E::custom(format!("nested more than {MAX_DEPTH} deep"))),
            false => Ok(self.pending.len()),
        }
    }

    fn close(&mut self, start: usize) {
        self.depth -= 1;
        self.pending.truncate(start);
    }
}

impl<'de, S: Store> DeserializeSeed<'de> for &mut Reader<'_, S> {
    type Value = S::Value;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<S::Value, D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de, S: Store> Visitor<'de> for &mut Reader<'_, S> {
    type Value = S::Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<S::Value, E> {
        Ok(self.store.null())
    }

    fn visit_bool<E>(self, truth: bool) -> Result<S::Value, E> {
        Ok(self.store.boolean(truth))
    }

    fn visit_i64<E>(self, n: i64) -> Result<S::Value, E> {
        Ok(self.store.number(Num::Int(n)))
    }

    fn visit_u64<E>(self, n: u64) -> Result<S::Value, E> {
        Ok(self.store.number(i64::try_from(n).map_or(Num::Float(n as f64), Num::Int)))
    }

    fn visit_f64<E>(self, x: f64) -> Result<S::Value, E> {
        Ok(self.store.number(Num::Float(x)))
    }

    fn visit_str<E>(self, text: &str) -> Result<S::Value, E> {
        Ok(self.store.text(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<S::Value, A::Error> {
        let start = self.open()?;
        while let Some(item) = items.next_element_seed(&mut *self)? {
            self.pending.push(item);
        }
        let list = self.store.list(&self.pending[start..]);
        self.close(start);
        Ok(list)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<S::Value, A::Error> {
        let (start, mut prefix) = (self.open()?, 0);
        while let Some(longer) = fields.next_key_seed(Key(&mut *self, prefix))? {
            prefix = longer;
            let field = fields.next_value_seed(&mut *self)?;
            self.pending.push(field);
        }
        let shape = self.shape(prefix)?;
        let record = self.store.record(&shape, &self.pending[start..]);
        self.close(start);
        Ok(record)
    }
}

/// Reads a key as a step from a prefix to a longer one.
struct Key<'r, 'a, S: Store>(&'r mut Reader<'a, S>, usize);

impl<'de, S: Store> DeserializeSeed<'de> for Key<'_, '_, S> {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<usize, D::Error> {
        json.deserialize_str(self)
    }
}

impl<S: Store> Visitor<'_> for Key<'_, '_, S> {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E>(self, key: &str) -> Result<usize, E> {
        Ok(self.0.extend(self.1, key))
    }
}
