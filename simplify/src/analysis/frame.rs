//! What is known at one place in one call.

use super::solver::InstanceId;
use super::value::Value;
use crate::logic::Ty;
use calculus::term::{Expr, Var};
use rustc_hash::FxHashMap;

/// Something that a test can teach about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Subject {
    Var(Var),
    /// The first variable minus the second.
    Difference(Var, Var),
    /// What a function gives for up to three variables, which is the same each time.
    Result(Var, [Option<Var>; 3]),
}

/// What a piece of code has taught, in the order of the subjects.
pub type Lessons = Vec<(Subject, Ty)>;

/// What a test teaches if it is false, and if it is true; none where it cannot be.
pub type Outcomes = [Option<Lessons>; 2];

/// The variables of a call. Each is bound once, so only what is learnt of them has to be undone.
pub struct Frame<'p> {
    pub instance: InstanceId,
    pub bound: FxHashMap<Var, Value>,
    /// The variables that name a variable, or a part of one.
    pub aliases: FxHashMap<Var, &'p Expr>,
    /// The variables that name the result of a test.
    pub tests: FxHashMap<Var, Outcomes>,
    /// Whether the call can get as far as here and beyond without running this code.
    pub is_optional: bool,
    learnt: FxHashMap<Subject, Ty>,
    trail: Vec<(Subject, Option<Ty>)>,
}

impl Frame<'_> {
    pub fn new(instance: InstanceId) -> Self {
        let (bound, aliases, tests, learnt, trail) = Default::default();
        Frame { instance, bound, aliases, tests, is_optional: false, learnt, trail }
    }

    pub fn learnt(&self, subject: Subject) -> Option<&Ty> {
        self.learnt.get(&subject)
    }

    pub fn set(&mut self, subject: Subject, ty: Ty) {
        self.trail.push((subject, self.learnt.insert(subject, ty)));
    }

    /// A point to [`Frame::undo`] to.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Forgets what was learnt since `mark`, and returns it.
    pub fn undo(&mut self, mark: usize) -> Lessons {
        let mut lessons = Lessons::new();
        for (subject, before) in self.trail.drain(mark..).rev() {
            let latest = match before {
                Some(before) => self.learnt.insert(subject, before),
                None => self.learnt.remove(&subject),
            };
            lessons.extend(latest.map(|ty| (subject, ty)));
        }
        lessons.sort_by_key(|(subject, _)| *subject);
        lessons.dedup_by_key(|(subject, _)| *subject);
        lessons
    }
}
