//! The default level beside Racket, with the same contracts on the same calls.

use crate::bench::{Bench, Effort, version_of};
use crate::job::{Expect, Job};
use crate::plot;
use crate::section::Bound::AtLeast;
use crate::section::{Section, count, figure, geometric_mean, least, milliseconds, row};
use crate::suite::{self, Program};
use anyhow::{Context, Result, ensure};
use std::path::Path;
use std::process::Command;

/// Seconds, without contracts and with them.
struct Pair {
    bare: f64,
    checked: f64,
}

struct Measured {
    program: &'static Program,
    lcon: Pair,
    racket: Pair,
}

impl Pair {
    fn slowdown(&self) -> f64 {
        self.checked / self.bare
    }
}

impl Measured {
    fn lead(&self) -> f64 {
        self.racket.checked / self.lcon.checked
    }

    fn row(&self) -> Vec<String> {
        let Measured { program, lcon, racket } = self;
        let times = [lcon.bare, lcon.checked, racket.bare, racket.checked].map(milliseconds);
        let cells = row(count(program.small.0), times.into_iter().chain([figure(self.lead())]));
        row(program.name, cells)
    }
}

pub fn run(bench: &Bench) -> Result<Section> {
    let mut section = Section::default();
    let Some(version) = version_of("racket", "--version") else { return Ok(section) };
    let mut all = Vec::new();
    for program in bench.select(suite::programs(suite::CONTRACTED)) {
        if let Some(twin) = program.twin("racket", "rkt") {
            all.push(measure(bench, program, &twin)?);
        }
    }
    let mean = |ratio: fn(&Measured) -> f64| geometric_mean(all.iter().map(ratio));
    let (Some(lead), Some(slowdown)) = (mean(Measured::lead), mean(|one| one.racket.slowdown()))
    else {
        return Ok(section);
    };
    let closest = least(all.iter().map(Measured::lead));
    section.judge("Racket over lcon, with contracts, geometric mean", Some(lead), AtLeast(3.0));
    section.judge("Racket over lcon, with contracts, closest twin", closest, AtLeast(1.0));
    let ahead = all.iter().filter(|one| one.racket.bare < one.lcon.bare).count();
    let twins = all.len();
    section.table(
        &format!(
            "Time in milliseconds, beside Racket {version}. Racket compiles to native code: \
             without contracts it is ahead of lcon on {ahead} of the {twins} twins."
        ),
        &["Program", "Size", "lcon, off", "lcon", "Racket, bare", "Racket", "Racket / lcon"],
        all.iter().map(Measured::row),
    );
    section.headline = Some(format!(
        "- On {twins} of them, the same contracts make Racket {} times slower. With contracts, \
         lcon is {} times as fast as Racket; without, Racket is ahead on {ahead}.",
        figure(slowdown),
        figure(lead),
    ));
    let line =
        |one: &Measured| (one.program.name, vec![one.racket.slowdown(), one.lcon.slowdown()]);
    let lines: Vec<_> = all.iter().map(line).collect();
    let axis = "time with contracts, over the time without";
    section.plot = Some(plot::dots(axis, &["Racket", "lcon"], &lines)?);
    Ok(section)
}

fn measure(bench: &Bench, program: &'static Program, twin: &Path) -> Result<Measured> {
    eprintln!("  {}", program.name);
    compile(twin)?;
    let (size, value) = program.small;
    let input = bench.input(program, size)?;
    let racket =
        |mode| Job::new("racket", Expect::ValueAndSeconds(value)).arg(twin).arg(mode).arg(&input);
    let lcon = |flags| bench.run(program, program.small, flags);
    let ours = [lcon(&["--checks", "off"])?, lcon(&[])?];
    let timings = bench
        .race(&[&ours[..], &["bare", "distinct", "shared"].map(racket)].concat(), Effort::Rough)?;
    let seconds = |job: usize| timings[job].seconds;
    Ok(Measured {
        program,
        lcon: Pair { bare: seconds(0), checked: seconds(1) },
        racket: Pair { bare: seconds(2), checked: seconds(3).min(seconds(4)) },
    })
}

fn compile(twin: &Path) -> Result<()> {
    // Racket interprets the outer layer of any form that is larger than this limit.
    let mut make = Command::new("raco");
    let made = make.arg("make").arg(twin).env("PLT_CS_COMPILE_LIMIT", "1000000").status();
    ensure!(made.context("cannot start raco")?.success(), "cannot compile {}", twin.display());
    Ok(())
}
