//! Validating orders, as JSON Lines and as one array, beside jq.

use crate::bench::{Bench, Effort, Scale, root, version_of};
use crate::input::{Input, revenue};
use crate::job::{Expect, Job};
use crate::section::Bound::{AtLeast, AtMost};
use crate::section::{Section, count, figure, milliseconds, row};
use anyhow::Result;

/// A way to store the orders, and how each tool takes it.
struct Form {
    name: &'static str,
    input: Input,
    script: &'static str,
    flags: &'static [&'static str],
    filter: &'static str,
}

const LINES: Form = Form {
    name: "JSON Lines",
    input: Input::OrderLines,
    script: "each.lcon",
    flags: &["--lines"],
    filter: "revenue",
};

const ARRAY: Form = Form {
    name: "one array",
    input: Input::Orders,
    script: "all.lcon",
    flags: &[],
    filter: "reduce .[] as $order (0; . + ($order | revenue))",
};

impl Form {
    /// The jobs of lcon and of jq on so many orders.
    fn jobs(&self, bench: &Bench, orders: u64) -> Result<[Job; 2]> {
        let (folder, expect) = (root().join("benchmarks/jq"), Expect::Sum(revenue(orders)));
        let name = format!("{:?}-{orders}.json", self.input);
        let input = bench.file(&name, |out| self.input.write(orders, out))?;
        let filter = format!("include \"orders\"; {}", self.filter);
        Ok([
            bench.run_file(&folder.join(self.script), &input, self.flags, expect),
            Job::new("jq", expect).arg("-L").arg(folder).arg(filter).arg(input),
        ])
    }
}

pub fn run(bench: &Bench) -> Result<Section> {
    let mut section = Section::default();
    if !bench.wants("orders") {
        return Ok(section);
    }
    let (orders, many) = match bench.scale {
        Scale::Small => (2_000, 20_000),
        Scale::Large => (100_000, 2_000_000),
    };
    let [long, _] = LINES.jobs(bench, many)?;
    let peak = bench.race(&[long], Effort::Rough)?[0].mebibytes;
    section.judge(
        format!("`--lines` on {} lines: peak MiB", count(many)),
        Some(peak),
        AtMost(64.0),
    );
    let Some(version) = version_of("jq", "--version") else { return Ok(section) };
    let mut rows = Vec::new();
    for form in [LINES, ARRAY] {
        let timings = bench.race(&form.jobs(bench, orders)?, Effort::Thorough)?;
        let (lcon, jq) = (timings[0], timings[1]);
        let ratio = jq.seconds / lcon.seconds;
        section.judge(format!("{}: jq over lcon", form.name), Some(ratio), AtLeast(3.0));
        let times = [lcon, jq].map(|timing| milliseconds(timing.seconds));
        let sizes = [lcon, jq].map(|timing| figure(timing.mebibytes));
        rows.push(row(form.name, times.into_iter().chain(sizes)));
    }
    section.table(
        &format!("{} orders, beside jq {version}:", count(orders)),
        &["Input", "lcon, ms", "jq, ms", "lcon, MiB", "jq, MiB"],
        rows,
    );
    Ok(section)
}
