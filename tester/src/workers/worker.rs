//! One worker, as the tester sees it.

use super::Crew;
use super::limits::ran_out_of_time;
use super::wire::{Job, One, Reply, Request, Summary};
use crate::promise::Breach;
use crate::sketch::Sketch;
use crate::variant::Variant;
use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

/// Small blocks are a quarter of a worker's time, and glibc keeps only seven of a size at hand.
/// It must not keep thousands: it searches them all whenever it suspects a double free.
const ALLOCATOR: &str = "glibc.malloc.tcache_count=64:glibc.malloc.trim_threshold=67108864";

/// A process that is started when it is needed, and again after it dies.
pub struct Worker<'c> {
    crew: &'c Crew<'c>,
    process: Option<Process>,
}

struct Process {
    child: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
}

pub struct Answer {
    /// The last program that the worker named.
    pub sketch: Option<Sketch>,
    /// The last variant that it named; none for the original.
    pub stage: Option<Variant>,
    /// What came of the job, or how the worker died.
    pub result: Result<Summary, Breach>,
}

impl<'c> Worker<'c> {
    pub fn of(crew: &'c Crew) -> Worker<'c> {
        Worker { crew, process: None }
    }

    fn start(&self) -> io::Result<Process> {
        let mut command = (self.crew.command)();
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.env("GLIBC_TUNABLES", ALLOCATOR).spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (requests, replies) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(Process { child, requests, replies: BufReader::new(replies) })
    }

    /// Has a job done within so many `seconds` of processor time.
    pub fn ask(&mut self, job: Job, seconds: u64) -> io::Result<Answer> {
        let mut process = self.process.take().map_or_else(|| self.start(), Ok)?;
        let without = self.crew.without.iter().copied().map(One::of).collect();
        let request = Request { job, without, trusts_clients: self.crew.trusts_clients, seconds };
        let request = serde_json::to_string(&request)? + "\n";
        // If it is dead, its replies end too.
        _ = process.requests.write_all(request.as_bytes());
        let (mut sketch, mut stage, mut line) = (None, None, Vec::new());
        while process.replies.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            match serde_json::from_slice(&line)? {
                Reply::Trying(program) => sketch = Some(program.into()),
                Reply::Stage(variant) => stage = variant.as_ref().map(One::get),
                Reply::Done(summary) => {
                    self.process = Some(process);
                    return Ok(Answer { sketch, stage, result: Ok(summary) });
                }
            }
            line.clear();
        }
        let status = process.child.wait()?;
        let death = if ran_out_of_time(status) { Breach::Hang } else { Breach::Crash };
        Ok(Answer { sketch, stage, result: Err(death) })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
