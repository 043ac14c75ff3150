//! The answers to what native code asks.

use super::Machine;
use super::interpret::{equal, holds};
use super::state::State;
use crate::cache;
use crate::code::{Op, RoutineId};
use crate::heap::Heap;
use crate::monitor;
use crate::native::Query;
use crate::value::{Kind, Value};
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
            Query::Concatenate => unless_full(heap.concatenate(a, b).ok(), heap),
            Query::Slice => unless_full(heap.try_apply(Prim::Slice, &[a, b, c]), heap),
            Query::Apply => unless_full(self.result(d.0 as usize, [a, b, c]), &self.state.heap),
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

    /// The result of an instruction, unless it takes more than to work that out.
    #[inline(always)]
    fn result(&mut self, at: usize, operands @ [a, b, _]: [Value; 3]) -> Option<Value> {
        let (code, state) = (&self.compiler.code, &mut self.state);
        let (heap, is_new_veil) =
            (&mut state.heap, |it: &Value| it.is(Kind::VEIL) && !state.has_veils);
        // If they are swapped, that only matters to an error.
        let prim = match code.ops[at] {
            Op::Add { .. } | Op::AddSmall { .. } => Prim::Add,
            Op::Sub { .. } | Op::SubSmall { .. } => Prim::Sub,
            Op::Mul { .. } | Op::MulSmall { .. } => Prim::Mul,
            Op::Quot { .. } | Op::QuotSmall { .. } => Prim::Quot,
            Op::Rem { .. } | Op::RemSmall { .. } => Prim::Rem,
            Op::Div { .. } => Prim::Div,
            Op::Prim { prim, .. } => return heap.apply(prim, &operands[..prim.arity()]).ok(),
            Op::Wrap { len, wrapper, .. } => {
                let fields = operands.into_iter().take(len.get());
                return Some(monitor::wrap(heap, &code.routines, wrapper, fields))
                    .filter(|it| !is_new_veil(it));
            }
            Op::WrapClosed { wrapper, .. } => {
                let wrapper = RoutineId(wrapper.get() as u32);
                return Some(monitor::wrap_closed(heap, &code.routines, wrapper, [a, b]))
                    .filter(|it| !is_new_veil(it));
            }
            Op::Instance { len, state: number, .. } => {
                return Some(state.instance(number, &operands[..len.get()]));
            }
            Op::RootedKey { state: number, .. } => return Some(state.rooted_key(number, a)),
            Op::Failures { .. } => return Some(Value::int(state.failures as i64)),
            _ => return None,
        };
        heap.arithmetic(prim, a, b).ok()
    }
}

/// A new value, unless it has filled the nursery. The interpreter then makes it again.
#[inline(always)]
fn unless_full(made: Option<Value>, heap: &Heap) -> Value {
    made.filter(|_| !heap.is_full()).unwrap_or(Value::NONE)
}
