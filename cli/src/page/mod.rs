//! The page that `lcon explain` writes.
