//! What the language refuses for its size. docs/limits.md lists these for users.

/// Bytes in one policy file. Spans are 32 bits wide.
pub const SOURCE_BYTES: usize = 1 << 30;
/// Levels of brackets and `not`, and steps in a path.
pub const NESTING: usize = 64;
/// Variables in one condition or rule. A set of them is one machine word.
pub const VARIABLES: usize = 64;
/// Literals in one condition or rule.
pub const LITERALS: usize = 2_000;
/// Steps to check one condition of the controller's, or all of those of another speaker.
pub const STEPS: usize = 2_000_000;
/// Pairs made by crossing two lists, as in `a, b in c, d`: in one item of the controller's, or in
/// all of those of another speaker.
pub const PAIRS: usize = 1_000_000;
/// Columns in a relation.
pub const COLUMNS: usize = 16;
/// Duties of one statement.
pub const DUTIES: usize = 16;
/// Facts that one `effect` block asserts and retracts.
pub const CHANGES: usize = 1_000;
/// Bytes in all that one speaker other than the controller says.
pub const SPEAKER_BYTES: usize = 1 << 20;
/// Rules of one such speaker.
pub const SPEAKER_RULES: usize = 200;
/// Statements, stances and delegates of one such speaker.
pub const SPEAKER_STATEMENTS: usize = 2_000;
/// Errors reported for one input.
pub const ERRORS: usize = 200;
