//! The tests that span crates, in one binary.

mod analysis;
mod check;
mod conformance;
mod examples;
mod formatter;
mod library;
mod logic;
mod machine;
mod outline;
mod printer;
mod programs;
mod promises;
mod proofs;
mod properties;
mod released;
mod rules;
mod spelling;
mod teaching;
