//! The totals of many programs.

use crate::case::Examined;
use crate::promise::{Breach, Verdict};
use crate::trial::Trial;
use crate::variant::Variant;
use script::{Invalid, Outcome, Rule};
use std::collections::BTreeMap;

/// A kind of failure, and the first program that showed it.
#[derive(Clone, Debug)]
pub struct Fault {
    /// What broke its promise, and how; none if the original itself could not be run.
    pub breach: Option<(Variant, Breach)>,
    /// The place of that program in its series.
    pub index: u64,
    /// How many programs failed so.
    pub programs: u64,
}

/// The totals of a series of programs. They do not depend on the order of adding.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// How many programs there were.
    pub programs: u64,
    /// How many inputs they ran on.
    pub inputs: u64,
    /// How many of the originals ended in a value, on their first input.
    pub values: u64,
    /// In blame.
    pub blames: u64,
    /// In an error.
    pub errors: u64,
    /// Not at all.
    pub endless: u64,
    /// How many lost a violation in the one way that shallow checks allow: a client's predicate
    /// under `lax` called an export without its monitor. Only [`Variant::Trusting`] can.
    pub excused: u64,
    /// In how many programs each rule fired.
    pub fired: BTreeMap<Rule, u64>,
    /// The failures, in the order of their first programs.
    pub faults: Vec<Fault>,
}

impl Tally {
    /// The totals of the one program at `index`.
    pub fn of(index: u64, examined: Result<Examined, Invalid>) -> Tally {
        let mut tally = Tally { programs: 1, ..Tally::default() };
        let Ok(examined) = examined else {
            return Tally { faults: vec![Fault { breach: None, index, programs: 1 }], ..tally };
        };
        match examined.outcome() {
            Some(Outcome::Value(_)) => tally.values = 1,
            Some(Outcome::Blame { .. }) => tally.blames = 1,
            Some(Outcome::Error(_)) => tally.errors = 1,
            _ => tally.endless = 1,
        }
        let is_excused = |trial: &Trial| {
            let mut rows = trial.rows.iter().filter(|row| row.variant == Variant::Trusting);
            matches!(trial.original.outcome, Outcome::Blame { .. })
                && rows.any(|row| row.verdict == Verdict::Undecided)
        };
        tally.excused = examined.trials.iter().any(is_excused).into();
        tally.inputs = examined.trials.len() as u64;
        tally.fired.extend(examined.fired.iter().map(|rule| (*rule, 1)));
        tally.faults.extend(examined.breach().map(|it| Fault {
            breach: Some(it),
            index,
            programs: 1,
        }));
        tally
    }

    /// The totals of both.
    pub fn merge(mut self, other: Tally) -> Tally {
        self.programs += other.programs;
        self.inputs += other.inputs;
        self.values += other.values;
        self.blames += other.blames;
        self.errors += other.errors;
        self.endless += other.endless;
        self.excused += other.excused;
        for (rule, programs) in other.fired {
            *self.fired.entry(rule).or_default() += programs;
        }
        for fault in other.faults {
            match self.faults.iter_mut().find(|known| known.breach == fault.breach) {
                Some(known) => {
                    known.index = known.index.min(fault.index);
                    known.programs += fault.programs;
                }
                None => self.faults.push(fault),
            }
        }
        self.faults.sort_by_key(|fault| fault.index);
        self
    }
}
