//! Entries, before and after they have a place.

use jiff::Timestamp;
use sayso_proof::log::{Hash, Leaf, Salt, payload_digest};
use serde_json::value::RawValue;

use crate::database::Row;
use crate::error::{ErrorKind, Result};
use crate::limits::{MAX_NAME, MAX_PAYLOAD};

/// An entry that is yet to be committed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Draft {
    /// Microseconds since 1970, and no earlier than the entry before.
    pub time: i64,
    pub actor: String,
    /// An idempotency key, which no other entry has.
    pub key: Option<String>,
    /// A JSON object on one line. It is stored byte for byte.
    pub payload: String,
}

/// A [`Draft`] that has been committed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Counted from 1, with no gaps.
    pub position: u64,
    pub time: i64,
    pub actor: String,
    pub key: Option<String>,
    pub payload: String,
    pub salt: Salt,
}

impl Draft {
    /// Whether a commit would take this draft, apart from its order in time and a reused key.
    /// Asking first keeps one bad draft from failing its whole group.
    pub fn check(&self) -> Result<()> {
        let refuse = |why: String| Err(ErrorKind::Invalid.because(why));
        timestamp(self.time)?;
        check_name("actor", &self.actor)?;
        check_name("idempotency key", self.key.as_deref().unwrap_or_default())?;
        let payload = &self.payload;
        if payload.len() > MAX_PAYLOAD {
            return refuse(format!("the payload is longer than {} MiB", MAX_PAYLOAD >> 20));
        }
        if !payload.starts_with('{') || !payload.ends_with('}') || payload.contains(['\n', '\r']) {
            return refuse("the payload is not a JSON object on one line".into());
        }
        match serde_json::from_str::<&RawValue>(payload) {
            Ok(_) => Ok(()),
            Err(error) => refuse(format!("the payload is not JSON: {error}")),
        }
    }

    pub(crate) fn placed(self, position: u64, salt: Salt) -> Entry {
        let Self { time, actor, key, payload } = self;
        Entry { position, time, actor, key, payload, salt }
    }
}

impl Entry {
    /// The columns that [`Self::read`] takes, in order.
    pub(crate) const COLUMNS: &str = "position, time, actor, idempotency_key, payload, salt";

    pub(crate) fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            position: row.count()?,
            time: row.integer()?,
            actor: row.text()?,
            key: row.optional(Row::text)?,
            payload: row.text()?,
            salt: row.array()?,
        })
    }

    pub(crate) fn leaf(&self) -> Leaf<'_> {
        Leaf {
            position: self.position,
            time: self.time,
            actor: &self.actor,
            key: self.key.as_deref(),
            payload_digest: payload_digest(&self.salt, &self.payload),
        }
    }

    /// The entry's hash in the tree, at index `position - 1`.
    pub fn leaf_hash(&self) -> Hash {
        self.leaf().hash()
    }
}

/// Only times that RFC 3339 can write are taken, so that every ledger can be exported.
pub(crate) fn timestamp(time: i64) -> Result<Timestamp> {
    const YEAR_ZERO: i64 = -62_167_219_200_000_000;
    Timestamp::from_microsecond(time)
        .ok()
        .filter(|_| time >= YEAR_ZERO)
        .ok_or_else(|| ErrorKind::Invalid.because("the time is outside the years 0 to 9999"))
}

/// PostgreSQL stores no NUL in text, and indexes only short values.
pub(crate) fn check_name(what: &str, name: &str) -> Result<()> {
    if name.len() > MAX_NAME {
        Err(ErrorKind::Invalid.because(format!("the {what} is longer than {MAX_NAME} bytes")))
    } else if name.contains('\0') {
        Err(ErrorKind::Invalid.because(format!("the {what} holds a NUL character")))
    } else {
        Ok(())
    }
}
