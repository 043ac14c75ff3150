//! The experiments. Each measures some programs, and fills one section of the manual.

mod cache;
mod compile;
mod editor;
mod engines;
mod jq;
mod levels;
mod lua;
mod programs;
mod racket;
mod scaling;
mod space;

use crate::bench::Bench;
use crate::section::Section;
use anyhow::Result;
use clap::ValueEnum;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Experiment {
    /// Time and checks at each level
    Levels,
    /// Programs of several modules, with and without contracts
    Programs,
    /// How time grows with the size of data
    Scaling,
    /// Beside Racket, without its contracts and with them
    Racket,
    /// The default engine beside the interpreter, and start-up
    Engines,
    /// The machine without contracts, beside Lua
    Lua,
    /// Validating JSON and JSON Lines, beside jq
    Jq,
    /// The policies of the regular-type cache
    Cache,
    /// Memory in long runs
    Space,
    /// Compile time
    Compile,
    /// From an edit to its diagnostics
    Editor,
}

impl Experiment {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn page(self) -> &'static str {
        match self {
            Experiment::Cache => "docs/cache.md",
            Experiment::Editor => "docs/editors.md",
            _ => "docs/benchmarks.md",
        }
    }

    /// None if there is nothing to measure: a tool is missing, or the filter leaves no program.
    pub fn run(self, bench: &Bench) -> Result<Option<Section>> {
        eprintln!("measuring {}", self.name());
        let section = match self {
            Experiment::Levels => levels::run(bench),
            Experiment::Programs => programs::run(bench),
            Experiment::Scaling => scaling::run(bench),
            Experiment::Racket => racket::run(bench),
            Experiment::Engines => engines::run(bench),
            Experiment::Lua => lua::run(bench),
            Experiment::Jq => jq::run(bench),
            Experiment::Cache => cache::run(bench),
            Experiment::Space => space::run(bench),
            Experiment::Compile => compile::run(bench),
            Experiment::Editor => editor::run(bench),
        }?;
        Ok((!section.blocks.is_empty() || !section.targets.is_empty()).then_some(section))
    }
}
