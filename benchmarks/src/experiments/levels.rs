//! Time and checks of every small contracted program at each level.

use crate::bench::{Bench, Effort};
use crate::job::Timing;
use crate::plot;
use crate::section::Bound::{AtLeast, AtMost};
use crate::section::{Section, count, figure, geometric_mean, greatest, milliseconds, row};
use crate::suite::{self, Group, Program};
use anyhow::Result;

const LEVELS: [&str; 4] = ["none", "baseline", "subset", "default"];
const FLAGS: [&[&str]; 4] =
    [&["--level", "none"], &["--level", "baseline"], &["--level", "subset"], &[]];

/// The share of the time, in percent, that Keil and Thiemann's subset level saves on each addOne.
const SAVED_IN_THE_PAPER: [(&str, f64); 6] = [
    ("addone1", 31.0),
    ("addone2", 47.0),
    ("addone3", 60.0),
    ("addone4", 61.0),
    ("addone5", 60.0),
    ("addone6", 60.0),
];

struct Measured {
    program: &'static Program,
    size: u64,
    off: Timing,
    /// At each of [`LEVELS`].
    timings: Vec<Timing>,
    /// At `none`, and by default.
    checks: [u64; 2],
}

impl Measured {
    /// The time at each level, over the time without contracts.
    fn slowdowns(&self) -> [f64; 4] {
        std::array::from_fn(|level| self.timings[level].seconds / self.off.seconds)
    }
}

pub fn run(bench: &Bench) -> Result<Section> {
    let programs = bench.select(suite::programs(suite::CONTRACTED));
    let all = programs.iter().map(|program| measure(bench, program)).collect::<Result<Vec<_>>>()?;
    let mut section = Section::default();
    let mean = |level: usize| geometric_mean(all.iter().map(|one| one.slowdowns()[level]));
    let worst = greatest(all.iter().map(|one| one.slowdowns()[3]));
    let (Some(none), Some(default)) = (mean(0), mean(3)) else { return Ok(section) };
    section.judge("Default over `--checks off`, geometric mean", Some(default), AtMost(1.1));
    section.judge("Default over `--checks off`, worst program", worst, AtMost(2.0));
    judge_add_one(&mut section, &all);
    tabulate(&mut section, &all);
    section.headline = Some(format!(
        "- With contracts, {} small programs take {} times as long as without, in geometric mean. \
         Unsimplified, they take {} times as long.",
        all.len(),
        figure(default),
        figure(none),
    ));
    let lines: Vec<_> = all.iter().map(|one| (one.program.name, one.slowdowns().into())).collect();
    section.plot = Some(plot::dots("time, over the time with --checks off", &LEVELS, &lines)?);
    Ok(section)
}

fn measure(bench: &Bench, program: &'static Program) -> Result<Measured> {
    eprintln!("  {}", program.name);
    let case = bench.case(program);
    let flags = [&["--checks", "off"][..]].into_iter().chain(FLAGS);
    let jobs = flags.map(|flags| bench.run(program, case, flags)).collect::<Result<Vec<_>>>()?;
    let checks = [jobs[1].counts()?.checks, jobs[4].counts()?.checks];
    let mut timings = bench.race(&jobs, Effort::Careful)?;
    Ok(Measured { program, size: case.0, off: timings.remove(0), timings, checks })
}

/// `subset` should save as large a share as in the paper, or else come near `--checks off`.
fn judge_add_one(section: &mut Section, all: &[Measured]) {
    for (name, paper) in SAVED_IN_THE_PAPER {
        let Some(one) = all.iter().find(|one| one.program.name == name) else { continue };
        let [none, _, subset, _] = one.slowdowns();
        let saved = 100.0 * (1.0 - subset / none);
        if saved < paper && subset <= 1.1 {
            section.judge(
                format!("{name}: `subset` over `--checks off`"),
                Some(subset),
                AtMost(1.1),
            );
        } else {
            let what = format!("{name}: time at `none` that `subset` saves, %");
            section.judge(what, Some(saved), AtLeast(paper));
        }
    }
}

fn tabulate(section: &mut Section, all: &[Measured]) {
    let rows = all.iter().map(|one| {
        let times = [&one.off].into_iter().chain(&one.timings).map(|t| milliseconds(t.seconds));
        let cells = times.chain([figure(one.slowdowns()[3])]).chain(one.checks.map(count));
        row(one.program.name, row(count(one.size), cells))
    });
    let last = ["default / off", "Checks, none", "Checks, default"];
    let header = [&["Program", "Size", "off"][..], &LEVELS, &last].concat();
    section.table("Time in milliseconds, and checks:", &header, rows);
    let classics = all.iter().filter(|one| one.program.group == Group::Classic);
    let left = greatest(classics.map(|one| 100.0 * one.checks[1] as f64 / one.checks[0] as f64));
    section.judge("Checks that the default level leaves in a classic, worst, %", left, AtMost(1.0));
}
