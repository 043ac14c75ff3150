//! The regular-type cache on the seven libraries, at `--level none`.

use crate::bench::{Bench, Effort, Scale};
use crate::job::Job;
use crate::section::Bound::{AtLeast, AtMost};
use crate::section::{Section, count, figure, greatest, least, milliseconds, row};
use crate::suite::{self, Case, Group, Program};
use anyhow::Result;
use std::time::Duration;

/// How long a run without the cache may take. Its time grows with the square of its size.
const PATIENCE: Duration = Duration::from_secs(8);

/// Sizes, with the digest of so many keys in ascending order and in order of insertion.
const DIGESTS: [(u64, &str, &str); 4] = [
    (250, "337910437", "94799126"),
    (1_000, "203556398", "64983779"),
    (10_000, "743453541", "411208493"),
    (100_000, "221358581", "197894407"),
];

pub fn run(bench: &Bench) -> Result<Section> {
    let libraries = bench.select(suite::programs(&[Group::Library]));
    let mut section = Section::default();
    if !libraries.is_empty() {
        policies(bench, &libraries, &mut section)?;
        growth(bench, &libraries, &mut section)?;
        speed_up(bench, &libraries, &mut section)?;
    }
    Ok(section)
}

/// The largest case of a library that is within `size`.
fn case(library: &Program, size: u64) -> Case {
    let (size, ascending, inserted) = DIGESTS[DIGESTS.partition_point(|case| case.0 <= size) - 1];
    (size, if library.name == "queue" { inserted } else { ascending })
}

/// An insertion into the list-based set takes linear time, so it gets fewer of them.
fn affordable_case(library: &Program, size: u64) -> Case {
    case(library, if library.name == "set" { size / 4 } else { size })
}

fn job(bench: &Bench, library: &Program, case: Case, cache: &[&str]) -> Result<Job> {
    Ok(bench.run(library, case, &["--level", "none", "--cache"])?.args(cache))
}

/// Each policy, size and depth: its name in the table, and the words that follow `--cache`.
fn settings() -> Vec<(String, Vec<&'static str>)> {
    let mut settings = vec![("`off`".into(), vec!["off"])];
    for policy in ["direct", "lru"] {
        for (size, depth) in [("16", "2"), ("256", "2"), ("256", "16"), ("4096", "1000")] {
            let flags = vec![policy, "--cache-size", size, "--cache-depth", depth];
            settings.push((format!("`{policy}`, {size}, {depth}"), flags));
        }
    }
    settings.push(("`auto`".into(), vec!["auto"]));
    settings
}

fn policies(bench: &Bench, libraries: &[&Program], section: &mut Section) -> Result<()> {
    let settings = settings();
    let mut nodes: Vec<_> = settings.iter().map(|(name, _)| vec![name.clone()]).collect();
    let (mut times, mut sizes) = (nodes.clone(), vec!["Insertions".into()]);
    for library in libraries {
        eprintln!("  {}", library.name);
        let case @ (size, _) = affordable_case(library, 1_000);
        let jobs = settings.iter().map(|(_, cache)| job(bench, library, case, cache));
        let jobs = jobs.collect::<Result<Vec<_>>>()?;
        for (at, timing) in bench.race(&jobs, Effort::Rough)?.iter().enumerate() {
            nodes[at].push(figure(jobs[at].counts()?.nodes as f64 / size as f64));
            times[at].push(milliseconds(timing.seconds));
        }
        sizes.push(count(size));
    }
    let names = libraries.iter().map(|library| library.name);
    let header: Vec<_> = ["Policy, size, depth"].into_iter().chain(names).collect();
    section.table("Nodes looked at per insertion:", &header, [sizes].into_iter().chain(nodes));
    section.table("Time of the same runs in milliseconds:", &header, times);
    Ok(())
}

/// Every function of a library has a contract, so its checks measure its own work.
fn growth(bench: &Bench, libraries: &[&Program], section: &mut Section) -> Result<()> {
    let most = if bench.scale == Scale::Small { 10_000 } else { 100_000 };
    let (mut rows, mut excesses) = (Vec::new(), Vec::new());
    for library in libraries {
        let fewest = case(library, 1_000);
        let most = affordable_case(library, most);
        let per_insertion = |case: Case| {
            let counts = job(bench, library, case, &["auto"])?.counts()?;
            anyhow::Ok([counts.checks, counts.nodes].map(|n| n as f64 / case.0 as f64))
        };
        let (before, after) = (per_insertion(fewest)?, per_insertion(most)?);
        excesses.push((after[1] / before[1]) / (after[0] / before[0]));
        let sizes = format!("{} → {}", count(fewest.0), count(most.0));
        let cells = [0, 1].map(|at| format!("{} → {}", figure(before[at]), figure(after[at])));
        rows.push(row(library.name, row(sizes, cells)));
    }
    let what = "Growth of nodes over growth of work under `auto`, worst library";
    section.judge(what, greatest(excesses.into_iter()), AtMost(1.05));
    let header = ["Library", "Insertions", "Checks per insertion", "Nodes per insertion"];
    section.table("Growth under `auto`:", &header, rows);
    Ok(())
}

fn speed_up(bench: &Bench, libraries: &[&Program], section: &mut Section) -> Result<()> {
    let size = if bench.scale == Scale::Small { 1_000 } else { 10_000 };
    let (mut rows, mut ratios) = (Vec::new(), Vec::new());
    for tree in libraries.iter().filter(|library| !["queue", "set"].contains(&library.name)) {
        let under = |policy| job(bench, tree, case(tree, size), &[policy]);
        let timings =
            bench.race(&[under("off")?.within(PATIENCE), under("auto")?], Effort::Careful)?;
        let (off, auto) = (timings[0].seconds, timings[1].seconds);
        ratios.push(off / auto);
        let bound = |text| if timings[0].stopped { format!("> {text}") } else { text };
        let cells = [bound(milliseconds(off)), milliseconds(auto), bound(figure(off / auto))];
        rows.push(row(tree.name, cells));
    }
    let smallest = least(ratios.into_iter()).filter(|_| bench.scale == Scale::Large);
    section.judge("`off` over `auto`, least of the trees", smallest, AtLeast(100.0));
    let caption = format!(
        "Time of {} insertions in milliseconds; `>` marks a run that was stopped:",
        count(size)
    );
    section.table(&caption, &["Library", "`off`", "`auto`", "`off` / `auto`"], rows);
    Ok(())
}
