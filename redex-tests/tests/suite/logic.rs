//! Tests: logic.
