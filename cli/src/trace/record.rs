//! Chooses the steps of a trace.
//!
//! The program runs twice. The first run finds the outcome and the constraints that lead to blame,
//! so that the second can show those steps however late they come.

use super::words::{self, Failure};
use super::{Entry, Shown, Trace, View};
use calculus::step::{self, Constraints, Form, Rule, Stepper, Truths, Variable};
use calculus::term::Program;
use calculus::value::abridge;
use lcon::{Invalid, Source};
use std::collections::{BTreeMap, BTreeSet};

/// The most constraints that are followed in search of the causes of blame.
const MOST_CAUSES: usize = 60;
/// The most new constraints, or variables not shown before, that one step lists.
const MOST_LISTED: usize = 24;

impl Trace {
    pub fn of(program: &Program, input: &Source, view: View) -> Result<Trace, Invalid> {
        input.check()?;
        let input = step::read_json(input.json()?).map_err(|why| Invalid::new(why.to_string()))?;
        let start = Stepper::new(program, input, view.monitor, view.fuel.or(Some(View::FUEL)));
        let mut whole = start.clone();
        let (steps, run) = whole.finish();
        let causes = Causes::of(whole.constraints());
        let mut recorder = Recorder {
            program,
            stepper: start,
            entries: Vec::new(),
            truths: BTreeMap::new(),
            failure: None,
        };
        recorder.record(view, steps, &causes);
        let failure = recorder.failure.as_ref();
        let verdict = words::verdict(&run.outcome, whole.constraints(), failure);
        Ok(Trace { entries: recorder.entries, steps, run, verdict })
    }
}

/// The root that is blamed, and the places in the list of the constraints that made it false.
#[derive(Default)]
struct Causes {
    root: Option<Variable>,
    constraints: BTreeSet<usize>,
}

impl Causes {
    fn of(constraints: &Constraints) -> Causes {
        let list = constraints.list();
        let Some(last) = list.len().checked_sub(1).filter(|_| constraints.blame().is_some()) else {
            return Causes::default();
        };
        let chain: Vec<_> = words::upward(constraints, last).collect();
        let root = chain.last().map(|at| list[*at].variable);
        let mut causes: BTreeSet<_> = chain.into_iter().take(MOST_CAUSES / 2).collect();
        // A constraint comes after the one above it, so one pass finds the other failed branches.
        for (at, constraint) in list.iter().enumerate() {
            let above = constraints.parent(constraint.variable);
            let is_below = Some(constraint.variable) == root
                || above.is_some_and(|above| causes.contains(&above));
            if is_below && constraint.truths != Truths::BOTH && causes.len() < MOST_CAUSES {
                causes.insert(at);
            }
        }
        Causes { root, constraints: causes }
    }
}

/// How many constraints and variables there were before a step.
#[derive(Clone, Copy)]
struct Mark {
    constraints: usize,
    variables: usize,
}

struct Recorder<'p> {
    program: &'p Program,
    stepper: Stepper<'p>,
    entries: Vec<Entry>,
    /// The truths of the variables shown so far, as they were last shown.
    truths: BTreeMap<Variable, Truths>,
    failure: Option<Failure>,
}

impl Recorder<'_> {
    fn mark(&self) -> Mark {
        let constraints = self.stepper.constraints();
        Mark { constraints: constraints.list().len(), variables: constraints.variables().len() }
    }

    fn record(&mut self, view: View, steps: u64, causes: &Causes) {
        let mut left = view.limit;
        for number in 1..=steps {
            if left == 0 && causes.root.is_none() {
                return self.entries.push(Entry::Cut(steps - number + 1));
            }
            let before = self.mark();
            let Some(rule) = self.stepper.next() else { return };
            let after = self.mark();
            let is_cause = rule == Rule::Blame
                || causes.root.is_some_and(|root| {
                    (before.variables..after.variables).contains(&root.index())
                })
                || causes.constraints.range(before.constraints..after.constraints).next().is_some();
            let is_plain = !view.all && !rule.is_contract() && rule != Rule::Raise;
            match self.entries.last_mut() {
                Some(Entry::Folded(length, _)) if is_plain => *length += 1,
                Some(Entry::Cut(length)) if !is_cause => *length += 1,
                _ if left == 0 && !is_cause => self.entries.push(Entry::Cut(1)),
                _ => {
                    let shown = Box::new(self.show(number, rule, before));
                    self.entries.push(if is_plain {
                        Entry::Folded(1, shown)
                    } else {
                        Entry::Step(shown)
                    });
                    left = left.saturating_sub(usize::from(!is_plain));
                }
            }
        }
    }

    fn show(&mut self, number: u64, rule: Rule, before: Mark) -> Shown {
        let Program { tables, sources, .. } = self.program;
        let (step, constraints) = (self.stepper.describe(), self.stepper.constraints());
        let list = constraints.list();
        let fresh = constraints.variables().skip(before.variables).take(MOST_LISTED);
        let roots: Vec<_> = fresh
            .filter_map(|root| {
                Some((
                    root,
                    abridge(&tables.label(constraints.label(root)?, sources), words::BRIEF),
                ))
            })
            .collect();
        let added = (before.constraints..list.len()).take(MOST_LISTED);
        let added: Vec<_> = added.map(|at| (list[at].variable, list[at].form)).collect();

        let changed = self.changes(&added);
        let constraints = self.stepper.constraints();

        let has_failed = added.last().is_some_and(|(_, form)| *form == Form::Outcome(false));
        if has_failed {
            self.failure = Some(step.checked.clone().map_or(Failure::Arity, Failure::Check));
        }
        let failure = self.failure.as_ref().filter(|_| has_failed);
        let note = failure.map(|failure| words::fate(constraints, failure, &changed));
        let place = step.span.map(|span| sources.place(span));
        Shown { number, rule, place, roots, added, changed, note, step }
    }

    /// The truths that differ from those shown last, now that `added` is in the list.
    fn changes(&mut self, added: &[(Variable, Form)]) -> Vec<(Variable, Truths)> {
        for variable in added.iter().flat_map(|(variable, form)| form.parts().chain([*variable])) {
            self.truths.entry(variable).or_insert(Truths::BOTH);
        }
        let (constraints, shown) = (self.stepper.constraints(), &self.truths);
        let is_new = |variable: &Variable| {
            constraints.truths(*variable) != *shown.get(variable).unwrap_or(&Truths::BOTH)
        };
        // Truths change only above a new constraint, unless steps were left out.
        let mut changed = BTreeSet::new();
        if let Some(Entry::Cut(_)) = self.entries.last() {
            changed.extend(shown.keys().copied().filter(is_new));
        }
        if !added.is_empty() {
            let list = constraints.list();
            let above = words::upward(constraints, list.len() - 1).map(|at| list[at].variable);
            for (height, variable) in above.take_while(is_new).enumerate() {
                if height < MOST_LISTED || shown.contains_key(&variable) {
                    changed.insert(variable);
                }
            }
        }
        let changed: Vec<_> =
            changed.into_iter().rev().map(|it| (it, constraints.truths(it))).collect();
        self.truths.extend(changed.iter().copied());
        changed
    }
}
