//! JSON text straight into a store, with no tree in between.

use super::{JsonError, Num, Store, View};
use crate::room::deepest;
use crate::term::CtorId;
use jiter::{Jiter, JiterError, Peek};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Reads one JSON value. A repeated key and a number that 64 bits cannot hold are refused,
/// and so is a value that outgrows the store, as soon as it does.
///
/// This recurses over the text, so call it under [`with_deep_stack`](crate::with_deep_stack).
pub fn read_json<S: Store>(store: &mut S, text: &str) -> Result<S::Value, JsonError> {
    let mut reader = Reader {
        text,
        json: Jiter::new(text.as_bytes()),
        store,
        pending: Vec::new(),
        key_places: Vec::new(),
        shapes: Shapes::new(),
        owed: 0,
    };
    let first = reader.json.peek().map_err(malformed(text))?;
    let value = reader.value(first, 0)?;
    reader.json.finish().map_err(malformed(text))?;
    Ok(value)
}

/// Refuses what [`read_json`] would, without keeping the value.
pub fn check_json(text: &str) -> Result<(), JsonError> {
    read_json(&mut Nowhere, text)
}

fn malformed(text: &str) -> impl Fn(JiterError) -> JsonError {
    |error| JsonError::malformed(text, &error)
}

struct Reader<'a, S: Store> {
    text: &'a str,
    json: Jiter<'a>,
    store: &'a mut S,
    /// The parts of the lists and records that are still open.
    pending: Vec<S::Value>,
    /// For each key of the open records, an offset from which it is the next string.
    key_places: Vec<usize>,
    shapes: Shapes<S::Shape>,
    /// How many more values' worth of memory the open lists and records will take, at least.
    owed: usize,
}

/// That worth for a list cell, for a field, and for a key of a new shape.
const CELL: usize = 3;
const FIELD: usize = 1;
const KEY: usize = 2;

/// The most bytes of a string.
const LONGEST: usize = 1 << 30;

impl<S: Store> Reader<'_, S> {
    fn value(&mut self, peek: Peek, depth: usize) -> Result<S::Value, JsonError> {
        let malformed = malformed(self.text);
        Ok(match peek {
            Peek::Array | Peek::Object if depth == deepest() => {
                return Err(JsonError::too_deep(self.text, self.json.current_index()));
            }
            Peek::Array => self.list(depth + 1)?,
            Peek::Object => self.record(depth + 1)?,
            Peek::String => {
                let text = self.json.known_str().map_err(malformed)?;
                if text.len() > LONGEST || !self.store.can_take(text.len()) {
                    return Err(JsonError::out_of_memory());
                }
                self.store.text(text)
            }
            Peek::True | Peek::False => {
                self.store.boolean(self.json.known_bool(peek).map_err(malformed)?)
            }
            Peek::Null => {
                self.json.known_null().map_err(malformed)?;
                self.store.null()
            }
            _ => {
                let start = self.json.current_index();
                self.json.known_number_bytes(peek).map_err(malformed)?;
                let digits = start..self.json.current_index();
                let number = Num::from_digits(&self.text[digits.clone()]);
                self.store.number(number.ok_or_else(|| JsonError::too_large(self.text, digits))?)
            }
        })
    }

    fn owe(&mut self, values: usize) -> Result<(), JsonError> {
        self.owed += values;
        let fits = self.store.can_take(self.owed * size_of::<S::Value>());
        if fits { Ok(()) } else { Err(JsonError::out_of_memory()) }
    }

    fn list(&mut self, depth: usize) -> Result<S::Value, JsonError> {
        let (start, owed) = (self.pending.len(), self.owed);
        let mut next = self.json.known_array();
        while let Some(peek) = next.map_err(malformed(self.text))? {
            let item = self.value(peek, depth)?;
            self.pending.push(item);
            self.owe(CELL)?;
            next = self.json.array_step();
        }
        let list = self.store.list(&self.pending[start..]);
        self.pending.truncate(start);
        self.owed = owed;
        Ok(list)
    }

    fn record(&mut self, depth: usize) -> Result<S::Value, JsonError> {
        let (start, first_key) = (self.pending.len(), self.key_places.len());
        let (mut prefix, owed) = (EMPTY, self.owed);
        self.key_places.push(self.json.current_index());
        let mut next = self.json.known_object();
        while let Some(key) = next.map_err(malformed(self.text))? {
            let (known, words) = (self.shapes.prefixes.len(), key.len() / 8);
            if key.len() > LONGEST {
                return Err(JsonError::out_of_memory());
            }
            prefix = self.shapes.extend(prefix, key);
            self.owe(FIELD + if prefix == known { KEY + words } else { 0 })?;
            let peek = self.json.peek().map_err(malformed(self.text))?;
            let field = self.value(peek, depth)?;
            self.pending.push(field);
            self.key_places.push(self.json.current_index());
            next = self.json.next_key();
        }
        let shape = self.shapes.shape(self.store, prefix).map_err(|(position, key)| {
            JsonError::repeated(self.text, self.key_places[first_key + position], &key)
        })?;
        let record = self.store.record(shape, &self.pending[start..]);
        self.pending.truncate(start);
        self.key_places.truncate(first_key);
        self.owed = owed;
        Ok(record)
    }
}

/// A trie of the key sequences seen so far, so that like records share one shape.
struct Shapes<Shape> {
    prefixes: Vec<Prefix<Shape>>,
    longer: FxHashMap<(usize, Rc<str>), usize>,
}

/// The root of the trie.
const EMPTY: usize = 0;

struct Prefix<Shape> {
    parent: usize,
    key: Rc<str>,
    /// The child that was taken last, or [`EMPTY`].
    likely: usize,
    shape: Option<Shape>,
}

impl<Shape> Shapes<Shape> {
    fn new() -> Self {
        let root = Prefix { parent: EMPTY, key: "".into(), likely: EMPTY, shape: None };
        Shapes { prefixes: vec![root], longer: FxHashMap::default() }
    }

    fn extend(&mut self, parent: usize, key: &str) -> usize {
        let likely = self.prefixes[parent].likely;
        if likely != EMPTY && *self.prefixes[likely].key == *key {
            return likely;
        }
        let key = Rc::<str>::from(key);
        let child = *self.longer.entry((parent, key.clone())).or_insert_with(|| {
            self.prefixes.push(Prefix { parent, key, likely: EMPTY, shape: None });
            self.prefixes.len() - 1
        });
        self.prefixes[parent].likely = child;
        child
    }

    /// The shape with the keys of `prefix`; or the first key that repeats one, and its position.
    fn shape<S: Store<Shape = Shape>>(
        &mut self,
        store: &mut S,
        prefix: usize,
    ) -> Result<&Shape, (usize, Rc<str>)> {
        let shape = match self.prefixes[prefix].shape.take() {
            Some(known) => known,
            None => {
                let (keys, mut seen) = (self.keys(prefix), FxHashSet::default());
                if let Some(position) = keys.iter().position(|key| !seen.insert(key)) {
                    return Err((position, keys[position].clone()));
                }
                let names: Vec<_> = keys.iter().map(|key| store.name(key)).collect();
                store.shape(&names)
            }
        };
        Ok(self.prefixes[prefix].shape.insert(shape))
    }

    fn keys(&self, mut prefix: usize) -> Vec<&Rc<str>> {
        let mut keys = Vec::new();
        while prefix != EMPTY {
            keys.push(&self.prefixes[prefix].key);
            prefix = self.prefixes[prefix].parent;
        }
        keys.reverse();
        keys
    }
}

/// A store that keeps nothing.
struct Nowhere;

impl Store for Nowhere {
    type Value = ();
    type Shape = ();

    fn view<'a>(&'a self, _: &'a ()) -> View<'a, ()> {
        View::Null
    }
    fn find(&self, _: &(), _: &str) -> Option<usize> {
        None
    }
    fn ctor_name(&self, _: CtorId) -> &str {
        ""
    }
    fn part(&self, _: &(), _: usize) {}
    fn key(&self, _: &(), _: usize) {}
    fn null(&mut self) {}
    fn boolean(&mut self, _: bool) {}
    fn number(&mut self, _: Num) {}
    fn text(&mut self, _: &str) {}
    fn list(&mut self, _: &[()]) {}
    fn name(&mut self, _: &str) {}
    fn shape(&mut self, _: &[()]) {}
    fn record(&mut self, _: &(), _: &[()]) {}
}
