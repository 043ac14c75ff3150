//! JSON text straight into a store, with no tree in between.

mod shapes;

use super::{JsonError, Num, Store, View};
use crate::room::deepest;
use crate::term::CtorId;
use jiter::{Jiter, JiterError, Peek};
use shapes::{EMPTY, Shapes};

/// Reads one JSON value. A repeated key and a number that 64 bits cannot hold are refused,
/// and so is a value that outgrows the store, as soon as it does.
///
/// This recurses over the text, so call it under [`with_deep_stack`](crate::with_deep_stack).
pub fn read_json<S: Store>(store: &mut S, text: &str) -> Result<S::Value, JsonError> {
    let mut reader = Reader {
        text,
        json: Jiter::new(text.as_bytes()),
        store,
        pending: Vec::with_capacity(USUAL),
        key_places: Vec::with_capacity(USUAL),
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

#[inline]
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
    shapes: Shapes<S>,
    /// How many more values' worth of memory the open lists and records will take, at least.
    owed: usize,
}

/// That worth for a list cell, for a field, and for a key of a new shape.
const CELL: usize = 3;
const FIELD: usize = 1;
const KEY: usize = 2;

/// Room for the parts of a small input, such as one line of many, which then allocates little.
const USUAL: usize = 16;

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
            let (known, words) = (self.shapes.count(), key.len() / 8);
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
            JsonError::repeated(self.text, self.key_places[first_key + position], key)
        })?;
        let record = self.store.record(shape, &self.pending[start..]);
        self.pending.truncate(start);
        self.key_places.truncate(first_key);
        self.owed = owed;
        Ok(record)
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
