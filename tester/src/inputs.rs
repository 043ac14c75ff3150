//! JSON inputs, made from the contracts that a program puts on `input` and on its fields.

use crate::sample::{Sampler, arrows, declared_contracts};
use calculus::Span;
use calculus::term::*;
use serde_json::{Map, Value};
use std::collections::{BTreeMap, HashMap};

/// The keys that lead from `input` to a part of it.
type Path = Vec<Name>;

/// What a program asks of each part of its input that it uses. Outer parts come first.
pub struct Demands(BTreeMap<Path, Vec<Contract>>);

impl Demands {
    pub fn of(program: &Program) -> Demands {
        let mut names: HashMap<Var, Path> = HashMap::from([(Var::INPUT, Path::new())]);
        program.for_each_decl(&mut |decl| {
            if let Decl::Let(var, value) = decl {
                names.extend(path_of(value, &names).map(|path| (*var, path)));
            }
        });
        let declared: HashMap<_, _> = declared_contracts(program).into_iter().collect();
        let mut demands: BTreeMap<Path, Vec<Contract>> = BTreeMap::new();
        let mut demand = |expr: &Expr, contract: Option<Contract>| {
            if let Some(path) = path_of(expr, &names) {
                demands.entry(path).or_default().extend(contract);
            }
        };
        program.for_each_expr(&mut |expr| match &expr.kind {
            ExprKind::Assert(value, assertion) => demand(value, Some(assertion.contract.clone())),
            ExprKind::Call(callee, args) => {
                let ExprKind::Var(callee) = callee.kind else { return };
                let contracts = declared.get(&callee).into_iter().flatten();
                let arrows: Vec<_> = contracts.flat_map(|it| arrows(&program.tables, it)).collect();
                for (at, arg) in args.iter().enumerate() {
                    let domains =
                        arrows.iter().filter_map(|arrow| arrow.domains().nth(at).cloned());
                    demand(arg, joined(Junction::Or, domains));
                }
            }
            _ => demand(expr, None),
        });
        Demands(demands)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// An input. A part that has no contract is a small natural number.
    pub fn draw(&self, sampler: &mut Sampler) -> String {
        let mut input = None;
        for (path, contracts) in &self.0 {
            let is_outer =
                || self.0.keys().any(|other| other.len() > path.len() && other.starts_with(path));
            let contract = match joined(Junction::And, contracts.iter().take(8).cloned()) {
                Some(contract) => contract,
                None if is_outer() => continue,
                None => Contract::builtin(Builtin::Natural, Span::default()),
            };
            let mut make = || json(&sampler.value(&contract));
            match path.split_last() {
                None => input = Some(make()),
                Some((key, outer)) => {
                    let root = input.get_or_insert_with(|| Map::new().into());
                    if let Some(fields) = record_at(root, outer) {
                        fields.entry(&**key).or_insert_with(make);
                    }
                }
            }
        }
        input.unwrap_or_default().to_string()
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

fn record_at<'v>(root: &'v mut Value, path: &[Name]) -> Option<&'v mut Map<String, Value>> {
    path.iter().try_fold(root.as_object_mut()?, |fields, key| {
        fields.entry(&**key).or_insert_with(|| Map::new().into()).as_object_mut()
    })
}

/// A generated value as JSON. What JSON cannot hold becomes null.
fn json(value: &Expr) -> Value {
    match &value.kind {
        ExprKind::Literal(literal) => {
            serde_json::from_str(&literal.to_string()).unwrap_or_default()
        }
        ExprKind::List(items, _) => items.iter().map(json).collect(),
        ExprKind::Record(fields) => fields.iter().map(|(key, it)| (&**key, json(it))).collect(),
        _ => Value::Null,
    }
}
