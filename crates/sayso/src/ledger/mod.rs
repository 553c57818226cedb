//! Checking, backing up and moving a ledger. None of it needs the signing key.
//!
//! A location is the path of an SQLite file, or a `postgres://` URL.
//!
//! ```no_run
//! let key = std::fs::read_to_string("auditor/key")?.trim().parse()?;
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
mod trial;

use std::io::{BufRead, Write};

pub use bundle::{Bundle, Evidence};
use sayso_ledger::Ledger;
pub use sayso_ledger::{
    Checkpoint, Error, ErrorKind, Finding, FindingKind, Flaw, Report, SigningKey, VerifierKey,
};

/// Whether there is a ledger at `location`. Something else being there is an error.
pub fn exists(location: &str) -> Result<bool, Error> {
    Ledger::exists(location)
}

/// The key that the ledger says it is signed by.
pub fn verifier_key(location: &str) -> Result<VerifierKey, Error> {
    Ok(Ledger::open_read_only(location)?.verifier_key().clone())
}

/// The latest checkpoint, to be kept elsewhere. An empty ledger has none.
pub fn checkpoint(location: &str) -> Result<Option<Checkpoint>, Error> {
    Ledger::open_read_only(location)?.checkpoint()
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
    Ledger::verify_at(location, trusted, kept)
}

/// Writes a JSON entry on each line, and returns their number. It fails at any that were changed.
pub fn export(location: &str, writer: impl Write) -> Result<u64, Error> {
    Ledger::open_read_only(location)?.export(writer)
}

/// Checks an export and stores all of it, or nothing, where there is no ledger or an empty one.
/// Without a `trusted` key, the export's own is taken at its word. Returns the last checkpoint.
pub fn restore(
    location: &str,
    export: impl BufRead,
    trusted: Option<&VerifierKey>,
) -> Result<Checkpoint, Error> {
    Ledger::restore(location, export, trusted)
}

impl From<Error> for crate::Error {
    fn from(error: Error) -> Self {
        let kind = match error.kind() {
            ErrorKind::Invalid | ErrorKind::NotALedger | ErrorKind::Key => {
                crate::ErrorKind::Invalid
            }
            ErrorKind::Tampered => crate::ErrorKind::Fault,
            ErrorKind::Io => crate::ErrorKind::Io,
            _ => crate::ErrorKind::Unavailable,
        };
        Self::new(kind, error)
    }
}
