//! What instructions read and change, beside the stack.

use crate::cache::{Cache, Key, rooted};
use crate::code::{Code, Constant, Written};
use crate::config::Config;
use crate::heap::{Heap, Origin};
use crate::monitor::{Tracer, context_of};
use crate::profile::Guess;
use crate::stop::Fallible;
use crate::value::{Kind, Value};
use calculus::Counts;
use calculus::term::Tables;
use calculus::value::{Error, Store};
use std::cmp::Ordering;
use std::ops::Range;

/// The most fields of a record that an update copies as a whole.
const COPIED: usize = 32;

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
    /// Whether a monitor has been put around anything but a function.
    pub has_veils: bool,
    /// The slots whose constants lie at the bottom of the heap, and the words that those take.
    lasting: (usize, usize),
}

impl<'p> State<'p> {
    pub fn new(tables: &'p Tables, config: &Config) -> State<'p> {
        let heap = Heap::new(tables, config.max_memory);
        State {
            lasting: (0, heap.size()),
            heap,
            statics: vec![Value::NULL],
            guesses: Vec::new(),
            cache: Cache::new(config.cache),
            tracer: Tracer::new(),
            counts: vec![Counts::default(); if config.count { tables.sites().len() } else { 0 }],
            fuel: config.fuel.unwrap_or(u64::MAX),
            failures: 0,
            is_traced: config.trace,
            has_veils: false,
        }
    }

    /// Forgets a run, and keeps what the code refers to.
    pub fn reset(&mut self, code: &Code, config: &Config) {
        let (slots, words) = self.lasting;
        self.heap.truncate(words);
        self.statics.truncate(slots);
        let variables = self.statics.iter_mut().zip(&code.slots).filter(|(_, it)| it.is_none());
        variables.for_each(|(value, _)| *value = Value::NULL);
        self.load(code);
        self.lasting = (self.statics.len(), self.heap.size());
        self.cache.reset(config.cache);
        self.counts.fill(Counts::default());
        (self.tracer, self.fuel, self.failures) =
            (Tracer::new(), config.fuel.unwrap_or(u64::MAX), 0);
    }

    /// Makes what newly compiled code refers to.
    pub fn load(&mut self, code: &Code) {
        for slot in &code.slots[self.statics.len()..] {
            self.statics.push(match slot {
                None => Value::NULL,
                Some(Constant::Literal(literal)) => self.heap.literal(literal),
                Some(Constant::Shape(keys)) => {
                    let keys: Vec<_> = keys.iter().map(|key| self.heap.name(key)).collect();
                    self.heap.make_shape(&keys, Origin::Code)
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

    /// The cache's key for a state and what it captures.
    #[inline(always)]
    pub fn instance(&mut self, state: u32, captured: &[Value]) -> Value {
        Value::int(self.cache.instance(&self.heap, state, captured) as i64)
    }

    /// The cache's key for a deep contract at a root; or false, at any other variable.
    #[inline(always)]
    pub fn rooted_key(&self, state: u32, variable: Value) -> Value {
        let key = context_of(&self.heap, variable).map(|context| rooted(state, context));
        key.map_or(Value::FALSE, |key| Value::int(key as i64))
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
