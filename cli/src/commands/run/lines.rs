//! `lcon run --lines`.

use super::{Args, as_json, stats};
use crate::output::{err, err_colour, is_heard, refusal_json};
use crate::status::Status;
use crate::summary;
use indicatif::{ProgressBar, ProgressStyle};
use lcon::{Cost, Counts, Invalid, Line, Lines, Outcome, Results, Run, Script, Style};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::process;
use std::time::Instant;

pub fn main(args: &Args) -> Result<Status, Invalid> {
    let lines = args.input.lines(&args.file)?;
    let (script, compiling) = args.compile()?;
    let (path, start) = (lines.path().to_owned(), Instant::now());
    let runner = Runner { args, path: &path, colour: err_colour() };
    let (screen, mut total) = (Screen::new(args, &lines), Tally::default());
    let ended = script.run_lines(
        lines,
        |script, line| runner.run(script, line),
        |batch: Batch| {
            total.add(batch.tally);
            let status = match screen.show(&batch.texts, &total) {
                Ok(true) => return ControlFlow::Continue(()),
                Ok(false) => total.status(),
                Err(invalid) => screen.bar.suspend(|| crate::refuse(&invalid)),
            };
            // Other threads may be waiting for input that never comes.
            screen.bar.finish_and_clear();
            process::exit(status as i32)
        },
    );
    screen.bar.finish_and_clear();
    if let Err(invalid) = ended {
        total.first_failure.get_or_insert(crate::refuse(&invalid));
    }
    if total.failed > 0 && !args.json.json {
        let noun = if total.lines == 1 { "line" } else { "lines" };
        err(&format!("{} of {} {noun} failed\n", total.failed, total.lines));
    }
    if args.stats {
        err(&summary::stats(&[("lines", total.lines.to_string())]));
        err(&stats(&script, total.counts, [compiling, start.elapsed()]));
    }
    if args.profile {
        err(&args.profile(&total.costs()));
    }
    Ok(total.status())
}

/// What to print for a line.
struct Runner<'a> {
    args: &'a Args,
    path: &'a Path,
    colour: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Stream {
    Out,
    Err,
}

/// The text of a line without its last line break, and what it adds to the totals.
struct Printed(Stream, String, Tally);

impl Runner<'_> {
    fn run(&self, script: &Script, Line { number, end, input, .. }: Line) -> Printed {
        let mut tally = Tally { lines: 1, end, ..Tally::default() };
        let run = input.and_then(|input| {
            let run = script.run(&input)?;
            if self.args.profile {
                script.profile(&input)?.into_iter().for_each(|cost| tally.charge(cost));
            }
            tally.counts = run.counts;
            Ok(run)
        });
        let status = run.as_ref().map_or(Status::Invalid, |run| Status::from(&run.outcome));
        if status != Status::Success {
            (tally.failed, tally.first_failure) = (1, Some(status));
        }
        let (stream, text) = self.print(number, run);
        Printed(stream, text, tally)
    }

    fn print(&self, number: usize, run: Result<Run, Invalid>) -> (Stream, String) {
        let style = self.args.style();
        if self.args.json.json {
            let mut json = run.map_or_else(|why| refusal_json(&why), |run| as_json(&run, style));
            json["line"] = number.into();
            return (Stream::Out, json.to_string());
        }
        let report = match run {
            Ok(Run { outcome: Outcome::Value(value), .. }) => {
                let is_plain = style == Style::default();
                return (
                    Stream::Out,
                    if is_plain { value } else { style.show(&value).to_string() },
                );
            }
            Ok(run) => run.report(self.colour),
            Err(invalid) => invalid.render(self.colour),
        };
        (Stream::Err, format!("{}, line {number}: {}", self.path.display(), report.trim_end()))
    }
}

/// Some lines in a row.
#[derive(Default)]
struct Batch {
    texts: Vec<(Stream, String)>,
    size: usize,
    tally: Tally,
}

impl Results for Batch {
    type Item = Printed;

    fn add(&mut self, Printed(stream, text, tally): Printed) {
        self.size += text.len() + 1;
        self.tally.add(tally);
        match self.texts.last_mut() {
            Some((last, before)) if *last == stream => before.extend([&text, "\n"]),
            _ => self.texts.push((stream, text + "\n")),
        }
    }

    fn size(&self) -> usize {
        self.size
    }
}

#[derive(Default)]
struct Tally {
    lines: u64,
    failed: u64,
    first_failure: Option<Status>,
    /// The bytes of the input so far.
    end: u64,
    counts: Counts,
    /// By place and label.
    costs: BTreeMap<(String, String), [Counts; 2]>,
}

impl Tally {
    /// Adds the lines that come next.
    fn add(&mut self, next: Tally) {
        self.lines += next.lines;
        self.failed += next.failed;
        self.first_failure = self.first_failure.or(next.first_failure);
        self.end = next.end;
        add(&mut self.counts, next.counts);
        for ((place, label), [before, after]) in next.costs {
            self.charge(Cost { label, place, before, after });
        }
    }

    fn charge(&mut self, cost: Cost) {
        let [before, after] = self.costs.entry((cost.place, cost.label)).or_default();
        add(before, cost.before);
        add(after, cost.after);
    }

    /// The most costly first.
    fn costs(&self) -> Vec<Cost> {
        let all = self.costs.clone().into_iter();
        let mut costs: Vec<_> = all
            .map(|((place, label), [before, after])| Cost { label, place, before, after })
            .collect();
        costs.sort_by_key(|cost| Reverse([cost.before, cost.after].map(|it| it.checks + it.nodes)));
        costs
    }

    fn status(&self) -> Status {
        self.first_failure.unwrap_or(Status::Success)
    }
}

fn add(total: &mut Counts, more: Counts) {
    total.checks += more.checks;
    total.nodes += more.nodes;
}

/// The two streams, and the progress bar, which is drawn only if standard error is a terminal.
struct Screen {
    bar: ProgressBar,
    /// Whether values go to a terminal too.
    is_shared: bool,
}

impl Screen {
    fn new(args: &Args, lines: &Lines) -> Screen {
        let is_stdin = args.input.input.as_ref().is_none_or(|path| path == Path::new("-"));
        let (bar, template) = match lines.size() {
            _ if is_stdin && io::stdin().is_terminal() => (ProgressBar::hidden(), ""),
            Some(size) => (ProgressBar::new(size), "{wide_bar} {percent}%, {msg}, {eta} left"),
            None => (ProgressBar::new_spinner(), "{spinner} {msg}, {binary_bytes}"),
        };
        let style = ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar());
        let bar = bar.with_style(style).with_message("0 lines");
        bar.tick();
        Screen { bar, is_shared: io::stdout().is_terminal() }
    }

    /// Whether standard output still has a reader.
    fn show(&self, texts: &[(Stream, String)], total: &Tally) -> Result<bool, Invalid> {
        let print = || {
            let mut stdout = io::stdout().lock();
            is_heard(texts.iter().try_for_each(|(stream, text)| {
                match stream {
                    Stream::Out => stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()),
                    Stream::Err => match io::stderr().write_all(text.as_bytes()) {
                        // After `2>&1`, a run in which all lines fail has no other way to notice.
                        Err(error) if is_one_stream() == Some(true) => Err(error),
                        _ => Ok(()),
                    },
                }
            }))
        };
        if self.bar.is_hidden() {
            return print();
        }
        self.bar.set_position(total.end);
        self.bar.set_message(match total.failed {
            0 => format!("{} lines", total.lines),
            failed => format!("{} lines, {failed} failed", total.lines),
        });
        let is_in_the_way =
            self.is_shared || texts.iter().any(|(stream, _)| *stream == Stream::Err);
        if is_in_the_way { self.bar.suspend(print) } else { print() }
    }
}

/// Whether standard output and standard error lead to the same place.
#[cfg(unix)]
fn is_one_stream() -> Option<bool> {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::os::unix::fs::MetadataExt;
    let identity = |stream: BorrowedFd| {
        let about = std::fs::File::from(stream.try_clone_to_owned().ok()?).metadata().ok()?;
        Some((about.dev(), about.ino()))
    };
    Some(identity(io::stdout().as_fd())? == identity(io::stderr().as_fd())?)
}

#[cfg(not(unix))]
fn is_one_stream() -> Option<bool> {
    None
}
