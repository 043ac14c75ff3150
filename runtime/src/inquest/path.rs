//! Paths into a value. Equal paths are equal numbers, and a long one shares its start.

use crate::heap::Heap;
use crate::monitor::ENDS;
use crate::report::cut_field_step;
use crate::value::{Kind, Value};
use calculus::term::{CtorId, Name, Tables};
use rustc_hash::FxHashMap;

/// A step from a value to one of its parts.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Segment {
    Key(Name),
    Item(usize),
    Field(CtorId, usize),
}

impl Segment {
    /// The object that holds this part of a value, and the part, if it has one.
    pub fn follow(&self, heap: &Heap, value: Value) -> Option<(Value, Value)> {
        let value = heap.unveil(value);
        match self {
            Segment::Key(key) if value.is(Kind::RECORD) => {
                Some((value, heap.get(value, key.as_bytes())?))
            }
            Segment::Item(at) => {
                cells(heap, value).nth(*at).map(|cell| (cell, heap.field(cell, 0)))
            }
            Segment::Field(ctor, at) if has_constructor(value, *ctor) => {
                Some((value, heap.field(value, *at)))
            }
            _ => None,
        }
    }
}

/// Whether a value under no monitor was made by a constructor.
pub(super) fn has_constructor(value: Value, ctor: CtorId) -> bool {
    value.is(Kind::DATA) && value.aux() as usize == ctor.index()
}

/// The cells of a list under no monitor; none of any other value.
pub(super) fn cells(heap: &Heap, list: Value) -> impl Iterator<Item = Value> {
    let cell = |value: Value| value.is(Kind::CONS).then_some(value);
    std::iter::successors(cell(list), move |last| cell(heap.field(*last, 1)))
}

/// Names a path in [`Paths`]. The default is the empty one.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Path(usize);

#[derive(Default)]
pub(super) struct Paths {
    /// For each path but the empty one, the path before its last step, and that step.
    links: Vec<(Path, Segment)>,
    known: FxHashMap<(Path, Segment), Path>,
}

impl Paths {
    pub fn extend(&mut self, path: Path, segment: Segment) -> Path {
        *self.known.entry((path, segment)).or_insert_with_key(|link| {
            self.links.push(link.clone());
            Path(self.links.len())
        })
    }

    /// A path in print, without the middle of a long one.
    pub fn spell(&self, path: Path, tables: &Tables) -> String {
        let link = |Path(at): Path| self.links.get(at.checked_sub(1)?);
        let mut links: Vec<_> =
            std::iter::successors(link(path), |(before, _)| link(*before)).collect();
        links.reverse();
        let spell = |links: &[&(Path, Segment)]| -> String {
            let segments = links.iter().map(|(_, segment)| match segment {
                Segment::Key(key) => cut_field_step(key),
                Segment::Item(at) => format!("[{at}]"),
                Segment::Field(ctor, at) => format!(".{}[{at}]", tables[*ctor].name),
            });
            segments.collect()
        };
        match links.len() {
            len if len > 2 * ENDS => {
                format!("{}…{}", spell(&links[..ENDS]), spell(&links[len - ENDS..]))
            }
            _ => spell(&links),
        }
    }
}
