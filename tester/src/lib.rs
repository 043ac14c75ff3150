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

mod builder;
mod case;
mod claims;
mod code;
mod engines;
mod files;
mod generate;
mod grammar;
mod mutate;
mod origin;
mod project;
mod promise;
mod shrink;
mod sketch;
mod tally;
mod trial;
mod variant;
mod workers;

pub use case::{Case, Examined};
pub use files::{Plan, compare_levels, compare_levels_trusting_clients, compare_programs};
pub use origin::{Origin, Series, generate, nth_seed};
pub use promise::{Breach, Ending, Promise, Verdict};
pub use sketch::Sketch;
pub use tally::{Fault, Tally};
pub use trial::{Row, Trial};
pub use variant::Variant;
pub use workers::{Crew, Finding, serve};
