//! Checking, backing up and moving a ledger. None of it needs the signing key.
//!
//! A location is the path of an SQLite file, or a `postgres://` URL.
//!
//! ```no_run
//! let key = std::fs::read_to_string("auditor/key")?.parse()?;
//! let kept = std::fs::read_to_string("auditor/checkpoint")?;
//! let report = sayso::ledger::verify("sayso.db", Some(&key), Some(&kept))?;
//! if let Some(finding) = report.finding() {
//!     eprintln!("{finding}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bundle;
mod gather;
mod grounds;
mod keys;
mod trial;

use std::io::{BufRead, Write};

pub use bundle::{Bundle, Evidence};
pub use keys::{SigningKey, VerifierKey};
use sayso_ledger::Ledger;
pub use sayso_ledger::{Finding, FindingKind, Report};

use crate::{Error, ErrorKind};

/// A signed statement of how many entries a ledger has, and what they are.
#[derive(Clone, Debug)]
pub struct Checkpoint(sayso_ledger::Checkpoint);

impl Checkpoint {
    /// How many entries it covers.
    pub fn size(&self) -> u64 {
        self.0.size()
    }

    /// Its text with the signature, which [`verify`] takes.
    pub fn note(&self) -> &str {
        self.0.note()
    }
}

/// Whether there is a ledger at `location`. Something else being there is an error.
pub fn exists(location: &str) -> Result<bool, Error> {
    Ok(Ledger::exists(location)?)
}

/// The key that the ledger says it is signed by.
pub fn verifier_key(location: &str) -> Result<VerifierKey, Error> {
    Ok(Ledger::open_read_only(location)?.verifier_key().clone().into())
}

/// The latest checkpoint, to be kept elsewhere. An empty ledger has none.
pub fn checkpoint(location: &str) -> Result<Option<Checkpoint>, Error> {
    Ok(Ledger::open_read_only(location)?.checkpoint()?.map(Checkpoint))
}

/// Checks the whole ledger, and names the first thing wrong.
///
/// Without a `trusted` key, a ledger that someone signed anew with a key of their own passes.
/// Without the text of a checkpoint `kept` from earlier, so does one that was rolled back.
pub fn verify(
    location: &str,
    trusted: Option<&VerifierKey>,
    kept: Option<&str>,
) -> Result<Report, Error> {
    Ok(Ledger::verify_at(location, trusted.map(|key| &key.0), kept)?)
}

/// Writes a JSON entry on each line, and returns their number. It fails at any that were changed.
pub fn export(location: &str, writer: impl Write) -> Result<u64, Error> {
    Ok(Ledger::open_read_only(location)?.export(writer)?)
}

/// Checks an export and stores all of it, or nothing, where there is no ledger or an empty one.
/// Without a `trusted` key, the export's own is taken at its word. Returns the last checkpoint.
pub fn restore(
    location: &str,
    export: impl BufRead,
    trusted: Option<&VerifierKey>,
) -> Result<Checkpoint, Error> {
    Ok(Checkpoint(Ledger::restore(location, export, trusted.map(|key| &key.0))?))
}

#[doc(hidden)]
impl From<sayso_ledger::Error> for Error {
    fn from(error: sayso_ledger::Error) -> Self {
        use sayso_ledger::ErrorKind as Cause;
        let kind = match error.kind() {
            Cause::Invalid | Cause::NotALedger | Cause::Key => ErrorKind::Invalid,
            Cause::Tampered => ErrorKind::Fault,
            Cause::Io => ErrorKind::Io,
            _ => ErrorKind::Unavailable,
        };
        Self::new(kind, error)
    }
}
