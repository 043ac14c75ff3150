//! Giving up work whose result is no longer wanted.
//!
//! The work is unwound, so nothing that it has half made can be taken for a result.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A signal from one thread to the work of another. Its clones are the same signal.
///
/// ```
/// use lcon_calculus::Interrupt;
///
/// let interrupt = Interrupt::default();
/// assert_eq!(interrupt.watch(Interrupt::check), Some(()));
/// interrupt.raise();
/// assert_eq!(interrupt.watch(Interrupt::check), None);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

struct Interrupted;

thread_local! {
    static WATCHED: RefCell<Option<Interrupt>> = const { RefCell::new(None) };
}

impl Interrupt {
    /// Asks the work that watches this signal to stop.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// The result of `work`; none if it comes to a [`check`](Interrupt::check) once this is raised.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let outer = WATCHED.replace(Some(self.clone()));
        let result = catch_unwind(AssertUnwindSafe(work));
        WATCHED.set(outer);
        match result {
            Ok(result) => Some(result),
            Err(cause) if cause.is::<Interrupted>() => None,
            Err(cause) => resume_unwind(cause),
        }
    }

    /// A place at which long work can be given up. It does nothing outside [`Interrupt::watch`].
    #[inline]
    pub fn check() {
        let is_raised = |signal: &Interrupt| signal.0.load(Ordering::Relaxed);
        if WATCHED.with_borrow(|watched| watched.as_ref().is_some_and(is_raised)) {
            resume_unwind(Box::new(Interrupted));
        }
    }
}
