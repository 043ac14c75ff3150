//! Tests that run the `lcon` binary.

mod blame;
mod check;
mod counterexamples;
mod diagnostics;
mod diff;
mod editor;
mod files;
mod fmt;
mod formats;
mod fuzz;
mod limits;
mod lines;
mod manual;
mod planted;
mod released;
mod reports;
mod run;
mod sandbox;
mod simplify;
mod system;
mod teaching;
mod tester;
