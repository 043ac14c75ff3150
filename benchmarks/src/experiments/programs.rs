//! What contracts cost in programs of several modules.

use crate::bench::{Bench, Effort};
use crate::section::Bound::AtMost;
use crate::section::{Section, count, figure, milliseconds, row};
use crate::suite::{self, Group};
use anyhow::Result;

/// The programs that have a bound. Most of their contracts are on functions inside data.
const BOUNDED: [&str; 2] = ["streams", "objects"];

pub fn run(bench: &Bench) -> Result<Section> {
    let (mut section, mut rows) = (Section::default(), Vec::new());
    for program in bench.select(suite::programs(&[Group::Modular])) {
        eprintln!("  {}", program.name);
        let case = bench.case(program);
        let jobs =
            [bench.run(program, case, &["--checks", "off"])?, bench.run(program, case, &[])?];
        let (checks, timings) = (jobs[1].counts()?.checks, bench.race(&jobs, Effort::Careful)?);
        let slowdown = timings[1].seconds / timings[0].seconds;
        let what = format!("{}: default over `--checks off`", program.name);
        section.judge(what, BOUNDED.contains(&program.name).then_some(slowdown), AtMost(2.0));
        let times = timings.iter().map(|timing| milliseconds(timing.seconds));
        let rest = [figure(slowdown), count(checks), figure(timings[1].mebibytes)];
        rows.push(row(program.name, row(count(case.0), times.chain(rest))));
    }
    section.table(
        "Time in milliseconds, and the checks and the peak memory of the default level:",
        &["Program", "Size", "off", "default", "default / off", "Checks", "MiB"],
        rows,
    );
    Ok(section)
}
