//! How much work one question may take. Budgets count steps, so no answer depends on the load.
//! A step is about one row or one node looked at. docs/limits.md lists these for users.

/// For the controller's statements in one decision.
pub const CONTROLLER: u64 = 20_000_000;
/// For people's statements in one decision, kept apart so that no person can undo a locked permit.
/// A submission's rules must also fit in it when run over the speaker's own rows.
pub const PEOPLE: u64 = 1_000_000;
/// Added for each list of statements consulted, so that many fields or people are no reason to deny.
pub const PER_LIST: u64 = 1_000;
/// For one `never` or `expect`.
pub const QUERY: u64 = 100_000_000;
/// For bringing a relation up to date in one write. Past it, the relation is evaluated on demand.
pub const UPKEEP: u64 = 5_000_000;
/// Added to [`UPKEEP`] for each stored fact.
pub const UPKEEP_PER_FACT: u64 = 300;
/// What keeping a row or a suspended goal counts as, which bounds memory too.
pub(crate) const KEEPING: u64 = 10;
/// Goals in progress at once, which bounds the memory for the stack.
pub const DEPTH: u32 = 4_000;

/// Decisions within decisions, as `permitted` in a function's statements asks for.
pub const NESTING: u32 = 64;
/// For one object's zombie test, in cells ruled on and sources consulted.
pub const ZOMBIE_TEST: usize = 20_000_000;
/// Results and reads that the memo may hold before it is emptied. This bounds memory, not answers.
pub(crate) const MEMO_ENTRIES: usize = 12_000_000;
pub(crate) const MEMO_ENTRIES_PER_CELL: usize = 3;

/// For finding the duties of one answer that others cover. Past it, the rest are all listed.
pub const COVERAGE: u64 = 1_000_000;
/// The system's actions that may bring further duties, counted from one that no system action brought.
pub const CASCADE: usize = 1_000;
/// A series ends after so many windows in a row in which no principal performed it, which bounds
/// the work of moving the clock.
pub const NEGLECTED: u32 = 100_000;
pub const NEGLECTED_BY_PEOPLE: u32 = 1_000;

/// For working out one filter.
pub const FILTER: u64 = 200_000_000;
/// The tests and values in all the conditions of a filter, and how deeply their `and`s and `or`s nest.
pub const FILTER_SIZE: usize = 10_000_000;
pub const FILTER_DEPTH: usize = 64;

/// A budget ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("it takes more steps than the budget allows")]
pub struct Exhausted;
