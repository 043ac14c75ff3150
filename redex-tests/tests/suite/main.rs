//! The tests that span crates, in one binary.

mod analysis;
mod check;
mod examples;
mod library;
mod logic;
mod machine;
mod manual;
mod rules;
mod teaching;
