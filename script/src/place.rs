//! From a path into the data to its place in the file.

use crate::format::{Node, Value};
use jiter::{Jiter, Peek};
use std::ops::Range;

/// One step of a path into data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// To the field of a record.
    Key(String),
    /// To the item of a list, counted from 0.
    Index(usize),
}

/// Where a path leads, in bytes of [`Source::text`](crate::Source::text).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The value. For a table of TOML it is the header. A path that goes on through an alias of
    /// YAML leads into the anchor.
    pub value: Range<usize>,
    /// Its key, if it is a field.
    pub key: Option<Range<usize>>,
    /// How many steps of the path exist. This is the place of the value that they lead to.
    pub depth: usize,
}

pub(crate) fn in_tree(root: &Node, path: &[Part]) -> Place {
    let (mut node, mut key, mut depth) = (root, None, 0);
    for part in path {
        let next = match (part, &*node.value) {
            (Part::Index(index), Value::List(items)) => items.get(*index).map(|item| (item, None)),
            (Part::Key(key), Value::Record(fields)) => {
                let field = fields.iter().find(|field| field.key == *key);
                field.map(|field| (&field.node, Some(field.key_at.clone())))
            }
            _ => None,
        };
        let Some(next) = next else { break };
        ((node, key), depth) = (next, depth + 1);
    }
    Place { value: node.at.clone(), key, depth }
}

/// The places of all the paths, in one pass. None if the text is no JSON.
pub(crate) fn in_json(text: &str, paths: &[Vec<Part>]) -> Option<Vec<Place>> {
    let json = Jiter::new(text.as_bytes());
    let mut search = Search { text, json, paths, places: vec![None; paths.len()] };
    search.value(&Vec::from_iter(0..paths.len()), None, 0)?;
    search.places.into_iter().collect()
}

struct Search<'a> {
    text: &'a str,
    json: Jiter<'a>,
    paths: &'a [Vec<Part>],
    places: Vec<Option<Place>>,
}

impl Search<'_> {
    /// Passes over the next value, to which `depth` steps of each of the `wanted` paths lead.
    fn value(&mut self, wanted: &[usize], key: Option<Range<usize>>, depth: usize) -> Option<()> {
        let (peek, paths) = (self.json.peek().ok()?, self.paths);
        let start = self.json.current_index();
        let onward = |takes: &dyn Fn(&Part) -> bool| -> Vec<usize> {
            wanted.iter().copied().filter(|it| paths[*it].get(depth).is_some_and(takes)).collect()
        };
        match peek {
            _ if depth > calculus::deepest() => return None,
            Peek::Array => {
                let (mut next, mut index) = (self.json.known_array().ok()?, 0);
                while next.is_some() {
                    self.value(&onward(&|part| *part == Part::Index(index)), None, depth + 1)?;
                    (next, index) = (self.json.array_step().ok()?, index + 1);
                }
            }
            Peek::Object => {
                let (mut before, mut next) = (start, self.json.known_object().ok()?);
                while let Some(name) = next {
                    let wanted = onward(&|part| matches!(part, Part::Key(key) if key == name));
                    // The reader has passed a comma or a brace, the key and a colon.
                    let passed = &self.text[before..self.json.current_index()];
                    let key = before + passed.find('"')?..before + passed.rfind('"')? + 1;
                    self.value(&wanted, Some(key), depth + 1)?;
                    (before, next) = (self.json.current_index(), self.json.next_key().ok()?);
                }
            }
            Peek::String | Peek::True | Peek::False | Peek::Null => {
                self.json.known_skip(peek).ok()?
            }
            _ => _ = self.json.known_number_bytes(peek).ok()?,
        }
        let value = start..self.json.current_index();
        for path in wanted {
            self.places[*path].get_or_insert(Place {
                value: value.clone(),
                key: key.clone(),
                depth,
            });
        }
        Some(())
    }
}
