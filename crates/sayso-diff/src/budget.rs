//! How much work a comparison may take. docs/limits.md lists these for users.

use std::cell::Cell;

/// For a whole comparison, unless the caller names another figure.
pub const STEPS: u64 = 200_000_000;
/// What a decision counts as, besides the engine's own steps.
pub const DECISION: usize = 20;
/// What a supposed write counts as.
pub const WRITE: usize = 200;
/// What keeping a result counts as, which bounds memory too.
pub const KEEPING: usize = 100;

/// Combinations of values for one subject, action and resource.
pub const TRIALS: usize = 2_048;
/// Combinations of values in one proof.
pub const PROOF: usize = 50_000;
/// Alternatives that a condition is multiplied out to. A larger one is compared whole.
pub const BRANCHES: usize = 64;
/// Stand-ins in two groups at once, among subjects and again among resources.
pub const PAIRS: usize = 400;
/// Known entities up to which such a stand-in is held to the `never`s.
pub const GUARDED: usize = 1_000;
/// Parts of one statement that are followed up singly. With more, it is followed up whole.
pub const PARTS: usize = 64;
/// Requests from which one entry's deciding statements are taken.
pub const CITED: usize = 16;
/// Entries for which that is done.
pub const CITING: usize = 1_000;

pub struct Budget {
    limit: u64,
    spent: Cell<u64>,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self { limit, spent: Cell::new(0) }
    }

    /// Gives whether the work may go on.
    pub fn spend(&self, steps: usize) -> bool {
        self.spent.set(self.spent.get().saturating_add(steps as u64));
        !self.is_exhausted()
    }

    pub fn is_exhausted(&self) -> bool {
        self.spent.get() > self.limit
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }
}
