//! Monitors around values.

use super::root::{Root, Trail};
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
#[inline(never)]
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
        if heap.field(monitor, INNER).is_monitored() {
            return drop_twin(heap, routines, monitor);
        }
    }
    monitor
}

/// As [`wrap`], for a contract that captures nothing. This takes the two common cases itself: a
/// bare function, and one under a single monitor that the new one absorbs.
#[inline(always)]
pub(crate) fn wrap_closed(
    heap: &mut Heap,
    routines: &[Routine],
    wrapper: RoutineId,
    [inner, variable]: [Value; 2],
) -> Value {
    let tag = Tag::new(Kind::MONITOR, wrapper.0);
    if inner.is(Kind::CLOSURE) {
        return heap.make_of(tag, &[inner, variable]);
    }
    if inner.tag() == tag && routines[wrapper.index()].absorbs {
        let (function, under) = (heap.field(inner, INNER), heap.field(inner, VARIABLE));
        if variable.both_ints(under) && function.is(Kind::CLOSURE) {
            let both = Root::of(variable).around(Root::of(under)).into();
            return if both == under { inner } else { heap.make_of(tag, &[function, both]) };
        }
    }
    wrap(heap, routines, wrapper, [inner, variable].into_iter())
}

fn captures(heap: &Heap, monitor: Value) -> impl Iterator<Item = Value> {
    heap.fields(monitor).skip(VARIABLE + 1)
}

/// Lets a new monitor do the work of the one under it, if only their roots differ.
///
/// Each check of the two comes twice in a row, and the first to fail is blamed: the outer for
/// the context, the inner for the subject. What they put on arguments and results is again such
/// a pair, so this holds for contracts of any order.
#[inline]
fn absorb(heap: &mut Heap, routines: &[Routine], outer: Value) {
    let inner = heap.field(outer, INNER);
    let [routine, below] = [outer, inner].map(|monitor| &routines[monitor.aux() as usize]);
    let is_kin = routine.absorbs && below.twins != Twins::Never && routine.family == below.family;
    if !is_kin || heap.len(outer) > VARIABLE + 1 && !captures(heap, outer).eq(captures(heap, inner))
    {
        return;
    }
    let [own, under] = [outer, inner].map(|monitor| heap.field(monitor, VARIABLE));
    let both = if own.both_ints(under) {
        Root::of(own).around(Root::of(under)).into()
    } else {
        let (Some(own), Some(under)) = (Trail::of(heap, own), Trail::of(heap, under)) else {
            return;
        };
        own.around(under).variable(heap)
    };
    heap.set_field(outer, VARIABLE, both);
    heap.set_field(outer, INNER, heap.field(inner, INNER));
}

#[inline(never)]
fn drop_twin(heap: &mut Heap, routines: &[Routine], monitor: Value) -> Value {
    let routine = |monitor: Value| &routines[monitor.aux() as usize];
    let variable = |monitor| heap.field(monitor, VARIABLE);
    let is_rooted = |monitor| Trail::of(heap, variable(monitor)).is_some();
    let is_copy =
        |layer: Value| layer.tag() == monitor.tag() && variable(layer) == variable(monitor);
    let (twins, at_root) = (routine(monitor).twins, is_rooted(monitor));
    let is_twin = |layer: Value| match twins {
        Twins::AtAnyVariable => layer.tag() == monitor.tag(),
        _ if at_root => routine(layer).family == routine(monitor).family && is_rooted(layer),
        _ => is_copy(layer),
    };
    match twins {
        Twins::Never => return monitor,
        // `null` swallows all failures, so it has no more state than a root.
        Twins::AtRoots if !at_root && !variable(monitor).is(Kind::NULL) => return monitor,
        _ => {}
    }
    let mut found = (layers(heap, monitor).enumerate().take(REACH))
        .take_while(|(_, layer)| routine(*layer).twins != Twins::Never)
        .skip(1)
        .filter(|(_, layer)| is_twin(*layer) && captures(heap, *layer).eq(captures(heap, monitor)));
    let (depth, middle) = match found.next() {
        Some((1, next)) if is_copy(next) => return next,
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
