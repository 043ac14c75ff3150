//! Measures what contracts cost.

fn main() {}
