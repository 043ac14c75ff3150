//! Terms of a region as text, for `--explain`.

use super::{Alternative, Blame, Builder, Decision, Fork, Op, Path, Side, Slot, Step, Term};
use calculus::print_contract;
use calculus::term::{Builtin, Contract, ContractKind, Link, Program};

/// What the slots and the given variables of a region are called.
pub struct Names<'a> {
    pub program: &'a Program,
    pub slots: Vec<String>,
    pub origins: Vec<String>,
}

impl Names<'_> {
    /// A term, as near to lcon as it can be. A blame variable is shown as the path to it.
    pub fn show(&self, term: &Term) -> String {
        let mut row = self.slots.clone();
        let last = self.run(term, &mut row);
        let changed = (0..row.len()).filter(|at| row[*at] != self.slots[*at]);
        let changed: Vec<_> = changed.map(|at| row[at].as_str()).collect();
        match changed.is_empty() {
            true => last.map_or_else(|| "…".into(), |slot| row[slot.0].clone()),
            false => changed.join(", "),
        }
    }

    /// Writes what a term does into the text of each slot; gives the slot that it ends with.
    fn run(&self, term: &Term, row: &mut Vec<String>) -> Option<Slot> {
        let Term::Apply(op, children) = term else { return (row.len() == 1).then_some(Slot::HEAD) };
        let result = Slot(row.len() - 1);
        if *op == Op::Branch {
            let branches: Vec<_> = children.iter().map(|child| self.show(child)).collect();
            row[0] = format!("(if … then {})", branches.join(" else "));
            return Some(Slot::HEAD);
        }
        children.iter().for_each(|child| _ = self.run(child, row));
        let (slot, text) = match op {
            Op::Row | Op::Branch | Op::Name(_) => return Some(Slot::HEAD),
            Op::Check(step) => (step.slot, format!("{} {}", row[step.slot.0], self.step(step))),
            Op::Call => (result, self.call(row)),
            Op::Either(fork) => {
                let slot = fork.step.slot;
                (slot, format!("{} {}", row[slot.0], self.fork(fork)))
            }
            Op::Cases(fork) => (result, format!("{} {}", self.call(row), self.fork(fork))),
            Op::Dispatch(step, decision) => {
                (result, self.decision(step, decision, &self.take(row)))
            }
            Op::Operate => (Slot::HEAD, format!("operand({})", row[0])),
            Op::Meets(contract) => {
                (Slot::HEAD, format!("{} meets {}", row[0], self.atom(contract)))
            }
            Op::Build(builder) => (result, self.built(builder, row)),
            Op::Select(key) => (result, format!("({}).{key}", self.take(row)[0])),
            Op::Truth(truth) => (Slot::HEAD, truth.to_string()),
            Op::Fun => (Slot::HEAD, self.function(row)),
        };
        row[slot.0] = text;
        Some(slot)
    }

    /// The text of the row, which starts afresh.
    fn take(&self, row: &mut Vec<String>) -> Vec<String> {
        std::mem::replace(row, self.slots.clone())
    }

    fn call(&self, row: &mut Vec<String>) -> String {
        let row = self.take(row);
        let arguments = row[1..row.len() - 1].join(", ");
        match row[0] == self.slots[0] {
            true => format!("{}({arguments})", row[0]),
            false => format!("({})({arguments})", row[0]),
        }
    }

    fn built(&self, builder: &Builder, row: &mut Vec<String>) -> String {
        let row = self.take(row);
        let parts = &row[1..row.len() - 1];
        match builder {
            Builder::Record(keys) => {
                let fields: Vec<_> =
                    keys.iter().zip(parts).map(|(key, part)| format!("{key}: {part}")).collect();
                format!("{{{}}}", fields.join(", "))
            }
            Builder::List => format!("[{}]", parts.join(", ")),
            Builder::Data(ctor) => {
                format!("{}({})", self.program.tables[*ctor].name, parts.join(", "))
            }
        }
    }

    fn function(&self, row: &mut Vec<String>) -> String {
        let (row, last) = (self.take(row), self.slots.len() - 1);
        let entry = (1..last).filter(|at| row[*at] != self.slots[*at]).map(|at| row[at].as_str());
        let body: Vec<_> = entry.chain([row[last].as_str()]).collect();
        format!("(fun ({}) => {})", self.slots[1..last].join(", "), body.join("; "))
    }

    fn step(&self, step: &Step) -> String {
        format!("{} {}", self.at(step), print_contract(self.program, &step.contract))
    }

    fn at(&self, step: &Step) -> String {
        let targets: Vec<_> = step.targets.iter().map(|target| self.blame(target)).collect();
        match step.target().map(|target| &target.path) {
            Some(Path::Label(_)) => "@".into(),
            Some(Path::Root(_)) => format!("@[{}]", targets[0]),
            _ => format!("@<{}>", targets.join(", ")),
        }
    }

    fn blame(&self, blame: &Blame) -> String {
        let sign = if blame.inverted { "!" } else { "" };
        match &blame.path {
            Path::Label(given) | Path::Root(given) | Path::Var(given) => {
                format!("{sign}{}", self.origins[given.0])
            }
            Path::Side(split, side) => {
                let part = match (split.link, side) {
                    (Link::Call, Side::Left) => "domain",
                    (Link::Call, Side::Right) => "range",
                    (_, Side::Left) => "left",
                    (_, Side::Right) => "right",
                };
                format!("{sign}{part}({})", self.blame(&split.step.targets[0]))
            }
        }
    }

    fn atom(&self, contract: &Contract) -> String {
        let text = print_contract(self.program, contract);
        match contract.kind() {
            ContractKind::Junction(..) | ContractKind::Arrow(_) => format!("({text})"),
            _ => text,
        }
    }

    fn fork(&self, fork: &Fork) -> String {
        let alternative = |Alternative { tests, range }: &Alternative| {
            let test =
                |(slot, test): &(Slot, _)| format!("{}: {}", self.slots[slot.0], self.atom(test));
            let tests = format!("({})", tests.iter().map(test).collect::<Vec<_>>().join(", "));
            if range.is(Builtin::Any) { tests } else { format!("{tests} -> {}", self.atom(range)) }
        };
        let alternatives: Vec<_> = fork.alternatives.iter().map(alternative).collect();
        format!("{} fork {{ {} }}", self.at(&fork.step), alternatives.join(", "))
    }

    fn decision(&self, step: &Step, decision: &Decision, row: &[String]) -> String {
        match decision {
            Decision::Test { slot, contract, yes, no } => {
                let [yes, no] = [yes, no].map(|branch| self.decision(step, branch, row));
                format!(
                    "if {} meets {} then {yes} else {no}",
                    self.slots[slot.0],
                    self.atom(contract)
                )
            }
            Decision::Call(Alternative { tests, range }) => {
                let mut row = row.to_vec();
                for (slot, test) in tests {
                    let step = step.part(*slot, step.targets[0].invert(), test.clone());
                    row[slot.0] += &format!(" {}", self.step(&step));
                }
                match range.is(Builtin::Any) {
                    true => self.call(&mut row),
                    false => {
                        format!("{} {}", self.call(&mut row), self.step(&step.with(range.clone())))
                    }
                }
            }
        }
    }
}
