//! JSON inputs, made from the contracts that a program puts on `input` and on its fields.

use crate::sample::{Sampler, arrows, declared_assertions};
use calculus::term::*;
use calculus::{Party, Span};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Different inputs out of so many `draws`, as JSON text; just null if the program reads none.
/// The first aims to meet the program's contracts, and one in three to break one.
pub fn inputs(program: &Program, seed: u64, draws: usize) -> Vec<String> {
    let demands = Demands::of(program);
    if demands.is_empty() {
        return vec!["null".into()];
    }
    let (mut sampler, mut seen) = (Sampler::new(program, seed), BTreeSet::new());
    let drawn = (0..draws).map(|round| sampler.draw(round % 3 == 2, |it| demands.draw(it)));
    drawn.map(|input| json(&input).to_string()).filter(|it| seen.insert(it.clone())).collect()
}

/// The keys that lead from `input` to a part of it.
type Path = Vec<Name>;

/// What a program asks of each part of its input that it uses. Outer parts come first.
pub struct Demands {
    parts: BTreeMap<Path, Vec<Contract>>,
    /// The assertions on those parts.
    asserted: BTreeSet<SiteId>,
    /// Those on the functions that get them.
    guards: BTreeSet<SiteId>,
}

impl Demands {
    pub fn of(program: &Program) -> Demands {
        let mut names: HashMap<Var, Path> = HashMap::from([(Var::INPUT, Path::new())]);
        program.for_each_decl(&mut |decl| {
            if let Decl::Let(var, value) = decl {
                names.extend(path_of(value, &names).map(|path| (*var, path)));
            }
        });
        let declared: HashMap<_, _> = declared_assertions(program).into_iter().collect();
        let (mut asserted, mut guards) = (BTreeSet::new(), BTreeSet::new());
        let mut demands: BTreeMap<Path, Vec<Contract>> = BTreeMap::new();
        let mut demand = |expr: &Expr, contract: Option<Contract>| {
            let part = path_of(expr, &names).map(|path| demands.entry(path).or_default());
            part.map(|part| part.extend(contract)).is_some()
        };
        program.for_each_expr(&mut |expr| match &expr.kind {
            ExprKind::Assert(value, assertion) => {
                let is_input = demand(value, Some(assertion.contract.clone()));
                asserted.extend(is_input.then_some(assertion.site));
            }
            ExprKind::Call(callee, args) => {
                let ExprKind::Var(callee) = callee.kind else { return };
                let own = || declared.get(&callee).into_iter().flatten();
                let arrows: Vec<_> =
                    own().flat_map(|it| arrows(&program.tables, &it.contract)).collect();
                for (at, arg) in args.iter().enumerate() {
                    let domains =
                        arrows.iter().filter_map(|arrow| arrow.domains().nth(at).cloned());
                    if demand(arg, joined(Junction::Or, domains)) {
                        guards.extend(own().map(|guard| guard.site));
                    }
                }
            }
            _ => _ = demand(expr, None),
        });
        Demands { parts: demands, asserted, guards }
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    /// An input. A part that has no contract is a small natural number.
    pub fn draw(&self, sampler: &mut Sampler) -> Expr {
        let mut input = None;
        for (path, contracts) in &self.parts {
            let is_outer = || {
                self.parts.keys().any(|other| other.len() > path.len() && other.starts_with(path))
            };
            let contract = match joined(Junction::And, contracts.iter().take(8).cloned()) {
                Some(contract) => contract,
                None if is_outer() => continue,
                None => Contract::builtin(Builtin::Natural, Span::default()),
            };
            match path.split_last() {
                None => input = Some(sampler.value(&contract)),
                Some((key, outer)) => {
                    let fields = record_at(input.get_or_insert_with(empty_record), outer);
                    if let Some(fields) = fields.filter(|it| it.iter().all(|(own, _)| own != key)) {
                        fields.push((key.clone(), sampler.value(&contract)));
                    }
                }
            }
        }
        input.unwrap_or(ExprKind::Literal(Literal::Null).at(Span::default()))
    }

    /// Whether a blame may be no more than the program's way to refuse `input`.
    pub fn rejects(&self, (site, party): (SiteId, Party), input: &Expr, sampler: &Sampler) -> bool {
        let is_met = |(path, contracts): (&Path, &Vec<Contract>)| {
            let part = path.iter().try_fold(input, |record, key| match &record.kind {
                ExprKind::Record(fields) => fields.iter().find(|it| it.0 == *key).map(|it| &it.1),
                _ => None,
            });
            part.is_none_or(|part| contracts.iter().all(|it| sampler.meets(part, it) == Some(true)))
        };
        self.asserted.contains(&site)
            || party == Party::Context
                && self.guards.contains(&site)
                && !self.parts.iter().all(is_met)
    }
}

fn joined(junction: Junction, contracts: impl Iterator<Item = Contract>) -> Option<Contract> {
    contracts.reduce(|a, b| junction.of(a, b, Span::default()))
}

fn path_of(expr: &Expr, names: &HashMap<Var, Path>) -> Option<Path> {
    match &expr.kind {
        ExprKind::Var(var) => names.get(var).cloned(),
        ExprKind::Assert(value, _) => path_of(value, names),
        ExprKind::Field(record, key) => {
            let mut path = path_of(record, names)?;
            path.push(key.clone());
            Some(path)
        }
        _ => None,
    }
}

fn empty_record() -> Expr {
    ExprKind::Record(Vec::new()).at(Span::default())
}

/// The fields of the record at a path, which is made if it is missing.
fn record_at<'v>(root: &'v mut Expr, path: &[Name]) -> Option<&'v mut Vec<(Name, Expr)>> {
    let ExprKind::Record(fields) = &mut root.kind else { return None };
    let Some((key, rest)) = path.split_first() else { return Some(fields) };
    let at = fields.iter().position(|(own, _)| own == key).unwrap_or_else(|| {
        fields.push((key.clone(), empty_record()));
        fields.len() - 1
    });
    record_at(&mut fields[at].1, rest)
}

/// A generated value as JSON. What JSON cannot hold becomes null.
pub fn json(value: &Expr) -> Value {
    match &value.kind {
        ExprKind::Literal(literal) => {
            serde_json::from_str(&literal.to_string()).unwrap_or_default()
        }
        ExprKind::List(items, _) => items.iter().map(json).collect(),
        ExprKind::Record(fields) => fields.iter().map(|(key, it)| (&**key, json(it))).collect(),
        _ => Value::Null,
    }
}
