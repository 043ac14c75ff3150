//! Monitors around values.

use super::Root;
use crate::code::{Routine, RoutineId, Twins};
use crate::heap::Heap;
use crate::value::{Kind, Tag, Value};
use calculus::term::SiteId;

/// The fields of a monitor; what its contract captures comes after them.
const INNER: usize = 0;
const VARIABLE: usize = 1;

/// How many monitors are searched for twins, so that wrapping takes constant time.
const REACH: usize = 128;

/// Puts a monitor of `wrapper` with the given fields around the first of them.
///
/// Arguments meet the outermost of several twins first, and results the innermost. A twin
/// between those two repeats checks that were just made, so it is dropped; that takes the same
/// blame from every call, in the same order.
#[inline]
pub(crate) fn wrap(
    heap: &mut Heap,
    routines: &[Routine],
    wrapper: RoutineId,
    fields: impl ExactSizeIterator<Item = Value>,
) -> Value {
    let made = heap.make(Tag::new(Kind::MONITOR, wrapper.0), fields);
    let inner = heap.field(made, INNER);
    let kind = if inner.is_function() { Kind::MONITOR } else { Kind::VEIL };
    let monitor = Tag::new(kind, wrapper.0).at(made.index());
    if inner.is_monitored() {
        absorb(heap, routines, monitor);
        return drop_twin(heap, routines, monitor);
    }
    monitor
}

/// Lets a new monitor do the work of the one under it, if only their roots differ.
fn absorb(heap: &mut Heap, routines: &[Routine], outer: Value) {
    let inner = heap.field(outer, INNER);
    let [routine, below] = [outer, inner].map(|monitor| &routines[monitor.aux() as usize]);
    let captures = |monitor| heap.fields(monitor).skip(VARIABLE + 1);
    if routine.absorbs
        && routine.family == below.family
        && captures(outer).eq(captures(inner))
        && let [Some(root), Some(under)] = [outer, inner].map(|m| Root::of(heap.field(m, VARIABLE)))
    {
        heap.set_field(outer, VARIABLE, root.around(under).into());
        heap.set_field(outer, INNER, heap.field(inner, INNER));
    }
}

fn drop_twin(heap: &mut Heap, routines: &[Routine], monitor: Value) -> Value {
    let twins = |monitor: Value| routines[monitor.aux() as usize].twins;
    let compared = match twins(monitor) {
        Twins::Never => return monitor,
        Twins::AtOneRoot if Root::of(heap.field(monitor, VARIABLE)).is_none() => return monitor,
        Twins::AtOneRoot | Twins::AtOneVariable => VARIABLE,
        Twins::AtAnyVariable => VARIABLE + 1,
    };
    let rest = |monitor| heap.fields(monitor).skip(compared);
    let mut found = (layers(heap, monitor).enumerate().take(REACH))
        .take_while(|(_, layer)| twins(*layer) != Twins::Never)
        .skip(1)
        .filter(|(_, layer)| layer.tag() == monitor.tag() && rest(*layer).eq(rest(monitor)));
    let (depth, middle) = match found.next() {
        Some((1, next)) if compared == VARIABLE => return next,
        Some(middle) if found.next().is_some() => middle,
        _ => return monitor,
    };
    drop(found);
    rebuild(heap, monitor, depth, heap.field(middle, INNER))
}

/// Copies the outermost `depth` monitors of a value onto `inner`.
fn rebuild(heap: &mut Heap, monitor: Value, depth: usize, inner: Value) -> Value {
    let inner = match depth {
        1 => inner,
        _ => rebuild(heap, heap.field(monitor, INNER), depth - 1, inner),
    };
    heap.copy_with(monitor, INNER, inner)
}

/// The monitors of a value, outermost first.
fn layers(heap: &Heap, value: Value) -> impl Iterator<Item = Value> {
    let monitor = |value: Value| value.is_monitored().then_some(value);
    std::iter::successors(monitor(value), move |outer| monitor(heap.field(*outer, INNER)))
}

/// A value with its monitors lent to a predicate of `site`, which answers for its use of them.
#[inline(never)]
pub(crate) fn lend(heap: &mut Heap, value: Value, site: SiteId) -> Value {
    let monitors: Vec<_> = layers(heap, value).collect();
    monitors.into_iter().rev().fold(heap.bare(value), |inner, monitor| {
        let fields = [heap.field(monitor, VARIABLE), Value::natural(site.index())];
        let loan = heap.make_of(Tag::new(Kind::LOAN, 0), &fields);
        let copy = heap.copy_with(monitor, INNER, inner);
        heap.set_field(copy, VARIABLE, loan);
        copy
    })
}

/// Replaces each hole that the members of a group or their monitors captured with its member.
#[inline(never)]
pub(crate) fn tie(heap: &mut Heap, members: &[Value]) {
    let monitors = members.iter().flat_map(|member| layers(heap, *member));
    let shared = members.first().map(|member| heap.bare(*member));
    for object in monitors.chain(shared).collect::<Vec<_>>() {
        for at in 0..heap.len(object) {
            let field = heap.field(object, at);
            if field.is(Kind::HOLE) {
                heap.set_field(object, at, members[field.aux() as usize]);
            }
        }
    }
}
