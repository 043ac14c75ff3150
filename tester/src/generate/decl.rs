//! Declarations and the bodies of functions: overloaded, recursive and polymorphic ones.

use super::Generator;
use super::scope::Entry;
use super::ty::{Shape, Signature, Ty};
use crate::code::{atom, expr, optional};

const STREAM: &str = "contract Stream(A) = A -> Stream(A);\n";

impl Generator {
    /// A declaration, whose names stay in scope. `export` stands before each part of it.
    pub fn declaration(&mut self, export: &str, depth: u32) -> String {
        let is_top = depth >= Generator::DEPTH;
        if self.chance(25)
            && let Some(decl) = self.forwarder(export)
        {
            return optional!("{decl}");
        }
        let decl = match self.below(if is_top { 14 } else { 26 }) {
            0..=4 => self.function(export, depth),
            5..=9 if self.chance(self.style.recursion) => self.recursion(export, depth),
            5..=9 => self.function(export, depth),
            10 if self.chance(15) => self.stream(),
            10 if self.style.higher_order > 0 => self.polymorphic(export),
            11 | 12 => {
                let ty = self.function_ty(2);
                self.binding(export, ty, depth)
            }
            _ => {
                let known = self.find(|entry| entry.descent.is_none()).filter(|_| self.chance(50));
                let ty = known.map_or_else(|| self.ty(1), |entry| entry.ty);
                self.binding(export, ty, depth)
            }
        };
        optional!("{decl}")
    }

    fn binding(&mut self, export: &str, mut ty: Ty, depth: u32) -> String {
        if let Ty::Scalar(scalars) = &mut ty
            && self.chance(25)
        {
            *scalars = scalars.one(&mut self.rng);
        }
        let name = if export.is_empty() { self.names(1)[0].into() } else { self.fresh("g") };
        let value = self.expr(&ty, depth);
        let assertion = match self.chance(if ty.is_function() { 80 } else { 40 }) {
            true => optional!("@ {}", self.contract(&ty)),
            false => String::new(),
        };
        self.bind(&name, ty);
        format!("{export}let {name} {assertion} = {value};\n")
    }

    fn guards(&mut self, signatures: &[Signature]) -> String {
        match self.below(10) {
            0 | 1 if !self.style.loose => String::new(),
            2 => optional!("@{} {}", self.label(), self.guard(signatures, 2)),
            3 => {
                let [a, b] =
                    [(); 2].map(|()| optional!("@{} {}", self.label(), self.guard(signatures, 1)));
                format!("{a} {b}")
            }
            _ => optional!("@ {}", self.guard(signatures, 2)),
        }
    }

    fn function(&mut self, export: &str, depth: u32) -> String {
        let ty = self.function_ty(2);
        let Ty::Function(signatures) = &ty else { return String::new() };
        let (name, guards) = (self.fresh("f"), self.guards(signatures));
        let (params, body) = self.lambda(signatures, depth);
        self.bind(&name, ty);
        format!("{export}fun {name}({params}) {guards} = {body};\n")
    }

    /// A function that only passes its arguments on, so that another's contract becomes its own.
    fn forwarder(&mut self, export: &str) -> Option<String> {
        let callee = self.find(|entry| entry.ty.is_function() && entry.descent.is_none())?;
        let Ty::Function(signatures) = &callee.ty else { return None };
        let Signature { params, result } = self.pick(signatures);
        let (mut names, mut types, mut args) = (Vec::new(), Vec::new(), Vec::new());
        for (at, param) in params.into_iter().enumerate() {
            if self.chance(25) {
                args.push(self.constant(&param));
            } else {
                args.push(atom!("a{at}"));
                names.insert(0, format!("a{at}"));
                types.insert(0, param);
            }
        }
        let signatures = vec![Signature { params: types, result }];
        let guards = if self.chance(40) { self.guards(&signatures) } else { String::new() };
        let (name, body) = (self.fresh("f"), atom!("{}({})", callee.text, args.join(", ")));
        self.bind(&name, Ty::Function(signatures));
        Some(format!("{export}fun {name}({}) {guards} = {body};\n", names.join(", ")))
    }

    /// The parameters and the body of a function that has all the signatures.
    pub fn lambda(&mut self, signatures: &[Signature], depth: u32) -> (String, String) {
        let names = self.names(signatures[0].params.len());
        let mut body = None;
        for signature in signatures.iter().rev() {
            let case = self.scoped(|generator| {
                let checks = generator.parameters(&names, &signature.params);
                generator.after(checks, |generator| generator.expr(&signature.result, depth))
            });
            body = Some(match (body, signature.params.first()) {
                (Some(others), Some(Ty::Scalar(first))) => {
                    let exact = self.leaves.iter().find(|leaf| leaf.passes == *first).cloned();
                    let test = exact.map_or_else(|| self.covering(*first, 0), |leaf| leaf.text);
                    expr!("if {} is {test} then {case} else {others}", names[0])
                }
                _ => case,
            });
        }
        (names.join(", "), body.unwrap_or_default())
    }

    /// Binds parameters. Gives checks on some, which may be lifted, and calls of others.
    fn parameters(&mut self, names: &[&str], types: &[Ty]) -> String {
        names.iter().zip(types).for_each(|(name, ty)| self.bind(name, ty.clone()));
        let mut checks = String::new();
        let share =
            self.style.contracts + if self.style.probes || self.style.hostile { 25 } else { 0 };
        while !names.is_empty() && self.budget > 0 && self.chance(share) {
            let at = self.below(names.len());
            if types[at].fits(&Ty::NUMBER) && self.style.hostile && self.chance(50) {
                // On a bad argument this raises an error before the check is reached.
                checks += &optional!("let _ = {} < 0; ", names[at]);
            }
            let checked = self.assert(atom!("{}", names[at]), &types[at]);
            checks += &optional!("let {} = {checked}; ", self.pick(&[names[at], "_"]));
        }
        for (name, ty) in names.iter().zip(types).filter(|(_, ty)| ty.is_function()) {
            // A callback that is called twice may be used at two overloads.
            for _ in 0..self.pick(&[0, 0, 1, 2]).min(self.budget) {
                self.budget = self.budget.saturating_sub(1);
                checks += &optional!("let _ = {}; ", self.exercise(&Entry::new(*name, ty.clone())));
            }
        }
        checks
    }

    fn after(&mut self, decls: String, body: impl FnOnce(&mut Self) -> String) -> String {
        if decls.is_empty() { body(self) } else { expr!("{decls}{}", body(self)) }
    }

    /// One function that calls itself, or two that call each other, on something smaller.
    fn recursion(&mut self, export: &str, depth: u32) -> String {
        let arity = self.pick(&[0, 1, 1, 1, 2]);
        let rest = self.signature(arity, 1);
        let measure = match self.plain_ty(1) {
            Ty::Data(Shape::Bag, _) if self.bag.as_ref().is_some_and(|b| !b.prefix.is_empty()) => {
                Ty::Counter
            }
            data @ Ty::Data(..) => data,
            _ => Ty::Counter,
        };
        let mut whole = rest.clone();
        whole.params.insert(0, measure);
        if matches!(whole.params[0], Ty::Data(..)) && self.chance(30) {
            whole.result = whole.params[0].clone();
        }
        let names: Vec<String> = (0..self.pick(&[1, 1, 1, 2])).map(|_| self.fresh("f")).collect();
        let mut decls = String::new();
        for (name, callee) in names.iter().zip(names.iter().rev()) {
            let (guards, params) = (self.guards(&[whole.clone()]), self.names(arity + 1));
            let body = self.scoped(|generator| {
                let checks = generator.parameters(&params, &whole.params);
                generator
                    .after(checks, |g| g.descend(callee, params[0], &whole, depth - depth.min(1)))
            });
            decls += &format!("{export}fun {name}({}) {guards} = {body};\n", params.join(", "));
        }
        names.iter().for_each(|name| self.bind(name, Ty::Function(vec![whole.clone()])));
        decls
    }

    /// The body of a function that recurses on its first parameter, `measure`.
    fn descend(&mut self, callee: &str, measure: &str, whole: &Signature, depth: u32) -> String {
        let rest = Ty::function(whole.params[1..].to_vec(), whole.result.clone());
        let case = |generator: &mut Self, smaller: &[&str]| {
            let calls = smaller.iter().map(|smaller| Entry {
                descent: Some(smaller.to_string()),
                ..Entry::new(callee, rest.clone())
            });
            generator.scope.extend(calls);
            match smaller {
                [] => generator.expr(&whole.result, depth.min(1)),
                _ => generator.recur(&whole.result, depth),
            }
        };
        if let Ty::Data(shape, item) = &whole.params[0] {
            return self.dissect(measure, *shape, item, case).unwrap_or_default();
        }
        let (stop, stride) = self.pick(&[
            ("<= 0", 1),
            ("<= 0", 1),
            ("== 0 || $ < 0", 1),
            ("< 1", 1),
            ("< 2", 2),
            ("<= 1", 1),
        ]);
        // A plain test for zero misses a negative or fractional count, which then never ends.
        let stop = stop.replace('$', measure);
        let base = self.scoped(|generator| case(generator, &[]));
        let step = self.scoped(|generator| case(generator, &[&format!("{measure} - {stride}")]));
        expr!("if {measure} {stop} then {base} else {step}")
    }

    /// An expression that makes the recursive call that was last put in scope.
    fn recur(&mut self, ty: &Ty, depth: u32) -> String {
        let Some(entry) = self.scope.last().cloned() else { return self.expr(ty, depth) };
        let call = self.step(&entry, |_| true, depth.min(1)).0;
        match (self.below(6), ty) {
            (0 | 1, _) => call,
            (2, _) => self.assert(call, ty),
            (3 | 4, Ty::Data(shape, item)) => {
                let head = self.expr(item, 1);
                self.cons(*shape, head, call)
            }
            _ => self.scoped(|generator| {
                let name = generator.names(1)[0];
                generator.bind(name, ty.clone());
                expr!("let {name} = {call}; {}", generator.expr(ty, depth.max(1)))
            }),
        }
    }

    /// A function that returns itself, and so gains a monitor at each call.
    fn stream(&mut self) -> String {
        let (name, item) = (self.fresh("f"), Ty::Scalar(self.scalars()));
        let contract = format!("{}({})", self.needs(STREAM, "Stream"), self.contract(&item));
        let calls: String = (0..3).map(|_| optional!("({})", self.expr(&item, 1))).collect();
        format!("fun {name}(x) @ {contract} = {name};\nlet _ = {name}{calls};\n")
    }

    /// One body at several types, under the intersection of their contracts.
    fn polymorphic(&mut self, export: &str) -> String {
        let to = |from: &Ty, result: &Ty| Ty::function(vec![from.clone()], result.clone());
        let (name, form) = (self.fresh("f"), self.below(6));
        let mut signatures = Vec::new();
        let mut code = "";
        for _ in 0..self.pick(&[1, 2, 2, 3]) {
            let (a, b) = (self.ty(1), self.plain_ty(1));
            let (text, params, result) = match form {
                0 => ("(x) $ = x", vec![a.clone()], a),
                1 => ("(f, x) $ = f(x)", vec![to(&a, &b), a], b),
                2 => ("(f) $ = fun (x) => f(f(x))", vec![to(&b, &b)], to(&b, &b)),
                3 => ("(x) $ = fun (y) => x", vec![a.clone()], to(&b, &a)),
                4 => ("(f) $ = f", vec![to(&a, &b)], to(&a, &b)),
                _ => ("(f, g) $ = fun (x) => g(f(x))", vec![to(&b, &a), to(&a, &b)], to(&b, &b)),
            };
            code = text;
            signatures.push(Signature { params, result });
        }
        let guards = self.guards(&signatures);
        self.bind(&name, Ty::Function(signatures));
        format!("{export}fun {name}{};\n", code.replace('$', &guards))
    }
}
