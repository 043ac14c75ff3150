//! Where variables live, and which ones a function captures.

use super::Compiler;
use crate::code::{Constant, Op, Reg, RoutineId, Slot};
use crate::value::{Kind, Value};
use calculus::term::{Decl, Expr, ExprKind, Lambda, Literal, Origin, Target, Var};
use calculus::value::Num;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

pub(super) type Scope = FxHashMap<Var, Binding>;

/// The variables of the body that is being compiled.
///
/// One term can be compiled inside a copy of itself, so a variable can be defined again while its
/// first value is still needed. Each definition therefore lasts only as long as its block.
#[derive(Default)]
pub(super) struct Locals {
    own: Scope,
    /// Each definition, with the one that it hides.
    defined: Vec<(Var, Option<Binding>)>,
    /// The free variables of the body's function.
    outer: Rc<Scope>,
}

/// How many definitions there were at some time.
pub(super) struct Mark(usize);

impl Locals {
    /// The variables at the start of a function's body, which sees none of its caller's.
    pub fn inside(outer: Rc<Scope>) -> Locals {
        Locals { outer, ..Locals::default() }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.defined.len())
    }

    pub fn rewind(&mut self, Mark(len): Mark) {
        for (var, hidden) in self.defined.drain(len..).rev() {
            match hidden {
                Some(binding) => self.own.insert(var, binding),
                None => self.own.remove(&var),
            };
        }
    }
}

/// Where a value is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Reg(Reg),
    /// In the code: the value has no object.
    Immediate(Value),
    Static(Slot),
    /// In a field of the running closure.
    Captured(u32),
    /// It is a closure with the running one's object.
    Sibling(RoutineId),
}

impl Place {
    /// The register that is read to get at the value.
    pub fn reads(self) -> Option<Reg> {
        match self {
            Place::Reg(reg) => Some(reg),
            Place::Captured(_) | Place::Sibling(_) => Some(Reg::CALLEE),
            Place::Immediate(_) | Place::Static(_) => None,
        }
    }
}

/// A value's place, and the routine that calling it runs, if that is known.
#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub place: Place,
    pub routine: Option<RoutineId>,
}

impl Binding {
    /// A function that captures nothing.
    pub fn closed(routine: RoutineId) -> Binding {
        let place = Place::Immediate(Value::plain(Kind::CLOSURE, routine.0));
        Binding { place, routine: Some(routine) }
    }

    /// The same value in another place.
    pub fn at(self, place: Place) -> Binding {
        Binding { place, ..self }
    }
}

impl From<Place> for Binding {
    fn from(place: Place) -> Binding {
        Binding { place, routine: None }
    }
}

impl From<Reg> for Binding {
    fn from(reg: Reg) -> Binding {
        Place::Reg(reg).into()
    }
}

impl Compiler<'_> {
    /// Defines a variable until the end of the innermost [`Compiler::scoped`].
    pub(super) fn define(&mut self, var: Var, binding: Binding) {
        let Locals { own, defined, .. } = &mut self.frame.locals;
        defined.push((var, own.insert(var, binding)));
    }

    pub(super) fn lookup(&self, var: Var) -> Binding {
        let Locals { own, outer, .. } = &self.frame.locals;
        let found = [own, outer, &self.globals].map(|s| s.get(&var));
        *found.into_iter().flatten().next().expect("a core term has no unbound variable")
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Place {
        let immediate = match literal {
            Literal::Null => Some(Value::NULL),
            Literal::Bool(truth) => Some(Value::boolean(*truth)),
            Literal::Number(Num::Int(n)) => Value::try_int(*n),
            Literal::Number(Num::Float(x)) => Value::try_float(*x),
            Literal::Text(_) => None,
        };
        match immediate {
            Some(value) => Place::Immediate(value),
            None => Place::Static(self.constant(Constant::Literal(literal.clone()))),
        }
    }

    pub(super) fn load(&mut self, dst: Reg, place: Place) {
        match place {
            Place::Reg(src) => self.copy(dst, src),
            Place::Immediate(value) => self.set(dst, value),
            Place::Static(slot) => self.emit(Op::Static { dst, slot }),
            Place::Captured(at) => self.emit(Op::Captured { dst, at }),
            Place::Sibling(routine) => self.emit(Op::Sibling { dst, of: Reg::CALLEE, routine }),
        }
    }

    /// A register that holds what is at `place`. It must not be written.
    pub(super) fn register(&mut self, place: Place) -> Reg {
        if let Place::Reg(reg) = place {
            return reg;
        }
        let dst = self.temp();
        self.load(dst, place);
        dst
    }
}

/// Finds free variables, visiting each function once however deeply it is nested.
#[derive(Default)]
pub(super) struct FreeVariables {
    /// By address; the function is kept so that the address stays its own.
    known: FxHashMap<*const Lambda, (Rc<Lambda>, Rc<[Var]>)>,
}

/// The free variables so far, and those that are among them or bound.
#[derive(Default)]
struct Found {
    free: Vec<Var>,
    seen: FxHashSet<Var>,
}

impl Found {
    fn mention(&mut self, var: Var) {
        self.free.extend(self.seen.insert(var).then_some(var));
    }
}

impl FreeVariables {
    pub fn of_expr(&mut self, expr: &Expr) -> Vec<Var> {
        let mut found = Found::default();
        self.visit(expr, &mut found);
        found.free
    }

    pub fn of_lambda(&mut self, lambda: &Rc<Lambda>) -> Rc<[Var]> {
        if let Some((_, free)) = self.known.get(&Rc::as_ptr(lambda)) {
            return free.clone();
        }
        let mut found = Found { free: Vec::new(), seen: lambda.params.iter().copied().collect() };
        self.visit(&lambda.body, &mut found);
        let free = Rc::<[Var]>::from(found.free);
        self.known.insert(Rc::as_ptr(lambda), (lambda.clone(), free.clone()));
        free
    }

    fn visit(&mut self, expr: &Expr, found: &mut Found) {
        match &expr.kind {
            ExprKind::Var(var) => return found.mention(*var),
            ExprKind::Lambda(lambda) => return self.visit_lambda(lambda, found),
            ExprKind::Block(decls, tail) => {
                decls.iter().for_each(|decl| self.visit_decl(decl, found));
                return self.visit(tail, found);
            }
            ExprKind::Match(..) => expr.for_each_binder(&mut |var| _ = found.seen.insert(var)),
            ExprKind::Assert(_, assertion) => assertion.for_each_use(&mut |v, _| found.mention(v)),
            ExprKind::Is(_, contract) | ExprKind::Meets(_, contract, _) => {
                contract.for_each_var(&mut |var| found.mention(var));
            }
            _ => {}
        }
        expr.for_each_child(&mut |child| self.visit(child, found));
    }

    fn visit_lambda(&mut self, lambda: &Rc<Lambda>, found: &mut Found) {
        self.of_lambda(lambda).iter().for_each(|var| found.mention(*var));
    }

    fn visit_decl(&mut self, decl: &Decl, found: &mut Found) {
        found.seen.extend(decl.binders());
        match decl {
            Decl::Let(_, value) => self.visit(value, found),
            Decl::Blame { parent: Target { origin: Origin::Var(var), .. }, .. } => {
                found.mention(*var);
            }
            _ => {}
        }
        for function in decl.functions() {
            function.guards.iter().for_each(|g| g.for_each_use(&mut |var, _| found.mention(var)));
            self.visit_lambda(&function.lambda, found);
        }
    }
}
