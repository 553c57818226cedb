//! What the checker refuses for its size.

/// Levels in a formula, with those of the lists in it.
pub const DEPTH: usize = 48;
/// Connectives and atoms in a formula.
pub const PARTS: usize = 1_024;
/// Arguments of an atom.
pub const ARGUMENTS: usize = 16;
/// Steps in a proof, and also its assumptions.
pub const STEPS: usize = 100_000;
/// Parts of formulas that checking one proof may read or copy.
pub const WORK: usize = 1_000_000;
