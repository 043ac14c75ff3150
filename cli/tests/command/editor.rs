//! `lcon lsp`.
#![cfg(unix)]

mod client;
mod completion;
mod diagnostics;
mod incremental;
mod names;
mod navigation;
mod neovim;
mod protocol;
mod verdicts;
