//! Peak memory in long runs under contracts.

use crate::bench::{Bench, Effort};
use crate::section::Bound::AtMost;
use crate::section::{Section, count};
use crate::suite::{self, Group};
use anyhow::Result;

pub fn run(bench: &Bench) -> Result<Section> {
    let mut section = Section::default();
    for program in bench.select(suite::programs(&[Group::Space])) {
        let case = bench.case(program);
        // Nothing needs merging in the calls of an overloaded function, so even `none` must cope.
        // The contracts on data are measured where no analysis can prove a part of them.
        let level = match program.name {
            "overloaded" => "none",
            "stream" | "object" => "baseline",
            _ => "full",
        };
        let job = bench.run(program, case, &["--level", level])?;
        let peak = bench.race(&[job], Effort::Rough)?[0].mebibytes;
        let what = format!("{}, {} times at `{level}`: peak MiB", program.name, count(case.0));
        section.judge(what, Some(peak), AtMost(64.0));
    }
    Ok(section)
}
