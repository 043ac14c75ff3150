//! What is known of each module, and which to check next.

use crate::checker::{Check, Counts, Stage, Task, Verdicts};
use crate::files::Files;
use calculus::Interrupt;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;

#[derive(Default)]
struct Entry {
    /// None once a text that it read has changed.
    current: Option<Check>,
    /// They outlast edits and faults, since the module may come back to their summary.
    last: Option<Arc<Verdicts>>,
}

struct Running {
    path: PathBuf,
    stage: Stage,
    interrupt: Interrupt,
}

pub struct Checks {
    entries: FxHashMap<PathBuf, Entry>,
    checker: Sender<Task>,
    running: Option<Running>,
    pub counts: Counts,
}

impl Checks {
    pub fn new(checker: Sender<Task>) -> Checks {
        Checks { entries: FxHashMap::default(), checker, running: None, counts: Counts::default() }
    }

    /// The check of a module as it is now.
    pub fn current(&self, path: &Path) -> Option<&Check> {
        self.entries.get(path)?.current.as_ref()
    }

    pub fn running(&self) -> Option<&Path> {
        self.running.as_ref().map(|running| &*running.path)
    }

    pub fn interrupt(&self) {
        self.running.iter().for_each(|running| running.interrupt.raise());
    }

    /// Has a module checked again, and stops the work in hand, which may rest on its old text.
    pub fn touch(&mut self, path: &Path) {
        self.entries.entry(path.into()).or_default().current = None;
        self.interrupt();
    }

    /// Drops the checks that read a text which has changed, and says whether there were any.
    pub fn revise(&mut self, files: &Files, is_wanted: impl Fn(&Path) -> bool) -> bool {
        let mut any = false;
        for entry in self.entries.values_mut() {
            any |= entry.current.take_if(|check| !check.texts.readings.hold_in(files)).is_some();
        }
        self.entries.retain(|path, entry| entry.current.is_some() || is_wanted(path));
        if any {
            self.interrupt();
        }
        any
    }

    /// Takes in the result of the running task. Gives its path if there is news of the module.
    pub fn finish(&mut self, check: Option<Check>, files: &Files) -> Option<PathBuf> {
        let (Running { path, stage, .. }, check) = (self.running.take()?, check?);
        let entry = self.entries.entry(path.clone()).or_default();
        entry.last = check.result.as_ref().ok().cloned().or(entry.last.take());
        let is_news = stage == Stage::Review
            || entry.current.is_none()
            || check.checked().is_none_or(|checked| !checked.counterexamples.is_empty());
        // One that is outdated already is left to `revise`, by which the client hears of that.
        let holds = entry.current.insert(check).texts.readings.hold_in(files);
        (is_news && holds).then_some(path)
    }

    pub fn is_done(&self, path: &Path) -> bool {
        self.next_stage(path).is_none()
    }

    fn next_stage(&self, path: &Path) -> Option<Stage> {
        match self.current(path).map(|check| &check.result) {
            None => Some(Stage::Review),
            Some(Ok(verdicts)) if verdicts.stage == Stage::Review => Some(Stage::Search),
            Some(_) => None,
        }
    }

    /// Sees that the most urgent work is under way. `wanted` has the most urgent modules first.
    pub fn schedule<'a>(&mut self, wanted: impl Iterator<Item = &'a Path>, files: &Files) {
        let undone = wanted.filter_map(|path| Some((path, self.next_stage(path)?)));
        match (&self.running, undone.min_by_key(|(_, stage)| *stage)) {
            (Some(running), next) if next != Some((&running.path, running.stage)) => {
                self.interrupt()
            }
            (None, Some((path, stage))) => {
                let earlier = self.entries.get(path).and_then(|entry| entry.last.clone());
                let (path, interrupt, files) =
                    (path.to_owned(), Interrupt::default(), files.clone());
                self.running =
                    Some(Running { path: path.clone(), stage, interrupt: interrupt.clone() });
                _ = self.checker.send(Task { path, stage, files, earlier, interrupt });
            }
            _ => {}
        }
    }
}

impl Drop for Checks {
    fn drop(&mut self) {
        self.interrupt();
    }
}
