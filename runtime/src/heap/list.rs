//! Lists as a whole, and as the items of an array.
//!
//! An array is constructed data whose last field is a list. The first read replaces that list
//! with an equal one whose first cell has a third field: all the items, side by side. So to
//! contracts, equality and printing, an array is data like any other.

use super::Heap;
use crate::value::{Kind, Tag, Value};

/// The field of a cell that holds all the items, if it has it.
pub(crate) const ITEMS: usize = 2;

impl Heap<'_> {
    /// The items of a list under no monitor.
    pub(super) fn each_item(&self, mut list: Value) -> impl Iterator<Item = Value> {
        std::iter::from_fn(move || {
            let head;
            (head, list) = list.is(Kind::CONS).then(|| self.uncons(list))?;
            Some(head)
        })
    }

    /// An item of an array under no monitor, in constant time after the first.
    pub(super) fn nth(&mut self, array: Value, at: usize) -> Option<Value> {
        let last = self.len(array).checked_sub(1)?;
        let mut list = Some(self.field(array, last)).filter(|list| list.is(Kind::CONS))?;
        if self.len(list) <= ITEMS {
            let items: Vec<_> = self.each_item(list).collect();
            let items = self.make_of(Tag::new(Kind::ITEMS, 0), &items);
            list = self.splice(list.tag(), list, ITEMS..ITEMS, &[items]);
            self.set_field(array, last, list);
        }
        let items = self.field(list, ITEMS);
        (at < self.len(items)).then(|| self.field(items, at))
    }
}
