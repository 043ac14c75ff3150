//! Which calls are compiled in place.
//!
//! That saves the call, and lets what is known of the arguments work in the body. It costs time to
//! compile, so the budget goes to short routines and to calls that are made often.

use super::sort::Sort;
use super::{Body, Frame, Translator};
use crate::code::{Reg, RoutineId};
use crate::value::Kind;

/// The instructions of a routine that takes no more code than a call of it.
const TINY: usize = 8;
/// Those of a loop or a recursive routine, and those of any other, that may be compiled in place.
const SHORT: usize = 24;
const MODEST: usize = 64;
/// Those of a function past which only tiny routines are, and past which none is.
const BUDGET: usize = 160;
const LARGEST: usize = 1000;

const NESTING: usize = 12;
/// How often a routine may lie inside itself.
const RECURSION: usize = 1;
/// The least share of a function's runs that a call must be made in.
const OFTEN: f32 = 0.2;

impl<'a> Translator<'a> {
    /// The body for a call in a frame, if that is to be compiled in place.
    pub(super) fn inlined(&self, routine: RoutineId, frame: &Frame) -> Option<Body<'a>> {
        let described = Some(self.code.routines[routine.index()]).filter(|it| it.is_compiled())?;
        let (seen, start) = (&self.survey.profile.seen, described.entry as usize);
        let own = &seen[described.instructions()];
        let size = own.iter().filter(|seen| seen.runs > 0 || !self.survey.prunes).count();
        let outer = self.innermost();
        let weight = outer.weight
            * match seen[outer.start].runs {
                0 => 1.0,
                entries => self.seen().runs as f32 / entries as f32,
            };
        let copies = self.bodies.iter().filter(|body| body.routine == routine).count();
        let is_loop = own.iter().any(|seen| seen.is_loop && seen.runs > 0);
        let is_given_function = (0..described.arity as usize).any(|at| {
            let id = self.path.registers.get(frame.base + Reg::ARGUMENTS.plus(at).index());
            id.and_then(|id| self.sort(id).tag())
                .is_some_and(|tag| Sort::Tag(tag).is(Sort::Kind(Kind::CLOSURE)))
        });
        let most = match () {
            _ if self.out.size > LARGEST || self.bodies.len() > NESTING || copies > RECURSION => 0,
            _ if self.path.is_cold || weight < OFTEN || self.out.size > BUDGET => {
                if copies > 0 || is_loop { 0 } else { TINY }
            }
            _ if copies > 0 || is_loop && !is_given_function => SHORT,
            _ => MODEST,
        };
        let liveness = self.code.liveness(start).filter(|_| (1..=most).contains(&size))?;
        let trail = [&outer.trail[..], &[self.at, start]].concat().into();
        Some(Body {
            routine,
            start,
            frame: frame.clone(),
            liveness,
            trail,
            weight,
            waiting: Default::default(),
        })
    }
}
