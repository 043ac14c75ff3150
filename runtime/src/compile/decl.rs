//! Declarations and closures.

use super::scope::{Binding, Place, Scope};
use super::{Compiler, Source};
use crate::code::{Op, Reg, RoutineId};
use crate::value::{Kind, Tag, Value};
use calculus::term::{Decl, Function, Lambda, Var};
use std::rc::Rc;

/// What some functions capture.
struct Captures {
    /// Where the functions find their free variables.
    scope: Scope,
    /// Where the fields of their closure come from.
    fields: Vec<Place>,
}

impl Compiler<'_> {
    /// Compiles a declaration at the top level.
    pub(super) fn global(&mut self, decl: &Decl) {
        self.scoped(|this| match decl {
            Decl::Group(_) => this.global_group(&decl.functions().collect::<Vec<_>>()),
            _ => {
                this.local(decl);
                decl.binders().into_iter().for_each(|var| this.publish(var));
            }
        });
    }

    /// Moves a variable to where every routine can reach it.
    fn publish(&mut self, var: Var) {
        let mut binding = self.lookup(var);
        if let Place::Reg(src) = binding.place {
            let slot = self.slot(None);
            self.emit(Op::SetStatic { slot, src });
            binding.place = Place::Static(slot);
        }
        self.globals.insert(var, binding);
    }

    fn global_group(&mut self, functions: &[&Function]) {
        let outer = Rc::<Scope>::default();
        for function in functions {
            let routine = self.plan_function(&function.lambda, outer.clone(), true);
            self.globals.insert(function.var, Binding::closed(routine));
        }
        for function in functions.iter().filter(|function| !function.guards.is_empty()) {
            self.scoped(|this| {
                let guards: Vec<_> = function.guards.iter().collect();
                let guarded = this.assert_all(this.lookup(function.var), &guards);
                this.define(function.var, guarded);
                this.publish(function.var);
            });
        }
    }

    pub(super) fn local(&mut self, decl: &Decl) {
        match decl {
            Decl::Let(var, value) => {
                let binding = self.bind(value);
                self.define(*var, binding);
            }
            Decl::Group(_) => self.local_group(&decl.functions().collect::<Vec<_>>()),
            Decl::Blame { left, link, right, parent } => {
                let parent = self.sink(*parent);
                let first = self.link(*link, &parent);
                self.define(*left, first.into());
                self.define(*right, first.plus(1).into());
            }
            Decl::Assume(..) | Decl::Import { .. } => {}
        }
    }

    fn plan_function(&mut self, lambda: &Rc<Lambda>, outer: Rc<Scope>, closed: bool) -> RoutineId {
        self.plan(Source::Function(lambda.clone(), outer), lambda.params.len(), closed)
    }

    /// Adds the free variables of a function to `captures`, but for those that are there.
    fn capture(&mut self, lambda: &Rc<Lambda>, captures: &mut Captures) {
        for var in self.free.of_lambda(lambda).iter() {
            if self.globals.contains_key(var) || captures.scope.contains_key(var) {
                continue;
            }
            let mut binding = self.lookup(*var);
            let is_hole = matches!(binding.place, Place::Immediate(v) if v.is(Kind::HOLE));
            if is_hole || binding.place.reads().is_some() {
                captures.fields.push(binding.place);
                binding.place = Place::Captured(captures.fields.len() as u32 - 1);
            }
            captures.scope.insert(*var, binding);
        }
    }

    fn make_closure(&mut self, routine: RoutineId, fields: &[Place], dst: Reg) {
        self.scoped(|this| {
            let regs: Vec<_> = fields.iter().map(|field| this.register(*field)).collect();
            let (len, fields) = this.operands(&regs);
            this.emit(Op::Make { len, dst, tag: Tag::new(Kind::CLOSURE, routine.0), fields });
        });
    }

    fn plan_closure(&mut self, lambda: &Rc<Lambda>) -> (RoutineId, Vec<Place>) {
        let mut captures = Captures { scope: Scope::default(), fields: Vec::new() };
        self.capture(lambda, &mut captures);
        let Captures { scope, fields } = captures;
        (self.plan_function(lambda, Rc::new(scope), fields.is_empty()), fields)
    }

    pub(super) fn closure(&mut self, lambda: &Rc<Lambda>) -> Binding {
        let (routine, fields) = self.plan_closure(lambda);
        if fields.is_empty() {
            return Binding::closed(routine);
        }
        let dst = self.temp();
        self.make_closure(routine, &fields, dst);
        Binding::closed(routine).at(Place::Reg(dst))
    }

    pub(super) fn closure_into(&mut self, lambda: &Rc<Lambda>, dst: Reg) {
        match self.plan_closure(lambda) {
            (routine, fields) if fields.is_empty() => {
                self.load(dst, Binding::closed(routine).place)
            }
            (routine, fields) => self.make_closure(routine, &fields, dst),
        }
    }

    /// The members of a group share one object, so they reach each other without a cycle. Only
    /// a member with a contract is captured: as a hole, which is filled once its monitors exist.
    fn local_group(&mut self, functions: &[&Function]) {
        let mut captures = Captures { scope: Scope::default(), fields: Vec::new() };
        let (mut routines, mut guarded) = (Vec::new(), Vec::new());
        for function in functions {
            let routine = self.plan_function(&function.lambda, Rc::default(), false);
            routines.push(routine);
            if function.guards.is_empty() {
                let sibling = Binding::closed(routine).at(Place::Sibling(routine));
                captures.scope.insert(function.var, sibling);
            } else {
                let hole = Value::plain(Kind::HOLE, guarded.len() as u32);
                self.define(function.var, Place::Immediate(hole).into());
                guarded.push((*function, routine));
            }
        }
        functions.iter().for_each(|function| self.capture(&function.lambda, &mut captures));
        let members = self.members(&routines, &captures.fields);
        let mut bare = Vec::new();
        for (function, member) in functions.iter().zip(members) {
            match function.guards.is_empty() {
                true => self.define(function.var, member),
                false => bare.push(member),
            }
        }
        self.guard_members(guarded.iter().map(|(function, _)| *function).zip(bare).collect());
        let Captures { mut scope, fields } = captures;
        for function in functions {
            let member = self.lookup(function.var);
            if let Some(inside) = scope.get_mut(&function.var) {
                *inside = if fields.is_empty() { member } else { member.at(inside.place) };
            }
        }
        let scope = Rc::new(scope);
        for (function, routine) in functions.iter().zip(routines) {
            self.plans[routine.index()].source =
                Source::Function(function.lambda.clone(), scope.clone());
        }
    }

    /// Makes the closures of a group, without their monitors.
    fn members(&mut self, routines: &[RoutineId], fields: &[Place]) -> Vec<Binding> {
        let first = self.frame.top;
        let member = |(at, &routine): (usize, &RoutineId)| {
            if fields.is_empty() {
                self.code.routines[routine.index()].closed = true;
                return Binding::closed(routine);
            }
            let dst = self.temp();
            match at {
                0 => self.make_closure(routine, fields, dst),
                _ => self.emit(Op::Sibling { dst, of: first, routine }),
            }
            Binding::closed(routine).at(Place::Reg(dst))
        };
        routines.iter().enumerate().map(member).collect()
    }

    /// Puts members of a group under their guards, and fills the holes that stood for them.
    fn guard_members(&mut self, members: Vec<(&Function, Binding)>) {
        let first = self.temps(members.len());
        let mut guarded = Vec::new();
        for (at, (function, bare)) in members.iter().enumerate() {
            self.scoped(|this| {
                let value = this.assert_all(*bare, &function.guards.iter().collect::<Vec<_>>());
                this.load(first.plus(at), value.place);
                guarded.push((function.var, value.at(Place::Reg(first.plus(at)))));
            });
        }
        if !guarded.is_empty() {
            self.emit(Op::Tie { first, len: guarded.len() as u32 });
        }
        guarded.into_iter().for_each(|(var, binding)| self.define(var, binding));
    }
}
