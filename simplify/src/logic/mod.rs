//! What contracts say of values.

/// A way for one contract to be stronger than another.
pub struct Relation;

/// Decides subcontracting.
pub struct Subcontracts;
