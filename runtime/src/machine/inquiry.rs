//! What a machine whose run has failed does for the report.

use super::Machine;

use crate::cache::Cache;
use crate::code::{Op, Slot};
use crate::compile::Compiler;
use crate::config::{Config, Policy};
use crate::finding::{Hint, Raised};
use crate::heap::Heap;
use crate::monitor::{Lead, Tracer, Verdict};
use crate::report::{Caller, Callers};
use crate::stop::Fallible;
use crate::value::{Kind, Value};
use calculus::term::{Prim, Program};
use std::collections::VecDeque;

/// How many callers are kept at the inner end, and at the outer.
const INNER: usize = 7;
const OUTER: usize = 3;

impl<'p> Machine<'p> {
    /// The calls that are pending where the run stopped.
    pub(super) fn callers(&self) -> Callers {
        let notes = &self.compiler.code.notes;
        let mut spans = self.stack.frames().map(|frame| notes[frame.next.max(1) - 1].span);
        let (running, mut spans) = (spans.next().flatten(), spans.flatten().peekable());
        // Inside the library, the user's call is the place of the error itself.
        spans.next_if(|call| running.is_none() && Some(*call) == self.place());
        let (mut callers, mut outer) = (Callers::default(), VecDeque::<Caller>::new());
        while let Some(place) = spans.next() {
            let times = 1 + std::iter::from_fn(|| spans.next_if_eq(&place)).count();
            match callers.inner.len() < INNER {
                true => callers.inner.push(Caller { place, times }),
                false => outer.push_back(Caller { place, times }),
            }
            if outer.len() > OUTER {
                callers.omitted += outer.pop_front().map_or(0, |caller| caller.times);
            }
        }
        Callers { outer: outer.into(), ..callers }
    }

    /// In a trace that stopped at a missing field, a key of the record that is spelled nearly so.
    pub(super) fn key_like_missing(&self) -> Option<Hint> {
        let (code, heap) = (&self.compiler.code, &self.state.heap);
        let last = self.config.trace.then(|| code.ops[self.stack.at.next.max(1) - 1])?;
        let Op::Field { key, src, .. } = last else { return None };
        let record = Some(heap.unveil(self.stack.get(src))).filter(|it| it.is(Kind::RECORD))?;
        let keys =
            heap.entries(record).into_iter().flat_map(|(key, _)| str::from_utf8(heap.bytes(key)));
        calculus::nearest(&code.keys[key.get()], keys).map(|key| Hint::Spelling(key.into()))
    }

    /// Gives the reason for a verdict, and gets ready for questions about it. None if the run was
    /// not traced.
    pub fn begin_inquest(&mut self, verdict: &Verdict) -> Option<Lead> {
        let state = &mut self.state;
        let lead = verdict.lead(&state.heap, &self.compiler.code, &mut state.tracer)?;
        // An inquest takes linear time only if no verdict is crowded out.
        if matches!(self.config.cache.policy, Policy::Direct | Policy::Lru) {
            state.cache = Cache::new(Config::default().cache);
        }
        Some(lead)
    }

    /// Runs from an [opening](Compiler::opening) on an empty stack, with the values that it is given.
    pub fn start_again(&mut self, opening: u32, given: &[Value]) -> Fallible<Value> {
        let held = self.state.tracer.held.len();
        self.state.tracer.held.extend(given);
        self.stack.restart(opening as usize, &self.compiler.code, self.config.max_depth);
        let end = self.proceed();
        self.state.tracer.held.truncate(held);
        end
    }

    /// The error with this message, at which the machine has just stopped.
    pub fn raised(&self, message: String) -> Raised {
        let (code, last) = (&self.compiler.code, self.stack.at.next.max(1) - 1);
        let is_error = matches!(code.ops[last], Op::Prim { prim: Prim::Error, .. });
        Raised { message, place: self.place(), is_own: is_error && code.notes[last].span.is_some() }
    }

    pub fn program(&self) -> &'p Program {
        self.program
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn input(&self) -> Value {
        self.state.statics[Slot::INPUT.0 as usize]
    }

    pub fn heap(&self) -> &Heap<'p> {
        &self.state.heap
    }

    pub fn heap_mut(&mut self) -> &mut Heap<'p> {
        &mut self.state.heap
    }

    pub fn tracer(&self) -> &Tracer {
        &self.state.tracer
    }

    pub fn tracer_mut(&mut self) -> &mut Tracer {
        &mut self.state.tracer
    }

    pub fn compiler(&self) -> &Compiler<'p> {
        &self.compiler
    }

    pub fn compiler_mut(&mut self) -> &mut Compiler<'p> {
        &mut self.compiler
    }

    /// How many more calls may be made.
    pub fn fuel_mut(&mut self) -> &mut u64 {
        &mut self.state.fuel
    }
}
