//! Tests that run the `lcon` binary.

mod check;
mod diagnostics;
mod diff;
mod manual;
mod sandbox;
mod teaching;
