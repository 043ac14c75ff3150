//! What happens before a program runs: start-up, analysis and simplification.

use crate::bench::{Bench, Effort, Scale};
use crate::input;
use crate::job::Expect;
use crate::section::Bound::AtMost;
use crate::section::{Section, count, greatest, milliseconds, row};
use crate::suite::{self, Group};
use anyhow::Result;

const LEVELS: [&str; 4] = ["none", "baseline", "subset", "full"];

pub fn run(bench: &Bench) -> Result<Section> {
    let mut section = Section::default();
    for script in bench.select(suite::programs(&[Group::Startup])) {
        let timings = bench.race(&[bench.run(script, script.small, &[])?], Effort::Careful)?;
        let what = "A small script that imports `std/list`, whole process, ms";
        section.judge(what, Some(1000.0 * timings[0].seconds), AtMost(15.0));
    }
    programs(bench, &mut section)?;
    if bench.wants("chain") {
        chain(bench, &mut section)?;
    }
    Ok(section)
}

/// With no fuel, a run stops at its first call.
fn programs(bench: &Bench, section: &mut Section) -> Result<()> {
    let (mut rows, mut classics) = (Vec::new(), Vec::new());
    for program in bench.select(suite::programs(suite::CONTRACTED)) {
        let (source, input) = (program.source(), bench.input(program, 1)?);
        let job = bench.run_file(&source, &input, &["--fuel", "0", "--level"], Expect::OutOfFuel);
        let timings = bench.race(&LEVELS.map(|level| job.clone().arg(level)), Effort::Rough)?;
        classics.extend((program.group == Group::Classic).then_some(1000.0 * timings[3].seconds));
        rows.push(row(program.name, timings.iter().map(|timing| milliseconds(timing.seconds))));
    }
    let slowest = greatest(classics.into_iter());
    section.judge("Compiling a classic at `full`, slowest, ms", slowest, AtMost(50.0));
    let header = [&["Program"][..], &LEVELS].concat();
    section.table("Milliseconds from the start of the process to the first call:", &header, rows);
    Ok(())
}

fn chain(bench: &Bench, section: &mut Section) -> Result<()> {
    let lengths @ [short, long] = if bench.scale == Scale::Small { [50, 500] } else { [500, 5000] };
    let input = bench.file("chain.json", |out| writeln!(out, "7"))?;
    for level in ["subset", "full"] {
        let job = |length| {
            let source =
                bench.file(&format!("chain{length}.lcon"), |out| input::chain(length, out));
            source
                .map(|path| bench.run_file(&path, &input, &["--level", level], Expect::Value("7")))
        };
        let jobs = lengths.into_iter().map(job).collect::<Result<Vec<_>>>()?;
        let timings = bench.race(&jobs, Effort::Careful)?;
        let what = format!("A chain of {} functions at `{level}`", count(long));
        section.judge(format!("{what}, s"), Some(timings[1].seconds), AtMost(3.0));
        let growth = timings[1].seconds / timings[0].seconds;
        section.judge(format!("{what}, over one of {short}"), Some(growth), AtMost(15.0));
    }
    Ok(())
}
