//! Measures the tester: `cargo planted [--programs N] [NAME…]` says which planted faults it catches.
//!
//! All faults go into one build of a copy of the source, under `target/planted`. The variable
//! `LCON_PLANTED` names the one that is in force. `docs/testing.md` has the method.

mod faults;
mod scratch;

use faults::Fault;
use lcon_tester::{Crew, Series, Tally};
use std::error::Error;
use std::ops::ControlFlow;
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// How many programs a fault gets to show itself, unless `--programs` says otherwise.
const PROGRAMS: u64 = 4_000;

fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn main() -> Result<()> {
    let (mut words, mut programs, mut names) = (std::env::args().skip(1), PROGRAMS, Vec::new());
    while let Some(word) = words.next() {
        match word.as_str() {
            "--programs" => programs = words.next().unwrap_or_default().parse()?,
            _ => names.push(word),
        }
    }
    let all = faults::all()?;
    if let Some(name) = names.iter().find(|name| all.iter().all(|fault| fault.name != **name)) {
        return Err(format!("no planted fault is called {name}").into());
    }
    let lcon = scratch::build(faults::planted(&all)?)?;
    let chosen: Vec<_> =
        all.iter().filter(|fault| names.is_empty() || names.contains(&fault.name)).collect();
    let mut caught = 0;
    for fault in &chosen {
        let catch = hunt(&lcon, fault, programs)?;
        caught += usize::from(catch.is_some());
        println!("{:28} {}", fault.name, catch.unwrap_or(format!("MISSED: {}", fault.about)));
    }
    println!("{caught} of {} were caught within {programs} programs.", chosen.len());
    Ok(())
}

/// Workers that also try shallow checks, which some guards are there for.
fn crew(worker: &(dyn Fn() -> Command + Sync), size: usize) -> Crew<'_> {
    Crew::new(worker, size, &[]).trusting_clients(true)
}

/// The first program that fails with the fault, and whose seed does not fail without it.
fn hunt(lcon: &Path, fault: &Fault, programs: u64) -> Result<Option<String>> {
    let worker = |name: &str| {
        let mut command = Command::new(lcon);
        command.args(["diff", "--serve"]).env("LCON_PLANTED", name);
        command
    };
    let (faulty, sound) = (|| worker(&fault.name), || worker(""));
    let series = Series::Random { programs, seed: 0, origin: None };
    let catches = Mutex::new(Vec::new());
    let watch = |tally: &Tally| {
        let Some(failure) = tally.faults.first() else { return ControlFlow::Continue(()) };
        let (seed, origin) = series.seed(failure.index).expect("a random series");
        let again = Series::Random { programs: 1, seed, origin: None };
        let control = crew(&sound, 1).survey(again, |_| ControlFlow::Continue(()));
        if !control.is_ok_and(|tally| tally.faults.is_empty()) {
            eprintln!("--seed {seed} fails without any planted fault");
            return ControlFlow::Continue(());
        }
        let how = failure.breach.map_or("no run".into(), |(it, how)| format!("{it}: {how}"));
        catches.lock().expect("no panic").push((failure.index + 1, origin.name(), how));
        ControlFlow::Break(())
    };
    let cores = std::thread::available_parallelism()?.get();
    crew(&faulty, cores).survey(series, watch)?;
    let first = catches.into_inner().expect("no panic").into_iter().min();
    Ok(first.map(|(place, origin, how)| format!("program {place:5}  {origin:9}  {how}")))
}
