//! The lcon language: text in, core terms out, and what those terms mean.
//!
//! ```
//! use lcon_calculus::{Monitor, Outcome, load_text, step};
//!
//! let program = load_text("fun dec(x) @ Positive -> Number = x - 1; dec(0)").unwrap();
//! let run = step::run(&program, step::Value::Null, Monitor::Lax, None);
//! assert!(matches!(run.outcome, Outcome::Blame { .. }));
//! ```
//!
//! This crate does no I/O: files come through a [`Loader`].

mod diagnostic;
mod effects;
mod format;
mod interrupt;
mod layout;
mod modes;
pub mod names;
mod outcome;
mod print;
mod prune;
mod resolve;
mod room;
mod source;
mod spelling;
pub mod step;
mod syntax;
pub mod term;
pub mod value;

pub use diagnostic::{Diagnostic, Severity};
pub use effects::{Effect, Effects};
pub use format::{LINE_WIDTH, format};
pub use interrupt::Interrupt;
pub use modes::{Audience, Checks, Clients, prepare};
pub use outcome::{Counts, Monitor, Outcome, Party};
pub use print::{Vocabulary, is_printable, print_contract, print_expr, print_program};
pub use prune::prune_imports;
pub use resolve::{Invalid, Linked, Linker, Loader, NoFiles, Summary, load, load_text};
pub use room::{MAX_DEPTH, affordable, deepest, with_deep_stack};
pub use source::{File, FileId, Sources, Span};
pub use spelling::nearest;
