//! A ledger as text: a JSON entry on each line.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::cursor::Cursor;
use crate::database::Param;
use crate::entry::{Draft, Entry, timestamp};
use crate::error::{ErrorKind, Result, tampered};
use crate::follow::Stored;
use crate::ledger::Ledger;

const BATCH: usize = 2048;

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an entry")]
pub(crate) struct Line<Payload = Box<RawValue>> {
    position: u64,
    time: String,
    actor: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<String>,
    payload: Payload,
    salt: String,
    /// On the first entry.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verifier_key: Option<String>,
    /// On the last entry of each commit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checkpoint: Option<String>,
}

impl Line {
    fn new(entry: Entry) -> Result<Self> {
        Self::with(entry, |payload| RawValue::from_string(payload).map_err(tampered))
    }
}

impl<Payload: Into<Box<str>>> Line<Payload> {
    pub fn with(entry: Entry, spell: fn(String) -> Result<Payload>) -> Result<Self> {
        Ok(Self {
            position: entry.position,
            time: format!("{:.6}", timestamp(entry.time)?),
            actor: entry.actor,
            key: entry.key,
            payload: spell(entry.payload)?,
            salt: BASE64_STANDARD.encode(entry.salt),
            verifier_key: None,
            checkpoint: None,
        })
    }

    pub fn into_entry(self) -> Result<Entry> {
        let invalid = |why| ErrorKind::Invalid.because(why);
        let time = self.time.parse::<jiff::Timestamp>().ok();
        let time = time.filter(|time| time.subsec_nanosecond() % 1000 == 0);
        let time = time.ok_or_else(|| invalid("`time` is not RFC 3339, to the microsecond"))?;
        let salt = BASE64_STANDARD.decode(self.salt).ok().and_then(|salt| salt.try_into().ok());
        let salt = salt.ok_or_else(|| invalid("`salt` is not 16 bytes in base64"))?;
        let payload = self.payload.into().into_string();
        let draft =
            Draft { time: time.as_microsecond(), actor: self.actor, key: self.key, payload };
        draft.check()?;
        Ok(draft.placed(self.position, salt))
    }
}

impl Entry {
    /// The entry as an export spells it.
    pub fn spelled(self) -> Result<impl Serialize> {
        Line::new(self)
    }
}

impl Ledger {
    /// Writes the entries that the ledger has when this starts, and returns their number.
    /// It stops at any that fail their check, since such an export could not be restored.
    pub fn export(&mut self, writer: impl Write) -> Result<u64> {
        let unwritten = |error| ErrorKind::Io.because(format!("cannot write the export: {error}"));
        let (head, mut cursor) = (self.head()?, Cursor::default());
        let mut writer = BufWriter::new(writer);
        loop {
            let mut replayed = cursor.clone();
            let entries = self.follow_to(head.as_ref(), &mut cursor, BATCH)?;
            if entries.is_empty() {
                return writer.flush().map(|()| cursor.size()).map_err(unwritten);
            }
            let mut checkpoints = self.checkpoints_between(replayed.size(), cursor.size())?;
            for entry in entries {
                replayed.advance(&entry)?;
                let mut line = Line::new(entry)?;
                line.verifier_key = (line.position == 1).then(|| self.verifier.to_string());
                if let Some(stored) = checkpoints.remove(&line.position) {
                    if *self.authenticate(&stored)?.root() != replayed.root() {
                        let size = stored.size;
                        return Err(tampered(format!("entry {size} has a foreign checkpoint")));
                    }
                    line.checkpoint = Some(stored.note);
                }
                serde_json::to_writer(&mut writer, &line)
                    .map_err(io::Error::from)
                    .and_then(|()| writer.write_all(b"\n"))
                    .map_err(unwritten)?;
            }
        }
    }

    fn checkpoints_between(&mut self, after: u64, last: u64) -> Result<HashMap<u64, Stored>> {
        let sql = "SELECT size, note FROM sayso_checkpoints WHERE size > $1 AND size <= $2";
        let found =
            self.store.rows(sql, &[Param::count(after), Param::count(last)], Stored::read)?;
        Ok(found.into_iter().map(|stored| (stored.size, stored)).collect())
    }
}
