//! `lcon step`, `lcon explain` and `lcon repl`.
