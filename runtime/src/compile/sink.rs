//! Where failures go: blame variables, as far as they need to exist at run time.
//!
//! Under a root, any failure in a function contract ends the run, so its `d` and `r` are roots
//! too, and constants. Among flat contracts a failure is final, so a constraint is a flag or two.

use super::Compiler;
use super::emit::Jump;
use super::scope::Place;
use crate::code::{Op, Reg, Root, Turn};
use crate::monitor;
use crate::value::Value;
use calculus::term::{Link, Origin, Target};
use std::rc::Rc;

/// How many turns at each end of a route tell two roots apart.
const ROUTE_ENDS: usize = 3;

/// What is to be done when a check fails.
#[derive(Clone)]
pub(super) enum Sink {
    /// Attach the outcome false to a variable.
    Variable {
        place: Place,
        inverted: bool,
    },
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
        Sink::Variable { place, inverted: false }
    }
}

impl From<Reg> for Sink {
    fn from(reg: Reg) -> Sink {
        Place::Reg(reg).into()
    }
}

impl Sink {
    /// The root that this is, if it is known to be one.
    pub fn root(&self) -> Option<Value> {
        match *self {
            Sink::Variable { place: Place::Immediate(root), inverted } => {
                Some(if inverted { monitor::invert(root) } else { root })
            }
            _ => None,
        }
    }

    /// This sink for failures of the context.
    pub fn inverted(&self) -> Sink {
        match self {
            Sink::Variable { place, inverted } => {
                Sink::Variable { place: *place, inverted: !inverted }
            }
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

    /// Adds the registers that a failure reads.
    pub fn reads(&self, regs: &mut Vec<Reg>) {
        match self {
            Sink::Variable { place, .. } => regs.extend(place.reads()),
            Sink::Clear(_) => {}
            Sink::If(flag, _, then) => {
                regs.push(*flag);
                then.reads(regs);
            }
            Sink::Both(sinks) | Sink::Shared(sinks) => {
                sinks.iter().for_each(|sink| sink.reads(regs))
            }
        }
    }
}

impl Compiler<'_> {
    fn root(&mut self, root: Root) -> Value {
        let roots = &mut self.code.roots;
        let position = self.roots.entry(root).or_insert_with_key(|root| {
            roots.push(root.clone());
            roots.len() - 1
        });
        monitor::root(*position)
    }

    pub(super) fn sink(&mut self, Target { origin, inverted }: Target) -> Sink {
        let place = match origin {
            Origin::Root(site) => Place::Immediate(self.root(Root { site, route: Vec::new() })),
            Origin::Var(var) => self.lookup(var).place,
        };
        Sink::Variable { place, inverted }
    }

    /// The `d` or the `r` of a call under a root.
    pub(super) fn turn(&mut self, mut root: Value, turn: Turn) -> Sink {
        if self.config.trace {
            let (position, inverted) = monitor::root_parts(root);
            let mut below = self.code.roots[position].clone();
            below.route.push(turn);
            Turn::shorten(&mut below.route, ROUTE_ENDS);
            root = self.root(below);
            root = if inverted { monitor::invert(root) } else { root };
        }
        Sink::Variable { place: Place::Immediate(root), inverted: turn == Turn::Domain }
    }

    /// Takes a register for a flag.
    pub(super) fn flag(&mut self) -> Reg {
        let flag = self.temp();
        self.set(flag, Value::TRUE);
        flag
    }

    pub(super) fn fail(&mut self, sink: &Sink) {
        match sink {
            Sink::Variable { .. } => {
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
        match (sink, sink.root()) {
            (_, Some(root)) => self.register(Place::Immediate(root)),
            (Sink::Variable { place, inverted: false }, _) => self.register(*place),
            (Sink::Variable { place, inverted: true }, _) => {
                let dst = self.temp();
                let src = self.scoped(|this| this.register(*place));
                self.emit(Op::Invert { dst, src });
                dst
            }
            (Sink::If(flag, truth, then), _) => {
                let dst = self.register(Place::Immediate(Value::NULL));
                self.block(|this, target| {
                    this.truth(*flag, Jump { when: !truth, target });
                    let src = this.variable(then);
                    this.copy(dst, src);
                });
                dst
            }
            (Sink::Clear(_) | Sink::Both(_) | Sink::Shared(_), _) => {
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
