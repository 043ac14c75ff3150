//! Runs that blame a program's own code, and not its client or its input.
//!
//! Blame alone does not say who is meant: the context of an export may be the module itself. So
//! the generated client puts each export under a second copy of its contract. Whatever the client
//! does wrong meets that copy first, and all other blame is the module's.

use crate::clients::{bare_calls, spelled};
use crate::inputs::{Demands, json};
use crate::sample::{Sampler, declared_assertions};
use crate::smaller::shrink;
use calculus::term::*;
use calculus::{Interrupt, Outcome, Party, Span};
use runtime::Config;
use std::collections::BTreeSet;

/// The work of one search. A run costs the size of the program, and its fuel if it uses that up.
const BUDGET: usize = 1_500_000;

/// The least that a run costs.
const RUN: usize = 500;

/// The calls of a run. The later figures are for a program that needs them on every input.
const FUEL: [usize; 3] = [5_000, 100_000, 1_000_000];

/// How often each export is called and an input is drawn, at most.
const ROUNDS: usize = 1000;

/// The most counterexamples that are sought, and the most runs that shrink one.
const ENOUGH: usize = 5;
const SHRINKS: usize = 300;

/// A run that blames a program's own code.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The label that is blamed.
    pub label: String,
    /// The party that is blamed.
    pub party: Party,
    /// The assertion that has the label.
    pub span: Span,
    /// What brings it about.
    pub stimulus: Stimulus,
}

/// What a program is given from outside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stimulus {
    /// An expression over the module's exports, which keeps to their contracts.
    Call(String),
    /// The JSON text of `input`.
    Input(String),
}

/// Searches the main module of `program`, under the `lax` monitor and within a counted budget.
/// Each counterexample is small, has been run, and blames another assertion or party.
///
/// Give it the program as it was loaded: a call may need parts of the standard library that
/// [`calculus::prepare`] takes out.
pub fn counterexamples(program: &Program) -> Vec<Counterexample> {
    some_counterexamples(program, ROUNDS)
}

/// As [`counterexamples`], with at most so many inputs, and as many calls of each export.
pub fn some_counterexamples(program: &Program, rounds: usize) -> Vec<Counterexample> {
    let (mut tried, mut sampler) = (BTreeSet::new(), Sampler::new(program, 0));
    let mut search = Search::new(program, &mut sampler.tables);
    let demands = Demands::of(program);
    for round in 0..rounds {
        Interrupt::check();
        sampler.probe(round);
        if round == 0 || !demands.is_empty() {
            let input = sampler.draw(false, |it| demands.draw(it));
            if tried.insert(json(&input).to_string()) {
                search.try_input(input, &demands, &sampler);
            }
        }
        // A module that fails as it is loaded cannot be called.
        let calls = search.input.is_some().then(|| bare_calls(&mut sampler, false));
        search.learn_names(&sampler.tables);
        for call in calls.into_iter().flatten() {
            if !search.is_over() && tried.insert(spelled(&search.program, &call)) {
                search.try_call(call);
            }
        }
        if search.is_over() {
            break;
        }
    }
    search.found
}

/// Who is blamed, and under which assertion.
type Blame = (SiteId, Party);

struct Search<'p> {
    original: &'p Program,
    /// The program that runs, with the result that is being tried.
    program: Program,
    /// The client's name for each export, and the declarations that guard those names.
    names: Substitution,
    guards: Vec<Decl>,
    /// The assertion of those guards.
    client: SiteId,
    /// An input on which the module loads.
    input: Option<String>,
    fuel: usize,
    price: usize,
    left: usize,
    blamed: Vec<Blame>,
    found: Vec<Counterexample>,
}

impl<'p> Search<'p> {
    /// `tables` are those of the calls that it will get.
    fn new(original: &'p Program, tables: &mut Tables) -> Search<'p> {
        let mut size = 0;
        original.for_each_expr(&mut |_| size += 1);
        let site = Site { label: "".into(), span: Span::default(), contract: None, declares: None };
        let client = tables.add_site(site);
        let (mut names, mut guards) = (Substitution::default(), Vec::new());
        let exports = declared_assertions(original).into_iter();
        for (var, contracts) in exports.filter(|(var, _)| original.is_public(*var)) {
            let targets = vec![Target::root(client)];
            let guard = |own: &Assertion| Assertion {
                site: client,
                targets: targets.clone(),
                ..own.clone()
            };
            let export = ExprKind::Var(var).at(Span::default());
            let name = tables.local("_", Span::default());
            names.bind(var, Atom::Var(name));
            guards.push(Decl::Let(
                name,
                contracts.into_iter().map(guard).fold(export, Expr::asserted),
            ));
        }
        let program = Program { tables: tables.clone(), ..original.clone() };
        let (fuel, price, left) = (FUEL[0], size.max(RUN), BUDGET);
        let (input, blamed, found) = Default::default();
        Search { original, program, names, guards, client, input, fuel, price, left, blamed, found }
    }

    fn is_over(&self) -> bool {
        self.left == 0 || self.found.len() >= ENOUGH
    }

    /// Takes in the parameters of the callbacks that have been made.
    fn learn_names(&mut self, tables: &Tables) {
        for var in tables.vars().skip(self.program.tables.vars().len()) {
            self.program.tables.add_var(tables[var].clone());
        }
    }

    fn run(&mut self, result: Option<Expr>, input: &str) -> Option<runtime::Run> {
        Interrupt::check();
        let fuel = Some(self.fuel as u64);
        let config = Config { fuel, max_memory: 1 << 26, lean: true, ..Config::default() };
        self.program.result = result;
        let run = runtime::run(&self.program, Some(input), &config).ok()?;
        let waste = if let Outcome::Limit(_) = run.outcome { self.fuel } else { 0 };
        self.left = self.left.saturating_sub(self.price + waste);
        Some(run)
    }

    fn blame(&mut self, result: Option<Expr>, input: &str) -> Option<Blame> {
        let run = self.run(result, input)?;
        let Outcome::Blame { party, .. } = run.outcome else { return None };
        Some((run.site?, party))
    }

    fn try_input(&mut self, input: Expr, demands: &Demands, sampler: &Sampler) {
        if self.input.is_none() {
            self.try_loading(json(&input).to_string());
        }
        let blame = |search: &mut Self, input: &Expr| {
            let blame = search.blame(search.original.result.clone(), &json(input).to_string())?;
            (!demands.rejects(blame, input, sampler)).then_some(blame)
        };
        if let Some((blamed, input)) = self.smallest(input, blame) {
            self.note(blamed, Stimulus::Input(json(&input).to_string()));
        }
    }

    /// Keeps an input for the calls if the module's declarations run on it.
    fn try_loading(&mut self, input: String) {
        let price = self.price;
        for (fuel, least) in FUEL.into_iter().zip([0].into_iter().chain(FUEL)) {
            (self.fuel, self.price) = (fuel, price + least);
            match self.run(None, &input).map(|run| run.outcome) {
                Some(Outcome::Value(_)) => return self.input = Some(input),
                Some(Outcome::Limit(_)) if self.left > 0 => {}
                _ => break,
            }
        }
        (self.fuel, self.price) = (FUEL[0], price);
    }

    fn try_call(&mut self, call: Expr) {
        let input = self.input.clone().unwrap_or_default();
        let blame = |search: &mut Self, call: &Expr| {
            let mut guarded = call.clone();
            search.names.expr(&mut guarded);
            let mut used = BTreeSet::new();
            guarded.for_each_use(&mut |var, _| _ = used.insert(var));
            let is_used = |guard: &&Decl| guard.binders().iter().any(|var| used.contains(var));
            let guards = search.guards.iter().filter(is_used).cloned().collect();
            let blame = search.blame(Some(guarded.after(guards)), &input)?;
            // The second copy runs each predicate again, which must not be what fails.
            (blame.0 != search.client && search.blame(Some(call.clone()), &input)? == blame)
                .then_some(blame)
        };
        if let Some((blamed, call)) = self.smallest(call, blame) {
            self.note(blamed, Stimulus::Call(spelled(&self.program, &call)));
        }
    }

    /// The blame that `expr` brings about, if that is new, and the least that does so too.
    fn smallest(
        &mut self,
        expr: Expr,
        blame: impl Fn(&mut Self, &Expr) -> Option<Blame>,
    ) -> Option<(Blame, Expr)> {
        let blamed = blame(self, &expr).filter(|it| !self.blamed.contains(it))?;
        let mut tries = 0..SHRINKS.min(BUDGET / self.price);
        let fails = |expr: &Expr| tries.next().is_some() && blame(self, expr) == Some(blamed);
        Some((blamed, shrink(expr, fails)))
    }

    fn note(&mut self, (site, party): Blame, stimulus: Stimulus) {
        let Program { tables, sources, .. } = self.original;
        let (label, span) = (tables.label(site, sources), tables[site].span);
        self.blamed.push((site, party));
        self.found.push(Counterexample { label, party, span, stimulus });
    }
}
