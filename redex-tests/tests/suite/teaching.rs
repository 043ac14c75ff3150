//! Tests: teaching.
