//! How time grows with the size of data.

use crate::bench::{Bench, Effort, Scale};
use crate::section::Bound::AtMost;
use crate::section::{Section, count, figure, greatest, milliseconds, row};
use crate::suite::{self, Case, Group};
use anyhow::Result;

/// A size beyond the two of the suite, at which start-up no longer counts.
const HUGE: Case = (1_000_000, "1000000");

pub fn run(bench: &Bench) -> Result<Section> {
    let (mut section, mut rows, mut growths) = (Section::default(), Vec::new(), Vec::new());
    let mut header = Vec::new();
    for program in bench.select(suite::programs(&[Group::Scaling])) {
        let mut cases = vec![program.small, program.large];
        cases.extend((bench.scale == Scale::Large).then_some(HUGE));
        let jobs = cases.iter().map(|case| bench.run(program, *case, &[]));
        let timings = bench.race(&jobs.collect::<Result<Vec<_>>>()?, Effort::Careful)?;
        let ratios: Vec<_> = timings.windows(2).map(|it| it[1].seconds / it[0].seconds).collect();
        growths.push(ratios[0]);
        let times = timings.iter().map(|timing| milliseconds(timing.seconds));
        rows.push(row(program.name, times.chain(ratios.into_iter().map(figure))));
        let steps = cases.windows(2).map(|it| format!("{} / {}", count(it[1].0), count(it[0].0)));
        header = row("Program", cases.iter().map(|case| count(case.0)).chain(steps));
    }
    let header: Vec<_> = header.iter().map(String::as_str).collect();
    section.table("Time in milliseconds at each size, and its growth:", &header, rows);
    let what = "Time at 100,000 over time at 10,000, worst program";
    section.judge(what, greatest(growths.into_iter()), AtMost(15.0));
    Ok(section)
}
