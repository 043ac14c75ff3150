//! The verdict on each contract, and lints.
