//! Calls.

use super::Compiler;
use super::expr::Dest;
use super::scope::{Binding, Place};
use crate::code::{Op, Reg, RoutineId};
use calculus::Span;
use calculus::term::{Expr, ExprKind};
use rustc_hash::FxHashMap;

/// An argument of a call.
#[derive(Clone, Copy)]
pub(super) enum Argument<'a> {
    Expr(&'a Expr),
    Ready(Place),
}

impl Argument<'_> {
    fn writes_last(self) -> bool {
        match self {
            Argument::Expr(expr) => writes_last(expr),
            Argument::Ready(_) => true,
        }
    }
}

impl Compiler<'_> {
    pub(super) fn call(&mut self, callee: &Expr, args: &[Expr], span: Span, dest: Dest) {
        if let Some(known) = self.short_callee(callee, args.len()) {
            return self.inline_call(&known, args, span, dest);
        }
        let (inner, assertions) = callee.peel();
        // A monitor that is called on the spot need not be made.
        if !assertions.is_empty() && assertions.iter().all(|a| self.is_plain_monitor(a)) {
            let callee = self.bind(inner);
            let args = args.iter().map(|arg| self.operand(arg)).collect();
            let layers: Vec<_> = assertions.into_iter().rev().map(|a| self.layer(a)).collect();
            self.at(span);
            self.reach();
            return self.call_under(&layers, args, dest, |this, args, dest| {
                this.call_with(callee, args, dest)
            });
        }
        let callee = self.bind(callee);
        self.at(span);
        // The library's own calls leave the user's place as it was.
        let keeps_place = self.frame.note.span.is_none() && matches!(dest, Dest::Reg(_));
        let saved = if keeps_place { self.save_place() } else { None };
        self.invoke(callee, &args.iter().map(Argument::Expr).collect::<Vec<_>>(), dest);
        self.restore_place(saved);
    }

    /// Evaluates the arguments and calls, at the current place.
    pub(super) fn invoke(&mut self, callee: Binding, args: &[Argument], dest: Dest) {
        let routine = callee.routine.filter(|routine| self.arity(*routine) == args.len());
        let place = match (routine, callee.place) {
            // Its own object will do for a sibling, and anything for a closed routine.
            (Some(_), Place::Sibling(_)) => Place::Reg(Reg::CALLEE),
            (Some(routine), _) if self.code.routines[routine.index()].closed => {
                Place::Reg(Reg::CALLEE)
            }
            (_, place) => place,
        };
        self.scoped(|this| match dest.reg() {
            Some(dst) => this.nested_call(place, routine, args, dst, dest),
            None => this.tail_call(place, routine, args),
        });
    }

    pub(super) fn call_with(&mut self, callee: Binding, args: &[Reg], dest: Dest) {
        let args: Vec<_> = args.iter().map(|reg| Argument::Ready(Place::Reg(*reg))).collect();
        self.invoke(callee, &args, dest);
    }

    fn argument(&mut self, arg: Argument, dst: Reg) {
        let span = self.frame.note.span;
        match arg {
            Argument::Expr(expr) => self.expr(expr, Dest::Reg(dst)),
            Argument::Ready(place) => self.load(dst, place),
        }
        self.frame.note.span = span;
    }

    fn nested_call(
        &mut self,
        callee: Place,
        routine: Option<RoutineId>,
        args: &[Argument],
        dst: Reg,
        dest: Dest,
    ) {
        let window = if dst.plus(1) == self.frame.top { dst } else { self.temp() };
        self.temp();
        for arg in args {
            let dst = self.temp();
            self.argument(*arg, dst);
        }
        let op = self.call_op(window, callee, routine, args.len());
        self.reach();
        if let Dest::Checked(_, pending) = dest {
            self.frame.note.pending = Some(pending);
        }
        self.emit(op);
        self.frame.note.pending = None;
        self.copy(dst, window);
    }

    /// The instruction for a call, which also makes one move into the new frame.
    fn call_op(
        &mut self,
        window: Reg,
        callee: Place,
        routine: Option<RoutineId>,
        arity: usize,
    ) -> Op {
        let (own, last) = (window.plus(Reg::CALLEE.index()), window.plus(1 + arity));
        let is_closed = routine.is_some_and(|routine| self.code.routines[routine.index()].closed);
        let moved = match routine {
            None => self.take_move(|dst| dst == last && dst != own),
            Some(_) => self.take_move(|dst| is_closed && dst > window && dst <= last),
        };
        // A new register might be the source of that move.
        let callee = match callee {
            Place::Reg(reg) => reg,
            _ => {
                self.load(own, callee);
                own
            }
        };
        let Some(routine) = routine else {
            let last = moved.map_or(last, |(_, src)| src);
            return Op::Call { arity: self.short(arity), window, callee, last };
        };
        let (dst, src) = moved.unwrap_or((own, callee));
        let into = self.short(dst.index() - window.index());
        match self.known_entry(routine) {
            Some(entry) => Op::CallKnown { into, window, src, entry },
            None => Op::CallLater { into, window, src, routine },
        }
    }

    /// An argument goes straight to its register, unless that is still to be read.
    fn tail_call(&mut self, callee: Place, routine: Option<RoutineId>, args: &[Argument]) {
        self.temps(Reg::ARGUMENTS.plus(args.len()).index().saturating_sub(self.frame.top.index()));
        let callee = match callee {
            Place::Reg(reg) if (Reg::ARGUMENTS..Reg::ARGUMENTS.plus(args.len())).contains(&reg) => {
                let dst = self.temp();
                self.copy(dst, reg);
                Place::Reg(dst)
            }
            _ => callee,
        };
        let mut last_read = FxHashMap::default();
        for (at, arg) in args.iter().enumerate() {
            last_read.extend(self.reads(*arg).into_iter().map(|reg| (reg, at)));
        }
        let mut waiting = Vec::new();
        for (at, arg) in args.iter().enumerate() {
            let dst = Reg::ARGUMENTS.plus(at);
            let is_free = match last_read.get(&dst) {
                None => true,
                Some(&last) => last < at || last == at && arg.writes_last(),
            };
            if is_free {
                self.argument(*arg, dst);
            } else {
                waiting.extend(self.hold(*arg, dst, args.len()).map(|place| (dst, place)));
            }
        }
        waiting.into_iter().for_each(|(dst, place)| self.load(dst, place));
        let callee = self.register(callee);
        self.reach();
        let Some(routine) = routine else {
            return self.emit(Op::TailCall { callee, arity: args.len() as u32 });
        };
        let (dst, src) = self.take_move(|_| callee == Reg::CALLEE).unwrap_or((Reg::CALLEE, callee));
        self.emit(match self.known_entry(routine) {
            Some(entry) => Op::TailKnown { dst, src, entry },
            None => Op::TailLater { dst, src, routine },
        });
    }

    /// Evaluates an argument to a place that no argument will take; none if it is in `dst`.
    fn hold(&mut self, arg: Argument, dst: Reg, arity: usize) -> Option<Place> {
        let span = self.frame.note.span;
        let place = match arg {
            Argument::Expr(expr) => self.bind(expr).place,
            Argument::Ready(place) => place,
        };
        self.frame.note.span = span;
        match place {
            Place::Reg(src) if src == dst => None,
            Place::Reg(src) if src < Reg::ARGUMENTS.plus(arity) => {
                let held = self.temp();
                self.copy(held, src);
                Some(Place::Reg(held))
            }
            _ => Some(place),
        }
    }

    fn reads(&mut self, arg: Argument) -> Vec<Reg> {
        match arg {
            Argument::Ready(place) => place.reads().into_iter().collect(),
            Argument::Expr(expr) => {
                let vars = self.free.of_expr(expr);
                vars.into_iter().filter_map(|var| self.lookup(var).place.reads()).collect()
            }
        }
    }
}

/// Whether evaluating an expression reads nothing once it has written its destination.
pub(super) fn writes_last(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Assert(..) => false,
        ExprKind::Call(callee, _) => !matches!(callee.kind, ExprKind::Assert(..)),
        ExprKind::Block(_, tail) => writes_last(tail),
        ExprKind::If(_, yes, no) => writes_last(yes) && writes_last(no),
        ExprKind::Match(_, arms) => arms.iter().all(|arm| writes_last(&arm.body)),
        _ => true,
    }
}
