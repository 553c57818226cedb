//! An engine whose writes are entries of a [ledger](crate::ledger), in SQLite or PostgreSQL.
//!
//! Any number of them can share one ledger. Each decides from memory, and each write is validated
//! against all that precedes it, wherever that was written.
//!
//! ```
//! use sayso::durable::{Durable, Options, Write};
//! use sayso::ledger::SigningKey;
//! use sayso::{Entity, Policy};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("sayso.db").display().to_string();
//! let key = SigningKey::generate()?;
//! let durable = Durable::open(&path, &key, Options::new())?;
//! let policy = Policy::parse(
//!     "clinic.sayso",
//!     "principal user; type chart; action read; chart:1 about user:fay; default permit anyone to read;",
//! )?;
//! durable.write(Write::publish(policy)).wait()?;
//! durable.write(Write::submit(Entity::new("user", "fay"), "stance closed;", 0).by("portal")).wait()?;
//! durable.close()?;
//!
//! let durable = Durable::open(&path, &key, Options::new())?;
//! assert!(!durable.sayso().check(&"user:ana to read on chart:1".parse()?).is_permit());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod books;
mod chores;
pub(crate) mod entry;
mod link;
pub(crate) mod notices;
mod open;
mod payload;
mod pending;
mod plan;
pub(crate) mod playback;
mod reads;
mod receipt;
mod release;
mod replica;
mod serving;
mod snapshot;
mod standing;
mod steps;
mod watcher;
mod write;
mod writer;

use std::sync::Arc;

use sayso_lang::value::spelling;

use crate::lint::Severity;
use crate::{Error, ErrorKind, Sayso};
pub use books::{PolicyVersion, Review};
use link::Job;
pub use open::Options;
pub use pending::Pending;
pub use reads::{Statements, Status};
pub use receipt::Receipt;
use write::Kind;
pub use write::Write;

/// A handle on the engine and its ledger. Cloning shares it, and dropping the last one closes it.
#[derive(Clone)]
pub struct Durable(Arc<Shared>);

struct Shared {
    replica: Arc<replica::Replica>,
    link: Arc<link::Link>,
    location: String,
    passed_over: Vec<String>,
}

impl Drop for Shared {
    fn drop(&mut self) {
        _ = self.link.close();
    }
}

impl Durable {
    /// For every read. It refuses to be written to, and denies every request with the reason
    /// `fault` while it is too stale to decide.
    pub fn sayso(&self) -> &Sayso {
        &self.0.replica.sayso
    }

    /// Queues a write. Writes are taken in order, and share commits. No reader sees one before it is
    /// durable, and every reader here does once it is answered.
    pub fn write(&self, write: Write) -> Pending<Receipt> {
        match refuse_lint_errors(&write) {
            Ok(()) => self.0.link.ask(|reply| Job::Write(Box::new(write), reply)),
            Err(error) => Pending::ready(Err(error)),
        }
    }

    /// Waits until reads will see `min_position`, and every deadline that has passed.
    ///
    /// It fails as [`ErrorKind::Unavailable`] if the state is too stale or cannot get there, and as
    /// [`ErrorKind::Invalid`] if the ledger has no such position.
    pub fn reach(&self, min_position: u64) -> Pending<()> {
        self.0.link.reach(min_position, self.0.link.now())
    }

    /// Stores a snapshot now. They are also taken as the ledger grows, and on closing.
    pub fn snapshot(&self) -> Pending<()> {
        self.0.link.ask(Job::Snapshot)
    }

    /// Finishes the writes that are queued, and refuses all that follows, on every clone.
    /// An error means only that the last snapshot could not be stored.
    pub fn close(&self) -> Result<(), Error> {
        self.0.link.close()
    }
}

fn refuse_lint_errors(write: &Write) -> Result<(), Error> {
    let (Kind::Publish(policy), false) = (&write.kind, write.is_forced) else { return Ok(()) };
    let errors: Vec<_> =
        policy.lint().into_iter().filter(|finding| finding.severity == Severity::Error).collect();
    if errors.is_empty() {
        return Ok(());
    }
    let message = format!(
        "lint found errors, so the policy can be published only by force\n\n{}",
        spelling::joined(errors, "\n\n")
    );
    Err(Error::new(ErrorKind::Invalid, message))
}

impl std::fmt::Debug for Durable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Durable").field("position", &self.0.link.position()).finish_non_exhaustive()
    }
}
