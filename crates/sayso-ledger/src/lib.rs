//! Ordered, durable, tamper-evident entries, on SQLite or PostgreSQL.
//!
//! The crate never knows what an entry means. Every entry that it returns has been checked against
//! a signed checkpoint. `docs/ledger.md` gives the format and the threat model.

mod cursor;
mod database;
mod entry;
mod error;
mod excerpt;
mod export;
mod files;
mod follow;
mod key;
mod ledger;
pub mod limits;
mod lines;
mod outbox;
mod read;
mod restore;
mod schema;
mod snapshot;
mod verify;
mod write;

pub use cursor::Cursor;
pub use database::Timeouts;
pub use entry::{Draft, Entry};
pub use error::{Error, ErrorKind, Result};
pub use excerpt::Excerpt;
pub use key::SigningKey;
pub use ledger::Ledger;
pub use outbox::{Backlog, Claimed, Message};
pub use sayso_proof::log::{Checkpoint, Flaw, Hash, VerifierKey};
pub use snapshot::Snapshots;
pub use verify::{Finding, FindingKind, Report};
pub use write::Writing;
