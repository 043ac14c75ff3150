//! Measures what contracts cost in lcon, and writes the figures into the manual.
//!
//! The harness only starts processes and reads what they print, so it measures the same binary
//! that users run. `docs/benchmarks.md` describes the method.

mod bench;
mod experiments;
mod input;
mod job;
mod page;
mod plot;
mod section;
mod suite;

use anyhow::Result;
use bench::{Bench, Scale};
use clap::{Parser, ValueEnum};
use experiments::Experiment;
use std::path::PathBuf;

/// Measures what contracts cost in lcon, and writes the figures into the manual.
#[derive(Parser)]
struct Arguments {
    /// The experiments to run [default: all]
    experiments: Vec<Experiment>,
    /// Use small inputs and few runs, and leave the manual alone
    #[arg(long)]
    quick: bool,
    /// Run only the programs whose name or group contains TEXT, and leave the manual alone
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Measure this binary, instead of building the release one
    #[arg(long, value_name = "FILE")]
    lcon: Option<PathBuf>,
}

fn main() -> Result<()> {
    let Arguments { mut experiments, quick, only, lcon } = Arguments::parse();
    if experiments.is_empty() {
        experiments = Experiment::value_variants().to_vec();
    }
    let publish = !quick && only.is_none();
    let lcon = lcon.map_or_else(bench::build_lcon, Ok)?;
    let bench = Bench::new(lcon, if quick { Scale::Small } else { Scale::Large }, only)?;
    let machine = format!("Measured on {}.", bench::machine());
    let mut targets = Vec::new();
    for experiment in experiments {
        let Some(section) = experiment.run(&bench)? else { continue };
        println!("## {}\n\n{section}\n", experiment.name());
        if publish {
            page::publish(experiment, &section, &machine)?;
        }
        targets.extend(section.targets);
    }
    let missed: Vec<_> = targets.iter().filter(|target| !target.is_met()).collect();
    println!("{} of {} targets met. {machine}", targets.len() - missed.len(), targets.len());
    for target in missed {
        println!("missed: {target}");
    }
    Ok(())
}
