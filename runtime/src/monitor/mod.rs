//! The parts of monitoring that happen at run time, after Keil and Thiemann, "Blame assignment
//! for higher-order contracts with intersection and union".
//!
//! Taking contracts apart is the compiler's job. What is left is the constraints, the monitors
//! around values, and the reason for blame.

mod constraint;
mod reader;
mod root;
mod trace;
mod wrap;

pub(crate) use constraint::{Verdict, fail, invert, link};
pub(crate) use reader::{Lead, LeadEnd};
pub(crate) use root::{Root, context_of};
pub(crate) use trace::{ENDS, Held, Reason, Tracer, marked, span};
pub(crate) use wrap::{lend, tie, wrap, wrap_closed};
