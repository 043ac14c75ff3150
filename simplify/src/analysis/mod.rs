//! Abstract interpretation.
