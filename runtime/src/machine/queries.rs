//! The answers to what native code asks.

use super::Machine;
use super::interpret::{equal, holds};
use super::state::State;
use crate::cache;
use crate::monitor;
use crate::native::Query;
use crate::value::Value;
use calculus::term::{Builtin, Prim};
use std::cmp::Ordering;

impl Machine<'_> {
    /// Only so many of the words mean anything as the query takes.
    #[inline(always)]
    pub(super) fn answer(&mut self, query: Query, [a, b, c]: [Value; 3]) -> Value {
        let truth = |holds: bool| Value(holds.into());
        let order = |order: Option<Ordering>| order.map_or(Value::NONE, |it| Value::int(it as i64));
        let (x, float) = (f64::from_bits(a.0), |x: f64| Value(x.to_bits()));
        let State { heap, cache, .. } = &mut self.state;
        match query {
            Query::Equal => truth(equal(&self.state, a, b)),
            Query::SameText => truth(a == b || heap.same_text(a, b)),
            Query::Order => order(heap.order(a, b)),
            Query::Compare => heap.inspect(Prim::Compare, &[a, b]),
            Query::IsTrue => truth(heap.is_true(a)),
            Query::Holds => truth(holds(&self.state, Builtin::ALL[b.0 as usize], a)),
            Query::IsLarge => truth(cache::is_large(heap, a)),
            Query::Bare => heap.bare(a),
            Query::Invert => monitor::invert(a),
            Query::Field => {
                self.state.field(&self.compiler.code, b.0 as usize, a).unwrap_or(Value::NONE)
            }
            Query::Lookup => heap.inspect(Prim::Lookup, &[a, b, c]),
            Query::Length => heap.inspect(Prim::Length, &[a]),
            Query::Count => heap.inspect(Prim::Count, &[a]),
            Query::Hash => heap.inspect(Prim::Hash, &[a]),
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
