//! What the tester and its workers say to each other: one line of JSON at a time.
//!
//! Both run the same build, so a value of a closed set travels as its place in a list of them.

use crate::origin::Origin;
use crate::promise::Breach;
use crate::sketch::{MONITORS, Module, Sketch};
use crate::tally::{Fault, Tally};
use crate::variant::Variant;
use script::{Cache, Monitor, Policy, Rule};
use serde::{Deserialize, Serialize};
use std::marker::PhantomData;

#[derive(Serialize, Deserialize)]
pub struct Request {
    pub job: Job,
    pub without: Vec<One<Rule>>,
    pub trusts_clients: bool,
    /// The processor time after which the worker is ended.
    pub seconds: u64,
}

#[derive(Serialize, Deserialize)]
pub enum Job {
    /// Make the program of a seed, and examine it.
    Draw(u64, One<Origin>),
    /// The same for the small program at an index.
    Small(u64),
    /// Examine this program in these variants.
    Examine(Program, Vec<One<Variant>>),
    /// Say whether the reference semantics finds this program too costly to run.
    Weigh(Program),
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// lcon is about to get this program.
    Trying(Program),
    /// It is about to build or run this variant; none is the original.
    Stage(Option<One<Variant>>),
    Done(Summary),
}

/// What came of one job.
#[derive(Default, Serialize, Deserialize)]
pub struct Summary {
    /// The counts of a [`Tally`], in the order of its fields.
    counts: [u64; 7],
    fired: Vec<One<Rule>>,
    breach: Option<(One<Variant>, One<Breach>)>,
    /// Why the original could not be run.
    pub refusal: Option<String>,
    pub is_costly: bool,
}

impl Summary {
    pub fn of(tally: &Tally, refusal: Option<String>) -> Summary {
        let Tally { programs, inputs, values, blames, errors, endless, excused, .. } = *tally;
        let breach = tally.faults.first().and_then(|fault| fault.breach);
        Summary {
            counts: [programs, inputs, values, blames, errors, endless, excused],
            fired: tally.fired.keys().copied().map(One::of).collect(),
            breach: breach.map(|(variant, breach)| (One::of(variant), One::of(breach))),
            refusal,
            is_costly: false,
        }
    }

    pub fn breach(&self) -> Option<(Variant, Breach)> {
        self.breach.as_ref().map(|(variant, breach)| (variant.get(), breach.get()))
    }

    pub fn tally(&self, index: u64) -> Tally {
        let [programs, inputs, values, blames, errors, endless, excused] = self.counts;
        let fired = self.fired.iter().map(|rule| (rule.get(), 1)).collect();
        let fault = Fault { breach: self.breach(), index, programs: 1 };
        let failed = fault.breach.is_some() || self.refusal.is_some();
        let faults = failed.then_some(fault).into_iter().collect();
        Tally { programs, inputs, values, blames, errors, endless, excused, fired, faults }
    }
}

/// A [`Sketch`].
#[derive(Serialize, Deserialize)]
pub struct Program {
    modules: Vec<Module>,
    inputs: Vec<String>,
    monitor: One<Monitor>,
    cache: (One<Policy>, usize, usize),
    turn: Option<u8>,
}

impl From<&Sketch> for Program {
    fn from(sketch: &Sketch) -> Program {
        let Sketch { modules, inputs, monitor, cache, turn } = sketch.clone();
        let cache = (One::of(cache.policy), cache.size, cache.depth);
        Program { modules, inputs, monitor: One::of(monitor), cache, turn }
    }
}

impl From<Program> for Sketch {
    fn from(Program { modules, inputs, monitor, cache, turn }: Program) -> Sketch {
        let cache = Cache { policy: cache.0.get(), size: cache.1, depth: cache.2 };
        Sketch { modules, inputs, monitor: monitor.get(), cache, turn }
    }
}

/// One value of a closed set.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub struct One<T>(usize, #[serde(skip)] PhantomData<T>);

pub trait Listed: Copy + PartialEq {
    fn all() -> Vec<Self>;
}

impl<T: Listed> One<T> {
    pub fn of(value: T) -> One<T> {
        One(T::all().iter().position(|it| *it == value).expect("a listed value"), PhantomData)
    }

    pub fn get(&self) -> T {
        T::all()[self.0]
    }
}

macro_rules! listed {
    ($($set:ty = $all:expr;)*) => {$(
        impl Listed for $set {
            fn all() -> Vec<$set> {
                $all.to_vec()
            }
        }
    )*};
}

listed! {
    Rule = Rule::ALL;
    Origin = Origin::ALL;
    Breach = Breach::ALL;
    Variant = Variant::all();
    Monitor = MONITORS;
    Policy = [Policy::Auto, Policy::Off, Policy::Direct, Policy::Lru];
}
