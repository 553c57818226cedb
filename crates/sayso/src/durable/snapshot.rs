//! The whole state as bytes, so that a start need not replay every entry.

use sayso_engine::{Engine, Saved};
use serde::{Deserialize, Serialize};

use super::books::Books;
use crate::{Error, ErrorKind};

#[derive(Serialize, Deserialize)]
pub(super) struct Snapshot {
    pub books: Books,
    pub state: Saved,
}

/// Starts every snapshot. One from another release is passed over, and the ledger is replayed.
fn layout() -> String {
    format!("sayso {} {:x}\n", env!("CARGO_PKG_VERSION"), sayso_grants::Book::layout())
}

impl Snapshot {
    pub fn into_bytes(self) -> Result<Vec<u8>, Error> {
        let mut bytes = layout().into_bytes();
        rmp_serde::encode::write_named(&mut bytes, &self)
            .map_err(|error| Error::new(ErrorKind::Fault, error))?;
        Ok(bytes)
    }

    /// The books and the engine, or why the bytes are of no use.
    pub fn open(bytes: Vec<u8>) -> Result<(Books, Engine), String> {
        let body = bytes.strip_prefix(layout().as_bytes()).ok_or("another release took it")?;
        let Self { books, state } =
            rmp_serde::from_slice(body).map_err(|error| error.to_string())?;
        drop(bytes);
        let engine =
            Engine::restore(&books.policy.0, state).map_err(|misfits| misfits.join("; "))?;
        Ok((books, engine))
    }
}
