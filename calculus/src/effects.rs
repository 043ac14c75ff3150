//! What evaluating a term can do besides giving a value or raising an error.
//!
//! Each function, predicate and declared contract is a node of a graph, with an edge to each one
//! that it runs. A node's effect is the worst that it can reach.

use crate::Clients;
use crate::term::*;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::cell::RefCell;

/// What an evaluation can do, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// It ends, and blames no one. A check may still fail, and an expression raise an error.
    Quiet,
    /// It may loop or blame, but runs only known code and changes no lasting blame variable.
    Pure,
    /// It may call a value that it was given, which may be under any monitor.
    Wild,
}

/// The effects of a program's predicates and functions.
#[derive(Clone, Debug)]
pub struct Effects {
    clients: Clients,
    known: FxHashMap<Code, Effect>,
    /// The contracts that an `assume` vouches for.
    assumed: FxHashSet<Contract>,
    /// Whether a blame variable can outlive the check that made it without stopping the run.
    has_alternatives: bool,
    contracts: RefCell<FxHashMap<Contract, Effect>>,
}

/// Something that can be run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Code {
    /// A call of this variable.
    Call(Var),
    Predicate(PredId),
    /// A check of this declaration, its contract arguments aside.
    Def(DefId),
    /// A check of whatever is given for this parameter.
    Param(ParamId),
}

/// What one piece of code does itself, and what else it runs.
struct Scan<'a> {
    assumed: &'a FxHashSet<Contract>,
    effect: Effect,
    runs: Vec<Code>,
    own_blames: FxHashSet<Var>,
    /// Whether parameters count. In a declaration's own body they do not, as each use of it
    /// shows its arguments. In a predicate they do: it may check them on a new value, and so loop.
    follows_params: bool,
}

impl<'a> Scan<'a> {
    fn new(assumed: &'a FxHashSet<Contract>) -> Scan<'a> {
        Scan {
            assumed,
            effect: Effect::Quiet,
            runs: Vec::new(),
            own_blames: FxHashSet::default(),
            follows_params: true,
        }
    }

    fn raise(&mut self, effect: Effect) {
        self.effect = self.effect.max(effect);
    }

    fn contract(&mut self, contract: &Contract) {
        match contract.kind() {
            _ if self.assumed.contains(contract) => return,
            ContractKind::Flat(id, _) => self.runs.push(Code::Predicate(*id)),
            ContractKind::Named(id, _) => self.runs.push(Code::Def(*id)),
            ContractKind::Param(id) if self.follows_params => self.runs.push(Code::Param(*id)),
            _ => {}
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

    /// Evaluating `expr`, and then calling its value.
    fn call(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Var(var) => self.runs.push(Code::Call(*var)),
            ExprKind::Lambda(lambda) => self.expr(&lambda.body),
            ExprKind::Assert(inner, assertion) => {
                self.assertion(assertion);
                self.call(inner);
            }
            _ => self.raise(Effect::Wild),
        }
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Lambda(_) => return,
            ExprKind::Call(callee, args) => {
                self.call(callee);
                return args.iter().for_each(|arg| self.expr(arg));
            }
            ExprKind::Block(decls, tail) => {
                for decl in decls {
                    match decl {
                        Decl::Let(_, value) => self.expr(value),
                        Decl::Blame { left, right, parent, .. } => {
                            self.target(*parent);
                            self.own_blames.extend([left, right]);
                        }
                        _ => {}
                    }
                }
                return self.expr(tail);
            }
            ExprKind::Assert(_, assertion) => self.assertion(assertion),
            ExprKind::Is(_, contract) | ExprKind::Meets(_, contract, _) => self.contract(contract),
            _ => {}
        }
        expr.for_each_child(&mut |child| self.expr(child));
    }
}

/// Gathers the graph.
struct Builder<'a> {
    tables: &'a Tables,
    assumed: &'a FxHashSet<Contract>,
    graph: DiGraphMap<Code, (), FxBuildHasher>,
    own: FxHashMap<Code, Effect>,
    entered: FxHashSet<Code>,
    has_alternatives: bool,
}

impl<'a> Builder<'a> {
    fn define(&mut self, code: Code, work: impl FnOnce(&mut Scan<'a>)) {
        let mut scan = Scan::new(self.assumed);
        work(&mut scan);
        let own = self.own.entry(code).or_insert(Effect::Quiet);
        *own = scan.effect.max(*own);
        self.graph.add_node(code);
        scan.runs.into_iter().for_each(|other| _ = self.graph.add_edge(code, other, ()));
    }

    /// A union remembers its calls, so a call under one changes a lasting variable.
    fn lasting(&self, guards: &[&Assertion]) -> Effect {
        let remembers = |guard: &&Assertion| {
            matches!(self.tables.sort(&guard.contract), Sort::Choice | Sort::Mixed)
        };
        if guards.iter().any(remembers) { Effect::Wild } else { Effect::Quiet }
    }

    fn decl(&mut self, decl: &Decl) {
        match decl {
            Decl::Let(var, value) => {
                let lasting = self.lasting(&value.peel().1);
                self.define(Code::Call(*var), |scan| {
                    scan.raise(lasting);
                    scan.call(value);
                });
            }
            Decl::Blame { .. } => self.has_alternatives = true,
            Decl::Assume(stronger, weaker) => {
                [stronger, weaker].into_iter().for_each(|c| self.contract(c))
            }
            Decl::Import { .. } => {}
            Decl::Group(members) => members.iter().for_each(|member| match member {
                Member::Def(id) => self.def(*id),
                Member::Function(Function { var, guards, lambda }) => {
                    let lasting = self.lasting(&guards.iter().collect::<Vec<_>>());
                    guards.iter().for_each(|guard| self.contract(&guard.contract));
                    self.define(Code::Call(*var), |scan| {
                        scan.raise(lasting);
                        guards.iter().for_each(|guard| scan.assertion(guard));
                        scan.expr(&lambda.body);
                    });
                }
            }),
        }
    }

    fn expr(&mut self, expr: &Expr) {
        expr.for_each_expr(&mut |expr| match &expr.kind {
            ExprKind::Block(decls, _) => decls.iter().for_each(|decl| self.decl(decl)),
            _ => expr.for_each_contract(&mut |contract| self.contract(contract)),
        });
    }

    fn def(&mut self, id: DefId) {
        if self.entered.insert(Code::Def(id)) {
            let contracts = self.tables[id].body.contracts();
            self.define(Code::Def(id), |scan| {
                scan.follows_params = false;
                contracts.iter().for_each(|c| scan.contract(c));
            });
            contracts.into_iter().for_each(|contract| self.contract(contract));
        }
    }

    fn contract(&mut self, contract: &Contract) {
        let tables = self.tables;
        match contract.kind() {
            ContractKind::Flat(id, args) => {
                if self.entered.insert(Code::Predicate(*id)) {
                    self.define(Code::Predicate(*id), |scan| scan.call(&tables[*id].expr));
                    self.expr(&tables[*id].expr);
                }
                self.pass(&tables[*id].params, args);
            }
            ContractKind::Named(id, args) => {
                self.def(*id);
                self.pass(&tables[*id].params, args);
            }
            ContractKind::Junction(_, a, b) if !self.has_alternatives => {
                let is_leaf = |side: &&Contract| !matches!(side.kind(), ContractKind::Junction(..));
                self.has_alternatives =
                    [a, b].into_iter().filter(is_leaf).any(|c| !tables.is_flat(c));
            }
            _ => {}
        }
        contract.parts().into_iter().for_each(|part| self.contract(part));
    }

    /// A parameter is as bad as the worst argument that it ever gets.
    fn pass(&mut self, params: &[Param], args: &[Arg]) {
        for (param, arg) in params.iter().zip(args) {
            match (param, arg) {
                (Param::Value(param), Arg::Value(atom)) => {
                    self.define(Code::Call(*param), |scan| match atom {
                        Atom::Var(var) => scan.runs.push(Code::Call(*var)),
                        Atom::Literal(_) => {}
                    });
                }
                (Param::Contract(param), Arg::Contract(arg)) => {
                    // It may end up as an operand of `&` or `|`.
                    self.has_alternatives |= !self.tables.is_flat(arg);
                    self.define(Code::Param(*param), |scan| scan.contract(arg));
                }
                _ => {}
            }
        }
    }

    fn solve(&self) -> FxHashMap<Code, Effect> {
        let mut known = FxHashMap::default();
        for cycle in kosaraju_scc(&self.graph) {
            // Recursion among declared contracts alone follows the data, and so it ends.
            let recurs = cycle.len() > 1 || self.graph.contains_edge(cycle[0], cycle[0]);
            let loops = recurs
                && cycle.iter().any(|code| matches!(code, Code::Call(_) | Code::Predicate(_)));
            let own = cycle.iter().map(|code| self.own.get(code).copied().unwrap_or(Effect::Wild));
            let reached = cycle.iter().flat_map(|code| self.graph.neighbors(*code));
            let worst = own.chain(reached.filter_map(|code| known.get(&code).copied()));
            let effect = worst.fold(if loops { Effect::Pure } else { Effect::Quiet }, Effect::max);
            known.extend(cycle.into_iter().map(|code| (code, effect)));
        }
        known
    }
}

impl Effects {
    /// Works them out for a whole program.
    pub fn of(program: &Program) -> Effects {
        Effects::for_clients(program, Clients::None)
    }

    /// Works them out for a program that `clients` may hand values to, under any contracts.
    pub fn for_clients(program: &Program, clients: Clients) -> Effects {
        let plain = Effects::assuming(program, clients, FxHashSet::default());
        let sides = program.items.iter().flat_map(|item| match &item.decl {
            Decl::Assume(a, b) => vec![a, b],
            _ => Vec::new(),
        });
        // A check can end without blame and still rule out one side of a union, by a call.
        let sides = sides.filter(|side| plain.is_repeatable(side));
        let assumed: FxHashSet<_> =
            sides.flat_map(|side| [side.clone(), program.tables.unalias(side)]).collect();
        if assumed.is_empty() { plain } else { Effects::assuming(program, clients, assumed) }
    }

    fn assuming(program: &Program, clients: Clients, assumed: FxHashSet<Contract>) -> Effects {
        let mut builder = Builder {
            tables: &program.tables,
            assumed: &assumed,
            graph: DiGraphMap::default(),
            own: FxHashMap::default(),
            entered: FxHashSet::default(),
            has_alternatives: clients.exist(),
        };
        for item in &program.items {
            builder.decl(&item.decl);
            item.decl.for_each_child(&mut |child| builder.expr(child));
        }
        program.result.iter().for_each(|result| builder.expr(result));
        let (known, has_alternatives) = (builder.solve(), builder.has_alternatives);
        Effects { clients, known, assumed, has_alternatives, contracts: RefCell::default() }
    }

    /// Who can use the program besides itself.
    pub fn clients(&self) -> Clients {
        self.clients
    }

    fn measure(&self, work: impl FnOnce(&mut Scan)) -> Effect {
        let mut scan = Scan::new(&self.assumed);
        work(&mut scan);
        let runs =
            scan.runs.iter().map(|code| self.known.get(code).copied().unwrap_or(Effect::Wild));
        runs.fold(scan.effect, Effect::max)
    }

    /// What any of the checks in a contract can do.
    pub fn of_contract(&self, contract: &Contract) -> Effect {
        if let ContractKind::Builtin(_) | ContractKind::Literal(_) = contract.kind() {
            return Effect::Quiet;
        }
        let mut contracts = self.contracts.borrow_mut();
        *contracts.entry(contract.clone()).or_insert_with(|| {
            self.measure(|scan| {
                scan.follows_params = false;
                scan.contract(contract);
            })
        })
    }

    /// What evaluating an expression can do.
    pub fn of_expr(&self, expr: &Expr) -> Effect {
        self.measure(|scan| scan.expr(expr))
    }

    /// The worst that any predicate can do, those of clients included.
    pub fn of_predicates(&self) -> Effect {
        if self.clients.exist() {
            return Effect::Wild;
        }
        let predicates = self.known.iter().filter(|(code, _)| matches!(code, Code::Predicate(_)));
        predicates.map(|(_, effect)| *effect).max().unwrap_or(Effect::Quiet)
    }

    /// Whether a second check of one value, after one that passed, can make no difference.
    ///
    /// This takes the value to be under the same monitors.
    pub fn is_repeatable(&self, contract: &Contract) -> bool {
        !self.has_alternatives || self.of_contract(contract) < Effect::Wild
    }
}
