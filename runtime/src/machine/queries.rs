//! The answers to what native code asks.

use super::Machine;
use super::interpret::{equal, holds};
use super::state::State;
use crate::cache;
use crate::code::Op;
use crate::heap::Heap;
use crate::monitor;
use crate::native::Query;
use crate::value::Value;
use calculus::term::{Builtin, Prim};
use std::cmp::Ordering;

impl Machine<'_> {
    /// Only so many of the words mean anything as the query takes.
    #[inline(always)]
    pub(super) fn answer(&mut self, query: Query, [a, b, c, d]: [Value; 4]) -> Value {
        let truth = |holds: bool| Value(holds.into());
        let order = |order: Option<Ordering>| order.map_or(Value::NONE, |it| Value::int(it as i64));
        let (x, float) = (f64::from_bits(a.0), |x: f64| Value(x.to_bits()));
        let State { heap, cache, .. } = &mut self.state;
        match query {
            Query::Equal => truth(equal(&self.state, a, b)),
            Query::SameText => truth(a == b || heap.same_text(a, b)),
            Query::Order => order(heap.order(a, b)),
            Query::Compare => heap.try_apply(Prim::Compare, &[a, b]).unwrap_or(Value::NONE),
            Query::IsTrue => truth(heap.is_true(a)),
            Query::Holds => truth(holds(&self.state, Builtin::ALL[b.0 as usize], a)),
            Query::IsLarge => truth(cache::is_large(heap, a)),
            Query::Bare => heap.bare(a),
            Query::Invert => monitor::invert(a),
            Query::Field => {
                self.state.field(&self.compiler.code, b.0 as usize, a).unwrap_or(Value::NONE)
            }
            Query::Lookup => heap.try_apply(Prim::Lookup, &[a, b, c]).unwrap_or(Value::NONE),
            Query::Length => heap.try_apply(Prim::Length, &[a]).unwrap_or(Value::NONE),
            Query::Count => heap.try_apply(Prim::Count, &[a]).unwrap_or(Value::NONE),
            Query::Hash => heap.try_apply(Prim::Hash, &[a]).unwrap_or(Value::NONE),
            Query::Concatenate => made(heap, |heap| heap.concatenate(a, b).ok()),
            Query::Slice => made(heap, |heap| heap.try_apply(Prim::Slice, &[a, b, c])),
            Query::Apply => made(heap, |heap| {
                let Op::Prim { prim, .. } = self.compiler.code.ops[d.0 as usize] else {
                    return None;
                };
                heap.apply(prim, &[a, b, c][..prim.arity()]).ok()
            }),
            Query::Exp => float(x.exp()),
            Query::Log => float(x.ln()),
            Query::Sin => float(x.sin()),
            Query::Cos => float(x.cos()),
            Query::Pow => float(x.powf(f64::from_bits(b.0))),
            Query::Recall => truth(cache.recall(heap, a, b.as_int() as u64)),
            Query::Remember => {
                cache.remember(heap, a, b.as_int() as u64, 0);
                a
            }
            Query::RememberList => {
                cache.remember_list(heap, [a, c], b.as_int() as u64, 0);
                a
            }
        }
    }
}

/// What some work makes, unless that fills the nursery. The interpreter then makes it again.
#[inline(always)]
fn made(heap: &mut Heap, work: impl FnOnce(&mut Heap) -> Option<Value>) -> Value {
    work(heap).filter(|_| !heap.is_full()).unwrap_or(Value::NONE)
}
