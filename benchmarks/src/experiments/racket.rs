//! lcon with every contract on, beside Racket: without contracts, and with the same ones.

use crate::bench::{Bench, Effort, version_of};
use crate::job::{Expect, Job};
use crate::section::Bound::AtLeast;
use crate::section::{Section, count, figure, geometric_mean, milliseconds, row};
use crate::suite::{self, Case, Group, Program};
use anyhow::{Context, Result, ensure};
use std::path::Path;
use std::process::Command;

/// The seconds that lcon and Racket take on one input.
struct Contest {
    size: u64,
    lcon: f64,
    racket: f64,
}

struct Measured {
    name: &'static str,
    /// With Racket's contracts left out.
    bare: Contest,
    /// With Racket's contracts on.
    checked: Contest,
}

/// Programs whose speeds are averaged.
struct Family {
    name: &'static str,
    groups: &'static [Group],
    /// The least speed wanted of lcon, where Racket without contracts has 1.
    target: f64,
}

const FAMILIES: [Family; 2] = [
    Family { name: "small programs", groups: suite::CONTRACTED, target: 1.0 },
    Family { name: "programs of several modules", groups: &[Group::Modular], target: 0.8 },
];

impl Contest {
    /// How many times as fast as Racket lcon is.
    fn speed(&self) -> f64 {
        self.racket / self.lcon
    }

    fn row(&self, name: &str) -> Vec<String> {
        let [lcon, racket] = [self.lcon, self.racket].map(milliseconds);
        row(name, [count(self.size), lcon, racket, figure(self.speed())])
    }
}

pub fn run(bench: &Bench) -> Result<Section> {
    let mut section = Section::default();
    let Some(version) = version_of("racket", "--version") else { return Ok(section) };
    let (mut all, mut bare_means, mut checked_means) = (Vec::new(), Vec::new(), Vec::new());
    for Family { name, groups, target } in FAMILIES {
        let mut twins = Vec::new();
        for program in bench.select(suite::programs(groups)) {
            twins.extend(measure(bench, program)?);
        }
        let bare = geometric_mean(twins.iter().map(|twin| twin.bare.speed()));
        let checked = geometric_mean(twins.iter().map(|twin| twin.checked.speed()));
        let what = |racket| format!("Racket {racket} contracts over lcon, {name}, geometric mean");
        section.judge(what("without"), bare, AtLeast(target));
        section.judge(what("with"), checked, AtLeast(3.0));
        bare_means.extend(bare.map(|mean| format!("{} on {} {name}", figure(mean), twins.len())));
        checked_means.extend(checked.map(figure));
        all.extend(twins);
    }
    let header = ["Program", "Size", "lcon", "Racket", "Racket / lcon"];
    section.table(
        &format!("Time in milliseconds, with contracts in lcon and none in Racket {version}:"),
        &header,
        all.iter().map(|twin| twin.bare.row(twin.name)),
    );
    section.table(
        "Time in milliseconds, with contracts in both:",
        &header,
        all.iter().map(|twin| twin.checked.row(twin.name)),
    );
    section.headline = Some(format!(
        "- With every contract on, lcon's speed over that of Racket with none is {}. \
         With the same contracts, on smaller inputs, Racket takes {} times as long as lcon.",
        bare_means.join(", and "),
        checked_means.join(" and "),
    ));
    Ok(section)
}

/// None if the program has no twin.
fn measure(bench: &Bench, program: &'static Program) -> Result<Option<Measured>> {
    let (Some(twin), Some(cases)) = (program.twin("racket", "rkt"), program.racket_cases()) else {
        return Ok(None);
    };
    eprintln!("  {}", program.name);
    compile(&twin)?;
    // Of several modes of the twin, the fastest counts.
    let contest = |case @ (size, value): Case, modes: &[&str], effort| {
        let input = bench.input(program, size)?;
        let racket = Job::new("racket", Expect::ValueAndSeconds(value)).arg(&twin);
        let mut jobs = vec![bench.run(program, case, &[])?];
        jobs.extend(modes.iter().map(|mode| racket.clone().arg(mode).arg(&input)));
        let timings = bench.race(&jobs, effort)?;
        let racket = timings[1..].iter().map(|it| it.seconds).fold(f64::INFINITY, f64::min);
        anyhow::Ok(Contest { size, lcon: timings[0].seconds, racket })
    };
    Ok(Some(Measured {
        name: program.name,
        bare: contest(cases.bare, &["bare"], Effort::Thorough)?,
        checked: contest(cases.checked, &["distinct", "shared"], Effort::Rough)?,
    }))
}

fn compile(twin: &Path) -> Result<()> {
    // Racket interprets the outer layer of any form that is larger than this limit.
    let mut make = Command::new("raco");
    let made = make.arg("make").arg(twin).env("PLT_CS_COMPILE_LIMIT", "1000000").status();
    ensure!(made.context("cannot start raco")?.success(), "cannot compile {}", twin.display());
    Ok(())
}
