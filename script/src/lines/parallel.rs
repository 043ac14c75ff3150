//! Lines on all cores, in order and in bounded memory.
//!
//! Workers take turns to read. Each takes a *batch*, some of the lines that have already come, and
//! queues it before the next worker reads, so the queue is in the order of the lines. One more thread
//! delivers the results of the batch at the front. Two things make a worker wait for it: a full
//! queue, behind a slow line; and large results.

use super::{Line, Lines};
use crate::disk::unreadable;
use crate::{Invalid, Script, Source};
use calculus::{FileId, affordable, with_deep_stack};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// A batch is sized to take about so long, and has at most so many lines.
const BATCH_TIME: Duration = Duration::from_millis(2);
const BATCH_LINES: usize = 512;
/// The batches in the queue, for each worker.
const QUEUED: usize = 32;
/// The bytes of results at which a worker waits for them to be delivered.
const HELD: usize = 128 << 10;
/// The longest that a result waits for the later lines of its batch.
const DELAY: Duration = Duration::from_millis(20);

/// What a caller of [`Script::run_lines`] keeps of some lines in a row.
pub trait Results: Default + Send {
    /// What one line gives.
    type Item;

    /// Adds what the next line gave.
    fn add(&mut self, item: Self::Item);

    /// Roughly the bytes that this holds.
    fn size(&self) -> usize;
}

impl Results for String {
    type Item = String;

    fn add(&mut self, item: String) {
        *self += &item;
    }

    fn size(&self) -> usize {
        self.len()
    }
}

impl Script {
    /// Calls `each` on every line, on all cores, and hands what it gives to `deliver`, promptly and
    /// in the order of the lines. Every other thread compiles a script of its own, and so reads the
    /// imports again.
    ///
    /// If `deliver` breaks, this returns once the lines and the read that are under way have ended.
    /// An `Err` is a failure of the stream; the lines before it have been delivered.
    ///
    /// ```
    /// use lcon_script::{Lines, Script, Settings, Source};
    /// use std::ops::ControlFlow;
    ///
    /// let script = Script::compile(&Source::new("twice.lcon", "input * 2"), Settings::default())?;
    /// let mut all = String::new();
    /// script.run_lines(
    ///     Lines::new("numbers.jsonl", "1\n\nx\n2".as_bytes()),
    ///     |script, line| match line.input.and_then(|input| script.run(&input)) {
    ///         Ok(run) => format!("{}; ", run.outcome),
    ///         Err(_) => format!("line {} is bad; ", line.number),
    ///     },
    ///     |text: String| {
    ///         all += &text;
    ///         ControlFlow::Continue(())
    ///     },
    /// )?;
    /// assert_eq!(all, "value 2; line 3 is bad; value 4; ");
    /// # Ok::<(), lcon_script::Invalid>(())
    /// ```
    pub fn run_lines<R: Results>(
        &self,
        lines: Lines,
        each: impl Fn(&Script, Line) -> R::Item + Sync,
        deliver: impl FnMut(R) -> ControlFlow<()> + Send,
    ) -> Result<(), Invalid> {
        let main = &self.simplified().program.sources[FileId::MAIN];
        let (source, (settings, engine)) = (Source::new(&main.path, &main.text), self.settings());
        let (path, workers) = (lines.path.clone(), workers());
        let (queue, batches) = sync_channel(QUEUED * workers);
        let turn = Mutex::new(Turn { lines, queue: Some(queue), failure: None });
        let work = |script: &Script| work(&turn, &path, |line| each(script, line));
        let help = || {
            with_deep_stack(|| {
                Script::compile(&source, settings.clone()).map(|it| work(&it.with_engine(engine)))
            })
        };
        thread::scope(|scope| {
            thread::Builder::new()
                .spawn_scoped(scope, || in_order(batches, deliver))
                .map_err(|error| Invalid::new(format!("cannot start a thread: {error}")))?;
            // A helper that does not start leaves more lines to the others.
            (1..workers).for_each(|_| _ = thread::Builder::new().spawn_scoped(scope, help));
            with_deep_stack(|| work(self));
            lock(&turn).failure.take().map_or(Ok(()), |why| Err(unreadable(&path, why)))
        })
    }
}

/// One for each core, unless address space is short: each reserves a stack, and room for its heap.
fn workers() -> usize {
    const GIB: usize = 1 << 30;
    let cores = thread::available_parallelism().map_or(1, usize::from);
    if affordable(GIB, 5 * cores) == GIB { cores } else { 1 }
}

/// What the worker whose turn it is has for itself.
struct Turn<R> {
    lines: Lines,
    /// None once there is no more to do.
    queue: Option<SyncSender<Batch<R>>>,
    failure: Option<String>,
}

struct Batch<R> {
    /// Those that are not yet delivered.
    results: Arc<Mutex<Option<R>>>,
    /// The worker sends when the results are large, and hangs up when it is done.
    worker: Receiver<()>,
}

/// Closes the queue when a worker ends, even by a panic, so that no thread waits for ever.
struct Closer<'a, R>(&'a Mutex<Turn<R>>);

impl<R> Drop for Closer<'_, R> {
    fn drop(&mut self) {
        lock(self.0).queue = None;
    }
}

fn work<R: Results>(turn: &Mutex<Turn<R>>, path: &Path, each: impl Fn(Line) -> R::Item) {
    let _closer = Closer(turn);
    let (mut cuts, mut wanted) = (Vec::new(), 1);
    loop {
        let (results, (call, worker)) = (Arc::new(Mutex::new(None)), sync_channel(0));
        {
            let Turn { lines: Lines { splitter, .. }, queue, failure } = &mut *lock(turn);
            let Some(queue) = queue else { return };
            match splitter.wait() {
                Ok(Some(first)) => cuts.push(first),
                Ok(None) => return,
                Err(why) => {
                    *failure = Some(why);
                    return;
                }
            }
            // A short input is shared out line by line, however quick its first lines are.
            let more = (wanted - 1).min(cuts[0].number / 16);
            cuts.extend(std::iter::from_fn(|| splitter.ready()).take(more));
            if queue.send(Batch { results: results.clone(), worker }).is_err() {
                return;
            }
        }
        let (start, count) = (Instant::now(), cuts.len());
        for line in cuts.drain(..).filter_map(|cut| Line::of(path, cut)) {
            let item = each(line);
            let is_large = {
                let mut results = lock(&results);
                let results: &mut R = results.get_or_insert_default();
                results.add(item);
                results.size() > HELD
            };
            if is_large && call.send(()).is_err() {
                return;
            }
        }
        let fitting = BATCH_TIME.div_duration_f64(start.elapsed()) * count as f64;
        wanted = (fitting as usize).clamp(1, BATCH_LINES.min(8 * wanted));
    }
}

fn in_order<R>(batches: Receiver<Batch<R>>, mut deliver: impl FnMut(R) -> ControlFlow<()>) {
    for Batch { results, worker } in batches {
        let mut is_done = false;
        while !is_done {
            is_done = worker.recv_timeout(DELAY) == Err(RecvTimeoutError::Disconnected);
            let results = lock(&results).take();
            if results.is_some_and(|results| deliver(results).is_break()) {
                return;
            }
        }
    }
}

/// A panic of another thread is passed on when the threads are joined.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
