//! What every experiment needs: the binary, the programs to run and a place for their inputs.

use crate::job::{self, Expect, Job, Timing};
use crate::suite::{Case, Program};
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io, thread};
use tempfile::TempDir;

/// Which of a program's two inputs to use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Small,
    Large,
}

/// How long a race goes on.
#[derive(Clone, Copy)]
pub enum Effort {
    /// For times that are far apart.
    Rough,
    /// For times that may differ by a few percent.
    Careful,
    /// As `Careful`, for the runs of about half a second that headline figures come from.
    Thorough,
}

pub struct Bench {
    lcon: PathBuf,
    only: Option<String>,
    scratch: TempDir,
    pub scale: Scale,
}

/// The root of the repository.
pub fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

/// Builds the release binary if it is stale, and gives its path.
pub fn build_lcon() -> Result<PathBuf> {
    let built = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()))
        .args(["build", "--release", "--package", "lcon", "--bin", "lcon"])
        .arg("--message-format=json-render-diagnostics")
        .current_dir(root())
        .stderr(Stdio::inherit())
        .output()
        .context("cannot start cargo")?;
    ensure!(built.status.success(), "cargo could not build lcon");
    let mut messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<Value>();
    let path = messages.find_map(|message| Some(message.ok()?["executable"].as_str()?.into()));
    path.context("cargo named no executable")
}

/// The hardware and the system, in words.
pub fn machine() -> String {
    let about = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = about.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let model = model.map_or(env::consts::ARCH, |(_, model)| model.trim());
    let cores = thread::available_parallelism().map_or(1, usize::from);
    format!("{model}, {cores} cores, {}", env::consts::OS)
}

/// The version that a tool prints when given `flag`; none, with a message, if it is missing.
pub fn version_of(tool: &str, flag: &str) -> Option<String> {
    let Ok(output) = Command::new(tool).arg(flag).output() else {
        eprintln!("skipped: `{tool}` is not installed");
        return None;
    };
    let banner = String::from_utf8_lossy(&output.stdout);
    let mut words = banner.split([' ', '\n', '-']).map(|word| word.trim_start_matches('v'));
    let version = words.find(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    Some(version.unwrap_or("of unknown version").into())
}

impl Bench {
    pub fn new(lcon: PathBuf, scale: Scale, only: Option<String>) -> Result<Bench> {
        Ok(Bench { lcon, only, scale, scratch: tempfile::tempdir()? })
    }

    /// Whether the filter lets a name through.
    pub fn wants(&self, name: &str) -> bool {
        self.only.as_ref().is_none_or(|text| name.contains(text))
    }

    /// The programs that the filter lets through.
    pub fn select(
        &self,
        programs: impl Iterator<Item = &'static Program>,
    ) -> Vec<&'static Program> {
        programs
            .filter(|program| self.wants(program.name) || self.wants(program.group.name()))
            .collect()
    }

    /// The case of a program at this run's scale.
    pub fn case(&self, program: &Program) -> Case {
        match self.scale {
            Scale::Small => program.small,
            Scale::Large => program.large,
        }
    }

    /// A scratch file, written the first time that it is asked for.
    ///
    /// It is streamed, because a child's peak memory is never reported below the harness's own.
    pub fn file(
        &self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<PathBuf> {
        let path = self.scratch.path().join(name);
        if !path.exists() {
            let mut file = BufWriter::new(fs::File::create(&path)?);
            write(&mut file).and_then(|()| file.flush()).context("cannot write an input")?;
        }
        Ok(path)
    }

    /// The file that holds a program's input of a given size.
    pub fn input(&self, program: &Program, size: u64) -> Result<PathBuf> {
        self.file(&format!("{:?}-{size}.json", program.input), |out| program.input.write(size, out))
    }

    /// The binary, with no arguments yet.
    pub fn command(&self) -> Command {
        Command::new(&self.lcon)
    }

    /// `lcon run` on any file.
    pub fn run_file(&self, source: &Path, input: &Path, flags: &[&str], expect: Expect) -> Job {
        Job::new(&self.lcon, expect).arg("run").arg(source).arg("--input").arg(input).args(flags)
    }

    /// `lcon run` on one case of a program.
    pub fn run(&self, program: &Program, (size, value): Case, flags: &[&str]) -> Result<Job> {
        let input = self.input(program, size)?;
        Ok(self.run_file(&program.source(), &input, flags, Expect::Value(value)))
    }

    /// Times some jobs against each other.
    pub fn race(&self, jobs: &[Job], effort: Effort) -> Result<Vec<Timing>> {
        let (rounds, budget) = match effort {
            Effort::Rough => (3, 0.2),
            Effort::Careful => (31, 0.8),
            Effort::Thorough => (5, 2.5),
        };
        job::race(jobs, if self.scale == Scale::Small { 1 } else { rounds }, budget)
    }
}
