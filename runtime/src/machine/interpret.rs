//! The interpreter loop: one arm for each instruction.
//!
//! The loop borrows the code and the stack, so whatever changes either ends it with a [`Trap`].

use super::cursor::Cursor;
use super::numbers;
use super::state::State;
use super::watch::Watch;
use crate::cache;
use crate::code::{Code, Label, Op, Reg, RoutineId};
use crate::monitor::{self, Verdict};
use crate::stop::{Fallible, Limit, Stop};
use crate::value::{Kind, Tag, Value};
use calculus::term::{Builtin, Prim};
use calculus::value::{Error, Num, View};

/// The most words of a result that is cheap to make twice.
const MODEST: usize = 1 << 11;

/// What the machine has to do before the loop can go on.
pub(super) enum Trap {
    /// Collect garbage.
    Collect,
    /// Make room for the frame that was just started.
    Grow,
    /// Make the call in the last instruction, which is not a plain call of compiled code.
    Call,
    /// Nothing: the [`Watch`] has stopped the loop before the next instruction.
    Pause,
    /// Hand a result to native code.
    Leave,
    /// Note that the first veil has been made.
    Veil,
    /// Nothing: this is the program's value.
    Halt(Value),
}

#[inline(always)]
pub(super) fn interpret(
    code: &Code,
    at: &mut Cursor,
    state: &mut State,
    mut watch: impl Watch,
) -> Fallible<Trap> {
    // Stores a value that may have been allocated.
    macro_rules! made {
        ($dst:expr, $value:expr) => {{
            let value = $value;
            at.set($dst, value);
            if state.heap.is_full() {
                return Ok(Trap::Collect);
            }
        }};
    }
    // The same for a value that may be of any size.
    macro_rules! applied {
        ($dst:expr, $value:expr) => {{
            let (before, value) = (state.heap.size(), $value);
            watch.rare(state.heap.size() - before > MODEST || value.is(Kind::BIG_INT));
            made!($dst, value);
        }};
    }
    macro_rules! wrapped {
        ($dst:expr, $value:expr) => {{
            let monitor = $value;
            if monitor.is(Kind::VEIL) && !std::mem::replace(&mut state.has_veils, true) {
                at.set($dst, monitor);
                return Ok(Trap::Veil);
            }
            made!($dst, monitor);
        }};
    }
    macro_rules! arithmetic {
        (
            $prim:ident, $ints:ident, $dst:expr, $a:expr, $b:expr
            $(, $sign:tt)? $(; $swapped:expr)?
        ) => {{
            let (a, b) = (at.get($a), $b);
            watch.pair(a, b);
            if a.both_ints(b) && let Some(value) = numbers::$ints(a, b) {
                at.set($dst, value);
            } $(else if let Some(value) = numbers::floats(a, b, |x, y| x $sign y) {
                at.set($dst, value);
            })? else {
                watch.rare(a.both_ints(b));
                $(let (a, b) = if $swapped { (b, a) } else { (a, b) };)?
                applied!($dst, state.heap.arithmetic(Prim::$prim, a, b)?);
            }
        }};
    }
    macro_rules! order {
        ($holds:ident, $written:expr, $a:expr, $b:expr, $target:expr) => {{
            let (a, b) = (at.get($a), $b);
            watch.compared(a, b);
            if a.both_ints(b) {
                at.jump_if(a.signed().cmp(&b.signed()).$holds(), $target);
            } else if a.is_float() && b.is_float() {
                let order = Num::Float(a.as_float()).compare(Num::Float(b.as_float()));
                at.jump_if(order.$holds(), $target);
            } else {
                at.jump_if(state.order($written, a, b)?.$holds(), $target);
            }
        }};
    }
    macro_rules! gather {
        ($fields:expr, $len:expr) => {
            code.operands($fields, $len).iter().map(|reg| at.get(*reg))
        };
    }
    loop {
        if watch.pauses(at.next()) {
            return Ok(Trap::Pause);
        }
        match *at.fetch() {
            Op::Const { dst, value } => at.set(dst, value),
            Op::Move { dst, src } => at.set(dst, at.get(src)),
            Op::MoveTwo { dst, first, second } => {
                at.set(dst, at.get(first));
                at.set(dst.plus(1), at.get(second));
            }
            Op::Static { dst, slot } => at.set(dst, state.statics[slot.0 as usize]),
            Op::SetStatic { slot, src } => state.statics[slot.0 as usize] = at.get(src),
            Op::Captured { dst, at: field } => {
                at.set(dst, state.heap.field(at.get(Reg::CALLEE), field as usize));
            }
            Op::Sibling { dst, of, routine } => {
                at.set(dst, Tag::new(Kind::CLOSURE, routine.0).at(at.get(of).index()));
            }

            Op::Add { dst, a, b } => arithmetic!(Add, add, dst, a, at.get(b), +),
            Op::Sub { dst, a, b } => arithmetic!(Sub, sub, dst, a, at.get(b), -),
            Op::Mul { dst, a, b } => arithmetic!(Mul, mul, dst, a, at.get(b), *),
            Op::Div { dst, a, b } => arithmetic!(Div, div, dst, a, at.get(b), /),
            Op::Quot { dst, a, b } => arithmetic!(Quot, quot, dst, a, at.get(b)),
            Op::Rem { dst, a, b } => arithmetic!(Rem, rem, dst, a, at.get(b)),
            Op::AddSmall { swapped, dst, a, b } => {
                arithmetic!(Add, add, dst, a, b.value(); swapped)
            }
            Op::SubSmall { dst, a, b } => arithmetic!(Sub, sub, dst, a, b.value()),
            Op::MulSmall { swapped, dst, a, b } => {
                arithmetic!(Mul, mul, dst, a, b.value(); swapped)
            }
            Op::QuotSmall { dst, a, b } => arithmetic!(Quot, quot, dst, a, b.value()),
            Op::RemSmall { dst, a, b } => arithmetic!(Rem, rem, dst, a, b.value()),
            Op::Prim { prim, dst, first } => {
                let args = &at.frame()[first.index()..][..prim.arity()];
                watch.primitive(args);
                applied!(dst, state.heap.apply(prim, args)?);
            }

            Op::Jump { target } => at.jump(target),
            Op::Truth { when, a, target } => match watch.value(at.get(a)) {
                a if a.is(Kind::BOOL) => at.jump_if(a == Value::boolean(when), target),
                a => {
                    watch.rare(true);
                    at.jump_if(state.heap.is_true(a) == when, target)
                }
            },
            Op::Less { written, a, b, target } => order!(is_lt, written, a, at.get(b), target),
            Op::LessEq { written, a, b, target } => order!(is_le, written, a, at.get(b), target),
            Op::LessSmall { written, a, b, target } => order!(is_lt, written, a, b.value(), target),
            Op::LessEqSmall { written, a, b, target } => {
                order!(is_le, written, a, b.value(), target)
            }
            Op::GreaterSmall { written, a, b, target } => {
                order!(is_gt, written, a, b.value(), target)
            }
            Op::GreaterEqSmall { written, a, b, target } => {
                order!(is_ge, written, a, b.value(), target);
            }
            Op::Equal { when, a, b, target } => {
                let (a, b) = (watch.object(at.get(a)), watch.object(at.get(b)));
                watch.compared(a, b);
                at.jump_if(equal(state, a, b) == when, target);
            }
            Op::EqualSmall { when, a, b, target } => match watch.value(at.get(a)) {
                a if a.is_int() => at.jump_if((a == b.value()) == when, target),
                a => at.jump_if(state.heap.equal(a, b.value()) == when, target),
            },
            Op::Same { when, a, tag, target } => {
                at.jump_if((state.heap.unveil(at.get(a)).tag() == tag) == when, target);
            }
            Op::IsKind { when, kind, a, target } => {
                at.jump_if(state.heap.unveil(at.get(a)).is(kind) == when, target);
            }
            Op::IsLarge { a, target } => {
                at.jump_if(cache::is_large(&state.heap, at.get(a)), target)
            }
            Op::HasParts { when, a, target } => at.jump_if(at.get(a).has_parts() == when, target),
            Op::Is { when, builtin, a, least, target } => match watch.value(at.get(a)) {
                a if a.is_int() => {
                    at.jump_if((a.signed() >= least.value().signed()) == when, target)
                }
                a => at.jump_if(holds(state, builtin, a) == when, target),
            },
            Op::IsNumeric { when, builtin, a, target } => match watch.value(at.get(a)) {
                a if a.is_int() => at.jump_if(when, target),
                a if a.is_float() => at.jump_if((builtin == Builtin::Number) == when, target),
                a => at.jump_if(state.heap.holds(builtin, a) == when, target),
            },
            Op::IsOther { when, builtin, a, target } => {
                at.jump_if(holds(state, builtin, watch.value(at.get(a))) == when, target);
            }

            Op::Cons { dst, head, tail } => {
                let tail = match at.get(tail) {
                    tail if tail.is_list() => tail,
                    other => state.heap.as_list(other)?,
                };
                made!(dst, state.heap.cons(at.get(head), tail));
            }
            Op::Make { len, dst, tag, fields } => {
                made!(dst, state.heap.make(tag, gather!(fields, len)))
            }
            Op::Record { len, dst, shape, fields } => {
                let shape = state.statics[shape.0 as usize];
                made!(dst, state.heap.make_record(shape, gather!(fields, len)));
            }
            Op::Field { key, dst, src } => {
                match state.field(code, key.get(), watch.tag(at.get(src))) {
                    Some(field) => at.set(dst, field),
                    None => Err(Error::no_field(&state.heap, &at.get(src), &code.keys[key.get()]))?,
                }
            }
            Op::TryField { key, dst, src, target } => {
                match state.field(code, key.get(), watch.tag(at.get(src))) {
                    Some(field) => at.set(dst, field),
                    None => at.jump(target),
                }
            }
            Op::Update { len, dst, key, fields } => {
                watch.tag(at.get(code.operands(fields, len)[0]));
                made!(dst, state.update(code, key as usize, gather!(fields, len))?);
            }
            Op::Others { len, dst, src, key } => {
                let instance = at.get(dst).is_int().then(|| at.get(dst).as_int() as u64);
                let listed = key as usize..key as usize + len.get();
                made!(dst, state.others(code, listed, at.get(src), instance));
            }
            Op::Uncons { dst, src, target } => match state.heap.unveil(at.get(src)) {
                cell if cell.is(Kind::CONS) => {
                    let (head, tail) = state.heap.uncons(cell);
                    at.set(dst, head);
                    at.set(dst.plus(1), tail);
                }
                _ => at.jump(target),
            },
            Op::Unpack { ctor, dst, src, target } => match state.heap.unveil(at.get(src)) {
                data if data.tag() == Tag::new(Kind::DATA, ctor.get() as u32) => {
                    state.heap.unpack(data, |i, field| at.set(dst.plus(i), field));
                }
                _ => at.jump(target),
            },
            Op::NoMatch { src } => Err(Error::no_match(&state.heap, &at.get(src)))?,

            Op::Call { arity, window, callee, last } => {
                let callee = watch.tag(at.get(callee));
                at.set(window.plus(1 + arity.get()), at.get(last));
                let Some(entry) = code.entry(callee, arity.get() as u32) else {
                    return Ok(Trap::Call);
                };
                at.set(window.plus(Reg::CALLEE.index()), callee);
                if !at.call(window, entry) {
                    return Ok(Trap::Grow);
                }
            }
            Op::CallKnown { into, window, src, entry } => {
                at.set(window.plus(into.get()), at.get(src));
                if !at.call(window, entry) {
                    return Ok(Trap::Grow);
                }
            }
            Op::TailCall { callee, arity } => {
                let callee = watch.tag(at.get(callee));
                let Some(entry) = code.entry(callee, arity) else { return Ok(Trap::Call) };
                at.set(Reg::CALLEE, callee);
                at.jump(Label(entry));
            }
            Op::TailKnown { dst, src, entry } => {
                at.set(dst, at.get(src));
                at.jump(Label(entry));
            }
            Op::CallLater { .. } | Op::TailLater { .. } => return Ok(Trap::Call),
            Op::Return { src } => at.leave(at.get(src)),
            Op::ReturnConst { value } => at.leave(value),
            Op::Halt { src } => return Ok(Trap::Halt(at.get(src))),
            Op::Leave => return Ok(Trap::Leave),
            Op::Fuel => state.fuel = state.fuel.checked_sub(1).ok_or(Limit::Fuel)?,

            Op::Link { link, dst, parent } => {
                let (left, right) =
                    monitor::link(&mut state.heap, link, at.get(parent), state.is_traced);
                at.set(dst.plus(1), right);
                made!(dst, left);
            }
            Op::Invert { dst, src } => at.set(dst, monitor::invert(at.get(src))),
            Op::Fail { variable } => {
                state.failures += u64::from(!at.get(variable).is(Kind::NULL));
                if let Some(verdict) =
                    monitor::fail(&mut state.heap, at.get(variable), state.tracer.latest())
                {
                    return Err(Box::new(Stop::Blame(verdict)));
                }
            }
            Op::Blame { root } => {
                return Err(Box::new(Stop::Blame(Verdict::of(root))));
            }
            Op::Wrap { len, dst, wrapper, fields } => {
                watch.rare(!at.get(code.operands(fields, len)[0]).is(Kind::CLOSURE));
                wrapped!(
                    dst,
                    monitor::wrap(&mut state.heap, &code.routines, wrapper, gather!(fields, len))
                );
            }
            Op::WrapClosed { wrapper, dst, inner, variable } => {
                let (wrapper, fields) =
                    (RoutineId(wrapper.get() as u32), [at.get(inner), at.get(variable)]);
                watch.rare(!fields[0].is(Kind::CLOSURE));
                wrapped!(
                    dst,
                    monitor::wrap_closed(&mut state.heap, &code.routines, wrapper, fields)
                );
            }
            Op::Tie { first, len } => {
                monitor::tie(&mut state.heap, &at.frame()[first.index()..][..len as usize]);
            }
            Op::Bare { dst, src } => {
                watch.rare(at.get(src).is_monitored());
                at.set(dst, state.heap.bare(at.get(src)));
            }
            Op::Lend { dst, src, site } => {
                made!(dst, monitor::lend(&mut state.heap, at.get(src), site))
            }
            Op::CountCheck { site } => state.counts[site.index()].checks += 1,
            Op::CountNode { site } => state.counts[site.index()].nodes += 1,

            Op::Instance { len, dst, state: number, first } => {
                let captured = &at.frame()[first.index()..][..len.get()];
                let key = state.instance(number, captured);
                at.set(dst, key);
            }
            Op::RootedKey { dst, state: number, variable } => {
                at.set(dst, state.rooted_key(number, at.get(variable)));
            }
            Op::Failures { dst } => at.set(dst, Value::int(state.failures as i64)),
            Op::Recall { when, a, state: key, target } => {
                at.jump_if(state.cache.recall(&state.heap, at.get(a), key.into()) == when, target);
            }
            Op::RecallOr { state: key, a, tag, target } => {
                let (a, key) = (at.get(a), key.get() as u64);
                at.jump_if(a.tag() == tag || state.cache.recall(&state.heap, a, key), target);
            }
            Op::RecallInstance { when, a, key, target } => {
                let key = at.get(key).as_int() as u64;
                at.jump_if(state.cache.recall(&state.heap, at.get(a), key) == when, target);
            }
            Op::Remember { a, state: key } => {
                state.cache.remember(&mut state.heap, at.get(a), key.into(), 0);
            }
            Op::RememberInstance { a, key } => {
                let (key, depth) = (at.get(key).as_int() as u64, at.get(key.plus(1)).as_natural());
                state.cache.remember(&mut state.heap, at.get(a), key, depth);
            }
            Op::RememberFields { a, key } => {
                state.cache.remember_fields(
                    &mut state.heap,
                    at.get(a),
                    at.get(key).as_int() as u64,
                );
            }
            Op::RememberList { a, key, end } => {
                let (key, depth) = (at.get(key).as_int() as u64, at.get(key.plus(1)).as_natural());
                state.cache.remember_list(&mut state.heap, [at.get(a), at.get(end)], key, depth);
            }
            Op::Trace(clue) => {
                state.tracer.note(&mut state.heap, at.frame(), clue);
                if state.heap.is_full() {
                    return Ok(Trap::Collect);
                }
            }
        }
    }
}

#[inline(always)]
pub(super) fn equal(state: &State, a: Value, b: Value) -> bool {
    match a == b {
        same if a.both_ints(b) => same,
        same if a.is(Kind::TEXT) && b.is(Kind::TEXT) => same || state.heap.same_text(a, b),
        _ => state.heap.equal(a, b),
    }
}

#[inline(always)]
pub(super) fn holds(state: &State, builtin: Builtin, value: Value) -> bool {
    match value {
        _ if value.is_function() => builtin.holds(&View::<Value>::Function),
        _ if value.is_int() => builtin.holds(&View::<Value>::Number(Num::Int(value.as_int()))),
        _ if value.is_float() => {
            builtin.holds(&View::<Value>::Number(Num::Float(value.as_float())))
        }
        _ => state.heap.holds(builtin, value),
    }
}
