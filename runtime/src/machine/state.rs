//! What instructions read and change, beside the stack.

use crate::cache::{Cache, Key};
use crate::code::{Code, Constant, Written};
use crate::config::Config;
use crate::heap::Heap;
use crate::monitor::Tracer;
use crate::stop::Fallible;
use crate::value::{Kind, Tag, Value};
use calculus::Counts;
use calculus::term::Tables;
use calculus::value::{Error, Store};
use std::cmp::Ordering;
use std::ops::Range;

/// The most fields of a record that an update copies as a whole.
const COPIED: usize = 32;

/// Where an instruction found its field last: for records of one tag, at one position.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub tag: Tag,
    pub at: u32,
}

impl Guess {
    /// A guess that no value of the language fits.
    const NONE: Guess = Guess { tag: Tag::new(Kind::SHAPE, 0), at: 0 };
}

pub(super) struct State<'p> {
    pub heap: Heap<'p>,
    /// The values of the slots.
    pub statics: Vec<Value>,
    /// One for each key.
    pub guesses: Vec<Guess>,
    pub cache: Cache,
    pub tracer: Tracer,
    /// One for each site, if they are kept.
    pub counts: Vec<Counts>,
    pub fuel: u64,
    /// How often a blame variable has taken a failure.
    pub failures: u64,
    pub is_traced: bool,
}

impl<'p> State<'p> {
    pub fn new(heap: Heap<'p>, input: Value, tables: &Tables, config: &Config) -> State<'p> {
        State {
            heap,
            statics: vec![input],
            guesses: Vec::new(),
            cache: Cache::new(config.cache),
            tracer: Tracer::new(),
            counts: vec![Counts::default(); if config.count { tables.sites().len() } else { 0 }],
            fuel: config.fuel.unwrap_or(u64::MAX),
            failures: 0,
            is_traced: config.trace,
        }
    }

    /// Makes what newly compiled code refers to.
    pub fn load(&mut self, code: &Code) {
        for slot in &code.slots[self.statics.len()..] {
            self.statics.push(match slot {
                None => Value::NULL,
                Some(Constant::Literal(literal)) => self.heap.literal(literal),
                Some(Constant::Shape(keys)) => {
                    let keys: Vec<_> = keys.iter().map(|key| self.heap.name(key)).collect();
                    self.heap.shape(&keys)
                }
            });
        }
        self.guesses.resize(code.keys.len(), Guess::NONE);
    }

    /// The field of a value under one of the code's keys.
    #[inline(always)]
    pub fn field(&mut self, code: &Code, key: usize, record: Value) -> Option<Value> {
        match self.guesses[key] {
            Guess { tag, at } if tag == record.tag() => Some(self.heap.field(record, at as usize)),
            _ => self.search(code, key, record),
        }
    }

    #[cold]
    #[inline(never)]
    fn search(&mut self, code: &Code, key: usize, record: Value) -> Option<Value> {
        let record = Some(self.heap.unveil(record)).filter(|value| value.is(Kind::RECORD))?;
        if record.aux() == 0 {
            return self.heap.get(record, code.keys[key].as_bytes());
        }
        let at = self.heap.position(record, code.keys[key].as_bytes())?;
        self.guesses[key] = Guess { tag: record.tag(), at: at as u32 };
        Some(self.heap.field(record, at))
    }

    /// The first of `operands`, with the others under the code's keys from `first` on.
    #[inline(always)]
    pub fn update(
        &mut self,
        code: &Code,
        first: usize,
        mut operands: impl ExactSizeIterator<Item = Value>,
    ) -> Fallible<Value> {
        let record = operands.next().unwrap_or(Value::NULL);
        let guesses = &self.guesses[first..][..operands.len()];
        if guesses.is_empty() || guesses.iter().any(|guess| guess.tag != record.tag()) {
            return self.put_all(code, first, record, &mut operands);
        }
        Ok(self
            .heap
            .copy_with_all(record, guesses.iter().map(|guess| guess.at as usize).zip(operands)))
    }

    #[cold]
    #[inline(never)]
    fn put_all(
        &mut self,
        code: &Code,
        first: usize,
        base: Value,
        values: &mut dyn Iterator<Item = Value>,
    ) -> Fallible<Value> {
        let base = self.heap.unveil(base);
        if !base.is(Kind::RECORD) {
            return Err(Error::not_a_record(&self.heap, &base).into());
        }
        Ok((first..).zip(values).fold(base, |record, (key, value)| {
            // A guess lets the next update copy the record, so a large one gets none.
            if self.heap.width(base) <= COPIED {
                self.search(code, key, base);
            }
            let key = self.heap.name(&code.keys[key]);
            self.heap.put(record, key, value)
        }))
    }

    /// The fields of a record that are under none of the `listed` keys: each key, then its value.
    /// Some that have met the `instance` may be left out.
    #[inline(never)]
    pub fn others(
        &mut self,
        code: &Code,
        listed: Range<usize>,
        record: Value,
        instance: Option<Key>,
    ) -> Value {
        let record = self.heap.unveil(record);
        let present = listed.clone().filter(|key| self.field(code, *key, record).is_some()).count();
        if present == self.heap.width(record) {
            return Value::NIL;
        }
        let (listed, heap) = (&code.keys[listed], &mut self.heap);
        self.cache.unseen(heap, record, instance).into_iter().rfold(
            Value::NIL,
            |rest, (key, value)| {
                if listed.iter().any(|name| name.as_bytes() == heap.bytes(key)) {
                    return rest;
                }
                let rest = heap.cons(value, rest);
                heap.cons(key, rest)
            },
        )
    }

    /// The order of two operands, or the error of the comparison as it was written.
    #[cold]
    #[inline(never)]
    pub fn order(&mut self, written: Written, a: Value, b: Value) -> Fallible<Ordering> {
        match self.heap.order(a, b) {
            Some(order) => Ok(order),
            None => {
                let operands = if written.swapped { [b, a] } else { [a, b] };
                self.heap.apply(written.prim, &operands).map(|_| Ordering::Equal)
            }
        }
    }
}
