//! What an embedder needs: a [`Script`] is compiled once, runs on many inputs, and reports why a
//! run failed.
//!
//! ```
//! use lcon_script::{Script, Settings, Source};
//!
//! let source = Source::new("qty.lcon", "input.qty @[qty] Natural");
//! let script = Script::compile(&source, Settings::default())?;
//! let run = script.run(&Source::new("order.json", r#"{"qty": -1}"#))?;
//! assert!(run.report(false).contains("`qty` broke its contract"));
//! # Ok::<(), lcon_script::Invalid>(())
//! ```
//!
//! This crate reads sources and their imports, and does no other I/O.

mod blame;
mod decode;
mod disk;
mod format;
mod invalid;
mod lines;
mod place;
mod programs;
mod run;
mod script;
mod source;
mod style;

pub use calculus::{Checks, Counts, Monitor, Outcome, Party};
pub use disk::Disk;
pub use format::Format;
pub use invalid::Invalid;
pub use lines::{Line, Lines, Results};
pub use place::{Part, Place};
pub use run::{Run, Violation};
pub use runtime::{Cache, Config, Engine, Policy};
pub use script::{Cost, Script, Settings};
pub use simplify::{Level, Rule};
pub use source::Source;
pub use style::Style;
