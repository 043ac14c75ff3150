//! Passes that take contracts or code out of a program before it is simplified.

use crate::term::Program;

/// Which contracts are in force.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Checks {
    /// Every contract.
    #[default]
    All,
    /// Those on exports, and only for uses from other modules.
    Exports,
    /// None.
    Off,
}

/// Who will use a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Audience {
    /// It is about to run, imports and all. Nothing else can reach its exports.
    #[default]
    Program,
    /// Its main module stands alone: any client may import it, and its imports stay as they are.
    Module,
}

/// Takes out the contracts that `checks` does not keep.
pub fn restrict(_program: &mut Program, _checks: Checks) {}

/// Takes out the functions of the standard library that nothing uses.
pub fn prune(_program: &mut Program, _audience: Audience) {}
