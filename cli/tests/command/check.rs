//! `lcon check`.
