//! Programs are made and run in worker processes, so that a crash or a hang is a failure like any
//! other: it is counted, and its program is shrunk.

mod limits;
mod serve;
mod wire;
mod worker;

pub use serve::serve;

use crate::case::Case;
use crate::origin::Series;
use crate::promise::Breach;
use crate::sketch::Sketch;
use crate::tally::{Fault, Tally};
use crate::trial::Trial;
use crate::variant::Variant;
use script::{Level, Rule};
use std::cell::{Cell, RefCell};
use std::io;
use std::ops::ControlFlow;
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use wire::{Job, One};
use worker::{Answer, Worker};

/// The seconds of processor time after which a program hangs. Most take a small part of one.
const PATIENCE: u64 = 10;

/// The same while a hang is shrunk, so what is left of it may be merely slow.
const HASTE: u64 = 1;

/// Each smaller program that still ends its worker takes a second or two, so only so many do.
const MOST_DEATHS: u32 = 20;

/// Worker processes that test lcon.
pub struct Crew<'a> {
    command: &'a (dyn Fn() -> Command + Sync),
    size: usize,
    without: &'a [Rule],
    trusts_clients: bool,
}

/// A small program that shows a [`Fault`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The failure, in words.
    pub title: String,
    /// The program.
    pub case: Case,
    /// Its runs, unless it crashes, hangs or cannot be run.
    pub trial: Option<Trial>,
}

impl<'a> Crew<'a> {
    /// So many workers, which simplify `without` some rules. `command` starts a process that
    /// calls [`serve()`].
    pub fn new(
        command: &'a (dyn Fn() -> Command + Sync),
        size: usize,
        without: &'a [Rule],
    ) -> Crew<'a> {
        Crew { command, size: size.max(1), without, trusts_clients: false }
    }

    /// Whether programs with libraries are also tried as [`Variant::Trusting`].
    pub fn trusting_clients(self, trusts_clients: bool) -> Crew<'a> {
        Crew { trusts_clients, ..self }
    }

    /// Examines a series. `watch` gets the totals of each program, and may call off the rest.
    pub fn survey(
        &self,
        series: Series,
        watch: impl Fn(&Tally) -> ControlFlow<()> + Sync,
    ) -> io::Result<Tally> {
        let (next, end) = (AtomicU64::new(0), AtomicU64::new(series.count()));
        let work = || {
            let (mut worker, mut totals) = (Worker::of(self), Tally::default());
            loop {
                let index = next.fetch_add(1, Relaxed);
                if index >= end.load(Relaxed) {
                    return Ok(totals);
                }
                let tally = examine(&mut worker, series, index);
                if !tally.as_ref().is_ok_and(|tally| watch(tally).is_continue()) {
                    end.fetch_min(index, Relaxed);
                }
                totals = totals.merge(tally?);
            }
        };
        std::thread::scope(|scope| {
            let threads: Vec<_> = (0..self.size).map(|_| scope.spawn(work)).collect();
            threads.into_iter().try_fold(Tally::default(), |all, thread| {
                let part: io::Result<_> =
                    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                Ok(all.merge(part?))
            })
        })
    }

    /// Shrinks the first program of `series` that showed `fault`.
    pub fn shrink(&self, series: Series, fault: &Fault) -> io::Result<Finding> {
        let mut worker = Worker::of(self);
        let first = worker.ask(job(series, fault.index), PATIENCE)?;
        let refusal = first.result.ok().and_then(|summary| summary.refusal);
        let sketch = first.sketch.ok_or_else(nothing_made)?;
        let variants: Vec<_> = fault.breach.iter().map(|(variant, _)| *variant).collect();
        let (worker, deaths) = (RefCell::new(worker), Cell::new(0));
        let hangs = matches!(fault.breach, Some((_, Breach::Hang)));
        let seconds = if hangs { HASTE } else { PATIENCE };
        let fails = |case: &Case| {
            let job = Job::Examine(
                (&Sketch::of(case)).into(),
                variants.iter().copied().map(One::of).collect(),
            );
            worker.borrow_mut().ask(job, seconds).is_ok_and(|answer| {
                deaths.set(deaths.get() + u32::from(answer.result.is_err()));
                breach(&answer) == fault.breach
                    && answer.result.ok().and_then(|summary| summary.refusal) == refusal
            })
        };
        let mut case = sketch.reduce(&|case| deaths.get() < MOST_DEATHS && fails(case));
        // Only a program that a worker has survived is safe to run here.
        let (title, trial) = match fault.breach {
            Some((variant, breach @ (Breach::Crash | Breach::Hang))) => {
                (format!("{variant}: {breach}"), None)
            }
            Some((variant, breach)) => {
                case = case.tidied().filter(fails).unwrap_or(case);
                let examined = case.examine(&variants, self.without).ok();
                (format!("{variant}: {breach}"), examined.and_then(|mut it| it.trials.pop()))
            }
            None => (format!("the original cannot be run: {}", refusal.unwrap_or_default()), None),
        };
        Ok(Finding { title, case, trial })
    }
}

fn job(series: Series, index: u64) -> Job {
    series.seed(index).map_or(Job::Small(index), |(seed, origin)| Job::Draw(seed, One::of(origin)))
}

fn nothing_made() -> io::Error {
    io::Error::other("a worker ended before it made a program")
}

/// A death of the original is laid at the door of `none`.
fn breach(answer: &Answer) -> Option<(Variant, Breach)> {
    match &answer.result {
        Ok(summary) => summary.breach(),
        Err(death) => Some((answer.stage.unwrap_or(Variant::Level(Level::None)), *death)),
    }
}

/// The totals of one program.
fn examine(worker: &mut Worker, series: Series, index: u64) -> io::Result<Tally> {
    let mut answer = worker.ask(job(series, index), PATIENCE)?;
    if let Ok(summary) = &answer.result {
        return Ok(summary.tally(index));
    }
    let sketch = answer.sketch.take().ok_or_else(nothing_made)?;
    let one = Tally { programs: 1, ..Tally::default() };
    if worker.ask(Job::Weigh((&sketch).into()), 6 * PATIENCE)?.result.is_ok_and(|it| it.is_costly) {
        return Ok(Tally { endless: 1, ..one });
    }
    Ok(Tally { faults: vec![Fault { breach: breach(&answer), index, programs: 1 }], ..one })
}
