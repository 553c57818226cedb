//! Sizes in bytes that both databases can hold.

/// An actor, an idempotency key or a destination.
pub const MAX_NAME: usize = 2048;

/// One payload.
pub(crate) const MAX_PAYLOAD: usize = 256 << 20;

/// The entries and messages of one commit together.
pub(crate) const MAX_COMMIT: usize = 512 << 20;
