//! The thread that does what `lcon check` does, to one module at a time.

use crate::files::{Files, Readings, Recorder};
use crate::session::Event;
use calculus::{Diagnostic, FileId, Interrupt, Linker, Loader, Sources, Span, Summary};
use rustc_hash::FxHashMap;
use search::Checked;
use simplify::Report;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::{io, thread};

/// How far a module is checked. The search can take seconds, so all reviews come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Review,
    Search,
}

pub struct Task {
    pub path: PathBuf,
    pub stage: Stage,
    pub files: Files,
    /// The last verdicts on the module, which still hold if its summary is the same.
    pub earlier: Option<Arc<Verdicts>>,
    pub interrupt: Interrupt,
}

pub struct Verdicts {
    pub checked: Checked,
    pub stage: Stage,
    summary: Summary,
}

/// The texts that a module was checked in.
#[derive(Default)]
pub struct Texts {
    pub readings: Readings,
    pub sources: Sources,
    /// For each imported file, the path in the module that leads to it.
    pub entries: FxHashMap<FileId, Span>,
}

/// What is found of one module.
pub struct Check {
    pub texts: Arc<Texts>,
    pub result: Result<Arc<Verdicts>, Vec<Diagnostic>>,
}

/// How often each kind of work has been done to its end.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub parsed: usize,
    pub reviewed: usize,
    pub searched: usize,
    pub cancelled: usize,
}

/// News of the task in hand.
pub enum Progress {
    /// The violations and the warnings are known, and the proofs begin.
    Early(Arc<Texts>, Report),
    /// It is over, with no result if it was interrupted.
    Done(Option<Check>, Counts),
}

struct Checker {
    linker: Linker,
    counts: Counts,
    events: Sender<Event>,
}

/// The thread ends when the sender is dropped.
pub fn start(events: Sender<Event>) -> io::Result<Sender<Task>> {
    let (sender, tasks) = mpsc::channel();
    let work = move || {
        let mut checker = Checker { linker: Linker::default(), counts: Counts::default(), events };
        tasks.into_iter().for_each(|task| checker.serve(&task));
    };
    thread::Builder::new().name("checker".into()).spawn(|| calculus::with_deep_stack(work))?;
    Ok(sender)
}

impl Checker {
    fn serve(&mut self, task: &Task) {
        let mut recorder = Recorder { files: &task.files, readings: Readings::default() };
        let work = || task.interrupt.watch(|| self.check(task, &mut recorder));
        let check = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
            Some(Check::failed(
                recorder.readings,
                "lcon met a bug of its own in checking this file",
            ))
        });
        self.counts.parsed = self.linker.parses();
        self.counts.cancelled += usize::from(check.is_none());
        _ = self.events.send(Event::Progress(Progress::Done(check, self.counts)));
    }

    fn check(&mut self, task: &Task, recorder: &mut Recorder) -> Check {
        let text = match recorder.read(&task.path) {
            Ok(text) => text,
            Err(why) => return Check::failed(recorder.readings.clone(), &why),
        };
        let linked = self.linker.link(&task.path, &text, recorder);
        let (readings, sources) = (recorder.readings.clone(), Sources::clone(&linked.sources));
        let texts = Arc::new(Texts { readings, sources, entries: linked.entries });
        let result = linked.program.map(|(program, summary)| {
            let earlier = task.earlier.as_ref().filter(|earlier| earlier.summary == summary);
            let kept = earlier.and_then(|it| {
                Some((it.checked.moved(|span| it.summary.follow(span, &summary))?, it.stage))
            });
            let (mut checked, mut stage) = kept.unwrap_or_else(|| {
                let checked = Checked::reviewed(&program, |report| {
                    _ = self
                        .events
                        .send(Event::Progress(Progress::Early(texts.clone(), report.clone())));
                });
                self.counts.reviewed += 1;
                let stage = if checked.review.is_safe() { Stage::Search } else { Stage::Review };
                (checked, stage)
            });
            if stage < task.stage {
                (checked, stage) = (checked.searched(program), Stage::Search);
                self.counts.searched += 1;
            }
            Arc::new(Verdicts { checked, stage, summary })
        });
        Check { texts, result }
    }
}

impl Check {
    fn failed(readings: Readings, why: &str) -> Check {
        let texts = Arc::new(Texts { readings, ..Texts::default() });
        Check { texts, result: Err(vec![Diagnostic::error(why)]) }
    }

    /// None if the module has faults.
    pub fn checked(&self) -> Option<&Checked> {
        self.result.as_ref().ok().map(|verdicts| &verdicts.checked)
    }
}
