//! What instructions read and change, beside the stack.

use crate::cache::Cache;
use crate::code::{Code, Constant, Written};
use crate::config::Config;
use crate::heap::Heap;
use crate::monitor::Tracer;
use crate::stop::Fallible;
use crate::value::{Kind, Tag, Value};
use calculus::Counts;
use calculus::term::Tables;
use calculus::value::Store;
use std::cmp::Ordering;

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
