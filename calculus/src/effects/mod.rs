//! What evaluating a term can do besides giving a value or raising an error.
//!
//! Each function, predicate and declared contract is a node of a graph, with an edge to each one
//! that it runs. A node's effect is the worst that it can reach. A cycle may loop, unless each
//! round of it works on a smaller part of one value.
//!
//! A function such as `list.all` only calls what it is given. That call is charged to its caller,
//! who often knows the code.

mod inventory;
mod scan;
mod size;

use crate::Clients;
use crate::term::*;
use inventory::{Functions, Inventory};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use scan::{Code, Scan};
use std::cell::RefCell;
use std::rc::Rc;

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
    functions: Rc<Functions>,
    /// The contracts that an `assume` vouches for.
    assumed: FxHashSet<Contract>,
    /// Whether a blame variable can outlive the check that made it without stopping the run.
    has_alternatives: bool,
    contracts: RefCell<FxHashMap<Contract, Effect>>,
}

/// The effect of each piece of code.
fn solve(inventory: &Inventory, assumed: &FxHashSet<Contract>) -> FxHashMap<Code, Effect> {
    let mut graph = DiGraphMap::<Code, (), FxBuildHasher>::default();
    let mut scans: FxHashMap<Code, Scan> = FxHashMap::default();
    for (code, definition) in &inventory.definitions {
        let scan = scans.entry(*code).or_insert_with(|| Scan::new(&inventory.functions, assumed));
        scan.follows_arguments = !matches!(code, Code::Predicate(_) | Code::Def(_));
        let before = scan.runs.len();
        scan.definition(inventory.tables, definition);
        graph.add_node(*code);
        scan.runs[before..].iter().for_each(|run| _ = graph.add_edge(*code, run.code, ()));
    }
    let mut known = FxHashMap::default();
    for cycle in kosaraju_scc(&graph) {
        // Recursion among declared contracts alone follows the data, and so it ends.
        let recurs = cycle.len() > 1 || graph.contains_edge(cycle[0], cycle[0]);
        let only_passes =
            |code: &Code| matches!(code, Code::Def(_) | Code::Param(_) | Code::Argument(_));
        let runs_code = !cycle.iter().all(only_passes);
        let loops = recurs && runs_code && !size::descends(&cycle, &scans);
        let own = cycle.iter().map(|code| scans.get(code).map_or(Effect::Wild, |it| it.effect));
        let reached = cycle.iter().flat_map(|code| graph.neighbors(*code));
        let worst = own.chain(reached.filter_map(|code| known.get(&code).copied()));
        let effect = worst.fold(if loops { Effect::Pure } else { Effect::Quiet }, Effect::max);
        known.extend(cycle.into_iter().map(|code| (code, effect)));
    }
    known
}

impl Effects {
    /// Works them out for a whole program.
    pub fn of(program: &Program) -> Effects {
        Effects::for_clients(program, Clients::None)
    }

    /// Works them out for a program that `clients` may hand values to, under any contracts.
    pub fn for_clients(program: &Program, clients: Clients) -> Effects {
        let inventory = Inventory::of(program, clients);
        let assuming = |assumed| Effects {
            clients,
            known: solve(&inventory, &assumed),
            functions: inventory.functions.clone(),
            assumed,
            has_alternatives: inventory.has_alternatives || clients.exist(),
            contracts: RefCell::default(),
        };
        let plain = assuming(FxHashSet::default());
        let sides = program.items.iter().flat_map(|item| match &item.decl {
            Decl::Assume(a, b) => vec![a, b],
            _ => Vec::new(),
        });
        // A check can end without blame and still rule out one side of a union, by a call.
        let sides = sides.filter(|side| plain.is_repeatable(side));
        let assumed: FxHashSet<_> =
            sides.flat_map(|side| [side.clone(), program.tables.unalias(side)]).collect();
        if assumed.is_empty() { plain } else { assuming(assumed) }
    }

    /// Who can use the program besides itself.
    pub fn clients(&self) -> Clients {
        self.clients
    }

    fn measure(&self, work: impl FnOnce(&mut Scan)) -> Effect {
        let mut scan = Scan::new(&self.functions, &self.assumed);
        work(&mut scan);
        let effect = |code| self.known.get(&code).copied().unwrap_or(Effect::Wild);
        scan.runs.iter().map(|run| effect(run.code)).fold(scan.effect, Effect::max)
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
        let is_check = |code: &Code| matches!(code, Code::Predicate(_) | Code::Argument(_));
        let predicates = self.known.iter().filter(|(code, _)| is_check(code));
        predicates.map(|(_, effect)| *effect).max().unwrap_or(Effect::Quiet)
    }

    /// Whether a second check of one value, after one that passed, can make no difference.
    ///
    /// This takes the value to be under the same monitors.
    pub fn is_repeatable(&self, contract: &Contract) -> bool {
        !self.has_alternatives || self.of_contract(contract) < Effect::Wild
    }
}
