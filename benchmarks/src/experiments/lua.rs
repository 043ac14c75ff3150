//! The machine with `--checks off`, beside Lua 5.4.

use crate::bench::{Bench, Effort, version_of};
use crate::job::{Expect, Job};
use crate::section::Bound::AtMost;
use crate::section::{Section, count, figure, geometric_mean, milliseconds};
use crate::suite::{self, Group};
use anyhow::Result;

const LUA: &str = "lua5.4";

pub fn run(bench: &Bench) -> Result<Section> {
    let mut section = Section::default();
    let Some(version) = version_of(LUA, "-v") else { return Ok(section) };
    let (mut rows, mut ratios) = (Vec::new(), Vec::new());
    for program in bench.select(suite::programs(&[Group::Classic, Group::Bare])) {
        let Some(twin) = program.twin("lua", "lua") else { continue };
        let case @ (size, value) = bench.case(program);
        let lua = Job::new(LUA, Expect::Value(value)).arg(twin).stdin(bench.input(program, size)?);
        let timings =
            bench.race(&[bench.run(program, case, &["--checks", "off"])?, lua], Effort::Careful)?;
        let (lcon, lua) = (timings[0].seconds, timings[1].seconds);
        if program.group == Group::Classic {
            section.judge(
                format!("{}: lcon over Lua", program.name),
                Some(lcon / lua),
                AtMost(1.5),
            );
        }
        ratios.push(lcon / lua);
        let name = program.name.into();
        rows.push(vec![
            name,
            count(size),
            milliseconds(lcon),
            milliseconds(lua),
            figure(lcon / lua),
        ]);
    }
    let mean = geometric_mean(ratios.into_iter());
    section.judge("lcon over Lua, geometric mean", mean, AtMost(1.2));
    section.headline = mean.map(|mean| {
        format!("- Without contracts, lcon takes {} times as long as Lua 5.4.", figure(mean))
    });
    section.table(
        &format!("Time in milliseconds, beside Lua {version}:"),
        &["Program", "Size", "lcon, off", "Lua", "lcon / Lua"],
        rows,
    );
    Ok(section)
}
