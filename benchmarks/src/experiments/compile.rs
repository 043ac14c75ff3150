//! What happens before a program runs: analysis and simplification.

use crate::bench::{Bench, Effort, Scale};
use crate::input;
use crate::job::Expect;
use crate::section::Bound::AtMost;
use crate::section::{Section, count, greatest};
use crate::suite::{self, Group, Program};
use anyhow::Result;

pub fn run(bench: &Bench) -> Result<Section> {
    let mut section = Section::default();
    classics(bench, &mut section)?;
    if bench.wants("chain") {
        chain(bench, &mut section)?;
    }
    Ok(section)
}

/// With no fuel, a run stops at its first call.
fn classics(bench: &Bench, section: &mut Section) -> Result<()> {
    let job = |program: &Program| {
        let (input, flags) = (bench.input(program, 1)?, ["--fuel", "0", "--level", "full"]);
        Ok(bench.run_file(&program.source(), &input, &flags, Expect::OutOfFuel))
    };
    let classics = bench.select(suite::programs(&[Group::Classic]));
    let jobs = classics.into_iter().map(job).collect::<Result<Vec<_>>>()?;
    let timings = bench.race(&jobs, Effort::Rough)?;
    let slowest = greatest(timings.iter().map(|timing| 1000.0 * timing.seconds));
    section.judge("Compiling a classic at `full`, slowest, ms", slowest, AtMost(50.0));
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
