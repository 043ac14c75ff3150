//! A term without its names and places, written down without the help of the printer.

use calculus::FileId;
use calculus::term::*;
use std::collections::HashMap;

/// Equal for two programs if their main modules differ only in names and layout.
pub fn outline(program: &Program) -> String {
    let mut outline = Outline { program, numbers: HashMap::new(), next: 0, text: String::new() };
    let items = program.items.iter().filter(|item| item.module == FileId::MAIN);
    outline.decls(items.map(|item| &item.decl).collect());
    program.result.iter().for_each(|result| outline.expr(result));
    outline.text
}

#[derive(PartialEq, Eq, Hash)]
enum Named {
    Param(Param),
    Def(DefId),
}

struct Outline<'p> {
    program: &'p Program,
    /// Binders, numbered as they come.
    numbers: HashMap<Named, usize>,
    next: usize,
    text: String,
}

impl Outline<'_> {
    fn say(&mut self, word: impl std::fmt::Debug) {
        self.text += &format!("{word:?} ");
    }

    fn bind(&mut self, named: Named) {
        self.next += 1;
        self.numbers.insert(named, self.next);
    }

    fn bind_var(&mut self, var: Var) {
        self.say(self.program.is_public(var).then(|| &self.program.tables[var].name));
        self.bind(Named::Param(Param::Value(var)));
    }

    fn var(&mut self, var: Var) {
        match self.numbers.get(&Named::Param(Param::Value(var))) {
            Some(number) => self.say(*number),
            None => self.say(&self.program.tables[var].name),
        }
    }

    fn ctor(&mut self, ctor: CtorId) {
        self.say(&self.program.tables[ctor]);
    }

    fn target(&mut self, target: &Target) {
        self.say(target.inverted);
        match target.origin {
            Origin::Var(var) => self.var(var),
            Origin::Root(site) => self.say(self.program.tables.label(site, &self.program.sources)),
        }
    }

    fn assertion(&mut self, assertion: &Assertion) {
        assertion.targets.iter().for_each(|target| self.target(target));
        self.contract(&assertion.contract);
    }

    fn lambda(&mut self, lambda: &Lambda) {
        lambda.params.iter().for_each(|param| self.bind_var(*param));
        self.expr(&lambda.body);
    }

    fn decls(&mut self, decls: Vec<&Decl>) {
        for run in decls.chunk_by(|a, b| matches!((a, b), (Decl::Group(_), Decl::Group(_)))) {
            match run[0] {
                Decl::Let(var, value) => {
                    self.expr(value);
                    self.bind_var(*var);
                }
                Decl::Blame { left, link, right, parent } => {
                    self.say(link);
                    self.target(parent);
                    [left, right].into_iter().for_each(|var| self.bind_var(*var));
                }
                Decl::Assume(a, b) => [a, b].into_iter().for_each(|it| self.contract(it)),
                Decl::Import { path, .. } => self.say(path),
                Decl::Group(_) => {
                    let members = run.iter().flat_map(|decl| match decl {
                        Decl::Group(members) => members.clone(),
                        _ => Vec::new(),
                    });
                    self.group(&members.collect::<Vec<_>>());
                }
            }
        }
    }

    fn group(&mut self, members: &[Member]) {
        for member in members {
            match member {
                Member::Function(function) => self.bind_var(function.var),
                Member::Def(id) => self.bind(Named::Def(*id)),
            }
        }
        for member in members {
            match member {
                Member::Function(function) => {
                    function.guards.iter().for_each(|guard| self.assertion(guard));
                    self.lambda(&function.lambda);
                }
                Member::Def(id) => self.def(&self.program.tables[*id]),
            }
        }
    }

    fn def(&mut self, def: &Def) {
        self.say((def.exported, def.params.len()));
        def.params.iter().for_each(|param| self.bind(Named::Param(*param)));
        if let DefBody::Variants { opaque, variants } = &def.body {
            self.say(opaque);
            variants.iter().for_each(|(ctor, _)| self.ctor(*ctor));
        }
        def.body.contracts().into_iter().for_each(|contract| self.contract(contract));
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Bind(var) => self.bind_var(*var),
            Pattern::Literal(literal) => self.say(literal),
            Pattern::Record(fields) => {
                self.say(fields.len());
                for (key, part) in fields {
                    self.say(key);
                    self.pattern(part);
                }
            }
            Pattern::Guarded(pattern, guard) => {
                self.pattern(pattern);
                self.expr(guard);
            }
            Pattern::Construct(ctor, parts) => {
                self.ctor(*ctor);
                parts.iter().for_each(|part| self.pattern(part));
            }
            Pattern::List(items, rest) => {
                self.say((items.len(), rest.is_some()));
                items.iter().chain(rest.as_deref()).for_each(|part| self.pattern(part));
            }
        }
    }

    fn expr(&mut self, expr: &Expr) {
        self.text += "(";
        self.say(std::mem::discriminant(&expr.kind));
        match &expr.kind {
            ExprKind::Lambda(lambda) => self.lambda(lambda),
            ExprKind::Block(..) => {
                // A block that ends in another is one block.
                let (mut all, mut tail) = (Vec::new(), expr);
                while let ExprKind::Block(decls, next) = &tail.kind {
                    all.extend(decls);
                    tail = next;
                }
                self.decls(all);
                self.expr(tail);
            }
            ExprKind::Match(subject, arms) => {
                self.expr(subject);
                for arm in arms {
                    self.pattern(&arm.pattern);
                    self.expr(&arm.body);
                }
            }
            _ => {
                self.details(&expr.kind);
                expr.for_each_child(&mut |child| self.expr(child));
            }
        }
        self.text += ")";
    }

    fn details(&mut self, kind: &ExprKind) {
        match kind {
            ExprKind::Literal(literal) => self.say(literal),
            ExprKind::Var(var) => self.var(*var),
            ExprKind::Prim(prim, _) => self.say(prim),
            ExprKind::List(_, rest) => self.say(rest.is_some()),
            ExprKind::Record(fields) | ExprKind::Update(_, fields) => {
                fields.iter().for_each(|(key, _)| self.say(key))
            }
            ExprKind::Field(_, key) => self.say(key),
            ExprKind::Construct(ctor, _) => self.ctor(*ctor),
            ExprKind::Assert(_, assertion) => self.assertion(assertion),
            ExprKind::Is(_, contract) | ExprKind::Meets(_, contract, _) => self.contract(contract),
            _ => {}
        }
    }

    fn contract(&mut self, contract: &Contract) {
        self.text += "<";
        self.say(std::mem::discriminant(contract.kind()));
        match contract.kind() {
            ContractKind::Flat(id, args) => self.expr(&self.program.tables.predicate(*id, args)),
            ContractKind::Param(id) => self.say(self.numbers[&Named::Param(Param::Contract(*id))]),
            ContractKind::Named(id, args) => {
                let number = self.numbers.get(&Named::Def(*id)).copied();
                self.say(number.ok_or(&self.program.tables[*id].name));
                for arg in args {
                    match arg {
                        Arg::Contract(contract) => self.contract(contract),
                        Arg::Value(atom) => self.expr(&atom.at(contract.span())),
                        Arg::Computed(computed) => self.expr(computed.expr()),
                    }
                }
            }
            ContractKind::Arrow(arrow) => {
                for (name, contract) in &arrow.domain {
                    self.contract(contract);
                    name.iter().for_each(|var| self.bind_var(*var));
                }
                self.contract(&arrow.range);
            }
            ContractKind::Record(fields) => {
                for (key, field) in fields {
                    self.say(key);
                    self.contract(field);
                }
            }
            ContractKind::Junction(junction, a, b) => {
                self.say(junction);
                [a, b].into_iter().for_each(|it| self.contract(it));
            }
            ContractKind::Fields(fields, _) => {
                fields.iter().for_each(|field| self.say((&field.key, field.optional)));
                contract.parts().into_iter().for_each(|part| self.contract(part));
            }
            ContractKind::Items(items, _) => {
                self.say(items.len());
                contract.parts().into_iter().for_each(|part| self.contract(part));
            }
            ContractKind::List(item) | ContractKind::Outline(item) => self.contract(item),
            leaf @ (ContractKind::Builtin(_) | ContractKind::Literal(_)) => self.say(leaf),
        }
        self.text += ">";
    }
}
