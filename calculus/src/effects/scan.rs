//! What one piece of code does itself, and what else it runs.

use super::Effect;
use super::inventory::{Definition, Functions};
use super::size::{Size, Sizes};
use crate::term::*;
use rustc_hash::FxHashSet;

/// Something that can be run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Code {
    /// A call of this variable, on any arguments.
    Call(Var),
    /// A call of this `fun`, but for what its callbacks do.
    Body(Var),
    Predicate(PredId),
    /// A check of this declaration, its contract arguments aside.
    Def(DefId),
    /// A check of whatever is given for this parameter.
    Param(ParamId),
    /// The evaluation of whatever is computed for this parameter.
    Argument(Var),
}

/// An edge of the graph.
pub struct Run {
    pub code: Code,
    /// For a call of a `fun`, each argument in terms of the caller's parameters.
    pub args: Vec<Option<Size>>,
}

pub struct Scan<'a> {
    functions: &'a Functions,
    assumed: &'a FxHashSet<Contract>,
    pub effect: Effect,
    pub runs: Vec<Run>,
    own_blames: FxHashSet<Var>,
    /// The parameters whose calls are charged to the caller.
    callbacks: Vec<Var>,
    sizes: Sizes,
    /// Whether parameters count. In a declaration's own body they do not, as each use of it
    /// shows its arguments. In a predicate they do: it may check them on a new value, and so loop.
    pub follows_params: bool,
    /// Whether reading a parameter counts as evaluating its arguments. In a predicate or a
    /// declaration it does not, as each use shows them. In a function inside a predicate it does:
    /// another check may call that function, and show nothing.
    pub follows_arguments: bool,
}

impl<'a> Scan<'a> {
    pub fn new(functions: &'a Functions, assumed: &'a FxHashSet<Contract>) -> Scan<'a> {
        let (runs, own_blames, callbacks, sizes) = Default::default();
        Scan {
            functions,
            assumed,
            effect: Effect::Quiet,
            runs,
            own_blames,
            callbacks,
            sizes,
            follows_params: true,
            follows_arguments: true,
        }
    }

    fn raise(&mut self, effect: Effect) {
        self.effect = self.effect.max(effect);
    }

    fn run(&mut self, code: Code) {
        self.runs.push(Run { code, args: Vec::new() });
    }

    fn read(&mut self, var: Var) {
        if self.follows_arguments && self.functions.is_parameter(var) {
            self.run(Code::Argument(var));
        }
    }

    fn argument(&mut self, arg: &Arg) {
        match arg {
            Arg::Value(Atom::Var(var)) => self.read(*var),
            Arg::Computed(computed) => {
                // A monitor may evaluate it after this call is over.
                let callbacks = std::mem::take(&mut self.callbacks);
                self.expr(computed.expr());
                self.callbacks = callbacks;
            }
            Arg::Value(Atom::Literal(_)) | Arg::Contract(_) => {}
        }
    }

    pub fn definition(&mut self, tables: &Tables, definition: &Definition) {
        match definition {
            Definition::Value(value) => {
                self.lasting(tables, value.peel().1);
                self.call(value);
            }
            Definition::Body(Function { var, guards, lambda }) => {
                self.lasting(tables, guards);
                guards.iter().for_each(|guard| self.assertion(guard));
                let callbacks =
                    self.functions.named(*var).into_iter().flat_map(|(_, places)| places);
                self.callbacks = callbacks.map(|at| lambda.params[*at]).collect();
                self.sizes = Sizes::of(&lambda.params);
                self.expr(&lambda.body);
            }
            Definition::Blindly(function) => {
                self.run(Code::Body(function.var));
                if self.functions.named(function.var).is_some_and(|(_, calls)| !calls.is_empty()) {
                    self.raise(Effect::Wild);
                }
            }
            Definition::Def(id) => {
                self.follows_params = false;
                tables[*id].body.contracts().into_iter().for_each(|part| self.contract(part));
            }
            Definition::Given(Arg::Contract(contract)) => self.contract(contract),
            Definition::Given(Arg::Value(Atom::Var(var))) => self.run(Code::Call(*var)),
            Definition::Given(Arg::Value(Atom::Literal(_))) => {}
            Definition::Given(Arg::Computed(_)) | Definition::Foreign => self.raise(Effect::Wild),
            Definition::Evaluated(arg) => self.argument(arg),
        }
    }

    /// A union remembers its calls, so a call under one changes a lasting variable.
    fn lasting<'g>(&mut self, tables: &Tables, guards: impl IntoIterator<Item = &'g Assertion>) {
        let mut sorts = guards.into_iter().map(|guard| tables.sort(&guard.contract));
        if sorts.any(|sort| matches!(sort, Sort::Choice | Sort::Mixed)) {
            self.raise(Effect::Wild);
        }
    }

    pub fn contract(&mut self, contract: &Contract) {
        match contract.kind() {
            _ if self.assumed.contains(contract) => return,
            ContractKind::Flat(id, _) => self.run(Code::Predicate(*id)),
            ContractKind::Named(id, _) => self.run(Code::Def(*id)),
            ContractKind::Param(id) if self.follows_params => self.run(Code::Param(*id)),
            _ => {}
        }
        if let ContractKind::Flat(_, args) | ContractKind::Named(_, args) = contract.kind() {
            args.iter().for_each(|arg| self.argument(arg));
        }
        contract.parts().into_iter().for_each(|part| self.contract(part));
    }

    fn target(&mut self, target: Target) {
        match target.origin {
            Origin::Var(var) if !self.own_blames.contains(&var) => self.raise(Effect::Wild),
            _ => self.raise(Effect::Pure),
        }
    }

    fn assertion(&mut self, assertion: &Assertion) {
        assertion.targets.iter().for_each(|target| self.target(*target));
        self.contract(&assertion.contract);
    }

    /// Evaluating `expr`, and then calling its value on unknown arguments.
    fn call(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Var(var) if self.callbacks.contains(var) => {}
            ExprKind::Var(var) => self.run(Code::Call(*var)),
            ExprKind::Lambda(lambda) => self.expr(&lambda.body),
            ExprKind::Assert(inner, assertion) => {
                self.assertion(assertion);
                self.call(inner);
            }
            _ => self.raise(Effect::Wild),
        }
    }

    fn call_with(&mut self, callee: &Expr, args: &[Expr]) {
        let named =
            if let ExprKind::Var(var) = callee.kind { self.functions.named(var) } else { None };
        let Some((function, callbacks)) = named else {
            self.call(callee);
            return args.iter().for_each(|arg| self.expr(arg));
        };
        let sizes = args.iter().map(|arg| self.sizes.get(arg)).collect();
        self.runs.push(Run { code: Code::Body(function), args: sizes });
        for (at, arg) in args.iter().enumerate() {
            if callbacks.contains(&at) { self.call(arg) } else { self.expr(arg) }
        }
    }

    pub fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Var(var) => return self.read(*var),
            ExprKind::Lambda(_) => return,
            ExprKind::Call(callee, args) => return self.call_with(callee, args),
            ExprKind::Block(decls, tail) => {
                for decl in decls {
                    match decl {
                        Decl::Let(var, value) => {
                            self.expr(value);
                            self.sizes.bind(&Pattern::Bind(*var), value);
                        }
                        Decl::Blame { left, right, parent, .. } => {
                            self.target(*parent);
                            self.own_blames.extend([left, right]);
                        }
                        _ => {}
                    }
                }
                return self.expr(tail);
            }
            ExprKind::Match(subject, arms) => {
                arms.iter().for_each(|arm| self.sizes.bind(&arm.pattern, subject));
            }
            ExprKind::Assert(_, assertion) => self.assertion(assertion),
            ExprKind::Is(_, contract) | ExprKind::Meets(_, contract, _) => self.contract(contract),
            _ => {}
        }
        expr.for_each_child(&mut |child| self.expr(child));
    }
}
