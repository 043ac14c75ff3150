//! Where failures go: blame variables, as far as they need to exist at run time.
//!
//! Under a root, any failure in a function contract ends the run, so its `d` and `r` are roots
//! too, and constants. Among flat contracts a failure is final, so a constraint is a flag or two.

use super::Compiler;
use super::emit::Jump;
use super::scope::Place;
use crate::code::{Clue, Op, Reg, Turn};
use crate::monitor::Root;
use crate::value::Value;
use calculus::term::{Link, Origin, Target};
use std::rc::Rc;

/// What is to be done when a check fails.
#[derive(Clone)]
pub(super) enum Sink {
    /// Blame a root that is a constant.
    Root(Root),
    /// Attach the outcome false to a variable, which may be known to be some root.
    Variable {
        place: Place,
        inverted: bool,
        is_root: bool,
    },
    /// In a trace: a root or a variable, a step further into its contract.
    Turned(Rc<Sink>, Turn),
    /// Clear a flag, which starts out true.
    Clear(Reg),
    /// Go on only if a flag has the given truth.
    If(Reg, bool, Rc<Sink>),
    Both(Rc<[Sink]>),
    /// As `Both`, for the one outcome that a whole flat contract shares among its targets.
    Shared(Rc<[Sink]>),
}

impl From<Place> for Sink {
    fn from(place: Place) -> Sink {
        Sink::Variable { place, inverted: false, is_root: false }
    }
}

impl From<Reg> for Sink {
    fn from(reg: Reg) -> Sink {
        Place::Reg(reg).into()
    }
}

impl Sink {
    /// Whether any failure here stops the run.
    pub fn is_root(&self) -> bool {
        match self {
            Sink::Turned(sink, _) => sink.is_root(),
            _ => matches!(self, Sink::Root(_) | Sink::Variable { is_root: true, .. }),
        }
    }

    /// This sink for failures of the context.
    pub fn inverted(&self) -> Sink {
        match self {
            Sink::Root(root) => Sink::Root(root.inverted()),
            &Sink::Variable { place, inverted, is_root } => {
                Sink::Variable { place, inverted: !inverted, is_root }
            }
            Sink::Turned(sink, turn) => Sink::Turned(Rc::new(sink.inverted()), *turn),
            Sink::If(flag, truth, then) => then.inverted().only_if(*flag, *truth),
            Sink::Clear(_) | Sink::Both(_) | Sink::Shared(_) => {
                unreachable!("only flat contracts fail into flags")
            }
        }
    }

    pub fn only_if(self, flag: Reg, truth: bool) -> Sink {
        Sink::If(flag, truth, Rc::new(self))
    }

    pub fn and(self, other: Sink) -> Sink {
        Sink::Both(Rc::new([self, other]))
    }

    /// Adds the places that a failure reads.
    pub fn reads(&self, places: &mut Vec<Place>) {
        match self {
            Sink::Root(_) | Sink::Clear(_) => {}
            Sink::Variable { place, .. } => places.push(*place),
            Sink::Turned(sink, turn) => {
                if let Turn::Computed(part) = turn {
                    places.push(Place::Reg(*part));
                }
                sink.reads(places);
            }
            Sink::If(flag, _, then) => {
                places.push(Place::Reg(*flag));
                then.reads(places);
            }
            Sink::Both(sinks) | Sink::Shared(sinks) => {
                sinks.iter().for_each(|sink| sink.reads(places));
            }
        }
    }
}

impl Compiler<'_> {
    pub(super) fn sink(&mut self, Target { origin, inverted }: Target) -> Sink {
        let sink = match origin {
            Origin::Root(site) => Sink::Root(Root::new(site)),
            Origin::Var(var) => self.lookup(var).place.into(),
        };
        if inverted { sink.inverted() } else { sink }
    }

    /// The sink for a part of a contract whose failures are those of the whole. Only a trace
    /// tells the two apart.
    pub(super) fn turn(&self, sink: &Sink, turn: Turn) -> Sink {
        if self.config.trace { Sink::Turned(Rc::new(sink.clone()), turn) } else { sink.clone() }
    }

    /// Takes a register for a flag.
    pub(super) fn flag(&mut self) -> Reg {
        let flag = self.temp();
        self.set(flag, Value::TRUE);
        flag
    }

    pub(super) fn fail(&mut self, sink: &Sink) {
        match sink {
            Sink::Root(_) | Sink::Variable { .. } | Sink::Turned(..) => {
                let variable = self.scoped(|this| this.variable(sink));
                self.emit(Op::Fail { variable });
            }
            Sink::Clear(flag) => self.set(*flag, Value::FALSE),
            Sink::If(flag, truth, then) => self.block(|this, target| {
                this.truth(*flag, Jump { when: !truth, target });
                this.fail(then);
            }),
            Sink::Both(sinks) | Sink::Shared(sinks) => {
                sinks.iter().for_each(|sink| self.fail(sink))
            }
        }
    }

    /// A register that holds a sink as a blame variable.
    pub(super) fn variable(&mut self, sink: &Sink) -> Reg {
        match sink {
            Sink::Root(root) => self.register(Place::Immediate((*root).into())),
            Sink::Variable { place, inverted: false, .. } => self.register(*place),
            Sink::Variable { place, inverted: true, .. } => {
                let dst = self.temp();
                let src = self.scoped(|this| this.register(*place));
                self.emit(Op::Invert { dst, src });
                dst
            }
            Sink::Turned(sink, turn) => {
                let variable = self.temp();
                let src = self.scoped(|this| this.variable(sink));
                self.copy(variable, src);
                self.emit(Op::Trace(Clue::Turn { variable, turn: *turn }));
                variable
            }
            Sink::If(flag, truth, then) => {
                let dst = self.register(Place::Immediate(Value::NULL));
                self.block(|this, target| {
                    this.truth(*flag, Jump { when: !truth, target });
                    let src = this.variable(then);
                    this.copy(dst, src);
                });
                dst
            }
            Sink::Clear(_) | Sink::Both(_) | Sink::Shared(_) => {
                unreachable!("only formulas fail into flags")
            }
        }
    }

    /// Attaches a constraint, and gives the first of the two registers with its variables.
    pub(super) fn link(&mut self, link: Link, sink: &Sink) -> Reg {
        let dst = self.temps(2);
        let parent = self.scoped(|this| this.variable(sink));
        self.emit(Op::Link { link, dst, parent });
        dst
    }
}
