//! What the client is told.

pub mod completion;
pub mod diagnostics;
pub mod formatting;
pub mod hints;
pub mod hover;
pub mod navigation;
mod prose;
pub mod rename;
pub mod symbols;
