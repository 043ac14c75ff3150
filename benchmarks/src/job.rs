//! One process: starting it, verifying what it prints, and timing it against others.

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};
use std::path::PathBuf;
use std::process::{ChildStdout, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;
use wait4::Wait4;

/// The exit status of `lcon` when it runs out of fuel.
const LIMIT_STATUS: i32 = 4;

/// What a job must do for its time to count.
#[derive(Clone, Copy)]
pub enum Expect {
    /// Print this.
    Value(&'static str),
    /// Print this and then, on a second line, the seconds that it took by its own clock.
    ValueAndSeconds(&'static str),
    /// Print numbers, one a line, that add up to this.
    Sum(u64),
    /// Stop for want of fuel.
    OutOfFuel,
}

/// A command whose result is known.
#[derive(Clone)]
pub struct Job {
    program: OsString,
    args: Vec<OsString>,
    stdin: Option<PathBuf>,
    expect: Expect,
    patience: Duration,
}

/// What a job costs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// User and system time.
    pub seconds: f64,
    /// The peak resident size.
    pub mebibytes: f64,
    /// Whether it was stopped before its end, so that the time is only a lower bound.
    pub stopped: bool,
}

/// The work that contracts caused in a run of `lcon`.
#[derive(Clone, Copy)]
pub struct Counts {
    pub checks: u64,
    pub nodes: u64,
}

impl Job {
    pub fn new(program: impl AsRef<OsStr>, expect: Expect) -> Job {
        Job {
            program: program.as_ref().into(),
            args: Vec::new(),
            stdin: None,
            expect,
            patience: Duration::MAX,
        }
    }

    pub fn arg(mut self, arg: impl AsRef<OsStr>) -> Job {
        self.args.push(arg.as_ref().into());
        self
    }

    pub fn args(self, args: &[&str]) -> Job {
        args.iter().fold(self, Job::arg)
    }

    pub fn stdin(self, path: PathBuf) -> Job {
        Job { stdin: Some(path), ..self }
    }

    /// Has the job stopped if it runs for longer than this.
    pub fn within(self, patience: Duration) -> Job {
        Job { patience, ..self }
    }

    /// Runs `lcon` once more, with its counters on.
    pub fn counts(&self) -> Result<Counts> {
        let job = self.clone().arg("--json");
        let read = || {
            let outcome: Value = serde_json::from_str(&job.execute()?.0)?;
            job.verify(outcome["value"].as_str().unwrap_or_default())?;
            let count =
                |name| outcome[name].as_u64().with_context(|| format!("no count of {name}"));
            anyhow::Ok(Counts { checks: count("checks")?, nodes: count("nodes")? })
        };
        read().with_context(|| job.describe())
    }

    fn time(&self) -> Result<Timing> {
        let read = || {
            let (printed, timing) = self.execute()?;
            let own = if timing.stopped { None } else { self.verify(&printed)? };
            anyhow::Ok(Timing { seconds: own.unwrap_or(timing.seconds), ..timing })
        };
        read().with_context(|| self.describe())
    }

    /// Gives the job's own measure of its time, if it has one.
    fn verify(&self, printed: &str) -> Result<Option<f64>> {
        let printed = printed.trim_end();
        let (expected, found, seconds) = match self.expect {
            Expect::OutOfFuel => return Ok(None),
            Expect::Value(expected) => (expected.into(), printed, None),
            Expect::Sum(expected) => (expected.to_string(), printed, None),
            Expect::ValueAndSeconds(expected) => {
                let (found, seconds) = printed.rsplit_once('\n').context("it printed no time")?;
                (expected.into(), found, Some(seconds.parse()?))
            }
        };
        ensure!(found == expected, "the result is {found}, but should be {expected}");
        Ok(seconds)
    }

    fn execute(&self) -> Result<(String, Timing)> {
        let stdin = self.stdin.as_ref().map(File::open).transpose()?;
        let mut errors = tempfile::tempfile()?;
        let mut child = Command::new(&self.program)
            .args(&self.args)
            .stdin(stdin.map_or(Stdio::null(), Stdio::from))
            .stdout(Stdio::piped())
            .stderr(errors.try_clone()?)
            .spawn()?;
        let (stdout, (sender, output)) = (child.stdout.take().context("no pipe")?, mpsc::channel());
        let read = if matches!(self.expect, Expect::Sum(_)) { sum } else { io::read_to_string };
        thread::spawn(move || sender.send(read(stdout)));
        let printed = output.recv_timeout(self.patience).ok().transpose()?;
        let stopped = printed.is_none();
        if stopped {
            child.kill()?;
        }
        let (printed, ended) = (printed.unwrap_or_default(), child.wait4()?);
        let status = if matches!(self.expect, Expect::OutOfFuel) { LIMIT_STATUS } else { 0 };
        if !stopped && ended.status.code() != Some(status) {
            errors.rewind()?;
            bail!("it ended with {}\n{printed}{}", ended.status, io::read_to_string(errors)?);
        }
        let seconds = (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
        let mebibytes = ended.rusage.maxrss as f64 / f64::from(1 << 20);
        Ok((printed, Timing { seconds, mebibytes, stopped }))
    }

    fn describe(&self) -> String {
        let words =
            [&self.program].into_iter().chain(&self.args).map(|word| word.to_string_lossy());
        format!("`{}` failed", words.collect::<Vec<_>>().join(" "))
    }
}

/// Adds up an output as it comes, since what the harness holds counts as the memory of later jobs.
fn sum(output: ChildStdout) -> io::Result<String> {
    let numbers =
        BufReader::new(output).lines().map(|it| it?.parse::<u64>().map_err(io::Error::other));
    Ok(numbers.sum::<io::Result<u64>>()?.to_string())
}

/// The medians of each job over at most `rounds` rounds. The jobs take turns, so that a change
/// in the machine's load falls on all of them. A job that has used its `budget` of CPU seconds
/// sits out further rounds.
pub fn race(jobs: &[Job], rounds: usize, budget: f64) -> Result<Vec<Timing>> {
    let mut samples = vec![Vec::new(); jobs.len()];
    for _ in 0..rounds {
        for (job, samples) in jobs.iter().zip(&mut samples) {
            if wants_another(samples, budget) {
                samples.push(job.time()?);
            }
        }
    }
    let summarise = |samples: &Vec<Timing>| Timing {
        seconds: median(samples.iter().map(|sample| sample.seconds)),
        mebibytes: median(samples.iter().map(|sample| sample.mebibytes)),
        stopped: samples.iter().any(|sample| sample.stopped),
    };
    Ok(samples.iter().map(summarise).collect())
}

/// A job that is over its budget still gets three runs, unless it is far over.
fn wants_another(samples: &[Timing], budget: f64) -> bool {
    let spent: f64 = samples.iter().map(|sample| sample.seconds).sum();
    spent < if samples.len() < 3 { 2.0 * budget } else { budget }
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_ignores_an_outlier() {
        assert_eq!(median([9.0, 1.0, 2.0].into_iter()), 2.0);
        assert_eq!(median([9.0, 1.0, 2.0, 3.0].into_iter()), 2.5);
    }

    #[test]
    fn a_wrong_result_is_refused() {
        let job = Job::new("lcon", Expect::Value("55"));
        assert_eq!(job.verify("55\n").unwrap(), None);
        assert_eq!(
            job.verify("56\n").unwrap_err().to_string(),
            "the result is 56, but should be 55"
        );
    }

    #[test]
    fn a_twin_reports_its_own_time() {
        let job = Job::new("racket", Expect::ValueAndSeconds("55"));
        assert_eq!(job.verify("55\n0.25\n").unwrap(), Some(0.25));
        assert!(job.verify("55\n").is_err());
    }
}
