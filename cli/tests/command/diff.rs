//! `lcon diff`.
