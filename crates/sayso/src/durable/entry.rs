//! Entries as they are read from a ledger.

use sayso_engine::{Record, StoredDeed, StoredEvent};
use sayso_ledger::{Cursor, Ledger};

use super::payload::{Admin, Payload};
use super::playback::Playback;
use crate::{Error, ErrorKind, Time};

/// Entries read at once.
const STRETCH: usize = 512;

/// An entry that has been read.
pub(super) struct Ready {
    pub position: u64,
    pub time: Time,
    pub actor: String,
    pub bytes: usize,
    pub payload: Payload,
    /// For a policy that was published here, the engine that has taken this entry already.
    pub successor: Option<Box<Playback>>,
}

pub(super) fn damaged(position: u64, cause: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Fault,
        format!("the entry at position {position} cannot be applied: {cause}"),
    )
}

impl Ready {
    pub fn read(entry: sayso_ledger::Entry) -> Result<Self, Error> {
        let position = entry.position;
        Ok(Self {
            position,
            time: Time::from_unix_micros(entry.time)
                .ok_or_else(|| damaged(position, "its time is out of range"))?,
            bytes: entry.payload.len(),
            payload: Payload::parse(&entry.payload).map_err(|cause| damaged(position, cause))?,
            actor: entry.actor,
            successor: None,
        })
    }
}

/// An entry, as far as it concerns the engine.
pub(crate) struct Played {
    pub position: u64,
    pub time: Time,
    pub actor: String,
    pub published: Option<Vec<sayso_lang::Source>>,
    pub record: Record,
}

impl Played {
    pub fn read(entry: sayso_ledger::Entry) -> Result<Self, Error> {
        let Ready { position, time, actor, payload, .. } = Ready::read(entry)?;
        let (admin, record) = payload.into_parts();
        let published =
            if let Some(Admin::Published { sources, .. }) = admin { Some(sources) } else { None };
        Ok(Self { position, time, actor, published, record })
    }

    pub fn deed(&self) -> Option<&StoredDeed> {
        if let Some(StoredEvent::Acted(deed)) = &self.record.event { Some(deed) } else { None }
    }

    /// Whether it is an officer's acceptance of the override at `position`.
    pub fn accepts(&self, position: u64) -> bool {
        matches!(self.record.event, Some(StoredEvent::Accepted(at)) if at == position)
    }
}

/// The entries up to a position, each checked against a signed checkpoint.
pub(crate) fn entries(
    ledger: &mut Ledger,
    last: u64,
) -> impl Iterator<Item = Result<Played, Error>> {
    let (mut cursor, mut stretch) = (Cursor::default(), Vec::new().into_iter());
    let next = move || {
        if stretch.len() == 0 {
            match ledger.follow(&mut cursor, STRETCH) {
                Ok(entries) => stretch = entries.into_iter(),
                Err(error) => return Some(Err(error.into())),
            }
        }
        stretch.next().map(Played::read)
    };
    std::iter::from_fn(next).take(usize::try_from(last).unwrap_or(usize::MAX))
}
