//! The default engine, which compiles what is hot to native code, beside the interpreter alone.

use crate::bench::{Bench, Effort};
use crate::section::Bound::{AtLeast, AtMost};
use crate::section::{Section, figure, geometric_mean, least, milliseconds, row};
use crate::suite::{self, Group, Program};
use anyhow::Result;

pub fn run(bench: &Bench) -> Result<Section> {
    let (mut section, mut rows, mut all) = (Section::default(), Vec::new(), Vec::new());
    for group in suite::WORKING.chunks(1) {
        let mut speed_ups = Vec::new();
        for program in bench.select(suite::programs(group)) {
            let [default, bytecode] = seconds(bench, program)?;
            speed_ups.push((program.name, bytecode / default));
        }
        speed_ups.sort_by(|a, b| a.1.total_cmp(&b.1));
        let ratios = speed_ups.iter().map(|(_, ratio)| *ratio);
        let Some(mean) = geometric_mean(ratios.clone()) else { continue };
        let ends = [speed_ups[0], speed_ups[speed_ups.len() - 1]];
        let ends = ends.map(|(name, ratio)| format!("{} ({name})", figure(ratio)));
        rows.push(row(group[0].name(), row(figure(mean), ends)));
        all.extend(ratios);
    }
    let (mean, worst) = (geometric_mean(all.iter().copied()), least(all.into_iter()));
    section.judge("`--engine bytecode` over the default, geometric mean", mean, AtLeast(1.0));
    section.judge("`--engine bytecode` over the default, least", worst, AtLeast(1.0));
    for script in bench.select(suite::programs(&[Group::Startup])) {
        let [default, bytecode] = seconds(bench, script)?.map(|seconds| 1000.0 * seconds);
        let what = "A small script that imports `std/list`";
        section.judge(format!("{what}, by default, ms"), Some(default), AtMost(1.2 * bytecode));
        section.judge(format!("{what}, `--engine bytecode`, ms"), Some(bytecode), AtMost(15.0));
    }
    section.table(
        "Time with `--engine bytecode`, over the time by default:",
        &["Group", "Geometric mean", "Least", "Greatest"],
        rows,
    );
    Ok(section)
}

/// By default, and in the interpreter.
fn seconds(bench: &Bench, program: &Program) -> Result<[f64; 2]> {
    let default = bench.run(program, bench.case(program), &[])?;
    let bytecode = default.clone().args(&["--engine", "bytecode"]);
    let timings = bench.race(&[default, bytecode], Effort::Careful)?;
    let seconds = [timings[0].seconds, timings[1].seconds];
    let [default, bytecode] = seconds.map(milliseconds);
    eprintln!("  {}: {default} ms by default, {bytecode} ms in the interpreter", program.name);
    Ok(seconds)
}
