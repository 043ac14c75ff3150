//! What contracts cost in programs of several modules.

use crate::bench::{Bench, Effort};
use crate::job::Expect;
use crate::section::Bound::AtMost;
use crate::section::{Section, count, figure, geometric_mean, greatest, milliseconds, row};
use crate::suite::{self, Group};
use anyhow::Result;

pub fn run(bench: &Bench) -> Result<Section> {
    let (mut section, mut rows) = (Section::default(), Vec::new());
    let (mut slowdowns, mut compile_times) = (Vec::new(), Vec::new());
    for program in bench.select(suite::programs(&[Group::Modular])) {
        eprintln!("  {}", program.name);
        let (case, source, input) =
            (bench.case(program), program.source(), bench.input(program, 1)?);
        let jobs = [
            bench.run(program, case, &["--checks", "off"])?,
            bench.run(program, case, &[])?,
            bench.run_file(&source, &input, &["--fuel", "0", "--level", "full"], Expect::OutOfFuel),
        ];
        let (checks, timings) = (jobs[1].counts()?.checks, bench.race(&jobs, Effort::Thorough)?);
        let slowdown = timings[1].seconds / timings[0].seconds;
        slowdowns.push(slowdown);
        compile_times.push(1000.0 * timings[2].seconds);
        let times = timings.iter().map(|timing| milliseconds(timing.seconds));
        let rest = [figure(slowdown), count(checks), figure(timings[1].mebibytes)];
        rows.push(row(program.name, row(count(case.0), times.chain(rest))));
    }
    let (mean, worst) =
        (geometric_mean(slowdowns.iter().copied()), greatest(slowdowns.into_iter()));
    section.judge("Default over `--checks off`, geometric mean", mean, AtMost(1.15));
    section.judge("Default over `--checks off`, worst program", worst, AtMost(1.5));
    section.judge("Compiling, slowest, ms", greatest(compile_times.into_iter()), AtMost(100.0));
    section.headline = mean.zip(worst).map(|(mean, worst)| {
        format!(
            "- With contracts that state their rules, {} programs of several modules take {} times \
             as long as without, and {} at worst.",
            rows.len(),
            figure(mean),
            figure(worst),
        )
    });
    section.table(
        "Time in milliseconds, and the checks and the peak memory of the default level:",
        &[
            "Program",
            "Size",
            "off",
            "default",
            "of which compiling",
            "default / off",
            "Checks",
            "MiB",
        ],
        rows,
    );
    Ok(section)
}
