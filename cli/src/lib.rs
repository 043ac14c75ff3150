//! Runs lcon programs: source and input in, outcome out.

mod decode;
pub mod diff;
mod source;

pub use calculus::{Checks, Counts, Monitor, Outcome, Party};
pub use simplify::{Level, Rule};
pub use source::{Invalid, Source};
