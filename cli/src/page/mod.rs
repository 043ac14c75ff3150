//! The page that `lcon explain` writes: the files of `assets/` around one JSON object.
//!
//! Text from the program reaches the page only inside that object, and the scripts put it in
//! text nodes only. Each part of the object has a bound on its size.

mod compare;
mod run;

use crate::flags::MONITORS;
use crate::trace::Trace;
use calculus::Sources;
use lcon::{Checks, Invalid, Level, Monitor, Rule, Source};
use serde_json::json;

const HTML: &str = include_str!("../../assets/page.html");
const STYLE: &str = include_str!("../../assets/page.css");
const SCRIPTS: [&str; 4] = [
    include_str!("../../assets/text.js"),
    include_str!("../../assets/graph.js"),
    include_str!("../../assets/run.js"),
    include_str!("../../assets/compare.js"),
];

/// What a page is about.
pub struct Subject {
    pub source: Source,
    pub input: Source,
    /// The level of the program that is stepped through.
    pub level: Level,
    pub checks: Checks,
    pub without: Vec<Rule>,
    pub monitor: Monitor,
    pub fuel: Option<u64>,
}

/// The whole page. `sources` are those of the program that `trace` is a run of.
pub fn render(subject: &Subject, sources: &Sources, trace: &Trace) -> Result<String, Invalid> {
    let monitor = MONITORS.iter().find(|(_, monitor)| *monitor == subject.monitor);
    let data = json!({
        "path": subject.source.path().to_string_lossy(),
        "level": subject.level.name(),
        "monitor": monitor.map(|(name, _)| name),
        "run": run::data(trace, sources),
        "report": compare::report(subject, &trace.run.outcome)?,
        "compare": compare::data(subject)?,
    });
    // In JSON a `<` can stand only inside a string, where this escape means the same.
    let data = data.to_string().replace('<', "\\u003c");
    let page = HTML.replacen("/*style*/", STYLE, 1).replacen("/*scripts*/", &SCRIPTS.join("\n"), 1);
    Ok(page.replacen("/*data*/", &data, 1))
}
