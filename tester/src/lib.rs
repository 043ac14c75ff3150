//! Differential testing: a program is run in several ways, and each is held to its promise.
//!
//! ```
//! use lcon_tester::{Plan, compare_levels};
//! # use script::{Invalid, Source};
//!
//! let source = Source::new("half.lcon", "export fun half(n) @ Even -> Integer = n // 2;");
//! let trials = compare_levels(&source, &[], &Plan::default())?;
//! assert!(trials.iter().all(|trial| trial.breach().is_none()));
//! # Ok::<(), Invalid>(())
//! ```
//!
//! The standard of comparison is always the unsimplified program on the machine, check for
//! check and without a cache. Call these functions under [`calculus::with_deep_stack`].

mod clients;
mod files;
mod generate;
mod inputs;
mod project;
mod promise;
mod random;
mod sample;
mod shrink;
mod trial;
mod variant;

pub use files::{Plan, compare_levels, compare_programs};
pub use generate::generate;
pub use promise::{Breach, Ending, Promise, Verdict};
pub use random::{Case, Examined, Fault, Tally, nth_seed};
pub use shrink::Sketch;
pub use trial::{Row, Trial};
pub use variant::Variant;
