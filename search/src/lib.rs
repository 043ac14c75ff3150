//! Inputs and calls that are made from a program's own contracts, and among them the
//! counterexamples: runs that blame its code. [`Checked`] joins them with the verdicts.
//!
//! ```
//! use lcon_search::{Stimulus, counterexamples};
//!
//! let source = "export fun dec(n) @ Natural -> Natural = n - 1;";
//! let found = counterexamples(&calculus::load_text(source).unwrap());
//! assert_eq!(found[0].stimulus, Stimulus::Call("dec(0)".into()));
//! ```
//!
//! All of it depends on the program and a seed alone. Call it under [`calculus::with_deep_stack`].

mod checked;
mod clients;
mod counterexample;
mod inputs;
pub mod messages;
mod sample;
mod smaller;

pub use checked::Checked;
pub use clients::Client;
pub use counterexample::{Counterexample, Stimulus, counterexamples, some_counterexamples};
pub use inputs::inputs;
